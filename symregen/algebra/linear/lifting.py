"""Balance equations over the rationals, one strong component at a time.

Elimination on fractions spends its time in gcds once a component fills in. Those are solved modulo
one prime, and the solution is lifted to a power of it (Dixon): here if they stay sparse, else by FLINT.
"""

from collections.abc import Sequence
from functools import reduce
from math import prod
from operator import mul

from flint import fmpq, fmpq_mat, fmpz, fmpz_mod_ctx

from ...progress import with_progress
from ..budget import charge_effort
from ..graphs import strong_components
from .elimination import EXIT, Balance, Row, RowArithmetic, eliminate, is_meshed, triangulate

_FEWEST_TO_LIFT = 30
_FEWEST_SPARSE = 120
_MOST_DENSE = 5_000
_DENSE_STEPS = 100  # of the size³ that FLINT takes, so many cost as much as one step in Python
_PRIME = fmpz(2) ** 521 - 1  # a large one, since a step costs little more and far fewer are needed
_RESIDUES = fmpz_mod_ctx(_PRIME)


def solve_rational(
    numbers: RowArithmetic[fmpq], balance: Balance[fmpq], columns: Sequence[Sequence[fmpq]], only: int | None
) -> list[list[fmpq]]:
    """What `eliminate` gives, by the quicker way for each component."""
    size = len(balance.exits)
    blocks = strong_components(range(size) if only is None else [only], balance.weights.__getitem__)
    solutions = [[numbers.zero] * size for _ in columns]
    for block in with_progress(blocks[::-1], len(blocks), "solving components"):
        place = {i: n for n, i in enumerate(block)}
        weights: list[Row[fmpq]] = [{} for _ in block]
        exits = [balance.exits[i] for i in block]
        sides = [[column[i] for i in block] for column in columns]
        for n, i in enumerate(block):
            for j, weight in balance.weights[i].items():
                if j not in place:
                    exits[n] += weight
                    for side, solution in zip(sides, solutions, strict=True):
                        side[n] += weight * solution[j]
                elif j != i:
                    weights[n][place[j]] = weight
        if len(block) == 1:
            found = [[side[0] / exits[0]] for side in sides]
        elif only in place:
            return _solve_component(numbers, Balance(weights, exits), sides, place[only])
        else:
            found = _solve_component(numbers, Balance(weights, exits), sides, None)
        for solution, values in zip(solutions, found, strict=True):
            for i, value in zip(block, values, strict=True):
                solution[i] = value
    return solutions if only is None else [[solution[only]] for solution in solutions]


def _solve_component(
    numbers: RowArithmetic[fmpq], balance: Balance[fmpq], sides: list[list[fmpq]], only: int | None
) -> list[list[fmpq]]:
    size = len(balance.exits)
    if size >= _FEWEST_TO_LIFT and is_meshed(dict(enumerate(balance.weights))):
        if only is not None and size >= _FEWEST_SPARSE:
            try:
                factors = _SparseFactors(balance)
                return [[factors.lift(side, only)] for side in sides]
            except (_FilledIn, ZeroDivisionError):
                pass
        charge_effort(size**3 / 300)
        if size <= _MOST_DENSE:
            return [solution if only is None else [solution[only]] for solution in _solve_dense(balance, sides)]
    return eliminate(numbers, balance, sides, only)


def _solve_dense(balance: Balance[fmpq], sides: list[list[fmpq]]) -> list[list[fmpq]]:
    matrix = fmpq_mat(len(balance.exits), len(balance.exits))
    for i, row in enumerate(balance.weights):
        matrix[i, i] = sum(row.values(), balance.exits[i])
        for j, weight in row.items():
            matrix[i, j] = -weight
    # Earlier components hand on long fractions, whose denominators FLINT would multiply into the matrix.
    columns, common = fmpq_mat(sides).transpose().numer_denom()
    solutions: list[list[fmpq]] = (matrix.solve(fmpq_mat(columns), algorithm="dixon") / common).transpose().tolist()
    return solutions


class _FilledIn(Exception):
    """The dense method would be quicker."""


