"""A unit that is inspected every T, and renewed when it is found failed. One that works goes on ageing.

With r_k the chance of a renewal at kT, it works at nT + u with the chance Σ r_k F̄((n - k)T + u). In the long run
r_k = 1/N, where N = 1 + Σ_{k≥1} F̄(kT) is the mean number of periods in a cycle. An exponential life gives exp(-λu).
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise
from math import comb, gcd
from operator import mul

import flint
import sympy
from flint import arb

from .... import limits
from ....algebra.fields import Field
from ....algebra.linear.elimination import E
from ....errors import UnsupportedError
from ....expressions.building import names_in
from ....laws.base import X
from ....laws.pieces import exact_terms
from ....laws.renewal.curves import LawCurve
from ....laws.renewal.law_terms import term_of
from ....laws.renewal.sums import PeriodicSum, periodic_sum
from ....models.parts import Inspected
from ....numerics.balls import Balls, compiled
from ....numerics.precision import working_precision
from ....numerics.sums import index_symbol
from ..chances.counting import Chances
from ..chances.tails import LifeInBalls, life_at, piece_at

_BITS_THAT_CANCEL = 32
_DOUBLINGS_OF_A_LIGHT_TAIL = 11
_MOST_PAST_TESTS = 3_000
_MOST_PERIODS_IN_A_LIFE = 20_000


def inspected_at(numbers: Field[E], part: Inspected, t: sympy.Expr) -> Chances[E]:
    """The chances at time t, which for a life that is not exponential must be a known number of periods."""
    life, period = part.life, part.period
    past, age = part.tests_before(t), part.time_since_test(t)
    if life.is_exponential:
        return Chances(*map(numbers.convert, life_at(life, age, with_flow=False)))
    if not past.is_Integer:
        raise UnsupportedError(
            f"the formula for a tested unit with the life {life} changes at every test; give the time as a multiple of"
            " the period, or evaluate it"
        )
    limits.require(past, _MOST_PAST_TESTS if isinstance(numbers, Balls) else 12, "the number of tests before this time")
    tail = life.tail_pieces()
    passed = [numbers.one, *(numbers.convert(piece_at(tail, k * period)) for k in range(1, past + 1))]
    lasting = [numbers.convert(piece_at(tail, k * period + age)) for k in range(past + 1)]
    return _since_renewal(numbers, _renewals(numbers, passed), passed, lasting)


def _renewals(numbers: Field[E], passed: list[E]) -> list[E]:
    """The chance of a renewal at each test, from those that a new unit passes so many."""
    found, renewals = [before - after for before, after in pairwise(passed)], [numbers.one]
    for k in range(len(found)):
        renewals.append(numbers.sum(map(mul, found[: k + 1], reversed(renewals))))
    return renewals


def _since_renewal(numbers: Field[E], renewals: list[E], passed: list[E], lasting: list[E]) -> Chances[E]:
    """`lasting` has the chance that a unit still works, for each number of tests since it was new."""
    shares = list(zip(reversed(renewals[: len(lasting)]), passed, lasting, strict=False))
    working = numbers.sum(r * now for r, _, now in shares)
    return Chances(working, numbers.sum(r * (then - now) for r, then, now in shares), numbers.zero)


def inspected_in_balls(
    part: Inspected, numbers: Balls, end: sympy.Expr, with_flow: bool = False
) -> Callable[[arb], Chances[arb]]:
    """The chances as a function of the time, up to `end`."""
    life, period = LifeInBalls(part.life, numbers, with_flow), numbers.convert(part.period)
    tests = 0 if part.life.is_exponential else int(sympy.floor(end / part.period))
    passed = [
        arb(1),
        *(numbers.convert(piece_at(part.life.tail_pieces(), (k + 1) * part.period)) for k in range(tests)),
    ]
    renewals, first = _renewals(numbers, passed), numbers.convert(part.first or sympy.S.Zero)

    def at(x: arb) -> Chances[arb]:
        if x.mid() < first.mid():
            return life.at(x)
        past = int(((x - first) / period).mid().floor().unique_fmpz())
        age = (x - first - past * period).nonnegative_part()
        if part.life.is_exponential:
            return life.at(age)
        lasting = [life.at(k * period + age) for k in range(min(past, tests) + 1)]
        chances = _since_renewal(numbers, renewals, passed, [own.working for own in lasting])
        return chances._replace(flow=sum(r * own.flow for r, own in zip(renewals, reversed(lasting), strict=False)))

    return at


def true_period(part: Inspected) -> sympy.Expr:
    """That of its renewals, which is a multiple of T if, say, every life ends in the third period."""
    pieces, period = part.life.tail_pieces(), part.period
    if pieces[-1][1].has(X) or pieces[-1][1] != 0:
        return period
    if not (last := sympy.ceiling(pieces[-1][0] / period)).is_Integer:
        raise UnsupportedError(f"the formula depends on how many test periods the life {part.life} spans; give values")
    limits.require(last, _MOST_PERIODS_IN_A_LIFE, "the number of tests in a life")
    passed = [sympy.S.One, *(piece_at(pieces, k * period) for k in range(1, last + 1))]
    return period * gcd(*(k for k, (before, after) in enumerate(pairwise(passed), 1) if before != after))


def long_run_formula(part: Inspected) -> sympy.Expr | None:
    """The chance of working at the time `X` after a test, for a tail of polynomials times exponentials."""
    (_, tail), *later = part.life.tail_pieces()
    if part.life.is_exponential:
        return tail
    if later or (terms := exact_terms(tail)) is None:
        return None
    z, total = sympy.Dummy(), sympy.S.Zero
    for factor, rate, shift in terms:
        polynomial = sympy.Poly(factor, X)
        sums = [1 / (1 - z)]  # Σ k^j z^k
        for _ in range(polynomial.degree()):
            sums.append(sympy.factor(z * sums[-1].diff(z)))
        shifted = sympy.Add(
            *(
                c * comb(m, j) * X ** (m - j) * part.period**j * sums[j]
                for (m,), c in polynomial.terms()
                for j in range(m + 1)
            )
        )
        total += shifted.xreplace({z: sympy.exp(rate * part.period)}) * sympy.exp(rate * X + shift)
    return total / (total.subs(X, 0) + 1 - tail.subs(X, 0))


def long_run_in_balls(part: Inspected, numbers: Balls, with_flow: bool) -> Callable[[arb], Chances[arb]]:
    """The chances as a function of the time since a test. The period must be its `true_period`."""
    life = LifeInBalls(part.life, numbers, with_flow)
    if part.life.is_exponential:
        return life.at
    if (formula := long_run_formula(part)) is not None:
        working, flow = (compiled(f, [X], numbers) for f in (formula, -formula.diff(X) if with_flow else sympy.S.Zero))
        return lambda u: Chances(chance := working([u]), 1 - chance, flow([u]))
    end, beyond = part.life.tail_pieces()[-1]
    if beyond != 0 and end != 0:  # the rest of such a sum has no cheap bound, so a light tail is followed to its end
        times = (end + 2**n * part.period for n in range(_DOUBLINGS_OF_A_LIGHT_TAIL))
        spent = (t for t in times if life.at(numbers.convert(t)).working < arb(2) ** (-3 * flint.ctx.prec // 2))
        if (last := next(spent, None)) is not None:
            end, beyond = last, sympy.S.Zero
    if beyond != 0:
        sums = long_run_sums(part, with_flow)
        with working_precision(flint.ctx.prec + _BITS_THAT_CANCEL):  # the mean cycle is the same at every age
            fixed = {own: sympy.Dummy() for own in sums.working.atoms(PeriodicSum) if not own.has(X)}
            values = {symbol: Balls().convert(own) for own, symbol in fixed.items()}
        return partial(_from_sums, [own.xreplace(fixed) for own in sums], values)
    period = numbers.convert(part.period)
    tests = [Chances(arb(1), arb(0), arb(0))]
    tests += [
        Chances(*map(numbers.convert, life_at(part.life, k * part.period, with_flow=False)))
        for k in range(1, sympy.ceiling(end / part.period))
    ]
    cycle = sum(test.working for test in tests)

    def at(u: arb) -> Chances[arb]:
        later = [life.at(k * period + u) for k in range(len(tests))]
        lost = (
            now.failed - then.failed if then.failed < 0.5 else then.working - now.working
            for then, now in zip(tests, later, strict=True)
        )
        working, flow = sum(now.working for now in later), sum(now.flow for now in later)
        return Chances(working / cycle, sum(lost) / cycle, flow / cycle)

    return at


def long_run_sums(part: Inspected, with_flow: bool) -> Chances[sympy.Expr]:
    """The chances at the time `X` after a test, as sums over the tests that the unit has passed."""
    taken = names_in(part.period) | part.life.parameter_names()
    k, life = index_symbol(next(name for name in ("k", "j", "n", "k_0") if name not in taken)), term_of(part.life)
    cycle, working, flow = (
        periodic_sum(LawCurve(life, order, k * part.period + age), k) if with_flow or not order else sympy.S.Zero
        for order, age in ((0, 0), (0, X), (1, X))
    )
    return Chances(working / cycle, 1 - working / cycle, flow / cycle)


def _from_sums(sums: list[sympy.Expr], values: dict[sympy.Symbol, arb], age: arb) -> Chances[arb]:
    with working_precision(flint.ctx.prec + _BITS_THAT_CANCEL):
        return Chances(*(value.real for value in map(Balls({X: age, **values}).convert, sums)))
