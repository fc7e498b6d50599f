"""The event-rate explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import pandas as pd
import traitlets
import xarray as xr

from .... import eventrates, registry
from ....core.errors import collect_warnings
from ....eventrates import limits
from ....eventrates.estimation import ERRORS
from ....eventrates.histories import as_table, as_template, partial_exposure, read_options, validate
from ....eventrates.models import MODELS, Model
from ....reporting.calls import Call
from ....reporting.eventrates import words
from ....reporting.eventrates.figures import QUICK_HISTORIES
from ...check import Checkable
from ...controls import (
    checkbox,
    choice,
    computing,
    drawing,
    follow,
    hint,
    level_choice,
    section,
    set_visible,
)
from ...views import TableView
from .check import EventRateCheck
from .exposure import exposure_words, parse_exposure
from .views import Iterations, OneHistory


def _own_exposure(labelled: xr.Dataset) -> dict[int, float]:
    if "exposure" not in labelled:
        return {}
    return partial_exposure(labelled["period"].values, labelled["exposure"].values)


class EventRateExplorer(Checkable):
    """How often did events happen, when people report only their first, their last and a total?

    Parameters
    ----------
    data
        What `pw.eventrates.read` takes or returns. By default, the reconstructed Norwegian survey.
    **controls
        ``model``, ``groups``, ``proportional``, ``errors``, ``draws``, ``level`` and ``seed``, as
        for `estimate`; ``exposure``, in place of the data's own; ``iteration``; ``span`` and
        ``total``, the history looked at; and ``tab``.
        Also ``check_flaw`` and ``check_trials``, for `check`.

    Notes
    -----
    ``result`` is that of `estimate`. Where Louis' method does not cover the model, it has the exact
    information, which that method approximates.
    """

    model = computing(traitlets.Enum(MODELS, "poisson"))
    groups = computing(traitlets.Int(2, min=2, max=limits.SUBPOPULATIONS))
    proportional = computing(traitlets.Bool(False))
    errors = computing(traitlets.Enum(ERRORS, "jackknife"))
    draws = computing(traitlets.Int(500, min=2, help="For the bootstrap and Louis' method."))
    level = computing(traitlets.Float(0.95))
    seed = computing(traitlets.Int(1, min=0))
    exposure = computing(
        traitlets.Dict(default_value=None, allow_none=True, help="None for the data's own.")
    )
    iteration = drawing(traitlets.Int(0, min=0, help="The EM iteration looked at."))
    # No data have these periods, so `fit_controls` replaces them.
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
    examples = ("norway-hiv-tests",)
    views = (Iterations, OneHistory, EventRateCheck, TableView)

    def build_controls(self) -> list[widgets.Widget]:
        box = widgets.Text(placeholder="None", continuous_update=False)
        self._exposure_text = follow(
            self, box, "exposure", "Partly observed periods", self._exposure_typed
        )
        sizes = {str(size): size for size in range(2, limits.SUBPOPULATIONS + 1)}
        draws = {f"{count:,}": count for count in (100, 500, 2000, 10_000)}
        self._groups_control = choice(self, "groups", "Subpopulations", sizes)
        self._proportional_control = checkbox(self, "proportional", "By one factor in all periods")
        self._draws_control = choice(self, "draws", "Draws", draws)
        self.observe(self._show_relevant, ["model", "errors"])
        self._show_relevant()
        models, errors = (
            {label: value for value, label in names.items()}
            for names in (words.MODEL_NAMES, words.ERROR_NAMES)
        )
        return [
            section("Exposure", self._exposure_text, hint("As in “2019: 0.5, 2024: 11/12”.")),
            section(
                "Model",
                choice(self, "model", "How people differ", models),
                self._groups_control,
                self._proportional_control,
            ),
            section(
                "Uncertainty",
                choice(self, "errors", "Standard errors", errors),
                self._draws_control,
                level_choice(self),
            ),
        ]

    def _show_relevant(self, _: Any = None) -> None:
        for control, relevant in (
            (self._groups_control, self.model == "mixture"),
            (self._proportional_control, self._chosen().changes),
            (self._draws_control, self.errors in ("bootstrap", "louis")),
        ):
            set_visible(control, relevant)

    def _exposure_typed(self, text: str) -> None:
        self.exposure = parse_exposure(text)
        if not self.stale:  # Mending a slip may restore the old value, which changes nothing.
            self.set_trait("error", "")

    def show_controls(self) -> None:
        if not self.stale:  # Else the box holds a slip that is still to be mended.
            with self.updating_controls():
                self._exposure_text.value = exposure_words(_own_exposure(self.answer.result))

    def options(self) -> dict[str, Any]:
        data = {
            "data": self.answer.data_call.run().assign(exposure=self.result.variables["exposure"])
        }
        return super().options() | self.settings("groups", "draws", "seed") | data

    def fit_controls(self, data: Any) -> None:
        periods = validate(data).periods.tolist()
        if not set(self.span) <= set(periods):
            self.span = (periods[len(periods) // 4], periods[-1])
        if self.exposure is not None and self.answer is not None:
            own, before = _own_exposure(data), _own_exposure(self.answer.data_call.run())
            if (own and own != before) or not set(self.exposure) <= set(periods):
                self.exposure = None

    def _chosen(self) -> Model:
        return Model(self.model, self.groups, self.proportional)

    def plan(self) -> Call:
        histories = self.data_call
        if self.exposure is not None:
            histories = Call(self.about.read, histories, exposure=dict(self.exposure)).named(
                "exposed"
            )
        model = self._chosen()
        errors = "information" if self.errors == "louis" and model.changes else self.errors
        random = self.settings("draws", "seed") if errors in ("bootstrap", "louis") else {}
        options = model.settings | {"errors": errors, "level": self.level} | random
        return Call(eventrates.estimate, histories, **options)

    def answered_histories(self) -> Call:
        """Return the data behind the result on show, which the controls may have left behind."""
        source, shares = self.answer.data_call, _own_exposure(self.answer.result)
        if shares == _own_exposure(source.run()):
            return source
        return Call(self.about.read, source, exposure=shares)

    def is_slow(self) -> bool:
        many_draws = self.errors in ("bootstrap", "louis") and self.draws > 500
        return self._chosen().changes or many_draws or self.data.sizes["history"] > QUICK_HISTORIES

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def input_options(self, data: Any) -> dict[str, Any]:
        return read_options(data)

    def template(self) -> pd.DataFrame:
        with collect_warnings():
            return as_template(self.answered_histories().run())
