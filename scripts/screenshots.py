"""Photograph explorers in JupyterLab.

With no arguments, makes the pictures in docs/images. With an explorer's name and a folder, such
as ``ReplicationExplorer shots --width 900 --dark``, photographs each of its tabs.
"""

import argparse
from pathlib import Path

from playwright.sync_api import Locator, expect

from popwidgets.jupyter.templates import as_on_its_card
from popwidgets.registry import METHODS, find

from .browser import Lab, answer, open_tab, running_lab, upload

IMAGES = Path(__file__).parents[1] / "docs" / "images"
EXPLORERS = [method.class_name for method in METHODS]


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
    for method in METHODS:
        name = method.class_name.removesuffix("Explorer").lower()
        with lab.explorer(as_on_its_card(method)) as explorer:
            photograph(explorer, IMAGES / f"{name}.png")
    tutorial = (IMAGES.parent / "tutorial.md").read_text(encoding="utf-8")
    with lab.explorer(as_on_its_card(find("removal"))) as explorer:
        upload(explorer, "diagnoses.csv", tutorial.split('"""')[1].lstrip("\\\n").encode())
        dialog = explorer.locator(".pw-import")
        answer(dialog, "year of diagnosis", "Yr")
        answer(dialog, "number of new diagnoses", "Found")
        answer(dialog, "“Board”", "Keep only North")
        photograph(dialog, IMAGES / "import.png")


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
