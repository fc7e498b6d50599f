"""The multiplier explorer's tabs."""

from typing import Any

import ipywidgets as widgets
import numpy as np
import xarray as xr

from ....core.errors import EstimationError
from ....multiplier.tree import Tree
from ...calls import Call
from ...charts import (
    GREY,
    Axis,
    Band,
    Bars,
    Chart,
    Layer,
    Line,
    Node,
    Points,
    Rule,
    TreeChart,
    Whiskers,
    side_by_side,
)
from ...charts.chart import update
from ...controls import hint, row, slider
from ...text import interval_label, interval_words, shortened
from ...views import View
from .editor import NodeEditor

_AT_THE_ROOT = "People at the root"
_USED, _UNUSED, _HIDDEN = "Counted", "Counted, but not on a usable path", "Not counted"
_NODES_DRAWN = 400
_PATHS_SHOWN, _BARS_SHOWN = 30, 8
_BINS = 60


def _by_label(result: xr.Dataset, name: str) -> dict[str, Any]:
    variable = result.variables[name]
    return dict(
        zip(
            result.variables[variable.dims[0]].values.tolist(),
            variable.values.tolist(),
            strict=True,
        )
    )


def _weight(weight: float) -> str:
    return f"{round(weight, 3) + 0:.3f}".replace("-", "−")


def _fit_rows(chart: Chart, rows: int) -> None:
    update(chart.figure.layout, height=f"{max(24 * rows + 70, 200)}px")


