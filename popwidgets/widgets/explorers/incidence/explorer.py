"""The incidence explorer's controls, and the calls that they make."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import numpy as np
import pandas as pd
import traitlets

from .... import ccmpp, registry
from ....ccmpp import scenario
from ....ccmpp.epidemic import settings, vector
from ....ccmpp.fitting.fits import vector_in
from ....ccmpp.fitting.observations import as_table, validate
from ....ccmpp.fitting.vectors import SHARED, base_epidemic, members, names_for
from ....ccmpp.parameters import REFERENCE, arguments
from ....ccmpp.treatment import is_recent
from ....ccmpp.trends import TRENDS
from ....core.arguments import check_number
from ....core.errors import InputError
from ....reporting.calls import Call, compute_now
from ....reporting.incidence import words
from ....reporting.incidence.figures import is_large, surveys
from ....reporting.incidence.published import (
    country_call,
    only_country,
    suitable_model,
    suitable_series,
)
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
    set_visible,
    titled,
)
from ...frame import Explorer
from ...views import TableView
from ..projection import ProjectionExplorer
from ..treating import Treating, TreatmentControls, TreatmentView
from .check import IncidenceCheck
from .views import AgePattern

_FIRST_SCALE, _SLIDER_END = 0.5, 3.0
_MODELS = {"Best for the data (auto)": "auto"} | words.MODELS
_UNCERTAINTY = {
    "Parametric bootstrap": "parametric",
    "Resampled data sets": "data_sets",
    "Bayesian posterior": "posterior",
}


class IncidenceExplorer(Treating):
    """At what ages were women and men infected, to give the prevalence that surveys found?

    Parameters
    ----------
    data
        What `pw.ccmpp.read_observations` takes or returns. By default, simulated surveys.
    keep
        A file in which the data and the controls are saved, and from which they come back.
    **controls
        ``trend``, ``model``, ``level``, ``uncertainty``, ``seed``, ``site``, ``survey``,
        ``group``, ``tab`` and ``guess``. ``model="auto"`` is the reduced model for surveys of one
        year, and otherwise the full one. ``guess`` is None for the best fit. For a fit by hand
        it is a dict such as ``{"scale": 0.8, "male_25": 1.2}``, with the names that `estimate`
        takes. What it leaves out has Heuveline's value, or a scale of 0.5.
        For recent surveys, ``series`` is the published prevalence that gives the trend: a bundled
        dataset such as "unaids-malawi", what `read_series` takes or returns, or None. By default
        it is the country's bundled one, if the surveys need it and no other trend or treatment is
        given. ``treatment`` and ``prophylaxis`` are as for `Epidemic`, and ``epidemic`` as for
        `estimate`.
        Also ``check_flaw`` and ``check_trials``, for `check`, and the reader's options, such as
        ``fill={"start": 1982}``.

    Notes
    -----
    ``result`` is that of `estimate`, of `evaluate` for a fit by hand, and of `bootstrap` or
    `posterior` after `run`.
    """

    series = computing(traitlets.Any("auto", allow_none=True, help=Treating.series.help))
    epidemic = computing(
        traitlets.Any(
            None,
            allow_none=True,
            help="An epidemic that gives the trend, survival and whatever is not estimated.",
        )
    )
    trend = computing(
        traitlets.Enum(
            TRENDS, "gamma", help="How incidence rose and fell after the epidemic began."
        )
    )
    model = computing(
        traitlets.Enum(
            tuple(_MODELS.values()),
            "full",
            help="Whether every age group is estimated, some are joined, or none is.",
        )
    )
    guess = computing(
        traitlets.Dict(default_value=None, allow_none=True, help="The values of a fit by hand.")
    )
    level = computing(
        traitlets.Float(0.95, help="How often an interval should hold the true value.")
    )
    uncertainty = computing(
        traitlets.Enum(
            tuple(_UNCERTAINTY.values()),
            "parametric",
            help="A slower way to find the intervals, which Run starts.",
        )
    )
    seed = computing(traitlets.Int(1, min=0, help="The same seed gives the same random draws."))
    site = drawing(
        traitlets.Unicode(
            None, allow_none=True, help="The site that the answer and the charts are about."
        )
    )
    survey = drawing(
        traitlets.Unicode(
            None, allow_none=True, help="Which of the site's surveys the Fit tab shows."
        )
    )
    group = drawing(
        traitlets.Enum(
            tuple(words.GROUPS), "female_20", help="The sex and ages that the slider below changes."
        )
    )

    about = registry.find("incidence")
    examples = (
        "east-africa-simulated",
        "kwazulu-natal-simulated",
        "malawi-2016-simulated",
        "kapiri-mposhi",
    )
    views = (AgePattern, TreatmentView, IncidenceCheck, TableView)

    def fit(self) -> None:
        """Leave the fit by hand for the best one, as the Fit button does."""
        self.guess = None

    def projection(self) -> Explorer:
        """Return a `ProjectionExplorer` with the epidemic on show, at the chosen site."""
        demography, epidemic = scenario(self.result, self.site)
        return ProjectionExplorer(demography, epidemic=epidemic)

    def close(self) -> None:
        """Stop any work, and release every widget, with those of an opened projection."""
        self._close_projection()
        super().close()

    def build_controls(self) -> list[widgets.Widget]:
        self._sites: list[str] = []
        self._best: dict[tuple[Call, str, str], float] = {}
        self._site_control = choice(self, "site", "Site", {})
        self._survey_control = choice(self, "survey", "Survey", {})
        self._scale_slider = self._slider(
            "scale",
            "Size of the site's epidemic (H)",
            self._scale,
            "Multiplies incidence at every age.",
        )
        self._group_slider = self._slider(
            "incidence",
            "Ratio to women 25-29 (j)",
            lambda: self.group,
            "The group's incidence, as a multiple of that of women aged 25-29.",
        )
        self._treating = TreatmentControls(self)
        self._recent = widgets.VBox(
            [self._treating.series, self._treating.treatment, self._treating.upload]
        )
        self._trend_control = choice(self, "trend", "Shape of the curve (Γ)", titled(TRENDS))
        groups = {label: name for name, label in words.GROUPS.items() if name != REFERENCE}
        self._fit_button = button(
            self, "Fit", self.fit, "fit", primary=True, help="Find the values that fit best."
        )
        restart = button(
            self,
            "Start by hand",
            lambda: setattr(self, "guess", {}),
            "by-hand",
            help="Start from Heuveline's values, and try to beat them.",
        )
        self._projection_button = button(
            self,
            "",
            self._toggle_projection,
            "project",
            help="See what this epidemic does to the population.",
        )
        self._close_projection()
        return [
            section("Look at", self._site_control, self._survey_control, self._projection_button),
            section(
                "Model",
                self._recent,
                self._trend_control,
                choice(self, "model", "Age pattern", _MODELS),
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

    def _slider(self, name: str, label: str, parameter: Callable[[], str], help: str) -> Any:
        """Return a slider for whichever entry of ``guess`` the other controls point to."""
        return free_slider(
            self, name, label, lambda value: self.try_by_hand(parameter(), value), 0.01, ".2f", help
        )

    def _scale(self) -> str:
        return f"scale:{self.site}"

    def _shown(self) -> dict[str, float]:
        names = names_for(self.result.variables["site"].values.tolist())
        return dict(zip(names, vector_in(self.result).tolist(), strict=True))

    def try_by_hand(self, name: str, value: float) -> None:
        """Change one value by hand, starting from the fit on show."""
        if name == REFERENCE:
            self.redraw()  # It is 1 by definition, so a dragged dot goes back.
            return
        shown = {key: float(f"{each:.4g}") for key, each in self._shown().items()}
        self.guess = shown | {name: round(value, 3)}

    def fit_controls(self, data: Any) -> None:
        checked, country = validate(data), self.own_country()
        self._observations = checked
        # After an upload that fails, the old data come back, and their controls must stay.
        is_new = self.answer is not None and data is not self.answer.data_call.run()
        if is_new and only_country(checked) != country:
            self.series, self.treatment, self.prophylaxis = "auto", None, None
        before, self._sites = self._sites, checked.site_names
        self._is_large = is_large(len(self._sites), len(checked.n))
        if self.site not in self._sites:
            self.site = self._sites[0]
        if is_new and before != self._sites:
            self.guess = None  # It was a guess about other sites.
        set_options(self, self._site_control, {site: site for site in self._sites}, self.site)
        set_visible(self._site_control, len(self._sites) > 1)

    @traitlets.validate("site")
    def _validate_site(self, proposal: Any) -> str | None:
        sites = getattr(self, "_sites", [])
        if sites and not self._held and proposal.value not in sites:
            raise traitlets.TraitError(f"The sites are {', '.join(sites)}, not {proposal.value!r}.")
        return proposal.value

    def _list_surveys(self) -> None:
        names = list(surveys(self.result, self.site))
        with self.holding():
            if self.survey not in names:
                self.survey = names[0]
        set_options(self, self._survey_control, {name: name for name in names}, self.survey)
        set_visible(self._survey_control, len(names) > 1)

    @traitlets.validate("epidemic")
    def _validate_epidemic(self, proposal: Any) -> dict[str, Any] | None:
        given = proposal.value
        given = ccmpp.Epidemic(**given) if isinstance(given, dict) else given
        return None if given is None else settings(base_epidemic(given, None))

    def own_country(self) -> str | None:
        return only_country(self._observations) if hasattr(self, "_observations") else None

    def series_in_use(self) -> Any:
        if self.series != "auto":
            return self.series
        is_chosen = self.trend != "gamma" or self.epidemic is not None or self.coverage()
        return None if is_chosen else suitable_series(self._observations)

    def _assumed_call(self) -> Call | None:
        """Return the call for what the fit takes as known, unless the trend says it all."""
        if (followed := self.followed()) is not None:
            if self.epidemic is not None:
                raise InputError("An epidemic and a series would both set the trend. Give one.")
            if not (country := self.own_country() or followed.attrs.get("country")):
                raise InputError(
                    "A series needs surveys of one country. Fit each country by itself."
                )
            demography = country_call(self._observations, country, followed["year"].values[-1])
            return self.matched_call(demography.named("country")).named("assumed")
        if self.epidemic is None and not self.coverage():
            return None
        given = (self.epidemic or {}) | (self.settings("trend") if self.trend != "gamma" else {})
        return Call(ccmpp.Epidemic, **given | self.coverage()).named("assumed")

    def _model_in_use(self) -> str:
        return suitable_model(self._observations) if self.model == "auto" else self.model

    def _model_key(self) -> tuple[Call, str, str]:
        return self.answer.data_call, self.result.attrs["assumptions"], self._model_in_use()

    def show_controls(self) -> None:
        if not self.stale and "converged" in self.result and self.result["converged"].values:
            kept = {key: value for key, value in self._best.items() if key[0] is self.data_call}
            self._best = kept | {self._model_key(): self.result["deviance"].item()}
        self._list_surveys()
        shown = self._shown()
        self._show_on(self._scale_slider, shown[self._scale()])
        self._show_on(self._group_slider, shown[self.group])
        self._fit_button.disabled = self.guess is None
        series = self.series_in_use()
        self._treating.show([self.own_country()])
        set_visible(
            self._recent, is_recent(self._observations.year.max()) or series or self.coverage()
        )
        set_visible(self._trend_control, series is None and "trend" not in (self.epidemic or {}))

    def options(self) -> dict[str, Any]:
        return super().options() | {"to_beat": self._best.get(self._model_key())}

    def _show_on(self, control: widgets.FloatSlider, value: float) -> None:
        top = max(_SLIDER_END if self.guess is None else control.max, np.ceil(value))
        set_range(self, control, 0, top, value)

    def plan(self) -> Call:
        if self.guess is None:
            return Call(ccmpp.estimate, self.data_call, **self.model_options())
        names, assumed = names_for(self._sites), self._assumed_call()
        usual = ccmpp.Epidemic(scale=_FIRST_SCALE) if assumed is None else compute_now(assumed)
        values = np.append(vector(usual), [usual.scale] * len(self._sites))
        # A value for one parameter overrides that for its family.
        for name, value in sorted(self.guess.items(), key=lambda entry: entry[0] in names):
            values[members(name, names, "guess")] = check_number(f"guess: {name}", value, 0)
        epidemic = Call(ccmpp.Epidemic, trend=self.trend, **arguments(values[:SHARED]))
        if assumed is not None:
            epidemic = Call(ccmpp.Epidemic.replace, assumed, **arguments(values[:SHARED]))
        scale = dict(zip(self._sites, values[SHARED:], strict=True))
        return Call(ccmpp.evaluate, self.data_call, epidemic.named("epidemic"), scale=scale)

    def slow_plan(self) -> Call:
        self.fit()
        options = self.model_options() | {"seed": self.seed}
        if self.uncertainty == "posterior":
            return Call(ccmpp.posterior, self.data_call, priors="weak", **options)
        return Call(ccmpp.bootstrap, self.data_call, method=self.uncertainty, **options)

    def model_options(self) -> dict[str, Any]:
        assumed = self._assumed_call()
        given = self.settings("trend") if assumed is None else {"epidemic": assumed}
        return {"model": self._model_in_use()} | given | self.settings("level")

    def is_slow(self) -> bool:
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

    def input_table(self, data: Any) -> pd.DataFrame:
        return as_table(data)

    def template(self) -> pd.DataFrame:
        # A site with a population of the user's own must not come back with its country's.
        table = as_table(self.data)
        own = table["site"].isin(list(validate(self.data).tables))
        return table.assign(country=table["country"].mask(own, ""))

    def input_options(self, data: Any) -> dict[str, Any]:
        tables = validate(data).tables
        return {"demography": tables} if tables else {}
