"""The engine for the chances of independent parts at time t."""

from collections.abc import Callable
from typing import cast

import sympy
from flint import arb

from ....algebra.fields import Field, NotInField, Rationals
from ....algebra.linear.elimination import Element
from ....derivations.worksheet import Worksheet
from ....models.parts import Leaf, Structure, Submodel
from ....numerics.balls import Balls
from ....numerics.enclosure import Enclosure, from_ball
from ....numerics.precision import bits_for, working_precision
from ...interface import Question
from ...quantities import (
    AtTime,
    DownAtTime,
    FailedBy,
    GivenSurvival,
    InStatesAtTime,
    Quantity,
    Surviving,
    UpAtTime,
)
from ..chances.combining import Combined, Reading, Unexpanded, being_down, being_up
from ..chances.counting import Chances
from ..engine import PartsEngine, parts_of, until_failure
from ..long_run.product_form import event_named
from ..submodels import Submodels, general_laws
from .parts import PartsInTime, hazard, submodel_of
from .steps import named_in_time

_READINGS: dict[type[Quantity], Reading] = {
    **dict.fromkeys((Surviving, UpAtTime), being_up),
    **dict.fromkeys((FailedBy, DownAtTime, InStatesAtTime), being_down),
    GivenSurvival: hazard,
}


class IndependentInTimeEngine(PartsEngine[AtTime]):
    name = "independent components"
    method = "solves each component alone at time t, and combines them over a decision diagram"
    quantities = tuple(_READINGS)

    def structure(self, question: Question[AtTime]) -> Structure | None:
        if question.quantity.stopped:
            return until_failure(question)
        if not isinstance(question.quantity, InStatesAtTime):
            return parts_of(question).independent_parts(first_failure=False)
        return event_named(question.model, str(question.arguments[0]))

    def _in_time(self, question: Question[AtTime], submodels: Submodels) -> tuple[PartsInTime, Reading, sympy.Expr]:
        reading, structure = _READINGS[type(question.quantity)], cast(Structure, self.structure(question))
        return PartsInTime(structure, submodels, reading is hazard), reading, question.arguments[-1]

    def solved(self, question: Question[AtTime], submodels: Submodels) -> Callable[[Field], Element]:
        in_time, reading, t = self._in_time(question, submodels)

        def answer(numbers: Field) -> Element:
            if reading is hazard and t.is_number and isinstance(numbers, Balls | Rationals):
                in_time.require_no_atom(Balls(), t)
            if isinstance(numbers, Unexpanded):
                return in_time.closed_form(reading, t)
            if not isinstance(numbers, Balls) and any(map(submodel_of, in_time.structure.leaves)):
                raise NotInField
            return in_time.element(reading, numbers, t)

        return answer

    def number(self, question: Question[AtTime], digits: int) -> Enclosure:
        """Each further digit of a submodel with general laws is dear, so at first it is asked for only one."""
        leaves = cast(Structure, self.structure(question)).leaves
        if any(isinstance(leaf, Submodel) and not leaf.repaired and general_laws(leaf) for leaf in leaves):
            with working_precision(bits_for(digits) + 64):
                numbers = Balls()
                ball = cast(arb, self.solved(question, Submodels(self._others, question, digits + 1))(numbers)).real
                if ball.is_finite() and ball.rad() < abs(ball) * arb(10) ** -(digits + 1):
                    return from_ball(ball, digits, "estimated" if numbers.estimated else "certified")
        return super().number(question, digits)

    def series(
        self, question: Question[AtTime], numbers: Field, of_part: Callable[[Question[Quantity]], Element | None]
    ) -> Element | None:
        in_time, reading, t = self._in_time(question, self.submodels(question))

        def of_leaf(leaf: Leaf) -> Chances:
            model = submodel_of(leaf)
            own = in_time.submodels.series_at(numbers, model, t, in_time.with_flow, of_part) if model else None
            return own or in_time.in_field(numbers, leaf, t)

        return reading(Combined(in_time.structure, numbers, of_leaf))

    def steps(self, question: Question[AtTime], sheet: Worksheet) -> sympy.Expr:
        return named_in_time(sheet, *self._in_time(question, self.submodels(question)))
