"""Adaptive Gauss-Legendre quadrature for a costly function that is smooth between known points.

The panel on which two orders differ most is split. The sum of those differences is the radius: an estimate, and not a
proof. Where the function begins like a fractional power, the nodes are crowded towards that end by x = v⁴.
"""

from collections.abc import Callable, Collection, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import flint
from flint import arb

from ...errors import PrecisionError

_SPARE_BITS = 24
_MOST_SPLITS = 400
_CROWDING = 4


class _Panel(NamedTuple):
    low: arb
    high: arb
    crowded: bool
    value: arb
    gap: arb
    excess: arb  # what of that gap rounding does not explain


@lru_cache(maxsize=32)
def _rule(order: int, precision: int) -> list[tuple[arb, arb]]:
    """On the interval from 0 to 1."""
    return [((1 + x) / 2, w / 2) for x, w in (arb.legendre_p_root(order, k, weight=True) for k in range(order))]


def integrate_between(
    function: Callable[[arb], arb], cuts: Sequence[arb], singular: Collection[int], beside: arb | int = 0
) -> arb:
    """The integral over these rising points. `singular` has the places of those just after which it is not smooth.

    It needs no more accuracy than a term that it is to stand `beside`.

    >>> integrate_between(lambda x: x.sqrt(), [arb(0), arb(1), arb(4)], {0}).str(6, radius=False)
    '5.33333'
    """
    bits = flint.ctx.prec - _SPARE_BITS

    def panel(low: arb, high: arb, crowded: bool) -> _Panel:
        power, order, width = _CROWDING if crowded else 1, max(6, bits // (3 if crowded else 5)), high - low
        rules = (_rule(n, flint.ctx.prec) for n in (order, order + order // 3))
        rough, fine = (
            power * width * sum(w * v ** (power - 1) * function(low + width * v**power) for v, w in rule)
            for rule in rules
        )
        gap = abs(fine - rough)
        return _Panel(low, high, crowded, fine, gap.mid(), (gap.mid() - 2 * gap.rad()).mid())

    panels = [panel(low, high, n in singular) for n, (low, high) in enumerate(pairwise(cuts))]
    for _ in range(_MOST_SPLITS):
        total = sum((own.value for own in panels), arb(0))
        worst = max(range(len(panels)), key=lambda n: panels[n].excess)
        if not total.is_finite() or panels[worst].excess <= (abs(total) + abs(beside)).upper() * arb(2) ** (-bits - 2):
            return total + arb(0, sum((own.gap for own in panels), arb(0)).upper())
        low, high, crowded, *_ = panels.pop(worst)
        middle = low + (high - low) / (4 if crowded else 2)
        panels += [panel(low, middle, crowded), panel(middle, high, False)]
    raise PrecisionError("a quadrature did not settle; ask for fewer digits, or simulate")
