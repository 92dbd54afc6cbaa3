"""Units with constant failure rates that are all tested together: each test makes the system as good as new.

With R0 the reliability that it would have with no tests, R(nT + u) = R0(T)^n R0(u), and the mean time to failure is
∫_0^T R0 / (1 - R0(T)).
"""

from operator import truediv
from typing import cast

import sympy

from ...errors import UnsupportedError
from ...models.base import Model
from ...models.components import Components
from ..compound import Answer, SplittingEngine
from ..independent.submodels import FAILED_BY, HAZARD, SURVIVING, UP_TIME
from ..interface import Form, Question
from ..quantities import AtTime, FailedBy, GivenSurvival, OfLifetime, OfUpAndDown, Quantity, Surviving, TimeLeft
from .moments_only import mean_only

_MEAN_UP_TIME = OfUpAndDown(lambda view: truediv(*view.share_and_frequency(down=False)))


def _untested(model: Model) -> Model:
    return cast(Components, model).without_tests()


class TestedTogetherEngine(SplittingEngine[AtTime | OfLifetime]):
    name = "tested together"
    method = "repeats the first test period, since each test makes the system as good as new"
    quantities = (Surviving, FailedBy, GivenSurvival, TimeLeft, OfLifetime)
    needs_kernel = False

    def deals_with(self, question: Question[AtTime | OfLifetime], form: Form) -> bool:
        is_such = isinstance(question.model, Components) and question.model.common_test_period is not None
        return is_such and super().deals_with(question, form)

    def objection(self, question: Question[AtTime | OfLifetime], form: Form) -> str | None:
        try:
            return super().objection(question, form)
        except UnsupportedError as obstacle:
            return str(obstacle)

    def composed(self, question: Question[AtTime | OfLifetime], answer: Answer) -> sympy.Expr:
        period, quantity = cast(Components, question.model).common_test_period, question.quantity
        untested = question.system.as_needed(ends_at_failure=False).derived(_untested)

        def of(part: Quantity, t: sympy.Expr) -> sympy.Expr:
            return answer(Question(question.name, part, untested, (t,)))

        def mean() -> sympy.Expr:
            return of(UP_TIME, period) / failure if (failure := of(FAILED_BY, period)) != 0 else sympy.oo

        if isinstance(quantity, OfLifetime):
            return quantity.from_reliability(mean_only(mean()), *question.arguments)
        t: sympy.Expr = question.arguments[0]
        since = t - (tests := sympy.floor(t / period)) * period
        if isinstance(quantity, GivenSurvival):
            return of(HAZARD, since)
        if isinstance(quantity, TimeLeft):
            rest = of(UP_TIME, period) - of(UP_TIME, since) + of(SURVIVING, period) * mean()
            return of(SURVIVING, period) ** tests * rest
        survival = of(SURVIVING, period) ** tests * of(SURVIVING, since)
        return survival if isinstance(quantity, Surviving) else 1 - survival if tests != 0 else of(FAILED_BY, since)


class RenewedAtFailureEngine(SplittingEngine[OfLifetime]):
    name = "renewed at failure"
    method = "takes the mean up time, since the test after each failure renews every unit that ages"
    quantities = (OfLifetime,)

    def deals_with(self, question: Question[OfLifetime], form: Form) -> bool:
        is_such = isinstance(question.model, Components) and question.model.is_new_after_failure
        return is_such and form != "number" and super().deals_with(question, form)

    def composed(self, question: Question[OfLifetime], answer: Answer) -> sympy.Expr:
        mean = answer(Question(question.name, _MEAN_UP_TIME, question.system))
        return question.quantity.from_reliability(mean_only(mean), *question.arguments)
