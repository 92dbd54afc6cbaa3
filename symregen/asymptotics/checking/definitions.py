"""Reading a formula, as text or LaTeX, that goes on with "where" and a line for each name that it uses."""

import re
from collections.abc import Collection

import sympy

from ...errors import InputError
from ...expressions.building import names_in
from ...expressions.from_latex import from_latex, is_latex
from .from_text import from_text

_WHERE = re.compile(r"\\text\{\s*where\s*\}|(?<=\s)where(?=\s)")
_DEFINITION = re.compile(r"(?:^|(?<=[\n;])|\\\[|,?\sand\s|(?<!\\),(?:\s*\\q?quad)?)\s*([\\\w{}]+)\s*=")
_FUNCTION = re.compile(r"(?:\\\[\s*)?\b([A-Z])\(([a-z])\)\s*=(.*?)(?:\\\]|;|$)", re.MULTILINE)


def _with_calls_written_out(formula: str, name: str, variable: str, body: str) -> str:
    """Each C(k + 1) as the body of C(k) = ..., with k + 1 in it."""

    def written_out(call: re.Match[str]) -> str:
        return "(" + re.sub(rf"(?<![\\\w]){variable}(?!\w)", lambda _: f"({call[1]})", body) + ")"

    return re.sub(rf"(?<![\\\w]){name}\(([^()]*)\)", written_out, formula)


def from_written(text: str, names: Collection[str], laws: Collection[str]) -> sympy.Expr:
    """The formula with its definitions put in.

    >>> from_written("q = a/(1 + a) where a = 2*b; b = x^2", ["x"], [])
    2*x**2/(2*x**2 + 1)
    >>> from_written("a + b*c where a = x, b = 2 and c = min(x, 3)", ["x"], [])
    x + 2*Min(3, x)
    """

    def read(part: str, known: Collection[str]) -> sympy.Expr:
        return from_text(from_latex(part, known, laws) if is_latex(text) else part, known, laws)

    formula, *rest = [text] if "where" in names else _WHERE.split(text, maxsplit=1)
    lines = rest[0] if rest else ""
    for found in _FUNCTION.finditer(lines):
        formula = _with_calls_written_out(formula, *found.groups())
    before, *parts = _DEFINITION.split(_FUNCTION.sub("", lines))
    if before.strip("\n ;") or (rest and not lines.strip()):
        raise InputError("after 'where', write NAME = EXPRESSION for each name, on a line of its own")
    symbols = [read(name, names) for name in parts[::2]]
    for symbol in symbols:
        if not symbol.is_Symbol or symbol.name in (*names, *laws) or symbols.count(symbol) > 1:
            raise InputError(f"after 'where', '{symbol}' is not a new name")
    known = {*names, *(symbol.name for symbol in symbols)}
    meanings = {symbol: read(body.strip("\n ;"), known) for symbol, body in zip(symbols, parts[1::2], strict=True)}
    expr = read(formula, known)
    for _ in meanings:
        expr = expr.xreplace(meanings)
    if circular := names_in(expr) & {symbol.name for symbol in symbols}:
        raise InputError(f"after 'where', '{min(circular)}' is defined in terms of itself")
    return expr
