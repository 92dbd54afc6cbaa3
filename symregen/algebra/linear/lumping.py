"""Merging unknowns that are equal by symmetry, as those of interchangeable units are.

Unknowns are equal if they have the same exit, the same right-hand sides and the same weights into each class of
equal unknowns. The classes are found by splitting one class until that holds.
"""

from collections.abc import Callable, Hashable, Sequence

from ..budget import charge_effort
from .elimination import Balance, E, sum_by_key

_Columns = Sequence[Sequence[E]]


def solve_lumped(
    balance: Balance[E],
    columns: _Columns[E],
    only: int | None,
    key: Callable[[E], Hashable],
    solve: Callable[[Balance[E], _Columns[E], int | None], list[list[E]]],
) -> list[list[E]]:
    """What `solve` gives, found from the merged equations. Only equal elements share a key."""
    balance, columns, classes = lumped(balance, columns, key)
    if only is not None:
        return solve(balance, columns, classes[only])
    return [[solution[own] for own in classes] for solution in solve(balance, columns, None)]


def lumped(
    balance: Balance[E], columns: _Columns[E], key: Callable[[E], Hashable]
) -> tuple[Balance[E], _Columns[E], Sequence[int]]:
    """The equations for classes of equal unknowns, and each unknown's class."""
    numbers: dict[Hashable, int] = {}
    seen: dict[int, int] = {}  # most weights are the same few objects

    def number(value: E) -> int:
        if id(value) not in seen:
            seen[id(value)] = numbers.setdefault(key(value), len(numbers))
        return seen[id(value)]

    links = [[(j, number(w)) for j, w in row.items() if j != i] for i, row in enumerate(balance.weights)]
    classes = _coarsest_partition(
        links, [tuple(map(number, ends)) for ends in zip(balance.exits, *columns, strict=True)]
    )
    first: dict[int, int] = {}
    for i, own in enumerate(classes):
        first.setdefault(own, i)
    if len(first) == len(classes):
        return balance, columns, range(len(classes))
    index = {own: n for n, own in enumerate(first)}
    classes, kept = [index[own] for own in classes], list(first.values())
    weights = [sum_by_key((classes[j], weight) for j, weight in balance.weights[i].items()) for i in kept]
    return Balance(weights, [balance.exits[i] for i in kept]), [[c[i] for i in kept] for c in columns], classes


def _coarsest_partition(links: list[list[tuple[int, int]]], kinds: list[tuple[int, ...]]) -> list[int]:
    """Classes whose members are of one kind and have like links into each class.

    A vertex is looked at again only when a successor has changed class, which sets it apart from
    the classmates that are not looked at.
    """
    sources: list[list[int]] = [[] for _ in links]
    for i, row in enumerate(links):
        for j, _ in row:
            sources[j].append(i)
    classes, sizes, waiting = [0] * len(links), [len(links)], set(range(len(links)))
    while waiting:
        charge_effort(len(waiting) / 2)
        groups: dict[Hashable, list[int]] = {}
        for i in waiting:
            if sizes[classes[i]] > 1:
                groups.setdefault((classes[i], kinds[i], *sorted([(classes[j], w) for j, w in links[i]])), []).append(i)
        waiting = set()
        for group in sorted(groups.values(), key=len):
            if len(group) < sizes[classes[group[0]]]:
                sizes[classes[group[0]]] -= len(group)
                for i in group:
                    classes[i] = len(sizes)
                    waiting.update(sources[i])
                sizes.append(len(group))
    return classes
