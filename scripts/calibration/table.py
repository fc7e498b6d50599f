"""A table of studies, and how it is run and written."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import Any, NamedTuple

import xarray as xr

POOR_COVERAGE = 0.9
Calibrate = Callable[..., xr.Dataset]


class Table(NamedTuple):
    """Each column is `calibrate` with its data and truth, and each row its trials and options."""

    columns: dict[str, Calibrate]
    rows: dict[str, tuple[int | tuple[int, ...], dict[str, Any]]]


def cell(study: xr.Dataset) -> str:
    percent = {name: 100 * study[name].item() for name in study if not study[name].ndim}
    coverage = f"{percent['coverage']:.0f}%"
    notes = [f"{study.sizes['trial']:,} trials"]
    if study["coverage"] < POOR_COVERAGE:
        coverage = f"**{coverage}**"
        notes.append(f"{percent['warned']:.0f}% warned")
    if percent["failed"]:
        notes.append(f"{percent['failed']:.2g}% failed")
    bias = f"{percent['bias']:+.1f} ± {percent['bias_se']:.1f}%".replace("-", "−")
    limits = f"{percent['coverage_lower']:.0f}–{percent['coverage_upper']:.0f}"
    return f"covers {coverage} ({limits})<br>bias {bias}<br>{', '.join(notes)}"


def markdown(table: Table, executor: Executor) -> str:
    lines = [f"| | {' | '.join(table.columns)} |", "|---" * (1 + len(table.columns)) + "|"]
    for label, (trials, options) in table.rows.items():
        counts = [trials] * len(table.columns) if isinstance(trials, int) else trials
        cells = [
            cell(calibrate(trials=n, seed=1, executor=executor, **options)) if n else "Too slow"
            for calibrate, n in zip(table.columns.values(), counts, strict=True)
        ]
        lines.append(f"| {label} | {' | '.join(cells)} |")
        print(lines[-1], flush=True)
    return "\n".join(lines)
