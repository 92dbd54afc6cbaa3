"""A bounded tail, which may have corners and jumps, as a sum of complex exponentials with the same first moments.

The rates are the poles of Padé's approximant to exp(-bs), where b is the longest time. The sum is not close to the tail
point by point. But its integral against a smooth function is, and against one with a kink the error falls as a power of
the number of terms.
"""

from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from math import comb, factorial

import sympy
from flint import acb, acb_poly, arb, arb_poly, fmpz_poly

from ..errors import LimitError
from ..numerics.balls import Balls, compiled
from ..numerics.integration.double_exponential import tanh_sinh
from ..numerics.precision import working_precision
from .base import Law, X, with_powers_held
from .elementary import Deterministic
from .exponential_fit import ExponentialSum

_BITS_OF_A_VALUE = 100
_LEAST_TAIL, _LATEST = 1e-30, 300  # the latter in means
_AT_ONCE = 1e20  # the rate that stands for a time of 0, in means


@lru_cache(maxsize=32)
def longest_time(law: Law) -> sympy.Expr:
    """The end of its range, or else a time past which its tail is negligible."""
    end, formula = law.tail_pieces()[-1]
    if formula == 0:
        return end
    with working_precision(_BITS_OF_A_VALUE):
        numbers = Balls()
        tail = compiled(with_powers_held(formula), [X], numbers)
        while tail([numbers.convert(end)]).real > _LEAST_TAIL:
            end *= sympy.Rational(5, 4)
            if numbers.convert(end / law.mean).real > _LATEST:
                raise LimitError(f"the tail of {law} has a corner, and is too heavy to be cut off; use simulate")
    return end


@lru_cache(maxsize=64)
def bounded_fit(law: Law, terms: int, misplaced: float = 0) -> ExponentialSum:
    """With time in means. A `misplaced` mass is put at time 0, and the other terms restore the moments."""
    bits, end = 200 + 6 * terms, longest_time(law)
    # A numerator of lower degree damps the ripples just after time 0, where a fixed time has no mass.
    degree = terms - (4 if isinstance(law, Deterministic) else 2)
    with working_precision(bits):
        denominator, poles = _pade(degree, terms)
        moments = [sum(parts) for parts in zip(*_tail_moments(law, end, terms), strict=True)]
        at_once = sum((Balls().convert(share).real for time, share in law.atoms() if time == 0), arb(misplaced))
        transform = arb_poly(
            [1 - at_once, *((-1) ** (k + 1) * moment / factorial(k) for k, moment in enumerate(moments))]
        )
        numerator = acb_poly((transform * arb_poly(denominator)).coeffs()[: degree + 1])
        slope, speed = acb_poly(denominator.derivative()), moments[0]
        weights = [(-numerator(pole) / (slope(pole) * pole)).mid() for pole in poles]
        rates = [(-pole * speed).mid() for pole in poles]
        if at_once.is_zero():
            return ExponentialSum(weights, rates)
        return ExponentialSum([*weights, acb(at_once.mid())], [*rates, acb(_AT_ONCE)])


@lru_cache(maxsize=256)
def early_error(law: Law, terms: int, rate: float) -> float:
    """The error of the fit in the chance of ending before a clock of this rate; 0 if that clock is slow."""
    with working_precision(200 + 6 * terms):
        numbers = Balls()
        if numbers.convert(longest_time(law)).real * rate < terms**2 / 4:
            return 0
        fit, s = bounded_fit(law, terms), numbers.convert(law.mean).real * rate
        fitted = sum(w * r / (r + s) for w, r in zip(fit.weights, fit.rates, strict=True)).real
    return abs(float(fitted - _chance_of_ending_first(law, rate)))


@lru_cache(maxsize=256)
def _chance_of_ending_first(law: Law, rate: float) -> arb:
    with working_precision(_BITS_OF_A_VALUE):
        return Balls().convert(law.transform(sympy.Rational(rate))).real


@lru_cache(maxsize=64)
def _pade(degree: int, terms: int) -> tuple[fmpz_poly, list[acb]]:
    """The denominator that goes with a numerator of this degree, and its roots."""
    denominator = fmpz_poly([comb(terms, k) * factorial(terms + degree - k) for k in range(terms + 1)])
    return denominator, [root for root, _ in denominator.complex_roots()]


def _tail_moments(law: Law, end: sympy.Expr, count: int) -> Iterator[list[arb]]:
    """The integrals of x^k times the tail, over each piece, with `end` as the unit of time."""
    numbers = Balls()
    for (start, formula), (stop, _) in pairwise([*law.tail_pieces(), (end, sympy.S.Zero)]):
        low, high = (numbers.convert(time / end).real for time in (start, stop))
        formula = formula.xreplace({X: end * X})
        if formula.is_polynomial(X):
            coefficients = [numbers.convert(c).real for c in reversed(sympy.Poly(formula, X).all_coeffs())]
            powers = [(high**n - low**n) / n for n in range(1, count + len(coefficients))]
            yield [sum(c * powers[k + n] for n, c in enumerate(coefficients)) for k in range(count)]
            continue
        with working_precision(_BITS_OF_A_VALUE):
            tail = compiled(with_powers_held(formula), [X], Balls())
            times = [((low + (high - low) * f).mid(), weight) for f, weight in tanh_sinh(24 + count)]
            values = [(time, ((high - low) * weight * tail([time]).real).mid()) for time, weight in times]
        yield [sum(value * time**k for time, value in values) for k in range(count)]
