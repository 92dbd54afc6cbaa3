"""What one unit, or one group of counted copies, does between two tests. Each is an axis of the joint chances."""

import math
from abc import ABC, abstractmethod

import flint
import sympy
from flint import arb, arb_mat

from ....errors import InputError, UnsupportedError
from ....laws.base import Law
from ....models.assembly.component import Component
from ....numerics.balls import Balls
from ...independent.chances.tails import LifeInBalls, life_at
from .few_ages import FewAges


class Axis(ABC):
    """Its entries are its states, of which a new unit has the first. In each, so many copies are `failed`."""

    failed: list[int]
    step: arb_mat
    """From entry to entry, through one step with no test."""

    @abstractmethod
    def chances(self, time: arb, slope: bool = False) -> arb_mat:
        """From each entry to each number failed after a time of at most one step; or the derivative of that."""


class Ageing(Axis):
    """One unit with any life. It has an entry for each of the few ages, and one for being failed."""

    def __init__(self, law: Law, step: sympy.Expr, few: FewAges) -> None:
        numbers = Balls()
        self.last = few.last
        self._law, self._births, length = law, few.births, numbers.convert(step)
        self._life, self._sloped = LifeInBalls(law, numbers), LifeInBalls(law, numbers, with_flow=True)
        self._ages = [age * length for age in few.ages]
        self._passed = [arb(1), *(self._life.at(age).working for age in self._ages[1:])]
        self.failed = [0] * len(few.ages) + [1]
        lost = [row[1] for row in self.chances(length).tolist()]
        rows = [*few.onward, [arb(0)] * len(few.ages)]
        self.step = arb_mat([[*row, own] for row, own in zip(rows, lost, strict=True)])

    def chances(self, time: arb, slope: bool = False) -> arb_mat:
        just_after = 1 + arb(2) ** (8 - flint.ctx.prec)  # a jump of the law, whatever the rounding
        later = [(self._sloped if slope else self._life).at(((age + time) * just_after).mid()) for age in self._ages]
        if slope:
            flows = [own.flow for own in later]
            if time.is_zero():  # its formula may hold there only as a limit
                flows[0] = self._first_density()
            rows = [(-flow, flow) for flow in flows]
        else:
            lasting = self._passed if time.is_zero() else [own.working for own in later]
            rows = [(now, then.mid() - now.mid()) for now, then in zip(lasting, self._passed, strict=True)]
        weighted = ([births * own for own in row] for births, row in zip(self._births, rows, strict=True))
        return arb_mat([*weighted, [0, int(not slope)]])

    def _first_density(self) -> arb:
        try:
            return Balls().convert(life_at(self._law, sympy.S.Zero, with_flow=True).flow)
        except InputError:
            raise UnsupportedError(f"{self._law} has an infinite density at 0; ask at a time between tests") from None

    def cancellation(self, steps: float) -> float:
        """How many times the signs of the weights magnify an error in them, in the chance of failing by then."""
        if len(self._ages) == self.last:  # every age stands for itself
            return 1
        quarter = (self.step.mid() ** math.ceil(min(steps, self.last) / 4)).mid()
        powers = [(quarter**k).mid() for k in range(5)]
        if (failed := powers[-1].tolist()[0][-1]).is_zero():
            return 1
        paths = (_sizes(powers[k]) * _sizes(self.step) * _sizes(powers[4 - k]) for k in range(5))
        return max(float(abs(own.tolist()[0][-1] / failed)) for own in paths)

    def tail(self, time: arb) -> arb:
        return self._life.at(time).working


def _sizes(matrix: arb_mat) -> arb_mat:
    return arb_mat(matrix.nrows(), matrix.ncols(), [abs(entry) for entry in matrix.entries()])


class Counted(Axis):
    """Copies with a constant failure rate. The last entry is for `most` failed, or more."""

    def __init__(self, unit: Component, step: sympy.Expr, most: int) -> None:
        numbers, self.failed = Balls(), list(range(most + 1))
        own, common = (numbers.convert(unit.rate(cause)) for cause in (False, True))
        self._generator = arb_mat(most + 1, most + 1)
        for k in range(most):
            for target, rate in ((k + 1, (unit.copies - k) * own), (most, common)):
                self._generator[k, target] += rate
                self._generator[k, k] -= rate
        self.step = self.chances(numbers.convert(step))

    def chances(self, time: arb, slope: bool = False) -> arb_mat:
        flow = (self._generator * time).exp()
        return flow * self._generator if slope else flow


class Unchanging(Axis):
    """So many copies that are failed from the outset."""

    def __init__(self, count: int) -> None:
        self.failed, self.step = [count], arb_mat([[1]])

    def chances(self, time: arb, slope: bool = False) -> arb_mat:
        return arb_mat([[0] * self.failed[0] + [int(not slope)]])


def first_chances(unit: Component, most: int) -> dict[int, sympy.Expr]:
    """Of each number failed from the outset, where `most` stands for more too."""
    p, n = unit.probability or sympy.S.Zero, unit.copies
    chances = {k: math.comb(n, k) * p**k * (1 - p) ** (n - k) for k in range(most)}
    return {k: chance for k, chance in (chances | {most: 1 - sum(chances.values())}).items() if chance != 0}
