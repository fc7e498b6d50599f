"""The projection explorer's side panel, and its Play button."""

from typing import Any

import ipywidgets as widgets
import xarray as xr

from ...ccmpp import countries
from ...ccmpp.parameters import published_vector
from ...ccmpp.trends import TRENDS
from ..charts.chart import update
from ..controls import button, checkbox, choice, follow, section, set_range, slider

_SETS = {
    "Your own": "",
    "East Africa, Heuveline": "heuveline",
    "East Africa, maximum likelihood": "ml",
    "East Africa, bootstrap": "bootstrap",
    "KwaZulu-Natal, full": "kzn-full",
    "KwaZulu-Natal, reduced": "kzn-reduced",
}
_SET_OF = {tuple(published_vector(name).tolist()): name for name in _SETS.values() if name}
_MILLISECONDS_A_STEP = 600


class Controls:
    """``sections`` go in the side panel. Tabs place ``time_bar`` and ``ages`` themselves."""

    def __init__(self, explorer: Any) -> None:
        self._explorer = explorer
        self._times: list[float] = []

        def parameter(trait: str, label: str, low: float, high: float) -> Any:
            return slider(explorer, trait, label, low, high, 0.01)

        # A drop-down shows nothing for the value None, so the empty text stands for it.
        places = [("Your own table", ""), *((name, name) for name in countries()["name"])]
        self._country = widgets.Dropdown(options=places)
        follow(explorer, self._country, "country", "Country", self._set_country)
        self._first_year = slider(explorer, "first_year", "First year", 1950, 2030, 5)
        self._steps = slider(explorer, "steps", "Steps to project", 1, 14)
        self._start = widgets.FloatSlider(step=1, readout_format=".0f")
        follow(explorer, self._start, "start", "Start of the epidemic", self._set_start)
        self._gamma = widgets.VBox(
            [
                slider(explorer, "trend_shape", "Shape of the curve, α", 1, 10, 0.1, ".1f"),
                slider(explorer, "trend_scale", "Its time scale in years, β", 1, 6, 0.1, ".1f"),
            ]
        )
        published = widgets.Dropdown(options=list(_SETS.items()))
        follow(explorer, published, "published", "Published pattern", self._use_published)
        self._published = published
        self._unpin = button(explorer, "Unpin", explorer.unpin, "unpin")
        pin = button(explorer, "Pin to compare", explorer.pin, "pin")
        self._epidemic = widgets.VBox(
            [
                parameter("scale", "Size of the epidemic, H", 0, 3),
                self._start,
                choice(explorer, "trend", "Trend, Γ", {name.title(): name for name in TRENDS}),
                self._gamma,
                published,
            ]
        )
        self._mothers = section(
            "Infected mothers",
            parameter("vertical_transmission", "Transmission to infants, v", 0, 1),
            parameter("fertility_selection", "Extra fertility at 15-19, e", 0, 3),
            parameter("impairment_0", "Fertility in years 0-4, g", 0, 1),
            parameter("impairment_5", "Fertility in years 5-9, g", 0, 1),
            parameter("impairment_10", "Fertility after that, g", 0, 1),
        )
        self.sections = [
            widgets.VBox([self._country, self._first_year, self._steps]),
            widgets.HBox([pin, self._unpin], _dom_classes=["pw-buttons"]),
            section("Epidemic", checkbox(explorer, "hiv", "With HIV"), self._epidemic),
            self._mothers,
        ]

        self._play = widgets.Play(interval=_MILLISECONDS_A_STEP, show_repeat=False)
        follow(explorer, self._play, "play", "", self._go_to_step)
        self._year = widgets.FloatSlider(readout_format=".0f", layout={"flex": "1 1 auto"})
        follow(explorer, self._year, "year", "Year", lambda year: setattr(explorer, "year", year))
        self.time_bar = widgets.HBox([self._play, self._year])
        self.ages = slider(explorer, "ages", "Ages of prevalence", 0, 79)
        self.ages.layout.width = "420px"
        self.parts = [self.time_bar, self.ages]

    def show(self, result: xr.Dataset, step: int) -> None:
        """Bring the controls that depend on the result into line with it."""
        explorer = self._explorer
        times = self._times = result.variables["time"].values.tolist()
        width, oldest = times[1] - times[0], int(result.variables["age"].values[-1]) - 1
        start = times[0] if explorer.start is None else explorer.start
        set_range(explorer, self._start, min(times[0], start), max(times[-1] - 1, start), start)
        set_range(explorer, self._year, times[0], times[-1], times[step])
        set_range(explorer, self._play, 0, len(times) - 1, step)
        steps = explorer.steps
        set_range(explorer, self._steps, 1, max(14, int(70 // width), steps), steps)
        set_range(explorer, self.ages, 0, max(oldest, *explorer.ages), explorer.ages)
        with explorer._updating_controls():
            update(self._year, step=width)
            update(self._published, value=_SET_OF.get(self._pattern(), ""))
            update(self._country, value=explorer.country or "")
        self._unpin.disabled = explorer._pinned is None
        for box, shown in (
            (self._first_year, explorer.country is not None),
            (self._epidemic, explorer.hiv),
            (self._mothers, explorer.hiv),
            (self._gamma, explorer.trend == "gamma"),
        ):
            box.layout.display = None if shown else "none"

    def _pattern(self) -> tuple[float, ...]:
        """Return the controls that a published set gives, in the order of its vector."""
        explorer = self._explorer
        return (
            explorer.vertical_transmission,
            explorer.fertility_selection,
            *(getattr(explorer, f"impairment_{years}") for years in (0, 5, 10)),
            *(value for row in explorer.relative_incidence for value in row),
        )

    def _set_country(self, name: str) -> None:
        self._explorer.country = name or None

    def _set_start(self, year: float) -> None:
        self._explorer.start = None if year == self._times[0] else year

    def _go_to_step(self, step: int) -> None:
        self._explorer.year = self._times[step]

    def _use_published(self, name: str) -> None:
        if name:
            self._explorer._use_published(name)
