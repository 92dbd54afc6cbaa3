"""The point at which a property of positive numbers stops holding, bracketed rigorously."""

from collections.abc import Callable

import flint
from flint import arb

Probe = Callable[[arb], tuple[bool | None, arb]]
"""Whether x is below the threshold (None if this precision cannot tell), and a smooth function that is 0 there."""


def threshold(probe: Probe, at_zero: arb, ceiling: arb | None, bits: int) -> arb | None:
    """A ball of relative width about 2^-bits, None if the ceiling comes first, or NaN if precision runs out.

    Only the probe's verdicts move the bracket. Its values steer the secant method, and `at_zero` is
    both the value at 0 and the first guess.
    """
    tolerance = arb(2) ** -bits
    low, high = arb(0), None
    top = None if ceiling is None else (ceiling.lower() * (1 - tolerance)).mid()
    before, value_before, x = low, at_zero.mid(), at_zero.mid()
    steps: list[arb] = []
    if not at_zero > 0:
        return arb.nan()
    for _ in range(20 * flint.ctx.prec):
        if top is not None and x >= top:
            x = top
        below, value = probe(x)
        if below is None:  # on the threshold, or on a removable singularity
            x = (x * (1 - tolerance / 2)).mid()
            below, value = probe(x)
            if below is None:
                break
        if below and top is not None and x >= top * (1 - tolerance):
            return None
        low, high = (low.max(x), high) if below else (low, x if high is None else high.min(x))
        if high is not None and high - low <= 4 * tolerance * low:
            return low.union(high)
        step = (value.mid() * (before - x) / (value.mid() - value_before)).mid()
        if abs(step) < tolerance * x:
            step = tolerance * x if below else -tolerance * x
        else:  # a little past the estimate, so as not to land on the threshold itself
            step += tolerance * x / 2 if below else -tolerance * x / 2
        before, value_before, x = x, value.mid(), (x + step).mid()
        stalled = len(steps) > 2 and not abs(step) < steps[-3] / 2
        if high is None and not (low < x < 4 * low and not stalled):
            x = (2 * low).mid()
        elif high is not None and (stalled or not low < x < high):
            x = ((low * high).sqrt() if 0 < 4 * low < high else (low + high) / 2).mid()
        steps.append(abs(x - before))
    return arb.nan()
