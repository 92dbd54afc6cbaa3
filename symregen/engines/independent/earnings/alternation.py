"""The functions of time of one unit that alternates between lives and repairs.

With F and G the transforms of a life and a repair, the cycles that follow any event have the transform 1/(1 - FG).
Every function here is that, times the steps that lead to what it counts.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import sympy
from flint import arb

from ....algebra.laplace import S
from ....laws.renewal.inverse_values import inverse_value
from ....laws.renewal.law_terms import term_of
from ....models.parts import Repaired
from ....numerics.balls import Balls
from ..integration.renewals import Settling, as_rational
from ..long_run.product_form import settled

OfTime = Callable[[arb], Sequence[arb]]


class Alternation:
    """It has long-run shares of time `working` and `failed`, and a `frequency` of cycles. Its means are finite."""

    def __init__(self, unit: Repaired, numbers: Balls) -> None:
        self.unit, self._numbers, self._laws = unit, numbers, sympy.Tuple(term_of(unit.life), term_of(unit.repair))
        self.working, self.failed, self.frequency = map(numbers.convert, settled(unit))
        life, repair = (law.damped_moment(0, S) for law in (unit.life, unit.repair))
        self._life, self._cycles = life, 1 / (1 - life * repair)
        self._repairs, self._failed = self._cycles * repair, self._cycles * (1 - repair) / S  # after a failure

    def _inverse(self, transform: sympy.Expr, x: arb) -> arb:
        return inverse_value(transform, self._laws, as_rational(x), self._numbers)

    @cached_property
    def variances(self) -> list[arb]:
        """Of a life and of a repair."""
        return [self._numbers.convert(law.moment(2) - law.mean**2) for law in (self.unit.life, self.unit.repair)]

    def from_new(self) -> OfTime:
        """The chance that it is failed, and the rates at which it fails and is repaired."""
        being_failed, failures, repairs = [self._life * own for own in (self._failed, self._cycles, self._repairs)]
        limits = [self.failed, self.frequency, self.frequency]
        sizes = [self.failed.min(self.working), *limits[1:]]
        rate = 1 / self._numbers.convert(self.unit.life.mean) if self.unit.life.is_exponential else None

        def at(x: arb) -> list[arb]:
            failed, mending = (self._inverse(own, x) for own in (being_failed, repairs))
            failing = self._inverse(failures, x) if rate is None else rate * (1 - failed)
            return [failed, failing, mending]

        return Settling(self.unit, at, limits, sizes).at

    def covariances(self, with_moves: bool) -> OfTime:
        """In the long run, those of being failed after a lag with being failed, with a failure and with a repair.

        The last is that of a failure with the number of failures up to the lag, less its limit. Unless they are wanted
        `with_moves`, all but the first are given as 0.
        """
        rate, failed, least = self.frequency, self.failed, self.failed.min(self.working)
        forgotten = (1 - self._life) * self._failed / S
        transforms = self._failed, self._life * self._failed, self._cycles / S

        def at(x: arb) -> list[arb]:
            staying = failed * self.working - rate * self._inverse(forgotten, x)
            if not with_moves:
                return [staying, arb(0), arb(0), arb(0)]
            after_failure, after_repair, cycles = (self._inverse(own, x) for own in transforms)
            excess = cycles - rate * x - (1 + rate**2 * sum(self.variances)) / 2
            return [staying, rate * (after_failure - failed), rate * (after_repair - failed), rate * excess]

        return Settling(self.unit, at, [arb(0)] * 4, [least, *[rate * with_moves] * 3]).at
