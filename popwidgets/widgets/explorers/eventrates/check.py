"""The event-rate explorer's Check tab."""

from typing import Any, ClassVar

from .... import eventrates
from ....reporting.calls import Call
from ...check import CheckView


class EventRateCheck(CheckView):
    flaw_label = "People differ"
    flaws: ClassVar[dict[str, Any]] = {"As in your data": None, "Not at all": 0.0} | {
        f"Frailty variance {variance:g}": variance for variance in (1.0, 5.0, 20.0)
    }

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        attrs = explorer.result.attrs
        names = ("model", "groups", "errors", "draws", "level")
        options = {name: attrs[name] for name in names if name in attrs}
        if attrs.get("proportional"):
            options["proportional"] = True
        if "rate_ratio" in explorer.result:  # It is the headline's number.
            options["covariate"] = str(explorer.result["covariate"].values[0])
        return Call(
            eventrates.calibrate,
            explorer.answered_histories(),
            frailty=self.flaw,
            **options,
            **running,
        )

    def flaw_words(self, flaw: Any) -> str:
        return f"with a frailty of {flaw}" if flaw else "with people who are all alike"
