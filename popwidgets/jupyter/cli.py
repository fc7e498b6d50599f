"""The ``popwidgets`` command."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from .._version import __version__
from ..core.errors import EstimationError, InputError
from ..registry import NAMES, find
from .app import serve_dashboard
from .binder import badge, binder_link
from .lab import open_lab
from .precompiling import compile_kernels, compiling_in_background


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    options, further = parser.parse_known_args(arguments)
    options.further = further
    if further and options.command != "lab":
        parser.error(f"unrecognised arguments: {' '.join(further)}")
    try:
        options.run(options)
    except (EstimationError, InputError, OSError) as error:
        print(f"popwidgets: {error}", file=sys.stderr)
        return 2
    return 0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="popwidgets", description="How many are there really?")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", required=True)

    lab = commands.add_parser(
        "lab",
        help="open the lessons in JupyterLab",
        epilog="Further options, written as --port=8890, go to JupyterLab.",
        allow_abbrev=False,
    )
    lab.add_argument(
        "folder",
        nargs="?",
        type=Path,
        default=Path("lessons"),
        help="where your copies of the notebooks are kept (default: lessons)",
    )
    lab.set_defaults(run=_lab)

    app = commands.add_parser("app", help="serve the explorers as a dashboard, on this computer")
    app.add_argument("name", nargs="?", help=f"one of {', '.join(NAMES)} (default: all)")
    app.add_argument("--port", type=int, default=8866, help="the port to try first (default: 8866)")
    app.add_argument("--theme", choices=["light", "dark"], default="light")
    app.add_argument("--no-browser", action="store_true", help="only print the address")
    app.set_defaults(run=_app)

    for server in (lab, app):
        server.add_argument(
            "--no-compile", action="store_true", help="compile nothing until it is needed"
        )

    report = commands.add_parser("report", help="estimate from a file, and write a page to hand on")
    report.add_argument("name", metavar="METHOD", help=f"one of {', '.join(NAMES)}")
    report.add_argument("file", metavar="FILE", type=Path, help="a table, or a saved .nc file")
    report.add_argument(
        "settings",
        metavar="NAME=VALUE",
        nargs="*",
        help="an argument of the reader, such as sheet=2019 or \"columns={'period': 'Yr'}\"",
    )
    report.add_argument(
        "-o", "--output", type=Path, help="the file to write or replace (default: FILE-report.html)"
    )
    report.add_argument("--title", help="the page's heading (default: the method's)")
    report.set_defaults(run=_report)

    link = commands.add_parser("link", help="print the Binder link and badge for a repository")
    link.add_argument("repository", metavar="REPO_URL", help="where your copy is published")
    link.add_argument(
        "notebook",
        metavar="NOTEBOOK",
        nargs="?",
        help="a lesson's name, or a notebook's path in the repository (default: the start page)",
    )
    link.add_argument("--ref", help="a branch, tag or commit (default: HEAD)")
    link.set_defaults(run=_link)

    compiler = commands.add_parser("compile", help="compile now, so that no explorer has to")
    compiler.set_defaults(run=lambda _: compile_kernels())

    reproduce = commands.add_parser("reproduce", help="compute the papers' tables again")
    reproduce.add_argument("paper", nargs="?", help="one of the five methods (default: all)")
    reproduce.set_defaults(run=_reproduce)
    return parser


def _lab(options: argparse.Namespace) -> None:
    with nullcontext() if options.no_compile else compiling_in_background():
        open_lab(options.folder, options.further)


def _app(options: argparse.Namespace) -> None:
    method = find(options.name) if options.name else None
    with nullcontext() if options.no_compile else compiling_in_background():
        serve_dashboard(method, options.port, options.theme, open_browser=not options.no_browser)


def _report(options: argparse.Namespace) -> None:
    from .report_command import write_report

    method = find(options.name)
    print(write_report(method, options.file, options.settings, options.output, options.title))


def _link(options: argparse.Namespace) -> None:
    link = binder_link(options.repository, options.notebook, options.ref)
    print(link, badge(link), sep="\n\n")


def _reproduce(options: argparse.Namespace) -> None:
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
