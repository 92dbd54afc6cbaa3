"""`simulate`: reading what is asked, and running the batches of paths that an `Estimator` chooses."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial, reduce
from operator import add
from typing import TypeVar, cast

import numpy as np
import sympy

from ..analysis.analysis import analyze
from ..analysis.combination import Combination
from ..analysis.result import Result
from ..errors import InputError, UnsupportedError, listing, warn
from ..expressions.values import Value, whole_number
from ..models.base import Model
from ..parallel import parallel_map
from .by_parts import Batch, estimate_by_parts, structure_to_draw
from .combining import estimate_of_formula
from .estimator import Estimator
from .experiments import Experiment, Gain
from .in_time import MEASURES_IN_TIME, InTime
from .sampling import Array, number
from .statistics import (
    Estimate,
    Sums,
    checked_level,
)
from .windows import WINDOW, Windows

_OF_CYCLES = ("q", "f1", "fzeta1", "mean_cycle", "mttf", "mtsf")
_LONG_RUN = ("availability", "unavailability", "failure_frequency", "mut", "mdt")
_WITH_ARGUMENT = ("probability", "visits", "recurrence", "reward", "reward_variance")
_CYCLE_LAWS = ("good_cycle_distribution", "bad_cycle_distribution")
_UNTIL_FAILURE = (
    *_OF_CYCLES,
    *_CYCLE_LAWS,
    "reliability",
    "unreliability",
    "hazard",
    "lifetime_quantile",
    "mean_residual_life",
)
_MEASURES = (*_OF_CYCLES, *_LONG_RUN, *_WITH_ARGUMENT, *_CYCLE_LAWS, *MEASURES_IN_TIME)
_BATCH, _BATCH_ENTRIES = 10_000, 1_000_000
Entropy = int | Sequence[int] | None
_Kept = TypeVar("_Kept")


def simulate(
    model: Model,
    measure: str | Result = "q",
    values: Mapping[str | sympy.Symbol, Value] | None = None,
    *,
    cycles: int = 100_000,
    seed: int | None = None,
    level: float = 0.95,
    bias: bool = True,
    jobs: int | None = None,
    executor: Executor | None = None,
) -> Estimate:
    """Estimate a measure by simulating the model, with a confidence interval.

    Parameters
    ----------
    model : Model
        The system. It needs no exact kernel.
    measure : str or Result
        One of q, f1, fzeta1, mean_cycle, mttf (or mtsf), availability, unavailability, failure_frequency, mut, mdt,
        probability(X), visits(X), recurrence(X), reward(name), reward_variance(name), discounted_reward(name, s),
        lifetime_quantile(p), and every measure at a time t, such as reliability(100); or a formula in these, whose
        interval errs on the wide side. A `Result` keeps its own model.
    values : dict, optional
        Numbers for the parameters, and laws for the General ones. The model's own fill in for the rest.
    cycles : int
        How many cycles to run; at least 2. Where no regeneration point recurs often, a long-run measure watches
        one path for a fixed time in place of every 20 cycles. A measure in time follows so many paths from the start.
    seed : int, optional
        Makes the run repeatable.
    level : float
        The confidence level, between 0 and 1.
    bias : bool
        Whether to steer cycles towards rare states, and weight them by their likelihood ratios.
    jobs : int, optional
        The number of worker processes.
    executor : concurrent.futures.Executor, optional
        Runs the batches, in place of `jobs`. A seed gives the same answer with any workers.

    Returns
    -------
    Estimate

    Notes
    -----
    The interval rests on the central limit theorem. A run that saw fewer than 30 events in effect warns, and sets
    the estimate's `caution`. An interval does not show a route that was never taken, or a start that is forgotten
    too slowly for any drift to be seen. Rates and times outside 1e-150 to 1e150 are refused, as are two different
    clocks that fire at the same instant, and cycles that seldom or never end.

    Examples
    --------
    Three more failures must fall within one repair, so q is close to λ³/3!:

    >>> from symregen import Standby
    >>> model = Standby(spares=3, rate="lambda", repair="Deterministic(1)")
    >>> q = simulate(model, "q", {"lambda": "1e-12"}, seed=1)
    >>> 1.6e-37 < q.low < q.high < 1.75e-37
    True
    """
    result = measure if isinstance(measure, Result) else analyze(model)[measure]  # this derives nothing
    if isinstance(result.applied, Combination):
        one = partial(simulate, model, cycles=cycles, seed=seed, bias=bias, jobs=jobs, executor=executor)
        whole = cast(Combination, result.applied.at_numbers(values))
        return estimate_of_formula(whole, checked_level(level), lambda part, own_level: one(part, level=own_level))
    name = result.applied.measure.name
    if name not in _MEASURES:
        raise UnsupportedError(f"{name} cannot be simulated; choose from {listing(_MEASURES, 40)}")
    numeric = result.applied.at_numbers(values)
    model, level = numeric.model, checked_level(level)
    arguments = [given if isinstance(given, str) else number(sympy.S(given)) for given in numeric.arguments]
    if executor is not None and jobs is not None:
        raise InputError("give jobs or an executor, not both")
    workers = 1 if jobs is None else whole_number(jobs, "jobs", least=1)
    plan = whole_number(cycles, "cycles", least=2), entropy(seed), workers, executor
    t = next((given for given in arguments if not isinstance(given, str)), np.inf)
    with np.errstate(all="ignore"):
        if structure := structure_to_draw(model, name, t):
            estimate = estimate_by_parts(structure, name, t, level, partial(_batches_of_parts, *plan))
        elif model.down is None and not result.applied.measure.arguments.startswith(("X", "r")):
            raise InputError("this measure is about failure, and the model does not say which states are down")
        else:
            estimate = _estimate_by_states(model, name, arguments, plan, level, bias)
    if estimate.caution:
        warn(f"{result.name}: {estimate.caution}")
    return estimate


def _estimate_by_states(
    model: Model,
    name: str,
    arguments: Sequence[str | float],
    plan: tuple[int, Entropy, int, Executor | None],
    level: float,
    bias: bool,
) -> Estimate:
    estimator = Estimator(model.until_failure() if name in _UNTIL_FAILURE else model, partial(_run, *plan), level, bias)
    if name in MEASURES_IN_TIME:
        estimate: Estimate = getattr(InTime(estimator, partial(_draw, *plan)), name)(*arguments)
    elif name in _OF_CYCLES + _CYCLE_LAWS:
        estimate = estimator.cycle_measure(name, *map(float, arguments))
    else:
        estimate = estimator.long_run_measure(name, *map(str, arguments))
    return replace(estimate, caution=estimate.caution or estimator.caution)


def _batches_of_parts(
    cycles: int, seed: Entropy, jobs: int, executor: Executor | None, batch: Batch, size: int
) -> Iterator[Sums]:
    return parallel_map(partial(_batch_of_parts, batch, seed, cycles, size), range(0, cycles, size), jobs, executor)


def _batch_of_parts(batch: Batch, seed: Entropy, total: int, size: int, first: int) -> Sums:
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(first // size,)))
    with np.errstate(all="ignore"):
        return batch(rng, min(size, total - first))


def entropy(seed: int | None) -> Entropy:
    """The root of all the random streams of a run: the seed, or fresh entropy if there is none."""
    return np.random.SeedSequence(None if seed is None else whole_number(seed, "the seed")).entropy


def _batch(
    kept: Callable[[Array, Array], _Kept],
    experiment: Experiment,
    gains: list[Gain],
    seed: Entropy,
    total: int,
    size: int,
    first: int,
) -> _Kept:
    key = (first // size, *experiment.stream)
    rng = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=key))
    with np.errstate(all="ignore"):  # np.where also computes the branch that it discards
        return kept(*experiment.sample(gains, min(size, total - first), rng))


def _run(
    cycles: int, seed: Entropy, jobs: int, executor: Executor | None, experiment: Experiment, gains: list[Gain]
) -> Sums:
    return reduce(add, _batches(Sums.of, cycles, seed, jobs, executor, experiment, gains))


def _draw(cycles: int, seed: Entropy, jobs: int, executor: Executor | None, experiment: Experiment) -> Array:
    return np.concatenate(list(_batches(_first_quantity, cycles, seed, jobs, executor, experiment, [])))


def _first_quantity(values: Array, log_weights: Array) -> Array:
    return np.asarray(values[0])


def _batches(
    kept: Callable[[Array, Array], _Kept],
    cycles: int,
    seed: Entropy,
    jobs: int,
    executor: Executor | None,
    experiment: Experiment,
    gains: list[Gain],
) -> Iterator[_Kept]:
    """Batches have their own random streams and are added in order, so the workers make no difference."""
    process = experiment.process
    size = max(1, min(_BATCH, _BATCH_ENTRIES // (len(process.target) + len(process.clocks))))
    if isinstance(experiment, Windows):
        cycles, size = max(2, cycles // WINDOW), max(1, size // 4)
    batch = partial(_batch, kept, experiment, gains, seed, cycles, size)
    return parallel_map(batch, range(0, cycles, size), jobs, executor)
