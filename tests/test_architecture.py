import ast
import subprocess
import sys
from importlib.util import resolve_name
from pathlib import Path

import popwidgets as pw

ROOT = Path(pw.__file__).parent
METHODS = ["replication", "ccmpp", "multiplier", "eventrates", "removal"]
# A part may import only from lower layers. The version lies below them all.
LAYERS = [
    ["core"],
    ["errors", "registry", "tables"],
    METHODS,
    ["datasets"],
    ["reporting", "papers"],
    ["widgets"],
    ["classroom"],
    ["jupyter"],
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
FRONT_END = {"ipywidgets", "bqplot", "anywidget", "ipydatagrid", "IPython", "traitlets"}


def imports():
    for file in ROOT.rglob("*.py"):
        parts = file.relative_to(ROOT.parent).with_suffix("").parts
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                yield from ((parts, alias.name.split(".")) for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), ".".join(parts[:-1]))
                yield from ((parts, [*base.split("."), alias.name]) for alias in node.names)


def test_imports_point_one_way():
    def allowed(importer, imported):
        height = HEIGHT.get(importer[1], -1)
        if imported[0] != "popwidgets":
            return imported[0] not in FRONT_END or importer[1] in (
                "widgets",
                "classroom",
                "jupyter",
            )
        if importer[1:3] == ("widgets", "charts") and imported[1] in [*METHODS, "datasets"]:
            return False
        shared = imported[1] not in HEIGHT
        return shared or imported[1] == importer[1] or HEIGHT[imported[1]] < max(height, 1)

    assert [pair for pair in imports() if not allowed(*pair)] == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import popwidgets, sys; print({'numba', 'scipy', 'ipywidgets'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"
