"""Each simulated measure as the ratio of two expected gains.

By the renewal-reward theorem a long-run rate is E(gain in a cycle)/E(length of a cycle). Likewise q is the mean number
of failures in a cycle that stops at the first, and the mean time to failure is that cycle's mean length over q.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ..errors import UndefinedError
from ..models.base import Model
from .experiments import CycleOutcomes, Cycles, Experiment, Gain, frequent_regeneration, returns_to, stranded_states
from .guidance import Guide, guides_to
from .horizons import JUST_AFTER
from .process import Process
from .sampling import Array, number
from .statistics import (
    FEWEST_EVENTS,
    Estimate,
    Sums,
    complement,
    mpf,
    normal_quantile,
    share_of,
    weighted_sum,
)
from .windows import Spreads, Windows, window_length

_SLOW = 50  # a state is slow if its mean stay is this many times that at the regeneration point
_DRIFT = 3.5  # in standard errors; past it the windows are made _LONGER times as long
_LONGER = 10


class Estimator:
    """Chooses the gains and the experiment for each measure of one model. `caution` holds any doubt about the run."""

    def __init__(self, model: Model, run: Callable[[Experiment, list[Gain]], Sums], level: float, bias: bool) -> None:
        self.model, self.run, self.level, self.bias = model, run, level, bias
        self.process, self.caution = Process(model), ""
        self.down = self.process.mask(self.process.index[name] for name in model.down or ())
        self.elapsed = self.gain_per_time(np.ones(self.process.size))

    def gain_per_time(self, per_time: Array) -> Gain:
        return Gain(per_time, np.zeros(self.process.target.shape))

    def gain_per_move(self, per_move: Array) -> Gain:
        return Gain(np.zeros(self.process.size), per_move)

    def guides(self, goals: list[Array], ends: Array) -> list[Guide]:
        return [guide for goal in goals if self.bias and goal.any() for guide in guides_to(self.process, goal, ends)]

    def slow_states(self, point: int, candidates: Array) -> Array:
        """The slowest states, if the point is far quicker: however seldom entered, they may hold much of the time."""
        stays = np.where(candidates & (self.process.stays < np.inf), self.process.stays, 0)
        return np.asarray((stays > _SLOW * self.process.stays[point]) & (_SLOW * stays > stays.max()))

    def run_cycles(self, experiment: Cycles, gains: list[Gain]) -> Sums:
        """Run the cycles, watching the routes to the goal that no guide can steer along."""
        unsteered = [pair for guide in experiment.guides for pair in guide.unsteered.items()]
        sums = self.run(experiment, gains + [self.gain_per_move(moves) for _, moves in unsteered])
        for (slot, _), hits in zip(reversed(unsteered), reversed(sums.hits), strict=False):
            if hits < FEWEST_EVENTS:
                clock = self.process.clocks[slot]
                self.caution = f"clock '{clock}' won its race in only {hits} cycles, so routes through it may be missed"
        return sums

    def cycle_measure(self, name: str, t: float | None = None) -> Estimate:
        if name in ("mttf", "mtsf") and not self.model.has_single_start:
            starts = {start: chance for start, chance in self.process.starts.items() if not self.down[start]}
            return weighted_sum([(chance, self.of_cycles(name, start)) for start, chance in starts.items()], self.level)
        return self.of_cycles(name, self.process.index[self.model.start], t)

    def of_cycles(self, name: str, start: int, t: float | None = None) -> Estimate:
        process, level = self.process, self.level
        if self.down[start]:
            raise UndefinedError("the model starts in a down state, so there is no cycle to simulate")
        lost = stranded_states(process, start, self.down)
        if lost[start]:
            raise UndefinedError("from its start the model can neither fail nor return, so no cycle ends")
        if t is not None:
            process.draw_true_times()
        if lost.any() and name not in ("q", "fzeta1", "bad_cycle_distribution"):
            state = process.names[lost.argmax()]
            raise UndefinedError(f"a cycle that enters '{state}' never ends, so {name} has no finite value to estimate")
        bad = self.down[process.target]
        ends = bad | lost[process.target] | returns_to(process, start)
        guides = self.guides([self.down, self.slow_states(start, ~self.down & (name != "q"))], ends)
        experiment = CycleOutcomes(process, start, ends, guides, partial(_by_fate, t))
        sums = self.run_cycles(experiment, [self.elapsed, self.gain_per_move(bad)])
        if name == "q":
            q = share_of(sums, level, "failures", "good cycles")
            return _bounded_by_count(q, sums, len(guides) + 1) if q.caution else q
        if name in ("f1", "good_cycle_distribution"):
            return sums.ratio(_GOOD_TIME, _GOOD, level, "good cycles")
        if name == "mean_cycle":
            return sums.ratio(_TIME, _ALL, level, "cycles")
        return sums.ratio(_TIME if name in ("mttf", "mtsf") else _BAD_TIME, _BAD, level, "failures")

    def life_in_cycles(self, start: int) -> tuple[Estimate, Estimate, Estimate]:
        """Of a system that surely fails: the means of its life, of the cycle about a given instant, and of the last."""
        bad = self.down[self.process.target]
        ends = bad | returns_to(self.process, start)
        guides = self.guides([self.down, self.slow_states(start, ~self.down)], ends)
        experiment = CycleOutcomes(self.process, start, ends, guides, _with_square)
        sums = self.run_cycles(experiment, [self.elapsed, self.gain_per_move(bad)])
        life, spanning, last = (sums.ratio(i, j, self.level, "failures") for i, j in ((1, 0), (2, 1), (3, 0)))
        return life, spanning, last

    def long_run_measure(self, name: str, argument: str = "") -> Estimate:
        process, down = self.process, self.down
        if name in ("reward", "reward_variance"):
            gain = self.earnings(argument)
            goal = (gain.per_time != 0) | process.mask(process.target[process.possible & (gain.per_move != 0)])
            if name == "reward_variance":
                return self.variance(gain, [goal, down])
            sums = self.long_run_sums([gain, self.elapsed], [goal, down])
            return sums.ratio(0, 1, self.level, "cycles that earn", gain.is_signed)
        states = process.mask(process.index[s] for s in self.model.members(argument)) if argument else down
        events = f"visits to '{argument}'" if argument else "failures"
        if name in ("availability", "unavailability", "probability"):
            sums = self.long_run_sums([self.gain_per_time(states), self.gain_per_time(~states), self.elapsed], [states])
            share = share_of(sums, self.level, events, f"visits outside '{argument}'" if argument else "up times")
            return complement(share) if name == "availability" else share
        entries = self.gain_per_move(states[process.target] & (True if argument else ~down[process.source]))
        time = {"mut": self.gain_per_time(~down), "mdt": self.gain_per_time(down)}.get(name, self.elapsed)
        gains = [entries, time] if name in ("visits", "failure_frequency") else [time, entries]
        return self.long_run_sums(gains, [states]).ratio(0, 1, self.level, events)

    def earnings(self, name: str) -> Gain:
        process, reward = self.process, self.model.rewards[name]
        per_move = process.amounts(reward.entry)[process.target] * process.possible
        for move, amount in process.earns.get(name, {}).items():
            per_move.flat[move] += number(amount)
        return Gain(process.amounts(reward.time), per_move)

    def variance(self, gain: Gain, goals: list[Array]) -> Estimate:
        """E (Y - rT)²/E T over cycles. Two first runs find the rate r, and how an error in it would tell."""
        self.process.draw_true_times()
        cycles = self.long_run_experiment(goals)
        if not isinstance(cycles, Cycles):
            return self.variance_in_windows(cycles, gain)

        def run(rate: float, slope: float) -> Sums:
            outcomes = CycleOutcomes(
                self.process, cycles.start, cycles.ends, cycles.guides, partial(_centred, rate, slope)
            )
            return self.run_cycles(outcomes, [gain, self.elapsed])

        rate = float(run(0, 0).ratio(2, 1, self.level, "", signed=True).value)
        slope = float(run(rate, 0).ratio(3, 1, self.level, "", signed=True).value)
        return run(rate, slope).ratio(0, 1, self.level, "cycles that vary")

    def variance_in_windows(self, windows: Windows, gain: Gain) -> Estimate:
        """Var (Y + Y') - Var Y for two windows in a row, from which what does not grow with time drops out."""
        mean = float(self.run_windows(windows, [gain]).means()[0])
        sums = self.run(Spreads(windows.process, windows.start, windows.settled, windows.length, mean), [gain])
        (growth, _, lasting), (_, _, error) = sums.means(), sums.standard_errors()
        if abs(lasting) > _DRIFT * error + 1e-9 * abs(growth):
            self.caution = "earnings far apart in time go together, so the variance may be far greater, or infinite"
        return sums.ratio(0, 1, self.level, "paths that vary", signed=True)

    def long_run_sums(self, gains: list[Gain], goals: list[Array]) -> Sums:
        """Totals in proportion to long-run rates."""
        experiment = self.long_run_experiment(goals)
        return (
            self.run_cycles(experiment, gains)
            if isinstance(experiment, Cycles)
            else self.run_windows(experiment, gains)
        )

    def long_run_experiment(self, goals: list[Array]) -> Cycles | Windows:
        """Cycles if some point recurs often, and else windows."""
        process, classes = self.process, self.process.closed_classes()
        settled = process.mask(state for members in classes for state in members)
        if len(classes) > 1:
            return Windows(process, process.starts, settled, window_length(process, settled))
        start = next((start for start in process.starts if settled[start]), min(classes[0]))
        if (point := frequent_regeneration(process, start)) is None:
            return Windows(process, start, settled, window_length(process, settled))
        ends = returns_to(process, point)
        guides = self.guides(
            [*(~goal if goal[point] else goal for goal in goals), self.slow_states(point, settled)], ends
        )
        return Cycles(process, point, ends, guides)

    def run_windows(self, windows: Windows, gains: list[Gain]) -> Sums:
        """Windows, and longer ones if the gains drift. A drift that was seen once may only have sunk below notice."""
        sums = self.run(windows, gains)
        (totals, drifts), (_, errors) = np.split(np.abs(sums.means()), 2), np.split(sums.standard_errors(), 2)
        if (drifts <= _DRIFT * errors + 1e-9 * totals).all():
            return sums
        self.caution = "the model is slow to forget its start, and the interval does not allow for that"
        return self.run(replace(windows, length=_LONGER * windows.length), gains)


_BAD, _GOOD, _ALL, _BAD_TIME, _GOOD_TIME, _TIME = range(6)


def _by_fate(t: float | None, time: Array, bad: Array) -> list[Array]:
    """The six quantities above. Given a time t, the last three count the cycles that have ended by then."""
    length = time if t is None else time <= t * JUST_AFTER
    return [bad, 1 - bad, np.ones(len(bad)), length * bad, length * (1 - bad), length]


def _with_square(time: Array, bad: Array) -> list[Array]:
    return [bad, time, time * time, time * bad]


def _centred(rate: float, slope: float, earned: Array, time: Array) -> list[Array]:
    """For Z = Y - rate·T: Z² less its first-order error from a wrong rate, which has this slope; T; Y; and ZT."""
    excess = earned - rate * time
    return [excess * (excess - 2 * slope), time, earned, excess * time]


def _bounded_by_count(q: Estimate, sums: Sums, heaviest: int) -> Estimate:
    """A probability is at most the heaviest weight times the share of cycles, which has Wilson's upper limit."""
    z, large = normal_quantile(q.level), q.value > 0.5
    hits = sums.hits[_GOOD if large else _BAD]
    if hits >= FEWEST_EVENTS:
        return q
    bound = mpf(min(1, heaviest * (hits + z * z / 2 + z * (hits + z * z / 4) ** 0.5) / sums.count))
    return complement(replace(complement(q), high=bound)) if large else replace(q, high=bound)
