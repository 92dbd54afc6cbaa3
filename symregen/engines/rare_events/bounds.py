"""Totals over the paths of an excursion, between proved bounds.

The paths that were followed give a lower bound. What is left, of probability δ, adds at most δ to the chance of any
end. For the other totals, suppose that with no move at a rate the excursion ends within L moves, of which S start
a clock, with a chance of at least p, and that no clock lasts beyond b. Some clock runs all the while, so that takes at
most (S + 1)b. With Λ the largest rate of leaving a place, it has a chance of at least P = p e^(-Λ(S + 1)b), from any
place and ages. So at most N = L/P moves are expected to remain, and a time T with E T^k/k! ≤ (Nb)^k.
"""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from typing import Any, Generic

import sympy
from flint import arb, fmpq

from ...errors import LimitError, UnsupportedError
from ...kernel.base import Discount
from ...numerics.balls import Balls
from ...numerics.precision import working_precision
from .ages.base import Ages, Key, Value, add_to, in_every_order, order_matters
from .ages.grid import Grid, Pieces, common_grid, polynomial_pieces
from .ages.rounded import RoundedAges
from .ages.zones import ZoneAges
from .excursion import Count, Excursion
from .places import Node
from .walk import Toll, Visit, Walk

_FASTEST = 150  # moves at a rate in one unit of the grid
_MOST_REGIONS = 300
_MOST_FIRST_LEVELS = 12


class Effort:
    """How finely to follow paths: down to probabilities of about 2^-bits, or until the work runs out."""

    def __init__(self, bits: int, work: int) -> None:
        self.bits, self.work = bits, work


class NumericTolls:
    """`Tolls` with every weight a rational, to so many bits if it was not. A level is a move at a rate."""

    def __init__(self, unit: sympy.Expr, s: sympy.Expr, bits: int) -> None:
        self.unit, self.s, self.bits = unit, s, bits
        self.rational, self._tolls = cache(self._rational), cache(self._toll)
        self._decays: dict[int, sympy.Expr] = {}

    def _rational(self, value: sympy.Expr) -> fmpq:
        if value.is_Rational:
            return fmpq(value.p, value.q)
        for bits in (2 * self.bits, 20 * self.bits):
            with working_precision(bits):
                if (ball := Balls().convert(value).real).rel_accuracy_bits() > self.bits:
                    return ball.mid().fmpq()
        raise UnsupportedError(f"it is not known whether the weight {value} is 0")

    def _toll(self, weight: sympy.Expr, at_rate: bool) -> Toll:
        return Toll(int(at_rate), self.rational(weight * self.unit if at_rate else weight))

    def of(self, weight: sympy.Expr, at_rate: bool) -> list[Toll]:
        return [self._tolls(weight, at_rate)]

    def staying(self, node: Node) -> tuple[sympy.Expr, list[Toll]]:
        if id(node) not in self._decays:
            rates = [self.s, *(move.weight for move in node.moves if node.at_rate(move))]
            total = sum((self._tolls(rate, True).share for rate in rates), fmpq(0))
            self._decays[id(node)] = sympy.Rational(int(total.p), int(total.q))
        return self._decays[id(node)], []


class Sums(Generic[Key, Value]):
    """The visits that are counted, added up by place."""

    def __init__(self, excursion: Excursion, ages: Ages[Key, Value], tolls: NumericTolls) -> None:
        self.excursion, self.ages, self.tolls = excursion, ages, tolls
        self._measures: dict[object, dict[Key, Value]] = {}
        self._masses: dict[object, fmpq] = {}

    def add(self, visit: Visit[Key, Value]) -> None:
        add_to(self._measures.setdefault(visit[:2], {}), visit.measure.items())

    def total(self, counts: Sequence[Count]) -> fmpq:
        """In the ages' unit of time."""
        total = fmpq(0)
        for count in counts:
            (place, move), key = count, (count.place, count.fired)
            if key not in self._masses:
                self._masses[key] = self.tolls.rational(self.ages.mass(self._measures.pop(key, {})))
            weight = self.tolls.of(move.weight, self.excursion.nodes[place].at_rate(move))[0].share if move else 1
            total += weight * self._masses[key]
        return total


class Followed(Sums[Key, Value]):
    """One walk, taken as far as the effort allows, and counted from a `first_level`.

    Of the paths with k marks, `lost[k]` is the mass lost in rounding, and `unfinished[k]` that not followed to the end.
    """

    def __init__(
        self,
        excursion: Excursion,
        ages: Ages[Key, Value],
        tolls: NumericTolls,
        marks: int,
        effort: Effort,
        first_level: int = 0,
    ) -> None:
        super().__init__(excursion, ages, tolls)
        self.lost, self.unfinished = [fmpq(0)] * (marks + 1), [fmpq(0)] * (marks + 1)
        least, before = fmpq(1, 1 << effort.bits), ages.lost
        walk, largest = Walk(excursion, ages, tolls, marks), defaultdict[int, fmpq](fmpq)

        def follows(arrival: Visit[Key, Value]) -> bool:
            node, level = excursion.nodes[arrival.place], arrival.level
            if node.instant and len(node.moves) == 1:
                return True
            # A mass that is no more than the rounding may be nothing but rounding, which would never die away.
            mass = abs(tolls.rational(ages.mass(arrival.measure)))
            if mass <= least + ages.lost or ages.work >= effort.work:
                self.unfinished[arrival.marks] += mass
                return False
            if level >= first_level and mass < ages.patience(arrival.measure) * largest[level - 1]:
                walk.postpone(arrival)
                return False
            largest[level] = max(largest[level], mass)
            return True

        for visit in walk.visits(follows):
            ages.work += 20
            self.lost[visit.marks] += ages.lost - before
            before = ages.lost
            if visit.marks == marks and visit.level >= first_level:
                self.add(visit)
        effort.work -= ages.work


