"""The engine that writes a measure at time t as integrals over the times of the events along each path.

With no loop the paths are finitely many. For two units in cold standby, R(t) = F̄(t) + ∫_0^t Ḡ(t - x) dF(x).
"""

from collections.abc import Callable
from contextlib import suppress
from functools import cache

import sympy
from flint import fmpq

from ...algebra.graphs import strong_components
from ...algebra.orderings import Ordering, assumed, assuming
from ...errors import Declined, PrecisionError, SymregenError, UndefinedError, UnsupportedError
from ...expressions.building import substitute
from ...formulas.formula import Formula
from ...kernel.copies import CopiesGraph
from ...kernel.durations import fails_exactly_at
from ...kernel.several_clocks import Arrival, History, require_few_paths, stay_and_exits
from ...kernel.system import System
from ...kernel.unfolding import Node, Place, StatesGraph
from ...laws.base import ONE, ZERO, Law
from ...laws.paths.piecewise_form import has_curves
from ...laws.paths.regions import known_gaps
from ...laws.paths.tail_notation import has_smooth_tails
from ...models.base import Reward
from ...numerics.balls import Balls
from ...numerics.enclosure import Enclosure, enclose, from_rational
from ...numerics.nested import NestedIntegral
from ..interface import Engine, Form, Question
from ..quantities import AtTime, GivenSurvival, Tally
from ..regenerative.passage import lump_of
from ..transient.time_function import SPARED_DIGITS
from .path_sum import PathSum

_MOST_STATES, _MOST_STATES_FOR_A_NUMBER = 300, 16


class AcyclicEngine(Engine[AtTime]):
    name = "acyclic"
    method = "integrates over the times of the events along each path, as there is no loop"
    quantities = (AtTime,)

    def deals_with(self, question: Question[AtTime], form: Form) -> bool:
        if form == "series" or not super().deals_with(question, form) or question.quantity.tally is None:
            return False
        system, stopped = question.system, question.quantity.stopped
        return system.kept((AcyclicEngine, stopped), lambda: _needs_paths(system, stopped))

    def objection(self, question: Question[AtTime], form: Form) -> str | None:
        if form == "number" and question.model.rough_size > _MOST_STATES_FOR_A_NUMBER:
            return "the model has too many paths for numbers to come from them"
        expr = self._kept(question)
        if form == "number" and any(n.limits[1:] or n.function.has(NestedIntegral) for n in expr.atoms(NestedIntegral)):
            return "its integrals lie one inside another, which is slower than inverting the transform"
        return None

    def formula(self, question: Question[AtTime]) -> Formula:
        return Formula(self._kept(question))

    def number(self, question: Question[AtTime], digits: int) -> Enclosure:
        if (expr := self._kept(question)).is_Rational:
            return from_rational(fmpq(expr.p, expr.q), digits)
        try:
            spared = SPARED_DIGITS if expr.has(NestedIntegral) else 0
            return enclose(lambda numbers: numbers.convert(expr), Balls, digits, spared=spared)
        except PrecisionError as error:
            raise Declined(str(error)) from None

    def _kept(self, question: Question[AtTime]) -> sympy.Expr:
        key = AcyclicEngine, question.quantity, question.arguments, assumed()
        return question.system.kept(key, lambda: self._over_paths(question))

    def _over_paths(self, question: Question[AtTime]) -> sympy.Expr:
        quantity, system, (*others, t) = question.quantity, question.system, question.arguments
        assert quantity.tally is not None and isinstance(t, sympy.Expr)
        time = t if t.is_Symbol else sympy.Dummy("t", positive=True)
        taken = {*system.model.parameters, *(symbol.name for symbol in t.free_symbols)}
        laws = [item for item in system.model.quantities() if isinstance(item, Law)]
        order = _Ordering([*(assumed() or ()), *known_gaps(laws)], time, t)

        def total(tally: Tally) -> sympy.Expr:
            paths = PathSum(time, order, taken)
            with assuming(order.facts):
                _add_paths(paths, system, quantity.stopped, tally)
            return paths.written()

        expr = total(quantity.tally(system, *others))
        if isinstance(quantity, GivenSurvival):
            survival = total(Tally(time={s: ONE for s in system.model.states if s not in system.down}))
            is_sudden = t.is_number and any(law.atoms() for law in laws) and fails_exactly_at(system.stopped, t)
            if is_sudden:
                raise UndefinedError(
                    f"the system fails at exactly time {t} with a positive chance, so it has no hazard"
                )
            if survival == 0:
                raise UndefinedError("the system has surely failed by this time, so it has no hazard")
            expr = sympy.factor_terms(expr) / sympy.factor_terms(survival)
        return expr if time == t else _at(expr, time, t)


