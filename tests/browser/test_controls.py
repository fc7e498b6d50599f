from playwright.sync_api import expect

MOVES = """
explorer.scale, explorer.steps, explorer.year = 3.456, 20, 2075
"""
REPORT = "print(explorer.scale, explorer.vertical_transmission, explorer.steps, explorer.year)"


def test_the_browser_never_rounds_or_clips_a_value_set_from_python(lab):
    with lab.explorer("pw.ProjectionExplorer(scale=0.167)") as explorer:
        page = explorer.page

        def run(code):
            page.wait_for_timeout(1500)  # A value that the browser sent back would arrive by now.
            return page.evaluate(
                """async code => {
                    const {kernel} = jupyterapp.shell.currentWidget.sessionContext.session;
                    let text = "";
                    const request = kernel.requestExecute({code});
                    request.onIOPub = message => (text += message.content.text ?? "");
                    await request.done;
                    return text;
                }""",
                code,
            )

        assert run(REPORT) == "0.167 0.385 8 None\n"
        run(MOVES)
        expect(explorer.locator(".pw-headline")).to_contain_text("In 2075")
        assert run(REPORT) == "3.456 0.385 20 2075.0\n"
