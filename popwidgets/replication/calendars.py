"""How much more the daily counts vary than the calendar explains.

Among distinct people a date's records are Poisson about their mean. Each pair of one person's
records adds 2 to the sum of squares. So the means are fitted, and the squares that remain, beyond
Poisson's, count those pairs. The fit is linear about a rough baseline: the share of each date's
variance that it takes up is then known exactly, however thin the register is.
"""

import math
from dataclasses import dataclass

import numpy as np
import scipy  # Loads scipy.linalg on first use, which spares an explorer's start.
from dateutil.easter import easter

from ..core.arrays import Floats, Ints
from .birthdays import DAY_OF_MONTH, MONTH, Birthdays, chosen_days

# Holidays and weekend births change over the decades, so years are fitted in blocks.
_YEARS_IN_A_BLOCK = 12
# The baseline's factors are drawn towards 1 by this many records.
_STEADYING_RECORDS = 10
# A year with fewer degrees of freedom is too short to say anything.
_LEAST_FREEDOM = 5
# Squared relative spreads of daily births: what fixed and movable holidays are taken to add, and
# what is allowed for beyond all the terms. Together they are a spread of 8%.
_FIXED_HOLIDAYS, _MOVABLE_HOLIDAYS, _UNEXPLAINED = 0.003, 0.002, 0.002
_WIDESPREAD_HOLIDAYS = chosen_days(["01-01", "12-24", "12-25", "12-26", "12-31"])
# Good Friday, Easter Sunday and Monday, Ascension Day and Whit Monday.
_DAYS_FROM_EASTER = (-2, 0, 1, 39, 50)


@dataclass(frozen=True)
class _Block:
    """The possible dates of some years that have records, in order."""

    year: Ints  # The row in the register.
    day: Ints
    weekday: Ints
    from_easter: Ints
    records: Floats

    @property
    def month(self) -> Ints:
        return MONTH[self.day]

    @property
    def load(self) -> float:
        """The records on the average record's date, by chance alone."""
        return float(self.even() @ self.records / self.records.sum())

    def even(self) -> Floats:
        return self.scaled(np.ones(len(self.day)))

    def scaled(self, weights: Floats) -> Floats:
        """Return weights that add up to each year's records."""
        totals = np.bincount(self.year, weights)[self.year]
        return weights * np.bincount(self.year, self.records)[self.year] / totals

    def yearly_terms(self) -> list[Ints]:
        return [12 * self.year + self.month, 7 * self.year + self.weekday]


def calendar_sums(birthdays: Birthdays) -> dict[str, Floats]:
    """Return each year's sums, with the means fitted to the register itself."""
    sums = np.zeros((5, len(birthdays.years)))
    for block in _blocks(birthdays):
        holidays, unexplained = _holiday_terms(block)
        terms = [*block.yearly_terms(), *holidays]
        baseline = _baseline(block, block.even())
        *fit, runs = _pairs(block, baseline, terms, len(birthdays.years))
        # Runs of high or low days are only a part of the unevenness that they betray.
        allowance = (unexplained + 2 * runs) * _chance_pairs(block, len(birthdays.years))
        in_block = np.bincount(block.year, minlength=len(birthdays.years)) > 0
        sums += [*fit, allowance, in_block * _unevenness(block)]
    names = ("pairs", "variance", "freedom", "allowance", "unevenness")
    return {f"calendar_{name}": values for name, values in zip(names, sums, strict=True)}


def births_sums(birthdays: Birthdays, births: Floats) -> dict[str, Floats]:
    """Return each year's sums, with means that follow ``births`` by year and calendar day.

    A year with a record on a date that has no births gets no degrees of freedom.
    """
    covered = ~((birthdays.records > 0) & (births <= 0)).any(axis=1, keepdims=True)
    usable = birthdays.without(~covered | (births <= 0))
    sums = np.zeros((4, len(birthdays.years)))
    for block in _blocks(usable):
        baseline = _baseline(block, block.scaled(births[block.year, block.day]))
        sums[:3] += _pairs(block, baseline, block.yearly_terms(), len(birthdays.years))[:3]
    if (births == np.round(births)).all():
        # Counted births have a Poisson noise of their own. It passes for repeats if they are other
        # people than the register's, and hides as many if they are the same people.
        records = usable.records.sum(axis=1)
        sums[3] = records**2 / np.maximum((births * usable.possible).sum(axis=1), 1) / 2
    names = ("pairs", "variance", "freedom", "allowance")
    return {f"births_{name}": values for name, values in zip(names, sums, strict=True)}


