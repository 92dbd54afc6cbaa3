"""A system as a gate over independent parts, which is how engines/independent sees any model that offers it.

A part is a yes-or-no event, "failed", that is independent of the other parts at every time. Parts that depend on each
other are gathered into one `Submodel`. Each kind of part is plain data; the engine knows its chances.
"""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias, cast

import sympy

from ..algebra.decision_diagram import DecisionDiagram, Gate
from ..laws.base import Law
from .base import Model, Rewards


@dataclass(frozen=True)
class Unrepaired:
    """It fails at the end of its life, and stays failed."""

    life: Law


@dataclass(frozen=True)
class Repaired:
    """It alternates between lives and repairs, with a crew of its own."""

    life: Law
    repair: Law


@dataclass(frozen=True)
class Constant:
    """It is failed from the outset with this probability, and otherwise never."""

    probability: sympy.Expr


@dataclass(frozen=True)
class Inspected:
    """A failure is hidden until the next multiple of the period, when the unit is renewed at once.

    An exponential life may have its `first` test at another time. If `is_late`, the unit is renewed just after the
    instant of a test, and not at it.
    """

    life: Law
    period: sympy.Expr
    first: sympy.Expr | None = None
    is_late: bool = False

    def tests_before(self, t: sympy.Expr) -> sympy.Expr:
        """How many have renewed it by the time t, if none is `first`."""
        return sympy.ceiling(t / self.period) - 1 if self.is_late and t != 0 else sympy.floor(t / self.period)

    def time_since_test(self, t: sympy.Expr) -> sympy.Expr:
        if self.first is None:
            return t - self.period * self.tests_before(t)
        later = t - self.first - self.period * self.tests_before(t - self.first)
        return sympy.Piecewise((t, t <= self.first if self.is_late else t < self.first), (later, True))


@dataclass(frozen=True)
class Curve:
    """Its chance of being failed is a formula in the time `laws.base.X`, which tends to `long_run` if that is given.

    If it is `repaired` the formula does not say how often it fails, so the system has no failure frequency.
    """

    failed: sympy.Expr
    repaired: bool = False
    long_run: sympy.Expr | None = None
    kinks: tuple[tuple[sympy.Expr, sympy.Expr], ...] = ()
    """Those that recur, each as its first time and its period."""


@dataclass(frozen=True)
class Submodel:
    """A model that the other engines solve. It is failed while it is down if `repaired`, and else once it has been."""

    model: Model
    repaired: bool = False

    def select(self, _whole: Model) -> Model:
        """Its model. This is the key under which `System.derived` keeps its kernels."""
        return self.model


@dataclass(frozen=True)
class AtLeast:
    """Failed when `needed` of its members are. `members` has pairs (part, number of independent copies of it)."""

    needed: int
    members: tuple[tuple["Part", int], ...]


@dataclass(frozen=True)
class Given:
    """Failed with the chance P(`event` | `condition`), where the event implies the condition.

    Nested events E1 ⊇ E2 ⊇ …, such as thresholds of one count, have the joint law of Y1, Y1 and Y2, … for the
    independent parts Y1 = E1, Y2 = Given(E2, E1), ….
    """

    event: "Part"
    condition: "Part"


Leaf: TypeAlias = Unrepaired | Repaired | Constant | Inspected | Curve | Submodel
Part: TypeAlias = Leaf | AtLeast | Given


def is_repaired(leaf: Leaf) -> bool:
    """Whether it can work again once it has failed."""
    return leaf.repaired if isinstance(leaf, Curve | Submodel) else isinstance(leaf, Repaired | Inspected)


def leaves_of(part: Part) -> Iterator[tuple[Leaf, int]]:
    """The leaves in a part, each with a number of copies."""
    if isinstance(part, AtLeast):
        yield from ((leaf, count * own) for member, count in part.members for leaf, own in leaves_of(member))
    elif isinstance(part, Given):
        yield from leaves_of(part.event)
        yield from ((leaf, 0) for leaf, _ in leaves_of(part.condition))
    else:
        yield part, 1


