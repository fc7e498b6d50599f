"""Each headline, table and figure holds its result's numbers, under the right names."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.reporting.figures import Band, Bars, Cells, Line, Points, Rule, Text, Whiskers
from popwidgets.reporting.kinds import tell
from popwidgets.reporting.telling import look_up

from .support import assert_says, layers, load, numbers_in, panel_of, result_of, rows, triple


def figure_of(result, title, **options):
    return panel_of(result, title, **options).figures[0]


def estimates_in(figure):
    """Return the value, lower and upper limit of each dot that has a whisker, by its place."""
    found = {}
    for whiskers in layers(figure, Whiskers):
        at = whiskers.positions(whiskers.upper)
        dots = next(d for d in layers(figure, Points) if np.array_equal(d.positions(d.values), at))
        found |= dict(zip(at, np.c_[dots.values, whiskers.lower, whiskers.upper], strict=True))
    return found


def cases_of(result):
    with collect_warnings():
        return np.array(
            [case[1:] for case in tell(look_up(result)[1].sensitivity, result, {}).cases]
        )


@pytest.mark.parametrize("name", ["removal", "removal bootstrap"])
def test_removal_in_words(name):
    result = result_of(name)
    summary = pw.summary(result)
    assert_says(summary.headline, *triple(result, "total_hidden"))
    assert numbers_in(summary.headline)[0] == pytest.approx(result["total_hidden"].item(), rel=0.02)
    for quantity, by_cohort, total in (
        ("Alive and undiagnosed", "hidden", "total_hidden"),
        ("Undiagnosed at the start", "size", "total"),
    ):
        assert_allclose(rows(summary.table, quantity), [triple(result, total)])
        assert_allclose(rows(summary.table, quantity, "Cohort"), triple(result, by_cohort))
    for quantity, by_cohort in (("Diagnosed", "diagnosed"), ("Died", "dead")):
        assert_allclose(rows(summary.table, quantity, "Cohort")[:, 0], result[by_cohort])


def test_removal_in_figures():
    result, cohort = result_of("removal"), "1950-1954"
    one = result.sel(cohort=cohort)
    figure = figure_of(result, "Diagnoses", cohort=cohort)
    assert_allclose(layers(figure, Points)[0].values, one["diagnoses"])
    assert_allclose(layers(figure, Line)[0].values, [one["fitted"]])

    figure = figure_of(result, "Regression", cohort=cohort)
    assert_allclose(figure.layers[1].points(), [one["scaled_cumulative"], one["scaled_diagnoses"]])
    assert_allclose(layers(figure, Points, "Initial size")[0].at, one["size"])

    (bars,) = layers(figure_of(result, "Population"), Bars)
    at_the_end = dict(zip(bars.labels, bars.heights[:, -1], strict=True))
    assert at_the_end["Alive and undiagnosed"] == pytest.approx(
        result["total_hidden"].item(), rel=1e-3
    )
    assert at_the_end["Diagnosed"] == result["total_diagnosed"]
    assert at_the_end["Died undiagnosed"] == pytest.approx(result["total_dead"].item(), rel=1e-3)

    figure, future = (
        figure_of(result, "Forecast", target=0.8),
        pw.removal.forecast(result, target=0.8),
    )
    observed, expected = layers(figure, Bars)[0].heights
    assert_allclose(observed[:12], result["diagnoses"].sum("cohort"))
    assert_allclose(expected[12:32], future["total_diagnoses"])
    assert layers(figure, Rule)[0].values == future["total_target_period"]

    (line,) = layers(figure_of(result, "Trend"), Line)
    rising = pw.removal.estimate(load("hcv-simulated"), "likelihood", trend=0.02)
    assert np.interp(2, *line.points()) == pytest.approx(rising["total_hidden"].item(), rel=1e-4)
    assert np.isclose(cases_of(result), triple(rising, "total_hidden"), rtol=1e-6).all(1).any()


def test_duplicates_in_words():
    result = result_of("replication")
    summary, (people, fewest, most) = pw.summary(result), triple(result, "individuals")
    repeats = 1134 - np.array([people, most, fewest])
    assert_says(summary.headline, *repeats)
    assert 1134 in numbers_in(summary.headline)
    assert_allclose(rows(summary.table, "Repeats"), [repeats])
    assert_allclose(rows(summary.table, "People"), [[people, fewest, most]])
    assert_allclose(rows(summary.table, "Overcount"), [triple(result, "percent")])
    assert fewest < people < most

    yearly = result_of("yearly bootstrap")
    table = pw.summary(yearly).table
    assert_allclose(rows(table, "Overcount", "Year"), triple(yearly, "percent"))
    assert_allclose(rows(table, "People", "Year")[:, 0], yearly["individuals"])
    assert rows(table, "Repeats")[0, 0] == 37


def test_duplicates_in_figures():
    yearly, counts = result_of("yearly bootstrap"), load("phls-1991")
    by_year = estimates_in(figure_of(yearly, "By year"))
    assert_allclose([by_year[year] for year in range(1929, 1945)], triple(yearly, "percent"))

    dates, profile = panel_of(yearly, "Likelihood", year=1934, data=counts).figures
    assert_allclose(layers(dates, Bars)[0].heights, [22, 14])
    assert_allclose(
        layers(dates, Points, "Fitted")[0].values, yearly["expected"].sel(year=1934)[:2]
    )
    people, heights = layers(profile, Line)[0].points()
    assert people[heights.argmax()] == layers(profile, Rule)[0].values == 36

    pooled = result_of("replication")
    shown = estimates_in(figure_of(pooled, "Pooled")).values()
    assert any(np.allclose(each, triple(pooled, "percent")) for each in shown)


@pytest.mark.parametrize("name", ["multiplier", "posterior"])
def test_a_hidden_population_in_words(name):
    result = result_of(name)
    summary = pw.summary(result)
    assert_says(summary.headline, *triple(result, "size"))
    assert_allclose(rows(summary.table, "Size"), [triple(result, "size")])


def test_a_hidden_population_in_figures():
    result = result_of("multiplier")
    table = pw.summary(result).table
    by_path = table[table["by"] != ""]
    assert_allclose(rows(by_path, "Size", by_path["by"].iloc[0]), triple(result, "path_size"))
    assert_allclose(rows(by_path, "Weight", by_path["by"].iloc[0])[:, 0], result["weight"])

    figure = figure_of(result, "Paths")
    shown, heaviest = estimates_in(figure), result.sortby(-abs(result["weight"]))
    assert_allclose(shown[0], triple(result, "size"))
    assert_allclose([shown[at] for at in range(5, 0, -1)], triple(heaviest, "path_size"))
    assert figure.y.categories[0] == "Combined"
    assert f"{heaviest['weight'][0].item():.3f}" in figure.y.categories[-1]

    notes = [text for layer in layers(figure_of(result, "Tree"), Text) for text in layer.texts]
    assert f"1,213 · weight {result['weight'].sel(leaf='D').item():.3f}" in notes

    bayes = result_of("posterior")
    sizes, percents = layers(figure_of(bayes, None), Line)[0].points()
    assert percents.sum() == pytest.approx(100, abs=1)
    assert np.average(sizes, weights=percents) == pytest.approx(bayes["size"].item(), abs=2)


def test_event_rates_in_words_and_figures():
    result, first = result_of("eventrates"), result_of("first events")
    summary = pw.summary(result)
    assert_says(summary.headline, *100 * triple(result, "rate", period=1992))
    assert_allclose(rows(summary.table, "Rate", "Year"), triple(result, "rate"))
    assert_allclose(rows(summary.table, "Standard error", "Year")[:, 0], result["rate_se"])
    assert_says(pw.summary(first).headline, *100 * triple(first, "rate", period=1992))

    figure = figure_of(result, "Rates", data=load("norway-hiv-tests"))
    shown = estimates_in(figure)
    for label, fit in (("All events", result), ("First events", first)):
        at = layers(figure, Points, label)[0].at
        assert_allclose(at.round(), fit["period"])
        assert_allclose([shown[each] for each in at], 100 * triple(fit, "rate"))

    now = layers(figure_of(result, "EM steps", iteration=1), Points)[0]
    assert_allclose(now.values, 100 * result["iteration_rate"].sel(iteration=1))
    (bars,) = layers(figure_of(result, "Errors", data=load("norway-hiv-tests"), draws=20), Bars)
    assert_allclose(bars.heights[bars.labels.index("Jackknife")], 100 * result["rate_se"])


def test_a_projection_in_words_and_figures():
    result = result_of("projection")
    people, summary = result["population"].sel(time=2000), pw.summary(result, year=2000)
    with collect_warnings():
        free = pw.ccmpp.project(pw.ccmpp.country("Zambia"), steps=6)["population"].sel(time=2000)
    adults = people.sel(age=slice(15, 45)).sum(["sex", "age"])
    infected, loss = 100 * (1 - adults[0] / adults.sum()), 100 * (1 - people.sum() / free.sum())
    for value in (people.sum(), infected, loss):
        assert np.isclose(numbers_in(summary.headline), float(value), rtol=0.01).any()
    totals = result["population"].sum(["sex", "age", "duration"])
    assert_allclose(rows(summary.table, "Population", "Year")[:, 0], totals)
    for quantity, name in (("Deaths", "deaths"), ("HIV deaths", "hiv_deaths")):
        assert_allclose(
            rows(summary.table, quantity, "Step")[:, 0], result[name].sum(["sex", "age"])
        )

    women, men = layers(figure_of(result, "Pyramid", year=2000), Bars)
    negative = women.labels.index("HIV-negative")
    assert_allclose(women.heights[negative], people.sel(sex="female")[:, 0])
    assert_allclose(men.heights.sum(axis=0), -people.sel(sex="male").sum("duration"))

    shown = panel_of(result, "Over time").figures
    prevalence, population, life = (
        next(figure for figure in shown if words in figure.title + figure.y.label)
        for words in ("Infected", "Population", "Life expectancy")
    )
    of_men = pw.ccmpp.prevalence(result).sel(sex="male")
    assert_allclose(layers(prevalence, Line, "Men")[0].values, 100 * of_men)
    assert_allclose(layers(population, Line, "Projected")[0].values, totals)
    assert_allclose(
        layers(life, Line, "Women")[0].values, result["life_expectancy"].sel(sex="female")
    )
    at_25 = pw.ccmpp.prevalence(result, (25, 29)).sel(sex="female")
    assert_allclose(layers(figure_of(result, "By age"), Cells)[0].values[5], 100 * at_25)


def test_incidence_in_words_and_figures():
    fit = result_of("incidence")
    summary = pw.summary(fit)
    rate = summary.table.iloc[0]
    assert "per 100 person-years" in summary.headline
    assert_says(summary.headline, *100 * rate[["estimate", "lower", "upper"]])
    # A projection of the fitted epidemic counts the same infections in another way.
    with collect_warnings():
        projection = pw.ccmpp.project(*pw.ccmpp.scenario(fit, "Residents"))
    steps = projection["period"].values
    start = steps[steps < 2003][-1]
    counted = pw.ccmpp.incidence(projection, by_sex=False).sel(period=start).item()
    assert rate["estimate"] == pytest.approx(counted, rel=0.01)

    table = summary.table
    scales = table[table["quantity"].str.contains(r"\(H\)")]
    assert_allclose(scales[["estimate", "lower", "upper"]], triple(fit, "scale"))
    assert not scales["units"].str.contains("person").any()

    women = (fit["observation_site"] == "Residents") & (fit["observation_sex"] == "female")
    figure, shown = figure_of(fit, "Fit"), fit.isel(observation=women.values)
    at = layers(figure, Points, "Women")[0].at
    assert_allclose([estimates_in(figure)[each] for each in at], 100 * triple(shown, "observed"))
    assert_allclose(layers(figure, Line, "Women")[0].values, 100 * shown["fitted"])

    men = panel_of(fit, "Age pattern").figures[1]
    pattern, (band,) = triple(fit, "relative_incidence", sex="male"), layers(men, Band)
    assert_allclose(layers(men, Line, "Fitted")[0].values, pattern[:, 0])
    assert_allclose(band.lower, pattern[: len(band.lower), 1])


def test_a_calibration_in_words_and_figures():
    study = result_of("calibration")
    summary = pw.summary(study)
    assert f"{study['coverage'].item():.0%} of the time" in summary.headline
    assert_allclose(rows(summary.table, "Intervals"), [triple(study, "coverage")])
    assert rows(summary.table, "Mean error")[0, 0] == study["bias"]
    errors, intervals = panel_of(study).figures
    assert layers(errors, Bars)[0].heights.sum() == 8
    assert len(layers(intervals, Whiskers, "Held")[0].lower) == study["covered"].sum()


@pytest.mark.parametrize(("bias", "words"), [(0.25, "25% too high"), (-0.25, "25% too low")])
def test_a_calibration_says_which_way_the_estimate_errs(bias, words):
    assert words in pw.summary(result_of("calibration").assign(bias=bias)).headline


def test_the_sensitivity_to_the_surveys_is_what_other_surveys_give():
    def result_for(share):
        table = f"source,count,proportion,n\nClinic,100000,{share},1000000\n"
        with collect_warnings():
            return pw.multiplier.estimate(pw.multiplier.read(table), heterogeneity=0, seed=1)

    found = result_for(0.24)
    cases = tell(look_up(found)[1].sensitivity, found, {}).cases
    for words, truth in (("20% too high", 0.2), ("20% too low", 0.3)):
        case = next(case for case in cases if words in case.label)
        assert case.estimate == pytest.approx(result_for(truth)["size"].item(), rel=1e-3)


def test_uneven_birth_dates_move_the_answer_as_the_report_says():
    """Births that vary by 20% are simulated, and the report's correction undoes their effect."""
    rng, counts = np.random.default_rng(1), {}
    chances = 1 + 0.2 * np.resize([1, -1], 365)
    for year in range(1001, 1400, 4):
        reports = np.repeat(
            rng.choice(365, 1000, p=chances / chances.sum()), rng.geometric(0.95, 1000)
        )
        counts[year + 600] = np.bincount(np.bincount(reports), minlength=30)[1:30]
    table = "year," + ",".join(f"S{k}" for k in range(1, 30)) + "\n"
    table += "".join(f"{year},{','.join(map(str, row))}\n" for year, row in counts.items())
    with collect_warnings():
        register = pw.replication.read(table)
        result = pw.replication.pooled(register)
        told = tell(look_up(result)[1].sensitivity, result, {"data": register})
    truth = result["records"].item() - 100_000
    corrected = next(case for case in told.cases if "20%" in case.label)
    assert told.cases[0].lower > 1.5 * truth
    assert corrected.lower < truth < corrected.upper
