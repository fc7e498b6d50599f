"""Whatever a public function returns, as values under their labels, so that order cannot count."""

import re
from functools import singledispatch
from pathlib import Path

import matplotlib.figure
import numpy as np
import pandas as pd
import xarray as xr

import popwidgets as pw
from popwidgets.reporting.answers import Summary
from popwidgets.widgets.frame import Explorer


@singledispatch
def facts(answer):
    """Return an array, or a text, for each name. An array with no labels is sorted."""
    raise TypeError(f"Say here how to compare a {type(answer).__name__}.")


@facts.register
def _(answer: xr.Dataset):
    found = {}
    for name, array in answer.data_vars.items():
        if set(array.dims) <= set(answer.indexes):
            found[name] = array.reset_coords(drop=True)
        else:
            found[name] = np.sort(array.values, axis=None)
    return found


@facts.register
def _(answer: xr.DataArray):
    return facts(answer.to_dataset(name="values"))


@facts.register
def _(answer: pd.DataFrame):
    return facts(answer.to_xarray())


@facts.register
def _(answer: tuple):
    return {
        (at, name): each for at, part in enumerate(answer) for name, each in facts(part).items()
    }


@facts.register
def _(answer: pw.ccmpp.Epidemic):
    return facts(pw.ccmpp.project(pw.ccmpp.country("Zambia", 1980, 2005), answer))


@facts.register
def _(answer: Summary):
    rows = answer.table.set_index(["quantity", "by", "group", "units"])
    numbers = rows[["estimate", "lower", "upper"]].to_numpy(float)
    return {"headline": answer.headline, **dict(zip(rows.index, numbers, strict=True))}


@facts.register
def _(answer: Explorer):
    answer.close()
    return facts((answer.result, answer.summary))


@facts.register
def _(answer: matplotlib.figure.Figure):
    found = {}
    for at, axes in enumerate(answer.axes):
        points = [np.asarray(line.get_xydata(), float) for line in axes.lines]
        points += [np.asarray(each.get_offsets(), float) for each in axes.collections]
        points += [path.vertices for each in axes.collections for path in each.get_paths()]
        points += [
            patch.get_bbox().get_points() for patch in axes.patches if hasattr(patch, "get_bbox")
        ]
        found[at, "points"] = np.sort(np.concatenate([np.zeros((0, 2)), *points]), axis=0)
        found[at, "title"] = axes.get_title("left") + axes.get_title()
    return found


@facts.register
def _(answer: Path):
    if answer.suffix == ".nc":
        return facts(pw.load(answer))
    words = re.sub(r"<[^>]*>", " ", answer.read_text("utf-8"))
    return {"words": np.sort(re.findall(r"[\w.]*\w", words))}


def differences(one, other, *, shared_only=False):
    """Return the names of the facts that differ. ``shared_only`` looks at those that both have."""
    names = one.keys() & other.keys() if shared_only else one.keys() | other.keys()
    return [name for name in names if not _agree(one.get(name), other.get(name), shared_only)]


def _agree(one, other, shared_only):
    if isinstance(one, xr.DataArray) and isinstance(other, xr.DataArray):
        mine, theirs = xr.align(one, other)
        if set(one.dims) != set(other.dims):
            return shared_only
        if not shared_only and not one.size == other.size == mine.size:
            return False
        one, other = mine.values, theirs.transpose(*mine.dims).values
    one, other = np.asarray(one), np.asarray(other)
    if one.shape != other.shape:
        return False
    if one.dtype.kind == other.dtype.kind == "f":
        return np.allclose(one, other, rtol=1e-4, atol=1e-7, equal_nan=True)
    return np.array_equal(one, other)
