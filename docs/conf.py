"""The manual's site: `sphinx-build -W docs build/manual`."""

import sys
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

sys.path[:0] = [str(Path(__file__).parent / "_site"), str(Path(__file__).parents[1])]

project = html_title = "symregen"
extensions = ["myst_parser", "sphinx_copybutton", "mathml", "from_code"]
exclude_patterns = ["_site"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 4
highlight_language = "text"
suppress_warnings = ["misc.highlighting_failure"]  # a page may quote a fragment of a file
smartquotes = False  # it would turn --flag into a dash, and the prime of G*' into a quotation mark
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_math_renderer = "mathml"
html_static_path = ["_site/static"]
html_css_files = ["manual.css"]
html_show_copyright = html_copy_source = False
copybutton_exclude = ".linenos, .gp, .go"  # prompts and output


def _trim_examples(_: Sphinx, page: nodes.document) -> None:
    """Drop the blank line that doctest needs before the end of a block."""
    for block in page.findall(nodes.literal_block):
        block.rawsource = block.astext().rstrip()
        block[:] = [nodes.Text(block.rawsource)]


def setup(app: Sphinx) -> None:
    app.connect("doctree-read", _trim_examples)
