import math
from pathlib import Path

import pytest
import xarray as xr
from scipy.special import digamma

import popwidgets as pw
from popwidgets.reporting.repeating import code_for
from tests.multiplier.trees import bushy, flat, tree

from .support import assert_code_gives_the_result, find, tabs_without_charts, visit_every_tab

CASES = Path(__file__).parents[1] / "multiplier" / "cases"


@pytest.fixture
def explorer(opened):
    return opened(pw.MultiplierExplorer, pw.datasets.load("tree-one-survey"))


def press(explorer, button, node=None, **boxes):
    if node:
        explorer.node = node
    for column, text in boxes.items():
        find(explorer, f"pw-edit-{column}").value = text
    find(explorer, f"pw-{button}").click()
    explorer.wait()


def children(explorer):
    return explorer.data["child"].values.tolist()


def test_edits_change_the_estimate_and_undo_goes_back(explorer):
    states = [(explorer.data, explorer.result)]
    for button, node, boxes in (
        ("apply-node", "A", {"count": "800"}),
        ("apply-node", "At", {"to": "=1+1"}),
        ("add-child", "Bt", {}),
        ("apply-node", None, {"estimate": "5", "total": "10", "count": "25"}),
        ("remove", "=1+1", {}),
    ):
        press(explorer, button, node, **boxes)
        assert explorer.error == ""
        assert_code_gives_the_result(explorer)
        states.append((explorer.data, explorer.result))
    assert states[1][1]["size"] > states[0][1]["size"]
    assert states[4][1]["leaf"].values.tolist() == ["B", "New 1", "A"]
    assert (children(explorer), explorer.node) == (["A"], "Z")
    assert "edited · simulated" in repr(explorer)
    for data, result in states[-2::-1]:
        press(explorer, "undo")
        xr.testing.assert_identical(explorer.data, data)
        xr.testing.assert_equal(explorer.result, result)
    assert find(explorer, "pw-undo").disabled


def test_undo_recovers_edits_after_another_example_is_chosen(explorer):
    press(explorer, "apply-node", "A", count="800")
    edited = explorer.data
    find(explorer, "pw-example").value = "scotland-hcv"
    explorer.undo()
    xr.testing.assert_identical(explorer.data, edited)
    assert explorer.node == "A"


@pytest.mark.parametrize(
    ("boxes", "message"),
    [({"estimate": "51"}, "'A' is above"), ({"to": "B"}, "no other"), ({"count": "x1"}, "number")],
)
def test_a_bad_edit_is_refused_and_stays_in_the_form(explorer, boxes, message):
    data = explorer.data
    press(explorer, "apply-node", "A", **boxes)
    assert message in explorer.error
    assert explorer.data is data
    assert find(explorer, "pw-undo").disabled
    assert [find(explorer, f"pw-edit-{column}").value for column in boxes] == [*boxes.values()]


def test_the_last_path_cannot_be_removed(opened):
    explorer = opened(pw.MultiplierExplorer, tree("Z,A,5,20,90", "Z,B,,,7"), node="A")
    press(explorer, "remove")
    assert "no usable path" in explorer.error
    assert (children(explorer), explorer.node) == (["A", "B"], "A")


@pytest.mark.parametrize("data", [("Z,A,10,40,100",), ("Z,A,10,40,100", "Z,B,9,30", "Z,C")])
def test_a_second_survey_is_added_and_removed(opened, data):
    explorer = opened(pw.MultiplierExplorer, tree(*data))
    before = explorer.result
    press(explorer, "add-survey", "A")
    press(explorer, "apply-node", estimate="20", total="60")
    expected = pw.multiplier.estimate(tree(*data, "Z,A,20,60"), interval="full", seed=1)
    xr.testing.assert_equal(explorer.result, expected)
    press(explorer, "remove")
    xr.testing.assert_equal(explorer.result, before)


def test_the_edited_tree_downloads_and_loads_again(explorer, monkeypatch):
    saved = []
    monkeypatch.setattr(explorer._panel.files, "download", lambda *file: saved.append(file[1]))
    press(explorer, "apply-node", "B", to='=it\'s "<b>x</b>"', count_se="12.5")
    press(explorer, "download-tree")
    assert saved[0].startswith(b"from,to,Estimate,Total,Count,Population,Description")
    xr.testing.assert_equal(pw.multiplier.read(saved[0]), explorer.data)
    visit_every_tab(explorer)


def typical_share(yes, asked):
    """Return the geometric mean of a survey's beta distribution."""
    return math.exp(digamma(yes + 1) - digamma(asked + 2))


@pytest.mark.parametrize(
    ("data", "size"),
    [
        (("Z,A,1,10,100,TRUE",), 1000),
        (("Z,A,0,10,100",), 100 / typical_share(0, 10)),
        (("Z,A,5,20,90", "A,D,3,9,30", "Z,C,,,7"), 30 / typical_share(5, 20) / typical_share(3, 9)),
    ],
    ids=["no variance", "improper", "unused counts"],
)
def test_every_tab_draws_awkward_trees(opened, data, size):
    explorer = opened(pw.MultiplierExplorer, tree(*data))
    visit_every_tab(explorer)
    assert explorer.result["size"].item() == pytest.approx(size)
    assert tabs_without_charts(explorer) == ["Check", "Table"]


def test_the_controls_reach_the_computations(opened):
    data = bushy(50, 10**5)
    options = {"weights": "sampled", "sampling": "independent", "interval": "full", "seed": 4}
    explorer = opened(pw.MultiplierExplorer, data, prior_guess=5e4, prior_factor=1.5, **options)
    xr.testing.assert_equal(explorer.result, pw.multiplier.estimate(data, **options))
    visit_every_tab(explorer)
    assert explorer.options()["prior"].run().args == pytest.approx([0.20687], rel=1e-4)


