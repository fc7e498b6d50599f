"""The event-rate explorer's controls, and the calls that they make."""

from collections.abc import Callable, Collection, Mapping
from copy import copy
from functools import partial
from typing import Any
from weakref import WeakKeyDictionary

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr

from .... import eventrates, registry
from ....core.errors import collect_warnings
from ....eventrates import limits
from ....eventrates.estimation import ERRORS, errors_for
from ....eventrates.histories import (
    Histories,
    as_table,
    as_template,
    check_periods,
    partial_exposure,
    read_options,
    validate,
)
from ....eventrates.models import MODELS, SURVEY_MODELS, Model
from ....eventrates.survey import natural_order, terms_of
from ....reporting.calls import Call
from ....reporting.eventrates.checks import QUICK_HISTORIES
from ....reporting.eventrates.names import ERROR_NAMES, MODEL_NAMES
from ...check import Checkable
from ...controls import (
    checkbox,
    choice,
    computing,
    drawing,
    follow,
    level_choice,
    section,
    set_options,
    set_visible,
)
from ...views import TableView
from .check import EventRateCheck
from .typed import exposure_words, parse_exposure, parse_periods
from .views import Iterations, OneHistory

_BIN_WIDTHS = (2, 3, 4, 5, 6, 10, 12)


def _own_exposure(labelled: xr.Dataset) -> dict[int, float]:
    if "exposure" not in labelled:
        return {}
    return partial_exposure(labelled["period"].values, labelled["exposure"].values)


def _named(values: Collection[str], names: Mapping[str, str]) -> dict[str, str]:
    return {name: value for value, name in names.items() if value in values}


