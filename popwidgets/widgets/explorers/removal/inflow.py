"""The slider for the inflow, which is one number or a number for each period."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import traitlets
import xarray as xr

from ....removal.cohorts import Cohorts
from ....reporting.removal.words import mean_inflow
from ....reporting.text import period_word
from ...controls import free_slider, set_range

_FEWEST_STEPS = 50


def plain_inflow(given: Any) -> Any:
    """Return an inflow as plain data, which can be written as code and kept in a file."""
    given = given.to_series() if getattr(given, "dims", ()) else given
    try:
        if isinstance(given, Mapping | pd.Series):
            return {int(period): float(people) for period, people in given.items()}
        return np.array(0 if given is None else given, float).tolist()
    except (TypeError, ValueError):
        raise traitlets.TraitError("inflow must be a number, or numbers by period.") from None


class InflowSlider:
    """Shows the mean of an explorer's ``inflow``. Moving it keeps any course over the periods."""

    def __init__(self, explorer: Any) -> None:
        self._explorer = explorer
        self.control = free_slider(explorer, "inflow", "New infections", self._moved, 1.0, ",.0f")

    def fit(self, cohorts: Cohorts) -> None:
        """Take new data, and drop an inflow that was given for other periods."""
        self._periods = cohorts.periods.tolist()
        self._most = max(10.0, float(f"{1.5 * cohorts.diagnoses.sum(axis=0).mean():.2g}"))
        inflow, (first, last) = self.labelled(), self._explorer.periods
        fits = not isinstance(inflow, list | dict) or (
            isinstance(inflow, dict) and set(range(first, last + 1)) <= inflow.keys()
        )
        if not fits and self._explorer.answer is not None:
            self._explorer.inflow = 0.0

    def labelled(self) -> Any:
        """Return the inflow. A list gets the data's periods, so that it serves for fewer too."""
        inflow = self._explorer.inflow
        if isinstance(inflow, list) and len(inflow) == len(self._periods):
            return dict(zip(self._periods, inflow, strict=True))
        return inflow

    def show(self, result: xr.Dataset) -> None:
        mean = mean_inflow(result) if "inflow" in result else 0.0
        step = max(1.0, 10.0 ** np.floor(np.log10(self._most / _FEWEST_STEPS)))
        set_range(self._explorer, self.control, 0, self._most, round(mean, 6), step)
        self.control.description = f"New infections a {period_word(result)}"

    def _moved(self, mean: float) -> None:
        course, (first, last) = self.labelled(), self._explorer.periods
        now = 0.0
        if isinstance(course, dict):
            now = float(np.mean([course.get(period, 0) for period in range(first, last + 1)]))
        scaled = mean and now and {at: round(n * mean / now, 3) for at, n in course.items()}
        self._explorer.inflow = scaled or mean
