"""Nested integrals of products that are smooth inside their range, by the double-exponential rule.

Each range is mapped to the whole line, and the nodes are centred on the integrand's peak and scaled to
its width. Two unrelated grids must agree, so the radius of the result is an estimate and not a proof.
"""

from collections.abc import Callable, Iterator
from functools import lru_cache, reduce
from itertools import count
from operator import add, mul

import flint
import sympy
from flint import arb

from ..algebra.expressions import parameter
from ..errors import LimitError, PrecisionError
from .balls import FUNCTIONS, Ball, Balls
from .oscillatory import LaplaceTransform
from .precision import working_precision

_MOST_NODES = 3_000_000
_MOST_DENSITY = 3_000
_Function = Callable[[list[arb]], Ball]


class NestedIntegral(sympy.Integral):
    """An integral in which every variable runs from 0, and which is evaluated by our own quadrature."""

    def _ball(self, field: Balls) -> Ball:
        field.estimated = True
        if self.free_symbols:
            value = _as_transform(self, field, flint.ctx.prec)
            return _integrate(self, field.bindings, flint.ctx.prec) if value is None else value
        return _remembered(self, flint.ctx.prec)


def variable_names(beside: sympy.Basic) -> Iterator[sympy.Symbol]:
    """Variables to integrate over, outermost first, that are no parameter of the expression."""
    taken = {symbol.name for symbol in beside.free_symbols if not symbol.is_Dummy}
    return (parameter(name) for n in count() for name in ([f"x_{n}"] if n else "xyz") if name not in taken)


@lru_cache(maxsize=512)
def _remembered(integral: NestedIntegral, bits: int) -> Ball:
    return _integrate(integral, {}, bits)


def _as_transform(integral: NestedIntegral, field: Balls, bits: int) -> Ball | None:
    """By the faster rule, if it is the Laplace transform of a fixed function at a complex point."""
    (x, _, high), *outer = integral.limits
    function, kernel = integral.function.as_independent(*integral.free_symbols, as_Add=False)
    if outer or high != sympy.oo or not isinstance(kernel, sympy.exp) or (rate := kernel.exp / x).has(x):
        return None
    with working_precision(bits + 30):
        z = -field.convert(rate)
        return _transform(function, x, bits).at(z) if isinstance(z, flint.acb) else None


@lru_cache(maxsize=32)
def _transform(function: sympy.Expr, x: sympy.Symbol, bits: int) -> LaplaceTransform:
    compiled = _compiled(function, [x], Balls())
    return LaplaceTransform(lambda point: compiled([point]), bits)


def _integrate(integral: NestedIntegral, bindings: dict[sympy.Symbol, Ball], bits: int) -> Ball:
    for factor in (1, 3, 9):  # a singular upper end needs nodes closer to it than the precision can tell
        with working_precision(bits * factor + 20):
            value = _Grid(integral, Balls(bindings), bits).settled()
        if value.is_finite():
            return value
    raise PrecisionError("an integral could not be evaluated near the end of its range; it may be infinite")


def _compiled(expr: sympy.Expr, variables: list[sympy.Symbol], field: Balls) -> _Function:
    """The expression as a function of the variables' values, with its constants worked out once."""
    if expr.free_symbols.isdisjoint(variables):
        constant = field.convert(expr)
        return lambda _: constant
    if expr in variables:
        index = variables.index(expr)
        return lambda point: point[index]
    if not (expr.is_Add or expr.is_Mul or type(expr) in FUNCTIONS):
        return lambda point: Balls(field.bindings | dict(zip(variables, point, strict=True))).convert(expr)
    first, *rest = (_compiled(argument, variables, field) for argument in expr.args)
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        join = add if expr.is_Add else mul if expr.is_Mul else pow
        return reduce(lambda f, g: lambda point: join(f(point), g(point)), rest, first)
    function = FUNCTIONS[type(expr)]
    if rest:
        return lambda point: function(first(point), *(f(point) for f in rest))
    return lambda point: function(first(point))


class _Grid:
    """Axis 0 is the outermost. Each factor of the integrand is evaluated on the first axis that fixes it."""

    def __init__(self, integral: NestedIntegral, field: Balls, bits: int) -> None:
        ranges = integral.limits[::-1]
        variables = [variable for variable, *_ in ranges]
        self.bits, self.size, self.work = bits, len(ranges), 0
        self.lengths = [None if high == sympy.oo else _compiled(high, variables, field) for *_, high in ranges]
        self.moving = [not high.free_symbols.isdisjoint(variables) for *_, high in ranges]
        own, shared = [sympy.S.One] * self.size, [sympy.S.One] * self.size
        for factor in sympy.Mul.make_args(integral.function):
            axes = [k for k, variable in enumerate(variables) if factor.has(variable)] or [0]
            (shared if axes[1:] or self.moving[axes[-1]] else own)[axes[-1]] *= factor
        self.own, self.shared = ([_compiled(f, variables, field) for f in side] for side in (own, shared))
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

    def _height(self, centres: list[float], axis: int = 0, step: float = 0) -> arb:
        factors = (self._factor(k, *self._node(k, arb(y + step * (k == axis)))) for k, y in enumerate(centres))
        value = abs(reduce(mul, factors))
        return value.lower() if value > 0 else arb(0)

    def _centre(self) -> None:
        """Climb to the peak one axis at a time, and measure its width on each."""
        for axis in [*range(self.size)] * 4:
            step = 1.0
            for _ in range(200):
                left, here, right = (self._height(self.centres, axis, d) for d in (-step, 0, step))
                if left > here or right > here:
                    self.centres[axis] += step if right > left else -step
                elif left * right * 8 < here * here:
                    step /= 2
                else:
                    break
            self.widths[axis] = min(1.0, 2 * step)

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

    def settled(self) -> Ball:
        """The digits grow almost in proportion to the density of nodes: by 1.25 at least when it grows by 1.5."""
        self._centre()
        if self._rises_again():
            raise PrecisionError("an integrand does not fall away at late times, so its integral may be infinite")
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
        raise PrecisionError("a quadrature did not settle; ask for fewer digits")
