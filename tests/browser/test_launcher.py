import urllib.error
import urllib.request

import pytest
from playwright.sync_api import expect

from popwidgets.jupyter.lab import notebooks_folder
from popwidgets.registry import METHODS
from scripts.browser import click_card, move_slider

CURRENT = "path => jupyterapp.shell.currentWidget.context?.path == path"


def test_a_card_opens_a_live_explorer_in_a_new_notebook(lab):
    (lab.folder / "removal-1.ipynb").write_text("my work")
    with lab.visit("/lab?reset") as page:
        cards = page.locator(".jp-LauncherCard[data-category=popwidgets]")
        expect(cards).to_have_text(["Lessons", *(method.title for method in METHODS)])
        expect(cards.locator("svg[data-icon^='popwidgets:']")).to_have_count(7)

        click_card(page, "Removal estimates")
        explorer = page.locator(".pw-explorer")
        expect(explorer.locator(".pw-headline")).to_contain_text("alive and undiagnosed")
        move_slider(explorer, "trend", 4)
        expect(explorer.locator(".pw-caveat")).to_contain_text("by 2% of itself each year")
        assert page.evaluate(CURRENT, "removal-2.ipynb")
    assert (lab.folder / "removal-1.ipynb").read_text() == "my work"


def test_the_lessons_card_copies_only_what_is_missing(lab):
    copies = lab.folder / "course" / "lessons"
    copies.mkdir(parents=True)
    (copies / "removal.ipynb").write_text("my work")
    with lab.visit("/lab?reset") as page:
        click_card(page, "Lessons")
        page.wait_for_function(CURRENT, arg="start.ipynb")
        assert not (lab.folder / "lessons").exists()

        page.evaluate("void jupyterapp.commands.execute('popwidgets:lessons', {cwd: 'course'})")
        page.wait_for_function(CURRENT, arg="course/lessons/start.ipynb")
    shipped = {file.name: file.read_bytes() for file in notebooks_folder().glob("*.ipynb")}
    copied = {file.name: file.read_bytes() for file in copies.glob("*.ipynb")}
    assert copied == shipped | {"removal.ipynb": b"my work"}


def test_a_table_opens_from_the_file_browser_and_the_palette_uses_its_folder(lab):
    (folder := lab.folder / "clinic").mkdir()
    (folder / "cases.csv").write_text("year,diagnoses\n2001,400\n2002,200\n2003,100\n2004,50\n")
    with lab.visit("/lab/tree/clinic?reset") as page:
        page.locator(".jp-DirListing-item", has_text="cases.csv").click(button="right")
        page.get_by_text("Open with popwidgets").click()
        expect(page.locator(".pw-headline")).to_contain_text("at the end of 2004")
        assert page.evaluate(CURRENT, "clinic/cases-1.ipynb")

        page.evaluate("void jupyterapp.commands.execute('popwidgets:multiplier')")
        page.wait_for_function(CURRENT, arg="clinic/multiplier-1.ipynb")


@pytest.mark.parametrize("path", ["cards", "lessons", "notebook"])
def test_the_extension_wants_the_token(lab, path):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403") as refusal:
        direct.open(f"{lab.url}/popwidgets/{path}")
    refusal.value.close()
