"""What the displays at the prompt and in a notebook share: cutting what is long, and keeping users' text as text."""

import html
import re
from collections.abc import Sequence
from typing import TypeVar

import sympy

from .notation import to_latex, to_text

_Item = TypeVar("_Item")
_MOST_SHOWN, _SHOWN_AT_AN_END = 60, 10
_LONGEST_LINE, _KEPT_OF_A_LINE = 2_000, 200
MOST_TYPESET = 5_000
"""The characters in one piece of mathematics, past which MathJax may give up."""
_TEXT_GROUP = re.compile(r"\\text\{((?:\\.|[^{}\\]|\{[^{}]*\})*)\}")
_TEXT_ESCAPE = re.compile(r"\\ensuremath\{(\\\w+)\}|\\text(\w+)\{\}|(\\[_%&#${}])")
_SIGNS = {
    "backslash": r"\backslash",
    "less": r"\lt",
    "greater": r"\gt",
    "bar": r"\vert",
    "asciitilde": r"\sim",
    "asciicircum": r"\hat{\ }",
}


class Html(str):
    """Markup that is ready, and is not escaped again."""


class Text(str):
    """Text of several lines, which the prompt shows as `print` would, with the middle of a long one left out."""

    def __repr__(self) -> str:
        return cut_text(self)


class WebPage(Text):
    """An HTML document, which a notebook shows in a frame so that its styles stay its own."""

    def _repr_html_(self) -> str:
        style = "width: 100%; height: 36em; border: 1px solid #ccc; background: white"
        return f'<iframe sandbox style="{style}" srcdoc="{html.escape(self)}"></iframe>'


class Equations(list[sympy.Eq]):
    """A list of equations, which a notebook typesets."""

    def _repr_latex_(self) -> str | None:
        first, hidden, last = ends(self)
        lines = [f"{to_latex(own.lhs)} &= {to_latex(own.rhs)}" for own in (*first, *last)]
        return latex if lines and len(latex := aligned(lines, hidden)) <= MOST_TYPESET else None


def ends(items: Sequence[_Item]) -> tuple[Sequence[_Item], int, Sequence[_Item]]:
    """The first items to show, how many to leave out, and the last to show."""
    if len(items) <= _MOST_SHOWN:
        return items, 0, ()
    return items[:_SHOWN_AT_AN_END], len(items) - 2 * _SHOWN_AT_AN_END, items[-_SHOWN_AT_AN_END:]


def cut_text(text: str, whole: str = "print") -> str:
    """Without the middle, if there are many lines, and without the end of a line that would fill the screen."""
    first, hidden, last = ends(text.splitlines())
    lines = [*first, *[f"... {hidden:,} more lines; {whole} shows them all"] * bool(hidden), *last]
    return "\n".join(map(_cut_line, lines))


def _cut_line(line: str) -> str:
    """At a space, so that no name or number is shown in part."""
    if len(line) <= _LONGEST_LINE:
        return line
    kept = line[:_KEPT_OF_A_LINE].rpartition(" ")[0]
    return f"{kept} ... {len(line) - len(kept):,} more characters"


def notebook_latex(latex: str) -> str:
    r"""LaTeX for MathJax and KaTeX, which know the escapes of signs only outside \text.

    >>> print(notebook_latex(r"\text{n\textless{}2}"))
    \text{n}{\lt}\text{2}
    """

    def outside(escape: re.Match[str]) -> str:
        return rf"}}{{{escape[1] or escape[3] or _SIGNS[escape[2]]}}}\text{{"

    return _TEXT_GROUP.sub(lambda group: rf"\text{{{_TEXT_ESCAPE.sub(outside, group[1])}}}", latex)


def aligned(equations: Sequence[str], hidden: int = 0) -> str:
    """A display of equations, from whose middle `ends` has left so many out."""
    gap = [rf"&\;\;\vdots \quad \text{{{hidden:,} more lines}}"] * bool(hidden)
    lines = " \\\\\n".join([*equations[:_SHOWN_AT_AN_END], *gap, *equations[_SHOWN_AT_AN_END:]])
    return notebook_latex(f"$\\displaystyle \\begin{{aligned}}\n{lines}\n\\end{{aligned}}$")


def as_text(item: object) -> str:
    return to_text(item) if isinstance(item, sympy.Expr) else str(item)


def html_math(latex: str) -> Html:
    return Html(rf"$\displaystyle {html.escape(notebook_latex(latex), quote=False)}$")


def as_html(item: object) -> Html:
    """A formula as mathematics, and all else as text in which a notebook does not look for mathematics."""
    if isinstance(item, Html):
        return item
    if isinstance(item, sympy.Expr) and not item.is_Integer:
        return html_math(latex) if len(latex := to_latex(item)) <= MOST_TYPESET else as_html(cut_text(to_text(item)))
    text = html.escape(as_text(item))
    is_plain = "$" not in text and "\\" not in text
    return Html(text if is_plain else f'<span class="tex2jax_ignore mathjax_ignore">{text}</span>')


def html_paragraph(*items: object) -> str:
    return f"<p>{''.join(map(as_html, items))}</p>"


def html_table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    """With the middle of a long one left out. A column that is empty throughout is not shown."""
    used = [n for n in range(len(columns)) if not rows or any(row[n] != "" for row in rows)]

    def line(cells: Sequence[object], tag: str = "td") -> str:
        return "<tr>" + "".join(f'<{tag} style="text-align: left">{as_html(cells[n])}</{tag}>' for n in used) + "</tr>"

    first, hidden, last = ends(rows)
    gap = f'<tr><td colspan="{len(used)}" style="text-align: center">… {hidden:,} more rows …</td></tr>'
    body = [*map(line, first), *[gap] * bool(hidden), *map(line, last)]
    return "\n".join([f"<table><thead>{line(columns, 'th')}</thead><tbody>", *body, "</tbody></table>"])
