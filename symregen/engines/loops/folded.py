"""The row of all the paths from a regeneration point to the next, with the loops along them folded.

Where a path reaches a loop whose turns last L and are completed with the chance w, it waits for a time kL with the
weight w^k, and goes on by every way but another turn. Its integral is then summed over k. If the turns have a random
length, the wait is integrated against their renewal density. Minimal repairs that change nothing else are within a
stay.
"""

from collections.abc import Callable
from functools import cache
from itertools import count, product
from math import factorial
from typing import NamedTuple

import sympy

from ...algebra.graphs import reachable, strong_components
from ...algebra.laplace import S
from ...algebra.linear.elimination import E, sum_by_key
from ...errors import UnsupportedError, listing
from ...expressions.building import parameter
from ...kernel.base import Discount
from ...kernel.derivation import Numbering
from ...kernel.durations import upper_end
from ...kernel.several_clocks import Arrival, History, refuse_loop, require_few_paths, stay_and_exits
from ...kernel.unfolding import Move, Node, Place
from ...laws.base import ONE, ZERO, Law
from ...laws.elementary import Deterministic
from ...laws.general import General
from ...laws.paths.integrals import path_integral
from ...laws.paths.regions import Span
from ...laws.renewal.curves import written
from ...models.states import Transition
from ...numerics.sums import index_symbol
from .ageing import Age, Stay, in_plain_functions
from .formula_row import FormulaRow
from .graphs import all_moves, without_clocks
from .reading import inverse
from .summing import Carried, over_renewals, split_at_kinks, summed, with_factors_outside
from .turns import Loop, loop_at

_FEW_TURNS = 3
# By a clock that is kept on firing, the event at which it began, and a later one.
_Ages = dict[tuple[str, int, int], Age]

_FEW_STATES = 8


class _Turns(NamedTuple):
    """`variable` is the number of turns of a loop, or with a renewal `density` the time that they take."""

    variable: sympy.Symbol
    density: sympy.Expr | None


class _Fold(NamedTuple):
    """A loop on a path, with the arrival at which each of its turns begins."""

    anchor: Arrival
    turns: _Turns


class _Path(NamedTuple):
    history: History
    folds: tuple[_Fold, ...] = ()
    ages: _Ages = {}

    def times(self, weight: sympy.Expr, ages: _Ages | None = None) -> "_Path":
        joined = self.ages | {key: self.ages.get(key, Age()).times(age) for key, age in (ages or {}).items()}
        return _Path(self.history._replace(weight=self.history.weight * weight), self.folds, joined)


def _require_a_carried_clock(start: Place, node: Callable[[Place], Node]) -> None:
    """Turns are summed under a clock that outlasts them. Only among a few states is a search for one quick."""

    def onward(place: Place) -> list[Place]:
        return [move.target for move in all_moves(node(place)) if move.kept]

    for block in map(set, strong_components([start], onward)):
        kept = [move.kept for place in block for move in all_moves(node(place)) if move.kept and move.target in block]
        if len(block) > _FEW_STATES and not set(kept[0]).intersection(*kept):
            raise UnsupportedError(f"no clock runs all through the loops among {len(block)} states")


