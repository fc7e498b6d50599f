import pandas as pd
import pytest

import popwidgets as pw

# For tests of the paper's own model, which run far past the arrival of treatment.
UNTREATED = pytest.mark.filterwarnings(
    "ignore:This epidemic runs to .* without treatment|The model has no treatment"
)


def constant_rates(name="Zambia"):
    """Return a country's first rates, held, without migrants."""
    return pw.ccmpp.country(name).isel(period=0, drop=True).drop_vars("migration_rate")


def small_table(**changes):
    """Return made-up women in four groups of 15 years, small enough to project by hand."""
    table = {
        "sex": "female",
        "age": ["0-14", "15-29", "30-44", "45+"],
        "population": [1000, 800, 600, 400],
        "Lx": [1_440_000, 1_296_000, 1_036_800, 1_555_200],
        "asfr": [0, 0.1, 0.04, 0],
    }
    return pd.DataFrame(table | changes)
