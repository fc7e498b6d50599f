"""A type checker sees the public API in a user's script."""

import inspect
import re
import subprocess
import sys
from pathlib import Path

from .test_docstrings import FUNCTIONS

SCRIPT = """\
import popwidgets as pw

cohorts = pw.removal.read("diagnoses.csv")
result = pw.removal.estimate(cohorts, method="likelihood")
pw.summary(result).headline.upper()
pw.RemovalExplorer(cohorts, trend=0.02).summary.headline.upper()
pw.plot({"a": result, "b": result}).savefig("scenarios.pdf")
pw.RemovalExplrer()  # Wrong.
pw.removal.estimate(cohorts, method="likelihod")  # Wrong.
pw.multiplier.estimate(cohorts, interval="ful")  # Wrong.
pw.eventrates.estimate(cohorts, model="poison")  # Wrong.
pw.ccmpp.estimate(cohorts, interval="wold")  # Wrong.
pw.replication.bootstrap(cohorts["diagnoses"], interval="centered")  # Wrong.
pw.summary(result).hedline  # Wrong.
pw.removal.estimat(cohorts)  # Wrong.
pw.removal.read("diagnoses.csv", colums={"period": "Yr"})  # Wrong.
pw.removal.read("diagnoses.csv", invalid="skipp")  # Wrong.
pw.report(result, "report.html", title=2024)  # Wrong.
"""


def test_mypy_rejects_misspelt_names_and_options_and_nothing_else(tmp_path):
    script = tmp_path / "users_script.py"
    script.write_text(SCRIPT)
    # From the project's root, mypy shares its cache with the check of the package itself.
    command = [sys.executable, "-m", "mypy", str(script)]
    run = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True)
    rejected = {int(line) for line in re.findall(r"users_script.py:(\d+): error", run.stdout)}
    wrong = {at for at, line in enumerate(SCRIPT.splitlines(), 1) if "# Wrong." in line}
    assert rejected == wrong, run.stdout + run.stderr


def test_no_choice_among_words_is_typed_as_any_text():
    loose = [
        f"{each.id}({name})"
        for each in FUNCTIONS
        for name, argument in inspect.signature(each.values[0]).parameters.items()
        if argument.annotation in (str, "str") and argument.default not in (argument.empty, "")
    ]
    assert loose == []
