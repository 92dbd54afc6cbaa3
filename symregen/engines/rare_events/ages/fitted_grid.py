"""Laws with corners or atoms and with curved pieces too, put on a grid by polynomials that come close to those.

In each cell the density is replaced by its first terms in Legendre polynomials. That keeps as many of its moments
there, so what a path makes of it converges far faster than the polynomials do, even where the density is singular.
"""

from collections.abc import Callable, Mapping
from functools import lru_cache

import sympy
from flint import arb, fmpq, fmpq_poly, fmpz_poly

from ....errors import LimitError
from ....laws.base import Law, X, is_infinite_moment, with_powers_held
from ....laws.bounded_fit import longest_time
from ....numerics.balls import Balls, compiled
from ....numerics.integration.double_exponential import tanh_sinh
from ....numerics.precision import working_precision
from ..places import Stage
from .grid import MOST_CELLS, Grid, GridLaw, common_grid, common_unit

_BITS = 100
_DEGREES = (5, 8, 11, 15, 20)
_WIDEST = 2  # a cell, in standard deviations


def fitted_grid(laws: Mapping[Stage, Law], grade: int) -> Grid:
    """For laws whose corners have a `common_unit`. Each grade is closer than the last."""
    unit, numbers = common_unit(laws.values()), Balls()
    assert unit is not None
    for stage, law in laws.items():
        if law.tail_pieces()[1:]:
            longest_time(law)  # refuses a heavy tail at once
        if common_grid({stage: law}) is None and not is_infinite_moment(law.moment(2)):
            variance = numbers.convert(law.moment(2) - law.mean**2).real
            while numbers.convert(unit).real ** 2 > _WIDEST**2 * variance:
                unit /= 2
    return Grid(unit, {stage: _on_cells(law, unit, grade) for stage, law in laws.items()})


@lru_cache(maxsize=64)
def _on_cells(law: Law, unit: sympy.Expr, grade: int) -> GridLaw:
    least = fmpq(1, 10 ** (9 + 3 * grade))
    with working_precision(_BITS + 40):
        numbers, tails = Balls(), list[fmpq_poly]()
        width = numbers.convert(unit).real
        pieces = {int(start / unit): compiled(with_powers_held(f), [X], numbers) for start, f in law.tail_pieces()}
        jumps = {int(point / unit) for point, _ in law.atoms()}

        def tail(cell: int, fraction: arb) -> arb:
            return pieces[max(start for start in pieces if start <= cell)]([(cell + fraction) * width]).real

        top = fmpq(1)
        for cell in range(MOST_CELLS):
            if cell in jumps:
                top = _rounded(tail(cell, arb(2) ** -_BITS))
            if top == 0:
                return GridLaw(tails)
            bottom = _rounded(tail(cell, arb(1)))
            bottom = bottom if bottom > least else fmpq(0)
            tails.append(_fitted(lambda f, cell=cell: tail(cell, f), top, bottom, _DEGREES[grade], least))  # type: ignore[misc]
            top = bottom
    raise LimitError(f"the length of {law} in steps of {unit} is past the limit of {MOST_CELLS}")


def _rounded(value: arb) -> fmpq:
    return fmpq((value.mid().fmpq() * 2**_BITS).round(), 2**_BITS)


def _fitted(tail: Callable[[arb], arb], top: fmpq, bottom: fmpq, degree: int, least: fmpq) -> fmpq_poly:
    """By parts, each coefficient of the density is an integral of the tail, which is bounded."""
    values = [(f, weight * tail(f)) for f, weight in tanh_sinh(24)]
    density = fmpq_poly([top - bottom])
    for j in range(1, degree + 1):
        legendre = fmpq_poly.legendre_p(j)(fmpq_poly([-1, 2]))
        slope = fmpz_poly(legendre.derivative().numer())
        coefficient = _rounded((-1) ** j * top - tail(arb(1)) + sum(value * slope(f) for f, value in values))
        if abs(coefficient) > least / 100:
            density += (2 * j + 1) * coefficient * legendre
    return top - density.integral()
