"""The LaTeX that stands for each of a model's states, parameters, laws and measures."""

import re
from collections.abc import Mapping
from fractions import Fraction
from itertools import count

import sympy
from flint import fmpq
from sympy.core.symbol import Str
from sympy.printing.printer import Printer

from ...analysis.combination import Combination
from ...analysis.result import Result
from ...errors import InputError, LimitError, unknown
from ...expressions.notation import escape_latex, latex_name, to_latex
from ...expressions.tokens import spell_greek
from ...laws.base import Law
from ...laws.general import General
from ...measures.measure import MEASURES
from ...models.base import Model
from ...numerics.enclosure import from_rational
from .math_tree import width

_LONGEST_LIST = 8
_LONGEST_STATE = 4.5  # ems; past this the states are numbered, and the notation says which is which
Names = Mapping[str | sympy.Symbol, str]
"""A user's own LaTeX, by the name of what it stands for."""


class Written(sympy.Function):
    """A quantity that stands in a formula as the LaTeX given, with the bound variables that it depends on."""

    is_commutative = True

    def _eval_evalf(self, prec: int) -> None:
        return None

    def _eval_power(self, power: sympy.Expr) -> sympy.Expr | None:
        """A bare name stands last in a product, or it would read as a function of what follows. Its powers need not."""
        return Letter(self.args[0].name) ** power if not self.args[1:] and power.is_Integer and abs(power) > 1 else None

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        variables = f"({', '.join(map(printer._print, self.args[1:]))})" if self.args[1:] else ""
        return str(self.args[0].name) + variables + (f"^{{{exp}}}" if exp else "")


class Letter(sympy.Symbol):
    """A symbol whose name is its LaTeX."""

    def _latex(self, printer: Printer) -> str:
        return str(self.name)


def written(latex: str, *variables: sympy.Expr) -> sympy.Expr:
    return Written(Str(latex), *variables)


class Symbols:
    """A model's notation. `names` gives the user's own LaTeX for anything that has a name.

    A system of parts is described without its states, which may be very many, unless `with_states` asks for them.
    """

    def __init__(self, model: Model, names: Names | None = None, with_states: bool = True) -> None:
        known = [*model.parameters, *model.unspecified_laws, *model.labels, *model.rewards]
        known += [*model.clocks, *model.values, *MEASURES]
        try:
            is_wanted = with_states or any(spell_greek(str(key)) not in known for key in names or {})
            states = list(model.states) if is_wanted else []
        except LimitError:
            states = []
        known += states
        self.names = {}
        for key, latex in (names or {}).items():
            name = str(key) if str(key) in known else spell_greek(str(key))
            if name not in known:
                raise unknown("name", key, known)
            if not isinstance(latex, str) or not latex.strip("$ "):
                raise InputError(f"the LaTeX for '{key}' must be text for math mode, not {latex!r}")
            self.names[name] = latex.strip().removeprefix("$").removesuffix("$")
        self.taken = {self.name(name) for name in (*model.parameters, *model.unspecified_laws)}
        self.defined: dict[str, str] = {}
        """The LaTeX of the names that a derivation has brought in."""
        self._laws = {self.name(name) for name in model.unspecified_laws}
        own = {state: _state_latex(state) for state in states if state not in self.names}
        numbered = any(width(latex) > _LONGEST_STATE for latex in own.values())
        numbered |= len(set(own.values())) < len(own)
        self.states = {
            state: self.names.get(state) or (str(number) if numbered else own[state])
            for number, state in enumerate(states)
        }

    def name(self, name: str) -> str:
        return self.names.get(name) or latex_name(name)

    def formula(self, item: object) -> str:
        """An expression, a law, or a tuple of them."""
        if isinstance(item, General):
            return self.formula(item.arguments[0])
        if isinstance(item, Law):
            return rf"\mathrm{{{type(item).__name__}}}\left({', '.join(map(self.value, item.arguments))}\right)"
        if isinstance(item, tuple):
            parts = list(map(self.value, item))
            shown = parts if len(parts) <= _LONGEST_LIST else [*parts[:2], r"\ldots", parts[-1]]
            return rf"\left[{', '.join(shown)}\right]"
        return to_latex(sympy.S(item), self.names | self.defined)

    def value(self, item: object) -> str:
        """As `formula`, but a short decimal is written as one."""
        if isinstance(item, sympy.Rational):
            decimal = from_rational(fmpq(item.p, item.q), 12)
            if Fraction(str(decimal)) == decimal.fraction:
                return decimal.latex()
        return self.formula(item)

    def unused(self, *letters: str) -> str:
        """The first of the letters that nothing else has, with or without subscripts. It is then taken."""
        names = (*self.taken, *self.defined.values())
        heads = {re.split(r"[_^]", name.lstrip("{"))[0] for name in names}
        options = (r"\tilde{" * n + letter + "}" * n for n in count() for letter in letters)
        self.taken.add(letter := next(option for option in options if option not in heads))
        return letter

    def measure(self, result: Result) -> str:
        """The left of a result's equation."""
        if isinstance(result.applied, Combination):
            return result.applied.in_symbols(lambda term: self.measure(Result(term)), self.names)
        if not result.applied.arguments and result.name in self.names and result.name not in result.model.parameters:
            return self.names[result.name]
        arguments = [
            self.states.get(item) or self.names.get(item) or _state_latex(item)
            if isinstance(item, str)
            else self.value(item)
            for item in result.applied.arguments
        ]
        return self.measure_at(result.applied.measure.name, ",".join(arguments))

    def measure_at(self, measure: str, arguments: str) -> str:
        """A measure's symbol, under a hat if a parameter looks the same, as q so often does."""
        latex = MEASURES[measure].latex
        pattern = re.escape(latex).replace(r"\#", ".+")
        if any(re.fullmatch(pattern, name) for name in self.taken) or latex.partition("(#")[0] in self._laws:
            latex = re.sub(r"^[A-Za-z]|^\\[a-z]+(?![a-z{])", lambda head: rf"\hat{{{head[0]}}}", latex)
        return latex.replace("#", arguments)


def _state_latex(name: str) -> str:
    """Names such as S1 are symbols; words stay upright text."""
    symbol = latex_name(name)
    return rf"\text{{{escape_latex(name)}}}" if r"\math" in symbol else symbol
