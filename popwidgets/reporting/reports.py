"""A result as a page to hand on."""

import base64
import datetime as dt
import io
import os
import platform
import warnings
from collections.abc import Mapping
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

from .._version import __version__
from ..core.errors import EstimationError, InputError, collect_warnings
from ..tables.export import MADE_UP
from ..tables.saving import write_whole
from . import plots
from .answers import Sensitivity, Summary, tables_of
from .figures import Panel
from .kinds import tell
from .paging import FIGURE_INCHES, narrow_enough, rows_that_fit
from .repeating import code_for
from .tables import html_table
from .telling import (
    check_options,
    checked,
    is_mapping_of_results,
    look_up,
    refusing_parts,
    summary_of,
)


def report(
    result: xr.Dataset | xr.DataArray,
    path: str | os.PathLike[str],
    *,
    title: str | None = None,
    **options: Any,
) -> None:
    """Write one self-contained HTML file, which prints on one or two pages.

    It has the answer and its interval, the main figure, the table, where the data came from, the
    assumptions, how far the answer moves if the weakest of them is off, the warnings, a methods
    paragraph, and what is needed to cite and repeat the work. It holds no person's record.

    Parameters
    ----------
    result
        An estimate, interval, projection or calibration.
    path
        A name that ends in ``.html``. A file of that name is replaced, but only once the new one
        is whole.
    title
        The page's heading. By default, the method's.
    **options
        What to look at, as for `plot`.

    Examples
    --------
    >>> import popwidgets as pw
    >>> from pathlib import Path
    >>> from tempfile import TemporaryDirectory
    >>> result = pw.removal.estimate(pw.datasets.load("hcv-simulated"), "likelihood")
    >>> with TemporaryDirectory() as folder:
    ...     pw.report(result, Path(folder, "report.html"))
    """
    if is_mapping_of_results(result):
        raise InputError(
            "A report tells one result. Write one for each scenario, and compare them with "
            "pw.summary and pw.plot."
        )
    whole, target = checked(result), checked_path(path)
    kind = look_up(whole)[1]
    check_options(options, kind.summary, kind.sensitivity, plots.find_tab(whole, None).panel)
    with refusing_parts():
        write_whole(target, page(whole, options, title=title).encode())


def checked_path(path: str | os.PathLike[str]) -> Path:
    ending = Path(path).suffix.lower() if isinstance(path, str | os.PathLike) else ""
    if ending not in (".html", ".htm"):
        raise InputError(
            f"A report's name must end in .html, as in 'report.html', and {str(path)!r} does not. "
            "For a PDF, open the report in a browser and print it."
        )
    return Path(path).expanduser()


def page(
    result: xr.Dataset,
    options: Mapping[str, Any],
    *,
    title: str | None = None,
    summary: Summary | None = None,
    code: str = "",
) -> str:
    """Return the report. Without ``code``, that is written from the result's settings."""
    method, kind = look_up(result)
    attrs = getattr(options.get("data"), "attrs", {}) | result.attrs
    with collect_warnings():  # Those of further estimates do not concern this one.
        summary = summary or summary_of(result, options)
        panel = tell(plots.find_tab(result, None).panel, result, options)
        sensitivity, obstacle = _sensitivity(result, options)
        paragraph = tell(kind.paragraph, result, options) if kind.paragraph else ""
    picture, inches = _picture(panel) if panel.rows else ("", 0.0)
    tables = [part for table in tables_of(summary) for part in narrow_enough(table)]
    cases = [] if sensitivity is None else [sensitivity.table(summary.interval_label)]

    def render(shown: list[str]) -> str:
        return _template().render(
            title=title or method.heading,
            summary=summary,
            made_up=attrs.get("kind") if attrs.get("kind") in MADE_UP else "",
            picture=picture,
            panel=panel,
            tables=shown,
            sensitivity=sensitivity,
            cases="".join(map(html_table, cases)),
            obstacle=obstacle,
            paragraph=paragraph,
            attrs=attrs,
            citation=method.citation,
            version=attrs.get("popwidgets_version", __version__),
            python=platform.python_version(),
            today=dt.date.today(),
            code=code,
        )

    code = code or code_for(result)
    return render(list(map(html_table, tables, rows_that_fit(tables, render([]), inches))))


def _sensitivity(result: xr.Dataset, options: Mapping[str, Any]) -> tuple[Sensitivity | None, str]:
    """Return how far the answer moves, or why that cannot be said."""
    part = look_up(result)[1].sensitivity
    try:
        return (tell(part, result, options) if part else None), ""
    except (EstimationError, InputError) as error:
        return None, str(error)


def _picture(panel: Panel) -> tuple[str, float]:
    """Return the panel's first row as the address of an SVG picture, and its height in inches."""
    import matplotlib

    from .figures.drawing import sheet

    file = io.BytesIO()
    # The text stays text, so the reader's browser has fonts for letters that matplotlib lacks.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "popwidgets"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        drawn = sheet(panel.rows[:1], FIGURE_INCHES)
        drawn.savefig(file, format="svg", metadata={"Date": None})
    address = f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"
    return address, drawn.get_figheight()


@cache
def _template() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html")
