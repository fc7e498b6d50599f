import xarray as xr

from popwidgets.core.errors import collect_warnings
from popwidgets.widgets.files import Files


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


def tabs_without_charts(explorer):
    return [title for title in explorer.tabs.titles if not explorer.tabs.view(title).has_charts]


def walk(widget):
    yield widget
    for child in getattr(widget, "children", ()):
        yield from walk(child)


def find(widget, css_class):
    """Return the first widget with this class, as a user would find it on the page."""
    return next((w for w in walk(widget) if css_class in getattr(w, "_dom_classes", ())), None)


def upload(holder, name, content, piece=50):
    """Send a file as the browser does. None stands for one that is too large."""
    files = next(widget for widget in walk(holder) if isinstance(widget, Files))
    if content is None:
        files._handle_custom_msg({"event": "too large", "name": name}, [])
    for start in range(0, len(content or b""), piece):
        message = {"event": "piece", "name": name, "start": start, "size": len(content)}
        files._handle_custom_msg(message, [memoryview(content[start : start + piece])])


def prompt(explorer, words):
    """Return the row of the import dialog, or of the side panel, that asks with these words."""
    rows = (w for w in walk(explorer) if "pw-prompt" in getattr(w, "_dom_classes", ()))
    return next(row for row in rows if words in row._prompt.text)


def answer(explorer, words, label):
    choice = prompt(explorer, words).children[1]
    choice.value = next(option for option in choice.options if option.startswith(label))


def words_of(widget):
    """Return all the text that a widget and its children put on the page."""
    names = ("value", "description", "options", "tooltip")
    return " ".join(str(getattr(w, name, "")) for w in walk(widget) for name in names)
