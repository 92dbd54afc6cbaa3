"""How a measure changes with one parameter, and where it is best.

Numbers come from differences over a tiny step, at a precision raised until the difference has its
digits. That serves every measure and law, whether or not a closed form exists.
"""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import mpmath
import sympy
from flint import arb, fmpq

from ..algebra.expressions import parameter
from ..algebra.notation import to_latex, to_text
from ..algebra.rational_functions import RationalFunctions
from ..algebra.tokens import spelled
from ..algebra.values import Value, expression, whole_number
from ..errors import InputError, PrecisionError, UndefinedError, UnsupportedError, unknown
from ..models.base import resolved
from ..numerics.enclosure import Enclosure, from_ball, from_rational
from ..numerics.precision import bits_for, working_precision
from .formula import formula_of
from .result import Result
from .sweep import grid

Curve = Callable[[sympy.Expr, int], Enclosure]
_SCAN_POINTS = 25


def _exact(value: mpmath.mpf) -> sympy.Rational:
    if mpmath.isinf(value):
        raise UndefinedError("the measure is infinite here")
    return sympy.Rational(*map(int, mpmath.libmp.to_rational(value._mpf_)))


def _rise(curve: Curve, low: sympy.Expr, high: sympy.Expr, digits: int, lost: int) -> sympy.Rational:
    """curve(high) - curve(low) to the digits; 0 if no precision tried tells the two apart."""
    for extra in (0, 30, 200, 1000):
        left, right = (curve(x, digits + lost + extra) for x in (low, high))
        if left.fraction is not None and right.fraction is not None:
            return expression(right.fraction - left.fraction)
        rise = _exact(right.value) - _exact(left.value)
        if abs(rise) > (_exact(left.error) + _exact(right.error)) * 10**digits:
            return rise
        if extra and left.status == "estimated":
            break
    return sympy.S.Zero


def _estimate(value: sympy.Rational, error: sympy.Rational, digits: int) -> Enclosure:
    with working_precision(bits_for(digits)):
        return from_ball(arb(fmpq(value.p, value.q), fmpq(error.p, error.q)), digits, "estimated")


class Sensitivity:
    """A derivative or an elasticity, with the `expr`, `latex`, `enclose` and `evaluate` of a result."""

    def __init__(self, result: Result, name: str, relative: bool) -> None:
        self._result, self._name, self._relative = result, spelled(str(name)), relative

    @cached_property
    def expr(self) -> sympy.Expr:
        result, symbol = self._result, parameter(self._name)
        if self._name not in (known := {*result.model.parameters, *result._argument_names()}):
            raise unknown("parameter", self._name, sorted(known))
        if result.expr.is_infinite or (self._relative and result.expr == 0):
            raise UndefinedError(f"{result.name} is {result}, so it has no such rate of change")
        slope = result.expr.diff(symbol) * (symbol / result.expr if self._relative else 1)
        if slope.has(sympy.Derivative, sympy.Subs):
            raise UnsupportedError(f"the derivative of {result.name} in '{symbol}' has no closed form; evaluate it")
        field = RationalFunctions()
        return formula_of(field.convert(slope), field).expr

    def latex(self) -> str:
        return to_latex(self.expr)

    def __repr__(self) -> str:
        return to_text(self.expr)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {self.latex()}$"

    def enclose(self, values: Mapping[Any, Value] | None = None, digits: int = 15) -> Enclosure:
        """The value, once the slopes to the left and to the right agree."""
        model, digits = self._result.model, whole_number(digits, "digits", least=1)
        given = model._over_defaults(values, also=self._result._argument_names())
        point = resolved(given).get(self._name)
        if not isinstance(point, sympy.Rational) or point == 0:
            raise InputError(f"'{self._name}' needs a rational value other than 0")

        def curve(x: sympy.Expr, wanted: int) -> Enclosure:
            return self._result.enclose({**(values or {}), **{key: x for key in _keys(values, self._name)}}, wanted)

        size = _exact(curve(point, digits + 3).value)
        if self._relative and size == 0:
            raise UndefinedError(f"{self._result.name} is 0, so it has no elasticity")
        for lost in (digits + 4, 2 * digits + 20):
            step = abs(point) / 10**lost
            left, right = (_rise(curve, x, x + step, digits + 2, lost) / step for x in (point - step, point))
            if left == right == 0 and self.expr == 0:
                return from_rational(fmpq(0), digits)
            if abs(left - right) * 10 ** (digits + 1) < abs(left):
                scale = point / size if self._relative else 1
                return _estimate((left + right) / 2 * scale, abs(left * scale) / 10 ** (digits + 1), digits)
        raise PrecisionError(f"the slopes either side of {self._name} = {point} disagree: a kink, or a slope of 0")

    def evaluate(self, values: Mapping[Any, Value] | None = None, digits: int = 15) -> mpmath.mpf:
        return self.enclose(values, digits).value


