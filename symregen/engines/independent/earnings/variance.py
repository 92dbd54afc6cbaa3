"""lim Var Y(t)/t for the earnings Y of independent components.

With Z_i the indicator that a copy is failed, less its mean, Y splits into uncorrelated terms, one for each set T of
copies:

    dY_T = g Π Z_j dt + Σ_{i in T} (α_i dF_i + β_i dR_i) Π_{j ≠ i} Z_j,

where F and R count a copy's failures and repairs, less their means. The term of one copy is a renewal reward, whose
variance is in the laws' moments. That of several is twice the integral over the lag of their covariance, which is made
of products of each copy's own. The covariance of a copy's moves with its later ones may have atoms, and is taken by
parts. Sets that have as many copies of each component give the same, so T stands for those counts.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, permutations, product
from math import comb, prod

import flint
import sympy
from flint import arb, arb_mat

from ....errors import PrecisionError
from ....kernel.system import Infinite
from ....models.parts import Constant, CountedStates, Leaf, Repaired
from ....numerics.balls import Balls
from ..chances.counting import Chances, exactly
from ..integration.renewals import SPARE_BITS, as_rational, integral_over_renewals
from ..long_run.product_form import settled
from .alternation import Alternation
from .totals import Amounts

Counts = tuple[int, ...]
Factors = tuple[tuple[int, int], ...]
"""Pairs of a component, and the place of one of its `covariances`."""

_FAILURE, _REPAIR, _EXCESS = 1, 2, 3
_MOST_TRIPLINGS = 60


def variance_of_parts(states: CountedStates, reward: tuple[Amounts, Amounts], numbers: Balls) -> arb:
    """Raises `Infinite` if the rate of earning depends on which components are failed from the outset."""
    moving = {i: leaf for i, (leaf, _) in enumerate(states.groups) if isinstance(leaf, Repaired)}
    units, copies = [Alternation(leaf, numbers) for leaf in moving.values()], [states.groups[i][1] for i in moving]
    cases: dict[Counts, list[dict[Counts, sympy.Expr]]] = {
        case: [defaultdict(int), defaultdict(int)]
        for case in product(*(_final_counts(*group) for i, group in enumerate(states.groups) if i not in moving))
    }
    for kind, amounts in enumerate(reward):
        for name, amount in amounts.items():
            for counts in states.counts[name]:
                if (case := tuple(count for i, count in enumerate(counts) if i not in moving)) in cases:
                    cases[case][kind][tuple(counts[i] for i in moving)] += amount
    distinct = {tuple(frozenset(own.items()) for own in case): case for case in cases.values()}
    first, *others = (_Terms(units, copies, time, entry, numbers) for time, entry in distinct.values())
    if any(not other.rate.overlaps(first.rate) for other in others):
        raise Infinite
    return arb.nan() if others else first.variance()


def _final_counts(leaf: Leaf, copies: int) -> Sequence[int]:
    """How many copies can be failed in the end, of a component that is never repaired."""
    assert not isinstance(leaf, Repaired)
    failed = leaf.probability if isinstance(leaf, Constant) else settled(leaf).failed  # type: ignore[arg-type]
    return [int(failed) * copies] if failed in (0, 1) else range(copies + 1)


def _moved(counts: Counts, i: int, step: int) -> Counts:
    return *counts[:i], counts[i] + step, *counts[i + 1 :]


class _Terms:
    """The terms of a reward that has these amounts, per unit of time and per entry, by the numbers of failed copies."""

    def __init__(
        self,
        units: Sequence[Alternation],
        copies: Sequence[int],
        time: Mapping[Counts, sympy.Expr],
        entry: Mapping[Counts, sympy.Expr],
        numbers: Balls,
    ) -> None:
        self.units, self.copies, self.numbers, self.with_moves = units, copies, numbers, bool(entry)
        self.sets = list(product(*(range(count + 1) for count in copies)))
        self._time, self._entry = self._coefficients(time), self._coefficients(entry)
        self.rate = self._steady(self.sets[0])

    def _coefficients(self, amounts: Mapping[Counts, sympy.Expr]) -> dict[Counts, arb]:
        """Of each product of the Z_j: the difference in each of those copies, averaged over the rest."""
        table = {counts: self.numbers.convert(sympy.S(amounts.get(counts, 0))) for counts in self.sets}
        for i, (unit, n) in enumerate(zip(self.units, self.copies, strict=True)):
            copy = Chances(unit.working, unit.failed, arb(0))
            weights = [[exactly(self.numbers, copy, n - k, j) for j in range(n - k + 1)] for k in range(n + 1)]
            for first in (counts for counts in self.sets if not counts[i]):
                line = [table[_moved(first, i, k)] for k in range(n + 1)]
                for k, chances in enumerate(weights):
                    table[_moved(first, i, k)] = sum(p * value for p, value in zip(chances, line, strict=True))
                    line = [after - before for before, after in pairwise(line)]
        return table

    def _lumps(self, others: Counts, i: int) -> tuple[arb, arb]:
        """α and β, for a copy of component i beside these."""
        mean, slope, unit = self._entry[others], self._entry[_moved(others, i, 1)], self.units[i]
        return mean + unit.working * slope, mean - unit.failed * slope

    def _steady(self, counts: Counts) -> arb:
        """g, which takes in the mean moves of the copies outside the set."""
        outside = ((i, n - k) for i, (n, k) in enumerate(zip(self.copies, counts, strict=True)) if k < n)
        return self._time[counts] + sum(n * self.units[i].frequency * sum(self._lumps(counts, i)) for i, n in outside)

    def variance(self) -> arb:
        known = arb(0)
        weights: dict[Factors, dict[Counts, arb]] = defaultdict(lambda: defaultdict(arb))
        for counts in self.sets[1:]:
            ways = prod(map(comb, self.copies, counts))
            known += ways * self._in_moments(counts)
            for factors, staying, weight in self._covariance(counts) if sum(counts) > 1 else ():
                if not weight.is_zero():
                    weights[tuple(sorted(factors))][staying] += 2 * ways * weight
        return known + self._integral(weights, known) if weights else known

    def _in_moments(self, counts: Counts) -> arb:
        """The whole variance of one copy's term. For several, what the integration by parts leaves outside."""
        total = arb(0)
        for i, unit in ((i, unit) for i, unit in enumerate(self.units) if counts[i]):
            others, (of_life, of_repair), rate = _moved(counts, i, -1), unit.variances, unit.frequency
            per_cycle = rate * sum(self._lumps(others, i))
            if not any(others):
                steady = self._steady(counts)
                working, failed = per_cycle + steady * unit.failed, per_cycle - steady * unit.working
                return rate * (working * working * of_life + failed * failed * of_repair)
            spread = prod((own.working * own.failed) ** k for own, k in zip(self.units, others, strict=True))
            total += counts[i] * spread * per_cycle * per_cycle * rate * (of_life + of_repair)
        return total

    def _covariance(self, counts: Counts) -> Iterator[tuple[Factors, Counts, arb]]:
        """Its terms: the covariances of moves in each, the copies that only stay failed or not, and its weight."""
        steady = self._steady(counts)
        yield (), counts, steady * steady
        lumps = {i: self._lumps(_moved(counts, i, -1), i) for i, k in enumerate(counts) if k and self.with_moves}
        for i, (alpha, beta) in lumps.items():
            for move in (_FAILURE, _REPAIR):
                yield ((i, move),), _moved(counts, i, -1), counts[i] * steady * (alpha + beta)
        for i, j in [*permutations(lumps, 2), *((i, i) for i in lumps if counts[i] > 1)]:
            (alpha, beta), pairs = lumps[i], counts[i] * (counts[j] - (i == j))
            rest, both = _moved(_moved(counts, i, -1), j, -1), alpha + beta
            # Backwards in time a failure is a repair. The covariance of staying falls at the rate of the difference.
            for later, weight, sign in ((_FAILURE, lumps[j][1], pairs), (_REPAIR, lumps[j][0], -pairs)):
                yield ((i, _FAILURE), (j, later)), rest, alpha * (pairs * weight - sign * beta)
                yield ((i, _REPAIR), (j, later)), rest, beta * (pairs * weight + sign * alpha)
                yield ((i, _EXCESS), (j, later)), rest, sign * both * both

    def _integral(self, weights: Mapping[Factors, Mapping[Counts, arb]], known: arb) -> arb:
        self.numbers.estimated = True
        matrix = arb_mat([[own.get(counts, 0) for counts in self.sets] for own in weights.values()])
        courses = {unit.unit: unit.covariances(self.with_moves) for unit in self.units}

        def covariance(lag: arb) -> arb:
            now = {unit: course(lag) for unit, course in courses.items()}
            values, products = [now[unit.unit] for unit in self.units], [arb(1)]
            for own, n in zip(values, self.copies, strict=True):
                powers = [prod([own[0]] * k) for k in range(n + 1)]
                products = [before * power for before in products for power in powers]
            sums = (matrix * arb_mat(len(products), 1, products)).entries()
            return sum(prod(values[i][k] for i, k in factors) * own for factors, own in zip(weights, sums, strict=True))

        end, size = self._forgotten_by(covariance, known)
        found = integral_over_renewals(covariance, courses, as_rational(end), sympy.S.Zero, beside=known)
        return found + arb(0, size.upper())

    def _forgotten_by(self, covariance: Callable[[arb], arb], size: arb) -> tuple[arb, arb]:
        """A lag past which the covariance is seen to add next to nothing, and how little that is."""
        means = [own / unit.frequency for unit in self.units for own in (unit.working, unit.failed)]
        lag, longest = (pick(mean.mid() for mean in means if mean > 0) for pick in (min, max))
        end, tolerance = lag, arb(2) ** (SPARE_BITS - flint.ctx.prec)
        for _ in range(_MOST_TRIPLINGS):
            seen = max((lag * abs(covariance((lag * (arb(k) / 2).sqrt()).mid()))).lower() for k in (3, 5, 7, 11))
            size = size.max(seen)
            if seen > tolerance * size:
                end = 3 * lag
            elif lag > 2 * longest:
                return end, tolerance * size
            lag *= 3
        raise PrecisionError("the components are too slow to forget their past; ask for fewer digits, or simulate")