class FirstLevels(Sums[Any, Any]):
    """The paths of as many whole `levels` as the effort allows, on zones."""

    def __init__(self, excursion: Excursion, pieces: Pieces, discount: Discount[Any], effort: Effort) -> None:
        ages = ZoneAges(pieces, excursion.most_clocks, effort.bits)
        super().__init__(excursion, ages, NumericTolls(pieces.unit, discount.s, effort.bits))
        visits, self.levels = [], _MOST_FIRST_LEVELS

        def follows(arrival: Visit[Any, Any]) -> bool:
            if ages.work > effort.work:
                self.levels = min(self.levels, arrival.level)
            return arrival.level < self.levels

        for visit in Walk(excursion, ages, self.tolls, discount.order).visits(follows):
            ages.work += 20
            visits.append(visit)
        for visit in visits:
            if visit.level < self.levels and visit.marks == discount.order:
                self.add(visit)


def fastest_rate(excursion: Excursion, discount: Discount[Any]) -> arb:
    """The largest rate of leaving a place."""
    return max(discount.numbers.convert(node.total_rate).real.upper() for node in excursion.nodes.values())


def layout_of(excursion: Excursion) -> Grid | Pieces:
    """A grid, whose regions do not multiply along a path, unless it has too many of them to begin with."""
    if (pieces := polynomial_pieces(excursion.laws)) is None:
        raise UnsupportedError(
            "bounds need laws made of exponential phases and of bounded polynomial pieces, such as Deterministic or"
            " Uniform, with rational corners"
        )
    is_coarse = pieces.steps**excursion.most_clocks <= _MOST_REGIONS
    return (common_grid(excursion.laws) if is_coarse else None) or pieces


class BoundedTotals:
    """The `Totals` of an excursion as balls that surely hold them."""

    def __init__(
        self, effort: Effort, excursion: Excursion, discount: Discount[Any], given: Grid | Pieces | None = None
    ) -> None:
        self.excursion, self.marks, numbers = excursion, discount.order, discount.numbers
        grid = given or layout_of(excursion)
        longest = grid.cells if isinstance(grid, Grid) else 1
        self.unit = numbers.convert(grid.unit).real
        fastest = (fastest_rate(excursion, discount) * self.unit).upper()
        if not fastest + numbers.convert(discount.s).real * self.unit < _FASTEST:
            raise LimitError(
                f"the number of moves at a rate that are expected in a time {grid.unit}, while general clocks run, is"
                f" past the limit of {_FASTEST}; give the clocks phase-type laws, or simulate"
            )
        moves, starts, chance = excursion.way_out(lambda weight: numbers.convert(weight).real)
        self._moves_left = (moves / chance.min(arb(1)) * (fastest * (starts + 1) * longest).exp()).upper()
        self._time_left = self._moves_left * longest
        # Rounding the weights changes the paths by less than 2^-bits in all.
        spare = 20 + (self.marks + 2) * int((self._time_left * (1 + fastest)).log().upper().ceil().unique_fmpz()) * 2
        tolls, self._rounding = NumericTolls(grid.unit, discount.s, effort.bits + spare), arb(2) ** -effort.bits

        def fresh() -> Ages[Any, Any]:
            if isinstance(grid, Grid):
                return RoundedAges(grid, excursion.most_clocks, effort.bits)
            return ZoneAges(grid, excursion.most_clocks, effort.bits)

        self._walks = [Followed(excursion, ages, tolls, self.marks, effort) for ages in in_every_order(fresh)]

    def _carried(self, masses: Sequence[arb | fmpq], marks: int) -> arb:
        """A bound on what paths with these masses, by their marks, come to with so many marks."""
        return sum((mass * self._time_left ** (marks - k) for k, mass in enumerate(masses[: marks + 1])), arb(0))

    def _ball(self, walk: Followed[Any, Any], counts: Sequence[Count]) -> arb:
        is_time = counts[0].move is None
        ends = all(move and self.excursion.ends_at(move.target) for _, move in counts)
        most = 1 if ends else self._time_left if is_time else self._moves_left
        error = (self._carried(walk.lost, self.marks) + self._rounding) * most
        # The true mass of the unfinished paths may be more than was computed, by what was lost before.
        masses = [mass + self._carried(walk.lost, k) for k, mass in enumerate(walk.unfinished)]
        rest = self._carried(masses, self.marks) * most
        found = arb(walk.total(counts))
        return (found - error).union(found + error + rest) * self.unit ** (self.marks + is_time)

    def total(self, counts: Sequence[Count]) -> arb:
        ball, *others = (self._ball(walk, counts) for walk in self._walks)
        for other in others:
            if not other.overlaps(ball):
                raise order_matters(self._walks[0].ages.tied)
            ball = ball.union(other)
        return ball

    def shares(self, ends: dict[int, list[Count]]) -> dict[int, arb]:
        return {point: self.total(counts) for point, counts in ends.items()}
