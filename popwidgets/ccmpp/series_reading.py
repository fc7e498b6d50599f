"""Reading HIV prevalence and treatment coverage by year, as they are published."""

import re
from contextlib import suppress
from typing import Any, Unpack

import numpy as np
import pandas as pd
import xarray as xr

from ..core.arrays import Bools, Floats
from ..core.errors import InputError
from ..core.results import variable
from ..tables import Description, Field, Form, ReadOptions, Source, Table, read_table, reader
from ..tables.words import fold
from .nations import countries, find_country
from .states import tidy_years

LONG_NAMES = {
    "prevalence": "HIV prevalence at ages 15-49",
    "treatment": "Share of infected people who are treated",
    "prophylaxis": "Share of infected mothers who get prophylaxis",
    "value": "Share",
}
# The World Bank's code and name for each.
_INDICATORS = {
    "prevalence": ("SH.DYN.AIDS.ZS", "Prevalence of HIV, total (% of population ages 15-49)"),
    "treatment": (
        "SH.HIV.ARTC.ZS",
        "Antiretroviral therapy coverage (% of people living with HIV)",
    ),
    "prophylaxis": (
        "SH.HIV.PMTC.ZS",
        "Antiretroviral therapy coverage for PMTCT (% of pregnant women living with HIV)",
    ),
}
_YEAR_HEADER = re.compile(r"(?:x|yr)?((?:19|20)\d\d)(?:yr\d{4})?")


def _share(name: str, question: str, *words: str) -> Field:
    spellings = [word + unit for word in (name, *words) for unit in ("", " percent", " pct")]
    return Field(name, question, [*spellings[1:], *_INDICATORS.get(name, ())], kind="number")


DESCRIPTION = Description(
    [
        Field("year", "Which column holds the year?", ("time", "date", "time period"), kind="year"),
        _share("prevalence", "Which column holds HIV prevalence?", "hiv prevalence"),
        _share(
            "treatment",
            "Which column holds the share who are treated?",
            *("treated", "coverage", "art", "art coverage", "treatment coverage", "on art"),
        ),
        _share("prophylaxis", "Which column holds the share of mothers protected?", "pmtct"),
        _share("value", "Which column holds the figures?", "share", "percent", "obs value"),
        Field("country", "Which column names the country?", ("country name", "entity", "location")),
        Field("iso3", "Which column holds the country's code?", ("country code", "code", "iso")),
        Field("indicator", "Which column names the indicator?", ("indicator name", "series name")),
        Field("indicator_code", "Which column holds the indicator's code?", ("series code",)),
    ],
    [Form("One row a year", ("year", name)) for name in LONG_NAMES],
    pattern=_YEAR_HEADER.pattern,
)


@reader(DESCRIPTION)
def read_series(
    source: Source,
    country: str | None = None,
    *,
    percent: bool | None = None,
    **options: Unpack[ReadOptions],
) -> xr.Dataset:
    """Read a country's HIV prevalence or treatment coverage by year.

    `Epidemic` and `Epidemic.from_prevalence` take the result, and also call this on a file.

    Parameters
    ----------
    source
        A table with ``year`` and any of ``prevalence``, ``treatment`` and ``prophylaxis``, or a
        download from the World Bank, which has a column for each year.
    country
        A name or an ISO code, if the table has several countries.
    percent
        Whether the figures are in per cent. By default they are if the header or the indicator
        says so, or if some are above 1.
    **options
        As for every reader, such as ``columns`` and ``sheet``.

    Returns
    -------
    xarray.Dataset
        Each series that was found, as shares by ``year``, with NaN where the table is empty.
        Figures that the table does not name are called ``value``.

    Examples
    --------
    >>> import popwidgets as pw
    >>> figures = pw.ccmpp.read_series(pw.datasets.path("unaids-malawi"), "Malawi")
    >>> float(figures["treatment"].sel(year=2020))
    0.85
    """
    table = read_table(source, DESCRIPTION, **options)
    rows, place = _rows_of(table, country)
    cells, warnings = _cells(table, percent), []
    found = {}
    for name, own in cells[rows[cells["row"]]].groupby("name", sort=False):
        repeated = np.isin(np.arange(len(table)), own["row"][own["year"].duplicated(keep=False)])
        problem = "a year has more than one figure. Keep one row for each year."
        table.refuse(repeated, None, problem)
        in_percent = own["stated"].any() if percent is None else percent
        if percent is None and not in_percent and (cells["value"][cells["name"] == name] > 1).any():
            in_percent = True
            warnings.append(f"{table.name} has figures above 1, so all are read as per cent.")
        shares = own["value"] / np.where(in_percent & ~own["divided"], 100, 1)
        outside = np.isin(np.arange(len(table)), own["row"][(shares < 0) | (shares > 1)])
        table.refuse(outside, None, "a share must be from 0 to 100%. Check the figure.")
        found[name] = pd.Series(shares.to_numpy(), own["year"])
    if not found:
        raise InputError(
            f"{table.name} has no HIV prevalence or treatment for {place or 'any year'}. "
            "The World Bank calls them SH.DYN.AIDS.ZS and SH.HIV.ARTC.ZS."
        )
    frame = pd.DataFrame(found).sort_index()
    return xr.Dataset(
        {name: variable("year", frame[name].to_numpy(), LONG_NAMES[name], "1") for name in frame},
        {"year": variable("year", tidy_years(frame.index.to_numpy()), "Year", "year")},
        table.finish(warnings) | ({"country": place} if place else {}),
    )


