"""Laplace transforms with their delays split off.

A transform is a quotient N/D of sums Σ e^(-τs) N_τ(s). Long division turns it into Σ e^(-τs) F_τ(s),
and only the delays τ ≤ t matter at time t. Each F_τ is the transform of a function with no kinks.
"""

import heapq
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from typing import TypeAlias

import sympy
from flint import fmpz_mpoly

from .fields import Field
from .linear.elimination import E, sum_by_key
from .polynomials import Polynomial
from .rational_functions import RationalFunction, RationalFunctions, by_powers_of, factored

S = sympy.Symbol("(Laplace variable)", positive=True)  # no parameter of the user's can have this name
Delay: TypeAlias = sympy.Expr
_NO_DELAY = sympy.S.Zero


class Lag(sympy.Function):
    """Lag(d) stands for e^(-ds)."""

    def to_ball(self, numbers: Field[E]) -> E:
        return numbers.convert(sympy.exp(-self.args[0] * S))


class Transforms(RationalFunctions):
    """Rational functions in which every delay is a variable of its own, free of `S`."""

    def atom(self, expr: sympy.Expr) -> RationalFunction:
        if isinstance(expr, sympy.exp) and (lagged := _with_lags(expr)) != expr:
            return self.convert(lagged)
        if isinstance(expr, sympy.RootSum) and (body := _with_lags(expr.fun.expr)) != expr.fun.expr:
            lags = list(body.atoms(Lag))
            parts = (
                _root_sum(expr, body.xreplace({other: sympy.S(int(other == lag)) for other in lags})) * lag
                for lag in lags
            )
            if body.xreplace(dict.fromkeys(lags, _NO_DELAY)) == 0:
                return self.sum(map(self.convert, parts))
        return super().atom(expr)

    def in_powers(self, polynomial: fmpz_mpoly) -> Polynomial[RationalFunction]:
        """A polynomial's coefficients by the power of `S`."""
        place, zero = self.atoms.index(S), polynomial.context().constant(0)
        parts = by_powers_of(polynomial, [place])
        return [self.polynomial(parts.get((n,), zero)) for n in range(polynomial.degrees()[place] + 1)]

    def by_delay(self, polynomial: fmpz_mpoly) -> dict[Delay, fmpz_mpoly]:
        lags = {i: atom.args[0] for i, atom in enumerate(self.atoms) if isinstance(atom, Lag)}
        parts = sum_by_key(
            (sympy.Add(*(n * d for n, d in zip(key, lags.values(), strict=True))), part)
            for key, part in by_powers_of(polynomial, lags).items()
        )
        return {delay: part for delay, part in parts.items() if not part.is_zero()}


def _root_sum(like: sympy.RootSum, body: sympy.Expr) -> sympy.Expr:
    return sympy.RootSum(like.poly, sympy.Lambda(like.fun.variables, body), auto=False)


def _with_lags(expr: sympy.Expr) -> sympy.Expr:
    changes = {}
    for node in expr.atoms(sympy.exp):
        delay = sympy.expand(-node.args[0].diff(S)) if node.args[0].is_polynomial(S) else _NO_DELAY
        if delay != 0 and not delay.has(S) and not delay.is_negative:
            changes[node] = Lag(delay) * sympy.exp(sympy.expand(node.args[0].xreplace({S: _NO_DELAY})))
    return expr.xreplace(changes)


