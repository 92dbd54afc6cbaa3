"""A few ages that stand for all the ages of a unit, where it is looked at only after whole steps of time.

The matrix of the tail at a + y, for an age a and a further time y, has nearly a low rank if the law is smooth.
Elimination with full pivoting picks the rows that span it. A unit of any other age then acts as a signed mixture of
units of those ages.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

import flint
import numpy as np
import sympy
from flint import arb, arb_mat

from .... import limits
from ....errors import LimitError
from ....laws.base import Law
from ....numerics.balls import Balls
from ....numerics.precision import bits_for, working_precision
from ...independent.chances.tails import LifeInBalls

_MOST_AGES = 400
_OLDEST = 2**40
_PARTS_OF_A_STEP = (1 / 64, 1 / 8, 1 / 2)
_NEGLIGIBLE = 12  # digits past the tolerance, at which a spare age would add nothing
_NEARLY_ALL = 0.75
_BITS_OF_A_RARITY = (64, 256, 1024)


class FewAges(NamedTuple):
    """In steps, from 0. Row i of `onward` has the weights at these ages, one step after the ith.

    A unit of weight stands for so many `births` of that age, of which some have not lasted.
    """

    ages: list[int]
    births: list[arb]
    onward: list[list[arb]]
    last: int
    """Lives of so many steps or more are left out."""


def few_ages(law: Law, step: sympy.Expr, horizon: int | None, digits: int, spare: int) -> FewAges:
    """For so many steps, or for ever, with errors in the tail of about 10^-digits of the chance of failing by then.

    It takes so many `spare` ages besides. Two refinements with the same ages would share their error, and so hide it.
    """
    if horizon is not None and horizon > digits:
        horizon = 1 << horizon.bit_length()  # so that the times of a curve share them
        digits += rarity(law, step * horizon / 2)
    with working_precision(max(flint.ctx.prec, 2 * bits_for(digits + _NEGLIGIBLE))):
        return _few_ages(law, step, horizon or _OLDEST, digits, spare, flint.ctx.prec)


@lru_cache(maxsize=64)
def rarity(law: Law, time: sympy.Expr) -> int:
    """The zeros after the point in the chance of failing by then, or none if that is 0."""
    for bits in _BITS_OF_A_RARITY:
        with working_precision(bits):
            failed = LifeInBalls(law, numbers := Balls()).at(numbers.convert(time).mid()).failed
            if failed.is_zero() or failed > 0:
                return 0 if failed.is_zero() else int(-float(failed.upper().log_base(10)))
    raise LimitError(f"the chance that {law} ends by {time} is too small to follow from test to test")


@lru_cache(maxsize=64)
def _few_ages(law: Law, step: sympy.Expr, horizon: int, digits: int, spare: int, _precision: int) -> FewAges:
    numbers, tolerance = Balls(), arb(10) ** -digits
    life, length = LifeInBalls(law, numbers), numbers.convert(step)

    @cache
    def tail(steps: float) -> arb:
        return life.at(arb(steps) * length).working.mid() if steps else arb(1)

    last = 1
    while last < horizon and tail(last) * last > tolerance:
        last = min(last + 1 + last // 8, horizon)
    if last == _OLDEST:
        raise LimitError(f"the tail of {law} is too heavy to follow from test to test; use simulate")
    # A steep tail would end at the same age in two refinements.
    kept = next((age for age in range(last, last + spare) if age >= horizon or tail(age).is_zero()), last + spare)
    if law.tail_pieces()[1:] or last <= digits:
        limits.require(last, _MOST_AGES, "the number of tests in a life whose law has a corner", "use simulate")
        return _every_age(kept)
    spread = np.concatenate([np.geomspace(1, last, digits + 4 * last.bit_length()), np.linspace(0, last, 5 * digits)])
    candidates = sorted({round(age) for age in spread.tolist()})
    times = sorted([*candidates, *_PARTS_OF_A_STEP])
    # Each point stands for its neighbours, so that errors count as they do in a sum over all ages.
    widths = dict(zip(times, map(arb, np.sqrt(np.gradient(times)).tolist()), strict=True))
    births = {age: widths[age] if age else arb(1) for age in candidates}

    def rows(ages: list[int], more: int) -> arb_mat:
        return arb_mat([[tail(age + more + time) * births[age] * widths[time] for time in times] for age in ages])

    ages = [candidates[i] for i in _pivots(rows(candidates, 0), tolerance, spare)]
    if len(ages) > _NEARLY_ALL * last:
        return _every_age(kept)
    now = rows(ages, 0)
    # Least squares, unlike interpolation, cannot make a mixture grow.
    onward = (now * now.transpose()).solve(now * rows(ages, 1).transpose(), algorithm="approx")
    return FewAges(ages, [births[age] for age in ages], onward.mid().transpose().tolist(), last)


def _every_age(last: int) -> FewAges:
    ages = list(range(last))
    return FewAges(ages, [arb(1)] * last, [[arb(int(j == i + 1)) for j in ages] for i in ages], last)


def _pivots(rest: arb_mat, tolerance: arb, spare: int) -> Iterator[int]:
    """Rows that span the matrix, from the first."""
    i = j = 0
    while i == 0 or abs(rest[i, j]) > tolerance / (10**_NEGLIGIBLE if spare > 0 else 1):
        spare -= i > 0 and abs(rest[i, j]) < tolerance
        yield i
        column = arb_mat([[rest[k, j] / rest[i, j]] for k in range(rest.nrows())])
        rest = (rest - column * arb_mat([[rest[i, k] for k in range(rest.ncols())]])).mid()
        sizes = np.abs(np.array(rest.entries()[rest.ncols() :], float))
        i, j = divmod(rest.ncols() + int(sizes.argmax()), rest.ncols())
