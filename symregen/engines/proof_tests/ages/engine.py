"""The engine for the first failure of units that nothing restores but a test. Their lives may have any laws."""

import sys
from collections.abc import Iterator
from typing import cast

from flint import arb

from ....errors import PrecisionError, UnsupportedError
from ....formulas.formula import Formula
from ....kernel.system import Infinite
from ....models.components import Components
from ....numerics.enclosure import Enclosure, from_ball, infinite
from ....numerics.precision import bits_for, working_precision
from ...interface import Engine, Form, Question
from ...quantities import FailedBy, GivenSurvival, OfDecay, OfLifetime, Quantity, Surviving, TimeLeft, UpThroughout
from ..moments_only import MomentsOnly
from .tested_units import TestedUnits

_NO_FORMULA = "it gives only numbers"
_GRADES, _DIGITS_IN_A_GRADE = 8, 2


class TestedAgesEngine(Engine[Quantity]):
    name = "tested ages"
    method = "follows the ages of the units from test to test, with more ages until the answers agree"
    quantities = (Surviving, FailedBy, GivenSurvival, TimeLeft, OfLifetime, OfDecay, UpThroughout)

    def deals_with(self, question: Question[Quantity], form: Form) -> bool:
        if not (isinstance(question.model, Components) and super().deals_with(question, form)):
            return False
        tested = TestedUnits(question.model)
        if isinstance(question.quantity, OfDecay | UpThroughout) and not tested.has_redundant_ages:
            return False
        return bool(tested.periods) and not any(unit.repair for unit in tested.units.values())

    def objection(self, question: Question[Quantity], form: Form) -> str | None:
        if form != "number" or question.model.names_needing_values(with_rewards=False):
            return _NO_FORMULA
        if isinstance(question.quantity, OfLifetime):
            question.quantity.from_reliability(MomentsOnly(lambda _: arb(1)), *question.arguments)
        TestedUnits(cast(Components, question.model)).require_a_schedule()
        return None

    def formula(self, question: Question[Quantity]) -> Formula:
        raise UnsupportedError(_NO_FORMULA)

    def number(self, question: Question[Quantity], digits: int) -> Enclosure:
        before = arb.nan()
        try:
            for value, rounding in self._refinements(question, digits):
                with working_precision(bits_for(digits)):
                    ball = value + arb(0, (abs(value.mid() - before.mid()) + abs(value) * rounding).upper())
                    if ball.is_finite() and ball.rad() <= abs(ball.mid()) * arb(10) ** -(digits + 1):
                        return from_ball(ball, digits, "estimated")
                before = value
        except Infinite:
            return infinite(True, digits)
        raise PrecisionError(f"{digits} digits of {question.name} were not reached from test to test; use simulate")

    def _refinements(self, question: Question[Quantity], digits: int) -> Iterator[tuple[arb, arb]]:
        from ....numerics.chains.threads import one_blas_thread
        from .first_failure import Grade, answer  # NumPy is slow to load

        tested = TestedUnits(cast(Components, question.model))
        for grade in range(1, _GRADES):
            closeness = digits + 1 + _DIGITS_IN_A_GRADE * grade
            with working_precision(2 * bits_for(closeness) + 64), one_blas_thread(sys.maxsize):
                found = answer(question, tested, Grade(closeness, digits + 2 * max(grade - 3, 0), spare=grade - 1))
            yield found
