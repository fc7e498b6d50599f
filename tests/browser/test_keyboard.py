import pytest
from playwright.sync_api import expect

import popwidgets as pw

CONTROLS = "button:enabled, select:enabled, input:enabled, textarea, .noUi-handle"
MARK_FOCUSED = """() => {
    document.activeElement.dataset.reached = "yes";
    return Boolean(document.activeElement.closest(".pw-explorer"));
}"""


@pytest.mark.parametrize("name", [name for name in pw.__all__ if name.endswith("Explorer")])
def test_an_explorer_works_by_keyboard(lab, name):
    with lab.explorer(f"pw.{name}()") as explorer:
        keyboard = explorer.page.keyboard
        explorer.locator("button.pw-upload").first.wait_for()
        explorer.locator(CONTROLS).filter(visible=True).first.focus()
        while explorer.page.evaluate(MARK_FOCUSED):
            keyboard.press("Tab")
        missed = explorer.locator(f":is({CONTROLS}):not([data-reached])").filter(visible=True)
        assert missed.evaluate_all("all => all.map(node => node.outerHTML)") == []

        explorer.locator(".lm-TabBar-tab[data-reached]").first.focus()
        keyboard.press("ArrowRight")
        keyboard.press("Enter")
        expect(explorer.locator(".lm-TabBar-tab").nth(1)).to_have_attribute("aria-selected", "true")
        explorer.locator(".pw-view:visible").wait_for()

        explorer.locator("button.pw-show-code").press("Enter")
        expect(explorer.locator(".pw-code")).to_contain_text("import popwidgets as pw")

        # In a notebook the up and down keys would otherwise go to the next cell.
        menu = explorer.locator("select:visible").last
        before = menu.evaluate("select => select.selectedIndex")
        menu.press("ArrowUp" if before else "ArrowDown")
        assert menu.evaluate("select => select.selectedIndex") != before
        assert explorer.locator(".noUi-handle[data-reached]:not([aria-label])").count() == 0
