import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import popwidgets as pw

from .timing import Measurement, once, peak_megabytes, within


def write_register(path, rows):
    born = np.datetime64("1930-01-01") + np.arange(27_000)
    dates = born.astype(str).astype(object)[np.random.default_rng(1).integers(len(born), size=rows)]
    pd.DataFrame({"id": np.arange(rows), "date_of_birth": dates}).to_csv(path, index=False)


def measure():
    times, memory = [], []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "register.csv"
        for rows in (1_000_000, 10_000_000):
            write_register(path, rows)
            times.append(once(lambda: pw.replication.pooled(pw.replication.read(path))))
            memory.append(peak_megabytes(f"pw.replication.read({str(path)!r})"))
    what = "Reading and pooling a register of 10 million rows"
    yield within(what, times[1], "1 million rows", times[0], 12)
    yield Measurement(
        "The same, peak memory",
        f"{memory[1]:,.0f} MB, {memory[1] / memory[0]:.1f} ×",
        f"1 million rows: {memory[0]:,.0f} MB",
        "under 10 ×",
        memory[1] < 10 * memory[0],
    )
