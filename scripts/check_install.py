"""Install the project as a user would, outside the checkout, and use it read-only.

python -m scripts.check_install          from a wheel built here
python -m scripts.check_install --git    from this clone's last commit, by its git URL
"""

import argparse
import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

from playwright.sync_api import expect

from .browser import Lab, click_card, move_slider, running_lab

ROOT = Path(__file__).parents[1]
_EVERYTHING_LOADS = """
import os, popwidgets as pw
assert not os.access(pw.__path__[0], os.W_OK), "The install can be written to."
assert all(getattr(pw, name) for name in pw.__all__)
assert all(pw.datasets.load(name).sizes for name in pw.datasets.catalogue().index)
print("Loaded from", pw.__path__[0])
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--git", action="store_true", help="install from the clone's git URL")
    from_git = parser.parse_args().git
    with tempfile.TemporaryDirectory() as scratch:
        home = Path(scratch)
        environment = home / ".venv"
        _install(f"git+{ROOT.as_uri()}" if from_git else _build_wheel(home), environment)
        package = next(environment.glob("lib/*/site-packages/popwidgets"))
        _compare_files(package)
        subprocess.run(["chmod", "-R", "a-w", environment], check=True)
        with running_lab(_command(environment, home)) as lab:
            _use(lab, package)
    print("The installed package works.")


def _build_wheel(folder: Path) -> str:
    # By way of the source archive, so that a file missing from that is missed here too.
    subprocess.run([sys.executable, "-m", "build", "-qq", "--outdir", folder, ROOT], check=True)
    return str(next(folder.glob("*.whl")))


def _install(requirement: str, environment: Path) -> None:
    """Install with nothing but the declared dependencies."""
    venv.create(environment, symlinks=True)
    pip = [sys.executable, "-m", "pip", "--python", str(environment / "bin" / "python")]
    subprocess.run([*pip, "install", "--quiet", "--no-compile", requirement], check=True)


def _compare_files(package: Path) -> None:
    for source, installed in (
        ("popwidgets", package),
        ("notebooks", package / "jupyter/notebooks"),
    ):
        tracked = subprocess.check_output(["git", "ls-files"], cwd=ROOT / source, text=True)
        missing = [name for name in tracked.splitlines() if not (installed / name).is_file()]
        assert not missing, f"These files of {source}/ were not installed: {missing}"


def _command(environment: Path, home: Path) -> list[str]:
    """Return the installed command, for a user with an empty home who cannot write to it."""
    command = ["env", f"HOME={home}", str(environment / "bin" / "popwidgets")]
    if os.geteuid() == 0:  # Give up root's power to write to read-only files.
        return ["setpriv", "--inh-caps=-dac_override", "--bounding-set=-dac_override", *command]
    return command


def _use(lab: Lab, package: Path) -> None:
    lessons = {file.name for file in (ROOT / "notebooks").glob("*.ipynb")}
    assert {file.name for file in lab.folder.iterdir()} == lessons
    with lab.visit("/") as page:
        expect(page.get_by_role("heading", name="How many are there really?")).to_be_visible()
        click_card(page, "Projection with HIV")  # It has a kernel, which must be cached elsewhere.
        headline = page.locator(".pw-headline")
        before = headline.inner_text()
        move_slider(page.locator(".pw-explorer"), "scale", 5)
        expect(headline).not_to_have_text(before)
    with lab.notebook(_EVERYTHING_LOADS) as page:
        output = page.locator(".jp-OutputArea-output").last.inner_text()
        assert output.strip() == f"Loaded from {package}", output


if __name__ == "__main__":
    main()
