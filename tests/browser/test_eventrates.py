import pandas as pd
import pytest
from playwright.sync_api import expect

from scripts.browser import download, open_tab, upload

CLINIC = b"first,last,total,people\n,,0,90\n2020,2020,1,4\n2020,2021,2,2\n2021,2021,1,4\n"


def test_switch_the_model_play_the_iterations_and_set_an_uploads_exposure(lab):
    with lab.explorer("pw.EventRateExplorer(tab='Fit')") as explorer:
        headline, caveat = explorer.locator(".pw-headline"), explorer.locator(".pw-caveat")
        expect(caveat).to_contain_text("does not fit the totals (X² = 1,003")
        expect(explorer.locator(".pw-table")).to_contain_text("Change and frailty")
        curve = explorer.locator(".pw-view:visible path.line[style*='stroke-width: 3']")
        expect(curve).to_have_count(1, timeout=15_000)
        poisson = curve.get_attribute("d")
        explorer.locator(".pw-model select").select_option("Gamma frailty")
        expect(caveat).to_contain_text("frailty variance is 5.92")
        expect(curve).not_to_have_attribute("d", poisson)

        open_tab(explorer, "EM steps")
        explorer.locator(".pw-play button").first.click()
        expect(explorer.get_by_text("Rates after iteration")).to_be_visible()

        open_tab(explorer, "Rates")
        upload(explorer, "clinic.csv", CLINIC)
        expect(headline).to_contain_text("against 6.0 in 2020")
        explorer.locator(".pw-exposure input").fill("2020: 6/12")
        explorer.locator(".pw-exposure input").press("Enter")
        expect(headline).to_contain_text("against 12 in 2020")
        table = pd.read_csv(download(explorer, "csv"))
        rates = 100 * table["estimate"][table["quantity"] == "Rate"]
        assert rates.tolist() == pytest.approx([12, 6])
