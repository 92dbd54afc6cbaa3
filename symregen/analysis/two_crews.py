"""The cycle of a standby system with two crews and a repair law that has a density.

The chain is watched whenever a repair begins or the second crew falls idle. Its state is the number
failed and the time r left in the older repair. With one crew busy the step ends at the next failure or
at r; with two it lasts min(r, X), X the new repair, and leaves |X - r|.
"""

from math import factorial
from typing import TypeGuard

import sympy
from flint import arb

from ..algebra.exponential import MatrixExponential
from ..algebra.rational_functions import RationalFunctions
from ..errors import UnsupportedError
from ..laws.base import X
from ..models.base import Model
from ..models.standby import Standby
from ..numerics.balls import Balls
from ..numerics.collocation import Mesh
from ..numerics.enclosure import Enclosure
from .integral_equations import CYCLE_MEASURES, Discretised, Step, solve_cycle

_MOST_PANELS = 40


class _TwoCrews:
    def __init__(self, model: Standby) -> None:
        self.model, self.spares, self.tail = model, model.spares, model.repair._tail_pieces()
        starts = [start for start, _ in self.tail]
        before = [sympy.S.One] + [formula for _, formula in self.tail[:-1]]
        for start, left, (_, right) in zip(starts, before, self.tail, strict=True):
            if (sympy.S(left - right).subs(X, start or sympy.Rational(1, 10**400)).evalf(20) > 1e-15) == sympy.true:
                raise UnsupportedError(f"with two crews the repair law needs a density, and {model.repair} has an atom")
        self.density = [-formula.diff(X) for _, formula in self.tail]
        self.field = RationalFunctions()
        # The failures during a step. One state past the last integrates it, for the time of failure.
        rows = {k: {k: -rate, k + 1: rate} for k, rate in enumerate(model.rates) if k >= 2}
        rows |= {self.spares + 1: {self.spares + 1: 0, self.spares + 2: 1}, self.spares + 2: {self.spares + 2: 0}}
        births = MatrixExponential(
            self.field, {i: {j: self.field.convert(sympy.S(w)) for j, w in row.items()} for i, row in rows.items()}
        )
        self.births = {k: births.row(k) for k in range(2, max(self.spares, 3))}

    def _edges(self, order: int, numbers: Balls) -> list[arb]:
        """Kinks fall on sums and differences of the law's own; a smooth law needs panels that shrink towards 0."""
        starts = [start for start, _ in self.tail]
        if self.tail[-1][1] == 0:
            unit = sympy.gcd(starts)
            count = starts[-1] / unit
            if not count.is_Integer or count > _MOST_PANELS:
                raise UnsupportedError(f"with two crews the corners of {self.model.repair} must lie on a coarser grid")
            return [numbers.convert(i * unit) for i in range(count + 1)]
        if len(starts) > 1:
            raise UnsupportedError(f"with two crews {self.model.repair} must be either smooth or bounded")
        mean = numbers.convert(self.model.repair.mean)
        edges = [arb(0), *(mean / 4**k for k in range(order, 0, -1)), mean / 2, mean]
        while not self._at(self.tail[0][1], edges[-1]) * (edges[-1] / mean) ** self.spares < arb(10) ** (-order - 3):
            edges.append(edges[-1] * 1.5)
        return edges

    @staticmethod
    def _at(formula: sympy.Expr, x: arb) -> arb:
        return Balls({X: x}).convert(formula)

    def discretised(self, order: int) -> Discretised:
        numbers = Balls()
        mesh = Mesh(self._edges(order, numbers), order)
        starts = [numbers.convert(start) for start, _ in self.tail]
        first_rate, second_rate = (numbers.convert(rate) for rate in self.model.rates[:2])
        births = {
            k: {
                m: [
                    (self.field.export(c, numbers) / factorial(n), n, numbers.convert(mode.expressions[0]))
                    for mode, numerators in terms.items()
                    for n, (c,) in numerators.items()
                ]
                for m, terms in row.items()
            }
            for k, row in self.births.items()
        }

        def repairs(cuts: list[arb]) -> list[tuple[arb, arb]]:
            """Repair lengths and their masses. The first panel gets its exact mass: the density may be singular."""
            points = mesh.rule(arb(0), mesh.edges[-1], [*mesh.edges, *cuts])
            masses = [w * self._at(self.density[sum(x > s for s in starts) - 1], x) for x, w in points]
            if len(starts) == 1:
                end = sum(w for _, w in points[:order])
                masses[order // 2] += 1 - self._at(self.tail[0][1], end) - sum(masses[:order])
            return [(x, mass) for (x, _), mass in zip(points, masses, strict=True) if not mass.is_zero()]

        def one_busy(left: arb) -> Step:
            quiet = (-second_rate * left).exp()
            step = Step([quiet, arb(0)], [quiet * left, arb(0)])
            for y, weight in mesh.rule(arb(0), left, mesh.edges):
                mass = weight * second_rate * (second_rate * (y - left)).exp()
                step.moves.append((y, [(1, mass, mass * (left - y))]))
            return step

        def both_busy(failed: int, left: arb) -> Step:
            def after(time: arb) -> dict[int, arb]:
                return {
                    m: sum(c * time**n * (-r * time).exp() for c, n, r in terms) for m, terms in births[failed].items()
                }

            step, at_end = Step(), after(left)
            for x, mass in repairs([left + sign * edge for edge in mesh.edges for sign in (1, -1)]):
                time, chances = (x, after(x)) if x < left else (left, at_end)
                down = chances[self.spares + 1]
                step.ends[1] += mass * down
                step.end_times[1] += mass * (time * down - chances[self.spares + 2])
                shares = [(m - 2, mass * chances[m]) for m in range(failed, self.spares + 1)]
                step.moves.append((abs(x - left), [(level, share, share * time) for level, share in shares]))
            return step

        free_period = Step(moves=[(x, [(0, mass, mass / first_rate)]) for x, mass in repairs([])])
        return mesh, len(births) + 1, lambda level, r: both_busy(level + 1, r) if level else one_busy(r), free_period


def needs_two_crews(model: Model, name: str) -> TypeGuard[Standby]:
    """Whether this is the route to the named measure: it is of the cycle, and no kernel has finitely many points."""
    return (
        name in CYCLE_MEASURES
        and isinstance(model, Standby)
        and min(model.crews, model.spares) == 2
        and not (model.repair._phases() or model.repair._is_instant or 0 in model.rates)
    )


def with_two_crews(model: Standby, name: str, digits: int) -> Enclosure:
    return solve_cycle(name, _TwoCrews(model).discretised, digits)
