"""What follows from the law of the time τ to the first failure: its quantiles, and what is left of it at t."""

from contextlib import suppress

import sympy

from ..engines.quantities import BeforeFailure, Composed, Parts, Quantile, Tally, TimeLeft
from ..engines.transient.time_formula import quotient
from ..engines.transient.transforms import tallied, time_left_transform
from ..errors import UndefinedError, UnsupportedError
from .at_time import reliability, unreliability
from .first_failure import lifetime_transform, mttf
from .measure import measure, quantity_of

_SURVIVAL, _MEAN = quantity_of(reliability), quantity_of(mttf)
_EVER = BeforeFailure(lambda solver: lifetime_transform(solver, sympy.S.Zero))
_QUANTILE = Quantile(quantity_of(unreliability), _SURVIVAL, _MEAN, _EVER)
_TIME_LEFT = TimeLeft(time_left_transform, decays=True)
_TIME_LIVED = tallied()(lambda system: Tally(reliability(system).time, accumulated=True))


@measure(Composed, r"\tau_{#}", "p")
def lifetime_quantile(parts: Parts, p: sympy.Expr) -> sympy.Expr:
    """The least time t with P(τ ≤ t) ≥ p, where τ is the time to the first failure. The B10 life has p = 0.1.

    Parameters
    ----------
    p : number or expression
        The probability, from 0 to 1. Text such as "p" gives a formula in that symbol.

    Returns
    -------
    Result
        The time. It is infinite if the chance of having failed never gets to p.

    Notes
    -----
    Where τ has an atom, a whole range of p gives that time. There is a formula only where that of `reliability` can be
    solved for t in logarithms and roots. A number costs about ten values of the reliability.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> unit.lifetime_quantile("p")
    lifetime_quantile(p) = -log(1 - p)/lambda
    """
    return sympy.S.Zero if p == 0 else parts.of(_QUANTILE, p)


@measure(Composed, r"\mathrm{MRL}(#)", "t")
def mean_residual_life(parts: Parts, t: sympy.Expr) -> sympy.Expr:
    """E(τ - t | τ > t), the mean time still to go before the first failure, given none up to time t.

    Parameters
    ----------
    t : number or expression
        The time, which is not negative. Text such as "t" gives a formula in that symbol.

    Returns
    -------
    Result
        The mean time. It keeps its digits at a late t, where it tends to 1/`failure_rate`.

    Notes
    -----
    It is infinite if `mttf` is, and undefined once the system has surely failed. It has a formula in t under the same
    conditions as `reliability`.

    Examples
    --------
    >>> import symregen as sr
    >>> stages = sr.States(start=0, down=2, transitions=[(0, 1, "lambda"), (1, 2, "lambda")])
    >>> sr.analyze(stages).mean_residual_life("t")
    mean_residual_life(t) = (lambda*t + 2)/(lambda*(1 + lambda*t))
    """
    if parts.of(_MEAN) == sympy.oo:
        return sympy.oo
    if (survival := parts.of(_SURVIVAL, t)) == 0:
        raise UndefinedError("the system has surely failed by this time, so it has no residual life")
    try:
        return quotient(parts.of(_TIME_LEFT, t), survival)
    except UnsupportedError as obstacle:  # as where paths can be followed only up to t
        with suppress(UnsupportedError):
            return quotient(parts.of(_MEAN) - parts.of(_TIME_LIVED, t), survival)
        raise obstacle
