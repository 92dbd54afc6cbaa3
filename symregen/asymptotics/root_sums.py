"""The series of a sum over the roots of a polynomial whose coefficients are series.

Each root is ε^scale (y + δ), with y a simple root of the limiting polynomial and δ a series in y.
"""

import sympy
from flint import fmpz_mpoly

from ..algebra.matrix_exponential import Mode, Z
from ..algebra.polynomials import Polynomial, Polynomials
from ..algebra.rational_functions import RationalFunction, RationalFunctions, by_powers_of
from ..algebra.series import Series, horner
from .scaled_series import ScaledSeries
from .scaling import FractionalPower

_ROOT, _LIMIT = sympy.Symbol("(root)"), sympy.Symbol("(limit)")


def root_sum(field: ScaledSeries, expr: sympy.RootSum) -> Series:
    parts = [(n, field.convert(c).with_leading_term()) for n, c in enumerate(expr.poly.all_coeffs()) if c != 0]
    degree, top = expr.poly.degree(), parts[0][1].low
    scale = min(sympy.Rational(c.low - top, n) for n, c in parts[1:])
    if not scale.is_Integer:
        raise FractionalPower(scale.q)
    limit = sympy.Add(*(field.base.tidy(c[top + n * int(scale)]) * Z ** (degree - n) for n, c in parts))
    total: Series = field.zero
    for factor, multiplicity in sympy.factor_list(limit.as_numer_denom()[0], Z)[1]:
        if factor.has(Z):
            if multiplicity > 1:
                raise field.refusal(expr)
            total = total + _over_roots(field, expr, sympy.Poly(factor, Z), int(scale), top)
    return total


def _over_roots(field: ScaledSeries, expr: sympy.RootSum, factor: sympy.Poly, scale: int, top: int) -> Series:
    """The part of the sum whose roots tend to those of one irreducible factor."""
    inner = field.with_symbol(_ROOT, 1)
    start = inner.monomial(inner.base.convert(-factor.nth(0) / factor.nth(1) if factor.degree() == 1 else _LIMIT))
    coefficients = [
        inner.convert(c) * inner.monomial(inner.base.one, -top - n * scale)
        for n, c in enumerate(expr.poly.all_coeffs())
    ]
    slopes = [c * inner.integer(len(coefficients) - 1 - n) for n, c in enumerate(coefficients[:-1])]
    residual = horner(coefficients[::-1], start)
    offset, slope = inner.monomial(residual[0]), inner.monomial(horner(slopes[::-1], start)[0])
    root = start  # `offset` is 0 at the roots, which the field of the coefficients does not know
    for known in range(2, field.depth + 1) if not inner.is_zero(residual - offset) else ():
        root = Series(inner, root.low, root.coefficients)
        root = (root - (horner(coefficients[::-1], root.cut(known)) - offset) / slope).cut(known)
    inner.define_symbol(_ROOT, root * inner.monomial(inner.base.one, scale))
    body = inner.convert(expr.fun.expr.xreplace({expr.fun.variables[0]: _ROOT}))
    field.missing = field.missing or inner.missing
    if factor.degree() == 1:
        return Series(field, body.low, [inner.base.export(c, field.base) for c in body.coefficients], body.known)
    sums = [_summed(inner.base, c, factor.monic()) for c in body.coefficients]
    if None in sums:
        raise field.refusal(expr)
    return Series(field, body.low, list(map(field.base.convert, sums)), body.known)


def _summed(base: RationalFunctions, term: RationalFunction, monic: sympy.Poly) -> sympy.Expr | None:
    """Σ term(z) over the roots, in the few sums Σ z^k f(z)/p'(z), so that equal sums are written alike."""
    ring, expressions = Polynomials(base), tuple(monic.all_coeffs()[::-1])
    modulus = list(map(base.convert, expressions))
    (below, bottom), *others = _by_function(base, term.bottom).items()
    if others or not ring.divide(bottom, modulus)[1]:
        return None
    weight, total = ring.multiply(ring.derivative(modulus), ring.inverse(bottom, modulus)), sympy.S.Zero
    for above, top in _by_function(base, term.top).items():
        rest = ring.divide(ring.multiply(ring.divide(top, modulus)[1], weight), modulus)[1]
        for k, coefficient in enumerate(rest):
            if above != below:
                total += base.to_sympy(coefficient) * Mode(modulus, expressions).residues(Z**k * above / below)
            elif k == monic.degree() - 1:  # Σ z^k/p'(z) is 1 for this power, and 0 for lower ones
                total += base.to_sympy(coefficient)
    return total


def _by_function(base: RationalFunctions, polynomial: fmpz_mpoly) -> dict[sympy.Expr, Polynomial]:
    """For each product of functions of the root, the polynomial in the root that multiplies it."""
    moving = {i: atom for i, atom in enumerate(base.atoms[: polynomial.context().nvars()]) if atom.has(_LIMIT)}
    found: dict[sympy.Expr, Polynomial] = {}
    for key, group in by_powers_of(polynomial, moving).items():
        exponents = dict(zip(moving.values(), key, strict=True))
        part = [base.zero] * exponents.pop(_LIMIT, 0) + [base.polynomial(group)]
        function = sympy.Mul(*(atom**n for atom, n in exponents.items())).xreplace({_LIMIT: Z})
        found[function] = Polynomials(base).add(found.get(function, []), part)
    return found
