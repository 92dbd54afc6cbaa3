"""A model as tables of moves and clocks. It is read from the model alone, so that it checks the kernel."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import singledispatch
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import sympy

from .. import limits
from ..algebra.graphs import closed_classes
from ..algebra.laplace import S
from ..errors import located
from ..laws.base import Law
from ..laws.elementary import Deterministic
from ..models import semi_markov
from ..models.assembly.component import Component
from ..models.base import Model
from ..models.components import Components
from ..models.semi_markov import SemiMarkov, taylor_coefficient
from ..models.standby import Standby
from ..models.states import States, Transition
from .sampling import Array, Sampler, number, sampler
from .tabulated import Tabulated

RATE, IMMEDIATE = -1, -2
"""What sets off a move, if not the clock in one of the slots 0, 1, …"""
FRESH, OFF = -1, -2
"""Where a slot's time comes from after a move, if not from one of the slots before it."""
_TABLE_ENTRIES = 50_000_000


class Move(NamedTuple):
    """A transition. Its weight is a rate or a probability, and `slots` says where each clock's time comes from."""

    source: str
    target: str
    trigger: int
    weight: float
    slots: Sequence[int] = ()
    delay: float = 0.0
    earns: tuple[tuple[str, sympy.Expr], ...] = ()
    resumes: bool = False  # the clock that fires goes on from its age
    transform: sympy.Expr | None = None  # in `S`, of a time whose mean is the `delay`


class _Dynamics(NamedTuple):
    clocks: list[tuple[str, Law]]  # those that are not exponential, one to a slot
    moves: Iterable[Move]
    clocks_alike: bool = False  # so that it does not matter which of two that tie is first
    independent_units: Mapping[str, Component] | None = None


class Process:
    """Tables by (exit, state), padded with moves of weight 0. A move's number is its place in a flattened table.

    `source`, `target`, `trigger`, `weight` and `delay` are those of each `Move`; `regenerates` marks the moves that
    keep no clock, and `possible` those that can happen. `running` is by (slot, state), and `starts`
    has the chance of each starting state. `flow` and `stays` are the rates
    and mean stays of the Markov chain with the same mean times.
    """

    def __init__(self, model: Model) -> None:
        clocks, moves, self.clocks_alike, units = _dynamics(model)
        self.names = model.states
        self.index = {name: i for i, name in enumerate(model.states)}
        self.size = len(model.states)
        self.starts = {self.index[state]: number(chance) for state, chance in model.start_distribution.items()}
        self.clocks = [name for name, _ in clocks]
        self.samplers = [sampler(law) for _, law in clocks]
        self.means = np.array([number(law.mean) for _, law in clocks])
        self.constant = [isinstance(law, Deterministic) for _, law in clocks]
        leaving: list[list[Move]] = [[] for _ in model.states]
        for move in moves:
            if move.weight:
                leaving[self.index[move.source]].append(move)
        shape = (max(1, *map(len, leaving)), self.size)
        limits.require(shape[0] * shape[1] * (1 + len(clocks)), _TABLE_ENTRIES, "the size of the simulation's tables")
        self.source = np.broadcast_to(np.arange(self.size), shape).copy()
        self.target, self.trigger = self.source.copy(), np.full(shape, RATE)
        self.weight, self.delay = np.zeros(shape), np.zeros(shape)
        self.resumes = np.zeros(shape, bool)
        slots = np.full((len(clocks), *shape), OFF)
        self.earns: dict[str, dict[int, sympy.Expr]] = {}
        self.step_samplers: dict[int, Sampler] = {}
        self._transforms: dict[int, tuple[tuple[str, str], sympy.Expr]] = {}
        for i, exits in enumerate(leaving):
            for k, move in enumerate(exits):
                self.target[k, i], self.trigger[k, i] = self.index[move.target], move.trigger
                self.weight[k, i], self.delay[k, i], slots[:, k, i] = move.weight, move.delay, move.slots
                self.resumes[k, i] = move.resumes
                if move.delay:
                    self._transforms[k * self.size + i] = (move.source, move.target), move.transform
                for reward, amount in move.earns:
                    self.earns.setdefault(reward, {})[k * self.size + i] = amount
        self.slots = slots.reshape(len(clocks), self.target.size)
        self.regenerates = (slots < 0).all(axis=0)
        self.immediate = (self.trigger == IMMEDIATE).any(axis=0)
        self.running = (self.trigger == np.arange(len(clocks))[:, None, None]).any(axis=1)
        self.possible = (self.weight > 0) & (~self.immediate | (self.trigger == IMMEDIATE))
        self.rates = np.where(self.trigger == RATE, self.weight, 0.0)
        # Negative triggers index the two 1s at the end.
        self.flow = self.possible * self.weight * np.append(1 / np.maximum(self.means, 1e-200), [1, 1])[self.trigger]
        with np.errstate(divide="ignore"):
            self.stays = np.where(self.immediate, (self.flow * self.delay).sum(axis=0), 1 / self.flow.sum(axis=0))
        can_start_midway = all(sampler.stretches for sampler in self.samplers) and self.means.all()
        self.equilibrium = self._equilibrium(model, units) if units and can_start_midway else None

    def _equilibrium(self, model: Model, units: Mapping[str, Component]) -> Array:
        """The long-run chance of each state of independent components."""
        chances = np.ones(self.size)
        for name, unit in units.items():
            life, repair = (number(law.mean) for law in (unit.life, unit.repair) if law is not None)
            failed = self.mask(self.index[state] for state in model.members(name))
            chances *= np.where(failed, repair, life) / (life + repair)
        return chances

    def draw_true_times(self) -> None:
        """For the measures that depend on more than the mean time of each step."""
        for move, (pair, transform) in self._transforms.items():
            with located(f"kernel entry {pair}"):
                self.step_samplers[move] = Tabulated(transform, self.delay.flat[move])

    def successors(self, state: int) -> list[int]:
        return list(self.target[self.possible[:, state], state].tolist())

    def closed_classes(self) -> list[list[int]]:
        return closed_classes(self.starts, self.successors)

    def mask(self, states: Iterable[int]) -> Array:
        """A set of states as a mask."""
        mask = np.zeros(self.size, bool)
        mask[list(states)] = True
        return mask

    def amounts(self, by_name: Mapping[str, sympy.Expr]) -> Array:
        return np.array([number(by_name.get(name, 0)) for name in self.names])


