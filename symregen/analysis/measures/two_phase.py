"""Munteanu's bounds, which say how nearly exponential the time to a rare failure is.

With free periods of rate λ0 and busy periods that fail with probability p and have the mean μ* when cut
off at failure, e^(-λ0 p t) ≤ P(τ > t) ≤ e^(-λ0 p t) + λ0 μ*.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import sympy
from flint import arb, fmpq

from ...algebra.elimination import Element
from ...algebra.fields import NotInField, Rationals
from ...algebra.values import Value, positive
from ...errors import UndefinedError, UnsupportedError
from ...kernel.rows import MarkovRow
from ...laws.base import Law
from ...laws.reading import as_law
from ...models.standby import Standby
from ...models.two_phase import TwoPhase
from ...numerics import enclosure
from ...numerics.balls import Balls
from ...numerics.precision import refine, working_precision
from ..formula import Formula
from ..measure import MEASURES, Measure, measure
from ..passage import Passage, elapsed
from ..solver import Infinite, Solver, System
from .cycle import mean_cycle, q, starts_down
from .first_failure import lifetime_moment, mttf
from .standby import p0

_Part = Callable[[Solver], Element]


def _free_rate(solver: Solver) -> Element:
    if isinstance(solver.model, TwoPhase | Standby):
        rate = solver.model.rate if isinstance(solver.model, TwoPhase) else solver.model.rates[0]
    else:
        row = solver.system.stopped.rows[0]
        free = isinstance(row, MarkovRow) and row.exponential and not starts_down(solver)
        rate = sympy.Add(*row.weights) if free and isinstance(row, MarkovRow) else sympy.S.Zero
    if rate == 0:
        raise UndefinedError(f"the start '{solver.model.start}' is no free period: that is up, for an exponential time")
    return solver.numbers.convert(rate)


def _given_mean(solver: Solver, name: str) -> Element:
    if getattr(solver.model, name) is None:
        raise UndefinedError(f"this needs '{name}', which the two-phase model does not give")
    return solver.numbers.convert(getattr(solver.model, name))


@measure(r"\mu^{*}")
def busy_period(solver: Solver) -> Element:
    if isinstance(solver.model, TwoPhase):
        return _given_mean(solver, "busy_period")
    free = solver.numbers.one / _free_rate(solver)
    return mean_cycle(solver) - free


@measure(r"\mu_{0}")
def uncut_busy_period(solver: Solver) -> Element:
    if isinstance(solver.model, TwoPhase):
        return _given_mean(solver, "uncut_busy_period")
    free, cycle = solver.numbers.one / _free_rate(solver), Passage(solver, solver.system.running, {0})
    if not cycle.certain:
        raise Infinite
    return cycle.total(elapsed) - free


@measure(r"\lambda_{0} p")
def limit_rate(solver: Solver) -> Element:
    """The rate of the exponential law that the time to failure approaches under fast repair."""
    model = solver.model
    return _free_rate(solver) * (solver.numbers.convert(model.p) if isinstance(model, TwoPhase) else q(solver))


@measure(r"\Delta_{\mathrm{limit}}")
def limit_error(solver: Solver) -> Element:
    """A bound on the distance from that law: λ0 μ*, or λ0 μ0 where only that is known."""
    only_uncut = isinstance(solver.model, TwoPhase) and solver.model.busy_period is None
    return _uncut_error(solver) if only_uncut else _free_rate(solver) * busy_period(solver)


def _uncut_error(solver: Solver) -> Element:
    return _free_rate(solver) * uncut_busy_period(solver)


def _standby(solver: Solver) -> tuple[Standby, sympy.Expr]:
    """The model and λ̄, its largest failure rate."""
    if not isinstance(solver.model, Standby):
        raise UndefinedError('this measure belongs to standby models (kind = "standby")')
    return solver.model, sympy.Max(*solver.model.rates)


def _moment(law: Law, k: int) -> sympy.Expr:
    if law.moment(k).has(sympy.oo):
        raise UndefinedError(f"this needs moment {k} of {law}, which is infinite")
    return law.moment(k)


def _at_least(left: sympy.Expr, right: sympy.Expr) -> bool:
    """Whether left ≥ right is known, or for numbers cannot be ruled out."""
    if (left - right).is_Rational or not (left - right).is_number:
        return bool((left - right).is_nonnegative)
    with working_precision(400):
        return not Balls().convert(left - right).real < 0


@measure(r"\hat{\mu}_{0}")
def busy_period_bound(solver: Solver) -> Element:
    model, fastest = _standby(solver)
    mean = _moment(model.repair, 1)
    if _at_least(fastest * mean, sympy.S.One):
        raise UndefinedError(
            f"the busy period is bounded only if the largest failure rate times the mean repair is below 1,"
            f" and it is {fastest * mean}"
        )
    return solver.numbers.convert(mean / (1 - fastest * mean))


@measure(r"\rho_{\mathrm{fast}}")
def fast_repair_ratio(solver: Solver) -> Element:
    """λ̄ E η^(n+1)/(E η)^n. Where it is small, p is close to p0*."""
    model, fastest = _standby(solver)
    if model.repair._is_instant:
        return solver.numbers.zero
    n = model.spares
    return solver.numbers.convert(fastest * _moment(model.repair, n + 1) / model.repair.mean**n)


def _approximate_rate(solver: Solver) -> Element:
    return p0(solver) * _free_rate(solver)


def _bounded_error(solver: Solver) -> Element:
    return busy_period_bound(solver) * _free_rate(solver)


def _a2(solver: Solver) -> Element:
    """1 - Eτ²/(2 (Eτ)²) for a birth-death process started at its far end."""
    kernel = solver.system.stopped
    ups = [point for point in range(len(kernel.rows)) if point not in kernel.failed]
    for k, point in enumerate(ups):
        allowed = {*ups[max(k - 1, 0) : k + 2], *(kernel.failed if point == ups[-1] else ())}
        if not kernel.rows[point].exponential or not allowed.issuperset(kernel.successors(point)):
            raise UndefinedError(
                "this bound holds only for a birth-death process that starts at 0 and fails at the other end,"
                f" and state '{kernel.states[point]}' does not fit that"
            )
    if not ups:
        raise UndefinedError("the system starts down, so its time to failure is 0")
    numbers, mean = solver.numbers, mttf(solver)
    a2 = numbers.one - lifetime_moment(solver, 2) / (numbers.integer(2) * mean * mean)
    if isinstance(a2, fmpq | arb) and 4 * a2 >= 1:
        raise UndefinedError(f"this bound needs a2 = 1 - E tau^2/(2 (E tau)^2) below 1/4, and it is {float(a2):.4g}")
    return a2


def _no_field(*_: Any) -> Element:
    raise UnsupportedError("this bound is available as a closed form or as a number, and not in this way")


@dataclass(frozen=True)
class Bound(Measure):
    """`formula` applied to some measures and then to the arguments. It may hold exp, sqrt and Min."""

    formula: Callable[..., sympy.Expr]
    parts: tuple[_Part, ...]

    def closed_form(self, system: System, arguments: Sequence[Any]) -> Formula:
        parts = [Measure(self.name, "", "", part).closed_form(system, ()).expr for part in self.parts]
        if sympy.oo in parts:
            raise self._infinite()
        return Formula(self.formula(*parts, *arguments))

    def enclose(self, system: System, arguments: Sequence[Any], digits: int) -> enclosure.Enclosure:
        symbols, estimated = [sympy.Dummy(real=True) for _ in self.parts], []

        def ball() -> arb:
            numbers = Balls()
            solver = system.over(numbers)
            parts = {symbol: part(solver).real for symbol, part in zip(symbols, self.parts, strict=True)}
            estimated.append(numbers.estimated)
            return Balls(parts).convert(self.formula(*symbols, *arguments)).real  # type: ignore[no-any-return]

        try:
            try:
                exact = Rationals()
                parts = [exact.to_sympy(part(system.over(exact))) for part in self.parts]
                return enclosure.from_rational(exact.convert(self.formula(*parts, *arguments)), digits)
            except NotInField:
                value = refine(ball, digits)
        except Infinite:
            raise self._infinite() from None
        return enclosure.from_ball(value, digits, "estimated" if estimated[-1] else "certified")

    def _infinite(self) -> UndefinedError:
        return UndefinedError(f"{self.name} needs a mean that is infinite for this model")


def _lower(rate: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
    return sympy.exp(-rate * t)


def _upper(rate: sympy.Expr, error: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
    total = _lower(rate, t) + error
    return sympy.Min(1, total, evaluate=total.is_Rational)


def _distance(a2: sympy.Expr) -> sympy.Expr:
    root = sympy.sqrt(sympy.factor(1 - 4 * a2))
    return (1 - root) / (1 + root)


MEASURES.update(
    (name, Bound(name, arguments, latex, _no_field, formula, parts))
    for name, arguments, latex, formula, parts in (
        ("reliability_lower", "t", r"R_{\mathrm{lower}}(#)", _lower, (limit_rate,)),
        ("reliability_upper", "t", r"R_{\mathrm{upper}}(#)", _upper, (limit_rate, limit_error)),
        ("reliability_upper_uncut", "t", r"R_{\mathrm{uncut}}(#)", _upper, (limit_rate, _uncut_error)),
        ("approximate_reliability_lower", "t", r"\tilde{R}_{\mathrm{lower}}(#)", _lower, (_approximate_rate,)),
        (
            "approximate_reliability_upper",
            "t",
            r"\tilde{R}_{\mathrm{upper}}(#)",
            _upper,
            (_approximate_rate, _bounded_error),
        ),
        ("birth_death_error", "", r"\Delta_{\mathrm{bd}}", _distance, (_a2,)),
    )
)


def geometric_sum_bound(law: Law | str, p: Value) -> sympy.Expr:
    """p E X²/(E X)², which for p ≤ 1/2 bounds the distance of a geometric sum of copies of X from Exp(p/E X).

    The sum has k terms with probability p (1 - p)^(k-1).

    >>> geometric_sum_bound("Uniform(0, a)", "p")
    4*p/3
    """
    law, chance = as_law(law), positive(p, "p")
    if (2 * chance - 1).is_positive:
        raise UndefinedError(f"the bound on a geometric sum needs p of at most 1/2, not {chance}")
    if law._is_instant:
        raise UndefinedError(f"the bound on a geometric sum needs a positive mean, and {law} has none")
    return sympy.factor(chance * _moment(law, 2) / law.mean**2)
