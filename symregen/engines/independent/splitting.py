"""Measures of independent parts that split into simpler ones, where the joint states have no kernel.

A reward for time is linear in the chances of the states that earn it. Parts in series are up throughout an interval
when each is, and parts that nothing restores within it when they are up at its end.
"""

from dataclasses import replace
from typing import cast

import sympy
from flint import fmpq

from ...algebra.fields import Rationals
from ...errors import Foremost, UnsupportedError
from ...kernel.system import System
from ...models.components import Components
from ...models.parts import (
    AtLeast,
    Inspected,
    Leaf,
    MadeOfParts,
    Part,
    Repaired,
    Structure,
    Submodel,
    Unrepaired,
    is_repaired,
)
from ..compound import Answer, SplittingEngine
from ..interface import Form, Question
from ..quantities import (
    Discounted,
    DiscountedTimeIn,
    InStatesAtTime,
    Quantity,
    RewardAtTime,
    RewardSoFar,
    Tally,
    TimeInSoFar,
    UpThroughout,
)
from ..regenerative.passage import Passage, time_in
from ..transient.time_formula import in_one_fraction
from ..transient.transforms import tallied
from .chances.tails import life_at
from .submodels import UP_AT, alternating

_NOT_PARTS = "the model is not made of independent parts"


def _being_in(system: System, name: str, accumulated: bool = False) -> Tally:
    return Tally(time=dict.fromkeys(system.model.members(name), sympy.S.One), accumulated=accumulated)


_OF_ONE_NAME: dict[type[Quantity], Quantity] = {
    RewardAtTime: tallied(InStatesAtTime, stopped=False)(_being_in),
    RewardSoFar: tallied(TimeInSoFar, stopped=False)(lambda system, name: _being_in(system, name, True)),
    Discounted: DiscountedTimeIn(
        lambda solver, name, s: Passage(solver, solver.system.running, (), s).total(time_in(solver.model.members(name)))
    ),
}


class RewardsOfPartsEngine(SplittingEngine[Quantity]):
    name = "rewards of parts"
    method = "adds up what is earned in each set of states, whose chance follows from those of the components"
    quantities = tuple(_OF_ONE_NAME)

    def objection(self, question: Question[Quantity], form: Form) -> str | None:
        if not isinstance(question.model, MadeOfParts):
            return _NOT_PARTS
        name, when = question.arguments
        if not isinstance(question.quantity, RewardAtTime) and question.model.reward_by_name(str(name))[1]:
            return "there are amounts per entry"
        if isinstance(question.quantity, Discounted) and when == 0:
            return "with no discount it needs the joint states"
        return super().objection(question, form)

    def composed(self, question: Question[Quantity], answer: Answer) -> sympy.Expr:
        (name, when), quantity = question.arguments, _OF_ONE_NAME[type(question.quantity)]
        amounts, _ = cast(MadeOfParts, question.model).reward_by_name(str(name))
        parts = {where: Question(question.name, quantity, question.system, (where, when)) for where in amounts}
        return sympy.Add(*(amount * answer(parts[where]) for where, amount in amounts.items()))


class IntervalOfPartsEngine(SplittingEngine[UpThroughout]):
    name = "interval of parts"
    method = "multiplies the chances of components in series, or takes the reliability of those that are not repaired"
    quantities = (UpThroughout,)

    def objection(self, question: Question[UpThroughout], form: Form) -> str | None:
        if not isinstance(question.model, MadeOfParts):
            return _NOT_PARTS
        structure = question.model.independent_parts(first_failure=False)
        if structure is None:
            return "the parts depend on each other"
        if not (_never_recovers(structure) or _between_tests(structure, question) or _in_series(structure)):
            if form == "number" and isinstance(question.model, Components):
                raise Foremost(
                    "repaired components that are not in series need a joint kernel for this, and these have none;"
                    " simulate it, or give them phase-type laws, such as Exponential or Erlang"
                )
            return "repaired components are not simply in series"
        return super().objection(question, form)

    def composed(self, question: Question[UpThroughout], answer: Answer) -> sympy.Expr:
        structure = cast(Structure, cast(MadeOfParts, question.model).independent_parts(first_failure=False))
        end = sympy.Add(*question.arguments)
        if _never_recovers(structure):
            return answer(Question(question.name, question.quantity.survival, question.system, (end,)))

        if _between_tests(structure, question):
            return answer(Question(question.name, UP_AT, question.system, (end,)))

        def throughout(leaf: Leaf) -> sympy.Expr:
            if isinstance(leaf, Unrepaired):
                return life_at(leaf.life, end, False).working
            if not isinstance(leaf, Repaired | Submodel):
                raise UnsupportedError("a tested or constant part beside repaired ones needs the joint states")
            part = alternating(leaf) if isinstance(leaf, Repaired) else leaf
            alone = replace(question, system=question.system.derived(part.select))
            unrepaired = Question(question.name, question.quantity.survival, alone.system, (end,))
            return in_one_fraction(answer(alone if part.repaired else unrepaired))

        return sympy.Mul(*(throughout(leaf) ** copies for leaf, copies in structure.leaves.items()))


def _never_recovers(structure: Structure) -> bool:
    return structure.diagram.is_monotone and not any(map(is_repaired, structure.leaves))


def _between_tests(structure: Structure, question: Question[UpThroughout]) -> bool:
    """Whether parts recover only at tests, of which none falls in the interval."""
    t, x = map(sympy.S, question.arguments)
    return structure.diagram.is_monotone and all(
        isinstance(leaf, Inspected) and leaf.time_since_test(t + x) - leaf.time_since_test(t) == x
        for leaf in filter(is_repaired, structure.leaves)
    )


def _in_series(structure: Structure) -> bool:
    """Whether the failure of any one leaf brings the system down: it is up in just one of the parts' combinations."""

    def is_series(part: Part) -> bool:
        if isinstance(part, AtLeast):
            return part.needed == 1 and all(is_series(member) for member, _ in part.members)
        return isinstance(part, Leaf)

    diagram, half = structure.diagram, fmpq(1, 2)
    up = diagram.probability(Rationals(), [(half, half)] * len(structure.parts), False)
    parts = [structure.parts[variable] for variable in diagram.relevant]
    return diagram.is_monotone and up == half ** len(parts) and all(map(is_series, parts))
