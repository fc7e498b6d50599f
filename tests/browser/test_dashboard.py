import urllib.request

from playwright.sync_api import expect

import popwidgets as pw
from scripts.browser import download, move_slider, running_dashboard


def test_choose_an_explorer_move_a_slider_and_open_a_file(lab, tmp_path):
    (tmp_path / "cases.csv").write_text("year,diagnoses\n2001,400\n2002,200\n2003,100\n2004,50\n")
    rising = pw.summary(
        pw.removal.estimate(pw.datasets.load("town-diagnoses"), "pooled", trend=0.02)
    )
    with running_dashboard(lab.browser, tmp_path) as app, app.visit("/") as page:
        expect(page.locator(".pw-card")).to_have_count(6)
        page.get_by_role("button", name="Removal estimates").press("Enter")
        explorer = page.locator(".pw-explorer")
        explorer.locator(".pw-chart svg").first.wait_for()
        move_slider(explorer, "trend", 4)
        expect(explorer.locator(".pw-headline")).to_have_text(rising.headline)
        expect(explorer.get_by_text("Show Python")).to_be_hidden()
        assert "import" not in page.locator("body").inner_text().split()

        page.get_by_role("button", name="Event rates").click()
        expect(explorer.locator(".pw-header")).to_contain_text("Event rates")
        page.get_by_role("button", name="Removal estimates").click()
        expect(explorer.locator(".pw-headline")).to_have_text(rising.headline)

        explorer.locator("button.pw-more").click()
        explorer.locator(".pw-path input").fill("cases.csv")
        explorer.locator("button.pw-open").click()
        expect(explorer.locator(".pw-origin")).to_have_text("cases.csv · your own data")
        assert download(explorer, "csv").read_bytes()


def test_one_explorer_alone_and_only_with_the_token(lab, tmp_path):
    with running_dashboard(lab.browser, tmp_path, "removal") as app, app.visit("/") as page:
        expect(page.locator(".pw-headline")).to_contain_text("alive and undiagnosed")
        expect(page.locator(".pw-card")).to_have_count(0)
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(app.url) as stranger:
            assert "/login" in stranger.url
            assert stranger.headers["Content-Security-Policy"].startswith("default-src 'self'")
