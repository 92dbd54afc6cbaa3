"""Formulas in other measures, such as the bound e^(-λ0 p t). Each part goes to the engine that is best for it.

The measure is run once for each form of answer, and is handed its parts in that form: as closed forms, as exact
numbers, or as symbols that stand for balls. Where the balls cancel, the parts are asked for more digits.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple, TypeAlias

import mpmath
import sympy
from flint import arb

from .. import limits
from ..algebra.fields import NotInField, Rationals
from ..derivations.walking import branches, nodes
from ..derivations.worksheet import Worksheet
from ..errors import PrecisionError, UndefinedError, UnsupportedError, counted
from ..formulas.formula import Formula
from ..numerics import enclosure
from ..numerics.balls import Balls
from ..numerics.enclosure import Enclosure
from ..numerics.precision import bits_for, working_precision
from .arithmetic import ZERO_TEST_STATES
from .interface import Answered, Argument, Engine, Form, Question
from .quantities import Composed, Quantity

Answer: TypeAlias = Callable[[Question[Quantity]], sympy.Expr]
_GUARD_BITS = 12
_MOST_CANCELLED = 2_000  # digits
_MOST_SPREAD = 8_000  # bits


class OtherEngines(NamedTuple):
    """The choice among all engines, for those that answer by asking other questions."""

    engine_for: Callable[[Question[Quantity], Form], Engine[Quantity]]
    number: Callable[[Question[Quantity], int], Enclosure]

    def formula(self, question: Question[Quantity]) -> sympy.Expr:
        return self.engine_for(question, "formula").formula(question).expr


class _Parts:
    def __init__(self, whole: Question[Composed], answer: Answer) -> None:
        self.name, self.system, self._answer = whole.name, whole.system, answer

    def of(self, quantity: Quantity, *arguments: Argument) -> sympy.Expr:
        return self._answer(Question(self.name, quantity, self.system, arguments))


class SplittingEngine(Engine[Answered]):
    """An engine that needs only `composed`, which writes its quantity in terms of others."""

    def __init__(self, others: OtherEngines) -> None:
        self.others = others

    @abstractmethod
    def composed(self, question: Question[Answered], answer: Answer) -> sympy.Expr:
        """The quantity, with `answer` of each part in its place."""

    def objection(self, question: Question[Answered], form: Form) -> str | None:
        def stand_in(part: Question[Quantity]) -> sympy.Expr:
            self.others.engine_for(part, form)
            return sympy.Dummy(real=True)

        self.composed(question, stand_in)
        return None

    def formula(self, question: Question[Answered]) -> Formula:
        return Formula(self.composed(question, self.others.formula))

    def steps(self, question: Question[Answered], sheet: Worksheet) -> sympy.Expr:
        """The closed form instead if a part stands under an integral, where it would vary and so cannot have a name."""
        expr = self.composed(question, lambda part: self.others.engine_for(part, "formula").steps(part, sheet))
        bound = (node for node in nodes(expr) if node.args and not branches(node))
        is_hidden = any(not sheet.entries.keys().isdisjoint(node.free_symbols) for node in bound)
        return self.formula(question).expr if is_hidden else expr

    def number(self, question: Question[Answered], digits: int) -> Enclosure:
        goal, extra, is_last = _bits(digits) + _GUARD_BITS, 1, False
        while extra <= _MOST_CANCELLED and digits + extra <= limits.DIGITS + _MOST_CANCELLED:
            try:
                value, parts = self._in_enclosures(question, digits + extra)
            except PrecisionError as error:
                if not 0 < error.digits_in_reach < digits + extra:
                    raise
                extra, is_last = error.digits_in_reach - digits, True  # what the parts can give may yet do
                continue
            if value.is_infinite:
                return enclosure.infinite(value == sympy.oo, digits)
            with suppress(NotInField):
                return enclosure.from_rational(Rationals().convert(value), digits)
            # So that 1 - (1 - U)² keeps the digits of a small U, which need not then be asked for more.
            spread = min(sum(abs(mpmath.mag(part.value)) for part in parts.values() if part.value), _MOST_SPREAD)
            with working_precision(bits_for(digits + max(extra, 0)) + 64 + spread):
                numbers = Balls({symbol: enclosure.to_ball(part) for symbol, part in parts.items()})
                ball = numbers.convert(value)
                if ball.is_finite() and not ball.imag.contains(0):
                    raise UndefinedError(f"{question.name} is not a real number")
                ball = ball.real if ball.imag.is_zero() else arb.nan()  # more digits may settle a root's sign
                accuracy = ball.rel_accuracy_bits() if ball.is_finite() else 0
                estimated = numbers.estimated or any(part.status == "estimated" for part in parts.values())
                # Where further digits are dear or out of reach, the guard is spared if that is safe.
                in_reach = _digits_shown(ball, digits) if accuracy < goal and (estimated or is_last) else 0
            if ball.is_exact() or accuracy >= goal or in_reach == digits:
                return enclosure.from_ball(ball, digits, "estimated" if estimated else "certified")
            if accuracy <= 0 and (extra > 100 or is_last) and self._is_zero(question):
                return enclosure.from_rational(Rationals().zero, digits)
            if is_last:
                remedy = f"ask for {counted(in_reach, 'digit')}" if in_reach else "they cancel in all of those"
                raise PrecisionError(
                    f"{question.name} was not reached to {counted(digits, 'digit')},"
                    f" as its parts can be had to only {digits + extra}; {remedy}",
                    digits_in_reach=in_reach,
                )
            extra += (goal - accuracy) // 3 + 2 if accuracy > 0 else digits + extra
        raise PrecisionError(f"the parts of {question.name} cancel too far; the value may be exactly zero or undefined")

    def _in_enclosures(
        self, question: Question[Answered], digits: int
    ) -> tuple[sympy.Expr, dict[sympy.Symbol, Enclosure]]:
        """The measure with its exact parts put in, and what each symbol that is left stands for."""
        parts: dict[sympy.Symbol, Enclosure] = {}

        def number(part: Question[Quantity]) -> sympy.Expr:
            found = self.others.number(part, digits)
            if found.status == "exact":
                return enclosure.to_exact(found)
            parts[symbol := sympy.Dummy(positive=True) if found.value > 0 else sympy.Dummy(negative=True)] = found
            return symbol

        return self.composed(question, number), parts

    def _is_zero(self, question: Question[Answered]) -> bool:
        try:
            return question.model.rough_size <= ZERO_TEST_STATES and sympy.expand(self.formula(question).expr) == 0
        except UnsupportedError:
            return False


def _bits(digits: int) -> int:
    return math.ceil(digits * math.log2(10))


def _digits_shown(ball: arb, most: int) -> int:
    """The most digits in which both ends of the ball agree."""
    accuracy = ball.rel_accuracy_bits() if ball.is_finite() else 0
    return next((n for n in range(most, 0, -1) if accuracy > _bits(n) and enclosure.rounds_alike(ball, n)), 0)


class CompoundEngine(SplittingEngine[Composed]):
    name = "compound"
    method = "puts other measures into a formula"
    quantities = (Composed,)
    has_quick_numbers = True

    def composed(self, question: Question[Composed], answer: Answer) -> sympy.Expr:
        return question.quantity.compose(_Parts(question, answer), *question.arguments)