def test_reset_keeps_the_edits_and_a_true_list_of_nodes(explorer):
    press(explorer, "add-child", "Bt")
    explorer.reset()
    assert list(dict(find(explorer, "pw-node").options)) == ["Z", "A", "At", "B", "Bt", "New 1"]


def test_nodes_go_by_their_descriptions_and_the_interval_is_full(opened):
    explorer = opened(pw.MultiplierExplorer)
    assert explorer.result.attrs["interval"] == "full"
    assert dict(find(explorer, "pw-node").options)["Diagnosed (A)"] == "A"
    press(explorer, "apply-node", "D", description="Died")
    assert "Died" in set(explorer.summary.table["group"])


def test_a_description_that_only_repeats_the_name_follows_it(explorer):
    press(explorer, "apply-node", "B", to="Treated")
    assert "Treated" in set(explorer.summary.table["group"])


def test_the_user_can_say_that_branches_cover_everybody(opened):
    explorer = opened(pw.MultiplierExplorer, tree("Z,A,20,100,200", "Z,B,160,200"), node="A")
    assert "cover everybody" in explorer.summary.warnings[0]
    find(explorer, "pw-edit-covers-all").value = True
    press(explorer, "apply-node", **{"design-effect": "2", "estimate": "20.5%"})
    assert explorer.summary.warnings == []
    assert explorer.data["estimate"][0] == pytest.approx(20.5)
    assert explorer.data["design_effect"][0] == 2
    assert_code_gives_the_result(explorer)


def test_siblings_that_overlap_become_sources_with_one_click(opened):
    explorer = opened(pw.MultiplierExplorer, CASES / "two_multipliers.csv")
    press(explorer, "overlap")
    assert (explorer.error, explorer.summary.warnings) == ("", [])
    assert explorer.result["plain_size"] == pytest.approx(9915, abs=1)
    assert_code_gives_the_result(explorer)
    explorer.undo()
    assert explorer.result["size"] == pytest.approx(1805, abs=1)


def test_a_flat_table_is_kept_with_its_edits(opened, tmp_path):
    first = opened(pw.MultiplierExplorer, CASES / "flat_table.csv", keep=tmp_path / "kept.nc")
    fill(first, 1, count="700", include=False)
    first.heterogeneity = 0.2
    second = opened(pw.MultiplierExplorer, CASES / "flat_table.csv", keep=tmp_path / "kept.nc")
    xr.testing.assert_equal(second.result, first.result)
    assert second.data["count"].values.tolist() == [1500, 700]


@pytest.fixture
def services(opened):
    return opened(pw.MultiplierExplorer, pw.datasets.load("three-services"), heterogeneity=0.3)


def fill(explorer, at, **cells):
    for field, value in cells.items():
        find(explorer, f"pw-source-{at}-{field}").value = value


def test_sources_are_edited_in_place(services):
    start = services.result
    fill(services, 0, count="1900", proportion="30%")
    fill(services, 1, include=False)
    press(services, "add-source")
    fill(services, 3, source="Gift", count="300", proportion="20")
    assert (services.error, services.data.sizes["source"]) == ("", 3)
    fill(services, 3, n="400")
    expected = flat("A,1900,135,450", "C,600,39,450", "D,300,20,400")
    size = pw.multiplier.estimate(expected, heterogeneity=0.3)["size"].item()
    assert services.result["size"].item() == pytest.approx(size)
    assert_code_gives_the_result(services)
    press(services, "source-0-remove")
    assert services.data["source"].values.tolist() == ["Methadone clinic", "Drop-in centre", "Gift"]
    visit_every_tab(services)
    for _ in range(5):
        services.undo()
    xr.testing.assert_equal(services.result, start)


def test_a_bad_cell_is_refused_and_stays(services):
    data = services.data
    fill(services, 0, proportion="500")
    assert "above 100%" in services.error
    assert services.data is data
    fill(services, 0, n="1500")
    assert services.error == ""
    assert services.data["proportion"][0] == pytest.approx(1 / 3)


@pytest.mark.parametrize("name", ["flat_table", "estimates_table"])
def test_an_edit_leaves_the_other_cells_as_they_were(opened, name):
    explorer = opened(pw.MultiplierExplorer, CASES / f"{name}.csv")
    before = explorer.result["source_size_upper"].values
    fill(explorer, 0, source="<b>=1+1</b>")
    assert explorer.result["source"][0] == "<b>=1+1</b>"
    assert explorer.result["source_size_upper"].values == pytest.approx(before)
    visit_every_tab(explorer)


def test_the_tabs_and_controls_follow_the_kind_of_data(services):
    assert services.tabs.titles == ("Sources", "Leaving out", "Plan a survey", "Check", "Table")
    assert find(services, "pw-interval").layout.display == "none"
    services.check_trials, services.check_spread, services.check_flaw = 5, 0.4, 2.0
    services.check()
    services.wait()
    assert '"spread": 0.4' in services.calibration.attrs["truth"]
    services.data = pw.datasets.load("tree-one-survey")
    assert (services.error, services.tabs.titles[0]) == ("", "Tree")
    assert find(services, "pw-interval").layout.display is None
    services.undo()
    assert (services.error, services.tabs.titles[0]) == ("", "Sources")


@pytest.mark.parametrize(
    ("example", "name"), [("three-services", "sources"), ("tree-one-survey", "tree")]
)
def test_the_code_calls_the_data_what_they_are(opened, example, name):
    explorer = opened(pw.MultiplierExplorer, pw.datasets.load(example))
    for code in (explorer.code(), code_for(explorer.result)):
        assert f"{name} = " in code
        assert f"estimate({name}," in code.replace("(\n    ", "(")
