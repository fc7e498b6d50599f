import pytest

import popwidgets as pw


@pytest.fixture(scope="session")
def east_africa():
    return pw.datasets.load("east-africa-simulated")


@pytest.fixture(scope="session")
def east_africa_fit(east_africa):
    return pw.ccmpp.estimate(east_africa)


@pytest.fixture(scope="session")
def natal():
    return pw.datasets.load("kwazulu-natal-simulated")
