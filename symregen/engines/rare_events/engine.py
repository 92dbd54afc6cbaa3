"""The engines that follow paths: for series and proved bounds, and for estimates where tails are curved."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple, cast

from flint import arb

from ...algebra.fields import Field
from ...algebra.linear.elimination import Element
from ...algebra.series import LaurentSeries, Series
from ...errors import Declined, Foremost, LimitError, UnsupportedError
from ...formulas.formula import Formula
from ...kernel.system import Infinite, Solver, System
from ...laws.base import Law
from ...numerics.enclosure import Enclosure, from_ball, infinite
from ...numerics.positive_systems import SolvingBalls
from ..continuous.engine import TwoCrewsEngine
from ..fast_repair.engine import SolvedPeriodsEngine
from ..interface import Engine, Form, Question
from ..quantities import BeforeFailure, InField, OfLongRun, OfPeriods, OfUpAndDown
from ..regenerative.engine import RegenerativeEngine
from .ages.grid import Pieces, polynomial_pieces
from .bounds import BoundedTotals, Effort, layout_of
from .closing import Closing, accuracy, goal_for, is_settled, not_closed
from .estimates import Solve, at_each_grade, estimate, require_a_fit
from .excursion import Excursion
from .rows import ExcursionRow, Method, WalkedSystem
from .series import SeriesTotals
from .splits import in_one_split

_NO_FORMULA = "it gives no closed form"
_SHARE_OF_A_FIRST_TRY, _SHARE_FOR_A_REFUSAL, _RESERVE = 0.15, 0.45, 0.25
_FEW_DIGITS = 6  # so many can often be proved in a few seconds


def system_for_series(system: System, stopped: bool) -> System:
    """The system itself if it has an exact kernel, and otherwise one whose rows are series from its paths."""
    try:
        system.kernel(stopped)
    except UnsupportedError as refusal:
        walked = WalkedSystem(system.model, SeriesTotals)
        try:
            walked.kernel(stopped)
        except UnsupportedError:
            raise refusal from None
        return walked
    return system


class _Reached(NamedTuple):
    """Either ball may be missing, as one that is not finite."""

    bounds: arb
    estimated: arb

    def enclosure(self, digits: int) -> Enclosure | None:
        if is_settled(self.bounds, digits):
            return from_ball(self.bounds, digits, "certified")
        return from_ball(self.estimated, digits, "estimated") if is_settled(self.estimated, digits) else None


class _WalkingEngine(Engine[InField]):
    quantities = (BeforeFailure, OfUpAndDown, OfLongRun, OfPeriods)

    @abstractmethod
    def _require(self, excursions: list[Excursion], form: Form) -> None:
        """Raises an `UnsupportedError` if their laws do not suit it."""

    def objection(self, question: Question[InField], form: Form) -> str | None:
        if form == "formula":
            return _NO_FORMULA
        try:
            if all(law.phases() for law in question.model.clocks.values()) and question.model.is_state_graph:
                return "no general clock runs"
            if not (excursions := excursions_of(question)):
                return "no general clock runs"
            self._require(excursions, form)
        except Foremost:
            raise
        except UnsupportedError as obstacle:
            if form == "number" and isinstance(obstacle, LimitError):
                raise Foremost(obstacle) from None
            return str(obstacle)
        return None

    def number(self, question: Question[InField], digits: int) -> Enclosure:
        """What a refusal reached is kept, so that the digits which it offers cost nothing more."""
        refused = question.system.kept((type(self), "refused"), list[tuple[Question[InField], _Reached]])
        earlier = (own for asked, own in refused if asked == question and own.enclosure(digits))
        try:
            reached = next(earlier, None) or self._reached(question, digits)
        except Infinite as value:
            return infinite(value.positive, digits)
        if found := reached.enclosure(digits):
            return found
        refused.append((question, reached))
        raise not_closed(question.name, digits, *reached)

    @abstractmethod
    def _reached(self, question: Question[InField], digits: int) -> _Reached:
        """Raises `Infinite` if the measure is."""

    def formula(self, question: Question[InField]) -> Formula:
        raise UnsupportedError(_NO_FORMULA)


def _is_stopped(question: Question[InField]) -> bool:
    return isinstance(question.quantity, BeforeFailure | OfPeriods)


def excursions_of(question: Question[InField]) -> list[Excursion]:
    rows = WalkedSystem(question.model, SeriesTotals).kernel(_is_stopped(question)).rows
    return [row.excursion for row in rows if isinstance(row, ExcursionRow)]


def solved_by(method: Method, question: Question[InField], numbers: Field, joined: bool = False) -> Element:
    """The measure, by the usual engine, on the kernel whose rows come from this method."""
    walked = replace(question, system=WalkedSystem(question.model, method, joined=joined))
    try:
        if isinstance(question.quantity, OfPeriods):
            return SolvedPeriodsEngine().element(cast(Question[OfPeriods], walked), numbers)
        return RegenerativeEngine().element(walked, numbers)
    except Infinite:
        _require_every_end_possible(walked.system.solver_in(numbers), _is_stopped(question))
        raise


def _require_every_end_possible(solver: Solver, stopped: bool) -> None:
    """An infinite mean is read off the graph of the moves, some of which the lengths of the clocks may rule out."""
    for row in solver.system.kernel(stopped).rows:
        for chance in row.moves(solver.discount()).values() if isinstance(row, ExcursionRow) else ():
            if not (chance > 0 if isinstance(chance, arb) else chance.without_leading_zeros().coefficients):
                raise UnsupportedError("it may be infinite: that depends on a path that was not shown to be possible")


def _ball(question: Question[InField], method: Method, joined: bool = False) -> arb:
    # The measures of periods read the wait at the start from a row of its own.
    joined = joined and not isinstance(question.quantity, OfPeriods)
    return cast(arb, solved_by(method, question, SolvingBalls(), joined)).real


def graded(question: Question[InField], digits: int) -> Iterator[Callable[[Question[InField]], arb]]:
    """Ways to answer questions about this one's system to so many digits, each with closer fits than the last."""

    def answer(by_grade: Callable[[Solve], arb], part: Question[InField]) -> arb:
        return by_grade(partial(_ball, part))

    return (partial(answer, own) for own in at_each_grade(excursions_of(question), goal_for(digits)))


