import numpy as np
import pandas as pd
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings


def series(*counts, **options):
    table = pd.DataFrame({"period": np.arange(len(counts)) + 1, "diagnoses": counts})
    return pw.removal.read(table, **options)


def ragged(seed=1):
    """Cohorts of three lengths, one of which starts late."""
    design = pw.removal.simulate([0, 0, 0], 0.1, 9, death_prob={1: 0.05, 2: 0.02, 3: 0})
    seen = xr.DataArray([[1] * 6 + [0] * 3, [1] * 9, [0] * 2 + [1] * 7], dims=("cohort", "period"))
    like = design[["diagnoses", "death_prob"]].where(seen == 1)
    return pw.removal.simulate([600, 1500, 1000], 0.15, like=like, seed=seed)


def regression_table(cohorts):
    """The supplement's scaled diagnoses, computed row by row."""
    rows = []
    for name, table in cohorts.to_dataframe().dropna().groupby("cohort"):
        survival, earlier = 1.0, 0.0
        for row in table.itertuples():
            rows.append((name, earlier, row.diagnoses / survival))
            earlier += row.diagnoses / survival
            survival *= 1 - row.death_prob
    return pd.DataFrame(rows, columns=["cohort", "x", "y"])


def quietly(function, *arguments, **options):
    with collect_warnings():
        return function(*arguments, **options)


def with_effort(counts, effort):
    return pw.removal.read(pd.DataFrame({"catch": counts, "effort": effort}))


def growing_tests(seed=1):
    """Return diagnoses by year and age band, person by person, and the truth for the older people.

    That is how many born before 1965 were undiagnosed at the start, and at the end.
    """
    rng = np.random.default_rng(seed)
    born, rows = rng.normal(1963, 9, 24_000).clip(1930, 1982), []
    start = (born < 1965).sum()
    for year in range(2008, 2020):
        tests = round(20_000 * 1.05 ** (year - 2008), -2)
        found = rng.random(len(born)) < 1 - 0.93 ** (tests / 20_000)
        ages = year + rng.random(found.sum()) - born[found]
        counts = np.histogram(ages, [25, 35, 45, 55, 65, 120])[0]
        bands = zip(["25-34", "35-44", "45-54", "55-64", "65+"], counts, strict=True)
        rows += [(year, band, count, int(tests)) for band, count in bands]
        born = born[~found & (rng.random(len(born)) > 0.02)]
    table = pd.DataFrame(rows, columns=["year", "age group", "diagnoses", "tests"])
    return table, start, (born < 1965).sum()
