"""Every parameter of a fit in one vector: `parameters.NAMES`, then each site's scale."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Literal, get_args

import numpy as np
import xarray as xr

from ...core.arguments import check_choice, check_number
from ...core.arrays import Floats, Ints
from ...core.errors import InputError, suggest
from ..assumptions import batch
from ..epidemic import Epidemic, vector
from ..parameters import NAMES, REFERENCE
from ..series import by_year

SHARED = len(NAMES)
FAMILIES = {
    "vertical_transmission": slice(0, 1),
    "fertility_selection": slice(1, 2),
    "fertility_impairment": slice(2, 5),
    "relative_incidence": slice(5, SHARED),
    "scale": slice(SHARED, None),
}
Model = Literal["full", "reduced", "scale"]
MODELS = get_args(Model)
_REDUCED = (
    ("female_30", "female_35", "female_40", "female_45"),
    ("male_25", "male_30"),
    ("male_35", "male_40", "male_45", "male_50"),
)
_PEOPLE = {"female": "women", "male": "men"}
_OTHERS = {
    "vertical_transmission": "transmission to infants",
    "fertility_selection": "the fertility of newly infected women aged 15-19",
}
FREE, UNINFORMED = ("estimated", "tied"), ("uninformed", "confounded")
"""The statuses of parameters that a fit estimated, and of those that the data could not give."""
FLOOR, CEILING = 1e-9, 1e4
"""The search's stand-ins for 0 and for no limit."""


@dataclass(frozen=True)
class Layout:
    """Which parameters are estimated. Those of one ``group`` are equal, and -1 is held."""

    held: Floats
    """The whole vector. Its estimated entries are where the search starts."""
    group: Ints

    @cached_property
    def leaders(self) -> Ints:
        """The first member of each group."""
        labels, first = np.unique(self.group, return_index=True)
        return first[labels >= 0]

    @cached_property
    def spread(self) -> Floats:
        """(parameter, group): the derivative of the vector by the free values."""
        return (self.group[:, None] == self.group[self.leaders]).astype(float)

    @cached_property
    def upper(self) -> Floats:
        return ceilings(len(self.held))[self.leaders]

    @cached_property
    def _slots(self) -> Ints:
        return np.searchsorted(self.group[self.leaders], self.group[self.group >= 0])

    def whole(self, free: Floats, held: Floats | None = None) -> Floats:
        """Return the vector, or one for each row of ``free``."""
        vectors = np.empty((*free.shape[:-1], len(self.held)))
        vectors[...] = self.held if held is None else held
        vectors[..., self.group >= 0] = free[..., self._slots]
        return vectors


def ceilings(size: int) -> Floats:
    upper = np.full(size, CEILING)
    upper[FAMILIES["vertical_transmission"]] = upper[FAMILIES["fertility_impairment"]] = 1.0
    return upper


def names_for(sites: list[str]) -> list[str]:
    return [*NAMES, *(f"scale:{site}" for site in sites)]


def in_words(name: str) -> str:
    """Return a parameter's name as a message gives it."""
    family, _, part = name.partition("_")
    if name.startswith("scale:"):
        return f"the size of the epidemic in {name.removeprefix('scale:')}"
    if family in _PEOPLE:
        return f"the incidence of {_PEOPLE[family]} aged {part}-{int(part) + 4}"
    if family == "impairment":
        return f"fertility from {part} years after infection"
    return _OTHERS[name]


def members(name: Any, names: list[str], argument: str) -> list[int]:
    """Return the positions of a parameter, or of a family such as "scale"."""
    if isinstance(name, str) and name in names:
        return [names.index(name)]
    if isinstance(name, str) and name in FAMILIES:
        return list(range(len(names))[FAMILIES[name]])
    hint = suggest(name, [*FAMILIES, *names]) or " Names are like 'male_35' and 'scale:Rakai'."
    raise InputError(f"{argument}: there is no parameter {name!r}.{hint}")


def base_epidemic(
    epidemic: Any, trend: Any, treatment: Any = None, countries: Collection[str] = ()
) -> Epidemic:
    """Return the epidemic that gives a fit its trend, survival, treatment and held values.

    If the sites have one country, that chooses among the rows of a file of treatment.
    """
    if epidemic is None:
        named = isinstance(trend, str | None)
        epidemic = _heuveline(trend or "gamma") if named else Epidemic(trend=trend)
    elif trend is not None and isinstance(epidemic, Epidemic):
        epidemic = epidemic.replace(trend=trend)
    if treatment is not None and isinstance(epidemic, Epidemic):
        country = next(iter(countries)) if len(countries) == 1 else None
        epidemic = epidemic.replace(treatment=by_year("treatment", treatment, country))
    if not isinstance(epidemic, Epidemic) or batch(epidemic)[0]:
        raise InputError(
            "epidemic must be one Epidemic, such as pw.ccmpp.Epidemic.published('ml'), and not a "
            "batch."
        )
    return epidemic


def vector_of(epidemic: Epidemic, scale: Any, sites: list[str]) -> Floats:
    """Return an epidemic's vector. ``scale`` is one number, one for each site, or None."""
    if isinstance(scale, xr.DataArray) and "site" in scale.coords and scale.ndim == 1:
        scale = dict(zip(scale["site"].values.tolist(), scale.values.tolist(), strict=True))
    if isinstance(scale, Mapping):
        scale = {str(site): value for site, value in scale.items()}
        if absent := [site for site in sites if site not in scale]:
            raise InputError(f"scale has no value for the site {absent[0]!r}.")
        scales = [scale[site] for site in sites]
    else:
        scales = [epidemic.scale if scale is None else scale] * len(sites)
    return np.append(vector(epidemic), [check_number("scale", each, 0) for each in scales])


def layout_for(start: Floats, sites: list[str], model: str, fixed: Any, tied: Any) -> Layout:
    """Return what the user asks to estimate, whether or not the data can inform it."""
    names, held = names_for(sites), start.copy()
    group, upper = np.arange(len(names)), ceilings(len(names))
    model = check_choice("model", model, MODELS)
    for tie in [*(_REDUCED if model == "reduced" else ()), *_listed(tied, "tied")]:
        positions = [at for name in _listed(tie, "tied") for at in members(name, names, "tied")]
        kinds = {
            max(part.start for part in FAMILIES.values() if part.start <= at) for at in positions
        }
        if len(positions) < 2 or len(kinds) > 1:
            raise InputError(
                "tied must list groups of two or more parameters of one family, as in "
                "tied=[('male_25', 'male_30')]."
            )
        group[np.isin(group, group[positions])] = group[positions].min()
    is_held = np.arange(len(names)) < (SHARED if model == "scale" else 0)
    is_held[names.index(REFERENCE)] = True
    for name in _listed(fixed, "fixed"):
        positions = members(name, names, "fixed")
        is_held[positions] = True
        if isinstance(fixed, Mapping):
            held[positions] = check_number(f"fixed: {name}", fixed[name], 0, upper[positions[0]])
    for label in np.unique(group[is_held]):
        tie = group == label
        if np.ptp(held[tie & is_held]):
            raise InputError(
                f"{names[label]} is tied to a parameter that is fixed at another value."
            )
        held[tie], group[tie] = held[tie & is_held][0], -1
    return Layout(held, group)


def _listed(given: Any, argument: str) -> list[Any]:
    if given is None or isinstance(given, str):
        return [] if given is None else [given]
    if not isinstance(given, Iterable):
        raise InputError(f"{argument} must list parameters by name, not {given!r}.")
    return list(given)


@cache
def _heuveline(trend: str) -> Epidemic:
    return Epidemic(trend=trend)
