import pytest


@pytest.fixture
def opened():
    """Opens explorers, and closes them after the test."""
    explorers = []

    def open_explorer(kind, *data, **controls):
        explorers.append(kind(*data, **controls))
        return explorers[-1]

    yield open_explorer
    for explorer in explorers:
        explorer.close()
