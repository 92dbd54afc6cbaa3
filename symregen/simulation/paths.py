"""Many paths of a process, advanced together one move at a time.

Each path follows either the true law or one of the guides, in equal shares, and is weighted by its
true likelihood over that of this mixture. So no weight exceeds the number of laws mixed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import UnsupportedError
from .guidance import Guide
from .process import FRESH, IMMEDIATE, Process
from .sampling import Array, Sampler, choose

_UNGUIDED = 0.1  # the share of a guide's moves that follow the true law, so that it misses no route
_HURRIED, _STRETCHED = 0.7, 0.5
_TIE = 1 - 1e-14


class Paths:
    """The paths still under way. Every array has one of them to a column."""

    def __init__(
        self, process: Process, start: int, size: int, rng: np.random.Generator, guides: Sequence[Guide] = ()
    ) -> None:
        self.process, self.rng, self.guides = process, rng, guides
        self.state: Array = np.full(size, start)
        self.follows: Array = rng.integers(len(guides) + 1, size=size)
        self.seeking: Array = np.ones((len(guides), size), bool)
        self.log_ratio: Array = np.zeros((len(guides), size))
        self.left: Array = np.full((len(process.clocks), size), np.inf)
        self._wind(process.running[:, self.state])

    def log_weights(self, which: Array) -> Array:
        mixed = np.logaddexp.reduce(self.log_ratio.take(which, axis=1), axis=0, initial=0.0)
        return np.log(len(self.guides) + 1) - mixed

    def keep(self, which: Array) -> None:
        self.state, self.follows, self.seeking, self.log_ratio, self.left = (
            array.take(which, axis=-1) for array in (self.state, self.follows, self.seeking, self.log_ratio, self.left)
        )

    def advance(self) -> tuple[Array, Array]:
        """Make a move on every path: its number, and the time spent before it (infinite if there is no way out)."""
        process, state, size = self.process, self.state, self.state.size
        first, horizon = self._next_clock()
        total = process.total_rate.take(state)
        exposure = np.where(total > 0, total * horizon, 0)
        early = -np.expm1(-exposure)
        chances = process.rates.take(state, axis=1) * np.where(total > 0, early / total, 0)
        if process.clocks or process.immediate.any():
            on_time = process.trigger.take(state, axis=1) == first
            chances += on_time * process.weight.take(state, axis=1) * np.exp(-exposure)
        stuck = (total == 0) & (horizon == np.inf)
        move = np.where(stuck, 0, self._choose(chances)) * process.size + state
        by_rate = process.rates.take(move) > 0
        time = np.where(by_rate, -np.log1p(-early * self._quantiles(by_rate)) / total, horizon)
        self.state = process.target.take(move)
        for index, guide in enumerate(self.guides):
            self.seeking[index] &= ~guide.goal.take(self.state)
        if process.clocks:
            origins = process.slots.take(move, axis=1)
            kept = self.left.take(np.maximum(origins, 0) * size + np.arange(size))
            self.left = np.where(origins >= 0, np.maximum(kept - time, 0), np.inf)
            self._wind(origins == FRESH)
        return move, time + process.delay.take(move)

    def _next_clock(self) -> tuple[Array, Array]:
        process = self.process
        first, horizon = np.full(self.state.size, IMMEDIATE), np.where(process.immediate.take(self.state), 0, np.inf)
        for slot, left in enumerate(self.left):
            first = np.where(left < horizon, slot, first)
            horizon = np.minimum(left, horizon)
        if len(self.left) > 1 and not process.crews_alike:
            due = (self.left * _TIE <= horizon) & (first >= 0)
            for path in np.flatnonzero(due.sum(axis=0) > 1)[:1]:
                one, other = (process.clocks[slot] for slot in np.flatnonzero(due[:, path])[:2])
                raise UnsupportedError(
                    f"in state '{process.names[self.state[path]]}' the clocks '{one}' and '{other}' fire at the"
                    " same instant, and the model does not say which is first; make their times differ"
                )
        return first, horizon

    def _choose(self, chances: Array) -> Array:
        tilts, biased = [], chances
        for index, guide in enumerate(self.guides):
            appeal = guide.appeal.take(self.state, axis=1)
            mean = (appeal * chances).sum(axis=0)
            tilts.append(
                np.where(self.seeking[index] & (mean > 1e-300), _UNGUIDED + (1 - _UNGUIDED) * appeal / mean, 1)
            )
            biased = np.where(self.follows == index, chances * tilts[-1], biased)
        exits = choose(biased, self.rng)
        for index, tilt in enumerate(tilts):
            self.log_ratio[index] += np.log(tilt.take(exits * exits.size + np.arange(exits.size)))
        return exits

    def _quantiles(self, by_rate: Array) -> Array:
        """Where each wait falls in its law. In a rush with d moves to fit in, it is the least of d uniform numbers."""
        size = self.state.size
        rest = 1 - self.rng.random(size)
        steps = {
            index: np.where(by_rate & self.seeking[index], guide.most_steps.take(self.state), 1)
            for index, guide in enumerate(self.guides)
            if guide.rushes
        }
        for index, d in steps.items():
            rushed = np.flatnonzero((d > 1) & (self.follows == index) & (self.rng.random(size) >= _UNGUIDED))
            rest[rushed] **= 1 / d[rushed]
        for index, d in steps.items():
            some = np.flatnonzero(d > 1)
            self.log_ratio[index, some] += np.log(_UNGUIDED + (1 - _UNGUIDED) * d[some] * rest[some] ** (d[some] - 1))
        return 1 - rest

    def _wind(self, fresh: Array) -> None:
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
                if guide.rushes and sampler.stretches:
                    biases.append((index, _Stretch(sampler, guide.steps[slot, states] * self.seeking[index, paths])))
            for index, bias in biases:
                bias.redraw(times, self.follows[paths] == index, self.rng)
            for index, bias in biases:
                self.log_ratio[index, paths] += bias.log_tilt(np.maximum(times, 1e-300))
            self.left[slot, paths] = times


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
    """A time that d rare moves must fit into is drawn in proportion to x^d, or else to any lower power."""

    sampler: Sampler
    steps: Array

    def redraw(self, times: Array, guided: Array, rng: np.random.Generator) -> None:
        which = np.flatnonzero(guided & (self.steps > 0))
        orders = np.where(rng.random(which.size) < _STRETCHED, self.steps[which], rng.integers(self.steps[which]))
        for order in range(1, orders.max(initial=0) + 1):
            chosen = which[orders == order]
            times[chosen] = self.sampler.draw(rng, chosen.size, order)

    def log_tilt(self, times: Array) -> Array:
        total = np.zeros(times.size)
        for d in range(1, self.steps.max() + 1):
            which = np.flatnonzero(self.steps == d)
            if which.size:
                shares = [(1 - _STRETCHED) / d] * d + [_STRETCHED]
                constants = np.log(shares) - [self.sampler.log_moment(order) for order in range(d + 1)]
                terms = constants[:, None] + np.arange(d + 1)[:, None] * np.log(times[which])
                largest = terms.max(axis=0)
                total[which] = largest + np.log(np.exp(terms - largest).sum(axis=0))
        return total
