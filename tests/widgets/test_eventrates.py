import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.eventrates.models import MODELS
from popwidgets.widgets.explorers.eventrates.typed import exposure_words, parse_exposure

from .support import assert_code_gives_the_result, find, tabs_without_charts, visit_every_tab

CLINIC = b"first,last,total,n\n,,0,90\n2020,2020,1,4\n2020,2022,5,2\n2022,2022,1,4\n"


@pytest.mark.parametrize("model", MODELS[1:])
def test_each_model_draws_every_tab_and_its_code_repeats_it(model, opened):
    explorer = opened(pw.EventRateExplorer, model=model, errors="louis", draws=20)
    assert explorer.result.attrs["model"] == model
    visit_every_tab(explorer)
    assert_code_gives_the_result(explorer)


@pytest.mark.parametrize(
    ("table", "events", "people"), [(CLINIC, 18, 100), (b"first,last,total\n1,1,2\n1,1,3\n", 5, 2)]
)
def test_thin_data_draw_every_tab(table, events, people, opened):
    explorer = opened(pw.EventRateExplorer, table, draws=20)
    visit_every_tab(explorer)
    assert explorer.result["rate"].sum() == pytest.approx(events / people)
    assert tabs_without_charts(explorer) == ["Check", "Table"]


def test_an_analyst_types_the_exposure_of_an_upload(opened):
    explorer = opened(pw.EventRateExplorer)
    box = find(explorer, "pw-exposure")
    assert box.value == "1985: 0.5, 1992: 11/12"
    explorer.data = CLINIC
    whole = explorer.result["rate"].values
    assert box.value == ""
    box.value = "2020: 50%; 2022 = 11/12"
    assert explorer.result["rate"].values == pytest.approx(whole / [0.5, 1, 11 / 12])
    assert_code_gives_the_result(explorer)
    for slip, message in (
        ("half", "Write each"),
        ("2020: 6", "at most 1"),
        ("1985: 1", "run from"),
    ):
        box.value = slip
        assert message in explorer.error
        box.value = "2020: 0.5, 2022: 11/12"
        assert (explorer.error, explorer.stale) == ("", False)
    explorer.data = CLINIC.replace(b"90", b"80")
    assert explorer.result["exposure"][0] == 0.5
    find(explorer, "pw-example").value = "norway-hiv-tests"
    xr.testing.assert_equal(explorer.result, pw.eventrates.estimate(explorer.data))


def test_typed_exposure_reads_back():
    shares = {1: 0.5, 2: 11 / 12, 3: 0.917, 4: 200 / 365}
    assert parse_exposure(exposure_words(shares)) == shares
    assert parse_exposure("2020: 0,5, 2021: .25") == {2020: 0.5, 2021: 0.25}
    with pytest.raises(pw.InputError):
        parse_exposure("2020: 0.52021: 1")


def test_play_steps_through_the_iterations(opened):
    explorer = opened(pw.EventRateExplorer, tab="EM steps")
    find(explorer, "pw-play").value = 1
    assert explorer.iteration == find(explorer, "pw-iteration").value == 1
    dots = find(find(explorer, "pw-view"), "pw-chart").figure.marks[-1]
    assert dots.y == pytest.approx(100 * explorer.result["iteration_rate"].values[1])


def test_a_chosen_history_is_shared_out(opened):
    explorer = opened(pw.EventRateExplorer, tab="One history")
    find(explorer, "pw-span").value = (1986, 1989)
    explorer.total = 10
    known, shared = find(explorer, "pw-chart").figure.marks[0].y
    assert known.tolist() == [0, 1, 0, 0, 1, 0, 0, 0]
    assert shared[1:5].sum() == pytest.approx(8)
    explorer.data = CLINIC
    assert (explorer.error, explorer.span) == ("", (2020, 2022))
    explorer.reset()
    visit_every_tab(explorer)


def test_a_survey_is_drawn_by_group_and_offers_only_what_covers_it(opened):
    explorer = opened(pw.EventRateExplorer, model="mixture", errors="information", draws=5)
    assert find(explorer, "pw-reference").layout.display == "none"
    find(explorer, "pw-example").value = "household-tests"
    explorer.wait()
    assert (explorer.error, explorer.model, explorer.errors) == ("", "poisson", "jackknife")
    assert [value for _, value in find(explorer, "pw-errors").options] == ["jackknife", "bootstrap"]
    ratio = explorer.result["rate_ratio"].item()
    find(explorer, "pw-reference").value = "village"
    explorer.wait()
    assert explorer.result["rate_ratio"].item() == pytest.approx(1 / ratio)
    assert {"Ratios", "Timing"} <= set(explorer.tabs.titles) - {"EM steps"}
    visit_every_tab(explorer)
    assert_code_gives_the_result(explorer)
    explorer.check_trials = 3
    explorer.check()
    explorer.wait()
    assert explorer.calibration.attrs["quantity"] == "rate_ratio"
    explorer.data = CLINIC
    assert (explorer.error, explorer.reference) == ("", None)


def test_periods_are_widened_and_joined_and_kept(opened, tmp_path):
    keep = tmp_path / "analysis.nc"
    explorer = opened(pw.EventRateExplorer, CLINIC, periods=(2019, 2022), draws=5, keep=keep)
    assert explorer.result["period"].values.tolist() == [2019, 2020, 2021, 2022]
    box = find(explorer, "pw-periods")
    for slip, message in (("soon", "Write the first"), ("2021-2022", "events outside")):
        box.value = slip
        assert message in explorer.error
    box.value = "2020 to 2023"
    find(explorer, "pw-exposure").value = "2023: 0.5"
    find(explorer, "pw-bin_width").value = 2
    assert explorer.result["exposure"].values.tolist() == [1, 0.75]
    assert find(explorer, "pw-exposure").value == "2023: 0.5"
    visit_every_tab(explorer)
    assert_code_gives_the_result(explorer)
    result = explorer.result
    explorer.close()
    again = opened(pw.EventRateExplorer, CLINIC, periods=(2019, 2022), draws=5, keep=keep)
    xr.testing.assert_equal(again.result, result)


def test_the_constructor_takes_the_readers_options_beside_a_reference(opened):
    source = pw.datasets.path("household-tests")
    explorer = opened(
        pw.EventRateExplorer, source, covariates=["area"], reference={"area": "village"}
    )
    assert explorer.summary.headline.startswith("Where area is town")
