"""The integral over the times of the events along a path.

In each region the integrand is a sum of cells: a polynomial, an exponential, and curves with no exact
rule. A time is integrated out by parts if it is in no curve, or in one whose integrals are known.
The times that are left become a remainder.
"""

from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import product

import sympy

from ...algebra.linear.elimination import sum_by_key
from ...algebra.orderings import Ordering, assumed, by_cases
from ...algebra.rational_functions import RationalFunction, RationalFunctions
from ..base import ZERO, X
from .regions import Region, Span, Time, known_gaps, ranges, regions
from .remainders import Cell, Remainders

_Part = tuple[Cell, RationalFunction]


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
        self.t = [ZERO, *(sympy.Dummy(positive=True) for _ in decays)]
        for symbol in self.t[1:]:
            self.field.convert(symbol)  # so that t_k is the ring's variable k - 1

    def total(self, spans: tuple[Span, ...], power: int) -> sympy.Expr:
        found = regions(spans, len(self.decays), self.order)
        cells = self._gathered(part for region in found for part in self._parts(region, power))
        terms, remainders = [], Remainders(self.t, self.order, self.s)
        for size in range(len(self.decays), -1, -1):
            later: list[_Part] = []
            for cell, value in cells.items():
                if len(cell.times) < size:
                    later.append((cell, value))
                elif (parts := self._reduced(cell, value)) is None and (parts := self._backwards(cell, value)) is None:
                    terms.append(remainders.written(cell, self.field.to_sympy(value)))
                else:
                    later += parts
            cells = self._gathered(later)
        return sympy.Add(*terms)

    def _gathered(self, parts: Iterable[_Part]) -> dict[Cell, RationalFunction]:
        return {cell: value for cell, value in sum_by_key(parts).items() if not self.field.is_zero(value)}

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
            rates, shift = [ZERO] * len(self.t), sympy.Add(*(term.shift for term in terms))
            for rate, i, j, c in exponents:
                rates[i] += rate
                rates[j] -= rate
                shift += rate * c
            expanded = (ZERO, *map(sympy.expand, rates[1:]))
            yield Cell(frozenset(region.bounds.items()), tuple(curves), expanded, sympy.expand(shift)), value

    def _coefficients(self, value: RationalFunction, k: int) -> list[RationalFunction]:
        """Of the powers of t_k."""
        top, coefficients = value.within(self.field.ring).top, []
        while not top.is_zero():
            top, rest = divmod(top, self.field.ring.gen(k - 1))
            coefficients.append(RationalFunction.reduced(rest, value.bottom))
        return coefficients

    def _reduced(self, cell: Cell, value: RationalFunction) -> list[_Part] | None:
        """With one time integrated out, the latest that can be."""
        for k in reversed(cell.times):
            if (primitive := self._primitive(cell, self._coefficients(value, k), k)) is not None:
                return [
                    self._at(own._replace(bounds=frozenset(bounds.items())), polynomial, k, end, sign)
                    for bounds, low, high in ranges(dict(cell.bounds), k, self.order)
                    for end, sign in ((high, 1), (low, -1))
                    if end is not None
                    for own, polynomial in primitive
                ]
        return None

    def _backwards(self, cell: Cell, value: RationalFunction) -> list[_Part] | None:
        """The same for two times, with the first measured back from the second, which frees one from a curve between.

        That is worth its longer formula only in a transform, whose integrals are needed at hundreds of nodes.
        """
        if self.s is None or len(cell.times) != 2:
            return None
        first, second = cell.times
        pairs = {(first, 0): (second, first), (0, first): (first, second)}
        pairs |= {after: before for before, after in pairs.items()}
        rates, turned = list(cell.rates), self.field.zero
        rates[first], rates[second] = -rates[first], rates[first] + rates[second]
        for coefficient in reversed(self._coefficients(value, first)):
            turned = turned * self.field.convert(self.t[second] - self.t[first]) + coefficient
        bounds = frozenset((pairs.get(pair, pair), c) for pair, c in cell.bounds)
        curves = tuple((curve, *pairs.get((i, j), (i, j)), c) for curve, i, j, c in cell.curves)
        return self._reduced(Cell(bounds, curves, tuple(rates), cell.shift), turned)

    def _primitive(
        self, cell: Cell, polynomial: list[RationalFunction], k: int
    ) -> list[tuple[Cell, list[RationalFunction]]] | None:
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

    def _at(self, cell: Cell, polynomial: list[RationalFunction], k: int, time: Time, sign: int) -> _Part:
        """With t_k put equal to a time."""
        m, c = time
        point, value = self.field.convert(self.t[m] + c), self.field.zero
        for coefficient in reversed(polynomial):
            value = value * point + coefficient
        rates = [ZERO if i in (0, k) else r + cell.rates[k] if i == m else r for i, r in enumerate(cell.rates)]
        curves = tuple(
            (curve, m if i == k else i, m if j == k else j, offset + c * ((i == k) - (j == k)))
            for curve, i, j, offset in cell.curves
        )
        shift = cell.shift + sympy.expand(cell.rates[k] * c)
        return Cell(cell.bounds, curves, tuple(rates), shift), value if sign > 0 else -value
