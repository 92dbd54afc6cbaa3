"""Long-run rates: in each closed class the gain of a cycle over its length, weighted by the chance of that class."""

from collections.abc import Iterable

import sympy

from ...algebra.elimination import Element
from ...algebra.graphs import closed_classes
from ...errors import UndefinedError
from ...kernel.base import Kernel
from ..measure import measure
from ..passage import Gain, Passage, arrival, earnings, elapsed, per_time, per_transition
from ..solver import Infinite, Solver


def class_rates(solver: Solver, kernel: Kernel, members: list[int], *gains: Gain) -> list[Element]:
    """Each gain per unit of time within one closed class."""
    first = min(members)
    if kernel.successors(first):
        time, *totals = Passage(solver, kernel, {first}, start=first).totals(elapsed, *gains)
    else:
        time, *totals = (gain(kernel.rows[first], solver.at()) for gain in (elapsed, *gains))
    return [total / time for total in totals]


def long_run(solver: Solver, *gains: Gain) -> list[Element]:
    """Each gain per unit of time, expected from the start."""
    kernel = solver.system.running
    classes = closed_classes([0], kernel.successors)
    rates = [class_rates(solver, kernel, members, *gains) for members in classes]
    if len(classes) == 1:
        return rates[0]
    settling = Passage(solver, kernel, {point for members in classes for point in members})
    chances = settling.totals(*(arrival(set(members)) for members in classes))
    return [solver.numbers.sum(p * own[i] for p, own in zip(chances, rates, strict=True)) for i in range(len(gains))]


def time_in(states: Iterable[str]) -> Gain:
    return per_time(dict.fromkeys(states, sympy.S.One))


def entries_into(states: Iterable[str]) -> Gain:
    targets = set(states)
    return per_transition(lambda transition: int(transition.target in targets))


def up_time(solver: Solver) -> Gain:
    return time_in(set(solver.model.states).difference(solver.system.down))


def _failures(solver: Solver) -> Gain:
    down = set(solver.system.down)
    return per_transition(lambda transition: int(transition.target in down and transition.source not in down))


@measure("A")
def availability(solver: Solver) -> Element:
    return long_run(solver, up_time(solver))[0]


@measure("U")
def unavailability(solver: Solver) -> Element:
    return long_run(solver, time_in(solver.system.down))[0]


@measure(r"\omega")
def failure_frequency(solver: Solver) -> Element:
    return long_run(solver, _failures(solver))[0]


def _per_failure(solver: Solver, time: Gain, word: str) -> Element:
    share, frequency = long_run(solver, time, _failures(solver))
    if not solver.numbers.is_zero(frequency):
        return share / frequency
    if solver.numbers.is_zero(share):
        raise UndefinedError(f"in the long run the system is never {word}, so it has no mean {word} time")
    raise Infinite


@measure(r"\mathrm{MUT}")
def mut(solver: Solver) -> Element:
    return _per_failure(solver, up_time(solver), "up")


@measure(r"\mathrm{MDT}")
def mdt(solver: Solver) -> Element:
    return _per_failure(solver, time_in(solver.system.down), "down")


@measure("P_{#}", "X")
def probability(solver: Solver, name: str) -> Element:
    return long_run(solver, time_in(solver.model._members(name)))[0]


@measure("M_{#}", "X")
def visits(solver: Solver, name: str) -> Element:
    return long_run(solver, entries_into(solver.model._members(name)))[0]


@measure("T_{#}", "X")
def recurrence(solver: Solver, name: str) -> Element:
    rate = visits(solver, name)
    if solver.numbers.is_zero(rate):
        raise Infinite
    return solver.numbers.one / rate


@measure("r_{#}", "r")
def reward(solver: Solver, name: str) -> Element:
    return long_run(solver, earnings(name, solver.model.rewards[name]))[0]
