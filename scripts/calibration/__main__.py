"""Measure the bias and coverage of every estimator, and write the tables in docs/calibration.md.

Name some methods or tables, such as ``removal ccmpp:2``, to make only those.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from multiprocessing import get_context
from pathlib import Path

from popwidgets.core.errors import collect_warnings

from .table import markdown

METHODS = ("replication", "ccmpp", "multiplier", "eventrates", "removal")


def replace_table(page: Path, name: str, text: str) -> None:
    start = f"<!-- {name} -->"
    before, rest = page.read_text(encoding="utf-8").split(start)
    after = rest.partition("<!-- end -->")[2]
    page.write_text(f"{before}{start}\n\n{text}\n\n<!-- end -->{after}", "utf-8")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=METHODS)
    parser.add_argument("--page", type=Path, default=Path("docs/calibration.md"))
    parser.add_argument("--workers", type=int)
    chosen = parser.parse_args()
    if unknown := {name.partition(":")[0] for name in chosen.names} - set(METHODS):
        parser.error(f"The methods are {', '.join(METHODS)}, not {unknown.pop()!r}.")
    with ProcessPoolExecutor(chosen.workers, get_context("spawn")) as pool, collect_warnings():
        for name in chosen.names:
            method, _, only = name.partition(":")
            for number, table in enumerate(import_module(f".{method}", __package__).tables(), 1):
                if only in ("", str(number)):
                    replace_table(chosen.page, f"{method} {number}", markdown(table, pool))
