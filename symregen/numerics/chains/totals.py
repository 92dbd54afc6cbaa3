"""What a large network earns until it is left: (exit_i + Σ w_ij) X_i = Y_i + Σ w_ij X_j, with a proved bound.

A reliable system returns to its usual state many times before it fails, so these equations are nearly singular. A
few such states, the hubs, are therefore set aside. Any other point soon reaches a hub or the exit, so the chances of
each, and the gains on the way, solve a well-conditioned system. That leaves a small balance among the hubs, which is
solved with no subtraction. Rounding the weights changes each X_i by a factor that `positive_systems` explains.
"""

import math
from collections.abc import Callable, Sequence

import flint
import numpy as np
from flint import arb

from ...algebra.linear.elimination import EXIT, Balance, Row, solve_rows, sum_by_key
from ...errors import Declined
from ...progress import with_progress
from ..balls import Ball, Balls
from .fixed_point import Floats, Table, Whole, leading, table_of, too_stiff, totals
from .matrices import Links, MMatrix
from .network import Network, column_key, network_of
from .symmetry import lumped

FEWEST_LINKS = 2_500
"""With fewer, elimination is done before SciPy would be loaded."""

_DAMPING = 2.0**-48
_MOST_JUMPS = 2.0**28  # on the way to a hub: each doubling costs a bit in every round
_MOST_HUBS = 24
_SMALLEST = 2.0**-700
_LOST_BITS = 24
_LEAST_DOUBT = 2.0**-200  # beside the greatest, so that they fit in the table


def total_gains(network: Network, weights: Sequence[arb], columns: int, everywhere: bool = False) -> list[list[arb]]:
    """For each column, X at point 0, or at every point. All points must lead to the exit."""
    bits = flint.ctx.prec
    table = table_of(weights, network.kinds, bits)
    hubs, matrix = _hubs(network, table)
    ends = [*map(column_key, range(columns)), EXIT, *(hubs if everywhere or hubs[1:] else ())]
    away = network.only(~np.isin(network.sources, hubs))
    on_the_way = {}
    for end in with_progress(ends, len(ends), "solving for each gain"):
        direct = away.only(away.targets == end)
        on_the_way[end] = _enclosed(matrix, totals(network.size, direct.sources, table.whole[direct.kinds]), bits)

    places = {end: hubs.index(end) if end >= 0 else end for end in ends}

    def row_of(hub: int) -> Row[arb]:
        links, shares = network.only(network.sources == hub), []
        for target, weight in zip(links.targets.tolist(), map(arb, table.whole[links.kinds]), strict=True):
            if target in places:
                shares.append((places[target], weight))
            else:
                shares += [(places[end], weight * on_the_way[end](target)) for end in ends]
        return sum_by_key((place, share) for place, share in shares if place != hubs.index(hub) and not share.is_zero())

    at_hubs = solve_rows(Balls(), list(map(row_of, hubs)), columns, None)
    rounding = arb(0, (4 * network.size * arb(2) ** -table.accuracy).upper()).exp()

    def total(column: int, point: int) -> arb:
        if point in hubs:
            return at_hubs[column][hubs.index(point)] * rounding
        later = (on_the_way[hub](point) * value for hub, value in zip(hubs, at_hubs[column], strict=True))
        return sum(later, on_the_way[column_key(column)](point)) * rounding

    return [[total(column, point) for point in range(network.size if everywhere else 1)] for column in range(columns)]


def solve_balance(balance: Balance[Ball], columns: Sequence[Sequence[Ball]], everywhere: bool) -> list[list[arb]]:
    """The same for balance equations with positive weights, and amounts of any sign or accuracy."""
    rows = [{j: weight for j, weight in row.items() if j != i} for i, row in enumerate(balance.weights)]
    for row, leaving, *amounts in zip(rows, balance.exits, *columns, strict=True):
        if not all(isinstance(x, arb) and x.is_finite() for x in (leaving, *amounts, *row.values())):
            raise Declined("a weight is not real")
        if not leaving.is_zero():
            row[EXIT] = leaving
    parts = [part for column in columns for part in _positive_parts(column)]
    # Each part is scaled to the size of the weights, as they all share one table.
    usual, sizes = max((w.mid() for w in rows[0].values()), default=arb(1)), []
    for place, part in enumerate(parts):
        sizes.append(arb(2) ** (_exponent(max((x.mid() for x in part.values()), default=usual)) - _exponent(usual)))
        for point, amount in part.items():
            rows[point][column_key(place)] = amount / sizes[-1]
    network, weights = network_of(rows, np.zeros(len(rows), dtype=bool))
    found = total_gains(network if everywhere else lumped(network), weights, len(parts), everywhere)
    scaled = [[total * size for total in part] for part, size in zip(found, sizes, strict=True)]
    return [
        [gain - loss + arb(0, doubt.upper()) for gain, loss, doubt in zip(*scaled[first : first + 3], strict=True)]
        for first in range(0, len(parts), 3)
    ]


