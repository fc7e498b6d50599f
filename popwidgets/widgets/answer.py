"""What an explorer computes: a result, and perhaps a better estimate to show before it."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from ..core.errors import EstimationError, collect_warnings, warn
from ..core.runs import Progress
from ..reporting.calls import Call, script
from .job import Outcome


@dataclass(frozen=True)
class Answer:
    """A result and any ``best`` estimate, with the calls for them and for their data."""

    data_call: Call
    call: Call
    result: xr.Dataset
    best_call: Call | None
    best: xr.Dataset | None
    warnings: list[str]
    is_slow: bool
    """Whether it is that of the slow computation, which the user started."""

    @property
    def shown(self) -> xr.Dataset:
        """What the headline, the table and the downloads tell."""
        return self.result if self.best is None else self.best

    def code(self, *, with_tables: bool = True) -> str:
        best = {"best": self.best_call} if self.best_call else {}
        return script({"result": self.call} | best, with_tables=with_tables)


class Plan(Call):
    """Runs both calls. If the best estimate cannot be made, the result stands alone."""

    def __init__(self, call: Call, best_call: Call | None, *, slow: bool = False) -> None:
        super().__init__(Plan, call, best_call)
        self._call, self._best_call, self._slow = call, best_call, slow

    def run(self, progress: Progress = None) -> Any:
        with collect_warnings() as warnings:
            result, best = self._call.run(progress), None
        try:
            best = self._best_call and self._best_call.run(progress)
        except EstimationError as error:
            warnings.append(f"The recommended estimate could not be made. {error}")
        # The result's own warnings do not concern a better estimate.
        for warning in warnings if best is None else ():
            warn(warning)
        return result, best

    def answer(self, data_call: Call, outcome: Outcome) -> Answer:
        result, best = outcome.value
        best_call = None if best is None else self._best_call
        return Answer(data_call, self._call, result, best_call, best, outcome.warnings, self._slow)
