"""A flat table, with a row for each service, gift, pair of lists or finished estimate."""

import re
from collections import Counter

import numpy as np
import xarray as xr

from ..core.arrays import Bools, Floats
from ..core.errors import InputError
from ..tables import Table, asking, numerals, one_row_each
from ..tables.headers import asking_to_use, column_question, mentions
from ..tables.questions import Question
from ..tables.totals import is_total
from ..tables.words import fold
from . import limits
from .options import Estimates
from .sources import Source, build, labelled
from .survey_reading import Cells, read_surveys

_YEAR = re.compile(r"(\b(in|for|of) )?\b(19|20)\d\d([-/]\d{2,4})?\b", re.IGNORECASE)
# Words by which a longer header is recognised. A header goes to the first field that it fits.
_WORDS = {
    "lower": ("lower", "low", "lb"),
    "upper": ("upper", "high", "ub"),
    "se": ("se", "standard error"),
    "proportion": ("proportion", "percent", "percentage", "share", "%"),
    "yes": ("yes", "reported", "reporting", "said", "received"),
    "n": ("sample", "asked", "surveyed", "respondents", "interviewed", "participants"),
    "Count": ("count", "counted", "clients", "users", "registered", "distributed", "patients"),
}
_MEANINGS = {
    "lower": "the lower limit",
    "upper": "the upper limit",
    "se": "the standard error",
    "proportion": "the proportion who said yes",
    "yes": "the number of people who said yes",
    "n": "the number of people asked",
    "Count": "the number of people counted",
}
_WEIGHTED = ("weighted", "adjusted", "rds")
_NAMING = ("multiplier", "service", "name", "method", "source", "object", "study", "programme")
_YES_AND_NO = {"true", "false", "t", "f", "yes", "no", "y", "n", "1", "0"}
_SUMMARIES = ("combined", "consensus", "mean", "median", "average", "pooled")
_GROUPINGS = (
    *("city", "town", "region", "district", "province", "county", "country", "state", "area"),
    *("site", "location", "year", "population", "group", "sex", "gender", "age"),
)


def read_sources(table: Table, estimates: Estimates | None) -> xr.Dataset:
    if "Population" in table and set(map(fold, table.sample("Population"))) - _YES_AND_NO:
        table.release("Population")  # It names a group, and is not a tree's mark of exactness.
    found = _columns_by_their_words(table)
    _require_a_form(Cells(table, found))
    if (naming := _naming_column(table, set(found.values()))) is not None:
        found["source"] = naming
    cells, rows_read = Cells(table, found), len(table)
    if cells.has("source", "to"):
        keys = [np.array(cells.words("source", "to")), np.array(cells.words("Survey"))]
        problem = "this source is repeated. Give each row its own name, or name its survey."
        key = cells.keys.get("source", "to")
        cells = Cells(table := one_row_each(table, keys, key, problem, split="source"), found)
    if len(table) > limits.SOURCES:
        raise InputError(f"{table.name} has over {limits.SOURCES:,} rows. Keep the best sources.")
    rows = _rows(cells, estimates)
    _refuse_slips(cells, rows)
    build(rows, lambda bad, problem: table.unreadable(bad, None, problem))
    _question_the_rows(cells)
    _question_the_survey(cells, is_summed=len(table) < rows_read)
    return labelled(rows, table.finish())


def _columns_by_their_words(table: Table) -> dict[str, int]:
    """Find the fields whose headers say more than their names, as "Clients in 2023" does."""
    found: dict[str, int] = {}
    spare = dict(table.others)
    for field, words in _WORDS.items():
        fitting = [at for at, header in spare.items() if mentions(header, words)]
        headers = {at: spare.pop(at) for at in fitting}
        if field in table or table.is_named(field) or not _is_wanted(table, field):
            continue
        if len(fitting) != 1 or not _holds_numbers(table, at := fitting[0]):
            continue
        found[field], known, header = at, table.description[field], headers[at]
        if fold(_YEAR.sub("", header)) in map(fold, (field, *known.synonyms)):
            table.note(f"{header!r} is read as {_MEANINGS[field]}.")
        else:
            problem = f"The column {header!r} is read as {_MEANINGS[field]}. Check that it is."
            question = column_question(known, [header, *table.others.values()], optional=True)
            table.warn(
                asking(problem, f"columns={{{field!r}: {header!r}}} to confirm it", question)
            )
    return found


