"""Sphinx's settings for the manual. `make docs` builds it."""

import sys
from pathlib import Path

import popwidgets

sys.path.insert(0, str(Path(__file__).parents[1]))

project, release = "popwidgets", popwidgets.__version__
extensions = ["sphinx.ext.autodoc", "numpydoc", "myst_nb", "scripts.manual"]

default_role = "code"
autodoc_typehints = "none"  # The docstrings say in words what an argument may be.
numpydoc_show_class_members = False
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]

nb_execution_mode = "force"
nb_execution_timeout = 300
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_show_tb = True
# Without a kernel an explorer cannot run, so its plain copy is shown in its place.
nb_mime_priority_overrides = [("html", "application/vnd.jupyter.widget-view+json", None)]

html_theme = "pydata_sphinx_theme"
html_math_renderer = "mathml"
html_title = "popwidgets"
html_show_copyright = False
html_show_sourcelink = False
html_static_path = ["style"]
html_css_files = ["manual.css"]
html_theme_options = {"header_links_before_dropdown": 7, "navbar_align": "left"}
html_sidebars = {"tutorial": [], "gallery": []}
html_context = {"default_mode": "light"}
