"""Builds the manual as a site, with no network: sphinx-build -W docs build/site"""

import sys
from pathlib import Path

from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx

import quakerisk

DOCS = Path(__file__).resolve().parent
sys.path.insert(0, str(DOCS))

from api_pages import write_api_pages  # noqa: E402

project = "quakerisk"
release = quakerisk.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"quakerisk {release}"
html_show_copyright = False
html_copy_source = False

# Links to headings are written as they work in plain Markdown.
myst_heading_anchors = 4
# It would turn the two hyphens of a flag into a dash.
smartquotes = False
highlight_language = "none"

# In a docstring, a name in single backticks becomes a link if the reference has it.
default_role = "py:obj"
add_module_names = False
autosummary_generate = False
# The docstrings give the types in words, with their units.
autodoc_typehints = "none"
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_param = False
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    write_api_pages(DOCS / "api")
