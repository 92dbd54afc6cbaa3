"""The places between one regeneration point and the next, and how surely they are left."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import sympy
from flint import arb

from ...algebra.graphs import reachable, strong_components
from ...errors import LimitError, UnsupportedError, listing
from ...kernel.unfolding import Place
from .places import Move, Node, Places, Stage

_LONGEST_WAY = 120


class Count(NamedTuple):
    """Something to add up over the paths: the times that a move is made from a place, or with none the time there."""

    place: Place
    move: Move | None = None

    @property
    def fired(self) -> Stage | None:
        return self.move.fired if self.move else None


class WayOut(NamedTuple):
    """With no move at a rate, it ends within so many moves and new clocks with at least this chance."""

    moves: int
    starts: int
    chance: arb


class Excursion:
    """`nodes` has the places in an order that, loops aside, only moves at a rate go against.

    It goes on `through` some regeneration points, as if they were none.
    """

    def __init__(self, places: Places, start: Place, through: frozenset[Place] = frozenset()) -> None:
        self.start, self._through, self._places, node = start, through, places, places.node

        def onward(place: Place) -> list[Place]:
            places.count_a_visit()
            return [move.target for move in node(place).moves if not self.ends_at(move.target)]

        def by_clocks(place: Place) -> list[Place]:
            moves = (move for move in node(place).moves if not node(place).at_rate(move))
            return [move.target for move in moves if not self.ends_at(move.target)]

        blocks = strong_components(reachable([start], onward), by_clocks)
        self.nodes = {place: node(place) for block in blocks for place in block}
        self.laws = {stage: places.aged[stage] for _, stages in self.nodes for stage in stages if stage in places.aged}
        self.most_clocks = max(sum(stage in self.laws for stage in stages) for _, stages in self.nodes)
        if not through:
            self._require_a_way_out()

    def node(self, place: Place) -> Node:
        """Also of a place past its end."""
        return self._places.node(place)

    def ends_at(self, place: Place) -> bool:
        return self._places.regenerates(place) and place not in self._through

    def _require_a_way_out(self) -> None:
        """As `way_out` finds, but in this order a few sweeps settle it, however long the way is."""
        free: set[Place] = set()

        def is_free(node: Node) -> bool:
            moves = [move for move in node.moves if not node.at_rate(move)]
            onward = {move.fired for move in moves if move.target in free or self.ends_at(move.target)}
            return all(move.fired in onward for move in moves)

        before = -1
        while before < len(free):
            before = len(free)
            for place, node in reversed(self.nodes.items()):
                if place not in free and is_free(node):
                    free.add(place)
        if stuck := [place[0] for place in self.nodes if place not in free]:
            raise UnsupportedError(
                f"in the states {listing(dict.fromkeys(stuck), 4)} the clocks alone can put off the next regeneration"
                " point for ever, with no rare move"
            )

    def way_out(self, chance: Callable[[sympy.Expr], arb]) -> WayOut:
        """It holds from any place, and whichever clock fires first each time."""
        least, starts, chance = dict.fromkeys(self.nodes, arb(0)), dict[Place, int](), cache(chance)
        for moves in range(1, _LONGEST_WAY + 1):
            before, least, earlier, starts = least, {}, starts, {}
            for place, node in self.nodes.items():
                by_clock: dict[Stage | None, arb] = {}
                for move in (move for move in node.moves if not node.at_rate(move)):
                    ends = self.ends_at(move.target)
                    after, later = (arb(1), 0) if ends else (before[move.target], earlier.get(move.target, 0))
                    by_clock[move.fired] = by_clock.get(move.fired, arb(0)) + chance(move.weight) * after
                    if not after.is_zero():
                        starts[place] = max(starts.get(place, 0), later + bool(move.started))
                least[place] = min(total.lower() for total in by_clock.values())
            if all(value > 0 for value in least.values()):
                return WayOut(moves, max(starts.values()), min(least.values()))
        raise LimitError(
            f"the number of moves back to a regeneration point is past the limit of {_LONGEST_WAY}; use simulate"
        )
