"""An explorer shows and downloads what reporting says of its best answer."""

import io
from html import unescape

import numpy as np
import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.registry import METHODS

from .support import find

NUMBERS = ["estimate", "lower", "upper"]


def downloads(explorer, *buttons):
    saved = []
    explorer.download = lambda name, content: saved.append(content)
    for button in buttons:
        find(explorer, f"pw-{button}").click()
    assert explorer.error == ""
    return saved


@pytest.mark.parametrize(
    "method", [each for each in METHODS if each.name != "projection"], ids=lambda each: each.name
)
def test_the_level_control_reaches_the_headline_the_downloads_and_the_code(method, opened):
    explorer = opened(method.explorer)
    wide = explorer.summary.table.iloc[0]
    find(explorer, "pw-level").value = 0.8
    explorer.wait()
    summary, names = explorer.summary, {}
    narrow = summary.table.iloc[0]
    ratio = (narrow["upper"] - narrow["lower"]) / (wide["upper"] - wide["lower"])
    assert ratio == pytest.approx(1.282 / 1.960, abs=0.06)
    assert "80% interval" in summary.headline
    assert summary.headline in unescape(explorer._answer_text.value)

    csv, excel, netcdf = downloads(explorer, "csv", "excel", "netcdf")
    assert pd.read_csv(io.BytesIO(csv))["limits"][0] == "80% interval"
    with collect_warnings():
        exec(explorer.code(), names)
    for table in (
        pd.read_csv(io.BytesIO(csv)),
        pd.read_excel(io.BytesIO(excel), engine="calamine"),
        pw.summary(pw.load(netcdf)).table,
        pw.summary(names.get("best", names["result"])).table,
    ):
        np.testing.assert_allclose(table[NUMBERS].iloc[0], narrow[NUMBERS].astype(float))


def test_the_report_of_an_upload_has_the_answer_on_show_and_none_of_its_rows(opened):
    rows = [
        f"{first},{last},{total}" for first, last, total in [(2020, 2022, 17), (2021, 2021, 1)] * 9
    ]
    explorer = opened(pw.EventRateExplorer, "\n".join(["first,last,total", *rows]).encode())
    page = unescape(downloads(explorer, "html")[0].decode())
    assert explorer.summary.headline in page
    assert rows[0] in explorer.code()
    assert rows[0] not in page


def test_a_view_stays_live_outside_its_tab(opened):
    explorer = opened(pw.RemovalExplorer, tab="Table")
    (bars,) = find(explorer.view("Population"), "pw-chart").figure.marks
    explorer.trend = 0.02
    assert bars.y[0, -1] == pytest.approx(explorer.summary.table["estimate"][0], rel=1e-3)
    assert explorer.tab == "Table"
    with pytest.raises(pw.InputError, match="The tabs are"):
        explorer.view("Populaton")


def test_a_tab_is_there_only_while_it_applies(opened):
    explorer = opened(pw.ProjectionExplorer, tab="Incidence")
    explorer.hiv = False
    assert "Incidence" not in explorer.tabs.titles
    assert explorer.tab == explorer.tabs.titles[explorer.tabs.selected_index]
    explorer.hiv = True
    explorer.tabs.selected_index = explorer.tabs.titles.index("Incidence")
    assert (explorer.tab, explorer.error) == ("Incidence", "")
