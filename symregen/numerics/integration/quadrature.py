"""Rigorous integrals of log-concave functions, with errors measured relative to the integral itself."""

from collections.abc import Callable

import flint
from flint import acb, arb

from ...algebra.budget import charge_effort


def integrate_log_concave(logarithm: Callable[[acb], acb], guess: arb) -> acb:
    """A rigorous ball for the integral of exp(logarithm(u)) over the real line.

    The logarithm must be entire, with a real part that is concave on the line and falls without
    bound at both ends. Concavity finds the peak, however narrow or far away, and bounds the tails.
    """

    def height(u: arb) -> arb:
        return logarithm(acb(u)).real

    peak = _peak(height, guess)
    top = height(peak).mid()
    ends, tails, width = [peak], arb(0), arb(0)
    for direction in (-1, 1):
        step = arb(direction)
        while height(peak + step) < top - 1:
            step /= 2
        width += abs(step)
        while True:
            end = (peak + step).mid()
            ends.append(end)
            fall = height(peak) - height(end)
            if fall > 0.7 * flint.ctx.prec + 10 or not fall.is_finite():
                break
            step *= 2
        tails += (height(end) - top).exp() * abs(end - peak) / fall
    ends.sort()
    tolerance = width * arb(2) ** -flint.ctx.prec
    total = acb(arb(0, tails.upper()), arb(0, tails.upper()))
    for low, high in zip(ends, ends[1:], strict=False):
        total += _integral(lambda u: (logarithm(u) - top).exp(), low, high, tolerance)
    return total * top.exp()


def _integral(function: Callable[[acb], acb], low: arb, high: arb, tolerance: arb) -> acb:
    raised: list[BaseException] = []  # python-flint would swallow these, Ctrl-C among them

    def guarded(u: acb, _: bool) -> acb:
        try:
            charge_effort()
            return acb(0) if raised else function(u)
        except BaseException as error:
            raised.append(error)
            return acb(0)

    value = acb.integral(guarded, low, high, abs_tol=tolerance)
    if raised:
        raise raised[0]
    return value


def _peak(height: Callable[[arb], arb], guess: arb) -> arb:
    """A point at which a concave function is within a fraction of its maximum."""
    point, step = guess.mid(), arb(1)
    for _ in range(20_000):
        here, left, right = (height(u).mid() for u in (point, point - step, point + step))
        if left > here or right > here:
            point, step = (point + (step if right > left else -step)).mid(), step * 2
        elif here - left.min(right) > 0.25:
            step /= 4
        else:
            break
    return point
