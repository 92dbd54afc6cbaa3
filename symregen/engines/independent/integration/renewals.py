"""Integrals over time where parts are repaired again and again, so that fixed times put kinks at all their sums.

Each turn of a law with a density smooths the kinks after it, so only those of the first turns are cut at.
"""

from collections.abc import Callable, Collection, Sequence

import flint
import sympy
from flint import arb

from .... import limits
from ....expressions.building import Power
from ....laws.base import Law
from ....models.parts import Inspected, Leaf, Repaired, Submodel, Unrepaired
from ....numerics.balls import Balls
from ....numerics.integration.between_kinks import integrate_between
from ..chances.counting import Chances
from ..long_run.product_form import settled
from ..submodels import general_laws

_SHARP_STEPS = 16
_MOST_KINKS = 3_000
SPARE_BITS = 28


def integral_over_renewals(
    function: Callable[[arb], arb],
    leaves: Collection[Leaf],
    end: sympy.Expr,
    damping: sympy.Expr,
    beside: arb | int = 0,
) -> arb:
    """Of a function that is at most exp(-damping·x), from 0 to the end, which may be infinite if it is damped.

    It needs no more accuracy than what it is to stand `beside`.
    """
    numbers, beyond = Balls(), arb(0)
    if (last := last_that_counts(end, damping)) < end:
        end, beyond = last, numbers.convert(sympy.exp(-damping * last) / damping)
    units = [(leaf.life, leaf.repair) for leaf in leaves if isinstance(leaf, Repaired)]
    units += [(law, law) for leaf in leaves if isinstance(leaf, Submodel) for law in general_laws(leaf)]
    laws = [law for unit in units for law in unit] + [
        leaf.life for leaf in leaves if isinstance(leaf, Unrepaired | Inspected)
    ]
    kinks = {sympy.S.Zero}.union(*map(_breaks, laws), *(_kinks(*unit, end) for unit in units))
    for leaf in (leaf for leaf in leaves if isinstance(leaf, Inspected)):
        kinks |= {date + age for date in dates_of_tests(leaf, end) for age in _breaks(leaf.life)}
    # Points in geometric progression keep a quick change at the start from passing unseen.
    means = [numbers.convert(law.mean) for law in laws if law.mean not in (0, sympy.oo)]
    step = min(mean.mid() for mean in [*means, numbers.convert(end)]) * arb.pi() / 3
    steps: list[tuple[arb, bool]] = []
    while step < numbers.convert(end) / 2:
        steps, step = [*steps, (step, False)], 3 * step
    rough = not all(map(_is_analytic, laws))
    points = sorted([*((numbers.convert(k), rough) for k in kinks if k < end), *steps], key=lambda own: own[0].mid())
    cuts = [*(point for point, _ in points), numbers.convert(end)]
    total = integrate_between(function, cuts, {n for n, (_, singular) in enumerate(points) if singular}, beside)
    return total + arb(0, beyond.upper())


def last_that_counts(end: sympy.Expr, damping: sympy.Expr) -> sympy.Expr:
    """The end, or the time at which the damping has taken all the working precision."""
    return end if damping == 0 else min(end, sympy.Rational(7 * flint.ctx.prec, 10) / damping)


def dates_of_tests(part: Inspected, end: sympy.Expr) -> list[sympy.Expr]:
    first = part.first or part.period
    count = int(sympy.floor((end - first) / part.period)) + 1
    limits.require(count, _MOST_KINKS, "the number of tests to integrate over", "simulate it")
    return [first + k * part.period for k in range(count)]


def as_rational(x: arb) -> sympy.Expr:
    """Its midpoint."""
    mantissa, exponent = x.mid().man_exp()
    return sympy.Integer(int(mantissa)) * sympy.Integer(2) ** int(exponent)


class Settling:
    """Functions of time of a repaired part. Once they are seen to stay at their `limits`, those stand for them.

    Each is judged against its own size.
    """

    def __init__(
        self, leaf: Repaired, solved: Callable[[arb], Sequence[arb]], limits: Sequence[arb], sizes: Sequence[arb]
    ) -> None:
        self._solved, self._settled, cycle = solved, False, leaf.life.mean + leaf.repair.mean
        errors = (arb(0, (size * arb(2) ** (SPARE_BITS - flint.ctx.prec)).upper()) for size in sizes)
        self._limits = [limit + error for limit, error in zip(limits, errors, strict=True)]
        memory = leaf.repair.mean if leaf.life.is_exponential and leaf.repair.mean != 0 else cycle
        self._from = arb("inf") if cycle == sympy.oo else 2 * Balls().convert(memory).mid()

    def at(self, x: arb) -> Sequence[arb]:
        while not self._settled and x > self._from:
            times = (self._from * (arb(k) / 7).sqrt() for k in (3, 4, 5, 6))  # in step with no period
            self._settled = all(all(map(arb.overlaps, self._solved(t.mid()), self._limits)) for t in times)
            self._from *= 1 if self._settled else 1.5
        return self._limits if self._settled and x > self._from else self._solved(x)


def settling(leaf: Repaired, solved: Callable[[arb], Chances[arb]], numbers: Balls) -> Callable[[arb], Chances[arb]]:
    """The same for its chances."""
    working, failed, _ = map(numbers.convert, settled(leaf))
    course = Settling(leaf, lambda x: solved(x)[:2], (working, failed), [working.min(failed)] * 2)
    return lambda x: Chances(*course.at(x), arb(0))  # type: ignore[call-arg]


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
