"""Appendix B's way: list every account of how many people lie behind each birth date."""

from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product
from math import exp, lgamma, log


def occupancy(true_tuples, days, log_factor=0):
    """Theorem 1: the chance of these tuples among distinct people, times a factor of any size."""
    people = sum(size * count for size, count in true_tuples.items())
    value = log_factor + lgamma(days + 1) - lgamma(days - sum(true_tuples.values()) + 1)
    value += lgamma(people + 1) - people * log(days)
    return exp(value - sum(lgamma(n + 1) + n * lgamma(size + 1) for size, n in true_tuples.items()))


def enumerated_likelihoods(tuples, days, p):
    """Return {individuals: likelihood}. ``tuples`` and ``p`` start at one record."""

    @cache
    def chance(people, records):
        if people == 0:
            return float(records == 0)
        return sum(p[j] * chance(people - 1, records - j - 1) for j in range(min(records, len(p))))

    accounts = [
        [Counter(people) for people in combinations_with_replacement(range(1, size + 1), count)]
        for size, count in enumerate(tuples, 1)
    ]
    likelihoods = Counter()
    for account in product(*accounts):
        true_tuples = sum(account, Counter())
        ways = sum(lgamma(n + 1) for n in true_tuples.values())
        ways -= sum(lgamma(count + 1) for dates in account for count in dates.values())
        value = occupancy(true_tuples, days, ways)
        for size, dates in enumerate(account, 1):
            for people, count in dates.items():
                value *= chance(people, size) ** count
        likelihoods[sum(size * count for size, count in true_tuples.items())] += value
    return likelihoods
