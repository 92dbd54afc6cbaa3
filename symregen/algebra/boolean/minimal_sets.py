"""The minimal sets of true variables that make a function true, from those of its modules.

A module stands for each of its own sets in turn, so sets are counted by size with polynomials, and none is made until
it is asked for.
"""

import heapq
from collections.abc import Iterator, Sequence, Set
from itertools import count
from typing import TypeVar

from flint import fmpz_poly

from .compilation import Module
from .gates import ALWAYS, NEVER, Gate
from .library import TRUE

T = TypeVar("T")
_Linked = tuple[T, "_Linked[T]"] | None
"""A list whose tail is shared among the branches of a search."""


class MinimalSets:
    """The minimal sets of a function, given the families of those of its modules."""

    def __init__(self, families: Sequence[Module]) -> None:
        self._families = families
        self.variables = sorted({tests[n[0]] for tests, nodes, _ in families for n in nodes if tests[n[0]] >= 0})
        self._sizes: list[list[int]] = []  # for each node, the sizes that its sets have, as bits
        totals: list[fmpz_poly] = []
        single = fmpz_poly([0, 1])
        for tests, nodes, root in self._families:
            counts, sizes = [fmpz_poly(0), fmpz_poly(1)], [0, 1]
            factors = [single if test >= 0 else totals[~test] for test in tests]
            shifts = [[size for size, many in enumerate(factor.coeffs()) if many] for factor in factors]
            for level, low, high in nodes:
                counts.append(counts[low] + factors[level] * counts[high])
                bits = sizes[low]
                for shift in shifts[level]:
                    bits |= sizes[high] << shift
                sizes.append(bits)
            totals.append(counts[root])
            self._sizes.append(sizes)
        self.counts = {size: int(many) for size, many in enumerate(totals[-1].coeffs()) if many}

    def of_size(self, size: int) -> Iterator[list[int]]:
        """The sets with so many variables. No branch of the search is fruitless."""
        top = len(self._families) - 1
        branches: list[tuple[_Linked[tuple[int, int, int]], _Linked[int]]] = []
        if size in self.counts:
            branches.append((((top, self._families[top].root, size), None), None))
        while branches:
            tasks, chosen = branches.pop()
            if tasks is None:
                yield _listed(chosen)
                continue
            (module, node, wanted), rest = tasks
            if node == TRUE:
                branches.append((rest, chosen))
                continue
            family, sizes = self._families[module], self._sizes[module]
            level, low, high = family.nodes[node - 2]
            test = family.tests[level]
            if sizes[low] >> wanted & 1:
                branches.append((((module, low, wanted), rest), chosen))
            if test >= 0:
                if wanted and sizes[high] >> (wanted - 1) & 1:
                    branches.append((((module, high, wanted - 1), rest), (test, chosen)))
                continue
            root = self._families[~test].root
            for inside in range(wanted, 0, -1):
                if self._sizes[~test][root] >> inside & sizes[high] >> (wanted - inside) & 1:
                    branches.append((((~test, root, inside), ((module, high, wanted - inside), rest)), chosen))

    def includes(self, variables: Set[int]) -> bool:
        """Whether these are one of the sets: the only way down that takes them all, and nothing else, must end true."""
        taken: list[int | None] = []  # by each module: how many it has, or None if those are not one of its sets
        for tests, nodes, node in self._families:
            sizes = {level: int(test in variables) if test >= 0 else taken[~test] for level, test in enumerate(tests)}
            left = {level for level, size in sizes.items() if size != 0}
            while node > TRUE:
                level, low, high = nodes[node - 2]
                node = high if level in left else low
                left.discard(level)
            total = sum(size or 0 for size in sizes.values())
            is_set = node == TRUE and not left and None not in sizes.values()
            taken.append(total if is_set or (not total and None not in sizes.values()) else None)
        return is_set and taken[-1] == len(variables)

    def cheapest_first(self, costs: Sequence[float]) -> Iterator[list[int]]:
        """All the sets of finite cost, by the sum of their variables' costs: a best-first search with exact bounds."""
        least: list[list[float]] = []

        def cost_of(test: int) -> float:
            return costs[test] if test >= 0 else least[~test][self._families[~test].root]

        for tests, nodes, _ in self._families:
            below = [float("inf"), 0.0]
            for level, low, high in nodes:
                below.append(min(below[low], cost_of(tests[level]) + below[high]))
            least.append(below)
        top, newest_first = len(least) - 1, count(0, -1)
        heap: list[tuple[float, int, _Linked[tuple[int, int]], _Linked[int]]] = []
        if cost_of(~top) < float("inf"):
            heap.append((0.0, next(newest_first), ((top, self._families[top].root), None), None))
        while heap:
            excess, _, tasks, chosen = heapq.heappop(heap)
            if tasks is None:
                yield _listed(chosen)
                continue
            (module, node), rest = tasks
            if node == TRUE:
                heapq.heappush(heap, (excess, next(newest_first), rest, chosen))
                continue
            level, low, high = self._families[module].nodes[node - 2]
            test, below = self._families[module].tests[level], least[module]
            after = ((module, high), rest)
            taken = (after, (test, chosen)) if test >= 0 else (((~test, self._families[~test].root), after), chosen)
            for cost, branch in ((below[low], (((module, low), rest), chosen)), (cost_of(test) + below[high], taken)):
                if cost < float("inf"):
                    heapq.heappush(heap, (excess + (cost - below[node]), next(newest_first), *branch))

    def union_with(self, variable: int) -> Gate:
        """The gate that is true when all the variables of some set that holds this one are."""

        def either(low: Gate, test: Gate, high: Gate) -> Gate:
            if test is NEVER or high is NEVER:
                return low
            both = test if high is ALWAYS else (2, (test, high))
            return both if low is NEVER else (1, (low, both))

        roots: list[tuple[Gate, Gate]] = []  # for each module, the union of all its sets and of those that hold it
        for tests, nodes, root in self._families:
            unions = [(NEVER, NEVER), (ALWAYS, NEVER)]
            for level, low, high in nodes:
                test = tests[level]
                plain, holding = roots[~test] if test < 0 else (test, test if test == variable else NEVER)
                taken = (plain, unions[high][1]) if holding is NEVER else (holding, unions[high][0])
                unions.append((either(unions[low][0], plain, unions[high][0]), either(unions[low][1], *taken)))
            roots.append(unions[root])
        return roots[-1][1]


def _listed(chosen: _Linked[int]) -> list[int]:
    variables = []
    while chosen is not None:
        variable, chosen = chosen
        variables.append(variable)
    return sorted(variables)
