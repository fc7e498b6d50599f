from playwright.sync_api import expect

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from scripts.browser import download, open_tab, upload


def test_edit_a_node_download_the_tree_and_undo(lab):
    with lab.explorer("pw.MultiplierExplorer(pw.datasets.load('tree-one-survey'))") as explorer:
        headline, name = explorer.locator(".pw-headline"), explorer.locator(".pw-edit-to input")
        expect(headline).to_contain_text("About 1,013 people")

        # After the ring round the chosen node come the counted leaves, A and B.
        explorer.locator(".pw-chart path.dot").nth(2).click()
        expect(name).to_have_value("B")
        name.fill("<b>x</b>")
        explorer.locator(".pw-edit-count input").fill("220")
        name.press("Enter")
        expect(headline).to_contain_text("About 1,036 people")
        expect(explorer.locator(".pw-chart text.label", has_text="<b>x</b>")).to_be_visible()
        explorer.locator(".pw-chart path.dot").nth(2).hover()
        expect(explorer.page.get_by_role("cell", name="<b>x</b>")).to_be_visible()

        saved = pw.multiplier.read(download(explorer, "download-tree"))
        assert round(pw.multiplier.estimate(saved)["size"].item()) == 1036

        explorer.locator("button.pw-undo").click()
        expect(headline).to_contain_text("About 1,013 people")
        explorer.locator("button.pw-add-child").click()
        expect(explorer.locator(".pw-chart text.label", has_text="New 1")).to_be_visible()
        expect(explorer.get_by_text("The count of B is not used")).to_be_visible()
        open_tab(explorer, "WMM and Bayes")
        expect(explorer.locator(".pw-legend:visible")).to_contain_text("Posterior mean: 1,005")


def test_edit_a_source_and_leave_one_out(lab):
    data = pw.datasets.load("three-services")
    data["count"][0] = 3000

    def headline_of(sources):
        with collect_warnings():
            return pw.summary(pw.multiplier.estimate(sources)).headline

    with lab.explorer("pw.MultiplierExplorer(pw.datasets.load('three-services'))") as explorer:
        headline = explorer.locator(".pw-headline")
        count = explorer.locator(".pw-source-0-count input")
        count.fill("3000")
        count.press("Enter")
        expect(headline).to_have_text(headline_of(data))
        explorer.locator(".pw-source-0-include input").uncheck()
        expect(headline).to_have_text(headline_of(data.isel(source=[1, 2])))
        expect(explorer.locator(".pw-legend:visible")).to_contain_text("Left out")

        siblings = b"from,to,Estimate,Total,Count\nAll,Clinic,60,400,1500\nAll,Gift,19,380,500"
        upload(explorer, "siblings.csv", siblings)
        tabs = explorer.locator(".lm-TabBar-tabLabel")
        expect(tabs).to_have_text(
            ["Tree", "Paths", "WMM and Bayes", "Where to look next", "Check", "Table"]
        )
        explorer.locator("button.pw-overlap").click()
        expect(tabs).to_have_text(["Sources", "Leaving out", "Plan a survey", "Check", "Table"])
        expect(headline).to_contain_text("About 9,900 people")
        expect(count).to_have_value("1500")
