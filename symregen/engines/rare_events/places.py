"""A model as places and moves, with any number of copies of each clock.

A law is taken apart into stages: the parts of a mixture, a delay and what follows it, or phases. A place is a state
together with the stage of every running copy. A stage that is not exponential has an age, and a place with no such
stage is a regeneration point.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy

from ... import limits
from ...errors import UnsupportedError, listing
from ...kernel.unfolding import DRAW, Place
from ...laws.base import ONE, Law
from ...laws.composite import Mixture
from ...laws.derived import Shifted
from ...laws.elementary import Deterministic
from ...models.base import Model
from ...models.states import Transition

Stage = tuple[str, int]
"""A clock's name, and the number of one of its stages."""

_END = -1
_MOST_VISITS = 20_000


class _Stages:
    """The stages of one law. Each has its own law, or None for a phase, and the weights of what follows it."""

    def __init__(self, law: Law) -> None:
        self.laws: list[Law | None] = []
        self.onward: list[dict[int, sympy.Expr]] = []
        self.first = self._add(law)

    def _add(self, law: Law) -> dict[int, sympy.Expr]:
        """Adds its stages, and gives the chance of starting in each."""
        offset = len(self.laws)
        if phases := law.phases():
            for moves, ending in zip(phases.moves, phases.endings, strict=True):
                self.laws.append(None)
                self.onward.append({j + offset: rate for j, rate in moves.items()} | {_END: ending})
            return {i + offset: share for i, share in phases.initial.items()}
        if isinstance(law, Mixture):
            return {i: share * p for share, part in law.parts for i, p in self._add(part).items()}
        onward = {_END: ONE}
        if isinstance(law, Shifted) and _is_unbounded(law.original):
            onward = self._add(law.original)
            law = Deterministic(law.arguments[1])
        self.laws.append(law)
        self.onward.append(onward)
        return {len(self.laws) - 1: ONE}


def _is_unbounded(law: Law) -> bool:
    if isinstance(law, Mixture):
        return any(_is_unbounded(part) for _, part in law.parts)
    return law.phases() is not None or law.tail_pieces()[-1][1] != 0


class Move(NamedTuple):
    """`fired` is the aged stage whose end makes the move, if any. All copies of the `dropped` stages stop."""

    target: Place
    weight: sympy.Expr
    transition: Transition | None = None
    fired: Stage | None = None
    dropped: frozenset[Stage] = frozenset()
    started: Stage | None = None


@dataclass
class Node:
    """The ways out of a place."""

    moves: list[Move] = field(default_factory=list)
    instant: bool = False

    @property
    def starts_a_clock(self) -> bool:
        return any(move.started for move in self.moves)

    @property
    def total_rate(self) -> sympy.Expr:
        return sympy.Add(*(move.weight for move in self.moves if self.at_rate(move)))

    def at_rate(self, move: Move) -> bool:
        """Whether the weight of one of its moves is a rate, and not a probability."""
        return not self.instant and move.fired is None


class Places:
    """The places of a model. Down states are left bare when it is stopped at failure."""

    def __init__(self, model: Model, copies: Callable[[str, str], int], stopped: bool) -> None:
        self.copies, self.model = copies, model.as_clocked_states()
        self.ends = frozenset(model.down or ()) if stopped else frozenset()
        self.start: Place = (model.start, ()) if model.has_single_start else DRAW
        self._stages = {name: _Stages(law) for name, law in self.model.clocks.items()}
        self._memoryless = {name for name, law in self.model.clocks.items() if law.is_exponential}
        self.aged: dict[Stage, Law] = {
            (name, i): law
            for name, stages in self._stages.items()
            for i, law in enumerate(stages.laws)
            if law is not None and not law.is_instant
        }
        self._nodes: dict[Place, Node] = {}
        self._visits = 0

    def count_a_visit(self) -> None:
        """A place counts once for each regeneration point that leads to it."""
        self._visits += 1
        limits.require(self._visits, _MOST_VISITS, "the number of states between regeneration points", "use simulate")

    def regenerates(self, place: Place) -> bool:
        return self.aged.keys().isdisjoint(place[1])

    def node(self, place: Place) -> Node:
        if place not in self._nodes:
            node = self._nodes[place] = Node() if place[0] in self.ends else self._node(place)
            node.moves = [move for move in node.moves if move.weight != 0]
        return self._nodes[place]

    def _running(self, state: str) -> dict[str, int]:
        leaving = () if state in self.ends else self.model.leaving[state]
        return {t.clock: self.copies(state, t.clock) for t in leaving if t.clock}

    def _node(self, place: Place) -> Node:
        if place == DRAW:
            return Node([Move((state, ()), p) for state, p in self.model.start_distribution.items()], instant=True)
        state, stages = place
        leaving, running = self.model.leaving[state], self._running(state)
        if immediate := [t for t in leaving if t.rate is None and t.clock is None]:
            return Node([self._take(stages, t, t.prob) for t in immediate], instant=True)
        if len(at_once := [clock for clock in running if self.model.clocks[clock].is_instant]) > 1:
            raise UnsupportedError(f"in state '{state}' the clocks {listing(at_once)} fire at the same instant")
        for stage in stages:
            if self._stages[stage[0]].laws[stage[1]] is not None and stage not in self.aged:
                return Node(list(self._endings(place, stage, 1)), instant=True)
        present = Counter(clock for clock, _ in stages)
        for clock in (*at_once, *running):
            if clock not in self._memoryless and present[clock] < running[clock]:
                first = self._stages[clock].first
                return Node([self._begin(state, stages, (clock, i), p) for i, p in first.items()], instant=True)
        moves = [self._take(stages, t, t.rate) for t in leaving if t.rate is not None]
        for t in leaving:
            if t.clock in self._memoryless:
                moves.append(self._take(stages, t, t.prob * running[t.clock] * self._stages[t.clock].onward[0][_END]))
        for stage, count in Counter(stages).items():
            if stage in self.aged:
                moves += [move._replace(fired=stage) for move in self._endings(place, stage, 1)]
            else:
                moves += self._endings(place, stage, count)
        return Node(moves)

    def _endings(self, place: Place, stage: Stage, count: int) -> Iterator[Move]:
        """What can follow when one copy ends a stage."""
        (state, stages), (clock, number) = place, stage
        others = stages[: stages.index(stage)] + stages[stages.index(stage) + 1 :]
        for following, weight in self._stages[clock].onward[number].items():
            if following != _END:
                yield self._begin(state, others, (clock, following), count * weight)
                continue
            for t in self.model.leaving[state]:
                if t.clock == clock:
                    yield self._take(others, t, count * weight * t.prob)

    def _begin(self, state: str, others: tuple[Stage, ...], stage: Stage, weight: sympy.Expr) -> Move:
        return Move((state, tuple(sorted((*others, stage)))), weight, started=stage if stage in self.aged else None)

    def _take(self, stages: tuple[Stage, ...], transition: Transition, weight: sympy.Expr) -> Move:
        if not self._memoryless.issuperset(transition.keep):
            raise UnsupportedError(f"clock '{transition.clock}' goes on after a minimal repair")
        running = self._running(transition.target)
        kept = tuple(stage for stage in stages if stage[0] in running and stage[0] not in transition.restart)
        for clock, count in Counter(clock for clock, _ in kept).items():
            if count > running[clock]:
                raise UnsupportedError(
                    f"on entering '{transition.target}' it is not said which copy of '{clock}' stops"
                )
        dropped = frozenset(self.aged.keys() & set(stages).difference(kept))
        return Move((transition.target, kept), weight, transition, dropped=dropped)
