"""Integrals over time where parts are repaired again and again, so that fixed times put kinks at all their sums.

Each turn of a law with a density smooths the kinks after it, so only those of the first turns are cut at.
"""

from collections.abc import Callable, Collection

import flint
import sympy
from flint import arb

from .... import limits
from ....expressions.building import Power
from ....laws.base import Law
from ....models.parts import Leaf, Repaired, Submodel, Unrepaired
from ....numerics.balls import Balls
from ....numerics.integration.between_kinks import integrate_between
from ..chances.counting import Chances
from ..long_run.product_form import settled
from ..submodels import general_laws

_SHARP_STEPS = 16
_MOST_KINKS = 3_000
_SPARE_BITS = 28


def integral_over_renewals(
    function: Callable[[arb], arb], leaves: Collection[Leaf], end: sympy.Expr, damping: sympy.Expr
) -> arb:
    """Of a function that is at most exp(-damping·x), from 0 to the end, which may be infinite if it is damped."""
    numbers, beyond = Balls(), arb(0)
    if damping != 0 and (last := sympy.Rational(7 * flint.ctx.prec, 10) / damping) < end:
        end, beyond = last, numbers.convert(sympy.exp(-damping * last) / damping)
    units = [(leaf.life, leaf.repair) for leaf in leaves if isinstance(leaf, Repaired)]
    units += [(law, law) for leaf in leaves if isinstance(leaf, Submodel) for law in general_laws(leaf)]
    laws = [law for unit in units for law in unit] + [leaf.life for leaf in leaves if isinstance(leaf, Unrepaired)]
    kinks = {sympy.S.Zero}.union(*map(_breaks, laws), *(_kinks(*unit, end) for unit in units))
    # Points in geometric progression keep a quick change at the start from passing unseen.
    means = [numbers.convert(law.mean) for law in laws if law.mean not in (0, sympy.oo)]
    step = min(mean.mid() for mean in [*means, numbers.convert(end)]) * arb.pi() / 3
    steps: list[tuple[arb, bool]] = []
    while step < numbers.convert(end) / 2:
        steps, step = [*steps, (step, False)], 3 * step
    rough = not all(map(_is_analytic, laws))
    points = sorted([*((numbers.convert(k), rough) for k in kinks if k < end), *steps], key=lambda own: own[0].mid())
    cuts = [*(point for point, _ in points), numbers.convert(end)]
    total = integrate_between(function, cuts, {n for n, (_, singular) in enumerate(points) if singular})
    return total + arb(0, beyond.upper())


class Settling:
    """A repaired part in time. Once it is seen to stay at its long-run chances, those stand for all later times."""

    def __init__(self, leaf: Repaired, solved: Callable[[arb], Chances[arb]], numbers: Balls) -> None:
        self._solved, self._settled = solved, False
        is_finite = sympy.oo not in (leaf.life.mean, leaf.repair.mean)
        self._limit = Chances(*map(numbers.convert, settled(leaf)))
        self._from = 2 * numbers.convert(leaf.life.mean + leaf.repair.mean).mid() if is_finite else arb("inf")

    def at(self, x: arb) -> Chances[arb]:
        tolerance = arb(2) ** (_SPARE_BITS - flint.ctx.prec)
        working, failed, _ = self._limit
        error = arb(0, (tolerance * working.min(failed)).upper())
        while not self._settled and x > self._from:
            times = (self._from * (arb(k) / 7).sqrt() for k in (3, 4, 5, 6))  # in step with no period
            self._settled = all(abs(self._solved(t.mid()).failed - failed).lower() < error.rad() for t in times)
            self._from *= 1 if self._settled else 1.5
        return Chances(working + error, failed + error, arb(0)) if self._settled and x > self._from else self._solved(x)


def _breaks(law: Law) -> set[sympy.Expr]:
    return {start for start, _ in law.tail_pieces()}


def _kinks(life: Law, repair: Law, end: sympy.Expr) -> set[sympy.Expr]:
    """The sums of the laws' breaks. If both laws have atoms, they stay sharp for ever."""
    found, latest, steps = {sympy.S.Zero}, {sympy.S.Zero}, _breaks(life) | _breaks(repair)
    for _ in range(_MOST_KINKS if life.atoms() and repair.atoms() else _SHARP_STEPS):
        latest = {kink + step for kink in latest for step in steps if kink + step < end} - found
        found |= latest
        limits.require(len(found), _MOST_KINKS, "the number of kinks to integrate over", "simulate it")
    return found


def _is_analytic(law: Law) -> bool:
    """Whether each formula of its tail goes on smoothly past the start of its interval."""
    parts = sympy.Tuple(*(formula for _, formula in law.tail_pieces())).atoms(sympy.Function, sympy.Pow, Power)
    return all(part.is_number or isinstance(part, sympy.exp) or (part.is_Pow and part.exp.is_Integer) for part in parts)
