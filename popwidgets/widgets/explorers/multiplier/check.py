"""The multiplier explorer's Check tab."""

from typing import Any, ClassVar

import ipywidgets as widgets

from .... import multiplier
from ....reporting.calls import Call
from ...check import CheckView
from ...controls import choice, set_visible
from ...views import Scene


class MultiplierCheck(CheckView):
    estimators: ClassVar[dict[str, Any]] = {"Weighted multiplier": "estimate", "Bayes": "posterior"}
    flaw_label = "The survey"
    flaws: ClassVar[dict[str, Any]] = {"Represents everybody": None} | {
        f"Finds too {'many' if odds > 1 else 'few'} (odds × {odds:g})": odds
        for odds in (1.25, 1.5, 2.0, 0.8, 0.5)
    }

    def build(self) -> list[widgets.Widget]:
        spreads = {
            "By chance alone": 0.0,
            "A little (0.2)": 0.2,
            "Clearly (0.4)": 0.4,
            "A lot (0.8)": 0.8,
        }
        self._spread = choice(self.explorer, "check_spread", "Sources differ", spreads)
        controls, *rest = super().build()
        self._estimator, *others = controls.children
        controls.children = (self._estimator, self._spread, *others)
        return [controls, *rest]

    def draw(self, scene: Scene) -> None:
        set_visible(self._estimator, self.explorer.tree)
        set_visible(self._spread, not self.explorer.tree)
        super().draw(scene)

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        options = explorer.estimate_options()
        if not explorer.tree:
            options["spread"] = explorer.check_spread
        elif explorer.check_estimator == "posterior":
            options = {
                "estimator": "posterior",
                "prior": explorer.prior_call(),
                "level": explorer.level,
            }
        if self.flaw is not None:
            options["bias"] = {self._biased(): self.flaw}
        return Call(multiplier.calibrate, explorer.data_call, **options, **running)

    def flaw_words(self, flaw: Any) -> str:
        return f"with a survey whose odds of finding {self._label()} are {flaw:g} times the truth"

    def note(self) -> str:
        if not self.explorer.tree:
            spread = self.explorer.check_spread
            own = f"Each source has its own bias, with a spread of {spread:g} on the log scale. "
            return own * bool(spread) + (
                f"A survey that finds too many or too few does so for {self._label()}, the "
                "source with the most weight."
            )
        return (
            f"A survey that finds too many or too few does so for {self._label()}. To try "
            "another group, choose it in the Tree tab."
        )

    def _label(self) -> str:
        tree = self.explorer.tree
        return f"“{tree.labels[self._biased()] if tree else self._biased()}”"

    def _biased(self) -> str:
        """Return the heaviest source, the chosen node, or the first that a survey asks about."""
        tree, node = self.explorer.tree, self.explorer.node
        if not tree:
            return self.explorer.result["weight"].idxmax().item()
        groups = (group for group in tree.groups.values() if group.surveys)
        surveyed = [child for group in groups for child in group.children]
        return node if node in surveyed or not surveyed else surveyed[0]
