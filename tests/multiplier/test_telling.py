"""What people are told of a flat table, and of a tree with descriptions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.multiplier import estimate, leave_out, read, sample_size
from popwidgets.reporting.figures import Bars
from popwidgets.reporting.multiplier import sources
from tests.reporting.support import assert_says, layers, panel_of, rows, triple
from tests.reporting.test_numbers import estimates_in

from .trees import flat

ROWS = ("Clinic,1500,60,400", "Gift,500,25,380", "Outreach,2000,70,400")


def bars(result, title):
    (figure,) = panel_of(result, title).figures
    return dict(zip(figure.y.categories, layers(figure, Bars)[0].heights, strict=True))


def test_the_words_and_table_hold_the_numbers():
    result = estimate(flat(*ROWS), level=0.8)
    summary = pw.summary(result)
    assert_says(summary.headline, *triple(result, "size"))
    assert "80% interval" in summary.headline
    assert_says(summary.notes[1], *triple(result, "plain_size"))
    assert_allclose(rows(summary.table, "Size of"), [triple(result, "size")])
    assert_allclose(rows(summary.table, "Size if"), [triple(result, "plain_size")])
    assert_allclose(rows(summary.table, "Size", "Source"), triple(result, "source_size"))
    assert_allclose(rows(summary.table, "Weight", "Source")[:, 0], result["weight"])


def test_a_reordered_result_keeps_each_source_with_its_numbers():
    data = flat(*ROWS)
    result = estimate(data.assign(include=data["source"] != "Clinic"))
    table = pw.summary(result.isel(source=[2, 0, 1])).table.query("quantity == 'Size'")
    assert table.query("note == 'Left out'")["group"].tolist() == ["Clinic"]
    assert_allclose(table["estimate"], result["source_size"].sel(source=list(table["group"])))


def test_the_forest_plot_holds_the_numbers():
    result = estimate(flat(*ROWS))
    (figure,) = panel_of(result, "Sources").figures
    shown = estimates_in(figure)
    expected = [
        *triple(result, "source_size"),
        *(triple(result, n) for n in ("size", "plain_size")),
    ]
    assert_allclose([shown[at] for at in range(4, -1, -1)], expected)
    assert figure.y.categories[-1] == f"Clinic ({result['weight'][0].item():.0%})"


def test_the_bars_hold_the_numbers():
    data = flat(*ROWS)
    result = estimate(data, heterogeneity=0.2)
    changes = leave_out(data, heterogeneity=0.2)["change"].to_series().to_dict()
    assert bars(result, "Leaving out") == pytest.approx(changes)
    needed = sample_size(500, result["size"].item(), 1.25, 2)
    assert bars(result, "Plan a survey")["Gift"] == needed


def test_the_sensitivity_is_what_biased_surveys_would_do():
    def with_shares(factor):
        cells = (
            f"{name},{n},{factor * p},{factor * p / 50}"
            for name, n, p in [("A", 1000, 0.1), ("B", 2030, 0.2)]
        )
        return estimate(flat(*cells, header="source,count,proportion,se"))

    too_high = sources.sensitivity(with_shares(1.2)).cases[1]
    assert too_high.label == "Every surveyed share is 20% too high"
    assert too_high.estimate == pytest.approx(with_shares(1)["size"].item(), rel=0.002)


@pytest.mark.parametrize(
    "text",
    [
        "source,count,yes,n\nA,500,0,100",
        "source,count,yes,n\nA,500,0,100\nB,50,0,90",
        "source,count,yes,n\nA,500,100,100",
        "source,estimate,se\n<b>$x_{$,900,100\nB,9000000,1000",
        "from,to,Estimate,Total,Count\nZ,A,0,100,500",
    ],
)
def test_awkward_tables_have_a_report(text, tmp_path):
    with collect_warnings():
        result = estimate(read(text), seed=1)
    pw.report(result, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "<b>$x" not in page
    assert ("no upper limit" in page) == np.isinf(result["size_upper"].item())


def test_a_tree_is_told_by_its_descriptions():
    text = "from,to,Estimate,Total,Count,Description\nAll,A,20,100,500,In treatment"
    summary = pw.summary(estimate(read(text), interval="full", seed=1))
    assert summary.headline.startswith("About 2,")
    assert set(summary.table["group"]) == {"", "In treatment"}
