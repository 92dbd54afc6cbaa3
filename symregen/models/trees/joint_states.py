"""Every combination of the states of a tree's independent parts, which go on while the top event holds.

All tests run off one clock, which ticks at the greatest time that divides their dates. A state counts its ticks.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from math import lcm, prod
from typing import NamedTuple

import sympy

from ... import limits
from ...algebra.boolean.gates import Gate, holds
from ...algebra.budget import charge_effort
from ...errors import UnsupportedError
from ...laws.base import Law
from ...laws.elementary import Deterministic
from ..assembly.inspections import commensurate_classes, in_steps
from ..states import States, Transition
from .as_parts import states_model

MOST_JOINT_STATES = 1 << 14


class Member(NamedTuple):
    """A part, and the period and the first date of its tests if it has any."""

    name: str
    model: States
    tests: tuple[sympy.Expr, sympy.Expr] | None = None


class _Calendar:
    """The tick that follows the last is `again`."""

    def __init__(self, members: Sequence[Member]) -> None:
        tests = {i: member.tests for i, member in enumerate(members) if member.tests}
        dates, *others = commensurate_classes(date for pair in tests.values() for date in pair) or [[]]
        if others:
            raise UnsupportedError("joint states need the dates of all tests in rational ratios; give them values")
        self.step: sympy.Expr | None
        self.step, multiples = in_steps(dates) if dates else (None, [])
        steps = dict(zip(dates, multiples, strict=True))
        self._tests = {i: (steps[period], steps[first]) for i, (period, first) in tests.items()}
        self.again = max([0, *(first - period for period, first in self._tests.values())])
        self.ticks = self.again + lcm(*(period for period, _ in self._tests.values()))

    def after(self, tick: int) -> tuple[int, set[int]]:
        """The next tick, and the members that are tested at it."""
        now = tick + 1
        tested = {i for i, (period, first) in self._tests.items() if now >= first and (now - first) % period == 0}
        return (now if now < self.ticks else self.again), tested


def joint_states(gate: Gate, by_variable: Mapping[int, Member]) -> States:
    members = list(by_variable.values())
    parts, calendar = [member.model for member in members], _Calendar(members)
    limits.require(
        calendar.ticks * prod(len(part.states) for part in parts),
        MOST_JOINT_STATES,
        "the number of joint states of the tree's events",
        "the measures of being up or down at a time, or in the long run, do not need them",
    )

    def title(tick: int, state: Sequence[str]) -> str:
        changed = [f"{m.name} {own}" for m, own in zip(members, state, strict=True) if own not in ("working", "0")]
        return (", ".join(changed) or "all working") + (f" at tick {tick}" if tick else "")

    moves, down = [], []
    for tick, state in product(range(calendar.ticks), product(*(part.states for part in parts))):
        charge_effort(len(members))
        name = title(tick, state)
        if holds(gate, {v for v, own in zip(by_variable, state, strict=True) if own == "failed"}):
            down.append(name)
        for i, member in enumerate(members):
            for move in member.model.leaving[state[i]]:
                target = title(tick, (*state[:i], move.target, *state[i + 1 :]))
                if move.rate != 0:
                    moves.append(
                        move._replace(source=name, target=target, clock=move.clock and _clock(member, move.clock))
                    )
        if calendar.step is not None:
            following, tested = calendar.after(tick)
            renewed = ["working" if i in tested and own == "failed" else own for i, own in enumerate(state)]
            moves.append(Transition(name, title(following, renewed), clock="test"))
    start = {
        title(0, state): sympy.Mul(*(part.start_distribution[own] for part, own in zip(parts, state, strict=True)))
        for state in product(*(part.start_distribution for part in parts))
    }
    clocks: dict[str, Law] = {_clock(m, key): law for m in members for key, law in m.model.clocks.items()}
    return states_model(start, down, moves, clocks | ({"test": Deterministic(calendar.step)} if calendar.step else {}))


def _clock(member: Member, name: str) -> str:
    return f"{name} of {member.name}"
