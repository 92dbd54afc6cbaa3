"""Laws from the random variables of sympy.stats."""

from collections.abc import Callable

import sympy

from ..errors import InputError
from .base import Law
from .composite import Mixture
from .densities import Density, Piecewise
from .derived import Shifted
from .elementary import Deterministic, Exponential, Gamma, Uniform
from .log_concave import LogNormal, Weibull

_X = sympy.Dummy(positive=True)


def _triangular(a: sympy.Expr, b: sympy.Expr, c: sympy.Expr) -> Law:
    sides = [(a, (_X - a) / (c - a))] * (c != a) + [(c, (b - _X) / (b - c))] * (c != b)
    return Piecewise([*(start for start, _ in sides), b], [formula for _, formula in sides], _X)


_FAMILIES: dict[str, Callable[..., Law]] = {
    "ChiSquared": lambda k: Gamma(k / 2, scale=2),
    "Exponential": Exponential,
    "Gamma": lambda shape, scale: Gamma(shape, scale=scale),
    "LogNormal": LogNormal,
    "Rayleigh": lambda sigma: Weibull(2, sympy.sqrt(2) * sigma),
    "Triangular": _triangular,
    "Uniform": Uniform,
    "Weibull": lambda scale, shape: Weibull(shape, scale),
}


def from_random_variable(expr: sympy.Expr) -> Law:
    """The law of one random variable, or of one plus a constant."""
    from sympy import stats
    from sympy.stats.rv import RandomSymbol

    delay, variable = expr.as_independent(RandomSymbol, as_Add=True)
    if not isinstance(variable, RandomSymbol):
        raise InputError(f"'{expr}' is not one random variable, or one plus a constant; give its Density instead")
    if delay != 0:
        return Shifted(from_random_variable(variable), delay)
    if variable.pspace.is_Finite:
        masses = dict(stats.density(variable).dict)
        return Mixture(list(masses.values()), [Deterministic(time) for time in masses])
    distribution = getattr(variable.pspace, "distribution", None)
    if family := _FAMILIES.get(type(distribution).__name__.removesuffix("Distribution")):
        return family(*variable.pspace.distribution.args)
    support = getattr(distribution, "set", None)
    if not isinstance(support, sympy.Interval) or support.start.is_extended_negative:
        raise InputError(f"the random variable '{variable}' must be finite or continuous, and never negative")
    high = None if support.end == sympy.oo else support.end
    return Density(variable.pspace.distribution.pdf(_X).replace(sympy.beta, _beta), support.start, high, _X)


def _beta(a: sympy.Expr, b: sympy.Expr) -> sympy.Expr:
    return sympy.gamma(a) * sympy.gamma(b) / sympy.gamma(a + b)
