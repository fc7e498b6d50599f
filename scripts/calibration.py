"""Measure the bias and coverage of every estimator, and write the tables in docs/calibration.md.

Name some methods, such as ``removal ccmpp``, to make only their tables.
"""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

import popwidgets as pw
from popwidgets.errors import collect_warnings
from popwidgets.multiplier.tree import as_table

PAGE = Path(__file__).parents[1] / "docs" / "calibration.md"
POOR_COVERAGE = 0.9
Calibrate = Callable[..., xr.Dataset]


class Table(NamedTuple):
    """Each column is `calibrate` with its data and truth, and each row its trials and options."""

    columns: dict[str, Calibrate]
    rows: dict[str, tuple[int | tuple[int, ...], dict[str, Any]]]


def replication() -> Iterator[Table]:
    def register(years: int, people: int) -> xr.DataArray:
        return pw.replication.simulate(dict.fromkeys(range(1950, 1950 + years), people), 5, seed=1)

    on = partial(partial, pw.replication.calibrate, percent=5)
    usual = on(pw.datasets.load("phls-1991"))
    yield Table(
        {
            "20 years of 20 people": on(register(20, 20)),
            "As PHLS 1991": usual,
            "20 years of 300 people": on(register(20, 300)),
        },
        {
            "`bootstrap`, percentile": ((200, 150, 0), {"estimator": "bootstrap"}),
            "The same, with shared draws": ((1000, 1000, 100), {}),
            "Centred, with shared draws": ((1000, 1000, 100), {"interval": "centred"}),
            "`pooled`": (1000, {"estimator": "pooled"}),
            "`larsen`, for the people": (1000, {"estimator": "larsen"}),
        },
    )
    yield Table(
        {f"5 years of {people}": on(register(5, people)) for people in (10, 50, 100, 150)},
        {"`estimate`, with shared draws": (500, {})},
    )
    yield Table(
        {f"Days uneven by {cv:.0%}": partial(usual, unevenness=cv) for cv in (0.1, 0.2, 0.5)},
        {"`pooled`, as PHLS 1991": (1000, {"estimator": "pooled"})},
    )


def ccmpp() -> Iterator[Table]:
    fit = pw.ccmpp.estimate(pw.datasets.load("kwazulu-natal-simulated"), model="reduced")
    surveys, truth = pw.ccmpp.simulate(fit, seed=1), pw.ccmpp.scenario(fit, "Residents")[1]

    def sized(factor: float) -> tuple[str, Calibrate]:
        sizes = (surveys["n"] * factor).round()
        design = pw.ccmpp.simulate(surveys.assign(n=sizes), truth, seed=1)
        return f"{sizes.sum():,.0f} tested", partial(
            pw.ccmpp.calibrate, design, truth=truth, epidemic=truth
        )

    yield Table(
        dict(map(sized, (0.05, 1, 10))),
        {
            "`estimate`, profile": (300, {}),
            "`estimate`, Wald": (500, {"interval": "wald"}),
            '`estimate`, profile, `model="scale"`': (500, {"model": "scale"}),
            "`bootstrap`, parametric, 100 draws": (150, {"estimator": "bootstrap", "draws": 100}),
            "`posterior`, 2,000 draws": (200, {"estimator": "posterior", "draws": 2000}),
        },
    )
    sites = partial(pw.ccmpp.calibrate, pw.datasets.load("east-africa-simulated"))
    resampled = {"estimator": "bootstrap", "method": "data_sets", "draws": 100}
    yield Table(
        {"Eleven sites, men of 25-29": partial(sites, parameter="male_25")},
        {"`estimate`, profile": (300, {}), "`bootstrap` of data sets, 100 draws": (150, resampled)},
    )
    yield Table(
        {f"Truly {t}": partial(sites, true_trend=t) for t in ("gamma", "exponential", "constant")},
        {"Eleven sites, Wald, assuming gamma": (500, {"interval": "wald"})},
    )


