"""Each time is that of a new Python process, less the time that an empty one takes."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from popwidgets.jupyter.templates import as_on_its_card
from popwidgets.registry import METHODS
from scripts.screenshots import EXPLORERS

from .timing import Measurement, duration, seconds, under_seconds, within

# xarray imports Dask with its first array if it can. A plain install of popwidgets has no Dask.
WITHOUT_DASK = "import sys; sys.modules['dask'] = None"
LIBRARIES = f"{WITHOUT_DASK}; import xarray, numba, ipywidgets, bqplot"
ONE_LINE_KERNEL = "import numba\n@numba.njit(cache=True)\ndef add(x): return x + 1\nadd(1)"
FIRST_RUN_SECONDS = 3
# It prints when something was first displayed, and when a chart of an answer was.
IN_A_NOTEBOOK = f"""{WITHOUT_DASK}
import time
from IPython import InteractiveShell

shell, times = InteractiveShell.instance(), []
shell.kernel = None
shell.display_pub.publish = lambda *_, **__: times.append(time.process_time())
import popwidgets as pw

explorer = {{}}
times.append(time.process_time())
print(times[0], times[-1 if explorer.preview_plan() is None else 0])
"""


def python(code, **environment):
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # An installed package has its bytecode.
    command = [sys.executable, "-W", "ignore", "-c", code]
    return subprocess.check_output(command, env=os.environ | environment, text=True)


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
    yield from first_runs()


def first_runs():
    """Measure in CPU time, from the start of Python, with nothing compiled."""
    for method in METHODS:
        openings = {"bare": f"pw.{method.class_name}()", "on its card": as_on_its_card(method)}
        for how, expression in openings.items():
            with tempfile.TemporaryDirectory() as cache:
                printed = python(IN_A_NOTEBOOK.format(expression), NUMBA_CACHE_DIR=cache)
            drawn, answered = map(float, printed.split())
            what = f"The first run ever, `{method.class_name}` {how}"
            if drawn < answered:
                yield under_seconds(f"{what}, to its frame and data", drawn, FIRST_RUN_SECONDS)
            yield under_seconds(f"{what}, to its first answer", answered, FIRST_RUN_SECONDS)
