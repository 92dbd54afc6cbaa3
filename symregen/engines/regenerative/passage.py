"""X = Y + KX: what accumulates from one regeneration point until the process reaches others.

Y_i is the mean gain of the step from point i, K_ij the discounted chance that it ends at j, and X_i the mean total.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Generic, Protocol

import sympy

from ...algebra.budget import charge_effort
from ...algebra.fields import Field
from ...algebra.graphs import reachable, reaching
from ...algebra.linear.elimination import Balance, E
from ...kernel.base import Discount, Kernel, KernelRow
from ...kernel.system import Solver
from ...models.base import Reward
from ...models.states import Transition


class Gain(Protocol):
    """Y: what one step contributes, in any field."""

    def __call__(self, row: KernelRow, discount: Discount[E], /) -> E: ...


def elapsed(row: KernelRow, discount: Discount[E]) -> E:
    """The time that the step takes."""
    return discount.numbers.sum(row.times(discount).values())


def arrival(points: Collection[int]) -> Gain:
    """The transform of the step's length, counted if it ends at one of the points."""
    return lambda row, discount: discount.numbers.sum(p for j, p in row.moves(discount).items() if j in points)


def per_time(rates: Mapping[str, sympy.Expr]) -> Gain:
    """What is earned at these rates, by state."""

    def gain(row: KernelRow, discount: Discount[E]) -> E:
        numbers, times = discount.numbers, row.times(discount)
        return numbers.sum(numbers.convert(rates[state]) * time for state, time in times.items() if state in rates)

    return gain


def per_transition(amount: Callable[[Transition], sympy.Expr | int]) -> Gain:
    """What is earned in a lump at each of the user's transitions."""

    def gain(row: KernelRow, discount: Discount[E]) -> E:
        amounts = [(n, value) for n, (t, _) in enumerate(row.flows) if t and (value := amount(t))]
        counts = row.counts(discount) if amounts else []
        return discount.numbers.sum(discount.numbers.convert(sympy.S(value)) * counts[n] for n, value in amounts)

    return gain


def time_in(states: Iterable[str]) -> Gain:
    return per_time(dict.fromkeys(states, sympy.S.One))


def entries_into(states: Iterable[str]) -> Gain:
    targets = set(states)
    return per_transition(lambda transition: int(transition.target in targets))


def lump_of(name: str, reward: Reward) -> Callable[[Transition], sympy.Expr]:
    """What the reward of this name earns at a transition, with the entry that it makes."""

    def lump(transition: Transition) -> sympy.Expr:
        entry = reward.entry.get(transition.target, sympy.S.Zero)
        return entry + dict(transition.earns).get(name, 0) if transition.earns else entry

    return lump


def earnings(name: str, reward: Reward) -> Gain:
    """All that the reward of this name earns: by time, on entries and on transitions."""
    timed, lumps = per_time(reward.time), per_transition(lump_of(name, reward))
    return lambda row, discount: timed(row, discount) + lumps(row, discount)


def balance_of(rows: list[KernelRow], unknowns: dict[int, int], discount: Discount[E], times: list[E]) -> Balance[E]:
    """I - K, as the weights between the unknowns and what leaves from each. At s = 0 the `times` may be empty."""
    numbers, weights, exits = discount.numbers, [], []
    for n, row in enumerate(rows):
        moves = row.moves(discount)
        weights.append({unknowns[j]: weight for j, weight in moves.items() if j in unknowns})
        leaving = numbers.sum(weight for j, weight in moves.items() if j not in unknowns)
        exits.append(leaving + numbers.convert(discount.s) * times[n] if times else leaving)
    return Balance(weights, exits)


def with_exits_as_complements(rows: list[KernelRow], balance: Balance[E], numbers: Field[E]) -> Balance[E]:
    """Each exit written as 1 less the moves, for an exact field, which cannot see that the two are equal."""
    parts = zip(rows, balance.weights, balance.exits, strict=True)
    exits = [own if row.exponential else numbers.one - numbers.sum(moves.values()) for row, moves, own in parts]
    return Balance(balance.weights, exits)


class Passage(Generic[E]):
    """The steps from `start` up to the first that ends in `stop`, discounted at rate s.

    Undiscounted, points that never lead to `stop` contribute nothing, and `certain` says there are none.
    """

    def __init__(
        self, solver: Solver[E], kernel: Kernel, stop: Collection[int], s: sympy.Expr = sympy.S.Zero, start: int = 0
    ) -> None:
        self.solver, self.kernel, self.s = solver, kernel, s

        onward: dict[int, list[int]] = {}

        def follow(point: int) -> list[int]:
            onward[point] = [j for j in kernel.successors(point) if j not in stop]
            return onward[point]

        found = reachable([start], follow)
        last = [i for i in found if len(onward[i]) < len(kernel.successors(i))]
        ending = reaching(last, found, onward.__getitem__)
        self.certain = len(ending) == len(found)
        self.points = found if s != 0 else [i for i in found if i in ending]
        self.rows = solver.rows(kernel, self.points, s)
        self.unknowns = {i: n for n, i in enumerate(self.points) if i not in stop}

    def reaches(self, points: Collection[int]) -> bool:
        """Whether it can end at one of these stopping points."""
        return any(j in points for row in self.rows for j in row.targets)

    def balance(self) -> Balance[E]:
        discount = self.solver.discount(self.s)
        times = [elapsed(row, discount) for row in self.rows] if self.s != 0 else []
        return balance_of(self.rows, self.unknowns, discount, times)

    def with_exits_as_complements(self, balance: Balance[E]) -> Balance[E]:
        return with_exits_as_complements(self.rows, balance, self.solver.numbers)

    def totals(self, *gains: Gain) -> list[E]:
        """The expected total of each gain."""
        if not self.rows:
            return [self.solver.numbers.zero] * len(gains)
        discount = self.solver.discount(self.s)
        balance = self.balance()
        charge_effort(len(self.rows) * len(gains) / 2)
        columns = [[gain(row, discount) for row in self.rows] for gain in gains]
        return [total for (total,) in self.solve(balance, columns, only=0)]

    def solve(self, balance: Balance[E], columns: list[list[E]], only: int | None = None) -> list[list[E]]:
        """For each column of gains, which are scaled as `rows` are, the totals from every point or from just one."""
        return self.solver.solve(self.kernel, self.points, self.s, balance, columns, only)

    def total(self, gain: Gain) -> E:
        return self.totals(gain)[0]

    def rates(self, *gains: Gain) -> list[E]:
        """The total of each gain over the total time."""
        time, *totals = self.totals(elapsed, *gains)
        return [total / time for total in totals]

    def coefficients(self, gain: Gain, order: int) -> list[E]:
        """The total's Taylor coefficients in -s up to an order: the same matrix, with new right-hand sides."""
        numbers, balance = self.solver.numbers, self.balance()
        solutions: list[list[E]] = []
        for k in range(order + 1):
            discount = self.solver.discount(self.s, k)
            column = [gain(row, discount) for row in self.rows]
            for n, row in enumerate(self.rows if k else ()):
                if row.exponential:
                    column[n] = column[n] + solutions[k - 1][n]
                    continue
                for m in range(1, k + 1):
                    moves = row.moves(self.solver.discount(self.s, m)).items()
                    lower = solutions[k - m]
                    column[n] += numbers.sum(w * lower[self.unknowns[j]] for j, w in moves if j in self.unknowns)
            solutions += self.solve(balance, [column], only=None if k < order else 0)
        return [solution[0] for solution in solutions]
