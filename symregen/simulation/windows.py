"""Long-run rates where no regeneration point recurs often: many paths, each watched for a fixed time."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .experiments import Experiment, Gain, count_work, gain_tables
from .paths import Paths
from .process import Process
from .sampling import Array

WINDOW = 20  # in units of the model's longest mean time
_DENSE_STATES, _DOUBLINGS, _FORGOTTEN = 300, 80, 1e-3


@dataclass
class Windows(Experiment):
    """Each path is watched for `length`, after a warm-up as long or longer that begins in a `settled` state.

    After the totals come the drifts: how much more each gain earned in the window than at its pace late
    in the warm-up. Paths that start in equilibrium need no warm-up, and have no drift.
    """

    settled: Array
    length: float

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        watched, before = self._totals(gains, size, rng, [(0, self.length), (-self.length / 2, 0)])
        drifts = (watched - 2 * before) * (self.process.equilibrium is None)
        return np.concatenate([watched, drifts]), np.zeros(size)

    def _totals(
        self, gains: Sequence[Gain], size: int, rng: np.random.Generator, spans: Sequence[tuple[float, float]]
    ) -> Array:
        """By span of time, gain and path. The warm-up ends at 0."""
        process, length, (per_time, per_move) = self.process, self.length, gain_tables(gains)
        paths, work = Paths(process, self.start, size, rng), 0
        if process.equilibrium is None:
            now = -length * (1 + rng.random(size))  # at random, or a periodic model would be seen in one phase
        else:
            now = np.zeros(size)
            paths.start_in_equilibrium(process.equilibrium)
        totals, live = np.zeros((len(spans), len(gains), size)), np.arange(size)
        while live.size:
            work = count_work(
                work, paths, "the model has no frequent regeneration point, and is slow to forget its start"
            )
            state = paths.state
            move, time = paths.advance()
            later = now + np.where(self.settled[state], time, 0)
            for total, (begin, end) in zip(totals, spans, strict=True):
                watched = np.clip(later, begin, end) - np.clip(now, begin, end)
                total[:, live] += per_time[:, state] * watched + per_move[:, move] * ((later > begin) & (later <= end))
            rest = np.flatnonzero(later <= max(end for _, end in spans))
            now, live = later[rest], live[rest]
            paths.keep(rest)
        return totals


@dataclass
class Spreads(Windows):
    """Of one gain, less its `mean` in a window, over three in a row.

    It gives how much a second window adds to the square, the length, and the product of the first and the last.
    """

    mean: float

    def sample(self, gains: Sequence[Gain], size: int, rng: np.random.Generator) -> tuple[Array, Array]:
        spans = [(k * self.length, (k + 1) * self.length) for k in range(3)]
        excess = self._totals(gains, size, rng, spans)[:, 0] - self.mean
        first, second, third = np.where(np.abs(excess) > 1e-12 * abs(self.mean), excess, 0)  # the rest is rounding
        growth = (first * first + second * second + third * third) / 3 + second * (first + third)
        return np.array([growth, np.full(size, self.length), first * third]), np.zeros(size)


def window_length(process: Process, settled: Array) -> float:
    """Many of the longest mean times, and enough for the Markov chain with those means to forget where it was."""
    rates = process.rates[(process.rates > 0) & settled]
    length = WINDOW * float(max([*process.means, *(1 / rates), process.delay.max()]) or 1)
    stays = process.stays[settled]
    timed = stays[(stays > 0) & (stays < np.inf)]
    if process.equilibrium is not None or len(stays) > _DENSE_STATES or not timed.size:
        return length
    tick, jumps = timed.min() / 8, np.zeros((process.size, process.size))
    np.add.at(jumps, (process.source, process.target), process.flow)
    jumps = np.nan_to_num(jumps / jumps.sum(axis=1, keepdims=True))[settled][:, settled]
    leaving = tick / np.maximum(stays, 2 * tick)
    powers = [np.diag(1 - leaving) + leaving[:, None] * jumps]
    for _ in range(_DOUBLINGS):
        square = powers[-1] @ powers[-1]
        powers.append(square / square.sum(axis=1, keepdims=True))
    doublings = next(k for k, power in enumerate(powers) if np.abs(power - powers[-1]).sum(axis=1).max() < _FORGOTTEN)
    return max(length, float(tick) * 2.0**doublings)
