"""A polynomial in place of a smooth function that is costly, by the barycentric formula at Chebyshev's points."""

from collections.abc import Callable

import flint
from flint import arb, fmpq

_Function = Callable[[arb], arb]


def interpolant(function: _Function, end: arb, beside: arb) -> _Function | None:
    """On [0, end], to the working precision of the function's sum with a term of the size `beside`; or None.

    Its radius is an estimate: how far it misses the function at the ends, which are the worst places, and between.
    """
    bits = flint.ctx.prec
    checks = [(x, function(x.mid())) for x in (0 * end, end * fmpq(3, 7), end)]
    tolerance = (beside + min(abs(value).upper() for _, value in checks)) * arb(2) ** (16 - bits)
    for size in (bits // 5 + 2, bits // 2):
        polynomial = _through_points(function, end, size)
        if (gap := sum((abs(polynomial(x) - value).upper() for x, value in checks), arb(0))) < tolerance:
            break
    else:
        return None
    return lambda x: polynomial(x) + arb(0, gap.upper())


def _through_points(function: _Function, end: arb, size: int) -> _Function:
    size += size % 2  # so that the middle, which quadrature is apt to ask for, is no node
    angles = [arb.sin_cos_pi_fmpq(fmpq(2 * j + 1, 2 * size)) for j in range(size)]
    nodes = [(end * (1 + cos) / 2, (-1) ** j * sin) for j, (sin, cos) in enumerate(angles)]
    values = [function(node.mid()) for node, _ in nodes]

    def polynomial(x: arb) -> arb:
        weights = [weight / (x - node) for node, weight in nodes]
        return sum(weight * value for weight, value in zip(weights, values, strict=True)) / sum(weights)

    return polynomial
