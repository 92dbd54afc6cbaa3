"""Questions about failure rates whose answers are not single numbers."""

from collections.abc import Mapping

import sympy

from ..algebra.graphs import closed_classes
from ..analysis.analysis import analyze
from ..engines.failure_rate.decay import may_never_fail
from ..engines.failure_rate.quasi_stationary import checked_equations, require_up_start
from ..engines.failure_rate.taboo import taboo_of
from ..engines.failure_rate.taboo_chain import TestFunction
from ..engines.regenerative.phases_as_states import general_clock, immediate_moves, markov_rates, with_phases_as_states
from ..errors import UndefinedError, listing, unknown
from ..expressions.building import is_zero
from ..expressions.display import Equations
from ..expressions.values import Value
from ..kernel.system import System
from ..models.base import Model
from ..models.numeric import numeric_model
from ..numerics.precision import read_digits
from .rate_bounds import RateBounds, bounds_of


def _system_starting_up(model: Model) -> System:
    system = analyze(model).system
    require_up_start(system)
    return system


def characteristic_equations(model: Model) -> list[sympy.Eq]:
    """The equations in κ whose least positive root is `failure_rate`.

    Parameters
    ----------
    model : Model
        The system.

    Returns
    -------
    list of sympy.Eq
        One for each class of up states that lead to each other.

    Notes
    -----
    They are undefined if the system starts down or may never fail, and are written out for at most 64 regeneration
    points. A root counts only where the transforms of the laws converge.

    Examples
    --------
    >>> import symregen as sr
    >>> sr.characteristic_equations(sr.Standby(spares=1, rate=1, repair="Exponential(10)"))
    [Eq(kappa**2 - 12*kappa + 1, 0)]
    """
    system = _system_starting_up(model)
    if may_never_fail(system.stopped):
        raise UndefinedError("the system may never fail, so its failure rate is 0 and there is no equation")
    return Equations(checked_equations(system))


def taboo_model(model: Model) -> Model:
    """The model without its moves into down states.

    Parameters
    ----------
    model : Model
        The system.

    Returns
    -------
    Model
        The taboo process. The rate of the removed moves is its reward "alpha", whose long-run mean is `taboo_rate`.

    Notes
    -----
    A phase-type clock loses only its last move. Another clock that leads down gives up its hazard, so a law with an
    atom is refused there. It is undefined if the system starts down.

    Examples
    --------
    >>> import symregen as sr
    >>> taboo = sr.taboo_model(sr.Standby(spares=1, rate="lambda", repair="Exponential(mu)"))
    >>> taboo.states, dict(taboo.rewards["alpha"].time)
    (('0', '1'), {'1': lambda})
    """
    return taboo_of(_system_starting_up(model).model)


def is_reversible(model: Model) -> bool:
    """Whether a Markov model is in detailed balance in the long run, for all values of its parameters.

    Parameters
    ----------
    model : Model
        A system whose laws are exponential or phase-type. Phases count as states.

    Returns
    -------
    bool
        Whether π_i q_ij = π_j q_ji within each closed class. If so, `taboo_rate` equals `vesely_rate`.

    Notes
    -----
    It is undefined for a model with another kind of clock, or with a down state in which no time passes.

    Examples
    --------
    >>> import symregen as sr
    >>> sr.is_reversible(sr.States(start=0, transitions=[(0, 1, "a"), (1, 2, "b"), (2, 0, "c")]))
    False
    """
    if analyze(model).model.has_independent_components and all(law.is_exponential for law in model.quantities()):
        return True
    chain = with_phases_as_states(model, stopped=False)
    if clock := general_clock(chain):
        raise UndefinedError(f"reversibility is tested for Markov models only, and {clock}")
    if instant := [state for state in immediate_moves(chain) if state in (chain.down or ())]:
        raise UndefinedError(
            f"reversibility needs time to pass in the down states, and none does in {listing(instant)}"
        )
    rates = markov_rates(chain)
    for first, *_ in closed_classes(rates, rates.__getitem__):
        weights, found = {first: sympy.S.One}, [first]
        for i in found:
            for j, rate in rates[i].items():
                if i not in rates[j]:
                    return False
                weight = weights[i] * rate / rates[j][i]
                if j not in weights:
                    weights[j] = weight
                    found.append(j)
                elif not is_zero(weight - weights[j]):
                    return False
    return True


def failure_rate_bounds(
    model: Model,
    values: Mapping[str | sympy.Symbol, Value] | None = None,
    *,
    constants: str = "exact",
    test_function: TestFunction | None = None,
    digits: int = 15,
) -> RateBounds:
    """Bounds on how well the Vesely and taboo rates stand in for `failure_rate`, each with its conditions.

    They are those of section 5 of Cocozza-Thivent and Kalashnikov (1996).

    Parameters
    ----------
    model : Model
        A system whose laws are exponential or phase-type.
    values : dict, optional
        Numbers for parameters and laws for General laws, by name. The model's own values fill in for the rest.
    constants : {"exact", "cheap"}, default "exact"
        Whether the constants of Corollary 5.4 are solved for, or taken from (5.22)-(5.25).
    test_function : dict, optional
        A number V for each up state. If its drift in the taboo chain is at most -1 away from the start, max V is taken
        for δ.
    digits : int, default 15
        The significant digits. Bounds are rounded outwards, so each holds as printed.

    Returns
    -------
    RateBounds
        The bounds by name.

    Notes
    -----
    A bound whose conditions fail raises nothing: its `value` is None, and its `reason` says why. A system that starts
    down is refused.

    Examples
    --------
    >>> import symregen as sr
    >>> bounds = sr.failure_rate_bounds(sr.Standby(spares=1, rate=1, repair="Exponential(100)"), digits=4)
    >>> print(bounds["lower"].value, bounds["upper"].value)  # around 51 - sqrt(2600) = 0.009805
    0.009801 0.01001
    """
    if constants not in ("exact", "cheap"):
        raise unknown("kind of constants", constants, ("exact", "cheap"))
    digits = read_digits(digits)
    return bounds_of(
        numeric_model(_system_starting_up(model).model, values), constants == "cheap", test_function, digits
    )
