"""What a calibration says: does the method work on data like these?"""

from typing import Any

import numpy as np
import xarray as xr

from .answers import Summary
from .figures import Axis, Bars, Figure, Layer, Panel, Points, Rule, Whiskers
from .kinds import Kind, Tab
from .labels import ordered
from .tables import Row, rows_of, tidy
from .text import interval_label, number

_INTERVALS_SHOWN = 50
_MOST_BINS = 20
_ERROR = "Error, as % of the truth"


def summary(study: xr.Dataset, setting: str = "On data like yours") -> Summary:
    bias, error, failed = (study[name].item() for name in ("bias", "bias_se", "failed"))
    bias_words = f"was on average {number(100 * abs(bias), 2)}% too {'high' if bias > 0 else 'low'}"
    if abs(bias) <= max(2 * error, 1e-9):
        bias_words = "showed no clear bias"
    rest = f", apart from the {number(100 * failed, 2)}% of trials that gave none" if failed else ""
    headline = (
        f"{setting}, the {interval_label(study)} held the truth "
        f"{study['coverage'].item():.0%} of the time, and the estimate {bias_words}{rest}."
    )
    rows = [
        *rows_of(study, "coverage", "Intervals that held the truth", units="share"),
        Row("Mean error", bias, bias - 1.96 * error, bias + 1.96 * error, "share"),
        *rows_of(study, "median_bias", "Median error", units="share"),
        *rows_of(study, "rmse", "Typical error, RMSE", units="share"),
        *rows_of(study, "failed", "Trials that gave no estimate", units="share"),
        *rows_of(study, "warned", "Estimates that came with a warning", units="share"),
    ]
    assumptions = [
        "Real data arise as these were simulated. Ways of being wrong that were not simulated "
        "are not tested."
    ]
    return Summary(
        headline,
        tidy(rows),
        assumptions,
        [_details(study)],
        interval_label="95% Monte Carlo interval",
    )


def paragraph(study: xr.Dataset) -> str:
    package, attrs = study.attrs["method"].partition(".")[0], study.attrs
    return (
        f"We simulated {study.sizes['trial']:,} data sets like ours from a known truth, and "
        f"applied pw.{package}.{attrs['estimator']} to each. We report the mean error as a share "
        f"of the truth, and the share of the {interval_label(study)}s that held the truth, with "
        "Wilson's 95% limits for that share. Trials that gave no estimate are counted, and left "
        "out of both."
    )


def trials(study: xr.Dataset) -> Panel:
    study = study.isel(trial=study["estimate"].notnull().values)
    truth = study["truth"].values
    errors, lower, upper = (
        100 * (study[f"estimate{end}"].values - truth) / truth.mean()
        for end in ("", "_lower", "_upper")
    )
    return Panel([_histogram(errors), _intervals(errors, lower, upper, study["covered"].values)])


def _histogram(errors: np.ndarray) -> Figure:
    # A few wild estimates would squeeze the rest into one bar.
    low, high = _fences(errors)
    counts, edges = np.histogram(errors.clip(low, high), min(2 + len(errors) // 5, _MOST_BINS))
    beyond = ((errors < low) | (errors > high)).any()
    label = "Estimates" + ", with outliers in the end bars" * int(beyond)
    bars = Bars(counts, at=(edges[1:] + edges[:-1]) / 2, colour=5, gap=0.05, label=label)
    return Figure(
        "Estimates around the truth",
        [bars, Rule(0, label="Truth")],
        x=Axis(_ERROR, zero=True, limits=_with_margin(edges), ticks=5),
        y=Axis("Trials", "whole", zero=True),
        height=270,
    )


def _intervals(
    errors: np.ndarray, lower: np.ndarray, upper: np.ndarray, covered: np.ndarray
) -> Figure:
    shown = np.argsort(errors[:_INTERVALS_SHOWN], kind="stable")
    low, high = _with_margin(np.concatenate([_fences(ends[shown]) for ends in (lower, upper)]))
    layers: list[Layer] = []
    for held, label, colour in ((True, "Held the truth", 0), (False, "Missed it", 3)):
        places = np.flatnonzero(covered[shown] == held)
        if places.size:
            ends = (values[shown[places]].clip(low, high) for values in (lower, upper, errors))
            style: dict[str, Any] = {"at": places + 1, "colour": colour}
            layers.append(Whiskers(next(ends), next(ends), width=1.5, label=label, **style))
            layers.append(Points(next(ends), size=10, **style))
    return Figure(
        f"The first {len(shown)} intervals",
        [*layers, Rule(0, horizontal=True, label="Truth")],
        x=Axis("Trials, in order of their estimates", "whole"),
        y=Axis(_ERROR, limits=(low, high)),
        height=270,
    )


def _details(study: xr.Dataset) -> str:
    attrs, truth = study["estimate"].attrs, study["truth"].mean().item()
    units = {"1": "", "%": "%"}.get(attrs["units"], f" {attrs['units']}")
    value = number(round(truth) if attrs["units"] == "people" and truth > 100 else truth)
    return (
        f"{attrs['long_name']}: the simulated truth was {value}{units}, and the typical error "
        f"(RMSE) {number(100 * study['rmse'].item(), 2)}% of that. With {study.sizes['trial']:,} "
        f"trials, the coverage itself could lie from {study['coverage_lower'].item():.0%} to "
        f"{study['coverage_upper'].item():.0%}."
    )


def _fences(values: np.ndarray) -> tuple[float, float]:
    """Return the range of the finite values, without those far beyond their quartiles."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0.0, 100.0
    first, third = np.quantile(finite, [0.25, 0.75])
    reach = 4 * (third - first) or np.inf
    return max(finite.min(), first - reach), min(finite.max(), third + reach)


def _with_margin(values: np.ndarray) -> tuple[float, float]:
    low, high = min(values.min(), 0), max(values.max(), 0)
    margin = 0.05 * (high - low) or 1
    return low - margin, high + margin


KIND = Kind(
    summary, [Tab("Check", trials)], paragraph, in_order=lambda result: ordered(result, "trial")
)
