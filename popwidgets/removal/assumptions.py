"""The arguments that say which model is fitted, checked once for every function."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arguments import check_choice, check_number
from ..core.arrays import Floats
from ..core.errors import InputError
from . import limits
from .cohorts import Cohorts
from .fitting import GIVE_POOLED, METHODS
from .model import Design

ByPeriod: TypeAlias = (
    float | Sequence[float] | Mapping[int, float] | np.ndarray | pd.Series | xr.DataArray
)


@dataclass(frozen=True)
class Assumptions:
    """A method, and what is taken as known. ``inflow`` is by period, or None for nobody."""

    method: str
    trend: float
    exponent: float
    inflow: Floats | None

    @classmethod
    def checked(
        cls, data: Cohorts, method: Any, trend: Any, exponent: Any, inflow: Any
    ) -> "Assumptions":
        return cls(
            check_choice("method", method, METHODS),
            check_number("trend", trend, -0.9, 1),
            check_exponent(data, exponent),
            check_inflow(data, inflow),
        )

    def design(self, data: Cohorts) -> Design:
        design = Design.of(data, self.trend, self.exponent, self.inflow, self.method == "mixed")
        if self.method == "carle-strub":
            _check_plain_series(design)
        return design

    def settings(self, data: Cohorts) -> dict[str, Any]:
        """Return the attributes of a result."""
        settings: dict[str, Any] = {"estimator": self.method, "trend": self.trend}
        if data.effort is not None:
            settings["exponent"] = self.exponent
        if self.inflow is not None:
            each = dict(zip(data.periods.tolist(), self.inflow.tolist(), strict=True))
            settings["inflow"] = each if np.ptp(self.inflow) else float(self.inflow[0])
        return settings


def recorded(result: xr.Dataset) -> dict[str, Any]:
    """Return the arguments that make a result's assumptions again."""
    arguments = {"method": result.attrs["estimator"], "trend": float(result.attrs["trend"])}
    if "effort" in result:
        arguments["exponent"] = float(result.attrs["exponent"])
    if "inflow" in result:
        inflow = result["inflow"].sum("cohort")
        arguments["inflow"] = dict(
            zip(inflow["period"].values.tolist(), inflow.values.tolist(), strict=True)
        )
    return arguments


def check_exponent(data: Cohorts, exponent: Any) -> float:
    number = check_number("exponent", exponent, 0, limits.EXPONENT)
    if number != 1 and data.effort is None:
        raise InputError(
            "The exponent is that of the effort, and these data have none. Name its column when "
            "you read them, as in columns={'effort': 'Tests'}."
        )
    return number


def check_inflow(data: Cohorts, inflow: Any) -> Floats | None:
    if inflow is None or not (values := by_period("inflow", inflow, data)).any():
        return None
    if not data.observed.all():
        raise InputError(
            "The inflow is shared among the cohorts, so all must have the same periods. Choose "
            "the periods that they have in common, or one cohort at a time."
        )
    return values


def by_period(name: str, given: Any, data: Cohorts) -> Floats:
    """Return an amount for each period, from a number, a list, or anything labelled by period."""
    periods = data.periods.tolist()
    if isinstance(given, xr.DataArray) and given.ndim:
        if given.dims != ("period",):
            raise InputError(f"{name} must have the one dimension 'period', for all cohorts.")
        given = given.to_series() if "period" in given.coords else given.values
    if isinstance(given, Mapping | pd.Series):
        labelled = {str(period).removesuffix(".0"): value for period, value in given.items()}
        if len(labelled) < len(given):
            raise InputError(f"{name} gives a period twice. Give each period one number.")
        if missing := [period for period in periods if str(period) not in labelled]:
            raise InputError(f"{name} has no number for period {missing[0]}. Give one, even if 0.")
        given = [labelled[str(period)] for period in periods]
    values = np.array(given, object)
    if values.shape not in ((), (len(periods),)):
        raise InputError(
            f"{name} must be one number, or one for each of the {len(periods)} periods from "
            f"{periods[0]} to {periods[-1]}."
        )
    checked = [check_number(name, value, 0, limits.PEOPLE) for value in values.ravel()]
    return np.array(checked) * np.ones(len(periods))


def _check_plain_series(design: Design) -> None:
    if len(design.effort) > 1:
        raise InputError(
            "Carle and Strub's method takes one series. Choose one cohort, add them up, or use the "
            "pooled likelihood. In Python, give cohorts.sel(cohort=...), pw.removal.merge(cohorts) "
            "or method='pooled'."
        )
    for present, what in (
        (design.death_prob.any(), "deaths"),
        (design.inflow is not None, "an inflow"),
        ((design.effort != 1).any(), "a changing effort, a part period or a trend"),
    ):
        if present:
            raise InputError(
                f"Carle and Strub's method cannot allow for {what}. Use the pooled likelihood."
                + GIVE_POOLED
            )
