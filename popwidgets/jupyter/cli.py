"""The ``popwidgets`` command."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path

from .._version import __version__
from ..errors import InputError


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="popwidgets", description="How many are there really?")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    lab = commands.add_parser(
        "lab",
        help="open the lessons in JupyterLab",
        epilog="Further options, written as --port=8890, go to JupyterLab.",
    )
    lab.add_argument(
        "folder", nargs="?", type=Path, default=Path("lessons"),
        help="where your copies of the notebooks are kept (default: lessons)",
    )  # fmt: skip
    lab.set_defaults(run=_lab, forwards=True)

    reproduce = commands.add_parser("reproduce", help="compute the papers' tables again")
    reproduce.add_argument("paper", nargs="?", help="one of the five methods (default: all)")
    reproduce.set_defaults(run=_reproduce, forwards=False)

    options, further = parser.parse_known_args(arguments)
    options.further = further
    if options.further and not options.forwards:
        parser.error(f"unrecognised arguments: {' '.join(options.further)}")
    try:
        return options.run(options)
    except (InputError, OSError) as error:
        print(f"popwidgets: {error}", file=sys.stderr)
        return 2


def _lab(options: argparse.Namespace) -> int:
    from .lab import open_lab

    return open_lab(options.folder, options.further)


def _reproduce(options: argparse.Namespace) -> int:
    from ..papers import PAPERS, reproduce

    for paper in [options.paper] if options.paper else PAPERS:
        table = reproduce(paper)
        width = table["item"].str.len().max()
        print(f"{paper:<{width}} {'printed':>12} {'computed':>12}  status")
        for row in table.itertuples():
            numbers = f"{row.printed:>12.6g} {row.computed:>12.6g}"
            print(f"{row.item:<{width}} {numbers}  {row.status}{'. ' * bool(row.note)}{row.note}")
        counts = table["status"].value_counts()
        print(", ".join(f"{status}: {count}" for status, count in counts.items()), end="\n\n")
    return 0
