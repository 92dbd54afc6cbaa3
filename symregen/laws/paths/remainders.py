"""What is left of a path's integral after the exact steps, written with moments, transforms and nested integrals."""

from collections.abc import Iterator
from math import factorial
from typing import NamedTuple

import sympy

from ...algebra.factoring import factorized
from ...algebra.orderings import Ordering
from ...numerics.nested import NestedIntegral, variable_names
from ..base import ZERO, Law
from ..general import Distribution, Tail
from ..pieces import value_at
from .piecewise_form import Curve
from .regions import Bounds, Time, ranges


class Cell(NamedTuple):
    """exp(shift + Σ rates[i] t_i) times curves at t_i - t_j + c, within bounds."""

    bounds: frozenset[tuple[tuple[int, int], sympy.Expr]]
    curves: tuple[tuple[Curve, int, int, sympy.Expr], ...]
    rates: tuple[sympy.Expr, ...]
    shift: sympy.Expr

    @property
    def times(self) -> list[int]:
        return sorted({i for pair, _ in self.bounds for i in pair} - {0})


class Remainders(NamedTuple):
    """`t` has the symbols for the times, and `s` the variable of a transform that is to be inverted."""

    t: list[sympy.Expr]
    order: Ordering
    s: sympy.Expr | None

    def written(self, cell: Cell, polynomial: sympy.Expr) -> sympy.Expr:
        """A cell with no more exact steps, as an expression."""
        fixed = sympy.exp(cell.shift) * sympy.Mul(*(_value(curve, c) for curve, i, j, c in cell.curves if i == j))
        fixed = fixed.replace(Tail, lambda *arguments: 1 - Distribution(*arguments))
        curves = [(curve, self.t[i] - self.t[j] + c) for curve, i, j, c in cell.curves if i != j]
        if not cell.times:
            return fixed * polynomial
        exponent = sympy.Add(*(rate * t for rate, t in zip(cell.rates, self.t, strict=True)))
        nests = self._nests(dict(cell.bounds), cell.times)
        if self._ends_on_a_date(cell):
            nests = self._nests(dict(cell.bounds), cell.times[::-1])
        return fixed * sympy.Add(*(self._nested(polynomial, exponent, curves, nest) for nest in nests))

    def _ends_on_a_date(self, cell: Cell) -> bool:
        """Whether it is the transform of a function of its last time, which is bounded, as by an inspection.

        That time is then made the outermost, so that the function can be read off: no line could invert its kink.
        """
        discounted = [i for i in cell.times if self.s is not None and cell.rates[i].has(self.s)]
        return len(cell.times) == 2 and discounted == cell.times[1:] and (0, discounted[0]) in dict(cell.bounds)

    def _nests(self, bounds: Bounds, times: list[int]) -> Iterator[list[tuple[int, Time, Time | None]]]:
        """The region as ranges of each time in terms of the earlier ones."""
        if not times:
            yield []
            return
        for rest, low, high in ranges(bounds, times[-1], self.order):
            if low != high:
                yield from ([*outer, (times[-1], low, high)] for outer in self._nests(rest, times[:-1]))

    def _nested(
        self,
        polynomial: sympy.Expr,
        exponent: sympy.Expr,
        curves: list[tuple[Curve, sympy.Expr]],
        nest: list[tuple[int, Time, Time | None]],
    ) -> sympy.Expr:
        """Each variable is measured from its lower end, where a density may be singular."""
        (k, first, last), *inner = nest
        if self.s is not None and last is not None and not inner:
            falling = exponent.coeff(self.t[k]).xreplace({self.s: ZERO}).is_nonpositive
            if falling and all(curve.law and argument.coeff(self.t[k]) == 1 for curve, argument in curves):
                whole, beyond = (self._nested(polynomial, exponent, curves, [(k, end, None)]) for end in (first, last))
                return whole - beyond
        ends = [end[1] for _, *pair in nest for end in pair if isinstance(end, tuple)]
        everything = sympy.Tuple(polynomial, exponent, *ends, *(e for curve, at in curves for e in (curve.tail, at)))
        times, limits = {ZERO: ZERO}, []
        for (k, (j, c), high), variable in zip(nest, variable_names(everything), strict=False):
            low = times[self.t[j]] + c
            times[self.t[k]] = low + variable
            limits.append((variable, 0, sympy.oo if high is None else times[self.t[high[0]]] + high[1] - low))
        placed = [(curve, argument.xreplace(times)) for curve, argument in curves]
        variables = [variable for variable, *_ in limits]
        shift, exponent = sympy.expand(exponent.xreplace(times)).as_independent(*variables, as_Add=True)
        rates = {v: factorized(exponent.coeff(v)) for v in variables}
        polynomial = polynomial.xreplace(times)
        for v in variables:  # one that runs freely under one curve alone gives a moment or a transform
            if not (under := [pair for pair in placed if pair[1].has(v)]):
                continue
            (curve, argument), *others = under
            alone = not others and argument == v and not any(high.has(v) for *_, high in limits)
            if curve.law and alone and (v, 0, sympy.oo) in limits and not (self.s is not None and rates[v].has(self.s)):
                terms = sympy.Poly(polynomial, v).terms()
                polynomial = sympy.Add(*(c * _transform(curve.law, curve.level, n, -rates[v]) for (n,), c in terms))
                limits.remove((v, 0, sympy.oo))
                placed.remove((curve, v))
                del rates[v]
        if not limits:
            return sympy.exp(shift) * polynomial
        body = sympy.Mul(*(_value(*pair) for pair in placed), *(sympy.exp(rate * v) for v, rate in rates.items()))
        constant, body = (body * factorized(polynomial)).as_independent(*rates, as_Add=False)
        integral = NestedIntegral(body, *reversed(limits))
        return constant * sympy.exp(shift) * integral.xreplace(dict(zip(rates, variables, strict=False)))


def _value(curve: Curve, point: sympy.Expr) -> sympy.Expr:
    if point == 0 and curve.level >= 0 and curve.law:
        return curve.law.moment(curve.level) / factorial(curve.level)
    return value_at(curve.formula(), point)


def _transform(law: Law, level: int, n: int, z: sympy.Expr) -> sympy.Expr:
    """∫ x^n exp(-zx) times the law's curve of that level, over the half-line."""
    if level == -1:
        return law.damped_moment(n, z)
    if z == 0:
        return _transform(law, level - 1, n + 1, z) / (n + 1)
    before = n * _transform(law, level, n - 1, z) if n else law.moment(level) / factorial(level)
    return (before - _transform(law, level - 1, n, z)) / z
