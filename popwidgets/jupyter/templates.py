"""The notebooks that a Launcher card and the dashboard start from."""

from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..registry import Method


def explorer_notebook(method: Method) -> Any:
    """Return a notebook that shows an explorer, and says how to go on."""
    return _notebook(
        new_markdown_cell(
            f"# {method.title}\n\n{method.question} The explorer opens on an example. For your own "
            f"answer, upload a table: {method.needs}. **More…** has a template."
        ),
        new_code_cell(f"import popwidgets as pw\n\nexplorer = pw.{method.class_name}()\nexplorer"),
        new_markdown_cell(
            "`explorer.result` holds the numbers on show, and "
            f'`pw.{method.class_name}("your-file.xlsx")` opens a file that lies beside this '
            "notebook. When you open this notebook again, choose **Run ▸ Run All Cells**."
        ),
    )


def dashboard_notebook(method: Method | None, folder: str) -> Any:
    """Return a notebook that shows one explorer, or all. Typed paths start from ``folder``."""
    code = (
        "import os\nfrom popwidgets.jupyter.gallery import dashboard\n"
        f"os.chdir({folder!r})\ndashboard({method and method.name!r})"
    )
    notebook = _notebook(new_code_cell(code))
    notebook.metadata.title = method.title if method else "popwidgets"
    return notebook


def _notebook(*cells: Any) -> Any:
    # Without a kernelspec, JupyterLab stops to ask for one.
    kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=list(cells), metadata={"kernelspec": kernelspec})
