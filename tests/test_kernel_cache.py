"""Compiled code is never stale, and no state of its folder is an error."""

import os
import subprocess
import sys

import pytest

OUTER = """
from popwidgets.core.kernels import kernel
from inner import inner

@kernel
def outer():
    return inner()
"""
INNER = """
from popwidgets.core.kernels import inner_kernel

@inner_kernel
def inner():
    return {}
"""
RUN = "from outer import outer; print(outer(), sum(outer.stats.cache_hits.values()))"
WITHOUT_ROOTS_POWER = ["setpriv", "--inh-caps=-dac_override", "--bounding-set=-dac_override"]


@pytest.fixture
def install(tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "outer.py").write_text(OUTER)
    (tmp_path / "site" / "inner.py").write_text(INNER.format(37))
    return tmp_path / "site"


def run(install):
    """Return the kernel's value, and whether it came from the cache."""
    home = str(install.parent / "home")
    environment = os.environ | {"HOME": home, "XDG_CACHE_HOME": home, "NUMBA_CACHE_DIR": ""}
    command = [*WITHOUT_ROOTS_POWER * (os.geteuid() == 0), sys.executable, "-c", RUN]
    value, hits = subprocess.check_output(command, cwd=install, env=environment).split()
    return int(value), hits == b"1"


def test_a_change_to_a_kernel_in_another_file_is_compiled(install):
    assert run(install) == (37, False)
    (install / "inner.py").write_text(INNER.format(711))
    assert run(install) == (711, False)
    assert len(list(install.rglob("*.nb[ci]"))) == 2


def test_a_read_only_install_uses_its_cache_and_survives_without_one(install):
    assert run(install) == (37, False)
    subprocess.run(["chmod", "-R", "a-w", install.parent], check=True)
    try:
        assert run(install) == (37, True)
        (index,) = install.rglob("*.nbi")
        index.chmod(0o644)
        index.write_bytes(b"damaged")
        assert run(install) == (37, False)
    finally:
        subprocess.run(["chmod", "-R", "u+w", install.parent], check=True)
