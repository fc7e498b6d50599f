"""A result's figures, for matplotlib."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import takewhile
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
import xarray as xr

from ..core.errors import InputError, suggest
from ..tables.export import MADE_UP
from .figures import Bars, Figure, Layer, Line, Panel, Rule
from .general import figure_of
from .kinds import Tab, tell
from .summaries import side_by_side
from .telling import (
    check_options,
    checked,
    is_mapping_of_results,
    look_up,
    refusing_parts,
    scenarios_in,
    summary_of,
)

if TYPE_CHECKING:
    import matplotlib.figure
    from matplotlib.axes import Axes


def plot(
    result: xr.Dataset | xr.DataArray | Mapping[Any, xr.Dataset],
    kind: str | None = None,
    ax: "Axes | Sequence[Axes] | None" = None,
    **options: Any,
) -> "matplotlib.figure.Figure":
    """Draw a result's main figure, or that of any tab of its explorer.

    Parameters
    ----------
    result
        An estimate, interval, projection or calibration. Or a mapping from the names of scenarios
        to such results, which are then compared.
    kind
        The title of an explorer's tab, such as "Forecast". By default, the main figure.
    ax
        Your own matplotlib axes. Where a tab has several charts, one axes gets the first, and a
        list gets one each.
    **options
        What to look at, by the names of the explorer's controls, such as ``cohort`` or ``year``.

    Returns
    -------
    matplotlib.figure.Figure
        A new one is 7 inches wide, the width of a journal's page. Write it with ``savefig``.
        pyplot does not hold it, so for ``plt.show()`` give ``ax=plt.gca()``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> result = pw.removal.estimate(pw.datasets.load("hcv-simulated"))
    >>> pw.plot(result, "Forecast", target=0.8).axes[0].get_ylabel()
    'Diagnoses'
    """
    from .figures import drawing

    if is_mapping_of_results(result):
        results = scenarios_in(result)
        with refusing_parts():
            panel = comparison(results, kind, options, overlaid=isinstance(ax, drawing.Axes))
    else:
        results = {"": checked(result)}
        tab = find_tab(results[""], kind)
        check_options(options, tab.panel)
        with refusing_parts():
            panel = tell(tab.panel, results[""], options)
    if not panel.rows:
        raise InputError(f"There is no figure under {kind!r} for this result. {panel.note}".strip())
    rows = marked(panel, *results.values())
    if ax is None:
        return drawing.sheet(rows)
    axes: list[Any] = np.array(ax, dtype=object).ravel().tolist()
    figures = [figure for row in rows for figure in row]
    if not axes or not all(isinstance(each, drawing.Axes) for each in axes):
        raise InputError("ax must be matplotlib's axes, as from plt.subplots(), or a list of them.")
    for figure, each in zip(figures, axes, strict=False):
        drawing.draw(figure, each)
    return axes[0].figure.figure  # A subfigure's own figure is the whole one.


def find_tab(result: xr.Dataset, title: str | None) -> Tab:
    """Return a result's tab with this title, or else its main one."""
    kind = look_up(result)[1]
    tabs = [tab for tab in kind.tabs if tab.applies(result)] or [Tab("Answer", _answer)]
    titles = [tab.title for tab in tabs]
    if title is None:
        return tabs[titles.index(kind.main) if kind.main in titles else 0]
    for tab in tabs:
        if str(title).casefold() in map(str.casefold, [tab.title, *tab.formerly]):
            return tab
    raise InputError(
        f"This result has no figure {title!r}.{suggest(title, titles)} "
        f"Its figures are {', '.join(map(repr, titles))}."
    )


def marked(panel: Panel, *results: xr.Dataset) -> list[list[Figure]]:
    """Return the rows, with a first title that says so if the data are made up."""
    rows = [list(row) for row in panel.rows]
    kinds = {result.attrs.get("kind") for result in results}
    if made_up := " and ".join(kind for kind in MADE_UP if kind in kinds):
        rows[0][0] = replace(rows[0][0], title=f"{rows[0][0].title} ({made_up} data)")
    return rows


def _answer(result: xr.Dataset) -> Panel:
    return Panel(figure_of(summary_of(result, {}).table, ""))


