"""Rare failure in a standby system: p0* = F_{n,r} λ_1 ⋯ λ_n.

With T(x) = E (X - x)⁺, parts turn Munteanu's integral into ∫ x^(n-r-1)/(n-r-1)! · T(x)^r/r! dx.
"""

from itertools import combinations_with_replacement

import sympy

from ... import limits
from ...algebra.elimination import Balance, Element
from ...algebra.expressions import parameter
from ...algebra.rational_functions import RationalFunctions
from ...algebra.values import Value, whole_number
from ...errors import UndefinedError, UnsupportedError
from ...laws.base import Law, Phases, X
from ...laws.reading import as_law
from ...models.standby import Standby
from ..formula import formula_of
from ..measure import measure
from ..solver import Solver


def standby_factor(law: Law | str, spares: Value, crews: Value = 1) -> sympy.Expr:
    """F_{n,r} for a repair law, n spares and r crews: exact where the law allows, else an integral.

    >>> standby_factor("Uniform(0, a)", 3, 2), standby_factor("General(G)", 3)
    (a**3/40, G_3/6)
    """
    law, n = as_law(law), whole_number(spares, "spares")
    r = min(whole_number(crews, "crews", least=1), n)
    if r <= 1:
        return law.moment(n) / sympy.factorial(n)
    if r == n:
        return law.mean**n / sympy.factorial(n)
    if phases := law._phases():
        return _by_phases(phases, n, r)
    if law._unspecified():
        x, t = parameter("x"), parameter("t")
        body = x ** (n - r) * sympy.Integral(law.tail(t), (t, x, sympy.oo)) ** (r - 1) * law.tail(x)
        return sympy.Integral(body, (x, 0, sympy.oo)) / (sympy.factorial(n - r) * sympy.factorial(r - 1))
    pieces, field = law._excess_pieces(), RationalFunctions()
    ends = [start for start, _ in pieces[1:]] + [sympy.oo]
    total = sum(_integral(X ** (n - r - 1) * f**r, low, high, law) for (low, f), high in zip(pieces, ends, strict=True))
    return formula_of(field.convert(total / (sympy.factorial(n - r - 1) * sympy.factorial(r))), field).expr


def _integral(body: sympy.Expr, low: sympy.Expr, high: sympy.Expr, law: Law) -> sympy.Expr:
    if body == 0:
        return body
    if body.is_polynomial(X):
        primitive = sympy.Poly(body, X).integrate().as_expr()
        return primitive.subs(X, high) - primitive.subs(X, low)
    x = parameter("x") if "x" not in law._parameters() else X
    # Splitting at the mean gives the quadrature the law's own scale.
    cuts = [low, law.mean, high] if low == 0 and high == sympy.oo else [low, high]
    return sum(sympy.Integral(body.xreplace({X: x}), (x, a, b)) for a, b in zip(cuts, cuts[1:], strict=False))


def _by_phases(phases: Phases, n: int, r: int) -> sympy.Expr:
    """T(x)^r is the survival of r chains side by side, each weighted by its mean time left."""
    field, count = RationalFunctions(), len(phases.endings)
    limits.require(int(sympy.binomial(count + r - 1, r)), limits.STATES, "the number of states of the crews")
    moves = [{j: field.convert(rate) for j, rate in row.items()} for row in phases.moves]
    endings = [field.convert(rate) for rate in phases.endings]
    (left,) = field.solve(Balance(moves, endings), [[field.one] * count])
    index = {crews: i for i, crews in enumerate(combinations_with_replacement(range(count), r))}
    weights: list[dict[int, Element]] = [{} for _ in index]
    column, chances = [field.one] * len(index), [sympy.factorial(r)] * len(index)
    for crews, i in index.items():
        for k, phase in enumerate(crews):
            column[i] = column[i] * left[phase]
            chances[i] *= phases.initial.get(phase, 0) / sympy.Integer(crews[: k + 1].count(phase))
            for j, rate in moves[phase].items():
                after = index[tuple(sorted((*crews[:k], j, *crews[k + 1 :])))]
                weights[i][after] = weights[i].get(after, field.zero) + rate
    balance = Balance(weights, [field.sum(endings[phase] for phase in crews) for crews in index])
    for _ in range(n - r):
        (column,) = field.solve(balance, [column])
    total = field.sum(field.convert(chance / sympy.factorial(r)) * v for chance, v in zip(chances, column, strict=True))
    return formula_of(total, field).expr


def _standby(solver: Solver) -> Standby:
    if not isinstance(solver.model, Standby):
        raise UndefinedError('p0 and q0 belong to standby models (kind = "standby")')
    return solver.model


@measure("p_{0}^{*}")
def p0(solver: Solver) -> Element:
    model = _standby(solver)
    factor = standby_factor(model.repair, model.spares, model.crews)
    if factor.has(sympy.oo):
        raise UnsupportedError(f"p0 needs a moment of {model.repair} that is infinite")
    return solver.numbers.convert(sympy.Mul(factor, *model.rates[1:]))


@measure("q_{0}")
def q0(solver: Solver) -> Element:
    if min(_standby(solver).crews, _standby(solver).spares) > 1:
        raise UndefinedError("q0 is the formula for one crew; with more, ask for p0")
    return p0(solver)
