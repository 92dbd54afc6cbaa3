"""How far to the left of s = 0 the transforms of a kernel's steps converge.

E e^(xX) is finite up to an edge that the law's tail sets, and exponential moves that discard the clock push that edge
out. The mean of e^(xt) over a stay in a set of points is positive up to its first pole, which makes a rigorous test.
"""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import flint
import sympy
from flint import arb

from ...algebra.graphs import strong_components
from ...algebra.linear.elimination import Balance
from ...errors import UnsupportedError
from ...kernel.base import Discount, Kernel
from ...kernel.durations import upper_end
from ...kernel.one_clock import ClockRow, RunningClock
from ...kernel.rows import MarkovRow, TransformRow
from ...kernel.several_clocks import PathRow
from ...laws.base import Law
from ...laws.composite import Mixture
from ...laws.derived import Shifted, Truncated
from ...laws.elementary import Gamma
from ...laws.log_concave import LogNormal, Weibull
from ...laws.pieces import exact_terms
from ...laws.quadrature_transforms import QuadratureTransform, WeibullTransform
from ...models import semi_markov
from ...numerics.balls import Balls
from ...numerics.precision import working_precision
from ...numerics.threshold import threshold

GROWTH = sympy.Dummy("x", positive=True)  # transforms are read at s = -x
Equations = tuple[Balance[arb], list[arb]]
"""The balance of a set of points, and the time of the step from each."""


class DecayRate(NamedTuple):
    """A candidate for κ: the root of a component, or with no `points` the edge of a transform's convergence."""

    value: arb
    points: Sequence[int] = ()
    heavy: str = ""  # the law to blame, if the transform stays finite at the edge
    sharp: bool = True  # false if the true edge may lie further out


