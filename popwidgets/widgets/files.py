"""Uploads and downloads, which need a little code in the browser."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import anywidget
import traitlets

from ..core import limits


class Files(anywidget.AnyWidget):
    """An upload button, through which the kernel also hands files to the browser.

    ipywidgets' own upload fails silently on a large file, and its download links would have to
    be made before anyone asked for them.
    """

    _esm = (Path(__file__).parent / "files.js").read_text(encoding="utf-8")
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(limits.UPLOAD_BYTES).tag(sync=True)

    def __init__(
        self, receive: Callable[[str, bytes | None], None], label: str = "Upload a file"
    ) -> None:
        """``receive`` gets an upload's name and content, which is None if it is too large."""
        super().__init__(label=label)

        def on_message(_: Any, content: dict[str, Any], buffers: list[memoryview]) -> None:
            receive(content["name"], bytes(buffers[0]) if buffers else None)

        self.on_msg(on_message)

    def download(self, name: str, content: bytes) -> None:
        self.send({"action": "download", "name": name}, [content])

    def download_figure(self, name: str) -> None:
        """Save the charts on show, as PNG or SVG according to the name."""
        self.send({"action": "figure", "name": name})
