"""Rows in which one general clock runs while exponential moves go on beneath it.

With P(t) = exp(Qt) among the places where the clock keeps running, it fires in place j with
transform ∫ e^(-st) P_j(t) dG(t), and the time spent there has ∫ e^(-st) P_j(t) Ḡ(t) dt. P is an
exponential polynomial, so both are exact combinations of G*, its derivatives and its moments.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cache, cached_property
from math import comb

import sympy

from .. import limits
from ..algebra.budget import charge_effort
from ..algebra.fields import ExactField, NotInField, Rationals
from ..algebra.graphs import reachable
from ..algebra.linear.elimination import E, sum_by_key
from ..algebra.matrix_exponential import MatrixExponential, Mode, Terms, Z
from ..algebra.rational_functions import RationalFunctions
from ..errors import UnsupportedError, listing
from ..laws.base import Law
from .base import Discount, KernelRow
from .unfolding import Move, Node, Place


class RunningClock:
    """The chain beneath one clock, shared by all the rows that start it."""

    def __init__(self, name: str, law: Law, node: Callable[[Place], Node], symbols: RationalFunctions) -> None:
        self.name, self.law, self.node, self.symbols = name, law, node, symbols
        self.index: dict[Place, int] = {}
        self.steps: dict[Place, list[tuple[Move, Place | None]]] = {}
        self._row_of_exponential = cache(lambda i: self.exponential.row(i))

    def places_from(self, start: Place) -> list[Place]:
        """Where the process can be while the clock runs on."""
        return reachable([start], lambda place: (inside for _, inside in self.moves_from(place) if inside))

    def moves_from(self, place: Place) -> list[tuple[Move, Place | None]]:
        """The moves at a rate, and those that follow at once, each with the place under the clock where it rests."""
        if place not in self.steps:
            node = self.node(place)
            if len(node.clocks) > 1:
                raise UnsupportedError(
                    f"in state '{place[0]}' the general clocks {listing(node.clocks)} run together, and only one can;"
                    " give the others phase-type laws, such as Exponential or Erlang"
                )
            self.index[place] = len(self.index)
            self.steps[place] = [step for move in node.moves for step in self._onward(move, ())]
        return self.steps[place]

    def chain(self, places: Iterable[Place]) -> tuple[list[dict[int, sympy.Expr]], list[sympy.Expr]]:
        """The rates of moving among these places, numbered in order, and the rate at which each discards the clock."""
        index = {place: i for i, place in enumerate(places)}
        steps = [self.moves_from(place) for place in index]
        moves = [sum_by_key((index[to], move.weight) for move, to in own if to) for own in steps]
        return moves, [sympy.Add(*(move.weight for move, _ in own if not move.kept)) for own in steps]

    def _onward(self, move: Move, passed: tuple[Place, ...]) -> Iterator[tuple[Move, Place | None]]:
        if not move.kept or not self.node(move.target).instant:
            yield move, move.target if move.kept else None
            return
        if move.target in passed:
            states = listing(dict.fromkeys(state for state, _ in passed))
            raise UnsupportedError(f"immediate transitions loop among {states} while clock '{self.name}' runs")
        yield move, None
        for then in self.node(move.target).moves:
            yield from self._onward(then._replace(weight=move.weight * then.weight), (*passed, move.target))

    @cached_property
    def exponential(self) -> MatrixExponential:
        """P(t), over the rationals if the rates are numbers."""
        try:
            return self._exponential_over(Rationals())
        except NotInField:
            return self._exponential_over(self.symbols)

    def _exponential_over(self, field: ExactField) -> MatrixExponential:
        rows = {}
        for place, i in self.index.items():
            entries = [(i, -field.sum(field.convert(move.weight) for move in self.node(place).moves))]
            entries += [(self.index[to], field.convert(move.weight)) for move, to in self.steps[place] if to]
            rows[i] = sum_by_key(entries)
        exponential = MatrixExponential(field, rows)
        largest = max(map(len, exponential.blocks))
        limits.require(largest, limits.LOOP_STATES, f"the number of states in a loop under clock '{self.name}'")
        return exponential

    @cached_property
    def _is_simple(self) -> bool:
        """Whether the chain has no loops, and no two places are left at the same rate."""
        rows, to_sympy = self.exponential.rows, self.exponential.field.to_sympy
        return len(self.exponential.blocks) == len({to_sympy(row[i]) for i, row in rows.items()}) == len(rows)

    def integrals(self, start: Place, discount: Discount[E], tail: bool) -> dict[int, E]:
        """A row of P(t), integrated against Ḡ(t) dt if `tail` and else against dG(t)."""
        i = self.index[start]
        if (self, tail) not in discount.memo:
            discount.memo[self, tail] = self._by_commuting(discount, tail) if self._is_simple else {}
        known: dict[int, dict[int, E]] = discount.memo[self, tail]
        if i not in known:
            known[i] = {j: self._integral(terms, discount, tail) for j, terms in self._row_of_exponential(i).items()}
        return known[i]

    def _by_commuting(self, discount: Discount[E], tail: bool) -> dict[int, dict[int, E]]:
        """Every row of the integral F, from FQ = QF (Parlett): a few operations an entry, not a few a mode."""
        numbers, exponential = discount.numbers, self.exponential
        exact, order = exponential.field, [i for (i,) in exponential.blocks]
        rates = {i: exact.export(row[i], numbers) for i, row in exponential.rows.items()}
        onward = {
            i: {j: exact.export(w, numbers) for j, w in row.items() if j != i} for i, row in exponential.rows.items()
        }
        rows: dict[int, dict[int, E]] = {}
        for position, i in reversed(list(enumerate(order))):
            row = rows[i] = {i: self._integral(exponential.staying(i), discount, tail)}
            sums = sum_by_key((j, w * value) for k, w in onward[i].items() for j, value in rows[k].items())
            for j in order[position:]:
                if j in sums:
                    row[j] = sums[j] / (rates[j] - rates[i])
                for k, weight in onward[j].items() if j in row else ():
                    sums[k] = sums[k] - row[j] * weight
        return rows

    def _integral(self, terms: Terms, discount: Discount[E], tail: bool) -> E:
        numbers, exact = discount.numbers, self.exponential.field
        basis = self._tails if tail else self._firings
        return numbers.sum(
            exact.export(c * exact.integer(comb(n + discount.order, n)) if discount.order else c, numbers) * value
            for mode, numerators in terms.items()
            for n, numerator in numerators.items()
            for c, value in zip(numerator, basis(mode, n + discount.order, discount), strict=False)
        )

    def _firings(self, mode: Mode, n: int, discount: Discount[E]) -> list[E]:
        """E X^n/n! e^(-sX) Σ z^j e^(zX)/p'(z), for each j below the degree of the mode."""
        if (mode, n) not in discount.memo:
            if mode.degree == 1:
                values = [self.law.damped_moment(n, discount.s + mode.expressions[0])]
            else:
                values = [mode.residues(Z**j * self.law.damped_moment(n, discount.s - Z)) for j in range(mode.degree)]
            convert = discount.numbers.convert
            discount.memo[mode, n] = [convert(value) / convert(sympy.factorial(n)) for value in values]
        return discount.memo[mode, n]

    def _tails(self, mode: Mode, n: int, discount: Discount[E]) -> list[E]:
        """The same against the tail, by parts: (s - z) H_n = H_(n-1) - D_n, solved modulo the mode."""
        numbers = discount.numbers
        if mode not in discount.memo and mode.degree == 1 and discount.s + mode.expressions[0] == 0:
            return self._firings(mode, n + 1, discount)
        known: list[list[E]] = discount.memo.setdefault(mode, [[numbers.zero] * (mode.degree - 1) + [numbers.one]])
        while len(known) <= n + 1:
            s, powers, offsets = numbers.convert(discount.s), [numbers.one], [numbers.zero]
            for before, firing in zip(known[-1], self._firings(mode, len(known) - 1, discount), strict=True):
                powers.append(s * powers[-1])
                offsets.append(s * offsets[-1] + before - firing)
            p = [numbers.convert(c) for c in mode.expressions]
            top, bottom = (numbers.sum(c * v for c, v in zip(p, part, strict=True)) for part in (offsets, powers))
            known.append([powers[j] * top / bottom - offsets[j] for j in range(mode.degree)])
        return known[n + 1]