def multiplier() -> Iterator[Table]:
    def tree(surveyed: int) -> Calibrate:
        table = as_table(pw.datasets.load("tree-one-survey"))
        table["Estimate"], table["Total"] = [surveyed * p for p in (0.75, 0.25, 0.8, 0.2)], surveyed
        return partial(pw.multiplier.calibrate, pw.multiplier.read(table), size=1000)

    quick = {"draws": 2000}
    yield Table(
        {f"Surveys of {size:,}": tree(size) for size in (20, 50, 1000)},
        {
            "`estimate`, the paper's interval": (1000, quick),
            'The same, `weights="sampled"`': (1000, quick | {"weights": "sampled"}),
            'The same, `sampling="independent"`': (1000, quick | {"sampling": "independent"}),
            '`estimate`, `interval="full"`': (1000, quick | {"interval": "full"}),
            "`posterior`, flat prior": (1000, {"estimator": "posterior"}),
        },
    )
    yield Table(
        {f"Surveys of {size:,}": tree(size) for size in (20, 50, 1000)},
        {"Full, with A's odds doubled": (1000, quick | {"interval": "full", "bias": {"A": 2}})},
    )


def eventrates() -> Iterator[Table]:
    on = partial(partial, pw.eventrates.calibrate, pw.datasets.load("norway-hiv-tests"))
    alike, informed = {"frailty": 0}, {"errors": "information"}
    yield Table(
        {f"{people:,} people": on(people=people) for people in (200, 4667, 20_000)},
        {
            "Poisson, jackknife": (500, alike),
            "Poisson, bootstrap, 100 draws": (500, alike | {"errors": "bootstrap", "draws": 100}),
            "Poisson, information": (500, alike | informed),
            "Poisson, Louis": (500, alike | {"errors": "louis"}),
            "Gamma, jackknife": (500, {"model": "gamma"}),
            "Gamma, information": (500, informed | {"model": "gamma"}),
            "Mixture, information": (300, informed | {"model": "mixture"}),
            "Previous, jackknife": (150, {"model": "previous"}),
            "Previous, information": (300, informed | {"model": "previous"}),
            "Previous and gamma, information": (200, informed | {"model": "previous-gamma"}),
            "`first_event`": (1000, {"estimator": "first_event"}),
        },
    )
    yield Table(
        {f"Frailty variance {variance}": on(frailty=variance) for variance in (5, 50, 200)},
        {"Poisson, jackknife": (500, {}), "Poisson, information": (500, informed)},
    )


def removal() -> Iterator[Table]:
    cohorts = pw.datasets.load("hcv-simulated")
    on = partial(partial, pw.removal.calibrate, cohorts)
    many = pw.removal.simulate([50] * 20, 0.08, death_prob=0.02, seed=1)
    quick, exact = {"draws": 200}, {"method": "likelihood"}
    percentile = quick | {"interval": "percentile"}
    yield Table(
        {f"5 cohorts of {size:,}": on(size=[size] * 5, p=0.08) for size in (60, 3000, 60_000)}
        | {"20 cohorts of 50": partial(pw.removal.calibrate, many, size=[50] * 20, p=0.08)},
        {
            "Mixed, normal, 200 draws": (1000, quick),
            "Mixed, percentile": (1000, percentile),
            "Likelihood, normal": (250, exact | quick),
            "Likelihood, percentile": (250, exact | percentile),
            "Likelihood, profile": (1000, exact),
            "The same, for `total_hidden`": (500, exact | {"quantity": "total_hidden"}),
        },
    )
    yield Table(
        {
            "Chance rises 2% a year": on(true_trend=0.02),
            "Chance falls 2% a year": on(true_trend=-0.02),
            "Chance varies by 10%": on(noise=0.1),
        },
        {"Mixed, normal": (500, quick), "Likelihood, profile": (500, exact)},
    )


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


if __name__ == "__main__":
    methods = {f.__name__: f for f in (replication, ccmpp, multiplier, eventrates, removal)}
    if unknown := set(sys.argv[1:]) - set(methods):
        sys.exit(f"The methods are {', '.join(methods)}, not {unknown.pop()!r}.")
    with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool, collect_warnings():
        for method in sys.argv[1:] or methods:
            for number, table in enumerate(methods[method](), 1):
                start, text = f"<!-- {method} {number} -->", markdown(table, pool)
                before, rest = PAGE.read_text(encoding="utf-8").split(start)
                after = rest.partition("<!-- end -->")[2]
                PAGE.write_text(f"{before}{start}\n\n{text}\n\n<!-- end -->{after}", "utf-8")
