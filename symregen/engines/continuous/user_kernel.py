"""A user's own kernel on an interval with an atom: a single state at which the process regenerates.

The user's functions are sampled on a mesh, which turns X = Y + KX into a linear system for `solve_cycle`.
"""

from collections.abc import Callable, Iterable

import flint
import mpmath
from flint import arb

from ...errors import InputError, unknown
from ...expressions.values import Value, expression
from ...laws.composite import as_list
from ...numerics.balls import Balls
from ...numerics.enclosure import Enclosure, from_ball
from ...numerics.integration.collocation import Mesh
from ...numerics.precision import read_digits
from .integral_equations import CYCLE_MEASURES, Discretised, Step, solve_cycle


class ContinuousKernel:
    """A process that steps about an interval until it reaches an atom or fails. A cycle runs from the atom to either.

    Parameters
    ----------
    low, high : number or str
        The ends of the interval.
    density : callable
        `density(x, y)` is that of a step from x to y with no failure.
    to_atom, to_failure : callable
        The probabilities that the step from x ends at the atom, and in failure. With the integral of the density they
        must sum to 1.
    atom : number or str, optional
        The first step of a cycle is that from this x. The default is `low`.
    time, time_to_atom, time_to_failure : callable, optional
        `time(x, y)`, `time_to_atom(x)` and `time_to_failure(x)` are the mean length of a step with each outcome.
        The default is 1.
    kinks : callable, optional
        `kinks(x)` lists the y at which the density is not smooth. The default is x itself.
    breaks : iterable of numbers, optional
        The x at which any of the functions is not smooth, in rising order.

    Notes
    -----
    The functions take and return mpmath numbers at the precision in force. A float is refused unless it is a multiple
    of 1/1024, as it would cap the digits. The method is collocation, which converges fast only if `kinks` and `breaks`
    name every point at which the functions are not smooth. It gives numbers, and no formulas.

    Examples
    --------
    Each step fails with probability 1/8 and ends the cycle well with 3/8, so q = 1/4.

    >>> walk = ContinuousKernel(0, 1, density=lambda x, y: 0.5, to_atom=lambda x: 0.375, to_failure=lambda x: 0.125)
    >>> print(walk.enclose("q", digits=4))
    0.2500
    """

    def __init__(
        self,
        low: Value,
        high: Value,
        *,
        density: Callable[[mpmath.mpf, mpmath.mpf], mpmath.mpf],
        to_atom: Callable[[mpmath.mpf], mpmath.mpf],
        to_failure: Callable[[mpmath.mpf], mpmath.mpf],
        atom: Value | None = None,
        time: Callable[[mpmath.mpf, mpmath.mpf], mpmath.mpf] = lambda x, y: 1,
        time_to_atom: Callable[[mpmath.mpf], mpmath.mpf] = lambda x: 1,
        time_to_failure: Callable[[mpmath.mpf], mpmath.mpf] = lambda x: 1,
        kinks: Callable[[mpmath.mpf], Iterable[mpmath.mpf]] = lambda x: [x],
        breaks: Iterable[Value] = (),
    ) -> None:
        if not all(map(callable, (density, to_atom, to_failure, time, time_to_atom, time_to_failure, kinks))):
            raise InputError("the density, to_atom, to_failure, the times and kinks must be functions")
        self._edges = [expression(edge) for edge in (low, *as_list(breaks, "breaks"), high)]
        self._atom = expression(low if atom is None else atom)
        if not all((b - a).is_positive and b.is_number for a, b in zip(self._edges, self._edges[1:], strict=False)):
            raise InputError("low, the breaks and high must be numbers in rising order")
        self._density, self._time, self._kinks = density, time, kinks
        self._ends = ((to_atom, time_to_atom), (to_failure, time_to_failure))

    def __repr__(self) -> str:
        return f"<ContinuousKernel on [{self._edges[0]}, {self._edges[-1]}]>"

    def enclose(self, measure: str, digits: int = 15) -> Enclosure:
        """A measure of the cycle, with an estimate of its error.

        Parameters
        ----------
        measure : {"q", "f1", "fzeta1", "mean_cycle", "mttf"}
            The chance that a cycle fails; its mean length if it does not, if it does, and in all; or the mean time to
            failure.
        digits : int, default 15
            The number of significant digits.

        Returns
        -------
        Enclosure
            A finite value has the status "estimated": successive orders of collocation agreed.

        Notes
        -----
        Raises `PrecisionError` if the digits do not settle, `InputError` if the probabilities of a step do not sum
        to 1, and `UndefinedError` for f1 if q is 1 and for fzeta1 if q is 0.

        Examples
        --------
        >>> half, rest = lambda x, y: 0.5, lambda x: 0.25
        >>> walk = ContinuousKernel(0, 1, density=half, to_atom=rest, to_failure=rest)
        >>> walk.enclose("mttf", digits=4).status
        'estimated'
        """
        if measure not in CYCLE_MEASURES:
            raise unknown("measure", measure, CYCLE_MEASURES)
        defects: list[float] = []
        answer = solve_cycle(measure, lambda order: self._discretised(order, defects), read_digits(digits))
        if max(defects) > 10.0 ** -min(digits + 2, 6):
            raise InputError(f"the density, to_atom and to_failure must sum to 1, and miss it by {max(defects):.2g}")
        return answer

    def evaluate(self, measure: str, digits: int = 15) -> mpmath.mpf:
        """A measure of the cycle, as a number.

        Parameters
        ----------
        measure : {"q", "f1", "fzeta1", "mean_cycle", "mttf"}
            The chance that a cycle fails; its mean length if it does not, if it does, and in all; or the mean time to
            failure.
        digits : int, default 15
            The number of significant digits.

        Returns
        -------
        mpmath.mpf
            The value of `enclose(measure, digits)`, which says what is refused.

        Examples
        --------
        One step in four fails, and each takes time 1.

        >>> half, rest = lambda x, y: 0.5, lambda x: 0.25
        >>> walk = ContinuousKernel(0, 1, density=half, to_atom=rest, to_failure=rest)
        >>> round(float(walk.evaluate("mttf", digits=6)), 5)
        4.0
        """
        return self.enclose(measure, digits).value

    def _discretised(self, order: int, defects: list[float]) -> Discretised:
        """The kernel on a mesh of this order. `defects` is left with how far each step's chances are from 1 in sum."""
        mesh = Mesh([Balls().convert(edge) for edge in self._edges], order)
        defects.clear()

        def step(_: int, point: arb) -> Step:
            x, one = _to_mpmath(point), Step()
            with mpmath.workprec(flint.ctx.prec):  # the user's functions can only read the global precision
                one.ends = [_amount(chance(x)) for chance, _ in self._ends]
                one.end_times = [p * _amount(time(x)) for p, (_, time) in zip(one.ends, self._ends, strict=True)]
                cuts = [*mesh.edges, *map(_to_ball, as_list(self._kinks(x), "what kinks returns"))]
                for y, weight in mesh.rule(mesh.edges[0], mesh.edges[-1], cuts):
                    mass = weight * _amount(self._density(x, _to_mpmath(y)))
                    one.moves.append((y, [(0, mass, mass * _amount(self._time(x, _to_mpmath(y))))]))
            defects.append(abs(float(sum(one.ends) + sum(shares[0][1] for _, shares in one.moves) - 1)))
            return one

        return mesh, 1, step, step(0, Balls().convert(self._atom))


def _to_mpmath(ball: arb) -> mpmath.mpf:
    return from_ball(ball, 1, "estimated").value


def _to_ball(value: object) -> arb:
    if isinstance(value, float) and not (value * 1024).is_integer():
        raise InputError(f"a function of the kernel returned the float {value}; compute with mpmath to keep the digits")
    try:
        number = mpmath.mpmathify(value)
    except (TypeError, ValueError):
        number = None
    if not hasattr(number, "_mpf_") or not mpmath.isfinite(number):
        raise InputError(f"a function of the kernel returned {value}, which is not a finite real number")
    return arb(mpmath.mpf(number))


def _amount(value: object) -> arb:
    ball = _to_ball(value)
    if ball < -(arb(2) ** (-flint.ctx.prec // 2)):  # less than this may be rounding
        raise InputError(f"a probability, density or time of the kernel is negative: {ball.str(5, radius=False)}")
    return ball
