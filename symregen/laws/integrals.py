"""The integral over the times of the events along a path.

In each region the integrand is a sum of cells: a polynomial, an exponential, and curves with no exact
rule. A time is integrated out by parts if it is in no curve, or in one whose integrals are known.
The times that are left become a nested integral.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product
from math import factorial
from typing import NamedTuple

import sympy

from ..algebra.orderings import Ordering, assumed, by_cases
from ..algebra.rational_functions import RationalFunction, RationalFunctions
from ..numerics.nested import NestedIntegral, variable_names
from .base import Law, X
from .general import Distribution, Tail
from .regions import Bound, Bounds, Region, Span, Time, bounded, known_gaps, regions
from .shapes import Curve, value_at

_ZERO = sympy.S.Zero


class _Cell(NamedTuple):
    """exp(shift + Σ rates[i] t_i) times curves at t_i - t_j + c, within bounds."""

    bounds: frozenset[tuple[tuple[int, int], sympy.Expr]]
    curves: tuple[tuple[Curve, int, int, sympy.Expr], ...]
    rates: tuple[sympy.Expr, ...]
    shift: sympy.Expr

    @property
    def times(self) -> list[int]:
        return sorted({i for pair, _ in self.bounds for i in pair} - {0})


_Part = tuple[_Cell, RationalFunction]


def path_integral(
    spans: tuple[Span, ...], decays: tuple[sympy.Expr, ...], power: int, s: sympy.Expr | None = None
) -> sympy.Expr:
    """∫ t_n^power Π exp(-decays[k] (t_(k+1) - t_k)) over 0 < t_1 < … < t_n, against the spans' laws and tails.

    If it is a transform in `s` that is to be inverted, its delays are brought out of the integrals where they can be.

    >>> from symregen import Uniform
    >>> race = Span("a", Uniform(0, 2), 0, 1, fires=True), Span("b", Uniform(1, 3), 0, 1, fires=False)
    >>> path_integral(race, (sympy.S.Zero,), 0)
    7/8
    """
    return by_cases(lambda: _in_one_case(spans, decays, power, s, assumed()), known_gaps(span.law for span in spans))


@lru_cache(maxsize=4096)
def _in_one_case(
    spans: tuple[Span, ...], decays: tuple[sympy.Expr, ...], power: int, s: sympy.Expr | None, facts: tuple[sympy.Expr]
) -> sympy.Expr:
    return _Integration(decays, Ordering(facts), s).total(spans, power)


class _Integration:
    def __init__(self, decays: tuple[sympy.Expr, ...], order: Ordering, s: sympy.Expr | None) -> None:
        self.decays, self.order, self.s, self.field = decays, order, s, RationalFunctions()
        self.t = [_ZERO, *(sympy.Dummy(positive=True) for _ in decays)]
        for symbol in self.t[1:]:
            self.field.convert(symbol)  # so that t_k is the ring's variable k - 1

    def total(self, spans: tuple[Span, ...], power: int) -> sympy.Expr:
        found = regions(spans, len(self.decays), self.order)
        cells = self._gathered(part for region in found for part in self._parts(region, power))
        terms = []
        for size in range(len(self.decays), -1, -1):
            later: list[_Part] = []
            for cell, value in cells.items():
                if len(cell.times) < size:
                    later.append((cell, value))
                elif (parts := self._reduced(cell, value)) is None:
                    terms.append(self._left_over(cell, value))
                else:
                    later += parts
            cells = self._gathered(later)
        return sympy.Add(*terms)

    def _gathered(self, parts: Iterable[_Part]) -> dict[_Cell, RationalFunction]:
        cells: dict[_Cell, RationalFunction] = {}
        for cell, value in parts:
            cells[cell] = cells[cell] + value if cell in cells else value
        return {cell: value for cell, value in cells.items() if not self.field.is_zero(value)}

    def _parts(self, region: Region, power: int) -> Iterator[_Part]:
        last, offset = region.times[-1]
        common = self.field.convert(region.mass * (self.t[last] + offset) ** power)
        steps = zip(self.decays, region.times, region.times[1:], strict=False)
        decays = [(-decay, i, j, late - early) for decay, (j, early), (i, late) in steps]
        for terms in product(*(terms for terms, *_ in region.sums)):
            value, curves, exponents = common, [], list(decays)
            for term, (_, i, j, c) in zip(terms, region.sums, strict=True):
                value = value * self.field.convert(term.factor.xreplace({X: self.t[i] - self.t[j] + c}))
                exponents.append((term.rate, i, j, c))
                curves += [(term.curve, i, j, c)] if term.curve else []
            rates, shift = [_ZERO] * len(self.t), sympy.Add(*(term.shift for term in terms))
            for rate, i, j, c in exponents:
                rates[i] += rate
                rates[j] -= rate
                shift += rate * c
            expanded = (_ZERO, *map(sympy.expand, rates[1:]))
            yield _Cell(frozenset(region.bounds.items()), tuple(curves), expanded, sympy.expand(shift)), value

    def _coefficients(self, value: RationalFunction, k: int) -> list[RationalFunction]:
        """Of the powers of t_k."""
        top, coefficients = value.within(self.field.ring).top, []
        while not top.is_zero():
            top, rest = divmod(top, self.field.ring.gen(k - 1))
            coefficients.append(RationalFunction.reduced(rest, value.bottom))
        return coefficients

    def _reduced(self, cell: _Cell, value: RationalFunction) -> list[_Part] | None:
        """With one time integrated out, the latest that can be."""
        for k in reversed(cell.times):
            if (primitive := self._primitive(cell, self._coefficients(value, k), k)) is not None:
                return [
                    self._at(own._replace(bounds=frozenset(bounds.items())), polynomial, k, end, sign)
                    for bounds, low, high in self._ranges(dict(cell.bounds), k)
                    for end, sign in ((high, 1), (low, -1))
                    if end is not None
                    for own, polynomial in primitive
                ]
        return None

    def _primitive(
        self, cell: _Cell, polynomial: list[RationalFunction], k: int
    ) -> list[tuple[_Cell, list[RationalFunction]]] | None:
        """An antiderivative in t_k that vanishes at infinity wherever the range goes that far."""
        field, rate = self.field, cell.rates[k]
        inside = [n for n, (_, i, j, _) in enumerate(cell.curves) if k in (i, j) and i != j]
        if not inside and rate == 0:
            return [(cell, [field.zero, *(c / field.integer(n) for n, c in enumerate(polynomial, 1))])]
        if not inside:
            solved = [field.zero]
            for n in reversed(range(len(polynomial))):
                solved.append((polynomial[n] - field.integer(n + 1) * solved[-1]) / field.convert(rate))
            return [(cell, solved[:0:-1])]
        if inside[1:] or rate != 0:
            return None
        curves, parts = list(cell.curves), []
        curve, i, j, c = curves[inside[0]]
        while polynomial:
            curve = curve._replace(level=curve.level + 1)
            if curve.formula() is None:
                return None
            curves[inside[0]] = curve, i, j, c
            polynomial = [-p for p in polynomial] if i == k else polynomial
            parts.append((cell._replace(curves=tuple(curves)), polynomial))
            polynomial = [field.integer(-n) * p for n, p in enumerate(polynomial) if n]
        return parts

    def _ranges(self, bounds: Bounds, k: int) -> Iterator[tuple[Bounds, Time, Time | None]]:
        """For each choice of the bounds on t_k that bind: where in the other times they do, and the two ends."""
        lows = sorted((j, c) for (i, j), c in bounds.items() if i == k)
        highs = sorted((i, -c) for (i, j), c in bounds.items() if j == k)
        ends: list[Time | None] = [*highs] if highs else [None]
        others = {pair: c for pair, c in bounds.items() if k not in pair}
        for low in lows:
            for high in ends:
                more: list[Bound] = [(low[0], j, c - low[1]) for j, c in lows if j != low[0]]
                if high is not None:
                    more += [(i, high[0], high[1] - c) for i, c in highs if i != high[0]]
                    more.append((high[0], low[0], low[1] - high[1]))
                if (rest := bounded(others, more, self.order)) is not None:
                    yield rest, low, high

    def _at(self, cell: _Cell, polynomial: list[RationalFunction], k: int, time: Time, sign: int) -> _Part:
        """With t_k put equal to a time."""
        m, c = time
        point, value = self.field.convert(self.t[m] + c), self.field.zero
        for coefficient in reversed(polynomial):
            value = value * point + coefficient
        rates = [_ZERO if i in (0, k) else r + cell.rates[k] if i == m else r for i, r in enumerate(cell.rates)]
        curves = tuple(
            (curve, m if i == k else i, m if j == k else j, offset + c * ((i == k) - (j == k)))
            for curve, i, j, offset in cell.curves
        )
        shift = cell.shift + sympy.expand(cell.rates[k] * c)
        return _Cell(cell.bounds, curves, tuple(rates), shift), value if sign > 0 else -value

    def _left_over(self, cell: _Cell, value: RationalFunction) -> sympy.Expr:
        """A cell with no more exact steps, as an expression."""
        fixed = sympy.exp(cell.shift) * sympy.Mul(*(_value(curve, c) for curve, i, j, c in cell.curves if i == j))
        fixed = fixed.replace(Tail, lambda *arguments: 1 - Distribution(*arguments))
        curves = [(curve, self.t[i] - self.t[j] + c) for curve, i, j, c in cell.curves if i != j]
        if not cell.times:
            return fixed * self.field.to_sympy(value)
        polynomial = self.field.to_sympy(value)
        exponent = sympy.Add(*(rate * t for rate, t in zip(cell.rates, self.t, strict=True)))
        return fixed * sympy.Add(
            *(self._nested(polynomial, exponent, curves, nest) for nest in self._nests(dict(cell.bounds), cell.times))
        )

    def _nests(self, bounds: Bounds, times: list[int]) -> Iterator[list[tuple[int, Time, Time | None]]]:
        """The region as ranges of each time in terms of the earlier ones."""
        if not times:
            yield []
            return
        for rest, low, high in self._ranges(bounds, times[-1]):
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
            falling = exponent.coeff(self.t[k]).xreplace({self.s: _ZERO}).is_nonpositive
            if falling and all(curve.law and argument.coeff(self.t[k]) == 1 for curve, argument in curves):
                whole, beyond = (self._nested(polynomial, exponent, curves, [(k, end, None)]) for end in (first, last))
                return whole - beyond
        ends = [end[1] for _, *pair in nest for end in pair if isinstance(end, tuple)]
        everything = sympy.Tuple(polynomial, exponent, *ends, *(e for curve, at in curves for e in (curve.tail, at)))
        times, ranges = {_ZERO: _ZERO}, []
        for (k, (j, c), high), variable in zip(nest, variable_names(everything), strict=False):
            low = times[self.t[j]] + c
            times[self.t[k]] = low + variable
            ranges.append((variable, 0, sympy.oo if high is None else times[self.t[high[0]]] + high[1] - low))
        placed = [(curve, argument.xreplace(times)) for curve, argument in curves]
        variables = [variable for variable, *_ in ranges]
        shift, exponent = sympy.expand(exponent.xreplace(times)).as_independent(*variables, as_Add=True)
        rates = {v: sympy.factor(exponent.coeff(v)) for v in variables}
        polynomial = polynomial.xreplace(times)
        for v in variables:  # one that runs freely under one curve alone gives a moment or a transform
            if not (under := [pair for pair in placed if pair[1].has(v)]):
                continue
            (curve, argument), *others = under
            alone = not others and argument == v and not any(high.has(v) for *_, high in ranges)
            if curve.law and alone and (v, 0, sympy.oo) in ranges and not (self.s is not None and rates[v].has(self.s)):
                terms = sympy.Poly(polynomial, v).terms()
                polynomial = sympy.Add(*(c * _transform(curve.law, curve.level, n, -rates[v]) for (n,), c in terms))
                ranges.remove((v, 0, sympy.oo))
                placed.remove((curve, v))
                del rates[v]
        if not ranges:
            return sympy.exp(shift) * polynomial
        body = sympy.Mul(*(_value(*pair) for pair in placed), *(sympy.exp(rate * v) for v, rate in rates.items()))
        constant, body = (body * sympy.factor(polynomial)).as_independent(*rates, as_Add=False)
        integral = NestedIntegral(body, *reversed(ranges))
        return constant * sympy.exp(shift) * integral.xreplace(dict(zip(rates, variables, strict=False)))


def _value(curve: Curve, point: sympy.Expr) -> sympy.Expr:
    if point == 0 and curve.level >= 0 and curve.law:
        return curve.law.moment(curve.level) / factorial(curve.level)
    return value_at(curve.formula(), point)


def _transform(law: Law, level: int, n: int, z: sympy.Expr) -> sympy.Expr:
    """∫ x^n exp(-zx) times the law's curve of that level, over the half-line."""
    if level == -1:
        return law._damped_moment(n, z)
    if z == 0:
        return _transform(law, level - 1, n + 1, z) / (n + 1)
    before = n * _transform(law, level, n - 1, z) if n else law.moment(level) / factorial(level)
    return (before - _transform(law, level - 1, n, z)) / z
