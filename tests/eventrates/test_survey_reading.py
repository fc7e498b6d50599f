"""Reading windows, designs, covariates, unknown answers and spells of follow-up."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.eventrates import estimate, read
from popwidgets.eventrates.histories import as_table, as_template, read_options, validate
from popwidgets.tables import answered, examine

from .oracles import complete_survey

CASES = Path(__file__).parent / "cases"
TRIAL = """id,arm,start,stop,event
1,placebo,0,30,1
1,placebo,30,100,1
1,placebo,100,150,0
2,active,0,120,0
3,active,10,50,1
3,active,50,70,0
"""
SURVEY = """first,last,total,entry,exit,survey weight,psu,strata,region,age
,,0,19.5,22,1.5,a,x,North,30
20,,3,18,23,2,b,x,South,41
21,22,2,20,22.5,0.5,a,y,East,35
,,1,20,21.5,1,b,y,North,50
"""


def rows(histories):
    return as_table(histories).to_csv(index=False, float_format="%g").split()[1:]


def settled(source, **options):
    """Return the data once the first choice of the first question is taken."""
    choices = examine(read, source, **options).questions[0].choices
    with collect_warnings():
        return read(source, **answered(options, next(iter(choices.values()))))


def test_unknown_years_are_kept_and_one_event_needs_no_last_year():
    with pytest.raises(pw.InputError, match=r"line 4.*these people are kept.*unknown=\[9999\]"):
        read(CASES / "survey_codes.csv", invalid="skip")
    with pytest.warns(pw.DataWarning, match="line 7: neither the events nor their number"):
        histories = read(CASES / "survey_codes.csv", unknown=[9999], columns={"weight": "weight"})
    assert set(rows(histories)) == {
        *(",,0,1,5120.4", ",,0,1,4101.7", "1995,1995,1,1,880.2"),
        *("1992,,3,1,1432.9", ",2000,2,1,2210.5", "1993,2001,4,1,950"),
    }


@pytest.mark.parametrize(
    ("cell", "unknown"),
    [
        ("", None),
        ("DK", None),
        ("Don’t know", None),
        ("-9", -9),
        ("98", "98, 99"),
        ("glemt", "Glemt"),
    ],
)
def test_ways_of_not_knowing(cell, unknown):
    table = f"first,last,total\n,,0\n{cell},1992,3\n1990,1990,1\n"
    assert ",1992,3,1" in rows(read(table, unknown=unknown))


def test_a_lone_total_of_99_is_questioned():
    source = CASES / "survey_total_99.csv"
    with pytest.warns(pw.DataWarning, match=r"line 9.*far above.*unknown=\[99\]"):
        read(source)
    assert read(source, unknown=[]).total.max() == 99
    histories = settled(source)
    assert (histories.total.max(), histories.frequency.sum()) == (3, 970)


def test_an_age_is_offered_as_the_exit_and_counts_half_its_year():
    histories = settled(CASES / "survey_ages_windows.csv")
    assert sorted(histories.exit.values) == [19.5, 21.5, 22.5, 24.5, 25.5, 25.5]
    assert estimate(histories).person_time.values.tolist() == [5.5, 5, 4.5, 3.5, 3, 2.5, 1]


def test_a_bare_weight_is_asked_about_and_weights_are_no_frequencies():
    table = "id,first,last,total,{}\n1,,,0,5120\n2,1995,1995,1,880\n3,1992,1995,3,1432\n"
    with pytest.warns(pw.DataWarning, match="'weight' is not used"):
        assert "weight" not in read(table.format("weight"))
    with pytest.warns(pw.DataWarning, match="looks like survey weights"):
        read(table.format("frequency"))
    for source in (table.format("frequency"), table.format("frequency").replace("880", "880.5")):
        histories = settled(source)
        assert (histories.frequency.sum(), histories.weight.max()) == (3, 5120)


def test_a_survey_survives_its_table_its_template_and_netcdf(tmp_path):
    histories = read(SURVEY, covariates=["region", "age"], reference={"region": "North"})
    assert histories.covariate.values.tolist() == ["region: East", "region: South", "age"]
    assert histories.covariate_reference.values.tolist() == ["North", "North", "38"]
    options = read_options(histories)
    xr.testing.assert_equal(read(as_table(histories).to_csv(index=False), **options), histories)
    wide = read(histories, periods=(17, 23), exposure=dict.fromkeys(range(17, 23), 0.5))
    with pytest.warns(pw.DataWarning, match="widens"):
        xr.testing.assert_equal(read(as_template(wide).to_csv(index=False), **options), wide)
    pw.save(histories, tmp_path / "survey.nc")
    assert rows(pw.load(tmp_path / "survey.nc")) == rows(histories)


def test_numbered_groups_are_questioned():
    table = "first,last,total,site\n,,0,1\n1,1,1,2\n1,2,2,3\n"
    with pytest.warns(pw.DataWarning, match="read as an amount"):
        read(table, covariates=["site"])
    assert settled(table, covariates=["site"]).covariate.values.tolist() == ["site: 2", "site: 3"]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("20,22.5", "20,21.5", "line 4.*'exit': an event lies after"),
        ("20,22.5", "22,22.5", "line 4.*'entry': an event lies before"),
        ("19.5,22", "23,22", "line 2.*exit comes before the entry"),
        (",1.5,a", ",-1,a", "line 2.*cannot be negative"),
        (",1.5,a", ",,a", "line 2.*a number is missing"),
        (",1.5,a", ",1.5,", "line 2.*'psu': this is missing"),
        ("South", "NA", "line 3.*'region': this is missing"),
        ("South,41", "South,", "line 3.*'age': a number is missing"),
    ],
)
def test_a_bad_cell_is_refused_by_its_line(old, new, message):
    with pytest.raises(pw.InputError, match=message):
        read(SURVEY.replace(old, new), covariates=["region", "age"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"people": 10}, "no window, weight or group"),
        ({"covariates": ["regoin"]}, "Did you mean 'region'"),
        ({"covariates": ["region"], "reference": {"region": "West"}}, "no group 'West'"),
        ({"covariates": ["age"], "reference": {"age": "old"}}, "finite number"),
        ({"reference": {"age": 1}}, "not among the covariates"),
        ({"width": 2.5}, "periods to join"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(pw.InputError, match=message):
        read(SURVEY, **options)


def test_spells_give_windows_and_only_their_events_count():
    histories = read(TRIAL, width=50, covariates=["arm"], reference={"arm": "placebo"})
    assert rows(histories) == [
        ",,0,1,0,2.4,active",
        "0,0,1,1,0.2,1.4,active",
        "0,1,2,1,0,3,placebo",
    ]
    with pytest.warns(pw.DataWarning, match="each period is 100 units"):
        assert read(TRIAL.replace("150", "500")).total.sum() == 3
    with pytest.raises(pw.InputError, match=r"line 3.*only one window"):
        read(TRIAL.replace("30,100", "40,100"))
    with pytest.raises(pw.InputError, match=r"line 4.*'arm': this differs"):
        read(TRIAL.replace("placebo,100", "active,100"), covariates=["arm"])


def test_a_row_that_only_ends_follow_up_is_observed_to_the_end_of_its_period():
    table = "id,year,status\nA,2020,1\nA,2022,0\nB,2021,0\nC,2022,1\nC,2022,0\n"
    with pytest.warns(pw.DataWarning, match="'status' is not used|Everyone in these"):
        read(table)
    histories = read(table, columns={"status": "status"})
    assert rows(histories) == [",,0,1,2022", "2020,2020,1,1,2023", "2022,2022,1,1,2023"]
    with pytest.warns(pw.DataWarning, match="last row is an event"):
        read("id,year,status\nA,2020,1\nB,2021,0\n", columns={"status": "status"})


def test_dates_of_entry_and_exit_become_parts_of_years():
    table = "id,date,entry,exit\nA,2020-03-01,2019-07-02,2020-12-31\nB,,2020-01-01,2020-07-01\n"
    histories = read(table)
    assert np.sort(histories.exit - histories.entry) == pytest.approx([0.5, 1.5], abs=0.002)


def test_an_event_of_unknown_year_leaves_both_ends_unknown():
    assert ",,2,1" in rows(read("id,year\nA,2020\nA,don't know\nB,\nC,2020\nD,2021\n"))


def test_another_reference_can_be_chosen_after_reading():
    reference = {"region": "North", "age": 30}
    histories = read(SURVEY, covariates=["region", "age"])
    moved = read(histories, reference=reference)
    assert moved.covariate_reference.values.tolist() == ["North", "North", "30"]
    columns = ["region", "age", "total"]
    tables = [as_table(each)[columns].sort_values(columns).values for each in (moved, histories)]
    assert tables[0].tolist() == tables[1].tolist()


@pytest.mark.parametrize("windows", [[], ["entry"], ["exit"], ["entry", "exit"]])
def test_joined_periods_keep_every_event_and_all_the_time(windows):
    table, counts, _ = complete_survey(200, 1, np.full(5, 0.4))
    table = table[["first", "last", "total", *windows]] + 2000
    yearly = read(table.assign(total=counts.sum(axis=1)))
    histories = read(yearly, width=2)
    before, after = validate(yearly), validate(histories)
    assert (histories.period_origin, histories.period_width) == (2000, 2)
    years = np.add.reduceat(before.frequency @ before.window, [0, 2, 4])
    assert 2 * after.frequency @ after.window * after.exposure == pytest.approx(years)
    seen = np.add.reduceat(counts, [0, 2, 4], axis=1)[counts.any(axis=1)] > 0
    people = after.frequency * (after.total > 0)
    assert np.bincount(after.first, people).tolist() == np.bincount(seen.argmax(axis=1)).tolist()
    assert people @ (after.last == 2) == seen[:, 2].sum()
    assert read(histories, width=3).period_width == 6


def test_a_column_for_each_event_is_offered_and_read():
    table = "ID,Tests,Test date 1,Test date 2\n1,2,2020-01-03,2021-04-05\n2,0,,\n3,1,2021-05-06,\n"
    [question] = [each for each in examine(read, table).questions if "Yes" in each.choices]
    histories = read(table, **question.choices["Yes"])
    xr.testing.assert_equal(histories, read("first,last,total\n2020,2021,2\n,,0\n2021,2021,1\n"))
    with pytest.raises(pw.InputError, match="not the number of this person's events"):
        read(table.replace("1,2,", "1,7,"), **question.choices["Yes"])


@pytest.mark.parametrize("total", ["5+", "5 or more", ">4"])
def test_an_open_total_is_never_skipped(total):
    table = f"first,last,How many times tested?\n2020,2021,{total}\n,,0\n2020,2020,1\n"
    with pytest.raises(pw.InputError, match="rates too low"):
        read(table, invalid="skip")


def test_a_column_for_each_year_holds_counts():
    histories = read("id,2018,2019,2020\n1,2,0,1\n2,0,0,0\n3,0,3,0\n")
    xr.testing.assert_equal(histories, read("first,last,total\n2018,2020,3\n,,0\n2019,2019,3\n"))
    with pytest.raises(pw.InputError, match="both dates"):
        read("id,date,2019\n1,2019-03-04,1\n2,,1\n")


def test_identifiers_that_restart_in_each_clinic_are_questioned():
    table = "clinic,id,year\nA,1,2019\nA,2,2020\nA,3,\nB,1,2020\nB,2,2020\n"
    with pytest.warns(pw.DataWarning, match="2 of the 3 identifiers"):
        read(table)
    assert "warnings" not in read(table.replace("B,", "B,1")).attrs
