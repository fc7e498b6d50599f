"""The event-rate explorer's controls, and the calls that they make."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from ....core.errors import collect_warnings
from ....eventrates import first_event, limits
from ....eventrates.estimation import ERRORS
from ....eventrates.histories import as_table, as_template, partial_exposure, read_options, validate
from ....eventrates.models import MODELS, Model
from ...calls import Call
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
from ...frame import Explorer
from ...text import period_word
from ...views import TableView
from . import words
from .check import EventRateCheck
from .views import QUICK_HISTORIES, Errors, Fit, Iterations, OneHistory, Rates


def _own_exposure(labelled: xr.Dataset) -> dict[int, float]:
    if "exposure" not in labelled:
        return {}
    return partial_exposure(labelled["period"].values, labelled["exposure"].values)


class EventRateExplorer(Checkable, Explorer):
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
    # No data have these periods, so `_fit_controls` replaces them.
    span = drawing(
        traitlets.Tuple(
            traitlets.Int(),
            traitlets.Int(),
            default_value=(-1, -1),
            help="The first and last period of the history looked at.",
        )
    )
    total = drawing(traitlets.Int(8, min=1, help="The events of the history looked at."))

    _title = "Event rates from first, last and total"
    _file_stem = "eventrates"
    _reader = "pw.eventrates.read"
    _data_name = "histories"
    _examples = ("norway-hiv-tests",)
    _views = (Rates, Iterations, Errors, Fit, OneHistory, EventRateCheck, TableView)

    def _build_controls(self) -> list[widgets.Widget]:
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
        self.exposure = words.parse_exposure(text)
        if not self.stale:  # Mending a slip may restore the old value, which changes nothing.
            self.set_trait("error", "")

    def _changed(self, what: str) -> None:
        if what == "answer":
            with self._updating_controls():
                shares = _own_exposure(self._answer.result)
                self._exposure_text.value = words.exposure_words(shares)
        super()._changed(what)

    def _fit_controls(self, data: Any) -> None:
        periods = validate(data).periods.tolist()
        if not set(self.span) <= set(periods):
            self.span = (periods[len(periods) // 4], periods[-1])
        if self.exposure is not None and self._answer is not None:
            own, before = _own_exposure(data), _own_exposure(self._answer.source.run())
            if (own and own != before) or not set(self.exposure) <= set(periods):
                self.exposure = None

    def _chosen(self) -> Model:
        return Model(self.model, self.groups, self.proportional)

    def _plan(self) -> Call:
        histories = self._source
        if self.exposure is not None:
            histories = Call(self._reader, histories, exposure=dict(self.exposure)).named("exposed")
        model = self._chosen()
        errors = "information" if self.errors == "louis" and model.changes else self.errors
        return self._estimate(histories, model.settings, errors, self.level)

    def _estimate(self, histories: Call, model: dict[str, Any], errors: str, level: float) -> Call:
        random = self._settings("draws", "seed") if errors in ("bootstrap", "louis") else {}
        return Call(
            "pw.eventrates.estimate", histories, **model, errors=errors, level=level, **random
        )

    def _answered_histories(self) -> Call:
        """Return the data behind the result on show, which the controls may have left behind."""
        source, shares = self._answer.source, _own_exposure(self._answer.result)
        if shares == _own_exposure(source.run()):
            return source
        return Call(self._reader, source, exposure=shares)

    def _answered_with(self, errors: str) -> Call:
        """Return the call for the result on show, with other standard errors."""
        attrs = self._answer.result.attrs
        model = Model(attrs["model"], attrs.get("groups", 2), bool(attrs.get("proportional")))
        return self._estimate(self._answered_histories(), model.settings, errors, 0.95)

    def _is_slow(self) -> bool:
        many_draws = self.errors in ("bootstrap", "louis") and self.draws > 500
        return self._chosen().changes or many_draws or self.data.sizes["history"] > QUICK_HISTORIES

    def _input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def _input_options(self, data: Any) -> dict[str, Any]:
        return read_options(data)

    def _template(self) -> pd.DataFrame:
        with collect_warnings():
            return as_template(self._answered_histories().run())

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        return words.headline(result)

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        sentences = [words.fit_words(result)]
        if self.errors == "louis" and result.attrs["errors"] == "information":
            sentences.append("Louis' method does not cover it, so the exact information is used.")
        if not _own_exposure(result):
            sentences.append(f"Assumes that every {period_word(result)} was observed whole.")
        if data.attrs.get("kind") == "reconstructed":
            sentences.append("These are not real records, so the fit says nothing of real people.")
        return " ".join(sentences)

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        exposed = data.assign(exposure=result["exposure"].variable)
        with collect_warnings():  # An infinite rate shows as such in the table.
            first = first_event(exposed, level=result.attrs["level"])["rate"].values
        headers = {
            "rate": f"Rate {words.rate_units(result)}",
            "rate_se": "Standard error",
            "rate_lower": "Lower limit",
            "rate_upper": "Upper limit",
            "rate_before": "Before a first event",
            "rate_after": "After it",
        }
        rates = {header: result[name].values for name, header in headers.items() if name in result}
        unknown = np.full(result.sizes["period"] - len(first), np.nan)
        rates["Rate of first events"] = np.append(first, unknown)
        return pd.DataFrame(
            {
                period_word(result).title(): result["period"].values,
                **{header: words.PER * values for header, values in rates.items()},
                "Events": result["events"].values,
                "Exposure": result["exposure"].values,
            }
        )
