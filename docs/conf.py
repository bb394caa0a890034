"""Sphinx's settings. From the project's folder, run ``sphinx-build -W -c docs . site``."""

import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

import hyperinterp

project = "hyperinterp"
release = hyperinterp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/*.md", "docs/reference/*.rst"]
default_role = "py:obj"
myst_heading_anchors = 3
autodoc_member_order = "bysource"
autodoc_typehints = "none"
autodoc_preserve_defaults = True
# Types such as "ndarray, shape (N,)" are prose, so they are not looked up as names.
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"
html_theme = "furo"
html_title = f"hyperinterp {release}"
html_copy_source = False
html_show_copyright = False


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the navigation from the README's table of pages, so that the Markdown needs none."""
    if page == root_doc:
        for part, links in re.findall(r"\| (.+?) \| (\[.*)", source[0].partition("## Manual")[2]):
            entries = "\n".join(re.findall(r"\]\((.*?)\)", links))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {part}\n\n{entries}\n```\n"
    elif page == "docs/interface":
        pages = "\n".join(re.findall(r"\]\((reference/.*?)\.rst\)", source[0]))
        source[0] += f"\n```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def copy_front_page(app: Sphinx, error: Exception | None) -> None:
    front = Path(app.outdir, f"{root_doc}.html")
    if error is None and front.exists():
        shutil.copy(front, front.with_name("index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("build-finished", copy_front_page)
