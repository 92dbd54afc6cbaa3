"""Repeated squaring of a polynomial in P = I + Q/Λ, modulo the characteristic polynomial χ of P.

A long cycle is too periodic for an expansion, and its matrix is too large to square. But χ(P) = 0, so exp(Qt) is a
polynomial r(P) of degree below the number n of points, and the value is Σ r_k·p·P^k·f. No power of P has a row that
sums to more than 1, so what a step leaves over, once any multiple of χ is taken off, bounds its error. Each squaring
then doubles the error, however large the coefficients grow.

Links that lead back in the order of the points end at a few hubs. With those removed one by one, det(I - zP) is the
product of 1 - F(z) for the law F of the first return to each, and of 1 - P_ii·z over the other points.

For the integral, εf is one more column of P, whose row is that of I. With ε at most 1/Λt and 1/2n, the rows of all
that is used sum to 2 at most.
"""

import math
from collections.abc import Iterator
from itertools import accumulate

import numpy as np
from flint import arb, arb_poly, fmpz, fmpz_poly

from ...algebra.numbering import Indices
from ...errors import Declined
from ..precision import working_precision
from .fixed_point import Whole
from .flow import Flow
from .uniformization import step_matrix

_FEWEST_POINTS = 40
_SPARE_BITS = 24
_TRIES = 3


def _hubs(flow: Flow) -> Indices:
    return np.flatnonzero(np.bincount(flow.links.columns[flow.links.columns < flow.links.rows]))


def _squarings(flow: Flow, jumps: float, bits: int) -> int:
    """They start from a step so short that n terms of its series are enough."""
    doublings = math.ceil(math.log2(max(jumps, 1)))
    return doublings + 1 + (bits + doublings + _SPARE_BITS) // (flow.size - 1)


def _precision(flow: Flow, horizon: float, bits: int) -> int:
    """A guess. The coefficients grow with each point that is left more slowly than the fastest."""
    outflow = flow.links.in_floats(flow.outflow)
    growth = np.log2(2 * outflow.max() / (outflow + 1 / horizon) - 1 + 2 / (1 + horizon * outflow.max())).clip(0).sum()
    return bits + _squarings(flow, horizon, bits) + 5 * flow.size.bit_length() + _SPARE_BITS + math.ceil(2.5 * growth)


def seconds_for_remainders(flow: Flow, horizon: float, bits: int, within: float) -> float:
    """A rough forecast, by which to choose the method. It is infinite if that is plainly not `within` a time."""
    size, links = flow.size, len(flow.links.rows) + flow.size
    if size < _FEWEST_POINTS or not size < horizon < 2.0 ** (flow.bits - bits - _SPARE_BITS):
        return math.inf
    products = (len(_hubs(flow)) + 1) * size * links
    if 2e-7 * products > within:
        return math.inf
    precision = _precision(flow, horizon, bits)
    a_squaring = size * (8e-6 + 5e-8 * precision)
    return products * (2e-7 + 3e-10 * precision) + (_squarings(flow, horizon, bits) + 6) * a_squaring


