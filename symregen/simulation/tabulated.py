"""Times that are known only by their transform, drawn from a table of their distribution function."""

from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np
import sympy
from flint import arb

from .. import limits
from ..algebra.laplace import DelayedTransform, S, Transforms
from ..errors import InputError
from ..laws.renewal.kinked import KinkedFunction
from ..numerics.precision import working_precision
from .sampling import Array, Sampler

_BITS, _MOST_KINKS, _MOST_POINTS = 64, 400, 20_000
_ERROR, _SHARE_OF_TAIL, _NEGLIGIBLE = 2e-5, 0.01, 1e-9
_NO_TIME = "it is not the transform of a time, as its distribution function"
_JUST_BEFORE = 1 - sympy.Rational(1, 2**40)


class Tabulated(Sampler):
    """For a transform in `S`. The distribution function is straight between its points, and upright at an atom."""

    stretches = False

    def __init__(self, transform: sympy.Expr, mean: float) -> None:
        self._times, self._chances = _table(transform, mean)

    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array:
        return np.asarray(np.interp(rng.random(size), self._chances, self._times))

    @property
    def breaks(self) -> list[float]:
        return list(self._times[1:][np.diff(self._times) == 0])


@lru_cache(maxsize=256)
def _table(transform: sympy.Expr, mean: float) -> tuple[Array, Array]:
    """An interval is halved until the function is close to its chord, and closer still in a tail."""
    field = Transforms()
    field.convert(S)
    exact = DelayedTransform(field.convert(transform / S), field)
    chance, end = _distribution(exact, mean), sympy.Rational(f"{mean:.2g}")
    known = {end: chance(end), sympy.S.Zero: chance(sympy.S.Zero)}
    while known[end] < 1 - _NEGLIGIBLE:
        end *= 2
        known[end] = chance(end)
    kinks = exact.delays(end, _MOST_KINKS) or [delay for delay in exact.top if delay <= end]
    before = {kink * _JUST_BEFORE: kink for kink in kinks if kink != 0}
    known |= {t: chance(t) for pair in before.items() for t in pair}
    waiting = [(low, high) for low, high in pairwise(sorted(known)) if low not in before]
    while waiting:
        low, high = waiting.pop()
        if known[high] - known[low] > _NEGLIGIBLE:
            limits.require(len(known), _MOST_POINTS, "the size of the table of its times")
            middle = (low + high) / 2
            value = known[middle] = chance(middle)
            allowed = min(_ERROR, _SHARE_OF_TAIL * abs(min(value, 1 - value)) + _NEGLIGIBLE)
            # The middle of a symmetric peak is on the chord too.
            if abs(value - (known[low] + known[high]) / 2) > allowed or known[high] - known[low] > 0.02:
                waiting += [(low, middle), (middle, high)]
    points = sorted(known)
    chances = np.array([0, *(known[t] for t in points)])
    if np.diff(chances).min() < -_ERROR:
        raise InputError(f"{_NO_TIME} falls")
    return np.array([0, *(float(before.get(t, t)) for t in points)]), np.maximum.accumulate(chances)


def _distribution(exact: DelayedTransform, mean: float) -> Callable[[sympy.Expr], float]:
    first_kink = min(filter(None, (*exact.top, *exact.loops)), default=None)
    function = KinkedFunction(exact, lambda: arb(mean), first_kink)

    def chance(t: sympy.Expr, bits: int = _BITS) -> float:
        with working_precision(bits):
            delays = function.kinks(t, _MOST_KINKS) if t != 0 else function.delays(t, 1)
            value = function.at_once(t) if delays is None else function.by_pieces(delays, t)
        if value < -_NEGLIGIBLE or value > 1 + _NEGLIGIBLE:
            raise InputError(f"{_NO_TIME} is {float(value):.3g} at {float(t):.3g}")
        return float(value) if value.rad() < _NEGLIGIBLE / 10 else chance(t, 2 * bits)

    return chance
