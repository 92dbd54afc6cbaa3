"""The law of the first failure, read from the joint ages of the units."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple

import flint
import numpy as np
import sympy
from flint import arb

from .... import limits
from ....errors import UndefinedError, UnsupportedError
from ....kernel.system import Infinite
from ....numerics.balls import Balls
from ....numerics.integration.between_kinks import integrate_between
from ....numerics.precision import bits_for, working_precision
from ...interface import Question
from ...quantities import FailedBy, GivenSurvival, OfDecay, OfLifetime, Quantity, Surviving, TimeLeft, UpThroughout
from ..moments_only import MomentsOnly
from .axes import Ageing, Axis, Counted, Unchanging, first_chances
from .few_ages import few_ages, rarity
from .joint_ages import Array, JointAges, rounding
from .tested_units import TestedUnits

_MOST_ENTRIES, _MOST_CASES = 2_000_000, 200
_FOR_EVER = 2**60  # steps
_ZEROS_OF_A_FLOAT = 250


class Grade(NamedTuple):
    """The digits to which the laws are followed, those wanted of the arithmetic, and the ages taken beyond need."""

    closeness: int
    goal: int
    spare: int


class _Life:
    """The `Lifetime`, its `Decay` and the chances at a time, of which the least may have so many `zeros`."""

    def __init__(self, tested: TestedUnits, grade: Grade, steps: int | None, zeros: int = 0) -> None:
        digits, goal, spare = grade
        self.tested, self.goal, step, self.owners = tested, goal, tested.step, tested.owners
        self.length, self.tolerance = Balls().convert(step), 10.0**-digits
        self.multiples = [int((tested.units[i].test or 0) / step) for i in self.owners]
        self.axes: dict[int, Axis] = {
            i: Ageing(life, step, few_ages(life, step, steps, digits, spare)) for i, life in tested.lives.items()
        }
        constant = (i for i, unit in tested.units.items() if unit.life and i not in tested.lives)
        self.axes |= {i: Counted(tested.units[i], step, tested.most(i)) for i in constant}
        size = math.prod(len(self.axes[i].failed) for i in self.owners if i in self.axes)
        limits.require(size, _MOST_ENTRIES, "the number of joint ages", "ask for fewer digits, or simulate")
        # Rounding acts as a change in every chance at each step, which is forgotten when the units are renewed.
        lives = (float(life.mean / step) for life in tested.lives.values() if life.mean.is_finite)
        lasting = 4 * len(self.owners) + min(steps or math.inf, max(lives, default=0))
        signed = ((i, axis) for i, axis in self.axes.items() if isinstance(axis, Ageing))
        lasting *= math.prod(axis.cancellation(steps or math.inf) ** self.owners.count(i) for i, axis in signed)
        kinds = (np.float64, np.longdouble, object) if zeros < _ZEROS_OF_A_FLOAT else (object,)
        self.kind = next(own for own in kinds if rounding(own) * lasting <= 10.0 ** -(goal + 1) / 2)
        self.rounding = arb(rounding(self.kind) * lasting + self.tolerance)

    def _over_starts(self, value: Callable[[JointAges], arb], if_down: int = 0, is_mean: bool = False) -> arb:
        """Each case of what is failed from the outset is followed alone, as it has a rate of failure of its own."""
        total, tested, is_down = arb(0), self.tested, partial(self.tested.is_down, owners=self.owners)
        starts = {i: first_chances(unit, tested.most(i)) for i, unit in tested.units.items() if i not in self.axes}
        limits.require(math.prod(map(len, starts.values())), _MOST_CASES, "the number of ways to start", "use simulate")
        for case in product(*(own.items() for own in starts.values())):
            given = self.axes | {i: Unchanging(count) for i, (count, _) in zip(starts, case, strict=True)}
            axes, chance = [given[i] for i in self.owners], Balls().convert(sympy.Mul(*(p for _, p in case)))
            if is_mean and not is_down([given[i].failed[-1 if tested.can_fail(i) else 0] for i in self.owners]):
                raise Infinite
            if is_down([axis.failed[0] for axis in axes]):
                total += chance * if_down
            else:
                total += chance * value(JointAges(axes, self.multiples, is_down, self.kind, self.tolerance))
        return total

    def _in_steps(self, t: sympy.Expr) -> tuple[int, arb]:
        steps = int(sympy.floor(t / self.tested.step))
        return steps, Balls().convert(t - steps * self.tested.step)

    def at(self, quantity: type, t: sympy.Expr) -> arb:
        """For `GivenSurvival`, the density of the life."""
        steps, since = self._in_steps(t)

        def value(joint: JointAges) -> arb:
            here, factor = joint.after(joint.start, steps, self.tolerance if quantity is FailedBy else 0)
            if quantity is TimeLeft:
                *rest, last = here, *joint.through_round(here)
                later = sum((own.chances for own in rest[1:]), joint.sums(last.chances, 1)[0])
                return factor * (self._integral(joint, [here.chances], since) + self._integral(joint, [later], arb(0)))
            if quantity is GivenSurvival:
                return factor * sum(joint.up_and_down(here.chances, since, i)[1] for i in range(len(joint.axes)))
            up, down = joint.up_and_down(here.chances, since)
            return factor * up if quantity is Surviving else here.lost + factor * down

        return self._over_starts(value, int(quantity is FailedBy), quantity is TimeLeft)

    def up_throughout(self, t: sympy.Expr, x: sympy.Expr) -> arb:
        """Until the last test before t, nothing is struck out."""
        (first, _), (last, since) = self._in_steps(t), self._in_steps(t + x)

        def value(joint: JointAges) -> arb:
            free = JointAges(joint.axes, joint.multiples, lambda _: False, self.kind, self.tolerance)
            here, factor = joint.after(free.after(free.start, first)[0], last)
            return factor * joint.up_and_down(here.chances, since)[0]

        return self._over_starts(value)

    def left_out(self, rate: arb, t: sympy.Expr, looks_ahead: bool = False) -> arb:
        """The lives that were too long to keep, relative to a reliability that falls at this mean rate until t.

        It falls unevenly between tests, so a long life may spare the system the risk of one more interval.
        """
        total, end, step = arb(0), Balls().convert(t), self.length
        for axis in (own for own in self.axes.values() if isinstance(own, Ageing)):
            age, oldest = axis.last, max(t / self.tested.step, axis.last * looks_ahead)
            while age <= oldest and not (tail := axis.tail(age * step)).is_zero():
                total, age = total + tail * (rate * end.min((age + max(self.multiples)) * step)).exp(), 2 * age
        return total

    def left_out_by(self, t: sympy.Expr, survival: arb, looks_ahead: bool = False) -> arb:
        return self.left_out(-survival.log() / Balls().convert(t or self.tested.step), t, looks_ahead)

    def rate(self) -> arb:
        late = self.tested.step * 2**flint.ctx.prec
        return -self.at(Surviving, late).log() / Balls().convert(late)

    def probability(self, name: str) -> arb:
        raise UnsupportedError("the chances of the states change with the time since a test, and have no limit")

    def moment(self, k: int) -> arb:
        def value(joint: JointAges) -> arb:
            return k * self._integral(joint, joint.sums(joint.start.chances, k), arb(0))

        return self._over_starts(value, is_mean=True) if k else arb(1)

    def _integral(self, joint: JointAges, sums: Sequence[Array], since: arb) -> arb:
        """Σ_n ∫ (nh + u)^k R(nh + u) du over the rest of a step, given the sums of the chances times n^0, …, n^k."""
        bits, step, k = flint.ctx.prec, self.tested.step, len(sums) - 1

        def function(u: arb) -> arb:
            with working_precision(bits):
                ups = (joint.up_and_down(own, u.mid())[0] for own in sums)
                total = sum(math.comb(k, m) * self.length**m * u ** (k - m) * up for m, up in enumerate(ups))
                return total * (1 + arb(0, self.rounding.upper()))

        corners = {start % step for life in self.tested.lives.values() for start, _ in life.tail_pieces()}
        cuts = [since, *(cut for cut in map(Balls().convert, map(sympy.S, sorted(corners))) if cut > since)]
        with working_precision(bits_for(self.goal)):
            return integrate_between(function, [*cuts, self.length], range(len(cuts)) if self.tested.lives else ())


def answer(question: Question[Quantity], tested: TestedUnits, grade: Grade) -> tuple[arb, arb]:
    """With the relative error that a closer fit might not show."""
    quantity, arguments = question.quantity, question.arguments
    if isinstance(quantity, OfLifetime | TimeLeft | OfDecay):
        life = _Life(tested, grade, None)
        if isinstance(quantity, OfLifetime):
            return quantity.from_reliability(MomentsOnly(life.moment), *arguments), life.rounding
        if isinstance(quantity, TimeLeft):
            t = arguments[-1]
            return life.at(TimeLeft, t), life.rounding + life.left_out_by(t, life.at(Surviving, t), looks_ahead=True)
        rate = quantity.compute(life, *arguments)
        return rate, life.rounding + life.left_out(rate, _FOR_EVER * tested.step)
    t = sympy.Add(*arguments)
    zeros = [rarity(tested.lives[i], t) for i in tested.owners if i in tested.lives and t != 0]
    # The chance of failing within a step is the difference of two tails.
    with working_precision(flint.ctx.prec + 4 * max(zeros, default=0)):
        steps = int(sympy.floor(t / tested.step)) + 2
        return _at_a_time(question, _Life(tested, grade, steps, sum(zeros)), t)


def _at_a_time(question: Question[Quantity], life: _Life, t: sympy.Expr) -> tuple[arb, arb]:
    quantity, arguments, tested = question.quantity, question.arguments, life.tested
    if isinstance(quantity, FailedBy):
        return life.at(FailedBy, t), life.rounding
    value = survival = life.up_throughout(*arguments) if isinstance(quantity, UpThroughout) else life.at(Surviving, t)
    if isinstance(quantity, GivenSurvival):
        atoms = (time for law in tested.lives.values() for time, _ in law.atoms())
        if any(time <= t and ((t - time) / tested.step).is_integer for time in atoms) or (
            t == 0 and life.at(FailedBy, t) > 0
        ):
            raise UndefinedError(f"a unit fails at exactly time {t} with a positive chance, so there is no hazard")
        value = life.at(GivenSurvival, t) / survival
    return value, life.rounding + life.left_out_by(t, survival)
