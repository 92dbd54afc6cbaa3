"""What a reward earns in time: at t, up to t, for ever with a discount, and how much that varies."""

import sympy

from ..algebra.linear.elimination import Element
from ..engines.quantities import Discounted, RewardAtTime, RewardSoFar, RewardVariance, Tally
from ..engines.regenerative.long_run import total_earned
from ..engines.regenerative.passage import Passage, earnings
from ..engines.regenerative.variance import asymptotic_variance
from ..engines.transient.transforms import tallied
from ..kernel.system import Solver, System
from .measure import measure


@measure(tallied(RewardAtTime, stopped=False), "r(#)", "rt")
def point_reward(system: System, name: str) -> Tally:
    """The mean rate at which a reward is being earned at time t, from time in states.

    Parameters
    ----------
    name : str
        One of the model's rewards.
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The mean of the `time` amount of the state at t.

    Notes
    -----
    Amounts per entry and per transition do not count here; they do in `accumulated_reward`. It has a formula in t under
    the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> rewards = {"output": {"time": {"ok": "c"}}}
    >>> unit = sr.analyze(sr.States(start="ok", transitions=[("ok", "out", "lambda")], rewards=rewards))
    >>> unit.point_reward("output", "t")
    point_reward(output, t) = c*exp(-lambda*t)
    """
    return Tally(time=system.model.rewards[name].time)


@measure(tallied(RewardSoFar, stopped=False), "Y(#)", "rt")
def accumulated_reward(system: System, name: str) -> Tally:
    """The mean of all that a reward earns up to and including time t: in states, on entries and on transitions.

    Parameters
    ----------
    name : str
        One of the model's rewards.
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The mean total. Being at the start is not an entry into it.

    Notes
    -----
    It has a formula in t under the same conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> rewards = {"cost": {"time": {"on": "a"}, "entry": {"on": "b"}}}
    >>> shocks = sr.analyze(sr.States(start="on", transitions=[("on", "on", "lambda")], rewards=rewards))
    >>> shocks.accumulated_reward("cost", "t")
    accumulated_reward(cost, t) = (a + lambda*b)*t
    """
    reward = system.model.rewards[name]
    return Tally(time=reward.time, entry=reward.entry, earns=name, accumulated=True)


@measure(Discounted, "V(#)", "rs")
def discounted_reward(solver: Solver, name: str, s: sympy.Expr) -> Element:
    """The mean of all that a reward ever earns, where an amount earned at time t is worth exp(-st) of itself.

    Parameters
    ----------
    name : str
        One of the model's rewards.
    s : number or expression
        The rate of discount, which is not negative. Text such as "s" gives a formula in that symbol.

    Returns
    -------
    Result
        The present value. Being at the start is not an entry into it.

    Notes
    -----
    At s = 0 it is infinite if the reward goes on accruing, or undefined where the sign of what accrues is not known.

    Examples
    --------
    >>> import symregen as sr
    >>> rewards = {"output": {"time": {"up": "c"}}}
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="General(G)", rewards=rewards))
    >>> unit.discounted_reward("output", "s")
    discounted_reward(output, s) = c/(lambda + s - lambda*G*(s))
    """
    kernel = solver.system.running
    if s == 0:
        return total_earned(solver, kernel, name)
    return Passage(solver, kernel, (), s).total(earnings(name, solver.model.rewards[name]))


@measure(RewardVariance, r"\sigma^{2}_{#}", "r")
def reward_variance(solver: Solver, name: str) -> Element:
    """σ² = lim Var Y(t)/t, where Y(t) is all that a reward earns up to time t.

    Parameters
    ----------
    name : str
        One of the model's rewards.

    Returns
    -------
    Result
        The variance per unit of time. For a late t, Y(t) is about normal, with mean t·`reward` and variance σ²t.

    Notes
    -----
    It is infinite if the process can end in closed classes that earn at different rates, as the variance then grows
    like t². It is refused if it needs an infinite moment of a law.

    Examples
    --------
    >>> import symregen as sr
    >>> rewards = {"downtime": {"time": {"down": 1}}}
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="General(G)", rewards=rewards))
    >>> unit.reward_variance("downtime")
    reward_variance(downtime) = lambda*G_2/(1 + lambda*G_1)^3
    """
    return asymptotic_variance(solver, name)
