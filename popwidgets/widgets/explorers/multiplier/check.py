"""The multiplier explorer's Check tab."""

from typing import Any, ClassVar

from .... import multiplier
from ....reporting.calls import Call
from ...check import CheckView


class MultiplierCheck(CheckView):
    estimators: ClassVar[dict[str, Any]] = {"Weighted multiplier": "estimate", "Bayes": "posterior"}
    flaw_label = "Survey"
    flaws: ClassVar[dict[str, Any]] = {"Representative": None} | {
        f"Odds times {odds:g}": odds for odds in (1.25, 1.5, 2.0, 0.8, 0.5)
    }

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        names = ("draws", "weights", "sampling", "interval")
        options = explorer.settings(*names)
        if explorer.check_estimator == "posterior":
            options = {"prior": explorer.prior_call()}
        if self.flaw is not None:
            options["bias"] = {self._biased(): self.flaw}
        return Call(
            multiplier.calibrate,
            explorer.data_call,
            estimator=explorer.check_estimator,
            level=explorer.level,
            **options,
            **running,
        )

    def flaw_words(self, flaw: Any) -> str:
        return f"with a survey whose odds of finding {self._biased()} are {flaw:g} times the truth"

    def note(self) -> str:
        return f"A biased survey is that of {self._biased()}. Choose another node in the Tree tab."

    def _biased(self) -> str:
        """Return the chosen node, or else the first about which a survey asks."""
        tree, node = self.explorer.tree, self.explorer.node
        groups = (group for group in tree.groups.values() if group.surveys)
        surveyed = [child for group in groups for child in group.children]
        return node if node in surveyed or not surveyed else surveyed[0]
