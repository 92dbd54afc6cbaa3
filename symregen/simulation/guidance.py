"""How to bias a path towards a set of states.

Choosing each move in proportion to its probability times the chance h of reaching the goal after it
would leave no variance. Here h is that of the Markov chain with the same mean times. A poor h
costs efficiency only, since every path is weighted by its likelihood ratio.
"""

from copy import copy

import numpy as np

from .process import RATE, Process
from .sampling import Array

_SWEEPS, _SWEEP_WORK = 5000, 30_000_000
_RARE_STEP, _LONGEST_RUSH = 2, 40
_RARE_GAIN = 5  # a clock is hurried where its firing would multiply h by more than this


class Guide:
    """`appeal` is h after each move, relative to the state's best; `hurry` is a time scale by (slot, state), or 0.

    `steps` is, by (slot, state), how many rare moves at a rate the likeliest route makes before that
    clock fires. A guide that `rushes` draws the clock long and makes those moves early, to fit them in.
    `unsteered` has, by slot, the moves on a rare clock that cannot be hurried, and so may never be seen.
    """

    rushes = False

    def __init__(self, process: Process, goal: Array, ends: Array) -> None:
        self.goal = goal
        speeds = 1 / np.maximum(process.means, 1e-200)
        # Negative triggers are no clocks, and index the two 1s at the end.
        flow = process.possible * process.weight * np.append(speeds, [1, 1])[process.trigger]
        total = flow.sum(axis=0)
        log_chance = np.log(flow) - np.log(np.where(total > 0, total, 1))
        log_h = np.full(process.size, -np.inf)
        for _ in range(max(20, min(_SWEEPS, _SWEEP_WORK // flow.size))):
            after = np.where(goal[process.target], 0, np.where(ends, -np.inf, log_h[process.target]))
            before, log_h = log_h, np.logaddexp.reduce(log_chance + after, axis=0)
            if np.allclose(before, log_h, rtol=0, atol=1e-4):
                break
        after = np.where(process.possible, after, -np.inf)
        self.appeal = np.nan_to_num(np.exp(after - after.max(axis=0)))
        self.hurry = np.zeros(process.running.shape)
        self.unsteered: dict[int, Array] = {}
        for slot, sampler in enumerate(process.samplers):
            own = process.trigger == slot
            gain = np.logaddexp.reduce(np.where(own, np.log(process.weight) + after, -np.inf), axis=0) - log_h
            rivals = np.where(own | (process.trigger < RATE), 0, flow).sum(axis=0)
            rare = (gain > np.log(_RARE_GAIN)) & (rivals > 0) & ~goal
            if sampler.log_density:
                self.hurry[slot, rare] = 1 / rivals[rare]
                carried = (process.possible & ~ends).ravel() & (process.slots[slot] >= 0)
                late = carried & ~rare[process.source.ravel()]  # the clock was drawn before its race began
                rare = rare & process.among(process.target.ravel()[late])
            if rare.any() and not process.constant[slot]:
                self.unsteered[slot] = own & rare
        best = (log_chance + after).argmax(axis=0) * process.size + np.arange(process.size)
        rare = (process.rates.take(best) > 0) & (after.take(best) - log_h > np.log(_RARE_STEP)) & ~goal
        kept = process.slots[:, best] == np.arange(len(process.slots))[:, None]
        self.steps = np.zeros(process.running.shape, int)
        for _ in range(_LONGEST_RUSH):
            later = kept * self.steps[:, process.target.take(best)]
            self.steps = (rare & process.running & (self.hurry == 0)) * (1 + later)
        self.most_steps = self.steps.max(axis=0, initial=1)


def guides_to(process: Process, goal: Array, ends: Array) -> list[Guide]:
    """Rushing suits a goal that is reached within one run of a clock. It may not be, so the plain guide stays."""
    guide = Guide(process, goal, ends)
    rushing = copy(guide)
    rushing.rushes = True
    return [guide, rushing] if guide.steps.any() else [guide]
