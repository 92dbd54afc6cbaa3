"""Measures on the phases of clocks whose tails are taken as sums of exponentials Σ w_k exp(-r_k x).

The weights can be vast and cancel, so the exponentials are made orthonormal (Takenaka and Malmquist). A clock is then
a chain of phases with signed weights: with b_k = √(2 Re r_k), phase k decays at the rate r_k, fires at the rate b_k,
and feeds each later phase j at the rate -b_j b_k.

A measure is an array with an axis for each stage, over the multisets of the phases of its copies. In a stay each entry
depends only on those with a smaller sum of phases, through the firings so far.
"""

from collections import Counter
from collections.abc import Mapping
from functools import cache, lru_cache, reduce
from itertools import combinations_with_replacement, pairwise
from math import comb, prod
from typing import Any, NamedTuple

import numpy as np
import sympy
from flint import acb, arb, fmpq
from numpy.typing import NDArray

from .... import limits
from ....laws.base import Law
from ....laws.exponential_fit import ExponentialSum
from ....numerics.arrays import array_of
from ....numerics.balls import Balls
from ....numerics.precision import working_precision
from ..places import Stage
from .base import Ages, add_to

Running = tuple[tuple[Stage, int], ...]
"""The stages in the order of the axes, each with its number of copies."""

Array = NDArray[Any]
Clocks = tuple[Running, tuple[Stage, ...]]
"""Those that have axes, and the fresh ones, which get theirs only when time has to run."""

Arrays = dict[Clocks, Array]

_MOST_ENTRIES = 1_500_000
_WORTH_WAITING = 2_000  # entries
_ENTRIES_PER_WORK = {False: 200, True: 70}  # in floats, and in long floats


class _Chain(NamedTuple):
    """By phase: the weight at the start, the rate of decay, that of firing, and the chance of firing at last."""

    starts: Array
    rates: Array
    firings: Array
    masses: Array


def _chain(fit: ExponentialSum, speed: arb) -> _Chain:
    """Slow phases come first, so that a long tail is not a difference of large terms."""
    with working_precision(300 + 6 * len(fit.rates)):
        terms = sorted(zip(fit.rates, fit.weights, strict=True), key=lambda term: float(abs(term[0])))
        rates, residues = [(r * speed).mid() for r, _ in terms], [w * r * speed for r, w in terms]
        rows, turn = [], acb(1)
        while rates:
            rate = rates[-1]
            mirror, firing = rate.conjugate(), acb(2 * rate.real).sqrt()
            parts = [residue / (other + mirror) for other, residue in zip(rates, residues, strict=True)]
            rows.append(array_of([firing * sum(parts), rate, firing, turn * firing / rate], np.clongdouble))
            rates.pop()
            residues = [part * (other - rate) for other, part in zip(rates, parts, strict=False)]
            turn *= -mirror / rate
    return _Chain(*np.array(rows[::-1], np.clongdouble).T)


class _Multisets(NamedTuple):
    """Those of one size. `members[m, i]` is the ith term of m, and `less[m, i]` the number of m without it.

    `more[m, k]` is the number of the multiset that is one larger than m, of the size below, by the term k.
    """

    members: NDArray[np.intp]
    less: NDArray[np.intp]
    more: NDArray[np.intp]


@lru_cache(maxsize=24)
def _multisets(terms: int, size: int) -> _Multisets:
    binomials = np.array([[comb(k + i, i + 1) for k in range(terms)] for i in range(size)])

    def number(rows: NDArray[np.intp]) -> NDArray[np.intp]:
        return sum((binomials[i, column] for i, column in enumerate(rows.T)), np.zeros(len(rows), np.intp))

    members = np.array(list(combinations_with_replacement(range(terms), size)))
    members = members[np.argsort(number(members))]
    less = np.stack([number(np.delete(members, i, axis=1)) for i in range(size)], axis=1)
    more = np.empty((comb(terms + size - 2, size - 1), terms), np.intp)
    more[less, members] = np.arange(len(members))[:, None]
    return _Multisets(members, less, more)


class _Sweep(NamedTuple):
    """The entries in the `order` of their sums of phases, which are equal on each of the `fronts`.

    For each running clock, `fired` says where an entry goes if that fires. Those of an axis begin at its `offsets`.
    """

    order: NDArray[np.intp]
    fronts: list[slice]
    rates: Array
    firings: Array
    fired: NDArray[np.intp]
    offsets: list[int]


