"""Closing a widget together with everything that it holds."""

from typing import Any

import ipywidgets as widgets


def close_all(*roots: Any) -> None:
    """Close the widgets among and below ``roots``. ipywidgets keeps each alive until then."""
    waiting = list(roots)
    while waiting:
        item = waiting.pop()
        if isinstance(item, dict):
            waiting.extend(item.values())
        elif isinstance(item, list | tuple):
            waiting.extend(item)
        elif isinstance(item, widgets.Widget) and item.comm is not None:
            waiting.extend(item._trait_values.get(name) for name in item.keys)
            waiting.extend(getattr(item, "parts", list)())
            widgets.Widget.close(item)


def empty(box: widgets.Box) -> None:
    """Take a box's children off the page, and close them."""
    children, box.children = box.children, ()
    close_all(children)
