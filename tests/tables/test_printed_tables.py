"""Tables that were laid out for people to read: reports, yearbooks and pivot tables."""

import datetime as dt
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.tables import description_of, examine, preview
from popwidgets.tables.subtotals import subtotal_warnings

SURVEY = {"country": "Malawi", "start": 1980, "year": 2010}
SERIES = "Year,Cases\n2018,400\n2019,300\n2020,200\n"
WIDE = "Area,2018,2019,2020\nA,40,30,20\nB,22,14,9\n"
BLOCKS = "Region,Year,Cases\nNorth,2018,40\n,2019,30\n,2020,20\nSouth,2018,22\n,2019,14\n,2020,9\n"
NESTED = pd.DataFrame(
    [[60, 45, 30], [20, 15, 10], [40, 30, 20], [63, 44, 29], [22, 14, 9], [41, 30, 20]],
    pd.Index(["North", "Alby", "Borg", "South", "Cale", "Dun"], name="Area"),
    [2018, 2019, 2020],
)


def workbook(**sheets):
    file = io.BytesIO()
    with pd.ExcelWriter(file, engine="xlsxwriter") as book:
        for name, rows in sheets.items():
            pd.DataFrame(rows).to_excel(book, sheet_name=name, header=False, index=False)
    return file.getvalue()


def diagnoses(source, **options):
    return pw.removal.read(source, **options)["diagnoses"].values.tolist()


def long(wide):
    return wide.reset_index().melt("Area", var_name="Year", value_name="Cases")


@pytest.mark.parametrize(
    ("options", "expected"),
    [({"where": {"Region": "South"}}, [22, 14, 9]), ({"sum_over": "Region"}, [62, 44, 29])],
)
def test_a_label_atop_its_block_serves_the_options(options, expected):
    with pytest.warns(pw.DataWarning, match="label above"):
        assert diagnoses(BLOCKS, **options) == [expected]


def test_empty_labels_below_a_label_are_not_offered_as_a_group():
    (question,) = examine(pw.removal.read, BLOCKS).questions
    assert [label for label in question.choices if "Keep" in label] == [
        "Keep only North",
        "Keep only South",
    ]


def test_a_block_may_have_one_row():
    log = "id,year\nA,2018\n,2019\nB,2018\nC,2019\n,2020\nD,2020\n"
    histories = examine(pw.eventrates.read, log).data
    assert np.repeat(histories["total"].values, histories["frequency"].values).sum() == 6
    assert histories["frequency"].sum() == 4


def test_where_says_that_it_leaves_out_unlabelled_rows():
    text = "Region,Year,Cases\nN,2018,40\nN,2019,30\n,2020,20\nS,2018,22\nS,2019,14\n"
    with pytest.warns(pw.DataWarning, match="line 4: rows with nothing under 'Region'"):
        assert diagnoses(text, where={"Region": "N"}) == [[40, 30]]


@pytest.mark.parametrize(
    ("table", "options"),
    [
        (NESTED, {}),
        (NESTED[::-1], {}),
        (NESTED, {"sum_over": "Area"}),
        (long(NESTED), {"sum_over": "Area"}),
    ],
)
def test_regions_among_their_districts_are_warned_of(table, options):
    with pytest.warns(pw.DataWarning, match="'(North|South)', '(North|South)' are the sums"):
        pw.removal.read(table, **options)


def test_a_total_that_has_a_few_more_is_warned_of():
    districts = NESTED.drop(["North", "South"])
    districts.loc["England"] = districts.sum() + 2
    with pytest.warns(pw.DataWarning, match="'England' has only a few more"):
        pw.removal.read(long(districts), sum_over="Area")


@pytest.mark.parametrize("rows", [5, 30, 400])
def test_subtotals_are_seldom_found_by_chance(rows):
    rng = np.random.default_rng(rows)
    tables = (rng.poisson(rng.gamma(1, 10, (rows, 1)) * [1, 0.8, 0.6]) for _ in range(300))
    assert sum(bool(subtotal_warnings(table, [""] * rows)) for table in tables) <= 2


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (SERIES, "\nTable 2\nYear,Deaths\n2021,9\n2022,8\n"),
        (WIDE, "Deaths,2018,2019,2020\nC,4,3,2\n"),
        (WIDE, "\nArea,2021,2022,2023\nC,4,3,2\n"),
    ],
)
def test_a_second_table_is_not_read_as_more_rows(first, second):
    with pytest.warns(pw.DataWarning, match="another table"):
        assert diagnoses(first + second) == diagnoses(first)


