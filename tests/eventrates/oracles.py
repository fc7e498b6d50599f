"""Slow, plain calculations that share no code with the package."""

from collections import defaultdict
from itertools import product

import numpy as np
import pandas as pd
from scipy.stats import poisson

RATES = np.array([0.3, 0.5, 0.4, 0.2])


def enumerate_histories(means, most):
    """Return each history's chance and mean counts, from all counts of up to ``most`` events."""
    counts = np.array([c for c in product(range(most + 1), repeat=len(means)) if sum(c) <= most])
    chances, sums = defaultdict(float), defaultdict(float)
    for row, chance in zip(counts, poisson.pmf(counts, means).prod(axis=1), strict=True):
        where = np.flatnonzero(row)
        history = (where[0], where[-1], row.sum()) if row.any() else (0, 0, 0)
        chances[history] += chance
        sums[history] += chance * row
    return {history: (chance, sums[history] / chance) for history, chance in chances.items()}


def one_row_a_person(histories):
    first, last = (np.nan_to_num(histories[end] - histories.period[0]) for end in ("first", "last"))
    return np.array([first, last, histories.total], int).repeat(histories.frequency, axis=1)


def per_person_em(first, last, total, periods, start=None):
    """The paper's equations 2 and 3, over an array with a row for every person."""
    place, everyone = np.arange(periods), np.arange(len(total))
    inside = (place >= first[:, None]) & (place <= last[:, None])
    unknown = np.flatnonzero((first < last) & (total > 2))
    counts = np.zeros((len(total), periods))
    counts[everyone, first] = counts[everyone, last] = np.where(first == last, total, 1)
    j, k, y, rows = first[unknown], last[unknown], total[unknown], np.arange(len(unknown))
    means = np.ones(periods) if start is None else start
    while True:
        p = inside[unknown] * means
        p /= p.sum(axis=1, keepdims=True)
        s, t = p[rows, j], p[rows, k]
        both = [1 - (1 - s) ** n - (1 - t) ** n + np.abs(1 - s - t) ** n for n in (y, y - 1)]
        shared = p * both[1][:, None]
        shared[rows, j] = s * (1 - (1 - t) ** (y - 1))
        shared[rows, k] = t * (1 - (1 - s) ** (y - 1))
        counts[unknown] = shared * (y / both[0])[:, None]
        means, before = counts.mean(axis=0), means
        if np.abs(means - before).max() < 1e-10 * means.max():
            return means


def per_person_jackknife(people, periods):
    """Leave out each person with events, and once for all those without, as the paper does."""
    means, n = per_person_em(*people, periods), people.shape[1]

    def without(person):
        return per_person_em(*np.delete(people, person, axis=1), periods, means)

    spared = without(people[2].argmin())
    refits = [without(person) if people[2, person] else spared for person in range(n)]
    return means, (n - 1) * np.cov(refits, rowvar=False, ddof=0)


def walk_through_time(before, after, z, rng):
    """Return counts by person and period, from one waiting time after another."""
    counts = np.zeros((len(z), len(before)), int)
    for period in range(len(before)):
        clock, going = np.zeros(len(z)), np.flatnonzero(z > 0)
        while going.size:
            rate = z[going] * np.where(counts[going].any(axis=1), after[period], before[period])
            clock[going] += rng.exponential(1 / rate)
            going = going[clock[going] < 1]
            counts[going, period] += 1
    return counts


def complete_survey(people, seed, rates=RATES, most=None):
    """Return a table of people, their counts in each period, and their time in each."""
    rng, periods = np.random.default_rng(seed), np.arange(len(rates))
    table = pd.DataFrame(
        {
            "entry": rng.uniform(0, 0.9, people),
            "exit": rng.uniform(1, len(rates), people),
            "survey_weight": rng.uniform(1, 5, people),
            "cluster": rng.integers(30, size=people),
            "treated": rng.integers(2, size=people),
            "score": rng.normal(size=people),
        }
    )
    entry, end = table[["entry"]].to_numpy(), table[["exit"]].to_numpy()
    time = np.clip(np.minimum(end, periods + 1) - np.maximum(entry, periods), 0, 1)
    own = rng.gamma(2, 0.5, people) * np.exp(0.4 * table["treated"] - 0.2 * table["score"])
    counts = rng.poisson(own.to_numpy()[:, None] * rates * time)
    some = counts.any(axis=1)
    table["first"] = np.where(some, (counts > 0).argmax(axis=1), np.nan)
    table["last"] = np.where(some, periods[-1] - (counts[:, ::-1] > 0).argmax(axis=1), np.nan)
    table["total"] = counts.sum(axis=1)
    if most is None:
        return table, counts, time
    kept = counts.sum(axis=1) <= most
    return table[kept], counts[kept], time[kept]
