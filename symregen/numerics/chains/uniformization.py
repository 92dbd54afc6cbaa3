"""Uniformization: exp(Qt) = Σ_k e^(-Λt) (Λt)^k/k! · P^k, where P = I + Q/Λ has no negative entry.

No term is negative, so each rounding changes the result by a factor near 1, which is bounded beforehand. That holds
for any chain, periodic or not, but takes about Λt products with P. They are in floats while those give enough digits,
and otherwise in whole numbers. A value that has died away past the range of both takes balls.
"""

import math
from collections.abc import Iterator

import numpy as np
from flint import arb, arb_poly

from ...progress import with_progress
from ..precision import working_precision
from .fixed_point import NEGLIGIBLE, ROUNDING, leading
from .flow import Flow
from .matrices import Links

_SPARE_BITS = 64
_MOST_WHOLE_BITS = 200  # for a faint value: if it has not shown by then, balls are cheaper than going deeper


def _speed(flow: Flow) -> int:
    """Λ, in the whole units of the rates. The margin keeps the diagonal of P from being a small difference."""
    return max(flow.outflow.max() * 17 // 16, 1 << (flow.links.unit - 2))


def _count(flow: Flow, jumps: float, bits: int) -> int:
    """So many terms leave out less than 2^-bits of the Poisson law with this mean, past the first that earns."""
    return flow.distance + math.ceil(jumps + math.sqrt(1.4 * bits * jumps) + bits / 2)


def _fits_floats(flow: Flow, count: int, bits: int) -> bool:
    return math.log2(count * flow.links.rounding.max() + flow.size * ROUNDING) < -bits - 1


def _takes_balls(flow: Flow, bits: int, faint: bool) -> bool:
    return faint and bits > _MOST_WHOLE_BITS and not flow.accumulated


def seconds_to_uniformize(flow: Flow, horizon: float, bits: int, faint: bool) -> float:
    """A rough forecast, by which to choose the method."""
    count = _count(flow, horizon * (_speed(flow) / (1 << flow.links.unit)), bits)
    exactly = 1e-7 * (1 + 3 * _takes_balls(flow, bits, faint) + (bits / 250) ** 1.6)
    a_link = 6e-9 if _fits_floats(flow, count, bits) else exactly
    return count * (1.2e-5 + a_link * (len(flow.links.rows) + flow.size))


def step_matrix(flow: Flow, speed: int, unit: int) -> Links:
    """P, rounded down to units of 2^-unit. Its diagonal stands at the end of the table."""
    links, own = flow.links, np.arange(flow.size)
    table = np.concatenate([links.table, speed - flow.outflow])
    rows, columns = (np.concatenate([ends, own]) for ends in (links.rows, links.columns))
    kinds = np.concatenate([links.kinds, own + len(links.table)])
    return Links(flow.size, rows, columns, kinds, table * (1 << unit) // speed, unit)


class Uniformization:
    """An `Approximation` for all times up to the horizon, which is in the flow's own time."""

    def __init__(self, flow: Flow, horizon: float, bits: int, faint: bool) -> None:
        self._flow, self._precision, speed, links = flow, bits + 2 * _SPARE_BITS, _speed(flow), flow.links
        steps = step_matrix(flow, speed, flow.bits + links.unit)  # the least of the table keeps its bits
        self._speed, jumps = (speed, links.unit), horizon * (speed / (1 << links.unit))
        self._count = _count(flow, jumps, bits + _SPARE_BITS)
        self._greatest = arb(flow.gains.max())
        """A bound on the entries of P^k·f, for every k past the count."""
        with working_precision(self._precision):
            if _takes_balls(flow, bits, faint):
                terms = self._in_balls(steps)
            elif _fits_floats(flow, _count(flow, jumps, bits), bits):
                terms = self._in_floats(steps)
            else:
                terms = self._in_whole_numbers(steps, bits + _SPARE_BITS)
            self._series = self._poisson_series(with_progress(terms, self._count, "uniformizing"))

    def _in_floats(self, steps: Links) -> Iterator[arb]:
        """p·P^k·f for each k."""
        (vector, power), (start, more) = leading(self._flow.gains), leading(self._flow.start)
        share = self._count * (steps.rounding.max() + 40 * 2.0**-self._flow.bits) + (len(start) + 4) * ROUNDING
        factor = arb(0, 1.01 * share).exp() * arb(2) ** (power + more)
        lost = arb(0, 4 * (self._count + 2) * len(start) * NEGLIGIBLE)
        for k in range(self._count):
            yield arb(0) if k < self._flow.distance else (lost + float(start @ vector)) * factor
            vector = steps.times_floats(vector)

    def _in_whole_numbers(self, steps: Links, bits: int) -> Iterator[arb]:
        """The same. Each product is rounded down, and P passes on no more of an error than it is given."""
        flow, first = self._flow, np.flatnonzero(self._flow.start)
        shift = max(2 * bits - flow.gains.max().bit_length(), 0)
        vector, start = flow.gains << shift, flow.start[first]
        factor = (arb(0, 40 * self._count) * arb(2) ** -flow.bits).exp() * arb(2) ** -shift
        lost = arb(0, 1) * self._count * start.sum()
        for k in range(self._count):
            yield arb(0) if k < flow.distance else (lost + start.dot(vector[first])) * factor
            vector = steps.times(vector) >> steps.unit

    def _in_balls(self, steps: Links) -> Iterator[arb]:
        """The same, with an exponent for each entry. P never raises the greatest."""
        flow, first = self._flow, np.flatnonzero(self._flow.start)
        vector, unit = flow.gains, arb(2) ** -steps.unit * (1 + arb(0, 40) * arb(2) ** -flow.bits)
        for _ in range(self._count):
            yield arb(0) + flow.start[first].dot(vector[first])
            vector = steps.times(vector) * unit
        self._greatest = vector.sum().upper()

    def _poisson_series(self, terms: Iterator[arb]) -> arb_poly:
        """In Λt. The integral has the sum of the earlier terms in place of each, and is divided by Λ later."""
        coefficients, earlier, factorial = [], arb(0), arb(1)
        for k, term in enumerate(terms, 1):
            coefficients.append((earlier if self._flow.accumulated else term) / factorial)
            earlier, factorial = earlier + term, factorial * k
        return arb_poly(coefficients)

    def at(self, t: arb) -> arb:
        flow, count = self._flow, self._count
        with working_precision(self._precision):
            speed = self._speed[0] * arb(2) ** -self._speed[1]
            jumps = speed * flow.in_own_time(t)
            if not jumps < count - 1:
                return arb(0, math.inf)
            # The terms left out fall faster than a geometric series, and the kth is at most k times the greatest entry.
            rest = jumps**count / arb.fac_ui(count) * count / (1 - jumps / count)
            value = self._series(jumps) + arb(0, 2) * rest * self._greatest * flow.start.sum()
            return flow.in_user_terms(value * (-jumps).exp() / (speed if flow.accumulated else 1))
