"""Integrals as coefficients of a series: one spelling for each, and whether it converges."""

import sympy

from ...algebra.notation import to_text
from ...errors import UnsupportedError
from ...laws.general import LawFunction


def respelled(integral: sympy.Integral) -> sympy.Integral:
    """With standard names for its variables, so that equal integrals are one expression."""
    taken = {symbol.name for symbol in integral.free_symbols}
    names = (name for name in ("x", "y", "u", "v", "w", *(f"x{i}" for i in range(99))) if name not in taken)
    return integral.xreplace({old: sympy.Symbol(next(names), positive=True) for old in integral.variables})


def integrated(body: sympy.Expr, like: sympy.Integral) -> sympy.Expr:
    """The integral of `body` over the range of `like`, with constant factors outside."""
    constant, rest = sympy.factor(body).as_independent(*like.variables, as_Add=False)
    return constant * like.func(rest, *like.limits) if constant != 0 else constant


def diverges(body: sympy.Expr, like: sympy.Integral) -> bool:
    """Whether the integral of `body` is infinite at infinity. A General law is taken to have every moment."""
    for variable in (limit[0] for limit in like.limits if limit[2] == sympy.oo):
        for term in sympy.Add.make_args(sympy.expand_mul(body)):
            part = term.as_independent(variable, as_Add=False)[1]
            if any(node.has(variable) for node in part.atoms(LawFunction)):
                continue
            logarithm = sympy.expand_log(sympy.log(sympy.factor(part)), force=True)
            try:
                power = sympy.limit(logarithm / sympy.log(variable), variable, sympy.oo)
            except (NotImplementedError, ValueError, sympy.PoleError):
                power = sympy.nan
            if power.is_extended_real and (power + 1).is_extended_negative:
                continue
            if power.is_extended_real and (power + 1).is_extended_nonnegative:
                return True
            raise UnsupportedError(
                f"the series needs to know whether {to_text(part)} has a finite integral; give values"
            )
    return False
