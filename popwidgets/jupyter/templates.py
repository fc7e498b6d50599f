"""The notebooks that a Launcher card and the dashboard start from."""

from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from ..registry import Method

_GOING_ON = (
    "**Report** gives a page that you can hand on. Your data and choices are saved in the file "
    "that `keep` names. When you open this notebook again, choose **Run ▸ Run All Cells** to bring "
    "them back."
)


def as_on_its_card(method: Method, **further: Any) -> str:
    """Return Python that opens an explorer on its example, with the recommended settings."""
    arguments = [f"pw.datasets.load({method.example!r})"] * bool(method.example)
    arguments += [f"{name}={value!r}" for name, value in (method.card_settings | further).items()]
    return f"pw.{method.class_name}({', '.join(arguments)})"


def explorer_notebook(method: Method, keep: str) -> Any:
    """Return the notebook that a method's card opens."""
    return _notebook(
        new_markdown_cell(
            f"# {method.title}\n\n{method.question} The explorer opens on an example. For your own "
            f"answer, upload a table: {method.needs}. **More…** has a template."
        ),
        _showing(as_on_its_card(method, keep=keep)),
        new_markdown_cell(_GOING_ON),
    )


def file_notebook(name: str, keep: str) -> Any:
    """Return a notebook that opens the file of this name, which lies beside it."""
    return _notebook(_showing(f"pw.explore({name!r}, keep={keep!r})"), new_markdown_cell(_GOING_ON))


def dashboard_notebook(method: Method | None, folder: str) -> Any:
    """Return a notebook that shows one explorer, or all. Typed paths start from ``folder``."""
    code = (
        "import os\nfrom popwidgets.widgets.gallery import dashboard\n"
        f"os.chdir({folder!r})\ndashboard({method and method.name!r})"
    )
    notebook = _notebook(new_code_cell(code))
    notebook.metadata.title = method.title if method else "popwidgets"
    return notebook


def _showing(expression: str) -> Any:
    return new_code_cell(f"import popwidgets as pw\n\nexplorer = {expression}\nexplorer")


def _notebook(*cells: Any) -> Any:
    # Without a kernelspec, JupyterLab stops to ask for one.
    kernelspec = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return new_notebook(cells=list(cells), metadata={"kernelspec": kernelspec})
