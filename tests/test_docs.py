"""Every example in the manual runs, and every link leads somewhere."""

import re
import shutil
from contextlib import ExitStack
from pathlib import Path

import pandas as pd
import pytest

import popwidgets as pw
from popwidgets.core.errors import collect_warnings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
REMOTE_SCHEDULER = "tcp://scheduler.example.org:8786"


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)


@pytest.fixture
def readers_files(tmp_path, monkeypatch):
    """The files that the examples suppose their reader to have."""
    monkeypatch.chdir(tmp_path)
    survey = pd.read_csv(pw.datasets.path("norway-hiv-tests"))
    survey.to_excel("survey.xlsx", index=False, engine="xlsxwriter")
    pd.DataFrame({"student": ["1001"]}).to_excel("class.xlsx", index=False, engine="xlsxwriter")
    Path("handed-in").mkdir()
    for answers in (ROOT / "tests" / "classroom").rglob("*.json"):
        shutil.copy(answers, "handed-in")


@pytest.mark.parametrize("page", list(filter(examples, PAGES)), ids=lambda page: page.stem)
def test_the_examples_run(page, readers_files):
    code, names = "\n".join(examples(page)), {"__name__": "__main__"}
    with ExitStack() as stack, collect_warnings():
        if REMOTE_SCHEDULER in code:
            from dask.distributed import LocalCluster

            cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address="127.0.0.1:0")
            code = code.replace(REMOTE_SCHEDULER, stack.enter_context(cluster).scheduler_address)
            code = re.sub(r"(calibrate\(cohorts), [\d_]+", r"\1, 20", code)
        assert "example.org" not in code
        exec(code, names)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:|#)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
