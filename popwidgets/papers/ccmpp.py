"""Thomas and Clark, Tables 1 and 3 to 7, and the figures in their text."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from .. import ccmpp
from ..ccmpp.parameters import published_table
from .comparison import Row, compare, printed_table, unpublished

_TRENDS = {
    "gamma": ("0.028", "0.216", "0.316", "0.235", "0.163"),
    "exponential": ("0.063", "0.191", "0.323", "0.457", "0.540"),
}
_SQUARED_ERRORS = {
    "heuveline": {"female": "0.063", "male": "0.077"},
    "ml": {"female": "0.012", "male": "0.024"},
}
_STABLE_PERCENT = {"female": "25", "male": "17"}
_OUR_RATES = "The paper does not give its vital rates, so the UN's for {} stand in."


def rows() -> Iterator[Row]:
    yield from _trends()
    yield from _survival()
    yield from _life_table()
    yield from _kapiri_mposhi()
    yield from _kwazulu_natal()
    yield from _estimates()


def _trends() -> Iterator[Row]:
    for trend, printed in _TRENDS.items():
        note = "With a scale of 3, not the 4 of equation 18." if trend == "gamma" else ""
        for step, value in enumerate(ccmpp.Epidemic(trend=trend).trend_by_step().values):
            yield compare(
                f"Table 1, {trend}: from year {5 * step}", printed[step], value, note=note
            )


def _survival() -> Iterator[Row]:
    ratios = ccmpp.Epidemic().survival_ratios()
    for age, cells in printed_table("ccmpp_survival").set_index("age").iterrows():
        for duration, printed in cells[cells != ""].items():
            computed = ratios.sel(age=int(str(age)), duration=duration)
            yield compare(f"Table 3, age {age}: infected {duration} years", printed, computed)


def _life_table() -> Iterator[Row]:
    table = printed_table("ccmpp_life_table")
    px, lx, ex = (table[name].to_numpy(float) for name in ("px", "lx", "ex"))
    ratios = ccmpp.Epidemic().survival_ratios().values
    groups = np.arange(3, len(ratios))
    hiv_free = px / ratios[groups, np.minimum(groups - 3, 3)]
    lived = 5 * np.cumprod([1, 1, 1, *hiv_free])
    lived[-1] /= 1 - hiv_free[-1]
    demography = xr.Dataset(
        {"population": 1, "Lx": ("age", lived), "asfr": 0},
        {"sex": ["female"], "age": 5 * np.arange(len(lived))},
    )
    ours = ccmpp.life_table(demography, infected_at=15).sel(sex="female")
    # Each printed p is within 0.00005, and the paper rounds l to whole people at every age.
    alive = lx * np.append(0, np.cumsum(0.00005 / px[:-1])) + 1
    pairs = alive + np.append(alive[1:], alive[-1])
    remaining = np.cumsum(2.5 * pairs[::-1])[::-1]
    tolerances = {"lx": alive, "dx": pairs, "Lx": 2.5 * pairs, "Tx": remaining}
    tolerances["ex"] = (remaining + ex * alive) / lx
    note = (
        "Survival without HIV is worked back from the printed p and Table 3. Compared to within "
        "what the rounding of p and l allows."
    )
    for name, tolerance in tolerances.items():
        for row, age in enumerate(table["age"]):
            misprint = " Printed as 546,88." if (name, age) == ("Tx", "45") else ""
            yield compare(
                f"Table 4, age {age}: {name}",
                table[name][row],
                ours[name][row],
                note=note + misprint,
                tolerance=tolerance[row],
                reconstructed=True,
            )


def _kapiri_mposhi() -> Iterator[Row]:
    zambia, table = ccmpp.country("Zambia", 1980, 1990), printed_table("ccmpp_kapiri_mposhi")
    note = f"Two steps after the start, to within 0.001. {_OUR_RATES.format('Zambia')}"
    for source, squared_errors in _SQUARED_ERRORS.items():
        scale = ccmpp.Epidemic.published(source, site="Kapiri Mposhi").scale
        projection = ccmpp.project(zambia, ccmpp.Epidemic.published("heuveline", scale=scale))
        for sex, printed_error in squared_errors.items():
            error = 0.0
            for _, row in table[table["sex"] == sex].iterrows():
                ages = int(row["first"]), int(row["last"])
                computed = float(ccmpp.prevalence(projection, ages, 1990).sel(sex=sex))
                error += (computed - float(row["observed"])) ** 2
                item = f"Table 6, H = {scale}: {sex} {ages[0]}-{ages[1]}"
                why = "The weights of the two groups within these ages depend on the vital rates."
                yield compare(item, row[source], computed, why=why, note=note, tolerance=0.001)
            item = f"Table 6, H = {scale}: {sex} sum of squared errors"
            yield compare(item, printed_error, error, note=note, tolerance=0.001)


def _kwazulu_natal() -> Iterator[Row]:
    south_africa = ccmpp.country("South Africa", 1983, 2003)
    epidemic = ccmpp.Epidemic.published("kzn-full", site="Residents")
    adults = ccmpp.prevalence(ccmpp.project(south_africa, epidemic), time=2003, by_sex=False)
    why = _OUR_RATES.format("South Africa from 1983")
    yield compare("KwaZulu-Natal: per cent of adults infected, 2003", "25.9", 100 * adults, why=why)
    why = (
        "The printed figure is near what results if those infected for 15 or more years no "
        "longer die of HIV (block B55 of the matrix), which would also explain the infected "
        f"elderly in Figure 4. {why}"
    )
    for trend in epidemic.trend_by_step().values[-2:]:
        settled = epidemic.replace(trend=[trend])
        long_run = ccmpp.stable(south_africa, settled, period=1983, migration=False)
        for sex, printed in _STABLE_PERCENT.items():
            item = f"KwaZulu-Natal, stable at Γ = {trend:.3f}: per cent of {sex}s infected"
            computed = 100 * ccmpp.prevalence(long_run, ages=None).sel(sex=sex)
            yield compare(item, printed, computed, why=why)


def _estimates() -> Iterator[Row]:
    note = "The data behind the fit are not in the paper. Epidemic.published gives the estimates."
    for _, row in published_table().iterrows():
        table = 7 if row["set"].startswith("kzn") else 5
        what = f"scale, {row['site']}" if row["parameter"] == "scale" else row["parameter"]
        yield unpublished(f"Table {table}, {row['set']}: {what}", str(row["estimate"]), note)
