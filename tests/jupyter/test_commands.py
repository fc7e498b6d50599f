import sys

import psutil
import pytest

from popwidgets.jupyter.cli import main
from scripts.browser import free_port, serving

START = "?urlpath=lab%2Ftree%2Fnotebooks%2Fstart.ipynb"


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        ("https://github.com/owner/repo", f"gh/owner/repo/HEAD{START}"),
        ("www.github.com/owner/repo/?tab=readme", f"gh/owner/repo/HEAD{START}"),
        ("git@github.com:owner/repo.git --ref class/a", f"gh/owner/repo/class%2Fa{START}"),
        ("https://github.com/owner/repo/tree/v1.0", f"gh/owner/repo/v1.0{START}"),
        ("https://gitlab.com/a/b/c/-/tree/main", f"gl/a%2Fb%2Fc/main{START}"),
        ("https://example.org:81/a.git", f"git/https%3A%2F%2Fexample.org%3A81%2Fa.git/HEAD{START}"),
        ("ssh://git@example.org:22/a.git", f"git/https%3A%2F%2Fexample.org%2Fa.git/HEAD{START}"),
        ("github.com/a/b removal", "gh/a/b/HEAD?urlpath=lab%2Ftree%2Fnotebooks%2Fremoval.ipynb"),
        ("github.com/a/b c/d&e.ipynb", "gh/a/b/HEAD?urlpath=lab%2Ftree%2Fc%2Fd%2526e.ipynb"),
    ],
)
def test_the_binder_link_and_badge(arguments, expected, capsys):
    assert main(["link", *arguments.split()]) == 0
    link, _, badge = capsys.readouterr().out.splitlines()
    assert link == f"https://mybinder.org/v2/{expected}"
    assert badge == f"[![Open in Binder](https://mybinder.org/badge_logo.svg)]({link})"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("link .", "public address"),
        ("link https://me:secret@example.org/a/b", "no user name or password"),
        ("link https://github.com/owner", "repository's own page"),
        ("link https://github.com/a/b/tree/main/notebooks", "--ref"),
        ("link https://github.com/a/b removl", "Did you mean 'removal'"),
        ("link https://github.com/a/b ../c.ipynb", "inside the repository"),
        ("app removl", "Did you mean 'removal'"),
        ("app --port 70000 --no-compile", "A port is between"),
    ],
)
def test_a_mistake_is_explained(arguments, message, capsys):
    assert main(arguments.split()) == 2
    printed = capsys.readouterr()
    assert message in printed.err
    assert "secret" not in printed.err
    assert not printed.out


def test_the_dashboard_takes_no_address(capsys):
    with pytest.raises(SystemExit):
        main(["app", "--Voila.ip=127.0.0.2"])
    assert "unrecognised" in capsys.readouterr().err


def test_the_dashboard_says_what_to_install(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "voila", None)
    assert main(["app", "--no-compile"]) == 2
    assert "pip install" in capsys.readouterr().err


@pytest.mark.parametrize(("command", "stop"), [("app", "terminate"), ("lab", "kill")])
def test_a_server_listens_on_loopback_while_compiling_and_leaves_nothing(command, stop, tmp_path):
    port = free_port()
    folders = ("NUMBA_CACHE_DIR", "JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR")
    environment = {name: str(tmp_path / name) for name in folders}
    arguments = [command, "--no-browser", f"--port={port}"]
    with serving(arguments, port, environment, cwd=tmp_path) as server:
        process = psutil.Process(server.pid)
        listening = [c.laddr for c in process.net_connections() if c.status == "LISTEN"]
        assert listening == [("127.0.0.1", port)]
        (compiler,) = [c for c in process.children() if "precompiling" in c.cmdline()[-1]]
        getattr(server, stop)()
    psutil.wait_procs([compiler], timeout=5)  # With an empty cache, its work takes longer.
    assert not compiler.is_running() or compiler.status() == psutil.STATUS_ZOMBIE
