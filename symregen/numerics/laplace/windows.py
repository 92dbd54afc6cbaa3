"""Inversion for a whole window of times at once, and the transform of a density at all the nodes that it needs.

For a reach τ, the values of a transform at s_k = (damping + iπk)/τ are the Fourier coefficients of its function, damped
and made periodic with period 2τ. One set of values serves every time from τ/3 to 4τ/3. The radii are estimates.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import count

from flint import acb, acb_poly, arb

from ...errors import PrecisionError
from ..precision import Ball
from .inversion import MOST_LINE_BITS, Bands, node_at, taper_weights

_CHUNK = 16  # Horner's rule on longer polynomials would widen complex balls too much
_LONGER = 1.17
MOST_TAPERS = 22
_SHARED_TAPERS = 5
_MOST_REFINEMENTS = 14


@dataclass(frozen=True)
class Line:
    """The nodes for a reach of 4^exponent, and for so many bits of a function that is O(exp(shift·t))."""

    exponent: int
    bits: int
    shift: float = 0

    @staticmethod
    def serving(t: arb, bits: int, shift: float = 0) -> "Line":
        if bits > MOST_LINE_BITS:
            raise PrecisionError("the inversion of a transform did not establish the digits; the value may be 0")
        return Line(math.ceil(float((3 * t.mid() / 4).log()) / math.log(4)), bits, shift)

    @property
    def reach(self) -> arb:
        return arb(4) ** self.exponent

    @property
    def precision(self) -> int:
        """The working precision, at which all else here is to be used."""
        return 17 * self.bits // 10 + 30

    @property
    def damping(self) -> arb:
        return self.bits * arb.const_log2() / 2

    def node(self, k: int | None) -> Ball:
        """s_k, or for None the real point at which a transform shows the size of its function."""
        return (1 if k is None else acb(self.damping, arb.pi() * k)) / self.reach + self.shift


class Window:
    """A function on the times that a line serves. `transform(k)` is its transform at that line's node k."""

    def __init__(
        self, transform: Callable[[int | None], Ball], line: Line, bands: Bands, tapers: int = MOST_TAPERS
    ) -> None:
        self.line, self._transform, self._tapers = line, cache(transform), tapers
        self._spans = [(node_at(low, line.reach), node_at(high, line.reach) + 1) for low, high in bands]
        self._series = cache(self._tapered)
        self._served: set[int] = set()

    def _weights(self, level: int) -> dict[int, arb]:
        return taper_weights(self._spans, int(1.25 * self.line.bits * _LONGER**level), self.line.bits, None)

    def _tapered(self, level: int) -> dict[int, acb_poly]:
        """The Fourier series with one length of taper, in chunks by their first node."""
        weights = self._weights(level)
        return {
            first: acb_poly(
                [weights[k] * self._transform(k) if k in weights else 0 for k in range(first, first + _CHUNK)]
            )
            for first in sorted({k - k % _CHUNK for k in weights})
        }

    def at(self, t: arb) -> arb:
        """The value, once two lengths of taper agree. The nearer t is to 0, the longer they have to be."""
        return self._settled(t)[0]

    def rules(self, t: arb) -> list[dict[int, acb]]:
        """For those two tapers, the c_k by which the value is the real part of Σ c_k F(s_k)."""
        line, (_, level) = self.line, self._settled(t)
        tapers = self._weights(level - 1), self._weights(level)
        return [{k: weight * (line.node(k) * t).exp() / line.reach for k, weight in own.items()} for own in tapers]

    def tolerance(self, t: arb) -> arb:
        """The error that is allowed for aliasing."""
        line = self.line
        return abs(self._transform(None)).upper() / line.reach * (line.shift * t).exp() * arb(2) ** (8 - line.bits)

    def _settled(self, t: arb) -> tuple[arb, int]:
        """The value, and the level of the taper that gave it."""
        line, previous, tolerance = self.line, None, self.tolerance(t)
        share = t / line.reach
        turn, growth = acb(share).exp_pi_i(), (line.damping * share + line.shift * t).exp() / line.reach
        phases: dict[int, acb] = {}
        first = math.ceil(-math.log(min(float(share), 2 - float(share))) / math.log(_LONGER))
        # A longer taper that has served an earlier time costs less than making this one.
        start = min((level for level in self._served if first <= level < first + _SHARED_TAPERS), default=first)
        for level in range(start, first + self._tapers):
            if not (series := self._series(level)):
                break
            phases |= {k: acb(share * k).exp_pi_i() for k in series if k not in phases}
            value: arb = sum(chunk(turn) * phases[k] for k, chunk in series.items()).real * growth
            if not value.is_finite():
                return value, level
            if previous is not None and (gap := abs(value.mid() - previous.mid())) <= tolerance + 4 * value.rad():
                self._served.add(level - 1)
                return value + arb(0, (gap + tolerance).upper()), level
            previous = value
        raise PrecisionError(
            "the inversion of a transform did not settle, as the function has a kink or an oscillation near this time;"
            " ask for fewer digits, or simulate"
        )


