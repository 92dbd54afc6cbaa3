"""The states of a dynamic tree, up to the top event.

Residual trees are explored once for each shape. Failures are permanent, so there are no loops, and one pass from the
end merges the states that have the same moves to the same merged states. Whatever takes no time is folded into those
moves. Where the tree leaves an order open, every order is followed, and all must come to the same.

The work that a tree will take is charged when it is found. Trees are explored in a shuffled order, in which a vast
graph yields a new one at almost every step, and so is refused after a small part of the work that the limit allows.
"""

import random
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import sympy

from ... import limits
from ...algebra.boolean.network import depth_first
from ...algebra.budget import charge_effort
from ...algebra.graphs import reachable
from ...errors import UnsupportedError
from ...laws.base import Law
from ..states import States, Transition
from .as_parts import states_model
from .reduction import Life, Numbering, reduced
from .residual import FAILED, NEVER, RESTRICTIONS, Kind, Node, Residual, Step, after_failure
from .symmetry import Colouring, has_like_events

MOST_WORK = 2_000_000
"""Nodes of residual trees, summed over all the steps to be taken."""

_DOWN, _SAFE = 0, 1
_ORDER_MATTERS = (Kind.PAND, Kind.POR, Kind.SPARE, *RESTRICTIONS)

Cause: TypeAlias = sympy.Expr | str
"""A rate, or the name of a clock."""


class Start(NamedTuple):
    """A tree at time 0, with what its nodes' values stand for, and the words that name each node in a refusal."""

    tree: Residual
    lives: Numbering[Life]
    chances: Numbering[sympy.Expr]
    clocks: Mapping[str, Law]
    places: Mapping[int, str]


class _Timed(NamedTuple):
    following: Sequence[int]
    causes: Sequence[Cause]


class _Coin(NamedTuple):
    following: Sequence[int]
    chance: sympy.Expr


class _Choice(NamedTuple):
    following: Sequence[int]
    doubt: str


def dynamic_chain(start: Start, name: str, most_work: int = MOST_WORK) -> States:
    """States "0", "1" and so on while the top event may yet occur, "failed" once it has, and "safe" once it cannot."""
    search = _Search(start, name, most_work)
    first = search.vertex(Step(start.tree, {}, updates_all=True).tree)
    search.explore()
    moves, initial = _merged(search.vertices, first)
    order = reachable(initial, lambda state: (target for (_, target), _ in moves[state]))
    names = {state: str(n) for n, state in enumerate(state for state in order if state > _SAFE)}
    names |= {_DOWN: "failed", _SAFE: "safe"}
    transitions = [
        Transition(names[state], names[target], None, clock, weight)
        if clock
        else Transition(names[state], names[target], weight)
        for state in order
        for (clock, target), weight in moves[state]
    ]
    clocks = {t.clock: start.clocks[t.clock] for t in transitions if t.clock}
    return states_model({names[state]: chance for state, chance in initial.items()}, ["failed"], transitions, clocks)


