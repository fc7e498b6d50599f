"""The Jupyter Server extension that tells the Launcher's script what to offer.

It only describes notebooks. The script saves them through the server's contents API, under the
user's own permissions.
"""

import json
from typing import Any

from jupyter_server.base.handlers import APIHandler
from jupyter_server.utils import url_path_join
from tornado.web import HTTPError, authenticated

from ..registry import LESSONS_ICON, METHODS, NAMES, find
from .lab import START_PAGE, notebooks_folder
from .templates import explorer_notebook, file_notebook


class _Cards(APIHandler):
    @authenticated
    def get(self) -> None:
        explorers = [
            {
                "name": method.name,
                "label": method.title,
                "caption": method.question,
                "icon": method.icon,
            }
            for method in METHODS
        ]
        lessons = {
            "name": "lessons",
            "label": "Lessons",
            "caption": "A lesson on each method, with exercises",
            "icon": LESSONS_ICON,
        }
        self.finish(json.dumps([lessons, *explorers]))


class _Notebook(APIHandler):
    @authenticated
    def get(self) -> None:
        keep, name = self.get_argument("keep", strip=False), self.get_argument("explorer", None)
        if name is None:
            notebook = file_notebook(self.get_argument("file", strip=False), keep)
        elif name in NAMES:
            notebook = explorer_notebook(find(name), keep)
        else:
            raise HTTPError(404, "There is no such explorer.")
        self.finish(json.dumps(notebook))


class _Lessons(APIHandler):
    @authenticated
    def get(self) -> None:
        files = notebooks_folder().glob("*.ipynb")
        notebooks = {file.name: file.read_text(encoding="utf-8") for file in files}
        self.finish(json.dumps({"start": START_PAGE, "notebooks": notebooks}))


def _load_jupyter_server_extension(server: Any) -> None:
    base = url_path_join(server.base_url, "popwidgets")
    handlers = {"cards": _Cards, "notebook": _Notebook, "lessons": _Lessons}
    server.web_app.add_handlers(".*$", [(f"{base}/{end}", each) for end, each in handlers.items()])


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]
