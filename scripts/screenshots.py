"""Photograph explorers in JupyterLab.

With no arguments, makes the pictures in docs/images. With an explorer's name and a folder, such
as ``ReplicationExplorer shots --width 900 --dark``, photographs each of its tabs.
"""

import argparse
from pathlib import Path

from playwright.sync_api import Locator, expect

import popwidgets as pw

from .browser import Lab, open_tab, running_lab

IMAGES = Path(__file__).parents[1] / "docs" / "images"
EXPLORERS = [name for name in pw.__all__ if name.endswith("Explorer")]


def photograph(explorer: Locator, file: Path) -> None:
    explorer.page.wait_for_timeout(700)  # bqplot gives no sign when it has finished painting.
    expect(explorer.locator(".pw-job:visible")).to_have_count(0)
    explorer.page.mouse.move(0, 0)
    explorer.page.wait_for_timeout(700)
    explorer.screenshot(path=file)


def every_tab(lab: Lab, name: str, folder: Path, width: int, dark: bool) -> None:
    with lab.explorer(f"pw.{name}" if "(" in name else f"pw.{name}()", width=width, dark=dark) as e:
        for position, title in enumerate(e.locator(".lm-TabBar-tabLabel").all_inner_texts()):
            open_tab(e, title)
            theme = "dark" if dark else "light"
            photograph(e, folder / f"{name.partition('(')[0]}-{width}-{theme}-{position}.png")


def for_the_docs(lab: Lab) -> None:
    for name in EXPLORERS:
        with lab.explorer(f"pw.{name}()") as explorer:
            if name == "ReplicationExplorer":
                open_tab(explorer, "Likelihood")
            photograph(explorer, IMAGES / f"{name.removesuffix('Explorer').lower()}.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("explorer", nargs="?")
    parser.add_argument("folder", nargs="?", type=Path, default=Path())
    parser.add_argument("--width", type=int, default=1300)
    parser.add_argument("--dark", action="store_true")
    options = parser.parse_args()
    with running_lab() as lab:
        if options.explorer:
            every_tab(lab, options.explorer, options.folder, options.width, options.dark)
        else:
            for_the_docs(lab)
