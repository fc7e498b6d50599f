"""The replication explorer's Check tab."""

from typing import Any, ClassVar

from .... import replication
from ....reporting.calls import Call
from ....reporting.replication.words import by_year
from ...check import CheckView


class ReplicationCheck(CheckView):
    estimators: ClassVar[dict[str, Any]] = {
        "Year by year": "estimate",
        "Year by year, in full (slow)": "bootstrap",
        "Pooled": "pooled",
    }
    flaw_label = "Birth dates"
    flaws: ClassVar[dict[str, Any]] = {"Even": None} | {
        f"Uneven by {cv:.0%}": cv for cv in (0.05, 0.1, 0.2, 0.5)
    }

    def plan(self, **running: Any) -> Call:
        explorer, estimator = self.explorer, self._estimator()
        options: dict[str, Any] = {} if estimator == "pooled" else {"interval": explorer.interval}
        if estimator == "bootstrap":
            options["draws"] = explorer.draws
        return Call(
            replication.calibrate,
            explorer.data_call,
            estimator=estimator,
            unevenness=self.flaw or 0.0,
            level=explorer.level,
            **options,
            **running,
        )

    def flaw_words(self, flaw: Any) -> str:
        return f"with days whose births vary by {100 * flaw:g}%"

    def note(self) -> str:
        if not by_year(self.explorer.result):
            return "The years are too large to fit singly, so the pooled estimate is checked."
        return "The truth is the pooled estimate." + (
            " To save time the trials share their bootstrap draws, so the coverage is rough, "
            "above all with few trials."
        ) * (self._estimator() == "estimate")

    def _estimator(self) -> str:
        return self.explorer.check_estimator if by_year(self.explorer.result) else "pooled"
