"""What holds for the summary, figures and report of every result."""

import base64
import re
from html import unescape
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.registry import METHODS, NAMES
from popwidgets.reporting.plots import comparison
from popwidgets.reporting.repeating import code_for
from popwidgets.reporting.tables import shown_as
from popwidgets.reporting.telling import checked, look_up

from .support import MAKERS, assert_says, load, numbers_in, panel_of, result_of

NUMBERS = ["estimate", "lower", "upper"]
SAVED = sorted((Path(__file__).parents[1] / "tables" / "format-1").glob("*-result.nc"))


def assert_told_alike(result, other, titles=(None,)):
    first, second = pw.summary(result), pw.summary(other)
    assert (first.headline, first.warnings) == (second.headline, second.warnings)
    tables = (
        each.table.sort_values(["quantity", "group"], ignore_index=True) for each in (first, second)
    )
    pd.testing.assert_frame_equal(*tables)
    for title in titles:
        figures = (panel_of(checked(each), title).figures for each in (result, other))
        for one, two in zip(*figures, strict=True):
            assert one.title == two.title
            for mine, theirs in zip(one.rulers(), two.rulers(), strict=True):
                assert (mine.low, mine.high) == pytest.approx((theirs.low, theirs.high))
                assert sorted(mine.labels) == sorted(theirs.labels)


def report_of(result, folder, **options):
    pw.report(result, folder / "report.html", **options)
    return (folder / "report.html").read_text("utf-8")


def test_every_kind_of_result_is_tried():
    kinds = {name for method in METHODS for name in method.reporting.KINDS}
    assert kinds <= {result_of(name).attrs["method"] for name in MAKERS}


@pytest.mark.parametrize("name", MAKERS)
def test_the_headline_tells_the_first_row_and_no_row_hides_another(name):
    summary = pw.summary(result_of(name))
    table, first = summary.table, summary.table.iloc[0]
    estimate, lower, upper = shown_as("", first["units"])[0] * first[NUMBERS].astype(float)
    if lower < upper and name != "calibration":
        assert_says(summary.headline, estimate, lower, upper)
    elif name != "models":  # That headline names the best model, and gives no number.
        assert np.isclose(numbers_in(summary.headline), estimate, rtol=0.05).any()
    assert not table.duplicated(["quantity", "by", "group", "units"]).any()
    assert not (table["lower"] > table["upper"]).any()
    assert not re.search(r"\b(nan|inf|None)\b", repr(summary))


@pytest.mark.parametrize("name", MAKERS)
def test_saving_and_loading_change_nothing(name, tmp_path):
    pw.save(result := result_of(name), tmp_path / "result.nc")
    assert_told_alike(result, pw.load(tmp_path / "result.nc"))


@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("removal", {"cohort": [0, 1]}),
        ("removal", {"period": 0}),
        ("yearly bootstrap", {"year": [0, 1]}),
        ("multiplier", {"leaf": [0]}),
        ("sources", {"source": [0]}),
        ("projection", {"duration": [0]}),
        ("incidence", {"site": [0]}),
    ],
)
def test_a_part_that_would_mislead_is_refused(name, part):
    with pytest.raises(pw.InputError, match="whole"):
        pw.summary(result_of(name).isel(part))


@pytest.mark.parametrize("name", [name for name in MAKERS if name != "eventrates"])
def test_every_tab_is_plotted_from_the_result_alone(name):
    result = result_of(name)
    for tab in look_up(result)[1].tabs:
        if tab.applies(result) and tab.title not in ("Models", "WMM and Bayes"):  # Both are slow.
            assert panel_of(result, tab.title).figures


@pytest.mark.parametrize("file", SAVED, ids=lambda file: file.stem)
def test_results_saved_in_format_1_are_summarised_drawn_and_reported(file, tmp_path):
    result = pw.load(file)
    summary = pw.summary(result)
    assert summary.origin.startswith(result.attrs["source"])
    assert summary.table["estimate"][0] > 0
    assert pw.plot(result).axes[0].has_data()
    assert summary.headline in unescape(report_of(result, tmp_path))


