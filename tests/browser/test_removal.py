from playwright.sync_api import expect

import popwidgets as pw
from scripts.browser import move_slider, open_tab


def test_moving_the_trend_slider_changes_the_answer(lab):
    cohorts = pw.datasets.load("hcv-simulated")
    steady, rising = (
        pw.summary(pw.removal.estimate(cohorts, "pooled", trend=t)).headline for t in (0, 0.02)
    )
    with lab.explorer("pw.RemovalExplorer()") as explorer:
        headline, caveat = explorer.locator(".pw-headline"), explorer.locator(".pw-caveat")
        expect(explorer.locator(".pw-origin")).to_contain_text("simulated data")
        expect(headline).to_have_text(steady)
        expect(caveat).to_contain_text("chance of diagnosis is constant")

        expect(explorer.locator(".pw-cohort select")).to_have_value("All cohorts")

        open_tab(explorer, "Regression")
        move_slider(explorer, "trend", 4)
        expect(headline).to_have_text(rising)
        expect(caveat).to_contain_text("by 2% of itself each year")

        move_slider(explorer, "periods", 1)
        expect(headline).to_contain_text("at the start of 2007")
        explorer.locator("button.pw-run").click()
        expect(caveat).not_to_contain_text("pooled likelihood")
        expect(headline).to_contain_text("95% interval")
