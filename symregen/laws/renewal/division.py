"""The long division that splits a transform into Σ e^(-τs) F_τ(s), done in numbers at the nodes of a line."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial

import sympy
from flint import acb, arb, fmpz_mpoly

from ...algebra.laplace import Delay, DelayedTransform, S
from ...algebra.rational_functions import by_powers_of
from ...numerics.balls import Ball, Balls
from ...numerics.laplace.windows import Line
from ...numerics.precision import working_precision
from .on_lines import Nodes, OnLine, by_blocks, on_line

TRACKED_KINKS = 24  # complex balls widen at each step, far more than the error does
_BITS_A_KINK = 4


class Division:
    """`delays` are those reached so far, in rising order."""

    def __init__(self, exact: DelayedTransform) -> None:
        self.exact = exact
        self.delays: list[Delay] = []
        self._numbers: dict[Delay, int] = {}
        polynomials = {id(p): p for p in (exact.common, *exact.top.values(), *exact.bottom.values())}
        self._written = cache(lambda key: exact.field.polynomial_to_sympy(polynomials[key]))
        self._on_line = cache(lambda expr, line: cache(on_line(expr, line)))
        self._at_nodes, self._of_constants = cache(self._start_at_nodes), cache(self._divide_constants)

    @property
    def has_fixed_cycles(self) -> bool:
        return self._shapes is not None

    def reach(self, delays: Sequence[Delay]) -> None:
        for delay in delays[len(self.delays) :]:
            self._numbers[delay] = len(self.delays)
            self.delays.append(delay)

    def up_to(self, delay: Delay) -> list[Delay]:
        return self.delays[: self._numbers[delay] + 1]

    def written(self, part: fmpz_mpoly) -> sympy.Expr:
        """One of the transform's polynomials."""
        return self._written(id(part))

    def whole(self, line: Line) -> OnLine:
        def side(parts: dict[Delay, fmpz_mpoly]) -> sympy.Expr:
            return sympy.Add(*(sympy.exp(-delay * S) * self.written(part) for delay, part in parts.items()))

        exact = self.exact
        return self._on_line(side(exact.top) / side(exact.bottom) / self.written(exact.common), line)

    def term(self, delay: Delay, line: Line) -> OnLine:
        """F_τ. Late in the division it is found from midpoints, and again from the edges of the balls for a radius."""
        if self._shapes is not None:
            weights = self._of_constants(len(self.delays), line.precision)
            parts = [(own[delay], self._on_line(shape, line)) for shape, own in weights.items()]
            return lambda k: sum((weight * shape(k) for weight, shape in parts), arb(0))

        def block(nodes: Nodes) -> Sequence[Ball]:
            if (number := self._numbers[delay]) <= TRACKED_KINKS:
                return self._at_nodes(line, nodes, _itself).term(number)
            return list(map(_widened, *(self._at_nodes(line, nodes, way).term(number) for way in (_centre, _edge))))

        return by_blocks(block)

    def _start_at_nodes(self, line: Line, nodes: Nodes, change: Callable[[Ball], Ball]) -> "_Steps":
        import numpy as np  # noqa: PLC0415 - slow to load

        def read(part: fmpz_mpoly) -> Ball:
            values = self._on_line(self.written(part), line)
            return np.array([change(values(k)) for k in nodes], object)

        return _Steps(self.exact.dividing(self.delays, read), change is not _itself)

    @cached_property
    def _shapes(self) -> dict[sympy.Expr, dict[int, fmpz_mpoly]] | None:
        """If the divisor is constant, as when all cycles end on fixed dates, each F_τ is a sum of a few fixed shapes.

        With each comes its coefficient in the polynomials of the numerator, by their identity.
        """
        exact, shapes = self.exact, {}  # type: ignore[var-annotated]
        if not exact.loops or any(self.written(part).has(S) for part in exact.bottom.values()):
            return None
        places = [exact.field.atoms.index(S), *exact.others]
        for part in exact.top.values():
            for powers, coefficient in by_powers_of(part, places).items():
                shape = sympy.Mul(*(exact.field.atoms[i] ** int(n) for i, n in zip(places, powers, strict=True)))
                shapes.setdefault(shape / self.written(exact.common), {})[id(part)] = coefficient
        return shapes

    def _divide_constants(self, count: int, bits: int) -> dict[sympy.Expr, dict[Delay, arb]]:
        exact, numbers = self.exact, Balls()
        divisors = {id(part) for part in exact.bottom.values()}

        def read(coefficients: dict[int, fmpz_mpoly], part: fmpz_mpoly) -> arb:
            if id(part) in divisors:
                return numbers.convert(self.written(part))
            if id(part) in coefficients:
                return numbers.convert(exact.field.polynomial_to_sympy(coefficients[id(part)]))
            return arb(int(part is exact.common))

        with working_precision(bits + _BITS_A_KINK * count):
            shapes = (self._shapes or {}).items()
            return {shape: exact.divided(self.delays[:count], partial(read, own)) for shape, own in shapes}


class _Steps:
    """The division at a block of nodes, which goes only as far as it is asked."""

    def __init__(self, steps: Iterator[tuple[Delay, list[Ball]]], on_points: bool) -> None:
        self._steps, self._on_points = steps, on_points
        self._terms: list[list[Ball]] = []

    def term(self, number: int) -> list[Ball]:
        while len(self._terms) <= number:
            _, term = next(self._steps)
            if self._on_points:
                term[:] = [value.mid() for value in term]  # in place, as the later terms are made from it
            self._terms.append(term)
        return self._terms[number]


def _itself(value: Ball) -> Ball:
    return value


def _centre(value: Ball) -> Ball:
    return value.mid()


def _edge(value: Ball) -> Ball:
    return value.mid() + value.rad()


def _widened(centre: Ball, edge: Ball) -> Ball:
    error = arb(0, 8 * abs(edge - centre).upper())
    return centre + (acb(error, error) if isinstance(centre, acb) else error)