class EventRateExplorer(Checkable):
    """How often did events happen, when people report only their first, their last and a total?

    Parameters
    ----------
    data
        What `pw.eventrates.read` takes or returns. By default, the reconstructed Norwegian survey.
    **controls
        ``model``, ``groups``, ``proportional``, ``errors``, ``draws``, ``level`` and ``seed``, as
        for `estimate`; ``periods``, ``exposure`` and ``reference``, in place of the data's own;
        ``bin_width``, the number of periods to join; ``covariate``, whose groups are drawn;
        ``iteration``; ``span`` and ``total``, the history looked at; and ``tab``.
        Also ``check_flaw`` and ``check_trials``, for `check`, and the other options of `read`.

    Notes
    -----
    ``result`` is that of `estimate`. Where Louis' method does not cover the model, it has the exact
    information, which that method approximates.
    """

    model = computing(
        traitlets.Enum(
            MODELS, "poisson", help="Do people have the same rates? The first suits most data."
        )
    )
    groups = computing(
        traitlets.Int(
            2, min=2, max=limits.SUBPOPULATIONS, help="How many unseen kinds of people there are."
        )
    )
    proportional = computing(
        traitlets.Bool(False, help="Does a first event change the rate alike in every period?")
    )
    errors = computing(
        traitlets.Enum(
            ERRORS,
            "jackknife",
            help="The jackknife and the bootstrap stay right even if people differ.",
        )
    )
    draws = computing(traitlets.Int(500, min=2, help="More draws give steadier standard errors."))
    level = computing(traitlets.Float(0.95, help="How often an interval should hold the truth."))
    seed = computing(traitlets.Int(1, min=0, help="The same seed gives the same draws."))
    periods = computing(
        traitlets.Any(None, help="The first and the last period, which must hold every event.")
    )
    exposure = computing(
        traitlets.Dict(
            default_value=None,
            allow_none=True,
            help="If only a part of a period was observed, give that share, such as 0.5.",
        )
    )
    bin_width = computing(
        traitlets.Int(1, min=1, help="Longer periods give steadier rates when events are few.")
    )
    reference = computing(
        traitlets.Dict(
            default_value=None, allow_none=True, help="The group that the others are compared with."
        )
    )
    covariate = drawing(traitlets.Unicode("", help="The chart shows this column's groups."))
    iteration = drawing(traitlets.Int(0, min=0, help="The step of the EM algorithm to look at."))
    # No data have these periods, so `show_controls` replaces them.
    span = drawing(
        traitlets.Tuple(
            traitlets.Int(),
            traitlets.Int(),
            default_value=(-1, -1),
            help="The first and last period of the history looked at.",
        )
    )
    total = drawing(traitlets.Int(8, min=1, help="The events of the history looked at."))

    about = registry.find("eventrates")
    examples = ("norway-hiv-tests", "town-clinic-visits", "household-tests")
    views = (Iterations, OneHistory, EventRateCheck, TableView)

    @traitlets.validate("periods")
    def _validate_periods(self, proposal: Any) -> Any:
        if proposal.value is None:
            return None
        return tuple(check_periods(proposal.value)[[0, -1]].tolist())

    def build_controls(self) -> list[widgets.Widget]:
        self._used_by: WeakKeyDictionary[Call, Call] = WeakKeyDictionary()
        self._periods = self._text_box("periods", "Periods", "As in 2015 to 2024", parse_periods)
        self._exposure = self._text_box(
            "exposure", "Partly observed periods", "As in 2019: 0.5, 2024: 11/12", parse_exposure
        )
        self._bin_width = choice(self, "bin_width", "Join periods", {"No": 1})
        self._covariate = choice(self, "covariate", "Draw the rates by", {"": ""})
        self._reference = follow(
            self, widgets.Dropdown(), "reference", "Compare with", self._reference_chosen
        )
        self._group_section = section("Groups", self._covariate, self._reference)
        self._model = choice(self, "model", "How people differ", _named(MODELS, MODEL_NAMES))
        sizes = {str(size): size for size in range(2, limits.SUBPOPULATIONS + 1)}
        self._groups = choice(self, "groups", "Subpopulations", sizes)
        self._proportional = checkbox(self, "proportional", "By one factor in all periods")
        self._errors = choice(self, "errors", "Standard errors", _named(ERRORS, ERROR_NAMES))
        draws = {f"{count:,}": count for count in (100, 500, 2000, 10_000)}
        self._draws = choice(self, "draws", "Draws", draws)
        self.observe(self._show_relevant, ["model", "errors"])
        self._show_relevant()
        return [
            section("Time", self._periods, self._exposure, self._bin_width),
            self._group_section,
            section("Model", self._model, self._groups, self._proportional),
            section("Uncertainty", self._errors, self._draws, level_choice(self)),
        ]

    def _text_box(self, trait: str, label: str, example: str, parse: Callable[[str], Any]) -> Any:
        box = widgets.Text(placeholder=example, continuous_update=False)
        typed = partial(self._typed, trait, parse)
        return follow(self, box, trait, label, typed)

    def _typed(self, trait: str, parse: Callable[[str], Any], text: str) -> None:
        setattr(self, trait, parse(text))
        if not self.stale:  # Mending a slip may restore the old value, which changes nothing.
            self.set_trait("error", "")

    def _reference_chosen(self, group: str) -> None:
        self.reference = (self.reference or {}) | {self.covariate: group}

    def _show_relevant(self, _: Any = None) -> None:
        set_visible(self._groups, self.model == "mixture")
        set_visible(self._proportional, self._chosen().changes)
        set_visible(self._draws, self.errors in ("bootstrap", "louis"))

    def fit_controls(self, data: Any) -> None:
        histories = self._histories = validate(data)
        models = MODELS if histories.plain else SURVEY_MODELS
        errors = errors_for(histories, Model("poisson"))
        if self.answer is not None:  # The constructor's arguments are obeyed, or refused.
            self.model = self.model if self.model in models else "poisson"
            self.errors = self.errors if self.errors in errors else "jackknife"
            self._drop_what_suited_other_data(data, histories)
        set_options(self, self._model, _named({*models, self.model}, MODEL_NAMES), self.model)
        set_options(self, self._errors, _named({*errors, self.errors}, ERROR_NAMES), self.errors)

    def _drop_what_suited_other_data(self, data: xr.Dataset, histories: Histories) -> None:
        before, periods = self.answer.data_call.run(), histories.periods.tolist()
        if set(periods) != set(before["period"].values.tolist()):
            self.periods, self.bin_width = None, 1
        if self.periods is not None:
            periods = range(self.periods[0], self.periods[1] + 1)
        if self.exposure is not None:
            own = _own_exposure(data)
            if (own and own != _own_exposure(before)) or not set(self.exposure) <= set(periods):
                self.exposure = None
        if terms_of(data) != terms_of(before):
            self.reference = None

    def show_controls(self) -> None:
        periods = self.result["period"].values.tolist()
        if not set(self.span) <= set(periods):
            self.set_quietly(span=(periods[len(periods) // 4], periods[-1]))
        self._show_groups()
        first, last = self.periods or self._histories.periods[[0, -1]]
        widths = sorted({self.bin_width, *(w for w in _BIN_WIDTHS if w <= last - first)} - {1})
        options = {"No": 1} | {f"{width} at a time": width for width in widths}
        set_options(self, self._bin_width, options, self.bin_width)
        set_visible(self._bin_width, widths)
        if not self.stale:  # Else a box holds a slip that is still to be mended.
            shares = _own_exposure(self.data) if self.exposure is None else self.exposure
            with self.updating_controls():
                self._periods.value = f"{first} to {last}"
                self._exposure.value = exposure_words(shares)

    def _show_groups(self) -> None:
        terms = terms_of(self.result)
        columns = {term.column: term.column for term in terms} or {"": ""}
        if self.covariate not in columns:
            self.set_quietly(covariate=next(iter(columns)))
        set_options(self, self._covariate, columns, self.covariate)
        own = [term for term in terms if term.column == self.covariate and term.level]
        if own:
            names = [own[0].reference, *(term.level for term in own)]
            options = {names[at]: names[at] for at in natural_order(names)}
            set_options(self, self._reference, options, names[0])
        set_visible(self._covariate, len(columns) > 1)
        set_visible(self._reference, own)
        set_visible(self._group_section, own or len(columns) > 1)

    def options(self) -> dict[str, Any]:
        with collect_warnings():  # The answer has them already.
            data = self.answered_histories().run()
        return super().options() | self.settings("groups", "draws", "seed") | {"data": data}

    def _chosen(self) -> Model:
        return Model(self.model, self.groups, self.proportional)

    def _used(self) -> Call:
        """Return the call for the data as the controls change them."""
        changes = self.settings("periods", "exposure", "reference")
        changes["width"] = None if self.bin_width == 1 else self.bin_width
        changes = {name: copy(value) for name, value in changes.items() if value is not None}
        if not changes:
            return self.data_call
        return Call(self.about.read, self.data_call, **changes).named("used")

    def plan(self) -> Call:
        model, errors, used = self._chosen(), self.errors, self._used()
        if errors == "louis" and "louis" not in errors_for(self._histories, model):
            errors = "information"
        random = self.settings("draws", "seed") if errors in ("bootstrap", "louis") else {}
        options = model.settings | {"errors": errors, "level": self.level} | random
        call = Call(eventrates.estimate, used, **options)
        self._used_by[call] = used
        return call

    def answered_histories(self) -> Call:
        """Return the data behind the result on show, which the controls may have left behind."""
        return self._used_by[self.answer.call]

    def is_slow(self) -> bool:
        quick_draws = 500 if self._histories.plain else 0
        many_draws = self.errors in ("bootstrap", "louis") and self.draws > quick_draws
        return self._chosen().changes or many_draws or self.data.sizes["history"] > QUICK_HISTORIES

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def input_options(self, data: Any) -> dict[str, Any]:
        return read_options(data)

    def template(self) -> pd.DataFrame:
        with collect_warnings():
            return as_template(self.answered_histories().run())