@pytest.mark.parametrize("name", MAKERS)
def test_any_result_is_compared_with_another_of_its_kind(name):
    result = result_of(name)
    scenarios = {"First": result, "Second": result}
    table = pw.summary(scenarios).table
    assert table["scenario"].tolist() == [s for s in scenarios for _ in range(len(table) // 2)]
    shown = comparison({key: checked(each) for key, each in scenarios.items()}).figures[0]
    words = " ".join([*(key.label for key in shown.legend()), *(shown.y.categories or ())])
    assert "First" in words
    assert "Second" in words


@pytest.mark.parametrize("name", NAMES)
def test_a_report_is_whole_and_its_code_repeats_it(name, tmp_path):
    result = result_of(name)
    page, summary = report_of(result, tmp_path), pw.summary(result)
    text = unescape(re.sub("<[^>]+>", "", page))
    for part in (summary.headline, *summary.assumptions, *summary.warnings, result.attrs["credit"]):
        assert part in text
    for part in ("In the cases tried", "We ", f"version {pw.__version__}", "Python 3."):
        assert part in text
    assert ("Random seed: 1." in text) == ("seed" in result.attrs)
    assert ("These data are" in text) == (result.attrs["kind"] != "published")
    assert re.findall(r'(?:src|href)="(?!data:)', page) == []
    picture = base64.b64decode(re.search('base64,([^"]+)', page)[1]).decode()
    assert panel_of(result).figures[0].x.label in unescape(picture)

    code, names = unescape(re.search("<pre>(.*)</pre>", page, re.S)[1]), {}
    code = code.replace("demography = ...", "demography = pw.ccmpp.country('Zambia')")
    with collect_warnings():
        exec(code, names)
    np.testing.assert_allclose(pw.summary(names["result"]).table[NUMBERS], summary.table[NUMBERS])


@pytest.mark.parametrize(
    "given",
    [
        {"trend": "exponential"},
        {"trend": [0.1, 0.3, 0.2, 0.1], "treatment": {1995: 0.0, 2000: 0.3}},
        {"epidemic": pw.ccmpp.Epidemic.published("kzn-full", site="Residents")},
    ],
)
def test_a_reports_code_holds_what_a_fit_was_given(given):
    with collect_warnings():
        fit, names = pw.ccmpp.estimate(load("kapiri-mposhi"), model="scale", **given), {}
        exec(code_for(fit), names)
    np.testing.assert_allclose(names["result"]["scale"], fit["scale"], rtol=1e-5)


def test_a_reports_code_reads_the_users_file_as_it_was_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    counts = {"North": (800, 400, 200), "South": (900, 700, 500)}
    rows = [f"{board},{2020 + at},{n}" for board in counts for at, n in enumerate(counts[board])]
    Path("cases.csv").write_text("\n".join(["Board,When,Found", *rows]))
    columns = {"period": "When", "diagnoses": "Found"}
    with collect_warnings():
        cohorts = pw.removal.read(tmp_path / "cases.csv", columns=columns, where={"Board": "South"})
        result, names = pw.removal.estimate(cohorts, "likelihood"), {}
        page = unescape(report_of(result, tmp_path))
        exec(re.search("<pre>(.*)</pre>", page, re.S)[1], names)
    assert names["result"].equals(result)
    assert str(tmp_path) not in page


def test_users_text_stays_text_in_a_report(tmp_path):
    name = "<i>$x^$</i> {{7*7}}"
    cohorts = load("hcv-simulated").isel(cohort=[0, 1]).assign_coords(cohort=[name, "=1"])
    result = pw.removal.estimate(cohorts.assign_attrs(source=name, reading=name), "likelihood")
    page = report_of(result, tmp_path, title=name)
    assert "<i>$" not in page + pw.summary(result)._repr_html_()
    assert unescape(page).count(name) >= 5
    assert name in unescape(base64.b64decode(re.search('base64,([^"]+)', page)[1]).decode())


def test_a_report_says_what_was_skipped_and_holds_no_persons_row(tmp_path):
    dates = np.datetime64("1970-01-01") + np.random.default_rng(1).integers(0, 365, 200)
    table = "name,date of birth\n" + "".join(f"Person{at},{d}\n" for at, d in enumerate(dates))
    with collect_warnings() as warnings:
        result = pw.replication.pooled(pw.replication.read(f"{table}Nobody,\n"))
    page = unescape(report_of(result, tmp_path))
    assert warnings[0] in page
    assert not re.search(r"Person\d|1970-\d\d-\d\d", page)


def test_a_failed_report_leaves_the_old_one(tmp_path, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "report.html").write_text("old")
    monkeypatch.setattr("os.fsync", fail)
    with pytest.raises(OSError, match="No space"):
        report_of(result_of("replication"), tmp_path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda result: pw.summary(load("hcv-simulated")), "not its data"),
        (lambda result: pw.summary("result.nc"), "pw.load"),
        (lambda result: pw.summary({}), "at least one"),
        (lambda result: pw.summary([result, result]), "as a mapping"),
        (lambda result: pw.report({"a": result}, "a.html"), "one for each scenario"),
        (lambda result: pw.summary(result.drop_vars("total_hidden")), "whole result"),
        (lambda result: pw.summary(result, yeer=1), "no option 'yeer'"),
        (lambda result: pw.plot(result, "Forcast"), "Did you mean 'Forecast'"),
        (lambda result: pw.plot(result, cohort="1950"), "no cohort '1950'"),
        (lambda result: pw.plot(result, ax="left"), "matplotlib's axes"),
        (lambda result: pw.plot({"a": result, "b": result_of("posterior")}), "different questions"),
        (lambda result: pw.report(result, "report.pdf"), "print it"),
    ],
)
def test_a_slip_is_explained(act, message):
    with pytest.raises(pw.InputError, match=message):
        act(result_of("removal"))
