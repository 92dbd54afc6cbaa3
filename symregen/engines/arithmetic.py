"""Formulas and digits for any engine that answers by arithmetic in a field.

A formula is the answer over the rational functions of the parameters. A number is the answer over the rationals
where that is cheap, and otherwise over balls at a rising precision.
"""

from abc import abstractmethod
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import cast

import sympy

from ..algebra.budget import charge_answer
from ..algebra.fields import Field, NotInField, Rationals
from ..algebra.linear.elimination import Balance, Element
from ..algebra.rational_functions import RationalFunction
from ..derivations.worksheet import Worksheet
from ..errors import UndefinedError
from ..formulas.formula import Formula, formula_of
from ..formulas.shortening import shortened
from ..kernel.system import Infinite
from ..numerics import enclosure
from ..numerics.positive_systems import SolvingBalls
from .interface import Answered, Engine, Question

ZERO_TEST_STATES = 12  # past this, the closed form costs too much to ask whether a value is exactly 0
EXACT_POINTS = 400  # past this, exact fractions cost more than balls


class _ShortRationals(Rationals):
    """Rationals that give way to balls when a few states turn out to unfold into many."""

    def _solve_lumped(
        self, balance: Balance, columns: Sequence[Sequence[Element]], only: int | None
    ) -> list[list[Element]]:
        if len(balance.exits) > EXACT_POINTS:
            raise NotInField
        return super()._solve_lumped(balance, columns, only)


class ArithmeticEngine(Engine[Answered]):
    """An engine that needs only `objection` and `element`."""

    has_quick_numbers = True

    @abstractmethod
    def element(self, question: Question[Answered], numbers: Field) -> Element:
        """The answer in the field. Raises `Infinite` if it is."""

    def formula(self, question: Question[Answered]) -> Formula:
        numbers, symbols = Rationals(), question.system.symbols
        try:
            with suppress(NotInField):
                return Formula(numbers.to_sympy(self.element(question, numbers)))
            value = cast(RationalFunction, self.element(question, symbols))
            charge_answer(max(len(value.top), len(value.bottom)))
            return formula_of(*shortened(value, symbols))
        except Infinite as infinite:
            return Formula(sympy.oo if infinite.positive else -sympy.oo)

    def named_element(self, question: Question[Answered], sheet: Worksheet) -> sympy.Expr:
        """The `steps` of an engine whose arithmetic names what it makes."""
        try:
            return self.element(question, sheet)
        except (Infinite, UndefinedError, NotInField):  # names hide signs and zeros, so the formula has the last word
            return self.formula(question).expr

    def number(self, question: Question[Answered], digits: int) -> enclosure.Enclosure:
        size, value = len(question.model.states), partial(self.element, question)

        def is_zero() -> bool:
            return size <= ZERO_TEST_STATES and self.formula(question).expr == 0

        try:
            with suppress(NotInField):
                if size <= EXACT_POINTS:
                    return enclosure.from_rational(value(_ShortRationals()), digits)
            return enclosure.enclose(value, SolvingBalls, digits, is_zero)
        except Infinite as infinite:
            return enclosure.infinite(infinite.positive, digits)
