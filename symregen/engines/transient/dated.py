"""A function whose cycles all end on the multiples of one period, as under inspection, after many periods.

With z = e^(-sT), the sums over the turns of the period are power series in z. So the transform is Σ c(z) g*(s) for a
few shapes g, and the function is Σ c_k g(t - kT). Newton's iteration divides the series, in far fewer than k² steps.
"""

from collections import defaultdict

import flint
import sympy
from flint import arb, arb_poly, fmpz_mpoly

from ... import limits
from ...algebra.laplace import Delay, DelayedTransform, S
from ...algebra.rational_functions import by_powers_of
from ...laws.renewal.curves import written
from ...numerics.balls import Balls, compiled
from ...numerics.precision import working_precision
from .periods import hidden_periods, leaves_dates, periodic_sums

_FEW_TURNS, _MOST_TURNS = 50, 20_000
Weights = dict[sympy.Expr, dict[Delay, arb]]
"""By the transform of a shape and the date on which it begins."""


def dated_weights(exact: DelayedTransform, t: sympy.Expr) -> Weights | None:
    """Up to the number t. None if the transform is not of this form, or t is early enough to write out its sums."""
    if len(periods := set(hidden_periods(exact))) != 1 or leaves_dates(exact):
        return None
    (period,), field = periods, exact.field
    if (turns := int(t / period)) <= _FEW_TURNS or not all((loop / period).is_Integer for loop in exact.loops):
        return None
    limits.require(turns, _MOST_TURNS, "the number of periods before this time", "simulate it")
    sums = [field.atoms.index(total) for total in periodic_sums(exact)]
    timed = [field.atoms.index(S), *(i for i in exact.others if i not in sums)]
    parts = by_powers_of(exact.common, timed)
    dividing = next(iter(parts.values()))
    for part in parts.values():
        dividing = dividing.gcd(part)
    if any((rest := exact.common / dividing).degrees()[i] > 0 for i in sums):
        return None
    weights: Weights = defaultdict(lambda: defaultdict(arb))
    with working_precision(flint.ctx.prec + 3 * turns.bit_length() ** 2):  # each doubling widens the balls
        series = _Series(exact, sums, turns + 1)
        bottom = sum(series.of(part).left_shift(int(delay / period)) for delay, part in exact.bottom.items())
        inverse = series.reciprocal(bottom * series.of(dividing))
        for delay, part in exact.top.items():
            for powers, coefficient in by_powers_of(part, timed).items():
                shape = _monomial(exact, timed, powers) / field.polynomial_to_sympy(rest)
                terms = (series.of(coefficient) * inverse).coeffs()[
                    : max(0, int(sympy.floor((t - delay) / period)) + 1)
                ]
                for k, term in enumerate(terms):
                    weights[shape][delay + k * period] += term
    return weights


def _monomial(exact: DelayedTransform, places: list[int], powers: tuple[int, ...]) -> sympy.Expr:
    return sympy.Mul(*(exact.field.atoms[i] ** int(n) for i, n in zip(places, powers, strict=True)))


class _Series:
    """Power series in z, to so many terms."""

    def __init__(self, exact: DelayedTransform, sums: list[int], length: int) -> None:
        self._field, self._length, self._numbers, self._places = exact.field, length, Balls(), sums
        self._sums = [self._terms(exact.field.atoms[i]) for i in sums]

    def _terms(self, total: sympy.Sum) -> arb_poly:
        (k,), term = total.variables, total.function.xreplace({S: sympy.S.Zero})
        first, later = self._numbers.convert(written(term.xreplace({k: sympy.S.Zero}))), compiled(term, [k], Balls())
        terms = [first.real, *(later([arb(n)]).real for n in range(1, self._length))]
        least = (max(abs(term).upper() for term in terms) * arb(2) ** -flint.ctx.prec).upper()
        return arb_poly([arb(0, least) if abs(term) < least else term for term in terms])  # vast exponents are slow

    def of(self, polynomial: fmpz_mpoly) -> arb_poly:
        total = arb_poly()
        for powers, coefficient in by_powers_of(polynomial, self._places).items():
            term = arb_poly([self._field.export_polynomial(coefficient, self._numbers).real])
            for series, power in zip(self._sums, powers, strict=True):
                term = (term * series ** int(power)).truncate(self._length)
            total += term
        return total

    def reciprocal(self, series: arb_poly) -> arb_poly:
        inverse, known = arb_poly([1 / series[0]]), 1
        while known < self._length:
            excess = (series.truncate(2 * known) * inverse).right_shift(known).truncate(known)
            inverse -= (inverse * excess).truncate(known).left_shift(known)
            known *= 2
        return inverse.truncate(self._length)
