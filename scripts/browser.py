"""Drive a private JupyterLab in Chromium, for tests, screenshots and benchmarks."""

import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from urllib.parse import urlsplit

import nbformat
from playwright.sync_api import Browser, Locator, Page, expect, sync_playwright

from .chromium import find_chromium

PATIENCE_MS = 90_000
_POPWIDGETS = str(Path(sys.executable).with_name("popwidgets"))
_VIEWPORT = {"width": 1300, "height": 1200}
_FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]
_SETTINGS = {
    # Otherwise cells that are off the screen leave the page.
    "notebook-extension/tracker": {"windowingMode": "none"},
    "apputils-extension/notification": {"fetchNews": "false", "checkForUpdates": False},
}
_KERNEL_IS_READY = """() => {
    const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
    return kernel?.connectionStatus === "connected" && kernel.status === "idle";
}"""
_OPEN = """async path => {
    await jupyterapp.restored;
    await (await jupyterapp.commands.execute("docmanager:open", {path})).revealed;
}"""
_CLOSE_UNSAVED = """async () => {
    await jupyterapp.serviceManager.sessions.shutdownAll();
    for (const widget of [...jupyterapp.shell.widgets("main")]) widget.dispose();
}"""


@dataclass
class Lab:
    """A running server, with the folder that it serves."""

    browser: Browser
    url: str
    token: str
    folder: Path

    @contextmanager
    def visit(self, path: str) -> Iterator[Page]:
        """Open a page of the server, in a new window."""
        page = self._new_page(path)
        with page.context:
            try:
                yield page
            finally:
                page.evaluate("window.jupyterapp?.serviceManager.sessions.shutdownAll()")

    @contextmanager
    def notebook(self, *cells: str, width: int = 1300, dark: bool = False) -> Iterator[Page]:
        """Open a new notebook with these cells, and run them."""
        name = f"{secrets.token_hex(4)}.ipynb"
        notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
        notebook.metadata.kernelspec = {"name": "python3", "display_name": "Python 3"}
        nbformat.write(notebook, self.folder / name)
        page = self._notebook_page
        page.set_viewport_size(_VIEWPORT | {"width": width})
        try:
            page.evaluate(_OPEN, name)
            run_all(page, dark=dark)
            yield page
        finally:
            page.mouse.move(0, 0)
            page.evaluate(_CLOSE_UNSAVED)

    @contextmanager
    def explorer(
        self, expression: str, *, width: int = 1300, dark: bool = False
    ) -> Iterator[Locator]:
        """Show an explorer, such as "pw.ReplicationExplorer()", once it has drawn a chart."""
        cell = f"import popwidgets as pw\nexplorer = {expression}\nexplorer"
        with self.notebook(cell, width=width, dark=dark) as page:
            failure = page.locator("[data-mime-type='application/vnd.jupyter.stderr']")
            chart = page.locator(".pw-explorer:not(.pw-preview) .pw-chart svg")
            chart.or_(failure).first.wait_for(state="attached")
            assert not failure.count(), failure.first.inner_text()
            yield page.locator(".pw-explorer")

    @cached_property
    def _notebook_page(self) -> Page:
        """One window for every notebook, since loading JupyterLab takes longer than most tests."""
        page = self._new_page("/lab/workspaces/notebooks?reset")
        page.wait_for_function("window.jupyterapp")
        return page

    def _new_page(self, path: str) -> Page:
        """Requests to anywhere but loopback are refused."""
        context = self.browser.new_context(viewport=_VIEWPORT)
        context.set_default_timeout(PATIENCE_MS)
        context.route(lambda url: urlsplit(url).hostname != "127.0.0.1", lambda r: r.abort())
        page = context.new_page()
        page.goto(f"{self.url}{path}{'&' if '?' in path else '?'}token={self.token}")
        return page


def run_all(page: Page, *, dark: bool = False) -> None:
    """Run the notebook on show, with the side bar folded away."""
    page.wait_for_function(_KERNEL_IS_READY)
    page.evaluate("window.jupyterapp.restored.then(() => window.jupyterapp.shell.collapseLeft())")
    theme = "JupyterLab Dark" if dark else "JupyterLab Light"
    if page.locator("body").get_attribute("data-jp-theme-name") != theme:
        page.evaluate(
            "theme => jupyterapp.commands.execute('apputils:change-theme', {theme})", theme
        )
        expect(page.locator("body")).to_have_attribute("data-jp-theme-name", theme)
        page.locator("#jupyterlab-splash").wait_for(state="detached")
    page.evaluate("void window.jupyterapp.commands.execute('notebook:run-all-cells')")


def save(page: Page) -> None:
    page.evaluate("jupyterapp.shell.currentWidget.context.save()")


