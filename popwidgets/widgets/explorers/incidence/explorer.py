"""The incidence explorer's controls, and the calls that they make."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from ....ccmpp import scenario
from ....ccmpp.fitting.fits import vector_in
from ....ccmpp.fitting.observations import as_table, validate
from ....ccmpp.fitting.vectors import SHARED, members, names_for
from ....ccmpp.parameters import REFERENCE, arguments, published_vector
from ....ccmpp.trends import TRENDS
from ....core.arguments import check_number
from ...calls import Call
from ...check import Checkable
from ...controls import (
    button,
    choice,
    computing,
    drawing,
    free_slider,
    level_choice,
    run_button,
    section,
    set_options,
    set_range,
    titled,
)
from ...frame import Explorer
from ...views import TableView
from . import words
from .check import IncidenceCheck
from .views import AgePattern, Fitted, Models, OverTime, Residuals, surveys

_FIRST_SCALE, _SLIDER_END = 0.5, 3.0
_QUICK_SITES, _QUICK_ROWS = 20, 1000
_UNCERTAINTY = {
    "Parametric bootstrap": "parametric",
    "Resampled data sets": "data_sets",
    "Bayesian posterior": "posterior",
}


class IncidenceExplorer(Checkable, Explorer):
    """At what ages were women and men infected, to give the prevalence that surveys found?

    Parameters
    ----------
    data
        What `pw.ccmpp.read_observations` takes or returns. By default, simulated surveys.
    **controls
        ``trend``, ``model``, ``level``, ``uncertainty``, ``seed``, ``site``, ``survey``,
        ``group``, ``tab`` and ``guess``. ``guess`` is None for the best fit. For a fit by hand
        it is a dict such as ``{"scale": 0.8, "male_25": 1.2}``, with the names that `estimate`
        takes. What it leaves out has Heuveline's value, or a scale of 0.5.
        Also ``check_flaw`` and ``check_trials``, for `check`.

    Notes
    -----
    ``result`` is that of `estimate`, of `evaluate` for a fit by hand, and of `bootstrap` or
    `posterior` after `run`.
    """

    trend = computing(traitlets.Enum(TRENDS, "gamma"))
    model = computing(traitlets.Enum(tuple(words.MODELS.values()), "full"))
    guess = computing(traitlets.Dict(default_value=None, allow_none=True, help="A fit by hand."))
    level = computing(traitlets.Float(0.95))
    uncertainty = computing(traitlets.Enum(tuple(_UNCERTAINTY.values()), "parametric"))
    seed = computing(traitlets.Int(1, min=0))
    site = drawing(traitlets.Unicode(None, allow_none=True, help="The site looked at."))
    survey = drawing(traitlets.Unicode(None, allow_none=True, help="As in 'Prevalence, 1995'."))
    group = drawing(traitlets.Enum(tuple(words.GROUPS), "female_20", help="The slider's ages."))

    _title = "HIV incidence by age and sex"
    _file_stem = "incidence"
    _reader = "pw.ccmpp.read_observations"
    _data_name = "observations"
    _examples = ("east-africa-simulated", "kwazulu-natal-simulated", "kapiri-mposhi")
    _views = (Fitted, AgePattern, Residuals, OverTime, Models, IncidenceCheck, TableView)

    def fit(self) -> None:
        """Leave the fit by hand for the best one, as the Fit button does."""
        self.guess = None

    def projection(self) -> Explorer:
        """Return a `ProjectionExplorer` with the epidemic on show, at the chosen site."""
        from ..projection import ProjectionExplorer

        demography, epidemic = scenario(self.result, self.site)
        return ProjectionExplorer(demography, epidemic=epidemic)

    def close(self) -> None:
        """Stop any work, and release every widget, with those of an opened projection."""
        self._close_projection()
        super().close()

    def _build_controls(self) -> list[widgets.Widget]:
        self._sites: list[str] = []
        self._best: dict[tuple[Call, str, str], float] = {}
        self._site_control = choice(self, "site", "Site", {})
        self._survey_control = choice(self, "survey", "Data set", {})
        self._scale_slider = self._slider("scale", "Size of the site's epidemic (H)", self._scale)
        self._group_slider = self._slider(
            "incidence", "The group's incidence (j)", lambda: self.group
        )
        groups = {label: name for name, label in words.GROUPS.items() if name != REFERENCE}
        self._fit_button = button(self, "Fit", self.fit, "fit", primary=True)
        restart = button(self, "Start by hand", lambda: setattr(self, "guess", {}), "by-hand")
        self._projection_button = button(self, "", self._toggle_projection, "project")
        self._close_projection()
        return [
            section("Look at", self._site_control, self._survey_control, self._projection_button),
            section(
                "Model",
                choice(self, "trend", "Trend (Γ)", titled(TRENDS)),
                choice(self, "model", "Age pattern", words.MODELS),
            ),
            section(
                "Fit by hand",
                self._scale_slider,
                choice(self, "group", "Group", groups),
                self._group_slider,
                widgets.HBox([restart, self._fit_button], _dom_classes=["pw-buttons"]),
            ),
            section(
                "Uncertainty",
                level_choice(self),
                choice(self, "uncertainty", "Other intervals", _UNCERTAINTY),
                run_button(self, "Run"),
            ),
        ]

    def _slider(self, name: str, label: str, parameter: Callable[[], str]) -> Any:
        """Return a slider for whichever entry of ``guess`` the other controls point to."""

        return free_slider(
            self, name, label, lambda value: self._try(parameter(), value), 0.01, ".2f"
        )

    def _scale(self) -> str:
        return f"scale:{self.site}"

    def _shown(self) -> dict[str, float]:
        names = names_for(self.result.variables["site"].values.tolist())
        return dict(zip(names, vector_in(self.result).tolist(), strict=True))

    def _try(self, name: str, value: float) -> None:
        """Change one value by hand, starting from the fit on show."""
        if name == REFERENCE:
            self._redraw()  # It is 1 by definition, so a dragged dot goes back.
            return
        shown = {key: float(f"{each:.4g}") for key, each in self._shown().items()}
        self.guess = shown | {name: round(value, 3)}

    def _fit_controls(self, data: Any) -> None:
        checked = validate(data)
        before, self._sites = self._sites, checked.site_names
        self._is_large = len(self._sites) > _QUICK_SITES or len(checked.n) > _QUICK_ROWS
        if self.site not in self._sites:
            self.site = self._sites[0]
        if before and before != self._sites and data is not self._answer.source.run():
            self.guess = None  # It was a guess about other sites.
        set_options(self, self._site_control, {site: site for site in self._sites}, self.site)
        self._list_surveys(data)

    @traitlets.validate("site")
    def _validate_site(self, proposal: Any) -> str | None:
        sites = getattr(self, "_sites", [])
        if sites and not self._held and proposal.value not in sites:
            raise traitlets.TraitError(f"The sites are {', '.join(sites)}, not {proposal.value!r}.")
        return proposal.value

    def _list_surveys(self, data: Any) -> None:
        names = list(surveys(data, self.site))
        with self._holding():
            if self.survey not in names:
                self.survey = names[0]
        set_options(self, self._survey_control, {name: name for name in names}, self.survey)

    def _changed(self, what: str) -> None:
        if what == "answer" and "converged" in self.result and self.result["converged"].values:
            kept = {key: value for key, value in self._best.items() if key[0] is self._source}
            deviance = self.result["deviance"].item()
            self._best = kept | {(self._source, self.trend, self.model): deviance}
        if what != "source" and self._source is self._answer.source:
            self._list_surveys(self.data)
            shown = self._shown()
            self._show_on(self._scale_slider, shown[self._scale()])
            self._show_on(self._group_slider, shown[self.group])
            self._fit_button.disabled = self.guess is None
        super()._changed(what)

    def _show_on(self, control: widgets.FloatSlider, value: float) -> None:
        top = max(_SLIDER_END if self.guess is None else control.max, np.ceil(value))
        set_range(self, control, 0, top, value)

    def _plan(self) -> Call:
        if self.guess is None:
            return Call("pw.ccmpp.estimate", self._source, **self._model_options())
        names = names_for(self._sites)
        vector = np.append(published_vector("heuveline"), [_FIRST_SCALE] * len(self._sites))
        # A value for one parameter overrides that for its family.
        for name, value in sorted(self.guess.items(), key=lambda entry: entry[0] in names):
            vector[members(name, names, "guess")] = check_number(f"guess: {name}", value, 0)
        epidemic = Call("pw.ccmpp.Epidemic", trend=self.trend, **arguments(vector[:SHARED]))
        scale = dict(zip(self._sites, vector[SHARED:], strict=True))
        return Call("pw.ccmpp.evaluate", self._source, epidemic.named("epidemic"), scale=scale)

    def _slow_plan(self) -> Call:
        self.fit()
        options = self._model_options() | {"seed": self.seed}
        if self.uncertainty == "posterior":
            return Call("pw.ccmpp.posterior", self._source, **options)
        return Call("pw.ccmpp.bootstrap", self._source, method=self.uncertainty, **options)

    def _model_options(self) -> dict[str, Any]:
        return self._settings("model", "trend", "level")

    def _is_slow(self) -> bool:
        return self.guess is None and self._is_large

    def _toggle_projection(self) -> None:
        if self._close_projection():
            return
        self._projection: Explorer | None = self.projection()
        self.set_trait("children", (*self.children, self._projection))
        self._projection_button.description = "Close the projection"

    def _close_projection(self) -> bool:
        """Close the projection below the explorer, and return whether there was one."""
        opened, self._projection = getattr(self, "_projection", None), None
        if opened is not None:
            self.set_trait("children", self.children[:-1])
            opened.close()
        if hasattr(self, "_projection_button"):
            self._projection_button.description = "Project this site, below"
        return opened is not None

    def _input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def _template(self) -> pd.DataFrame:
        # A site with a population of the user's own must not come back with its country's.
        table = as_table(self.data)
        own = table["site"].isin(list(validate(self.data).tables))
        return table.assign(country=table["country"].mask(own, ""))

    def _input_options(self, data: Any) -> dict[str, Any]:
        tables = validate(data).tables
        return {"demography": tables} if tables else {}

    def _headline(self, data: Any, result: xr.Dataset) -> str:
        key = (self._answer.source, result.attrs["trend"], self.model)
        return words.headline(result, self._best.get(key))

    def _caveat(self, data: Any, result: xr.Dataset) -> str:
        return words.caveat(result)

    def _result_table(self, data: Any, result: xr.Dataset) -> pd.DataFrame:
        return words.result_table(result)
