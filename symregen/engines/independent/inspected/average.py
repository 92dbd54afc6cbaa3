"""The long run of a system with inspected parts: the average over time of its chances, which are periodic.

Periods in a rational ratio repeat together, and their common period is cut at every test. The phases of periods in an
irrational ratio are independent and uniform (Weyl's theorem). Terms x^m exp(r x) are averaged exactly, and all else by
quadrature.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from math import gcd, lcm
from typing import NamedTuple

import sympy
from flint import arb

from .... import limits
from ....errors import UnsupportedError, listing
from ....expressions.notation import to_text
from ....laws.base import X
from ....models.assembly.inspections import between_tests, commensurate_classes, in_steps, number_of_tests
from ....models.parts import Inspected, Leaf, Structure
from ....numerics.balls import Balls
from ....numerics.integration.adaptive import integrate_from_zero
from ....numerics.integration.between_kinks import integrate_between
from ....numerics.nested import NestedIntegral, variable_names
from ..chances.combining import Combined, Reading
from ..chances.counting import Chances
from ..chances.exponential_polynomials import Expander, gathered, monomial_integral
from ..chances.nested_form import Nested
from ..chances.steady_factors import SteadyFactors
from ..chances.tails import life_at, never_ends
from .unit import long_run_formula, long_run_in_balls, long_run_sums, true_period

_MOST_INTERVALS = 2_000
_ZERO = sympy.S.Zero


class _Dates(NamedTuple):
    """Tests that come once in each period, after this share of it."""

    period: sympy.Expr
    phase: sympy.Rational


def _dates_of(unit: Inspected) -> _Dates:
    if not (phase := sympy.cancel((unit.first or _ZERO) / unit.period)).is_Rational:
        raise UnsupportedError(
            f"the average over time needs the first test, at {to_text(unit.first)}, as a fraction of the period"
            f" {to_text(unit.period)}; state that, or give values"
        )
    return _Dates(unit.period, phase % 1)


def _on_a_grid(dates: Sequence[_Dates]) -> tuple[sympy.Expr, list[int], list[int]]:
    """The greatest step on which all these tests fall, and their periods and delays in steps."""
    step, multiples = in_steps([own.period for own in dates] + [own.period * own.phase for own in dates])
    return step, multiples[: len(dates)], multiples[len(dates) :]


def _independent_classes(periods: Sequence[sympy.Expr]) -> list[list[sympy.Expr]]:
    """The periods, gathered by rational ratios. The frequencies of the classes must have no rational relation."""
    classes = commensurate_classes(periods)
    ratios = [sympy.expand(sympy.radsimp(sympy.cancel(classes[0][0] / known[0]))) for known in classes]
    shown = listing([to_text(known[0]) for known in classes])
    if not all(ratio.is_number for ratio in ratios):
        raise UnsupportedError(
            f"the average over time depends on whether the test periods {shown} are in a rational ratio, and on which;"
            " state it, as in T2 = 3*T1, or give values"
        )
    parts = [ratio.as_coefficients_dict() for ratio in ratios]
    basis = list({key for own in parts for key in own})
    if ratios[1:] and (
        any(ratio.is_rational is not False for ratio in ratios[1:])
        or sympy.Matrix([[own.get(key, 0) for key in basis] for own in parts]).rank() < len(ratios)
    ):
        raise UnsupportedError(f"the test periods {shown} may have a rational relation that is not a ratio of two")
    return classes


def intervals_of(multiples: Sequence[int], delays: Sequence[int] = ()) -> Iterator[tuple[list[int], int]]:
    remedy = "round the periods, so that they repeat sooner"
    limits.require(number_of_tests(multiples), _MOST_INTERVALS, "the number of tests before they repeat", remedy)
    return between_tests(multiples, delays)


def _average_of_term(factors: Mapping[_Dates, tuple[int, sympy.Expr]]) -> sympy.Expr:
    """Of the product of age^power exp(rate age) over commensurate periods."""
    step, multiples, delays = _on_a_grid(list(factors))
    powers, rates = zip(*factors.values(), strict=True)
    apart = sympy.S.One
    if not any(powers):
        # By the Chinese remainder theorem, what a period does not share with the others averages by itself.
        shared = [gcd(n, lcm(*multiples[:i], *multiples[i + 1 :])) for i, n in enumerate(multiples)]
        for n, m, rate in zip(multiples, shared, rates, strict=True):
            if n > m:
                apart = sympy.Mul(
                    apart, sympy.Rational(m, n), 1 - sympy.exp(rate * step * n), 1 / (1 - sympy.exp(rate * step * m))
                )
        multiples = shared
    pieces = []
    for ages, length in intervals_of(multiples, delays):
        before = sympy.exp(sympy.Add(*(rate * step * age for rate, age in zip(rates, ages, strict=True))))
        polynomial = sympy.Mul(*((X + step * age) ** power for power, age in zip(powers, ages, strict=True)))
        for (m,), c in sympy.Poly(polynomial, X).terms() if any(powers) else [((0,), 1)]:
            pieces.append(c * before * monomial_integral(m, sympy.Add(*rates), _ZERO, step * length))
    return sympy.Mul(apart, sympy.Add(*pieces), 1 / (step * lcm(*multiples)))


class TimeAverage:
    """Averages for a structure, of which these leaves are inspected and the others have settled."""

    def __init__(self, structure: Structure, inspected: Sequence[Inspected], with_flow: bool) -> None:
        self.structure, self.with_flow = structure, with_flow
        self.inspected = {leaf: replace(leaf, period=true_period(leaf)) for leaf in inspected}
        self.dates = {leaf: _dates_of(unit) for leaf, unit in self.inspected.items()}
        self.classes = [
            [dates for dates in dict.fromkeys(self.dates.values()) if dates.period in periods]
            for periods in _independent_classes([leaf.period for leaf in self.inspected.values()])
        ]
        for leaf in inspected if with_flow else ():
            if leaf.life.atoms():
                raise UnsupportedError(f"failures are not counted for a tested unit whose life {leaf.life} has atoms")

    def formula(self, reading: Reading, settled: Mapping[Leaf, Chances[sympy.Expr]]) -> sympy.Expr | None:
        """None if some life has no closed form, or there are too many terms."""
        expander, steady = Expander(), SteadyFactors(settled)
        chances = dict(steady.chances)
        ages = {period: sympy.Dummy(positive=True) for periods in self.classes for period in periods}
        for leaf, unit in self.inspected.items():
            if (formula := long_run_formula(unit)) is None:
                return None
            slope = -formula.diff(X) if self.with_flow else _ZERO
            working, flow = (expander.written(own, ages[self.dates[leaf]]) for own in (formula, slope))
            if working is None or flow is None:
                return None
            chances[leaf] = Chances(working, 1 - working, flow)
        if (terms := expander.terms(self.structure, chances, reading)) is None:
            return None
        total = []
        for coefficient, factors, _ in terms:
            classes = ({p: factors[ages[p]] for p in periods if ages[p] in factors} for periods in self.classes)
            total.append((steady.written(coefficient), sympy.Mul(*(_average_of_term(own) for own in classes if own))))
        return gathered(total)

    @property
    def has_one_integral(self) -> bool:
        """Whether all are tested together, and no life is bounded, so that a formula can keep an integral sign."""
        unbounded = all(unit.life.tail_pieces()[-1][1] != 0 for unit in self.inspected.values())
        return unbounded and len(set(self.dates.values())) == 1

    def as_integral(self, reading: Reading, settled: Mapping[Leaf, Chances[sympy.Expr]]) -> sympy.Expr:
        chances, period = dict(settled), self.classes[0][0].period
        for leaf, unit in self.inspected.items():
            chances[leaf] = (
                life_at(unit.life, X, self.with_flow)
                if unit.life.is_exponential
                else long_run_sums(unit, self.with_flow)
            )
        body = reading(Nested(self.structure, chances, in_odds=False))
        x = next(variable_names(sympy.Tuple(body, period)))
        return NestedIntegral(body.xreplace({X: x}), (x, 0, period)) / period

    def ball(self, reading: Reading, numbers: Balls, settled: Mapping[Leaf, Chances[arb]]) -> arb:
        """By quadrature over the time since the last test, once for each class of periods."""
        limits.require(len(self.classes), 2, "the number of incommensurate test periods in a quadrature")
        numbers.estimated = True
        units = {leaf: long_run_in_balls(unit, numbers, self.with_flow) for leaf, unit in self.inspected.items()}
        known: dict[tuple[Leaf, tuple[int, int]], Chances[arb]] = {}

        def unit_at(leaf: Inspected, age: arb) -> Chances[arb]:
            if (key := (leaf, age.mid().man_exp())) not in known:
                known[key] = units[leaf](age)
            return known[key]

        def average(depth: int, chances: Mapping[Leaf, Chances[arb]]) -> arb:
            if depth == len(self.classes):
                return reading(Combined(self.structure, numbers, chances.__getitem__))
            periods = self.classes[depth]

            def at(ages: Sequence[arb]) -> arb:
                own = ((leaf, dates) for leaf, dates in self.dates.items() if dates in periods)
                now: dict[Leaf, Chances[arb]] = {
                    leaf: unit_at(leaf, ages[periods.index(period)]) for leaf, period in own
                }
                return average(depth + 1, {**chances, **now})

            return self._over_common_period(periods, numbers, at)

        return average(0, settled)

    def _over_common_period(self, periods: Sequence[_Dates], numbers: Balls, at: Callable[[Sequence[arb]], arb]) -> arb:
        """All the intervals between tests and kinks are laid over one another, so that one quadrature serves them."""
        step, multiples, delays = _on_a_grid(periods)
        kinks = [
            (periods.index(self.dates[leaf]), start - unit.period * sympy.floor(start / unit.period))
            for leaf, unit in self.inspected.items()
            if self.dates[leaf] in periods
            for start, _ in unit.life.tail_pieces()[1:]
        ]
        spans = []
        for ages, length in intervals_of(multiples, delays):
            inside = (kink - step * ages[i] for i, kink in kinks)
            cuts = sorted({_ZERO, step * length, *(cut for cut in inside if 0 < cut < step * length)})
            spans += [
                ([numbers.convert(step * age + low) for age in ages], numbers.convert(high - low))
                for low, high in pairwise(cuts)
            ]

        def overlaid(share: arb) -> arb:
            return sum(width * at([age + share * width for age in ages]) for ages, width in spans)

        if not all(unit.life.is_exponential for unit in self.inspected.values()):
            return integrate_from_zero(overlaid, arb(1)) / numbers.convert(step * lcm(*multiples))
        # It is analytic, and changes no faster than all the copies together fail.
        rate = sum(
            self.structure.leaves[leaf] / numbers.convert(leaf.life.mean)
            for leaf in self.inspected
            if not never_ends(leaf.life)
        )
        fastest, cuts = rate * max(width.mid() for _, width in spans), [arb(1)]
        while cuts[0] * fastest > 8:
            cuts.insert(0, cuts[0] / 4)
        return integrate_between(overlaid, [arb(0), *cuts], ()) / numbers.convert(step * lcm(*multiples))
