"""Kalashnikov's monotone recursions (4.1)-(4.12).

Iterate n counts the cycles of at most n + 1 steps between regeneration points. It falls short of
the limit by at most the probability that a cycle has more.
"""

from collections.abc import Collection, Iterator, Mapping
from functools import partial
from itertools import islice
from typing import NamedTuple, cast

import mpmath
import sympy

from .. import limits
from ..algebra.laplace import S
from ..algebra.linear.elimination import Element
from ..engines.quantities import AtTime
from ..engines.regenerative.cycle import cycle_passage
from ..engines.regenerative.passage import arrival, elapsed
from ..engines.transient.engine import function_of
from ..errors import InputError, LimitError, PrecisionError, UndefinedError, unknown
from ..expressions.table import Rows
from ..expressions.values import Value, nonnegative, positive
from ..kernel.system import Solver, System
from ..models.base import Model
from ..models.numeric import numeric_model
from ..numerics.balls import Ball, Balls
from ..numerics.enclosure import from_ball
from ..numerics.precision import bits_for, read_digits, working_precision

MOST_ITERATES, MOST_INVERSIONS = 100_000, 200


class Iterate(NamedTuple):
    """One step of `recursion`. The limit lies between `value` and `value + bound`, up to the last of their digits.

    Attributes
    ----------
    value : mpmath.mpf
        The probability from the cycles counted so far.
    bound : mpmath.mpf
        The probability of the cycles that are still under way.
    """

    value: mpmath.mpf
    bound: mpmath.mpf


def recursion(
    model: Model,
    quantity: str = "q",
    values: Mapping[str | sympy.Symbol, Value] | None = None,
    *,
    x: Value = None,
    tolerance: Value = "1e-6",
    digits: int = 15,
) -> Rows:
    """Kalashnikov's rising iterates for q, or for the chance of a good or bad cycle no longer than x.

    Parameters
    ----------
    model : Model
        The system.
    quantity : {"q", "R+", "R-"}, default "q"
        The probability of a bad cycle; of a good one no longer than x; or of one that fails by x.
    values : dict, optional
        Numbers for parameters and laws for General laws, by name. The model's own values fill in for the rest.
    x : number, optional
        The time, which "R+" and "R-" need and "q" refuses.
    tolerance : number, default 1e-6
        The iterates stop once the bound is within this share of the chance of such a cycle of any length.
    digits : int, default 15
        The number of significant digits that must be right.

    Returns
    -------
    list of Iterate
        Iterate n counts the cycles of at most n + 1 steps between regeneration points.

    Notes
    -----
    It gives up after 100,000 iterates of q, or 200 at a time x. It is undefined if the model starts down.

    Examples
    --------
    >>> import symregen as sr
    >>> iterates = sr.recursion(sr.Standby(spares=2, rate=1, repair="Exponential(9)"), "q")
    >>> len(iterates), f"{float(iterates[-1].value):.7f}"  # q = 1/91
    (16, '0.0109890')
    """
    if quantity not in ("q", "R+", "R-"):
        raise unknown("quantity", quantity, ("q", "R+", "R-"))
    if (x is None) != (quantity == "q"):
        raise InputError("R+ and R- need a time x, and q takes none")
    share, time = positive(tolerance, "the tolerance"), nonnegative(0 if x is None else x, "x")
    if not (share.is_number and time.is_number):
        raise InputError("x and the tolerance must be numbers")
    digits = read_digits(digits)
    system = System(numeric_model(model, values))
    if system.starts_down:
        raise UndefinedError("the model starts in a down state, so there is no cycle to follow")
    ends = {0} if quantity == "R+" else system.stopped.failed
    iterates = _iterates_at_zero(system, ends, share, digits, MOST_ITERATES if x is None else MOST_INVERSIONS)
    if x is None:
        return Rows(iterates, Iterate._fields, digits)

    def at_time(n: int) -> mpmath.mpf:
        return function_of(AtTime(partial(_transform, ends, n)), system).enclose(time, digits).value

    timed = (Iterate(at_time(n) if whole else whole, bound) for n, (whole, bound) in enumerate(iterates))
    return Rows(timed, Iterate._fields, digits)


def _partial_sums(solver: Solver, ends: Collection[int], s: sympy.Expr) -> Iterator[tuple[Element, Element]]:
    """After each step, the transforms of the cycles that have come to `ends`, and of those still under way."""
    kernel, numbers, at = solver.system.stopped, solver.numbers, solver.discount(s)
    cycle = cycle_passage(solver)
    total, mass = numbers.zero, {0: numbers.one} if cycle.reaches(ends) else {}
    while True:
        onward: dict[int, Element] = {}
        for point, share in mass.items():
            row = kernel.rows[point]
            moves = row.moves(at)
            if row.exponential:
                share = share / (numbers.sum(moves.values()) + numbers.convert(s) * elapsed(row, at))
            total = total + share * arrival(ends)(row, at)
            for target in moves.keys() & cycle.unknowns.keys():
                onward[target] = onward.get(target, numbers.zero) + share * moves[target]
        mass = onward
        yield total, numbers.sum(mass.values())


def _transform(ends: Collection[int], n: int, solver: Solver) -> Element:
    total, _ = next(islice(_partial_sums(solver, ends, S), n, None))
    return total / solver.numbers.convert(S)


def _iterates_at_zero(
    system: System, ends: Collection[int], tolerance: sympy.Expr, digits: int, most: int
) -> list[Iterate]:
    """The iterates at s = 0, at a precision raised until all of them have their digits."""
    goal = bits_for(digits)
    bits = goal + 64
    while bits <= limits.WORKING_BITS:
        with working_precision(bits):
            numbers, found = Balls(), []
            share = numbers.convert(tolerance)
            sums = cast(Iterator[tuple[Ball, Ball]], _partial_sums(system.solver_in(numbers), ends, sympy.S.Zero))
            for value, bound in islice(sums, most):
                balls = value.real, bound.real
                if not all(ball.is_finite() and ball.rel_accuracy_bits() >= goal for ball in balls):
                    break
                found.append(Iterate(*(from_ball(ball, digits, "certified").value for ball in balls)))
                if bound.real <= share * value.real:
                    return found
            else:
                raise LimitError(f"the tolerance was not met in {most:,} iterates; give a wider one")
        bits *= 2
    raise PrecisionError(f"{digits} digits of the iterates were not established")
