"""A Markov chain between tests that fall at known times, whatever the state.

Each stage, from one test to the next, is a matrix exponential followed by the test's renewals. Once stages repeat, a
late time costs a power of their product. One more column gathers what has been earned.
"""

import re
from collections.abc import Iterable, Iterator
from functools import reduce
from typing import NamedTuple

import sympy
from flint import arb, arb_mat

from ....algebra.graphs import reachable, reaching
from ....errors import UnsupportedError
from ....kernel.derivation import graph_of
from ....kernel.system import System
from ....kernel.unfolding import Move, Node, Place
from ....numerics.balls import Balls
from ...quantities import Tally

_MOST_PLACES = 200
_MOST_STAGES = 5_000


class _Stage(NamedTuple):
    places: list[Place]
    length: sympy.Expr
    test: str  # the clock that ends it


class Schedule:
    """The stages until a time. If they repeat before it, `loop` is the number of the one that follows the last."""

    def __init__(self, system: System, stopped: bool, until: sympy.Expr) -> None:
        self._graph, self._nodes = graph_of(system.model, stopped), dict[Place, Node]()
        self.ends = frozenset(system.down if stopped else ())
        self.first = arrivals = list(self.settled([Move(self._graph.start, sympy.S.One, None)]))
        self.stages: list[_Stage] = []
        self.loop: int | None = None
        numbers: dict[object, int] = {}
        waits: dict[str, sympy.Expr] = {}
        while until >= 0 and self.loop is None:
            places = self._places_after(arrivals)
            waits = self._clocks(places) | waits
            if (key := (places, *sorted(waits.items()))) in numbers:
                self.loop = numbers[key]
            elif len(places) > _MOST_PLACES or len(numbers) > _MOST_STAGES:
                raise UnsupportedError("there are too many states, or tests before they repeat")
            else:
                test, numbers[key] = min(waits, key=waits.__getitem__), len(self.stages)
                self.stages.append(stage := _Stage(list(places), waits.pop(test), test))
                waits, until = {clock: wait - stage.length for clock, wait in waits.items()}, until - stage.length
                arrivals = [move for place in places for move in self.at_test(place, test)]

    def node(self, place: Place) -> Node:
        if place not in self._nodes:
            self._nodes[place] = self._graph.node(place)
        return self._nodes[place]

    def settled(self, moves: Iterable[Move]) -> Iterator[Move]:
        """The moves, carried on through the draws of a start or of a first phase."""
        for move in moves:
            if move.target[0] in self.ends or not (node := self.node(move.target)).instant:
                yield move
            elif any(onward.transition for onward in node.moves):
                raise UnsupportedError("some repair takes no time")
            else:
                yield from self.settled(
                    move._replace(target=own.target, weight=move.weight * own.weight) for own in node.moves
                )

    def surely_stops(self) -> bool:
        """Whether a failure can follow from every place."""
        onward = {
            place: [
                move.target for move in (*self.at_rates(place), *self.at_test(place, stage.test)) if move.weight != 0
            ]
            for stage in self.stages
            for place in stage.places
        }
        failing = [place for place, targets in onward.items() if any(target[0] in self.ends for target in targets)]
        return len(set(reaching(failing, onward, lambda place: (t for t in onward[place] if t in onward)))) == len(
            onward
        )

    def at_rates(self, place: Place) -> Iterator[Move]:
        return self.settled(self.node(place).moves)

    def at_test(self, place: Place, test: str) -> Iterator[Move]:
        return self.settled(self.node(place).clocks[test][1])

    def _places_after(self, arrivals: Iterable[Move]) -> tuple[Place, ...]:
        def alive(moves: Iterable[Move]) -> list[Place]:
            return [move.target for move in moves if move.target[0] not in self.ends]

        return tuple(sorted(set(reachable(alive(arrivals), lambda place: alive(self.at_rates(place))))))

    def _clocks(self, places: tuple[Place, ...]) -> dict[str, sympy.Expr]:
        """The whole time of each clock that runs."""
        running = {name: law for place in places for name, (law, _) in self.node(place).clocks.items()}
        if not running or not all(re.fullmatch("test( [0-9]+)?", name) for name in running):
            raise UnsupportedError("the tests are not the only clocks")
        return {name: law.mean for name, law in running.items()}


