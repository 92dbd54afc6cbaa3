"""The engine for the moments of the lifetime, and for time spent up or in other states."""

from collections.abc import Callable
from contextlib import suppress
from typing import cast

import sympy

from ....algebra.fields import Field
from ....algebra.linear.elimination import Element
from ....derivations.worksheet import Worksheet
from ....formulas.formula import Formula
from ....kernel.system import Infinite
from ....models.base import Model
from ....models.components import Components
from ....models.parts import Structure, Submodel
from ....models.states import States
from ...interface import Form, Question
from ...quantities import (
    AtTime,
    DiscountedTimeIn,
    OfLifetime,
    TimeInSoFar,
    TimeLeft,
    UpTimeSoFar,
)
from ..at_time.parts import PartsInTime
from ..chances.combining import being_down, being_up
from ..chances.nested_form import shorter_as_fraction
from ..engine import PartsEngine, parts_of, until_failure
from ..long_run.product_form import event_named
from ..submodels import Submodels
from .integrals import Integrand, TimeIntegrals
from .lifetime import LifetimeOfParts
from .steps import NamedLifetime


def _answer(question: Question[OfLifetime | AtTime], view: LifetimeOfParts) -> Element:
    quantity, arguments = question.quantity, question.arguments
    if isinstance(quantity, OfLifetime):
        return quantity.from_reliability(view, *arguments)
    reading = being_down if isinstance(quantity, TimeInSoFar | DiscountedTimeIn) else being_up
    if isinstance(quantity, DiscountedTimeIn):
        return view.integral(Integrand(reading, damping=arguments[-1]))
    if isinstance(quantity, TimeLeft):
        return view.integral(Integrand(reading, low=arguments[-1]))
    return view.integral(Integrand(reading, high=arguments[-1]))


def _has_tests(part: Model, whole: Structure) -> bool:
    """Those of a tree are a fixed time that recurs. They count if there are few enough states for a kernel."""
    if isinstance(part, States):
        fixed = {name for name, law in part.clocks.items() if law.atoms()}
        return whole.has_few_joint_states and any(t.clock in fixed and t.source == t.target for t in part.transitions)
    return isinstance(part, Components) and part.has_tests


class TimeIntegralEngine(PartsEngine[OfLifetime | AtTime]):
    name = "integral over time"
    method = "integrates the chance of being up, which the decision diagram gives from those of the components"
    quantities = (OfLifetime, TimeLeft, UpTimeSoFar, TimeInSoFar, DiscountedTimeIn)

    def structure(self, question: Question[OfLifetime | AtTime]) -> Structure | None:
        if isinstance(question.quantity, TimeInSoFar | DiscountedTimeIn):
            return event_named(question.model, str(question.arguments[0]))
        if isinstance(question.quantity, UpTimeSoFar):
            return parts_of(question).independent_parts(first_failure=False)
        return until_failure(question)

    def objection(self, question: Question[OfLifetime | AtTime], form: Form) -> str | None:
        if isinstance(question.quantity, OfLifetime | TimeLeft) and (structure := self.structure(question)):
            models = (leaf.model for leaf in structure.leaves if isinstance(leaf, Submodel))
            if any(_has_tests(model, structure) for model in models):
                return "tests put a kink in the reliability at every date"
        return super().objection(question, form)

    def _integrals(self, question: Question[OfLifetime | AtTime], submodels: Submodels) -> TimeIntegrals:
        return TimeIntegrals(PartsInTime(cast(Structure, self.structure(question)), submodels))

    def solved(self, question: Question[OfLifetime | AtTime], submodels: Submodels) -> Callable[[Field], Element]:
        integrals = self._integrals(question, submodels)
        return lambda numbers: _answer(question, LifetimeOfParts(integrals, numbers))

    def steps(self, question: Question[OfLifetime | AtTime], sheet: Worksheet) -> sympy.Expr:
        with suppress(Infinite):
            return _answer(question, NamedLifetime(self._integrals(question, self.submodels(question)), sheet))
        return sympy.oo

    def formula(self, question: Question[OfLifetime | AtTime]) -> Formula:
        return Formula(shorter_as_fraction(self.unexpanded(question)))
