"""The figures of the size of the population at a tree's root."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ... import multiplier
from ...core.arrays import Floats
from ...core.errors import EstimationError
from ...multiplier.tree import Tree, validate
from ..calls import Call, Fetch, compute_now
from ..figures import (
    GREY,
    Axis,
    Band,
    Figure,
    Layer,
    Line,
    Node,
    Panel,
    forest,
    tree,
)
from ..labels import input_of, values_of
from ..text import Rounded, interval_label, shortened
from .common import BARS_SHOWN, WHOLE_POPULATION, by_label, forest_row, largest, node_labels

_USED, _UNUSED, _HIDDEN = "Counted", "Counted, but not on a usable path", "Not counted"
_NODES_DRAWN = 400
_PATHS_SHOWN = 30
_BINS = 60
# Draws times nodes that still follow a slider.
_QUICK = 2_000_000


def is_slow(checked: Tree, draws: int) -> bool:
    sampled = not all(group.is_dirichlet for group in checked.groups.values())
    return sampled or max(draws, 20_000) * len(checked.nodes) > _QUICK


def tree_of_counts(
    result: xr.Dataset, node: str | None = None, data: xr.Dataset | None = None
) -> Panel:
    checked = validate(input_of(result, data))
    weights, reasons = by_label(result, "weight"), by_label(result, "reason")
    on_paths, captions = set(result.variables["branch"].values), _captions(checked)
    nodes = []
    # Any first part of a depth-first list is a tree.
    for at, name in enumerate(checked.nodes[:_NODES_DRAWN]):
        kind = _USED if name in weights else _UNUSED if name in reasons else _HIDDEN
        count = "" if kind == _HIDDEN else f"{checked.counts[at]:,.0f}"
        count += f" ± {checked.count_errors[at]:,.0f}" if checked.count_errors[at] else ""
        note = f"{count} · weight {_weight(weights[name])}" if name in weights else count
        caption = captions.get(name, "")
        details = (checked.descriptions[at], name, caption, note)
        tooltip = " · ".join(dict.fromkeys(filter(None, details)))
        if count and name in checked.groups:
            caption = f"{caption} · {count}"
        label, parent = checked.labels[name], checked.parents[at]
        nodes.append(Node(label, parent, kind, caption, note, tooltip, name in on_paths, name))
    chosen = None if node is None else checked.find(node, "node")
    figure = tree(
        "Proportions, counts and weights",
        nodes,
        {_USED: 0, _UNUSED: 1, _HIDDEN: GREY},
        chosen if chosen is not None and chosen < len(nodes) else None,
    )
    unused = [
        f"The count of {checked.labels[name]} is not used: {why}." for name, why in reasons.items()
    ]
    notes = [
        *unused[:5],
        "The table lists the rest." * (len(unused) > 5),
        f"Only the first {_NODES_DRAWN} nodes are drawn." * (len(checked.nodes) > _NODES_DRAWN),
    ]
    return Panel(figure, note=notes)


def paths(result: xr.Dataset, data: xr.Dataset | None = None) -> Panel:
    label = node_labels(result, data)
    leaves, weights = values_of(result, "leaf", "weight")
    shown = np.lexsort((leaves, -np.abs(weights)))[:_PATHS_SHOWN]
    titles = {at: f"{shortened(label(leaves[at]), 26)} ({_weight(weights[at])})" for at in shown}
    rows = [forest_row(result, "path_size", titles[at], at, label="One path") for at in shown]
    rows.append(forest_row(result, "size", "Combined", label="Combined", colour=3, bold=True))
    figure = forest(
        f"Each path's estimate, with its {interval_label(result)}",
        rows,
        Axis(f"{WHOLE_POPULATION} (log scale)", "log"),
        y_label="Count (weight)",
        rule=rows[-1].value,
    )
    notes = [
        f"These are the {_PATHS_SHOWN} heaviest paths." * (len(leaves) > _PATHS_SHOWN),
        "A negative weight cancels an error that two paths share." * bool(weights.min() < -5e-4),
    ]
    return Panel(figure, note=notes)


def two_answers(
    result: xr.Dataset,
    prior: Any = None,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    draws, problem = np.sort(result.variables["size_draws"].values), ""
    settings = {"level": float(result.attrs["level"]), "seed": int(result.attrs["seed"])}
    call = Call(multiplier.posterior, input_of(result, data), prior, **settings)
    try:
        bayes = fetch(call, "Computing the posterior", slow=True)
    except EstimationError as error:
        bayes, problem = None, str(error)
    ends = [draws[len(draws) // 1000], draws[-1 - len(draws) // 200]]
    edges = _edges(ends + ([] if bayes is None else _reach(bayes)))
    shares = 100 * np.diff(np.searchsorted(draws, edges)) / len(draws)
    label = _in_legend("Weighted multiplier (WMM)", result)
    layers: list[Layer] = [Band(0, shares, at=_middles(edges), opacity=0.4, label=label)]
    if bayes is not None:
        layers.append(_posterior_line(bayes, edges))
        problem = bayes.attrs.get("warnings", "")
    note = (
        "The posterior also allows for chance in the counts, and uses counts that are on no "
        "usable path. Its mean lies above its peak when its tail is long."
    )
    answers = {"Weighted multiplier (WMM)": result, "Posterior mean": bayes}
    rows = [(name, f"{each['size']:,.0f}") for name, each in answers.items() if each is not None]
    return Panel(
        _by_size("Two answers from the same tree", layers, edges),
        table=pd.DataFrame(rows, columns=["Method", "People, before rounding"]),
        note=[problem, note],
    )


def posterior(result: xr.Dataset) -> Panel:
    edges = _edges(_reach(result))
    return Panel(_by_size("How likely each size is", [_posterior_line(result, edges)], edges))


def next_steps(
    result: xr.Dataset,
    survey_size: int = 100,
    data: xr.Dataset | None = None,
    fetch: Fetch = compute_now,
) -> Panel:
    data, attrs = input_of(result, data), result.attrs
    checked, sampling = validate(data), attrs["sampling"]
    call = Call(
        multiplier.next_survey, data, survey_size, sampling=sampling, interval=attrs["interval"]
    )
    labels = {name: shortened(label, 16) for name, label in checked.labels.items()}
    if len(set(labels.values())) < len(labels):  # Shortening has made two alike.
        labels = checked.labels
    gains = {
        f"{labels[checked.nodes[checked.parents[checked.index[name]]]]} → {labels[name]}": gain
        for name, gain in by_label(fetch(call, "Planning"), "narrowing").items()
    }
    call = Call(multiplier.leave_out, data, sampling=sampling)
    left_out = fetch(call, "Leaving out each source", slow=is_slow(checked, attrs["draws"]))
    changes = {} if left_out is None else by_label(left_out, "change")
    worded = {
        f"{kind} of {name}": f"{kind} of {label}"
        for name, label in labels.items()
        for kind in ("Count", "Survey", "Exact proportions")
    }
    changes = {worded.get(name, name): change for name, change in changes.items()}
    essential = [name for name, change in changes.items() if np.isnan(change)]
    changes = {name: change for name, change in changes.items() if name not in essential}
    title = f"Surveying {survey_size:,} more people about one branch"
    figures = [
        largest(title, gains, "Interval narrows by (%)", 2),
        largest("Leaving out one source", changes, "Estimate changes by (%)", 4),
    ]
    notes = [
        f"No estimate is possible without: {'; '.join(essential[:8])}." * bool(essential),
        f"Only the {BARS_SHOWN} largest bars are shown."
        * (max(len(gains), len(changes)) > BARS_SHOWN),
    ]
    return Panel(figures, note=notes)


def _weight(weight: float) -> str:
    return f"{round(weight, 3) + 0:.3f}".replace("-", "−")


def _captions(checked: Tree) -> dict[str, str]:
    """Return each branch's proportion as it was given, with its surveys pooled."""
    captions = {}
    for group in checked.groups.values():
        sums = {child: [0.0, 0.0] for child in group.children}
        for survey in group.surveys:
            for child, people in survey.found:
                sums[child][0] += people
                sums[child][1] += survey.total
        shares = {child: x / n for child, (x, n) in sums.items() if n} | dict(group.exact)
        for child in group.children:
            percent = 100 * shares.get(child, np.nan)
            digits = ".2g" if percent < 10 else ".0f"
            captions[child] = f"{percent:{digits}}%" if child in shares else "?"
    return captions


