"""The engine for functions of t on any model with a kernel: it inverts their Laplace transforms."""

import sympy

from ...errors import UndefinedError
from ...formulas.formula import Formula
from ...kernel.durations import fails_exactly_at
from ...kernel.system import System
from ...kernel.winding import winding
from ...numerics.enclosure import Enclosure
from ...numerics.precision import working_precision
from ..interface import Argument, Engine, Form, Question
from ..quantities import AtTime, GivenSurvival, Tally
from .time_formula import quotient
from .time_function import TimeFunction, enclosure_from
from .transforms import reliability_transform, tally_transform

RELIABILITY = AtTime(reliability_transform, decays=True)


def is_repaired(system: System) -> bool:
    down = set(system.down)
    return any(t and t.source in down and t.target not in down for row in system.running.rows for t, _ in row.flows)


def function_of(quantity: AtTime, system: System, *arguments: Argument) -> TimeFunction:
    """The quantity as a function of t, given its other arguments."""
    kernel = system.kernel(quantity.stopped)
    return TimeFunction(system, kernel, lambda solver: quantity.transform(solver, *arguments), quantity.decays)


def _decaying_tally(quantity: AtTime, system: System, *arguments: Argument) -> Tally | None:
    """Its tally, if that is a chance of up states in a system that is never repaired. It then decays as R does."""
    if quantity.stopped or quantity.tally is None or not system.model.down or is_repaired(system):
        return None
    tally = quantity.tally(system, *arguments)
    is_chance = tally == Tally(time=dict.fromkeys(tally.time, sympy.S.One))
    return tally if is_chance and tally.time.keys().isdisjoint(system.down) else None


def _kept_function(quantity: AtTime, system: System, *arguments: Argument) -> TimeFunction:
    """The same for every t, so that the times of a curve share its transform and its poles."""

    def function() -> TimeFunction:
        if (tally := _decaying_tally(quantity, system, *arguments)) is None:
            return function_of(quantity, system, *arguments)
        return TimeFunction(system, system.stopped, lambda solver: tally_transform(solver, tally, True), decays=True)

    return system.kept((TimeFunction, quantity, arguments), function)


class TransientEngine(Engine[AtTime]):
    name = "transient"
    method = "inverts the Laplace transform that the kernel gives"
    quantities = (AtTime,)

    def objection(self, question: Question[AtTime], form: Form) -> str | None:
        if reason := winding(question.model, question.quantity.stopped, form == "number"):
            return reason
        question.system.kernel(question.quantity.stopped)
        return None

    def formula(self, question: Question[AtTime]) -> Formula:
        *others, t = question.arguments
        function = function_of(question.quantity, question.system, *others)
        if not isinstance(question.quantity, GivenSurvival):
            return Formula(function.closed_form(t))
        top, survival = (part.closed_form(t) for part in (function, _survival(question.system, t)))
        if survival == 0:
            raise _already_failed()
        return Formula(quotient(top, survival))

    def number(self, question: Question[AtTime], digits: int) -> Enclosure:
        *others, t = question.arguments
        function = _kept_function(question.quantity, question.system, *others)
        if not isinstance(question.quantity, GivenSurvival):
            return function.enclose(t, digits)
        parts = function, _survival(question.system, t)
        top, survival = (part.refined(t, digits + 1) for part in parts)
        if survival.is_zero():
            raise _already_failed()
        with working_precision(4 * digits + 64):
            return enclosure_from(top / survival, digits, *parts)


def _survival(system: System, t: sympy.Expr) -> TimeFunction:
    if t.is_number and fails_exactly_at(system.stopped, t):
        raise UndefinedError(f"the system fails at exactly time {t} with a positive chance, so it has no hazard there")
    return _kept_function(RELIABILITY, system) if t.is_number else function_of(RELIABILITY, system)


def _already_failed() -> UndefinedError:
    return UndefinedError("the system has surely failed by this time, so it has no hazard")
