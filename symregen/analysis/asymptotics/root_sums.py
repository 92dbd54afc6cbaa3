"""The series of a sum over the roots of a polynomial whose coefficients are series.

Each root is ε^scale (y + δ), with y a simple root of the limiting polynomial and δ a series in y.
"""

from collections import defaultdict
from typing import TYPE_CHECKING

import sympy

from ...algebra.exponential import Mode, Z
from ...algebra.series import Series, horner
from .scaling import Fractional

if TYPE_CHECKING:
    from .expansion import Expansion

_ROOT, _LIMIT = sympy.Symbol("(root)"), sympy.Symbol("(limit)")


def root_sum(field: "Expansion", expr: sympy.RootSum) -> Series:
    parts = [(n, field.convert(c).led()) for n, c in enumerate(expr.poly.all_coeffs()) if c != 0]
    degree, top = expr.poly.degree(), parts[0][1].low
    scale = min(sympy.Rational(c.low - top, n) for n, c in parts[1:])
    if not scale.is_Integer:
        raise Fractional(scale.q)
    limit = sympy.Add(*(field.base.tidy(c[top + n * int(scale)]) * Z ** (degree - n) for n, c in parts))
    total: Series = field.zero
    for factor, multiplicity in sympy.factor_list(limit.as_numer_denom()[0], Z)[1]:
        if factor.has(Z):
            if multiplicity > 1:
                raise field.refusal(expr)
            total = total + _over_roots(field, expr, sympy.Poly(factor, Z), int(scale), top)
    return total


def _over_roots(field: "Expansion", expr: sympy.RootSum, factor: sympy.Poly, scale: int, top: int) -> Series:
    """The part of the sum whose roots tend to those of one irreducible factor."""
    inner = field.beside(_ROOT, 1)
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
    inner._converted[_ROOT] = root * inner.monomial(inner.base.one, scale)
    body = inner.convert(expr.fun.expr.xreplace({expr.fun.variables[0]: _ROOT}))
    field.missing = field.missing or inner.missing
    sums = [_summed(inner.base.to_sympy(c).xreplace({_LIMIT: Z}), factor) for c in body.coefficients]
    if None in sums:
        raise field.refusal(expr)
    return Series(field, body.low, list(map(field.base.convert, sums)), body.known)


def _summed(term: sympy.Expr, factor: sympy.Poly) -> sympy.Expr | None:
    """Σ term(z) over the roots, in the few sums Σ z^k f(z)/p'(z), so that equal sums are written alike."""
    if factor.degree() == 1:
        return term
    nodes = term.atoms(sympy.Function) | {node for node in term.atoms(sympy.Pow) if not node.exp.is_Integer}
    functions = {node: sympy.Dummy() for node in nodes if node.has(Z)}
    top, bottom = term.xreplace(functions).as_numer_denom()
    outside, bottom = sympy.factor_terms(bottom).as_independent(Z, as_Add=False)
    if bottom.has(*functions.values()) or sympy.Poly(bottom, Z).rem(factor).is_zero:
        return None
    groups = defaultdict(list)
    for part in sympy.Add.make_args(sympy.expand(top)):
        polynomial, function = (part / outside).as_independent(*functions.values(), as_Add=False)
        groups[function.xreplace({dummy: node for node, dummy in functions.items()})].append(polynomial)
    monic, total = factor.monic(), sympy.S.Zero
    mode = Mode(monic.all_coeffs(), tuple(monic.all_coeffs()[::-1]))
    weight = monic.diff() * sympy.Poly(bottom, Z).invert(monic)
    for function, polynomials in groups.items():
        rest = (sympy.Poly(sympy.Add(*polynomials), Z) * weight).rem(monic)
        if function == 1:  # Σ z^k/p'(z) is 1 for the highest power, and 0 for the others
            total += rest.nth(monic.degree() - 1)
        else:
            total += sympy.Add(*(c * mode.residues(Z**k * function) for (k,), c in rest.terms()))
    return total
