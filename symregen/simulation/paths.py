"""Many paths of a process, advanced together one move at a time.

Each path follows either the true law or one of the guides, in equal shares, and is weighted by its
true likelihood over that of this mixture. So no weight exceeds the number of laws mixed.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeAlias

import numpy as np

from ..errors import UnsupportedError
from .guidance import Guide
from .process import FRESH, IMMEDIATE, Process
from .sampling import Array, Sampler, choose

_UNGUIDED = 0.1  # the share of a guide's moves that follow the true law, so that it misses no route
_HURRIED = 0.7  # the share of a rare clock's times that a guide draws short
_MOST_STALLS = 3_000  # minimal repairs so close together that a float cannot tell them apart
_TIE = 1 - 1e-14  # two clocks whose times are in a ratio closer to 1 fire together

Start: TypeAlias = int | Mapping[int, float]
"""A state, or the chance of each."""


class Paths:
    """The paths still under way. Every array has one of them to a column.

    `follows` is the index of a path's guide, or the number of guides for the true law. By guide, `seeking` says whether
    the goal is still ahead, and `log_ratio` is the log-likelihood over the true one. `left` is the time on each clock,
    and `due` the age at which it will fire, which is followed only where there are minimal repairs, or `with_ages`.
    """

    def __init__(
        self,
        process: Process,
        start: Start,
        size: int,
        rng: np.random.Generator,
        guides: Sequence[Guide] = (),
        with_ages: bool = False,
    ) -> None:
        self.process, self.rng, self.guides = process, rng, guides
        chances = start if isinstance(start, Mapping) else {start: 1.0}
        drawn = rng.choice(list(chances), size, p=list(chances.values())) if len(chances) > 1 else next(iter(chances))
        self.state: Array = np.full(size, drawn)
        self.follows: Array = rng.integers(len(guides) + 1, size=size)
        self.seeking: Array = np.ones((len(guides), size), bool)
        self.log_ratio: Array = np.zeros((len(guides), size))
        self.left: Array = np.full((len(process.clocks), size), np.inf)
        self._stalls = 0
        self.due: Array = np.zeros((len(process.clocks) if with_ages or process.resumes.any() else 0, size))
        self._start_clocks(process.running[:, self.state])

    def start_in_equilibrium(self, chances: Array) -> None:
        """Put the paths in states drawn by these chances, with the clocks seen at a random instant of their runs."""
        size = self.state.size
        self.state = self.rng.choice(len(chances), size, p=chances)
        for slot, sampler in enumerate(self.process.samplers):
            left = sampler.draw(self.rng, size, 1) * self.rng.random(size)
            self.left[slot] = np.where(self.process.running[slot, self.state], left, np.inf)

    def log_weights(self, which: Array) -> Array:
        mixed = np.logaddexp.reduce(self.log_ratio.take(which, axis=1), axis=0, initial=0.0)
        return np.log(len(self.guides) + 1) - mixed

    def keep(self, which: Array) -> None:
        self.state, self.follows, self.seeking, self.log_ratio, self.left = (
            array.take(which, axis=-1) for array in (self.state, self.follows, self.seeking, self.log_ratio, self.left)
        )
        self.due = self.due.take(which, axis=-1)

    def advance(self) -> tuple[Array, Array]:
        """Make a move on every path: its number, and the time spent before it (infinite if there is no way out)."""
        process, state, size = self.process, self.state, self.state.size
        first, horizon = self._next_clock()
        race = _Race(process, state, first, horizon, process.rates.take(state, axis=1))
        races = [self._guided_race(index, race) for index in range(len(self.guides))]
        tilts = [self._tilt(index, own.chances) for index, own in enumerate(races)]
        chances, total, early = race.chances, race.total, race.early
        for index, own in enumerate(races):
            guided = self.follows == index
            chances = np.where(guided, own.chances * tilts[index], chances)
            if own is not race:
                total, early = np.where(guided, own.total, total), np.where(guided, own.early, early)
        exits = np.where((total == 0) & (horizon == np.inf), 0, choose(chances, self.rng))
        move, chosen = exits * process.size + state, exits * size + np.arange(size)
        by_rate = process.rates.take(move) > 0
        rushes = self._rushes(by_rate)
        time = np.where(by_rate, -np.log1p(-early * self._quantiles(rushes)) / total, horizon)
        for index, own in enumerate(races):
            self.log_ratio[index] += np.log(tilts[index].take(chosen))
            if own is not race:
                faster = np.where(by_rate, own.rates.take(chosen) / race.rates.take(chosen), 1)
                self.log_ratio[index] += np.log(faster) - np.where(total > 0, (own.total - race.total) * time, 0)
        for index, d in rushes.items():
            some = np.flatnonzero(d > 1)
            rest = np.maximum(1 + np.expm1(-race.total[some] * time[some]) / race.early[some], 0)
            self.log_ratio[index, some] += np.log(_UNGUIDED + (1 - _UNGUIDED) * d[some] * rest ** (d[some] - 1))
        self.state = process.target.take(move)
        for index, guide in enumerate(self.guides):
            self.seeking[index] &= ~guide.goal.take(self.state)
        if process.clocks:
            origins = process.slots.take(move, axis=1)
            kept = np.maximum(origins, 0) * size + np.arange(size)
            self.left = np.where(origins >= 0, np.maximum(self.left.take(kept) - time, 0), np.inf)
            self.due = self.due.take(kept) if self.due.size else self.due
            self._start_clocks(origins == FRESH)
            if self.due.size:
                self._resume_clocks(np.where(process.resumes.take(move), process.trigger.take(move), IMMEDIATE))
        return move, time + self._step_times(move)

    def _step_times(self, move: Array) -> Array:
        """Of the steps of a semi-Markov process: their means, unless the process has been given their laws."""
        times = self.process.delay.take(move)
        for own, sampler in self.process.step_samplers.items():
            if (paths := np.flatnonzero(move == own)).size:
                times[paths] = sampler.draw(self.rng, paths.size)
        return times

    def _next_clock(self) -> tuple[Array, Array]:
        process = self.process
        first, horizon = np.full(self.state.size, IMMEDIATE), np.where(process.immediate.take(self.state), 0, np.inf)
        for slot, left in enumerate(self.left):
            first = np.where(left < horizon, slot, first)
            horizon = np.minimum(left, horizon)
        if len(self.left) > 1 and not process.clocks_alike:
            due = (self.left * _TIE <= horizon) & (first >= 0)
            for path in np.flatnonzero(due.sum(axis=0) > 1)[:1]:
                one, other = (process.clocks[slot] for slot in np.flatnonzero(due[:, path])[:2])
                raise UnsupportedError(
                    f"in state '{process.names[self.state[path]]}' the clocks '{one}' and '{other}' fire at the"
                    " same instant, and the model does not say which is first; make their times differ"
                )
        return first, horizon

    def _guided_race(self, index: int, race: "_Race") -> "_Race":
        """The race as this guide runs it."""
        if (boost := self.guides[index].boost) is None:
            return race
        return replace(race, rates=race.rates * np.where(self.seeking[index], boost.take(self.state, axis=1), 1))

    def _tilt(self, index: int, chances: Array) -> Array:
        """The factor by which this guide multiplies the chance of each exit."""
        appeal = self.guides[index].appeal.take(self.state, axis=1)
        mean = (appeal * chances).sum(axis=0)
        return np.where(self.seeking[index] & (mean > 1e-300), _UNGUIDED + (1 - _UNGUIDED) * appeal / mean, 1)

    def _rushes(self, by_rate: Array) -> dict[int, Array]:
        """For each guide that rushes, the number of moves that it has to fit in on each path."""
        return {
            index: np.where(by_rate & self.seeking[index], guide.rush.take(self.state), 1)
            for index, guide in enumerate(self.guides)
            if guide.rush is not None
        }

    def _quantiles(self, rushes: dict[int, Array]) -> Array:
        """Where each wait falls in its law. In a rush with d moves to fit in, it is the least of d uniform numbers."""
        rest = 1 - self.rng.random(self.state.size)
        for index, d in rushes.items():
            rushed = np.flatnonzero((d > 1) & (self.follows == index) & (self.rng.random(rest.size) >= _UNGUIDED))
            rest[rushed] **= 1 / d[rushed]
        return 1 - rest

    def _start_clocks(self, fresh: Array) -> None:
        """Draw the clocks that start now."""
        for slot, sampler in enumerate(self.process.samplers):
            paths = np.flatnonzero(fresh[slot])
            if not paths.size:
                continue
            times, states = sampler.draw(self.rng, paths.size), self.state[paths]
            biases: list[tuple[int, _Hurry | _Stretch]] = []
            for index, guide in enumerate(self.guides):
                if guide.hurry[slot].any():
                    biases.append((index, _Hurry(sampler, guide.hurry[slot, states] * self.seeking[index, paths])))
                if slot in guide.stretch:
                    biases.append((index, _Stretch(sampler, guide.stretch[slot], states, self.seeking[index, paths])))
            for index, bias in biases:
                bias.redraw(times, self.follows[paths] == index, self.rng)
            for index, bias in biases:
                self.log_ratio[index, paths] += bias.log_tilt(np.maximum(times, 1e-300))
            self.left[slot, paths] = times
            if self.due.size:
                self.due[slot, paths] = times

    def _resume_clocks(self, slots: Array) -> None:
        """On each path, draw the next firing of the clock in this slot, given that it is later than the last."""
        for slot in np.unique(slots[slots >= 0]).tolist():
            paths = np.flatnonzero(slots == slot)
            ages = self.due[slot, paths]
            later = self.process.samplers[slot].beyond(self.rng, ages)
            self._stalls += bool((later <= ages).any())
            if self._stalls > _MOST_STALLS or not np.isfinite(later).all():
                raise UnsupportedError(
                    f"minimal repairs of clock '{self.process.clocks[slot]}' come ever faster, as it reaches an age"
                    " that its law all but rules out; replace the unit sooner"
                )
            self.due[slot, paths], self.left[slot, paths] = later, np.maximum(later - ages, 0)


@dataclass
class _Race:
    """The moves at these rates against the `first` clock, which fires at the `horizon` unless one comes `early`."""

    process: Process
    state: Array
    first: Array
    horizon: Array
    rates: Array

    def __post_init__(self) -> None:
        process, self.total = self.process, self.rates.sum(axis=0)
        exposure = np.where(self.total > 0, self.total * self.horizon, 0)
        self.early = -np.expm1(-exposure)
        self.chances = self.rates * np.where(self.total > 0, self.early / self.total, 0)
        if process.clocks or process.immediate.any():
            on_time = process.trigger.take(self.state, axis=1) == self.first
            self.chances += on_time * process.weight.take(self.state, axis=1) * np.exp(-exposure)


class _Hurry(NamedTuple):
    """Where its scale is not 0, a time mostly takes the law with the tail scale/(scale + x)."""

    sampler: Sampler
    scales: Array

    def redraw(self, times: Array, guided: Array, rng: np.random.Generator) -> None:
        which = np.flatnonzero(guided & (self.scales > 0) & (rng.random(times.size) < _HURRIED))
        times[which] = self.scales[which] * rng.pareto(1, which.size)

    def log_tilt(self, times: Array) -> Array:
        assert self.sampler.log_density
        hurried = np.log(_HURRIED * self.scales) - 2 * np.log(self.scales + times) - self.sampler.log_density(times)
        return np.where(self.scales > 0, np.logaddexp(np.log1p(-_HURRIED), hurried), 0)


class _Stretch(NamedTuple):
    """A time is drawn in proportion to x^d, where `log_shares` gives the chance of each d in each state."""

    sampler: Sampler
    log_shares: Array
    states: Array
    seeking: Array

    def redraw(self, times: Array, guided: Array, rng: np.random.Generator) -> None:
        which = np.flatnonzero(guided & self.seeking)
        orders = choose(np.exp(self.log_shares).take(self.states[which], axis=1), rng)
        for order in np.unique(orders[orders > 0]).tolist():
            chosen = which[orders == order]
            times[chosen] = self.sampler.draw(rng, chosen.size, order)

    def log_tilt(self, times: Array) -> Array:
        orders = np.arange(len(self.log_shares))
        constants = self.log_shares - [[self.sampler.log_moment(order)] for order in orders.tolist()]
        terms = constants.take(self.states, axis=1) + orders[:, None] * np.log(times)
        largest = terms.max(axis=0)
        return np.where(self.seeking, largest + np.log(np.exp(terms - largest).sum(axis=0)), 0)
