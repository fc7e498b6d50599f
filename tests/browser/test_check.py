from playwright.sync_api import expect

from scripts.browser import move_slider, open_tab


def test_the_check_finds_a_drifting_chance_of_diagnosis(lab):
    with lab.explorer("pw.RemovalExplorer(check_trials=5000)") as explorer:
        open_tab(explorer, "Check")
        tab = explorer.locator(".pw-view:visible")
        expect(tab).to_contain_text("Does the method work on data like yours?")
        expect(tab.locator(".pw-chart")).to_have_count(0)

        tab.locator("button.pw-check").click()
        tab.locator("button.pw-cancel").click()
        expect(tab).to_contain_text("The check was cancelled.")

        tab.locator(".pw-check_trials select").select_option(label="20")
        tab.locator(".pw-check_flaw select").select_option(label="Drifts by +2% more")
        tab.locator("button.pw-check").click()
        expect(tab.locator(".pw-verdict")).to_contain_text("held the truth 0% of the time")
        expect(tab.locator(".pw-chart:visible")).to_have_count(2)

        move_slider(explorer, "trend", 1)
        expect(tab).to_contain_text("Run the check again")
        expect(tab.locator(".pw-verdict")).to_have_count(0)
