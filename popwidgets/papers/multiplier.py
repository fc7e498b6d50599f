"""Flynn and Gustafson, Tables 2 and 4 and section 4.2."""

from collections.abc import Iterator

import numpy as np

from .. import datasets, multiplier
from .comparison import UNEXPLAINED, Row, compare, printed_table

_REASONS = {
    "MCMC": "MCMC approximates the posterior. We compute it exactly, and our error is smaller.",
    "Closed-form 5": "The printed value is what a flat prior gives, not the stated normal prior.",
}
_SCOTLAND = {"size": "56813", "size_lower": "41788", "size_upper": "82384"}
_WEIGHTS = {"AA": "0.235", "BB": "0.176", "D": "0.579", "KK": "0.017", "LL": "-0.008"}
_REPEATS = 30


def rows() -> Iterator[Row]:
    yield from _simulations()
    yield from _scotland()


def _simulations() -> Iterator[Row]:
    result = multiplier.experiments(seed=1)
    for method, *values in printed_table("multiplier_rmse").itertuples(index=False):
        for number, printed in enumerate(values, 1):
            ours = result.sel(estimator=method if "WMM" in method else "Bayes", experiment=number)
            yield compare(
                f"Table 2, experiment {number}: {method}",
                printed,
                ours["rmse"],
                why=_REASONS.get(method, _REASONS.get(f"{method} {number}", UNEXPLAINED)),
                tolerance=3 * np.sqrt(2) * float(ours["rmse_se"]),
                note="Compared within three Monte Carlo errors of the difference.",
            )


def _scotland() -> Iterator[Row]:
    tree = datasets.load("scotland-hcv")
    exact = multiplier.estimate(tree, 200_000, seed=1)
    repeats = [multiplier.estimate(tree, 1000, weights="sampled", seed=s) for s in range(_REPEATS)]
    note = (
        "The paper does not give its number of draws. Compared within three standard deviations "
        "of sampled weights at 1,000 draws."
    )
    for name, printed in _SCOTLAND.items():
        spread = float(np.std([repeat[name] for repeat in repeats], ddof=1))
        item = f"Scotland: {exact[name].attrs['long_name'].lower()}"
        yield compare(
            item, printed, exact[name], tolerance=3 * spread, note=note, reconstructed=True
        )
    for leaf, printed in _WEIGHTS.items():
        spread = float(np.std([repeat["weight"].sel(leaf=leaf) for repeat in repeats], ddof=1))
        yield compare(
            f"Table 4: weight of {leaf}",
            printed,
            exact["weight"].sel(leaf=leaf),
            tolerance=3 * spread,
            note=note,
            reconstructed=True,
        )
