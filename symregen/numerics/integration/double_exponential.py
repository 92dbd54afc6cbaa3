"""The double-exponential rule for nested integrals of products that have one peak and are smooth inside their range.

Each range is mapped to the whole line, and the nodes are centred on the integrand's sharpest feature and scaled
to its width. Two unrelated grids must agree, so the radius of the result is an estimate and not a proof.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from operator import mul

import flint
import sympy
from flint import arb

from ...errors import LimitError, PrecisionError
from ..precision import Ball

Compiled = Callable[[list[arb]], Ball]
Compiler = Callable[[sympy.Expr, list[sympy.Symbol]], Compiled]
"""Turns an expression into a function of the values of these variables."""

_MOST_NODES = 3_000_000
_MOST_DENSITY = 3_000
_STEEP = 12  # a cliff is so many times narrower than its distance from the peak


class DoubleExponentialGrid:
    """Axis 0 is the outermost. Each factor of the integrand is evaluated on the first axis that fixes it."""

    def __init__(self, integral: sympy.Integral, compiler: Compiler, bits: int) -> None:
        ranges = integral.limits[::-1]
        variables = [variable for variable, *_ in ranges]
        self.bits, self.size, self.work = bits, len(ranges), 0
        self.lengths = [None if high == sympy.oo else compiler(high, variables) for *_, high in ranges]
        self.moving = [not high.free_symbols.isdisjoint(variables) for *_, high in ranges]
        own, shared = [sympy.S.One] * self.size, [sympy.S.One] * self.size
        for factor in sympy.Mul.make_args(integral.function):
            axes = [k for k, variable in enumerate(variables) if factor.has(variable)] or [0]
            (shared if axes[1:] or self.moving[axes[-1]] else own)[axes[-1]] *= factor
        self.own, self.shared = ([compiler(f, variables) for f in side] for side in (own, shared))
        self.point = [arb(0)] * self.size
        self.centres, self.widths = [0.0] * self.size, [1.0] * self.size
        self.nodes: dict[tuple[int, int], tuple[arb, Ball]] = {}

    def _node(self, axis: int, y: arb) -> tuple[arb, Ball]:
        """x, or its share of a moving range, and dx/dy times the factors in x alone."""
        x = slope = y.exp()
        if length := self.lengths[axis]:
            x, slope = x / (1 + x), x / (1 + x) ** 2
            if not self.moving[axis]:
                x, slope = x * length(self.point), slope * length(self.point)
        self.point[axis] = x
        return x, slope * self.own[axis](self.point)

    def _factor(self, axis: int, x: arb, weight: Ball) -> Ball:
        if self.moving[axis] and (length := self.lengths[axis]):
            scale = length(self.point)
            x, weight = x * scale, weight * scale
        self.point[axis] = x
        return weight * self.shared[axis](self.point)

    def _size(self, centres: list[float], axis: int = 0, step: float = 0) -> arb:
        factors = (self._factor(k, *self._node(k, arb(y + step * (k == axis)))) for k, y in enumerate(centres))
        return abs(reduce(mul, factors))

    def _height(self, centres: list[float], axis: int = 0, step: float = 0) -> arb:
        size = self._size(centres, axis, step)
        return size.lower() if size > 0 else arb(0)

    def _centre(self) -> None:
        """Climb to the peak one axis at a time, and measure its width on each."""
        starts = ([float(sign * 2**k)] * self.size for k in range(16) for sign in (-1, 1))
        if not self._height(self.centres) > 0:  # a steep tail is too small to tell from 0
            self.centres = next((start for start in starts if self._height(start) > 0), self.centres)
        for axis in [*range(self.size)] * 4:
            step = 1.0
            for turn in range(200):
                left, here, right = (self._height(self.centres, axis, d) for d in (-step, 0, step))
                if left > here or right > here:
                    self.centres[axis] += step if right > left else -step
                    step *= 2 if turn > 8 and step >= 1 else 1
                elif step > 1 or left * right * 8 < here * here:
                    step /= 2
                else:
                    break
            self.widths[axis] = min(1.0, 2 * step)

    def _cliff(self, axis: int) -> tuple[float, float]:
        """The centre and width of a steep fall to the right of the peak, or else those of the peak.

        The tail of a narrow law makes one. The nodes thin out exponentially to the left, so they still cover the peak.
        """
        peak, depth = self._height(self.centres), arb(2) ** -self.bits
        near, far = self._fall(axis, peak * depth), self._fall(axis, peak * depth**2)
        if near is None or far is None or _STEEP * (far - near) > near:
            return self.centres[axis], self.widths[axis]
        width = max(far - near, near * 1e-12)
        return self.centres[axis] + near - 3 * width, min(width, self.widths[axis])

    def _fall(self, axis: int, level: arb) -> float | None:
        """How far to the right of the peak the integrand is surely below a level."""
        low, high = 0.0, self.widths[axis]
        while not self._size(self.centres, axis, high) < level:
            low, high = high, 2 * high
            if high > 1_000 or not self._size(self.centres, axis, low).is_finite():
                return None
        for turn in range(40):
            middle = (low + high) / 2
            size = self._size(self.centres, axis, middle)
            low, high = (low, middle) if size < level else (middle, high)
            if turn > 8 and level / 4 < size < 4 * level:
                break
        return high

    def _rises_again(self) -> bool:
        """As a heavy tail does against a growing exponential, long after it seemed to have died away."""
        endless = [axis for axis, length in enumerate(self.lengths) if length is None]
        return any(self._height(self.centres, axis, 300) > self._height(self.centres) for axis in endless)

    def _sum(self, axis: int, density: int, negligible: arb) -> Ball:
        """The sum over this axis and those inside it, outwards until the terms are small and falling."""
        total, tiny = arb(0), arb(2) ** (12 - self.bits)
        for direction in (1, -1):
            n, quiet, last = min(direction, 0), 0, arb(0)
            while quiet < 2:
                if (axis, n) not in self.nodes:
                    t = arb(n) / density
                    left, right = (-t - 1).exp(), (t - 1).exp() if self.lengths[axis] else (t - 6).exp()
                    x, weight = self._node(axis, self.centres[axis] + self.widths[axis] * (t - left + right))
                    self.nodes[axis, n] = x, weight * self.widths[axis] * (1 + left + right) / density
                term = self._factor(axis, *self.nodes[axis, n])
                if axis + 1 < self.size and term.is_finite() and not term.is_zero():
                    term *= self._sum(axis + 1, density, negligible / abs(term).upper())
                size = abs(term).upper()
                if not size.is_finite() or abs(n) > 16 * density:
                    return arb.nan()
                total += term
                quiet = quiet + 1 if size <= last and (size < negligible or size <= abs(total) * tiny) else 0
                n, last = n + direction, size
            self.work += abs(n)
        if self.work > _MOST_NODES:
            raise LimitError(
                f"a {self.size}-fold integral needs more than {_MOST_NODES:,} nodes; ask for fewer digits,"
                " give some clocks Erlang or piecewise laws, or use simulate"
            )
        return total

    def integrate(self) -> Ball:
        """The digits grow almost in proportion to the density of nodes: by 1.25 at least when it grows by 1.5."""
        self._centre()
        if self._rises_again():
            raise PrecisionError("an integrand does not fall away at late times, so its integral may be infinite")
        self.centres, self.widths = map(list, zip(*map(self._cliff, range(self.size)), strict=True))
        density, previous = 2, arb(0)
        agreement = arb(2) ** -int(max(self.bits - 62, (self.bits - 22) / 1.25))
        while density < _MOST_DENSITY:
            self.nodes.clear()
            floor = abs(previous).lower() * arb(2) ** (12 - self.bits) if density > 3 else arb(0)
            value = self._sum(0, density, floor)
            if not value.is_finite():
                return value
            gap, size = abs(value.mid() - previous.mid()).upper(), abs(value).upper()
            if density > 3 and gap <= size * agreement + 4 * value.rad():
                error = arb(0, (size * ((gap / size).upper() ** 1.25 + arb(2) ** (20 - self.bits))).upper())
                return value + (error if isinstance(value, arb) else flint.acb(error, error))
            density, previous = (3 * density + 1) // 2, value
        raise PrecisionError(
            "a quadrature did not settle; ask for fewer digits, or give a break at any kink of a density"
        )


def tanh_sinh(steps: int) -> Iterator[tuple[arb, arb]]:
    """A rule on (0, 1) that does not mind a singular end."""
    for k in range(-7 * steps // 2, 7 * steps // 2 + 1):
        t = arb(k) / steps
        f = 1 / (1 + (-arb.pi() * t.sinh()).exp())
        yield f, arb.pi() * t.cosh() * f * (1 - f) / steps
