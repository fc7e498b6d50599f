"""Opening the lessons in JupyterLab."""

import os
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


def open_lab(folder: Path, further: Sequence[str]) -> None:
    """Run JupyterLab on the start page, on loopback and with its token, until it is stopped."""
    from jupyterlab.labapp import LabApp

    copy_notebooks(folder)
    options = [f"--ServerApp.root_dir={folder.resolve()}"]
    options.append(f"--LabApp.default_url=/lab/tree/{START_PAGE}")
    if not any(option.startswith(("--ip", "--ServerApp.ip")) for option in further):
        options.append("--ip=127.0.0.1")
    # Containers often have no user but root, for whom JupyterLab otherwise refuses to start.
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.append("--allow-root")
    LabApp.launch_instance([*options, *further])