@dataclass(frozen=True, eq=False)
class Structure:
    """The event that `gate` holds, where its variable i is "`parts[i]` is failed".

    Equal parts are independent copies, and are solved once. `names` gives the variable of each part that a user can ask
    about, and `titles` the names of other leaves. `monotone` says that no repair can make the gate true, even if it is
    written with negations. With `has_few_joint_states`, the model's own kernel is preferred if it has one.

    >>> from ..laws.elementary import Exponential
    >>> pump = Unrepaired(Exponential("lambda"))
    >>> Structure((2, (0, 1)), [pump, pump]).leaves
    {Unrepaired(life=Exponential(lambda)): 2}
    """

    gate: Gate
    parts: Sequence[Part]
    names: Mapping[str, int] = field(default_factory=dict)
    titles: Mapping[str, Leaf] = field(default_factory=dict)
    monotone: bool = False
    has_few_joint_states: bool = False

    @cached_property
    def diagram(self) -> DecisionDiagram:
        return DecisionDiagram(self.gate)

    @cached_property
    def leaves(self) -> dict[Leaf, int]:
        """The different leaves on which the gate depends, each with its number of copies."""
        copies: Counter[Leaf] = Counter()
        for variable in self.diagram.relevant:
            for leaf, count in leaves_of(self.parts[variable]):
                copies[leaf] += count
        return dict(copies)

    def with_parts(self, parts: Sequence[Part]) -> "Structure":
        """Over the same diagram."""
        other = replace(self, parts=parts)
        vars(other)["diagram"] = self.diagram
        return other

    def named_leaves(self) -> Iterator[tuple[str, Leaf]]:
        """The name of each leaf that has one."""
        yield from self.titles.items()
        yield from ((name, leaf) for name, i in self.names.items() for leaf, _ in leaves_of(self.parts[i]))


class CountedStates(NamedTuple):
    """States that say how many copies are failed in each of some independent groups (part, number of copies)."""

    groups: Sequence[tuple[Leaf, int]]
    counts: Mapping[str, Sequence[tuple[int, ...]]]
    """For each name that was asked about, those of its states."""

    def as_structure(self) -> Structure:
        """One that depends on every copy."""
        return Structure((1, tuple(range(len(self.groups)))), [AtLeast(1, (group,)) for group in self.groups])


class BlockCase(NamedTuple):
    """With this chance, when a block of dependent components is in the states of this name, a twin has these parts."""

    state: str
    chance: sympy.Expr
    parts: tuple[Part, ...]


@dataclass(frozen=True, eq=False)
class GivenBlock:
    """A system as a `twin` of independent parts in each case of one block, whose `model` takes rewards."""

    model: Callable[[Rewards], Model]
    twin: Structure
    cases: Sequence[BlockCase]


class CutEvents(NamedTuple):
    """The failure of a system as a gate over events that a user knows by `names`, independent or not.

    `alone` gives the model of one event by itself. `modules` names those that stand for several ordered failures.
    """

    gate: Gate
    names: Sequence[str]
    alone: Callable[[int], Model]
    modules: Sequence[str] = ()


class MadeOfParts(ABC):
    """A model that can be seen as a gate over independent parts. Where a method gives None, other engines are asked."""

    @abstractmethod
    def independent_parts(self, first_failure: bool) -> Structure | None:
        """Internal: the event of being down at a time, or if `first_failure` that of having been down by then.

        The latter has no part that `is_repaired`. No structure may have the whole model as a `Submodel`.
        """

    @property
    def is_drawn_by_parts(self) -> bool:
        """Internal: whether a simulation should draw its parts one by one where it can, and not follow joint states."""
        return False

    def parts_to_draw(self, first_failure: bool) -> Structure | None:
        """Internal: `independent_parts`, perhaps with some that only a simulation can follow."""
        return self.independent_parts(first_failure)

    @abstractmethod
    def cut_events(self) -> CutEvents:
        """Internal: what its cut sets are made of."""

    def event(self, name: str) -> Structure | None:
        """Internal: the event of being in the states of this name, which is not "up" or "down"."""
        whole = self.independent_parts(first_failure=False)
        return Structure(whole.names[name], whole.parts) if whole is not None and name in whole.names else None

    def singled_out(self, name: str) -> Structure | None:
        """Internal: the event of being down, with a variable of its own for the component of this name."""
        return self.independent_parts(first_failure=False)

    def counted_states(self, names: Sequence[str]) -> CountedStates | None:
        """Internal: what the states of these names say of the parts."""
        return None

    def reward_by_name(self, name: str) -> tuple[Mapping[str, sympy.Expr], Mapping[str, sympy.Expr]]:
        """Internal: a reward's amounts per unit of time and per entry, by the names of states or of sets of them."""
        reward = cast(Model, self).rewards[name]
        return reward.time, reward.entry

    def given_block(self, name: str) -> GivenBlock | None:
        """Internal: for a component that cannot be `singled_out`, or whose cut sets run through a block."""
        return None
