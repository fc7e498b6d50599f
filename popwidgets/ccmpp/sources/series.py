"""Figures by year and age, and their regrouping into a projection's steps and age groups."""

from dataclasses import dataclass, replace

import numpy as np

from ...core.arrays import Floats, Ints
from ..states import interpolate
from .schedules import Schedule


@dataclass(frozen=True)
class Series:
    """One sex's ``values`` by (year, age), and the column that they came from, if any."""

    years: Floats
    ages: Floats
    values: Floats
    schedule: Schedule | None = None
    field: str = ""

    @classmethod
    def of(cls, schedule: Schedule, field: str, values: Floats) -> "Series":
        return cls(schedule.years, schedule.ages[: values.shape[1]], values, schedule, field)

    @classmethod
    def constant(cls, value: float) -> "Series":
        return cls(np.zeros(1), np.zeros(1), np.full((1, 1), float(value)))

    @property
    def width(self) -> int:
        """The width of the groups that cover most ages. Ages 0 and 1-4 count as one group."""
        abridged = self.ages[:3].tolist() == [0, 1, 5]
        widths = np.diff(np.delete(self.ages, [1] * abridged)).astype(int)
        return int(np.bincount(widths, widths).argmax())

    def at(self, years: Floats) -> Floats:
        return interpolate(years, self.years, self.values)

    def summed(self, ages: Floats) -> "Series":
        """Return the sums within wider groups. The last takes all who are older."""
        values = np.add.reduceat(self.values, np.searchsorted(self.ages, ages), axis=1)
        return replace(self, ages=ages, values=values)

    def averaged(self, ages: Floats, edges: Floats | None = None) -> "Series":
        """Return the mean rate over each group's years of age. Ages without a rate count as 0."""
        width = ages[1] - ages[0]
        edges = self.edges() if edges is None else edges
        shares = overlap(edges, np.append(ages, ages[-1] + width)) / width
        return replace(self, ages=ages, values=self.values @ shares)

    def edges(self) -> Floats:
        """Return the ages between the groups, with the last as wide as the one before it."""
        end = np.nan if self.schedule is None else self.schedule.end
        if not np.isfinite(end):
            end = 2 * self.ages[-1] - self.ages[-2] if len(self.ages) > 1 else np.inf
        return np.append(self.ages, end)

    def spacing(self, width: int) -> float | None:
        """Return the years between rows, if there are several to a step."""
        gaps = np.diff(self.years)
        if gaps.size and gaps.min() < width and (gaps.min() <= 1 or np.median(gaps) < width):
            return float(gaps.min())
        return None

    def by_step(self, start: float, width: int) -> "Series":
        """Return the mean of each step's rows, if there are several to a step."""
        if self.spacing(width) is None:
            return self
        steps, firsts, rows = self.steps(start, width)
        means = np.add.reduceat(self.values, firsts) / rows[:, None]
        return replace(self, years=start + width * steps, values=means)

    def steps(self, start: float, width: int) -> tuple[Floats, Ints, Ints]:
        """Return the number of each step that has rows, its first row, and how many it has."""
        return np.unique((self.years - start) // width, return_index=True, return_counts=True)

    def refuse(self, year: float, ages: tuple[float, float], problem: str) -> None:
        """Refuse the rows nearest to a year, from the first of two ages to before the second."""
        if (schedule := self.schedule) is not None:
            first = schedule.ages[schedule.ages <= ages[0]].max(initial=0)
            within = (schedule.ages >= first) & (schedule.ages < ages[1])
            rows = schedule.rows[np.abs(schedule.years - year).argmin(), within]
            schedule.refuse(rows, self.field, problem)


def overlap(edges: Floats, other_edges: Floats) -> Floats:
    """Return the years of age that each group shares with each of the other groups."""
    ends = np.minimum.outer(edges[1:], other_edges[1:])
    return (ends - np.maximum.outer(edges[:-1], other_edges[:-1])).clip(0)
