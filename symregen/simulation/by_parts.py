"""Independent parts drawn one by one and put through the gates, for systems whose joint states cannot be listed.

A gate that needs k failures fails at the k-th of its inputs' times. Nothing is steered, and no diagram is used.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial, reduce
from operator import add

import numpy as np
import sympy

from ..algebra.boolean.gates import Gate, bottom_up
from ..errors import UndefinedError
from ..models.base import Model
from ..models.parts import AtLeast, Constant, Inspected, MadeOfParts, Part, Repaired, Structure, Submodel, Unrepaired
from ..models.trees.chain import Start
from .dynamic_trees import module_failure_times
from .experiments import Gain
from .horizons import JUST_AFTER, AtInstant, Lives
from .process import Process
from .sampling import Array, number, sampler
from .statistics import Estimate, Sums, complement, share_of

_MOST_COPIES = 200
_AT_A_TIME = ("availability", "unavailability", "point_availability", "point_unavailability")
_OF_THE_LIFE = ("reliability", "unreliability", "mttf", "mtsf")
_BATCH_ENTRIES = 4_000_000
_MANY_PERIODS = 1e6

Batch = Callable[[np.random.Generator, int], Sums]
"""Draws so many systems."""


def structure_to_draw(model: Model, measure: str, t: float) -> Structure | None:
    """The model's parts, if this measure can be estimated from them and its joint states would not serve."""
    if not isinstance(model, MadeOfParts) or measure not in (*_AT_A_TIME, *_OF_THE_LIFE) or not model.is_drawn_by_parts:
        return None
    structure = model.parts_to_draw(first_failure=measure in _OF_THE_LIFE)
    if structure is None or not all(_can_draw(part, t) for part in structure.parts):
        return None
    if measure in ("mttf", "mtsf") and structure.has_few_joint_states and _has_submodel(structure):
        return None  # whole lives can be too long to follow, and cycles are steered
    is_monotone = all(needed >= 0 for needed, _ in bottom_up(structure.gate))
    return structure if is_monotone or measure not in ("mttf", "mtsf") else None


def _has_submodel(structure: Structure) -> bool:
    return any(isinstance(part, Submodel) for part in structure.parts)


def _can_draw(part: Part | Start, t: float) -> bool:
    if isinstance(part, AtLeast):
        return all(_can_draw(member, t) and count <= _MOST_COPIES for member, count in part.members)
    if isinstance(part, Inspected):
        return part.life.is_exponential
    if isinstance(part, Repaired):
        return t == math.inf or (part.life.is_exponential and part.repair.is_exponential)
    if isinstance(part, Submodel):
        return not part.repaired or t < math.inf
    return isinstance(part, Constant | Unrepaired | Start)


