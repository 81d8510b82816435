"""How `make docs` builds the site from these pages and the docstrings. It uses no network."""

from docutils.nodes import Element, TextElement
from sphinx.addnodes import pending_xref
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

import ndi_frames

project = "ndi-frames"
release = ndi_frames.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc"]
templates_path = ["templates"]
exclude_patterns = ["templates"]

html_theme = "furo"
html_title = f"ndi-frames {release}"
html_show_copyright = False
html_show_sourcelink = False
# An excerpt under each search result is fetched, which a browser refuses for a site on disk.
html_show_search_summary = False
# Values such as "lift" are copied into code, so their quotes stay straight.
smartquotes = False

# Pages link to each other's headings as they do on a git host.
myst_heading_anchors = 3

# In a docstring, a name in single backticks is a link, and one that leads nowhere is an error.
default_role = "py:obj"
nitpicky = True
nitpick_ignore_regex = [("py:.*", r"(mlxtend|pandas|sklearn)\..*")]

# The docstrings give the types in words, and each class's page describes its own members.
autodoc_typehints = "none"
autodoc_member_order = "bysource"
numpydoc_show_class_members = False
numpydoc_class_members_toctree = False


def link_within_package(
    app: Sphinx, env: BuildEnvironment, node: pending_xref, text: TextElement
) -> Element | None:
    """Let the docstrings of `plot` and `datasets` name `ndi` without the package before it."""
    if node["refdomain"] != "py":
        return None
    target = f"ndi_frames.{node['reftarget']}"
    python = env.get_domain("py")
    return python.resolve_xref(env, node["refdoc"], app.builder, "obj", target, node, text)


def setup(app: Sphinx) -> None:
    app.connect("missing-reference", link_within_package)
