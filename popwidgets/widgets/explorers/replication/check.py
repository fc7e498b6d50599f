"""The replication explorer's Check tab."""

from typing import Any, ClassVar

from .... import replication
from ....reporting.calls import Call
from ...check import CheckView

_CALENDARS: dict[str, tuple[dict[str, float], str]] = {
    "weekend": ({"weekend": 0.4}, "with 40% fewer births at weekends and on holidays"),
    "seasons": ({"seasons": 0.3}, "with births that swing by 30% with the seasons"),
}


class ReplicationCheck(CheckView):
    estimators: ClassVar[dict[str, Any]] = {
        "The answer on show": "shown",
        "The paper's, by year": "estimate",
        "Its bootstrap (slow)": "bootstrap",
        "Pooled": "pooled",
    }
    flaw_label = "Birth dates"
    flaws: ClassVar[dict[str, Any]] = {
        "As assumed": None,
        "Few at weekends": "weekend",
        "Strong seasons": "seasons",
    } | {f"Uneven by {cv:.0%}": cv for cv in (0.05, 0.1, 0.2, 0.5)}

    def plan(self, **running: Any) -> Call:
        explorer, chosen = self.explorer, self._chosen()
        options: dict[str, Any] = {"estimator": "estimate", "method": chosen}
        if chosen == "pooled":
            options = {"estimator": chosen}
        elif chosen in ("estimate", "bootstrap"):
            options = {"estimator": chosen, "interval": explorer.interval}
        if chosen == "bootstrap":
            options["draws"] = explorer.draws
        if self.flaw in _CALENDARS:
            options |= _CALENDARS[self.flaw][0]
        elif self.flaw is not None:
            options["unevenness"] = self.flaw
        counts = explorer.chosen_counts()
        return Call(replication.calibrate, counts, **options, level=explorer.level, **running)

    def flaw_words(self, flaw: Any) -> str:
        if flaw in _CALENDARS:
            return _CALENDARS[flaw][1]
        return f"with days whose births vary at random by {100 * flaw:g}%"

    def note(self) -> str:
        chosen, truth = self._chosen(), "The truth is the best estimate for your data."
        if chosen == "estimate":
            return (
                f"This checks the paper's estimate. {truth} To save time the trials share their "
                "bootstrap draws, so the coverage is rough, above all with few trials."
            )
        if chosen in ("bootstrap", "pooled"):
            return f"{truth} This estimate assumes that births are even."
        return f"This checks the answer on show. {truth} The trials have keys if your data do."

    def _chosen(self) -> str:
        """Return "estimate" or "bootstrap" for the paper's, or else a method of `estimate`."""
        explorer = self.explorer
        chosen = explorer.check_estimator
        if chosen in ("estimate", "bootstrap") and not explorer.is_searchable:
            chosen = "shown"
        if chosen != "shown":
            return chosen
        return "estimate" if explorer.method == "yearly" else explorer.method or "auto"
