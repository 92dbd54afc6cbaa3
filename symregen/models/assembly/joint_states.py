"""The joint states of components: how many copies of each are failed, who waits for a crew, and which test is next.

Like copies are counted. A life or repair that is not exponential is one clock, of which several copies may run.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import product
from math import comb, prod
from typing import NamedTuple

import sympy
from flint import fmpq

from ...algebra.boolean.gates import Gate
from ...algebra.budget import charge_effort
from ...algebra.decision_diagram import DecisionDiagram
from ...algebra.fields import Rationals
from ...errors import LimitError
from ...laws.base import Law
from ...laws.elementary import Deterministic
from ..states import States, Transition
from ..structure import is_met
from .component import Component
from .inspections import between_tests, commensurate_classes, in_steps, number_of_tests
from .naming import Counts, name_of

MOST_MOVES = 300_000
_MOST_TESTS_IN_A_ROUND = 500


class Joint(NamedTuple):
    failed: Counts
    waiting: tuple[int, ...]  # the components of the failed copies that have no crew yet, in order
    tests: tuple[int, ...]  # for each round of tests, the number of the next


class _Test(NamedTuple):
    clock: str
    wait: sympy.Expr
    renews: frozenset[int]


def sharing_crews(components: Sequence[Component], crews: int | None) -> list[int]:
    """The components that may have to wait for one another."""
    repaired = [i for i, own in enumerate(components) if own.repair is not None]
    return repaired if crews is not None and crews < sum(components[i].copies for i in repaired) else []


class JointStates:
    """All that can be reached from the start. If `stopped`, nothing follows a state in which the condition is met."""

    def __init__(self, components: Mapping[str, Component], crews: int | None, condition: Gate, stopped: bool) -> None:
        self.components, self.crews, self.condition, self.stopped = components, crews or 0, condition, stopped
        self._names, self._units = list(components), list(components.values())
        self._shared = frozenset(sharing_crews(self._units, crews))
        self._rounds = self._rounds_of_tests()
        self._laws: dict[str, Law] = {test.clock: Deterministic(test.wait) for own in self._rounds for test in own}
        self._rates: dict[str, sympy.Expr] = {}
        for name, unit in components.items():
            for word, law in {"life": unit.life, "repair": unit.repair}.items():
                if law is not None and law.is_exponential:
                    self._rates[f"{name} {word}"] = unit.rate(common=False) if word == "life" else 1 / law.mean
                elif law is not None:
                    self._laws[f"{name} {word}"] = law

    def _rounds_of_tests(self) -> list[list[_Test]]:
        """Periods in a rational ratio share a round, so that tests that fall together are one move."""
        classes = []
        for periods in commensurate_classes(unit.test for unit in self._units if unit.test is not None):
            is_short = number_of_tests(in_steps(periods)[1]) <= _MOST_TESTS_IN_A_ROUND
            classes += [periods] if is_short else [[period] for period in periods]
        rounds: list[list[_Test]] = []
        clocks: dict[tuple[int, int], str] = {}
        for number, periods in enumerate(classes):
            (step, multiples), tests = in_steps(periods), []
            for ages, length in between_tests(multiples):
                due = [period for period, n, age in zip(periods, multiples, ages, strict=True) if age + length == n]
                clock = clocks.setdefault((number, length), f"test {len(clocks) + 1}" if clocks else "test")
                tests.append(
                    _Test(clock, step * length, frozenset(i for i, u in enumerate(self._units) if u.test in due))
                )
            rounds.append(tests)
        return rounds

    def name(self, state: Joint) -> str:
        """What the counts leave unsaid follows in square brackets."""
        details = [
            f"test {k + 1} of {len(own)} next" for k, own in zip(state.tests, self._rounds, strict=True) if own[1:]
        ]
        if state.waiting and len(self._shared) > 1:
            details.insert(0, "waiting " + " ".join(self._names[i] for i in state.waiting))
        return name_of(self.components, state.failed) + (f" [{'; '.join(details)}]" if details else "")

    @cached_property
    def starts(self) -> dict[Joint, sympy.Expr]:
        """The chance of each state at time 0."""

        def chances(unit: Component) -> list[tuple[int, sympy.Expr]]:
            p, n = unit.probability or sympy.S.Zero, unit.copies
            if p in (0, 1):
                return [(int(p) * n, sympy.S.One)]
            return [(k, comb(n, k) * p**k * (1 - p) ** (n - k)) for k in range(n + 1)]

        if not are_few([unit.copies for unit in self._units if unit.probability not in (None, 0, 1)]):
            raise too_many_states()
        return {
            Joint(tuple(k for k, _ in draws), (), (0,) * len(self._rounds)): sympy.Mul(*(p for _, p in draws))
            for draws in product(*map(chances, self._units))
        }

    def copies(self, state: Joint, clock: str) -> int:
        """How many copies of a clock run in a state."""
        name, _, word = clock.rpartition(" ")
        if word not in ("life", "repair"):
            return 1
        i = self._names.index(name)
        return self._units[i].copies - state.failed[i] if word == "life" else state.failed[i] - state.waiting.count(i)

    def _after_failures(self, state: Joint, i: int, count: int) -> Joint:
        failed, waiting = (*state.failed[:i], state.failed[i] + count, *state.failed[i + 1 :]), state.waiting
        if i in self._shared:
            free = self.crews - sum(state.failed[j] for j in self._shared) + len(waiting)
            waiting += (i,) * (count - free)
        return Joint(failed, waiting, state.tests)

    def _moves(self, state: Joint) -> Iterator[tuple[Joint, sympy.Expr | None, str | None]]:
        """Each with its rate or its clock."""

        def timed(clock: str, running: int) -> tuple[sympy.Expr | None, str | None]:
            return (running * self._rates[clock], None) if clock in self._rates else (None, clock)

        for i, (name, unit, failed) in enumerate(zip(self._names, self._units, state.failed, strict=True)):
            if unit.life is not None and (working := unit.copies - failed):
                yield self._after_failures(state, i, 1), *timed(f"{name} life", working)
                if unit.has_common_cause:
                    yield self._after_failures(state, i, working), unit.rate(common=True), None
            if failed and unit.repair is not None and (busy := failed - state.waiting.count(i)):
                fewer = (*state.failed[:i], failed - 1, *state.failed[i + 1 :])
                yield Joint(fewer, state.waiting[1:], state.tests), *timed(f"{name} repair", busy)
        for number, (k, tests) in enumerate(zip(state.tests, self._rounds, strict=True)):
            left = tuple(0 if i in tests[k].renews else failed for i, failed in enumerate(state.failed))
            following = (*state.tests[:number], (k + 1) % len(tests), *state.tests[number + 1 :])
            yield Joint(left, state.waiting, following), None, tests[k].clock

    def _least_up_states(self) -> fmpq:
        """Those in which at most one copy of each component is failed, so that far too many are refused at once."""
        if are_few([1] * len(self._units)):
            return fmpq(0)
        halves = [(fmpq(1, 2), fmpq(1, 2))] * len(self._units)
        return DecisionDiagram(self.condition).probability(Rationals(), halves, False) * 2 ** len(halves)

    @cached_property
    def _explored(self) -> tuple[dict[str, Joint], list[Transition]] | None:
        """Each state by its name, and the transitions; or None if there are too many."""
        if not self.stopped and not are_few([unit.copies for unit in self._units]):
            return None
        if self.stopped and self._least_up_states() * len(self._units) > MOST_MOVES:
            return None
        found, moves = list(self.starts), []
        numbers = {state: number for number, state in enumerate(found)}
        for number, state in enumerate(found):
            for target, rate, clock in (
                () if self.stopped and is_met(self.condition, state.failed) else self._moves(state)
            ):
                charge_effort(4)
                if numbers.setdefault(target, len(found)) == len(found):
                    found.append(target)
                moves.append((number, numbers[target], rate, clock))
            if len(moves) > MOST_MOVES:
                return None
        names = list(map(self.name, found))
        return dict(zip(names, found, strict=True)), [
            Transition(names[i], names[j], rate, clock) for i, j, rate, clock in moves
        ]

    @property
    def can_be_listed(self) -> bool:
        return self._explored is not None

    def _listed(self) -> tuple[dict[str, Joint], list[Transition]]:
        if self._explored is None:
            raise too_many_states()
        return self._explored

    @property
    def states(self) -> dict[str, Joint]:
        return self._listed()[0]

    @cached_property
    def by_counts(self) -> dict[Counts, list[str]]:
        names: dict[Counts, list[str]] = {}
        for name, state in self.states.items():
            names.setdefault(state.failed, []).append(name)
        return names

    @cached_property
    def clocked_states(self) -> States:
        """The model in which each clock may have several `copies`."""
        down = [name for name, state in self.states.items() if is_met(self.condition, state.failed)]
        starts, moves = {self.name(state): p for state, p in self.starts.items()}, self._listed()[1]
        mentioned = {state for t in moves for state in t[:2]}
        still = [Transition(name, name, sympy.S.Zero) for name in starts if name not in mentioned]
        start = starts if len(starts) > 1 else next(iter(starts))
        return States(start=start, down=down, transitions=[*moves, *still], clocks=self._laws)

    @cached_property
    def has_clock_copies(self) -> bool:
        """Whether several copies of one clock ever run together."""
        if all(unit.copies == 1 for unit in self._units):
            return False
        return any(t.clock and self.copies(self.states[t.source], t.clock) > 1 for t in self.clocked_states.transitions)


def too_many_states() -> LimitError:
    return LimitError(
        f"this needs the joint states of the components, whose moves are past the limit of {MOST_MOVES:,}; give"
        " like components a count, or ask for a measure of independent ones, such as availability, mut or mdt"
    )


def are_few(copies: Sequence[int]) -> bool:
    return prod(count + 1 for count in copies) * len(copies) <= MOST_MOVES


def every_count(copies: Sequence[int]) -> Iterator[Counts]:
    if not are_few(copies):
        raise too_many_states()
    return product(*(range(count + 1) for count in copies))
