from html import unescape
from pathlib import Path

import pytest

import popwidgets as pw
from popwidgets.jupyter.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("cases.csv").write_text("Yr,Found\n2020,800\n2021,400\n2022,200\n")
    Path("rising.csv").write_text("year,diagnoses\n2020,200\n2021,400\n2022,800\n")


def test_a_file_becomes_a_report_and_no_earlier_one_is_replaced(capsys):
    Path("cases-report.html").write_text("old")
    columns = {"period": "Yr", "diagnoses": "Found"}
    assert main(["report", "removal", str(Path.cwd() / "cases.csv"), f"columns={columns}"]) == 0
    headline, *_, last = capsys.readouterr().out.splitlines()
    assert headline.startswith("About 200 ")
    assert last == "The report is in cases-report-2.html."
    page = unescape(Path("cases-report-2.html").read_text("utf-8"))
    assert headline in page
    assert f"cohorts = pw.removal.read('cases.csv', columns={columns})" in page
    assert Path("cases-report.html").read_text() == "old"


def test_a_saved_result_is_reported_as_it_is(capsys):
    result = pw.replication.pooled(pw.datasets.load("phls-1991"), level=0.8)
    pw.save(result, "result.nc")
    assert main(["report", "replication", "result.nc", "-o", "a.html", "--title", "Mine"]) == 0
    assert pw.summary(result).headline in capsys.readouterr().out
    assert "<h1>Mine</h1>" in Path("a.html").read_text("utf-8")
    assert main(["report", "removal", "result.nc"]) == 2


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("remova cases.csv", "Did you mean 'removal'"),
        ("removal absent.csv", "absent.csv"),
        ("removal rising.csv", "fall"),
        ("removal cases.csv shet=1", "Did you mean 'sheet'"),
        ("removal cases.csv -o cases.csv", ".html"),
    ],
)
def test_a_slip_is_explained_and_nothing_is_written(arguments, message, capsys):
    assert main(["report", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert sorted(file.name for file in Path().iterdir()) == ["cases.csv", "rising.csv"]
