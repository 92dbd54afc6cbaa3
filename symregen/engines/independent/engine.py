"""What the engines for models that are `MadeOfParts` share. They never list the joint states of independent parts."""

from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import cast

import sympy

from ...algebra.fields import Field, NotInField, Rationals
from ...algebra.linear.elimination import Element
from ...algebra.orderings import Undecided
from ...errors import LimitError, UnsupportedError
from ...formulas.formula import Formula
from ...kernel.system import Infinite
from ...laws.base import Law
from ...models.base import Model
from ...models.parts import MadeOfParts, Structure, Submodel, is_repaired
from ...numerics import enclosure
from ...numerics.positive_systems import SolvingBalls
from ..compound import OtherEngines
from ..interface import Answered, Engine, Form, Question
from ..quantities import (
    AtTime,
    DiscountedTimeIn,
    OfLifetime,
    Quantity,
    TimeInSoFar,
    TimeLeft,
    UpTimeSoFar,
)
from ..transient.time_function import SPARED_DIGITS
from .chances.combining import Unexpanded
from .submodels import Submodels, general_laws, submodel_of

_NOT_COMPONENTS = 'the model is not a system of components (kind = "components")'
_DEPENDENT = "the parts depend on each other"
_COPIES_IN_FRACTIONS = 100  # past this, exact fractions cost more than balls
_STATES_IN_A_SERIES = 64
_STATES_IN_FRACTIONS = 400


class PartsEngine(Engine[Answered]):
    """`solved` is arithmetic in a field, and raises `NotInField` where a field will not do."""

    needs_kernel = False

    def __init__(self, others: OtherEngines) -> None:
        self._others = others

    @abstractmethod
    def structure(self, question: Question[Answered]) -> Structure | None:
        """The event that the question is about, of a model that is `MadeOfParts`."""

    @abstractmethod
    def solved(self, question: Question[Answered], submodels: Submodels) -> Callable[[Field], Element]:
        """The answer as a function of the field, which keeps what it finds on the way."""

    def submodels(self, question: Question[Quantity]) -> Submodels:
        return Submodels(self._others, question)

    def deals_with(self, question: Question[Answered], form: Form) -> bool:
        return super().deals_with(question, form) and isinstance(question.model, MadeOfParts)

    def objection(self, question: Question[Answered], form: Form) -> str | None:
        if not isinstance(question.model, MadeOfParts):
            return _NOT_COMPONENTS
        if (structure := self.structure(question)) is None:
            return _DEPENDENT
        # The kernel gives the series of an integral with no closed form, and spares a number an inversion at each node.
        is_costly = form == "number" and _has_one_general_law_in_a_block(question.model, structure)
        is_better = (form == "series" or is_costly) and question.model.rough_size <= _STATES_IN_A_SERIES
        is_better &= isinstance(question.quantity, TimeLeft | UpTimeSoFar | TimeInSoFar)
        has_use = isinstance(question.quantity, OfLifetime) or question.model.has_independent_components
        if (structure.has_few_joint_states and has_use) or (is_better and any(map(submodel_of, structure.leaves))):
            with suppress(UnsupportedError, LimitError):
                question.system.kernel(question.quantity.ends_at_failure)
                return "the joint states are few enough to solve together"
        for leaf in structure.leaves:
            if isinstance(leaf, Submodel):
                in_time = isinstance(question.quantity, AtTime | OfLifetime | DiscountedTimeIn)
                engine = self.submodels(question).require_engines(leaf, form, in_time)
                if isinstance(question.quantity, OfLifetime | TimeLeft) and not engine.affords_quadrature:
                    return f"the {engine.name} engine is too slow to be asked at every node"
        return None

    def element(self, question: Question[Answered], numbers: Field) -> Element | None:
        try:
            return self.solved(question, self.submodels(question))(numbers)
        except (NotInField, Undecided):
            if isinstance(numbers, Rationals):
                raise NotInField from None
            return None

    def unexpanded(self, question: Question[Answered]) -> sympy.Expr:
        try:
            return self.solved(question, self.submodels(question))(Unexpanded())
        except Infinite:
            return sympy.oo
        except NotInField:
            raise UnsupportedError(
                "the average over time has a closed form only for tested lives that are phase-type, and not too many"
                " different ones; give values and evaluate it"
            ) from None

    def formula(self, question: Question[Answered]) -> Formula:
        return Formula(self.unexpanded(question))

    def number(self, question: Question[Answered], digits: int) -> enclosure.Enclosure:
        submodels, structure = self.submodels(question), cast(Structure, self.structure(question))
        solved, models = self.solved(question, submodels), list(filter(None, map(submodel_of, structure.leaves)))
        is_small = sum(structure.leaves.values()) <= _COPIES_IN_FRACTIONS and structure.diagram.size < 1000

        def is_zero() -> bool:
            with suppress(UnsupportedError, LimitError):
                return is_small and sympy.expand(self.formula(question).expr) == 0
            return False

        try:
            with suppress(NotInField):
                in_time = isinstance(question.quantity, AtTime) and models
                if is_small and not in_time and all(submodels.size(own) <= _STATES_IN_FRACTIONS for own in models):
                    return enclosure.from_rational(solved(Rationals()), digits)
            return enclosure.enclose(solved, SolvingBalls, digits, is_zero, SPARED_DIGITS)
        except Infinite:
            return enclosure.infinite(True, digits)


def _has_one_general_law_in_a_block(model: Model, structure: Structure) -> bool:
    laws = [law for law in model.quantities() if isinstance(law, Law) and not law.phases()]
    return len(laws) == 1 and any(isinstance(leaf, Submodel) and general_laws(leaf) for leaf in structure.leaves)


def parts_of(question: Question[Quantity]) -> MadeOfParts:
    return cast(MadeOfParts, question.model)


def until_failure(question: Question[Quantity]) -> Structure | None:
    structure = parts_of(question).independent_parts(first_failure=True)
    return None if structure is None or any(map(is_repaired, structure.leaves)) else structure
