import pytest

import popwidgets as pw
from popwidgets.papers import PAPERS
from popwidgets.papers.comparison import UNEXPLAINED, compare


@pytest.mark.parametrize("paper", PAPERS)
def test_every_difference_from_a_paper_is_explained(paper):
    table = pw.reproduce(paper)
    assert list(table) == ["item", "printed", "computed", "status", "note"]
    assert table["item"].is_unique
    assert table[table["note"].str.contains(UNEXPLAINED)]["item"].tolist() == []
    if paper == "replication":  # Its notes on small slips would also fit a fault of ours.
        assert (table["status"] == "matches").sum() == 401


def test_a_value_matches_to_its_last_printed_digit():
    statuses = [compare("", printed, 0.01249).status for printed in ("0.012", "1.25e-2", "0.0124")]
    assert statuses == ["matches", "matches", "differs"]
