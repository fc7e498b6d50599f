"""The projection explorer: where its population comes from, and the call that projects it."""

from dataclasses import replace
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from .... import ccmpp, registry
from ....ccmpp import Epidemic, countries
from ....ccmpp.demography import as_table, validate
from ....ccmpp.nations import FIRST_YEAR, LAST_YEAR, USUAL_LAST_AGE, HivFree, find_country
from ....ccmpp.states import HIV_STEP
from ....core.errors import InputError
from ....reporting.calls import Call
from ....reporting.projection.published import bundled_series
from ...controls import computing, drawing
from ...importing import Reading
from ..treating import TreatmentView
from .check import ProjectionCheck
from .controls import Controls
from .scenario import Scenario, controls_for
from .views import Incidence, LeslieMatrix, OverTime, Pyramid, StablePopulation, Tables

_YEARS_OF_UN_RATES = 70
_LATEST_START_OF_A_SERIES = 1985
_STEP_OF_THE_PEAK = 4


class ProjectionExplorer(Scenario):
    """What does an HIV epidemic do to a population?

    Parameters
    ----------
    data
        What `pw.ccmpp.read` takes or returns. By default, the UN's figures for ``country``.
    epidemic
        An `Epidemic`, such as a fitted one, which sets all of the epidemic's controls.
    **controls
        ``country``, ``first_year``, ``hiv_free`` and ``last_age``, as for `pw.ccmpp.country`;
        ``steps``; and ``migrants``, which is False for a closed population.
        ``hiv``, and the arguments of `Epidemic`, with ``impairment_0``, ``impairment_5`` and
        ``impairment_10`` for its ``fertility_impairment``.
        ``series`` is a prevalence for the epidemic to meet: a bundled dataset such as
        "unaids-zambia", or what `read_series` takes or returns. "auto" takes the country's bundled
        one, and leaves HIV out where there is none.
        ``year``, ``ages`` and ``tab`` choose what is shown.
        Also ``check_flaw`` and ``check_trials``, for `check`; ``keep``; and the options of
        `pw.ccmpp.read`, such as ``mortality`` and ``rates_from``. Beside any of those, ``year`` is
        the start, as it is for `read`, unless ``first_year`` gives that.

    Notes
    -----
    ``result`` is that of `project`. ``epidemic`` can be read and assigned.

    Examples
    --------
    >>> import popwidgets as pw
    >>> explorer = pw.ProjectionExplorer(country="Malawi", series="auto", steps=9)
    >>> int(explorer.result["time"][-1]), str(explorer.result["duration"].values[-1])
    (2025, 'treated')
    """

    country = computing(
        traitlets.Unicode(
            "Zambia", allow_none=True, help="The country whose UN figures are projected."
        )
    )
    first_year = computing(
        traitlets.Int(1980, help="When the projection starts. Nobody has HIV in that year.")
    )
    hiv_free = computing(
        traitlets.Enum(
            [True, False, "improving"],
            None,
            allow_none=True,
            help="The UN's mortality includes AIDS, so an added epidemic needs one without it.",
        )
    )
    last_age = computing(
        traitlets.Int(USUAL_LAST_AGE, help="Choose 100+ to study the old more exactly.")
    )
    steps = computing(
        traitlets.Int(8, min=1, help="A step has as many years as an age group does.")
    )
    migrants = computing(
        traitlets.Bool(True, help="Without migrants, only births and deaths change the population.")
    )
    year = drawing(
        traitlets.Float(None, allow_none=True, help="The year that the headline and charts show.")
    )
    ages = drawing(
        traitlets.Tuple((15, 49), help="The ages at which the share with HIV is measured.")
    )

    about = registry.find("projection")
    examples = ()
    draws_pinned = True
    views = (
        Pyramid,
        OverTime,
        TreatmentView,
        Incidence,
        LeslieMatrix,
        StablePopulation,
        ProjectionCheck,
        Tables,
    )

    def __init__(self, data: Any = None, epidemic: Epidemic | None = None, **controls: Any) -> None:
        self._place: tuple[Any, ...] = ()
        self._fitted: xr.Dataset | None = None
        self._hiv_was_possible, self._epidemic_was_given = True, epidemic is not None
        self._hiv_was_given = epidemic is not None or "hiv" in controls
        self._clipped_ages: tuple[int, ...] | None = None
        self._for_reader = self._pop_for_reader(data, controls)
        if isinstance(data, Reading) and self._for_reader:
            data = replace(data, options={**data.options, **self._for_reader})
            self._for_reader = {}
        series = given if isinstance(given := controls.get("series"), str) else None
        for country, name in bundled_series().items() if series else ():
            if name == series:
                controls.setdefault("country", country)
        if epidemic is not None:
            if series == "auto":
                del controls["series"]
            controls = controls_for(epidemic) | controls
            if epidemic.start is not None and epidemic.start >= FIRST_YEAR:
                controls.setdefault("first_year", int(epidemic.start))
        super().__init__(data, **controls)
        self.warn_of_unused(name for name, value in controls.items() if value is not None)

    def _pop_for_reader(self, data: Any, arguments: dict[str, Any]) -> dict[str, Any]:
        """Remove and return the controls that, for a table, are options of its reader."""
        if data is None or isinstance(data, xr.Dataset):
            return {}
        is_read = isinstance(data, Reading) or set(arguments) & set(self.reader_options())
        start = "year" if is_read and "first_year" not in arguments else "first_year"
        names = {start: "year", "last_age": "last_age", "hiv_free": "hiv_free"}
        return {option: arguments.pop(name) for name, option in names.items() if name in arguments}

    def _split(self, arguments: dict[str, Any]) -> tuple[dict[str, Any], dict[str, Any]]:
        controls, options = super()._split(arguments)
        return controls, options | self._for_reader

    @property
    def epidemic(self) -> Epidemic | None:
        """The epidemic that the controls describe."""
        return self.epidemic_call().run() if self.hiv else None

    @epidemic.setter
    def epidemic(self, epidemic: Epidemic | None) -> None:
        changes = {} if epidemic is None else controls_for(epidemic) | {"series": None}
        if self.country and (start := changes.get("start")) is not None:
            changes["first_year"] = min(self.first_year, int(start))
        if self.country and epidemic is not None and self.series_in_use():
            changes["hiv_free"] = self.mortality_in_use()  # It may be that series' own epidemic.
        self.change(**changes, hiv=epidemic is not None)

    def reset(self) -> None:
        """Put the controls back as they were at the start, and unpin. The data stay."""
        self._initial |= self.settings("country", "first_year", "hiv_free", "last_age")
        super().reset()

    def own_country(self) -> str | None:
        return self.country

    def mortality_in_use(self) -> HivFree:
        """Return ``hiv_free``, which by default suits the epidemic."""
        if self.hiv_free is not None:
            return self.hiv_free
        if self.series_in_use():
            return "improving"
        return self.hiv or self.series is None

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

    def _chosen_place(self) -> tuple[Any, ...]:
        return self.country, self.first_year, self.mortality_in_use(), self.last_age

    def load_default(self) -> None:
        end = min(self.first_year + _YEARS_OF_UN_RATES, LAST_YEAR)
        call = _country_call(
            self.country, self.first_year, self.mortality_in_use(), self.last_age, end
        )
        call.run()
        self.adopt(call)

    def load(self, data: Any, **options: Any) -> Any:
        """Take a country's own figures as that country, which keeps the code short."""
        if isinstance(data, xr.Dataset) and "country" in data.attrs and not options:
            if (call := _call_that_gives(data)) is not None:
                self.set_quietly(hiv_free=_hiv_free_of(data))
                self.adopt(call)
                return data
            data = data.copy()
            del data.attrs["country"]
            name = data.attrs.get("source", "UN figures").removesuffix(", edited")
            data.attrs["source"] = f"{name}, edited"
            data.attrs.pop("kind", None)
        return super().load(data, **options)

    def _fit_place(self, data: xr.Dataset) -> None:
        """Make the controls name the place that new data are of."""
        own, before = validate(data), self._place[:1]
        self.country = data.attrs.get("country")
        if self.country:
            self.first_year, self.last_age = int(own.start), int(own.ages[-1])
            if self.mortality_in_use() != _hiv_free_of(data):
                self.hiv_free = _hiv_free_of(data)
        self._place, self._fitted = self._chosen_place(), data
        # Answered data are back after a failure, and so are their controls.
        if before == (self.country,) or self.is_answered or not isinstance(self.series, str):
            return
        has_series = (
            self.country in bundled_series()
            and self.first_year <= _LATEST_START_OF_A_SERIES
            and self.hiv_free is not False
        )
        if not before:
            if self.series == "auto" and not self._hiv_was_given:
                self.hiv = self._initial["hiv"] = has_series
        elif self.country is None and data.attrs.get("source", "").endswith(", edited"):
            if self.series == "auto":
                self.series = bundled_series().get(before[0])
        else:
            # One country's prevalence and coverage say nothing of the next.
            fresh = {"series": "auto", "hiv": has_series, "treatment": None, "prophylaxis": None}
            self.set_quietly(**fresh)
            if isinstance(self._initial["series"], str):
                self._initial |= fresh

    def fit_controls(self, data: Any) -> None:
        own = validate(data)
        if data is not self._fitted:
            self._fit_place(data)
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
        if self.country is not None and self._place != self._chosen_place():
            try:
                self.load_default()
            except InputError as error:
                self._fail(error)
        else:
            super().refresh()

    def plan(self) -> Call:
        epidemic = [self.epidemic_call()] if self.hiv else []
        closed = {} if self.migrants else {"migration": False}
        return Call(ccmpp.project, self.data_call, *epidemic, steps=self.steps, **closed)

    def _shown_step(self) -> int:
        times = self.answer.result.variables["time"].values
        if self.year is None:
            is_papers = self.hiv and not (self.series_in_use() or self.treatment)
            return min(_STEP_OF_THE_PEAK, len(times) - 1) if is_papers else len(times) - 1
        return int(np.abs(times - self.year).argmin())

    def show_controls(self) -> None:
        self.side.show(self.result, self._shown_step())

    def options(self) -> dict[str, Any]:
        year = self.result.variables["time"].values[self._shown_step()]
        return super().options() | {"year": year, "one_scale": True}

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)


def _country_call(name: str, start: int, hiv_free: HivFree, last_age: int, end: int) -> Call:
    options: dict[str, Any] = {} if hiv_free is True else {"hiv_free": hiv_free}
    if last_age != USUAL_LAST_AGE:
        options["last_age"] = last_age
    return Call(ccmpp.country, name, start=start, end=end, **options)


def _hiv_free_of(data: xr.Dataset) -> HivFree:
    kept = data.attrs.get("hiv_free", True)
    return "improving" if isinstance(kept, str) else bool(kept)


def _call_that_gives(data: xr.Dataset) -> Call | None:
    """Return the call for a country's figures, unless they have been changed."""
    own = validate(data)
    if own.periods is None or own.start != own.periods[0]:
        return None
    end = min(int(own.periods[-1]) + HIV_STEP, LAST_YEAR)
    name, last_age = data.attrs["country"], int(own.ages[-1])
    call = _country_call(name, int(own.start), _hiv_free_of(data), last_age, end)
    try:
        return call if call.run().equals(data) else None
    except InputError:
        return None
