"""Laws with numbers for their parameters, in floating point: how to draw from them, as they are or biased."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy
from numpy.typing import NDArray

from ..errors import LimitError, UnsupportedError
from ..laws.base import Law
from ..laws.composite import Mixture, PhaseType
from ..laws.elementary import Gamma, Uniform
from ..laws.log_concave import LogNormal, Weibull
from ..numerics.balls import Balls
from ..numerics.precision import refine

Array = NDArray[Any]
_MOST_REJECTED = 30_000_000
_RANGE = 1e150  # the product of a rate and a time must still be a float


@lru_cache(maxsize=1024)
def number(expr: sympy.Expr | int) -> float:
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


class Sampler(ABC):
    """A law's times. With an `order` d above 0, which needs `stretches`, they are drawn in proportion to x^d."""

    stretches = True

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array: ...

    def log_moment(self, order: int) -> float:
        raise NotImplementedError

    def beyond(self, rng: np.random.Generator, ages: Array) -> Array:
        """Times drawn given that each exceeds its age. By default, the first of many draws that does."""
        times, waiting, tries = ages.copy(), np.arange(ages.size), 1
        while waiting.size:
            if tries * waiting.size > _MOST_REJECTED:
                raise LimitError("minimal repairs reach an age that is too rare to draw; replace the unit sooner")
            draws = self.draw(rng, tries * waiting.size).reshape(tries, -1)
            times[waiting] = draws[(draws > ages[waiting]).argmax(axis=0), np.arange(waiting.size)]
            waiting, tries = waiting[times[waiting] <= ages[waiting]], 2 * tries
        return times

    @property
    def log_density(self) -> Callable[[Array], Array] | None:
        return None

    @property
    def hazard(self) -> Callable[[Array], Array] | None:
        """As a function of the age, if it is known and has a finite variance."""
        return None

    @property
    def breaks(self) -> list[float]:
        """The times at which it has an atom, or its density jumps."""
        return []


def sampler(law: Law) -> Sampler:
    """The way to draw from a law."""
    if isinstance(law, Mixture):
        return _Mixture(law)
    if isinstance(law, PhaseType):
        return _PhaseType(law)
    if isinstance(law, Gamma):
        return _Gamma(number(law.shape), 1.0, number(1 / law.rate))
    if isinstance(law, Weibull):
        return _Gamma(1.0, number(law.shape), number(law.scale))
    if isinstance(law, LogNormal):
        return _LogNormal(number(law.mu), number(law.sigma))
    if isinstance(law, Uniform):
        return _Uniform(number(law.low), number(law.width))
    if draw := getattr(law, "sample", None):
        return _DrawnByLaw(draw, [number(start) for start, _ in law.tail_pieces()])
    raise UnsupportedError(f"there is no way to draw times from {law}")


@dataclass
class _Gamma(Sampler):
    """(X/scale)^power has the standard gamma law of this shape, which covers Weibull too."""

    shape: float
    power: float
    scale: float

    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array:
        return self.scale * rng.standard_gamma(self.shape + order / self.power, size) ** (1 / self.power)

    def beyond(self, rng: np.random.Generator, ages: Array) -> Array:
        from scipy.special import gammaincc, gammainccinv  # slow to load

        standard, steps = (ages / self.scale) ** self.power, rng.standard_exponential(ages.size)
        if self.shape == 1:
            later = standard + steps
        else:
            later = gammainccinv(self.shape, gammaincc(self.shape, standard) * np.exp(-steps))
        return np.asarray(self.scale * later ** (1 / self.power))

    def log_moment(self, order: int) -> float:
        return order * math.log(self.scale) + math.lgamma(self.shape + order / self.power) - math.lgamma(self.shape)

    @property
    def log_density(self) -> Callable[[Array], Array]:
        constant = math.log(self.power) - math.lgamma(self.shape)
        return lambda x: (
            constant + self.shape * self.power * np.log(x / self.scale) - np.log(x) - (x / self.scale) ** self.power
        )

    @property
    def hazard(self) -> Callable[[Array], Array]:
        from scipy.special import gammaincc  # slow to load

        return lambda x: np.exp(self.log_density(x)) / gammaincc(self.shape, (x / self.scale) ** self.power)


@dataclass
class _LogNormal(Sampler):
    mu: float
    sigma: float

    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array:
        return rng.lognormal(self.mu + order * self.sigma**2, self.sigma, size)

    def beyond(self, rng: np.random.Generator, ages: Array) -> Array:
        from scipy.special import log_ndtr, ndtri_exp  # slow to load

        log_tail = log_ndtr((self.mu - np.log(ages)) / self.sigma) - rng.standard_exponential(ages.size)
        return np.asarray(np.exp(self.mu - self.sigma * ndtri_exp(log_tail)))

    def log_moment(self, order: int) -> float:
        return order * self.mu + (order * self.sigma) ** 2 / 2

    @property
    def log_density(self) -> Callable[[Array], Array]:
        spread = self.sigma * math.sqrt(2 * math.pi)
        return lambda x: -(((np.log(x) - self.mu) / self.sigma) ** 2) / 2 - np.log(x * spread)

    @property
    def hazard(self) -> Callable[[Array], Array]:
        from scipy.special import log_ndtr  # slow to load

        return lambda x: np.exp(self.log_density(x) - log_ndtr((self.mu - np.log(x)) / self.sigma))


