"""What the estimate from a flat table of overlapping sources says."""

from typing import Any

import numpy as np
import xarray as xr

from ... import multiplier
from ...multiplier.combining import HETEROGENEITY
from ...multiplier.sources import validate
from ..answers import Case, Sensitivity, Summary
from ..calls import Call, Fetch, compute_now
from ..figures import GREY, Axis, Panel, forest
from ..labels import input_of, values_of
from ..tables import Row, rows_of, tidy
from ..text import Rounded, counted, interval_label, shortened
from .common import (
    ASSUMPTIONS,
    BARS_SHOWN,
    SIZE,
    WHOLE_POPULATION,
    by_label,
    forest_row,
    headline,
    largest,
    shared_bias,
)

_ROWS_DRAWN = 30
_LETTERS = 26
_PLAIN = "Size if the sources differ by chance alone"


def is_flat(result: xr.Dataset) -> bool:
    return "source_size" in result.variables


def summary(result: xr.Dataset) -> Summary:
    rows = rows_of(result, "size", SIZE)
    notes = [result.attrs["agreement"]]
    if _allows_for_spread(result):
        plain = Rounded.of(result, "plain_size", whole=True)
        rows += rows_of(result, "plain_size", _PLAIN)
        notes.append(
            "The interval allows for sources that are biased in different ways. With chance "
            f"alone, the answer is {plain} ({plain.limits})."
        )
    else:
        notes.append("The interval allows for chance alone.")
    included = result.variables["included"].values
    for row in rows_of(result, "source_size", "Size", by="Source"), _weights(result):
        rows += [
            each._replace(note="" if used else "Left out")
            for each, used in zip(row, included, strict=True)
        ]
    if not included.all():
        notes.append(f"{counted((~included).sum(), 'source is', 'sources are')} left out.")
    shared = (
        "The sources must not all be biased the same way. If the surveys reach people who use "
        "services more easily than the rest, the answer is too low."
    )
    first = shared if included.sum() > 1 else ASSUMPTIONS[0]
    return Summary(headline(result), tidy(rows), [first, *ASSUMPTIONS[1:]], notes)


def _weights(result: xr.Dataset) -> list[Row]:
    return rows_of(result, "weight", "Weight", units="share", by="Source")


def _allows_for_spread(result: xr.Dataset) -> bool:
    return bool(result.attrs["heterogeneity"] and result.variables["included"].values.sum() > 1)


def forest_of_sources(result: xr.Dataset) -> Panel:
    names, weights, included = values_of(result, "source", "weight", "included")
    rows = [
        forest_row(
            result,
            "source_size",
            shortened(names[at], _LETTERS) + f" ({weights[at]:.0%})" * bool(included[at]),
            at,
            label="One source" if included[at] else "Left out",
            colour=0 if included[at] else GREY,
        )
        for at in np.sort(np.argsort(-np.abs(weights), kind="stable")[:_ROWS_DRAWN])
    ]
    combined = forest_row(result, "size", "Combined", label="Combined", colour=3, bold=True)
    rows.append(combined)
    if _allows_for_spread(result):
        label = "Combined, with chance alone"
        rows.append(forest_row(result, "plain_size", "Chance alone", label=label, colour=1))
    figure = forest(
        f"Each source's estimate, with its {interval_label(result)}",
        rows,
        Axis(f"{WHOLE_POPULATION} (log scale)", "log"),
        y_label="Source (weight)",
        rule=combined.value,
    )
    notes = [
        f"These are the {_ROWS_DRAWN} sources with the most weight." * (len(names) > _ROWS_DRAWN),
        "A negative weight cancels an error that two sources share." * bool(weights.min() < -5e-3),
    ]
    return Panel(figure, note=notes)


def leaving_out(
    result: xr.Dataset, data: xr.Dataset | None = None, fetch: Fetch = compute_now
) -> Panel:
    assumed = {name: float(result.attrs[name]) for name in ("heterogeneity", "correlation")}
    call = Call(multiplier.leave_out, input_of(result, data), **assumed)
    found = fetch(call, "Leaving out each source", slow=result.sizes["source"] > _ROWS_DRAWN)
    changes = {} if found is None else by_label(found, "change")
    return Panel(
        largest("Leaving out one source", changes, "Estimate changes by (%)", 4),
        note=[
            "A long bar marks a source on which the answer depends. Check that one first.",
            f"Only the {BARS_SHOWN} largest bars are shown." * (len(changes) > BARS_SHOWN),
        ],
    )


