"""Serving the explorers as a Voila dashboard."""

import json
import tempfile
import threading
import webbrowser
from html import escape
from importlib.util import find_spec
from pathlib import Path

from ..core.errors import InputError
from ..registry import Method

# Voila's page asks a public server for icons that it already has. No request should leave a
# page that holds health records, and without a network that one would hold the page up.
_HEADERS = {
    "Content-Security-Policy": "default-src 'self' 'unsafe-inline' 'unsafe-eval' data: blob:; "
    "frame-ancestors 'none'"
}


def serve_dashboard(method: Method | None, port: int, theme: str, *, open_browser: bool) -> None:
    """Serve one explorer, or the gallery, until stopped.

    An explorer opens any file whose path is typed, so the server takes no option that could
    move it off loopback, and it always wants a token.
    """
    if find_spec("voila") is None:
        raise InputError('The dashboard needs Voila. Install it with: pip install "voila>=0.5.8"')
    if not 0 < port < 2**16:
        raise InputError(f"A port is between 1 and 65535, not {port}.")
    from voila.app import Voila

    from .templates import dashboard_notebook

    class Dashboard(Voila):
        def launch_browser(self) -> None:  # Voila's own would leave out the token.
            _open_privately(f"{self.connection_url}?token={self.identity_provider.token}", scratch)

    with tempfile.TemporaryDirectory(prefix="popwidgets-") as scratch:
        # Voila serves files that lie beside the notebook, so it has a folder to itself.
        notebook = Path(scratch) / "served" / "popwidgets.ipynb"
        notebook.parent.mkdir()
        notebook.write_text(json.dumps(dashboard_notebook(method, str(Path.cwd()))))
        Dashboard.launch_instance(
            [
                str(notebook),
                "--Voila.ip=127.0.0.1",
                "--Voila.auto_token=True",
                f"--Voila.open_browser={open_browser}",
                f"--port={port}",
                f"--theme={theme}",
            ],
            tornado_settings={"headers": _HEADERS},
        )


def _open_privately(url: str, folder: str) -> None:
    """Open an address through a file, since other users can read a browser's command line."""
    page = Path(folder) / "open.html"
    page.write_text(f'<meta http-equiv="refresh" content="0;url={escape(url)}">')
    threading.Thread(target=webbrowser.open, args=[page.as_uri()], daemon=True).start()
