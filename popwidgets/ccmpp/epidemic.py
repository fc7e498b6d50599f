"""An HIV epidemic: published, matched to a series of prevalence, or the user's own."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
import xarray as xr

from ..core.arguments import check_choice, check_whole
from ..core.arrays import Floats
from ..core.errors import InputError, suggest, warn
from ..core.results import variable
from . import limits, parameters
from .assumptions import SERIES, Assumptions, batch, default_values
from .demography import validate
from .effects import check_epidemic, check_single
from .matching import NEWER_IMPAIRMENT, NEWER_SURVIVAL, forces_to_meet
from .series import as_plain, by_year
from .states import DURATIONS, HIV_STEP, SEXES, state_coordinates
from .survival import survival_ratios
from .trends import trend_values


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Epidemic(Assumptions):
    """An HIV epidemic. Those who are HIV-negative are infected in a step with probability

    .. math:: 1 - \\exp(-\\Gamma_t H j_{a})

    What is not given takes Heuveline's (2003) value. A parameter given as a DataArray with a
    further dimension makes a batch, which `project` computes at once.

    Parameters
    ----------
    scale
        The size of the epidemic, H.
    start
        The year in which it begins: by default, when the projection does.
    relative_incidence
        j by ``sex`` and ``age`` (15, 20, ..., 55) at the end of the step, against women of
        25-29. Also a 2 × 9 array, or a mapping from each sex to its nine values.
    vertical_transmission
        The share of infected mothers' children who are infected, v.
    fertility_selection
        e, which multiplies the fertility of newly infected women of 15-19.
    fertility_impairment
        g, which multiplies fertility 0-4, 5-9, and 10 or more years after infection.
    trend
        Γ: "gamma", "exponential", "constant", or a value for each five years, of which the
        last holds.
    trend_shape, trend_scale
        The gamma curve's. It peaks ``(trend_shape - 1) * trend_scale`` years after the start.
    survival
        Table 2: years lived in each five after infection, by ``schedule`` (3, 8, 11, 12) and
        ``duration``.
    treatment
        The share of infected people who are treated, by year: a mapping, a Series, a DataArray or
        a file for `read_series`. It is 0 until a year before the first figure, runs straight
        between figures, and stays at the last. It adds the duration "treated". Without it, an
        epidemic that runs past 2005 warns, unless ``treatment=0`` says that none is meant.
    prophylaxis
        The share of infected mothers who get drugs to protect their child, in the same forms.
        By default, only treated mothers do.

    Examples
    --------
    >>> import popwidgets as pw
    >>> pw.ccmpp.Epidemic(scale=0.6, treatment={2004: 0.04, 2020: 0.87})
    Epidemic(scale=0.6, treatment={2004: 0.04, 2020: 0.87})
    """

    @classmethod
    def published(cls, name: str, *, site: str | None = None, **changes: Any) -> Self:
        """Return a published set of parameters, with any changes.

        Parameters
        ----------
        name
            "heuveline", "ml" or "bootstrap" (Table 5), or "kzn-full" or "kzn-reduced" (Table 7,
            KwaZulu-Natal). What a set did not estimate takes Heuveline's value.
        site
            Takes the scale of one of the set's sites, such as "Rakai" or "Non-residents". Without
            one, the scale is that of residents for Table 7, and 1 for Table 5.
        **changes
            Any arguments of `Epidemic`.

        Examples
        --------
        >>> import popwidgets as pw
        >>> pw.ccmpp.Epidemic.published("heuveline", scale=0.5)
        Epidemic(scale=0.5)
        """
        name = check_choice(
            "name", name.lower() if isinstance(name, str) else name, parameters.SETS
        )
        scales = parameters.published_scales(name)
        values = parameters.arguments(parameters.published_vector(name))
        values["scale"] = scales.get("Residents", 1.0)
        if site is not None:
            if not isinstance(site, str) or site not in scales:
                hint = suggest(site, list(scales)) or f" Its sites: {', '.join(scales) or 'none'}."
                raise InputError(f"The set {name!r} has no site {site!r}.{hint}")
            values["scale"] = scales[site]
        return cls(**values | changes)

    @classmethod
    def from_prevalence(cls, demography: xr.Dataset, prevalence: Any, **changes: Any) -> Self:
        """Return the epidemic whose projection meets a series of prevalence at ages 15-49.

        Each step's incidence is solved in turn. After the series, the last holds. Survival and
        fertility with HIV are newer than the paper's, which leave too few people infected.

        Parameters
        ----------
        demography
            It must start before the epidemic: see ``country(..., hiv_free="improving")``.
        prevalence
            Shares by year: a mapping, a Series, a DataArray or a file for `read_series`. Of a file
            with several countries, the demography's is taken.
        **changes
            ``treatment`` and ``prophylaxis``, in the same forms, and any other argument of
            `Epidemic` except those that are solved for: the scale, the start and the trend.

        Returns
        -------
        Epidemic
            Its ``scale`` is 1, and its ``trend`` has the force of infection in each step.

        Examples
        --------
        >>> import popwidgets as pw
        >>> malawi = pw.ccmpp.country("Malawi", 1980, 2025, hiv_free="improving")
        >>> unaids = pw.datasets.load("unaids-malawi")
        >>> epidemic = pw.ccmpp.Epidemic.from_prevalence(malawi, unaids, treatment=unaids)
        >>> projection = pw.ccmpp.project(malawi, epidemic)
        >>> round(float(pw.ccmpp.prevalence(projection, time=2020, by_sex=False)), 3)
        0.079
        """
        if solved := sorted({"scale", "start", "trend", "trend_shape", "trend_scale"} & {*changes}):
            raise InputError(f"The prevalence decides {solved[0]}. Use .replace() to change it.")
        data, country = validate(demography), demography.attrs.get("country")
        series = by_year("prevalence", prevalence, country)
        if not isinstance(series, xr.DataArray) or series.dims != ("year",):
            raise InputError("prevalence must be one series by year, such as {1990: 0.11, ...}.")
        for name in SERIES:
            if changes.get(name) is not None:
                changes[name] = by_year(name, changes[name], country)
        newer = {"survival": NEWER_SURVIVAL, "fertility_impairment": NEWER_IMPAIRMENT}
        epidemic = cls(**newer | changes)
        check_single(epidemic, "from_prevalence")
        check_epidemic(epidemic, data)
        for warning in data.warnings:
            warn(warning)
        return epidemic.replace(start=data.start, trend=forces_to_meet(data, epidemic, series))

    def replace(self, **changes: Any) -> Self:
        """Return this epidemic with some parameters changed.

        Parameters
        ----------
        **changes
            Any arguments of `Epidemic`.

        Examples
        --------
        >>> import popwidgets as pw
        >>> pw.ccmpp.Epidemic(scale=0.6).replace(trend="constant")
        Epidemic(scale=0.6, trend='constant')
        """
        return replace(self, **changes)

    def trend_by_step(self, steps: int = 5) -> xr.DataArray:
        """Return Γ for each five years since the start, as in Table 1.

        Parameters
        ----------
        steps
            How many five-year steps to give.

        Examples
        --------
        >>> import popwidgets as pw
        >>> pw.ccmpp.Epidemic(trend=[0.1, 0.3]).trend_by_step(3).values.round(2).tolist()
        [0.1, 0.3, 0.3]
        """
        years = HIV_STEP * np.arange(check_whole("steps", steps, 1, limits.STEPS))
        since = xr.DataArray(years, {"years": years}, "years")
        values = xr.apply_ufunc(
            lambda *arguments: trend_values(self.trend, *arguments),
            since,
            self.trend_shape,
            self.trend_scale,
        )
        return values.rename("trend").assign_attrs(long_name="Trend in incidence, Γ", units="1")

    def risk(self, steps: int = 5) -> xr.DataArray:
        """Return the probability of infection in each five years since the start (Figure 1).

        Parameters
        ----------
        steps
            How many five-year steps to give.

        Examples
        --------
        >>> import popwidgets as pw
        >>> risk = pw.ccmpp.Epidemic(trend=[0.1]).risk(1)
        >>> round(risk.sel(sex="female", age=25).item(), 3)
        0.095
        """
        hazard = self.trend_by_step(steps) * self.scale * self.relative_incidence
        risk = hazard.copy(data=-np.expm1(-hazard.values)).transpose(..., "years", "sex", "age")
        risk.attrs = {"long_name": "Probability of infection in a step", "units": "1"}
        return risk.rename("risk")

    def survival_ratios(self) -> xr.DataArray:
        """Return Table 3: the share who escape death from HIV, by their state after a step.

        Examples
        --------
        >>> import popwidgets as pw
        >>> pw.ccmpp.Epidemic().survival_ratios().dims
        ('age', 'duration')
        """
        ages = HIV_STEP * np.arange(17)
        values = survival_ratios(ages, self.survival.values)[..., 1:]
        dims = (*self.survival.dims[:-2], "age", "duration")
        coords = state_coordinates(SEXES, ages, DURATIONS[1:]) | {
            dim: self.survival[dim].variable for dim in dims[:-2] if dim in self.survival.coords
        }
        del coords["sex"]
        ratios = variable(dims, values, "Share who escape death from HIV in a step", "1")
        return xr.DataArray(ratios, coords, name="survival_ratio")

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Epidemic)
            and batch(self)[0] == batch(other)[0]
            and all(
                np.array_equal(getattr(self, field.name), getattr(other, field.name))
                for field in fields(self)
            )
            and all(
                np.array_equal(
                    getattr(getattr(self, name), "year", ()),
                    getattr(getattr(other, name), "year", ()),
                )
                for name in SERIES
            )
        )

    def __repr__(self) -> str:
        if sizes := batch(self)[0]:
            return f"<Epidemic, a batch of {', '.join(f'{d}: {n}' for d, n in sizes.items())}>"
        return f"Epidemic({', '.join(f'{name}={v!r}' for name, v in settings(self).items())})"


def settings(epidemic: Epidemic) -> dict[str, Any]:
    """Return the scale and whatever else is not the default, as plain numbers and lists."""
    defaults: dict[str, Any] = {field.name: field.default for field in fields(epidemic)}
    defaults |= default_values()
    return {
        name: as_plain(getattr(epidemic, name))
        if name in SERIES
        else np.asarray(getattr(epidemic, name)).tolist()
        for name, default in defaults.items()
        if name == "scale" or not np.array_equal(getattr(epidemic, name), default)
    }


def vector(epidemic: Epidemic) -> Floats:
    """Return a single epidemic's parameters in the order of `parameters.NAMES`."""
    return np.concatenate(
        [
            [epidemic.vertical_transmission, epidemic.fertility_selection],
            epidemic.fertility_impairment.values,
            epidemic.relative_incidence.values.ravel(),
        ]
    )