class _Search:
    """The graph of residual trees. A vertex waits for a failure, throws a coin, or leaves an order open."""

    def __init__(self, start: Start, name: str, most_work: int) -> None:
        self._start, self._name, self._work, self._most_work = start, name, 0, most_work
        self.vertices: list[_Timed | _Coin | _Choice] = [_Timed((), ()), _Timed((), ())]
        self._numbers: dict[Hashable, int] = {}
        self._unexplored: list[tuple[int, Residual, list[list[int]]]] = []

    def vertex(self, tree: Residual) -> int:
        tree = reduced(tree, self._start.lives)
        if tree.top <= NEVER:
            return _DOWN if tree.top == FAILED else _SAFE
        as_numbered = (tree.top, tuple(tree.nodes), tuple(tree.nodes.values()))
        if (number := self._numbers.get(as_numbered)) is None:
            colouring = Colouring(tree) if has_like_events(tree) else None
            key = colouring.shape() if colouring else as_numbered
            number = self._numbers[as_numbered] = self._numbers.setdefault(key, len(self.vertices))
            if number == len(self.vertices):
                self.vertices.append(_Timed((), ()))
                events = [each for each, node in tree.nodes.items() if self._is_ageing(node)]
                groups = list(colouring.interchangeable(events)) if colouring else [[each] for each in events]
                self._unexplored.append((number, tree, groups))
                self._charge(len(tree.nodes) * (2 if _pending(tree) else len(groups)))
        return number

    def _is_ageing(self, node: Node) -> bool:
        if node.kind != Kind.EVENT:
            return False
        life = self._start.lives.values[node.value]
        return (life.dormant if node.is_dormant else life.active) is not sympy.S.Zero

    def _charge(self, work: int) -> None:
        self._work += work
        charge_effort(work / 5)
        what = f"the work of finding the states of {self._name}, in nodes visited,"
        limits.require(self._work, self._most_work, what, "too many events depend on each other there; use simulate")

    def explore(self) -> None:
        waiting, shuffler = self._unexplored, random.Random(0)
        while waiting:
            place = shuffler.randrange(len(waiting))
            waiting[place], waiting[-1] = waiting[-1], waiting[place]
            number, tree, like_events = waiting.pop()
            self.vertices[number] = self._at_once(tree) or self._in_time(tree, like_events)

    def _after(self, tree: Residual, events: Sequence[int]) -> int | None:
        """The vertex after these events fail together, unless that is forbidden."""
        outcomes, gates = after_failure(tree, events)
        following = list(dict.fromkeys(None if each is None else self.vertex(each) for each in outcomes))
        if len(following) == 1:
            return following[0]
        doubt = f"{self._start.places[gates[0]]} and another gate claim one spare at the same instant"
        if None in following:
            raise _undecided(doubt)
        self.vertices.append(_Choice([each for each in following if each is not None], doubt))
        return len(self.vertices) - 1

    def _in_time(self, tree: Residual, like_events: Iterable[list[int]]) -> _Timed:
        lives, following, causes = self._start.lives, [], []
        for number, *twins in like_events:
            node = tree.nodes[number]
            life = lives.values[node.value]
            rate = life.dormant if node.is_dormant else life.active
            if life.phases > 1:
                older = node._replace(value=lives.number(life._replace(phases=life.phases - 1)))
                target: int | None = self.vertex(Residual(tree.top, tree.nodes | {number: older}))
            else:
                target = self._after(tree, [number])
            if target is not None:
                following.append(target)
                causes.append(life.clock or rate * (1 + len(twins)))
        return _Timed(following, causes)

    def _at_once(self, tree: Residual) -> _Coin | _Choice | None:
        """What the dependencies whose triggers have failed do next, if they can do anything."""
        nodes = tree.nodes
        if not (pending := _pending(tree)):
            return None
        users = tree.users()
        certain = {each: number for number in pending if not nodes[number].value for each in nodes[number].targets}
        coins = [number for number in pending if nodes[number].value]
        groups = _rival_groups([*certain, *coins], tree, users)
        lone = [group[0] for group, is_restricted in groups if len(group) == 1 and not is_restricted]
        if harmless := [each for each in lone if each in certain]:
            return _Choice([each for each in [self._after(tree, harmless)] if each is not None], "")
        for group, _ in sorted(groups, key=lambda found: found[0][0] not in certain):
            if coin := next((each for each in group if each not in certain), None):
                heads = Residual(tree.top, nodes | {coin: nodes[coin]._replace(value=0)})
                tails = Residual(tree.top, {number: node for number, node in nodes.items() if number != coin})
                return _Coin([self.vertex(heads), self.vertex(tails)], self._start.chances.values[nodes[coin].value])
            self._charge(len(nodes) * (len(group) - 1))
            options = {twins[0]: self._after(tree, twins[:1]) for twins in _interchangeable(group, tree)}
            if allowed := {event: target for event, target in options.items() if target is not None}:
                return _Choice(list(allowed.values()), self._doubt(tree, users, list(allowed), certain))
        return None

    def _doubt(
        self, tree: Residual, users: Mapping[int, list[int]], events: list[int], causes: Mapping[int, int]
    ) -> str:
        if len(events) == 1:
            return ""
        places, (first, *others) = self._start.places, events
        reached = _swayed(first, tree, users)
        second, gate = next((e, g) for e in others for g in _swayed(e, tree, users) if g in reached)
        through = " and ".join(dict.fromkeys(places[causes[event]] for event in (first, second)))
        return f"{places[first]} and {places[second]} fail at the same instant, through {through}, under {places[gate]}"


