"""The rate κ at which a class of points is left in the long run, and the law ν within it, by inverse iteration.

Let M be the class's balance, so that νM = κν. For a positive v and y = M⁻¹v, κ is the mean of v/y under the weights
ν·y, so it lies between the least and the greatest of v/y (Collatz and Wielandt). Likewise ν·f/ν·v lies among the
ratios f/v, and does not change when M⁻¹ is applied to both.

Where failure is rare, a few steps suffice. Otherwise the least ratio is taken off M, as in Noda's method. That leaves
the balance of another network, with weights w_ij·y_j/y_i and exits (My)_i/y_i less the shift, so `total_gains` still
applies.
"""

from collections.abc import Iterator, Sequence
from operator import mul, truediv
from typing import NamedTuple

import numpy as np
from flint import arb

from ...algebra.linear.elimination import EXIT
from ...errors import Declined
from .network import Network, column_key
from .totals import total_gains

_MOST_STEPS = 80
_QUICK = 2.0**-12  # a step that narrows the bounds by less calls for a shift
_MARGIN = 2.0**-24  # by which a shift falls short of the least ratio: the exits lose as many bits
_FEWEST_BITS = 48  # in a solution from which to go on


class Bounds(NamedTuple):
    """Two exact numbers. A ball about them would lose the lower one while they are far apart."""

    low: arb
    high: arb

    @staticmethod
    def around(values: Sequence[arb]) -> "Bounds":
        return Bounds(min(value.lower() for value in values), max(value.upper() for value in values))

    @property
    def ball(self) -> arb:
        return self.low.union(self.high)

    @property
    def spread(self) -> arb:
        """The width, as a share of the lower bound."""
        return ((self.high - self.low) / self.low).mid()


def narrowing(network: Network, weights: Sequence[arb], amounts: Sequence[arb] | None = None) -> Iterator[Bounds]:
    """Ever closer bounds on κ, or on the mean under ν of amounts by point, until the working precision runs out.

    The network has no gains, its points all take time and lead to each other, and it can be left.
    """
    shifted, table, shift, before = network, list(weights), arb(0), None
    ones = scales = [arb(1)] * network.size
    columns = [ones, *([] if amounts is None else [list(amounts)])]
    for _ in range(_MOST_STEPS):
        stays, *others = _solved(shifted, table, columns)
        rate = Bounds.around([shift + v / y for v, y in zip(columns[0], stays, strict=True)])
        yield (found := Bounds.around(list(map(truediv, *others, stays))) if others else rate)
        if stays[0].rel_accuracy_bits() < _FEWEST_BITS:
            return
        if before is None or found.spread < _QUICK * before.spread:
            columns = [[value / stays[0].mid() for value in column] for column in (stays, *others)]
        else:
            # Each network is made from the first, with exact scales, so that errors do not pile up.
            shift = (rate.low - (rate.low - shift) * _MARGIN).mid()
            scales, earlier = [(scale * y).mid() for scale, y in zip(scales, stays, strict=True)], scales
            shifted, table = _similar(network, weights, scales, shift)
            if not all(weight.rel_accuracy_bits() > _FEWEST_BITS and weight > 0 for weight in table):
                return
            factors = list(map(truediv, earlier, scales))
            slip = Bounds.around(list(map(mul, stays, factors))).ball
            columns = [ones, *([x * factor / slip for x, factor in zip(own, factors, strict=True)] for own in others)]
        before = found
    raise Declined("inverse iteration does not converge on it")


def _solved(network: Network, weights: list[arb], columns: list[list[arb]]) -> list[list[arb]]:
    """M⁻¹ times each column."""
    for place, column in enumerate(columns):
        earners = np.flatnonzero([not amount.is_zero() for amount in column])
        network, weights = network.with_links(earners, column_key(place), earners + len(weights)), weights + column
    return total_gains(network, weights, len(columns), everywhere=True)


def _similar(network: Network, weights: Sequence[arb], scales: list[arb], shift: arb) -> tuple[Network, list[arb]]:
    """The network whose balance is D⁻¹MD less the shift, where D has the scales on its diagonal."""
    exits, rates = [-shift] * network.size, []
    for i, j, kind in zip(network.sources.tolist(), network.targets.tolist(), network.kinds.tolist(), strict=True):
        exits[i] += weights[kind]
        if j != EXIT:
            rates.append(weights[kind] * scales[j] / scales[i])
            exits[i] -= rates[-1]
    moves, points = network.only(network.targets != EXIT), np.arange(network.size)
    moves = Network(moves.instant, moves.sources, moves.targets, np.arange(len(rates)) + network.size)
    return moves.with_links(points, EXIT, points), exits + rates
