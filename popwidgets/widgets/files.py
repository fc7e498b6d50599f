"""Uploads and downloads, which need a little code in the browser."""

from collections.abc import Callable
from html import escape
from pathlib import Path
from typing import Any

import anywidget
import ipywidgets as widgets
import traitlets

from ..core import limits

_SCRIPTS = sorted(Path(__file__).with_name("browser").glob("*.js"))


def too_large(name: str) -> str:
    return f"{name} is over the {limits.UPLOAD_BYTES / 1e6:.0f} MB that an upload can take."


class Files(anywidget.AnyWidget):
    """An upload button, through which the kernel also hands files to the browser.

    ipywidgets' own upload fails silently on a large file, and its download links would have to
    be made before anyone asked for them. The owner shows ``status``, which says what became of
    a download: a browser may block one that a script starts, and tells the script nothing.
    """

    _esm = "\n".join(script.read_text(encoding="utf-8") for script in _SCRIPTS)
    label = traitlets.Unicode().tag(sync=True)
    limit = traitlets.Int(limits.UPLOAD_BYTES).tag(sync=True)
    piece = traitlets.Int(limits.UPLOAD_PIECE_BYTES).tag(sync=True)

    def __init__(
        self, receive: Callable[[str, bytes | None], None], label: str = "Upload a file"
    ) -> None:
        """``receive`` gets an upload's name and content, which is None if it is too large."""
        super().__init__(label=label)
        self.status = widgets.HTML()
        self._receive, self._arrived = receive, bytearray()
        self.on_msg(self._on_message)

    def parts(self) -> list[widgets.Widget]:
        return [self.status]

    def download(self, name: str, content: bytes) -> None:
        self._await_browser(name)
        self.send({"action": "download", "name": name}, [content])

    def download_figure(self, name: str) -> None:
        """Save the charts on show, as PNG or SVG according to the name."""
        self._await_browser(name)
        self.send({"action": "figure", "name": name})

    def _await_browser(self, name: str) -> None:
        self._say(f"Sending {escape(name)}… If this message stays, reload the page and try again.")

    def _on_message(self, _: Any, message: dict[str, Any], buffers: list[memoryview]) -> None:
        name = message["name"]
        match message["event"]:
            case "piece":
                self._add_piece(name, message["start"], message["size"], buffers[0])
            case "too large":
                self._receive(name, None)
            case "downloaded":
                link = f'<a href="{escape(message["url"])}" download="{escape(name)}">'
                self._say(
                    f"Downloaded {escape(name)}. If it is not among your downloads, "
                    f"{link}save it from this link</a>."
                )
            case "failed":
                self._say(escape(f"The browser could not pass on {name}: {message['reason']}."))

    def _add_piece(self, name: str, start: int, size: int, piece: memoryview) -> None:
        try:
            if start == 0:
                self._arrived.clear()
            if start != len(self._arrived) or size > self.limit:
                self._say(escape(f"The upload of {name} was interrupted. Choose the file again."))
                return
            self._arrived += piece
            if len(self._arrived) >= size:
                content, self._arrived = bytes(self._arrived), bytearray()
                self._receive(name, content)
        finally:
            self.send({"action": "received"})

    def _say(self, html: str) -> None:
        self.status.value = f'<div class="pw-hint pw-transfer" role="status">{html}</div>'
