"""A result in words and as a table."""

from collections.abc import Callable, Mapping
from itertools import zip_longest
from typing import Any

import pandas as pd
import xarray as xr

from .answers import Summary
from .telling import (
    check_options,
    checked,
    is_mapping_of_results,
    look_up,
    refusing_parts,
    scenarios_in,
    summary_of,
)


def summary(
    result: xr.Dataset | xr.DataArray | Mapping[Any, xr.Dataset], **options: Any
) -> Summary:
    """Say what a result means: a headline in words, a table, the assumptions and the warnings.

    Parameters
    ----------
    result
        An estimate, interval, projection or calibration. Or a mapping from the names of scenarios
        to such results, which are then set side by side.
    **options
        What to look at, where there is a choice. A projection takes ``year`` and ``ages``.

    Returns
    -------
    Summary
        ``headline`` is rounded to what its interval supports. ``table`` is a DataFrame in full
        precision, with ``estimate``, ``lower`` and ``upper``, and for a mapping ``scenario``.
        ``assumptions`` and ``warnings`` are lists of sentences.

    Examples
    --------
    >>> import popwidgets as pw
    >>> cohorts = pw.removal.read("period,diagnoses\\n2020,800\\n2021,400\\n2022,200\\n")
    >>> summary = pw.summary(pw.removal.estimate(cohorts, "likelihood"))
    >>> summary.headline[:9], summary.table["estimate"][0].round(-1).item()
    ('About 200', 200.0)
    """
    if is_mapping_of_results(result):
        return side_by_side(scenarios_in(result), options)
    whole = checked(result)
    check_options(options, look_up(whole)[1].summary)
    with refusing_parts():
        return summary_of(whole, options)


def side_by_side(scenarios: Mapping[str, xr.Dataset], options: Mapping[str, Any]) -> Summary:
    check_options(options, *(look_up(result)[1].summary for result in scenarios.values()))
    with refusing_parts():
        parts = {name: summary_of(result, options) for name, result in scenarios.items()}

    def merged(lines_of: Callable[[Summary], list[str]]) -> list[str]:
        """Return each line once, with the scenarios that it holds for unless that is all."""
        holders: dict[str, list[str]] = {}
        # Every scenario's first line comes first, since the weakest assumption is the first.
        for lines in zip_longest(*map(lines_of, parts.values())):
            for name, line in zip(parts, lines, strict=True):
                if line is not None:
                    holders.setdefault(line, []).append(name)
        return [
            line if len(names) == len(parts) else f"{', '.join(names)}: {line}"
            for line, names in holders.items()
        ]

    table = pd.concat({name: part.table for name, part in parts.items()}, names=["scenario"])
    labels = {part.interval_label for part in parts.values()}
    return Summary(
        "\n".join(f"{name}: {part.headline}" for name, part in parts.items()),
        table.reset_index("scenario").reset_index(drop=True).fillna({"note": ""}),
        merged(lambda part: part.assumptions),
        merged(lambda part: part.notes),
        merged(lambda part: part.warnings),
        "; ".join(merged(lambda part: [part.origin])),
        labels.pop() if len(labels) == 1 else Summary.interval_label,
    )
