"""Tested units beside general repairs. Each general law is fitted by phases, and that chain is followed."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, cast

import sympy
from flint import arb

from ....errors import PrecisionError, UnsupportedError
from ....formulas.formula import Formula
from ....kernel.system import System
from ....laws.base import Law, Phases, Pieces
from ....models.components import Components
from ....numerics.balls import Balls
from ....numerics.enclosure import Enclosure, from_ball, to_ball
from ....numerics.precision import bits_for, working_precision
from ...independent.integration.renewals import as_rational
from ...interface import Engine, Form, Question
from ...quantities import AtTime, OfLifetime, TimeLeft
from ...rare_events.closing import is_settled, settled_digits
from ...rare_events.estimates import error_of_the_last
from .engines import TestedMeanEngine, TestScheduleEngine
from .schedule import Schedule, SignedEvolution

if TYPE_CHECKING:
    from ....laws.exponential_fit import ExponentialSum

_NO_FORMULA = "it gives only numbers"
_TERMS = (6, 9, 14, 20, 30, 44)
"""At each grade, for a tail with corners."""
_SMOOTH_GRADES = 5
_CANCELLED = 30  # digits, and more for each term: the weights of a fit are large
_FEW_REPAIRS = 3
_Asked = Question[AtTime | OfLifetime]


class _Fitted(Law):
    """A law in all but its phases, which are those of a fit. Their weights and rates may be negative."""

    def __init__(self, original: Law, grade: int) -> None:
        self.original, self.arguments = original, (original, sympy.Integer(grade))
        self._phases = _in_real_phases(_fit(original, int(grade)), original.mean)

    def phases(self) -> Phases:
        return self._phases

    def tail_pieces(self) -> Pieces:
        return self.original.tail_pieces()

    def _damped_moment_formula(self, k: int, z: sympy.Expr) -> sympy.Expr:
        return self.original.damped_moment(k, z)


def _fit(law: Law, grade: int) -> "ExponentialSum":
    from ....laws.bounded_fit import bounded_fit  # NumPy is slow to load
    from ....laws.exponential_fit import exponential_fit

    return bounded_fit(law, _TERMS[grade]) if law.tail_pieces()[1:] else exponential_fit(law, grade)


def _in_real_phases(fit: "ExponentialSum", mean: sympy.Expr) -> Phases:
    """A rate a + ib and its conjugate are two phases, which decay at a and turn into each other at b and -b."""
    with working_precision(300):
        speed = 1 / as_rational(Balls().convert(mean).real)
    terms: dict[tuple[sympy.Expr, sympy.Expr], list[sympy.Expr]] = {}
    for weight, rate in zip(*fit, strict=True):
        a, b = (speed * as_rational(part) for part in (rate.real, rate.imag))
        own = terms.setdefault((a, abs(b)), [sympy.S.Zero] * 2)
        own[:] = own[0] + as_rational(weight.real), own[1] + sympy.sign(b) * as_rational(weight.imag)
    starts, moves, endings = [], list[dict[int, sympy.Expr]](), []
    for (a, b), (cosine, sine) in terms.items():
        starts += [(cosine + sine) / 2, (cosine - sine) / 2] if b else [cosine]
        moves += [{len(moves) + 1: b}, {len(moves): -b}] if b else [{}]
        endings += [a - b, a + b] if b else [a]
    starts[-1] += 1 - sum(starts)
    return Phases(dict(enumerate(starts)), moves, endings)


def _general_laws(model: Components) -> list[Law]:
    return [law for law in model.quantities() if isinstance(law, Law) and not law.phases() and not law.is_instant]


def _at_grade(question: _Asked, grade: int) -> _Asked:
    model = cast(Components, question.model)

    def fitted() -> System:
        fits: dict[Law | None, Law] = {law: _Fitted(law, grade) for law in _general_laws(model)}
        units = {
            name: replace(unit, life=fits.get(unit.life, unit.life), repair=fits.get(unit.repair, unit.repair))
            for name, unit in model.components.items()
        }
        arguments: dict[str, Any] = {**model.constructor_arguments({}), "components": units}
        return System(Components(**arguments))

    return replace(question, system=question.system.kept((_Fitted, grade), fitted))


class _FitAtTime(TestScheduleEngine):
    evolution = SignedEvolution


class _MeanOfFit(TestedMeanEngine):
    evolution = SignedEvolution

    def _suits_a_kernel(self, schedule: Schedule) -> bool:
        return False  # whose rates must be positive


class FittedScheduleEngine(Engine[AtTime | OfLifetime]):
    name = "fitted test schedule"
    method = "follows the chain from test to test, with phases fitted to the general laws until the answers agree"
    quantities = (AtTime, OfLifetime)

    def deals_with(self, question: _Asked, form: Form) -> bool:
        model = question.model
        if not (isinstance(model, Components) and model.has_tests and super().deals_with(question, form)):
            return False
        is_repaired = any(unit.repair for unit in model.components.values())
        return question.quantity.ends_at_failure and is_repaired and bool(_general_laws(model))

    def objection(self, question: _Asked, form: Form) -> str | None:
        if form != "number" or question.model.names_needing_values(with_rewards=False):
            return _NO_FORMULA
        units = cast(Components, question.model).components.values()
        if any(unit.life and unit.life.atoms() for unit in units):
            return "a fit cannot place the fixed times of a life among the tests"
        corner = min(law.tail_pieces()[-1][0] for law in _general_laws(cast(Components, question.model)))
        if not _is_a_mean(question) and 0 < sympy.S(question.arguments[-1]) < _FEW_REPAIRS * corner:
            return "so early, the kinks are sharp and the paths few"
        try:
            return _engine(question).objection(_at_grade(question, 2 if corner else 1), form)
        except UnsupportedError as obstacle:
            return str(obstacle)

    def formula(self, question: _Asked) -> Formula:
        raise UnsupportedError(_NO_FORMULA)

    def number(self, question: _Asked, digits: int) -> Enclosure:
        reached = 0
        with working_precision(bits_for(digits) + 64):
            for ball in _refinements(question, digits):
                if is_settled(ball, digits):
                    return from_ball(ball, digits, "estimated")
                reached = max(reached, settled_digits(ball))
        remedy = f"ask for {reached} digits" if reached else "use simulate"
        raise PrecisionError(
            f"{digits} digits of {question.name} were not reached by fitting phases; {remedy}", digits_in_reach=reached
        )


def _is_a_mean(question: _Asked) -> bool:
    return isinstance(question.quantity, OfLifetime | TimeLeft)


def _engine(question: _Asked) -> Engine[Any]:
    return _MeanOfFit() if _is_a_mean(question) else _FitAtTime()


def _refinements(question: _Asked, digits: int) -> Iterator[arb]:
    """With corners the error falls slowly and changes sign, so three grades must agree."""
    corners = [bool(law.tail_pieces()[1:]) for law in _general_laws(cast(Components, question.model))]
    found: list[arb] = []
    for grade in range(len(_TERMS) if all(corners) else _SMOOTH_GRADES):
        try:
            found.append(
                to_ball(_engine(question).number(_at_grade(question, grade), digits + _CANCELLED + 2 * _TERMS[grade]))
            )
        except UnsupportedError:
            return
        if len(found) > 1 + any(corners):
            yield found[-1] + arb(0, error_of_the_last([own.mid() for own in found[-2 - any(corners) :]]).upper())
