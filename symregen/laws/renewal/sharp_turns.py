"""Kinks that never wear smooth, as when some cycles take a fixed time and the others do not.

Write the denominator of a transform N/D as D = B - E. B has the turns of a loop that take a fixed time, and E the
others, which vanishes at high frequencies. Then

    N/D = N (1/B + E/B² + ... + E^(n-1)/B^n) + (N/D) (E/B)^n.

The first part has all the sharp kinks, but its pieces are a few shapes with constant weights. The second is smooth.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property

import flint
import sympy
from flint import acb, arb, fmpz_mpoly

from ...algebra.laplace import Delay, DelayedTransform, Lag, S
from ...algebra.linear.elimination import E, sum_by_key
from ...algebra.rational_functions import RationalFunction, by_powers_of, factored
from ...numerics.balls import Balls, roots_of
from ...numerics.laplace.residues import ball_polynomial
from ...numerics.precision import working_precision
from ..base import ZERO

_OVERTONES = 1, 1.31, 1.87  # so that a chance zero of E does not pass for its decay
_TILTS = 24


class SharpTurns:
    """B is `lead` times 1 - Σ p_τ e^(-τs), where p_τ is the chance of a turn of exactly that length."""

    def __init__(self, exact: DelayedTransform, lead: fmpz_mpoly, chances: Mapping[Delay, RationalFunction]) -> None:
        self._exact, field = exact, exact.field
        self._chances = {delay: chance for delay, chance in chances.items() if not field.is_zero(chance)}
        fixed = {ZERO: field.one, **{delay: -chance for delay, chance in chances.items()}}
        worn = {d: fixed[d] - RationalFunction.reduced(part, lead) for d, part in exact.bottom.items()}
        self._worn = {delay: part for delay, part in worn.items() if not field.is_zero(part)}  # E over the lead
        self._tops = {delay: RationalFunction.reduced(part, lead * exact.common) for delay, part in exact.top.items()}
        self._returns = DelayedTransform(field.one / self._delayed(fixed), field)
        self.first_term = DelayedTransform(self._delayed(self._tops) / self._delayed(fixed), field)

    @staticmethod
    def of(exact: DelayedTransform) -> "SharpTurns | None":
        """None if B would have a zero in the right half-plane, so that both parts would grow."""
        field, place = exact.field, exact.field.atoms.index(S)
        # Clearing fractions has turned the transform of a gamma law into a power that grows. All others vanish.
        vanishing = [i for i in exact.others if not field.atoms[i].is_Pow]
        terms = [powers for powers in exact.bottom[ZERO].monoms() if not any(powers[i] for i in vanishing)]
        if not terms or not exact.loops:
            return None
        first = max(terms, key=lambda powers: (sum(powers[i] for i in exact.others), powers[place]))
        powers, zero = tuple(first[i] for i in exact.others), 0 * exact.common
        parts = {d: by_powers_of(part, exact.others).get(powers, zero) for d, part in exact.bottom.items()}
        highest = {d: field.polynomial(by_powers_of(p, [place]).get((first[place],), zero)) for d, p in parts.items()}
        chances = {delay: -highest[delay] / highest[ZERO] for delay in exact.loops}
        with working_precision(200):
            for factor in (factor for factor, _ in factored(parts[ZERO])[1] if factor.degrees()[place] > 0):
                roots = roots_of(ball_polynomial(field, Balls(), factor))
                if roots is None or not all(root.real < 0 or root.is_zero() for root in roots):
                    return None
            if not sum(abs(field.export(chance, Balls())) for chance in chances.values()) < 1:
                return None
        variables = zero.context().gens()
        growing = (variables[i] ** first[i] for i in exact.others)
        return SharpTurns(exact, math.prod(growing, start=parts[ZERO]), chances)

    def _delayed(self, parts: Mapping[Delay, RationalFunction]) -> RationalFunction:
        field = self._exact.field
        return field.sum(part * field.convert(Lag(delay)) if delay else part for delay, part in parts.items())

    def ratio(self) -> sympy.Expr:
        """E/B."""

        def written(parts: Mapping[Delay, RationalFunction]) -> sympy.Expr:
            return sympy.Add(*(sympy.exp(-d * S) * self._exact.field.to_sympy(part) for d, part in parts.items()))

        return written(self._worn) / (1 - written(self._chances))

    def shapes(self, turns: int, read: Callable[[sympy.Expr], E]) -> Iterator[dict[Delay, E]]:
        """For each k < n, the terms of N E^k/lead^(k+1) by their delays, in the field that `read` leads to."""
        terms, worn = ({delay: read(part) for delay, part in own.items()} for own in self._written)
        yield terms
        for _ in range(1, turns):
            yield (terms := sum_by_key((a + b, x * y) for a, x in terms.items() for b, y in worn.items()))

    @cached_property
    def _written(self) -> list[dict[Delay, sympy.Expr]]:
        return [{d: self._exact.field.to_sympy(part) for d, part in own.items()} for own in (self._tops, self._worn)]

    def dates(self, t: sympy.Expr, most: int) -> list[Delay] | None:
        """The sums of the fixed turns up to t, unless there are too many."""
        return self._returns.delays(t, most)

    def weights(self, turns: int, dates: Sequence[Delay]) -> Iterator[dict[Delay, arb]]:
        """For each k < n, the terms of (lead/B)^(k+1) at those dates."""
        chances = {delay: self._exact.field.export(chance, Balls()).real for delay, chance in self._chances.items()}
        earlier, terms = {date: [(date - d, p) for d, p in chances.items()] for date in dates}, {ZERO: arb(1)}
        for _ in range(turns):
            before, terms = terms, {}
            for date in dates:
                terms[date] = sum((p * terms[d] for d, p in earlier[date] if d in terms), before.get(date, arb(0)))
            yield terms

    def turns_to_smooth(self, frequency: arb, t: arb) -> int | None:
        """The least n for which the second part has nothing above a frequency by time t, at the working precision.

        There it is about e^(-ct) |E/B|^n on the line through -c, as long as |E| stays below |B| on that line.
        """
        field, lost, enough = self._exact.field, flint.ctx.prec * math.log(2), []
        with working_precision(48):
            chances = {delay: float(abs(field.export(p, Balls()))) for delay, p in self._chances.items()}
            samples = [self._sizes(acb(1 / t, frequency * overtone)) for overtone in _OVERTONES]
        for share in (k / _TILTS for k in range(_TILTS)):
            tilt = share**2 * lost / float(t)
            growth = {delay: math.exp(min(tilt * float(delay), 700)) for delay in self._exact.bottom}
            room = 1 - sum(chance * growth[delay] for delay, chance in chances.items())
            worn = max(sum(size * growth[delay] for delay, size in sizes.items()) for sizes in samples)
            if 0 < 2 * worn < room:
                enough.append(math.ceil((lost * (1 - share**2) - math.log(room)) / math.log(room / worn)))
        return min(enough, default=None)

    def _sizes(self, s: acb) -> dict[Delay, float]:
        """Those of the terms of E over the lead. Each law's is taken by itself, as their sum may oscillate."""
        exact, field, numbers = self._exact, self._exact.field, Balls({S: s})
        sizes = {}
        for delay, part in self._worn.items():
            size = arb(0)
            for powers, own in by_powers_of(part.top, exact.others).items():
                laws = (numbers.convert(field.atoms[i]) ** int(n) for i, n in zip(exact.others, powers, strict=True))
                size += abs(math.prod(laws, start=field.export_polynomial(own, numbers)))
            size /= abs(field.export_polynomial(part.bottom, numbers))
            sizes[delay] = float(size.upper()) if size.is_finite() else math.inf
        return sizes
