"""The incidence explorer's Check tab."""

from typing import Any

from .... import ccmpp
from ....reporting.calls import Call
from ..trend_check import TrendCheck


class IncidenceCheck(TrendCheck):
    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        return Call(
            ccmpp.calibrate,
            explorer.data_call,
            parameter=f"incidence:{explorer.site}",
            interval="wald",  # The rate's interval needs no profiles.
            true_trend=self.flaw,
            **explorer.model_options(),
            **running,
        )

    def note(self) -> str:
        return (
            f"It judges the best fit's rate of new infections in {self.explorer.site}. "
            "The truth is the fit to your data, under the true trend."
        )
