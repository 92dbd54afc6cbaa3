"""A function of time, known by its Laplace transform: choosing how to invert it."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import flint
import sympy
from flint import acb, acb_mat, arb, fmpz_mpoly

from .. import limits
from ..algebra.elimination import Element
from ..algebra.laplace import Delay, Delayed, S, Transforms, exponential_terms, in_real_form
from ..errors import LimitError, PrecisionError, UnsupportedError
from ..kernel.base import Kernel
from ..kernel.rows import MarkovRow
from ..numerics.balls import Ball, Balls
from ..numerics.inversion import along_line, by_residues, initial_value, lasting_frequency
from .formula import formula_of
from .passage import Passage, elapsed
from .solver import Solver, System

MARKOV_POINTS = 70  # past these sizes the exact transform costs more than solving at each node
CLOCK_POINTS = 24
FEW_KINKS = 150
MOST_KINKS = 20_000
FORMULA_KINKS = 40
SCANNED_POINTS = 300


class Transient:
    """The function with the transform `compute(solver)` in the variable `S`, which reads the given kernel."""

    def __init__(self, system: System, kernel: Kernel, compute: Callable[[Solver], Element]) -> None:
        self.system, self.kernel, self.compute = system, kernel, compute
        self.markov = all(isinstance(row, MarkovRow) for row in kernel.rows)
        self.estimated = False

    @cached_property
    def exact(self) -> Delayed:
        field = Transforms()
        field.convert(S)
        return Delayed(self.compute(self.system.over(field)), field)

    def closed_form(self, t: sympy.Expr) -> sympy.Expr:
        exact, field = self.exact, self.exact.field
        if not exact.rational:
            raise UnsupportedError(
                "there is no closed form in time unless every law is phase-type, Deterministic or Uniform;"
                " give values and evaluate it, or ask for lifetime_transform(s)"
            )
        if t.is_number and all(delay.is_number for delay in (*exact.top, *exact.loops)):
            delays = exact.delays(t, FORMULA_KINKS)
        else:
            delays = None if exact.loops else list(exact.top)
        if delays is None:
            raise UnsupportedError(
                "the formula changes at every kink that Deterministic and Uniform laws make; it is written only for"
                f" numerical delays and a numerical time with at most {FORMULA_KINKS} kinks before it, so evaluate it"
            )

        def tidy(value: Element) -> sympy.Expr:
            return formula_of(value, field).expr

        pieces = (
            sympy.Piecewise(
                (in_real_form(exponential_terms(term, field), t - delay, field, tidy), t >= delay), (0, True)
            )
            for delay, term in exact.divided(delays, field.polynomial).items()
        )
        return sympy.Add(*pieces)

    @cached_property
    def small(self) -> bool:
        return len(self.kernel.rows) <= (MARKOV_POINTS if self.markov else CLOCK_POINTS)

    def by_residues_at(self, t: sympy.Expr) -> bool:
        """Whether the value at t comes with a proof."""
        return self.small and self.exact.rational and self.exact.delays(t, FEW_KINKS) is not None

    def jumps_at(self, t: sympy.Expr) -> bool:
        """Whether the function has an impulse at the number t, so that its integral jumps there."""
        if not self.small or not all(delay.is_number for delay in (*self.exact.top, *self.exact.loops)):
            return False
        return self.exact.impulse_at(t, MOST_KINKS)

    def value(self, t: sympy.Expr) -> arb:
        """A ball at the working precision, for a system with no symbols left."""
        few = FEW_KINKS if self.small and self.exact.rational else FORMULA_KINKS
        if self.small and (delays := self.exact.delays(t, few)) is not None:
            return self._split(t, delays)
        try:
            return self._whole(t)
        except (LimitError, PrecisionError):
            if self.markov or not self.exact.rational or (delays := self.exact.delays(t, MOST_KINKS)) is None:
                raise
            return self._split(t, delays)

    def _split(self, t: sympy.Expr, delays: Sequence[Delay]) -> arb:
        """The sum over the kinks before t."""
        exact, numbers = self.exact, Balls()
        if exact.rational:
            value = by_residues(exact, delays, t, numbers)
            self.estimated |= numbers.estimated
            return value

        def read(s: Ball) -> Callable[[fmpz_mpoly], Ball]:
            return partial(exact.field.export_polynomial, target=Balls({S: s}))

        def term(count: int, s: Ball) -> Ball:
            return exact.divided(delays[: count + 1], read(s))[delays[count]]

        def denominator(s: Ball) -> Ball:
            return read(s)(exact.common * exact.bottom[sympy.S.Zero])

        parts = (self._invert(partial(term, n), t - delay, denominator) for n, delay in enumerate(delays))
        return sum(parts, arb(0))

    def _whole(self, t: sympy.Expr) -> arb:
        return self._invert(lambda s: self.compute(self.system.over(Balls({S: s}))), t, self._determinant)

    def _invert(self, transform: Callable[[Ball], Ball], t: sympy.Expr, denominator: Callable[[Ball], Ball]) -> arb:
        self.estimated = True
        if t == 0:
            return initial_value(transform)
        time = Balls().convert(t)
        if self.markov:
            # Eigenvalues lie in Gershgorin's disc, and in the sector of Dmitriev and Dynkin.
            decay = flint.ctx.prec * arb(2).log() / time
            frequency = (2 * decay / self._shortest_step).sqrt().min(decay * len(self.kernel.rows) / arb.pi())
            if frequency * time > 2000 and len(self.kernel.rows) <= SCANNED_POINTS:
                frequency = lasting_frequency(denominator, time, frequency)
        else:
            frequency = lasting_frequency(denominator, time, 4 * arb.pi() / self._shortest_step)
        return along_line(transform, time, frequency)

    @cached_property
    def _shortest_step(self) -> arb:
        """The least mean time of a step with a clock, or of any step if there are no clocks."""
        at, shortest = self.system.over(Balls()).at(), arb(2) ** 1000
        for row in self.kernel.rows:
            if row.targets and (row.exponential if self.markov else not isinstance(row, MarkovRow)):
                shortest = shortest.min((elapsed(row, at) / sum(row.moves(at).values())).real)
        return shortest

    def _determinant(self, s: Ball) -> acb:
        """det(I - K(s)), up to factors with no zeros near the imaginary axis."""
        limits.require(len(self.kernel.rows), SCANNED_POINTS, "the number of regeneration points, at so late a time,")
        balance = Passage(self.system.over(Balls({S: s})), self.kernel, self.kernel.failed, S).balance()
        matrix = acb_mat(len(balance.exits), len(balance.exits))
        for i, (weights, leaving) in enumerate(zip(balance.weights, balance.exits, strict=True)):
            matrix[i, i] = leaving + sum(weight for j, weight in weights.items() if j != i)
            for j in weights.keys() - {i}:
                matrix[i, j] = -weights[j]
        return matrix.det()