@pytest.mark.parametrize(
    ("table", "numbers"), [(SERIES, "(1),(2)"), (SERIES, "-1,-2"), (WIDE, "1,2,3,4")]
)
def test_the_numbers_of_the_columns_are_no_data(table, numbers):
    assert diagnoses(table.replace("\n", f"\n{numbers}\n", 1)) == diagnoses(table)


def test_data_may_begin_with_one_two_three():
    assert diagnoses("period,diagnoses,effort\n1,2,3\n2,1,3\n3,1,3\n") == [[2, 1, 1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{SERIES}\nNote: figures are in thousands.\n", "note below"),
        (f"Rates per 100 000\n{WIDE}", "read as counts"),
        (SERIES.replace("200\n", "200²\n"), "footnote"),
    ],
)
def test_what_is_said_around_the_numbers_is_passed_on(text, message):
    with pytest.warns(pw.DataWarning, match=message):
        assert diagnoses(text)[0][-1] in (200, 20)


def test_a_cover_and_marks_of_notes_do_not_hide_the_table():
    table = [["Year¹", "Number of diagnoses [note 1]"], [2018, 40], [2019, 30], [2020, 20]]
    source = workbook(Cover=[["Hepatitis C", None], ["Year", 2023]], Table=table)
    assert diagnoses(source) == [[40, 30, 20]]


@pytest.mark.parametrize(
    "text",
    [
        "Sex,Age,HIV prevalence % (95% CI),N\nF,15-19,4.2 (3.1-5.3),1500\nM,15-19,2 (1-3),1000\n",
        "Sex,Age,Positive/tested\nF,15-19,63/1500\nM,15-19,20/1000\nM,Total 15-49,20/1000\n",
    ],
)
def test_a_cell_may_hold_several_numbers(text):
    data = pw.ccmpp.read_observations(text, fill=SURVEY)
    assert data["events"].values == pytest.approx([63, 20])
    assert data["n"].values.tolist() == [1500, 1000]


@pytest.mark.parametrize(
    ("text", "limits"),
    [
        ("Source,Count,Proportion (95% CI)\nClinic,1200,24.5% (20.1-29.0)\n", [0.201, 0.29]),
        ('Source,Estimate [95% CI]\nClinic,"4,900 [4,100 to 6,000]"\n', [4100, 6000]),
    ],
)
def test_an_interval_beside_its_estimate(text, limits):
    sources = pw.multiplier.read(text)
    assert [sources["lower"].item(), sources["upper"].item()] == pytest.approx(limits)


def test_an_interval_at_another_level_is_not_taken_for_95():
    with pytest.raises(pw.InputError):
        pw.multiplier.read("Source,Estimate (80% CI)\nClinic,4900 (4100-6000)\n")


def test_n_of_capital_n_is_asked_about():
    with pytest.warns(pw.DataWarning, match="'N' is not used"):
        pw.ccmpp.read_observations("Sex,Age,n,N,Prevalence\nF,15-19,63,1500,4.2%\n", fill=SURVEY)


def test_headings_may_give_the_sex():
    text = "Age,Tested,Positive\nWomen,,\n15-19,90,6\n20-24,80,9\nMen,,\n15-19,70,2\n20-24,60,3\n"
    data = pw.ccmpp.read_observations(text, fill=SURVEY)
    assert data["events"].groupby(data["sex"]).sum().values.tolist() == [15, 5]


def test_fields_may_stand_down_the_side():
    sources = pw.multiplier.read("Item,Clinic,Gift\nCount,1200,500\nYes,98,40\nAsked,400,400\n")
    assert sources["proportion"].to_series().to_dict() == {"Clinic": 0.245, "Gift": 0.1}


def test_one_date_in_many_languages():
    dates = ["1dec1961:00:00:00", "1er déc. 1961", "1. Dez 1961", "1 de diciembre de 1961"]
    counts = pw.replication.read(pd.DataFrame({"dob": [*dates, "1961-12-01"]}))
    assert counts.sel(year=1961, tuple=5) == 1


def test_the_year_0000_raises_no_question_of_its_century():
    found = examine(pw.replication.read, "dob\n14/03/1961\n00/00/0000\n")
    assert [question.option for question in found.questions] == ["invalid"]