class TreeView(View):
    title = "Tree"

    def build(self) -> list[widgets.Widget]:
        self._chart = TreeChart("", {_USED: 0, _UNUSED: 1, _HIDDEN: GREY})
        self._editor, self._note = NodeEditor(self.explorer), hint()
        window = widgets.VBox([self._chart], layout={"max_height": "680px", "overflow": "auto"})
        return [window, self._editor, self._note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        tree: Tree = self.explorer._tree
        weights, reasons = _by_label(result, "weight"), _by_label(result, "reason")
        on_paths, captions = set(result.variables["branch"].values), _captions(tree)
        nodes = []
        # Any first part of a depth-first list is a tree.
        for at, name in enumerate(tree.nodes[:_NODES_DRAWN]):
            kind = _USED if name in weights else _UNUSED if name in reasons else _HIDDEN
            count = "" if kind == _HIDDEN else f"{tree.counts[at]:,.0f}"
            count += f" ± {tree.count_errors[at]:,.0f}" if tree.count_errors[at] else ""
            note = f"{count} · weight {_weight(weights[name])}" if name in weights else count
            caption = captions.get(name, "")
            details = (name, tree.descriptions[at], caption, note)
            tooltip = " · ".join(dict.fromkeys(filter(None, details)))
            if count and name in tree.groups:
                caption = f"{caption} · {count}"
            nodes.append(
                Node(name, tree.parents[at], kind, caption, note, tooltip, name in on_paths)
            )

        def choose(at: int) -> None:
            self.explorer._on_browser_event(setattr, self.explorer, "node", tree.nodes[at])

        chosen = tree.index[self.explorer.node]
        self._chart.title = "Proportions, counts and weights. Click a node to edit it"
        self._chart.draw_tree(nodes, chosen if chosen < len(nodes) else 0, choose)
        self._editor.show(data, tree.nodes)
        unused = [f"The count of {name} is not used: {why}." for name, why in reasons.items()]
        self._note.say(
            *unused[:5],
            "The table lists the rest." * (len(unused) > 5),
            f"Only the first {_NODES_DRAWN} nodes are drawn." * (len(tree.nodes) > _NODES_DRAWN),
        )


def _captions(tree: Tree) -> dict[str, str]:
    """Return each branch's proportion as it was given, with its surveys pooled."""
    captions = {}
    for group in tree.groups.values():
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


class PathsView(View):
    title = "Paths"

    def build(self) -> list[widgets.Widget]:
        self._chart, self._note = Chart("Each path's estimate", log="x"), hint()
        return [self._chart, self._note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        values = {name: variable.values for name, variable in result.variables.items()}
        shown = np.argsort(-np.abs(values["weight"]), kind="stable")[:_PATHS_SHOWN][::-1]
        leaves, weights = values["leaf"][shown].tolist(), values["weight"][shown]
        labels = [
            f"{shortened(leaf)} ({_weight(w)})" for leaf, w in zip(leaves, weights, strict=True)
        ]
        style: dict[str, Any] = {"horizontal": True, "at": np.arange(len(shown)) + 1}
        combined: dict[str, Any] = {"horizontal": True, "at": 0, "colour": 3}
        level = interval_label(result)
        _fit_rows(self._chart, len(shown) + 4)
        self._chart.draw(
            Rule(values["size"], colour=GREY),
            Whiskers(
                values["path_size_lower"][shown],
                values["path_size_upper"][shown],
                label=level,
                **style,
            ),
            Points(values["path_size"][shown], names=leaves, label="One path", **style),
            Whiskers(values["size_lower"], values["size_upper"], width=3, **combined),
            Points(values["size"], size=110, label="Combined", **combined),
            x=Axis(f"{_AT_THE_ROOT} (log scale)", "log"),
            y=Axis("Leaf (weight)", categories=["Combined", *labels]),
        )
        self._note.say(
            f"These are the {_PATHS_SHOWN} heaviest paths." * (len(values["leaf"]) > _PATHS_SHOWN),
            "A negative weight cancels an error that two paths share."
            * bool(weights.min() < -5e-4),
        )


class PosteriorView(View):
    title = "WMM and Bayes"

    def build(self) -> list[widgets.Widget]:
        self._chart, self._note = Chart("Two answers from the same tree", height=360), hint()
        return [self._chart, self._note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        draws, problem = np.sort(result.variables["size_draws"].values), ""
        try:
            bayes = self.fetch(
                self.explorer._posterior_call(), "Computing the posterior", slow=True
            )
        except EstimationError as error:
            bayes, problem = None, str(error)
        ends = [draws[len(draws) // 1000], draws[-1 - len(draws) // 200]]
        if bayes is not None:
            sizes, below = bayes["people"].values, np.cumsum(bayes["probability"].values)
            ends += sizes[np.searchsorted(below, [0.001, 0.995])].tolist()
        # Bins hold whole numbers of people, or some would catch one size more than others.
        width = max(np.ceil((max(ends) - min(ends)) / _BINS), 1)
        edges = np.arange(np.floor(min(ends)) - 0.5, max(ends) + 2 * width, width)
        middles = edges[:-1] + width / 2
        shares = 100 * np.diff(np.searchsorted(draws, edges)) / len(draws)
        label = f"WMM: {float(result['size']):,.0f}{interval_words(result, 'size')}"
        layers: list[Layer] = [Band(0, shares, at=middles, opacity=0.4, label=label)]
        if bayes is not None:
            shares = 100 * np.diff(np.append(0, below)[np.searchsorted(sizes, edges)])
            label = f"Posterior mean: {float(bayes['size']):,.0f}{interval_words(bayes, 'size')}"
            layers.append(Line(shares, at=middles, colour=3, label=label))
            problem = bayes.attrs.get("warnings", "")
        y = Axis(f"Probability (% in each {width:,.0f} people)", zero=True)
        self._chart.draw(*layers, x=Axis(_AT_THE_ROOT), y=y)
        self._note.say(
            problem,
            "The posterior also allows for chance in the counts, and uses counts that are on no "
            "usable path. Its mean lies above its peak when its tail is long.",
        )


class NextView(View):
    title = "Where to look next"

    def build(self) -> list[widgets.Widget]:
        self._gains, self._changes, self._note = (
            Chart(""),
            Chart("Leaving out one source"),
            hint(),
        )
        size = slider(self.explorer, "survey_size", "People in a further survey", 10, 2000, 10)
        return [row(size), side_by_side(self._gains, self._changes), self._note]

    def draw(self, data: Any, result: xr.Dataset) -> None:
        explorer = self.explorer
        source, sampling, people = explorer._source, explorer.sampling, explorer.survey_size
        call = Call(
            "pw.multiplier.next_survey",
            source,
            people,
            sampling=sampling,
            interval=explorer.interval,
        )
        gains = _by_label(self.fetch(call, "Planning"), "narrowing")
        tree = explorer._tree
        gains = {
            f"{shortened(tree.nodes[tree.parents[tree.index[n]]], 12)} → {n}": g
            for n, g in gains.items()
        }
        self._gains.title = f"Surveying {people:,} more people about one branch"
        self._bars(self._gains, gains, "Interval narrows by (%)", 2)
        call = Call("pw.multiplier.leave_out", source, sampling=sampling)
        left_out = self.fetch(call, "Leaving out each source", slow=explorer._is_slow())
        changes = {} if left_out is None else _by_label(left_out, "change")
        essential = [name for name, change in changes.items() if np.isnan(change)]
        changes = {name: change for name, change in changes.items() if name not in essential}
        self._bars(self._changes, changes, "Estimate changes by (%)", 4)
        self._note.say(
            f"No estimate is possible without: {'; '.join(essential[:8])}." * bool(essential),
            f"Only the {_BARS_SHOWN} largest bars are shown."
            * (max(len(gains), len(changes)) > _BARS_SHOWN),
        )

    @staticmethod
    def _bars(chart: Chart, values: dict[str, float], label: str, colour: int) -> None:
        names = sorted(values, key=lambda name: -abs(values[name]))[:_BARS_SHOWN][::-1]
        _fit_rows(chart, _BARS_SHOWN)
        bars = [Bars([values[name] for name in names], horizontal=True, colour=colour)]
        chart.draw(
            *bars[: len(names)], x=Axis(label, zero=True, ticks=4), y=Axis("", categories=names)
        )
