"""Surveys as their reports give them."""

from pathlib import Path

import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.stats import binomtest

import popwidgets as pw
from popwidgets.ccmpp import read_observations
from popwidgets.tables import examine

CASES = Path(__file__).parents[1] / "tables" / "cases"
ROW = {"country": "Malawi", "start": 1982, "year": 2004, "sex": "F", "age": "20-24"}


def survey(columns, **options):
    return read_observations(pd.DataFrame([ROW | columns]), **options)


def test_intervals_give_effective_sizes():
    data = read_observations(CASES / "survey_ci_only.csv")
    assert_allclose(data["n"], [369, 483, 323], atol=0.5)
    assert_allclose(data["events"] / data["n"], [0.04, 0.13, 0.16])


@pytest.mark.parametrize(
    "columns",
    [
        {"prevalence": 0.2, "se": 0.02},
        {"Prevalence (%)": 20, "SE": 2},
        {"prevalence": "20%", "Standard error": "2%"},
        {"Prevalence (%)": 20, "Lower 95% CI": 16.08, "Upper 95% CI": 23.92},
        {"Prevalence (%)": 20, "95% CI": "(16.08–23.92)"},
        {"prevalence": 0.2, "95% CI": "0.1608, 0.2392"},
        {"prevalence": 0.2, "n": 900, "deff": 2.25},
        {"positive": 180, "n": 900, "DEFT": 1.5},
        {"prevalence": 0.2, "se": 0.02, "design effect": 3},
    ],
)
def test_each_form_of_precision_gives_the_same_sample(columns):
    data = survey(columns)
    assert_allclose([data["n"].item(), data["events"].item()], [400, 80], rtol=1e-4)


def test_a_survey_that_found_no_one_takes_its_size_from_the_upper_limit():
    upper = binomtest(0, 250).proportion_ci().high
    assert survey({"prevalence": 0, "lower": 0, "upper": upper})["n"] == pytest.approx(250)


def test_precision_that_cannot_be_right_is_refused_or_warned_of():
    with pytest.raises(pw.InputError, match="same unit"):
        survey({"prevalence": 0.2, "lower": 16, "upper": 24})
    with pytest.raises(pw.InputError, match="give n"):
        survey({"prevalence": 0.2, "se": 0})
    with pytest.warns(pw.DataWarning, match="same unit"):
        survey({"prevalence": "20%", "se": 0.02})
    with pytest.warns(pw.DataWarning, match="only 40% of their stated sizes"):
        assert survey({"prevalence": 0.2, "se": 0.02, "n": 1000})["n"] == 1000


def test_antenatal_rows_without_ages_are_of_15_to_49():
    data = read_observations(CASES / "anc_no_age.csv")
    assert (data["age_from"] == 15).all()
    assert (data["age_to"] == 49).all()


def test_years_may_be_columns_with_gaps():
    text = "site,n,1998,2001,2003\nNorth,300,4,,16\nSouth,200,,13,20\n"
    fill = {"country": "Malawi", "start": 1982, "kind": "anc"}
    with pytest.raises(pw.InputError, match="percent=True"):
        read_observations(text, fill=fill)
    data = read_observations(text, fill=fill, percent=True).to_dataframe()
    found = data.set_index(["site", "year"])["events"].to_dict()
    expected = {("North", 1998): 12, ("South", 2001): 26, ("North", 2003): 48, ("South", 2003): 40}
    assert found == pytest.approx(expected)


def test_a_missing_start_is_asked_for():
    table = pd.read_csv(CASES / "survey_ci_only.csv").drop(columns="start")
    outcome = examine(read_observations, table)
    assert "when HIV began to spread" in str(outcome.error)
    assert [(q.about, q.fillable) for q in outcome.questions] == [("start", True)]


def test_two_spellings_of_a_country_are_one_site():
    table = pd.read_csv(CASES / "survey_ci_only.csv").assign(country=["Malawi", "MWI", "Malawi"])
    assert set(read_observations(table)["site"].values) == {"Malawi"}
