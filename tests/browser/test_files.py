from xml.etree import ElementTree

import numpy as np
import pandas as pd
from playwright.sync_api import expect

from popwidgets.core import limits
from scripts.browser import answer, download, open_tab, upload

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

BOARDS = "Board,Sex,Yr,Found\n" + "".join(
    f"{board},{sex},{2018 + step},{first // 2**step}\n"
    for board, first in (("North", 800), ("South", 2400))
    for sex in "FM"
    for step in range(4)
)

NAMES = ["<b>x</b>", "=1+1", 'it\'s "x"', "<i class=marked>y</i>"]


def test_a_windows_file_with_semicolons_and_a_title(lab):
    with lab.explorer("pw.RemovalExplorer()") as explorer:
        upload(explorer, "köln.csv", WINDOWS_FILE)
        # A fifth of 5,000 people are diagnosed each year, and 2% of the rest die.
        # The likelihood is greatest a little below that.
        expect(explorer.locator(".pw-headline")).to_contain_text("of about 4,990")
        expect(explorer.locator(".pw-report")).to_contain_text("Skipped titles: line 1")
        expect(explorer.locator(".pw-report")).to_contain_text("Skipped totals: line 8")
        expect(explorer.locator(".pw-legend:visible")).to_contain_text("Jüngere")


def test_a_large_file_arrives_whole_and_one_over_the_limit_is_refused(lab, tmp_path):
    note = "x" * 100
    rows = 2 * limits.UPLOAD_PIECE_BYTES // len(note)
    years = np.repeat([2001, 2002, 2003], [rows, rows // 2, rows // 4])
    people = pd.DataFrame({"birth_year": 1950, "diagnosis_year": years, "note": note})
    with (huge := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(limits.UPLOAD_BYTES + 1)
    with lab.explorer("pw.RemovalExplorer()") as explorer:
        upload(explorer, "list.csv", people.to_csv(index=False).encode())
        expect(explorer.locator(".pw-report")).to_contain_text(f"{len(people):,} rows")
        explorer.locator("input[type=file]").first.set_input_files(huge)
        expect(explorer.locator(".pw-error")).to_contain_text("100 MB")
        expect(explorer.locator(".pw-path input")).to_be_visible()


def test_the_import_dialog_asks_its_questions_together(lab):
    with lab.explorer("pw.RemovalExplorer()") as explorer:
        upload(explorer, "boards.csv", BOARDS.encode())
        dialog = explorer.locator(".pw-import")
        expect(dialog.locator(".pw-preview")).to_contain_text("North")
        expect(explorer.locator(".pw-answer")).to_have_css("opacity", "0.4")
        expect(dialog.locator("button.pw-accept")).to_be_disabled()
        answer(dialog, "year of diagnosis", "Yr")
        answer(dialog, "number of new diagnoses", "Found")
        answer(dialog, "“Board”", "Keep only North")
        answer(dialog, "“Sex”", "Add them up")
        dialog.locator("button.pw-accept").click()
        # Half of 3,200 people are found each year. The likelihood is greatest one below that.
        expect(explorer.locator(".pw-headline")).to_contain_text("of about 3,199")
        expect(dialog).to_have_count(0)
        explorer.locator("button.pw-show-code").click()
        expect(explorer.locator(".pw-code")).to_contain_text("where={'Board': 'North'}")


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
        assert ",'=1+1," in download(explorer, "csv").read_text()
