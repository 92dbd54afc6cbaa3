"""Turning a formula pasted as LaTeX into the text that the parser reads."""

import re
from collections.abc import Collection

from .. import limits
from ..errors import InputError
from .tokens import GREEK, spelled

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\S")
_LAYOUT = re.compile(
    r"\\(?:begin|end|label|tag)\{[^}]*\}|\\(?:left|right|[bB]igg?[lr]?|displaystyle|q?quad|nonumber)(?![A-Za-z])"
    r"|\\[\\,;:! \[\]()]|[$&~]"
)
_RELATION = re.compile(r"=|\\(?:approx|simeq|sim|equiv)(?![A-Za-z])")
_WORDS = (r"\mathit", r"\mathrm", r"\text", r"\textit", r"\operatorname")
_SIGNS = {"+": "+", "-": "-", "−": "-", "/": "/", "*": "*", r"\cdot": "*", r"\times": "*", r"\div": "/", ",": ","}
_BRACKETS = {"(": ")", "[": "]", "{": "}", r"\{": r"\}"}
_FUNCTIONS = {r"\exp": "exp", r"\ln": "log", r"\log": "log", r"\min": "min", r"\max": "max"}
_GREEK = {f"\\{name}": name for name in GREEK.values()} | {
    rf"\var{name}": name for name in ("epsilon", "theta", "rho", "phi")
}


def is_latex(text: str) -> bool:
    return any(sign in text for sign in "\\{$")


def from_latex(text: str, names: Collection[str] = (), laws: Collection[str] = ()) -> str:
    r"""The last side of an equation. Letters side by side are a product, unless they spell one of `names`.

    >>> from_latex(r"q \approx \frac{\lambda_{1}^2}{2!}", ["lambda1"])
    '(((lambda1)^(2))/(factorial(2)))'
    """
    limits.require(len(text), limits.EXPRESSION_LENGTH, "the length of an expression")
    body = _RELATION.split(_LAYOUT.sub(" ", text))[-1].strip().rstrip(".,;")
    return _Translator(body, names, laws).until("")


class _Translator:
    def __init__(self, text: str, names: Collection[str], laws: Collection[str]) -> None:
        self.text, self.names, self.laws = text, {*names, *laws}, laws
        self.position = self.depth = 0

    def peek(self) -> str:
        match = _TOKEN.search(self.text, self.position)
        self.position = match.start() if match else len(self.text)
        return match[0] if match else ""

    def take(self) -> str:
        token = self.peek()
        self.position += len(token)
        return token

    def match(self, pattern: str) -> re.Match[str] | None:
        self.peek()
        if match := re.compile(pattern).match(self.text, self.position):
            self.position = match.end()
        return match

    def until(self, closing: str) -> str:
        parts = []
        while (token := self.peek()) != closing:
            if not token:
                raise InputError(f"in the LaTeX, '{closing}' is missing")
            parts.append(_SIGNS[self.take()] if token in _SIGNS else self.factor())
        self.take()
        return "".join(parts)

    def factor(self) -> str:
        number = self.match(r"[0-9]+\.?[0-9]*|\.[0-9]+")
        value = f"({number[0]})" if number else self.primary()
        while self.peek() in ("^", "!"):
            if self.take() == "!":
                value = f"factorial{value}" if value.count("(") == 1 else f"factorial({value})"
            else:
                value = f"{value}^{self.primary()}"
        return value + " " * value.startswith("factorial") * bool(self.peek() not in ("", "}"))

    def primary(self) -> str:
        """One group or one token with its arguments, in brackets. As in TeX, a number here is one digit."""
        self.depth += 1
        limits.require(self.depth, limits.NESTING, "the nesting of an expression")
        value = self.bare()
        self.depth -= 1
        return f"({value})"

    def bare(self) -> str:
        token = self.take()
        if token in _BRACKETS:
            return self.until(_BRACKETS[token])
        if token.isdigit():
            return token
        if token in (r"\frac", r"\dfrac", r"\tfrac"):
            return f"{self.primary()}/{self.primary()}"
        if token == r"\binom":
            return f"binomial({self.primary()},{self.primary()})"
        if token == r"\sqrt":
            root = self.primary() if self.peek() == "[" else "2"
            return f"{self.primary()}^(1/{root})"
        if token in _FUNCTIONS:
            return _FUNCTIONS[token] + (self.primary() if self.peek() in _BRACKETS else f"({self.factor()})")
        name = self.name(token)
        if name in self.laws and (star := self.match(r"\^\s*(?:\*|\\ast|\{\s*(?:\*|\\ast|\\star)([^{}]*)\})('*)")):
            marks = (star[1] or "").replace(r"\prime", "'").replace(" ", "") + star[2]
            return f"{name}*{'^' * marks.startswith('(')}{marks}{self.primary()}"
        if name == "e" and name not in self.names:
            return f"exp{self.primary()}" if self.match(r"\^") else "exp(1)"
        if name == "Gamma" and name not in self.names:
            return f"gamma{self.primary()}"
        return name

    def name(self, token: str) -> str:
        if token in _WORDS and (word := self.match(r"\{([^{}]*)\}")):
            stem = word[1].replace("\\_", "_").strip()
        elif token in _GREEK:
            stem = _GREEK[token]
        elif token.isalpha():
            start = self.position - 1
            spellings = [name for name in self.names if name.isalnum() and self.text.startswith(name, start)]
            stem = max(spellings, key=len, default=token)
            self.position = start + len(stem)
        else:
            found = f"'{token}'" if token else "the end"
            raise InputError(f"in the LaTeX, expected a number, a name or a bracket, found {found}")
        stem = spelled(stem)
        if not (below := self.match(r"_\s*(?:\{((?:[^{}]|\{[^{}]*\})*)\}|(\\[A-Za-z]+|\w))")):
            return stem
        parts = re.sub(r"\\(?:math[a-z]+|text)|[\\{}\s]", "", below[1] or below[2] or "").split(",")
        if not all(part.isalnum() for part in parts):
            raise InputError(f"in the LaTeX, the subscript of {stem} must be a name or a number, not '{parts[0]}'")
        joined = stem + "_".join(parts)
        return joined if joined in self.names else "_".join([stem, *parts])
