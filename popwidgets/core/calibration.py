"""Calibration: simulate from a known truth, estimate again, and count how often that was right.

A method supplies a trial, which makes one data set and estimates from it. The rest is shared.
"""

import inspect
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from . import limits
from .arguments import check_level, check_whole
from .arrays import Bools, Floats
from .errors import EstimationError, InputError, collect_warnings, suggest
from .results import add_interval, describe, variable
from .runs import Progress, resolve_seed, run_draws

_Z_95 = 1.959963984540054
# An interval that is one point, such as that of a census, must hold its truth despite rounding.
_ROUNDING = 1e-9


class Trial(NamedTuple):
    truth: float
    estimate: float
    lower: float
    upper: float

    @classmethod
    def of(cls, truth: float, result: xr.Dataset, name: str, at: Any = ()) -> "Trial":
        """Take a variable and its limits from a result."""
        parts = (result.variables[name + end].values[at] for end in ("", "_lower", "_upper"))
        return cls(float(truth), *map(float, parts))


class Estimator:
    """One of a method's public functions, with the user's options for it.

    ``unsent`` are options of an interval that is made outside the function.
    """

    def __init__(
        self, function: Callable[..., xr.Dataset], options: Mapping[str, Any], **unsent: Any
    ) -> None:
        accepted = list(inspect.signature(function).parameters)[1:]
        for name in options.keys() - set(accepted):
            raise InputError(
                f"Neither calibrate nor {function.__name__} has an option {name!r}."
                + suggest(name, accepted)
            )
        self.function, self._sent, self._seeded = function, dict(options), "seed" in accepted
        self.options = self._sent | unsent
        self.level = check_level(self.options.get("level", 0.95))

    def __call__(self, data: Any, rng: np.random.Generator) -> xr.Dataset:
        seed = {"seed": draw_seed(rng)} if self._seeded else {}
        return self.function(data, **self._sent, **seed)


def draw_seed(rng: np.random.Generator) -> int:
    return int(rng.integers(2**62))


@dataclass(frozen=True)
class Study:
    """What a method wants tried. ``trial`` must pickle, and raise `EstimationError` to fail."""

    method: str
    trial: Callable[[np.random.Generator], Sequence[float]]
    estimator: Estimator
    quantity: str
    """The name of what is estimated, in the estimator's result."""
    long_name: str
    units: str
    truth: Mapping[str, Any]
    """The settings of the simulation, for the record."""
    chunk: int = 10
    """Trials that go to a worker together. It depends on the data and options alone."""
    finish: Callable[[Floats], Floats] | None = None
    """Makes the lower and upper limits from the table of the successes, if a trial has none."""
    fields: int = len(Trial._fields)
    """How many numbers a trial gives. The truth and the estimate come first."""

    def run(
        self, data: Any, trials: Any, seed: Any, progress: Progress, executor: Executor | None
    ) -> xr.Dataset:
        trials, seed = check_whole("trials", trials, 2, limits.DRAWS), resolve_seed(seed)
        table, warned, done = np.empty((trials, self.fields)), np.empty(trials, bool), 0
        reasons: Counter[str] = Counter()
        for rows, had_warning, why in run_draws(
            partial(_run_trials, self.trial, self.fields),
            trials,
            chunk=self.chunk,
            seed=seed,
            progress=progress,
            executor=executor,
        ):
            table[done : done + len(rows)], warned[done : done + len(rows)] = rows, had_warning
            done += len(rows)
            reasons.update(why)
        succeeded, warnings = ~np.isnan(table[:, 1]), []
        if reasons:
            failure = (
                f"{reasons.total():,} of the {trials:,} trials gave no estimate, most often for "
                f"this reason: {reasons.most_common(1)[0][0]}"
            )
            if succeeded.sum() < 2:
                raise EstimationError(failure)
            warnings.append(f"{failure} The bias and coverage describe the other trials.")
        if not table[succeeded, 0].any():
            raise EstimationError(
                f"The true {self.quantity} is 0, so an error cannot be relative to it. "
                "State another truth."
            )
        if self.finish:
            table[succeeded, 2:4] = self.finish(table[succeeded])
        result = describe(
            self._summary(table, succeeded, warned),
            f"{self.method}.calibrate",
            data,
            warnings,
            estimator=self.estimator.function.__name__,
            quantity=self.quantity,
            options={name: _plain(value) for name, value in self.estimator.options.items()},
            truth={name: _plain(value) for name, value in self.truth.items()},
            level=self.estimator.level,
            trials=trials,
            seed=seed,
        )
        return result.assign_attrs(kind="simulated")

    def _summary(self, table: Floats, succeeded: Bools, warned: Bools) -> xr.Dataset:
        truth, estimate, lower, upper = table.T[:4]
        usual, count = truth[succeeded].mean(), succeeded.sum()
        errors, slack = (estimate - truth)[succeeded] / usual, _ROUNDING * usual
        covered = (lower - slack <= truth) & (truth <= upper + slack)
        coverage = covered.sum() / count
        figures = {
            "bias": (errors.mean(), "Mean error, as a share of the truth"),
            "bias_se": (errors.std(ddof=1) / np.sqrt(count), "Monte Carlo error of the bias"),
            "median_bias": (np.median(errors), "Median error, as a share of the truth"),
            "rmse": (np.sqrt(np.mean(errors**2)), "Root mean squared error, likewise"),
            "coverage": (coverage, "Share of the intervals that held the truth"),
            "failed": (1 - succeeded.mean(), "Share of the trials that gave no estimate"),
            "warned": (warned[succeeded].mean(), "Share of the estimates that came with a warning"),
        }
        result = xr.Dataset(
            {name: variable((), *figure, "1") for name, figure in figures.items()}
            | {
                "truth": variable("trial", truth, f"{self.long_name}, the truth", self.units),
                "estimate": variable("trial", estimate, self.long_name, self.units),
                "covered": variable("trial", covered, "Whether the interval held the truth", "1"),
            }
        )
        add_interval(result, "estimate", lower, upper)
        error = np.sqrt(coverage * (1 - coverage) / count)
        least, most = _wilson(coverage, count)
        add_interval(result, "coverage", least, most, error)
        return result


def _run_trials(
    trial: Callable[[np.random.Generator], Sequence[float]],
    fields: int,
    count: int,
    rng: np.random.Generator,
) -> tuple[Floats, Bools, list[str]]:
    """Return the trials, which of them warned, and why any failed. A failed one is all NaN."""
    rows, warned, reasons = np.full((count, fields), np.nan), np.zeros(count, bool), []
    for at in range(count):
        with collect_warnings() as warnings:
            try:
                found = trial(rng)
                if np.isnan(found).any() or np.isinf(found[1]):
                    raise EstimationError("The estimate or its interval was not a number.")
            except EstimationError as error:
                reasons.append(str(error))
            else:
                rows[at], warned[at] = found, bool(warnings)
    return rows, warned, reasons


def _wilson(share: float, count: int) -> Floats:
    """Return 95% limits that stay honest at a share of 0 or 1, where the standard error is 0."""
    extra = _Z_95**2 / count
    margin = np.sqrt(extra * share * (1 - share) + extra**2 / 4)
    return ((share + extra / 2 + np.array([-margin, margin])) / (1 + extra)).clip(0, 1)


def _plain(value: Any) -> Any:
    """Return a setting in a form for JSON, without the memory address in an object's repr."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "dist"):
        return {"distribution": value.dist.name, "args": value.args, **value.kwds}
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value
