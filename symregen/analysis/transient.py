"""A function of time, known by its Laplace transform: choosing how to invert it."""

from collections.abc import Callable, Sequence
from functools import cached_property, partial

import flint
import sympy
from flint import acb, acb_mat, arb, fmpz_mpoly

from .. import limits
from ..algebra.elimination import Balance, Element
from ..algebra.laplace import Delay, Delayed, S, Transforms
from ..errors import LimitError, PrecisionError, SymregenError, UnsupportedError
from ..kernel.base import Kernel
from ..kernel.rows import MarkovRow, TransformRow
from ..numerics.balls import Ball, Balls
from ..numerics.inversion import (
    Bands,
    Transform,
    along_line,
    best_tilt,
    by_residues,
    decay_rate,
    initial_value,
    lasting_bands,
)
from ..numerics.precision import working_precision
from .convolution import inverse, is_linear
from .passage import Passage, elapsed
from .solver import Solver, System

MARKOV_POINTS = 70  # past these sizes the exact transform costs more than solving at each node
CLOCK_POINTS = 24
FEW_KINKS = 150
MOST_KINKS = 20_000
FORMULA_KINKS = 40
CONVOLVED_KINKS = 2_000
SCANNED_POINTS = 300
_SEPARATING_BITS = 1000


class Transient:
    """The function with the transform `compute(solver)` in the variable `S`, which reads the given kernel.

    `decays` says that it dies away with the chance of no failure.
    """

    def __init__(self, system: System, kernel: Kernel, compute: Callable[[Solver], Element], decays: bool) -> None:
        self.system, self.kernel, self.compute, self.decays = system, kernel, compute, decays
        self.markov = all(isinstance(row, MarkovRow) for row in kernel.rows)
        self.estimated = False
        self._convolutions: dict[sympy.Expr, sympy.Expr | None] = {}
        self._separate = True  # until roots that are written differently are found to coincide

    @cached_property
    def exact(self) -> Delayed:
        field = Transforms()
        field.convert(S)
        return Delayed(self.compute(self.system.over(field)), field)

    def closed_form(self, t: sympy.Expr, most: int = FORMULA_KINKS) -> sympy.Expr:
        exact, field = self.exact, self.exact.field
        if not is_linear(exact):
            raise UnsupportedError(
                "there is no closed form in time unless every law is phase-type, Deterministic or Uniform;"
                " give values and evaluate it, or ask for lifetime_transform(s)"
            )
        if t.is_number and all(delay.is_number for delay in (*exact.top, *exact.loops)):
            delays = exact.delays(t, most)
        else:
            delays = None if exact.loops else list(exact.top)
        if delays is None:
            raise UnsupportedError(
                "the formula changes at every kink that Deterministic and Uniform laws make; it is written only for"
                f" numerical delays and a numerical time with at most {most} kinks before it, so evaluate it"
            )

        def piece(delay: Delay, term: Element) -> sympy.Expr:
            return sympy.Piecewise((inverse(term, field, t - delay), t >= delay), (0, True))

        try:
            total = sympy.Add(*(piece(*item) for item in exact.divided(delays, field.polynomial).items()))
        except ZeroDivisionError:
            total = sympy.nan
        except OverflowError:  # python-flint 0.9 cannot sort factors with long coefficients
            raise UnsupportedError("the numbers in this formula are too long to factor; evaluate it instead") from None
        if total.has(sympy.nan, sympy.zoo):
            raise UnsupportedError("two roots that are written differently coincide; evaluate it instead")
        return sympy.piecewise_fold(total) if len(delays) <= 2 and total.has(sympy.Piecewise) else total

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

    def _few_delays(self, t: sympy.Expr) -> list[Delay] | None:
        """The kinks before t, if it is best to follow each."""
        exact = self.exact
        if exact.rational:
            return exact.delays(t, FEW_KINKS)
        distant = all(delay * FORMULA_KINKS <= t for delay in (*exact.top, *exact.loops))
        return None if distant else exact.delays(t, FORMULA_KINKS)

    def _by_convolution(self, t: sympy.Expr) -> sympy.Expr | None:
        """The value as a sum of ordinary integrals, if the transform has integrals and allows that."""
        if t not in self._convolutions:
            exact = self.exact
            possible = not exact.rational and is_linear(exact) and exact.delays(t, CONVOLVED_KINKS) is not None
            self._convolutions[t] = self.closed_form(t, CONVOLVED_KINKS) if possible else None
        return self._convolutions[t]

    def value(self, t: sympy.Expr) -> arb:
        """A ball at the working precision, for a system with no symbols left."""
        if self.small and (formula := self._by_convolution(t)) is not None:
            numbers = Balls()
            value: arb = numbers.convert(formula).real
            self.estimated = numbers.estimated
            return value
        if self.small and (delays := self._few_delays(t)) is not None:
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
        if exact.rational and self._separate:
            value = by_residues(exact, delays, t, numbers)
            self.estimated = numbers.estimated
            with working_precision(flint.ctx.prec + _SEPARATING_BITS):
                self._separate = value.is_finite() or by_residues(exact, delays[:1], t, Balls()).is_finite()
            if self._separate:
                return value

        def read(s: Ball) -> Callable[[fmpz_mpoly], Ball]:
            return partial(exact.field.export_polynomial, target=Balls({S: s}))

        def term(count: int, s: Ball) -> Ball:
            return exact.divided(delays[: count + 1], read(s))[delays[count]]

        def denominator(s: Ball) -> Ball:
            return read(s)(exact.common * exact.bottom[sympy.S.Zero])

        def one(count: int) -> arb:
            if delays[count] == t:
                return initial_value(partial(term, count))
            time = numbers.convert(t - delays[count])
            return self._inverse(partial(term, count), denominator, time, arb(0))

        self.estimated = True
        return sum(map(one, range(len(delays))), arb(0))

    def _whole(self, t: sympy.Expr) -> arb:
        """The inverse of the transform as it stands, for times at which the kinks have worn smooth."""

        def transform(s: Ball) -> Ball:
            return self.compute(self.system.over(Balls({S: s})))

        self.estimated = True
        if t == 0:
            return initial_value(transform)
        time, tilt = Balls().convert(t), arb(0)
        if self.decays and not any(isinstance(row, TransformRow) for row in self.kernel.rows):
            with working_precision(2 * flint.ctx.prec):
                tilt = best_tilt(transform, self._converges, time)
        with working_precision(4 * flint.ctx.prec):
            time = Balls().convert(t)
            factor = (-tilt * time).exp()
        value: arb = self._inverse(transform, self._determinant, time, tilt) * factor
        return value

    def _inverse(self, transform: Transform, denominator: Transform, time: arb, tilt: arb) -> arb:
        """The function at this time, multiplied by e^(tilt·time)."""
        bands = self._bands(lambda s: denominator(s - tilt), time, tilt)
        if bands is None:
            return arb.nan()
        costly = self.small and any(atom.has(sympy.Integral) for atom in self.exact.field.atoms)
        return along_line(lambda s: transform(s - tilt), time, bands, patience=4 if costly else 50)

    def _bands(self, denominator: Transform, time: arb, tilt: arb) -> Bands | None:
        """The frequencies of all the oscillations that are left at this time."""
        decay, size = decay_rate(time) + tilt, len(self.kernel.rows)
        if not self.markov:
            highest = (4 * arb.pi() / self._shortest_step).max(self._lattice_frequency(decay))
            return lasting_bands(denominator, time, highest)
        # Eigenvalues lie in Gershgorin's disc, and in the sector of Dmitriev and Dynkin.
        highest = (2 * decay / self._shortest_step).sqrt().min(decay * size / arb.pi())
        if highest * time > 3000 and size <= SCANNED_POINTS:
            return lasting_bands(denominator, time, highest)
        return [(arb(0), highest)]

    def _lattice_frequency(self, decay: arb) -> arb:
        """Where several delays fall into step, far above their own frequencies, if they can outweigh the rest."""
        if not self.small or not self.exact.rational or len(self.exact.loops) < 2:
            return arb(0)
        exact, loops = self.exact, [loop for loop in self.exact.loops if loop.is_Rational]
        if not loops:
            return arb(0)
        height = 3 * arb.pi() / Balls().convert(sympy.gcd_list(loops))
        while height * self._shortest_step > 4 * arb.pi():
            numbers = Balls({S: acb(0, height)})
            sizes = {d: abs(exact.field.export_polynomial(part, numbers)) for d, part in exact.bottom.items()}
            if not sum(sizes[d] * (decay * numbers.convert(d)).exp() for d in exact.loops) < sizes[sympy.S.Zero]:
                return 1.25 * height  # type: ignore[no-any-return]
            height /= 1.25
        return arb(0)

    def _balance(self, s: Ball) -> Balance:
        return Passage(self.system.over(Balls({S: s})), self.kernel, self.kernel.failed, S).balance()

    def _converges(self, s: arb) -> bool:
        """Whether the transform converges at a negative s: then I - K(s) is an M-matrix, with a positive inverse."""
        try:
            balance, numbers = self._balance(s), Balls()
            weights = [weight for row in balance.weights for weight in row.values()]
            if not all(isinstance(value, arb) and value.is_finite() for value in (*weights, *balance.exits)):
                return False
            (solution,) = numbers.solve(balance, [[numbers.one] * len(balance.exits)])
        except SymregenError:
            return False
        return all(value > 0 for value in solution) and not any(weight < 0 for weight in weights)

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
        balance = self._balance(s)
        matrix = acb_mat(len(balance.exits), len(balance.exits))
        for i, (weights, leaving) in enumerate(zip(balance.weights, balance.exits, strict=True)):
            matrix[i, i] = leaving + sum(weight for j, weight in weights.items() if j != i)
            for j in weights.keys() - {i}:
                matrix[i, j] = -weights[j]
        return matrix.det()