def survey_plan(
    result: xr.Dataset,
    survey_factor: float = 1.25,
    survey_design_effect: float = 2,
    survey_count: int = 0,
    data: xr.Dataset | None = None,
) -> Panel:
    size, level = Rounded.of(result, "size", whole=True), float(result.attrs["level"])
    counts = {row.source: row.count for row in validate(input_of(result, data)).rows if row.include}
    counts[f"A new count of {survey_count:,}"] = survey_count
    people = {
        name: multiplier.sample_size(
            count, size.estimate, survey_factor, survey_design_effect, level=level
        )
        for name, count in counts.items()
        if 1 <= count < size.estimate
    }
    fewest = dict(sorted(people.items(), key=lambda item: item[1])[:BARS_SHOWN])
    text = f"To plan a survey, give a count that is below the population of about {size}."
    if fewest:
        best = next(iter(fewest))
        text = (
            f"If there are {size} people, ask {fewest[best]:,} of them about “{best}”. That one "
            f"source then comes within a factor of {survey_factor:g} of the truth {level:.0%} of "
            f"the time, with a design effect of {survey_design_effect:g}."
        )
    return Panel(
        largest("People to ask, for one source by itself", fewest, "People to ask", 2),
        text=text,
        note="A larger count needs a smaller survey. No survey is large enough to remove a bias.",
    )


def paragraph(result: xr.Dataset, data: xr.Dataset | None = None) -> str:
    attrs, table = result.attrs, validate(input_of(result, data))
    rows = [row for row in table.rows if row.include]
    finished = sum(row.is_finished for row in rows)
    sentences = [
        "We estimated the size of the population by the multiplier method, from "
        f"{counted(len(rows), 'source')}.",
        "Each count was divided by the proportion of a survey who said that they were in it, with "
        "the precision of the survey's effective sample size." * (finished < len(rows)),
        f"{counted(finished, 'source was an estimate', 'sources were estimates')} made elsewhere, "
        "and taken with the stated uncertainty." * bool(finished),
    ]
    if len(rows) > 1:
        sentences.append(
            "The logarithms of the estimates were averaged with the weights of least variance "
            "(Flynn and Gustafson 2025)."
        )
    if table.shares_a_survey:
        sentences.append(
            f"Answers in one survey were given a correlation of {attrs['correlation']:g}."
        )
    if _allows_for_spread(result):
        sentences.append(
            "The sources could differ by a normal random effect, whose standard deviation had a "
            f"half-normal prior with scale {attrs['heterogeneity']:g}. We report the posterior "
            f"median and the central {interval_label(result)}."
        )
    else:
        sentences.append(f"The {interval_label(result)} allows for chance alone.")
    return " ".join(filter(None, sentences))


def sensitivity(result: xr.Dataset, data: xr.Dataset | None = None) -> Sensitivity:
    told, data = shared_bias(result, {}), input_of(result, data)
    if result.variables["included"].values.sum() < 2:
        return told
    settings: dict[str, Any] = {
        name: float(result.attrs[name]) for name in ("heterogeneity", "correlation", "level")
    }
    heaviest = result["weight"].idxmax().item()
    wider = max(2 * settings["heterogeneity"], HETEROGENEITY)
    others = {
        f"{heaviest} is left out": (data.drop_sel(source=heaviest), settings),
        f"The heterogeneity is {min(wider, 5):g}": (
            data,
            settings | {"heterogeneity": min(wider, 5)},
        ),
    }
    cases = [
        Case.of(label, multiplier.estimate(rows, **options), "size")
        for label, (rows, options) in others.items()
    ]
    reason = f"{told.reason} The last two cases are exceptions, and are new estimates."
    return Sensitivity(reason, SIZE, "people", [*told.cases, *cases])
