import hashlib
import json
from importlib.resources import files


def test_the_scripts_name_changes_with_its_content():
    """JupyterLab tells browsers to keep the script for a year."""
    folder = files("popwidgets.jupyter") / "labextension"
    (script,) = (folder / "static").iterdir()
    name = f"remoteEntry.{hashlib.sha256(script.read_bytes()).hexdigest()[:16]}.js"
    build = json.loads((folder / "package.json").read_text())["jupyterlab"]["_build"]
    assert (script.name, build["load"]) == (name, f"static/{name}")