def _reach(bayes: xr.Dataset) -> list[float]:
    """Return the sizes between which nearly all of a posterior lies."""
    sizes, probability = values_of(bayes, "people", "probability")
    return sizes[np.searchsorted(probability.cumsum(), [0.001, 0.995])].tolist()


def _edges(ends: list[float]) -> Floats:
    # Bins hold whole numbers of people, or some would catch one size more than others.
    width = max(np.ceil((max(ends) - min(ends)) / _BINS), 1)
    return np.arange(np.floor(min(ends)) - 0.5, max(ends) + 2 * width, width)


def _middles(edges: Floats) -> Floats:
    return (edges[1:] + edges[:-1]) / 2


def _in_legend(name: str, result: xr.Dataset) -> str:
    size = Rounded.of(result, "size", whole=True)
    return f"{name}: {size}{size.interval}"


def _posterior_line(bayes: xr.Dataset, edges: Floats) -> Line:
    sizes, probability = values_of(bayes, "people", "probability")
    shares = 100 * np.diff(np.append(0, probability.cumsum())[np.searchsorted(sizes, edges)])
    return Line(shares, at=_middles(edges), colour=3, label=_in_legend("Posterior mean", bayes))


def _by_size(title: str, layers: list[Layer], edges: Floats) -> Figure:
    y = Axis(f"Probability (% in each {edges[1] - edges[0]:,.0f} people)", zero=True)
    return Figure(title, layers, x=Axis(WHOLE_POPULATION), y=y, height=360)
