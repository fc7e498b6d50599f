"""A Sphinx extension that makes the manual from pages that also read well in a repository.

It copies the lessons in, writes the reference from the public names, and runs the pages that
should show their results.
"""

import re
import shutil
from inspect import isclass, ismodule
from pathlib import Path

from docutils import nodes
from docutils.utils.math.latex2mathml import tex2mathml

import popwidgets as pw
from popwidgets.jupyter.lab import notebooks_folder
from popwidgets.registry import NAMES

_PAGES_TO_RUN = ("tutorial", "gallery")
_AS_NOTEBOOK = "---\nfile_format: mystnb\nkernelspec:\n  name: python3\n---\n"
# A repository's browser hides a comment, where it would show a directive as code.
_CONTENTS = re.compile(r"<!-- contents: (.*?) -->", re.DOTALL)


def setup(app):
    app.connect("config-inited", _write_sources)
    app.connect("source-read", _adapt_page)
    app.connect("env-updated", _drop_widget_state)
    app.add_html_math_renderer("mathml", (_write_formula, None), (_write_formula, None))
    return {"parallel_read_safe": True}


def _write_sources(app, _):
    lessons, reference = (Path(app.srcdir) / name for name in ("lessons", "reference"))
    for folder in (lessons, reference):
        folder.mkdir(exist_ok=True)
    for name in NAMES:
        shutil.copy2(notebooks_folder() / f"{name}.ipynb", lessons)
    public = {name: getattr(pw, name) for name in pw.__all__}
    packages = {f"popwidgets.{name}": each for name, each in public.items() if ismodule(each)}
    for title, package in {"popwidgets": pw, **packages}.items():
        (reference / f"{title}.rst").write_text(_reference_page(title, package), encoding="utf-8")


def _reference_page(title, package):
    lines = [title, "=" * len(title), "", f".. automodule:: {title}", ""]
    for name in package.__all__:
        member = getattr(package, name)
        if isclass(member):
            # An explorer's members are the same in all six, and have a page of their own.
            members = [] if name.endswith("Explorer") else ["   :members:"]
            lines += [f".. autoclass:: {name}", *members, ""]
        elif not ismodule(member):
            lines += [f".. autofunction:: {name}", ""]
    return "\n".join(lines)


def _adapt_page(app, name, source):
    if name.startswith(("lessons/", "reference/")):
        return
    text = source[0].replace("](../notebooks/", "](lessons/")
    text = re.sub(r"\[([^]]+)\]\(\.\./[^)]+\)", r"\1", text)  # Other files are not on the site.
    text = _CONTENTS.sub(_as_directive, text)
    if name in _PAGES_TO_RUN:
        text = _AS_NOTEBOOK + text.replace("```python", "```{code-cell} python")
    source[0] = text


def _as_directive(contents):
    pages = "\n".join(page.strip() for page in contents[1].split(","))
    hidden = "" if "reference/" in pages else ":hidden:"
    return f"```{{toctree}}\n:glob:\n:maxdepth: 1\n{hidden}\n\n{pages}\n```"


def _write_formula(writer, node):
    """Browsers draw MathML by themselves, so the manual needs no script from another site."""
    writer.body.append(tex2mathml(node.astext(), as_block=isinstance(node, nodes.math_block)))
    raise nodes.SkipNode


def _drop_widget_state(app, environment):
    """It would add megabytes to a page, and scripts from another site, and show nothing."""
    for page in getattr(environment, "nb_metadata", {}).values():
        page.pop("js_files", None)
