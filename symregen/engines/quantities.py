"""The kinds of quantity that a measure can be. Each engine names the kinds that it deals with.

A measure is a function of a view of the system, such as its long run. The view is a protocol here, and each engine
that can supply it does so in its own way, so the measure is written once and never asks what its model is.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Protocol

import sympy

from ..algebra.fields import Field
from ..algebra.linear.elimination import Element
from ..errors import UndefinedError
from ..kernel.system import System


class Quantity:
    """What a measure is made of."""

    @property
    def ends_at_failure(self) -> bool:
        """Whether it depends on nothing that follows the first failure."""
        return False

    def time_among(self, arguments: tuple[str | int | sympy.Expr, ...]) -> object:
        """The time of which it is a function that may jump, if there is one."""
        return None


@dataclass(frozen=True)
class InField(Quantity):
    """`compute(view, *arguments)` is arithmetic in the view's field, so it gives formulas, digits and series alike."""

    compute: Callable[..., Element]


class BeforeFailure(InField):
    """Of the cycle or the first failure. The view is a `Solver`, of which it reads the kernel stopped at failure."""

    @property
    def ends_at_failure(self) -> bool:
        return True


class Lifetime(Protocol):
    """The time τ to the first failure, as the integrals of the reliability give it."""

    def moment(self, k: int) -> Element:
        """E τ^k."""

    def transform(self, s: sympy.Expr) -> Element:
        """E exp(-sτ)."""


@dataclass(frozen=True)
class OfLifetime(BeforeFailure):
    """One that depends only on the law of τ, so that it is also `from_reliability` of a `Lifetime`."""

    from_reliability: Callable[..., Element]


class EarnedBeforeFailure(BeforeFailure):
    """The mean total of the reward that the first argument names."""


class OfSteps(InField):
    """Of the steps between regeneration points. The view is a `Solver`, of which it reads the epochs."""


class OfWholeRun(InField):
    """Of the system as it runs for ever. The view is a `Solver`, of which it reads the running kernel."""


class Discounted(OfWholeRun):
    """All that a reward ever earns. The arguments are its name and the rate of discount."""


class DiscountedTimeIn(OfWholeRun):
    """All the time ever spent in a state or label. The arguments are its name and a positive rate of discount."""


class RewardVariance(OfWholeRun):
    """lim Var Y(t)/t, for the earnings Y of the reward that the argument names."""


class UpAndDown(Protocol):
    """How a system alternates between up and down in the long run."""

    @property
    def numbers(self) -> Field: ...

    def share(self, down: bool) -> Element:
        """The share of time spent down, or up."""

    def failure_frequency(self) -> Element:
        """Moves from up to down per unit of time."""

    def share_and_frequency(self, down: bool) -> tuple[Element, Element]:
        """Both, for the cost of one."""


class LongRun(UpAndDown, Protocol):
    """The long run state by state. A name is that of a state or a label."""

    def probability(self, name: str) -> Element:
        """The share of time spent there."""

    def visits(self, name: str) -> Element:
        """Entries per unit of time."""

    def reward(self, name: str) -> Element:
        """What the reward of this name earns per unit of time."""


class Importances(UpAndDown, Protocol):
    """How much each component matters in the long run. It is critical if the system is down just when it is failed."""

    def birnbaum(self, component: str) -> Element:
        """The chance that it is critical."""

    def failed_and_critical(self, component: str) -> Element:
        """The chance of both."""

    def in_failed_cut_set(self, component: str) -> Element:
        """The chance that all are failed in some minimal cut set that holds it."""


class OfUpAndDown(InField):
    """The view is `UpAndDown`."""


class OfLongRun(InField):
    """The view is `LongRun`."""


class OfImportances(InField):
    """The view is `Importances`."""


class Periods(Protocol):
    """A system as exponential free periods, each followed by a busy period that may end in failure."""

    def free_rate(self) -> Element:
        """λ0, the rate at which a free period ends."""

    def failure_chance(self) -> Element:
        """p, the probability that a busy period ends in failure."""

    def busy_period(self) -> Element:
        """μ*, the mean busy period cut off at failure."""

    def uncut_busy_period(self) -> Element:
        """μ0, the mean of a whole busy period."""

    def least_known_busy_period(self) -> Element:
        """μ*, or μ0 where only that is known."""


class OfPeriods(InField):
    """The view is `Periods`."""


class OfStandby(InField):
    """Of a standby system with fast repair, with no need to solve it. The view is a `FastRepair`."""


class Decay(Protocol):
    """A system long after its start, given that it has not yet failed."""

    def rate(self) -> Element:
        """κ, the limit of the hazard."""

    def probability(self, name: str) -> Element:
        """The chance of being in the state, or the label, of this name."""


