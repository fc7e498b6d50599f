"""The removal explorer's Check tab."""

from typing import Any, ClassVar

from .... import removal
from ....reporting.calls import Call
from ...check import CheckView


class RemovalCheck(CheckView):
    flaw_label = "Chance of diagnosis"
    flaws: ClassVar[dict[str, Any]] = {"As assumed": None} | {
        f"Drifts by {drift:+.0%} more".replace("-", "−"): drift
        for drift in (0.01, 0.02, 0.05, -0.01, -0.02)
    }

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        shown = explorer.answer.shown.attrs
        resampled = shown["estimator"] == "mixed" or "draws" in shown
        names = ("level", *(("draws", "interval") if resampled else ()))
        options = explorer.assumptions() | {"method": shown["estimator"]}
        if not resampled and not explorer.dispersion:
            options["dispersion"] = False
        return Call(
            removal.calibrate,
            explorer.used(),
            quantity="total_hidden",
            true_trend=round(explorer.trend + (self.flaw or 0), 12),
            **options,
            **explorer.settings(*names),
            **running,
        )

    def flaw_words(self, flaw: Any) -> str:
        return (
            f"with a chance of diagnosis that {'rises' if flaw > 0 else 'falls'} by "
            f"{100 * abs(flaw):g}% a period more than is assumed"
        )

    def note(self) -> str:
        return "The truth is a likelihood's fit to your data, under the true trend."
