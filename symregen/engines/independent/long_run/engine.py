"""The engine for the long run of independent parts."""

from collections.abc import Callable
from contextlib import suppress
from typing import cast

import sympy

from ....algebra.fields import Field, NotInField, Rationals
from ....algebra.linear.elimination import Element
from ....algebra.rational_functions import RationalFunction
from ....derivations.worksheet import Worksheet
from ....errors import UndefinedError, UnsupportedError
from ....formulas.formula import Formula, formula_of
from ....formulas.shortening import shortened
from ....kernel.system import Infinite
from ....models.base import Model
from ....models.parts import Inspected, Repaired, Structure
from ...interface import Form, Question
from ...quantities import (
    InField,
    OfImportances,
    OfLongRun,
    OfTabooProcess,
    OfUpAndDown,
)
from ..chances.combining import Reading, Unexpanded
from ..chances.nested_form import is_tree, shorter_as_fraction
from ..engine import PartsEngine, parts_of
from ..inspected.average import TimeAverage
from ..inspected.unit import long_run_formula
from ..submodels import Submodels
from .product_form import Averages, ProductForm, require_long_run, terms_in_one_fraction
from .steps import NamedProductForm

_TERMS_IN_ONE_FRACTION = 100
_MOST_TERMS = 200_000


def _of_the_system(quantity: InField | OfTabooProcess) -> InField:
    """Cocozza-Thivent and Kalashnikov's Proposition 3.15 spares these systems their taboo process."""
    return quantity.if_independent if isinstance(quantity, OfTabooProcess) else quantity


class ProductFormEngine(PartsEngine[InField | OfTabooProcess]):
    name = "product form"
    method = "combines each component's mean life and mean repair over a decision diagram"
    quantities = (OfUpAndDown, OfLongRun, OfImportances, OfTabooProcess)
    has_quick_numbers = True

    def deals_with(self, question: Question[InField | OfTabooProcess], form: Form) -> bool:
        return isinstance(question.quantity, self.quantities)  # so that a refusal says what an importance is for

    def structure(self, question: Question[InField | OfTabooProcess]) -> Structure | None:
        parts = parts_of(question)
        if isinstance(question.quantity, OfImportances):
            return parts.singled_out(str(question.arguments[0]))
        return parts.independent_parts(first_failure=False)

    def objection(self, question: Question[InField | OfTabooProcess], form: Form) -> str | None:
        if reason := super().objection(question, form):
            return reason
        structure = cast(Structure, self.structure(question))
        if isinstance(question.quantity, OfTabooProcess) and not all(
            isinstance(leaf, Repaired) and leaf.life.is_exponential and leaf.repair.mean != sympy.oo
            for leaf in structure.leaves
        ):
            return "a component has no constant failure rate, or is never repaired"
        require_long_run(structure, with_flow=False)
        view = _Rehearsal(question.model, Unexpanded(), self.submodels(question), form)
        with suppress(UndefinedError, Infinite):
            _of_the_system(question.quantity).compute(view, *question.arguments)
        return None

    def solved(self, question: Question[InField | OfTabooProcess], submodels: Submodels) -> Callable[[Field], Element]:
        compute, averages = _of_the_system(question.quantity).compute, Averages()
        return lambda numbers: compute(ProductForm(question.model, numbers, submodels, averages), *question.arguments)

    def formula(self, question: Question[InField | OfTabooProcess]) -> Formula:
        """One fraction, or nested as the failure condition is where there are too many different parts for that."""
        structure, symbols = cast(Structure, self.structure(question)), question.system.symbols
        if any(isinstance(leaf, Inspected) for leaf in structure.leaves):
            return Formula(shorter_as_fraction(self.unexpanded(question)))
        terms, solved = terms_in_one_fraction(structure), self.solved(question, self.submodels(question))
        try:
            if terms > _TERMS_IN_ONE_FRACTION and (is_tree(structure.gate) or terms > _MOST_TERMS):
                return super().formula(question)
            with suppress(NotInField):
                return Formula(Rationals().to_sympy(solved(Rationals())))
            return formula_of(*shortened(cast(RationalFunction, solved(symbols)), symbols))
        except Infinite:
            return Formula(sympy.oo)

    def steps(self, question: Question[InField | OfTabooProcess], sheet: Worksheet) -> sympy.Expr:
        view = NamedProductForm(question.model, sheet, self.submodels(question))
        with suppress(Infinite, UndefinedError, NotInField):
            return _of_the_system(question.quantity).compute(view, *question.arguments)
        return self.formula(question).expr


class _Rehearsal(ProductForm[sympy.Expr]):
    """Raises what would stand in the way of each mean that a measure asks for, and solves nothing."""

    def __init__(self, model: Model, numbers: Field[sympy.Expr], submodels: Submodels, form: Form) -> None:
        super().__init__(model, numbers, submodels)
        self.form = form

    def mean(self, structure: Structure | None, reading: Reading, with_flow: bool = False) -> sympy.Expr:
        if structure is None:
            raise UnsupportedError("this needs the joint states of the parts")
        require_long_run(structure, with_flow)
        inspected = [leaf for leaf in structure.leaves if isinstance(leaf, Inspected)]
        for leaf in inspected if self.form != "number" else ():
            is_alone = sum(structure.leaves.values()) == 1  # then its own kernel gives a formula with no integral
            if long_run_formula(leaf) is None and (
                is_alone or not TimeAverage(structure, inspected, False).has_one_integral
            ):
                raise UnsupportedError(
                    f"a tested unit with the life {leaf.life} has no closed form here; give values and evaluate it"
                )
        return sympy.S.One

    def in_failed_cut_set(self, component: str, case: Structure | None = None) -> sympy.Expr:
        structure = self.parts.singled_out(component)
        if structure is not None and structure.monotone and not structure.diagram.is_monotone:
            raise UnsupportedError("the cut sets of parts that depend on each other need their joint states")
        return self.birnbaum(component)