def test_dates_that_a_spreadsheet_half_converted_are_warned_of():
    cells = [dt.date(1961, day, 2) if day <= 12 else f"{day}/02/1961" for day in range(1, 29)]
    with pytest.warns(pw.DataWarning, match="swapped"):
        pw.replication.read(pd.DataFrame({"dob": cells}))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{SERIES}Total,990\n", "add up to 900, but the total in line 5 is 990"),
        (f"{WIDE}Total,62,144,29\n", "'2019' add up to 44"),
        (SERIES.replace("2020", "2020*") + "\n*January to June only\n", "part of a year"),
        (f"January 2018 to June 2020\n{WIDE}", "'2020' seems to be only a part"),
        ("Year,Unit,Cases\n2018,Thousands,4\n2019,Thousands,3\n", "'Unit' says 'Thousands'"),
    ],
)
def test_what_belies_the_numbers_is_warned_of(text, message):
    with pytest.warns(pw.DataWarning, match=message):
        pw.removal.read(text)


@pytest.mark.parametrize(
    "text",
    [
        f"January 2018 to December 2020\n{SERIES}",
        SERIES.replace("2020", "2020*") + "\n*These figures may be revised.\n",
        SERIES.replace("\n", "\n(calendar),(people)\n", 1),
        "Year,Cases\n18/19,400\n19/20,300\n20/21,200\n",
        "Measure,2018,2019,2020\nHCV,400,300,200\nCumulative,400,700,900\nRate per 1000,4,3,2\n",
    ],
)
def test_read_without_a_word(text):
    series = pw.removal.read(text)["diagnoses"].squeeze().to_series()
    assert series.to_dict() == {2018: 400, 2019: 300, 2020: 200}


def test_a_total_may_have_a_code():
    text = "Code,Area,2018,2019\nE1,North,40,30\nE2,South,22,14\nE0,Total,62,44\n"
    assert diagnoses(text) == [[40, 30], [22, 14]]


def test_those_of_unknown_sex_are_added_up_too():
    text = "Year,Male,Female,Unknown,Total\n2018,40,30,2,72\n2019,30,20,1,51\n"
    assert diagnoses(text, sum_over="sex") == [[72, 51]]


def test_a_row_of_units_applies_to_the_sexes():
    text = "Year,Male,Female\n,('000),('000)\n2018,4,3\n2019,3,2\n"
    assert diagnoses(text, sum_over="sex") == [[7000, 5000]]


def test_small_shares_under_a_title_in_per_cent_are_warned_of():
    with pytest.warns(pw.DataWarning, match="speaks of per cent"):
        pw.multiplier.read("All shares in %\nSource,Count,Proportion,n\nA,100,0.8,1500\n")


def test_one_header_over_both_limits():
    rows = [["Source", "Estimate", "95% CI", None], ["A", 4200, 3100, 5300], ["B", 64, 50, 78]]
    assert pw.multiplier.read(workbook(Sizes=rows))["upper"].values.tolist() == [5300, 78]


def zipped(text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("export/Data.csv", text)
        archive.writestr("export/Info.pdf", "")
    return file.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, zipped])
def test_a_download_is_unpacked_within_the_limit(pack, tmp_path, monkeypatch):
    path = tmp_path / "download"
    path.write_bytes(pack(SERIES.encode() + b"\n" * 5000))
    assert diagnoses(path) == [[400, 300, 200]]
    assert preview(path, description_of(pw.removal.read)).headers == ["Year", "Cases"]
    monkeypatch.setattr("popwidgets.core.limits.FILE_BYTES", 1000)
    with pytest.raises(pw.InputError, match="unpacks to more"):
        pw.removal.read(path)


def test_a_download_that_was_cut_short_is_refused():
    with pytest.raises(pw.InputError, match="cannot be unpacked"):
        pw.removal.read(gzip.compress(SERIES.encode())[:-12])


def test_the_unit_settles_a_title_in_thousands():
    text = f"Diagnoses, in thousands\n{SERIES}"
    assert [question.option for question in examine(pw.removal.read, text).questions] == ["unit"]
    assert diagnoses(text, unit=1000) == [[400_000, 300_000, 200_000]]


def test_a_long_table_may_continue_beside_itself():
    assert diagnoses("Year,Cases,,Year,Cases\n2018,40,,2020,20\n2019,30,,,\n") == [[40, 30, 20]]


def test_blocks_side_by_side_are_named_by_their_titles():
    text = "North,,,South,\nYear,Cases,,Year,Cases\n2018,40,,2018,9\n2019,30,,2019,7\n"
    (question,) = examine(pw.removal.read, text).questions
    assert diagnoses(text, **question.choices["Keep only South"]) == [[9, 7]]
    assert diagnoses(text, **question.choices["Add them up"]) == [[49, 37]]


def test_a_unit_is_never_applied_twice():
    with pytest.raises(pw.InputError, match="applied twice"):
        pw.removal.read(SERIES.replace("Cases", "Cases (thousands)"), unit=1000)
