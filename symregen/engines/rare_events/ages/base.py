"""What a walk needs to do with a measure on the ages of the running clocks. A measure is a sum of values by key."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from itertools import permutations
from typing import Any, Generic, TypeVar

import sympy
from flint import fmpq

from ....errors import UnsupportedError
from ....laws.base import ONE
from ..places import Stage

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value", bound=Any)  # a number, polynomial or array: anything with + and a product by a number

_ALL_ORDERS_UP_TO = 4


def add_to(measure: dict[Key, Value], terms: Iterable[tuple[Key, Value]]) -> None:
    for key, value in terms:
        measure[key] = measure[key] + value if key in measure else value


class Ages(ABC, Generic[Key, Value]):
    """Times are measured in `unit`. `work` counts the terms handled so far, and `tied` the clocks seen to end together.

    Those fire in the order of `priority`.
    """

    unit: sympy.Expr = ONE

    def __init__(self) -> None:
        self.work = 0
        self.tied: set[str] = set()
        self.priority: Sequence[str] = ()

    @property
    def lost(self) -> fmpq:
        """The size of all that has been left out as too small."""
        return fmpq(0)

    def in_turn(self, due: Sequence[Stage]) -> list[Stage]:
        """The order in which stages that end together fire."""
        if len(clocks := {clock for clock, _ in due}) > 1:
            self.tied |= clocks
        return sorted(due, key=lambda stage: self.priority.index(stage[0]) if stage[0] in self.priority else -1)

    @abstractmethod
    def nothing_running(self) -> dict[Key, Value]:
        """The measure at a regeneration point."""

    @abstractmethod
    def with_fresh(self, measure: dict[Key, Value], stage: Stage) -> dict[Key, Value]:
        """With one more copy of a stage, of age 0."""

    @abstractmethod
    def without(self, measure: dict[Key, Value], stage: Stage) -> dict[Key, Value]:
        """With every copy of a stage stopped before it has fired."""

    @abstractmethod
    def stay(self, measure: dict[Key, Value], decay: sympy.Expr) -> dict[Stage | None, dict[Key, Value]]:
        """Lets time run, discounted at a rate. Under None is the time spent, and under each stage its firings."""

    @abstractmethod
    def mass(self, measure: dict[Key, Value]) -> sympy.Expr:
        """The integral over all ages."""

    def work_of_mass(self, measure: dict[Key, Value]) -> int:
        """What `mass` would cost, in the units of `work`, if that is not small."""
        return 0

    def patience(self, measure: dict[Key, Value]) -> fmpq:
        """Where a stay is costly, a measure may wait for more to join it, while it is below this share of others."""
        return fmpq(0)

    def scaled(self, measure: dict[Key, Value], share: fmpq) -> dict[Key, Value]:
        return measure if share == 1 else {key: value * share for key, value in measure.items()}


_Ages = TypeVar("_Ages", bound=Ages[Any, Any])


def in_every_order(make: Callable[[], _Ages]) -> Iterator[_Ages]:
    """Fresh ages for a walk; and if clocks ended together in that walk, again for each other order of those clocks."""
    yield (first := make())
    tied = sorted(first.tied)
    for order in list(permutations(tied))[1:] if len(tied) <= _ALL_ORDERS_UP_TO else _each_first_and_last(tied):
        other = make()
        other.priority = order
        yield other


def _each_first_and_last(clocks: list[str]) -> list[tuple[str, ...]]:
    return [tuple(clocks[i:] + clocks[:i])[::step] for i in range(len(clocks)) for step in (1, -1)]


def order_matters(clocks: Iterable[str]) -> UnsupportedError:
    names = " and ".join(f"'{clock}'" for clock in sorted(clocks))
    return UnsupportedError(
        f"the clocks {names} can fire at the same instant, and the answer depends on which goes"
        " first; make one of the times slightly longer"
    )
