"""Laurent series in ε under a scaling, and their leading terms. `Expansion` adds the series of functions."""

import re
from dataclasses import replace
from typing import Self

import sympy

from ..algebra.rational_functions import RationalFunction
from ..algebra.series import LaurentSeries, Series, TooShort
from ..errors import Declined, UnsupportedError
from ..expressions.notation import to_text
from .coefficients import Coefficients
from .scaling import Scaling
from .zero import known_to_vanish, vanishes


class ScaledSeries(LaurentSeries[RationalFunction]):
    """Series in ε. `missing` names an infinite moment, if one has cut a series short."""

    base: Coefficients

    def __init__(self, scaling: Scaling, depth: int, kept: int) -> None:
        self.scaling, self.missing = scaling, ""
        super().__init__(Coefficients(), depth, kept)

    def with_symbol(self, symbol: sympy.Symbol, power: int) -> Self:
        """The same field with one more symbol, of this order in ε."""
        scaling = replace(self.scaling, parameters={**self.scaling.parameters, symbol.name: power})
        return type(self)(scaling, self.depth, self.kept)

    def vanishes(self, coefficient: RationalFunction) -> bool:
        return vanishes(self.base, coefficient)

    def named(self, value: Series) -> sympy.Symbol:
        """A new symbol that stands for this series, and is known to depend on ε."""
        symbol = sympy.Symbol(f"(series {len(self.scaling.parameters)})", real=True)
        self.scaling = replace(self.scaling, parameters={**self.scaling.parameters, symbol.name: 1})
        self.define_symbol(symbol, value)
        return symbol

    def refusal(self, expr: sympy.Expr) -> UnsupportedError:
        # The roots come of a loop that was solved as a whole, whose rare paths may yet have a series.
        text = re.sub(r"\(series \d+\)", "...", to_text(expr))
        kind = Declined if expr.has(sympy.RootSum) else UnsupportedError
        return kind(f"{text[:120] + '...' * (len(text) > 120)} has no power series here as {self.scaling}")

    def leading(self, value: Series) -> sympy.Expr:
        return sympy.Add(*self.terms(value, 1))

    def terms(self, value: Series, count: int) -> list[sympy.Expr]:
        """So many consecutive powers from the leading one, with ε set to 1."""
        if self.is_zero(value):
            return []
        value = value.with_leading_term()
        if value.low + count > value.known:
            raise TooShort
        return [self.base.tidy(c) for c in value.coefficients[:count] if not known_to_vanish(self.base, c)]