def _pending(tree: Residual) -> list[int]:
    return [number for number, node in tree.nodes.items() if not node.inputs and node.kind == Kind.DEPENDENCY]


def _interchangeable(events: Iterable[int], tree: Residual) -> Iterable[list[int]]:
    return Colouring(tree).interchangeable(events) if has_like_events(tree) else ([each] for each in events)


def _swayed(number: int, tree: Residual, users: Mapping[int, list[int]]) -> list[int]:
    """The gates that mind order, among all that this node's failure may lead to in no time."""

    def onward(each: int) -> list[int]:
        node: Node = tree.nodes[each]
        found = [user for user in users[each] if each in tree.nodes[user].inputs]
        if node.kind == Kind.SPARE:
            return [*found, *node.inputs]
        return found + [t for t in node.targets if node.kind == Kind.DEPENDENCY or tree.nodes[t].kind == Kind.SPARE]

    return [each for each in reachable([number], onward) if tree.nodes[each].kind in _ORDER_MATTERS]


def _rival_groups(
    pending: Sequence[int], tree: Residual, users: Mapping[int, list[int]]
) -> list[tuple[list[int], bool]]:
    """Groups whose order among each other cannot matter, and whether each reaches a restriction."""
    groups: list[tuple[list[int], set[int]]] = []
    for number in pending:
        gates = set(_swayed(number, tree, users))
        rivals = [group for group in groups if group[1] & gates]
        groups = [group for group in groups if not group[1] & gates]
        members = [each for group in rivals for each in group[0]]
        groups.append(([*members, number], gates.union(*(group[1] for group in rivals))))
    return [(members, any(tree.nodes[gate].kind in RESTRICTIONS for gate in gates)) for members, gates in groups]


def _undecided(doubt: str) -> UnsupportedError:
    return UnsupportedError(
        f"the answer depends on an order that the tree leaves open: {doubt}; fix the order with a seq gate,"
        " or let one of the events trigger the other"
    )


_Moves = tuple[tuple[tuple[str, int], sympy.Expr], ...]
"""For each (clock or "", state reached), the probability or the rate."""


def _merged(vertices: Sequence[_Timed | _Coin | _Choice], first: int) -> tuple[list[_Moves], dict[int, sympy.Expr]]:
    """The moves of each merged state, and the distribution over those states at the first vertex."""
    states: Numbering[_Moves] = Numbering((), ())
    spreads: dict[int, dict[int, sympy.Expr]] = {end: {end: sympy.S.One} for end in (_DOWN, _SAFE)}
    for number, is_leaving in depth_first(first, lambda each: vertices[each].following):
        if not is_leaving or number in spreads:
            continue
        vertex = vertices[number]
        after = [spreads[each] for each in vertex.following]
        if isinstance(vertex, _Choice):
            if any(spread != after[0] for spread in after):
                raise _undecided(vertex.doubt)
            spreads[number] = after[0]
        elif isinstance(vertex, _Coin):
            mixed = _summed(zip(("", ""), (vertex.chance, 1 - vertex.chance), after, strict=True))
            spreads[number] = {state: chance for (_, state), chance in mixed}
        else:
            causes = zip(vertex.causes, after, strict=True)
            moves = _summed((c, sympy.S.One, to) if isinstance(c, str) else ("", c, to) for c, to in causes)
            can_fail = any(state != _SAFE for (_, state), _ in moves)
            spreads[number] = {states.number(moves) if can_fail else _SAFE: sympy.S.One}
    return states.values, spreads[first]


def _summed(branches: Iterable[tuple[str, sympy.Expr, Mapping[int, sympy.Expr]]]) -> _Moves:
    totals: dict[tuple[str, int], sympy.Expr] = {}
    for clock, weight, spread in branches:
        for state, chance in spread.items():
            term = weight if chance is sympy.S.One else weight * chance
            totals[clock, state] = totals[clock, state] + term if (clock, state) in totals else term
    return tuple((key, total if total.is_Atom else sympy.expand(total)) for key, total in sorted(totals.items()))
