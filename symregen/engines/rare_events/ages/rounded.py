"""Polynomial measures on the ages, rounded and cut short, with a proved bound on the error.

What is computed solves the exact equations for slightly different sources. The process never enlarges a difference
between two measures, so the total variation of those differences bounds the error. By Dirichlet's integral, a change of
1 in the coefficient of Π g_i^(a_i), with k groups, is one of total variation Π a_i!/(Σ a_i + k - 1)! in the source.

Only whole degrees are cut. To cut single terms would part those that cancel, and the noise would feed on itself.
"""

from functools import lru_cache
from math import factorial, prod

import sympy
from flint import fmpq, fmpq_mpoly

from .grid import Grid
from .polynomials import PolynomialAges, Region

_SPARE_BITS = 24
_LEAST = 1 << _SPARE_BITS
_Layer = dict[tuple[int, ...], int]
"""The terms of one degree, in units of the last bit."""


class RoundedAges(PolynomialAges):
    """Each stay, which may have a decay, is right to about 2^-bits in each region."""

    def __init__(self, grid: Grid, most_clocks: int, bits: int) -> None:
        super().__init__(grid, most_clocks)
        self._scale, self._lost = 1 << (bits + _SPARE_BITS), 0

    @property
    def lost(self) -> fmpq:
        return fmpq(self._lost, self._scale)

    def _damped(self, h: fmpq_mpoly, region: Region, decay: sympy.Expr) -> fmpq_mpoly:
        """The coefficient of g_0^n is its own, less decay/n times that of g_0^(n-1)."""
        given: list[_Layer] = [{} for _ in range(h.total_degree() + 1)]
        for powers, coefficient in zip(h.monoms(), (h * self._scale).coeffs(), strict=True):
            powers = tuple(map(int, powers))
            given[sum(powers)][powers] = int(coefficient.floor())
        groups = len(region) - 1
        # The density is h times the tails, which are no more than at the start of their cells.
        tails = prod((self.laws[age.stage].after(age.whole) for group in region for age in group), start=fmpq(1))
        least = int((_LEAST / tails).floor())
        sizes = [_size(layer, degree, groups) for degree, layer in enumerate(given)]
        terms: _Layer = {}
        below: _Layer = {}
        degree, top, bottom = 0, decay.p, decay.q
        while True:
            layer = given[degree] if degree < len(given) else {}
            for powers, value in below.items() if top else ():
                raised = (powers[0] + 1, *powers[1:])
                layer[raised] = layer.get(raised, 0) - top * value // (bottom * raised[0])
            rest = sum(sizes[degree + 1 :])
            if rest < least and (rest := rest + _size(layer, degree, groups)) < least:
                self._lost += int((rest * tails).ceil()) + len(h) + len(terms) + len(layer)  # a unit for each rounding
                return self.ring.from_dict(terms) / self._scale
            terms |= layer
            below, degree = layer, degree + 1


def _size(layer: _Layer, degree: int, groups: int) -> int:
    return (
        sum(abs(value) * _factorials(powers) for powers, value in layer.items()) // factorial(degree + groups - 1) + 1
    )


@lru_cache(maxsize=200_000)
def _factorials(powers: tuple[int, ...]) -> int:
    return prod(map(factorial, powers))
