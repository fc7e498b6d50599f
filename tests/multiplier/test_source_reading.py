"""Flat tables, and the ways of giving a survey that they share with trees."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.multiplier import estimate, read, sources
from popwidgets.multiplier.tree import as_table, validate
from popwidgets.tables.export import csv_bytes

from .trees import flat, limits

CASES = Path(__file__).with_name("cases")
# 15% of 200 people: its standard error, its symmetric limits and its limits on the logit scale.
WAYS = [
    ("yes,n", "30,200"),
    ("Estimate,Total", "30,200"),
    ("Estimate,Total", "15%,200"),
    ("Estimate (%),Total", "15,200"),
    ("yes,n,Design effect", "90,600,3"),
    ("proportion,n", "0.15,200"),
    ("Percent,Sample size", "15,200"),
    ("proportion,se", "0.15,0.02525"),
    ("Estimate,se", "0.15,0.02525"),
    ("proportion,se", "15%,2.525"),
    ("proportion,n,se", "15%,500,2.525%"),
    ("proportion,n,deff,se", "15%,400,2,1.785%"),
    ("proportion,lower,upper", "0.15,0.1005,0.1995"),
    ("Proportion (%),Lower,Upper", "15,10.69,20.65"),
    ("proportion,Lower 95%,Upper 95%", "0.15,0.1069,0.2065"),
    ("proportion,95% CI", "15%,10.69–20.65"),
    ("proportion,CI", "0.15,(10.69% to 20.65%)"),
    ("proportion,90% CI", "0.15,0.10847-0.19153"),
]


@pytest.mark.parametrize(("header", "cells"), WAYS)
def test_every_way_of_giving_a_survey_is_worth_the_same(header, cells):
    row = sources.validate(flat(f"A,900,{cells}", header=f"Service,Count,{header}")).rows[0]
    assert (row.proportion, row.effective_size) == pytest.approx((0.15, 200), rel=0.003)
    branch = validate(read(f"from,to,Count,{header}\nZ,A,900,{cells}"))
    np.testing.assert_allclose(branch.groups["Z"].density.alpha, [31, 171], rtol=0.003)


@pytest.mark.parametrize("cells", ["0.02,0.0006,0.0394", "0.01,0,0.0238", "0.01,-0.0038,0.0238"])
def test_a_symmetric_interval_goes_by_its_standard_error(cells):
    data = flat(f"A,90,{cells}", header="source,count,proportion,lower,upper")
    assert sources.validate(data).rows[0].effective_size == pytest.approx(200, rel=0.01)


@pytest.mark.parametrize(
    ("name", "sizes"),
    [
        ("flat_table", [10_000, 10_000]),
        ("flat_services", [3758, 3621, 4000]),
        ("estimates_table", [2000, 2500, 1000]),
    ],
)
def test_tables_as_people_write_them(name, sizes):
    data = read(CASES / f"{name}.csv")
    np.testing.assert_allclose(estimate(data)["source_size"], sizes, rtol=0.05)
    xr.testing.assert_allclose(read(csv_bytes(sources.as_table(data))), data)


def test_finished_estimates_and_lists_stand_beside_multipliers():
    data = flat(
        "Clinic,1500,60,400,,,,,,,",
        "Mapping,,,,9000,6000,13500,50%,,,",
        "Lists,,,,,,,,467,450,54",
        header="Method,Count,Yes,Asked,Estimate,Lower,Upper,Design confidence,n1,n2,In both",
    )
    with collect_warnings():
        result = estimate(data)
    assert limits(result.sel(source="Mapping"), "source_size") == pytest.approx([9000, 4000, 20250])
    assert limits(result.sel(source="Lists"), "source_size") == pytest.approx(
        [3869, 3016, 4962], abs=0.5
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,count,yes,n\nA,9,60,50", "line 2.*above 100%"),
        ("source,count,yes,n\nA,0,6,50", "counts nobody"),
        ("source,count,yes,n\nA,9,6,50\nB,,6,50", "line 3.*'B' needs a count"),
        ("source,count,proportion\nA,9,0.1", "no column for 'n'"),
        ("source,count,proportion,se\nA,9,0,0.01", "nothing says how precise"),
        ("source,count,proportion,lower,upper\nA,9,0.5,0.1,0.2", "below and above"),
        ("source,estimate,lower,upper\nA,900,800,", "only one limit"),
        ("source,estimate,se\nA,900,50\nConsensus,900,50", "line 3.*sum up the others"),
        ("source,count,proportion,n\nA,1.500,0.2,50", "separates thousands"),
        ("source,n1,n2,both\nA,9,50,10", "more people are on both"),
        ("Town,Service,count,yes,n\nX,A,9,6,50\nY,A,9,7,50", "repeated.*Town"),
        ("Von,Nach,Estimate,Total,Count\nZ,A,5,9,70\nA,B,3,9,20", "no column for 'from'"),
        ("from,to,Estimate,Total,Count\nZ,A,62.5,40,70", "estimates='percent'"),
        ("from,to,proportion,lower,upper,Count\nZ,A,0.5,0.1,0.2,70", "below and above"),
        ("from,to,proportion,se,Count\nZ,A,0.5,,70", "nothing says how precise"),
    ],
)
def test_bad_tables_are_refused(text, message):
    with pytest.raises(pw.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,count,proportion,n\nA,9,15,50", "read as percentages"),
        ("source,count,yes,n,proportion\nA,9,5,50,0.2", "may be weighted"),
        ("source,count,proportion,se,deff\nA,9,0.2,0.01,2", "design effect is not used"),
        (
            "source,Patients seen,yes,n\nA,9,5,50",
            "'Patients seen' is read as the number of people counted",
        ),
        ("source,count,yes,n\nA,9,16.8,512", "not whole"),
        ("City,count,yes,n\nX,9,5,50\nY,9,6,60", "differ in 'City'"),
        ("Population,source,count,yes,n\nX,A,9,5,50\nY,B,9,6,60", "differ in 'Population'"),
        ("from,to,Estimate,Total,Count\nZ,A,,50,70", "line 2.*If nobody was, write 0"),
        ("source,count,yes,n,estimate,se\nA,90,5,50,900,300", "beside it are not used"),
        ("from,to,Estimate,Total,Count\nZ,A,40,512,70\nZ,B,60,512,", "like a percentage"),
    ],
)
def test_guesses_are_told(text, message):
    with pytest.warns(pw.DataWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    ("header", "cells", "level"),
    [("Estimate,CI", '9000,"6,000 to 13,500"', 0.95), ("Estimate,90% CI", "9000,6000-13500", 0.9)],
)
def test_a_finished_estimate_gives_its_interval_back(header, cells, level):
    result = estimate(flat(f"A,{cells}", header=f"Method,{header}"), level=level)
    assert limits(result) == pytest.approx([9000, 6000, 13_500])


def test_one_population_is_chosen_and_one_survey_size_is_filled_in():
    rows = ("X,A,90,10%", "X,B,50,5%", "Y,A,70,9%")
    options = {"where": {"Population": "X"}, "fill": {"n": 200}}
    data = flat(*rows, header="Population,source,count,proportion", **options)
    xr.testing.assert_allclose(data, flat("A,90,20,200", "B,50,10,200"))


def test_a_bad_row_can_be_skipped():
    with pytest.warns(pw.DataWarning, match="left out"):
        assert flat("A,9,6,50", "B,,6,50", invalid="skip")["source"].values.tolist() == ["A"]


def test_a_percentage_in_estimate_is_questioned():
    path = CASES / "percent_as_estimate.csv"
    with pytest.warns(pw.DataWarning, match="16.8 people of 512.*estimates='percent'"):
        read(path)
    assert estimate(read(path, estimates="percent"))["size"] == pytest.approx(5940, abs=10)
    assert estimate(read(path, estimates="people"))["size"] == pytest.approx(29_678, abs=1)


def test_a_tree_takes_a_design_effect():
    data = read(CASES / "design_effect.csv")
    assert limits(estimate(data, seed=1))[1:] == pytest.approx([6800, 15_200], rel=0.02)
    xr.testing.assert_equal(read(as_table(data)), data)


@pytest.mark.parametrize(
    "text",
    [
        "from,to,Count,Estimate,Total,deff\nZ,A,9,80,200,1.5\nZ,B,,120,200,2.5",
        "from,to,Count,proportion,se\nZ,A,9,0.4,0.0489\nZ,B,,0.6,0.0491",
    ],
)
def test_siblings_of_one_survey_do_not_count_twice(text):
    np.testing.assert_allclose(validate(read(text)).groups["Z"].density.alpha, [41, 61], rtol=0.001)


def test_surveys_that_are_added_up_over_groups_warn():
    towns = "town,source,count,yes,n\nX,Clinic,9000,30,300\nY,Clinic,500,150,300"
    with pytest.warns(pw.DataWarning, match="sampled in proportion to its size"):
        read(towns, sum_over=["town"])


def test_an_unused_weighted_proportion_is_questioned():
    table = "source,count,yes,n,RDS weighted %\nClinic,1500,100,400,15"
    with pytest.warns(pw.DataWarning, match="'RDS weighted %' is not used"):
        read(table)
    with pytest.warns(pw.DataWarning, match="The proportion is used"):
        assert read(table, columns={"proportion": "RDS weighted %"})["proportion"] == 0.15
    assert read(table, columns={"proportion": None})["proportion"] == 0.25
