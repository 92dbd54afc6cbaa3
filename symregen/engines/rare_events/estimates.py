"""Estimates, from paths along which the tails are fitted, ever more closely until the answers agree.

Every tail becomes a sum of exponentials. That blurs a fixed time, and so cannot tell which is first of two that started
together. Where that may happen the curved tails become polynomials on a grid instead.

The blur matters most on the shortest paths. If the laws are polynomial, those are taken exactly.

A fit is also blind to the first instants of a law with corners, which a much faster clock may tell apart. Successive
fits share that fault, so their agreement does not show it. It is measured by a probe: a fit with as much
error again in those instants.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any, TypeAlias, cast

from flint import arb

from ...errors import Foremost, LimitError, UnsupportedError, listing
from ...kernel.base import Discount
from ...laws.base import Law, is_infinite_moment
from ...numerics.balls import Balls
from ...numerics.precision import working_precision
from .ages.base import Ages
from .ages.grid import MOST_CELLS, common_unit, polynomial_pieces
from .bounds import BoundedTotals, Effort, FirstLevels, Followed, NumericTolls, Sums, fastest_rate
from .closing import Closing, accuracy, goal_for, is_settled
from .excursion import Count, Excursion
from .races import has_a_close_race
from .rows import Method, Totals

_ROUNDING_OF_LONG_FLOATS = 2.0**-61
_MARGIN = 1_000  # for the time that the paths left out might have gone on, in means
_BITS_OF_A_FIT = 60  # their rates are chosen in floating point
_DIGITS_OF_A_FLOAT, _RANGE_OF_A_FLOAT = 11, 700  # the latter in bits
_GRADES, _SLOWEST = 5, 0.75
_WORK_OF_FIRST_LEVELS = 120_000
_WEIGHT_OF_A_PROBE = 2

_TERMS = (5, 6, 8, 12, 18, 27, 40, 60, 90, 130)
"""For a tail with corners. Each grade takes the next. Two clocks begin later, and short ones earlier."""

SMOOTH_GRADES = (0, 0, 1, 2, 3, 2, 3)
"""Of a smooth tail beside one with corners. It goes on changing, or its error would not show."""

Solve: TypeAlias = Callable[[Method, bool], arb]


def _is_smooth(law: Law) -> bool:
    return len(law.tail_pieces()) == 1


def _suits_a_grid(excursion: Excursion) -> bool:
    """A tail with a corner and no end is so long that a sum of exponentials would blur the corner too much."""
    laws = excursion.laws.values()
    is_long = any(not _is_smooth(law) and law.tail_pieces()[-1][1] != 0 for law in laws)
    return has_a_close_race(excursion) or (is_long and common_unit(laws) is not None)


def require_a_fit(excursion: Excursion) -> None:
    laws, refusal = excursion.laws.values(), Foremost if excursion.most_clocks > 1 else UnsupportedError
    if has_a_close_race(excursion) and not (polynomial_pieces(excursion.laws) or common_unit(laws)):
        raise refusal(
            f"the laws {listing(dict.fromkeys(laws), 4)} run together, and fixed times start at one instant, or nearly"
            f" so; for a number their corners must lie on a grid of at most {MOST_CELLS} equal steps; round the times,"
            " ask for a series, or simulate"
        )
    for law in laws:
        if is_infinite_moment(law.mean):
            raise refusal(f"clocks that run together need finite means for a number, and {law} has none; use simulate")


def estimate(solve: Solve, excursions: Sequence[Excursion], digits: int) -> arb:
    """The best that the fits and the work allow, up to so many digits. Its radius is the gap from coarser fits.

    `solve` finds the measure by a method, with the excursions joined or not.
    """
    fits, closing, best, found = _Fits(excursions, digits), Closing(share=0.3, growth=2.2), arb.nan(), list[arb]()
    wanted = min(goal_for(digits) - 2, _BITS_OF_A_FIT)
    for grade in range(fits.grades):
        try:
            ball = closing.narrowest(partial(fits.solved, solve, grade), wanted)
        except LimitError as limit:
            if best.is_finite():
                break
            if not found:
                raise
            rough = found[-1].str(3, radius=False)
            raise LimitError(f"{limit}; a coarse fit, whose error is not known, gives about {rough}") from None
        # With corners the error falls slowly and changes sign, so two grades might agree by chance.
        if len(found) > fits.cornered:
            probe = closing.again(partial(fits.solved, solve, grade, probing=True), wanted) if fits.is_blind else ball
            with working_precision(goal_for(digits) + 64):
                last = [*found[-1 - fits.cornered :], ball.mid()]
                error = error_of_the_last(last, probe.mid()) + (probe.rad() if fits.is_blind else 0)
                agreed = ball + arb(0, error.upper())
            if not best.is_finite() or accuracy(agreed) > accuracy(best) or not best.overlaps(ball):
                best = agreed
            if is_settled(best, digits) or accuracy(ball) < wanted or accuracy(best) >= wanted or closing.is_spent:
                break
        if not found:
            if not accuracy(ball):
                return ball if ball.is_exact() else arb.nan()
            wanted = min(wanted, accuracy(ball)) - 2
            closing.allow(1.2)
        found.append(ball.mid())
    return best


def error_of_the_last(values: Sequence[arb], probe: arb) -> arb:
    """Of the last of two or three fits, given what it becomes with as much error again in its first instants."""
    return _creep(values).max(_swing(values)) + _WEIGHT_OF_A_PROBE * abs(probe - values[-1])


def _creep(values: Sequence[arb]) -> arb:
    """If they go one way, twice what a geometric series would still add."""
    step = values[-1] - values[-2]
    if len(values) == 2:
        return abs(step)
    ratio = (step / (values[1] - values[0])).mid()
    creep = 2 * ratio / (1 - ratio) if 0 < ratio < _SLOWEST else 2 / (1 - _SLOWEST) if ratio > 0 else 0
    return abs(step) * max(1, creep)


def _swing(values: Sequence[arb]) -> arb:
    """Their range, and twice that if they turn back: fits that overshoot a kink linger at the far end."""
    steps = [after - before for before, after in pairwise(values)]
    return abs(sum(steps)) if steps[0] * steps[-1] >= 0 else 2 * abs(steps[0]).max(abs(steps[-1]))


def at_each_grade(excursions: Sequence[Excursion], bits: int) -> Iterator[Callable[[Solve], arb]]:
    """Ways to solve with fixed fits, in long floats. Combining values that share a fit does not magnify its error."""
    fits, closing = _Fits(excursions, _DIGITS_OF_A_FLOAT + 1), Closing(share=3, growth=2.2)

    def value(grade: int, solve: Solve) -> arb:
        ball = closing.narrowest(partial(fits.solved, solve, grade), min(bits, _BITS_OF_A_FIT))
        return ball * (1 + arb(0, _ROUNDING_OF_LONG_FLOATS))

    return (partial(value, grade) for grade in range(fits.grades) if not closing.is_spent)


def _speeds(excursion: Excursion, discount: Discount[Any]) -> set[float]:
    """The rates at which things happen in it, each to the nearest power of 2."""
    rates = {node.total_rate + discount.s for node in excursion.nodes.values()}
    for law in excursion.laws.values():
        rates |= {1 / law.mean, *(1 / corner for corner, _ in law.tail_pieces()[1:2])}
    sizes = (float(discount.numbers.convert(rate).real) for rate in rates)
    return {2.0 ** round(math.log2(size)) for size in sizes if 0 < size < math.inf}


class _Fits:
    """The totals at each grade for one number, and what they share."""

    def __init__(self, excursions: Sequence[Excursion], digits: int) -> None:
        self._digits, self._rows = digits, len(excursions)
        self._on_a_grid = {excursion.start for excursion in excursions if _suits_a_grid(excursion)}
        self.cornered = not all(_is_smooth(law) for excursion in excursions for law in excursion.laws.values())
        self.grades = len(SMOOTH_GRADES) if self.cornered and not self._on_a_grid else _GRADES
        self._first_terms = 3 if max(excursion.most_clocks for excursion in excursions) <= 2 else 2
        self._first_levels: dict[object, FirstLevels] = {}
        self._last_ages: tuple[object, Ages[Any, Any]] | None = None
        self.is_blind = False  # whether a fit of the last solution missed what a faster clock can tell

    def solved(self, solve: Solve, grade: int, effort: Effort, probing: bool = False) -> arb:
        self.is_blind = False
        return solve(partial(self._totals, grade, effort, probing), not self._on_a_grid)

    def _totals(
        self, grade: int, effort: Effort, probing: bool, excursion: Excursion, discount: Discount[Any]
    ) -> Totals:
        laws, pieces = excursion.laws, polynomial_pieces(excursion.laws)
        if excursion.start in self._on_a_grid:
            from .ages.fitted_grid import fitted_grid  # NumPy is slow to load

            return BoundedTotals(effort, excursion, discount, None if pieces else fitted_grid(laws, grade))
        # By the second grade it is known how many bits they need.
        key = excursion.start, discount.s, discount.order
        if grade and pieces and key not in self._first_levels:
            fastest = fastest_rate(excursion, discount) + discount.numbers.convert(discount.s).real
            if fastest * discount.numbers.convert(pieces.unit).real < 1:
                is_joined = not excursion.nodes[excursion.start].instant
                own = Effort(effort.bits + 10, _WORK_OF_FIRST_LEVELS // (1 if is_joined else self._rows))
                self._first_levels[key] = FirstLevels(excursion, pieces, discount, own)
        first = self._first_levels.get(key)
        long_floats = self._digits > _DIGITS_OF_A_FLOAT or effort.bits > _RANGE_OF_A_FLOAT
        ages = self._ages(excursion, discount, grade, long_floats, probing)
        tolls, ages.work = NumericTolls(ages.unit, discount.s, 80), 0
        rest = Followed(excursion, ages, tolls, discount.order, effort, first.levels if first else 0)
        return _FittedTotals(first, rest, discount)

    def _ages(
        self, excursion: Excursion, discount: Discount[Any], grade: int, long_floats: bool, probing: bool
    ) -> Ages[Any, Any]:
        from ...laws.bounded_fit import bounded_fit, early_error, longest_time
        from ...laws.exponential_fit import ExponentialSum, exponential_fit
        from .ages.exponentials import ExponentialAges

        laws = excursion.laws
        lengths = {law: Balls().convert(longest_time(law)).real.mid() for law in laws.values() if not _is_smooth(law)}

        def fit(law: Law) -> ExponentialSum:
            if _is_smooth(law):
                return exponential_fit(law, SMOOTH_GRADES[grade] if self.cornered else grade)
            shorter = sum(ratio * lengths[law] < max(lengths.values()) for ratio in (3, 10))
            terms = _TERMS[self._first_terms + grade - shorter]
            missed = max((early_error(law, terms, speed) for speed in speeds), default=0)
            self.is_blind |= missed > 0
            return bounded_fit(law, terms, missed if probing else 0)

        speeds = _speeds(excursion, discount) if lengths else set()
        fits = {stage: fit(law) for stage, law in laws.items()}
        key = laws, grade, long_floats, probing and speeds
        if self._last_ages is None or self._last_ages[0] != key:
            self._last_ages = key, ExponentialAges(laws, fits, long_floats)
        return self._last_ages[1]


class _FittedTotals:
    """The radius of each ball allows for the paths left out. The error of the fit shows only beside another grade."""

    def __init__(self, first: FirstLevels | None, rest: Followed[Any, Any], discount: Discount[Any]) -> None:
        self._first, self._rest, self._discount = first, rest, discount

    def total(self, counts: Sequence[Count]) -> arb:
        marks, rest = self._discount.order, self._rest
        power = marks + (counts[0].move is None)

        def unit(sums: Sums[Any, Any]) -> arb:
            return cast(arb, self._discount.numbers.convert(sums.ages.unit).real ** power)

        ends = all(move and rest.excursion.ends_at(move.target) for _, move in counts)
        lost = rest.ages.lost + (self._first.ages.lost if self._first else 0)
        error = sum(rest.unfinished, arb(lost)) * _MARGIN**marks * (4 if ends else _MARGIN)
        found = arb(rest.total(counts), error.upper()) * unit(rest)
        return found + self._first.total(counts) * unit(self._first) if self._first else found

    def shares(self, ends: dict[int, list[Count]]) -> dict[int, arb]:
        return {point: self.total(counts) for point, counts in ends.items()}
