import numpy as np
import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.ccmpp.fitting.observations import as_table

from .support import observed, table


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ({"events": 201}, "more events than people"),
        ({"events": None, "proportion": 15.0}, "looks like a percentage"),
        ({"proportion": 0.5}, "not events divided by n"),
        ({"year": 1979}, "not after the epidemic's start"),
        ({"kind": "census"}, "not recognised"),
        ({"site": "B", "country": "Zambai"}, "Did you mean 'Zambia'"),
        ({"country": "Kenya"}, "one country"),
        ({"start": 1981}, "one start"),
        ({"site": "B", "start": 80, "year": 96}, "from 1950"),
        ({"age_from": 85, "age_to": 89}, "outside the site's table"),
        ({"age_from": 75, "age_to": 84}, "split its last group"),
        ({"age_to": 19}, "below the first age"),
        ({"kind": "antenatal", "sex": "male"}, "clinics test women"),
        ({"kind": "incidence", "follow_up": None}, "follow-up"),
        ({"kind": "survival", "follow_up": 24}, "in years"),
        ({"n": 0, "events": 0}, "no one was observed"),
        ({"n": None}, "give n"),
        ({"events": None}, "give events"),
    ],
)
def test_a_bad_row_is_refused_with_its_line(row, message):
    content = table({"age_from": 15, "age_to": 19}, row).to_csv(index=False).encode()
    with pytest.raises(pw.InputError, match=f"line 3.*{message}"):
        pw.ccmpp.read_observations(content)


def test_a_short_table_with_age_groups_and_percentages():
    data = pw.ccmpp.read_observations(
        b"Country;Start;Year;Sex;Age group;Tested;Prevalence (%)\n"
        b"ZMB;1980;1996;W;15-9;80,5;10\nZMB;1980;1996;M;50+;40;2,5\n"
    )
    assert data["country"].values.tolist() == ["Zambia"] * 2
    assert data["age_to"].values.tolist() == [19, 120]
    np.testing.assert_allclose(data["events"], [8.05, 1])


def test_person_years_give_the_cohort_that_lives_them():
    size, rate, years = 500, 0.03, 4
    events = size * -np.expm1(-rate * years)
    cohort = {"kind": "incidence", "n": None, "follow_up": years}
    data = observed(
        cohort | {"events": events, "person_years": events / rate},
        cohort | {"events": 0, "person_years": 400, "sex": "male"},
    )
    np.testing.assert_allclose(data["n"], [size, 100])


def test_overlapping_rows_warn():
    with pytest.warns(pw.DataWarning, match="counted twice"):
        observed({"age_from": 15, "age_to": 20}, {})


def test_observations_edited_by_hand_are_checked_again(east_africa):
    with pytest.raises(pw.InputError, match=r"observation 0 \(Rakai.*more events"):
        pw.ccmpp.estimate(east_africa.assign(events=east_africa["n"] + 1))
    assert pw.ccmpp.evaluate(east_africa.isel(observation=0))["site"].values.tolist() == ["Rakai"]


def test_names_and_own_demographies_survive_tables_and_files(tmp_path):
    names = ["007", "=1+1", "NA", "Åre <b>"]
    content = table(*({"site": name} for name in names)).to_csv(index=False).encode()
    own = {"007": pw.ccmpp.country("Kenya", 1975)}
    data = pw.ccmpp.read_observations(content, demography=own)
    xr.testing.assert_equal(pw.ccmpp.read_observations(as_table(data), demography=own), data)
    fit = pw.ccmpp.estimate(data, model="scale")
    assert fit["site"].values.tolist() == names
    assert fit["scale"][0] != pytest.approx(fit["scale"][1].item(), rel=1e-4)
    for labelled in (data, fit):
        pw.save(labelled, tmp_path / "saved.nc")
        xr.testing.assert_identical(pw.load(tmp_path / "saved.nc"), labelled)
        for ending in ("csv", "xlsx"):
            pw.save(labelled, tmp_path / f"saved.{ending}")
    xr.testing.assert_equal(
        pw.ccmpp.simulate(pw.load(tmp_path / "saved.nc"), seed=1), pw.ccmpp.simulate(fit, seed=1)
    )
    with pytest.raises(pw.InputError, match="begins later"):
        observed({}, demography=pw.ccmpp.country("Kenya", 1985))
