"""The projection explorer's controls, and the calls that they make."""

import json
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from ....ccmpp import Epidemic, countries
from ....ccmpp.demography import as_table, validate
from ....ccmpp.effects import check_single
from ....ccmpp.nations import FIRST_YEAR, LAST_YEAR, find_country
from ....ccmpp.states import HIV_STEP
from ....ccmpp.trends import TRENDS
from ....core.errors import InputError, collect_warnings
from ...calls import Call
from ...check import Checkable
from ...controls import computing, drawing
from ...frame import Explorer
from ...views import TableView
from .check import ProjectionCheck
from .controls import Controls
from .long_run import LeslieMatrix, StablePopulation
from .views import ByAge, Incidence, OverTime, Pyramid
from .words import headline, result_table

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
# From about then on, the UN's mortality includes many deaths from AIDS.
_AIDS_IN_UN_MORTALITY = 1990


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


class ProjectionExplorer(Checkable, Explorer):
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

    _title = "Population projection with HIV"
    _file_stem = "projection"
    _reader = "pw.ccmpp.read"
    _data_name = "demography"
    _examples = ()
    _views = (
        Pyramid,
        OverTime,
        ByAge,
        Incidence,
        LeslieMatrix,
        StablePopulation,
        ProjectionCheck,
        TableView,
    )

    def __init__(self, data: Any = None, epidemic: Epidemic | None = None, **controls: Any) -> None:
        self._pinned: xr.Dataset | None = None
        self._hiv_free: Call | None = None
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
        return self._epidemic_call().run() if self.hiv else None

    @epidemic.setter
    def epidemic(self, epidemic: Epidemic | None) -> None:
        changes = {} if epidemic is None else _controls_for(epidemic)
        if self.country and changes.get("start") is not None:
            changes["first_year"] = min(self.first_year, int(changes["start"]))
        self._change(**changes, hiv=epidemic is not None)

    def pin(self) -> None:
        """Keep the present scenario on the charts, to compare with the next."""
        self._pinned = self.result
        self._guarded(self._changed, "view")

    def unpin(self) -> None:
        """Take the pinned scenario off the charts."""
        self._pinned = None
        self._guarded(self._changed, "view")

    def reset(self) -> None:
        """Put the controls back as they were at the start, and unpin. The data stay."""
        self._pinned = None
        self._initial |= {"country": self.country, "first_year": self.first_year}
        super().reset()

    def _change(self, **controls: Any) -> None:
        self._set_quietly(**controls)
        self._guarded(self._refresh)

    def _use_published(self, name: str) -> None:
        controls = _controls_for(Epidemic.published(name))
        names = ("vertical_transmission", "fertility_selection", "relative_incidence")
        self._change(**{name: controls[name] for name in (*names, *_IMPAIRMENTS)})

    @traitlets.validate("country")
    def _validate_country(self, proposal: Any) -> str | None:
        if proposal.value is None:
            return None
        return str(countries()["name"][find_country(proposal.value)])

    def _build_controls(self) -> list[widgets.Widget]:
        self._controls = Controls(self)
        return self._controls.sections

    def parts(self) -> list[widgets.Widget]:
        """Return the widgets to close with this one, which may not be on show."""
        return self._controls.parts if hasattr(self, "_controls") else []

    def _load_default(self) -> None:
        end = min(self.first_year + _YEARS_OF_UN_RATES, LAST_YEAR)
        call = Call("pw.ccmpp.country", self.country, start=self.first_year, end=end)
        call.run()
        self._adopt(call)

    def _load(self, data: Any, **options: Any) -> Any:
        """Take a country's own figures as that country, which keeps the code short."""
        if isinstance(data, xr.Dataset) and "country" in data.attrs:
            own = validate(data)
            if own.periods is not None and own.start == own.periods[0]:
                call = Call(
                    "pw.ccmpp.country",
                    data.attrs["country"],
                    start=int(own.start),
                    end=min(int(own.periods[-1]) + HIV_STEP, LAST_YEAR),
                    hiv_free=bool(data.attrs.get("hiv_free", True)),
                )
                if call.run().equals(data):
                    self._adopt(call)
                    return data
            data = data.copy()
            del data.attrs["country"]
            data.attrs["source"] = f"{data.attrs.get('source', 'UN figures')}, edited"
            data.attrs.pop("kind", None)
        return super()._load(data, **options)

    def _fit_controls(self, data: Any) -> None:
        own = validate(data)
        self.country = data.attrs.get("country")
        if self.country:
            self.first_year = int(own.start)
        self._place = (self.country, self.first_year)
        possible = own.width == HIV_STEP
        insisted = self._answer is None and self._epidemic_was_given
        if not (possible and self._hiv_was_possible) and not insisted:
            self.hiv = self._hiv_was_possible = possible
        # A start that the caller gave is never moved silently: `project` refuses it or warns.
        end = own.start + own.width * self.steps
        if self._answer and self.start is not None and not own.start <= self.start < end:
            self.start = None
        oldest = int(own.ages[-1]) - 1
        ages = self._initial["ages"] if self.ages == self._clipped_ages else self.ages
        self.ages = tuple(min(age, oldest) for age in ages)
        self._clipped_ages = None if self.ages == ages else self.ages

    def _refresh(self) -> None:
        if self.country is None and "country" in self.data.attrs:
            self._change(country=self.data.attrs["country"])
            raise InputError("To use your own table, upload it or assign it to data.")
        if self.country is not None and self._place != (self.country, self.first_year):
            try:
                self._load_default()
            except InputError as error:
                self._fail(error)
        else:
            super()._refresh()

    def _epidemic_call(self) -> Call:
        values = self._settings(*_DEFAULTS)
        values["fertility_impairment"] = [values.pop(name) for name in _IMPAIRMENTS]
        defaults = _DEFAULTS | {"fertility_impairment": [_DEFAULTS[n] for n in _IMPAIRMENTS]}
        given = {name: v for name, v in values.items() if name == "scale" or v != defaults[name]}
        return Call("pw.ccmpp.Epidemic", **given).named("epidemic")

    def _plan(self) -> Call:
        epidemic = [self._epidemic_call()] if self.hiv else []
        return Call("pw.ccmpp.project", self._source, *epidemic, steps=self.steps)

    def _shown_epidemic(self) -> Epidemic | None:
        """Return the epidemic behind ``result``, which lags the controls after an error."""
        given = self._answer.result.attrs.get("epidemic")
        return None if given is None else Epidemic(**json.loads(given))

    def _without_hiv(self) -> xr.Dataset:
        steps = self._answer.result.attrs["steps"]
        call = Call("pw.ccmpp.project", self._answer.source, steps=steps)
        if self._hiv_free is None or self._hiv_free.key != call.key:
            self._hiv_free = call
        with collect_warnings():  # Mortality is held on purpose here, to isolate the epidemic.
            return self._hiv_free.run()

    def _shown_step(self) -> int:
        times = self._answer.result.variables["time"].values
        if self.year is None:
            return min(4, len(times) - 1)
        return int(np.abs(times - self.year).argmin())

    def _changed(self, what: str) -> None:
        if what != "source":
            self._controls.show(self._answer.result, self._shown_step())
        if what == "view":
            self._show_answer()
        super()._changed(what)

    def _input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        return headline(result, self._without_hiv(), self._shown_step(), self.ages)

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        start, held = result.variables["time"].values[0], data.attrs.get("hiv_free")
        words = []
        if "epidemic" in result.attrs:
            words.append(
                "The epidemic is a scenario, not an estimate. The model has no treatment: it "
                "describes epidemics before about 2005, and is no forecast for today."
            )
        elif not self._hiv_was_possible:
            words.append("An epidemic needs age groups five years wide, so there is none.")
        if held:
            words.append(f"Mortality from other causes stays as in {start:g}.")
        if held and start >= _AIDS_IN_UN_MORTALITY and "epidemic" in result.attrs:
            words.append("It may already include AIDS, which would then count twice.")
        return " ".join(words)

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        return result_table(result, self._without_hiv(), self.ages)
