import pytest
import xarray as xr

import popwidgets as pw
from popwidgets.core.inputs import carried, carry
from popwidgets.core.results import describe, variable


@pytest.mark.parametrize("name", ["phls-1991", "scotland-hcv", "norway-hiv-tests", "Zambia"])
def test_an_input_outlasts_selecting_saving_and_loading(name, tmp_path):
    data = pw.ccmpp.country(name) if name == "Zambia" else pw.datasets.load(name)
    result = xr.Dataset({"x": variable("period", [1, 2], "X", "1")}, {"period": [1985, 1990]})
    assert carried(result) is None
    pw.save(carry(describe(result, "a.b", data), data).isel(period=[1]), tmp_path / "result.nc")
    again = carried(pw.load(tmp_path / "result.nc"))
    xr.testing.assert_equal(again, data)
    assert again.attrs["source"] == data.attrs["source"]
