"""Numerical inversion of Laplace transforms: by residues, with proof, and along a vertical line, without.

No contour here bends into the left half-plane, where delays grow without bound.
"""

import math
from collections.abc import Callable, Mapping, Sequence

import flint
import sympy
from flint import acb, acb_poly, arb, fmpz_mpoly

from ..algebra.laplace import Delay, Delayed
from ..errors import LimitError, PrecisionError, UndefinedError
from .balls import Ball, Balls
from .precision import working_precision

MOST_NODES = 6_000
MOST_LINE_BITS = 3_000
MOST_SCAN_STEPS = 6_000
MOST_SERIES_WORK = 3_000_000

Transform = Callable[[Ball], Ball]


def by_residues(transform: Delayed, delays: Sequence[Delay], t: sympy.Expr, numbers: Balls) -> arb:
    """The inverse at t of a transform that is rational apart from its delays. At a jump, the value just after."""
    field = transform.field

    def read(polynomial: fmpz_mpoly) -> acb_poly:
        return acb_poly([field.export(c, numbers) for c in field.in_powers(polynomial)])

    top = {delay: read(part) for delay, part in transform.top.items() if delay <= t}
    bottom = {delay: read(part) for delay, part in transform.bottom.items()}
    common, total, bits = read(transform.common), arb(0), flint.ctx.prec
    times = {delay: numbers.convert(t - delay) for delay in delays}
    earlier = {d: [(loop, d - loop) for loop in transform.loops if d - loop in times] for d in delays}
    for factor, fixed, growing in transform.poles if delays else ():
        polynomial = read(factor)
        try:
            if polynomial.degree() == 1:
                roots = [-polynomial[0] / polynomial[1]]
            else:
                roots = polynomial.roots(tol=arb(2) ** (-bits // 2), maxprec=4 * bits)
        except ValueError:
            return arb.nan()  # not separated yet: more precision will do it
        for root in roots:
            total += _residue(root, (fixed, growing), top, bottom, common, times, earlier).real
    return total


def _residue(
    root: acb,
    orders: tuple[int, int],
    top: Mapping[Delay, acb_poly],
    bottom: Mapping[Delay, acb_poly],
    common: acb_poly,
    times: Mapping[Delay, arb],
    earlier: Mapping[Delay, list[tuple[Delay, Delay]]],
) -> acb:
    """The long division in Laurent series about one pole, whose order grows with each turn of a loop."""
    (fixed, growing), shift = orders, acb_poly([root, 1])
    depth: dict[Delay, int] = {}
    for delay, before in earlier.items():
        depth[delay] = max((depth[source] + 1 for _, source in before), default=0)
    length = fixed + growing * (max(depth.values()) + 1)
    if length * len(times) > MOST_SERIES_WORK:
        raise LimitError("there are too many kinks before this time to follow each of them")
    near = {delay: part(shift) for delay, part in bottom.items()}
    over_common = _reciprocal(common(shift).right_shift(fixed), length)
    over_bottom = _reciprocal(near[sympy.S.Zero].right_shift(growing), length)
    series: dict[Delay, acb_poly] = {}
    total = acb(0)
    for delay, time in times.items():
        term = (top[delay](shift) * over_common).left_shift(growing * depth[delay]) if delay in top else acb_poly()
        for loop, source in earlier[delay]:
            term -= (near[loop] * series[source]).left_shift(growing * (depth[delay] - 1 - depth[source]))
        series[delay] = (term.truncate(length) * over_bottom).truncate(length)
        order, value = fixed + growing * (depth[delay] + 1), acb(0)
        for n in range(order):
            value = value * time / (order - n) + series[delay][n]
        total += value * (root * time).exp()
    return total


def _reciprocal(series: acb_poly, length: int) -> acb_poly:
    first, *rest = series.truncate(length).coeffs()
    result = [1 / first]
    while rest and len(result) < length:
        result.append(-sum(c * r for c, r in zip(rest, reversed(result), strict=False)) / first)
    return acb_poly(result)


def along_line(transform: Transform, t: arb, frequency: arb) -> arb:
    """The inverse at t > 0 from the Fourier series on a vertical line, tapered smoothly above `frequency`.

    The radius is an estimate: the gap between two lengths of taper, and the aliasing from time 3t.

    >>> along_line(lambda s: 1 / s.sqrt(), arb(4), arb(0)).str(8, radius=False)  # 1/sqrt(pi t)
    '0.28209479'
    """
    bits = flint.ctx.prec - 12
    if bits > MOST_LINE_BITS:
        raise PrecisionError("the inversion of the transform did not establish the digits; the value may be exactly 0")
    with working_precision(3 * bits // 2 + 40):
        damping = bits * arb(2).log() / 2
        tolerance = abs(transform(1 / t)).upper() / t * arb(2) ** (8 - bits)
        steepness = (3 * damping).sqrt()
        flat, taper = math.ceil(min(float(frequency * t / arb.pi()), MOST_NODES)), 5 * bits // 4
        terms: list[arb] = []
        previous = None
        while flat + taper <= MOST_NODES:
            for k in range(len(terms), flat + taper):
                terms.append((-1) ** k * transform(acb(damping, arb.pi() * k) / t).real)
            tapered = (term * (steepness * (2 * k - taper) / taper).erfc() for k, term in enumerate(terms[flat:]))
            value: arb = (sum(terms[:flat]) + (sum(tapered) - terms[0]) / 2) * damping.exp() / t
            if not value.is_finite():
                return value
            if previous is not None and (gap := abs(value.mid() - previous.mid())) <= tolerance + 4 * value.rad():
                return value + arb(0, (gap + tolerance).upper())
            flat, taper = flat + 4, taper + taper // (6 if previous is None else 2)
            previous = value
    raise PrecisionError(
        "the inversion of the transform did not settle: the function has a kink or an oscillation near this time"
        " that could not be split off; ask for fewer digits, or simulate"
    )


def lasting_frequency(denominator: Transform, t: arb, highest: arb) -> arb:
    """The highest frequency, up to `highest`, of an oscillation that has not died away by time t.

    Such an oscillation is a zero of the denominator close to the imaginary axis. Walking up the axis in
    steps over which the denominator changes little, one finds it where the steps become short.
    """
    decay = flint.ctx.prec * arb(2).log() / t
    if highest < 2 * decay:
        return highest
    found, height, step = arb(0), decay.mid(), (decay / 4).mid()
    with working_precision(flint.ctx.prec + 40):
        here = denominator(acb(1 / t, height))
        for _ in range(MOST_SCAN_STEPS):
            if height > highest:
                return found
            there = denominator(acb(1 / t, height + step))
            change = abs(there.mid() / here.mid() - 1)
            if change < 0.6:
                here, height = there, (height + step).mid()
                found = height + decay / 4 if change * decay > 1.2 * step else found
                step = (step * (1.5 if change < 0.35 else 1)).min(height / 3).mid()
            else:
                step /= 2
    raise LimitError("the model has too many periods to tell whether its oscillations have died away by this time")


def initial_value(transform: Transform) -> arb:
    """The inverse just after 0, which is the limit of s F(s). The radius is an estimate."""
    far = arb(2) ** (4 * flint.ctx.prec)
    with working_precision(12 * flint.ctx.prec):
        first, second = ((s * transform(s)).real for s in (far, far * far))
    if abs(second) > 2 * abs(first):
        raise UndefinedError("the value is infinite at this time")
    if abs(second) < abs(first) / 2**20 or (first.is_zero() and second.is_zero()):
        return arb(0)
    result: arb = second + arb(0, abs(second - first).upper())
    return result