class FoldedRow(FormulaRow):
    """From a fresh start of all the clocks until none keeps its age.

    A loop that a clock surely ends within `followed` turns is not folded, but followed turn by turn.
    """

    def __init__(
        self,
        start: Place,
        node: Callable[[Place], Node],
        point: Numbering,
        ends: frozenset[str],
        random_turns: bool = False,
        followed: int = _FEW_TURNS,
    ) -> None:
        self.ends, self._node, self._random_turns, self._followed = ends, node, random_turns, followed
        places = reachable([start], lambda place: (move.target for move in all_moves(node(place)) if move.kept))
        _require_a_carried_clock(start, node)
        clocks = [(name, *own) for place in places for name, own in node(place).clocks.items()]
        self._laws = {name: law for name, law, _ in clocks}
        self._ageing = {name for name, _, moves in clocks if any(move.resumes for move in moves)}
        weights = sympy.Tuple(*(move.weight for place in places for move in all_moves(node(place))))
        self._taken = {s.name for s in weights.free_symbols}.union(*(x.parameter_names() for x in self._laws.values()))
        self._events: dict[tuple[Transition | None, Place | None], list[_Path]] = {}
        self._stays: dict[str, list[_Path]] = {}
        self._stuck: str | None = None
        self._pending = [(Arrival(start, {}, History(ONE, (), ()), ()), _Path(History(ONE, (), ())))]
        while self._pending:
            arrival, path = self._folded(*self._pending.pop())
            self._leave(arrival, path)
            require_few_paths(start, sum(map(len, self._events.values())), len(arrival.earlier))
        self._counted, self._total = list(self._events), cache(self._sum)
        if any(law.atoms() for law in self._laws.values()) and not self._stuck:  # ties and atoms show only in the sums
            for key in self._events:
                self._total(key, ZERO, 0)
        self.flows = [(transition, None if to is None else point(to)) for transition, to in self._events]

    def _folded(self, arrival: Arrival, path: _Path) -> tuple[Arrival, _Path]:
        """The arrival after any number of turns of the loop that begins here, if one does."""
        loop = loop_at(arrival, self._plain_node, [fold.anchor for fold in path.folds])
        if loop is None or self._ends_soon(loop, arrival, path):
            return arrival, path
        if loop.period is None and not self._random_turns:
            raise UnsupportedError(f"the turns of the loop through '{arrival.place[0]}' have no fixed length")
        if ageing := self._ageing & self._node(arrival.place).clocks.keys():
            raise UnsupportedError(f"clock {listing(ageing)} has minimal repairs while a loop goes round")
        weight, spans, decays = arrival.history
        now, used = len(decays), self._taken | {fold.turns.variable.name for fold in path.folds}
        letters = "uvw" if loop.period is None else "kjinm"
        name = next(name for n in count() for name in ([f"{letters[0]}_{n}"] if n else letters) if name not in used)
        variable = parameter(name)
        if loop.period is None:
            wait, turns = variable, _Turns(variable, self._renewal_density(loop, variable))
        else:
            wait, turns = variable * loop.period, _Turns(index_symbol(name), None)
            weight *= loop.transform(ZERO) ** variable
        finished = [span for span in spans if span.end < now or span.clock not in arrival.aged]
        history = History(weight, (*finished, Span("", Deterministic(wait), now, now + 1, True)), (*decays, ZERO))
        aged = {clock: arrival.aged.get(clock, now) for clock in sorted(loop.carried)}
        anchor = Arrival(arrival.place, aged, history, arrival.earlier)
        return anchor, _Path(history, (*path.folds, _Fold(anchor, turns)), path.ages)

    def _ends_soon(self, loop: Loop, arrival: Arrival, path: _Path) -> bool:
        if loop.period is None or not loop.period.is_number:
            return False
        clocks = (clock for clock in loop.carried - self._ageing if not _was_carried(clock, arrival, path))
        ends = (upper_end(self._laws[clock]) for clock in clocks)
        return any(end.is_number and end <= self._followed * loop.period for end in ends)

    def _plain_node(self, place: Place) -> Node:
        return without_clocks(self._node(place), self._ageing)

    def _renewal_density(self, loop: Loop, time: sympy.Symbol) -> sympy.Expr:
        turn = loop.transform(S)
        laws = [span.law for history in loop.turns for span in history.spans]
        if any(len(law.tail_pieces()) > 1 for law in (*laws, *(self._laws[clock] for clock in loop.carried))):
            raise UnsupportedError("the turns of a loop are random, and their laws have kinks")
        return inverse(turn / (1 - turn), list(dict.fromkeys(laws)), time)

    def _leave(self, arrival: Arrival, path: _Path) -> None:
        """Notes the stay where the path has arrived, and each move that can be made from it."""
        now = len(arrival.history.decays)
        began = {clock: arrival.aged.get(clock, now) for clock in self._node(arrival.place).clocks}
        ageing = sorted(self._ageing & began.keys())
        stays = {clock: Stay(clock, arrival.place, self._node, alone=len(ageing) > 1) for clock in ageing}
        for terms in product(*(stays[clock].terms(fresh=began[clock] == now) for clock in ageing)):
            place, weighted = terms[0][0] if terms else arrival.place, path
            for clock, (_, factor, before, after) in zip(ageing, terms, strict=True):
                ages = {(clock, began[clock], now): before, (clock, began[clock], now + 1): after}
                weighted = weighted.times(factor, ages)
            node = self._with_carried_laws(self._plain_node(place), arrival, path)
            here = arrival._replace(place=place, history=weighted.history)
            stay, exits = stay_and_exits(here, node)
            for move, history, starts in exits:
                self._take(arrival, move, weighted._replace(history=history).times(move.weight), began | starts)
            if stay is None:
                continue
            self._stays.setdefault(place[0], []).append(staying := weighted._replace(history=stay))
            if terms and not (node.moves or node.clocks) and all(after.decay == 0 for *_, after in terms):
                self._stuck = place[0]
            for clock in ageing:
                for (*passed, last), weight, quiet in stays[clock].firings(place):
                    fired = staying.times(weight, {(clock, began[clock], now + 1): Age(fires=True)})
                    for move in [*passed, last] if quiet else passed:
                        self._events.setdefault((move.transition, None), []).append(fired)
                    if not quiet:
                        self._take(arrival, last, fired, began)

    def _with_carried_laws(self, node: Node, arrival: Arrival, path: _Path) -> Node:
        def law_of(clock: str, law: Law) -> Law:
            named = _was_carried(clock, arrival, path) or (path.folds and isinstance(law, General))
            return Carried(law) if named else law

        return Node(node.moves, node.instant, {c: (law_of(c, law), moves) for c, (law, moves) in node.clocks.items()})

    def _take(self, arrival: Arrival, move: Move, path: _Path, began: dict[str, int]) -> None:
        """Notes a move, and goes on from it unless it ends the step or a turn."""
        aged = {clock: began[clock] for clock in sorted(move.kept) if clock in began}
        if move.transition or not aged:
            self._events.setdefault((move.transition, None if aged else move.target), []).append(path)
        turned = [fold for fold in path.folds if (fold.anchor.place, fold.anchor.aged) == (move.target, aged)]
        if turned and turned[-1] is not path.folds[-1]:
            raise UnsupportedError(f"the loop through '{move.target[0]}' has another inside it")
        if aged and not turned:
            after = Arrival(move.target, aged, path.history, (*arrival.earlier, arrival))
            try:
                refuse_loop(after)
            except UnsupportedError:
                raise UnsupportedError(f"no fixed period takes the loop through '{move.target[0]}' round") from None
            self._pending.append((after, path))

    def _value(self, path: _Path, s: sympy.Expr, order: int) -> sympy.Expr:
        """The path's integral, for given numbers of turns."""
        weight, spans, decays = path.history
        ages = (span for (clock, *ends), age in path.ages.items() for span in age.spans(self._laws[clock], *ends))
        inverted = S if s == S and not path.folds else None
        integral = path_integral((*spans, *ages), tuple(decay + s for decay in decays), order, inverted)
        value = weight / factorial(order) * (in_plain_functions(integral) if path.ages else integral)
        # The number of turns was taken to be positive, which orders the events; the integral holds at 0 as well.
        return value.xreplace({parameter(fold.turns.variable.name): fold.turns.variable for fold in path.folds})

    def _sum(self, key: str | tuple[Transition | None, Place | None], s: sympy.Expr, order: int) -> sympy.Expr:
        """Over all the paths to a stay in a state, or to a flow."""
        if self._stuck is not None and s == 0:
            raise UnsupportedError(
                f"in state '{self._stuck}' minimal repairs go on for ever, so the unit is never renewed;"
                " add a replacement, or ask for a measure up to a time t"
            )
        paths = self._stays[key] if isinstance(key, str) else self._events[key]
        values = ((tuple(fold.turns for fold in path.folds), self._value(path, s, order)) for path in paths)
        return split_at_kinks(with_factors_outside(written(_over_turns(sum_by_key(values)))))

    def count(self, flow: int, s: sympy.Expr, order: int) -> sympy.Expr:
        return self._total(self._counted[flow], s, order)

    def moves(self, discount: Discount[E]) -> dict[int, E]:
        if self._stuck is not None:  # the step may not end
            self.times(discount)
        return super().moves(discount)

    def times(self, discount: Discount[E]) -> dict[str, E]:
        convert = discount.numbers.convert
        return {state: convert(self._total(state, discount.s, discount.order)) for state in self._stays}


def _was_carried(clock: str, arrival: Arrival, path: _Path) -> bool:
    """Whether the clock has been aged by a loop that is folded."""
    return clock in arrival.aged and any(fold.anchor.aged.get(clock) == arrival.aged[clock] for fold in path.folds)


def _over_turns(values: dict[tuple[_Turns, ...], sympy.Expr]) -> sympy.Expr:
    """The total of integrals, by the loops on their paths. The last loops go first, so that more can cancel."""
    while loops := max(values, key=len):
        *earlier, (variable, density) = loops
        value = values.pop(loops)
        if density is None:
            value = summed(value, variable, [index for index, random in earlier if random is None])
        else:
            value = over_renewals(value, variable, density)
        values[tuple(earlier)] = values.get(tuple(earlier), ZERO) + value
    return values[()]
