"""Concrete laws in floating point: how to draw from them, and their densities."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from ..errors import UnsupportedError
from ..laws.base import Law
from ..laws.composite import Mixture, PhaseType
from ..laws.elementary import Gamma, Uniform
from ..laws.log_concave import LogNormal, Weibull
from ..numerics.balls import Balls
from ..numerics.precision import refine

Array = NDArray[Any]
_RANGE = 1e150  # the product of a rate and a time must still be a float


@lru_cache(maxsize=1024)
def number(expr: Any) -> float:
    """An exact number as a float, refused if it is too large or small to compute with."""
    expr = sympy.S(expr)
    if expr == 0:
        return 0.0
    value = float(expr if expr.is_Rational else refine(lambda: Balls().convert(expr).real, 16))
    if not 1 / _RANGE <= abs(value) <= _RANGE:
        raise UnsupportedError(f"simulation takes numbers from {1 / _RANGE:.0e} to {_RANGE:.0e}, not {expr.evalf(3)}")
    return value


def choose(weights: Array, rng: np.random.Generator) -> Array:
    """For each column, a row drawn in proportion to its weight."""
    running = weights.copy()
    for row in range(1, len(running)):  # several times faster than cumsum down so short an axis
        running[row] += running[row - 1]
    return (running[:-1] <= rng.random(weights.shape[1]) * running[-1]).sum(axis=0)


@dataclass(frozen=True)
class Sampler:
    """`draw(rng, size)` gives times. `log_density` is there for the laws that can be biased."""

    draw: Callable[[np.random.Generator, int], Array]
    log_density: Callable[[Array], Array] | None = None


def sampler(law: Law) -> Sampler:
    """Built from partial functions, so that it can be sent to another process."""
    if isinstance(law, Mixture):
        shares = np.array([number(share) for share, _ in law._parts])
        return Sampler(partial(_mixture, shares, [sampler(part) for _, part in law._parts]))
    if isinstance(law, PhaseType):
        chain = law._phases()
        phases = range(len(chain.endings))
        rates = [[*(row.get(j, 0) for j in phases), end] for row, end in zip(chain.moves, chain.endings, strict=True)]
        initial = np.array([number(chain.initial.get(i, 0)) for i in phases])
        return Sampler(partial(_phase_type, initial, np.array([list(map(number, row)) for row in rates]).T))
    if isinstance(law, Gamma):
        return _family(_gamma, _gamma_density, law._shape, 1 / law._rate)
    if isinstance(law, Weibull):
        return _family(_weibull, _weibull_density, law._shape, law._scale)
    if isinstance(law, LogNormal):
        return _family(_lognormal, _lognormal_density, law._mu, law._sigma)
    if isinstance(law, Uniform):
        return _family(_uniform, None if law._width == 0 else _uniform_density, law._low, law._width)
    if draw := getattr(law, "_sample", None):
        return Sampler(draw)
    raise UnsupportedError(f"there is no way to draw times from {law}")


def _family(draw: Callable[..., Array], density: Callable[..., Array] | None, *arguments: sympy.Expr) -> Sampler:
    values = list(map(number, arguments))
    return Sampler(partial(draw, *values), partial(density, *values) if density else None)


def _gamma(shape: float, scale: float, rng: np.random.Generator, size: int) -> Array:
    return rng.gamma(shape, scale, size)


def _gamma_density(shape: float, scale: float, x: Array) -> Array:
    return (shape - 1) * np.log(x / scale) - x / scale - math.lgamma(shape) - math.log(scale)


def _weibull(shape: float, scale: float, rng: np.random.Generator, size: int) -> Array:
    return scale * rng.weibull(shape, size)


def _weibull_density(shape: float, scale: float, x: Array) -> Array:
    return math.log(shape / scale) + (shape - 1) * np.log(x / scale) - (x / scale) ** shape


def _lognormal(mu: float, sigma: float, rng: np.random.Generator, size: int) -> Array:
    return rng.lognormal(mu, sigma, size)


def _lognormal_density(mu: float, sigma: float, x: Array) -> Array:
    return -(((np.log(x) - mu) / sigma) ** 2) / 2 - np.log(x * sigma * math.sqrt(2 * math.pi))


def _uniform(low: float, width: float, rng: np.random.Generator, size: int) -> Array:
    return low + width * rng.random(size)


def _uniform_density(low: float, width: float, x: Array) -> Array:
    return np.where((low <= x) & (x <= low + width), -math.log(width), -np.inf)


def _mixture(shares: Array, parts: list[Sampler], rng: np.random.Generator, size: int) -> Array:
    chosen, times = rng.choice(len(parts), size, p=shares), np.empty(size)
    for index, part in enumerate(parts):
        times[chosen == index] = part.draw(rng, int((chosen == index).sum()))
    return times


def _phase_type(initial: Array, rates: Array, rng: np.random.Generator, size: int) -> Array:
    times, live, phase = np.zeros(size), np.arange(size), rng.choice(len(initial), size, p=initial)
    totals = rates.sum(axis=0)
    while live.size:
        times[live] += rng.standard_exponential(live.size) / totals[phase]
        phase = choose(rates[:, phase], rng)
        live, phase = live[phase < len(initial)], phase[phase < len(initial)]
    return times