@dataclass(frozen=True)
class OfDecay(Quantity):
    """`compute(decay, *arguments)`, for a `Decay`. It rests on the root of an equation, which is in no field."""

    compute: Callable[..., Element]

    @property
    def ends_at_failure(self) -> bool:
        return True


@dataclass(frozen=True)
class OfTabooProcess(Quantity):
    """`compute` of the `LongRun` of the process that lacks the moves into down states.

    For independent components with constant failure rates it equals `if_independent`, of the system itself.
    """

    compute: Callable[[LongRun], Element]
    if_independent: OfUpAndDown

    @property
    def ends_at_failure(self) -> bool:
        return True


@dataclass(frozen=True)
class Tally:
    """What a measure in time counts: the mean rate of earning at time t, or if `accumulated` all earned up to t.

    `time` is earned per unit of time in a state, so a rate of 1 gives the chance of being there. `entry` is earned at
    each transition into a state, and a transition also earns its own amount of the reward named by `earns`. A stopped
    process earns `failure` at its first failure, even one at time 0, and nothing afterwards.
    """

    time: Mapping[str, sympy.Expr] = field(default_factory=dict)
    entry: Mapping[str, sympy.Expr] = field(default_factory=dict)
    earns: str | None = None
    failure: sympy.Expr = sympy.S.Zero
    accumulated: bool = False


@dataclass(frozen=True)
class AtTime(Quantity):
    """The inverse of the Laplace transform `transform(solver, *arguments but the last)`, at the last argument.

    `stopped` says that it reads the kernel stopped at failure, and `decays` that it dies away with the reliability.
    Where it is a plain count, `tally(system, *arguments but the last)` says of what, for engines that need no
    transform.
    """

    transform: Callable[..., Element]
    stopped: bool = True
    decays: bool = False
    tally: Callable[..., Tally] | None = None

    @property
    def ends_at_failure(self) -> bool:
        return self.stopped

    def time_among(self, arguments: tuple[str | int | sympy.Expr, ...]) -> object:
        return arguments[-1]


class Surviving(AtTime):
    """The chance of no failure so far."""


class FailedBy(AtTime):
    """The chance of a failure so far."""


class GivenSurvival(AtTime):
    """That inverse, over the reliability at the same time."""


class UpAtTime(AtTime):
    """The chance of being up, which for independent components follows from that of each."""


class DownAtTime(AtTime):
    """The chance of being down."""


class InStatesAtTime(AtTime):
    """The chance of being in the state or label that the first argument names."""


class UpTimeSoFar(AtTime):
    """The mean time spent up in [0, t]."""


class TimeInSoFar(AtTime):
    """The mean time spent in [0, t] in the state or label that the first argument names."""


class RewardAtTime(AtTime):
    """The mean rate at which the reward that the first argument names is earned for time."""


class RewardSoFar(AtTime):
    """All that this reward has earned."""


class EntriesSoFar(AtTime):
    """The mean number of transitions into the state or label that the first argument names."""


class GoodCycleEnded(AtTime):
    """The distribution function of a cycle's length, given that it is good."""


class BadCycleEnded(AtTime):
    """The same, given that it is bad."""


class TimeLeft(AtTime):
    """E (τ - t)⁺, the integral of the reliability from t on."""


@dataclass(frozen=True)
class UpThroughout(Quantity):
    """The chance of being up from t to t + x, for the arguments t > 0 and x > 0. `survival` is the reliability."""

    survival: Quantity


@dataclass(frozen=True)
class Quantile(Quantity):
    """The least t at which `distribution` reaches the argument p > 0.

    `survival` is its complement, `mean` the mean of that law, and `ever` the chance that the time is finite.
    """

    distribution: Quantity
    survival: Quantity
    mean: Quantity
    ever: Quantity


class Parts(Protocol):
    """Where a measure that is made of others gets them. `name` is that of the whole."""

    name: str
    system: System

    def of(self, quantity: Quantity, *arguments: str | int | sympy.Expr) -> sympy.Expr:
        """Another quantity of the same system: its formula, its exact value, or a symbol that stands for it."""


class Composed(Quantity):
    """An expression in other quantities, each found by whichever engine is best. It may hold exp, sqrt and Min."""

    def __init__(self, compose: Callable[..., sympy.Expr]) -> None:
        self.compose = compose
        """Takes `Parts`, and then the arguments."""


class Compound(Composed):
    """`formula` applied to finite quantities that take no arguments, and then to the arguments."""

    def __init__(self, formula: Callable[..., sympy.Expr], parts: tuple[Quantity, ...]) -> None:
        def compose(source: Parts, *arguments: object) -> sympy.Expr:
            values = [source.of(part) for part in parts]
            if sympy.oo in values:
                raise UndefinedError(f"{source.name} needs a mean that is infinite for this model")
            return formula(*values, *arguments)

        super().__init__(compose)
