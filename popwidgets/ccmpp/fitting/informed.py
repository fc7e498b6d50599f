"""Which parameters the observations can inform."""

from dataclasses import replace

import numpy as np

from ...core.arrays import Ints
from . import _model
from .likelihood import Likelihood, inside
from .slopes import Slopes
from .vectors import FAMILIES, SHARED, Layout

NOTICEABLE = 0.01
"""A parameter is informed if multiplying it by e moves the rows' log odds at least this far."""
_FIRST_AGE_AT_RISK = 3


def sensitivity(likelihood: Likelihood) -> Slopes:
    """Return the change in each row's log odds with the logarithm of each free value.

    It is taken at the starting values, and so depends on the design and not on the events.
    """
    layout, design = likelihood.layout, likelihood.design
    free = layout.held[layout.leaders].clip(0.1)
    p, slopes = likelihood.slopes(free)
    leaders = layout.leaders[layout.leaders < SHARED]
    shared = slopes.shared * free[: len(leaders)]
    own = slopes.own * np.append(free[len(leaders) :], 0)[slopes.scale]
    # Births also set the sizes of cohorts, and so faintly touch every row that mixes cohorts.
    # That is no evidence on fertility or on transmission.
    children = design.age_weight[:, _FIRST_AGE_AT_RISK:].sum(axis=1) == 0
    direct = {
        "vertical_transmission": (design.kind == _model.TRANSMISSION) | children,
        "fertility_selection": design.kind == _model.ANTENATAL,
        "fertility_impairment": design.kind == _model.ANTENATAL,
    }
    for family, rows in direct.items():
        part = FAMILIES[family]
        shared[np.ix_(~rows, (leaders >= part.start) & (leaders < part.stop))] = 0
    return slopes._replace(shared=shared, own=own).times((likelihood.n > 0) / inside(p * (1 - p)))


def hold_uninformed(likelihood: Likelihood) -> tuple[Likelihood, Ints, Ints]:
    """Hold what the data cannot inform, and return the groups held for each of two reasons.

    Some parameters touch no row. Others do only what scales and younger ages can do too.
    """
    layout = likelihood.layout
    change, labels = sensitivity(likelihood), layout.group[layout.leaders]
    # Scales come first. No two share a row, so one step takes out all that they can do.
    cross, squares = change.products()
    is_scale, idle = layout.leaders >= SHARED, squares < NOTICEABLE**2
    share = np.pad(cross / np.where(idle, np.inf, squares)[:, None], ((0, 1), (0, 0)))
    beyond_scales = change.shared - share[change.scale] * change.own[:, None]
    untouched, confounded = list(labels[is_scale][idle]), []
    # Then come incidence, and last fertility and transmission.
    is_late = layout.leaders[~is_scale] < FAMILIES["relative_incidence"].start
    basis, rank = np.zeros(beyond_scales.shape[::-1]), 0
    for at in np.argsort(is_late, kind="stable"):
        column = beyond_scales[:, at]
        own = column - (basis[:rank] @ column) @ basis[:rank]
        if np.linalg.norm(change.shared[:, at]) < NOTICEABLE:
            untouched.append(labels[at])
        elif np.linalg.norm(own) < NOTICEABLE:
            confounded.append(labels[at])
        else:
            basis[rank], rank = own / np.linalg.norm(own), rank + 1
    group = np.where(np.isin(layout.group, untouched + confounded), -1, layout.group)
    informed = replace(likelihood, layout=Layout(layout.held, group))
    return informed, np.array(untouched, np.int64), np.array(confounded, np.int64)