class ClockRow(KernelRow):
    """From a fresh start of the clock until it fires or is discarded.

    For each flow, `sources` has the place that it leaves, whether it is a move at a rate or a firing, and its weight.
    """

    def __init__(self, start: Place, clock: RunningClock, point: Callable[[Place], int]) -> None:
        self.start, self.clock, self.places = start, clock, clock.places_from(start)
        self.sources: list[tuple[Place, bool, sympy.Expr]] = []
        self.flows = []
        charge_effort(2 * len(self.places))
        for place in self.places:
            moves = [(move, False) for move in clock.node(place).clocks[clock.name][1]]
            for move, at_rate in moves + [(move, True) for move, _ in clock.moves_from(place)]:
                self.sources.append((place, at_rate, move.weight))
                self.flows.append((move.transition, None if move.kept else point(move.target)))

    def _integral(self, place: Place, discount: Discount[E], tail: bool) -> E:
        return self.clock.integrals(self.start, discount, tail)[self.clock.index[place]]

    def counts(self, discount: Discount[E]) -> list[E]:
        convert = discount.numbers.convert
        return [convert(weight) * self._integral(place, discount, tail) for place, tail, weight in self.sources]

    def times(self, discount: Discount[E]) -> dict[str, E]:
        return sum_by_key((place[0], self._integral(place, discount, tail=True)) for place in self.places)
