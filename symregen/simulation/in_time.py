"""Estimates of the measures in time, as plain means over independent paths from time 0.

A quantile is an order statistic, and its interval comes from the binomial law of the number of lives below it.
"""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..algebra.graphs import reachable, reaching
from ..errors import UndefinedError
from .estimator import Estimator
from .experiments import Experiment, Gain, returns_to
from .hazards import hazard_experiment
from .horizons import JUST_AFTER, AtInstant, Lives, Mission, Remainders, Totals
from .sampling import Array
from .statistics import FEWEST_EVENTS, Estimate, mpf, normal_quantile, share_of

MEASURES_IN_TIME = (
    *("reliability", "unreliability", "hazard", "point_availability", "point_unavailability", "point_probability"),
    *("point_reward", "accumulated_reward", "discounted_reward", "expected_visits"),
    *("interval_availability", "interval_reliability", "lifetime_quantile", "mean_residual_life"),
)
_PILOT_PATHS, _MANY_CYCLES, _SLACK = 1000, 200, 0.02


class InTime:
    """A method for each of `MEASURES_IN_TIME`. `draw` runs an experiment, and gives its first quantity path by path."""

    def __init__(self, estimator: Estimator, draw: Callable[[Experiment], Array]) -> None:
        self.estimator, self.draw, self.process, self.down = estimator, draw, estimator.process, estimator.down
        self.run, self.level, self.nowhere = estimator.run, estimator.level, estimator.process.mask(())
        self.process.draw_true_times()

    def reliability(self, t: float) -> Estimate:
        return self._mission(None, t)

    def unreliability(self, t: float) -> Estimate:
        sums = self.run(Mission(self.process, self.process.starts, None, t, self.down), [])
        return share_of(sums, self.level, "failures", "survivals", order=(1, 0))

    def interval_reliability(self, t: float, x: float) -> Estimate:
        return self._mission(t if t or not x else None, t + x)

    def _mission(self, begin: float | None, end: float) -> Estimate:
        sums = self.run(Mission(self.process, self.process.starts, begin, end, self.down), [])
        return share_of(sums, self.level, "survivals", "failures")

    def hazard(self, t: float) -> Estimate:
        sums = self.run(hazard_experiment(self.process, t, self.down), [])
        return sums.ratio(0, 1, self.level, "paths at risk")

    def point_availability(self, t: float) -> Estimate:
        return self._share(AtInstant(self.process, self.process.starts, t, self.nowhere), ~self.down, "up", "down")

    def point_unavailability(self, t: float) -> Estimate:
        return self._share(AtInstant(self.process, self.process.starts, t, self.nowhere), self.down, "down", "up")

    def point_probability(self, name: str, t: float) -> Estimate:
        watch = AtInstant(self.process, self.process.starts, t, self.nowhere)
        return self._share(watch, self._states(name), f"in '{name}'", f"outside '{name}'")

    def interval_availability(self, t: float) -> Estimate:
        if not t:
            return self.point_availability(t)
        return self._share(Totals(self.process, self.process.starts, t, 0, self.nowhere), ~self.down, "up", "down")

    def _states(self, name: str) -> Array:
        return self.process.mask(self.process.index[state] for state in self.estimator.model.members(name))

    def _share(self, experiment: Experiment, states: Array, inside: str, outside: str) -> Estimate:
        gains = [self.estimator.gain_per_time(mask) for mask in (states, ~states, ~self.nowhere)]
        return share_of(self.run(experiment, gains), self.level, f"paths {inside}", f"paths {outside}")

    def point_reward(self, name: str, t: float) -> Estimate:
        return self._mean(AtInstant(self.process, self.process.starts, t, self.nowhere), self.estimator.earnings(name))

    def accumulated_reward(self, name: str, t: float) -> Estimate:
        return self._mean(Totals(self.process, self.process.starts, t, 0, self.nowhere), self.estimator.earnings(name))

    def expected_visits(self, name: str, t: float) -> Estimate:
        entries = self.estimator.gain_per_move(self._states(name)[self.process.target])
        return self._mean(Totals(self.process, self.process.starts, t, 0, self.nowhere), entries)

    def discounted_reward(self, name: str, s: float) -> Estimate:
        process, gain = self.process, self.estimator.earnings(name)
        settled = process.mask(() if s else (state for members in process.closed_classes() for state in members))
        if ((gain.per_time != 0) | (process.possible & (gain.per_move != 0)).any(axis=0))[settled].any():
            raise UndefinedError(f"reward '{name}' goes on accruing, so it has no finite total to estimate")
        return self._mean(Totals(process, process.starts, np.inf, s, settled), gain)

    def _mean(self, experiment: Experiment, gain: Gain) -> Estimate:
        return self.run(experiment, [gain]).ratio(0, 1, self.level, "paths that earn", gain.is_signed)

    def _safe(self) -> Array:
        """The states that can be entered before a failure, and from which there is none."""

        def onward(state: int) -> list[int]:
            return [] if self.down[state] else self.process.successors(state)

        found = reachable(self.process.starts, onward)
        at_risk = reaching([state for state in found if self.down[state]], found, onward)
        return self.process.mask(set(found) - at_risk)

    def mean_residual_life(self, t: float) -> Estimate:
        """A path that is back at a start after t has that start's mean life to go, which cycles estimate."""
        process, down = self.process, self.down
        starts = [start for start in process.starts if not down[start]]
        if self._safe().any() or not starts:
            raise UndefinedError("the system may never fail, or starts down, so there is no residual life to estimate")
        start = max(starts, key=process.starts.__getitem__)
        life = self.estimator.of_cycles("mttf", start)
        if life.events < FEWEST_EVENTS:
            return life
        sums = self.run(Remainders(process, process.starts, t, down, returns_to(process, start), float(life.value)), [])
        left = sums.ratio(0, 1, self.level, "survivals")
        if left.caution:
            return left
        # The two runs may share random numbers, so their errors are added and not their squares.
        renewed = sums.ratio(2, 1, self.level, "").value
        low, high = left.low - renewed * (life.value - life.low), left.high + renewed * (life.high - life.value)
        return replace(left, low=low, high=high, caution=life.caution)

    def lifetime_quantile(self, p: float) -> Estimate:
        process, z = self.process, normal_quantile(self.level)
        safe, timed = self._safe(), process.stays[(process.stays > 0) & (process.stays < np.inf)]
        lives = Lives(process, process.starts, float(min(timed, default=1)), self.down, safe)
        wanted = p + (z + 4) * math.sqrt(p * (1 - p) / _PILOT_PATHS) + 2 / _PILOT_PATHS
        is_short = True
        while lives.horizon < np.inf:  # paths are followed only as far as a trial shows the need for
            (trial,), _ = lives.sample([], _PILOT_PATHS, np.random.default_rng(0))
            if np.isfinite(trial).mean() >= wanted:
                break
            if is_short and lives.horizon > _MANY_CYCLES * max(process.stays[list(process.starts)]):
                if not safe.any() and (late := self._late_quantile(p)):
                    return late
                is_short = False
            is_long = wanted >= 1 or (safe.any() and lives.horizon > 1e3 * max(timed, default=1))
            lives = replace(lives, horizon=np.inf if is_long else 2 * lives.horizon)
        times = np.concatenate([[0], np.sort(self.draw(lives)), [np.inf]])
        count = len(times) - 2
        spread = z * math.sqrt(count * p * (1 - p))
        ranks = np.clip(np.ceil([count * p, count * p - spread, count * p + spread + 1]), 0, count + 1).astype(int)
        events = int(count * min(p, 1 - p))
        caution = f"too few lives beyond the quantile: {events} in {count:,} cycles" * (events < FEWEST_EVENTS)
        value, low, high = times[ranks] * [1, 1 / JUST_AFTER, JUST_AFTER]
        return Estimate(
            mpf(value), mpf(0 if caution else low), mpf(np.inf if caution else high), self.level, count, events, caution
        )

    def _late_quantile(self, p: float) -> Estimate | None:
        """From steered cycles, if it is so many cycles away that the life is all but exponential.

        What is left of a cycle, and the whole of the last, shift it by about their means, which widen the interval.
        """
        start, *others = self.process.starts
        if others or p == 1:
            return None
        life, spanning, last = self.estimator.life_in_cycles(start)
        exposure = -math.log1p(-p)
        slack = 2 * (1 + exposure) * (spanning.value + last.value)
        if life.caution or slack > _SLACK * exposure * life.value:
            return None
        return replace(
            life, value=exposure * life.value, low=exposure * life.low - slack, high=exposure * life.high + slack
        )