def restart_and_run_all(page: Page) -> None:
    page.evaluate("jupyterapp.shell.currentWidget.sessionContext.restartKernel()")
    page.evaluate("jupyterapp.commands.execute('notebook:clear-all-cell-outputs')")
    run_all(page)


def click_card(page: Page, label: str) -> None:
    """Open the Launcher, and click one of the project's cards."""
    page.wait_for_function("window.jupyterapp")
    page.evaluate(
        "jupyterapp.restored.then(() => void jupyterapp.commands.execute('launcher:create'))"
    )
    cards = page.locator(".jp-LauncherCard[data-category=popwidgets]:visible")
    cards.filter(has_text=label).click()


def open_tab(explorer: Locator, title: str) -> None:
    explorer.locator(".lm-TabBar-tab").get_by_text(title, exact=True).click()
    explorer.locator(".pw-view:visible").wait_for()


def move_slider(explorer: Locator, trait: str, steps: int) -> None:
    """Move a trait's slider with the arrow keys."""
    handle = explorer.locator(f".pw-{trait} .noUi-handle").first
    for _ in range(abs(steps)):
        handle.press("ArrowRight" if steps > 0 else "ArrowLeft")


def upload(explorer: Locator, name: str, content: bytes) -> None:
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": content}
    explorer.locator("input[type=file]").first.set_input_files(file)


def answer(dialog: Locator, question: str, label: str) -> None:
    """Choose an answer to the import dialog's question that holds these words."""
    prompt = dialog.locator(".pw-prompt:visible").filter(
        has=dialog.page.locator(".pw-ask", has_text=question)
    )
    prompt.first.locator("select").select_option(label=label)


def download(explorer: Locator, button: str) -> Path:
    """Press the button with the class ``pw-<button>``, and return the file that it saves."""
    with explorer.page.expect_download() as waiting:
        explorer.locator(f"button.pw-{button}").click()
    return Path(waiting.value.path())


@contextmanager
def running_lab(command: Sequence[str] = (_POPWIDGETS,)) -> Iterator[Lab]:
    """Start ``popwidgets lab`` on a free loopback port, with settings of its own.

    ``command`` stands for ``popwidgets``, to try another installation.
    """
    executable = find_chromium()
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        home, token, port = Path(scratch), secrets.token_hex(16), free_port()
        for name, values in _SETTINGS.items():
            file = home / "settings" / "@jupyterlab" / f"{name}.jupyterlab-settings"
            file.parent.mkdir(parents=True)
            file.write_text(json.dumps(values))
        environment = {
            "JUPYTER_TOKEN": token,
            "JUPYTER_CONFIG_DIR": str(home / "config"),
            "JUPYTER_DATA_DIR": str(home / "data"),
            "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
            "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        }
        arguments = [
            "lab",
            str(home / "lessons"),
            "--no-browser",
            "--no-compile",
            f"--port={port}",
            "--LabApp.expose_app_in_browser=True",
            "--LabApp.extension_manager=readonly",
        ]
        with (
            serving(arguments, port, environment, command, cwd=home),
            playwright.chromium.launch(executable_path=executable, args=_FLAGS) as browser,
        ):
            expect.set_options(timeout=PATIENCE_MS)
            yield Lab(browser, f"http://127.0.0.1:{port}", token, home / "lessons")


@contextmanager
def running_dashboard(browser: Browser, folder: Path, *arguments: str) -> Iterator[Lab]:
    """Start ``popwidgets app`` in a folder, on a free loopback port."""
    token, port = secrets.token_hex(16), free_port()
    options = ["app", *arguments, "--no-browser", "--no-compile", f"--port={port}"]
    with serving(options, port, {"JUPYTER_TOKEN": token}, cwd=folder):
        yield Lab(browser, f"http://127.0.0.1:{port}", token, folder)


@contextmanager
def serving(
    arguments: list[str],
    port: int,
    environment: dict[str, str],
    command: Sequence[str] = (_POPWIDGETS,),
    cwd: Path | None = None,
) -> Iterator[subprocess.Popen]:
    """Run a ``popwidgets`` command for as long as the block, once it listens on ``port``."""
    with tempfile.TemporaryFile("w+") as log:
        server = subprocess.Popen(
            [*command, *arguments], env=os.environ | environment, stdout=log, stderr=log, cwd=cwd
        )
        try:
            deadline = time.monotonic() + PATIENCE_MS / 1000
            while not _is_listening(port):
                if server.poll() is not None or time.monotonic() > deadline:
                    log.seek(0)
                    raise RuntimeError(f"The server did not start:\n{log.read()}")
                time.sleep(0.2)
            yield server
        finally:
            server.terminate()
            server.wait()


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0
