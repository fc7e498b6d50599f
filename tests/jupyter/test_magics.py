import pandas as pd
import pytest
from IPython.core.completer import provisionalcompleter
from IPython.core.error import UsageError
from IPython.core.interactiveshell import InteractiveShell
from traitlets.config import Config

import popwidgets as pw
from popwidgets.jupyter.lab import notebooks_folder
from popwidgets.registry import METHODS, NAMES
from tests.widgets.support import find

HALVING = pd.DataFrame({"year": [2001, 2002, 2003, 2004], "diagnoses": [400, 200, 100, 50]})


@pytest.fixture
def shell(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / ".ipython"))
    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    shell.run_line_magic("load_ext", "popwidgets")
    shell.user_ns.update(cases=HALVING, nothing=None, number=3)
    yield shell
    shell.restore_sys_module_state()
    shell.cleanup()
    InteractiveShell.clear_instance()


def test_every_explorer_and_lesson_is_in_the_catalogue():
    explorers = {name for name in pw.__all__ if name.endswith("Explorer")}
    assert {method.class_name for method in METHODS} == explorers
    assert set(NAMES) < {file.stem for file in notebooks_folder().glob("*.ipynb")}


def test_the_gallery_opens_an_explorer_and_keeps_it(shell):
    gallery = shell.run_line_magic("popwidgets", "")
    assert "%popwidgets removal" in gallery._repr_mimebundle_()["text/plain"]
    buttons = dict(
        zip(NAMES, (c.children[1] for c in find(gallery, "pw-cards").children), strict=True)
    )
    buttons["removal"].click()
    removal = find(gallery, "pw-explorer")
    assert isinstance(removal, pw.RemovalExplorer)
    buttons["eventrates"].click()
    assert isinstance(find(gallery, "pw-explorer"), pw.EventRateExplorer)
    buttons["removal"].click()
    assert find(gallery, "pw-explorer") is removal


@pytest.mark.parametrize(
    ("typed", "file"),
    [
        ("cases", None),
        ("cases  # a DataFrame", None),
        ("cases.xlsx", "cases.xlsx"),
        ("O'Neill's cases {2004}.xlsx", "O'Neill's cases {2004}.xlsx"),
        ('"a=b  $number.xlsx"', "a=b  $number.xlsx"),
    ],
)
def test_an_explorer_opens_on_a_variable_or_a_file(shell, typed, file):
    if file:
        HALVING.to_excel(file, index=False, engine="xlsxwriter")
    shell.run_cell(f"explorer = %popwidgets removal {typed}").raise_error()
    assert shell.user_ns["explorer"].result["total"].item() == pytest.approx(800, rel=0.01)


def test_an_example_and_controls(shell):
    explorer = shell.run_line_magic(
        "popwidgets", "removal hcv-simulated-rising trend=0.02 tab=Table"
    )
    assert explorer.data.identical(pw.datasets.load("hcv-simulated-rising"))
    assert (explorer.trend, explorer.tab) == (0.02, "Table")


def test_a_table_pasted_from_a_spreadsheet(shell):
    pasted = pd.read_csv(pw.datasets.path("tree-one-survey")).to_csv(sep="\t", index=False)
    explorer = shell.run_cell(f"%%popwidgets multiplier\n{pasted}").result
    assert explorer.data.equals(pw.datasets.load("tree-one-survey"))


@pytest.mark.parametrize(
    ("line", "cell", "message"),
    [
        ("removl", None, "Did you mean 'removal'"),
        ("removal case", None, "no variable, file or example 'case'. Did you mean 'cases'"),
        ("removal cases.csv", None, "There is no file cases.csv"),
        ("removal nothing", None, "is None"),
        ("removal number", None, "Cannot read a table from a"),
        ("removal trnd=1", None, "Did you mean 'trend'"),
        ("removal trend=up", None, "'trend'"),
        ("trend=1", None, "Name an explorer"),
        ("", "a,b\n", "Name an explorer"),
        ("removal", " \n", "Paste a table"),
        ("removal cases", "a,b\n", "name no other data"),
        ("removal", "year,diagnoses\n2001,-4\n", "the pasted table, line 2"),
    ],
)
def test_a_mistake_is_explained(shell, line, cell, message):
    with pytest.raises(UsageError, match=message):
        shell.find_line_magic("popwidgets")(line, cell)


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("%popwidgets ", set(NAMES)),
        ("%popwidgets re", {"removal", "replication"}),
        ("%%popwidgets mu", {"multiplier"}),
        ("%popwidgets removal cas", {"cases", "cases-2004.xlsx"}),
        ("%popwidgets removal hcv-simulated-r", {"hcv-simulated-rising"}),
        ("%popwidgets removal cases tre", {"trend="}),
    ],
)
def test_tab_completes(shell, tmp_path, typed, expected):
    (tmp_path / "cases-2004.xlsx").touch()
    with provisionalcompleter():
        found = list(shell.Completer.completions(typed, len(typed)))
    assert {(typed[: match.start] + match.text).split()[-1] for match in found} == expected