def _exponent(value: arb) -> int:
    mantissa, power = value.mid().man_exp()
    return int(mantissa.bit_length() + power)


def _positive_parts(amounts: Sequence[arb]) -> list[dict[int, arb]]:
    """By point, the gains, the losses, and a bound on the error of those that are not known to the working precision.

    Such are the differences in the equations of a derivative. Left as they are, the worst would spoil every weight.
    """
    gains, losses, doubts = (dict[int, arb]() for _ in range(3))
    bits = flint.ctx.prec - _LOST_BITS
    for point, amount in enumerate(amounts):
        if amount.rel_accuracy_bits() < bits:
            doubts[point] = abs(amount).upper() if amount.contains(0) else amount.rad()
            amount = arb(0) if amount.contains(0) else amount.mid()
        if not amount.is_zero():
            (gains if amount > 0 else losses)[point] = abs(amount)
    floor = max(doubts.values(), default=arb(0)) * _LEAST_DOUBT
    return [gains, losses, {point: max(doubt, floor) for point, doubt in doubts.items()}]


def _hubs(network: Network, table: Table) -> tuple[list[int], MMatrix]:
    """Point 0 and as many more as it takes, and the matrix of the way to them, in which their own rows are bare."""
    moves = network.only(network.targets >= EXIT)
    outflow = totals(network.size, moves.sources, table.whole[moves.kinds])
    if not outflow.all():
        raise Declined("a point is never left")
    hubs, unit = [0], outflow.max().bit_length()
    while len(hubs) <= _MOST_HUBS:
        inner = moves.only((moves.targets >= 0) & ~np.isin(moves.sources, hubs) & ~np.isin(moves.targets, hubs))
        links = Links(network.size, inner.sources, inner.targets, inner.kinds, table.whole, unit)
        matrix = MMatrix(links, outflow, _DAMPING)
        jumps = np.abs(matrix.roughly_solved(matrix.diagonal))
        if jumps.max() <= _MOST_JUMPS:
            return hubs, matrix
        stays = MMatrix(links.transposed(), outflow, _DAMPING).roughly_solved((jumps > _MOST_JUMPS).astype(float))
        hubs.append(int(np.argmax(np.abs(stays) * matrix.diagonal)))
    raise too_stiff()


def _enclosed(matrix: MMatrix, side: Whole, bits: int) -> Callable[[int], arb]:
    """The solution by point, for a side with no negative entry. Each is exactly 0, or has about so many bits."""
    links, given = matrix.links, side.astype(bool)
    if not given.any():
        return lambda point: arb(0)
    rough, power = leading(side)
    guess = np.abs(matrix.roughly_solved(rough))
    positive = guess > 0
    scale: Floats = np.where(positive, matrix.diagonal * guess, 1)
    if scale.min() < _SMALLEST or (given & ~positive).any() or (positive[links.columns] & ~positive[links.rows]).any():
        raise Declined("some of its chances are too small for floating point")
    reach = matrix.dominating(scale * positive)
    # A residual of 2^goal·scale leaves an error of 2^(goal - unit)·reach, and must exceed what rounding x leaves.
    goal = links.unit + 4 - math.floor(math.log2(guess[positive].min()))
    shift = max(goal + bits + math.ceil(math.log2((reach[positive] / guess[positive]).max())) - power, 0)
    solution = matrix.solved(side << shift, lambda left: float((left / scale).max()), goal, (rough, power + shift))
    if solution[~positive].any():
        raise too_stiff()
    size, error = arb(2) ** -shift, arb(0, 1) * arb(2) ** (goal - links.unit)
    return lambda point: (solution[point] + error * float(reach[point])) * size if positive[point] else arb(0)
