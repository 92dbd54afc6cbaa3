"""Tested units beside general repairs. Each general law is fitted by phases, and that chain is followed."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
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
from ...quantities import AtTime, GivenSurvival, OfLifetime, TimeLeft
from ...rare_events.closing import is_settled, settled_digits
from ...rare_events.estimates import SMOOTH_GRADES, error_of_the_last
from .engines import TestedMeanEngine, TestScheduleEngine
from .schedule import Schedule, SignedEvolution

if TYPE_CHECKING:
    from ....laws.exponential_fit import ExponentialSum

_NO_FORMULA = "it gives only numbers"
_TERMS = (6, 9, 14, 20, 30, 44)
"""At each grade, for a tail with corners."""
_GRADES_WITH_NO_CORNER = 5
_CANCELLED = 30  # digits, and more for each term: the weights of a fit are large
_FEW_REPAIRS = 3
_MARGIN_OF_A_HAZARD = 5  # its kinks are the sharpest, and beside one the fits were seen to miss by 4 times their error
_Asked = Question[AtTime | OfLifetime]


class _Fitted(Law):
    """A law in all but its phases, which are those of a fit. Their weights and rates may be negative."""

    def __init__(self, original: Law, grade: int, misplaced: float) -> None:
        self.original, self.arguments = original, (original, sympy.Integer(grade), sympy.Rational(misplaced))
        self._phases = _in_real_phases(_fit(original, int(grade), float(misplaced)), original.mean)

    def phases(self) -> Phases:
        return self._phases

    def tail_pieces(self) -> Pieces:
        return self.original.tail_pieces()

    def _damped_moment_formula(self, k: int, z: sympy.Expr) -> sympy.Expr:
        return self.original.damped_moment(k, z)


def _has_corners(law: Law) -> bool:
    return bool(law.tail_pieces()[1:])


def _fit(law: Law, grade: int, misplaced: float) -> "ExponentialSum":
    from ....laws.bounded_fit import bounded_fit  # NumPy is slow to load
    from ....laws.exponential_fit import exponential_fit

    return bounded_fit(law, _TERMS[grade], misplaced) if _has_corners(law) else exponential_fit(law, grade)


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


def _missed_early(question: _Asked, grade: int) -> dict[Law, float]:
    """The mass by which each fit errs in first instants that a faster clock, or an early time, can tell apart."""
    from ....laws.bounded_fit import early_error

    model = cast(Components, question.model)
    laws = [law for law in model.quantities() if isinstance(law, Law)]
    times = {time for law in laws for time in (law.mean, *(corner for corner, _ in law.tail_pieces()[1:2]))}
    times |= {unit.test for unit in model.components.values()}
    times |= set() if isinstance(question.quantity, OfLifetime) else {question.arguments[-1]}
    speeds = [float(1 / sympy.S(time)) for time in times if time]
    cornered = filter(_has_corners, _general_laws(model))
    missed = {law: max(early_error(law, _TERMS[grade], speed) for speed in speeds) for law in cornered}
    return {law: mass for law, mass in missed.items() if mass}


def _at_grade(question: _Asked, grade: int, misplaced: Mapping[Law, float]) -> _Asked:
    model = cast(Components, question.model)
    laws = _general_laws(model)
    smooth = SMOOTH_GRADES[grade] if any(map(_has_corners, laws)) else grade

    def fitted() -> System:
        fits: dict[Law | None, Law] = {
            law: _Fitted(law, grade if _has_corners(law) else smooth, misplaced.get(law, 0)) for law in laws
        }
        units = {
            name: replace(unit, life=fits.get(unit.life, unit.life), repair=fits.get(unit.repair, unit.repair))
            for name, unit in model.components.items()
        }
        arguments: dict[str, Any] = {**model.constructor_arguments({}), "components": units}
        return System(Components(**arguments))

    return replace(question, system=question.system.kept((_Fitted, grade, *misplaced.items()), fitted))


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
        if isinstance(question.quantity, GivenSurvival) and any(own.life and _has_corners(own.life) for own in units):
            return "a fit blurs the jumps of the hazard where a life has corners"
        laws = _general_laws(cast(Components, question.model))
        corner = min(law.tail_pieces()[-1][0] for law in laws)
        if not _is_a_mean(question) and 0 < sympy.S(question.arguments[-1]) < _FEW_REPAIRS * corner:
            return "so early, the kinks are sharp and the paths few"
        try:
            return _engine(question).objection(_at_grade(question, 1 + any(map(_has_corners, laws)), {}), form)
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
    cornered, found = any(map(_has_corners, _general_laws(cast(Components, question.model)))), list[arb]()
    margin = _MARGIN_OF_A_HAZARD if cornered and isinstance(question.quantity, GivenSurvival) else 1

    def solved(grade: int, misplaced: Mapping[Law, float]) -> arb:
        fitted = _at_grade(question, grade, misplaced)
        return to_ball(_engine(question).number(fitted, digits + _CANCELLED + 2 * _TERMS[grade]))

    with suppress(UnsupportedError):
        for grade in range(len(_TERMS) if cornered else _GRADES_WITH_NO_CORNER):
            found.append(solved(grade, {}))
            if len(found) > 1 + cornered:
                probe = solved(grade, missed) if (missed := _missed_early(question, grade)) else found[-1]
                last = [own.mid() for own in found[-2 - cornered :]]
                yield found[-1] + arb(0, (margin * error_of_the_last(last, probe.mid())).upper())
