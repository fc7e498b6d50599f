import re

from playwright.sync_api import expect

import popwidgets as pw
from scripts.browser import download, upload


def test_an_exercise_is_answered_wrongly_then_rightly_by_keyboard(lab, tmp_path):
    with lab.notebook("import popwidgets as pw\npw.classroom.Exercises('replication')") as page:
        sheet, keys = page.locator(".pw-sheet"), page.keyboard
        feedback, reply = sheet.locator(".pw-feedback"), sheet.get_by_label("Your answer")
        sheet.get_by_label("Name or number").fill("Student 1")
        keys.press("Enter")
        sheet.get_by_role("button", name="3. Repeats").press("Enter")
        expect(sheet.locator(".pw-question")).to_contain_text("your register are repeats")
        told = page.locator(".pw-headline").first.inner_text()
        records, repeats = map(int, re.search(r"(\d+) records.* finds (\d+)", told).groups())

        reply.fill(f"{100 * repeats / (records - repeats):.2f}")
        keys.press("Enter")
        expect(feedback).to_contain_text("That is the overcount, which divides by people")
        for key in ("Tab", "Tab", "Enter"):
            keys.press(key)
        expect(sheet.locator(".pw-help")).to_contain_text("Hint 1 of 2")

        reply.fill(f"{100 * repeats / records:.1f}%")
        keys.press("Enter")
        expect(feedback).to_contain_text("Right.")
        expect(feedback).to_contain_text("Keeping one record for each date would leave")
        expect(sheet.locator(".pw-origin")).to_have_text("1 of 7 right")

        sheet.get_by_role("button", name="6. Choose a key").press("Enter")
        expect(reply).to_be_hidden()
        sheet.get_by_label("The clinic that sent the report").press("Space")
        expect(feedback).to_contain_text("the repeat would be missed")
        sheet.get_by_label("The initials").click()
        expect(feedback).to_contain_text("Right. A good key")
        sheet.get_by_role("button", name="7. Give advice").click()
        expect(sheet.locator(".pw-question")).to_contain_text("typing mistake")
        expect(sheet.get_by_role("radio", checked=True)).to_have_count(0)
        sheet.get_by_role("button", name="6. Choose a key").click()
        expect(sheet.get_by_label("The initials")).to_be_checked()

        content = download(sheet, "hand-in").read_bytes()
        sheet.get_by_label("Name or number").fill("Student 2")
        keys.press("Enter")
        expect(sheet.locator(".pw-origin")).to_have_text("0 of 7 right")
        upload(sheet, "answers.json", content)
        expect(sheet.locator(".pw-origin")).to_have_text("2 of 7 right")

    (tmp_path / "answers.json").write_bytes(content)
    marks = pw.classroom.mark(tmp_path)
    assert marks[["student", "total", "judgements"]].values.tolist() == [["Student 1", 1, 1]]
