"""A user's own analysis outlives the page and the kernel, and is in what she exports."""

import nbformat
from nbconvert import HTMLExporter
from playwright.sync_api import expect

from scripts.browser import click_card, restart_and_run_all, save, upload

CASES = b"year,cases\n2018,800\n2019,430\n2020,195\n2021,122\n2022,57\n"
HAS_STORED = """headline => jupyterapp.shell.currentWidget.model.toJSON().cells.some(cell =>
    cell.outputs?.some(({data}) =>
        [headline, "<img"].every(part => data?.["text/html"]?.includes(part))))"""


def type_trend(page, text):
    readout = page.locator(".pw-trend .widget-readout")
    readout.click()
    page.keyboard.type(f"{text}\n")
    return readout


def exported(lab, page, headline):
    page.wait_for_function(HAS_STORED, arg=headline)
    save(page)
    path = lab.folder / page.evaluate("jupyterapp.shell.currentWidget.context.path")
    return HTMLExporter().from_notebook_node(nbformat.read(path, 4))[0]


def test_an_upload_and_a_control_come_back_and_are_exported(lab):
    with lab.visit("/lab?reset") as page:
        click_card(page, "Removal estimates")
        headline = page.locator(".pw-headline")
        example = headline.inner_text()
        upload(page.locator(".pw-explorer"), "mine.csv", CASES)
        expect(page.locator(".pw-origin")).to_contain_text("mine.csv")
        steady = headline.inner_text()
        expect(type_trend(page, "4%")).to_contain_text("4.0%")
        expect(headline).not_to_have_text(steady)
        mine = headline.inner_text()
        html = exported(lab, page, mine)
        assert mine in html
        assert example not in html

        restart_and_run_all(page)
        expect(page.locator(".pw-origin")).to_contain_text("mine.csv")
        expect(headline).to_have_text(mine)
        assert page.get_by_text(mine).filter(visible=True).count() == 1

        page.wait_for_function(HAS_STORED, arg=mine)
        save(page)
        page.reload()
        expect(type_trend(page, "0")).to_contain_text("0.0%")
        expect(headline).to_have_text(steady)
        assert steady in exported(lab, page, steady)
