"""Races between fixed times that are too close for a fit to call.

A sum of exponentials blurs a fixed time. Where two of them start at almost one instant, every fit gives each about an
even chance of ending first, so the fits agree and are all wrong.
"""

from collections.abc import Callable
from itertools import combinations, pairwise

import sympy

from ...algebra.graphs import reachable
from ...kernel.unfolding import Place
from ...laws.base import ONE, Law
from .excursion import Excursion
from .places import Move, Node, Stage

_SHORT = 10  # a time is short beside one that is so many times as long


def has_a_close_race(excursion: Excursion) -> bool:
    """Whether fixed times start together; or almost fixed ones almost together, and it matters which ends first."""
    laws = excursion.laws
    if _start_together(excursion, {stage for stage, law in laws.items() if law.atoms()}, lambda node, move: False):
        return True
    sharp = {stage for stage, law in laws.items() if _is_sharp(law)}
    if len(sharp) < 2:
        return False
    short = max(laws[stage].tail_pieces()[-1][0] for stage in sharp) / _SHORT

    def is_soon(node: Node, move: Move) -> bool:
        return bool(_earliest_peak(laws[move.fired]) < short if move.fired else move.weight * short > 1)

    return _start_together(excursion, sharp, is_soon) and _order_matters(excursion, sharp)


def _is_sharp(law: Law) -> bool:
    corners = [start for start, _ in law.tail_pieces()]
    return bool(law.atoms()) or any(_SHORT * (end - start) < end for start, end in pairwise(corners))


def _earliest_peak(law: Law) -> sympy.Expr:
    return min([law.mean, *(time for time, _ in law.atoms())])


def _start_together(excursion: Excursion, stages: set[Stage], is_soon: Callable[[Node, Move], bool]) -> bool:
    def at_once(place: Place) -> list[Move]:
        node = excursion.nodes.get(place, Node())
        return [move for move in node.moves if node.instant or is_soon(node, move)]

    begun = [move.target for node in excursion.nodes.values() for move in node.moves if move.started in stages]
    places = reachable(begun, lambda place: [move.target for move in at_once(place)])
    return any(move.started in stages for place in places for move in at_once(place))


def _order_matters(excursion: Excursion, stages: set[Stage]) -> bool:
    """Whether two of them, ending one just after the other, lead elsewhere in the other order."""
    return any(
        _outcomes(excursion, place, pair) != _outcomes(excursion, place, pair[::-1])
        for place, node in excursion.nodes.items()
        if not node.instant
        for pair in combinations(stages.intersection(place[1]), 2)
    )


def _outcomes(
    excursion: Excursion, place: Place, order: tuple[Stage, ...], passed: frozenset[Place] = frozenset()
) -> dict[Place, sympy.Expr]:
    """The chance of each place after these stages have ended in turn. A loop of instant moves is not followed."""
    node = excursion.node(place)
    if place in passed or not (node.instant or order):
        return {place: ONE}
    if node.instant:
        moves, passed = node.moves, passed | {place}
    else:
        moves, order, passed = [move for move in node.moves if move.fired == order[0]], order[1:], frozenset()
    chances: dict[Place, sympy.Expr] = {}
    for move in moves or [Move(place, ONE)]:
        left = tuple(stage for stage in order if stage not in move.dropped)
        for end, chance in _outcomes(excursion, move.target, left, passed).items():
            chances[end] = chances.get(end, 0) + move.weight * chance
    return chances
