"""Turning whatever a user gives as a value into an exact expression."""

import numbers
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import TypeAlias

import mpmath
import sympy
from mpmath import libmp

from .. import limits
from ..errors import InputError
from .building import is_negative, is_zero, parameter
from .notation import brief
from .parsing import Starred, parse
from .tokens import spell_greek

Value: TypeAlias = int | float | Fraction | Decimal | numbers.Real | mpmath.mpf | sympy.Expr | str
"""What a user may give for a quantity: a number (NumPy's are `numbers.Real`), a SymPy expression, or text."""


def expression(value: Value, starred: Mapping[str, Starred] | None = None) -> sympy.Expr:
    """The exact expression meant by a value. A float means its shortest decimal.

    >>> expression(0.1), expression("1/3"), expression("2λ")
    (1/10, 1/3, 2*lambda)
    """
    if isinstance(value, str):
        return checked(parse(value, starred=starred)) if starred else _from_text(value)
    if isinstance(value, sympy.Expr):
        return value if value.is_Rational else checked(_normalised(value))
    if isinstance(value, numbers.Rational) and not isinstance(value, bool):
        return sympy.Rational(int(value.numerator), int(value.denominator))
    if hasattr(value, "_mpf_"):
        if value is mpmath.pi or value is mpmath.e:  # their digits would follow mpmath's global precision
            return sympy.pi if value is mpmath.pi else sympy.E
        return _from_binary(value._mpf_)
    if isinstance(value, Decimal | numbers.Real) and not isinstance(value, bool):
        if not Decimal(str(value)).is_finite():
            raise InputError(f"{value} is not a finite number")
        if isinstance(value, float):  # its exponent is within the limit, so it need not be parsed
            return sympy.Rational(*Decimal(str(value)).as_integer_ratio())
        return _from_text(str(value))
    raise InputError(f"expected a number or an expression, not {value!r}")


def checked(expr: object) -> sympy.Expr:
    """The expression itself, provided that it can stand for a finite real number."""
    if not isinstance(expr, sympy.Expr):
        raise InputError(f"expected a number or an expression, not {expr}")
    if not (expr.is_Rational or _is_plainly_positive(expr)) and (
        expr.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo) or expr.is_extended_real is False
    ):
        raise InputError(f"{brief(expr)} is not a finite real number")
    return expr


def _is_plainly_positive(expr: sympy.Expr) -> bool:
    """By its shape alone. Asking SymPy takes most of the time of reading a large model."""
    if expr.is_Rational:
        return bool(expr.p > 0)
    if expr.is_Pow:
        return expr.exp.is_Rational and _is_plainly_positive(expr.base)
    if expr.is_Add or expr.is_Mul:
        return all(map(_is_plainly_positive, expr.args))
    return bool(expr.is_Symbol and expr.is_positive)


def nonnegative(value: Value, what: str) -> sympy.Expr:
    expr = expression(value)
    if _is_plainly_positive(expr):
        return expr
    if is_negative(expr):
        raise InputError(f"{what} is negative: {brief(expr)}")
    return sympy.S.Zero if expr.is_rational_function() and is_zero(expr) else expr


def positive(value: Value, what: str) -> sympy.Expr:
    expr = expression(value)
    if expr.is_nonpositive or is_negative(expr):
        raise InputError(f"{what} must be positive, not {brief(expr)}")
    return expr


def whole_number(value: Value, what: str, least: int = 0) -> int:
    expr = expression(value)
    if not expr.is_Integer or expr < least:
        raise InputError(f"{what} must be a whole number from {least} up, not {brief(expr)}")
    return int(expr)


@lru_cache(maxsize=4096)
def _from_text(text: str) -> sympy.Expr:
    return checked(parse(text))


def _normalised(expr: sympy.Expr) -> sympy.Expr:
    """With floats made exact, and the caller's symbols replaced by our parameters of the same names."""
    changes = {number: _from_binary(number._mpf_) for number in expr.atoms(sympy.Float)}
    changes |= {s: parameter(spell_greek(s.name)) for s in expr.free_symbols if not isinstance(s, sympy.Dummy)}
    return expr.xreplace({old: new for old, new in changes.items() if old != new or old.is_Float})


def _from_binary(raw: tuple[int, int, int, int]) -> sympy.Expr:
    """A short decimal that rounds to this binary number, if there is one; else the number as it is."""
    if raw in (libmp.finf, libmp.fninf, libmp.fnan):
        raise InputError(f"{libmp.to_str(raw, 1)} is not a finite number")
    limits.require(abs(raw[2] + raw[3]) * 3 // 10, limits.EXPONENT, "an exponent")
    bits = max(raw[3], 53)
    short = libmp.to_str(raw, libmp.prec_to_dps(bits))
    if libmp.from_str(short, bits, libmp.round_nearest) == raw:
        return _from_text(short)
    return sympy.Rational(*map(int, libmp.to_rational(raw)))
