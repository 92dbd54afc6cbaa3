"""Integrals to the working precision, with errors measured relative to the integral itself."""

from collections.abc import Callable

import flint
from flint import acb, arb

from ..errors import PrecisionError

_MOST_LEVELS = 13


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
        total += acb.integral(lambda u, _: (logarithm(u) - top).exp(), low, high, abs_tol=tolerance)
    return total * top.exp()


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


def integrate_smooth(integrand: Callable[[arb], arb], low: arb, high: arb | None) -> arb:
    """The integral from low to high (None for infinity) by the double-exponential rule.

    The integrand may be singular at the ends but must be smooth between them. The radius of the
    ball is the gap between the last two refinements: an estimate, not a proof.

    >>> integrate_smooth(lambda x: (-x).exp() / 10**40, arb(0), None).str(8, radius=False)
    '1.0000000e-40'
    """
    tolerance = arb(2) ** (20 - flint.ctx.prec)
    length = (low if low > 0 else arb(1)) if high is None else high - low

    def term(t: arb) -> arb:
        stretch = (arb.pi() / 2 * t.sinh()).exp()
        weight = arb.pi() / 2 * t.cosh() * stretch * length
        if high is None:
            return weight * integrand(low + length * stretch)
        share = 1 / (1 + stretch**2)
        x = high - length * share if t > 0 else low + length * share * stretch**2
        return 2 * weight * stretch * share**2 * integrand(x)

    total, step, previous = term(arb(0)), arb(1), None
    for level in range(_MOST_LEVELS):
        for direction in (1, -1):
            t, quiet = step * direction, 0
            while quiet < 2 and abs(t) < 12:
                value = term(t)
                if not value.is_finite() and abs(t) > 2:
                    break  # the node cannot be told from the end at this precision
                total += value
                quiet = quiet + 1 if abs(t) > 2 and abs(value.mid()) <= abs(total.mid()) * tolerance else 0
                t += step * direction * (2 if level else 1)
        estimate = total * step
        if not estimate.is_finite():
            return estimate
        if previous is not None and level > 2:
            gap = abs(estimate.mid() - previous.mid())
            if gap <= abs(estimate.mid()) * tolerance + 4 * estimate.rad():
                return estimate + arb(0, (gap + abs(estimate) * tolerance).upper())
        previous, step = estimate, step / 2
    raise PrecisionError("a quadrature did not settle; ask for fewer digits")
