"""The engine for the life where the paths give only its transform, and only at real points."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from flint import arb

from ...errors import Foremost, UnsupportedError
from ...formulas.formula import Formula
from ...laws.base import Law, is_infinite_moment
from ...models.components import Components
from ...numerics.balls import Balls
from ...numerics.enclosure import Enclosure, enclose, from_ball, to_ball
from ...numerics.precision import bits_for, working_precision
from ..compound import OtherEngines
from ..interface import Engine, Form, Question
from ..proof_tests.moments_only import is_the_mean
from ..quantities import AtTime, FailedBy, GivenSurvival, InField, OfDecay, OfLifetime, Quantity, Surviving, TimeLeft
from ..rare_events.closing import accuracy, is_settled, not_closed
from ..rare_events.engine import excursions_of, graded
from .deadline import against_a_deadline
from .life import DecayOfLife, LifeAtTime, Source, ages_for_ever, at_the_start, mean_life, transform_of
from .ripple import ripple
from .slow_modes import has_one_slow_rate
from .workload import ages_from_the_start

_NO_FORMULA = "it gives only numbers"
_SPARE_DIGITS = (3, 8, 16)


class RealAxisEngine(Engine[Quantity]):
    name = "real axis"
    method = "fits a rational function to the transform of the life at a few real points, and reads the measure from it"
    quantities = (Surviving, FailedBy, GivenSurvival, TimeLeft, OfLifetime, OfDecay)
    affords_quadrature = False

    takes_parallel_repairs = False

    def __init__(self, others: OtherEngines) -> None:
        self._others = others

    def deals_with(self, question: Question[Quantity], form: Form) -> bool:
        if form != "number" or not super().deals_with(question, form):
            return False
        if _is_about_parallel_repairs(question) != self.takes_parallel_repairs:
            return False
        if isinstance(quantity := question.quantity, OfLifetime):
            return ages_for_ever(question) and is_the_mean(quantity, *question.arguments)
        return not isinstance(quantity, OfDecay) or (isinstance(question.model, Components) and not question.arguments)

    def objection(self, question: Question[Quantity], form: Form) -> str | None:
        try:
            if not (laws := _laws_in(question)):
                return "no general clock runs"
            self._others.engine_for(transform_of(question), form)
        except UnsupportedError as obstacle:
            return str(obstacle)
        model, down = question.model.as_clocked_states(), question.system.down
        first = [move for state in model.start_distribution if state not in down for move in model.leaving[state]]
        lives = [model.clocks[move.clock] for move in first if move.clock]
        if any(move.rate is None and not move.clock for move in first) or any(law.atoms() for law in lives):
            return "the start may be left at a fixed time"
        if isinstance(question.quantity, GivenSurvival) and question.arguments[-1] == 0:
            return "the hazard at 0 depends on how the lives begin" if ages_from_the_start(question.model) else None
        is_endless = isinstance(question.quantity, OfLifetime | OfDecay | TimeLeft) and ages_for_ever(question)
        if is_endless and (not _are_smooth(laws) or any(is_infinite_moment(law.moment(3)) for law in laws)):
            return "to look so far ahead, it needs laws with no corners and light tails"
        if (is_endless or isinstance(question.quantity, OfDecay)) and not has_one_slow_rate(question.model):
            return "some up states are left for good"
        return None

    def formula(self, question: Question[Quantity]) -> Formula:
        raise UnsupportedError(_NO_FORMULA)

    def number(self, question: Question[Quantity], digits: int) -> Enclosure:
        laws = _laws_in(question)
        with working_precision(bits_for(digits + max(_SPARE_DIGITS)) + 64):
            tolerance = arb(10) ** -(digits + 1) / 4
            if isinstance(quantity := question.quantity, OfDecay):
                return self._agreed(
                    question, digits, lambda own: quantity.compute(DecayOfLife(question, own, tolerance))
                )
            if isinstance(quantity, OfLifetime) or (isinstance(quantity, TimeLeft) and question.arguments[-1] == 0):
                return self._agreed(question, digits, partial(mean_life, question, tolerance=tolerance))
            if (t := question.arguments[-1]) == 0:
                return enclose(lambda numbers: numbers.convert(at_the_start(question)), Balls, digits)
            if not (unseen := ripple(question.model, laws, t)) < 2 * tolerance:
                return self._early(question, digits)
            return self._agreed(question, digits, lambda own: LifeAtTime(question, own, tolerance).answer(), unseen)

    def _agreed(
        self, question: Question[Quantity], digits: int, read: Callable[[Source], arb], unseen: arb | int = 0
    ) -> Enclosure:
        """Smooth laws are fitted, and two fits must agree. Others give the transform to ever more digits."""
        is_smooth, best, before = _are_smooth(_laws_in(question)), arb.nan(), arb.nan()
        for source in graded(transform_of(question), 2 * digits) if is_smooth else self._sources(question, digits):
            try:
                found = read(source)
            except UnsupportedError:
                if not best.is_finite():
                    raise
                break
            gap = abs(found.mid() - before.mid()) if is_smooth else 0
            ball, before = found + arb(0, (gap + unseen * abs(found)).upper()), found
            if is_settled(ball, digits):
                return from_ball(ball, digits, "estimated")
            if best.is_finite() and accuracy(ball) <= accuracy(best) + 1:
                break
            best = ball
        raise not_closed(question.name, digits, arb.nan(), best)

    def _sources(self, question: Question[Quantity], digits: int) -> Iterator[Source]:
        def number(digits: int, part: Question[InField]) -> arb:
            key = self.name, part.quantity, part.arguments, digits
            return to_ball(question.system.kept(key, partial(self._others.number, part, digits)))

        return (partial(number, digits + spare) for spare in _SPARE_DIGITS)

    def _early(self, question: Question[Quantity], digits: int) -> Enclosure:
        quantity, model, t = question.quantity, question.model, question.arguments[-1]
        if not (isinstance(model, Components) and isinstance(quantity, Surviving | FailedBy)):
            raise Foremost(
                f"the time is too few repairs long, at this load, for {digits} digits; ask for fewer, or simulate"
            )
        return self._others.number(against_a_deadline(question.name, model, t, isinstance(quantity, FailedBy)), digits)


class ParallelRepairsEngine(RealAxisEngine):
    """The same, asked before the loops. Repairs that overlap make none that can be summed, and finding so is slow."""

    takes_parallel_repairs = True


def _is_about_parallel_repairs(question: Question[Quantity]) -> bool:
    if not (isinstance(question.model, Components) and isinstance(question.quantity, AtTime)):
        return False
    return not any(unit.test or (unit.life and not unit.life.phases()) for unit in question.model.components.values())


def _laws_in(question: Question[Quantity]) -> set[Law]:
    return {law for excursion in excursions_of(transform_of(question)) for law in excursion.laws.values()}


def _are_smooth(laws: Iterable[Law]) -> bool:
    return not any(law.tail_pieces()[1:] for law in laws)
