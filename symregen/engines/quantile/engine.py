"""The engine for quantiles of the time to failure. The distribution function comes from whichever engine is best."""

import math
from contextlib import suppress

import sympy
from flint import arb

from ...errors import PrecisionError, UnsupportedError
from ...formulas.formula import Formula
from ...kernel.durations import latest_failure
from ...laws.base import Law
from ...models.states import States
from ...numerics import enclosure
from ...numerics.balls import Balls
from ...numerics.enclosure import Enclosure
from ...numerics.precision import bits_for, refine, working_precision
from ..compound import OtherEngines
from ..interface import Engine, Form, Question
from ..quantities import Quantile, Quantity
from .inverse import quantile_formula
from .search import Verdict, least_time, roundest

_GUARD_BITS = 14
_STATES_IN_A_FORMULA = 30
_FIRST_DIGITS, _MOST_EXTRA_DIGITS = 4, 400


class QuantileEngine(Engine[Quantile]):
    name = "quantile"
    method = "finds where the distribution function of the time to failure reaches p"
    quantities = (Quantile,)

    def __init__(self, others: OtherEngines) -> None:
        self.others = others

    def objection(self, question: Question[Quantile], form: Form) -> None:
        time = question.system.unused_symbol("(t)") if form != "number" else sympy.S.One
        self.others.engine_for(Question(question.name, question.quantity.survival, question.system, (time,)), form)

    def formula(self, question: Question[Quantile]) -> Formula:
        t, (p,) = question.system.unused_symbol("(t)"), question.arguments
        try:
            survival = _Life(question, self.others, 15).formula(question.quantity.survival, t)
            return Formula(quantile_formula(survival, t, p))
        except UnsupportedError as error:
            raise UnsupportedError("the quantile has no closed form here; give values and evaluate it") from error

    def number(self, question: Question[Quantile], digits: int) -> Enclosure:
        with working_precision(2 * bits_for(digits + _MOST_EXTRA_DIGITS)):
            return _Life(question, self.others, digits).quantile()


class _Life:
    """The time to failure, as compared with the level p. Of its two tails it asks for the smaller."""

    def __init__(self, question: Question[Quantile], others: OtherEngines, digits: int) -> None:
        self.question, self.quantity, self.others, self.digits = question, question.quantity, others, digits
        self.p = sympy.S(question.arguments[0])
        self.tolerance = arb(2) ** -(math.ceil(digits * math.log2(10)) + _GUARD_BITS)
        self.asked = min(_FIRST_DIGITS, digits)
        self.estimated = False

    def formula(self, quantity: Quantity, *arguments: sympy.Expr) -> sympy.Expr:
        part = Question(self.question.name, quantity, self.question.system, arguments)
        return self.others.formula(part)

    def number(self, quantity: Quantity, digits: int, *arguments: sympy.Expr) -> Enclosure:
        part = Question(self.question.name, quantity, self.question.system, arguments)
        return self.others.number(part, digits)

    def quantile(self) -> Enclosure:
        mean = self.number(self.quantity.mean, 2)
        if self._is_reached_at_once():
            return enclosure.from_ball(arb(0), self.digits, "exact")
        certain = math.isfinite(mean.value)
        excess = -int(self.p != 1) if certain else -self._side(self.quantity.ever, self.p, (), insist=True)[0]
        if excess > 0 or (excess == 0 and latest_failure(self.question.system.stopped) == sympy.oo):
            return enclosure.infinite(True, self.digits)
        scale = enclosure.to_ball(mean).mid() if certain else arb(1)
        guess = scale * (self._hazard(self._ball(self.p), False) if self.p < sympy.S.Half else 1)
        low, high = least_time(self.probe, guess, self.tolerance)
        value = self._ball(high) + arb(0, self._ball(high - low).upper())
        return enclosure.from_ball(value, self.digits, "estimated" if self.estimated else "certified")

    def _is_reached_at_once(self) -> bool:
        """The chance of starting down is known exactly, which no ball could show to be p."""
        model = self.question.model
        starts = model.start_distribution if isinstance(model, States) else {}
        if sum(chance for state, chance in starts.items() if state in self.question.system.down) == self.p:
            return True
        return self.probe(sympy.S.Zero).reached

    def probe(self, t: sympy.Expr) -> Verdict:
        """Where t cannot be told from the quantile, the verdict is for a time just before it."""
        upper = bool(self.p > sympy.S.Half)
        tail, level = (self.quantity.survival, 1 - self.p) if upper else (self.quantity.distribution, self.p)
        try:
            side, value = self._side(tail, level, (t,), insist=t == 0)
        except _TooClose:
            t = roundest(*(self._ball(t) * (1 - self.tolerance / k) for k in (4, 8)))
            side, value = self._side(tail, level, (t,), insist=True)
        gap = (self._hazard(value, upper) / self._hazard(self._ball(level), upper)).log()
        return Verdict(t, side <= 0 if upper else side >= 0, gap.mid() if gap.is_finite() else None)

    def _side(
        self, quantity: Quantity, level: sympy.Expr, arguments: tuple[sympy.Expr, ...], insist: bool
    ) -> tuple[int, arb]:
        """The sign of a quantity less a level, and the quantity, with enough digits for the difference to steer by."""
        digits, enough = self.asked, self.digits + 2
        while digits <= self.digits + _MOST_EXTRA_DIGITS:
            found = self.number(quantity, digits, *arguments)
            value = enclosure.to_ball(found)
            difference = value - self._ball(level)
            if found.status == "exact" and enclosure.to_exact(found) == level:
                return 0, value
            if difference.rel_accuracy_bits() > (12 if digits < enough else 0) and not difference.contains(0):
                self.estimated |= found.status == "estimated"
                self.asked = min(digits, enough)
                return (1 if difference > 0 else -1), value
            if digits >= enough:
                with suppress(UnsupportedError):
                    if self._may_be_equal(insist) and sympy.expand(self.formula(quantity, *arguments) - level) == 0:
                        return 0, value
                if not insist:
                    raise _TooClose
            digits = min(2 * digits + 2, enough) if digits < enough else 2 * digits
        raise PrecisionError(
            "the distribution function cannot be told from p, and may stay at exactly that level; change p slightly"
        )

    def _may_be_equal(self, insist: bool) -> bool:
        """Whether a formula is worth its cost. Only a law that is not phase-type can make a flat stretch."""
        model = self.question.model
        is_small = model.rough_size <= _STATES_IN_A_FORMULA
        phases = [law.phases() for law in model.quantities() if isinstance(law, Law)]
        if not all(phases):
            return is_small or insist
        return is_small and insist and sum(len(own.moves) for own in phases if own) <= _STATES_IN_A_FORMULA

    def _ball(self, number: sympy.Expr) -> arb:
        return refine(lambda: Balls().convert(number).real, self.digits + _MOST_EXTRA_DIGITS)

    @staticmethod
    def _hazard(tail: arb, upper: bool) -> arb:
        """The cumulative hazard, from the chance of surviving or else from that of having failed."""
        return -tail.log() if upper else -(-tail).log1p()


class _TooClose(Exception):
    """The usual digits do not tell a value from the level."""
