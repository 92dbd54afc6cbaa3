"""Laws made from another law, from a density or from observed times."""

from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate, count, pairwise
from math import comb
from typing import Any

import sympy

from ..algebra.expressions import is_zero, parameter
from ..algebra.notation import to_text
from ..algebra.orderings import Ordering
from ..algebra.values import Value, expression, nonnegative
from ..errors import InputError, UnsupportedError
from ..numerics.balls import Balls
from ..numerics.nested import NestedIntegral
from ..numerics.precision import working_precision
from .base import Assignments, Law, Pieces, X, assign
from .composite import as_list
from .integrals import path_integral
from .quantiles import quantile_table
from .reading import as_law
from .regions import Span
from .shapes import exact_terms, value_at

_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_VARIABLE = parameter("(x)")  # no parameter of the user's can have this name
_SIGN_SAMPLES = 64


class _Derived(Law):
    """A law that is known by its tail, from which all else is worked out."""

    _has_own_transform = False

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        if not k.is_Integer:
            raise UnsupportedError(f"the moments of {type(self).__name__} need a numeric order")
        return self._damped(int(k), _ZERO)

    def _damped(self, k: int, z: sympy.Expr) -> sympy.Expr:
        return path_integral((Span("", self, 0, 1, fires=True),), (z,), k)

    def _excess_pieces(self) -> Pieces:
        return _integrated(self._tail_pieces())

    @property
    def _is_instant(self) -> bool:
        return self._atoms() == [(0, 1)]

    @cached_property
    def _quantiles(self) -> tuple[list[float], list[float]]:
        return quantile_table(self._tail_pieces())

    def _sample(self, rng: Any, size: Any) -> Any:
        """Draws from a NumPy Generator."""
        import numpy

        return numpy.interp(rng.random(size), *self._quantiles)


def _with_ends(pieces: Pieces) -> list[tuple[sympy.Expr, sympy.Expr | None, sympy.Expr]]:
    return [(start, end, f) for (start, f), (end, _) in pairwise([*pieces, (None, _ZERO)])]


def _integrated(pieces: Pieces) -> Pieces:
    """The function's integral from x to infinity."""
    result, beyond = [], _ZERO
    for start, end, formula in reversed(_with_ends(pieces)):
        result.append((start, beyond + _integral_to(end, formula)))
        beyond = value_at(result[-1][1], start)
    return result[::-1]


def _integral_to(end: sympy.Expr | None, formula: sympy.Expr) -> sympy.Expr:
    terms = exact_terms(formula)
    if terms is None:
        u = sympy.Symbol("u", nonnegative=True)
        return NestedIntegral(value_at(formula, X + u), (u, 0, sympy.oo if end is None else end - X))
    primitive = _ZERO
    for factor, rate, shift, _ in terms:
        if end is None and rate.is_nonnegative:
            raise InputError("the density does not fall to 0, so it needs an upper end")
        polynomial = sympy.Poly(factor, X)
        steps = (factor.diff(X, m) / (-rate) ** (m + 1) for m in range(max(polynomial.degree(), 0) + 1))
        part = polynomial.integrate().as_expr() if rate == 0 else -sympy.Add(*steps)
        primitive += part * sympy.exp(rate * X + shift)
    return (_ZERO if end is None else value_at(primitive, end)) - primitive


