"""How the general clocks of a model are set going before it fails, and how they follow one another."""

import math
from collections.abc import Iterator
from functools import cached_property

import sympy

from ...algebra.graphs import strong_components
from ...laws.base import Law
from ...laws.elementary import Exponential
from ...models.base import Model
from ...models.components import Components
from ...models.states import Transition


def constant_rates(model: Model, state: str) -> Iterator[tuple[Transition, sympy.Expr]]:
    """The exponential moves from a state."""
    states = model.as_clocked_states()
    for move in states.leaving[state]:
        if move.rate is not None:
            yield move, move.rate
        elif move.clock and (law := states.clocks[move.clock]).is_exponential:
            yield move, move.prob * model.copies(state, move.clock) / law.mean


def _running(model: Model, state: str) -> dict[str, int]:
    """The copies of each clock that is not exponential."""
    states = model.as_clocked_states()
    clocks = {move.clock for move in states.leaving[state] if move.clock}
    return {clock: model.copies(state, clock) for clock in clocks if not states.clocks[clock].is_exponential}


def ages_from_the_start(model: Model) -> bool:
    return any(_running(model, state) for state in model.start_distribution)


class Workload:
    """The model as a queue. Exponential moves bring work, and each general clock that fires does one job."""

    def __init__(self, model: Model) -> None:
        self._model, self._states, down = model, model.as_clocked_states(), set(model.down or ())
        self._leaving = {state: () if state in down else self._states.leaving[state] for state in self._states.states}
        self._running = {state: {} if state in down else _running(model, state) for state in self._leaving}
        self._arrivals = [own for state in self._leaving if state not in down for own in constant_rates(model, state)]

    def _is_a_job(self, move: Transition) -> bool:
        return move.clock in self._running[move.source]

    def _is_certain(self, move: Transition) -> bool:
        """Whether it comes with no exponential wait."""
        return self._is_a_job(move) or (move.rate is None and move.clock is None)

    def _starts_a_clock(self, move: Transition) -> bool:
        before, after = self._running[move.source], self._running[move.target]
        passes = any(own.rate is None and own.clock is None for own in self._leaving[move.target])
        is_more = any(n > before.get(clock, 0) - (clock == move.clock) for clock, n in after.items())
        return bool(move.restart) or passes or is_more

    @cached_property
    def is_queued(self) -> bool:
        """Whether the end of one clock may start a general one."""
        return any(move.clock and self._starts_a_clock(move) for moves in self._leaving.values() for move in moves)

    @cached_property
    def _jobs(self) -> dict[str, float]:
        """The most that can be done from each state with no new work."""
        certain = {state: list(filter(self._is_certain, moves)) for state, moves in self._leaving.items()}
        jobs: dict[str, float] = {}
        for states in reversed(strong_components(certain, lambda state: [move.target for move in certain[state]])):
            moves = [move for state in states for move in certain[state]]
            ways = (self._is_a_job(move) + jobs[move.target] for move in moves if move.target in jobs)
            is_endless = any(self._is_a_job(move) and move.target not in jobs for move in moves)
            jobs |= dict.fromkeys(states, math.inf if is_endless else max(ways, default=0))
        return jobs

    @cached_property
    def batch(self) -> float:
        """The most jobs that one exponential move can bring."""
        if math.inf in self._jobs.values():
            return math.inf
        return max([1, *(self._jobs[move.target] - self._jobs[move.source] for move, _ in self._arrivals)])

    @cached_property
    def rate(self) -> sympy.Expr:
        """The highest at which work arrives, in the states where a job runs or has just ended, and at the start."""
        starts = self._model.start_distribution
        totals = dict.fromkeys(starts, sympy.S.Zero)
        if not isinstance(self._model, Components):  # whose failures are most frequent when all work
            certain = (move for moves in self._leaving.values() for move in moves if self._is_certain(move))
            totals |= {state: sympy.S.Zero for move in certain for state in (move.source, move.target)}
        for move, rate in self._arrivals:
            is_more = self._jobs[move.target] > self._jobs[move.source] or self._starts_a_clock(move)
            is_on_the_way = not self._running[move.source] and move.target not in starts
            if move.source in totals and (move.source in starts or is_more or is_on_the_way):
                totals[move.source] += rate
        return max(totals.values())

    def runs(self) -> list[list[Law]]:
        """For each state, the laws of the times that add up along a shortest path to it."""
        found: dict[str, list[Law]] = {state: [] for state in self._model.start_distribution}
        for state in (reached := list(found)):
            waits = not self._running[state] and not any(map(self._is_certain, self._leaving[state]))
            total = sum(rate for _, rate in constant_rates(self._model, state)) if waits else 0
            for move in self._leaving[state]:
                if move.target not in found:
                    own = [self._states.clocks[move.clock]] if self._is_a_job(move) else []
                    found[move.target] = found[state] + ([Exponential(total)] if total else own)
                    reached.append(move.target)
        return list(found.values())
