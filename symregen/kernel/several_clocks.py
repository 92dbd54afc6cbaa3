"""Rows in which several general clocks run together.

Every path from the regeneration point to the next is followed, and its weight is an integral over
the times of its events. Paths that the laws' supports rule out are dropped.
"""

from collections.abc import Callable, Collection, Iterator
from math import factorial
from typing import NamedTuple

import sympy

from .. import limits
from ..algebra.budget import charge_effort
from ..algebra.graphs import reachable
from ..algebra.laplace import Transforms
from ..algebra.linear.elimination import E, sum_by_key
from ..algebra.orderings import Ordering, assumed
from ..algebra.rational_functions import RationalFunctions
from ..errors import OTHER_FORMS, UnsupportedError, listing, located
from ..laws.base import Law
from ..laws.paths.integrals import path_integral
from ..laws.paths.piecewise_form import piecewise_form
from ..laws.paths.regions import Span, known_gaps, regions
from .base import Discount, KernelRow
from .unfolding import Move, Node, Place

_MOST_PATHS = 2_000
_MOST_EVENTS = 60
_REMEDY = "give the clocks phase-type laws, such as Exponential or Erlang, or use simulate"


def runs_alone(start: Place, node: Callable[[Place], Node]) -> bool:
    """Whether one general clock runs at the start, and no other until it stops."""

    def onward(place: Place) -> Iterator[Place]:
        return (move.target for move in node(place).moves if move.kept)

    clocks = node(start).clocks.keys()
    return len(clocks) == 1 and all(
        node(place).clocks.keys() <= clocks
        and all(move.kept <= clocks for move in node(place).moves)
        and not any(move.resumes for _, moves in node(place).clocks.values() for move in moves)
        for place in reachable([start], onward)
    )


class History(NamedTuple):
    """The events so far: the weight of their moves, the clocks' spans, and the total rate before each event."""

    weight: sympy.Expr
    spans: tuple[Span, ...]
    decays: tuple[sympy.Expr, ...]

    def value(self, discount: Discount[E]) -> E:
        numbers, s, order = discount.numbers, discount.s, discount.order
        inverted = s if isinstance(numbers, Transforms) else None
        integral = path_integral(self.spans, tuple(decay + s for decay in self.decays), order, inverted)
        return discount.numbers.convert(self.weight / factorial(order)) * discount.numbers.convert(integral)

    def is_possible(self) -> bool:
        if all(_can_end_at_any_time(span.law) for span in self.spans):
            return True
        case = assumed()
        order = Ordering([*known_gaps(span.law for span in self.spans), *(case or ())], patient=case is None)
        return bool(regions(self.spans, len(self.decays), order))


def _can_end_at_any_time(law: Law) -> bool:
    form = piecewise_form(law)
    return not form.atoms and [piece[:2] for piece in form.density] == [(0, None)]


class Arrival(NamedTuple):
    """The end of a path. `aged` has the event at which each clock that is kept began."""

    place: Place
    aged: dict[str, int]
    history: History
    earlier: tuple["Arrival", ...]


Exit = tuple[Move, History, dict[str, int]]
"""A possible move, with the history up to it and the event at which each clock began."""


def stay_and_exits(arrival: Arrival, node: Node) -> tuple[History | None, list[Exit]]:
    """The history of being still in the place, unless it takes no time, and the ways on from it."""
    if node.instant:
        return None, [(move, arrival.history, arrival.aged) for move in node.moves]
    weight, spans, decays = arrival.history
    now, exits = len(decays), []
    began = {clock: arrival.aged.get(clock, now) for clock in node.clocks}
    finished = [span for span in spans if span.end < now or span.clock not in arrival.aged]
    decays = (*decays, sympy.Add(*(move.weight for move in node.moves)))

    def until(fired: str | None) -> History:
        charge_effort(5 + len(node.clocks))
        running = (Span(c, law, began[c], now + 1, c == fired) for c, (law, _) in node.clocks.items())
        return History(weight, (*finished, *running), decays)

    for clock, moves in [(None, node.moves), *((clock, moves) for clock, (_, moves) in node.clocks.items())]:
        with located(f"in state '{arrival.place[0]}'"):
            if moves and until(clock).is_possible():
                if any(move.resumes for move in moves):
                    raise UnsupportedError(f"clock '{clock}' goes on after a minimal repair")
                exits += [(move, until(clock), began) for move in moves]
    return until(None), exits


