"""Measures at time t, which are continuous from the right.

Most are written as a `Tally` of what they count. The others are written as their Laplace transform in `S`, where a
distribution function is the running total of its increments, so its transform is theirs over s.
"""

from collections.abc import Iterable

import sympy

from ..algebra.laplace import S
from ..algebra.linear.elimination import Element
from ..engines.quantities import (
    BadCycleEnded,
    DownAtTime,
    EntriesSoFar,
    FailedBy,
    GivenSurvival,
    GoodCycleEnded,
    InStatesAtTime,
    Surviving,
    Tally,
    UpAtTime,
)
from ..engines.transient.transforms import tallied
from ..kernel.system import Solver, System
from .cycle import bad_cycle_transform, good_cycle_transform
from .measure import measure


def _ones(states: Iterable[str]) -> dict[str, sympy.Expr]:
    return dict.fromkeys(states, sympy.S.One)


def _up(system: System) -> list[str]:
    down = set(system.down)
    return [state for state in system.model.states if state not in down]


def _accumulated(solver: Solver, increments: Element) -> Element:
    return increments / solver.numbers.convert(S)


@measure(tallied(Surviving, decays=True), "R(#)", "t")
def reliability(system: System) -> Tally:
    """R(t) = P(τ > t), the probability of no failure up to and including time t.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The probability, to its own relative accuracy however small it is.

    Notes
    -----
    A formula in t needs a model with no loop before failure, or else phase-type laws, or fixed and uniform times that
    give finitely many kinks. Otherwise put numbers in: one that comes from inverting the transform is "estimated".

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> unit.reliability("t")
    reliability(t) = exp(-lambda*t)
    """
    return Tally(time=_ones(_up(system)))


@measure(tallied(FailedBy), r"\overline{R}(#)", "t")
def unreliability(system: System) -> Tally:
    """P(τ ≤ t) = 1 - R(t), the distribution function of the time τ to the first failure.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The probability. It is not found by subtraction, so a tiny one keeps its digits.

    Notes
    -----
    It has a formula in t under the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> unit.unreliability("t")
    unreliability(t) = 1 - exp(-lambda*t)
    """
    return Tally(failure=sympy.S.One, accumulated=True)


@measure(tallied(GivenSurvival, decays=True), "h(#)", "t")
def hazard(system: System) -> Tally:
    """h(t) = -R'(t)/R(t), the rate of first failure at time t among systems that have not yet failed.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The rate; where it jumps, the value just after the jump.

    Notes
    -----
    It is undefined where the time to failure has an atom, and once the system has surely failed. It has a formula in t
    under the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> unit.hazard("t")
    hazard(t) = lambda
    """
    return Tally(failure=sympy.S.One)


@measure(tallied(UpAtTime, stopped=False), "A(#)", "t")
def point_availability(system: System) -> Tally:
    """A(t), the probability of being up at time t, whatever failures and repairs came before.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The probability; where it jumps, the value just after the jump.

    Notes
    -----
    It has a formula in t under the same conditions as `reliability`. Independent components are solved one by one, so
    they may have any laws.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> unit.point_availability("t")
    point_availability(t) = mu/(lambda + mu) + lambda*exp(-(lambda + mu)*t)/(lambda + mu)
    """
    return Tally(time=_ones(_up(system)))


@measure(tallied(DownAtTime, stopped=False), "U(#)", "t")
def point_unavailability(system: System) -> Tally:
    """U(t) = 1 - A(t), the probability of being down at time t.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The probability. It is not found by subtraction, so a tiny one keeps its digits.

    Notes
    -----
    It has a formula in t under the same conditions as `reliability`. Independent components are solved one by one, so
    they may have any laws.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> unit.point_unavailability("t")
    point_unavailability(t) = lambda/(lambda + mu) - lambda*exp(-(lambda + mu)*t)/(lambda + mu)
    """
    return Tally(time=_ones(system.down))


@measure(tallied(InStatesAtTime, stopped=False), "P(#)", "Xt")
def point_probability(system: System, name: str) -> Tally:
    """P(X, t), the probability of being in X at time t.

    Parameters
    ----------
    X : str
        A state, a label, "up", "down", or a condition on the states.
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The probability, to its own relative accuracy; where it jumps, the value just after the jump.

    Notes
    -----
    A state that takes no time has the probability 0. It has a formula in t under the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> stages = sr.analyze(sr.States(start=0, transitions=[(0, 1, "lambda"), (1, 2, "lambda")]))
    >>> stages.point_probability(1, "t")
    point_probability(1, t) = lambda*t*exp(-lambda*t)
    """
    return Tally(time=_ones(system.model.members(name)))


@measure(tallied(EntriesSoFar, stopped=False), "N(#)", "Xt")
def expected_visits(system: System, name: str) -> Tally:
    """N(X, t), the mean number of transitions into X up to and including time t.

    Parameters
    ----------
    X : str
        A state, a label, "up", "down", or a condition on the states.
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The mean count. Starting in X is not a transition into it.

    Notes
    -----
    It has a formula in t under the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> renewed = sr.States(start="new", transitions=[("new", "new", "lambda")])  # a Poisson process
    >>> sr.analyze(renewed).expected_visits("new", "t")
    expected_visits(new, t) = lambda*t
    """
    return Tally(entry=_ones(system.model.members(name)), accumulated=True)


@measure(GoodCycleEnded, "F(#)", "t")
def good_cycle_distribution(solver: Solver) -> Element:
    """F(t), the probability that a cycle has ended by time t, given that it is good.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The probability.

    Notes
    -----
    It is undefined if every cycle is bad (q = 1). It has a formula in t under the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
    >>> print(pair.good_cycle_distribution("t").subs({"G": "Exponential(1)", "lambda": 1}))  # stages of rates 1 and 2
    1 - 2*exp(-t) + exp(-2*t)
    """
    return _accumulated(solver, good_cycle_transform(solver, S))


@measure(BadCycleEnded, "F_{1}(#)", "t")
def bad_cycle_distribution(solver: Solver) -> Element:
    """F1(t), the probability that a cycle has reached a down state by time t, given that it is bad.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The probability.

    Notes
    -----
    It is undefined if no cycle is bad (q = 0). It has a formula in t under the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> unit.bad_cycle_distribution("t")
    bad_cycle_distribution(t) = 1 - exp(-lambda*t)
    """
    return _accumulated(solver, bad_cycle_transform(solver, S))
