"""Following all the paths of an excursion together, level by level.

A path's level counts how rare its moves are. Paths that reach one place at one level are merged by adding their
measures on the clocks' ages, so the work grows with the number of levels and not with that of paths.

The weight t^k/k! of a moment is the number of ways to put k marks on a path at rate 1.
"""

import heapq
from collections import Counter
from collections.abc import Callable, Iterator
from typing import Generic, NamedTuple, Protocol

import sympy
from flint import fmpq

from ...kernel.unfolding import Place
from ...laws.base import ONE
from .ages.base import Ages, Key, Value, add_to
from .excursion import Excursion
from .places import Node, Stage


class Toll(NamedTuple):
    """One term of a move's weight: share·factor, which raises a path's level by `level`."""

    level: int
    share: fmpq
    factor: sympy.Expr = ONE


class Tolls(Protocol):
    """How weights are split into terms. Rates are per unit of the time in which the ages are measured."""

    def of(self, weight: sympy.Expr, at_rate: bool) -> list[Toll]:
        """The terms of a rate or a probability."""

    def staying(self, node: Node) -> tuple[sympy.Expr, list[Toll]]:
        """The rate of leaving a place: the part taken exactly, and the rest as moves back to it of negative weight."""


class Visit(NamedTuple, Generic[Key, Value]):
    """The time spent in a place, or the passing through an instant one; or if a stage has `fired`, its firings."""

    place: Place
    fired: Stage | None
    level: int
    marks: int
    factor: sympy.Expr
    measure: dict[Key, Value]


class Walk(Generic[Key, Value]):
    """The visits of all paths with up to so many marks that stay `wanted`, lowest level first."""

    def __init__(
        self,
        excursion: Excursion,
        ages: Ages[Key, Value],
        tolls: Tolls,
        marks: int,
        wanted: Callable[[Place, int], bool] = lambda place, level: True,
    ) -> None:
        self.excursion, self.ages, self.tolls, self.marks, self.wanted = excursion, ages, tolls, marks, wanted
        self._ranks = {place: rank for rank, place in enumerate(excursion.nodes)}
        self._waiting: dict[tuple[int, int, int, Place], dict[sympy.Expr, dict[Key, Value]]] = {}
        self._queue: list[tuple[int, int, int, Place]] = []
        self.turns = 0  # the most times that a place has been come to at one level
        self._arrivals = Counter[tuple[int, int, int, Place]]()
        self._send(excursion.start, 0, 0, ONE, ages.nothing_running(), fmpq(1))

    def visits(self, follows: Callable[[Visit[Key, Value]], bool]) -> Iterator[Visit[Key, Value]]:
        """Those that come of each arrival that it `follows`. The paths end at the other arrivals."""
        while self._queue:
            level, _, marks, place = key = heapq.heappop(self._queue)
            self._arrivals[key] += 1
            self.turns = max(self.turns, self._arrivals[key])
            for factor, measure in self._waiting.pop(key).items():
                if follows(arrival := Visit(place, None, level, marks, factor, measure)):
                    yield from self._leave(arrival)

    def postpone(self, arrival: Visit[Key, Value]) -> None:
        """An arrival that was not followed joins those of the next level."""
        self._send(arrival.place, arrival.level + 1, arrival.marks, arrival.factor, arrival.measure, fmpq(1))

    def _leave(self, arrival: Visit[Key, Value]) -> Iterator[Visit[Key, Value]]:
        place, _, level, marks, factor, measure = arrival
        node, ages = self.excursion.nodes[place], self.ages
        outcomes: dict[Stage | None, dict[Key, Value]]
        if node.instant:
            outcomes = {None: measure}
        else:
            decay, corrections = self.tolls.staying(node)
            is_idle = self.excursion.laws.keys().isdisjoint(place[1])
            outcomes = {None: ages.scaled(measure, fmpq(decay.q, decay.p))} if is_idle else ages.stay(measure, decay)
            for toll in corrections:
                if self.wanted(place, level + toll.level):
                    self._send(place, level + toll.level, marks, factor * toll.factor, outcomes[None], toll.share)
            if marks < self.marks:
                self._send(place, level, marks + 1, factor, outcomes[None], fmpq(1))
        for move in node.moves:
            if self.excursion.ends_at(move.target) or not (after := outcomes.get(move.fired)):
                continue
            terms = self.tolls.of(move.weight, node.at_rate(move))
            if not (terms := [toll for toll in terms if self.wanted(move.target, level + toll.level)]):
                continue
            for stage in move.dropped:
                after = ages.without(after, stage)
            after = ages.with_fresh(after, move.started) if move.started else after
            for toll in terms:
                self._send(move.target, level + toll.level, marks, factor * toll.factor, after, toll.share)
        yield from (arrival._replace(fired=fired, measure=outcome) for fired, outcome in outcomes.items())

    def _send(
        self, place: Place, level: int, marks: int, factor: sympy.Expr, measure: dict[Key, Value], share: fmpq
    ) -> None:
        if not measure:
            return
        key = level, self._ranks[place], marks, place
        if key not in self._waiting:
            heapq.heappush(self._queue, key)
        add_to(self._waiting.setdefault(key, {}).setdefault(factor, {}), self.ages.scaled(measure, share).items())
