import subprocess
import sys

# In a process of its own, where no other test has called a kernel.
LIST_KERNELS = """
import importlib, pathlib, re
import popwidgets
from popwidgets.jupyter.cli import main

main(["compile"])
root = pathlib.Path(popwidgets.__file__).parents[1]
for file in root.glob("popwidgets/**/*.py"):
    for name in re.findall(r"@kernel\\ndef (\\w+)", file.read_text(encoding="utf-8")):
        module = importlib.import_module(".".join(file.relative_to(root).with_suffix("").parts))
        print(name, bool(getattr(module, name).signatures))
"""


def test_compiling_ahead_reaches_every_kernel():
    kernels = subprocess.check_output([sys.executable, "-c", LIST_KERNELS], text=True).splitlines()
    assert kernels
    assert [line for line in kernels if not line.endswith("True")] == []
