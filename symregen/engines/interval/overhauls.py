"""P(up throughout [t, t + x]) where a fixed period makes the system as good as new, as block replacement does.

Only the time u since the last overhaul matters. Until the next, the system is as it would be with none, and after that
it is as at the start.
"""

from dataclasses import replace

import sympy

from ...laws.elementary import Deterministic
from ...models.base import Model
from ...models.states import States
from ..compound import Answer, SplittingEngine
from ..interface import Form, Question
from ..quantities import UpThroughout


def _overhaul(model: Model) -> str | None:
    """A fixed time that runs in every state, and whose firing alone starts every clock afresh, at the start."""
    if not isinstance(model, States) or not model.has_single_start or model.start in (model.down or ()):
        return None
    running = {(t.source, t.clock) for t in model.transitions if t.clock and not model.clocks[t.clock].is_exponential}
    for clock in (name for name, law in model.clocks.items() if isinstance(law, Deterministic) and law.mean.is_number):
        beside = {own for state, own in running if state == model.start and own != clock}
        if all((state, clock) in running for state in model.states) and all(
            t.target == model.start and all(own in t.restart or (t.source, own) not in running for own in beside)
            if t.clock == clock
            else clock not in t.restart and (t.clock is not None or t.rate is not None)
            for t in model.transitions
        ):
            return clock
    return None


def _without_overhauls(model: Model) -> Model:
    states, clock = model.as_states(), _overhaul(model)
    moves = [t._replace(earns=()) for t in states.transitions if t.clock != clock]
    clocks = {name: law for name, law in states.clocks.items() if name != clock}
    named = {state for t in moves for state in (t.source, t.target)}
    return States(
        start=states.start, down=[s for s in states.down or () if s in named], transitions=moves, clocks=clocks
    )


class OverhaulsEngine(SplittingEngine[UpThroughout]):
    name = "between overhauls"
    method = "starts from the last overhaul before t, which made the system as good as new"
    quantities = (UpThroughout,)

    def deals_with(self, question: Question[UpThroughout], form: Form) -> bool:
        is_timed = all(sympy.S(time).is_number for time in question.arguments)
        return super().deals_with(question, form) and is_timed and _overhaul(question.model) is not None

    def composed(self, question: Question[UpThroughout], answer: Answer) -> sympy.Expr:
        (t, x), survival = map(sympy.S, question.arguments), question.quantity.survival
        period = question.model.clocks[str(_overhaul(question.model))].mean
        if (since := t - period * sympy.floor(t / period)) == 0:
            return answer(Question(question.name, survival, question.system, (x,)))
        until = min(x, period - since)
        chance = answer(replace(question, system=question.system.derived(_without_overhauls), arguments=(since, until)))
        return (
            chance if until == x else chance * answer(Question(question.name, survival, question.system, (x - until,)))
        )
