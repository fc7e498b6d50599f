import xarray as xr

from popwidgets.errors import collect_warnings


def assert_code_gives_the_result(explorer):
    names = {}
    with collect_warnings():
        exec(explorer.code(), names)
    xr.testing.assert_equal(names["result"], explorer.result)


def visit_every_tab(explorer):
    for view in explorer._views:
        explorer.tab = view.title
        explorer.wait()
        assert explorer.error == "", view.title


def find(widget, css_class):
    """Return the first widget with this class, as a user would find it on the page."""
    if css_class in getattr(widget, "_dom_classes", ()):
        return widget
    found = (find(child, css_class) for child in getattr(widget, "children", ()))
    return next((match for match in found if match is not None), None)