class _Ordering(Ordering):
    """Compares the symbol `time` as if it stood just after `value`, for continuity from the right."""

    def __init__(self, facts: list[sympy.Expr], time: sympy.Symbol, value: sympy.Expr) -> None:
        super().__init__(facts)
        self.time, self.value = time, value

    def known_sign(self, expr: sympy.Expr) -> int | None:
        sign = super().known_sign(expr.xreplace({self.time: self.value}))
        return super().known_sign(expr.diff(self.time)) if sign == 0 else sign

    def sign(self, expr: sympy.Expr) -> int | None:
        sign = self.known_sign(expr)
        return super().sign(expr.xreplace({self.time: self.value})) if sign is None else sign


def _needs_paths(system: System, stopped: bool) -> bool:
    with suppress(SymregenError):
        laws = [item for item in system.model.quantities() if isinstance(item, Law) and item.phases() is None]
        return bool(laws and _paths(system, stopped)) and any(map(_has_no_plain_inverse, laws))
    return False


def _has_no_plain_inverse(law: Law) -> bool:
    """Whether its tail is more than polynomials and exponentials, for which the transform inverts in closed form."""
    return has_smooth_tails(law) or has_curves(law)


def _paths(system: System, stopped: bool) -> tuple[Place, Callable[[Place], Node], set[str]] | None:
    """The start, the ways out of each place and the states that end a path; or None if there is a loop."""
    model = system.model
    if model.rough_size > _MOST_STATES:
        return None
    graph = CopiesGraph(model, stopped) if model.has_clock_copies else StatesGraph(model.as_states(), stopped, False)
    node = cache(lambda place: Node() if place[0] in graph.ends else graph.node(place))

    def onward(place: Place) -> list[Place]:
        fired = (move for _, moves in node(place).clocks.values() for move in moves)
        return [move.target for move in (*node(place).moves, *fired)]

    blocks = strong_components([graph.start], onward)
    if any(block[1:] or block[0] in onward(block[0]) for block in blocks):
        return None
    return graph.start, node, graph.ends


def _add_paths(paths: PathSum, system: System, stopped: bool, tally: Tally) -> None:
    found = _paths(system, stopped)
    assert found is not None
    (start, node, ends), lump = found, lump_of(tally.earns or "", Reward(tally.time, tally.entry))
    pending, count = [Arrival(start, {}, History(ONE, (), ()), ())], 0
    if start[0] in ends:
        paths.add(pending.pop().history, tally.failure, tally.accumulated)
    while pending:
        arrival = pending.pop()
        stay, exits = stay_and_exits(arrival, node(arrival.place))
        if stay is not None:
            paths.add(stay, tally.time.get(arrival.place[0], ZERO), tally.accumulated)
        for move, history, began in exits:
            history, is_last = history._replace(weight=history.weight * move.weight), move.target[0] in ends
            amount = (lump(move.transition) if move.transition else ZERO) + tally.failure * int(is_last)
            paths.add(history, amount, tally.accumulated)
            if not is_last:
                aged = {clock: began[clock] for clock in sorted(move.kept) if clock in began}
                pending.append(Arrival(move.target, aged, history, ()))
        require_few_paths(start, count := count + len(exits), len(arrival.history.decays))


def _at(expr: sympy.Expr, time: sympy.Symbol, t: sympy.Expr) -> sympy.Expr:
    value = substitute(expr, {time: t}).replace(lambda e: isinstance(e, NestedIntegral), _unless_empty)
    if value.has(sympy.nan, sympy.zoo, sympy.oo):
        raise UnsupportedError(f"the formula has no value at exactly {t}; evaluate it")
    return value


def _unless_empty(integral: NestedIntegral) -> sympy.Expr:
    return ZERO if integral.limits[-1][2] == 0 else integral
