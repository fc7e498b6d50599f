"""The five models, fitted and described in one form."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..core.arguments import check_choice, check_whole
from ..core.errors import EstimationError, InputError
from . import limits
from .frailty import Frailty, Gamma, Totals
from .goodness import Goodness, pearson
from .histories import Histories
from .poisson import PoissonFit
from .previous import PreviousFit
from .process import Process

MODELS = ("poisson", "gamma", "mixture", "previous", "previous-gamma")


@dataclass(frozen=True)
class Model:
    name: str
    groups: int = 2
    proportional: bool = False

    @property
    def changes(self) -> bool:
        """Whether rates change after the first event."""
        return self.name.startswith("previous")

    @property
    def label(self) -> str:
        if self.name == "mixture":
            return f"mixture, {self.groups} groups"
        return self.name + ", proportional" * (self.changes and self.proportional)

    @property
    def settings(self) -> dict[str, Any]:
        """The arguments of `estimate` that choose this model."""
        if self.name == "mixture":
            return {"model": self.name, "groups": self.groups}
        return {"model": self.name} | ({"proportional": self.proportional} if self.changes else {})


def check_model(name: Any, groups: Any, proportional: Any) -> Model:
    if not isinstance(proportional, bool | np.bool_):
        raise InputError(f"proportional must be True or False, not {proportional!r}.")
    groups = check_whole("groups", groups, 2, limits.SUBPOPULATIONS)
    return Model(check_choice("model", name, MODELS), groups, bool(proportional))


@dataclass(frozen=True)
class Fitted:
    fit: PoissonFit | PreviousFit
    process: Process
    log_likelihood: float
    parameters: int
    goodness: Goodness


def fit_poisson(histories: Histories) -> PoissonFit:
    """Return the fit that every model starts from."""
    if not histories.total.any():
        raise EstimationError(
            "Nobody has had an event, so there are no rates to fit. pw.eventrates.first_event "
            "gives upper limits."
        )
    if histories.people < 2:
        raise EstimationError("One person's history cannot give rates with standard errors.")
    return PoissonFit(histories)


def fit_model(poisson: PoissonFit, model: Model) -> Fitted:
    histories, means = poisson.histories, poisson.estimates
    largest = int(histories.total.max())
    if model.changes:
        fit = PreviousFit(histories, model.proportional, frail=model.name == "previous-gamma")
        process = fit.process(fit.point)
        chances = process.total_probabilities(largest, fit.nodes)
        # The totals chiefly inform the overall levels before and after, and the variance.
        goodness = pearson(histories, chances, 2 + fit.frail)
        return Fitted(fit, process, fit.log_likelihood, fit.parameters, goodness)
    totals, extra = Totals(histories.people_by_total), 0
    frailty: Frailty = Gamma()
    if model.name == "gamma":
        frailty, extra = totals.fit_gamma(), 1
    elif model.name == "mixture":
        frailty, extra = totals.fit_mixture(model.groups), 2 * model.groups - 2
    height = float(poisson.weights @ poisson.likelihood.log_probabilities(means))
    height += totals.log_likelihood(frailty) - totals.log_likelihood(Gamma())
    process = Process(means, means, frailty)
    goodness = pearson(histories, process.total_probabilities(largest, 0), 1 + extra)
    return Fitted(poisson, process, height, len(means) + extra, goodness)
