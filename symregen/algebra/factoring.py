"""Factoring an expression with FLINT. SymPy's own draws points at random, and with bad luck takes many seconds."""

import sympy
from flint import fmpz_mpoly_ctx
from sympy.polys.polyroots import preprocess_roots

from .budget import charge_expression
from .rational_functions import factored


def factorized(expr: sympy.Expr) -> sympy.Expr:
    """What `sympy.factor` gives.

    >>> from sympy.abc import x, y
    >>> factorized(y / 2 - x**2 / (2 * y))
    -(x - y)*(x + y)/(2*y)
    """
    charge_expression(expr)
    if not expr.free_symbols or expr.has(sympy.Float, sympy.I):
        return sympy.factor(expr)
    number, factors = sympy.S.One, list[sympy.Expr]()
    for part in sympy.Mul.make_args(sympy.together(expr)):
        base, power = part.as_base_exp()
        polynomial = base.as_poly() if base.is_Add and power.is_Integer else None
        if polynomial is None or not polynomial.domain.is_ZZ:
            own, rest = sympy.factor(part).as_coeff_Mul()
            number, factors = number * own, [*factors, rest]
            continue
        ring = fmpz_mpoly_ctx.get(("x", len(polynomial.gens)), "lex")
        content, found = factored(ring.from_dict({key: int(c) for key, c in polynomial.terms()}))
        number *= sympy.Integer(int(content)) ** power
        for irreducible, times in found:
            terms = {tuple(map(int, key)): int(c) for key, c in irreducible.terms()}
            factors.append(sympy.Poly.from_dict(terms, *polynomial.gens).as_expr() ** (int(times) * power))
    powers: dict[sympy.Expr, sympy.Expr] = {}
    for part in sympy.Mul.make_args(sympy.Mul(*factors)):
        base, power = part.args if part.is_Pow else (part, 1)
        powers[base] = powers.get(base, 0) + power
    own, rest = sympy.Mul(*(base**power for base, power in powers.items())).as_coeff_Mul()
    number *= own
    # SymPy would multiply the number into a sum that stands alone.
    return sympy.Mul(number, rest, evaluate=False) if rest.is_Add and abs(number) != 1 else number * rest


def sum_over_roots(irreducible: sympy.Expr, z: sympy.Symbol, summand: sympy.Expr) -> sympy.Expr:
    """What `sympy.RootSum` gives, without its search for factors."""
    scale, polynomial = preprocess_roots(sympy.PurePoly(irreducible, z, greedy=False))
    if not (polynomial.domain.is_Numerical or polynomial.domain.is_PolynomialRing):
        return sympy.RootSum(irreducible, sympy.Lambda(z, summand), z, auto=False)
    polynomial = polynomial.primitive()[1]
    polynomial = -polynomial if polynomial.domain.is_negative(polynomial.rep.LC()) else polynomial
    outside, body = summand.subs(z, scale * z).as_independent(z, as_Add=False)
    return outside * sympy.RootSum.new(sympy.PurePoly(polynomial.as_expr(), z), sympy.Lambda(z, body), auto=False)
