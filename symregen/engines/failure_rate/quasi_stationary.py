"""A system long after its start, given that it has not yet failed: in balls, and as formulas.

Its hazard tends to κ, the least root of R⁺(-κ) = 1. The chance of each state tends to that state's share of a cycle
discounted at s = -κ.
"""

from collections.abc import Sequence

import flint
import sympy
from flint import arb

from ...algebra.budget import charge_effort
from ...algebra.fields import NotInField, Rationals
from ...algebra.linear.elimination import E
from ...errors import UndefinedError, UnsupportedError
from ...formulas.formula import formula_of
from ...kernel.system import Solver, System
from ...numerics.balls import Ball, Balls
from ...numerics.precision import working_precision
from ..regenerative.convergence import GROWTH
from ..regenerative.passage import Gain, Passage, elapsed, time_in
from .characteristic import AtLeastRoot, equations_of, least_root
from .decay import decay_rates, may_never_fail, timed_components

_TIE_BITS = 400


class DecayInBalls:
    """The `Decay` of a system with no symbols left."""

    def __init__(self, solver: Solver) -> None:
        self.solver = solver

    def rate(self) -> arb:
        kernel = self.solver.system.stopped
        return self.solver.numbers.zero if may_never_fail(kernel) else decay_rates(kernel, _balls(self.solver))[0].value

    def probability(self, name: str) -> arb:
        return quasi_stationary_means(self.solver, time_in(self.solver.model.members(name)))[0]


class DecayAsFormula:
    """The `Decay` of a system, written with the root of its characteristic equation."""

    def __init__(self, system: System) -> None:
        self.system = system

    def rate(self) -> sympy.Expr:
        system = self.system
        if may_never_fail(system.stopped):
            return sympy.S.Zero
        roots = [least_root(equation, system.unused_symbol("kappa")) for equation in checked_equations(system)]
        charge_effort(20 * len(roots) ** 2)  # SymPy compares each pair
        return sympy.Min(*roots, evaluate=not any(root.has(AtLeastRoot) for root in roots))

    def probability(self, name: str) -> sympy.Expr:
        system = self.system
        _require_sure_failure(system)
        kernel, members = system.stopped, set(system.model.members(name))
        if members.issubset(system.down):
            return sympy.S.Zero
        if members.issuperset(set(system.model.states).difference(system.down)):
            return sympy.S.One
        (equation, *_), (points, *others) = checked_equations(system), timed_components(kernel)
        if others:
            raise UnsupportedError("the quasi-stationary law has a formula only if the up states communicate")
        if len(points) == 1 and kernel.rows[points[0]].exponential:
            return sympy.Integer(kernel.states[points[0]] in members)
        kappa, field = system.unused_symbol("kappa"), system.symbols
        (share,) = _shares_of_cycle(system.solver_in(field), -kappa, points[0], [time_in(members)])
        value, root = formula_of(share, field).expr, least_root(equation, kappa)
        if (root.has(AtLeastRoot) or equation.rhs != 0) and value.has(kappa):
            return AtLeastRoot.of(kappa, value, equation)
        radicals = {node: sympy.Dummy() for node in root.atoms(sympy.Pow) if not node.exp.is_Integer}
        tidy = sympy.factor_terms(sympy.together(value.xreplace({kappa: root.xreplace(radicals)})))
        return tidy.xreplace({name: node for node, name in radicals.items()})


def require_up_start(system: System) -> None:
    if system.starts_down:
        raise UndefinedError("the system starts down, so it has no failure rate")


def _balls(solver: Solver) -> Balls:
    if isinstance(solver.numbers, Balls):
        return solver.numbers
    if isinstance(solver.numbers, Rationals):
        raise NotInField
    raise UnsupportedError("this measure rests on the root of an equation; derive or evaluate it instead")


def _require_sure_failure(system: System) -> None:
    require_up_start(system)
    if may_never_fail(system.stopped):
        raise UndefinedError("the system may never fail, so it has no quasi-stationary law; ask for probability")


def _shares_of_cycle(solver: Solver[E], s: sympy.Expr, point: int, gains: Sequence[Gain]) -> list[E]:
    kernel = solver.system.stopped
    return Passage(solver, kernel, kernel.failed | {point}, s, point).rates(*gains)


def quasi_stationary_means(solver: Solver, *gains: Gain) -> list[arb]:
    """Each gain per unit of time, long after the start, given no failure yet: its share of a cycle at s = -κ."""
    _require_sure_failure(solver.system)
    kernel, numbers = solver.system.stopped, _balls(solver)
    least, rates = decay_rates(kernel, numbers)
    tied = sum(rate.value.overlaps(least.value) for rate in rates) > 1
    if not least.value.is_finite() or (tied and flint.ctx.prec < _TIE_BITS):
        return [arb.nan()] * len(gains)
    if tied or not least.points:
        raise UnsupportedError("the quasi-stationary law needs one class of up states that decays slower than the rest")
    if len(least.points) == 1 and (row := kernel.rows[least.points[0]]).exponential:
        # Here κ is the state's own rate of leaving, and the cycle would be 0/0.
        at_root = solver.system.solver_in(Balls({GROWTH: least.value}))
        return _from_one_state(at_root, least.points[0], row.moves(at_root.discount(-GROWTH)), gains)

    def shares(x: arb) -> list[Ball]:
        return _shares_of_cycle(solver.system.solver_in(Balls({GROWTH: x})), -GROWTH, least.points[0], gains)

    values = shares(least.value)
    if all(value.is_finite() for value in values) or flint.ctx.prec < _TIE_BITS:
        return values
    # κ is a rate under a clock, where the transforms are 0/0, so it is approached from below.
    numbers.estimated, gap = True, least.value * arb(2) ** (10 - flint.ctx.prec)
    with working_precision(9 * flint.ctx.prec):
        near, far = (shares((least.value.lower() - k * gap).mid()) for k in (1, 5))
    return [a + arb(0, abs(a - b).upper()) for a, b in zip(near, far, strict=True)]


def _from_one_state(solver: Solver, point: int, moves: dict[int, arb], gains: Sequence[Gain]) -> list[arb]:
    kernel, wanted = solver.system.stopped, (elapsed, *gains)
    totals = [gain(kernel.rows[point], solver.discount(-GROWTH)) for gain in wanted]
    for j in moves.keys() - kernel.failed - {point}:
        later = Passage(solver, kernel, kernel.failed, -GROWTH, j).totals(*wanted)
        totals = [total + moves[j] * part for total, part in zip(totals, later, strict=True)]
    return [total / totals[0] for total in totals[1:]]


def checked_equations(system: System) -> list[sympy.Eq]:
    """With no symbols left, the root is first shown to exist."""
    equations = equations_of(system)
    if not system.model.names_needing_values(with_rewards=False) and any(equation.rhs != 0 for equation in equations):
        with working_precision(200):
            if not decay_rates(system.stopped, Balls())[0].points:
                raise UnsupportedError("the rate is set by the tail of a law and not by an equation; evaluate it")
    return equations