class Evolution:
    """The chances of a stage's places, and then what has been earned, as a row."""

    def __init__(self, schedule: Schedule, tally: Tally, numbers: Balls) -> None:
        self.schedule, self.tally, self.numbers = schedule, tally, numbers
        self._exponentials: dict[object, arb_mat] = {}

    def _lump(self, move: Move) -> sympy.Expr:
        entered = self.tally.entry.get(move.transition.target, 0) if move.transition else 0
        return move.weight * (entered + (self.tally.failure if move.target[0] in self.schedule.ends else 0))

    def _row(self, moves: Iterable[Move], places: list[Place]) -> list[sympy.Expr]:
        row = dict.fromkeys([*places, None], sympy.S.Zero)
        for move in moves:
            row[None] += self._lump(move)
            if move.target in row:
                row[move.target] += move.weight
        return list(row.values())

    def _matrix(self, rows: Iterable[Iterable[sympy.Expr]]) -> arb_mat:
        return arb_mat([[self.numbers.convert(entry) for entry in row] for row in rows])

    def generator(self, stage: _Stage) -> tuple[tuple[sympy.Expr, ...], ...]:
        rows = []
        for i, place in enumerate(stage.places):
            rows.append(self._row(moves := list(self.schedule.at_rates(place)), stage.places))
            rows[i][i] -= sum(move.weight for move in moves)
            rows[i][-1] += self.tally.time.get(place[0], 0)
        return (*map(tuple, rows), (sympy.S.Zero,) * (len(rows) + 1))

    def _flow(self, stage: _Stage, time: sympy.Expr) -> arb_mat:
        if (key := (self.generator(stage), time)) not in self._exponentials:
            self._exponentials[key] = self._exp(self._matrix(key[0]) * self.numbers.convert(time))
        return self._exponentials[key]

    def _exp(self, exponent: arb_mat) -> arb_mat:
        return exponent.exp()

    def _times(self, left: arb_mat, right: arb_mat) -> arb_mat:
        return left * right

    def _power(self, matrix: arb_mat, exponent: int) -> arb_mat:
        result = matrix
        for bit in f"{exponent:b}"[1:]:
            result = self._times(result, result)
            result = self._times(result, matrix) if bit == "1" else result
        return result

    def _whole(self, number: int) -> arb_mat:
        """A stage and the test that ends it."""
        stages, schedule = self.schedule.stages, self.schedule
        stage, following = stages[number], stages[number + 1 if number + 1 < len(stages) else schedule.loop or 0]
        test = [self._row(schedule.at_test(place, stage.test), following.places) for place in stage.places]
        carried = [*[sympy.S.Zero] * len(following.places), sympy.S.One]
        return self._times(self._flow(stage, stage.length), self._matrix([*test, carried]))

    def at(self, t: sympy.Expr) -> tuple[arb_mat, _Stage]:
        stages, loop = self.schedule.stages, self.schedule.loop
        row, number = self._matrix([self._row(self.schedule.first, stages[0].places)]), 0
        period = sympy.Add(*(stage.length for stage in stages[loop:]))
        while t >= stages[number].length:
            if number == loop and (rounds := int(sympy.floor(t / period))):
                row, t = self._times(row, self._power(self._round(), rounds)), t - rounds * period
            else:
                row, t, number = self._times(row, self._whole(number)), t - stages[number].length, number + 1
        return self._times(row, self._flow(stages[number], t)), stages[number]

    def total(self) -> arb:
        """All that is ever earned, by a process that surely stops."""
        stages, loop = self.schedule.stages, self.schedule.loop or 0
        row = self._matrix([self._row(self.schedule.first, stages[0].places)])
        *chances, earned = reduce(self._times, map(self._whole, range(loop)), row).entries()
        rows = self._round().tolist()[:-1]
        balance = arb_mat([[(i == j) - entry for j, entry in enumerate(own[:-1])] for i, own in enumerate(rows)])
        later = balance.solve(arb_mat([own[-1:] for own in rows]), nonstop=True)
        return earned + (arb_mat([chances]) * later)[0, 0]

    def _round(self) -> arb_mat:
        return reduce(self._times, map(self._whole, range(self.schedule.loop or 0, len(self.schedule.stages))))


class SignedEvolution(Evolution):
    """For rates of either sign. Radii would grow far faster than the errors do, so only midpoints are kept."""

    def _exp(self, exponent: arb_mat) -> arb_mat:
        size = sum(map(abs, exponent.entries()), arb(1))
        parts = 2 ** int(size.log_base(2).mid().ceil().unique_fmpz())
        return self._power((exponent / parts).exp(), parts)

    def _times(self, left: arb_mat, right: arb_mat) -> arb_mat:
        return left.mid() * right.mid()
