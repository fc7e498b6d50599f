"""Tables as offices publish them and as people lay them out in a spreadsheet."""

import bz2
import datetime as dt
import io
import zipfile

import pytest
import xlsxwriter

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.tables import (
    Description,
    Field,
    answered,
    description_of,
    examine,
    fit,
    read_side_table,
    read_table,
)

SERIES = [100, 80, 60]
COUNTS = Description([Field("year", "", kind="year"), Field("cases", "", kind="count")])


def workbook(*rows, hidden=None):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd/mm/yyyy"}) as book:
        sheet = book.add_worksheet()
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, row)
        if hidden:
            sheet.set_row(hidden, options={"hidden": True})
    return file.getvalue()


def archive():
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as packed:
        packed.writestr("Data.csv", "Year,Cases\n")
        packed.writestr("More.csv", "Year,Cases\n")
    return file.getvalue()


def strata(header, **shares):
    lines = [
        f"{label},{2015 + at},{cases * share:g}\n"
        for label, share in shares.items()
        for at, cases in enumerate(SERIES)
    ]
    return f"{header},Year,Cases\n" + "".join(lines)


def after_answering(source, *labels, **options):
    """Return the diagnoses, once the choices that start with these labels have been made."""
    for label in labels:
        questions = examine(pw.removal.read, source, **options).questions
        choices = [c for q in questions for text, c in q.choices.items() if text.startswith(label)]
        options = answered(options, choices[0])
    with collect_warnings():
        return pw.removal.read(source, **options)["diagnoses"]


@pytest.mark.parametrize(
    "source",
    [
        "Financial year,Number of diagnoses\n2015/16,100\n2016/17,80\n2017/18,60\n",
        "Year,Cases\n-----,-----\n2015,100\n2016,80\n2017,60\n",
        "Year,Cases\n2015-01-01,100\n2016-01-01,80\n2017-01-01,60\n",
        "Year,2015,2016,2017\nDiagnoses,100,80,60\n",
        "Year,2015,2016,2017\nNorth,100,80,60\n",
        "Place,Indicator,2015,2016,2017\nHere,Visits,7,8,9\nHere,New cases,100,80,60\n",
        "Cohort,2015,,2016,,2017,\n,n,%,n,%,n,%\nA,100,41.7,80,33.3,60,25\n",
        "Cohort,Year of diagnosis,,,\n,2015,2016,2017*,Total\nA,100,80,60,240\n\n* Provisional\n",
        "unit,geo\\time\t2015 \t2016 \t2017 \nNR,AT\t100 \t80 p\t60 e\n",
        'Notes\tYear\tCases\n\t2015\t100\n\t2016\t80\n\t2017\t60\nTotal\t\t240\n"---"\nCaveats:\n',
        workbook(["Cohort", *(dt.date(y, 12, 31) for y in (2015, 2016, 2017))], ["A", *SERIES]),
        "Group,2015,2016,2017\nMen,100,80,60\n  of which young,9,8,7\nAverage,100,80,60\n",
    ],
    ids=range(12),
)
def test_one_series_in_many_layouts(source):
    diagnoses = pw.removal.read(source)["diagnoses"]
    assert diagnoses.values.tolist() == [SERIES]
    assert diagnoses["period"].values.tolist() == [2015, 2016, 2017]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        ("Period,Cases\n2000-2004,100\n2005-2009,80\n2010-2014,60\n", "spans of 5 years"),
        ("Cohort,2000-2005,2005-2010,2010-2015\nA,100,80,60\n", "spans of 5 years"),
        ("Cohort,Nov 2019,Dec 2019,Jan 2020\nA,100,80,60\n", "from 1 for November 2019"),
        ("Year,Cases\n2015,100\n2016,80\n2017 (Jan-Jun),60\n", "part of a year"),
        ("Cohort,2015,2016,2017 (to date)\nA,100,80,60\n", "part of a year"),
        ("Year,Cases\n2015,100 (41.7%)\n2016,(80)\n2017,60†\n", "only the number is read"),
        (workbook(["Year", "Cases"], *enumerate(SERIES, 2015), hidden=2), "row 3: hidden"),
        ("Cases (in thousands)\nYear,Cases\n2015,100\n2016,80\n2017,60\n", "says 'thousands'"),
        ("Cumulative cases\nYear,Cases\n2015,100\n2016,80\n2017,60\n", "running totals"),
        ("Year,Cases\n2015,100\n2016,80\nTotal,180\n2017,60\n", "line 5: the rows below"),
    ],
    ids=range(10),
)
def test_read_with_a_warning(source, message):
    with pytest.warns(pw.DataWarning, match=message):
        assert pw.removal.read(source)["diagnoses"].values.tolist() == [SERIES]


@pytest.mark.parametrize(
    ("source", "answers"),
    [
        ("Year,North,South,Total\n2015,60,40,100\n2016,50,30,80\n2017,40,20,60\n", ["Each of"]),
        (
            "Cohort,2015,,2016,,2017,\n,Men,Women,Men,Women,Men,Women\nA,60,40,50,30,40,20\n",
            ["Add"],
        ),
        (
            "Men\nYear,Cases\n2015,100\n2016,80\n2017,60\n\n"
            "Women\nYear,Cases\n2015,9\n2016,8\n2017,7\n",
            ["Keep only Men"],
        ),
        ("Cohort,1,2,3\nMen,,,\nA,30,20,9\nB,30,20,9\nWomen,,,\nA,20,20,21\nB,20,20,21\n", ["Add"]),
        ("Cohort,2015,2016,2017,2018-2020\nA,100,80,60,120\n", ["Leave them out"]),
        ("Year,Cases\n2015,100\n2016,80\n2017,60\n2018-2020,120\n", ["Leave them out"]),
        (strata("Region", North=0.25, South=0.75, Scotland=1), ["Add", "Leave out Scotland"]),
        (
            strata("Age", **{"15-24": 0.2, "25-49": 0.2, "50+": 0.6, "15-49": 0.4}),
            ["Add", "Leave"],
        ),
        (strata("Sex", Male=0.25, Female=0.5, Unknown=0.25, All=1), ["Add"]),
    ],
    ids=range(9),
)
def test_questions_alone_lead_to_the_right_counts(source, answers):
    with pytest.raises(pw.InputError):
        pw.removal.read(source)
    assert after_answering(source, *answers).sum("cohort").values.tolist() == SERIES