class _SparseFactors:
    """The equations with whole coefficients, and their triangular factors modulo the prime."""

    def __init__(self, balance: Balance[fmpq]) -> None:
        rows = [{**row, EXIT: exit} for row, exit in zip(balance.weights, balance.exits, strict=True)]
        self.scales = [reduce(fmpz.lcm, (value.q for value in row.values())) for row in rows]
        rows = [{j: (w * scale).p for j, w in row.items() if w} for row, scale in zip(rows, self.scales, strict=True)]
        self.diagonal = [sum(row.values()) for row in rows]
        self.bound = prod(sum(map(abs, row.values())) for row in rows)  # on every minor: the matrix-tree theorem
        self.weights = [{j: w for j, w in row.items() if j != EXIT} for row in rows]
        self._allowance = len(rows) ** 3 // _DENSE_STEPS
        self._latest: tuple[Row[fmpz], Row[fmpz]] = {}, {}
        self._lower: list[list[tuple[fmpz, Row[fmpz]]]] = [[] for _ in rows]
        pivots = triangulate(self, rows, None)
        index = {id(row): k for k, row in enumerate(rows)}
        self._steps = [
            (
                k,
                _inverse(pivot),
                {index[id(row)]: weight for weight, row in self._lower[k]},
                {j: weight % _PRIME for j, weight in rows[k].items() if j != EXIT},
            )
            for k, pivot in pivots
        ]

    def absorb_row(self, row: Row[fmpz], weight: fmpz, pivot: fmpz, pivot_row: Row[fmpz], drop: int) -> Row[fmpz]:
        """Sums are reduced only when they are next multiplied."""
        self._allowance -= len(pivot_row)
        if self._allowance < 0:
            raise _FilledIn
        if self._latest[0] is not pivot_row:
            inverse = _inverse(pivot)
            self._latest = pivot_row, {j: value * inverse % _PRIME for j, value in pivot_row.items()}
        weight %= _PRIME
        self._lower[drop].append((weight, pivot_row))
        for j, share in self._latest[1].items():
            if j != drop:
                row[j] = row[j] + weight * share if j in row else weight * share
        return row

    def _solve(self, side: list[fmpz]) -> list[fmpz]:
        values = list(side)
        for k, inverse, lower, _ in self._steps:
            values[k] = (values[k] + _dot(lower, values)) * inverse % _PRIME
        for k, inverse, _, upper in reversed(self._steps):
            values[k] = (values[k] + _dot(upper, values) * inverse) % _PRIME
        return values

    def lift(self, side: list[fmpq], unknown: int) -> fmpq:
        """One unknown, from enough of its digits in base p that only one fraction within the bounds has them."""
        side = [value * scale for value, scale in zip(side, self.scales, strict=True)]
        common = reduce(fmpz.lcm, (value.q for value in side))
        rest = [(value * common).p for value in side]
        largest = self.bound * sum(map(abs, rest))
        steps = (2 * largest * self.bound).bit_length() // (_PRIME.bit_length() - 1) + 1
        charge_effort(steps * len(rest))
        residue, modulus = fmpz(0), fmpz(1)
        for _ in with_progress(range(steps), steps, "lifting to a fraction"):
            digits = self._solve(rest)
            residue, modulus = residue + digits[unknown] * modulus, modulus * _PRIME
            equations = zip(rest, self.diagonal, digits, self.weights, strict=True)
            rest = [(value - total * digit + _dot(row, digits)) // _PRIME for value, total, digit, row in equations]
        before, top, old, bottom = modulus, residue, fmpz(0), fmpz(1)
        while top > largest:
            quotient, remainder = divmod(before, top)
            before, top, old, bottom = top, remainder, bottom, old - quotient * bottom
        return fmpq(top, bottom * common)


def _dot(row: Row[fmpz], values: list[fmpz]) -> fmpz:
    return sum(map(mul, row.values(), map(values.__getitem__, row)))


def _inverse(value: fmpz) -> fmpz:
    return fmpz(int(_RESIDUES(value).inverse()))
