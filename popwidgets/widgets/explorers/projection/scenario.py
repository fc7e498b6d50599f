"""The controls that describe an epidemic, and the call that makes it."""

from collections.abc import Iterable
from typing import Any

import traitlets

from .... import ccmpp
from ....ccmpp import Epidemic
from ....ccmpp.assumptions import SERIES
from ....ccmpp.effects import check_single
from ....ccmpp.series import as_plain
from ....ccmpp.trends import TRENDS
from ....core.errors import InputError, warn
from ....reporting.calls import Call
from ....reporting.projection.published import bundled_series
from ...controls import computing
from ..treating import Treating

IMPAIRMENTS = ("impairment_0", "impairment_5", "impairment_10")
SOLVED = ("scale", "start", "trend", "trend_shape", "trend_scale")
"""What a series of prevalence decides."""
_NUMBERS = ("vertical_transmission", "fertility_selection")


def controls_for(epidemic: Any) -> dict[str, Any]:
    """Return the controls that stand for an epidemic."""
    if not isinstance(epidemic, Epidemic):
        raise InputError("epidemic must be a pw.ccmpp.Epidemic.")
    check_single(epidemic, "The explorer")
    trend = epidemic.trend
    return {
        **{name: getattr(epidemic, name) for name in (*SOLVED, *_NUMBERS)},
        **dict(zip(IMPAIRMENTS, epidemic.fertility_impairment.values.tolist(), strict=True)),
        "relative_incidence": epidemic.relative_incidence.values.tolist(),
        "survival": epidemic.survival.values.tolist(),
        "trend": trend if isinstance(trend, str) else tuple(trend.tolist()),
        **{name: as_plain(getattr(epidemic, name)) for name in SERIES},
    }


HEUVELINE = controls_for(Epidemic())


def _parameter(name: str, help: str, **limits: float) -> Any:
    return computing(traitlets.Float(HEUVELINE[name], help=help, **limits))  # type: ignore[call-overload]


def _impairment(name: str, when: str) -> Any:
    help = f"A woman's fertility {when} years after infection, as a share of that without HIV."
    return _parameter(name, help, min=0)


class Scenario(Treating):
    """An explorer with an epidemic, which follows either a curve or a series of prevalence."""

    hiv = computing(traitlets.Bool(True, help="Whether an epidemic is added to the population."))
    scale = computing(
        traitlets.Float(0.6, min=0, help="Doubling this doubles the rate of new infections.")
    )
    start = computing(
        traitlets.Float(None, allow_none=True, help="The year of the first infections.")
    )
    trend = computing(
        traitlets.Union(
            [traitlets.Enum(TRENDS), traitlets.Tuple()],
            default_value="gamma",
            help="How the rate of new infections changes. The gamma curve rises, and then falls.",
        )
    )
    trend_shape = _parameter("trend_shape", "A larger value gives a later and sharper peak.")
    trend_scale = _parameter("trend_scale", "A larger value stretches the curve over more years.")
    vertical_transmission = _parameter(
        "vertical_transmission",
        "The share of an untreated mother's children who get HIV from her.",
        min=0,
        max=1,
    )
    fertility_selection = _parameter(
        "fertility_selection",
        "This multiplies the fertility of newly infected women of 15-19.",
        min=0,
    )
    impairment_0 = _impairment("impairment_0", "0-4")
    impairment_5 = _impairment("impairment_5", "5-9")
    impairment_10 = _impairment("impairment_10", "10 or more")
    relative_incidence = computing(
        traitlets.List(
            default_value=HEUVELINE["relative_incidence"],
            help="The rate of new infections by sex and age, where that of women of 25-29 is 1.",
        )
    )
    survival = computing(
        traitlets.List(
            default_value=HEUVELINE["survival"],
            help="The years lived in each five after infection.",
        )
    )

    def series_in_use(self) -> Any:
        if not self.hiv:
            return None
        if self.series == "auto":
            return bundled_series().get(self.own_country() or "")
        return self.series

    def use_published(self, name: str) -> None:
        controls = controls_for(Epidemic.published(name))
        names = (*_NUMBERS, *IMPAIRMENTS, "relative_incidence")
        self.change(**{name: controls[name] for name in names})

    def epidemic_call(self) -> Call:
        given = {name: v for name, v in self.settings(*HEUVELINE).items() if v != HEUVELINE[name]}
        if [given.pop(name) for name in IMPAIRMENTS if name in given]:
            given["fertility_impairment"] = list(self.settings(*IMPAIRMENTS).values())
        if self.trend != "gamma":  # That curve's sliders are hidden, but keep their values.
            given = {name: v for name, v in given.items() if not name.startswith("trend_")}
        if self.series_in_use() is None:
            return Call(ccmpp.Epidemic, **{"scale": self.scale} | given).named("epidemic")
        free = {name: value for name, value in given.items() if name not in (*SOLVED, *SERIES)}
        return self.matched_call(self.data_call, **free).named("epidemic")

    def warn_of_unused(self, names: Iterable[str]) -> None:
        """Warn if one of these controls was set although the series decides it."""
        if (unused := [name for name in names if name in SOLVED]) and self.series_in_use():
            warn(
                f"The series of prevalence decides {unused[0]}, so this value is not used. Set "
                "series=None for an epidemic that follows a curve."
            )

    @traitlets.observe(*SOLVED)
    def _solved_changed(self, change: Any) -> None:
        if self.answer is not None and not self._held:
            self.warn_of_unused([change.name])
