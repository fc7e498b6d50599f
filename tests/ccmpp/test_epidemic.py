import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.integrate import quad

import popwidgets as pw
from popwidgets.ccmpp import Epidemic
from popwidgets.ccmpp.trends import trend_values

from .support import UNTREATED

pytestmark = UNTREATED


def test_the_paper_is_reproduced():
    table = pw.reproduce("ccmpp")
    statuses = table.groupby([table["item"].str[:7], "status"]).size()
    assert statuses["Table 1"].to_dict() == {"matches": 10}
    assert statuses["Table 3"].to_dict() == {"matches": 54}
    assert statuses["Table 4"].to_dict() == {"reconstructed input": 70}
    sixth = table[table["item"].str.startswith("Table 6")]
    assert_allclose(sixth["computed"], sixth["printed"], atol=0.0011)


def test_a_step_gets_the_part_of_the_trend_that_falls_within_it():
    def density(t):
        return t**4 * np.exp(-t / 3) / (24 * 3**5)

    def area(start, end):
        return quad(density, start, end)[0]

    expected = [0, area(0, 2), area(2, 7), area(17, 20) + 2 * area(20, 21), 5 * area(20, 21)]
    assert_allclose(trend_values("gamma", np.array([-8, -3, 2, 17, 40])), expected)
    assert_allclose(Epidemic(trend=[0.1, 0.4]).trend_by_step(3), [0.1, 0.4, 0.4])
    assert_allclose(Epidemic(trend="constant").trend_by_step(6), 0.2)


def test_risk_is_the_share_that_the_projection_infects():
    epidemic = Epidemic(scale=0.7)
    result = pw.ccmpp.project(pw.ccmpp.country("Kenya"), epidemic, migration=False)
    infected = result["infections"].sel(period=1990, age=25)
    spared = result["population"].sel(time=1995, age=25, duration="negative")
    assert_allclose(epidemic.risk().sel(years=10, age=25), infected / (infected + spared))


def test_published_sets_load_by_name_and_site():
    assert Epidemic.published("heuveline") == Epidemic()
    assert Epidemic.published("ML", site="Rakai").scale == 0.656
    assert Epidemic.published("bootstrap").fertility_impairment.values[1] == 0.251
    reduced = Epidemic.published("kzn-reduced")
    assert reduced.scale == 1.73
    assert reduced.relative_incidence.sel(sex="male", age=[25, 30, 50]).values.tolist() == [
        0.65,
        0.65,
        0.28,
    ]


def test_labels_not_positions_decide_and_the_repr_is_code():
    epidemic = Epidemic.published("kzn-full", start=1983, trend=[0.1, 0.2])
    shuffled = epidemic.relative_incidence.T[::-1, ::-1]
    assert epidemic.replace(relative_incidence=shuffled) == epidemic
    assert eval(repr(epidemic)) == epidemic


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"scale": -1}, "at least 0"),
        ({"scale": float("nan")}, "finite"),
        ({"scale": "0.4"}, "finite numbers"),
        ({"scale": [0.1, 0.2]}, "For a batch"),
        ({"scale": xr.DataArray([1, 2], dims="sex")}, "cannot vary by sex"),
        ({"vertical_transmission": 38.5}, "not a percentage"),
        ({"relative_incidence": [1] * 9}, "2 × 9"),
        ({"trend": "linear"}, "'gamma'"),
        ({"survival": [[1, 2, 3, 4]] * 4}, "above 1"),
        ({"site": "Rakia"}, "Did you mean 'Rakai'"),
        (
            {
                "scale": xr.DataArray([1, 2], {"n": [0, 1]}),
                "start": xr.DataArray([1, 2], {"n": [1, 0]}),
            },
            "labels of n",
        ),
    ],
)
def test_bad_parameters_are_refused(arguments, message):
    with pytest.raises(pw.InputError, match=message):
        Epidemic.published("heuveline", **arguments)
