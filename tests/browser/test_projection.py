from playwright.sync_api import expect

from scripts.browser import move_slider, open_tab


def test_sliders_play_and_dragging_change_the_charts(lab):
    with lab.explorer("pw.ProjectionExplorer(steps=5)") as explorer:
        headline = explorer.locator(".pw-headline")
        expect(headline).to_contain_text("16.9% of those aged 15-49")
        bars = explorer.locator("rect.bar")
        expect(bars).to_have_count(2 * 17 * 5)
        newly_infected = bars.nth(4 * 5)
        expect(newly_infected).not_to_have_attribute("width", "0")
        before = newly_infected.get_attribute("width")
        move_slider(explorer, "scale", 10)
        expect(headline).to_contain_text("19.3% of those aged 15-49")
        expect(newly_infected).not_to_have_attribute("width", before)

        explorer.locator(".pw-play button").first.click()
        expect(explorer.get_by_text("Population in 2005")).to_be_visible()

        open_tab(explorer, "Incidence")
        before = headline.inner_text()
        dot = explorer.locator(".pw-view:visible .object_grp").nth(1)
        dot.hover()
        box, mouse = dot.bounding_box(), explorer.page.mouse
        mouse.down()
        mouse.move(box["x"], box["y"] + 80, steps=4)
        mouse.up()
        expect(headline).not_to_have_text(before)
        expect(explorer.locator(".pw-error")).to_have_count(0)


def test_dragging_coverage_changes_the_deaths_averted(lab):
    with lab.explorer("pw.ProjectionExplorer(series='auto', steps=9, tab='Treatment')") as explorer:
        headline = explorer.locator(".pw-headline")
        expect(headline).to_contain_text("Treatment has averted")
        before = headline.inner_text()
        dot = explorer.locator(".pw-view:visible .object_grp").nth(6)
        dot.hover()
        box, mouse = dot.bounding_box(), explorer.page.mouse
        mouse.down()
        mouse.move(box["x"], box["y"] + 80, steps=4)
        mouse.up()
        expect(headline).not_to_have_text(before)
        expect(explorer.locator(".pw-treatment option:checked")).to_have_text("Your own curve")
        expect(explorer.locator(".pw-error")).to_have_count(0)