def estimate_by_parts(
    structure: Structure, measure: str, t: float, level: float, run: Callable[[Batch, int], Iterable[Sums]]
) -> Estimate:
    """`run(batch, size)` gives the sums of each batch of at most that size."""
    is_mean = measure in ("mttf", "mtsf")
    size = max(1, _BATCH_ENTRIES // (len(structure.parts) + sum(1 for _ in bottom_up(structure.gate)) + 50))
    flat = _flat(structure.gate)
    sums = reduce(add, run(partial(_batch, flat, structure.parts, None if is_mean else t), size))
    if is_mean:
        return sums.ratio(0, 1, level, "failures")
    down = share_of(sums, level, "failures", "survivals")
    return down if "un" in measure else complement(down)


def _flat(gate: Gate) -> list[tuple[int, list[int]]]:
    """Each gate after its inputs, with ~i for the i-th. Unlike a deep gate, this can be sent to a worker."""
    gates = list(bottom_up((1, (gate,))))
    places = {id(each): ~place for place, each in enumerate(gates)}
    return [(k, [each if isinstance(each, int) else places[id(each)] for each in inputs]) for k, inputs in gates]


def _batch(
    gates: list[tuple[int, list[int]]], parts: Iterable[Part], t: float | None, rng: np.random.Generator, size: int
) -> Sums:
    """The lives if there is no `t`, and otherwise whether the system is down then."""
    draws = _Draws(math.inf if t is None else t, rng, size)
    times = [draws.failure_times(part) for part in parts]
    if t is not None:
        times = [np.where((own <= t * JUST_AFTER) & (own < math.inf), 0, math.inf) for own in times]
    outputs: list[Array] = []
    for needed, inputs in gates:
        time = _in_order(abs(needed), [times[each] if each >= 0 else outputs[~each] for each in inputs], size)
        outputs.append(time if needed >= 0 else np.where(time == 0, math.inf, 0))
    if t is not None:
        return Sums.of(np.array([outputs[-1] == 0, outputs[-1] > 0, np.ones(size)], float))
    if np.isinf(outputs[-1]).any():
        raise UndefinedError("the system may never fail, so mttf has no finite value to estimate")
    return Sums.of(np.array([outputs[-1], np.ones(size)]))


def _in_order(needed: int, times: list[Array], size: int) -> Array:
    if not 0 < needed <= len(times):
        return np.full(size, math.inf if needed else 0.0)
    return np.asarray(np.partition(times, needed - 1, axis=0)[needed - 1])


class _Draws:
    """Parts as they are at time t, which is infinite for the long run."""

    def __init__(self, t: float, rng: np.random.Generator, size: int) -> None:
        self._t, self._rng, self._size = t, rng, size
        self._instant = rng.random(size)  # as a share of a long time, the same for all tested parts
        self._long_time = 0.0

    def failure_times(self, part: Part | Start) -> Array:
        """When each copy fails. For one that is repaired, 0 stands for being failed at t, and infinity for working."""
        rng, size = self._rng, self._size
        if isinstance(part, AtLeast):
            copies = [self.failure_times(member) for member, count in part.members for _ in range(count)]
            return _in_order(part.needed, copies, size)
        if isinstance(part, Unrepaired):
            return np.full(size, math.inf) if _never_ends(part) else sampler(part.life).draw(rng, size)
        if isinstance(part, Submodel):
            return self._of_submodel(part)
        if isinstance(part, Start):
            return module_failure_times(part, self._t, rng, size)
        return np.where(rng.random(size) < self._chance(part), 0, math.inf)

    def _chance(self, part: Part) -> Array | float:
        if isinstance(part, Constant):
            return number(part.probability)
        assert isinstance(part, Repaired | Inspected)
        failing = number(1 / part.life.mean)
        if isinstance(part, Inspected):
            return -np.expm1(-failing * self._age(part))
        total = failing + number(1 / part.repair.mean)
        return failing and failing / total * -math.expm1(-total * self._t)

    def _age(self, part: Inspected) -> Array | float:
        period = number(part.period)
        self._long_time = self._long_time or _MANY_PERIODS * period
        if self._t == math.inf:
            return np.asarray((self._instant * self._long_time - number(part.first or 0)) % period)
        return number(part.time_since_test(sympy.Rational(repr(self._t))))

    def _of_submodel(self, part: Submodel) -> Array:
        process = Process(part.model)
        down = process.mask(process.index[state] for state in part.model.down or ())
        if not part.repaired:
            safe = process.mask(s for members in process.closed_classes() if not down[members].any() for s in members)
            return Lives(process, process.starts, self._t, down, safe).sample([], self._size, self._rng)[0][0]
        watch = AtInstant(process, process.starts, self._t, np.zeros(process.size, bool))
        is_down = watch.sample([Gain(down * 1.0, np.zeros(process.target.shape))], self._size, self._rng)[0][0]
        return np.where(is_down > 0, 0, math.inf)


def _never_ends(part: Unrepaired) -> bool:
    return part.life.is_exponential and part.life.mean == sympy.oo
