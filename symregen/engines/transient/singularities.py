"""Where a kernel's transforms have their singularities, which an inversion along a vertical line has to know."""

from collections.abc import Callable, Hashable
from functools import cached_property

import flint
import sympy
from flint import acb, acb_mat, arb

from ... import limits
from ...algebra.graphs import strong_components
from ...algebra.laplace import DelayedTransform, S
from ...algebra.linear.elimination import Balance
from ...errors import SymregenError, UnsupportedError
from ...kernel.base import Kernel
from ...kernel.rows import MarkovRow
from ...kernel.system import System
from ...laws.composite import Mixture
from ...laws.renewal.resolution import finest_step
from ...numerics.balls import Ball, Balls
from ...numerics.laplace.inversion import Bands, Transform, best_tilt, decay_rate, lasting_bands
from ...numerics.laplace.windows import Line
from ...numerics.precision import working_precision
from ..foresight import times_to_come
from ..regenerative.convergence import nearest_edge
from ..regenerative.passage import Passage, elapsed

SCANNED_POINTS = 300


class Singularities:
    """How fast a kernel's functions decay, and which oscillations last. `exact` is one's transform, if known."""

    def __init__(self, system: System, kernel: Kernel, exact: DelayedTransform | None) -> None:
        self.system, self.kernel, self.exact = system, kernel, exact
        self._tilts: dict[Hashable, arb] = {}

    def tilt(self, transform: Transform, t: sympy.Expr) -> arb:
        """How far left the line can go for a function that dies away with the chance of no failure.

        The times of a curve that one line serves get the same.
        """
        if times_to_come() is None or t == 0:
            return self._best_tilt(transform, lambda: Balls().convert(t))
        line = Line.serving(Balls().convert(t), 0)
        if (key := (line, flint.ctx.prec)) not in self._tilts:
            self._tilts[key] = self._best_tilt(transform, lambda: line.reach)
        return self._tilts[key]

    def _best_tilt(self, transform: Transform, time: Callable[[], arb]) -> arb:
        with working_precision(2 * flint.ctx.prec):
            try:  # past its edge a law's formula may be positive again, and pass for convergent
                edge = nearest_edge(self.kernel)
            except UnsupportedError:
                return arb(0)
            return best_tilt(transform, lambda s: -s < edge and self._converges(s), time())

    def bands(self, denominator: Transform, time: arb, tilt: arb) -> Bands | None:
        """The frequencies of all the oscillations that are left at this time."""
        decay, size = decay_rate(time) + tilt, len(self.kernel.rows)
        if not self.kernel.is_markov:
            highest = (4 * arb.pi() / self.shortest_step).max(self._lattice_frequency(decay))
            return lasting_bands(denominator, time, highest)
        if self._has_no_long_cycles:
            return [(arb(0), arb(0))]
        # Eigenvalues lie in Gershgorin's disc, and in the sector of Dmitriev and Dynkin.
        highest = (2 * decay / self.shortest_step).sqrt().min(decay * size / arb.pi())
        if highest * time > 3000 and size <= SCANNED_POINTS:
            return lasting_bands(denominator, time, highest)
        return [(arb(0), highest)]

    @cached_property
    def _has_no_long_cycles(self) -> bool:
        """Whether each class of the chain is a tree, as for births and deaths. Its eigenvalues are then real."""
        successors = self.kernel.successors
        return all(
            len({frozenset((i, j)) for i in points for j in points.intersection(successors(i)) if j != i}) < len(points)
            for points in map(set, strong_components([0], successors))
        )

    def _lattice_frequency(self, decay: arb) -> arb:
        """Where several delays fall into step, far above their own frequencies, if they can outweigh the rest."""
        if self.exact is None or not self.exact.rational or len(self.exact.loops) < 2:
            return arb(0)
        exact, loops = self.exact, [loop for loop in self.exact.loops if loop.is_Rational]
        if not loops:
            return arb(0)
        height = 3 * arb.pi() / Balls().convert(sympy.gcd_list(loops))
        while height * self.shortest_step > 4 * arb.pi():
            numbers = Balls({S: acb(0, height)})
            sizes = {d: abs(exact.field.export_polynomial(part, numbers)) for d, part in exact.bottom.items()}
            if not sum(sizes[d] * (decay * numbers.convert(d)).exp() for d in exact.loops) < sizes[sympy.S.Zero]:
                return 1.25 * height
            height /= 1.25
        return arb(0)

    def _balance(self, s: Ball) -> Balance:
        return Passage(self.system.solver_in(Balls({S: s})), self.kernel, self.kernel.failed, S).balance()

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
    def shortest_step(self) -> arb:
        """The least mean time of a step with a clock, or of any step if there is none. Mixtures count by parts."""
        mixtures = (law for law in self.system.model.clocks.values() if isinstance(law, Mixture) and not law.atoms())
        discount, shortest = self.system.solver_in(Balls()).discount(), finest_step(mixtures)
        for row in self.kernel.rows:
            if row.targets and (row.exponential if self.kernel.is_markov else not isinstance(row, MarkovRow)):
                mean = elapsed(row, discount) / discount.numbers.sum(row.moves(discount).values())
                shortest = shortest.min(mean.real)
        return shortest

    def determinant(self, s: Ball) -> acb:
        """det(I - K(s)), up to factors with no zeros near the imaginary axis."""
        limits.require(len(self.kernel.rows), SCANNED_POINTS, "the number of regeneration points, at so late a time,")
        balance = self._balance(s)
        matrix = acb_mat(len(balance.exits), len(balance.exits))
        for i, (weights, leaving) in enumerate(zip(balance.weights, balance.exits, strict=True)):
            matrix[i, i] = leaving + sum(weight for j, weight in weights.items() if j != i)
            for j in weights.keys() - {i}:
                matrix[i, j] = -weights[j]
        return matrix.det()
