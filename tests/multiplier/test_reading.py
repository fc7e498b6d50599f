import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.multiplier.tree import as_table, validate
from popwidgets.tables.export import csv_bytes

from .trees import tree

NAMES = ["=1+1", "<b>x</b>", 'it\'s "x"', "Total", "NA", "007", "Åsa {}"]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (["Z,A,1,2,5", "B,C,1,2", "C,B,1,2", "C,D"], "lines 3, 4: .*cycle through 'B', 'C'\\."),
        (["A,A,1,2,5"], "cycle through 'A'"),
        (["Z,A,1,2,5", "Y,B,1,2"], "different roots, 'Y', 'Z'"),
        (["Z,A,1,2,5", "Z,B,1,2", "B,A"], "'A' has more than one parent: 'B', 'Z'"),
        (["Z,A,3,2,5"], "line 2: the Estimate for 'A' is above"),
        (["Z,A,3,,5"], "'A' has an Estimate but no Total"),
        (["Z,A,1,2,5", "A,B", "A,C,,,3", "B,D,,,3"], "'A' has a Count of 5, but 'D', 'C' below"),
        (["Z,A,1,2", "Z,B,1,2"], "no usable path.*'A', 'B'"),
        (["Z,A,1,2,5", "Z,A,2,5,6"], "'A' differ in their Count"),
        (["Z,A,1,2,5", "Z,B,,,,,,2"], "'B' has a Count_SE but no Count"),
        (["Z,A,2,3,5,TRUE", "Z,B,2,3,,TRUE"], "'A', 'B' add up to more than 1"),
        (["Z,A,3,3,5,TRUE", "Z,B"], "nobody for 'B'"),
        (["Z,A,0,3,5,TRUE"], "'A' has an exact proportion of 0"),
        (["Z,A,2,3,5,,s", "Z,B,2,3,,,s"], "cannot all be the survey 's'"),
        (["Z,A,1,9,5", "Z,B,2,9", "Z,A,3,9"], "unclear which rows for 'A', 'B'"),
        (["Z,A,1,2,-5"], "negative"),
        ([f"N{n},N{n + 1},1,2,5" for n in range(300)], "deep"),
    ],
)
def test_bad_trees_are_refused_by_name(rows, message):
    with pytest.raises(pw.InputError, match=message):
        tree(*rows)


@pytest.mark.parametrize(
    ("rows", "shapes"),
    [
        (["Z,A,2,10,5", "Z,B,8,10"], [3, 9]),
        (["Z,A,2,10,5", "Z,B,7,10"], [3, 8, 2]),
        (["Z,A,2,10,5", "Z,B", "Z,C"], [3, 9]),
        (["Z,A,10,10,5"], [11, 1]),
        (["Z,A,2,10,5", "Z,B,9,10"], [4, 18]),
        (["Z,A,2,10,5,,one", "Z,B,7,10,,,two"], [6, 16]),
    ],
)
def test_which_siblings_share_a_survey(rows, shapes):
    assert validate(tree(*rows)).groups["Z"].density.alpha.tolist() == shapes


def test_a_table_written_by_r():
    text = (
        '"","from","to","Estimate","Total","Count"\n"1","Z","A",3,12,1e+05\n"2","Z","B",NA,NA,NA\n'
    )
    assert pw.multiplier.read(text)["count"][0] == 100_000


def test_a_repeated_row_warns():
    with pytest.warns(pw.DataWarning, match="'A' is listed twice"):
        tree("Z,A,2,10,5", "Z,A,2,10,5")


def test_data_changed_by_hand_are_checked_again():
    data = tree("Z,A,2,10,5", "Z,B,7,10")
    for bad in (data.assign(total=data["total"] / 2), data.drop_vars("total"), data["count"], None):
        with pytest.raises(pw.InputError):
            pw.multiplier.estimate(bad)


def test_names_stay_text_through_every_file(tmp_path):
    data = tree(*(f"Z,{n},1,10,10,,a survey,1" for n in range(len(NAMES))))
    data = data.assign(child=data["child"].copy(data=NAMES))
    xr.testing.assert_equal(pw.multiplier.read(csv_bytes(as_table(data))), data)
    functions = ("estimate", "posterior", "next_survey", "leave_out")
    results = (getattr(pw.multiplier, name)(data) for name in functions)
    for at, labelled in enumerate([data, *results]):
        pw.save(labelled, tmp_path / f"{at}.nc")
        opened = pw.load(tmp_path / f"{at}.nc")
        xr.testing.assert_identical(opened, labelled)
        if labelled is data:
            assert validate(opened).nodes[1:] == sorted(NAMES)
