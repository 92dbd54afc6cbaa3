"""Building and substituting into SymPy expressions without letting SymPy run away."""

from collections.abc import Mapping
from typing import Any

import sympy

from .. import limits
from ..errors import InputError

_TAME_ROOT = 12


class Power(sympy.Function):
    """A rational to an awkward rational power, such as 12^0.123456789, left as it is.

    SymPy's own power would multiply out integers of millions of digits to normalise it.
    """

    nargs = 2
    is_positive = True

    def _eval_evalf(self, prec: int) -> sympy.Expr:
        return sympy.Pow(*self.args, evaluate=False)._eval_evalf(prec)


def parameter(name: str) -> sympy.Symbol:
    """The symbol that stands for the user's parameter of this name."""
    return sympy.Symbol(name, positive=True)


def power(base: sympy.Expr, exponent: sympy.Expr) -> sympy.Expr:
    """base^exponent, within the limits on size."""
    if exponent.is_number:
        if base == 0 and exponent.is_negative:
            raise InputError("division by zero")
        limits.require(_magnitude(exponent), limits.EXPONENT, "an exponent")
    if exponent.is_Rational:
        coefficient, rest = base.as_coeff_Mul()
        if coefficient.is_Rational:
            digits = max(abs(coefficient.p), coefficient.q).bit_length() * _magnitude(exponent) * 3 // 10
            limits.require(digits, limits.NUMBER_DIGITS, "the number of digits in a power")
            if exponent.q > _TAME_ROOT and coefficient.is_positive and coefficient != 1:
                return Power(coefficient, exponent) * rest**exponent
    result = base**exponent
    if result.is_Pow and result.exp.is_Rational:
        limits.require(_magnitude(result.exp), limits.EXPONENT, "an exponent")
    return result


def _magnitude(number: sympy.Expr) -> int:
    if number.is_Rational:
        return abs(number.p) // number.q
    size = abs(number.evalf(5))
    return int(min(size, 10 * limits.EXPONENT)) if size.is_Float else 0


def substitute(expr: sympy.Expr, values: Mapping[Any, sympy.Expr]) -> sympy.Expr:
    """Put all the values in at once."""
    if not expr.args:
        return values.get(expr, expr)
    arguments = tuple(substitute(argument, values) for argument in expr.args)
    if arguments == expr.args:
        return expr
    return power(*arguments) if expr.is_Pow else expr.func(*arguments)


def is_zero(expr: sympy.Expr) -> bool:
    """Whether an expression vanishes identically as a rational function."""
    return bool(expr == 0 or (not expr.is_Atom and not expr.is_positive and sympy.cancel(expr) == 0))


def names_in(expr: sympy.Basic) -> set[str]:
    return {symbol.name for symbol in expr.free_symbols}
