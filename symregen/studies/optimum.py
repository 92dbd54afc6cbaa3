"""Where on an interval a measure is least or greatest.

A scan at the model's own scales finds the dips, and walks out to any open end. Each dip is narrowed down to where the
slope changes sign, and the best of them and of the ends wins.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import sympy
from flint import arb, fmpq

from ..analysis.result import Result
from ..errors import InputError, PrecisionError, UndefinedError, UnsupportedError, warn
from ..expressions.tokens import spell_greek
from ..expressions.values import Value, expression
from ..numerics.balls import Balls
from ..numerics.enclosure import Enclosure, from_ball, from_rational, infinite, to_ball
from ..numerics.precision import bits_for, read_digits, working_precision
from .differences import estimate, require_parameter, require_result, with_other_values
from .optima.dips import dips, narrowed, trends
from .optima.landscape import Landscape, is_infinite
from .optima.open_ends import limit, scanned_towards
from .optima.scan_points import scan_points

_INFINITIES = ("inf", "oo", "infinity", "∞")


class _Pair(NamedTuple):
    at: Enclosure
    value: Enclosure


class Optimum(_Pair):
    """What `optimum` finds. It unpacks as `at, value`, and prints with its remark.

    Attributes
    ----------
    at : Enclosure
        The best value of the parameter; infinite if there is no finite optimum. It comes from a search, so it is
        "estimated" even at an end of the interval.
    value : Enclosure
        The measure there, or its limit.
    end : {"low", "high", None}
        The end of the interval at which it lies, if it does.
    remark : str
        That in words, or that the measure jumps there. It is empty for an ordinary optimum inside the interval.
    """

    end: Literal["low", "high"] | None = None
    remark: str = ""

    def __str__(self) -> str:
        return f"{self.value} at {self.at}" + f" ({self.remark})" * bool(self.remark)

    def __repr__(self) -> str:
        return f"optimum {self.value} at {self.at} ({'; '.join(filter(None, [self.at.status, self.remark]))})"


def optimum(
    result: Result,
    name: str,
    low: Value,
    high: Value,
    values: Mapping[str | sympy.Symbol, Value] | None = None,
    *,
    maximize: bool = False,
    digits: int = 12,
) -> Optimum:
    """Where on an interval of one parameter a measure is least, or greatest.

    Parameters
    ----------
    result : Result
        The measure, such as `analyze(model).mttf`.
    name : str
        The parameter that varies.
    low, high : number
        The ends of the interval, in rising order: rational numbers, or infinite as `sympy.oo`, `math.inf` or "inf".
    values : dict, optional
        Values for the other names. The model's own fill in for the rest.
    maximize : bool, default False
        Whether to seek the greatest value.
    digits : int, default 12
        The significant digits of both the place and the value.

    Returns
    -------
    Optimum
        The place `at` and the `value`, with `end` set if it is at an end. If the measure improves for ever, `at` is
        infinite and `value` is the limit.

    Notes
    -----
    The scan follows the model's own times, and can miss a dip that is narrower than its spacing. It refuses an optimum
    that is a flat stretch, that lies inside the interval at 0 or with the value 0, or that is at a finite end where the
    measure is infinite.

    Examples
    --------
    >>> import symregen as sr
    >>> cost = sr.analyze(sr.example("age_replacement")).reward("cost")
    >>> print(sr.optimum(cost, "T", 0, "inf", digits=6))
    0.00346204 at 493.047
    >>> print(sr.optimum(cost, "T", 0, "inf", {"F": "Exponential(1/1000)"}, digits=3))
    0.00500 at inf (no finite optimum: the value is the limit as T -> inf)
    """
    require_result(result)
    low, high, digits, name = _read_end(low), _read_end(high), read_digits(digits), spell_greek(str(name))
    if not (all(end.is_Rational or end.is_infinite for end in (low, high)) and low < high):
        raise InputError(f"the interval needs two rational or infinite ends in rising order, not {low} and {high}")
    measure = with_other_values(result.applied, name, result.applied.values_or_defaults(values))
    require_parameter(measure, name)
    land = Landscape(measure, name, maximize, digits)
    land.ends = low, high
    points = _scan(land, low, high)
    found = trends(land, points, set(points) if land.derivative is not None else {low, high})
    if not found:
        raise PrecisionError(f"{result.name} is flat in {name} on this interval, to the digits tried")
    ends = [(low, points[0])] * (found[0].sign > 0) + [(high, points[-1])] * (found[-1].sign < 0)
    best = _best(land, list(dips(points, found)), ends)
    unseen = found[0].first > 0 if best.end == "low" else best.end == "high" and found[-1].last < len(points) - 1
    if unseen and land.derivative is None:
        warn(f"{result.name} is level towards this end, to the digits tried; a shallower optimum could lie on the way")
    return best


def _read_end(end: Value) -> sympy.Expr:
    word = str(end).strip().lower()
    if word.lstrip("+-") in _INFINITIES:
        return -sympy.oo if word[0] == "-" else sympy.oo
    return expression(end)


def _scan(land: Landscape, low: sympy.Expr, high: sympy.Expr) -> list[sympy.Expr]:
    """The points to compare, with each end that has a value."""
    points = scan_points(land.measure, land.name, low, high)
    land.use_formula(_untied(land, points[len(points) // 2]))
    points = [_untied(land, x) for x in points]
    best, ways = min((land.height(x) for x in points), key=arb.mid), []
    for end, start in ((low, points[0]), (high, points[-1])):
        is_closed = _has_value(land, end)
        ways += [end] * is_closed + (scanned_towards(land, end, start, best) if end == 0 or not is_closed else [])
    return sorted({*points, *ways})


def _untied(land: Landscape, x: sympy.Expr) -> sympy.Expr:
    """The point, or one just beside it if two fixed times tie there."""
    try:
        land.value(x)
    except UnsupportedError:
        return x + min(abs(x), land.ends[1] - x) / 100_003
    return x


def _has_value(land: Landscape, end: sympy.Expr) -> bool:
    try:
        return bool(end.is_finite) and not is_infinite(land.value(end))
    except (InputError, UndefinedError, UnsupportedError):  # such as replacement at age 0
        return False


def _best(land: Landscape, runs: list[Sequence[sympy.Expr]], ends: list[tuple[sympy.Expr, sympy.Expr]]) -> Optimum:
    """Of the dips, and of the ends with the scanned points nearest to them. One that has no digits fails if it wins."""

    def places() -> Iterator[tuple[sympy.Expr, Optimum | PrecisionError | None]]:
        for run in sorted(runs, key=lambda run: min(land.height(x).mid() for x in run)):
            if winner is None or not _floor(land, run) > land.height(winner):
                try:
                    a, b = narrowed(land, run)
                    yield (a if land.rise(a, b) > 0 else b), _inside(land, a, b)
                except PrecisionError as error:
                    yield min(run, key=lambda x: land.height(x).mid()), error
        yield from ((nearest, None) for _, nearest in ends)

    winner: sympy.Expr | None = None
    for x, outcome in places():
        if winner is None or land.rise(winner, x, insist=True) < 0:
            winner, best = x, outcome
    if isinstance(best, PrecisionError):
        raise best
    return best or next(_at_end(land, end, nearest) for end, nearest in ends if nearest == winner)


def _floor(land: Landscape, run: Sequence[sympy.Expr]) -> arb:
    """A height that the dip is taken not to go below: well under the tangents at its ends."""
    with working_precision(128):
        steepest = abs(land.slope(run[0])).max(abs(land.slope(run[-1])))
        return min(map(land.height, run), key=arb.mid) - 4 * steepest * Balls().convert(run[-1] - run[0])


def _ceiling(land: Landscape, x: sympy.Expr) -> arb:
    """A height that is plainly worse than the one here."""
    with working_precision(128):
        return land.height(x) + abs(land.height(x)) / 10**land.digits


def _inside(land: Landscape, a: sympy.Expr, b: sympy.Expr) -> Optimum | PrecisionError:
    """The optimum in a short interval, or why it has no digits."""
    digits, middle = land.digits, (a + b) / 2
    if abs(middle) < (b - a) * 10**digits:
        return PrecisionError(f"the optimum is too near {land.name} = 0 to have {digits} significant digits")
    at, sides = estimate(middle, b - a, digits), [land.value(x, digits + 2) for x in (a, b)]
    with working_precision(bits_for(digits) + 64):
        value = to_ball(sides[0]).union(to_ball(sides[1]))
        if value.rad() * 10 ** (digits + 1) < abs(value):
            return Optimum(at, from_ball(value, digits, "estimated"))
        x, outwards, side = (a, a - b, "below") if land.rise(a, b, digits + 2) > 0 else (b, b - a, "above")
        value = to_ball(land.value(x, digits + 2)).union(to_ball(land.value(x + outwards, digits + 2)))
        if not value.rad() * 10 ** (digits + 1) < abs(value):
            return PrecisionError(f"the value at the optimum, {land.name} = {at}, is too near 0 for {digits} digits")
        jump = Optimum(at, from_ball(value, digits, "estimated"))
    jump.remark = f"the measure jumps there, and has this value with {land.name} just {side} it"
    return jump


def _at_end(land: Landscape, end: sympy.Expr, nearest: sympy.Expr) -> Optimum:
    digits, name, is_low = land.digits, land.name, end == land.ends[0]
    at = infinite(not is_low, digits) if end.is_infinite else from_rational(fmpq(end.p, end.q), digits)
    remark = f"at the {'lower' if is_low else 'upper'} end of the interval"
    if nearest == end:
        value = land.value(end, digits)
    else:
        value = limit(land, end, scan_points(land.measure, name, *land.ends)[0 if is_low else -1], digits)
        if is_infinite(value) and end.is_finite:
            raise UndefinedError(
                f"{land.measure.name} improves all the way to {name} = {end}, where it has no finite value"
            )
        if (
            (land.sign * value.value > 0)
            if is_infinite(value)
            else land.height_of(value, end) > _ceiling(land, nearest)
        ):
            raise PrecisionError(f"{land.measure.name} turns again beyond the scan; give an interval further out")
        remark = f"{remark if end.is_finite else 'no finite optimum'}: the value is the limit as {name} -> {at}"
    best = Optimum(replace(at, status="estimated"), value)
    best.end, best.remark = "low" if is_low else "high", remark
    return best
