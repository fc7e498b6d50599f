"""Deaths among the undiagnosed reach the interval and the forecast."""

import numpy as np
import pandas as pd
import pytest

from popwidgets.removal import bootstrap, estimate, forecast, read

pytestmark = pytest.mark.filterwarnings("ignore::popwidgets.EstimationWarning")


def exact_series(size, p, deaths):
    """Return the expected diagnoses, and the number left."""
    left = size * np.cumprod([1, *((1 - p) * (1 - np.array(deaths)))])
    table = {"period": range(1, len(deaths) + 1), "diagnoses": (p * left[:-1]).round()}
    return read(pd.DataFrame(table | {"death_prob": deaths})), left[-1]


@pytest.mark.parametrize(
    "fit",
    [
        lambda cohorts: estimate(cohorts, "likelihood"),
        lambda cohorts: bootstrap(cohorts, 2000, method="likelihood", seed=1),
    ],
    ids=["profile", "bootstrap"],
)
def test_the_interval_allows_for_chance_in_who_dies(fit):
    """So many are diagnosed that the model is all but known. The few survivors are then Poisson."""
    cohorts, left = exact_series(2_000_000, 0.2, [0.5] * 12)
    result = fit(cohorts).isel(cohort=0)
    for name in ("hidden", "total_hidden"):
        width = (result[f"{name}_upper"] - result[f"{name}_lower"]).item()
        assert width == pytest.approx(2 * 1.96 * np.sqrt(left), rel=0.1)


def test_a_forecast_carries_on_the_last_periods_mortality():
    cohorts, left = exact_series(1_000_000, 0.3, [0.0, 0.1, 0.2, 0.4])
    future = forecast(estimate(cohorts, "likelihood"), 3)
    staying = (0.7 * 0.6) ** np.arange(4)
    np.testing.assert_allclose(future["total_diagnoses"], 0.3 * left * staying[:-1], rtol=1e-3)
    np.testing.assert_allclose(future["total_hidden"], left * staying[1:], rtol=1e-3)