def comparison(
    results: Mapping[str, xr.Dataset],
    title: str | None = None,
    options: Mapping[str, Any] | None = None,
    overlaid: bool = False,
) -> Panel:
    """Return scenarios side by side, or ``overlaid``: their answers, or the tab with this title."""
    options = options or {}
    if title is None:
        own = {look_up(result)[1].comparison for result in results.values()}
        if len(own) == 1 and (compare := own.pop()) and not options:
            return compare(results)
        return _headline_numbers(results, options)
    figures = {}
    for name, result in results.items():
        tab = find_tab(result, title)
        check_options(options, tab.panel)
        panel = tell(tab.panel, result, options)
        if not panel.rows:
            return panel
        figures[name] = panel.figures[0]
    first = next(iter(figures.values()))
    if overlaid:
        is_unalike = len({str(figure.y.categories) for figure in figures.values()}) > 1
        if is_unalike or first.cells or first.bare or any(map(_has_parts, first.layers)):
            raise InputError(
                f"Scenarios of {title!r} cannot share axes. Give a list, one for each."
            )
        layers = [
            layer
            for colour, (name, figure) in enumerate(figures.items())
            for layer in _as_scenario(figure.layers, name, colour)
        ]
        x, y = (replace(axis, limits=(None, None)) for axis in (first.x, first.y))
        same = len({figure.title for figure in figures.values()}) == 1
        return Panel(replace(first, title=first.title if same else title, layers=layers, x=x, y=y))
    titled = [replace(f, title=f"{name}: {f.title}") for name, f in figures.items()]
    if not first.bare:
        titled = _on_one_scale(titled)
    return Panel(*(titled[at : at + 2] for at in range(0, len(titled), 2)))


def _headline_numbers(results: Mapping[str, xr.Dataset], options: Mapping[str, Any]) -> Panel:
    summary = side_by_side(results, options)
    leading = summary.table.groupby("scenario", sort=False).head(1)
    if leading["quantity"].nunique() > 1:
        leading = _with_places_in_names(leading)
    title = f"Estimates, with {summary.interval_label.lower()}s"
    title = title if leading["lower"].notna().any() else "Estimates"
    return Panel(figure_of(leading, title, "scenario"))


def _with_places_in_names(leading: pd.DataFrame) -> pd.DataFrame:
    """Move the places or years, in which the quantities differ, to the names of their scenarios."""
    parts = [quantity.split(" in ") for quantity in leading["quantity"]]
    shared = len(list(takewhile(lambda words: len(set(words)) == 1, zip(*parts, strict=False))))
    if not shared or leading["units"].nunique() > 1:
        quantities = "; ".join(leading["quantity"].unique())
        raise InputError(f"These scenarios answer different questions: {quantities}.")
    names = [
        ", ".join([name, *own[shared:]])
        for name, own in zip(leading["scenario"], parts, strict=True)
    ]
    return leading.assign(scenario=names, quantity=" in ".join(parts[0][:shared]))


def _on_one_scale(figures: list[Figure]) -> list[Figure]:
    rulers = [figure.rulers() for figure in figures]
    x, y = (
        (min(pair[at].low for pair in rulers), max(pair[at].high for pair in rulers))
        for at in (0, 1)
    )
    return [
        replace(each, x=replace(each.x, limits=x, ticks=4), y=replace(each.y, limits=y))
        for each in figures
    ]


def _has_parts(layer: Layer) -> bool:
    """Return whether a layer's bars mean nothing without their colours. A pyramid's still do."""
    if not isinstance(layer, Bars) or (layer.horizontal and not layer.grouped):
        return False
    return bool(np.count_nonzero(np.atleast_2d(layer.heights), axis=0).max(initial=0) > 1)


def _as_scenario(layers: Sequence[Layer], name: str, colour: int) -> list[Layer]:
    """Return a figure's layers in one colour. Bars would hide each other, so they become lines."""
    plain: list[Layer] = []
    for layer in layers:
        if isinstance(layer, Bars):
            tops = np.atleast_2d(layer.heights).sum(axis=0)
            layer = Line(tops, at=layer.positions(layer.values), horizontal=layer.horizontal)
        label = f"{name}: {layer.label}" if isinstance(layer, Rule) and layer.label else ""
        plain.append(replace(layer, colour=colour, label=label if plain else name))
    return plain