def _bounded(question: Question[InField], effort: Effort) -> arb:
    return _ball(question, partial(BoundedTotals, effort))


def _bounds(question: Question[InField], digits: int, share_of_work: float) -> arb:
    return Closing(share_of_work).narrowest(partial(_bounded, question), goal_for(digits))


def _first_bounds(question: Question[InField], digits: int, on_zones: bool) -> arb:
    """On zones each bit is dear, so a proof of a few digits is tried with no spare ones."""
    if not on_zones or digits > _FEW_DIGITS:
        return _bounds(question, digits, _SHARE_OF_A_FIRST_TRY)
    closing = Closing(_SHARE_OF_A_FIRST_TRY, reserve=_RESERVE)
    return closing.narrowest(partial(_bounded, question), goal_for(digits - 1) - 2)


class RareEventEngine(_WalkingEngine):
    name = "rare events"
    method = "follows the paths between regeneration points in order of their rarity, and bounds the rest"

    def _require(self, excursions: list[Excursion], form: Form) -> None:
        for excursion in excursions if form == "number" else ():
            layout_of(excursion)

    def element(self, question: Question[InField], numbers: Field) -> Element | None:
        if not isinstance(numbers, LaurentSeries):
            return None
        laws = [item for item in question.model.quantities() if isinstance(item, Law)]
        return in_one_split(cast(Series, solved_by(SeriesTotals, question, numbers)), laws)

    def _reached(self, question: Question[InField], digits: int) -> _Reached:
        """Bounds if they close soon; otherwise an estimate; and failing that, bounds with more work."""
        excursions, bounds, estimated = excursions_of(question), arb.nan(), arb.nan()
        for excursion in excursions:
            excursion.way_out(lambda weight: arb(1))  # past its limit an estimate would take too long as well
        obstacle, on_zones = None, any(isinstance(layout_of(excursion), Pieces) for excursion in excursions)
        try:
            bounds = _first_bounds(question, digits, on_zones)
        except LimitError as limit:
            obstacle = limit
        if is_settled(bounds, digits):
            return _Reached(bounds, estimated)
        with suppress(LimitError):
            estimated = estimate(partial(_ball, question), excursions, digits)
        if obstacle:
            if not estimated.is_finite():
                raise obstacle
        elif not (is_settled(estimated, digits) and estimated.overlaps(bounds)):
            # Zones gain few digits for more work, so there it may serve only to state good bounds in the refusal.
            may_close = not on_zones or 2 * accuracy(bounds) >= accuracy(estimated)
            closer = _bounds(question, digits, 1 if may_close else _SHARE_FOR_A_REFUSAL)
            bounds = bounds if bounds.is_finite() and not closer.rad() < bounds.rad() else closer
        return _Reached(bounds, estimated if estimated.overlaps(bounds) else arb.nan())


class BriefRareEventEngine(RareEventEngine):
    """A first try, where integral equations would also answer. They prove nothing, but do not mind a heavy load."""

    def deals_with(self, question: Question[Any], form: Form) -> bool:
        other = TwoCrewsEngine()
        return other.deals_with(question, form) and other.objection(question, form) is None

    def _reached(self, question: Question[InField], digits: int) -> _Reached:
        with suppress(UnsupportedError):
            if is_settled(bounds := _bounds(question, digits, _SHARE_OF_A_FIRST_TRY / 3), digits):
                return _Reached(bounds, arb.nan())
        raise Declined("a first try did not close the bounds")


class FittedPathsEngine(_WalkingEngine):
    name = "fitted paths"
    method = "follows the paths with fits to the curved tails, made closer until the answers agree"

    def _require(self, excursions: list[Excursion], form: Form) -> None:
        if form != "number":
            raise UnsupportedError("it gives only numbers")
        for excursion in excursions:
            require_a_fit(excursion)
        if all(polynomial_pieces(excursion.laws) for excursion in excursions):
            raise UnsupportedError("no law needs a fit")

    def _reached(self, question: Question[InField], digits: int) -> _Reached:
        return _Reached(arb.nan(), estimate(partial(_ball, question), excursions_of(question), digits))