def _cells(table: Table, percent: bool | None) -> pd.DataFrame:
    """Return each figure with its row, year and series, and what is known of its unit."""
    years = {
        at: float(match[1])
        for at, header in table.others.items()
        if (match := _YEAR_HEADER.fullmatch(fold(header)))
    }
    columns: dict[Any, Any] = years
    if "year" in table or not years:
        table.require("year", otherwise="a column for each year")
        named = [name for name in LONG_NAMES if name in table]
        if not named:
            table.require("value", otherwise="a column 'prevalence' or 'treatment'")
        columns = dict.fromkeys(named, table.years("year", blank=np.nan))
    indicator = _indicators(table)
    parts = []
    for key, year in columns.items():
        values, divided = _figures(table, key, percent)
        names = np.full(len(table), key) if key in _INDICATORS else indicator
        in_header = bool(re.search(r"%|per ?cent|pct|\.ZS", table.header(key), re.IGNORECASE))
        stated = in_header | (key not in _INDICATORS and np.isin(indicator, list(_INDICATORS)))
        part = {"name": names, "year": year, "value": values, "divided": divided, "stated": stated}
        parts.append(pd.DataFrame(part).rename_axis("row").reset_index())
    cells = pd.concat(parts, ignore_index=True).dropna(subset="value")
    undated = np.isin(np.arange(len(table)), cells["row"][cells["year"].isna()])
    table.refuse(undated, None, "the year is missing. Fill it in, or remove the row.")
    return cells[cells["name"] != ""]


def _figures(table: Table, key: Any, percent: bool | None) -> tuple[Floats, Bools]:
    """Return a column's numbers, and which of them the table has already made into shares."""
    has_sign = np.array([text.endswith(("%", "％")) for text in table.texts(key, blank="")])
    header = table.header(key)
    headed = re.search("%|percent", header, re.IGNORECASE) is not None
    # A spreadsheet may store 5% as 0.05 under such a header, which the table knows how to doubt.
    in_doubt = headed and percent is None and header not in _INDICATORS.get(key, ())
    divide = in_doubt or bool(has_sign.any())
    return table.numbers(key, blank=np.nan, percent=divide), has_sign | (divide and headed)


def _indicators(table: Table) -> np.ndarray:
    """Return the series that each row holds: nothing for another indicator."""
    known = {fold(word): name for name, words in _INDICATORS.items() for word in (name, *words)}
    fields = [field for field in ("indicator", "indicator_code") if field in table]
    texts = [table.texts(field, blank="") for field in fields]
    if not texts:
        return np.full(len(table), "value")
    return np.array([known.get(fold(text), "") for text in texts[-1]])


def _rows_of(table: Table, country: str | None) -> tuple[Bools, str | None]:
    """Return which rows are the country's, and its name."""
    columns = [table.texts(field, blank="") for field in ("country", "iso3") if field in table]
    if not columns:
        return np.ones(len(table), bool), None
    # A download may end with notes, which have no code.
    places = [place for place in dict.fromkeys(columns[0][columns[-1] != ""]) if place]
    if country is None and len(places) != 1:
        raise InputError(
            f"{table.name} has figures for {len(places):,} places. Keep the rows of one country. "
            "In Python, give pw.ccmpp.read_series(source, country=...)."
        )
    wanted = usual_name(places[0] if country is None else country)
    rows = np.zeros(len(table), bool)
    for texts in columns:
        rows |= np.isin(texts, [text for text in set(texts) if usual_name(text) == wanted])
    if not rows.any():
        raise InputError(f"{table.name} has no rows for {wanted}. It has {', '.join(places[:6])}.")
    return rows, wanted


def usual_name(place: str) -> str:
    """Return the UN's name for a country, and any other place as it is."""
    with suppress(InputError):
        return str(countries()["name"][find_country(place)])
    return place
