"""The projection explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from .... import ccmpp, registry
from ....ccmpp import Epidemic, countries
from ....ccmpp.demography import as_table, validate
from ....ccmpp.effects import check_single
from ....ccmpp.nations import FIRST_YEAR, LAST_YEAR, find_country
from ....ccmpp.states import HIV_STEP
from ....ccmpp.trends import TRENDS
from ....core.errors import InputError
from ....reporting.calls import Call
from ...check import Checkable
from ...controls import computing, drawing
from ...views import TableView
from .check import ProjectionCheck
from .controls import Controls
from .views import Incidence, LeslieMatrix, OverTime, Pyramid, StablePopulation

_HEUVELINE = Epidemic()
_IMPAIRMENTS = ("impairment_0", "impairment_5", "impairment_10")
_NUMBERS = (
    "scale",
    "start",
    "trend_shape",
    "trend_scale",
    "vertical_transmission",
    "fertility_selection",
)
_YEARS_OF_UN_RATES = 70


def _controls_for(epidemic: Any) -> dict[str, Any]:
    """Return the controls that stand for an epidemic."""
    if not isinstance(epidemic, Epidemic):
        raise InputError("epidemic must be a pw.ccmpp.Epidemic.")
    check_single(epidemic, "The explorer")
    trend = epidemic.trend
    return {
        **{name: getattr(epidemic, name) for name in _NUMBERS},
        **dict(zip(_IMPAIRMENTS, epidemic.fertility_impairment.values.tolist(), strict=True)),
        "relative_incidence": epidemic.relative_incidence.values.tolist(),
        "survival": epidemic.survival.values.tolist(),
        "trend": trend if isinstance(trend, str) else tuple(trend.tolist()),
    }


_DEFAULTS = _controls_for(_HEUVELINE)


def _parameter(name: str, **limits: float) -> Any:
    return computing(traitlets.Float(_DEFAULTS[name], **limits))  # type: ignore[call-overload]


class ProjectionExplorer(Checkable):
    """What does an HIV epidemic do to a population?

    Parameters
    ----------
    data
        What `pw.ccmpp.read` takes or returns. By default, the UN's figures for ``country``.
    epidemic
        An `Epidemic`, such as a fitted one, which sets all of the epidemic's controls.
    **controls
        ``country``, ``first_year`` and ``steps``; ``hiv``, and the arguments of `Epidemic`, with
        ``impairment_0``, ``impairment_5`` and ``impairment_10`` for its ``fertility_impairment``;
        and ``year``, ``ages`` and ``tab``, which choose what is shown.
        Also ``check_flaw`` and ``check_trials``, for `check`.

    Notes
    -----
    ``result`` is that of `project`. ``epidemic`` can be read and assigned.
    """

    country = computing(traitlets.Unicode("Zambia", allow_none=True, help="None for a table."))
    first_year = computing(traitlets.Int(1980, help="When a country's projection starts."))
    steps = computing(traitlets.Int(8, min=1))
    hiv = computing(traitlets.Bool(True, help="Whether there is an epidemic."))
    scale = computing(traitlets.Float(0.6, min=0))
    start = computing(traitlets.Float(None, allow_none=True, help="None: with the projection."))
    trend = computing(
        traitlets.Union([traitlets.Enum(TRENDS), traitlets.Tuple()], default_value="gamma")
    )
    trend_shape = _parameter("trend_shape")
    trend_scale = _parameter("trend_scale")
    vertical_transmission = _parameter("vertical_transmission", min=0, max=1)
    fertility_selection = _parameter("fertility_selection", min=0)
    impairment_0 = _parameter("impairment_0", min=0)
    impairment_5 = _parameter("impairment_5", min=0)
    impairment_10 = _parameter("impairment_10", min=0)
    relative_incidence = computing(traitlets.List(default_value=_DEFAULTS["relative_incidence"]))
    survival = computing(traitlets.List(default_value=_DEFAULTS["survival"]))
    year = drawing(traitlets.Float(None, allow_none=True, help="None: four steps on."))
    ages = drawing(traitlets.Tuple((15, 49), help="The first and last age of prevalence."))

    about = registry.find("projection")
    examples = ()
    draws_pinned = True
    views = (
        Pyramid,
        OverTime,
        Incidence,
        LeslieMatrix,
        StablePopulation,
        ProjectionCheck,
        TableView,
    )

    def __init__(self, data: Any = None, epidemic: Epidemic | None = None, **controls: Any) -> None:
        self._place: tuple[str | None, int] | None = None
        self._hiv_was_possible, self._epidemic_was_given = True, epidemic is not None
        self._clipped_ages: tuple[int, ...] | None = None
        if epidemic is not None:
            controls = _controls_for(epidemic) | controls
            if epidemic.start is not None and epidemic.start >= FIRST_YEAR:
                controls.setdefault("first_year", int(epidemic.start))
        super().__init__(data, **controls)

    @property
    def epidemic(self) -> Epidemic | None:
        """The epidemic that the controls describe."""
        return self.epidemic_call().run() if self.hiv else None

    @epidemic.setter
    def epidemic(self, epidemic: Epidemic | None) -> None:
        changes = {} if epidemic is None else _controls_for(epidemic)
        if self.country and changes.get("start") is not None:
            changes["first_year"] = min(self.first_year, int(changes["start"]))
        self.change(**changes, hiv=epidemic is not None)

    def reset(self) -> None:
        """Put the controls back as they were at the start, and unpin. The data stay."""
        self._initial |= {"country": self.country, "first_year": self.first_year}
        super().reset()

    def use_published(self, name: str) -> None:
        controls = _controls_for(Epidemic.published(name))
        names = ("vertical_transmission", "fertility_selection", "relative_incidence")
        self.change(**{name: controls[name] for name in (*names, *_IMPAIRMENTS)})

    @traitlets.validate("country")
    def _validate_country(self, proposal: Any) -> str | None:
        if proposal.value is None:
            return None
        return str(countries()["name"][find_country(proposal.value)])

    def build_controls(self) -> list[widgets.Widget]:
        self.side = Controls(self)
        return self.side.sections

    def parts(self) -> list[widgets.Widget]:
        """Return the widgets to close with this one, which may not be on show."""
        return self.side.parts if hasattr(self, "side") else []

    def load_default(self) -> None:
        end = min(self.first_year + _YEARS_OF_UN_RATES, LAST_YEAR)
        call = Call(ccmpp.country, self.country, start=self.first_year, end=end)
        call.run()
        self.adopt(call)

    def load(self, data: Any, **options: Any) -> Any:
        """Take a country's own figures as that country, which keeps the code short."""
        if isinstance(data, xr.Dataset) and "country" in data.attrs:
            own = validate(data)
            if own.periods is not None and own.start == own.periods[0]:
                call = Call(
                    ccmpp.country,
                    data.attrs["country"],
                    start=int(own.start),
                    end=min(int(own.periods[-1]) + HIV_STEP, LAST_YEAR),
                    hiv_free=bool(data.attrs.get("hiv_free", True)),
                )
                if call.run().equals(data):
                    self.adopt(call)
                    return data
            data = data.copy()
            del data.attrs["country"]
            data.attrs["source"] = f"{data.attrs.get('source', 'UN figures')}, edited"
            data.attrs.pop("kind", None)
        return super().load(data, **options)

    def fit_controls(self, data: Any) -> None:
        own = validate(data)
        self.country = data.attrs.get("country")
        if self.country:
            self.first_year = int(own.start)
        self._place = (self.country, self.first_year)
        possible = own.width == HIV_STEP
        insisted = self.answer is None and self._epidemic_was_given
        if not (possible and self._hiv_was_possible) and not insisted:
            self.hiv = self._hiv_was_possible = possible
        # A start that the caller gave is never moved silently: `project` refuses it or warns.
        end = own.start + own.width * self.steps
        if self.answer and self.start is not None and not own.start <= self.start < end:
            self.start = None
        oldest = int(own.ages[-1]) - 1
        ages = self._initial["ages"] if self.ages == self._clipped_ages else self.ages
        self.ages = tuple(min(age, oldest) for age in ages)
        self._clipped_ages = None if self.ages == ages else self.ages

    def refresh(self) -> None:
        if self.country is None and "country" in self.data.attrs:
            self.change(country=self.data.attrs["country"])
            raise InputError("To use your own table, upload it or assign it to data.")
        if self.country is not None and self._place != (self.country, self.first_year):
            try:
                self.load_default()
            except InputError as error:
                self._fail(error)
        else:
            super().refresh()

    def epidemic_call(self) -> Call:
        values = self.settings(*_DEFAULTS)
        values["fertility_impairment"] = [values.pop(name) for name in _IMPAIRMENTS]
        defaults = _DEFAULTS | {"fertility_impairment": [_DEFAULTS[n] for n in _IMPAIRMENTS]}
        given = {name: v for name, v in values.items() if name == "scale" or v != defaults[name]}
        return Call(ccmpp.Epidemic, **given).named("epidemic")

    def plan(self) -> Call:
        epidemic = [self.epidemic_call()] if self.hiv else []
        return Call(ccmpp.project, self.data_call, *epidemic, steps=self.steps)

    def _shown_step(self) -> int:
        times = self.answer.result.variables["time"].values
        if self.year is None:
            return min(4, len(times) - 1)
        return int(np.abs(times - self.year).argmin())

    def show_controls(self) -> None:
        self.side.show(self.result, self._shown_step())

    def options(self) -> dict[str, Any]:
        year = self.result.variables["time"].values[self._shown_step()]
        return super().options() | {"year": year, "one_scale": True}

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)
