"""Kalashnikov's equations (5.25)-(5.28) on a continuous state space with an atom.

The state is a level and a point of an interval. Collocation turns X = Y + KX into a dense linear
system, and the mesh is refined until successive answers agree.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise

from flint import arb, arb_mat

from ...errors import PrecisionError, UndefinedError
from ...kernel.system import Infinite
from ...numerics.enclosure import Enclosure, from_ball, infinite
from ...numerics.integration.collocation import MOST_UNKNOWNS, Mesh, TooLarge
from ...numerics.precision import bits_for, refine, working_precision

_ORDERS = (4, 6, 8, 10, 12, 15, 19, 24, 32, 44, 60, 80)

CYCLE_MEASURES: dict[str, Callable[[arb, arb, arb, arb], arb]] = {
    "q": lambda good, bad, good_time, bad_time: bad,
    "f1": lambda good, bad, good_time, bad_time: good_time / good,
    "fzeta1": lambda good, bad, good_time, bad_time: bad_time / bad,
    "mean_cycle": lambda good, bad, good_time, bad_time: good_time + bad_time,
    "mttf": lambda good, bad, good_time, bad_time: (good_time + bad_time) / bad,
}


@dataclass
class Step:
    """One step from one state, discretised. Each time is a partial mean: a length times its probability."""

    ends: list[arb] = field(default_factory=lambda: [arb(0), arb(0)])  # at the atom, and in failure
    end_times: list[arb] = field(default_factory=lambda: [arb(0), arb(0)])
    moves: list[tuple[arb, list[tuple[int, arb, arb]]]] = field(default_factory=list)  # y, [(level, mass, time)]


Discretised = tuple[Mesh, int, Callable[[int, arb], Step], Step]
"""A mesh, the number of levels, the step from a level and a point, and the step from the atom."""


def solve_cycle(name: str, discretise: Callable[[int], Discretised], digits: int) -> Enclosure:
    """A measure of the cycle, from a function that discretises the kernel to a given order."""
    values: list[arb] = []
    settled = 0
    for order in _ORDERS:
        try:
            values.append(refine(partial(_measure, name, discretise, order), digits + 5))
        except TooLarge:
            break
        except Infinite:
            return infinite(True, digits)
        with working_precision(bits_for(digits + 5)):
            if (error := _error(values, digits)) is None:
                continue
            settled = sum(error <= abs(values[-1]) / 10 ** (n + 2) for n in range(digits))
            if settled == digits:
                return from_ball(values[-1] + arb(0, error), digits, "estimated")
    if not settled:
        raise PrecisionError(f"the integral equations did not settle with {MOST_UNKNOWNS} unknowns; use simulate")
    raise PrecisionError(
        f"the integral equations settled to only about {settled} digits; ask for no more than that",
        digits_in_reach=settled,
    )


def _error(values: list[arb], digits: int) -> arb | None:
    """Of the last value: its gap from the one before, if the gaps shrink fast enough for the rest to sum to less."""
    gaps = [abs(a.mid() - b.mid()).upper() for a, b in pairwise(values[-3:])]
    if gaps and gaps[-1] <= abs(values[-1]) / 10 ** (digits + 4):
        return gaps[-1]
    if len(gaps) < 2 or not gaps[1] < gaps[0] / 2:
        return None
    return gaps[1].max(gaps[0] / 1000).upper()  # a gap can be small by chance, where the error changes sign


def _measure(name: str, discretise: Callable[[int], Discretised], order: int) -> arb:
    """The measure at the working precision, from the equations of one order."""
    mesh, levels, step, first = discretise(order)
    count = len(mesh.nodes)
    size = levels * count
    if size > MOST_UNKNOWNS:
        raise TooLarge
    timed = name != "q"

    def rows(one: Step) -> tuple[list[arb], list[arb]]:
        masses, times = [arb(0)] * size, [arb(0)] * size
        for y, shares in one.moves:
            offset, values = mesh.basis(y)
            for level, mass, time in shares:
                for j, value in enumerate(values, level * count + offset):
                    masses[j] += mass * value
                    if timed:
                        times[j] += time * value
        return masses, times

    matrix, durations, ends, end_times = [], [], [], []
    for level in range(levels):
        for x in mesh.nodes:
            one, (offset, values) = step(level, x), mesh.basis(x)
            masses, times = rows(one)
            for j, value in enumerate(values, level * count + offset):
                masses[j] -= value
            matrix.append(masses)
            durations.append(times)
            ends.append(one.ends)
            end_times.append(one.end_times)
    operator, (masses, times) = -arb_mat(matrix), rows(first)
    chances = operator.solve(arb_mat(ends), nonstop=True)
    good, bad = (arb_mat([first.ends]) + arb_mat([masses]) * chances).entries()
    if not timed:
        return bad
    if name == "mttf" and bad.is_zero():
        raise Infinite
    if (good if name == "f1" else bad).is_zero() and name != "mean_cycle":
        raise UndefinedError(f"{name} has no value here, as q is {int(name == 'f1')}")
    means = operator.solve(arb_mat(end_times) + arb_mat(durations) * chances, nonstop=True)
    totals = arb_mat([first.end_times]) + arb_mat([masses]) * means + arb_mat([times]) * chances
    return CYCLE_MEASURES[name](good, bad, *totals.entries())
