"""The numbers behind each plot, kept at any magnitude until they are placed on an axis."""

import math
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import mpmath
import sympy

from ..algebra.expressions import parameter
from ..algebra.values import Value, nonnegative, whole_number
from ..analysis.analysis import Analysis
from ..analysis.result import Result
from ..errors import InputError, UndefinedError, UnsupportedError
from ..models.base import resolved
from ..numerics.balls import Balls
from ..numerics.precision import refine
from .symbols import Symbols

_DIGITS = 6
_DOUBLE_DECADES = 100  # well inside the doubles, since axes need room for margins and ticks
Values = Mapping[Any, Value] | None


class Curve(NamedTuple):
    """A label in LaTeX, and the common logarithms of x and y at each point."""

    label: str
    points: list[tuple[float, float]]


class Axis(NamedTuple):
    """On a linear axis, values are shown in units of 10^shift."""

    label: str
    log: bool = False
    shift: int = 0

    @property
    def title(self) -> str:
        return rf"{self.label}\ /\ 10^{{{self.shift}}}" if self.shift else self.label

    def place(self, logarithm: float) -> float:
        """The exponent on a log axis, and the value in its units on a linear one."""
        return logarithm if self.log else 10 ** (logarithm - self.shift)


class Chart(NamedTuple):
    x: Axis
    y: Axis
    curves: list[Curve]

    @property
    def fits_doubles(self) -> bool:
        return all(abs(value) < _DOUBLE_DECADES for curve in self.curves for point in curve.points for value in point)


def _log10(value: mpmath.mpf) -> float:
    if value <= 0 or mpmath.isinf(value):
        return math.inf if value > 0 else -math.inf
    return math.log10(int(value.man)) + int(value.exp) * math.log10(2)


def _from_log10(logarithm: float) -> sympy.Expr:
    whole = math.floor(logarithm)
    return sympy.Rational(f"{10 ** (logarithm - whole):.3f}") * sympy.Integer(10) ** whole


def _size(number: sympy.Expr) -> float:
    """The common logarithm of a number that is given as an expression."""
    ball = refine(lambda: Balls().convert(number).real, _DIGITS, lambda: number == 0)
    if not ball > 0:
        return -math.inf
    mantissa, exponent = ball.mid().man_exp()
    return math.log10(int(mantissa)) + int(exponent) * math.log10(2)


def _positive(value: Value, what: str) -> float:
    number = nonnegative(value, what)
    if not number.is_number or number == 0:
        raise InputError(f"{what} must be a positive number, not {value}")
    return _size(number)


def _linear(label: str, logarithms: Iterable[float], moderate: int) -> Axis:
    top = max(filter(math.isfinite, logarithms), default=0.0)
    return Axis(label, shift=0 if abs(top) < moderate else math.floor(top))


def _in_time(
    measure: Callable[[sympy.Expr], Result], values: Values, end: float, count: int
) -> list[tuple[float, float]]:
    """The measure from time 0 to 10^end, with the points closer at first, where it changes most."""
    count, points, refusal = whole_number(count, "points", least=2), [], None
    for k in range(count):
        time = _from_log10(end + 1.5 * math.log10(k / (count - 1))) if k else sympy.S.Zero
        try:
            points.append((_size(time), _log10(measure(time).evaluate(values, _DIGITS))))
        except (UndefinedError, UnsupportedError) as error:  # as at a jump
            if refusal is not None and len(points) <= k / 2:
                raise
            refusal = error
    if refusal is not None and len(points) < 2:
        raise refusal
    return points


def _three_lives(analysis: Analysis, values: Values) -> float:
    life = _log10(analysis.mttf.evaluate(values, _DIGITS))
    if not math.isfinite(life):
        raise UndefinedError("the mean time to failure is 0 or infinite, so it sets no scale of time; give `until`")
    return life + math.log10(3)


def reliability_chart(analysis: Analysis, values: Values, until: Value, count: int) -> Chart:
    end = _three_lives(analysis, values) if until is None else _positive(until, "until")
    points = _in_time(analysis.reliability, values, end, count)
    return Chart(_linear("t", [end], 4), Axis("R(t)"), [Curve("R(t)", points)])


def _settled(analysis: Analysis, values: Values, first: float, last: float) -> float:
    """The first of some rising times at which the hazard has gone nearly all the way to its limit."""
    limit = _log10(analysis.failure_rate.evaluate(values, _DIGITS))

    def gap(time: Value) -> float:
        return abs(1 - 10 ** min(_log10(analysis.hazard(time).evaluate(values, _DIGITS)) - limit, 9))

    tolerance, end = 0.02 * gap(0) + 10.0 ** (1 - _DIGITS), first
    while end < min(last, first + 3) and gap(_from_log10(end)) > tolerance:
        end += 0.5
    return min(end, last)


def hazard_chart(analysis: Analysis, values: Values, until: Value, count: int) -> Chart:
    end = _three_lives(analysis, values) if until is None else _positive(until, "until")
    if until is None:  # the hazard settles within a few repairs, which may be a tiny part of a life
        with suppress(UndefinedError, UnsupportedError):
            settled = _log10(analysis.mdt.evaluate(values, _DIGITS)) + 1
            end = _settled(analysis, values, settled, end) if -math.inf < settled < end else end
    curves = [Curve(r"\lambda(t)", _in_time(analysis.hazard, values, end, count))]
    for name in ("failure_rate", "vesely_rate", "taboo_rate"):
        with suppress(UndefinedError, UnsupportedError):
            level = _log10(analysis[name].evaluate(values, _DIGITS))
            curves.append(Curve(analysis[name].latex_name(), [(-math.inf, level), (end, level)]))
    rates = _linear(r"\lambda(t)", (y for curve in curves for _, y in curve.points), 2)
    return Chart(_linear("t", [end], 4), rates, curves)


def asymptotic_chart(
    result: Result, small: str, values: Values, span: tuple[Value, Value], terms: int, count: int, symbols: Symbols
) -> Chart:
    count = whole_number(count, "points", least=2)
    if not isinstance(span, tuple | list) or len(span) != 2:
        raise InputError(f"span must be a pair (from, to), not {span!r}")
    low, high = (_positive(end, "an end of the span") for end in span)
    (small,) = result.model._read({small: 1})
    given = result.model._over_defaults(values)
    given = resolved({name: value for name, value in given.items() if name != small})
    expansion = result._with(given).series(small, terms=terms)
    curves = [Curve(symbols.measure(result), []), Curve(r"\mathrm{asymptotic}", [])]
    for k in range(count):
        point = _from_log10(low + (high - low) * k / (count - 1))
        heights = (
            _log10(result.evaluate({**given, small: point}, _DIGITS)),
            _size(expansion.subs(parameter(small), point)),
        )
        for curve, height in zip(curves, heights, strict=True):
            if math.isfinite(height):
                curve.points.append((_size(point), height))
    if not curves[0].points:
        raise UndefinedError(
            f"{result.name} is nowhere positive and finite in the span, so it has no place on log axes"
        )
    return Chart(Axis(symbols.name(small), log=True), Axis(curves[0].label, log=True), curves)
