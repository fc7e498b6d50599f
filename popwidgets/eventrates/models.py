"""The five models, fitted and described in one form."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np

from ..core.arguments import check_choice, check_whole
from ..core.errors import EstimationError, InputError
from . import limits
from .frailty import Frailty, Gamma, Totals, log_total_probabilities
from .goodness import Goodness, pearson
from .histories import Histories
from .poisson import PoissonFit
from .previous import PreviousFit
from .process import Process
from .regression import RegressionFit

ModelName = Literal["poisson", "gamma", "mixture", "previous", "previous-gamma"]
MODELS: tuple[ModelName, ...] = get_args(ModelName)
SURVEY_MODELS = MODELS[:2]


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
    fit: PoissonFit | PreviousFit | RegressionFit
    process: Process
    log_likelihood: float
    parameters: int
    goodness: Goodness


def check_enough(histories: Histories) -> None:
    if not histories.mean:
        raise EstimationError(
            "Nobody has had an event, so there are no rates to fit. In Python, give the data to "
            "pw.eventrates.first_event for upper limits."
        )
    if histories.people < 2:
        raise EstimationError("One person's history cannot give rates with standard errors.")


def fit_poisson(histories: Histories) -> PoissonFit:
    """Return the fit that every model of plain histories starts from."""
    check_enough(histories)
    return PoissonFit(histories)


def fit_survey(histories: Histories, model: Model) -> Fitted:
    """Fit histories that are not plain. The process is that of the reference group."""
    if model.name not in SURVEY_MODELS:
        raise EstimationError(
            f"The model {model.name!r} does not cover data with {histories.features}. Use the "
            "Poisson model, whose rates hold however people differ, or the gamma model."
        )
    check_enough(histories)
    fit = RegressionFit(histories, frail=model.name == "gamma")
    means, frailty = fit.point.means, fit.point.frailty
    # People whose expected totals agree within 0.1% are taken together, at their mean.
    expected = fit.expected_totals(fit.point)
    alike = np.unique(np.round(np.log(expected + 1e-300), 3), return_inverse=True)[1]
    people = np.bincount(alike, fit.weights)
    expected = np.bincount(alike, fit.weights * expected) / np.maximum(people, 1e-300)
    totals = np.arange(histories.total.max() + 1)
    chances = [
        np.exp(log_total_probabilities(frailty, some[:, None], expected)) @ people
        for some in np.array_split(totals, 1 + len(totals) // 100)
    ]
    extra = len(fit.point.slopes) + fit.frail
    goodness = pearson(histories, np.concatenate(chances) / histories.people, 1 + fit.frail)
    return Fitted(
        fit, Process(means, means, frailty), fit.log_likelihood, len(means) + extra, goodness
    )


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
