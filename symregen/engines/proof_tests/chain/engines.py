"""Numbers for tested components from the `Schedule` of their tests."""

from collections.abc import Callable
from typing import cast

import sympy
from flint import arb

from ....errors import UndefinedError, UnsupportedError
from ....formulas.formula import Formula
from ....models.base import Model
from ....models.components import Components
from ....numerics.balls import Balls
from ....numerics.enclosure import Enclosure, enclose
from ...interface import Engine, Form, Question
from ...quantities import AtTime, GivenSurvival, OfLifetime, Tally, TimeLeft
from ..moments_only import is_the_mean
from .schedule import Evolution, Schedule

_NO_FORMULA = "it gives only numbers"
_PLACES_FOR_A_KERNEL = 8  # past this, the exact rows under the test clock cost more than matrices of balls
_TESTS_FOR_A_KERNEL = 100


def _is_tested(model: Model) -> bool:
    return isinstance(model, Components) and model.has_tests


class TestScheduleEngine(Engine[AtTime]):
    name = "test schedule"
    method = "multiplies the matrix exponentials of the chain between one test and the next"
    quantities = (AtTime,)
    evolution = Evolution

    def deals_with(self, question: Question[AtTime], form: Form) -> bool:
        return _is_tested(question.model) and super().deals_with(question, form)

    def objection(self, question: Question[AtTime], form: Form) -> str | None:
        if form != "number" or question.model.names_needing_values(with_rewards=False):
            return _NO_FORMULA
        if question.quantity.tally is None:
            return "the measure is not a plain count"
        try:
            Schedule(question.system, question.quantity.stopped, sympy.S.Zero)
        except UnsupportedError as obstacle:
            return str(obstacle)
        return None

    def formula(self, question: Question[AtTime]) -> Formula:
        raise UnsupportedError(_NO_FORMULA)

    def number(self, question: Question[AtTime], digits: int) -> Enclosure:
        *others, t = question.arguments
        schedule, tally = (
            Schedule(question.system, question.quantity.stopped, t),
            cast(Callable[..., Tally], question.quantity.tally)(question.system, *others),
        )

        def value(numbers: Balls) -> arb:
            evolution = self.evolution(schedule, tally, numbers)
            row, stage = evolution.at(t)
            *chances, earned = row.entries()
            if tally.accumulated:
                return earned
            rates = (numbers.convert(own[-1]) for own in evolution.generator(stage))
            rate = sum((chance * own for chance, own in zip(chances, rates, strict=False)), arb(0))
            if not isinstance(question.quantity, GivenSurvival):
                return rate
            if t == 0 and not earned.is_zero():
                raise UndefinedError(
                    "the system fails at exactly time 0 with a positive chance, so it has no hazard there"
                )
            return rate / sum(chances)

        return enclose(value, Balls, digits)


class TestedMeanEngine(Engine[OfLifetime | TimeLeft]):
    name = "rounds of tests"
    method = "sums the time up over rounds of tests, each a product of matrix exponentials"
    quantities = (OfLifetime, TimeLeft)
    evolution = Evolution

    def deals_with(self, question: Question[OfLifetime | TimeLeft], form: Form) -> bool:
        return _is_tested(question.model) and super().deals_with(question, form)

    def objection(self, question: Question[OfLifetime | TimeLeft], form: Form) -> str | None:
        if form != "number" or question.model.names_needing_values(with_rewards=False):
            return _NO_FORMULA
        if isinstance(quantity := question.quantity, OfLifetime) and not is_the_mean(quantity, *question.arguments):
            return "of the lifetime, it gives only the mean"
        try:
            schedule = Schedule(question.system, True, sympy.oo)
        except UnsupportedError as obstacle:
            return str(obstacle)
        if isinstance(quantity, OfLifetime) and self._suits_a_kernel(schedule):
            return "the states are few enough for a kernel"
        return None if schedule.surely_stops() else "the system may never fail"

    def _suits_a_kernel(self, schedule: Schedule) -> bool:
        stages = schedule.stages
        return len(stages) < _TESTS_FOR_A_KERNEL and max(len(stage.places) for stage in stages) <= _PLACES_FOR_A_KERNEL

    def formula(self, question: Question[OfLifetime | TimeLeft]) -> Formula:
        raise UnsupportedError(_NO_FORMULA)

    def number(self, question: Question[OfLifetime | TimeLeft], digits: int) -> Enclosure:
        schedule = Schedule(question.system, True, sympy.oo)
        tally = Tally(time=dict.fromkeys(question.model.states, sympy.S.One), accumulated=True)
        t = question.arguments[-1] if isinstance(question.quantity, TimeLeft) else None

        def value(numbers: Balls) -> arb:
            evolution = self.evolution(schedule, tally, numbers)
            return evolution.total() - (evolution.at(t)[0].entries()[-1] if t else 0)

        return enclose(value, Balls, digits)