def test_rows_with_the_same_labels_are_kept_apart_and_said():
    text = "kind,site,first,second,third\na,x,9,5,2\na,y,8,4,1\nb,x,7,3,1\na,x,6,2,1\n"
    with pytest.warns(pw.DataWarning, match="line 5.*labels of an earlier row"):
        assert pw.removal.read(text)["cohort"].values[-1] == "a x (line 5)"


def test_people_without_events_are_no_headings():
    text = "person,year\nA,\nB,1990\nC,1991\nD,\nB,1992\nE,1993\n"
    assert pw.eventrates.read(text)["frequency"].sum() == 5


def test_where_takes_a_range_that_reaches_past_the_table():
    table = read_table("year,cases\n2014,1\n2015,2\n", COUNTS, where={"year": range(2015, 2030)})
    assert table.integers("cases").tolist() == [2]


def test_a_month_has_one_number_in_every_column():
    table = read_table("year,cases\nNov 2019,Jan 2020\nDec 2019,Feb 2020\n", COUNTS)
    assert [table.periods(key, high=99)[0].tolist() for key in COUNTS.names] == [[1, 2], [3, 4]]
    with pytest.raises(pw.InputError, match="main table"):
        read_side_table("year\nNov 2019\nDec 2019\n", COUNTS).periods("year", high=99)


def test_a_side_table_takes_only_the_options_that_apply_to_it():
    options = {"where": {"Place": "b", "Other": 1}, "columns": {"cases": "Fälle", "age": "Alter"}}
    table = read_side_table("Place,Fälle\na,1\nb,2\n", COUNTS, fill={"year": 2000}, **options)
    assert (table.years("year").tolist(), table.integers("cases").tolist()) == ([2000], [2])


@pytest.mark.parametrize(("order", "month"), [("dd/mm/yyyy", 4), ("MM-DD-YYYY", 3)])
def test_a_header_may_say_whether_the_day_comes_first(order, month):
    description = Description([Field("born", "", kind="date")])
    [date] = read_table(f"Born ({order})\n03/04/1961\n", description).dates("born").tolist()
    assert date.month == month


@pytest.mark.parametrize(
    ("content", "what"),
    [
        (bz2.compress(b"Year,Cases\n"), "compressed"),
        (archive(), "a zip archive"),
        (b"%PDF-1.4\n", "a PDF"),
        (b"<html><table><tr><td>Year", "a web page"),
        (b'[{"year": 2015}]', "JSON"),
    ],
    ids=range(5),
)
def test_a_file_that_is_no_table_is_called_what_it_is(content, what):
    with pytest.raises(pw.InputError, match=f"the file is {what}"):
        pw.removal.read(content)


@pytest.mark.parametrize(
    ("text", "best"),
    [
        ("year,age,males,females,total\n2015,0,375,363,738\n", pw.ccmpp.read),
        (
            "country,year,sex,age,n,prevalence\nMalawi,2004,F,15-19,350,0.04\n",
            pw.ccmpp.read_observations,
        ),
        ("year,cases\n2015,100\n", pw.removal.read),
    ],
)
def test_a_vague_header_does_not_make_a_file_fit(text, best):
    readers = [pw.removal.read, pw.ccmpp.read, pw.ccmpp.read_observations, pw.eventrates.read]
    assert max(readers, key=lambda read: fit(text, description_of(read))) is best


def test_each_year_may_stand_beside_the_name_of_the_count():
    text = "Cohort,Cases 2015,Cases_2016,2017 cases,Deaths 2016\nA,100,80,60,9\n"
    assert pw.removal.read(text)["diagnoses"].values.tolist() == [SERIES]


def test_one_column_cannot_be_both_the_year_and_the_count():
    with pytest.raises(pw.InputError, match="cannot be both"):
        read_table("a,b\n2015,100\n", COUNTS, columns={"year": "a", "cases": "a"})


@pytest.mark.parametrize("name", ["NA", "unknown", "1.23457E+11"])
def test_identifiers_that_may_join_different_people_are_warned_of(name):
    with pytest.warns(pw.DataWarning, match="lines 2, 3.*different people"):
        pw.eventrates.read(f"id,year\n{name},1990\n{name},1991\n2,1991\n3,\n")


def test_a_point_among_counts_is_asked_about():
    text = "year,cases\n2015,1.000\n2016,800\n"
    with pytest.raises(pw.InputError, match="decimal="):
        read_table(text, COUNTS).integers("cases")
    assert read_table(text, COUNTS, decimal=",").integers("cases").tolist() == [1000, 800]


@pytest.mark.parametrize("cells", ["040361\n010170", "40361\n140762"])
def test_six_digits_are_no_serial_number(cells):
    with pytest.raises(pw.InputError, match=r"lines 2, 3.*not a whole date"):
        pw.replication.read(f"dob\n{cells}\n")
