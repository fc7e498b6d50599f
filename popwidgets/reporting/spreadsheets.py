"""An answer as a table and as a workbook, each of which can be read without the explorer."""

import pandas as pd
import xarray as xr

from ..tables.export import marked, xlsx_bytes
from .answers import Summary
from .telling import look_up


def table_to_hand_on(result: xr.Dataset, summary: Summary) -> pd.DataFrame:
    """Return the summary's table, with what its limits are and whether the data are made up."""
    has_limits = summary.table[["lower", "upper"]].notna().any(axis="columns")
    labels = [summary.interval_label * limits for limits in has_limits]
    return marked(summary.table.assign(limits=labels), result)


def workbook(result: xr.Dataset, summary: Summary) -> bytes:
    """Return a workbook with the table, the answer in words, and the settings."""
    lines = [
        ("Answer", summary.headline),
        *(("Note", note) for note in summary.notes),
        *(("Warning", warning) for warning in summary.warnings),
        *(("Assumption", assumption) for assumption in summary.assumptions),
        ("Data", f"{summary.origin}. {result.attrs.get('reading', '')}".strip()),
        ("Method", look_up(result)[0].citation),
    ]
    settings = [(name, str(value)) for name, value in result.attrs.items() if name != "input"]
    return xlsx_bytes(
        {
            "Table": table_to_hand_on(result, summary),
            "Answer": pd.DataFrame(lines, columns=["what", "is"]),
            "Settings": pd.DataFrame(settings, columns=["name", "is"]),
        }
    )
