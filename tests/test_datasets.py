import pytest

import popwidgets as pw


@pytest.mark.parametrize("name", pw.datasets.catalogue().index)
def test_a_dataset_loads_with_its_credit_and_kind(name):
    attrs = pw.datasets.load(name).attrs
    assert attrs["kind"] in ("published", "reconstructed", "simulated")
    assert attrs["credit"]
    assert attrs["licence"]


def test_a_misspelt_name_gets_a_suggestion():
    with pytest.raises(pw.InputError, match="Did you mean 'phls-1991'"):
        pw.datasets.load("phls1991")
