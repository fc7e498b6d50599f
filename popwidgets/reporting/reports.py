"""A result as one page to hand on, and as a workbook."""

import base64
import inspect
import io
import json
import os
import platform
import warnings
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

from .._version import __version__
from ..core.errors import EstimationError, InputError, collect_warnings
from ..tables.export import MADE_UP, marked, xlsx_bytes
from ..tables.saving import write_whole
from . import plots
from .answers import Sensitivity, Summary, tables_of
from .figures import Panel
from .kinds import tell
from .tables import html_table
from .telling import check_options, checked, look_up, refusing_parts, summary_of

# What two printed pages have room for.
_ROWS = 26
_FIGURE_INCHES = 3.2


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
    whole, target = checked(result), checked_path(path)
    kind = look_up(whole)[1]
    check_options(options, kind.summary, kind.sensitivity, plots.find_tab(whole, None).panel)
    with refusing_parts():
        write_whole(target, page(whole, options, title=title).encode())


def checked_path(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (
        ".html",
        ".htm",
    ):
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
    tables = tables_of(summary)
    room = max((_ROWS - len(tables[0])) // max(len(tables) - 1, 1), 8)
    return _template().render(
        title=title or method.heading,
        summary=summary,
        made_up=attrs.get("kind") if attrs.get("kind") in MADE_UP else "",
        picture=_picture(panel) if panel.rows else "",
        panel=panel,
        tables=[html_table(table, room if at else _ROWS) for at, table in enumerate(tables)],
        sensitivity=sensitivity,
        cases=sensitivity and html_table(sensitivity.table()),
        obstacle=obstacle,
        paragraph=paragraph,
        attrs=attrs,
        citation=method.citation,
        version=attrs.get("popwidgets_version", __version__),
        python=platform.python_version(),
        code=code or code_for(result),
    )


def workbook(result: xr.Dataset, summary: Summary) -> bytes:
    """Return a workbook with the answer in words, the table, and the settings."""
    lines = [
        ("Answer", summary.headline),
        *(("Note", note) for note in summary.notes),
        *(("Warning", warning) for warning in summary.warnings),
        *(("Assumption", assumption) for assumption in summary.assumptions),
        ("Data", summary.origin),
        ("Lower and upper", f"The limits of the {summary.interval_label}, where there is one."),
    ]
    settings = [(name, str(value)) for name, value in result.attrs.items() if name != "input"]
    return xlsx_bytes(
        {
            "Table": marked(summary.table, result),
            "Answer": pd.DataFrame(lines, columns=["what", "is"]),
            "Settings": pd.DataFrame(settings, columns=["name", "is"]),
        }
    )


def _sensitivity(result: xr.Dataset, options: Mapping[str, Any]) -> tuple[Sensitivity | None, str]:
    """Return how far the answer moves, or why that cannot be said."""
    part = look_up(result)[1].sensitivity
    try:
        return (tell(part, result, options) if part else None), ""
    except (EstimationError, InputError) as error:
        return None, str(error)


def _picture(panel: Panel) -> str:
    """Return the panel's first row as the address of an SVG picture."""
    import matplotlib

    from .figures.drawing import sheet

    file = io.BytesIO()
    # The text stays text, so the reader's browser has fonts for letters that matplotlib lacks.
    settings: Any = {"svg.fonttype": "none", "svg.hashsalt": "popwidgets"}
    with matplotlib.rc_context(settings), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        sheet(panel.rows[:1], _FIGURE_INCHES).savefig(file, format="svg", metadata={"Date": None})
    return f"data:image/svg+xml;base64,{base64.b64encode(file.getvalue()).decode()}"


def code_for(result: xr.Dataset, reading: str = "") -> str:
    """Return the call that the result's attributes record, after any line for ``reading``."""
    (method, kind), name = look_up(result), result.attrs["method"]
    package, _, function = name.partition(".")
    found = getattr(import_module(f"popwidgets.{package}"), function, None)
    if found is None:
        return ""
    first, *others = inspect.signature(found).parameters.values()
    parts = [method.data_name if reading else first.name]
    for each in others:
        attribute = kind.arguments.get(each.name, each.name)
        if each.kind is each.VAR_KEYWORD and function == "calibrate":
            recorded = {} if kind.arguments else json.loads(result.attrs.get("options", "{}"))
            parts += [f"{option}={value!r}" for option, value in recorded.items()]
        elif attribute != "method" and attribute in result.attrs:
            parts.append(f"{each.name}={_spelt(result.attrs[attribute], each)}")
        elif each.default is each.empty and each.kind is each.POSITIONAL_OR_KEYWORD:
            parts.append(f"{each.name}=...")
    lines = [f"result = pw.{name}({', '.join(parts)})"]
    if reading or first.name == method.data_name:
        read = f"pw.{package}.{method.reader}(...)  # The data, as used."
        lines.insert(0, reading or f"{first.name} = {read}")
    if function == "calibrate":
        lines.append(f"# The truth was {result.attrs.get('truth')}.")
    return "\n".join(["import popwidgets as pw", *lines])


def _spelt(value: Any, parameter: inspect.Parameter) -> str:
    """Return an argument as code, from the form in which NetCDF can store it."""
    value = value.item() if hasattr(value, "item") else value
    if isinstance(parameter.default, bool):
        return repr(bool(value))
    if isinstance(value, str) and value.startswith(("[", "{")):
        with suppress(ValueError):
            value = json.loads(value, object_hook=_with_numbers_as_keys)
    if parameter.name == "prior":  # Only its name is recorded, which the methods paragraph gives.
        return "None" if value == "flat" else "..."
    if parameter.name == "epidemic":
        settings = value.items() if isinstance(value, dict) else ()
        return f"pw.ccmpp.Epidemic({', '.join(f'{name}={v!r}' for name, v in settings) or '...'})"
    return repr(value)


def _with_numbers_as_keys(mapping: dict[str, Any]) -> dict[Any, Any]:
    return {int(key) if key.isdigit() else key: value for key, value in mapping.items()}


@cache
def _template() -> Any:
    import jinja2

    loader = jinja2.FileSystemLoader(Path(__file__).parent)
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    return environment.get_template("report.html")
