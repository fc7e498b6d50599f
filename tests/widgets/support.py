import xarray as xr

from popwidgets.core.errors import collect_warnings


def assert_code_gives_the_result(explorer):
    names = {}
    with collect_warnings():
        exec(explorer.code(), names)
    xr.testing.assert_equal(names["result"], explorer.result)


def visit_every_tab(explorer):
    for title in explorer.tabs.titles:
        explorer.tab = title
        explorer.wait()
        assert explorer.error == "", title


def walk(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from walk(child)


def find(widget, css_class):
    """Return the first widget with this class, as a user would find it on the page."""
    return next((w for w in walk(widget) if css_class in getattr(w, "_dom_classes", ())), None)