def transforms_on_line(density: Callable[[arb], arb], mean: arb, line: Line, nodes: int) -> list[acb]:
    """∫ e^(-s_k x) f(x) dx for at least so many k from 0, where f is positive, smooth and has one peak in log x.

    One trapezoidal rule serves them all. Its points are evenly spaced far out, where the kernel oscillates, and crowd
    double-exponentially towards 0, where f may be singular. It is refined until it agrees with its midpoint rule.
    """
    from .fourier_sums import fourier_sums  # noqa: PLC0415 - NumPy is slow to load

    bits, frequency = line.precision - 24, nodes * arb.pi() / line.reach
    unit, step = (bits / frequency).mid(), arb(4) / bits
    for _ in range(_MOST_REFINEMENTS):
        rule, check = (_rule(density, mean, line, unit, step, shift) for shift in (0, 0.5))
        size = sum(weight for _, weight in rule)
        gaps = (_fourier_sum(rule, rate) - _fourier_sum(check, rate) for rate in (0 * frequency, frequency))
        gap = sum(abs(gap) for gap in gaps)
        if not gap > size * arb(2) ** -bits:
            error = arb(0, (gap + size * arb(2) ** -bits).upper())
            sums = fourier_sums([weight for _, weight in rule], [arb.pi() * x / line.reach for x, _ in rule], nodes)
            return [value + acb(error, error) for value in sums]
        step = (step / 1.7).mid()
    raise PrecisionError("a law is too narrow for its transform to be found; give it as Deterministic")


def _rule(
    density: Callable[[arb], arb], mean: arb, line: Line, unit: arb, step: arb, shift: float
) -> list[tuple[arb, arb]]:
    """Points x = unit·ln(1 + e^v), with weights that hold the damped density, as far as they matter."""
    rate, tiny = line.node(0).real, arb(2) ** (8 - line.precision)
    inside = (mean.min(line.reach / 20) / unit).expm1().log().mid()
    crowding = inside.min(0) - 3
    rule, total = [], arb(0)
    for direction in (1, -1):
        last = arb(0)
        for n in count(min(direction, 0), direction):
            u = inside + (n + shift) * step
            squeeze = (crowding - u).exp()
            power = (u - squeeze).exp()
            x = unit * power.log1p()
            weight = step * unit * (1 + squeeze) * power / (1 + power) * density(x) * (-rate * x).exp()
            rule.append((x, weight))
            total += weight
            size = abs(weight).upper()
            if not size.is_finite() or (size <= last and size < total * tiny):
                break
            last = size
    return [(x, weight) for x, weight in rule if not weight < total * tiny]


def _fourier_sum(rule: list[tuple[arb, arb]], frequency: arb) -> acb:
    return sum(weight * acb(0, -frequency * x).exp() for x, weight in rule)
