"""The measures of the life from its transform at real points, all of which come from one source."""

from collections.abc import Callable
from functools import cache, partial
from typing import TypeAlias, cast

import sympy
from flint import arb

from ...errors import UndefinedError, UnsupportedError
from ...models.components import Components
from ...numerics.balls import Balls
from ...numerics.laplace.rational import extrapolated_to_zero, fixed_rate, from_real_points
from ..interface import Question
from ..quantities import BeforeFailure, FailedBy, GivenSurvival, InField, Quantity, Surviving
from ..regenerative.convergence import tail_parts
from ..regenerative.cycle import life_passage, mean_length
from ..regenerative.passage import arrival
from .slow_modes import has_one_slow_rate, rare_survival, require_no_slower_life
from .workload import constant_rates

_MEAN = BeforeFailure(lambda solver: mean_length(life_passage(solver)))
_TRANSFORM = BeforeFailure(lambda solver, s: life_passage(solver, s).total(arrival(solver.system.stopped.failed)))

Source: TypeAlias = Callable[[Question[InField]], arb]


def transform_of(question: Question[Quantity], s: sympy.Expr = sympy.S.One) -> Question[InField]:
    return Question(question.name, _TRANSFORM, question.system, (s,))


def mean_of(question: Question[Quantity]) -> Question[InField]:
    return Question(question.name, _MEAN, question.system)


def _down_at_once(question: Question[Quantity]) -> sympy.Expr:
    starts, down = question.model.start_distribution, question.system.down
    return sympy.Add(*(chance for state, chance in starts.items() if state in down))


def at_the_start(question: Question[Quantity]) -> sympy.Expr:
    """The reliability, its complement or the hazard."""
    model, down, failed = question.model, question.system.down, _down_at_once(question)
    if not isinstance(question.quantity, GivenSurvival):
        return failed if isinstance(question.quantity, FailedBy) else 1 - failed
    if failed != 0:
        raise UndefinedError("the system fails at exactly time 0 with a positive chance, so it has no hazard there")
    moves = ((p, *own) for state, p in model.start_distribution.items() for own in constant_rates(model, state))
    return sympy.Add(*(p * rate for p, move, rate in moves if move.target in down))


def ages_for_ever(question: Question[Quantity]) -> bool:
    """Whether units that age are repaired. They are never all new again, so only a discount ends their paths."""
    if not isinstance(model := question.model, Components):
        return False
    units = model.components.values()
    return all(unit.repair for unit in units) and not all(unit.life.phases() for unit in units if unit.life)


def _time_to_settle(question: Question[Quantity]) -> sympy.Expr:
    units = cast(Components, question.model).components.values()
    laws = [unit.repair for unit in units if unit.repair]
    laws += [unit.life for unit in units if unit.life and not unit.life.is_exponential]
    # A rare long part hardly moves the moments of the whole.
    laws = [own for law in laws for own in (law, *tail_parts(law)) if not own.is_instant]
    return _power_of_two(max(Balls().convert(law.moment(3) / law.moment(2)).real.mid() for law in laws))


def _rate_at(question: Question[Quantity], source: Source, span: sympy.Expr, k: int) -> arb:
    """With φ the transform, s φ/(1 - φ) is 1/mean at s = 0, and changes only on the scale of repairs and of ageing."""
    return k / (1 / source(transform_of(question, k / span)) - 1)


def mean_life(question: Question[Quantity], source: Source, tolerance: arb) -> arb:
    if not ages_for_ever(question):
        return source(mean_of(question))
    span = _time_to_settle(question)
    return Balls().convert(span) / extrapolated_to_zero(partial(_rate_at, question, source, span), tolerance)


class DecayOfLife:
    """The `Decay`, whose rate is the first pole of the transform."""

    def __init__(self, question: Question[Quantity], source: Source, tolerance: arb) -> None:
        self._question, self._source, self._tolerance = question, source, tolerance

    def rate(self) -> arb:
        question, source = self._question, self._source
        span = _time_to_settle(question) if ages_for_ever(question) else _power_of_two(4 * source(mean_of(question)))
        rate = fixed_rate(partial(_rate_at, question, source, span), self._tolerance) / Balls().convert(span)
        require_no_slower_life(cast(Components, question.model), rate)
        return rate

    def probability(self, name: str) -> arb:
        raise UnsupportedError("of the system long after its start, the real axis gives only the failure rate")


class LifeAtTime:
    """The points are about 1/t apart, or a fraction of 1/mean if that is more."""

    def __init__(self, question: Question[Quantity], source: Source, tolerance: arb) -> None:
        self._question, self._source, self._tolerance = question, source, tolerance
        self._t: sympy.Expr = question.arguments[-1]
        self._transform = cache(lambda s: source(transform_of(question, s)))
        self._at_once = Balls().convert(_down_at_once(question))
        self._span = _power_of_two(Balls().convert(self._t))
        ended = (self._transform(1 / self._span) - self._at_once) / (1 - self._at_once)
        if ended > 0.9 and has_one_slow_rate(question.model):
            self._span = _power_of_two(4 * Balls().convert(self._span) * (1 / ended - 1))

    def _inverse(self, of: Callable[[arb, arb], arb], integrated: bool = False, share: arb | int = 1) -> arb:
        """Of a function of s and of the transform of the life there, to a share of the tolerance."""
        span = Balls().convert(self._span)

        def at(k: int) -> arb:
            return of(k / span, self._transform(k / self._span))

        found = from_real_points(at, Balls().convert(self._t) / span, self._tolerance * share, integrated)
        return found if integrated else found / span

    def _dwindled(self, of: Callable[[arb, arb], arb], first: arb, rare: arb) -> arb:
        """An inverse that has fallen from its `first` value, and to which a slower part may add a `rare` share of that.

        Such a part would move the fits by about its own share. So the less is left, the better they must agree.
        """
        found = self._inverse(of)
        left = abs(found / first).mid()
        if not found.is_finite() or rare <= left * self._tolerance / 10:
            return found
        found = self._inverse(of, share=min(10 * left, arb(1)))
        return found + arb(0, (first * rare.min(found.rad() / abs(found.mid()) / 10)).upper())

    def _failed(self) -> arb:
        return self._at_once + self._inverse(lambda _, value: value - self._at_once, integrated=True)

    def _surviving(self) -> arb:
        if self._t < 2 * self._span and (failed := self._failed()) < 0.8:
            return 1 - failed
        return self._dwindled(lambda s, value: (1 - value) / s, arb(1), rare_survival(self._question.model, self._t))

    def answer(self) -> arb:
        quantity = self._question.quantity
        if isinstance(quantity, FailedBy):
            return self._failed()
        if isinstance(quantity, Surviving):
            return self._surviving()
        if isinstance(quantity, GivenSurvival):
            return self._inverse(lambda _, value: value - self._at_once) / self._surviving()
        mean = mean_life(self._question, self._source, self._tolerance)
        if self._t < 2 * self._span:
            return mean - self._inverse(lambda s, value: (1 - value) / s, integrated=True)
        may_last = not rare_survival(self._question.model, self._t).is_zero()  # and then for any time
        return self._dwindled(lambda s, value: (mean - (1 - value) / s) / s, mean, arb(int(may_last)))


def _power_of_two(time: arb) -> sympy.Expr:
    """The nearest, so that the times of a curve share their points."""
    return sympy.Integer(2) ** int((time.log_base(2).mid() + 0.5).floor().unique_fmpz())
