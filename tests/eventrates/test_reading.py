import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.eventrates import estimate, read, simulate
from popwidgets.eventrates.histories import as_table, as_template, read_options

NORWAY = pw.datasets.load("norway-hiv-tests")
HEAD = "first,last,total\n,,0\n1990,1992,3\n"


def test_one_row_a_person_reads_as_the_grouped_rows():
    table = as_table(NORWAY)
    people = table.loc[table.index.repeat(table.pop("frequency"))].sample(frac=1, random_state=1)
    people.columns = ["Year of first test", "Last year", "Number of tests"]
    xr.testing.assert_equal(read(people.to_csv(index=False), **read_options(NORWAY)), NORWAY)


def test_histories_survive_netcdf(tmp_path):
    NORWAY.to_netcdf(tmp_path / "histories.nc", engine="h5netcdf")
    saved = xr.load_dataset(tmp_path / "histories.nc", engine="h5netcdf")
    xr.testing.assert_identical(saved, NORWAY)
    xr.testing.assert_identical(estimate(saved), estimate(NORWAY))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("1992,1990,2", "'last': the last event comes before the first"),
        ("1990,1991,1", "'total': one event cannot lie in two periods"),
        ("1990,1990,0", "'first': a period is given, but the total is 0"),
        ("1990,1991,", "'total': a number is missing"),
        ("1990,9999,2", "'last': this is far from the other periods"),
        ("1990.5,1991,2", "'first': this must be a whole number"),
        ("1990,1991,-2", "'total': this cannot be negative"),
    ],
)
def test_a_bad_row_is_refused_by_its_line(row, message):
    with pytest.raises(pw.InputError, match=f"line 4.*{message}"):
        read(f"{HEAD}{row}\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"exposure": {1990: 0}}, "exposure of 1990 is 0"),
        ({"exposure": {1990: 6}}, "exposure of 1990 is 6"),
        ({"exposure": {1990: np.nan}}, "finite number"),
        ({"exposure": {1989: 0.5}}, "periods run from 1990 to 1992"),
        ({"exposure": 0.5}, "must map periods"),
        ({"periods": (1991, 1992)}, "line 3.*outside the periods"),
        ({"periods": [1990, 1992, 1994]}, "follow one another"),
        ({"people": 1}, "people must be"),
    ],
)
def test_a_bad_option_is_refused(options, message):
    with pytest.raises(pw.InputError, match=message):
        read(HEAD, **options)


def test_a_complete_list_reduces_to_the_same_histories():
    truth = {"truth": {1: 0.3, 2: 0.5, 3: 0.4}, "people": 500, "frailty": 1, "seed": 1}
    events, histories = simulate(**truth, complete=True), simulate(**truth).drop_vars("true_rate")
    xr.testing.assert_equal(read(events), histories)
    assert read(events).attrs["kind"] == "simulated"
    xr.testing.assert_equal(read(events.dropna(), people=500), histories)
    xr.testing.assert_equal(
        read(events.dropna().value_counts().reset_index(), people=500), histories
    )
    with pytest.warns(pw.DataWarning, match="every rate is too high"):
        read(events.dropna())


def test_a_list_of_dates_is_reduced_to_years():
    histories = read("id,date\nA,2021-03-04\nB,\nA,2019-12-31\nA,2020-01-01\n")
    assert as_table(histories).to_csv(index=False).split()[1:] == [",,0,1", "2019,2021,3,1"]
    with pytest.raises(pw.InputError, match=r"line 3.*has no period"):
        read("id,year\nA,2021\nA,\n")
    with pytest.raises(pw.InputError, match="each person's total"):
        read("id,year,total\nA,2021,2\nA,2022,2\nB,2022,1\n")


def test_read_histories_can_be_given_another_exposure():
    whole = read(NORWAY, exposure={})
    assert whole.attrs["kind"] == "reconstructed"
    assert estimate(whole).rate[0] == pytest.approx(float(estimate(NORWAY).rate[0]) / 2)


def test_data_changed_by_hand_are_checked_again():
    for changed, message in (
        (NORWAY.sel(period=slice(1986, None)), "outside the periods"),
        (NORWAY.sel(period=[1985, 1992]), "none left out"),
        (NORWAY.assign(frequency=NORWAY.frequency / 2), "whole number"),
        (NORWAY.assign(exposure=NORWAY.exposure * 2), "at most 1"),
        (NORWAY.total, "pw.eventrates.read"),
    ):
        with pytest.raises(pw.InputError, match=message):
            estimate(changed)


def test_the_papers_tables_are_never_claimed_as_evidence():
    table = pw.reproduce("eventrates").set_index("item")
    assert set(table.status) == {"reconstructed input", "differs"}
    assert (table.filter(regex="Table 1.*rate|jackknife error", axis=0).status != "differs").all()


@pytest.mark.filterwarnings("ignore:The events lie in")
@pytest.mark.parametrize(
    "options", [{}, {"exposure": {1990: 0.5, 1991: 1 / 3, 1992: 0.25}}, {"periods": (1988, 1993)}]
)
def test_a_template_holds_the_exposure_and_periods(options):
    histories = read(HEAD, **options)
    xr.testing.assert_equal(read(as_template(histories).to_csv(index=False)), histories)


def test_listed_exposure_is_checked_and_can_be_overridden():
    def listing(first, second):
        return (
            f"first,last,total,exposure_period,exposure_share\n,,0,{first}\n1990,1992,3,{second}\n"
        )

    assert read(listing("1990,0.5", ","), exposure={})["exposure"].values.tolist() == [1, 1, 1]
    with pytest.warns(pw.DataWarning, match="widens that to 1985 to 1992"):
        read(listing("1985,0.5", ","))
    for second, message in (("1991,", "or neither"), ("1990,0.6", "another share")):
        with pytest.raises(pw.InputError, match=message):
            read(listing("1990,0.5", second))
