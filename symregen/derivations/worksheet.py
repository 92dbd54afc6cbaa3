"""The field in which a derivation is worked: unexpanded expressions, in placeholders for what has been named."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import cast

import sympy
from flint import fmpq

from .. import limits
from ..algebra.budget import charge_effort
from ..algebra.fields import Field, NotInField
from ..algebra.linear.elimination import Balance, E
from ..algebra.rational_functions import RationalFunction, RationalFunctions
from ..formulas.formula import formula_of
from ..formulas.shortening import shortened
from ..models.base import Model
from .subscripts import Subscripts


class Stage(IntEnum):
    """The parts of a derivation, in the order in which they are read."""

    LAWS = 0
    CHANCES = 1
    TIMES = 2
    COUNTS = 3
    SOLUTION = 4
    TOTALS = 5


@dataclass(frozen=True)
class Family:
    """Quantities that share a letter and a meaning, such as the p_ij."""

    letter: str
    subscripts: str
    """The letters that stand for the subscripts in `meaning`. With none, the members are numbered."""
    meaning: str
    stage: Stage = Stage.SOLUTION
    optional: bool = False
    """Whether a short member is written out where it is used, and so goes unnamed."""
    order: int = 0
    """A superscript, for the order of a moment."""
    key: Hashable = None
    """What tells apart families that are otherwise alike. The later ones are primed."""
    primed: bool = False


TOTAL = Family("N", "", "a total over one cycle", Stage.TOTALS, optional=True)
"""A numerator or a denominator. Which, and of what, is seen only from the finished measure."""


@dataclass
class Entry:
    """A named quantity. Its formula may wait until it is known to be needed."""

    family: Family
    index: tuple[str, ...]
    formula: Callable[[], sympy.Expr]

    @cached_property
    def value(self) -> sympy.Expr:
        return self.formula()


class Worksheet(Field[sympy.Expr]):
    """All that has been named for the measures of one model. The same quantity always gets the same placeholder."""

    def __init__(self, model: Model, most_terms: int = limits.DERIVATION_TERMS) -> None:
        super().__init__()
        self.model, self.subscripts = model, Subscripts(model)
        self.entries: dict[sympy.Symbol, Entry] = {}
        self.exact = RationalFunctions()
        """Where a row's quantities are reduced before they are written down."""
        self.reduced: dict[sympy.Expr, RationalFunction] = {}
        """The value in that field of each placeholder that has one."""
        self.stopped_at_failure: set[sympy.Expr] = set()
        """The p_ij and m_i of a kernel in which a failure ends the step."""
        self._placeholders: dict[Hashable, sympy.Symbol] = {}
        self._sums: dict[sympy.Expr, sympy.Expr] = {}
        self._terms, self._most_terms = 0, most_terms

    def rational(self, value: fmpq) -> sympy.Expr:
        return sympy.Rational(int(value.p), int(value.q))

    def atom(self, expr: sympy.Expr) -> sympy.Expr:
        return expr

    def convert(self, expr: sympy.Expr) -> sympy.Expr:
        return expr

    def is_zero(self, value: sympy.Expr) -> bool:
        return bool(value == 0)

    def sum(self, values: Iterable[sympy.Expr]) -> sympy.Expr:
        """Their sum, or what it is known to equal."""
        total = sympy.Add(*values)
        self.spend(1)
        return self._sums.get(total, total)

    def solve(
        self, balance: Balance[sympy.Expr], columns: Sequence[Sequence[sympy.Expr]], only: int | None = None
    ) -> list[list[sympy.Expr]]:
        """Unexpanded elimination would swell without names, and only a `NamingSolver` knows what to call things."""
        raise NotInField

    def dot(self, left: Iterable[sympy.Expr], right: Iterable[sympy.Expr]) -> sympy.Expr:
        """The sum of the products, in which those with the same right-hand factor are gathered."""
        groups: dict[sympy.Expr, list[sympy.Expr]] = {}
        for factor, shared in zip(left, right, strict=True):
            groups.setdefault(shared, []).append(factor)
        self.spend(len(groups))
        return self.sum(self.sum(factors) * shared for shared, factors in groups.items())

    def note_sum(self, terms: Iterable[sympy.Expr], total: sympy.Expr) -> None:
        """Records an identity, such as that the chances in a row sum to 1."""
        if (written := sympy.Add(*terms)).is_Add:
            self._sums.setdefault(written, total)

    def spend(self, terms: int) -> None:
        self._terms += terms
        charge_effort(20 * terms)
        remedy = "ask for a number (eval) or a series"
        limits.require(self._terms, self._most_terms, "the number of terms in these steps", remedy)

    def define(self, family: Family, index: tuple[str, ...], value: sympy.Expr) -> sympy.Expr:
        """A placeholder for the value, unless that is already as short as a name."""
        return value if is_trivial(value) else self._placeholder(family, index, value, lambda: value)

    def define_reduced(self, family: Family, index: tuple[str, ...], value: RationalFunction) -> sympy.Expr:
        """The same for an element of the exact field. It is laid out only if the derivation comes to use it."""
        if value.top.is_constant() and value.bottom.is_constant():
            return self.define(family, index, self.exact.to_sympy(value))
        self.spend(len(value.top) + len(value.bottom))
        key = str(value.top), str(value.bottom)
        symbol = self._placeholder(family, index, key, lambda: formula_of(*shortened(value, self.exact)).expr)
        self.reduced[symbol] = value
        return symbol

    def _placeholder(
        self, family: Family, index: tuple[str, ...], key: Hashable, formula: Callable[[], sympy.Expr]
    ) -> sympy.Symbol:
        if (family, index, key) not in self._placeholders:
            self.spend(1)
            symbol = self._placeholders[family, index, key] = sympy.Symbol(f"#{len(self.entries)}", real=True)
            self.entries[symbol] = Entry(family, index, formula)
        return self._placeholders[family, index, key]

    def total(self, value: sympy.Expr) -> sympy.Expr:
        """A numerator or a denominator."""
        return self.define(TOTAL, (), value) if value.is_Add else value


def named(numbers: Field[E], family: Family, index: tuple[str, ...], value: E) -> E:
    """For arithmetic that is done in any field: the value, which on a worksheet is given a name."""
    return cast(E, numbers.define(family, index, value)) if isinstance(numbers, Worksheet) else value


def is_trivial(value: sympy.Expr) -> bool:
    return bool(value.is_Symbol or value in (0, 1))