class Remainders:
    """An `Approximation` for times up to the horizon, which is in the flow's own time."""

    def __init__(self, flow: Flow, horizon: float, bits: int) -> None:
        self._flow, self._bits, self._speed = flow, bits, flow.outflow.max()
        self._horizon = horizon
        self._steps = step_matrix(flow, self._speed, flow.bits)
        self._degree, self._gain_power = flow.size + flow.accumulated, flow.gains.max().bit_length()
        self._choose(_precision(flow, horizon, bits))

    def _choose(self, unit: int) -> None:
        """Hold every coefficient in units of 2^-unit."""
        flow, first = self._flow, np.flatnonzero(self._flow.start)
        with working_precision(unit + 2 * self._degree + 64):
            balls = self._determinant(unit)
            whole = [(ball * arb(2) ** unit).mid().floor().unique_fmpz() for ball in balls]
            doubt = sum(abs(ball - own * arb(2) ** -unit) for ball, own in zip(balls, whole, strict=True))
        orbit = self._orbit(flow.gains * (1 << unit) >> self._gain_power)
        terms = [flow.start[first].dot(vector[first]) for vector in orbit]
        self._terms = list(accumulate(terms, initial=0)) if flow.accumulated else terms
        self._unit, self._doubt, self._modulus = unit, doubt, fmpz_poly(whole[::-1])
        self._reciprocal = fmpz_poly(_inverse_series(whole, unit)[::-1])

    def _orbit(self, vector: Whole, removed: Indices | None = None) -> Iterator[Whole]:
        """P^k times the vector for each k < n, rounded down by k units at most. No path goes on past the `removed`."""
        for _ in range(self._flow.size):
            yield vector
            if removed is not None:
                vector = vector.copy()
                vector[removed] = 0
            vector = self._steps.times(vector) >> self._steps.unit

    def _determinant(self, unit: int) -> list[arb]:
        """The coefficients of det(I - zP)."""
        flow, steps, hubs, two = self._flow, self._steps, _hubs(self._flow), arb(2)
        stays = np.delete(steps.table[-flow.size :], hubs)
        roots = [stay * two**-steps.unit for stay in stays]
        product, slip = arb_poly(arb_poly.from_roots(roots).coeffs()[::-1]), arb(0, flow.size + 1)
        for count, hub in enumerate(hubs, 1):
            at_hub = np.zeros(flow.size, dtype=object)
            at_hub[hub] = 1 << unit
            orbit = self._orbit(steps.times(at_hub) >> steps.unit, hubs[:count])
            returns = [(vector[hub] + slip) * -(two**-unit) for vector in orbit]
            product = (product * arb_poly([1, *returns])).truncate(flow.size + 1)
        product *= arb_poly([1, -int(flow.accumulated)])
        return [product[k] for k in range(self._degree + 1)]

    def _power(self, jumps: arb) -> tuple[fmpz_poly, arb]:
        """r, and a bound on the row sums of its error."""
        degree, unit, squarings = self._degree, self._unit, _squarings(self._flow, float(jumps.upper()), self._bits)
        step, one = jumps * arb(2) ** -squarings, arb(2) ** unit
        *terms, left_out = accumulate(range(1, degree + 1), lambda term, k: term * step / k, initial=(-step).exp())
        whole = [(term * one).mid().floor().unique_fmpz() for term in terms]
        error = 2 * sum(abs(term - own / one) for term, own in zip(terms, whole, strict=True)) + 4 * degree * left_out
        power = fmpz_poly(whole)
        for remaining in range(squarings, 0, -1):
            square = power * power
            quotient = _shifted(
                (_shifted(square.right_shift(degree), unit) * self._reciprocal).right_shift(degree), unit
            )
            rest = square - quotient * self._modulus
            power = _shifted(rest.truncate(degree), unit)
            left = (degree * one + _size(rest.right_shift(degree))) / one**2 + _size(quotient) / one * self._doubt
            error = (error * (2 + arb(2) ** (1 - remaining) + error) + 2 * left).upper()
            if not error < 1:
                return power, arb(math.inf)
        return power, error

    def at(self, t: arb) -> arb:
        flow, two = self._flow, arb(2)
        if flow.in_own_time(t) > 1.01 * self._horizon:
            return arb(0, math.inf)
        for tries in range(1, _TRIES + 1):
            with working_precision(self._unit + 64):
                speed = self._speed * two**-flow.links.unit
                jumps = speed * flow.in_own_time(t)
                power, error = self._power(jumps)
                error += _size(power) * self._degree**2 * two ** (-2 * self._unit)
            if error < two ** -(self._bits + 4):
                break
            if tries == _TRIES:
                raise Declined("the powers of its matrix are too nearly dependent")
            self._choose(2 * self._unit)
        with working_precision(self._bits + 128):
            # The rates were rounded, in the flow and again in P.
            error += jumps * (int(np.bincount(self._steps.rows).max()) + 8) * two**-flow.bits
            error *= flow.start.sum() * (jumps.max(arb(2 * self._degree)) if flow.accumulated else 1)
            total = sum(c * term for c, term in zip(power.coeffs(), self._terms, strict=False))
            value = (total * two ** (-2 * self._unit) + arb(0, error.upper())) * two**self._gain_power
            return flow.in_user_terms(value / (speed if flow.accumulated else 1))


def _shifted(polynomial: fmpz_poly, bits: int) -> fmpz_poly:
    return fmpz_poly([c >> bits for c in polynomial.coeffs()])


def _size(polynomial: fmpz_poly) -> fmpz:
    return sum(map(abs, polynomial.coeffs()), fmpz(0))


def _inverse_series(coefficients: list[fmpz], unit: int) -> list[fmpz]:
    """Roughly, to the same length, for a series that starts with 1. It is Newton's method."""
    series, inverse, length = fmpz_poly(coefficients), fmpz_poly([1 << unit]), 1
    while length < len(coefficients):
        length = min(2 * length, len(coefficients))
        excess = _shifted((series.truncate(length) * inverse).truncate(length), unit) - (1 << unit)
        inverse -= _shifted((inverse * excess).truncate(length), unit)
    return [inverse[k] for k in range(length)]
