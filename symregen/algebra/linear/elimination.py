"""Sparse elimination for balance equations, the form in which X = Y + KX is solved:

    (exit_i + Σ_j w_ij) X_i = Y_i + Σ_j w_ij X_j        (j ≠ i)

The diagonal is never stored. It is summed afresh at each pivot (Grassmann, Taksar and Heyman), so
positive weights are never subtracted, and any row may be scaled freely.
"""

import heapq
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, Protocol, Self, TypeVar

from ...progress import with_progress
from ..budget import charge_effort


class Element(Protocol):
    """A number of some field: a rational, a rational function, a ball, a series or a dual number.

    It combines only with others of the same field, and only the field can say whether it is zero.
    """

    def __add__(self, other: Self, /) -> Self: ...
    def __sub__(self, other: Self, /) -> Self: ...
    def __mul__(self, other: Self, /) -> Self: ...
    def __truediv__(self, other: Self, /) -> Self: ...
    def __pow__(self, power: int, /) -> Self: ...
    def __neg__(self) -> Self: ...


E = TypeVar("E", bound=Element)
"""The elements of one particular field."""

_Key = TypeVar("_Key", bound=Hashable)
Row = dict[int, E]
EXIT = -1  # keys of a row: unknowns from 0 up, the exit, then right-hand sides from -2 down


@dataclass(frozen=True)
class Balance(Generic[E]):
    """Weights between unknowns (any on the diagonal are ignored) and each unknown's exit weight."""

    weights: Sequence[Row[E]]
    exits: Sequence[E]


def sum_by_key(pairs: Iterable[tuple[_Key, E]]) -> dict[_Key, E]:
    """The values summed by key."""
    totals: dict[_Key, E] = {}
    for key, value in pairs:
        totals[key] = totals[key] + value if key in totals else value
    return totals


class RowReduction(Protocol[E]):
    """What elimination asks of a number type, besides addition."""

    def absorb_row(self, row: Row[E], weight: E, pivot: E, pivot_row: Row[E], drop: int) -> Row[E]: ...


class RowArithmetic(RowReduction[E], Protocol[E]):
    """What solving asks of a number type. Rows may be held in a ring smaller than the field."""

    zero: E

    def is_zero(self, value: E) -> bool: ...

    def quotient(self, top: E, bottom: E) -> E: ...


def eliminate(
    numbers: RowArithmetic[E], balance: Balance[E], columns: Sequence[Sequence[E]], only: int | None = None
) -> list[list[E]]:
    """For each right-hand side, every unknown; or a list of just the unknown `only`, which is far cheaper."""
    return solve_rows(numbers, rows_of(numbers, balance, columns), len(columns), only)


def rows_of(numbers: RowArithmetic[E], balance: Balance[E], columns: Sequence[Sequence[E]]) -> list[Row[E]]:
    return [_row(numbers, balance, columns, i) for i in range(len(balance.exits))]


def solve_rows(numbers: RowArithmetic[E], rows: list[Row[E]], columns: int, only: int | None) -> list[list[E]]:
    pivots = triangulate(numbers, rows, only)
    wanted = range(len(rows)) if only is None else [only]
    pivots = pivots if only is None else pivots[-1:]
    solutions = (_back_substitute(numbers, rows, pivots, -2 - c) for c in range(columns))
    return [[solution[i] for i in wanted] for solution in solutions]


def triangulate(numbers: RowReduction[E], rows: list[Row[E]], only: int | None) -> list[tuple[int, E]]:
    """Eliminate in place, giving each unknown and its pivot in turn. With `only`, that row alone is kept."""
    users: list[set[int]] = [set() for _ in rows]
    for i, row in enumerate(rows):
        for j in row:
            if j >= 0:
                users[j].add(i)
    pivots = []
    for k in with_progress(cheapest_first(rows, users, last=only), len(rows), "eliminating states"):
        row = rows[k]
        parts = [value for j, value in row.items() if j >= EXIT]
        if not parts:
            raise ZeroDivisionError
        pivot = sum(parts[1:], parts[0])
        pivots.append((k, pivot))
        charge_effort(2 + len(users[k]) * len(row) / 4)
        for i in users[k]:
            rows[i] = numbers.absorb_row(rows[i], rows[i].pop(k), pivot, row, i)
        for j in row:
            if j >= 0:
                users[j] |= users[k]
                users[j] -= {j, k}
        if only is not None and k != only:
            rows[k], users[k] = {}, set()
    return pivots


def is_meshed(successors: Mapping[int, Iterable[int]]) -> bool:
    """Whether elimination would fill in: a chain, a tree or a ladder has too few links for that."""
    links = {(min(i, j), max(i, j)) for i, row in successors.items() for j in row}
    return 2 * len(links) >= 3 * len(successors)


def _row(numbers: RowArithmetic[E], balance: Balance[E], columns: Sequence[Sequence[E]], i: int) -> Row[E]:
    row = {j: weight for j, weight in balance.weights[i].items() if j != i}
    for c, value in enumerate([balance.exits[i], *(column[i] for column in columns)]):
        if not numbers.is_zero(value):
            row[EXIT - c] = value
    return row


def cheapest_first(rows: Sequence[Collection[int]], users: list[set[int]], last: int | None) -> Iterator[int]:
    """Markowitz's order: next the unknown whose removal touches fewest entries, as they stand then."""

    def cost(k: int) -> int:
        return len(rows[k]) * len(users[k])

    waiting = {k for k in range(len(rows)) if k != last}
    heap = [(cost(k), -k) for k in waiting]
    heapq.heapify(heap)
    while waiting:
        recorded, k = heapq.heappop(heap)
        k = -k
        if k in waiting and recorded == cost(k):
            waiting.remove(k)
            touched = users[k].union(rows[k])
            yield k
            for j in touched & waiting:
                heapq.heappush(heap, (cost(j), -j))
    if last is not None:
        yield last


def _back_substitute(
    numbers: RowArithmetic[E], rows: list[Row[E]], pivots: list[tuple[int, E]], column: int
) -> dict[int, E]:
    solution: dict[int, E] = {}
    for k, pivot in reversed(pivots):
        value = numbers.quotient(rows[k][column], pivot) if column in rows[k] else numbers.zero
        for j, weight in rows[k].items():
            if j >= 0:
                value = value + numbers.quotient(weight, pivot) * solution[j]
        solution[k] = value
    return solution