def _is_wanted(table: Table, field: str) -> bool:
    """Return whether no column that is surely known already does this field's job."""
    stand_ins = {
        "lower": ["interval"],
        "upper": ["interval"],
        "proportion": ["yes", "both"],
        "yes": ["proportion", "both"],
        "n": ["Total", "second_list"],
        "Count": ["first_list"],
    }
    return not any(other in table for other in stand_ins.get(field, ()))


def _holds_numbers(table: Table, at: int) -> bool:
    return any(map(numerals.is_number, table.sample(at)))


def _require_a_form(cells: Cells) -> None:
    """Ask for what the nearest form lacks."""
    table = cells.table
    others = (
        "a 'proportion' with 'n', 'se' or 'lower' and 'upper'; finished estimates, as 'Estimate', "
        "'lower' and 'upper'; two lists, as 'first_list', 'second_list' and 'both'; or a tree, "
        "with 'from' and 'to'"
    )
    if cells.has("first_list", "second_list", "both"):
        table.require("first_list", "second_list", "both")
    elif cells.has("Count") or not (cells.has("Estimate") and cells.has_precision):
        lacking = {
            "Count": not cells.has("Count"),
            "yes": not cells.has("yes", "proportion", "Estimate"),
            "n": not cells.has("n", "Total") and (cells.has("yes") or not cells.has_precision),
        }
        table.require(*(field for field in lacking if lacking[field]), otherwise=others)


def _naming_column(table: Table, taken: set[int]) -> int | None:
    """Return the column of words that names the sources, if no header says so."""
    worded = [
        at
        for at in table.spare
        if at not in taken and table.sample(at) and not _holds_numbers(table, at)
    ]
    if not table.is_named("from"):
        _refuse_a_tree(table, worded)
    if "source" in table or "to" in table or table.is_named("source") or not worded:
        return None
    return max(
        worded,
        key=lambda at: (mentions(table.header(at), _NAMING), len(set(table.sample(at)))),
    )


def _refuse_a_tree(table: Table, worded: list[int]) -> None:
    """A tree whose first column has an unknown header must not pass for overlapping sources."""
    if "to" in table and worded:
        table.require("from", otherwise="none, if each row is a source that may overlap the others")
    names = [set(table.sample(at)) for at in worded]
    chained = any(a & b and a != b for at, a in enumerate(names) for b in names[:at])
    if chained and "Estimate" in table and "Total" in table:
        table.require("from", "to")


def _rows(cells: Cells, estimates: Estimates | None) -> list[Source]:
    table, count = cells.table, cells.numbers("Count")
    stated = cells.numbers("Estimate", percent=True)
    se, lower, upper = (
        cells.numbers("se", percent=True),
        *(cells.limit(e)[0] for e in ("lower", "upper")),
    )
    # Beside a count, an Estimate is finished only if it is too large to be a share or a yes.
    is_size = (stated >= count) & ((upper > 100) | ((se > 1) & (stated > 100)))
    stands_alone = np.isnan(count) & (
        np.isnan(cells.numbers("Total", "n")) | (np.fmax(upper, se) > 1)
    )
    finished = ~np.isnan(stated) & ~cells.in_percent("Estimate") & (is_size | stands_alone)
    survey = read_surveys(cells, estimates, ~finished)
    if (
        has_both := finished & (count > 0) & np.array(cells.words("yes", "proportion"), bool)
    ).any():
        table.warn(
            f"{table.place(has_both, None)}: there is a finished estimate, so the count and the "
            "survey's result beside it are not used. To use those, remove the estimate and its "
            "limits."
        )
    if (stretch := cells.stretch) != 1:
        is_sound = finished & (lower < stated) & (stated < upper)
        lower, upper = (
            np.where(is_sound & (end > 0), stated * np.abs(end / stated) ** stretch, end)
            for end in (lower, upper)
        )
    first, second, both = _lists(cells)
    listed = ~np.isnan(both) & ~finished
    include = cells.words("include")
    columns = (
        _names(cells),
        np.where(finished, np.nan, np.where(listed, first, count)),
        np.where(listed, both / np.maximum(second, 1), survey.proportion),
        np.where(finished, np.nan, np.where(listed, second, survey.n)),
        np.where(finished, stated, np.nan),
        np.where(finished, se, survey.se),
        np.where(finished, np.maximum(lower, 0), survey.lower),
        np.where(finished, upper, survey.upper),
        survey.design_effect,
        cells.numbers("Count_SE"),
        _confidence(cells),
        cells.words("Survey"),
        table.flags("include") | ~np.array(include, bool) if any(include) else [True] * len(table),
    )
    return [Source(*row) for row in zip(*(np.array(c).tolist() for c in columns), strict=True)]