def pattern(birthdays: Birthdays) -> dict[str, Floats]:
    """Return the records on each weekday and in each month, over what even births would give."""
    days = np.maximum(birthdays.possible.sum(axis=1, keepdims=True), 1)
    even = birthdays.possible * birthdays.records.sum(axis=1, keepdims=True) / days
    found = {}
    for name, codes, size in (("weekday", birthdays.weekdays, 7), ("month", MONTH, 12)):
        codes = np.broadcast_to(codes, even.shape).ravel()
        seen, due = (np.bincount(codes, each.ravel(), size) for each in (birthdays.records, even))
        found[f"by_{name}"] = np.round(seen / np.where(due > 0, due, 1), 3)
    return found


def _blocks(birthdays: Birthdays) -> list[_Block]:
    rows = np.flatnonzero(birthdays.records.any(axis=1))
    if not rows.size:
        return []
    easters = np.array([easter(year) for year in birthdays.years.tolist()], "datetime64[D]")
    from_easter = (birthdays.dates - easters[:, None]).astype(np.int64)
    blocks = []
    for part in np.array_split(rows, math.ceil(len(rows) / _YEARS_IN_A_BLOCK)):
        row, day = np.nonzero(birthdays.possible[part])
        at = part[row], day
        records = birthdays.records[at].astype(float)
        blocks.append(_Block(*at, birthdays.weekdays[at], from_easter[at], records))
    return blocks


