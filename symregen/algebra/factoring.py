"""Factoring an expression with FLINT. SymPy's own draws points at random, and with bad luck takes many seconds."""

import sympy
from flint import fmpz_mpoly_ctx

from .rational_functions import factored


def factorized(expr: sympy.Expr) -> sympy.Expr:
    """What `sympy.factor` gives.

    >>> from sympy.abc import x, y
    >>> factorized(y / 2 - x**2 / (2 * y))
    -(x - y)*(x + y)/(2*y)
    """
    if not expr.free_symbols or expr.has(sympy.Float, sympy.I):
        return sympy.factor(expr)
    number, factors = sympy.S.One, []
    for part in sympy.Mul.make_args(sympy.together(expr)):
        base, power = part.as_base_exp()
        polynomial = base.as_poly() if base.is_Add and power.is_Integer else None
        if polynomial is None or not polynomial.domain.is_ZZ:
            own, rest = sympy.factor(part).as_coeff_Mul()
            number, factors = number * own, [*factors, rest]
            continue
        ring = fmpz_mpoly_ctx.get(("x", len(polynomial.gens)), "lex")
        content, found = factored(ring.from_dict({powers: int(c) for powers, c in polynomial.terms()}))
        number *= sympy.Integer(int(content)) ** power
        for irreducible, times in found:
            terms = {tuple(map(int, powers)): int(c) for powers, c in irreducible.terms()}
            factors.append(sympy.Poly.from_dict(terms, *polynomial.gens).as_expr() ** (int(times) * power))
    rest = sympy.Mul(*factors)
    # SymPy would multiply the number into a sum that stands alone.
    return sympy.Mul(number, rest, evaluate=False) if rest.is_Add and abs(number) != 1 else number * rest
