"""AutoWMM's table of branches."""

import math
from collections import defaultdict

import numpy as np
import xarray as xr

from ..core.errors import InputError
from ..tables import Table, asking, one_row_each
from ..tables.labels import case_twins, joined_labels
from . import limits
from .columns import ESTIMATES
from .options import Estimates
from .shares import effective_size
from .survey_reading import Cells, Surveyed, read_surveys
from .tree import Row, build, labelled


def read_tree(table: Table, estimates: Estimates | None, *, covers_all: bool) -> xr.Dataset:
    _require_columns(Cells(table))
    if table.summed:
        ends = [table.texts(field, blank="") for field in ("from", "to")]
        keys = [*ends, np.array(Cells(table).words("Survey", "source"))]
        table = one_row_each(table, keys, "to", "this branch is repeated within a group.")
    if len(table) > limits.TREE_ROWS:
        raise InputError(f"{table.name} has over {limits.TREE_ROWS:,} rows. Merge some branches.")
    cells = Cells(table)

    def flags(field: str) -> list[bool]:
        return table.flags(field).tolist() if field in table else [False] * len(table)

    survey = read_surveys(cells, estimates, np.ones(len(table), bool))
    columns = (
        *_nodes(table),
        survey.yes.tolist(),
        survey.n.tolist(),
        cells.numbers("Count").tolist(),
        flags("Population"),
        cells.words("Description"),
        cells.words("Survey", "source"),
        cells.numbers("Count_SE").tolist(),
        survey.design_effect.tolist(),
        [covers_all or flag for flag in flags("Covers_all")],
    )
    rows = _with_precision(table, [Row(*row) for row in zip(*columns, strict=True)], survey)
    above = [row.total < row.estimate <= 100 for row in rows]
    if any(above) and "Estimate" in table and not estimates:
        problem = (
            f"the Estimate for {rows[above.index(True)].child!r} is above its Total. It counts "
            "those of the Total who are in that group. If it is a percentage, write a % sign."
        )
        table.refuse(above, None, asking(problem, "estimates='percent'", ESTIMATES))
    _question_empty_results(table, rows)
    build(rows, lambda bad, problem: table.refuse(bad, None, problem))
    return labelled(rows, table.finish(list(filter(None, [_repeats(rows)]))))


def _question_empty_results(table: Table, rows: list[Row]) -> None:
    """An empty cell may stand for 0. Beside a sibling's survey, it is those who are left over."""
    surveys = {(row.parent, row.total) for row in rows if row.measured}
    if any(empty := [row.total > 0 and (row.parent, row.total) not in surveys for row in rows]):
        table.warn(
            f"{table.place(empty, None)}: people were asked, but nothing says how many were in "
            "this group, so the survey is not used. If nobody was, write 0."
        )


def _require_columns(cells: Cells) -> None:
    lacking = {
        "to": not cells.has("to"),
        "Estimate": not cells.has("Estimate", "yes", "proportion"),
        "Total": not (cells.has("Total", "n") or cells.has_precision),
        "Count": not cells.has("Count"),
    }
    cells.table.require(*(field for field in lacking if lacking[field]))


def _with_precision(table: Table, rows: list[Row], survey: Surveyed) -> list[Row]:
    """Turn a standard error or an interval into a design effect, or else an effective Total."""
    share, lower, upper = survey.proportion, survey.lower, survey.upper
    table.refuse(
        (np.isnan(lower) != np.isnan(upper)) | (lower > share) | (upper < share) | (upper > 1),
        None,
        "the limits do not lie below and above the proportion. Give both, and write all three as "
        "percentages with a % sign.",
    )
    sizes = list(
        map(effective_size, share, survey.n, survey.design_effect, survey.se, lower, upper)
    )
    rows, untotalled = list(rows), defaultdict(list)
    for at, row in enumerate(rows):
        if math.isnan(row.total) and share[at] >= 0 and row.exact:
            rows[at] = row._replace(estimate=float(share[at]), total=1.0)
        elif math.isnan(row.total) and share[at] >= 0:
            untotalled[row.parent, row.survey].append(at)
        elif sizes[at] > 0 and (survey.se[at] > 0 or upper[at] > 0):
            rows[at] = row._replace(design_effect=float(row.total / sizes[at]))
    table.refuse(
        [
            share[at] >= 0 and math.isnan(row.total) and not sizes[at] > 0
            for at, row in enumerate(rows)
        ],
        None,
        "nothing says how precise this proportion is. Give a Total, an SE or an interval.",
    )
    for (_, name), places in untotalled.items():
        # Proportions that add up to 100% come from one question, and must not count twice.
        is_one = bool(name) or (len(places) > 1 and abs(share[places].sum() - 1) < 0.011)
        whole = max(share[places].sum(), 1) if is_one and share[places].sum() < 1.011 else 1
        for at in places:
            total = float(np.mean([sizes[k] for k in places]) if is_one else sizes[at])
            rows[at] = rows[at]._replace(
                estimate=float(share[at] / whole * total), total=total, design_effect=math.nan
            )
    return rows


def _nodes(table: Table) -> list[list[str]]:
    """Return each branch's two ends. A node is named in both columns, and must be spelt alike."""
    codes, names = joined_labels([*table.texts("from"), *table.texts("to")], "")
    if twins := case_twins(names):
        table.warn(
            f"{names[twins[0]]!r} and {names[twins[1]]!r} differ only in their capital letters, "
            "and are read as two groups. If they are one, spell them alike."
        )
    return np.array(names, object)[codes].reshape(2, -1).tolist()


def _repeats(rows: list[Row]) -> str:
    seen: set[tuple[str, float, float]] = set()
    for row in sorted(row for row in rows if row.measured and not (row.survey or row.exact)):
        if (key := (row.child, row.estimate, row.total)) in seen:
            return (
                f"{row.child!r} is listed twice with the same figures, which are read as two "
                "surveys. If they are one, remove a row; if not, name them in a Survey column."
            )
        seen.add(key)
    return ""
