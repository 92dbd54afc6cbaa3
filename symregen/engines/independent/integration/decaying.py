"""A submodel with repairs, long after its start: its reliability is then A exp(-κt), to within rounding.

Each earlier value costs a Laplace inversion, and a life may last a million repairs, so the later ones use that form.
"""

from collections.abc import Callable
from typing import NamedTuple

import flint
import sympy
from flint import arb

from ....errors import SymregenError
from ....models.components import Components
from ....models.parts import Submodel
from ....numerics.balls import Balls
from ..chances.counting import Chances
from ..submodels import Submodels

_TRIES = 10
_SPARE_BITS = 28


class Decaying(NamedTuple):
    """The chances at any time, which cost nothing `after` this one."""

    at: Callable[[arb], Chances[arb]]
    after: arb


def decaying(
    part: Submodel, solved: Callable[[arb], Chances[arb]], submodels: Submodels, numbers: Balls
) -> Decaying | None:
    """None unless R(t) exp(κt) is seen to stay the same at four times that are in step with no period."""
    repairs = [unit.repair for unit in part.model.components.values()] if isinstance(part.model, Components) else []
    if not (laws := [law for law in repairs if law is not None and law.mean not in (0, sympy.oo)]):
        return None
    try:
        rate = submodels.decay_rate(numbers, part)
    except SymregenError:
        return None
    start = 8 * max(numbers.convert(law.mean).real.mid() for law in laws)
    tolerance = arb(2) ** (_SPARE_BITS - flint.ctx.prec)
    for _ in range(_TRIES):
        times = ((start * (arb(k) / 7).sqrt()).mid() for k in (3, 4, 5, 6))
        heights = (solved(t).working * (rate * t).exp() for t in times)
        height = next(heights)
        if all(abs(other - height).lower() < tolerance * height for other in heights):
            break
        start = (start * 1.5).mid()
    else:
        return None
    # Two rates of decay that are both tiny come apart only when the system is likely to have failed.
    late = [(k / rate).mid() for k in (1, 5)] if rate > 0 else []
    if not late or any(
        abs(solved(t).working * (rate * t).exp() - height).lower() > tolerance * height for t in late if t > start
    ):
        return None
    height += arb(0, (tolerance * height).upper())

    def at(x: arb) -> Chances[arb]:
        if not x > start:
            return solved(x)
        return Chances(working := height * (-rate * x).exp(), 1 - working, arb(0))

    return Decaying(at, start)
