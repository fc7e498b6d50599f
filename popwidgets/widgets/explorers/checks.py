"""Each explorer's Check tab: what it asks of `calibrate`, and the method's way of being wrong."""

from typing import Any, ClassVar

from ...ccmpp.demography import validate
from ...ccmpp.states import HIV_STEP, SEXES
from ...ccmpp.trends import TRENDS
from ..calls import Call
from ..check import NO_FLAW, CheckView


class ReplicationCheck(CheckView):
    estimators: ClassVar[dict[str, Any]] = {
        "Year by year": "estimate",
        "Year by year, in full (slow)": "bootstrap",
        "Pooled": "pooled",
    }
    flaw_label = "Birth dates"
    flaws: ClassVar[dict[str, Any]] = {"Even": NO_FLAW} | {
        f"Uneven by {cv:.0%}": cv for cv in (0.05, 0.1, 0.2, 0.5)
    }

    def plan(self, **running: Any) -> Call:
        explorer, estimator = self.explorer, self._estimator()
        options: dict[str, Any] = {} if estimator == "pooled" else {"interval": explorer.interval}
        if estimator == "bootstrap":
            options["draws"] = explorer.draws
        return Call(
            "pw.replication.calibrate",
            explorer._source,
            estimator=estimator,
            unevenness=self.flaw or 0.0,
            level=explorer.level,
            **options,
            **running,
        )

    def flaw_words(self, flaw: Any) -> str:
        return f"with days whose births vary by {100 * flaw:g}%"

    def note(self) -> str:
        if "year" not in self.explorer.result.dims:
            return "The years are too large to fit singly, so the pooled estimate is checked."
        return "The truth is the pooled estimate." + (
            " To save time the trials share their bootstrap draws, so the coverage is rough, "
            "above all with few trials."
        ) * (self._estimator() == "estimate")

    def _estimator(self) -> str:
        return self.explorer.check_estimator if "year" in self.explorer.result.dims else "pooled"


class RemovalCheck(CheckView):
    flaw_label = "Chance of diagnosis"
    flaws: ClassVar[dict[str, Any]] = {"As assumed": NO_FLAW} | {
        f"Drifts by {drift:+.0%} more".replace("-", "−"): drift
        for drift in (0.01, 0.02, 0.05, -0.01, -0.02)
    }

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        resampled = explorer.method == "mixed" or "draws" in explorer.result.attrs
        names = ("method", "trend", "level", *(("draws", "interval") * resampled))
        return Call(
            "pw.removal.calibrate",
            explorer._used(),
            quantity="total_hidden",
            true_trend=round(explorer.trend + (self.flaw or 0), 12),
            **{name: getattr(explorer, name) for name in names},
            **running,
        )

    def flaw_words(self, flaw: Any) -> str:
        return (
            f"with a chance of diagnosis that {'rises' if flaw > 0 else 'falls'} by "
            f"{100 * abs(flaw):g}% a period more than is assumed"
        )

    def note(self) -> str:
        return "The truth is the likelihood's fit to your data, under the true trend."


class EventRateCheck(CheckView):
    flaw_label = "People differ"
    flaws: ClassVar[dict[str, Any]] = {"As in your data": NO_FLAW, "Not at all": 0.0} | {
        f"Frailty variance {variance:g}": variance for variance in (1.0, 5.0, 20.0)
    }

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        attrs = explorer.result.attrs
        names = ("model", "groups", "errors", "draws", "level")
        options = {name: attrs[name] for name in names if name in attrs}
        if attrs.get("proportional"):
            options["proportional"] = True
        return Call(
            "pw.eventrates.calibrate",
            explorer._answered_histories(),
            frailty=self.flaw,
            **options,
            **running,
        )

    def flaw_words(self, flaw: Any) -> str:
        return f"with a frailty of {flaw}" if flaw else "with people who are all alike"


class MultiplierCheck(CheckView):
    estimators: ClassVar[dict[str, Any]] = {"Weighted multiplier": "estimate", "Bayes": "posterior"}
    flaw_label = "Survey"
    flaws: ClassVar[dict[str, Any]] = {"Representative": NO_FLAW} | {
        f"Odds times {odds:g}": odds for odds in (1.25, 1.5, 2.0, 0.8, 0.5)
    }

    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        names = ("draws", "weights", "sampling", "interval")
        options = {name: getattr(explorer, name) for name in names}
        if explorer.check_estimator == "posterior":
            options = {"prior": explorer._prior_call()}
        if self.flaw is not None:
            options["bias"] = {self._biased(): self.flaw}
        return Call(
            "pw.multiplier.calibrate",
            explorer._source,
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
        tree, node = self.explorer._tree, self.explorer.node
        groups = (group for group in tree.groups.values() if group.surveys)
        surveyed = [child for group in groups for child in group.children]
        return node if node in surveyed or not surveyed else surveyed[0]


class _TrendCheck(CheckView):
    flaw_label = "True trend"
    flaws: ClassVar[dict[str, Any]] = {"As assumed": NO_FLAW} | {
        trend.title(): trend for trend in TRENDS
    }

    def flaw_words(self, flaw: Any) -> str:
        return f"with incidence that really followed the {flaw} trend"


class IncidenceCheck(_TrendCheck):
    def plan(self, **running: Any) -> Call:
        explorer = self.explorer
        return Call(
            "pw.ccmpp.calibrate",
            explorer._source,
            parameter=f"scale:{explorer.site}",
            true_trend=self.flaw,
            **explorer._model_options(),
            **running,
        )

    def note(self) -> str:
        return (
            f"It judges the best fit's profile interval for the scale in {self.explorer.site}. "
            "The truth is the fit to your data, under the true trend."
        )


class ProjectionCheck(_TrendCheck):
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
        start, epidemic = self._start_year(), explorer._epidemic_call()
        design = "site,start,year,sex,age_from,age_to,n\n" + "".join(
            f"this scenario,{start},{start + self._YEARS},{sex},{age},{age + 4},{self._TESTED}\n"
            for sex in SEXES
            for age in self._AGES
        )
        survey = Call("pw.ccmpp.simulate", design, epidemic, demography=explorer._source, seed=1)
        return Call(
            "pw.ccmpp.calibrate",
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
