"""What a notebook shows while the first run ever compiles."""

import threading
from types import SimpleNamespace

import pytest
from numba.core import event

import popwidgets as pw
from popwidgets.registry import METHODS
from popwidgets.replication import estimation
from popwidgets.widgets import compiling


@pytest.fixture
def previews(monkeypatch):
    """Stand in for a notebook, and keep each preview with its words and its panel."""
    shown = []

    def display(preview, display_id):
        words, body = preview.children[1:]
        seen = SimpleNamespace(words=words.value, panel=body.children[1].children[0].shown)
        seen.preview, seen.update = preview, lambda _: setattr(seen, "is_removed", True)
        shown.append(seen)
        return seen

    monkeypatch.setattr(compiling, "get_ipython", lambda: SimpleNamespace(kernel=None))
    monkeypatch.setattr(compiling, "display", display)
    return shown


def compiling_first(explorer_class, monkeypatch):
    refresh = explorer_class.refresh

    def compile_and_refresh(explorer):
        with event.trigger_event("numba:compile"):
            refresh(explorer)

    monkeypatch.setattr(explorer_class, "refresh", compile_and_refresh)
    return explorer_class


@pytest.mark.parametrize("method", METHODS, ids=lambda method: method.name)
def test_the_frame_is_drawn_first_and_leaves_the_explorer_whole(
    method, previews, monkeypatch, opened
):
    explorer_class = getattr(pw, method.class_name)
    explorer = opened(compiling_first(explorer_class, monkeypatch))
    [seen] = previews
    assert "Compiling" in seen.words
    if method.name == "replication":
        assert pw.summary(explorer.answer.best).headline in seen.words
        assert seen.panel.figures
    else:
        assert f"{len(explorer.input_table(explorer.data)):,}" in seen.panel.text
        assert len(seen.panel.table)
    assert seen.is_removed
    assert seen.preview.comm is None
    assert all(each.comm for each in (explorer._side, *explorer._side.children, explorer._style))
    monkeypatch.undo()
    assert explorer.result.equals(opened(explorer_class).result)


def test_an_error_is_still_raised_and_the_preview_removed(previews, monkeypatch):
    with pytest.raises(pw.InputError, match="level"):
        compiling_first(pw.ReplicationExplorer, monkeypatch)(level=2.0)
    assert previews[0].is_removed


def test_the_search_is_first_called_where_a_preview_would_see_it_compile(monkeypatch):
    search, threads = estimation.search, []

    def noting_thread(*arguments):
        threads.append(threading.current_thread())
        return search(*arguments)

    monkeypatch.setattr(estimation, "search", noting_thread)
    pw.replication.estimate(pw.datasets.load("phls-1991"))
    assert threads[0] is threading.current_thread()
