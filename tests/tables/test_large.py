"""A large file is split in blocks, and must give what a small one gives."""

import csv
import io

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.tables import Description, read_table, splitting

FIELDS = Description.of({"a": (), "c": ()}, totals=False)


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(splitting, "END_BYTES", 128)
    monkeypatch.setattr(splitting, "BLOCK_BYTES", 256)


@pytest.mark.parametrize("seed", range(12))
def test_blocks_give_the_cells_and_lines_that_the_csv_module_gives(seed):
    generator = np.random.default_rng(seed)
    cells = ["x", "Zoë", "12", "", "a, b", 'say "no"', *["two\nlines"] * (seed % 2)]
    widths = generator.choice([2, 3, 4], 300, p=[0.1, 0.1, 0.8])
    rows = [[f"r{at}", *generator.choice(cells, width - 1)] for at, width in enumerate(widths)]
    file = io.StringIO()
    csv.writer(file, lineterminator=["\n", "\r\n"][seed % 3 == 0]).writerows(["abcd", *rows])
    table = read_table(file.getvalue(), FIELDS)
    for at in range(4):
        assert table.texts(at, blank="").tolist() == [[*row, "", ""][at] for row in rows]
    heights = [1 + "".join(row).count("\n") for row in rows]
    assert table.lines.tolist() == (2 + np.cumsum([0, *heights[:-1]])).tolist()


def test_columns_that_are_not_used_are_not_split_again(monkeypatch):
    splits, blocks = [], splitting._blocks
    monkeypatch.setattr(splitting, "_blocks", lambda *given: splits.append(1) or blocks(*given))
    days = (np.datetime64("1961-01-01") + np.arange(300)).astype(str)
    counts = pw.replication.read(
        "id,laboratory,dob\n" + "".join(f"7,North,{day}\n" for day in days)
    )
    assert (int(counts.sum()), len(splits)) == (300, 1)
