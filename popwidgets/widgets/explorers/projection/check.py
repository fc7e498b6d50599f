"""The projection explorer's Check tab."""

from typing import Any

from .... import ccmpp
from ....ccmpp.demography import validate
from ....ccmpp.states import HIV_STEP, SEXES
from ....reporting.calls import Call
from ..trend_check import TrendCheck


class ProjectionCheck(TrendCheck):
    """A projection estimates nothing, so this asks whether a survey could recover its scale."""

    setting = "From such a survey"
    invitation = (
        "Could a survey of a usual size recover this epidemic's scale? The check simulates many "
        "surveys of this scenario, estimates the scale from each, and counts how often the "
        "interval held the true one."
    )
    _AGES, _TESTED, _YEARS = range(15, 50, HIV_STEP), 350, 15

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        start, epidemic = self._start_year(), explorer.epidemic_call()
        design = "site,start,year,sex,age_from,age_to,n\n" + "".join(
            f"this scenario,{start},{start + self._YEARS},{sex},{age},{age + 4},{self._TESTED}\n"
            for sex in SEXES
            for age in self._AGES
        )
        survey = Call(ccmpp.simulate, design, epidemic, demography=explorer.data_call, seed=1)
        return Call(
            ccmpp.calibrate,
            survey.named("survey"),
            truth=epidemic,
            true_trend=self.flaw,
            epidemic=epidemic,
            model="scale",
            **running,
        )

    def obstacle(self) -> str:
        return "" if self.explorer.hiv else "This scenario has no epidemic to check."

    def note(self) -> str:
        return (
            f"The survey tests {len(SEXES) * len(self._AGES) * self._TESTED:,} people of 15 to 49, "
            f"{self._YEARS} years after the epidemic starts. All but the scale is taken as known."
        )

    def _start_year(self) -> float:
        start = self.explorer.start
        return float(validate(self.explorer.data).start if start is None else start)
