"""The kernel whose rows are totals over paths, and the system that has it in place of the exact one."""

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Protocol, cast

from ...algebra.linear.elimination import E, Element
from ...kernel.base import Discount, Kernel, KernelRow
from ...kernel.derivation import Numbering, assemble
from ...kernel.rows import MarkovRow
from ...kernel.system import System
from ...kernel.unfolding import Move, Node, Place
from ...models.base import Model
from .excursion import Count, Excursion
from .places import Places


class Totals(Protocol):
    """Expected totals over the paths of one excursion, under one discount."""

    def total(self, counts: Sequence[Count]) -> Element:
        """The sum of the counts."""

    def shares(self, ends: dict[int, list[Count]]) -> Mapping[int, Element]:
        """The total of each list, where together they are all the ways to end."""


Method = Callable[[Excursion, Discount], Totals]


class ExcursionRow(KernelRow):
    def __init__(self, excursion: Excursion, point: Numbering, method: Method) -> None:
        self.excursion, self.method = excursion, method
        self.flows, self._counts = [], []
        self._ends: dict[int, list[Count]] = {}
        self._stays: dict[str, list[Count]] = {}
        for place, node in excursion.nodes.items():
            if not node.instant:
                self._stays.setdefault(place[0], []).append(Count(place))
            for move in node.moves:
                target = point(move.target) if excursion.ends_at(move.target) else None
                self.flows.append((move.transition, target))
                self._counts.append(Count(place, move))
                if target is not None:
                    self._ends.setdefault(target, []).append(Count(place, move))

    def _totals(self, discount: Discount[E]) -> Totals:
        if self.excursion not in discount.memo:
            discount.memo[self.excursion] = self.method(self.excursion, discount)
        totals: Totals = discount.memo[self.excursion]
        return totals

    def counts(self, discount: Discount[E]) -> Sequence[E]:
        return _OnDemand(self._totals(discount), self._counts)

    def times(self, discount: Discount[E]) -> dict[str, E]:
        if (self, "times") not in discount.memo:
            totals = self._totals(discount)
            discount.memo[self, "times"] = {state: totals.total(stays) for state, stays in self._stays.items()}
        return dict(discount.memo[self, "times"])

    def moves(self, discount: Discount[E]) -> dict[int, E]:
        if self not in discount.memo:
            discount.memo[self] = self._totals(discount).shares(self._ends)
        return dict(discount.memo[self])


class _OnDemand(Sequence[E]):
    """Each count may need a walk of its own, and most measures read few."""

    def __init__(self, totals: Totals, counts: list[Count]) -> None:
        self._totals, self._counts = totals, counts

    def __len__(self) -> int:
        return len(self._counts)

    def __getitem__(self, index: int) -> E:  # type: ignore[override]  # there are no slices
        return cast(E, self._totals.total([self._counts[index]]))


def _joined_excursion(places: Places) -> Excursion | None:
    """None if there is nothing to join, or if paths would come round to a first clock again."""
    start = places.node(places.start)
    first = frozenset(move.target for move in start.moves if places.node(move.target).starts_a_clock)
    if start.instant or len(first) < 2:
        return None
    whole = Excursion(places, places.start, first)
    later = (move.target for place, node in whole.nodes.items() if place != places.start for move in node.moves)
    return whole if first.isdisjoint(later) else None


class WalkedSystem(System):
    """A system whose kernels have a walk wherever a general clock runs. `copies` stands in for the model's own.

    If it is `joined`, the excursions that follow a wait at the start are walked as one, since their paths soon meet.
    """

    def __init__(
        self, model: Model, method: Method, copies: Callable[[str, str], int] | None = None, joined: bool = False
    ) -> None:
        super().__init__(model)
        self.method, self._copies, self._joined = method, copies or model.copies, joined

    @cached_property
    def running(self) -> Kernel:
        return self._kernel(Places(self.model, self._copies, stopped=False))

    @cached_property
    def stopped(self) -> Kernel:
        return self._kernel(Places(self.model, self._copies, stopped=True)) if self.down else self.running

    def _kernel(self, places: Places) -> Kernel:
        def row(place: Place, point: Numbering) -> KernelRow:
            node = places.node(place)
            if node.starts_a_clock:
                return ExcursionRow(Excursion(places, place), point, self.method)
            if self._joined and place == places.start and (whole := _joined_excursion(places)):
                return ExcursionRow(whole, point, self.method)
            moves = [Move(move.target, move.weight, move.transition) for move in node.moves]
            return MarkovRow(place[0], Node(moves, node.instant), point)

        return assemble(places.start, places.ends, row)
