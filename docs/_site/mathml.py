"""Mathematics becomes MathML when the site is built, so that a reader needs no script and no network."""

import re

from docutils import nodes
from latex2mathml.converter import convert
from sphinx.application import Sphinx
from sphinx.util.logging import getLogger
from sphinx.writers.html5 import HTML5Translator

# What latex2mathml, or a browser after it, would set otherwise than TeX does.
_IN_LATEX = {r"\{aligned\}": "{align*}", r"\\mathrm(\{\w\})": r"\\text\1"}
_IN_MATHML = {
    r"<mo>&#x0002A;</mo>": '<mo lspace="0" rspace="0">∗</mo>',  # the asterisk of text is raised already
    r"(&#x000(?:28|5B|3D);</mo>)<mo>(?=&#x02212;)": r'\1<mo form="prefix">',  # a minus sign after ( [ or =
    r"<mo([^>]*>&#x0007C;)": r'<mo lspace="0" rspace="0"\1',  # the bars of |x|
    r"(<mi>(?:exp|log|ln)</mi>)(?=<m[in]>)": r'\1<mspace width="0.17em"/>',
}


def _replaced(text: str, rules: dict[str, str]) -> str:
    for pattern, replacement in rules.items():
        text = re.sub(pattern, replacement, text)
    return text


def _mathml(node: nodes.Element, display: str) -> str:
    markup = convert(_replaced(node.astext(), _IN_LATEX), display=display)
    for command in re.findall(r"<mi>(\\\w+|&)</mi>", markup):
        getLogger(__name__).warning("cannot typeset %s", command, location=node)
    return _replaced(markup, _IN_MATHML)


def _inline(translator: HTML5Translator, node: nodes.math) -> None:
    translator.body.append(_mathml(node, "inline"))
    raise nodes.SkipNode


def _block(translator: HTML5Translator, node: nodes.math_block) -> None:
    translator.body.append(f'<div class="math">{_mathml(node, "block")}</div>')
    raise nodes.SkipNode


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_html_math_renderer("mathml", (_inline, None), (_block, None))
    return {"parallel_read_safe": True}
