"""Mathematics becomes MathML when the site is built, so that a reader needs no script and no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator


def _mathml(node: nodes.Element, display: str) -> str:
    markup = convert(node.astext().replace("{aligned}", "{align*}"), display=display)  # it knows only the second
    for command in re.findall(r"<mi>(\\\w+|&)</mi>", markup):
        getLogger(__name__).warning("cannot typeset %s", command, location=node)
    # The asterisk of text is raised already, and would float above G*.
    return markup.replace("<mo>&#x0002A;</mo>", '<mo lspace="0" rspace="0">∗</mo>')


def _inline(translator: HTML5Translator, node: nodes.math) -> None:
    translator.body.append(_mathml(node, "inline"))
    raise nodes.SkipNode


def _block(translator: HTML5Translator, node: nodes.math_block) -> None:
    translator.body.append(f'<div class="math">{_mathml(node, "block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
