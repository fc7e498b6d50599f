from xml.etree import ElementTree

import pandas as pd
from playwright.sync_api import expect

from scripts.browser import download, open_tab, upload

WINDOWS_FILE = """\
Diagnosen in Köln, 2010-2013;;;
;;;
Cohort;Year;Cases;Death prob
Jüngere;2010;1.000;0,02
Jüngere;2011;784;0,02
Jüngere;2012;615;0,02
Jüngere;2013;482;0,02
Total;;2.881;
""".replace("\n", "\r\n").encode("cp1252")

NAMES = ["<b>x</b>", "=1+1", 'it\'s "x"', "<i class=marked>y</i>"]


def test_a_windows_file_with_semicolons_and_a_title(lab):
    with lab.explorer("pw.RemovalExplorer()") as explorer:
        upload(explorer, "köln.csv", WINDOWS_FILE)
        # A fifth of 5,000 people are diagnosed each year, and 2% of the rest die.
        expect(explorer.locator(".pw-headline")).to_contain_text("of about 5,000")
        expect(explorer.locator(".pw-report")).to_contain_text("Skipped titles: line 1")
        expect(explorer.locator(".pw-report")).to_contain_text("Skipped totals: line 8")
        expect(explorer.locator(".pw-legend:visible")).to_contain_text("Jüngere")

        upload(explorer, "huge.csv", b"0" * 12_000_000)
        expect(explorer.locator(".pw-error")).to_contain_text("5 MB")
        expect(explorer.locator(".pw-path input")).to_be_visible()


def test_markup_in_a_trees_names_stays_text(lab):
    tree = pd.DataFrame({"from": NAMES[0], "to": NAMES[1:], "Estimate": [20, 30, 50], "Total": 100})
    content = tree.assign(Count=[200, 300, 500]).to_csv(index=False).encode()
    with lab.explorer("pw.MultiplierExplorer()") as explorer:
        upload(explorer, "<b>tree.csv", content)
        expect(explorer.locator(".pw-headline")).to_contain_text("<b>x</b>: about")
        figure = "".join(ElementTree.parse(download(explorer, "svg")).getroot().itertext())
        assert "<b>tree.csv" in figure
        explorer.locator("button.pw-show-code").click()
        for tab in ("Paths", "Where to look next", "Table"):
            open_tab(explorer, tab)
            expect(explorer.locator(".pw-view:visible")).to_contain_text("=1+1")
            assert explorer.page.locator("i.marked").count() == 0
        names = {}
        exec(explorer.locator(".pw-code").inner_text(), names)
        assert set(names["result"]["leaf"].values) == set(NAMES[1:])
        assert "\n'=1+1," in download(explorer, "csv").read_text()