class DelayedTransform:
    """A transform as Σ e^(-τs) top[τ], over `common` times Σ e^(-τs) bottom[τ]."""

    def __init__(self, value: RationalFunction, field: Transforms) -> None:
        field.convert(S)
        value.within(field.ring)
        self.field, self.top, bottom = field, field.by_delay(value.top), field.by_delay(value.bottom)
        self.common = bottom[_NO_DELAY]
        for part in bottom.values():
            self.common = self.common.gcd(part)
        self.bottom = {delay: part / self.common for delay, part in bottom.items()}
        self.loops = [delay for delay in bottom if delay != 0]
        degrees = zip(field.atoms, value.top.degrees(), value.bottom.degrees(), strict=True)
        self.others = [i for i, (atom, *used) in enumerate(degrees) if atom != S and atom.has(S) and max(used) > 0]
        self.rational = not self.others
        self._earlier: dict[Delay, list[tuple[int, Delay]]] = {}  # SymPy subtracts slowly
        self._listed: tuple[list[Delay], list[Delay]] | None = None  # the delays so far, and a heap of the next

    def delays(self, t: sympy.Expr, most: int) -> list[Delay] | None:
        """Those of the long division up to the number t in rising order, or None if there are too many."""
        return found if len(found := self.first_delays(t, most + 1)) <= most else None

    def first_delays(self, t: sympy.Expr, most: int) -> list[Delay]:
        """The same, cut short if there are too many."""
        found, waiting = self._listed or ([], sorted(self.top))
        if waiting and len(found) < most and waiting[0] <= t:
            found, waiting, seen = found.copy(), waiting.copy(), set(waiting)
            while waiting and len(found) < most and waiting[0] <= t:
                found.append(heapq.heappop(waiting))
                for later in {found[-1] + loop for loop in self.loops} - seen:
                    seen.add(later)
                    heapq.heappush(waiting, later)
        self._listed = found, waiting
        return found[: bisect_right(found, t, hi=min(len(found), most))]

    def divided(self, delays: Sequence[Delay], read: Callable[[fmpz_mpoly], E]) -> dict[Delay, E]:
        """F_τ for the delays, in the field that `read` leads to."""
        return dict(self.dividing(delays, read))

    def dividing(self, delays: Iterable[Delay], read: Callable[[fmpz_mpoly], E]) -> Iterator[tuple[Delay, E]]:
        """The same, one delay at a time."""
        lead = read(self.bottom[_NO_DELAY])
        ratios, divisor = [-read(self.bottom[loop]) / lead for loop in self.loops], read(self.common) * lead
        terms: dict[Delay, E] = {}
        for delay in delays:
            parts = [read(self.top[delay]) / divisor] if delay in self.top else []
            if delay not in self._earlier:
                self._earlier[delay] = [(n, delay - loop) for n, loop in enumerate(self.loops)]
            parts += [ratios[n] * terms[before] for n, before in self._earlier[delay] if before in terms]
            terms[delay] = sum(parts[1:], parts[0])
            yield delay, terms[delay]

    def impulses(self) -> list[Delay]:
        """The delays in the numerator whose terms do not vanish for large s, as all that is not rational does."""
        place = self.field.atoms.index(S)
        below = (self.common * self.bottom[_NO_DELAY]).degrees()[place]
        return [
            delay
            for delay, part in self.top.items()
            if any(powers[place] >= below and not any(powers[i] for i in self.others) for powers in part.monoms())
        ]

    @cached_property
    def step(self) -> Delay | None:
        """The longest time of which every loop is a multiple."""
        ratios = [loop / self.loops[0] for loop in self.loops]
        if not ratios or not all(ratio.is_Rational for ratio in ratios):
            return None
        return self.loops[0] * sympy.gcd_list(ratios)

    @cached_property
    def poles(self) -> list[tuple[fmpz_mpoly, int, int]]:
        """The irreducible factors that hold `S`, each with its power in `common` and in bottom[0]."""
        place = self.field.atoms.index(S)
        powers: dict[str, tuple[fmpz_mpoly, list[int]]] = {}
        for side, polynomial in enumerate((self.common, self.bottom[_NO_DELAY])):
            for factor, power in factored(polynomial)[1]:
                if factor.degrees()[place]:
                    powers.setdefault(str(factor), (factor, [0, 0]))[1][side] = int(power)
        return [(factor, fixed, growing) for factor, (fixed, growing) in powers.values()]