def require_few_paths(start: Place, paths: int, length: int) -> None:
    where = f"from state '{start[0]}' to the next regeneration point"
    limits.require(paths, _MOST_PATHS, f"the number of paths {where}", _REMEDY)
    limits.require(length, _MOST_EVENTS, f"the length of a path {where}", _REMEDY)


class PathRow(KernelRow):
    """From a fresh start of all the clocks until none keeps its age."""

    def __init__(
        self, start: Place, node: Callable[[Place], Node], point: Callable[[Place], int], ends: Collection[str]
    ) -> None:
        self.flows, self.ends = [], ends
        self.events: list[History] = []
        self.stays: list[tuple[str, History]] = []
        pending = [Arrival(start, {}, History(sympy.S.One, (), ()), ())]
        while pending:
            arrival, onward = pending.pop(), []
            for move, history, began in self._exits(arrival, node(arrival.place)):
                aged = {clock: began[clock] for clock in sorted(move.kept) if clock in began}
                history = history._replace(weight=history.weight * move.weight)
                self.events.append(history)
                self.flows.append((move.transition, None if aged else point(move.target)))
                if aged:
                    onward.append(Arrival(move.target, aged, history, (*arrival.earlier, arrival)))
                    self._require_end(onward[-1])
            # An endless loop shows soonest where the oldest clock ends first, so that none lasts throughout.
            pending += sorted(onward, key=lambda later: min(later.aged.values()))
            require_few_paths(start, len(self.events), len(arrival.earlier))

    def _exits(self, arrival: Arrival, node: Node) -> list[Exit]:
        """The possible moves. Notes the stay too."""
        stay, exits = stay_and_exits(arrival, node)
        if stay is not None:
            self.stays.append((arrival.place[0], stay))
        return exits

    def _require_end(self, arrival: Arrival) -> None:
        refuse_loop(arrival)

    def counts(self, discount: Discount[E]) -> list[E]:
        numbers = discount.numbers
        counts = [history.value(discount) for history in self.events]
        if isinstance(discount.numbers, RationalFunctions) and discount.s == 0 and not discount.order:
            # The field cannot see that the integrals of the last moves sum to 1, so one is written as the rest's
            # complement: that of the longest path, and not of a failure if there is a choice.
            last = [n for n, (_, target) in enumerate(self.flows) if target is not None]
            chosen = max(last, key=self._preference)
            counts[chosen] = numbers.one - numbers.sum(counts[n] for n in last if n != chosen)
        return counts

    def _preference(self, n: int) -> tuple[bool, int]:
        transition = self.flows[n][0]
        return transition is None or transition.target not in self.ends, len(self.events[n].decays)

    def times(self, discount: Discount[E]) -> dict[str, E]:
        return sum_by_key((state, history.value(discount)) for state, history in self.stays)


def refuse_loop(arrival: Arrival) -> None:
    """A loop is finite only if each turn takes some least time, under a clock that has a greatest."""
    key = arrival.place, arrival.aged.keys()
    turns = [n for n, before in enumerate(arrival.earlier) if (before.place, before.aged.keys()) == key]
    if len(turns) < 2:  # the supports may yet rule out another turn
        return
    before, spans = arrival.earlier[turns[-2]], arrival.history.spans
    slow = any(span.fires and span.start >= len(before.history.decays) and _is_delayed(span) for span in spans)
    throughout = [s for s in spans if before.aged.get(s.clock) == s.start == arrival.aged.get(s.clock)]
    if not (slow and any(map(_is_bounded, throughout))):
        states = " -> ".join(f"'{step.place[0]}'" for step in (*arrival.earlier[turns[-1] :], arrival))
        raise UnsupportedError(
            f"the loop {states} can go on without a regeneration point, while the general clocks"
            f" {listing(sorted({span.clock for span in spans}))} overlap; {OTHER_FORMS}{_REMEDY}"
        )


def _is_delayed(span: Span) -> bool:
    shape = piecewise_form(span.law)
    return all(start.is_positive for start, *_ in (*shape.density, *shape.atoms))


def _is_bounded(span: Span) -> bool:
    return all(stretch.end is not None and stretch.end.is_number for stretch in piecewise_form(span.law).tail)
