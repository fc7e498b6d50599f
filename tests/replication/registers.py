"""Lists of records with a known truth, drawn without the package's own simulation."""

from pathlib import Path

import numpy as np
import pandas as pd

CASES = Path(__file__).with_name("cases")


def calendar(first="1990-01-01", last="1993-12-31", *, weekend=(5, 6), seasons=0.1):
    """Return a table of relative births, with a third fewer on days of rest."""
    dates = pd.date_range(first, last)
    resting = np.isin(dates.day_of_week, weekend) | np.isin(
        dates.strftime("%m%d"), ["0321", "1111"]
    )
    season = 1 + seasons * np.sin(dates.day_of_year.to_numpy() / 58.1)
    return pd.DataFrame({"date": dates, "births": season * np.where(resting, 0.65, 1)})


def register(births, people, percent=0, *, seed=1, reports=None):
    """Return one row a record. With ``reports``, whoever is repeated has that many."""
    rng = np.random.default_rng(seed)
    chances = births["births"] / births["births"].sum()
    letters = 1 / np.arange(3, 29)
    first, second = rng.choice(26, (2, people), p=letters / letters.sum())
    alphabet = np.array(list("ABCDEFGHIJKLMNOPQRSTUVWXYZ"), object)
    table = pd.DataFrame(
        {
            "dob": rng.choice(births["date"], people, p=chances),
            "sex": rng.choice(["F", "M"], people),
            "initials": alphabet[first] + alphabet[second],
        }
    )
    if reports is None:
        copies = rng.geometric(100 / (100 + percent), people)
    else:
        copies = 1 + (reports - 1) * (np.arange(people) < people * percent / 100 / (reports - 1))
    return table.loc[table.index.repeat(copies)].reset_index(drop=True)
