"""The browser must not change a control that nobody has touched."""

import pytest
from playwright.sync_api import expect

from scripts.browser import move_slider

RUN = """async code => {
    const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session;
    let text = "";
    const request = kernel.requestExecute({code});
    request.onIOPub = message => (text += message.content.text ?? message.content.evalue ?? "");
    await request.done;
    return text;
}"""
# The twin is never displayed, so no browser can have touched it.
COMPARE = """
shown, hidden = (each.settings(*each.control_names()) for each in (explorer, twin))
print({name: value for name, value in shown.items() if repr(value) != repr(hidden[name])})
"""
CHANGES = {
    "ProjectionExplorer(scale=0.193, first_year=1983)": [
        "e.first_year = 1977",
        "e.scale, e.steps, e.year = 3.456, 20, 2052",
    ],
    "IncidenceExplorer(pw.datasets.load('kwazulu-natal-simulated'), model='reduced')": [
        "e.guess = {'scale': 5.337}; e.fit(); e.site = 'Non-residents'",
    ],
    "RemovalExplorer(trend=0.0125)": [
        "e.reset()",
        r"e.data = 'year,cases\n1,400\n2,200\n3,100\n4,50'; e.periods = (2, 4)",
    ],
}


def run(explorer, code):
    explorer.page.wait_for_timeout(1200)  # A value that the browser sent back would arrive by now.
    return explorer.page.evaluate(RUN, code)


@pytest.mark.parametrize("expression", CHANGES, ids=lambda text: text.partition("(")[0])
def test_a_displayed_explorer_keeps_the_values_set_from_python(lab, expression):
    with lab.explorer(f"pw.{expression}") as explorer:
        assert run(explorer, f"twin = pw.{expression}{COMPARE}") == "{}\n"
        for change in CHANGES[expression]:
            assert explorer.page.evaluate(RUN, f"for e in (explorer, twin): {change}") == ""
            assert run(explorer, COMPARE) == "{}\n", change


def test_reset_brings_back_the_periods_and_the_answer(lab):
    with lab.explorer("pw.RemovalExplorer()") as explorer:
        headline = explorer.locator(".pw-headline")
        opening = headline.inner_text()
        move_slider(explorer, "periods", 2)
        expect(headline).to_contain_text("start of 2008")
        explorer.locator("button.pw-reset").click()
        assert run(explorer, "print(explorer.periods, explorer.error)") == "(2006, 2017) \n"
        expect(headline).to_have_text(opening)
        expect(explorer.locator(".pw-periods .widget-readout")).to_have_text("2006 – 2017")
        handle = explorer.locator(".pw-periods .noUi-handle").first
        expect(handle).to_have_attribute("aria-valuenow", "2006.0")
