"""Integrals over time by quadrature, from kink to kink, for a system with no symbols left."""

from collections.abc import Callable
from functools import partial
from itertools import pairwise

import flint
import sympy
from flint import arb

from .... import limits
from ....errors import UnsupportedError
from ....laws.base import Law, X
from ....models.parts import Constant, Curve, Inspected, Leaf, Repaired, Submodel, Unrepaired, is_repaired
from ....numerics.balls import Balls, compiled
from ....numerics.integration.adaptive import integrate_from_zero
from ....numerics.precision import working_precision
from ..at_time.parts import PartsInTime
from ..chances.combining import Combined, being_up
from ..chances.counting import Chances
from ..chances.tails import LifeInBalls
from ..inspected.unit import inspected_in_balls
from ..submodels import general_laws, submodel_of
from .decaying import decaying
from .integrals import Integrand, cuts_of
from .renewals import as_rational, integral_over_renewals, settling

_MOST_TESTS = 500
_STATES_IN_A_FORMULA = 20
OfTime = Callable[[arb], Chances[arb]]


def by_quadrature(in_time: PartsInTime, integrand: Integrand, numbers: Balls) -> arb:
    numbers.estimated = True
    structure, damping = in_time.structure, numbers.convert(integrand.damping)
    kinks = {kink for leaf in structure.leaves for kink in _kinks(leaf, integrand.high)}
    leaves = {leaf: _of_time(in_time, leaf, numbers, integrand.high) for leaf in structure.leaves}

    renewed = [leaf for leaf in leaves if isinstance(leaf, Repaired) and submodel_of(leaf)]
    leaves |= {leaf: settling(leaf, leaves[leaf], numbers) for leaf in renewed}

    slow = [leaf for leaf in leaves if isinstance(leaf, Submodel) and not leaf.repaired]
    is_a_moment = integrand.high == sympy.oo and integrand.reading is being_up
    endless = [leaf for leaf in slow if is_a_moment and _short_formula(in_time, leaf) is None]
    settled = {leaf: own for leaf in endless if (own := decaying(leaf, leaves[leaf], in_time.submodels, numbers))}
    leaves |= {leaf: own.at for leaf, own in settled.items()}

    def function(start: arb, later: arb) -> arb:
        x = start + later
        system = Combined(structure, numbers, lambda leaf: leaves[leaf](x))
        return x**integrand.power * (-damping * x).exp() * integrand.reading(system)

    if renewed and all(isinstance(leaf, Repaired | Unrepaired | Constant) for leaf in leaves):
        return integral_over_renewals(partial(function, arb(0)), leaves, integrand.high, integrand.damping)
    total = arb(0)
    if settled and integrand.low == 0:  # until then, the kinks of the repairs are few and are best cut at
        integrand = integrand._replace(low=as_rational(max(own.after for own in settled.values())))
        total = integral_over_renewals(partial(function, arb(0)), leaves, integrand.low, sympy.S.Zero)
    for low, high in pairwise(cuts_of(structure, integrand, kinks)[0]):
        onward = partial(function, numbers.convert(low))
        if high == sympy.oo:
            total += integrate_from_zero(onward, None, _scales(in_time, numbers, damping))
        elif high != low:
            total += integrate_from_zero(onward, numbers.convert(high - low))
    return total


def _kinks(leaf: Leaf, end: sympy.Expr) -> list[sympy.Expr]:
    """Those of its laws and tests. Any others are left for the quadrature to find."""
    if isinstance(leaf, Submodel):
        laws = [law for law in leaf.model.quantities() if isinstance(law, Law)]
    else:
        laws = [leaf.life] if isinstance(leaf, Unrepaired | Repaired | Inspected) else []
    starts = [start for law in laws if not law.phases() for start, _ in law.tail_pieces()]
    if isinstance(leaf, Curve):
        return [date for first, period in leaf.kinks for date in _dates(first, period, end)]
    if not isinstance(leaf, Inspected):
        return starts
    return [date + start for date in _dates(leaf.first or sympy.S.Zero, leaf.period, end) for start in {0, *starts}]


def _dates(first: sympy.Expr, period: sympy.Expr, end: sympy.Expr) -> list[sympy.Expr]:
    tests = _MOST_TESTS + 1 if end == sympy.oo else int(sympy.floor(end / period))
    limits.require(tests, _MOST_TESTS, "the number of tests in an integral over time", "ask for the availability")
    return [first + k * period for k in range(tests + 1)]


def _scales(in_time: PartsInTime, numbers: Balls, damping: arb) -> tuple[arb, arb]:
    """The least and the greatest of the parts' mean lives."""
    means = [1 / damping] if damping > 0 else []
    for leaf in in_time.structure.leaves:
        if isinstance(leaf, Submodel):
            means.append(in_time.submodels.mean_life(leaf))
        elif isinstance(leaf, Unrepaired) and leaf.life.mean != sympy.oo:
            means.append(numbers.convert(leaf.life.mean).real)
    known = [mean.mid() for mean in means if mean.is_finite() and mean > 0] or [arb(1)]
    return min(known), max(known)


def _short_formula(in_time: PartsInTime, part: Submodel) -> sympy.Expr | None:
    """Its chance of working, where that is a short sum of exponentials."""
    if general_laws(part) or in_time.submodels.size(part) > _STATES_IN_A_FORMULA:
        return None
    try:
        formula = in_time.submodels.working_formula(part, X)
    except UnsupportedError:
        return None
    return None if formula.has(sympy.Piecewise, sympy.floor, sympy.Integral) else formula


def _of_time(in_time: PartsInTime, leaf: Leaf, numbers: Balls, end: sympy.Expr) -> OfTime:
    """A leaf's chances at the nodes, from a formula that is compiled once wherever it has one."""
    if isinstance(leaf, Unrepaired):
        return LifeInBalls(leaf.life, numbers).at
    if isinstance(leaf, Inspected):
        return inspected_in_balls(leaf, numbers, end)
    if submodel_of(leaf) is None and not (chances := in_time.formulas(leaf, X)).failed.has(
        sympy.Piecewise, sympy.floor
    ):
        working, failed = (compiled(chance, [X], numbers) for chance in chances[:2])
        return lambda x: Chances(working([x]).real, failed([x]).real, arb(0))
    if isinstance(leaf, Submodel) and (formula := _short_formula(in_time, leaf)) is not None:
        with working_precision(4 * flint.ctx.prec):  # a slow rate of decay is a small root beside large ones
            surviving = compiled(formula, [X], Balls())
        return lambda x: Chances(chance := surviving([x]).real, 1 - chance, arb(0))
    spent: list[tuple[arb, arb]] = []  # times after which it works with at most a negligible chance

    def at(x: arb) -> Chances[arb]:
        if spent and x > spent[-1][0]:
            return Chances(bound := arb(0).union(spent[-1][1]), 1 - bound, arb(0))
        own = in_time.in_field(numbers, leaf, as_rational(x))
        if not is_repaired(leaf) and own.working < arb(2) ** (-3 * flint.ctx.prec):
            spent.append((x, own.working))
        return own

    return at
