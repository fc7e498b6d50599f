"""Standard errors that respect how the sample was drawn: its weights, strata and clusters."""

from collections.abc import Iterator

import numpy as np
from scipy.special import stdtrit

from ..core.arrays import Floats
from ..core.errors import EstimationError
from ..core.intervals import tails, z_value
from .histories import Histories

_FEW_DEGREES_OF_FREEDOM = 10


class Design:
    """The units that were drawn: clusters, or else people, in strata.

    A stratum with one unit cannot show its own variance. Its unit is compared with the mean of all
    units, which errs on the wide side.
    """

    def __init__(self, histories: Histories) -> None:
        survey, rows = histories.survey, len(histories.total)
        self.clustered = "cluster" in survey
        stratum = np.unique(survey.get("stratum", np.zeros(rows)), return_inverse=True)[1]
        if self.clustered:
            # Surveys often number the clusters anew in each stratum.
            cluster = np.unique(survey.columns["cluster"], return_inverse=True)[1]
            units, self._unit = np.unique(stratum * rows + cluster, return_inverse=True)
            self._stratum, self._copies = units // rows, np.ones(len(units))
            self._weights = histories.weights
        else:
            self._unit, self._stratum = np.arange(rows), stratum
            self._copies, self._weights = histories.frequency.astype(float), histories.own_weight
        self._sizes = np.bincount(self._stratum, self._copies)
        self.units, self.strata = int(self._sizes.sum()), len(self._sizes)
        self.freedom = self.units - self.strata
        if self.freedom < 1:
            raise EstimationError(
                f"Standard errors need at least two {self._unit_word} in a stratum. Check the "
                "columns of strata and clusters, or read the data without them."
            )

    @property
    def _unit_word(self) -> str:
        return "clusters" if self.clustered else "people"

    def covariance(self, influence: Floats) -> Floats:
        """Return the covariance of a weighted sum, given one person's part for each history."""
        sums = np.column_stack([np.bincount(self._unit, self._weights * x) for x in influence.T])
        totals = np.column_stack([np.bincount(self._stratum, self._copies * x) for x in sums.T])
        means = totals / self._sizes[:, None]
        means[self._sizes == 1] = self._copies @ sums / self.units
        centred = sums - means[self._stratum]
        scale = self._sizes / np.maximum(self._sizes - 1, 1)
        return (centred.T * (self._copies * scale[self._stratum])) @ centred

    def resample(self, draws: int, rng: np.random.Generator) -> Floats:
        """Return the histories' weights when all but one of each stratum's units are drawn anew.

        This is Rao and Wu's bootstrap. A lone unit counts twice or not at all.
        """
        counts = np.empty((draws, len(self._copies)))
        order = np.argsort(self._stratum, kind="stable")
        ends = np.cumsum(np.bincount(self._stratum))[:-1]
        for units, size in zip(np.split(order, ends), self._sizes, strict=True):
            if size == 1:
                counts[:, units] = 2 * rng.integers(2, size=(draws, 1))
            else:
                drawn = rng.multinomial(int(size) - 1, self._copies[units] / size, draws)
                counts[:, units] = drawn * size / (size - 1)
        return counts[:, self._unit] * self._weights

    def widening(self, level: float) -> float:
        """Return Student's t over the normal quantile: errors from few units are uncertain."""
        return float(stdtrit(self.freedom, tails(level)[1])) / z_value(level)

    def warnings(self) -> Iterator[str]:
        if lone := int((self._sizes == 1).sum()):
            yield (
                f"In {lone:,} of the {self.strata:,} strata there are fewer than two "
                f"{self._unit_word}, so the intervals may be too wide. Merge each of those strata "
                "with a similar one."
            )
        if self.clustered and self.freedom < _FEW_DEGREES_OF_FREEDOM:
            yield (
                f"There are only {self.units:,} clusters, so the standard errors are rough. If "
                "the people were not sampled in clusters, read the data without that column."
            )
