"""The values of an exact transform at many points, which cost far less than solving its equations at each."""

import math
from collections.abc import Callable
from functools import cache

import flint
import sympy
from flint import acb

from ...algebra.laplace import DelayedTransform, S
from ...algebra.rational_functions import by_powers_of
from ..balls import Ball, Balls, compiled
from ..precision import working_precision
from .residues import ball_polynomial

_STEP = 64  # in bits, between the precisions at which the constants are kept
_LOST = 12  # bits, which solving the equations would lose too
_MOST_SPARE = 4  # times the precision: a value that loses more may be exactly 0


class Evaluation:
    """A transform as polynomials in `S`, each times a delay and powers of the other functions of `S`.

    Multiplied out, its terms can cancel, so a value takes as many more bits as the last one needed.
    """

    def __init__(self, exact: DelayedTransform) -> None:
        self._exact, self._spare = exact, 0
        self._sides = [
            [(delay, *term) for delay, part in parts.items() for term in by_powers_of(part, exact.others).items()]
            for parts in (exact.top, exact.bottom, {sympy.S.Zero: exact.common})
        ]
        self.size = sum(map(len, self._sides))
        self._at_precision = cache(self._compiled)

    def __call__(self, node: Callable[[], Ball]) -> Ball:
        """At the point that `node` gives at the working precision."""
        goal = flint.ctx.prec
        while True:
            with working_precision(bits := math.ceil((goal + self._spare) / _STEP) * _STEP):
                value = self._at_precision(bits)(s := node())
            if value.rel_accuracy_bits() >= goal - _LOST or self._spare > _MOST_SPARE * goal:
                return value if isinstance(s, acb) else value.real
            self._spare += max(_STEP, self._spare // 2)

    def _compiled(self, bits: int) -> Callable[[Ball], acb]:
        exact, numbers = self._exact, Balls()
        atoms = [compiled(exact.field.atoms[i], [S], numbers) for i in exact.others]
        lags = {delay: -numbers.convert(delay) for delay in (*exact.top, *exact.bottom)}
        places = {delay: place for place, delay in enumerate(lags, len(atoms))}
        sides = [
            [
                (ball_polynomial(exact.field, numbers, part), [*enumerate(powers), (places[delay], 1)])
                for delay, powers, part in side
            ]
            for side in self._sides
        ]

        def value(s: Ball) -> acb:
            factors, sums = [*(atom([s]) for atom in atoms), *((lag * s).exp() for lag in lags.values())], []
            for side in sides:
                total = acb(0)
                for polynomial, powers in side:
                    term = polynomial(s)
                    for place, power in powers:
                        if power:
                            term *= factors[place] if power == 1 else factors[place] ** power
                    total += term
                sums.append(total)
            return sums[0] / (sums[1] * sums[2])

        return value