def first_pole(equations: Callable[[Discount], Equations], ceiling: arb | None, estimates: list[Balls]) -> arb | None:
    """The least x at which the solution at s = -x stops being positive, or None if that is past the ceiling.

    If the equations rest on an estimate, their field is left in `estimates`.
    """
    bits = flint.ctx.prec

    def verdict(x: arb) -> tuple[bool | None, arb]:
        numbers = Balls({GROWTH: x})
        balance, times = equations(Discount(numbers, sympy.S.Zero if x.is_zero() else -GROWTH, 0))
        estimates[:] = [numbers] if numbers.estimated else estimates
        try:
            solution = [value.real for value in numbers.solve(balance, [times])[0]]
        except ZeroDivisionError:  # x is exactly an eigenvalue
            return None, arb.nan()
        below = all(value > 0 for value in solution) or (False if any(value < 0 for value in solution) else None)
        return below, 1 / solution[0]

    def probe(x: arb) -> tuple[bool | None, arb]:
        """Where κ is itself a rate under a clock, the transforms are 0/0 there and lose the digits many times over."""
        for factor in (1, 3, 9):
            with working_precision(factor * flint.ctx.prec):
                below, value = verdict(x)
            if below is not None:
                break
        return below, value

    with working_precision(bits + bits // 2 + 30):
        return threshold(probe, probe(arb(0))[1], ceiling, bits)


def _chain_decay(moves: Sequence[dict[int, sympy.Expr]], endings: Sequence[sympy.Expr]) -> arb:
    """The rate at which a Markov chain with these rates of moving and of ending dies out."""

    def of_component(points: list[int]) -> arb:
        index = {point: n for n, point in enumerate(points)}
        leaving = [endings[i] + sum(rate for j, rate in moves[i].items() if j not in index) for i in points]
        if len(points) == 1 or not any(leaving):
            return Balls().convert(leaving[0])

        def equations(discount: Discount) -> Equations:
            convert = discount.numbers.convert
            weights = [{index[j]: convert(rate) for j, rate in moves[i].items() if j in index} for i in points]
            return Balance(weights, [convert(rate) + convert(discount.s) for rate in leaving]), [arb(1)] * len(points)

        return first_pole(equations, None, [])

    components = strong_components(range(len(moves)), moves.__getitem__)
    return least_rate([DecayRate(of_component(points)) for points in components]).value


def least_rate(rates: Sequence[DecayRate]) -> DecayRate:
    """The candidate with the least midpoint, its ball widened to hold the true minimum."""
    least = min(rates, key=lambda rate: rate.value.mid())
    for rate in rates:
        least = least._replace(value=least.value.min(rate.value))
    return least


def tail_parts(law: Law) -> Iterator[Law]:
    """The laws that it is mixed or shifted from. Its tail is as heavy as the heaviest of theirs."""
    if isinstance(law, Mixture):
        yield from (inner for _, part in law.parts for inner in tail_parts(part))
    elif isinstance(law, Shifted):
        yield from tail_parts(law.original)
    else:
        yield law


def law_edges(whole: Law) -> Iterator[DecayRate]:
    """Where E exp(xX) stops being finite, for each part of the law that has such a place."""
    for law in tail_parts(whole):
        if upper_end(law) != sympy.oo:
            continue
        if isinstance(law, Truncated):
            yield from law_edges(law.original)
        elif isinstance(law, Gamma):
            yield DecayRate(Balls().convert(law.rate))
        elif phases := law.phases():
            yield DecayRate(_chain_decay(phases.moves, phases.endings))
        elif isinstance(law, LogNormal) or (isinstance(law, Weibull) and law.shape < 1):
            yield DecayRate(arb(0), heavy=str(law))
        elif terms := exact_terms(law.tail_pieces()[-1][1]):
            yield from (DecayRate(Balls().convert(-term.rate)) for term in terms)
        elif not isinstance(law, Weibull):
            raise UnsupportedError(f"failure_rate needs to know where the transform of {law} converges")


def _clock_edges(clock: RunningClock) -> list[DecayRate]:
    """A law's edges, moved out by the rate at which exponential moves discard its clock."""
    edges = list(law_edges(clock.law))
    if not edges:
        return []
    discard = _chain_decay(*clock.chain(clock.index))
    return [edge._replace(value=edge.value + discard) for edge in edges]


def _path_edges(row: PathRow) -> Iterator[DecayRate]:
    """A stay dies out at least as fast as its exponential moves and all its clocks' tails together."""
    for _, history in row.stays:
        running = [list(law_edges(span.law)) for span in history.spans if span.end == len(history.decays)]
        if all(running):
            tails = sum(least_rate(edges).value for edges in running)
            yield DecayRate(Balls().convert(history.decays[-1]) + tails, sharp=False)


def _written_edges(entry: sympy.Expr) -> Iterator[DecayRate]:
    """The singularities on the negative axis of a transform that the user wrote."""
    s = semi_markov.S
    for node in entry.atoms(sympy.Pow, sympy.Function):
        if not node.has(s) or isinstance(node, sympy.exp) or (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            continue
        if isinstance(node, WeibullTransform) and node.args[0] > 1:
            continue
        inner = node.argument if isinstance(node, QuadratureTransform) else node.args[0]
        known = node.is_Pow or isinstance(node, QuadratureTransform | sympy.log)
        top = sympy.numer(sympy.together(inner))
        if not known or not top.is_polynomial(s) or (sympy.degree(top, s) > 1 and top.atoms(sympy.Function)):
            raise UnsupportedError("failure_rate cannot tell where a transform in this kernel converges")
        for root in sympy.solve(top, s) if sympy.degree(top, s) == 1 else sympy.real_roots(top, s):
            if not isinstance(root, sympy.Expr) or root.has(sympy.CRootOf):
                raise UnsupportedError("failure_rate cannot place the poles of this kernel; write it with clocks")
            if root <= 0:
                finite = isinstance(node, QuadratureTransform) or sympy.limit(entry, s, root).is_finite
                if not (finite and node.is_Pow and node.exp.is_Integer):  # else it is removable
                    yield DecayRate(Balls().convert(-root), heavy="a law in the kernel" if finite else "")


def convergence_edges(kernel: Kernel) -> list[DecayRate]:
    """The rates at which the transforms of the kernel's steps stop converging."""
    edges: list[DecayRate] = []
    clocks: dict[RunningClock, None] = {}
    for row in kernel.rows:
        if isinstance(row, ClockRow):
            clocks[row.clock] = None
        elif isinstance(row, TransformRow):
            edges += [edge for entry in row.entries for edge in _written_edges(entry)]
        elif isinstance(row, PathRow):
            edges += _path_edges(row)
        elif not isinstance(row, MarkovRow):
            edges.append(DecayRate(arb(0), sharp=False))
    return edges + [edge for clock in clocks for edge in _clock_edges(clock)]


def nearest_edge(kernel: Kernel) -> arb:
    """A rate x up to which every step's transform converges at s = -x."""
    return least_rate([DecayRate(arb(2) ** 1000), *convergence_edges(kernel)]).value
