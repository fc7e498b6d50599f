"""Which parameters the observations can inform."""

from dataclasses import replace

import numpy as np

from ..._typing import Floats, Ints
from . import _model
from .likelihood import Likelihood, inside
from .vectors import FAMILIES, SHARED, Layout

NOTICEABLE = 0.01
"""A parameter is informed if multiplying it by e moves the rows' log odds at least this far."""
_FIRST_AGE_AT_RISK = 3


def sensitivity(likelihood: Likelihood) -> Floats:
    """Return (row, free value): the change in log odds with the logarithm of the value.

    It is taken at the starting values, and so depends on the design and not on the events.
    """
    layout, design = likelihood.layout, likelihood.design
    free = layout.held[layout.leaders].clip(0.1)
    p, slopes = likelihood.slopes(free)
    change = slopes * free / inside(p * (1 - p))[:, None]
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
        change[np.ix_(~rows, (layout.leaders >= part.start) & (layout.leaders < part.stop))] = 0
    return change * (likelihood.n > 0)[:, None]


def hold_uninformed(likelihood: Likelihood) -> tuple[Likelihood, Ints, Ints]:
    """Hold what the data cannot inform, and return the groups held for each of two reasons.

    Some parameters touch no row. Others do only what scales and younger ages can do too.
    """
    layout = likelihood.layout
    change, labels = sensitivity(likelihood), layout.group[layout.leaders]
    # Scales come first, then incidence, then fertility and transmission.
    priority = np.digitize(layout.leaders, [FAMILIES["relative_incidence"].start, SHARED])
    basis, rank = np.zeros(change.shape[::-1]), 0
    untouched, confounded = [], []
    for at in np.argsort(-priority, kind="stable"):
        column = change[:, at]
        own = column - (basis[:rank] @ column) @ basis[:rank]
        if np.linalg.norm(column) < NOTICEABLE:
            untouched.append(labels[at])
        elif np.linalg.norm(own) < NOTICEABLE:
            confounded.append(labels[at])
        else:
            basis[rank], rank = own / np.linalg.norm(own), rank + 1
    group = np.where(np.isin(layout.group, untouched + confounded), -1, layout.group)
    informed = replace(likelihood, layout=Layout(layout.held, group))
    return informed, np.array(untouched, np.int64), np.array(confounded, np.int64)
