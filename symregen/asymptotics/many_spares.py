"""Series of formulas in n, which are a power ε^(a n) times an ordinary series.

A sum whose terms shrink by a power of ε at each step is taken from its larger end. What is smaller by a factor ε^n is
left out, as it is below every power that is shown once n is large enough.
"""

from typing import NamedTuple

import sympy

from ..algebra.series import Series
from ..errors import UnsupportedError
from ..numerics.sums import FiniteProduct, FiniteSum
from .expansion import Expansion

_ONE, _ZERO = sympy.S.One, sympy.S.Zero


class Split(NamedTuple):
    """`scale`, which is of just this `order` in ε, times `rest`. The order is a multiple of the counts."""

    rest: sympy.Expr
    scale: sympy.Expr = _ONE
    order: sympy.Expr = _ZERO

    def times(self, other: "Split") -> "Split":
        return Split(self.rest * other.rest, self.scale * other.scale, sympy.expand(self.order + other.order))

    def scaled(self, term: sympy.Expr) -> sympy.Expr:
        """A term of the series of `rest`, as one of the whole."""
        return term if self.scale == 1 else sympy.powsimp(self.scale * term, combine="exp")


class Splitting:
    """Splits formulas for one field. `has_left_out` says that the outcome needs n to be large enough."""

    def __init__(self, field: Expansion) -> None:
        self.field, self.has_left_out = field, False

    def split(self, expr: sympy.Expr, roughly: bool = False) -> Split:
        """If `roughly`, only the order is right."""
        if isinstance(expr, sympy.Piecewise) and self.field.scaling.affects(expr):
            return self.split(next(case for case, when in expr.args if self.field.holds(when)), roughly)
        if isinstance(expr, FiniteSum | FiniteProduct):
            _, _, low, high = expr.parts()
            if low.is_Integer and high.is_Integer:
                return self.split(expr.doit(), roughly)
            return self._sum(expr, roughly) if isinstance(expr, FiniteSum) else self._product(expr, roughly)
        if isinstance(expr, sympy.factorial) and (shift := expr.args[0].as_coeff_Add()[0]).is_Integer:
            count = expr.args[0] - shift
            return Split(sympy.RisingFactorial(count + 1, shift), sympy.factorial(count))
        if isinstance(expr, sympy.binomial):
            return Split(sympy.expand_func(expr))
        if expr.is_Pow:
            return self._power(expr, roughly)
        if expr.is_Add:
            return self._largest([self.split(term, roughly) for term in expr.args], expr)
        whole = Split(_ONE if expr.is_Mul else expr)
        for factor in expr.args if expr.is_Mul else ():
            whole = whole.times(self.split(factor, roughly))
        return whole

    def _power(self, expr: sympy.Pow, roughly: bool) -> Split:
        base = self.split(expr.base, roughly)
        if expr.exp.is_Rational:
            return Split(base.rest**expr.exp, base.scale**expr.exp, base.order * expr.exp)
        if base.scale != 1 or self.field.scaling.affects(expr.exp):
            return Split(expr)
        series, (shift, count) = self.field.convert(base.rest).with_leading_term(), expr.exp.as_coeff_Add()
        if series.low == 0:
            return Split(expr)
        lead = self.field.leading(series)
        rest = base.rest**shift * (1 if series.is_monomial else (base.rest / lead) ** count)
        return Split(rest, sympy.expand_power_base(lead**count), series.low * count)

    def _product(self, expr: FiniteProduct, roughly: bool) -> Split:
        """As the product from 1 to a count, which the others like it can share, and a few factors more or fewer."""
        factor, i, low, high = expr.parts()
        series, (shift, count) = self.field.convert(factor).with_leading_term(), high.as_coeff_Add()
        if not ((series.is_monomial or roughly) and low.is_Integer and shift.is_Integer):
            raise self._refusal(expr)
        more = [*(count + j for j in range(1, shift + 1)), *range(low, 1)]
        fewer = [*(count - j for j in range(-shift)), *range(1, low)]
        above, below = (sympy.Mul(*(factor.subs(i, at) for at in places)) for places in (more, fewer))
        if series.low == 0:
            return Split(above / below * FiniteProduct(factor, (i, 1, count)))
        sign = 1 if series.low > 0 else -1  # the small product is the one that is written
        return Split(above / below, FiniteProduct(factor**sign, (i, 1, count)) ** sign, series.low * count)

    def _sum(self, expr: FiniteSum, roughly: bool) -> Split:
        term, k, low, high = expr.parts()
        if not self.field.scaling.affects(expr):
            return Split(expr)
        growth = self.split(term, roughly=True).order.diff(k)
        if not (growth.is_positive or growth.is_negative) or (high - low).is_number:
            raise self._refusal(expr)
        places = (low + j if growth.is_positive else high - j for j in range(1 if roughly else self.field.depth))
        terms = [self.split(term.xreplace({k: at}), roughly) for at in places]
        return self._cut_short(self._largest(terms, expr))

    def _largest(self, terms: list[Split], within: sympy.Expr) -> Split:
        """Their sum, without those that are smaller by a power that grows with a count."""
        leaders = (term for term in terms if all((other.order - term.order).is_nonnegative for other in terms))
        if (first := next(leaders, None)) is None:
            raise self._refusal(within)
        kept = [term for term in terms if term.order == first.order]
        total = first._replace(rest=sympy.Add(*(term.rest * (term.scale / first.scale) for term in kept)))
        return total if len(kept) == len(terms) else self._cut_short(total)

    def _cut_short(self, value: Split) -> Split:
        self.has_left_out = True
        unknown = sympy.Dummy()  # a new one each time, so that two never cancel
        self.field.define_symbol(unknown, Series(self.field, 0, [], self.field.depth))
        return value._replace(rest=value.rest * (1 + unknown))

    def _refusal(self, expr: sympy.Expr) -> UnsupportedError:
        return UnsupportedError(f"{self.field.refusal(expr)}; give the number of spares a value")
