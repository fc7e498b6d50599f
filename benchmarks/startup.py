"""Each time is that of a new Python process, less the time that an empty one takes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from scripts.screenshots import EXPLORERS

from .timing import Measurement, duration, once, seconds, under_seconds, within

# xarray imports Dask with its first array if it can. A plain install of popwidgets has no Dask.
WITHOUT_DASK = "import sys; sys.modules['dask'] = None"
LIBRARIES = f"{WITHOUT_DASK}; import xarray, numba, ipywidgets, bqplot"
ONE_LINE_KERNEL = "import numba\n@numba.njit(cache=True)\ndef add(x): return x + 1\nadd(1)"


def python(code, **environment):
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # An installed package has its bytecode.
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", code], env=os.environ | environment, check=True
    )


def measure():
    empty = seconds(lambda: python("pass"))

    def time_of(code):
        # Exit at once: unloading the libraries is no part of the wait.
        return seconds(lambda: python(f"{code}\nimport os; os._exit(0)")) - empty

    ours = max(time_of("import popwidgets"), 0)
    yield within("`import popwidgets`", ours, "`import xarray`", time_of("import xarray"), 1.3)
    libraries = time_of(LIBRARIES)
    baseline = "Importing xarray, numba, ipywidgets and bqplot"
    for name in EXPLORERS:
        ours = time_of(f"{WITHOUT_DASK}; import popwidgets; popwidgets.{name}()")
        yield within(f"To the first chart, `{name}`", ours, baseline, libraries, 1.5)
    ours = time_of("import popwidgets; popwidgets.RemovalExplorer()")
    yield within("`RemovalExplorer`, where Dask is installed", ours, baseline, libraries, 1.5)
    with tempfile.TemporaryDirectory() as folder:
        (Path(folder) / "least.py").write_text(ONE_LINE_KERNEL)
        floor = time_of(f"{LIBRARIES}; sys.path.append({folder!r}); import least")
    what = "Those imports and a cached kernel of one line, without popwidgets"
    measured = f"{duration(floor)}, {floor / libraries:.2f} ×"
    yield Measurement(what, measured, f"{baseline}: {duration(libraries)}", "", None)
    for name in EXPLORERS:
        with tempfile.TemporaryDirectory() as cache:
            code = f"import popwidgets; popwidgets.{name}()"
            first = once(lambda code=code: python(code, NUMBA_CACHE_DIR=cache))
        yield under_seconds(f"The first run ever, `{name}`", first, 15)
