"""Links that open a published copy of the project on mybinder.org."""

import re
from pathlib import PurePosixPath
from urllib.parse import quote, unquote

from ..core.errors import InputError, suggest
from ..registry import NAMES
from .lab import START_PAGE

_BINDER = "https://mybinder.org"
_ADDRESS = re.compile(
    r"(?:(?P<scheme>https?)://|(?:ssh://)?git@)?(?P<host>\w[\w-]*(?:\.[\w-]+)+)(?P<port>:\d+(?=/))?"
    r"[:/](?P<path>[^\s@?#]+)(?:[?#]\S*)?"
)


def binder_link(repository: str, notebook: str | None = None, ref: str | None = None) -> str:
    """Return the address that builds a repository and opens one of its notebooks."""
    page = f"lab/tree/{quote(_notebook_path(notebook))}"
    return f"{_BINDER}/v2/{_specification(repository, ref)}?urlpath={quote(page, safe='')}"


def badge(link: str) -> str:
    """Return Markdown for a button that follows the link."""
    return f"[![Open in Binder]({_BINDER}/badge_logo.svg)]({link})"


def _specification(repository: str, ref: str | None) -> str:
    address = _ADDRESS.fullmatch(repository.strip())
    if address is None:  # The address is not repeated, because it may hold a password.
        raise InputError(
            "Give the public address of a git repository, with no user name or password, "
            "such as https://github.com/OWNER/REPOSITORY."
        )
    host, path, branch = address["host"].lower(), address["path"].strip("/"), ""
    provider = {"github.com": "gh", "gitlab.com": "gl"}.get(host.removeprefix("www."), "git")
    if provider == "gh":
        parts = re.fullmatch(r"([\w.-]+/[\w.-]+)(?:/tree/(.+))?", path)
        if parts is None:
            raise InputError(
                "Give the repository's own page, https://github.com/OWNER/REPOSITORY, "
                "and then the notebook as a second argument."
            )
        name, branch = parts[1].removesuffix(".git"), parts[2] or ""
    elif provider == "gl":
        path, _, page = path.partition("/-/")
        name = quote(path.removesuffix(".git"), safe="")
        branch = page.removeprefix("tree/") if page.startswith("tree/") else ""
    else:
        # The port of an SSH address is not that of its web server.
        origin = f"{address['scheme']}://{host}{address['port'] or ''}"
        name = quote(f"{origin if address['scheme'] else f'https://{host}'}/{path}", safe="")
    if "/" in branch and not ref:
        raise InputError(f"{branch!r} may be a branch or a folder. Name the branch with --ref.")
    return f"{provider}/{name}/{quote(ref or unquote(branch) or 'HEAD', safe='')}"


def _notebook_path(notebook: str | None) -> str:
    path = PurePosixPath((notebook or START_PAGE).replace("\\", "/"))
    lesson = str(path).removesuffix(".ipynb")
    if lesson in [*NAMES, START_PAGE.removesuffix(".ipynb")]:
        return f"notebooks/{lesson}.ipynb"
    if path.suffix != ".ipynb" or path.is_absolute() or ".." in path.parts or ":" in str(path):
        raise InputError(
            f"{notebook!r} is neither a lesson nor the path of a notebook inside the repository."
            + (suggest(notebook, NAMES) or f" The lessons are {', '.join(NAMES)}.")
        )
    return str(path)
