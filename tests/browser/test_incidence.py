import re

from playwright.sync_api import expect

import popwidgets as pw
from scripts.browser import move_slider, open_tab, upload


def test_upload_fit_by_hand_fit_and_project(lab):
    surveys = pw.datasets.path("kwazulu-natal-simulated").read_bytes()
    best = pw.ccmpp.estimate(pw.ccmpp.read_observations(surveys))["deviance"].item()
    with lab.explorer("pw.IncidenceExplorer()") as explorer:
        headline = explorer.locator(".pw-headline").first
        caveat = explorer.locator(".pw-caveat").first
        expect(headline).to_contain_text("new infections per 100 person-years")
        upload(explorer, "surveys.csv", surveys)
        expect(caveat).to_contain_text(f"deviance is {best:.1f} on 14")

        line = explorer.locator("path.line").last
        before = line.get_attribute("d")
        move_slider(explorer, "scale", -20)
        expect(headline).to_contain_text(re.compile(f"By hand.*The best fit has {best:.1f}"))
        expect(line).not_to_have_attribute("d", before)
        explorer.locator("button.pw-fit").click()
        expect(caveat).to_contain_text(f"deviance is {best:.1f} on 14")

        open_tab(explorer, "Models")
        expect(explorer.get_by_text("saves 7 parameters")).to_be_visible()
        explorer.locator("button.pw-project").click()
        expect(explorer.locator(".pw-explorer .pw-headline")).to_be_visible()


def test_values_off_a_sliders_steps_or_ends_are_not_taken_for_a_move(lab):
    with lab.explorer("pw.IncidenceExplorer()") as explorer:
        explorer.locator(".pw-example select").select_option(index=3)
        expect(explorer.locator(".pw-incidence .widget-readout")).to_have_text("4.84")
        open_tab(explorer, "Models")
        expect(explorer.get_by_text("Gamma, full")).to_be_visible()
        expect(explorer.locator(".pw-caveat").first).to_contain_text("on 0 degrees of freedom")
