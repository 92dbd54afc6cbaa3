"""Units that nothing restores but a test, whatever their lives, up to the first failure of the system.

Between two tests the system has been down just if it is down at the end. So the units move independently through a
step, the cases in which the system is then down are struck out, and the test renews. The joint chances are an array
with an axis for each unit. Sums over all time solve a linear system in the map of one round of tests.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, reduce
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat
from numpy.typing import NDArray
from scipy.sparse.linalg import LinearOperator, gmres

from ....errors import LimitError, PrecisionError
from ....numerics.arrays import array_of, ball_of
from ....numerics.precision import working_precision
from .axes import Ageing, Axis

Array = NDArray[Any]
_MOST_WORK = 1e11  # products of floats; about fifteen seconds
_COST: dict[type, int] = {np.float64: 1, np.longdouble: 12, object: 300}
_MOST_REFINEMENTS = 40
_GMRES_STEPS = 120
_GUARD_BITS = 40


class Reached(NamedTuple):
    """The joint chances after so many steps, and the chance of a failure in those."""

    steps: int
    chances: Array
    lost: arb


class JointAges:
    """Each axis is tested after its `multiple` of steps, or never if that is 0. `is_down` takes the numbers failed.

    The arithmetic is in the NumPy type `kind`, where `object` stands for FLINT's numbers.
    """

    def __init__(
        self,
        axes: Sequence[Axis],
        multiples: Sequence[int],
        is_down: Callable[[Sequence[int]], bool],
        kind: type,
        tolerance: float,
    ) -> None:
        self.axes, self.multiples, self.is_down, self.kind = axes, multiples, is_down, kind
        self.round, self.tolerance, self._work = math.lcm(*filter(None, multiples)), tolerance, 0.0
        self._bits = _GUARD_BITS - int(math.log2(tolerance))
        self.shape = tuple(len(axis.failed) for axis in axes)
        counts = [range(axis.failed[-1] + 1) for axis in axes]
        self._down = np.array(list(map(is_down, product(*counts)))).reshape(list(map(len, counts)))
        self._struck = self._down[np.ix_(*(axis.failed for axis in axes))]
        self._steps = [self._matrix(axis.step) for axis in axes]
        self._masses = [self._matrix(axis.chances(arb(0))) for axis in axes]

    def _matrix(self, matrix: arb_mat) -> Array | arb_mat:
        if self.kind is object:
            with working_precision(self._bits):
                return (matrix * 1).mid()
        return array_of(matrix.entries(), self.kind).reshape(matrix.nrows(), matrix.ncols())

    def _through(self, chances: Array, matrices: Sequence[Array | arb_mat]) -> Array:
        """Times one matrix along each axis."""
        shape = []
        for size, matrix in zip(self.shape, matrices, strict=True):
            if self.kind is object:
                with working_precision(self._bits):
                    moved = arb_mat(size, chances.size // size, chances.ravel().tolist()).transpose() * matrix
                chances = np.fromiter(moved.mid().entries(), object).reshape(moved.nrows(), -1)
            else:
                chances = np.dot(chances.reshape(size, -1).T, matrix)
            shape.append(chances.shape[1])
            self._work += chances.size * (size * _COST[self.kind] + 30) + 50_000
        if self._work > _MOST_WORK:
            raise LimitError(
                "the ages of the tested units are past the limit on work; ask for fewer digits, or simulate"
            )
        return chances.reshape(shape)

    @property
    def start(self) -> Reached:
        chances: Array = np.zeros(self.shape, self.kind)
        chances.flat[0] = 1
        return Reached(0, chances, arb(0))

    def up_and_down(self, chances: Array, time: arb | None = None, sloped: int | None = None) -> tuple[arb, arb]:
        """Their chances now, or so long into the step; or what the axis `sloped` adds to their derivatives."""
        if time is None:
            matrices = self._masses
        else:
            each = {key: self._matrix(key[0].chances(time, key[1])) for key in set(self._slopes(sloped))}
            matrices = [each[key] for key in self._slopes(sloped)]
        by_counts = self._through(chances, matrices)
        return ball_of(by_counts[~self._down].sum()), ball_of(by_counts[self._down].sum())

    def _slopes(self, sloped: int | None) -> list[tuple[Axis, bool]]:
        return [(axis, number == sloped) for number, axis in enumerate(self.axes)]

    def onward(self, here: Reached) -> Reached:
        """Through one step, and the tests that end it."""
        chances = self._through(here.chances, self._steps)
        lost = self.up_and_down(chances)[1]
        chances[self._struck] = 0
        for number, (axis, multiple) in enumerate(zip(self.axes, self.multiples, strict=True)):
            if multiple and (here.steps + 1) % multiple == 0:
                _renew(np.moveaxis(chances, number, 0), axis)
        return Reached(here.steps + 1, chances, here.lost + lost)

    def through_round(self, here: Reached) -> Iterator[Reached]:
        """After each step, until the tests next begin to repeat."""
        for _ in range(self.round - here.steps % self.round):
            yield (here := self.onward(here))

    def _round_from(self, chances: Array) -> Reached:
        return reduce(lambda _, later: later, self.through_round(Reached(0, chances, arb(0))))

    def after(self, here: Reached, steps: int, least: float = 0) -> tuple[Reached, arb]:
        """So many steps from time 0, with a factor for the chances. Once they settle, each round takes one share.

        It stops once no more than the `least` chance of no failure is left.
        """
        while here.steps < steps and here.steps % self.round:
            here = self.onward(here)
        chances, lost, factor, rounds = here.chances, here.lost, arb(1), (steps - here.steps) // self.round
        left, earlier, check = rounds, (0 * chances, arb(0)), 1
        tolerance = max(self.tolerance, 64 * rounding(self.kind))
        while left and abs(factor) > least:
            _, chances, share = self._round_from(chances)
            kept, left, check = self.up_and_down(chances)[0], left - 1, check - 1
            lost, factor = lost + factor * share, factor * kept
            if not kept.is_zero():
                chances = chances * array_of([1 / kept], self.kind)[0]
            if left and not check:
                is_settled = abs(share - earlier[1]) <= share * tolerance
                if is_settled and _largest(chances - earlier[0]) < tolerance:
                    decay = left * ((-share).log1p() if share < 0.5 else kept.log())
                    lost, factor, left = lost - factor * decay.expm1(), factor * decay.exp(), 0
                earlier, check = (chances, share), 1 + (rounds - left) // 4
        here = Reached(here.steps + rounds * self.round, chances, arb(0))
        while here.steps < steps:
            here = self.onward(here)
        return here._replace(lost=lost + factor * here.lost), factor

    def sums(self, start: Array, order: int) -> list[Array]:
        """Σ n^m (the chances after n steps), for each m below the order."""
        by_rounds = [self._over_rounds(start)]
        for m in range(1, order):
            lower = sum((math.comb(m, j) * own for j, own in enumerate(by_rounds)), 0 * start)
            by_rounds.append(self._over_rounds(self._round_from(lower).chances))
        totals = [0 * start for _ in by_rounds]
        for j, chances in enumerate(by_rounds):
            here = Reached(0, chances, arb(0))
            for n in range(self.round):
                here = self.onward(here) if n else here
                for m in range(j, order):
                    totals[m] = totals[m] + here.chances * (math.comb(m, j) * self.round**j * n ** (m - j))
        return totals

    def _over_rounds(self, start: Array) -> Array:
        """The sum of x M^r, where M is a round.

        If failure is rare then 1 - M is nearly singular, but it is not once the mass of x is fed back as the start.
        """
        mass = self.up_and_down(start)[0]
        if mass.is_zero():
            return start
        start = start * array_of([1 / mass], self.kind)[0]
        found, residual = 0 * start, start
        for _ in range(_MOST_REFINEMENTS):
            scale = _largest(residual)
            change = self._in_floats.roughly(
                residual.astype(float) / scale, start.astype(float), self.tolerance / scale
            )
            found = found + (change * scale).astype(self.kind) * array_of([arb(1)], self.kind)
            residual, lost = self._fed_back(found, start)
            residual = start - residual
            noise = 64 * rounding(self.kind) * max(_largest(found), 1)
            if (size := _largest(residual)) < max(self.tolerance, noise) and lost > 0:
                return found * array_of([mass / lost], self.kind)[0]
            if not size < scale / 10:
                break
        raise PrecisionError("the sum over the rounds of tests did not settle; use simulate")

    def _fed_back(self, chances: Array, start: Array) -> tuple[Array, arb]:
        _, later, lost = self._round_from(chances)
        return chances - later + start * array_of([self.up_and_down(chances)[0]], self.kind)[0], lost

    @cached_property
    def _in_floats(self) -> "JointAges":
        if self.kind is np.float64:
            return self
        return JointAges(self.axes, self.multiples, self.is_down, np.float64, self.tolerance)

    @cached_property
    def _doublings(self) -> list[list[Array]]:
        """For 1, 2, 4, … rounds, what each axis does alone. A unit that ages is dropped when it is found failed."""
        matrices = []
        for axis, step, multiple in zip(self.axes, self._steps, self.multiples, strict=True):
            period = np.linalg.matrix_power(step, multiple or 1).copy()
            if multiple and isinstance(axis, Ageing):
                period[:, -1] = 0
            elif multiple:
                _renew(period.T, axis)
            matrices.append(np.linalg.matrix_power(period, self.round // (multiple or 1)))
        ageing = [i for i, axis in enumerate(self.axes) if isinstance(axis, Ageing)]
        found: list[list[Array]] = []
        tested = [i for i in ageing if self.multiples[i]]
        while ageing and len(found) < 40:
            left = [np.abs(matrices[i][0, :-1]).sum() for i in tested or ageing]
            if not 1e-9 < (math.prod(left) if tested else max(left)) < 1e6:
                break
            found.append(matrices)
            matrices = [own @ own for own in matrices]
        return found

    def roughly(self, right: Array, start: Array, tolerance: float) -> Array:
        """GMRES, where the sum over the rounds with no renewal is the preconditioner."""

        def unrenewed(flat: Array) -> Array:
            chances = flat.reshape(self.shape)
            for matrices in self._doublings:
                chances = chances + self._through(chances, matrices)
            return np.where(self._struck, 0, chances)

        operator = LinearOperator(
            (right.size,) * 2, lambda x: self._fed_back(unrenewed(x), start)[0].ravel(), dtype=float
        )
        return unrenewed(
            gmres(operator, right.ravel(), rtol=1e-12, atol=tolerance / 2, restart=_GMRES_STEPS, maxiter=2)[0]
        )


def _largest(chances: Array) -> float:
    return float(np.abs(chances.astype(float)).max())


def _renew(by_entry: Array, axis: Axis) -> None:
    first = axis.failed.index(1)
    by_entry[0] += by_entry[first:].sum(axis=0)
    by_entry[first:] = 0


def rounding(kind: type) -> float:
    """The relative error of one operation. FLINT's numbers are given so many bits that it is negligible."""
    return 0.0 if kind is object else float(np.finfo(kind).eps)
