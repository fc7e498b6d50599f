"""Observations from known parameters."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ...core.arrays import Floats
from ...core.results import describe
from ...core.runs import resolve_seed
from ..epidemic import Epidemic, settings
from .design import design_for
from .estimation import proportions
from .fits import is_fit, unpack
from .observations import validate
from .reading import read_rows
from .vectors import SHARED, base_epidemic, vector_of


def simulate(
    design: Any,
    epidemic: Epidemic | None = None,
    *,
    scale: Any = None,
    trend: Any = None,
    demography: Any = None,
    seed: int | None = None,
) -> xr.Dataset:
    """Draw the events of each row of a design, from a known epidemic.

    Parameters
    ----------
    design
        Observations, whose events are replaced; a table as for `read_observations`, which needs
        no events; or a fit, which gives both its observations and the truth.
    epidemic
        The truth: by default the fit's, or else Heuveline's. Each site has its own start.
    scale
        A number or a dict by site: by default the fit's, or else the epidemic's.
    trend
        Replaces the epidemic's trend. The scales stay as they are.
    demography
        For a table, as in `read_observations`.
    seed
        To repeat the draw.

    Returns
    -------
    xarray.Dataset
        Observations, with the truth in the attributes ``epidemic`` and ``scale``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> surveys = pw.ccmpp.simulate(pw.datasets.load("kapiri-mposhi"), scale=0.5, seed=1)
    >>> surveys.attrs["kind"]
    'simulated'
    """
    if is_fit(design):
        data, fitted, vector = unpack(design)
        epidemic = fitted if epidemic is None else epidemic
        scale = dict(zip(data.site_names, vector[SHARED:], strict=True)) if scale is None else scale
    elif isinstance(design, xr.Dataset):
        data = validate(design.assign(events=0))
    else:
        data = validate(read_rows(design, demography, with_events=False))
    epidemic, seed = base_epidemic(epidemic, trend), resolve_seed(seed)
    vector = vector_of(epidemic, scale, data.site_names)
    p = proportions(data, design_for(data, epidemic), vector)
    drawn = replace(data, events=draw_events(data.n, p, np.random.default_rng(seed)))
    truth = {name: v for name, v in settings(epidemic).items() if name not in ("scale", "start")}
    result = describe(
        drawn.labelled({}),
        "ccmpp.simulate",
        epidemic=truth,
        scale=dict(zip(data.site_names, vector[SHARED:].tolist(), strict=True)),
        seed=seed,
    )
    return result.assign_attrs(source="Simulated surveys", kind="simulated")


def draw_events(n: Floats, p: Floats, rng: np.random.Generator) -> Floats:
    """Draw binomial events. A fractional size draws its proportion from the nearest whole one."""
    whole = np.maximum(np.round(n), 1)
    return np.minimum(rng.binomial(whole.astype(np.int64), p) * (n / whole), n)
