"""What a table says of who was observed when, without a header that we know."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.eventrates import estimate, read
from popwidgets.tables import answered, examine

RATE, PEOPLE = 0.8, 800
SKIPPED = "id,first,last,total\nA,,,\nB,,,\nC,2020,2021,3\nD,2021,2021,1\n"


def date(years):
    return pd.Timestamp("2019-01-01") + pd.Timedelta(days=int(min(years * 365.25, 1460)))


def visits(start=0.0, end=4.0):
    """Return a list of dated events at one rate, between these years after 2019 began."""
    rng, rows = np.random.default_rng(1), []
    for person, (low, high) in enumerate(np.broadcast(start + np.zeros(PEOPLE), end)):
        times = rng.uniform(low, high, rng.poisson(RATE * (high - low)))
        rows += [(person, date(low), date(high), day) for day in list(map(date, times)) or [None]]
    return pd.DataFrame(rows, columns=["person", "Enrolled on", "Last seen", "date"])


def after_first_answers(table, **options):
    questions = examine(read, table, **options).questions
    return answered(options, *(next(iter(each.choices.values())) for each in questions))


def assert_rates(histories, expected):
    result = estimate(histories)
    assert (abs(result["rate"] - expected) < 3.5 * result["rate_se"]).all()


def test_unused_dates_of_entry_and_exit_are_questioned():
    table = visits(np.linspace(0, 1.5, PEOPLE), np.linspace(4, 2, PEOPLE))
    options = after_first_answers(table)
    assert options["columns"] == {"entry": "Enrolled on", "exit": "Last seen"}
    assert_rates(read(table, columns=options["columns"]), RATE)


def test_other_dates_are_not_taken_for_a_window():
    table = visits()
    table["Born"], table["Result"] = "03/04/1970", table["date"] + pd.Timedelta(days=9)
    table["First visit"] = table.groupby("person")["date"].transform("min")
    assert examine(read, table).warnings == []


def test_a_date_of_interview_is_questioned_beside_summaries():
    table = "first,last,total,Seen\n,,0,2021-03-01\n2020,2021,3,2021-09-01\n"
    assert after_first_answers(table) == {"columns": {"exit": "Seen"}}


def test_a_year_that_the_dates_cover_in_part_is_questioned():
    table = visits(0.75, 3.25)[["person", "date"]]
    options = after_first_answers(table)
    assert options["exposure"] == pytest.approx({2019: 0.25, 2022: 0.25}, abs=0.01)
    assert_rates(read(table, **options), RATE)
    with collect_warnings() as warnings:
        unsettled = read(table)
    assert len(warnings) == 2
    assert "warnings" not in read(unsettled, **options).attrs


def test_calendar_years_are_joined_from_the_first_one():
    table = visits()[["person", "date"]]
    assert read(table, width=3).attrs["period_origin"] == 2019
    assert_rates(read(table, width=3), 3 * RATE)
    assert_rates(read(table, width=0.5), RATE / 2)
    with pytest.raises(pw.InputError, match="width is in years"):
        read(table, width=90)


def test_a_list_of_dates_asks_only_who_each_person_is():
    questions = examine(read, "Case,Visit date\nA,2020-01-05\nB,2021-03-01\n").questions
    assert [question.about for question in questions] == ["person"]


def test_people_who_skipped_the_questions_are_never_dropped_as_unreadable():
    with pytest.raises(pw.InputError, match="blank='zero'"):
        read(SKIPPED, invalid="skip")
    assert after_first_answers(SKIPPED) == {"blank": "zero"}
    xr.testing.assert_equal(read(SKIPPED, blank="zero"), read(SKIPPED.replace(",,\n", ",,0\n")))


@pytest.mark.parametrize(
    ("row", "blank", "people"), [("E,,,0", "unknown", 3), ("E,,,unknown", "zero", 4)]
)
def test_people_who_did_not_answer_are_left_out_with_a_warning(row, blank, people):
    with pytest.warns(pw.DataWarning, match="are left out"):
        assert read(SKIPPED + row, blank=blank)["frequency"].sum() == people


@pytest.mark.parametrize("header", ["Year of most recent test", "Latest visit"])
def test_the_last_event_may_be_called_the_latest(header):
    rows = "first,{},total\n,,0\n2020,2021,3\n2021,2021,1\n"
    xr.testing.assert_equal(read(rows.format(header)), read(rows.format("last")))