def _keys(values: Mapping[Any, Value] | None, name: str) -> list[Any]:
    """The parameter's key as the caller spelled it."""
    return [key for key in values or {} if spelled(str(key)) == name] or [name]


def sensitivity(result: Result, name: str) -> Sensitivity:
    """The derivative of a measure with respect to a parameter."""
    return Sensitivity(result, name, relative=False)


def elasticity(result: Result, name: str) -> Sensitivity:
    """The relative change of a measure per relative change of a parameter."""
    return Sensitivity(result, name, relative=True)


class Optimum(NamedTuple):
    at: Enclosure
    value: Enclosure


def optimum(
    result: Result,
    name: str,
    low: Value,
    high: Value,
    values: Mapping[Any, Value] | None = None,
    *,
    maximize: bool = False,
    digits: int = 12,
) -> Optimum:
    """Where on an interval a measure is least (or greatest), refined from the best point of a scan."""
    low, high, digits = expression(low), expression(high), whole_number(digits, "digits", least=1)
    if not (low.is_Rational and high.is_Rational and low < high):
        raise InputError(f"the interval needs two rational numbers in rising order, not {low} and {high}")
    sign = -1 if maximize else 1

    def curve(x: sympy.Expr, wanted: int) -> Enclosure:
        return result.enclose({**(values or {}), **{key: x for key in _keys(values, spelled(name))}}, wanted)

    points = grid(f"{low}:{high}:{_SCAN_POINTS}" + ":log" * bool(0 < 30 * low < high))
    best = 0
    for i in range(1, len(points)):
        best = i if sign * _rise(curve, points[best], points[i], 1, 6) < 0 else best
    a, b = points[max(best - 1, 0)], points[min(best + 1, len(points) - 1)]
    tolerance = max(abs(a), abs(b)) / 10 ** (digits + 3)

    def slope(x: sympy.Expr) -> sympy.Rational:
        return sign * _rise(curve, max(low, x - tolerance), min(high, x + tolerance), 3, digits + 12)

    left, right = slope(a), slope(b)
    if (a == low and best == 0 and left >= 0) or (b == high == points[best] and right <= 0):
        return Optimum(from_rational(fmpq(points[best].p, points[best].q), digits), curve(points[best], digits))
    if not left < 0 < right:
        raise PrecisionError(f"the measure is flat or turns more than once near {points[best]}; narrow the interval")
    while b - a > 4 * tolerance:  # false position, with the Illinois halving of the end that stays
        x = (
            a
            + min(max(sympy.floor((b - a) * left / (left - right) / tolerance), 1), (b - a) // tolerance - 1)
            * tolerance
        )
        here = slope(x)
        a, left, b, right = (x, here, b, right / 2) if here < 0 else (a, left / 2, x, here)
    middle, value = (a + b) / 2, curve((a + b) / 2, digits + 2)
    size = _exact(value.value)
    error = max(abs(_exact(curve(x, digits + 2).value) - size) for x in (a, b)) + _exact(value.error)
    if abs(middle) < (b - a) * 10**digits or abs(size) < error * 10**digits:
        raise PrecisionError("the optimum or its value is too near 0 for these digits; narrow the interval")
    return Optimum(_estimate(middle, b - a, digits), _estimate(size, error, digits))
