"""Inversion of Laplace transforms along a vertical line. The radii are estimates.

No contour here bends into the left half-plane, where delays grow without bound.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache

import flint
from flint import acb, arb

from ...errors import LimitError, PrecisionError, UndefinedError
from ..balls import Ball
from ..precision import working_precision

MOST_NODES = 20_000
MOST_BANDS = 60
MOST_LINE_BITS = 3_000
MOST_SCAN_STEPS = 6_000

Transform = Callable[[Ball], Ball]
Bands = list[tuple[arb, arb]]
"""Intervals of frequency in rising order, the first from 0."""


def along_line(transform: Transform, t: arb, bands: Bands, patience: int = 50, last: int | None = None) -> arb:
    """The inverse at t > 0 from the Fourier series on a vertical line, tapered smoothly outside the bands.

    The radius is an estimate: the gap between two lengths of taper, and the aliasing from time 3t. Near a kink
    the taper has to grow, and it is given up at `patience` times its first length. For a sequence, whose transform
    repeats, the nodes end at the `last`.

    >>> along_line(lambda s: 1 / s.sqrt(), arb(4), [(arb(0), arb(0))]).str(8, radius=False)  # 1/sqrt(pi t)
    '0.28209479'
    """

    def at_nodes(damping: arb, numbers: Sequence[int]) -> list[Ball]:
        return [transform(acb(damping, arb.pi() * k) / t).real for k in numbers]

    return tapered_series(at_nodes, lambda: transform(1 / t), t, bands, patience, last)


def tapered_series(
    at_nodes: Callable[[arb, Sequence[int]], Sequence[Ball]],
    size: Callable[[], Ball],
    t: arb,
    bands: Bands,
    patience: int,
    last: int | None = None,
) -> Ball:
    """As `along_line`, for a transform that is cheaper at many nodes at once, or whose function is complex.

    `at_nodes(damping, numbers)` gives its mean over the two nodes (damping ± iπk)/t for each k. `size` is its value
    near 1/t, to which the error is relative.
    """
    bits = flint.ctx.prec - 12
    if bits > MOST_LINE_BITS:
        raise PrecisionError("the inversion of the transform did not establish the digits; the value may be exactly 0")
    with working_precision(3 * bits // 2 + 40):
        damping = bits * arb(2).log() / 2
        tolerance = abs(size()).upper() / t * arb(2) ** (8 - bits)
        spans = [(node_at(low, t), node_at(high, t) + 1) for low, high in bands]
        terms: dict[int, Ball] = {}
        taper, previous = 5 * bits // 4, None
        while taper <= patience * bits and (weights := taper_weights(spans, taper, bits, last)):
            if new := [k for k in weights if k not in terms]:
                terms |= {k: -term if k % 2 else term for k, term in zip(new, at_nodes(damping, new), strict=True)}
            value: Ball = sum(weight * terms[k] for k, weight in weights.items()) * damping.exp() / t
            if not value.is_finite():
                return value
            if previous is not None and (gap := abs(value.mid() - previous.mid())) <= tolerance + 4 * value.rad():
                error = arb(0, (gap + tolerance).upper())
                return value + (error if isinstance(value, arb) else acb(error, error))
            taper += taper // (6 if previous is None else 2)
            previous = value
    raise PrecisionError(
        "the inversion of the transform did not settle: the function has a kink or an oscillation near this time"
        " that could not be split off; ask for fewer digits, or simulate"
    )


def node_at(frequency: arb, t: arb) -> int:
    return int((frequency * t / arb.pi()).mid().floor().unique_fmpz())


@lru_cache(maxsize=16)
def _taper(length: int, bits: int) -> list[arb]:
    """Weights that fall from 1 to 0, so smoothly that these bits are kept."""
    steepness = (3 * bits * arb(2).log() / 2).sqrt()
    falling = [(steepness * (length - 2 * n) / length).erfc() / 2 for n in range(1, length // 2 + 1)]
    return [*(1 - weight for weight in falling[: (length - 1) // 2]), *reversed(falling)]


def taper_weights(spans: list[tuple[int, int]], taper: int, bits: int, last: int | None) -> dict[int, arb]:
    """The weight of each node: 1 on the spans, falling to 0 over `taper` nodes. Empty if there are too many."""
    merged = spans[:1]
    for low, high in spans[1:]:
        if low <= merged[-1][1] + 2 * taper:
            low = merged.pop()[0]
        merged.append((low, high))
    if last is not None and merged[-1][1] + taper >= last:
        merged[-1] = (merged[-1][0], last)
    if sum(high - low + 2 * taper for low, high in merged) > MOST_NODES:
        return {}
    weights = {k: arb(1) for low, high in merged for k in range(low, high + 1)}
    for n, weight in enumerate(_taper(taper, bits), 1):
        weights |= {k: weight for low, high in merged for k in (low - n, high + n) if k > 0}
    return {k: weight / (2 if k in (0, last) else 1) for k, weight in weights.items() if last is None or k <= last}


def decay_rate(t: arb) -> arb:
    """The rate of decay past which nothing is left at time t, at the working precision."""
    rate: arb = flint.ctx.prec * arb(2).log() / t
    return rate


def lasting_bands(denominator: Transform, t: arb, highest: arb, harmonics: bool = True) -> Bands | None:
    """The frequencies of the oscillations that have not died away by time t, or None if precision is short.

    Such an oscillation is a zero of the denominator close to the imaginary axis. Walking up the axis in
    steps over which the denominator changes little, one finds it where the steps become short. The walk
    goes to `highest`, and with `harmonics` on past the next harmonic of whatever it finds.
    """
    decay = decay_rate(t)
    bands, height, step = [(arb(0), arb(0))], (1 / t).mid(), (1 / t).mid()
    with working_precision(2 * flint.ctx.prec):
        here = denominator(acb(1 / t, height))
        for _ in range(MOST_SCAN_STEPS):
            if height > highest and (not harmonics or height > 2.2 * bands[-1][1]):
                return bands
            if len(bands) > MOST_BANDS:
                break
            there = denominator(acb(1 / t, height + step))
            if not (abs(there) > 0 and abs(here) > 0):
                return None
            change = abs(there.mid() / here.mid() - 1)
            if not change < 0.6:
                step /= 2
                continue
            if change * decay > 0.8 * step:
                low = bands.pop()[0] if height - bands[-1][1] < decay else height
                bands.append((low, height + step))
            here, height = there, (height + step).mid()
            step = (step * (1.5 if change < 0.35 else 1)).min(height / 3).mid()
    raise LimitError("the system is so nearly periodic that this time is too many periods away; try an earlier one")


def best_tilt(transform: Transform, converges: Callable[[arb], bool], t: arb) -> arb:
    """About the c ≥ 0 that makes e^(-ct) F(-c) least, for a positive function f.

    Then e^(cu) f(u) is not small at u = t, however small f is.
    """

    def height(c: arb) -> arb:
        value = transform(-c).real if converges(-c) else arb.nan()
        return value.log() - c * t

    first = (7.3 / t).mid()  # not a round number, so that no rate of the model is hit exactly
    tilt, step, growth = arb(0), first, 2.0
    if not converges(-first):
        return tilt
    lowest = transform(1 / t).real.log() + 1
    while step * t > 1 and tilt * t < 2**200:
        trial = (tilt + step).mid()
        if (value := height(trial)) < lowest:
            tilt, lowest = trial, value
        else:
            growth = 0.5
        step *= growth
    return tilt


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
