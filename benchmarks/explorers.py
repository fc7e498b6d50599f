"""How the explorers feel: the wait for a repaint, and what they keep in memory."""

import gc
import statistics
import tracemalloc
from itertools import cycle, islice

from ipywidgets.widgets.widget import _instances

import popwidgets as pw
from scripts.browser import open_tab, running_lab
from tests.widgets.support import find

from .timing import Measurement, within

# Each explorer's tab, the control that is moved, and two of its values.
MOVES = {
    "ReplicationExplorer": ("By year", "year", (1934, 1944)),
    "ProjectionExplorer": ("Pyramid", "scale", (0.4, 0.6)),
    "IncidenceExplorer": ("Fit", "scale", (0.4, 0.6)),
    "MultiplierExplorer": ("Paths", "level", (0.9, 0.95)),
    "EventRateExplorer": ("EM steps", "iteration", (0, 1)),
    "RemovalExplorer": ("Diagnoses", "trend", (0.0, 0.01)),
}

# The same figures, marks and data, with nothing of ours: a slider rescales every mark's values.
BARE = """
import bqplot as bq, ipywidgets as widgets, numpy as np
from popwidgets.widgets.charts import Chart

def figures(widget):
    if isinstance(widget, Chart):
        yield widget.figure
    for child in getattr(widget, "children", ()):
        yield from figures(child)

def copied(figure):
    x, y = bq.LinearScale(), bq.LinearScale()
    marks = [type(m)(x=m.x, y=m.y, scales={"x": x, "y": y}) for m in figure.marks]
    axes = [bq.Axis(scale=x), bq.Axis(scale=y, side="left")]
    return bq.Figure(marks=marks, axes=axes, layout={"height": figure.layout.height})

bare = [copied(figure) for figure in figures(explorer.tabs.view(explorer.tab).box)]
values = {mark: mark.y for figure in bare for mark in figure.marks}
slider = widgets.FloatSlider(1, min=0.5, max=1.5, step=0.01).add_class("pw-bare-slider")
slider.observe(lambda c: [setattr(m, "y", y * c.new) for m, y in values.items()], "value")
widgets.VBox([slider, widgets.HBox(bare)]).add_class("bare")
"""

# From the key to the first frame after the last change to a figure.
WATCH = """box => {
    window.repainted = new Promise(resolve => {
        let start, end, timer = setTimeout(() => resolve(NaN), 10000);
        addEventListener("keydown", () => (start = performance.now()), {once: true, capture: true});
        const observer = new MutationObserver(() => requestAnimationFrame(() => {
            end = performance.now();
            clearTimeout(timer);
            timer = setTimeout(() => {
                observer.disconnect();
                resolve((end - start) / 1000);
            }, 300);
        }));
        for (const figure of box.querySelectorAll(".bqplot svg")) {
            observer.observe(figure, {subtree: true, attributes: true, childList: true});
        }
    });
}"""


def repaint_seconds(box, control):
    box.scroll_into_view_if_needed()
    box.page.wait_for_timeout(1500)
    handle = box.locator(f".pw-{control} :is(.noUi-handle, select)").first
    keys = ("ArrowUp", "ArrowDown")
    handle.focus()
    times = []
    for key in islice(cycle(keys), 17):
        box.evaluate(WATCH)
        box.page.keyboard.press(key)
        times.append(box.page.evaluate("window.repainted"))
    return statistics.median(times[2:])


def repaints():
    with running_lab() as lab:
        for name, (tab, control, _) in MOVES.items():
            cell = f"import popwidgets as pw\nexplorer = pw.{name}(tab={tab!r})\nexplorer"
            with lab.notebook(cell, BARE) as page:
                page.locator(".bare .bqplot svg").first.wait_for(state="attached")
                explorer = page.locator(".pw-explorer")
                open_tab(explorer, tab)
                ours = repaint_seconds(explorer, control)
                bare = repaint_seconds(page.locator(".bare"), "bare-slider")
            yield within(f"From a control to the repaint, `{name}`", ours, "Bare bqplot", bare, 1.5)


def growth(what, step, times):
    """Report what the second half of many steps adds to the first."""
    readings = []
    tracemalloc.start()
    for _ in range(2):
        for count in range(times // 2):
            step(count)
        gc.collect()
        readings.append((len(_instances), tracemalloc.get_traced_memory()[0] / 1e6))
    tracemalloc.stop()
    widgets, megabytes = (later - earlier for earlier, later in zip(*readings, strict=True))
    measured = f"{widgets} more widgets and {megabytes:z.2f} MB in the second half"
    return Measurement(what, measured, "", "level off", widgets == 0 and megabytes < 1)


def measure():
    yield from repaints()
    kinds = [getattr(pw, name) for name in MOVES]
    explorers = [kind(tab=tab) for kind, (tab, _, _) in zip(kinds, MOVES.values(), strict=True)]

    def move(count):
        for explorer, (_, control, values) in zip(explorers, MOVES.values(), strict=True):
            find(explorer, f"pw-{control}").value = values[count % 2]

    yield growth("1,000 moves of a control in each explorer", move, 1000)
    yield growth("108 explorers opened and closed", lambda count: kinds[count % 6]().close(), 108)
