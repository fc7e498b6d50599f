import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

import popwidgets as pw
from popwidgets.registry import METHODS, PACKAGES

ROOT = Path(pw.__file__).parent
# A part may import only from lower layers.
LAYERS = [
    ["_version"],
    ["core"],
    ["errors", "registry", "tables"],
    list(PACKAGES),
    ["datasets"],
    ["reporting", "papers"],
    ["widgets"],
    ["classroom"],
    ["jupyter"],
    ["__init__"],
]
HEIGHT = {part: height for height, parts in enumerate(LAYERS) for part in parts}
FRONT_END = {"ipywidgets", "bqplot", "anywidget", "ipydatagrid", "IPython", "traitlets"}
KNOW_NO_METHOD = [("widgets", "charts"), ("reporting", "figures")]
FILES = {file.relative_to(ROOT.parent).with_suffix("").parts: file for file in ROOT.rglob("*.py")}


def module_named(parts):
    """Return the file, as a key of FILES, that an imported name comes from."""
    for end in range(len(parts), 0, -1):
        for candidate in (parts[:end], (*parts[:end], "__init__")):
            if candidate in FILES:
                return candidate
    return parts[:1]


@pytest.fixture(scope="module")
def imports():
    """What each file imports, in functions and for type checkers too."""
    found = {module: set() for module in FILES}
    for module, file in FILES.items():
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                base = ""
                if isinstance(node, ast.ImportFrom):
                    relative = "." * node.level + (node.module or "")
                    base = resolve_name(relative, ".".join(module[:-1])) + "."
                names = (tuple((base + alias.name).split(".")) for alias in node.names)
                found[module].update(map(module_named, names))
    return found


def test_imports_point_one_way(imports):
    def allowed(importer, imported):
        if imported[0] != "popwidgets":
            return imported[0] not in FRONT_END or HEIGHT[importer[1]] >= HEIGHT["widgets"]
        if importer[1:3] in KNOW_NO_METHOD and imported[1] in [*PACKAGES, "datasets"]:
            return False
        return imported[1] == importer[1] or HEIGHT[imported[1]] < HEIGHT[importer[1]]

    pairs = ((module, other) for module, others in imports.items() for other in others)
    assert [pair for pair in pairs if not allowed(*pair)] == []


def test_no_imports_go_in_a_circle(imports):
    order = list(
        TopologicalSorter(imports).static_order()
    )  # It raises CycleError, with the circle.
    assert set(FILES) <= set(order)


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_a_method_has_the_same_parts_as_the_others(method):
    for job in ("reading", "estimation", "simulation", "calibration", "limits"):
        assert list((ROOT / method.package).rglob(f"{job}.py")), job
    assert method.explorer.about is method
    assert method.explorer is getattr(pw, method.class_name)
    assert all(name.startswith(f"{method.package}.") for name in method.reporting.KINDS)


def test_heavy_libraries_load_only_when_they_are_needed():
    code = """
import sys
import popwidgets as pw

def loaded():
    print(sorted({"bqplot", "matplotlib", "matplotlib.pyplot", "xarray"} & set(sys.modules)))

assert not {"numba", "numpy", "scipy", "ipywidgets"} & set(sys.modules)
loaded()
result = pw.removal.estimate(pw.datasets.load("hcv-simulated"))
pw.summary(result)
loaded()
pw.RemovalExplorer()
loaded()
pw.plot(result)
loaded()
"""
    assert subprocess.check_output([sys.executable, "-c", code], text=True).splitlines() == [
        "[]",
        "['xarray']",
        "['bqplot', 'xarray']",
        "['bqplot', 'matplotlib', 'xarray']",
    ]
