"""The epidemic's parameters as one flat vector, and the values that have been published.

``data/parameters.csv`` holds Tables 5 and 7 of Thomas and Clark, with their 95% intervals.
"""

from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..core.arrays import Floats
from .states import SEXES

INCIDENCE_AGES = np.arange(15, 60, 5)
REFERENCE = "female_25"
"""The group whose relative incidence is 1."""
NAMES = (
    "vertical_transmission",
    "fertility_selection",
    "impairment_0",
    "impairment_5",
    "impairment_10",
    *(f"{sex}_{age}" for sex in SEXES for age in INCIDENCE_AGES),
)
"""The vector's order. Each site's scale comes on top of these."""
SETS = ("heuveline", "ml", "bootstrap", "kzn-full", "kzn-reduced")


@cache
def published_table() -> pd.DataFrame:
    """Return set, parameter, site (for a scale), estimate, lower and upper. Do not change it."""
    return pd.read_csv(Path(__file__).parent / "data" / "parameters.csv")


@cache
def published_vector(name: str) -> Floats:
    """Return a published set. What it did not estimate takes Heuveline's value."""
    table = published_table()
    values = {REFERENCE: 1.0}
    for source in ("heuveline", name):
        rows = table[table["set"] == source]
        values |= dict(zip(rows["parameter"], rows["estimate"], strict=True))
    vector = np.array([values[parameter] for parameter in NAMES])
    vector.flags.writeable = False
    return vector


@cache
def published_scales(name: str) -> dict[str, float]:
    """Return the scale of each site in a published set."""
    table = published_table()
    rows = table[(table["set"] == name) & (table["parameter"] == "scale")]
    return dict(zip(rows["site"], rows["estimate"].tolist(), strict=True))


def arguments(vector: Floats) -> dict[str, Any]:
    """Return the arguments of `Epidemic` that one vector stands for."""
    return {
        "vertical_transmission": float(vector[0]),
        "fertility_selection": float(vector[1]),
        "fertility_impairment": vector[2:5],
        "relative_incidence": vector[5:].reshape(len(SEXES), -1),
    }
