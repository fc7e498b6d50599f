"""The projection explorer's side panel, and its Play button."""

from functools import partial
from typing import Any

import ipywidgets as widgets
import xarray as xr

from ....ccmpp import countries
from ....ccmpp.columns import MORTALITIES
from ....ccmpp.parameters import published_vector
from ....ccmpp.trends import TRENDS
from ...controls import (
    checkbox,
    choice,
    folded,
    follow,
    free_slider,
    play_button,
    row,
    section,
    set_options,
    set_range,
    set_visible,
    slider,
    titled,
)
from ..treating import TreatmentControls
from .scenario import HEUVELINE, IMPAIRMENTS

_SETS = {
    "Other values": None,
    "East Africa, Heuveline": "heuveline",
    "East Africa, likelihood": "ml",
    "East Africa, bootstrap": "bootstrap",
    "KwaZulu-Natal, full": "kzn-full",
    "KwaZulu-Natal, reduced": "kzn-reduced",
}
_SET_OF = {tuple(published_vector(name).tolist()): name for name in _SETS.values() if name}


class Controls:
    """``sections`` go in the side panel. Tabs place ``time_bar`` and ``ages`` themselves."""

    def __init__(self, explorer: Any) -> None:
        self._explorer = explorer
        self._times: list[float] = []

        def parameter(trait: str, label: str, low: float, high: float) -> Any:
            return slider(explorer, trait, label, low, high, 0.01)

        places = {"Your own table": None} | {name: name for name in countries()["name"]}
        country = choice(explorer, "country", "Country", places)
        self._first_year = slider(explorer, "first_year", "First year", 1950, 2030, 5)
        self._steps = slider(explorer, "steps", "Steps to project", 1, 14)
        self._mortality = follow(
            explorer,
            widgets.Dropdown(),
            "hiv_free",
            "Mortality",
            partial(setattr, explorer, "hiv_free"),
        )
        self._last_age = choice(explorer, "last_age", "Oldest age group", {"80+": 80, "100+": 100})
        self._migrants = checkbox(explorer, "migrants", "With migrants")
        self._population = folded("More on the population", self._last_age, self._migrants)

        self._treating = treating = TreatmentControls(explorer)
        self._start = free_slider(
            explorer, "start", "Start of the epidemic", self._set_start, 1, ".0f"
        )
        self._curve = widgets.VBox(
            [parameter("scale", "Size of the epidemic (H)", 0, 3), self._start]
        )
        self._trend = choice(explorer, "trend", "Kind of curve (Γ)", titled(TRENDS))
        self._gamma = widgets.VBox(
            [
                slider(explorer, "trend_shape", "Shape of the curve (α)", 1, 10, 0.1, ".1f"),
                slider(explorer, "trend_scale", "Its time scale in years (β)", 1, 6, 0.1, ".1f"),
            ]
        )
        self._published = follow(
            explorer,
            widgets.Dropdown(),
            "published",
            "Published pattern",
            self._use_published,
            "The paper's estimates of who is infected, and of what that does to births.",
        )
        self._fertility = widgets.VBox(
            [
                parameter(trait, f"Fertility {years} years after infection (g)", 0, 1)
                for trait, years in zip(IMPAIRMENTS, ("0-4", "5-9", "10+"), strict=True)
            ]
        )
        more = folded(
            "More on the epidemic",
            treating.upload,
            self._trend,
            self._gamma,
            self._published,
            parameter("vertical_transmission", "Passed on to babies (v)", 0, 1),
            parameter("fertility_selection", "Extra fertility if infected at 15-19 (e)", 0, 3),
            self._fertility,
        )
        self._epidemic = widgets.VBox([treating.series, self._curve, treating.treatment, more])
        self.sections = [
            widgets.VBox(
                [country, self._first_year, self._steps, self._mortality, self._population]
            ),
            section("Epidemic", checkbox(explorer, "hiv", "With HIV"), self._epidemic),
        ]

        self._play = play_button(explorer, self._go_to_step)
        self._year = free_slider(
            explorer, "year", "Year", partial(setattr, explorer, "year"), 1, ".0f"
        )
        self.time_bar = row(self._play, self._year)
        self._ages = slider(explorer, "ages", "Ages", 0, 79)
        self.ages = row(self._ages)
        self.parts = [self.time_bar, self.ages]

    def show(self, result: xr.Dataset, step: int) -> None:
        """Bring the controls that depend on the result into line with it."""
        explorer = self._explorer
        times = self._times = result.variables["time"].values.tolist()
        width, oldest = times[1] - times[0], int(result.variables["age"].values[-1]) - 1
        start = times[0] if explorer.start is None else explorer.start
        set_range(explorer, self._start, min(times[0], start), max(times[-1] - 1, start), start)
        set_range(explorer, self._year, times[0], times[-1], times[step], width)
        set_range(explorer, self._play, 0, len(times) - 1, step)
        steps = explorer.steps
        set_range(explorer, self._steps, 1, max(14, int(70 // width), steps), steps)
        set_range(explorer, self._ages, 0, max(oldest, *explorer.ages), explorer.ages)
        set_options(explorer, self._mortality, MORTALITIES, explorer.mortality_in_use())
        given = {} if explorer.trend in TRENDS else {"A value for each step": explorer.trend}
        set_options(explorer, self._trend, titled(TRENDS) | given, explorer.trend)
        is_country, is_curve = explorer.country is not None, not explorer.series_in_use()
        self._treating.show([explorer.country] if is_country else None)
        can_move = "net_migrants" in explorer.data or "migration_rate" in explorer.data
        # Until it is changed, fertility under a series is newer than what these sliders show.
        is_changed = any(getattr(explorer, name) != HEUVELINE[name] for name in IMPAIRMENTS)
        published = _SET_OF.get(self._pattern()) if is_curve or is_changed else None
        set_options(explorer, self._published, _SETS, published)
        for box, shown in (
            (self._first_year, is_country),
            (self._population, is_country or can_move),
            (self._mortality, is_country),
            (self._last_age, is_country),
            (self._migrants, can_move),
            (self._epidemic, explorer.hiv),
            (self._curve, is_curve),
            (self._trend, is_curve),
            (self._gamma, is_curve and explorer.trend == "gamma"),
            (self._fertility, is_curve or is_changed),
        ):
            set_visible(box, shown)

    def _pattern(self) -> tuple[float, ...]:
        """Return the controls that a published set gives, in the order of its vector."""
        explorer = self._explorer
        return (
            explorer.vertical_transmission,
            explorer.fertility_selection,
            *explorer.settings(*IMPAIRMENTS).values(),
            *(value for row in explorer.relative_incidence for value in row),
        )

    def _set_start(self, year: float) -> None:
        self._explorer.start = None if year == self._times[0] else year

    def _go_to_step(self, step: int) -> None:
        self._explorer.year = self._times[step]

    def _use_published(self, name: str | None) -> None:
        if name:
            self._explorer.use_published(name)