@singledispatch
def _dynamics(model: Model) -> _Dynamics:
    """The clocks and moves of each kind of model: by default, those of its form as states and clocks."""
    states = model.as_states()
    clocks = [(name, law) for name, law in states.clocks.items() if not law.is_exponential]
    return _Dynamics(clocks, _from_states(states, [name for name, _ in clocks]))


@_dynamics.register
def _(model: Components) -> _Dynamics:
    if model.has_clock_copies:
        return _with_copies(model)
    is_simple = model.has_independent_components and all(unit.copies == 1 for unit in model.components.values())
    is_running = all(model.as_states().leaving.values())
    return _dynamics(model.as_states())._replace(
        independent_units=model.components if is_simple and is_running else None
    )


def _with_copies(model: Model) -> _Dynamics:
    """The running copies of a clock fill the first of its slots, so the last takes the place of one that fires."""
    states = model.as_clocked_states()
    running = {
        state: {t.clock: model.copies(state, t.clock) for t in leaving if t.clock}
        for state, leaving in states.leaving.items()
    }
    sizes = {clock: max(own.get(clock, 0) for own in running.values()) for clock in states.clocks}
    limits.require(sum(sizes.values()) ** 2 * len(running), _TABLE_ENTRIES, "the size of the simulation's tables")
    firsts = dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))

    def slots(t: Transition, fired: int) -> Iterator[int]:
        for clock, size in sizes.items():
            kept = list(range(firsts[clock], firsts[clock] + running[t.source].get(clock, 0)))
            if clock == t.clock:
                kept[fired - firsts[clock]] = kept[-1]
                kept.pop()
            after = running[t.target].get(clock, 0)
            yield from (*kept[:after], *[FRESH] * (after - len(kept)), *[OFF] * (size - after))

    moves = (
        Move(t.source, t.target, trigger, number(t.weight), list(slots(t, trigger)))
        for t in states.transitions
        for trigger in ([firsts[t.clock] + k for k in range(running[t.source][t.clock])] if t.clock else [RATE])
    )
    clocks = [(clock, states.clocks[clock]) for clock, size in sizes.items() for _ in range(size)]
    return _Dynamics(clocks, moves, clocks_alike=len(sizes) == 1)


@_dynamics.register
def _(model: Standby) -> _Dynamics:
    crews = 0 if model.repair.is_exponential else min(model.crews, model.spares + 1)
    limits.require(crews**2 * model.spares, _TABLE_ENTRIES, "the size of the simulation's tables")
    return _Dynamics([("repair", model.repair)] * crews, _from_standby(model, crews), clocks_alike=True)


@_dynamics.register
def _(model: SemiMarkov) -> _Dynamics:
    return _Dynamics([], _from_transforms(model))


def _from_states(model: States, clocks: list[str]) -> Iterator[Move]:
    running = {(t.source, t.clock) for t in model.transitions}
    for t in model.transitions:
        ended = {t.clock, *t.restart}.difference(t.keep)
        kept = [(t.source, name) in running and name not in ended for name in clocks]
        slots = [OFF if (t.target, name) not in running else i if kept[i] else FRESH for i, name in enumerate(clocks)]
        if t.clock is None:
            trigger, weight = IMMEDIATE if t.rate is None else RATE, t.weight
        elif t.clock in clocks:
            trigger, weight = clocks.index(t.clock), t.prob
        else:
            trigger, weight = RATE, t.prob / model.clocks[t.clock].mean
        yield Move(
            t.source, t.target, trigger, number(weight), slots, earns=t.earns, resumes=bool(t.keep) and trigger >= 0
        )


def _from_standby(model: Standby, crews: int) -> Iterator[Move]:
    """With k units failed, the repairs under way fill the first min(k, crews) slots."""
    for failed in range(model.spares + 2):
        busy = min(failed, crews)
        slots = [*range(busy), *[OFF] * (crews - busy)]
        if failed <= model.spares:
            after = [FRESH if slot == failed else origin for slot, origin in enumerate(slots)]
            yield Move(str(failed), str(failed + 1), RATE, number(model.rates[failed]), after)
        if failed and not crews:
            yield Move(str(failed), str(failed - 1), RATE, number(min(failed, model.crews) / model.repair.mean))
        for done in range(busy):
            after = slots.copy()
            if failed > crews:
                after[done] = FRESH
            else:
                after[done] = busy - 1
                after[busy - 1] = OFF
            yield Move(str(failed), str(failed - 1), done, 1.0, after)


def _from_transforms(model: SemiMarkov) -> Iterator[Move]:
    """Each step has its time given where it leads. Most measures depend only on the mean of that."""
    for (source, target), entry in model.entries.items():
        if chance := number(whole := taylor_coefficient(entry, 0, sympy.S.Zero)):
            delay = number(taylor_coefficient(entry, 1, sympy.S.Zero)) / chance
            given = entry.xreplace({semi_markov.S: S}) / whole
            yield Move(source, target, IMMEDIATE, chance, delay=delay, transform=given)
