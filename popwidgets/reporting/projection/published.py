"""The bundled series of prevalence and treatment, and the credit for a series that was used."""

import json
from functools import cache

import xarray as xr

from ... import datasets
from ...ccmpp.series import as_plain, by_year


@cache
def bundled_series() -> dict[str, str]:
    """Return the name of each country's dataset."""
    catalogue = datasets.catalogue()
    titles = catalogue["title"][catalogue["reader"] == "ccmpp.read_series"]
    return {title.partition(":")[0]: name for name, title in titles.items()}


def followed_words(followed: xr.Dataset | None) -> str:
    """Return the note that says, in short, which series set the trend."""
    if followed is None:
        return ""
    if "credit" not in followed.attrs:
        return f"The trend is matched to the figures of {followed.attrs['source']}."
    return f"The trend is matched to UNAIDS's estimates for {followed.attrs['country']}."


def credit(settings: str, followed: xr.Dataset | None) -> str:
    """Return the sentences of a methods paragraph on where prevalence and coverage came from.

    A result does not record that, so a bundled coverage is known by its figures. ``settings`` are
    those of the result's epidemic, as JSON.
    """
    coverage = json.loads(settings).get("treatment") if settings.startswith("{") else None
    covered = _bundled_coverages().get(json.dumps(coverage))
    used = {"Prevalence": followed, "Coverage of treatment": covered}
    if covered is not None and followed is not None and covered.attrs == followed.attrs:
        used = {"Prevalence and coverage of treatment": covered}
    return " ".join(
        f"{what} came from {_origin(series)}" for what, series in used.items() if series is not None
    )


def _origin(series: xr.Dataset) -> str:
    return str(series.attrs.get("credit") or f"{series.attrs['source']}.")


@cache
def _bundled_coverages() -> dict[str, xr.Dataset]:
    """Return each dataset by its coverage, as a result's settings spell that."""
    loaded = map(datasets.load, bundled_series().values())
    return {json.dumps(as_plain(by_year("treatment", series))): series for series in loaded}
