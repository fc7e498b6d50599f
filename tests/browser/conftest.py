import os

import pytest

from scripts.browser import running_lab
from scripts.chromium import find_chromium


@pytest.fixture(scope="package")
def lab():
    if not find_chromium():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("No Chromium was found.")
    with running_lab() as lab:
        yield lab
