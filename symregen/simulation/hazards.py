"""The density of the time to failure at t, from paths that have not failed by then.

Where each way down has a rate, or is a clock whose own hazard is known, it is the mean of those at t. Otherwise, as
where a fixed time leads down, the failures in a short span after t are counted, with weights that cancel the slope.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import UndefinedError
from .experiments import Experiment, Gain
from .horizons import JUST_AFTER, Lives, Watch, is_by
from .process import RATE, Process
from .sampling import Array

_SHARE_OF_SPREAD, _TRIALS, _MOST_SUMS = 0.4, 1000, 2000


def hazard_experiment(process: Process, t: float, down: Array) -> Experiment:
    """Its two quantities are the density and the survival."""
    if not process.delay.any():
        failing = process.possible * ~down[process.source] * process.weight * _falls(process, down)[process.target]
        by_rate, *by_clock = (
            (failing * (process.trigger == own)).sum(axis=0) for own in (RATE, *range(len(process.clocks)))
        )
        if all(sampler.hazard or not own.any() for sampler, own in zip(process.samplers, by_clock, strict=True)):
            return _MeanHazard(process, process.starts, t, down, by_rate, by_clock)
    return _FailuresAfter(process, process.starts, t + _span(process, t), down, process.mask(()), t)


def _falls(process: Process, down: Array) -> Array:
    """The chance that entering each state is a failure at that same instant."""
    chances, passing = down * 1.0, process.immediate & ~down
    while not np.allclose(
        onward := np.where(passing, (process.flow * chances[process.target]).sum(axis=0), down), chances, 1e-14, 0
    ):
        chances = onward
    return chances


def _span(process: Process, t: float) -> float:
    """Short beside the spread of every time, and with no sum of fixed times in it, at which the density may jump."""
    samplers, rng = [*process.samplers, *process.step_samplers.values()], np.random.default_rng(0)
    spreads = [np.ptp(np.quantile(sampler.draw(rng, _TRIALS), [0.25, 0.75])) for sampler in samplers]
    span = _SHARE_OF_SPREAD * min(filter(None, [*spreads, *1 / process.rates.sum(axis=0), t or np.inf]))
    steps = {time for sampler in samplers for time in sampler.breaks if time}
    sums = latest = {0.0}
    while latest and len(sums) < _MOST_SUMS:
        latest = {float(f"{before + step:.13g}") for before in latest for step in steps if before < t + span} - sums
        sums = sums | latest
    return float(min([span, *(time - t for time in sums if time > t * JUST_AFTER)]))


@dataclass
class _MeanHazard(Watch):
    t: float
    down: Array
    by_rate: Array
    by_clock: list[Array]  # by slot and state, the chance that its firing is a failure

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        found, over = np.zeros((2, size)), np.zeros(size, bool)
        for stay in self.stays(size, rng, np.full(size, self.t), over, with_ages=True):
            over[stay.paths] = self.down[stay.state]
            here = np.flatnonzero(~over[stay.paths] & ~is_by(stay.end, self.t))
            state, since = stay.state[here], np.maximum(self.t - stay.begin[here], 0)
            rates = self.by_rate[state]
            for sampler, chances, ages in zip(self.process.samplers, self.by_clock, stay.ages, strict=True):
                if sampler.hazard:
                    own = sampler.hazard(np.maximum(ages[here] + since, 1e-300))
                    rates = rates + np.where(chances[state] > 0, chances[state] * own, 0)
            found[0, stay.paths[here]], found[1, stay.paths[here]] = rates, 1
        return found, np.zeros(size)


@dataclass
class _FailuresAfter(Lives):
    t: float

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        (lives,), weights = super().sample(gains, size, rng)
        if (is_by(lives, self.t) & (lives * JUST_AFTER >= self.t)).any():
            raise UndefinedError(
                f"the system fails at exactly time {self.t:g} with a positive chance, so it has no hazard"
            )
        span, alive = self.horizon - self.t, lives > self.t
        share = (lives - self.t) / span
        return np.array([np.where(alive & (share < 1 - 1e-9), (4 - 6 * share) / span, 0), alive], float), weights
