"""The components that matter in a tested system, and the step of time on which their tests fall."""

import math
from collections.abc import Sequence

import sympy

from .... import limits
from ....algebra.boolean.gates import bottom_up
from ....errors import UnsupportedError
from ....models.assembly.inspections import commensurate_classes, in_steps
from ....models.components import Components
from ....models.structure import is_met, mentions

_MOST_STEPS_IN_A_ROUND, _MOST_COUNTED = 5_000, 60


class TestedUnits:
    """`units` and `lives`, which are those that age, go by the numbers of the components."""

    def __init__(self, model: Components) -> None:
        self.model, units = model, list(model.components.values())
        self.units = {i: units[i] for i in sorted(set(mentions(model.condition)))}
        self.periods = [unit.test for unit in self.units.values() if unit.test is not None]
        self.lives = {i: unit.life for i, unit in self.units.items() if unit.life and not unit.life.is_exponential}
        self._highest = max((needed for needed, _ in bottom_up(model.condition)), default=1)

    @property
    def step(self) -> sympy.Expr:
        return in_steps(self.periods)[0]

    def most(self, i: int) -> int:
        """The highest count of failed copies that can make a difference."""
        return min(self.units[i].copies, self._highest)

    @property
    def owners(self) -> list[int]:
        """The component of each axis. Copies that age have one each."""
        return [i for i, unit in self.units.items() for _ in range(unit.copies if i in self.lives else 1)]

    @property
    def has_redundant_ages(self) -> bool:
        """Whether a tested unit with a life that is not phase-type can fail alone and leave the system up."""
        ageing = (i for i, life in self.lives.items() if self.units[i].test and not life.phases())
        return not all(self.is_down([1], [i]) for i in ageing)

    def is_down(self, by_axis: Sequence[int], owners: Sequence[int]) -> bool:
        failed = [0] * len(self.model.components)
        for i, count in zip(owners, by_axis, strict=True):
            failed[i] += count
        return is_met(self.model.condition, failed)

    def require_a_schedule(self) -> None:
        if commensurate_classes(self.periods)[1:] or math.lcm(*in_steps(self.periods)[1]) > _MOST_STEPS_IN_A_ROUND:
            raise UnsupportedError(f"the tests do not repeat within {_MOST_STEPS_IN_A_ROUND:,} equal steps")
        for life in self.lives.values():
            if any((time / self.step).is_integer for time, _ in life.atoms()):
                raise UnsupportedError(f"the life {life} can end at the very instant of a test; change one slightly")
        limits.require(max(map(self.most, self.units)), _MOST_COUNTED, "the threshold on tested copies", "use simulate")

    def can_fail(self, i: int) -> bool:
        life = self.units[i].life
        return life is not None and life.tail_pieces() != [(0, 1)]
