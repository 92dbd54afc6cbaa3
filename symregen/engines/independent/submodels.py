"""Parts that are models of their own. Each question about one goes back to the choice among all the engines."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import cast

import flint
import sympy
from flint import arb

from ...algebra.fields import Field, NotInField
from ...algebra.linear.elimination import E, Element
from ...kernel.system import Solver, System
from ...laws.base import Law
from ...models.parts import Leaf, Repaired, Submodel
from ...models.states import States, Transition
from ...numerics.balls import Balls
from ...numerics.enclosure import to_ball
from ..compound import OtherEngines
from ..interface import Argument, Engine, Form, Question
from ..quantities import (
    BeforeFailure,
    DownAtTime,
    FailedBy,
    GivenSurvival,
    OfDecay,
    OfUpAndDown,
    Quantity,
    Surviving,
    Tally,
    UpAtTime,
    UpTimeSoFar,
)
from ..regenerative.cycle import life_passage, mean_length
from ..regenerative.passage import arrival
from ..transient.transforms import tallied
from .chances.counting import Chances

_ONE = sympy.S.One


def _time_up(system: System) -> Tally:
    down = set(system.down)
    return Tally(time={state: _ONE for state in system.model.states if state not in down})


def _ever_fails(solver: Solver) -> Element:
    if solver.system.starts_down or (life := life_passage(solver)).certain:
        return solver.numbers.one
    return life.total(arrival(solver.system.stopped.failed))


SURVIVING = tallied(Surviving, decays=True)(_time_up)
FAILED_BY = tallied(FailedBy)(lambda _: Tally(failure=_ONE, accumulated=True))
HAZARD = tallied(GivenSurvival, decays=True)(lambda _: Tally(failure=_ONE))
UP_TIME = tallied(UpTimeSoFar, stopped=False)(lambda system: replace(_time_up(system), accumulated=True))
UP_AT = tallied(UpAtTime, stopped=False)(_time_up)
_DOWN_AT = tallied(DownAtTime, stopped=False)(lambda system: Tally(time=dict.fromkeys(system.down, _ONE)))
_EVER_FAILS = BeforeFailure(_ever_fails)
_MEAN_LIFE = BeforeFailure(lambda solver: mean_length(life_passage(solver)))
_DECAY = OfDecay(lambda decay: decay.rate())
_SHARES = OfUpAndDown(lambda view: view.share(down=False)), OfUpAndDown(lambda view: view.share(down=True))
_FREQUENCY = OfUpAndDown(lambda view: view.failure_frequency())


@lru_cache(maxsize=1024)
def alternating(part: Repaired) -> Submodel:
    """A repaired unit as a model of two states."""
    moves = [Transition("working", "failed", clock="life"), Transition("failed", "working", clock="repair")]
    clocks = {"life": part.life, "repair": part.repair}
    return Submodel(States(start="working", down="failed", transitions=moves, clocks=clocks), repaired=True)


def submodel_of(leaf: Leaf) -> Submodel | None:
    """The model by which the other engines solve a leaf at time t, unless it has a formula of its own."""
    if isinstance(leaf, Repaired) and not (leaf.life.is_exponential and leaf.repair.is_exponential):
        return alternating(leaf)
    return leaf if isinstance(leaf, Submodel) else None


def general_laws(part: Submodel) -> list[Law]:
    return [law for law in part.model.quantities() if isinstance(law, Law) and not law.phases()]


class Submodels:
    """The answers about the submodels in one question. Numbers have so many `digits`, if that is given."""

    def __init__(self, others: OtherEngines, question: Question[Quantity], digits: int | None = None) -> None:
        self._others, self._whole, self._digits = others, question, digits
        self._balls: dict[tuple[Submodel, Quantity, tuple[Argument, ...], int], tuple[arb, bool]] = {}

    def _question(self, part: Submodel, quantity: Quantity, *arguments: Argument) -> Question[Quantity]:
        system = self._whole.system.derived(part.select)
        return Question(self._whole.name, quantity, system, arguments)

    def require_engines(self, part: Submodel, form: Form, in_time: bool) -> Engine[Quantity]:
        """The one that solves it, or raises what stands in the way."""
        if in_time:
            question = self._question(part, UP_AT if part.repaired else SURVIVING, _ONE)
        else:
            question = self._question(part, _FREQUENCY if part.repaired else _EVER_FAILS)
        return self._others.engine_for(question, form)

    def size(self, part: Submodel) -> int:
        return len(self._question(part, UP_AT if part.repaired else SURVIVING).model.states)

    def _formula(self, part: Submodel, quantity: Quantity, *arguments: Argument) -> sympy.Expr:
        question = self._question(part, quantity, *arguments)
        return self._others.formula(question)

    def _ball(self, numbers: Balls, part: Submodel, quantity: Quantity, *arguments: Argument) -> arb:
        """By default to as many digits as the working precision can use."""
        digits = self._digits or max(3, (flint.ctx.prec - 34) * 3 // 10)
        if (key := (part, quantity, arguments, digits)) not in self._balls:
            question = self._question(part, quantity, *arguments)
            found = self._others.number(question, digits)
            self._balls[key] = to_ball(found), found.status == "estimated"
        value, estimated = self._balls[key]
        numbers.estimated |= estimated
        return value

    def _element(self, numbers: Field[E], part: Submodel, quantity: Quantity) -> E:
        question, in_balls = self._question(part, quantity), isinstance(numbers, Balls)
        if (
            value := self._others.engine_for(question, "number" if in_balls else "series").element(question, numbers)
        ) is None:
            if not isinstance(numbers, Balls):
                raise NotInField
            value = self._ball(numbers, part, quantity)
        return cast(E, value)

    def long_run(self, numbers: Field[E], part: Submodel, with_flow: bool) -> Chances[E]:
        if not part.repaired:
            failed = self._element(numbers, part, _EVER_FAILS)
            return Chances(numbers.one - failed, failed, numbers.zero)
        working, failed = (self._element(numbers, part, share) for share in _SHARES)
        return Chances(working, failed, self._element(numbers, part, _FREQUENCY) if with_flow else numbers.zero)

    def long_run_formulas(self, part: Submodel, with_flow: bool) -> Chances[sympy.Expr]:
        if not part.repaired:
            failed = self._formula(part, _EVER_FAILS)
            return Chances(1 - failed, failed, sympy.S.Zero)
        working, failed = (self._formula(part, share) for share in _SHARES)
        return Chances(working, failed, self._formula(part, _FREQUENCY) if with_flow else sympy.S.Zero)

    def working_formula(self, part: Submodel, t: sympy.Expr) -> sympy.Expr:
        return self._formula(part, UP_AT if part.repaired else SURVIVING, t)

    def hazard_formula(self, part: Submodel, t: sympy.Expr) -> sympy.Expr:
        return self._formula(part, HAZARD, t)

    def at_time(self, numbers: Balls, part: Submodel, t: sympy.Expr, with_flow: bool = False) -> Chances[arb]:
        """The greater chance is the complement of the lesser."""
        failed = self._ball(numbers, part, _DOWN_AT if part.repaired else FAILED_BY, t)
        working = 1 - failed if failed < 0.9 else self._ball(numbers, part, UP_AT if part.repaired else SURVIVING, t)
        has_flow = with_flow and not working.is_zero()
        return Chances(working, failed, working * self._ball(numbers, part, HAZARD, t) if has_flow else arb(0))

    def series_at(
        self,
        numbers: Field[E],
        part: Submodel,
        t: sympy.Expr,
        with_flow: bool,
        of_part: Callable[[Question[Quantity]], E | None],
    ) -> Chances[E] | None:
        """None if they have to start from its closed form."""
        failed = of_part(self._question(part, _DOWN_AT if part.repaired else FAILED_BY, t))
        hazard = of_part(self._question(part, HAZARD, t)) if with_flow else numbers.zero
        if failed is None or hazard is None:
            return None
        return Chances(numbers.one - failed, failed, (numbers.one - failed) * hazard)

    def decay_rate(self, numbers: Balls, part: Submodel) -> arb:
        """The limit of its hazard."""
        return self._ball(numbers, part, _DECAY)

    def mean_life(self, part: Submodel) -> arb:
        """Roughly, or 0 if the submodel may never fail."""
        question = self._question(part, _MEAN_LIFE)
        if question.system.starts_down:
            return arb(0)
        found = self._others.number(question, 3)
        return arb(0) if found.status == "exact" and found.fraction is None else to_ball(found)
