import re
import urllib.error
import urllib.request

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from playwright.sync_api import expect

import popwidgets as pw
from scripts.browser import download, open_tab, run_all, upload


def test_the_start_page_leads_to_a_working_explorer(lab):
    with lab.visit("/") as page:
        page.get_by_role("link", name="Duplicate reports").click()
        page.wait_for_function("jupyterapp.shell.currentWidget.title.label == 'replication.ipynb'")
        run_all(page)
        explorer = page.locator(".pw-explorer").first
        expect(explorer.locator(".pw-headline")).to_contain_text("51 of 1,134 records")


def test_the_server_wants_its_token(lab):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with pytest.raises(urllib.error.HTTPError, match="403") as refusal:
        direct.open(f"{lab.url}/api/contents")
    refusal.value.close()


def test_upload_change_year_cancel_and_download(lab):
    days = np.random.default_rng(1).integers(0, 730, 400)
    register = pd.DataFrame({"DOB": np.datetime64("1970-01-01") + np.append(days, days[:60])})
    expected = pw.replication.estimate(pw.replication.read(register.iloc[:380]), method="auto")
    with lab.explorer("pw.ReplicationExplorer(draws=1_000_000)") as explorer:
        headline = explorer.locator(".pw-headline")
        explorer.locator(".pw-example select").select_option("PHLS 1994")
        expect(headline).to_contain_text("The paper's method finds 184")

        upload(explorer, "clinic.csv", register.iloc[:380].to_csv(index=False).encode())
        expect(headline).to_contain_text("380 records")
        expect(explorer.locator(".pw-origin")).to_have_text("clinic.csv · your own data")

        open_tab(explorer, "Likelihood")
        for year in ("1970", "1971"):
            explorer.locator(".pw-year select").select_option(year)
            expect(explorer.get_by_text(f"Birth dates in {year}")).to_be_visible()

        explorer.locator("button.pw-run").click()
        explorer.locator(".pw-side button.pw-cancel").click()
        expect(explorer.locator(".pw-side .pw-job")).to_be_hidden()
        expect(headline).to_have_text(re.compile(r"finds \d+$"))

        upload(explorer, "bad.csv", b"year,S1\n1970,-3\n")
        expect(explorer.locator(".pw-error").last).to_contain_text("bad.csv, line 2")
        explorer.locator("button.pw-dismiss").click()
        expect(headline).to_contain_text("380 records")

        table = pd.read_csv(download(explorer, "csv"))
        assert table["estimate"][1] == pytest.approx(expected["total_percent"].item())
        assert "380 records" in download(explorer, "html").read_text()
        saved = xr.load_dataset(download(explorer, "netcdf"), engine="h5netcdf")
        xr.testing.assert_allclose(saved, expected)
        assert download(explorer, "png").read_bytes().startswith(b"\x89PNG")
        figure = download(explorer, "svg").read_text()
        assert "Birth dates in 1971" in figure
        assert "var(--" not in figure


def test_ticking_the_keys_of_an_upload_settles_the_answer(lab):
    with lab.explorer("pw.ReplicationExplorer(method='auto')") as explorer:
        upload(explorer, "clinic.csv", pw.datasets.path("clinic-register").read_bytes())
        caveat = explorer.locator(".pw-caveat").first
        expect(caveat).to_contain_text("weekdays, seasons and holidays")
        open_tab(explorer, "Births")
        expect(explorer.get_by_text("Births by weekday")).to_be_visible()
        explorer.get_by_label("initials", exact=True).check()
        expect(caveat).to_contain_text("Keys: initials.")
        explorer.get_by_label("sex", exact=True).check()
        expect(explorer.locator(".pw-headline")).to_contain_text("About 102 of 2,100 records")