def _lists(cells: Cells) -> tuple[Floats, Floats, Floats]:
    first, second, both = map(cells.numbers, ("first_list", "second_list", "both"))
    problem = "more people are on both lists than on one of them. Correct the numbers."
    cells.table.unreadable(both > np.minimum(first, second), None, problem)
    return first, second, both


def _confidence(cells: Cells) -> Floats:
    values = cells.numbers("design_confidence", percent=True)
    is_plain: Bools = ~cells.in_percent("design_confidence")
    return np.where(is_plain & (values[is_plain] > 1).any(), values / 100, values)


def _names(cells: Cells) -> list[str]:
    """Return each row's name. A source that two surveys asked about is told apart by them."""
    names, surveys = cells.words("source", "to"), cells.words("Survey")
    names = [name or f"Source {number}" for number, name in enumerate(names, 1)]
    uses = Counter(names)
    return [
        f"{name} ({survey})" if uses[name] > 1 and survey else name
        for name, survey in zip(names, surveys, strict=True)
    ]


def _refuse_slips(cells: Cells, rows: list[Source]) -> None:
    cells.table.unreadable(
        [len(rows) > 1 and (is_total(r.source) or fold(r.source) in _SUMMARIES) for r in rows],
        None,
        "this row seems to sum up the others, and would count them twice. Remove it, or give it "
        "another name if it is a source.",
    )
    written = zip(rows, cells.words("Count"), strict=True)
    cells.table.unreadable(
        [row.count % 1 > 0 and numerals.could_be_either(text) for row, text in written],
        cells.keys.get("Count"),
        "this count is not a whole number. If its mark separates thousands, leave the mark out.",
    )


def _question_the_rows(cells: Cells) -> None:
    """Warn of rows that may not be further estimates of one and the same population."""
    table = cells.table
    if cells.has("Population") and (exact := table.flags("Population")).any():
        table.warn(
            f"{table.place(exact, 'Population')}: only a tree can have an exact proportion. This "
            "one is read as a survey of the people asked."
        )
    for at, header in table.others.items():
        if (
            mentions(header, _GROUPINGS)
            and len(values := list(dict.fromkeys(table.sample(at)))) > 1
        ):
            problem = (
                f"The rows differ in {header!r}, but are combined as estimates of one population. "
                "If they are different populations, estimate each by itself."
            )
            python = f"where={{{header!r}: {values[0]!r}}}, or columns={{{header!r}: None}}"
            choices = {f"Keep only {value}": {"where": {header: value}} for value in values}
            choices["They are one population"] = {"columns": {header: None}}
            text = f"Are the groups in “{header}” one population?"
            table.warn(asking(problem, python, Question(text, "where", header, choices)))


def _question_the_survey(cells: Cells, is_summed: bool) -> None:
    """Warn where the share of those asked who said yes may not be that of the population."""
    table = cells.table
    if is_summed and cells.has("yes"):
        groups = " and ".join(repr(table.header(at)) for at in table.summed)
        table.warn(
            f"The survey's answers are added up over {groups}. That is right only if each group "
            "was sampled in proportion to its size. If not, the answer can be far off: estimate "
            "each group by itself, and add up the sizes."
        )
    if cells.has("proportion") or table.is_named("proportion"):
        return
    for at, header in table.unused.items():
        is_share = mentions(header, _WORDS["proportion"]) or "%" in str(table.sample(at))
        if is_share and mentions(header, _WEIGHTED) and _holds_numbers(table, at):
            problem = (
                f"The column {header!r} is not used. If it is the weighted proportion who said "
                "yes, it is better than the plain one, and the answer would change."
            )
            table.warn(asking_to_use(table.description["proportion"], [header], problem))
