"""Unfolding a model in which several copies of a clock run together. Phase-type copies are counted by their phases."""

from collections import Counter
from collections.abc import Iterator

import sympy

from ..errors import OTHER_FORMS, UnsupportedError
from ..models.base import Model
from ..models.states import Transition
from .unfolding import DRAW, Move, Node, Place

Running = tuple[tuple[str, int], ...]
"""The clock and phase of each phase-type copy that has begun, in order."""


class CopiesGraph:
    """The places of `Model.as_clocked_states`. Down states are left bare when it is stopped at failure."""

    def __init__(self, model: Model, stopped: bool) -> None:
        self.model, self.copies = model.as_clocked_states(), model.copies
        self.ends = set(model.down or ()) if stopped else set()
        self.phases = {name: phases for name, law in self.model.clocks.items() if (phases := law.phases())}
        self.start: Place = (model.start, ()) if model.has_single_start else DRAW
        for state in self.model.states:
            for clock, count in self._running(state).items():
                if count > 1 and clock not in self.phases and not (law := self.model.clocks[clock]).is_instant:
                    raise UnsupportedError(
                        f"in state '{state}' {count} clocks '{clock}' with the law {law} run together, and there is no"
                        f" closed form; {OTHER_FORMS}give it a phase-type law, such as Exponential or Erlang,"
                        " or simulate"
                    )

    def _running(self, state: str) -> dict[str, int]:
        leaving = () if state in self.ends else self.model.leaving[state]
        return {t.clock: self.copies(state, t.clock) for t in leaving if t.clock}

    def _waiting(self, state: str, begun: Running) -> Counter[str]:
        """The copies that have yet to draw their first phase."""
        wanted = Counter({clock: count for clock, count in self._running(state).items() if clock in self.phases})
        return wanted - Counter(clock for clock, _ in begun)

    def _begun(self, state: str, begun: Running) -> Place:
        """With each copy begun that has only one phase to begin in."""
        sure = (clock for clock in self._waiting(state, begun).elements() if len(self.phases[clock].initial) == 1)
        return state, tuple(
            sorted([*begun, *((clock, first) for clock in sure for first in self.phases[clock].initial)])
        )

    def _take(self, state: str, begun: Running, transition: Transition, weight: sympy.Expr) -> Move:
        target, running = transition.target, self._running(transition.target)
        kept = tuple(copy for copy in begun if copy[0] in running)
        general = (running.keys() & self._running(state)) - self.phases.keys() - {transition.clock}
        # At the start, fresh copies must be told from those still in their first phase: they end a cycle.
        is_fresh_start = not kept and target in self.model.start_distribution
        return Move(
            (target, ()) if is_fresh_start else self._begun(target, kept), weight, transition, frozenset(general)
        )

    def node(self, place: Place) -> Node:
        if place == DRAW:
            chances = self.model.start_distribution.items()
            return Node([Move((state, ()), chance, None) for state, chance in chances], instant=True)
        (state, begun), running = place, self._running(place[0])
        leaving = [t for t in self.model.leaving[state] if t.weight != 0]
        general = frozenset(running) - self.phases.keys()

        def fired_by(clock: str, others: Running, rate: sympy.Expr = sympy.S.One) -> list[Move]:
            return [self._take(state, others, t, rate * t.prob) for t in leaving if t.clock == clock and rate != 0]

        def joined_by(clock: str, others: Running, weights: dict[int, sympy.Expr], count: int) -> Iterator[Move]:
            for phase, weight in weights.items():
                yield Move(self._begun(state, (*others, (clock, phase))), count * weight, None, general)

        if at_once := [clock for clock in running if self.model.clocks[clock].is_instant]:
            return Node(fired_by(at_once[0], begun), instant=True)
        if clock := next(iter(self._waiting(state, begun)), None):
            return Node(list(joined_by(clock, begun, self.phases[clock].initial, 1)), instant=True)
        node = Node([self._take(state, begun, t, t.rate) for t in leaving if t.rate is not None])
        for (clock, phase), count in Counter(begun).items():
            at, chain = begun.index((clock, phase)), self.phases[clock]
            others = begun[:at] + begun[at + 1 :]
            node.moves += joined_by(clock, others, chain.moves[phase], count)
            node.moves += fired_by(clock, others, count * chain.endings[phase])
        node.clocks = {clock: (self.model.clocks[clock], fired_by(clock, begun)) for clock in sorted(general)}
        return node