@dataclass
class _Uniform(Sampler):
    low: float
    width: float

    def _span(self, order: int) -> float:
        """1 - (low/high)^(order + 1)."""
        return -math.expm1(-(order + 1) * math.log1p(self.width / self.low)) if self.low else 1.0

    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array:
        if not order:
            return self.low + self.width * rng.random(size)
        return (self.low + self.width) * (1 - self._span(order) * rng.random(size)) ** (1 / (order + 1))

    def beyond(self, rng: np.random.Generator, ages: Array) -> Array:
        return np.asarray(rng.uniform(ages, np.maximum(self.low + self.width, ages)))

    def log_moment(self, order: int) -> float:
        high = self.low + self.width
        share = self._span(order) * high / ((order + 1) * self.width) if self.width else 1
        return order * math.log(max(high, 1e-300)) + math.log(share)

    @property
    def log_density(self) -> Callable[[Array], Array] | None:
        if not self.width:
            return None
        return lambda x: np.where((self.low <= x) & (x <= self.low + self.width), -math.log(self.width), -np.inf)

    @property
    def breaks(self) -> list[float]:
        return [self.low, self.low + self.width]


class _Mixture(Sampler):
    def __init__(self, law: Mixture) -> None:
        self.log_shares = np.log([number(share) for share, _ in law.parts])
        self.parts = [sampler(part) for _, part in law.parts]
        self.stretches = all(part.stretches for part in self.parts)

    @property
    def breaks(self) -> list[float]:
        return [time for part in self.parts for time in part.breaks]

    def _log_terms(self, order: int) -> Array:
        return np.asarray(self.log_shares + [part.log_moment(order) if order else 0 for part in self.parts])

    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array:
        chosen = rng.choice(len(self.parts), size, p=np.exp(self._log_terms(order) - self.log_moment(order)))
        times = np.empty(size)
        for index, part in enumerate(self.parts):
            times[chosen == index] = part.draw(rng, int((chosen == index).sum()), order)
        return times

    def log_moment(self, order: int) -> float:
        return float(np.logaddexp.reduce(self._log_terms(order)))


class _PhaseType(Sampler):
    """With U the inverse of minus the generator, E X^d from each phase is d! U^d 1.

    Drawing in proportion to x^d is running the chain with d marks to be placed in time, each move
    weighted by U^(marks left) 1 at its end, and no ending before the last mark.
    """

    def __init__(self, law: PhaseType) -> None:
        chain = law.phases()
        phases = range(len(chain.endings))
        self.initial = np.array([number(chain.initial.get(i, 0)) for i in phases])
        self.rates = np.array([[number(row.get(j, 0)) for row in chain.moves] for j in phases])
        self.endings = np.array([number(rate) for rate in chain.endings])
        self.totals = self.rates.sum(axis=0) + self.endings
        self.sojourns = np.abs(np.linalg.inv(np.diag(self.totals) - self.rates.T))
        self.unit = float(self.sojourns.sum(axis=1).max())  # keeps the powers in range

    def _powers(self, order: int) -> Array:
        powers = np.ones((len(self.initial), order + 1))
        for marks in range(order):
            powers[:, marks + 1] = self.sojourns @ powers[:, marks] / self.unit
        return powers

    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array:
        powers, count = self._powers(order), len(self.initial)
        starts = self.initial * powers[:, order]
        times, live, marks = np.zeros(size), np.arange(size), np.full(size, order)
        phase = rng.choice(count, size, p=starts / starts.sum())
        while live.size:
            times[live] += rng.standard_exponential(live.size) / self.totals[phase]
            last = np.where(marks > 0, powers[phase, marks - 1] / self.unit, self.endings[phase])
            chosen = choose(np.vstack([self.rates[:, phase] * powers[:, marks], last]), rng)
            phase, marks = np.where(chosen < count, chosen, phase), marks - (chosen == count)
            live, phase, marks = live[marks >= 0], phase[marks >= 0], marks[marks >= 0]
        return times

    def log_moment(self, order: int) -> float:
        scaled = float(self.initial @ self._powers(order)[:, order])
        return math.lgamma(order + 1) + order * math.log(self.unit) + math.log(scaled)


@dataclass
class _DrawnByLaw(Sampler):
    sample: Callable[[np.random.Generator, int], Array]
    starts: list[float]
    stretches = False

    @property
    def breaks(self) -> list[float]:
        return self.starts

    def draw(self, rng: np.random.Generator, size: int, order: int = 0) -> Array:
        return np.array(self.sample(rng, size), float)
