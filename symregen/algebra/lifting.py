"""Balance equations over the rationals, one strong component at a time.

Elimination on fractions spends its time in gcds once a component fills in. Those go to FLINT,
which solves modulo one prime and lifts the solution p-adically (Dixon).
"""

from collections.abc import Sequence

from flint import fmpq, fmpq_mat

from ..progress import tracked
from .elimination import Balance, Row, RowArithmetic, eliminate, is_meshed
from .graphs import strong_components

_LIFTED = range(30, 5_000)  # fewer states are quick anyway, and more do not fit in memory as a dense matrix


def solve_rational(
    numbers: RowArithmetic, balance: Balance, columns: Sequence[Sequence[fmpq]], only: int | None
) -> list[list[fmpq]]:
    """What `eliminate` gives, by the quicker way for each component."""
    size = len(balance.exits)
    blocks = strong_components(range(size) if only is None else [only], balance.weights.__getitem__)
    solutions = [[numbers.zero] * size for _ in columns]
    for block in tracked(blocks[::-1], len(blocks), "solving components"):
        place = {i: n for n, i in enumerate(block)}
        weights: list[Row] = [{} for _ in block]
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
        elif len(block) in _LIFTED and is_meshed(dict(enumerate(weights))):
            found = _lifted(weights, exits, sides)
        elif only in place:
            return eliminate(numbers, Balance(weights, exits), sides, place[only])
        else:
            found = eliminate(numbers, Balance(weights, exits), sides)
        for solution, values in zip(solutions, found, strict=True):
            for i, value in zip(block, values, strict=True):
                solution[i] = value
    return solutions if only is None else [[solution[only]] for solution in solutions]


def _lifted(weights: list[Row], exits: list[fmpq], sides: list[list[fmpq]]) -> list[list[fmpq]]:
    matrix = fmpq_mat(len(exits), len(exits))
    for i, row in enumerate(weights):
        matrix[i, i] = sum(row.values(), exits[i])
        for j, weight in row.items():
            matrix[i, j] = -weight
    solutions: list[list[fmpq]] = matrix.solve(fmpq_mat(sides).transpose(), algorithm="dixon").transpose().tolist()
    return solutions
