"""Small files in the layouts of real ones, each with its right result."""

from pathlib import Path

import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.tables import answered, description_of, examine, preview

CASES = Path(__file__).with_name("cases")
OBSERVATIONS = pw.ccmpp.read_observations


def records(counts):
    return int((counts * counts["tuple"]).sum())


def events(histories):
    return int((histories["total"] * histories["frequency"]).sum())


def hidden(cohorts, **options):
    with collect_warnings():
        return float(pw.removal.estimate(cohorts, **options)["hidden"].sum())


def quietly(read, name, **options):
    with collect_warnings():
        return read(CASES / name, **options)


@pytest.mark.parametrize(("name", "expected"), [("header_hijack", 4), ("three_columns", 12)])
def test_every_record_is_read(name, expected):
    assert records(quietly(pw.replication.read, f"{name}.csv")) == expected


def test_rows_may_be_shorter_than_the_header():
    assert pw.replication.read(CASES / "pandas_short_rows.csv").sizes["year"] == 7


def test_a_count_in_a_register_is_asked_about():
    with pytest.warns(pw.DataWarning, match="'cases' is not used"):
        assert records(pw.replication.read(CASES / "dob_cases.csv")) == 232
    assert records(quietly(pw.replication.read, "dob_cases.csv", columns={"count": "cases"})) == 400


@pytest.mark.parametrize(
    ("name", "place", "kept"),
    [("partial_dates", "line 3", 3), ("yyyymmdd_typos", "line 5", 4), ("year_only", "302", 300)],
)
def test_a_bad_date_is_named_or_left_out(name, place, kept):
    with pytest.raises(pw.InputError, match=f"{place}.*not a whole date.*invalid='skip'"):
        pw.replication.read(CASES / f"{name}.csv")
    counts = quietly(pw.replication.read, f"{name}.csv", invalid="skip")
    assert records(counts) == kept
    assert "left out" in counts.attrs["warnings"]


@pytest.mark.parametrize(
    "name",
    ["lx_beside_nLx", "lx_and_Lx", "n_is_width", "years_and_over", "eurostat_ages", "period_label"],
)
def test_a_life_table_is_read_in_any_spelling(name):
    demography = pw.ccmpp.read(CASES / f"{name}.csv")
    assert float(demography["Lx"].sum()) == pytest.approx(80.56, abs=0.005)
    assert demography["population"].sum() == 148_465_443


def test_passes_may_be_named_in_words():
    cohorts = pw.removal.read(CASES / "passes_named_in_words.csv")
    assert cohorts["diagnoses"].sel(cohort="A2").to_series().to_dict() == {1: 19, 2: 11, 3: 6}


def test_white_space_makes_no_second_cohort():
    cohorts = pw.removal.read(CASES / "cohort_nbsp.csv")
    assert cohorts["cohort"].values.tolist() == ["North Town"]
    assert hidden(cohorts) == pytest.approx(272.1, abs=0.05)


@pytest.mark.parametrize("name", ["survstat_blank_is_zero.tsv", "survstat_two_row_header.csv"])
def test_blanks_that_may_be_zeros_are_asked_about(name):
    with pytest.warns(pw.DataWarning, match="age bands|blank='zero'") as said:
        pw.removal.read(CASES / name)
    assert "blank='zero'" in str(said[0].message)
    with pytest.warns(pw.DataWarning, match="age bands"):
        cohorts = pw.removal.read(CASES / name, blank="zero")
    assert cohorts["cohort"].values.tolist() == ["A60..69", "A70..79", "A80+"]
    assert round(hidden(cohorts, method="likelihood")) == 11


def test_a_year_with_a_remark_is_read_and_one_that_is_not_available_is_said():
    with pytest.warns(pw.DataWarning, match="2022 is read as not observed"):
        cohorts = pw.removal.read(CASES / "atlasplus_layout.csv", sum_over="Age Group")
    assert cohorts["period"].values.tolist() == [2017, 2018, 2019, 2020, 2021]


def test_strata_are_asked_about_then_added_up_or_chosen():
    path = CASES / "strata_need_summing.csv"
    with pytest.raises(pw.InputError, match=r"sum_over=\['sex'\].*where="):
        pw.removal.read(path)
    assert pw.removal.read(path, sum_over=["sex"])["diagnoses"].sel(period=2017) == 135
    assert pw.removal.read(path, where={"sex": "female"})["diagnoses"].sel(period=2017) == 45


