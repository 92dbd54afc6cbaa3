"""Kalashnikov's Algorithms 1 to 3, which add up q(α) along a path in place of waiting for a failure.

Two misprints are mended. Algorithm 2 adds q(α) for every step begun, good or bad. Algorithm 3
takes n good lengths and then the time to failure, with no good length for the last step.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import reduce
from operator import add
from typing import TYPE_CHECKING

import numpy as np
import sympy

from ..errors import InputError, LimitError, warn
from ..expressions.frames import data_frame
from ..expressions.values import Value, whole_number
from ..models.base import Model
from ..models.numeric import numeric_model
from .estimation import entropy
from .sampling import Array
from .statistics import Estimate, Sums, checked_level, mpf, normal_quantile
from .steps import KernelSteps, State, Steps, UserSteps

if TYPE_CHECKING:
    from pandas import DataFrame

_BATCH, _TRIAL_CYCLES = 2_000, 200
_MOST_STEPS, _MOST_TERMS = 100_000, 4_096
_NEGLIGIBLE = 1e-4
# The rows of what each cycle adds up. LONG is the part that Algorithm 3 leaves out, and FAILED a failure simulated.
_ONE, _BAD, _BAD_TIME, _GOOD, _GOOD_TIME, _TIME, _LONG, _LONG_TIME, _FAILED, _FAILED_TIME = _ROWS = range(10)


@dataclass(frozen=True, repr=False)
class CycleEstimates:
    """The measures of a cycle, as `kalashnikov` estimates them.

    Attributes
    ----------
    q, mean_cycle, f1, fzeta1 : Estimate
        The probability of a bad cycle, and the mean lengths of any cycle, a good one, and a bad one up to its failure.
    terms : int or None
        Algorithm 3 sums the terms n = 0 to `terms`. None for the other algorithms.
    q_remainder, time_remainder : float
        Upper confidence limits on bounds for what Algorithm 3 leaves out of q and of q·fzeta1. The intervals of
        q and fzeta1 are widened to allow for them. They are 0 for the other algorithms.

    Examples
    --------
    >>> from symregen import Standby
    >>> found = kalashnikov(Standby(spares=1, rate=1, repair="Exponential(3)"), 3, cycles=100, seed=1)
    >>> round(float(found.q.value), 6), found.q_remainder
    (0.25, 0.0)
    """

    q: Estimate
    mean_cycle: Estimate
    f1: Estimate
    fzeta1: Estimate
    terms: int | None = None
    q_remainder: float = 0.0
    time_remainder: float = 0.0

    def _estimates(self) -> list[tuple[str, Estimate]]:
        return [(name, value) for name, value in vars(self).items() if isinstance(value, Estimate)]

    def __str__(self) -> str:
        return f"CycleEstimates({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"

    def __repr__(self) -> str:
        lines = [f"{name} = {estimate}" for name, estimate in self._estimates()]
        if self.terms is not None:
            lines.append(f"terms = {self.terms}, q_remainder = {self.q_remainder:.2g}")
            lines[-1] += f", time_remainder = {self.time_remainder:.2g}"
        return "\n".join(lines)

    def to_pandas(self, *, all_digits: bool = False) -> "DataFrame":
        """As a table for pandas.

        Parameters
        ----------
        all_digits : bool, default False
            Whether to give each number as a `decimal.Decimal`, and not as a float.

        Returns
        -------
        pandas.DataFrame
            A row for each "measure", with the "value", "low", "high", "level" and "caution" of its estimate.
        """
        rows = [(name, own.value, own.low, own.high, own.level, own.caution) for name, own in self._estimates()]
        return data_frame(("measure", "value", "low", "high", "level", "caution"), rows, all_digits)


def kalashnikov(
    source: Model | Steps[State],
    algorithm: int = 1,
    values: Mapping[str | sympy.Symbol, Value] | None = None,
    *,
    cycles: int = 10_000,
    seed: int | None = None,
    level: float = 0.95,
    terms: int | None = None,
) -> CycleEstimates:
    """Estimate q, the mean cycle, f1 and fzeta1 by Kalashnikov's Algorithm 1, 2 or 3.

    Parameters
    ----------
    source : Model or Steps
        A model that has an exact kernel, or your own process.
    algorithm : {1, 2, 3}
        1 follows the chain that restarts on failure, 2 your own simulator, and 3 weighted paths that are kept good
        and away from the start. On a model, 1 and 2 are the same.
    values : dict, optional
        Numbers for the parameters, and laws for the General ones. The model's own fill in for the rest.
    cycles : int
        How many cycles to run; at least 2.
    seed : int, optional
        Makes the run repeatable.
    level : float
        The confidence level, between 0 and 1.
    terms : int, optional
        The last term that Algorithm 3 sums. By default, enough to make its remainder negligible in a short trial.

    Returns
    -------
    CycleEstimates

    Notes
    -----
    These algorithms are efficient only if one step carries the main route to failure; otherwise use `simulate`.
    An interval cannot show a step that was never drawn. On a model the run warns if such steps matter, and on
    `Steps` it cannot tell. A cycle of more than 100,000 steps is refused, as is a model that starts down, has
    cycles that never end, or has more than 3,000 regeneration points.

    Examples
    --------
    The gambler's ruin gives q = 1/(1 + 2 + 4):

    >>> from symregen import Standby
    >>> 1 / 7 in kalashnikov(Standby(spares=2, rate=1, repair="Exponential(2)"), 3, seed=1).q
    True
    """
    if algorithm not in (1, 2, 3):
        raise InputError(f"the algorithm must be 1, 2 or 3, not {algorithm!r}")
    if terms is not None and algorithm != 3:
        raise InputError("only Algorithm 3 takes terms")
    cycles, level = whole_number(cycles, "cycles", least=2), checked_level(level)
    rng = np.random.default_rng(entropy(seed))
    chain = _checked_steps(source, algorithm, values)
    if algorithm == 3:
        terms = _enough_terms(chain, rng) if terms is None else whole_number(terms, "terms")
    if isinstance(chain, KernelSteps):
        chain.taken[:] = 0  # the steps of the trial are no part of the estimate

    def batch(size: int) -> Sums:
        if algorithm == 2 and isinstance(chain, UserSteps):
            return Sums.of(_simulated_cycles(chain, size, rng))
        return Sums.of(_weighted_cycles(chain, size, rng, terms))

    sums = reduce(add, (batch(min(_BATCH, cycles - first)) for first in range(0, cycles, _BATCH)))
    if isinstance(source, Steps) and not source.bad_length:
        fzeta1 = sums.ratio(_FAILED_TIME, _FAILED, level, "failures")
    else:
        fzeta1 = sums.ratio(_BAD_TIME, _BAD, level, "steps that can fail")
    found = CycleEstimates(
        q=sums.ratio(_BAD, _ONE, level, "steps that can fail"),
        mean_cycle=sums.ratio(_TIME, _ONE, level, "cycles"),
        f1=sums.ratio(_GOOD_TIME, _GOOD, level, "good cycles"),
        fzeta1=fzeta1,
    )
    if terms is not None:
        found = _with_remainder(found, sums, terms)
    for name, share in chain.unseen_shares().items() if isinstance(chain, KernelSteps) else ():
        estimate = getattr(found, name)
        if share * float(estimate.value) > float(estimate.high) - float(estimate.value):
            caution = "steps too rare to be drawn count for more than the interval allows; use simulate"
            found = replace(found, **{name: replace(estimate, caution=caution)})
    for name, estimate in vars(found).items():
        if isinstance(estimate, Estimate) and estimate.caution:
            warn(f"{name}: {estimate.caution}")
    return found


def _checked_steps(
    source: Model | Steps[State], algorithm: int, values: Mapping[str | sympy.Symbol, Value] | None
) -> UserSteps[State] | KernelSteps:
    if not isinstance(source, Steps):
        return KernelSteps(numeric_model(source, values))
    if values:
        raise InputError("values are for models; Steps has no parameters")
    for name in ("step",) if algorithm == 2 else ("good_step", "bad_length"):
        if getattr(source, name) is None:
            raise InputError(f"Algorithm {algorithm} needs Steps with {name}")
    return UserSteps(source)


def _step_numbers() -> Iterator[int]:
    yield from range(_MOST_STEPS)
    raise LimitError(f"a cycle is past the limit of {_MOST_STEPS:,} steps; does the process return to its start?")


def _weighted_cycles(
    chain: UserSteps[State] | KernelSteps, size: int, rng: np.random.Generator, terms: int | None
) -> Array:
    """Algorithm 3 for n up to `terms`, then Algorithm 1 to the end of the cycle; or Algorithm 1 throughout.

    Algorithm 3 multiplies a path's weight by its chance of going on, where Algorithm 1 lets it end.
    """
    totals, live = np.zeros((len(_ROWS), size)), np.arange(size)
    states, weight, elapsed = chain.starts(size), np.ones(size), np.zeros(size)
    totals[_ONE] = 1
    for n in _step_numbers():
        if not live.size:
            break
        failure, bad_length = chain.bad_steps(states, rng)
        after, length, staying, last_length = states.copy(), *np.zeros((3, live.size))
        can_be_good = failure < 1
        onward = chain.good_steps(states[can_be_good], rng)
        after[can_be_good], length[can_be_good], staying[can_be_good], last_length[can_be_good] = onward
        bad, good = weight * failure, weight * (1 - failure) * (1 - staying)
        bad_time, good_time = bad * (elapsed + bad_length), good * (elapsed + last_length)
        totals[_GOOD : _TIME + 1, live] += good, good_time, bad_time + good_time
        if terms is None or n <= terms:
            totals[_BAD : _BAD_TIME + 1, live] += bad, bad_time
        else:
            totals[_LONG:_FAILED, live] += bad + good, bad_time + good_time
        chance = (1 - failure) * staying
        if terms is not None and n <= terms:
            weight = weight * chance
            going = weight > 0
        else:
            going = rng.random(live.size) < chance
        if isinstance(chain, KernelSteps):
            np.add.at(chain.taken, (after[going], states[going]), 1)
        live, states, weight, elapsed = live[going], after[going], weight[going], (elapsed + length)[going]
    return totals


def _simulated_cycles(chain: UserSteps[State], size: int, rng: np.random.Generator) -> Array:
    """Algorithm 2. It also counts the failures seen and their times, for when there is no `bad_length`."""
    totals, live, states = np.zeros((len(_ROWS), size)), np.arange(size), chain.starts(size)
    totals[_ONE] = 1
    for _ in _step_numbers():
        if not live.size:
            break
        failure, bad_length = chain.bad_steps(states, rng)
        totals[_BAD : _BAD_TIME + 1, live] += failure, failure * (totals[_TIME, live] + bad_length)
        states, lengths, outcomes = chain.call("step", states, rng)
        totals[_TIME, live] += lengths
        bad = np.array(outcomes, bool)
        totals[_FAILED, live] = bad
        going = ~bad & np.array([np.any(state != chain.steps.start) for state in states])
        live, states = live[going], states[going]
    totals[_GOOD] = 1 - totals[_FAILED]
    totals[[_GOOD_TIME, _FAILED_TIME]] = totals[[_GOOD, _FAILED]] * totals[_TIME]
    return totals


def _enough_terms(chain: UserSteps[State] | KernelSteps, rng: np.random.Generator) -> int:
    """The first of 4, 8, 16, … terms that leaves a negligible remainder in a short trial."""
    terms = 4
    while terms < _MOST_TERMS:
        totals = _weighted_cycles(chain, _TRIAL_CYCLES, rng, terms).sum(axis=1)
        if (totals[_LONG:_FAILED] <= _NEGLIGIBLE * totals[_BAD : _BAD_TIME + 1]).all():
            break
        terms *= 2
    return terms


def _with_remainder(found: CycleEstimates, sums: Sums, terms: int) -> CycleEstimates:
    """The terms left out are bad cycles among those of more than terms + 1 steps, which are no rarer than they."""
    mean, spread = sums.means(), sums.standard_errors()
    mass, time = (float(mean[i] + normal_quantile(found.q.level) * spread[i]) for i in (_LONG, _LONG_TIME))
    q, fzeta1 = replace(found.q, high=mpf(float(found.q.high) + mass)), found.fzeta1
    if not fzeta1.caution:
        low, high = float(fzeta1.low) / (1 + mass / mean[_BAD]), float(fzeta1.high) + time / mean[_BAD]
        fzeta1 = replace(fzeta1, low=mpf(low), high=mpf(high))
    return replace(found, q=q, fzeta1=fzeta1, terms=terms, q_remainder=mass, time_remainder=time)
