"""Paths from time 0 that are watched for a stated time, or until they fail. None of them is steered.

What happens at exactly a stated time counts as having happened by then, as the measures are continuous from the right.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .experiments import Experiment, Gain, count_work, gain_tables
from .paths import Paths
from .sampling import Array

JUST_AFTER = 1 + 1e-12  # sums of fixed times are rounded
_DISCOUNTED_LENGTH = 3  # in units of 1/s


class _Stays(NamedTuple):
    """For each path under way: its number, its state, when it came and when it left, and by which move.

    `ages` are those of its clocks when it came, if they are asked for.
    """

    paths: Array
    state: Array
    begin: Array
    end: Array
    move: Array
    ages: Array


@dataclass
class Watch(Experiment):
    def stays(
        self, size: int, rng: np.random.Generator, until: Array, over: Array, with_ages: bool = False
    ) -> Iterator[_Stays]:
        """Each path's stays, up to the one that outlasts its `until`. The caller ends a path by marking it `over`."""
        paths = Paths(self.process, self.start, size, rng, with_ages=with_ages)
        live, now, work = np.arange(size), np.zeros(size), 0
        while live.size:
            work = count_work(work, paths, "the time to be watched is too long beside the model's steps")
            state, ages = paths.state, paths.due - paths.left if with_ages else paths.due
            move, time = paths.advance()
            yield _Stays(live, state, now, now + time, move, ages)
            rest = np.flatnonzero(is_by(now + time, until[live]) & ~over[live])
            now, live = (now + time)[rest], live[rest]
            paths.keep(rest)


def is_by(times: Array, limit: Array | float) -> Array:
    return np.asarray((times <= limit * JUST_AFTER) & (times < np.inf))


@dataclass
class AtInstant(Watch):
    """Each gain's rate at time t, if no state in `stop` has been entered, and then 1 for each path."""

    t: float
    stop: Array

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        per_time, rates, over = gain_tables(gains)[0], np.zeros((len(gains), size)), np.zeros(size, bool)
        for stay in self.stays(size, rng, np.full(size, self.t), over):
            over[stay.paths] = self.stop[stay.state]
            rates[:, stay.paths] = per_time[:, stay.state] * ~over[stay.paths]
        return np.vstack([rates, np.ones(size)]), np.zeros(size)


@dataclass
class Totals(Watch):
    """What each gain earns up to time t or in the states before `stop`, discounted at rate s, and then 1 for each path.

    Once the discount is small it is held, and the path ends at the rate s instead. That leaves the mean as it is.
    """

    t: float
    s: float
    stop: Array

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        (per_time, per_move), s, totals = gain_tables(gains), self.s, np.zeros((len(gains), size))
        held = _DISCOUNTED_LENGTH / s if s else 0.0
        until, over = held + rng.exponential(1 / s, size) if s else np.full(size, self.t), np.zeros(size, bool)
        for stay in self.stays(size, rng, until, over):
            over[stay.paths] = self.stop[stay.state]
            end = np.where(over[stay.paths], stay.begin, np.minimum(stay.end, until[stay.paths]))
            early, late = np.minimum(stay.begin, held), np.minimum(end, held)
            time = (end - stay.begin - (late - early)) * np.exp(-s * held)
            time += -np.exp(-s * early) * np.expm1(-s * (late - early)) / s if s else 0
            lump = np.exp(-s * late) * (is_by(stay.end, until[stay.paths]) & ~over[stay.paths])
            totals[:, stay.paths] += per_time[:, stay.state] * time + per_move[:, stay.move] * lump
        return np.vstack([totals, np.ones(size)]), np.zeros(size)


@dataclass
class Mission(Watch):
    """Whether a path is never `down` from `begin` to `end`, whether it is, and 1. With no `begin`, from the outset."""

    begin: float | None
    end: float
    down: Array

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        failed = np.zeros(size, bool)
        for stay in self.stays(size, rng, np.full(size, self.end), failed):
            failed[stay.paths] = self.down[stay.state] & (True if self.begin is None else ~is_by(stay.end, self.begin))
        return np.array([~failed, failed, np.ones(size)], float), np.zeros(size)


@dataclass
class Lives(Watch):
    """The times of the first entry into a `down` state. Past `horizon`, or a `safe` state, they are infinite."""

    horizon: float
    down: Array
    safe: Array

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        lives, over = np.full(size, np.inf), np.zeros(size, bool)
        for stay in self.stays(size, rng, np.full(size, self.horizon), over):
            over[stay.paths] = (self.down | self.safe)[stay.state]
            lives[stay.paths] = np.where(self.down[stay.state], stay.begin, np.inf)
        return lives[None], np.zeros(size)


@dataclass
class Remainders(Watch):
    """Of a path with no failure by t: the time that is left, whether that is so, and whether it was `renewed`.

    It is followed until it fails or makes a renewing move, after which it has `mean_life` to go.
    """

    t: float
    down: Array
    renewed: Array
    mean_life: float

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        found, over = np.zeros((3, size)), np.zeros(size, bool)
        for stay in self.stays(size, rng, np.full(size, np.inf), over):
            up = ~self.down[stay.state]
            alive = up & ~is_by(stay.end, self.t)
            renewed = alive & self.renewed.take(stay.move)
            over[stay.paths] = ~up | renewed
            left = stay.end - self.t + self.mean_life * renewed
            found[:, stay.paths[alive]] = np.array([left, alive, renewed])[:, alive]
        return found, np.zeros(size)