def test_questions_alone_lead_through_a_file_of_regions():
    path, options = CASES / "removal_by_region.csv", {}
    for answers in (["Yr of report", "New HCV dx"], ["Add them up"]):
        questions = examine(pw.removal.read, path, **options).questions
        chosen = [
            question.choices[label] for question, label in zip(questions, answers, strict=False)
        ]
        options = answered(options, *chosen)
    assert examine(pw.removal.read, path, **options).data["diagnoses"].sel(period=2020) == 330


def test_fill_stands_in_for_columns():
    columns = {"site": "District", "year": "Round", "events": "No. HIV+"}
    path = CASES / "incidence_no_start_country.csv"
    with pytest.raises(pw.InputError, match="fill="):
        OBSERVATIONS(path, columns=columns)
    data = OBSERVATIONS(path, columns=columns, fill={"country": "Malawi", "start": 1982})
    assert data["country"].values.tolist() == ["Malawi"] * 14


def test_a_survey_over_two_years_is_at_their_middle():
    assert (OBSERVATIONS(CASES / "survey_year_span.csv")["year"] == 2005.0).all()


def test_sexes_may_stand_in_columns():
    data = quietly(OBSERVATIONS, "survey_sexes_in_columns.csv").to_dataframe()
    assert data.groupby("sex")["events"].apply(list).to_dict() == {
        "female": pytest.approx([32, 95, 210]),
        "male": pytest.approx([15, 30, 45]),
    }


def test_a_column_called_number_is_not_taken_silently_for_the_events():
    name, columns = "events_column_named_number.csv", {"period": "stop"}
    found = examine(pw.eventrates.read, CASES / name, columns=columns)
    assert any("number" in question.choices for question in found.questions)
    options = {"columns": columns | {"total": "event"}}
    assert events(quietly(pw.eventrates.read, name, **options)) == 3


def test_years_with_months_are_months():
    assert quietly(pw.eventrates.read, "events_yyyymm.csv").sizes["period"] == 4


def test_merged_labels_are_filled_down():
    assert pw.removal.read(CASES / "merged.xlsx")["diagnoses"].notnull().sum() == 8


def test_the_visible_sheet_is_taken():
    assert "'Sheet1' of 2, 1 hidden" in pw.removal.read(CASES / "hidden.xlsx").attrs["reading"]


@pytest.mark.parametrize("name", ["stray_last_cell", "stray_xfd2000", "stray_z_last_row"])
def test_a_stray_cell_is_passed_over(name):
    cohorts = pw.removal.read(CASES / f"{name}.xlsx")
    assert cohorts.sizes["period"] == 4
    assert "Skipped stray cells" in cohorts.attrs["reading"]


@pytest.mark.parametrize(
    ("read", "name", "message"),
    [
        (OBSERVATIONS, "site_case.csv", "capital letters"),
        (pw.eventrates.read, "person_case.csv", "capital letters"),
        (pw.replication.read, "empty_S1.csv", "line 2, column 'S1'"),
    ],
)
def test_warned_of(read, name, message):
    with pytest.warns(pw.DataWarning, match=message):
        read(CASES / name)


@pytest.mark.parametrize(
    ("name", "message"),
    [("formula_not_computed", "row 3.*formula"), ("true_among_counts", "row 4.*not a number")],
)
def test_refused_but_still_previewed(name, message):
    with pytest.raises(pw.InputError, match=message):
        pw.removal.read(CASES / f"{name}.xlsx")
    assert "diagnoses" in preview(CASES / f"{name}.xlsx", description_of(pw.removal.read)).headers


@pytest.mark.parametrize("name", ["header_hijack", "partial_dates", "yyyymmdd_typos"])
@pytest.mark.parametrize("read", [pw.replication.read, pw.removal.read, pw.multiplier.read])
def test_no_preview_shows_a_date_of_birth(read, name):
    shown = preview(CASES / f"{name}.csv", description_of(read))
    assert shown.rows
    assert "1961" not in repr(shown)


@pytest.mark.parametrize("read", [pw.replication.read, pw.ccmpp.read, pw.multiplier.read])
@pytest.mark.parametrize(
    "text",
    [
        "Ann,14/03/1961,F\nBo,15/04/1962,M\n",
        "Nom;Né le\nAnn;14.03.1961\nBo;15.04.1962\n",
        "id,note\n1,born 14 March 1961\n2,late\n",
    ],
)
def test_a_date_is_masked_under_any_header_and_in_any_reader(read, text):
    assert "1961" not in repr(preview(text, description_of(read))) + repr(examine(read, text))
