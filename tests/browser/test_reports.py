"""A report prints on one or two pages, however large its tables are."""

import re

import numpy as np
import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings
from popwidgets.registry import NAMES

from ..reporting.support import load, result_of


def many_cohorts():
    counts = np.random.default_rng(1).poisson(200 * 0.9 ** np.arange(30), (60, 30))
    rows = [
        f"Born in the health board numbered {cohort},{1990 + year},{count}"
        for (cohort, year), count in np.ndenumerate(counts)
    ]
    cohorts = pw.removal.read("\n".join(["cohort,year,diagnoses", *rows]))
    return pw.removal.estimate(cohorts, "likelihood")


def long_projection():
    epidemic = pw.ccmpp.Epidemic(treatment={2004: 0.04, 2010: 0.37, 2020: 0.87})
    return pw.ccmpp.project(pw.ccmpp.country("Zambia"), epidemic, 40)


def many_warnings():
    warnings = [f"Warning {at} " + "has a great many words in it, " * 8 for at in range(6)]
    return many_cohorts().assign_attrs(warnings="\n".join(warnings))


LARGE = {
    "many cohorts": many_cohorts,
    "many warnings": many_warnings,
    "long projection": long_projection,
    "many years": lambda: pw.replication.estimate(load("phls-1994"), method="auto"),
    "many sites": lambda: pw.ccmpp.estimate(load("east-africa-simulated"), interval="wald"),
}


@pytest.mark.parametrize("name", [*NAMES, *LARGE])
def test_a_report_prints_on_two_pages_at_most(name, lab, tmp_path):
    with collect_warnings():
        pw.report(LARGE[name]() if name in LARGE else result_of(name), tmp_path / "report.html")
    with lab.browser.new_page(viewport={"width": 672, "height": 900}) as page:  # As wide as A4.
        page.emulate_media(media="print")
        page.set_content((tmp_path / "report.html").read_text("utf-8"))
        assert page.evaluate("document.images[0].naturalWidth") > 0
        assert page.evaluate("document.documentElement.scrollWidth") <= 672
        for paper in ("A4", "Letter"):
            assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) in (1, 2)
