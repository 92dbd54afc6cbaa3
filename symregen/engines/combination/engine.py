"""The engine for arithmetic on results. Each measure in the formula goes to the engine that is best for it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple, cast

import sympy

from ...algebra.budget import OverBudget, at_most, charge_answer
from ...algebra.fields import Field
from ...algebra.linear.elimination import Element
from ...algebra.rational_functions import RationalFunctions
from ...derivations.worksheet import Family, Stage, Worksheet
from ...errors import InputError, UndefinedError
from ...expressions.building import substitute
from ...formulas.formula import Formula, formula_of
from ...formulas.piecewise import in_each_case
from ...formulas.shortening import shortened
from ...kernel.system import System
from ...models.together import Member, Together
from ..compound import Answer, SplittingEngine
from ..interface import Argument, Question
from ..quantities import Quantity

_MOST_TERMS_TO_REDUCE = 2_000


def system_of(member: Member | None, whole: System) -> System:
    """The system of one model among several, or the whole where there is only one."""
    return whole.derived(member) if member else whole


class Operand(NamedTuple):
    """A measure in the formula. `title` is the user's name for it, and `member` picks its model among several."""

    title: str
    name: str
    quantity: Quantity
    arguments: tuple[Argument, ...]
    member: Member | None

    def question(self, system: System) -> Question[Quantity]:
        return Question(self.name, self.quantity, system_of(self.member, system), self.arguments)


@dataclass(frozen=True, eq=False)
class Arithmetic(Quantity):
    """A formula in parameters, and in symbols that stand for its `operands`."""

    formula: sympy.Expr
    operands: Mapping[sympy.Symbol, Operand]

    def time_among(self, arguments: tuple[Argument, ...]) -> object:
        times = (own.quantity.time_among(own.arguments) for own in self.operands.values())
        return next((time for time in times if isinstance(time, sympy.Symbol)), None)


class CombinationEngine(SplittingEngine[Arithmetic]):
    name = "combination"
    method = "puts the measures into the formula, and asks them for more digits where they cancel"
    quantities = (Arithmetic,)
    has_quick_numbers = True

    def composed(self, question: Question[Arithmetic], answer: Answer) -> sympy.Expr:
        whole = question.quantity
        values = {symbol: answer(operand.question(question.system)) for symbol, operand in whole.operands.items()}
        try:
            expr = substitute(whole.formula, values)
        except InputError:
            raise _divides_by_zero(question) from None
        except ValueError:  # SymPy's, for the min or max of what is not real
            raise UndefinedError(f"{question.name} is not a real number") from None
        if sympy.oo in values.values() or -sympy.oo in values.values():
            _require_limit(question, expr)
        if expr.has(sympy.zoo) and not expr.has(sympy.Piecewise):
            raise _divides_by_zero(question)
        if expr.is_extended_real is False:
            raise UndefinedError(f"{question.name} is not a real number")
        return expr

    def formula(self, question: Question[Arithmetic]) -> Formula:
        expr = self.composed(question, self.others.formula)
        if question.quantity.formula.is_Symbol or expr.is_infinite:
            return Formula(expr)
        if (reduced := in_each_case(expr, _reduced)) is sympy.nan:
            raise _divides_by_zero(question)
        return Formula(reduced)

    def steps(self, question: Question[Arithmetic], sheet: Worksheet) -> sympy.Expr:
        """States of different models cannot share subscripts, so there each measure is one step."""
        if not isinstance(question.model, Together):
            return super().steps(question, sheet)
        titles = iter(operand.title for operand in question.quantity.operands.values())

        def named(part: Question[Quantity]) -> sympy.Expr:
            formula = self.others.formula(part)
            family = Family("X", "", next(titles), Stage.TOTALS)
            return formula if formula.is_number else sheet.define(family, (), formula)

        return self.composed(question, named)

    def element(self, question: Question[Arithmetic], numbers: Field) -> Element | None:
        """For derivatives. A field has no roots or functions of its elements, so the formula must be rational."""
        whole = question.quantity
        if not whole.formula.is_rational_function(*whole.operands):
            return None
        fresh = {symbol: sympy.Dummy() for symbol in whole.operands}
        for symbol, operand in whole.operands.items():
            part = operand.question(question.system)
            if (value := self.others.engine_for(part, "number").element(part, numbers)) is None:
                return None
            numbers.define_symbol(fresh[symbol], value)
        return cast(Element, numbers.convert(whole.formula.xreplace(fresh)))


def _divides_by_zero(question: Question[Arithmetic]) -> UndefinedError:
    return UndefinedError(f"{question.name} divides by zero")


def _require_limit(question: Question[Arithmetic], expr: sympy.Expr) -> None:
    """An infinite measure must leave the whole plainly infinite, or drop out of it as it does from 1/mttf."""
    bare = expr.xreplace({node: sympy.Dummy() for node in expr.atoms(sympy.Integral, sympy.Sum)})
    if expr not in (sympy.oo, -sympy.oo) and bare.has(sympy.oo, -sympy.oo, sympy.nan):
        raise UndefinedError(f"{question.name} has no definite value, as a measure in it is infinite")


def _reduced(expr: sympy.Expr) -> sympy.Expr:
    """As one fraction, unless that is longer."""
    with suppress(OverBudget), at_most(_MOST_TERMS_TO_REDUCE):
        field = RationalFunctions()
        value = field.convert(expr)
        charge_answer(max(len(value.top), len(value.bottom)))
        return min(formula_of(*shortened(value, field)).expr, expr, key=sympy.count_ops)
    return expr