class Shifted(_Derived):
    """A fixed delay, and then a time with the given law.

    >>> Shifted("Exponential(mu)", "d").transform("s")
    mu*exp(-d*s)/(mu + s)
    """

    def __init__(self, law: Law | str, by: Value) -> None:
        self._law, self._delay = _finite(law, "Shifted"), nonnegative(by, "the delay of Shifted")
        self._arguments = (self._law, self._delay)

    def _damped(self, k: int, z: sympy.Expr) -> sympy.Expr:
        terms = (comb(k, j) * self._delay ** (k - j) * self._law._damped_moment(j, z) for j in range(k + 1))
        return sympy.exp(-z * self._delay) * sympy.Add(*terms)

    def _moved(self, pieces: Pieces, before: sympy.Expr) -> Pieces:
        moved = [(start + self._delay, value_at(formula, X - self._delay)) for start, formula in pieces]
        return moved if self._delay == 0 else [(_ZERO, before), *moved]

    def _tail_pieces(self) -> Pieces:
        return self._moved(self._law._tail_pieces(), _ONE)

    def _density_pieces(self) -> Pieces:
        return self._moved(self._law._density_pieces(), _ZERO)

    def _excess_pieces(self) -> Pieces:
        return self._moved(self._law._excess_pieces(), self.mean - X)

    def _atoms(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return [(point + self._delay, mass) for point, mass in self._law._atoms()]


def _finite(value: Law | str, family: str) -> Law:
    law = as_law(value)
    if law._is_exponential and law.mean == sympy.oo:
        raise InputError(f"{family} cannot hold a law with rate 0")
    return law


class Truncated(_Derived):
    """A law given that the time lies between `low` and `high`, ends included. Either may be left out.

    >>> Truncated("Uniform(0, 4)", 1, 2).mean
    3/2
    """

    def __init__(self, law: Law | str, low: Value = 0, high: Value = None) -> None:
        self._law, self._low = _finite(law, "Truncated"), nonnegative(low, "the lower end of Truncated")
        self._high = None if high is None else nonnegative(high, "the upper end of Truncated")
        self._arguments = (self._law, self._low) + (() if self._high is None else (self._high,))
        if self._high is not None and (self._high - self._low).is_nonpositive:
            raise InputError(f"the ends of {self} must rise")
        if not self._parameters():
            self._tail_pieces()  # an empty range is an error at once

    def _sign(self, a: sympy.Expr, b: sympy.Expr | None) -> int:
        """Of a - b, where None is infinity."""
        if b is None:
            return -1
        gaps = [later - start for (start, _), (later, _) in pairwise(self._law._tail_pieces())]
        sign = Ordering(gaps + ([] if self._high is None else [self._high - self._low])).known_sign(a - b)
        if sign is None:
            raise UnsupportedError(f"{self} needs to know which of {a} and {b} is larger; give them values")
        return sign

    def _holding(self, pieces: Pieces, point: sympy.Expr) -> sympy.Expr:
        return [formula for start, formula in pieces if self._sign(start, point) <= 0][-1]

    def _beyond(self, point: sympy.Expr | None) -> sympy.Expr:
        return _ZERO if point is None else value_at(self._holding(self._law._tail_pieces(), point), point)

    @cached_property
    def _share(self) -> sympy.Expr:
        edge = sum(mass for point, mass in self._law._atoms() if self._sign(point, self._low) == 0)
        share = (self._beyond(self._low) + edge if self._low != 0 else 1) - self._beyond(self._high)
        if is_zero(share):
            raise InputError(f"{self} keeps none of the law's probability")
        return share

    def _cut(self, pieces: Pieces, before: sympy.Expr, less: sympy.Expr) -> Pieces:
        kept = [(self._low, self._holding(pieces, self._low))]
        kept += [(start, f) for start, f in pieces if self._sign(start, self._low) > 0 > self._sign(start, self._high)]
        kept = [(start, (formula - less) / self._share) for start, formula in kept]
        return [(_ZERO, before)] * (self._low != 0) + kept + ([] if self._high is None else [(self._high, _ZERO)])

    def _tail_pieces(self) -> Pieces:
        return self._cut(self._law._tail_pieces(), _ONE, self._beyond(self._high))

    def _density_pieces(self) -> Pieces:
        return self._cut(self._law._density_pieces(), _ZERO, _ZERO)

    def _atoms(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        inside = (a for a in self._law._atoms() if self._sign(a[0], self._low) >= 0 >= self._sign(a[0], self._high))
        return [(point, mass / self._share) for point, mass in inside]


class Piecewise(_Derived):
    """A density with one formula in x from each break to the next. With no last break it runs to infinity.

    The formulas are scaled to integrate to 1. Polynomials times exponentials give exact results.

    >>> Piecewise([0, 1, 3], ["2x", "3 - x"]).mean
    4/3
    """

    def __init__(self, breaks: Sequence[Value], densities: Sequence[Value], variable: Value = "x") -> None:
        name, symbol = type(self).__name__, expression(variable)
        points = tuple(nonnegative(point, f"a break of {name}") for point in as_list(breaks, f"the breaks of {name}"))
        formulas = tuple(expression(f) for f in as_list(densities, f"the densities of {name}"))
        if not symbol.is_Symbol:
            raise InputError(f"the variable of {name} must be a name, not {symbol}")
        if not formulas or len(points) - len(formulas) not in (0, 1):
            raise InputError(f"{name} needs a break before each density, and may have one after the last")
        if any((later - point).is_nonpositive for point, later in pairwise(points)):
            raise InputError(f"the ends of {name} must rise, and {', '.join(map(to_text, points))} do not")
        self._arguments = (points, tuple(f.xreplace({symbol: _VARIABLE}) for f in formulas), _VARIABLE)
        pieces = list(zip(points, [*(f.xreplace({symbol: X}) for f in formulas), _ZERO], strict=False))
        self._unscaled = [(_ZERO, _ZERO)] * (points[0] != 0) + pieces
        for start, end, formula in _with_ends(pieces):
            _refuse_negative(start, end, formula)
        self._areas = _integrated(self._unscaled)
        self._total = value_at(self._areas[0][1], _ZERO)
        if self._total == 0:
            raise InputError(f"the density of {name} is 0 everywhere")

    def _tail_pieces(self) -> Pieces:
        return [(start, area / self._total) for start, area in self._areas]

    def _density_pieces(self) -> Pieces:
        return [(start, formula / self._total) for start, formula in self._unscaled]

    def _parameters(self) -> set[str]:
        return super()._parameters() - {_VARIABLE.name}

    def _assign(self, values: Assignments) -> Law:
        return Piecewise(*assign(self._arguments, values))

    def __hash__(self) -> int:
        return hash(self._arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Piecewise) and self._arguments == other._arguments

    def __repr__(self) -> str:
        name = next(name for name in ("x" * n for n in count(1)) if name not in self._parameters())
        shown = [", ".join(to_text(e.xreplace({_VARIABLE: parameter(name)})) for e in es) for es in self._arguments[:2]]
        return f"Piecewise([{shown[0]}], [{shown[1]}]{'' if name == 'x' else ', ' + name})"


def _refuse_negative(start: sympy.Expr, end: sympy.Expr | None, formula: sympy.Expr) -> None:
    """A test at sample points, once the parameters have values."""
    if sympy.Tuple(start, end or _ZERO, formula).free_symbols - {X}:
        return
    shares = [sympy.Rational(n, _SIGN_SAMPLES) for n in range(1, _SIGN_SAMPLES)]
    shares += [edge for n in range(2, 12) for edge in (sympy.S(10) ** -n, 1 - sympy.S(10) ** -n)]
    with working_precision(100):
        for share in shares:
            point = start + (share / (1 - share) if end is None else share * (end - start))
            value = Balls({X: Balls().convert(point)}).convert(formula)
            if value.real < 0 or abs(value.imag) > 0:
                shown = to_text(formula.xreplace({X: parameter("x")}))
                raise InputError(f"the density {shown} is negative or not real at x = {point}")


class Density(Piecewise):
    """A law by its density in x, up to a constant factor, between `low` and `high` or infinity.

    >>> Density("x*exp(-mu*x)").mean
    2/mu
    """

    def __init__(self, formula: Value, low: Value = 0, high: Value = None, variable: Value = "x") -> None:
        super().__init__([low] if high is None else [low, high], [formula], variable)


class Observed(_Derived):
    """The empirical law: each of the observed times is equally likely.

    >>> Observed([1.5, 2, 2, 6]).tail(2)
    1/4
    """

    def __init__(self, times: Sequence[Value]) -> None:
        listed = [nonnegative(time, "an observed time") for time in as_list(times, "the times of Observed")]
        if not listed or not all(time.is_number for time in listed):
            raise InputError("Observed needs one or more times, and they must be numbers")
        self._arguments = (tuple(sorted(listed)),)
        self._masses = [(time, sympy.Rational(n, len(listed))) for time, n in Counter(self._arguments[0]).items()]

    def _atoms(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return self._masses

    def _moment(self, k: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(mass * time**k for time, mass in self._masses))

    def _damped(self, k: int, z: sympy.Expr) -> sympy.Expr:
        return sympy.Add(*(mass * time**k * sympy.exp(-z * time) for time, mass in self._masses))

    def _tail_pieces(self) -> Pieces:
        times, masses = zip(*self._masses, strict=True)
        steps = [(time, 1 - below) for time, below in zip(times, accumulate(masses), strict=True)]
        return [(_ZERO, _ONE)] * (times[0] != 0) + steps

    def _sample(self, rng: Any, size: Any) -> Any:
        return rng.choice([float(time) for time in self._arguments[0]], size)
