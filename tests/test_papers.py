"""The values that differ from the papers are those named, so a fault of ours cannot hide there."""

import tomllib
from pathlib import Path

import pytest

import popwidgets as pw
from popwidgets.papers import PAPERS
from popwidgets.papers.comparison import compare

DIFFERENCES = tomllib.loads(Path(__file__).with_name("differences.toml").read_text("utf-8"))
DRAWN = "The printed one also has Monte Carlo error"


@pytest.mark.parametrize("paper", PAPERS)
def test_only_the_named_values_differ_and_each_for_its_reason(paper):
    table = pw.reproduce(paper)
    assert list(table) == ["item", "printed", "computed", "status", "note"]
    assert table["item"].is_unique
    differing = table[table["status"] == "differs"].set_index("item")
    is_drawn = differing["note"].str.contains(DRAWN)
    named = {
        item: (reason, value)
        for reason, items in DIFFERENCES.get(paper, {}).items()
        for item, value in items.items()
    }
    assert set(differing.index[~is_drawn]) == set(named)
    for item, (reason, value) in named.items():
        printed, computed, _, note = differing.loc[item]
        assert note.startswith(reason), item
        assert computed == pytest.approx(value, abs=abs(printed - value) / 4), item
    # With 1,000 draws against 2,000, a correlation has an error of 0.04 and a standard error of 3%.
    for item, (printed, computed, *_) in differing[is_drawn].iterrows():
        allowed = 0.12 if "correlation" in item else 0.09 * printed + 0.005
        assert computed == pytest.approx(printed, abs=allowed), item


def test_a_value_matches_to_its_last_printed_digit():
    statuses = [compare("", printed, 0.01249).status for printed in ("0.012", "1.25e-2", "0.0124")]
    assert statuses == ["matches", "matches", "differs"]