def _holiday_terms(block: _Block) -> tuple[list[Ints], float]:
    """Return the terms that are worth their degrees of freedom, and the unevenness left without."""
    day_of_month = DAY_OF_MONTH[block.day]
    feasts = np.where(np.isin(block.from_easter, _DAYS_FROM_EASTER), block.from_easter, -99)
    # Each third of a month has its own level, for seasons that change within the month.
    thirds = 3 * block.month + np.minimum((day_of_month - 1) // 10, 2)
    rough = np.where(_WIDESPREAD_HOLIDAYS[block.day], 100 + block.day, thirds)
    nth_weekday = 35 * block.month + 5 * block.weekday + (day_of_month - 1) // 7
    last_monday = (block.weekday == 0) & (MONTH[(block.day + 7) % 366] != block.month)
    freedom = 0.9 * len(block.day)

    def is_worth(spread: float, cost: int) -> bool:
        """Compare the bias that a term removes with the standard error that it adds."""
        if cost > 0.7 * freedom:
            return False
        added_error = math.sqrt(2 / (freedom - cost)) - math.sqrt(2 / freedom)
        return block.load * spread > max(2 * added_error, 0.002)

    if not is_worth(_FIXED_HOLIDAYS, 310):
        return [rough, feasts], _FIXED_HOLIDAYS + _MOVABLE_HOLIDAYS + _UNEXPLAINED
    freedom -= 310
    if not is_worth(_MOVABLE_HOLIDAYS, 360):
        return [block.day, feasts], _MOVABLE_HOLIDAYS + _UNEXPLAINED
    return [block.day, feasts, nth_weekday, np.where(last_monday, block.month, -1)], _UNEXPLAINED


def _baseline(block: _Block, means: Floats) -> Floats:
    """Rake the means roughly to the weekdays, the months and each year's months."""
    for codes in (block.weekday, block.month, 12 * block.year + block.month):
        misfit, error = _misfit(block, means, codes)
        # A baseline that followed chance would follow the repeats too, and hide some of them.
        if misfit > 4 * error:
            seen, due = np.bincount(codes, block.records), np.bincount(codes, means)
            means = means * ((seen + _STEADYING_RECORDS) / (due + _STEADYING_RECORDS))[codes]
    return block.scaled(means)


def _unevenness(block: _Block) -> float:
    """Return the squared relative spread by weekday and month."""
    misfit = sum(_misfit(block, block.even(), codes)[0] for codes in (block.weekday, block.month))
    return max(misfit / block.records.sum(), 0.0)


def _misfit(block: _Block, means: Floats, codes: Ints) -> tuple[float, float]:
    """Return the groups' chi-square beyond what chance gives, and its standard error."""
    dispersion = ((block.records - means) ** 2).sum() / means.sum()
    seen, due = np.bincount(codes, block.records), np.bincount(codes, means)
    held = due > 0
    chi_square, freedom = ((seen - due)[held] ** 2 / due[held]).sum(), held.sum() - 1
    return chi_square - dispersion * freedom, dispersion * math.sqrt(2 * freedom)


def _chance_pairs(block: _Block, years: int) -> Floats:
    return np.bincount(block.year, block.even() ** 2, years) / 2


def _pairs(
    block: _Block, baseline: Floats, terms: list[Ints], years: int
) -> tuple[Floats, Floats, Floats, float]:
    """Return each year's pairs, their variance and degrees of freedom, and the runs' spread."""
    residuals, kept, shared = _regress(block.records, baseline, terms)
    poisson = kept * block.records / baseline
    excess = residuals**2 - poisson
    freedom = np.bincount(block.year, poisson, years).astype(float)
    freedom[freedom < _LEAST_FREEDOM] = 0
    scale = np.bincount(block.year, block.records, years) / np.where(freedom, 2 * freedom, np.inf)
    pairs = scale * np.bincount(block.year, excess, years)
    overcount = max(pairs.sum() / block.records.sum(), 0)
    squares = (excess - 2 * overcount * poisson) ** 2 / np.maximum(kept, 0.1)
    variance = scale**2 * np.bincount(block.year, squares, years)
    # Repeats cannot make neighbouring days alike, but a season or a long holiday does.
    neighbours = (residuals[1:] * residuals[:-1] + (1 + 2 * overcount) * shared) * baseline[1:]
    is_clear = neighbours.sum() > 4 * np.linalg.norm(neighbours)
    return pairs, variance, freedom, is_clear * neighbours.sum() / (kept @ baseline**2 + 1e-9)


def _regress(records: Floats, baseline: Floats, terms: list[Ints]) -> tuple[Floats, Floats, Floats]:
    """Fit a relative change of the baseline for each level of each term.

    Returns the Pearson residuals, one less each date's leverage, and the hat matrix's elements for
    each date and the next.
    """
    columns, size = np.empty((len(records), len(terms)), np.int64), 0
    for at, codes in enumerate(terms):
        levels, numbered = np.unique(codes, return_inverse=True)
        columns[:, at], size = size + numbered, size + len(levels)
    cells = size * columns[:, :, None] + columns[:, None, :]
    weights = np.repeat(baseline, len(terms) ** 2)
    information = (
        np.bincount(cells.ravel(), weights, size**2).astype(float, copy=False).reshape(size, size)
    )
    # The terms overlap. A ridge this slight picks one of the equal solutions and moves no fit.
    information.flat[:: size + 1] *= 1 + 1e-7
    # The transpose is the same matrix in LAPACK's order, so nothing is copied.
    factor = scipy.linalg.cholesky(information.T, overwrite_a=True, check_finite=False)
    score = np.bincount(columns.ravel(), np.repeat(records - baseline, len(terms)))
    changes = scipy.linalg.cho_solve((factor, False), score, check_finite=False)
    upper = scipy.linalg.lapack.dpotri(factor, overwrite_c=True)[0]

    def covariance(first: Ints, second: Ints) -> Floats:
        rows, across = first[:, :, None], second[:, None, :]
        return upper[np.minimum(rows, across), np.maximum(rows, across)].sum(axis=(1, 2))

    root = np.sqrt(baseline)
    residuals = (records - baseline) / root - root * changes[columns].sum(axis=1)
    leverage = baseline * covariance(columns, columns)
    shared = covariance(columns[1:], columns[:-1])
    return residuals, np.maximum(1 - leverage, 0), root[1:] * root[:-1] * shared
