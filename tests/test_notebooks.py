import nbformat
import pytest
from nbclient import NotebookClient

from popwidgets.jupyter.lab import copy_notebooks, notebooks_folder

NOTEBOOKS = sorted(notebooks_folder().glob("*.ipynb"))
BANNERS = """
import gc
from popwidgets.widgets.frame import Explorer
assert not [e.error for e in gc.get_objects() if type(e) in Explorer.__subclasses__() and e.error]
"""


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_is_saved_clean_and_runs(path, tmp_path):
    notebook = nbformat.read(path, 4)
    assert not any(cell.get("outputs") for cell in notebook.cells)
    notebook.cells.append(nbformat.v4.new_code_cell(BANNERS))
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()


def test_copying_never_overwrites_a_users_file(tmp_path):
    (tmp_path / "start.ipynb").write_text("my work")
    copy_notebooks(tmp_path)
    assert (tmp_path / "start.ipynb").read_text() == "my work"
    assert {file.name for file in tmp_path.iterdir()} == {file.name for file in NOTEBOOKS}
