"""Opening the lessons in JupyterLab."""

import os
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

START_PAGE = "start.ipynb"


def notebooks_folder() -> Path:
    """Return where the lessons are: inside the installed package, or at the top of a clone."""
    packaged = Path(__file__).parent / "notebooks"
    return packaged if packaged.is_dir() else Path(__file__).parents[2] / "notebooks"


def copy_notebooks(folder: Path) -> None:
    """Copy in the lessons that the folder lacks. A file that is there is never touched."""
    folder.mkdir(parents=True, exist_ok=True)
    for notebook in notebooks_folder().glob("*.ipynb"):
        with suppress(FileExistsError), (folder / notebook.name).open("xb") as copy:
            copy.write(notebook.read_bytes())


def open_lab(folder: Path, further: Sequence[str]) -> int:
    """Run JupyterLab on the start page, on loopback and with its token, until it is stopped."""
    copy_notebooks(folder)
    root = folder.resolve()
    options = ["--ip=127.0.0.1", f"--ServerApp.root_dir={root}"]
    options.append(f"--LabApp.default_url=/lab/tree/{START_PAGE}")
    return serve("jupyterlab", [*options, *_root_option(), *further])


def serve(module: str, options: Sequence[str]) -> int:
    """Become the server, so that Ctrl-C and other signals reach it."""
    command = [sys.executable, "-m", module, *options]
    if os.name == "nt":  # There, exec would return to the prompt with the server still running.
        return subprocess.call(command)
    sys.stdout.flush()
    os.execv(sys.executable, command)


def _root_option() -> list[str]:
    # Containers often have no user but root, for whom JupyterLab otherwise refuses to start.
    return ["--allow-root"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