class ExponentialAges(Ages[Clocks, Array]):
    """An entry is the weight of one order of its multiset. The fits have time in means."""

    def __init__(self, laws: Mapping[Stage, Law], fits: Mapping[Stage, ExponentialSum], long_floats: bool) -> None:
        super().__init__()
        means = {stage: Balls().convert(law.mean).real for stage, law in laws.items()}
        longest = max(means, key=lambda stage: means[stage].mid())
        self.unit = laws[longest].mean
        self._type, self._entries_per_work = np.clongdouble if long_floats else complex, _ENTRIES_PER_WORK[long_floats]
        self._chains: dict[Stage, _Chain] = {}
        for stage, fit in fits.items():
            speed = (means[longest] / means[stage]).mid()
            self._chains[stage] = _Chain(*(part.astype(self._type) for part in _chain(fit, speed)))
        self._sweep, self._number = cache(self._planned), cache(self._rounded)
        self._underflow = fmpq(2) ** (int(np.finfo(self._type).minexp) + 100)

    @property
    def lost(self) -> fmpq:
        return self._underflow

    def _rounded(self, value: fmpq) -> Array:
        with working_precision(128):
            return array_of([arb(value)], self._type).reshape(())

    def _shape(self, running: Running) -> list[int]:
        return [comb(len(self._chains[stage].rates) + copies - 1, copies) for stage, copies in running]

    def nothing_running(self) -> Arrays:
        return {((), ()): self._number(fmpq(1))}

    def scaled(self, measure: Arrays, share: fmpq) -> Arrays:
        return measure if share == 1 else {key: array * self._number(share) for key, array in measure.items()}

    def patience(self, measure: Arrays) -> fmpq:
        running, fresh = next(iter(measure))
        entries = prod(self._shape(tuple((Counter(dict(running)) + Counter(fresh)).items())))
        return fmpq(int(entries > _WORTH_WAITING), 100)

    def with_fresh(self, measure: Arrays, stage: Stage) -> Arrays:
        return {(running, tuple(sorted((*fresh, stage)))): array for (running, fresh), array in measure.items()}

    def _joined(self, measure: Arrays) -> tuple[Running, Array]:
        """As one array, with an axis for every stage."""
        arrays = []
        for (running, fresh), array in measure.items():
            for stage in fresh:
                running, array = self._started(running, array, stage)
            arrays.append(array)
        return running, reduce(np.add, arrays)

    def _started(self, running: Running, array: Array, stage: Stage) -> tuple[Running, Array]:
        starts = self._chains[stage].starts
        copies = dict(running).get(stage, 0) + 1
        after = tuple(sorted((dict(running) | {stage: copies}).items()))
        what = "the number of terms for the clocks that run together"
        limits.require(prod(self._shape(after)), _MOST_ENTRIES, what, "ask for fewer digits")
        axis, sets = after.index((stage, copies)), _multisets(len(starts), copies)
        array = np.asarray(array)[..., None] if copies == 1 else np.moveaxis(array, axis, -1)
        orders = (array[..., sets.less[:, i]] * (starts / copies)[sets.members[:, i]] for i in range(copies))
        return after, np.moveaxis(reduce(np.add, orders), -1, axis)

    def without(self, measure: Arrays, stage: Stage) -> Arrays:
        result: Arrays = {}
        for (running, fresh), array in measure.items():
            if stage in dict(running):
                array = self._summed(array, stage, dict(running)[stage], [own for own, _ in running].index(stage))
            kept = tuple(own for own in running if own[0] != stage), tuple(own for own in fresh if own != stage)
            add_to(result, [(kept, array)])
        return result

    def _summed(self, array: Array, stage: Stage, copies: int, axis: int) -> Array:
        """Without the axis of a stage."""
        array, masses = array if axis < 0 else np.moveaxis(array, axis, -1), self._chains[stage].masses
        for left in range(copies, 1, -1):
            array = np.einsum("...k,k", array[..., _multisets(len(masses), left).more], masses)
        return np.asarray(np.einsum("...k,k", array, masses))

    def _planned(self, running: Running) -> _Sweep:
        shape = self._shape(running)
        entries = np.indices(shape).reshape(len(shape), -1)
        phases, rates = np.zeros(prod(shape), np.intp), np.zeros(prod(shape), self._type)
        firings, fired, offsets = [], [], [0]
        for axis, (stage, copies) in enumerate(running):
            chain = self._chains[stage]
            sets = _multisets(len(chain.rates), copies)
            smaller = [*shape[:axis], len(sets.more), *shape[axis + 1 :]]
            for members, less in zip(sets.members[entries[axis]].T, sets.less[entries[axis]].T, strict=True):
                phases, rates = phases + members, rates + chain.rates[members]
                firings.append(chain.firings.real[members])
                fired.append(offsets[-1] + np.ravel_multi_index((*entries[:axis], less, *entries[axis + 1 :]), smaller))
            offsets.append(offsets[-1] + prod(smaller))
        order = np.argsort(phases, kind="stable")
        fronts = [slice(*ends) for ends in pairwise([0, *np.cumsum(np.bincount(phases))])]
        return _Sweep(order, fronts, rates[order], np.array(firings)[:, order], np.array(fired)[:, order], offsets)

    def stay(self, measure: Arrays, decay: sympy.Expr) -> dict[Stage | None, Arrays]:
        running, array = self._joined(measure)
        sweep = self._sweep(running)
        self.work += sweep.fired.size // self._entries_per_work + 2 * len(sweep.fronts) + 50
        values, rates = array.ravel()[sweep.order], sweep.rates + self._number(fmpq(decay.p, decay.q))
        fired, time = np.zeros(sweep.offsets[-1], self._type), np.empty(array.size, self._type)
        for front in sweep.fronts:
            where, firings = sweep.fired[:, front], sweep.firings[:, front]
            so_far = fired[where]
            values[front] = own = (values[front] - (firings * so_far).sum(axis=0)) / rates[front]
            fired[where] = so_far + firings * own
        time[sweep.order] = values
        outcomes: dict[Stage | None, Arrays] = {None: {(running, ()): time.reshape(array.shape)}}
        for (stage, copies), (start, end) in zip(running, pairwise(sweep.offsets), strict=True):
            rest = tuple((own, left) for own, n in running if (left := n - (own == stage)))
            outcomes[stage] = {(rest, ()): copies * fired[start:end].reshape(self._shape(rest))}
        return outcomes

    def mass(self, measure: Arrays) -> sympy.Expr:
        total = self._number(fmpq(0))
        for (running, _), array in measure.items():
            for stage, copies in reversed(running):
                array = self._summed(array, stage, copies, -1)
            total = total + array
        return sympy.Rational(*np.ravel(total)[0].real.as_integer_ratio())
