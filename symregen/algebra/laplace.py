"""Laplace transforms with their delays split off, and their exact inverses.

A transform is a quotient N/D of sums Σ e^(-τs) N_τ(s). Long division turns it into Σ e^(-τs) F_τ(s),
and only the delays τ ≤ t matter at time t. Each F_τ is the transform of a function with no kinks.
"""

import heapq
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TypeAlias

import sympy
from flint import fmpz_mpoly

from .elimination import Element
from .exponential import MatrixExponential, Mode, Terms, Z
from .expressions import parameter
from .polynomials import Polynomial, Polynomials
from .rational_functions import RationalFunction, RationalFunctions, factored

S = parameter("(Laplace variable)")  # no parameter of the user's can have this name
Delay: TypeAlias = sympy.Expr
_NOW = sympy.S.Zero


class Lag(sympy.Function):
    """Lag(d) stands for e^(-ds)."""


class Transforms(RationalFunctions):
    """Rational functions in which every delay is a variable of its own, free of `S`."""

    def atom(self, expr: sympy.Expr) -> RationalFunction:
        if isinstance(expr, sympy.exp) and (lagged := _lagged(expr)) != expr:
            return self.convert(lagged)  # type: ignore[no-any-return]
        if isinstance(expr, sympy.RootSum) and (body := _lagged(expr.fun.expr)) != expr.fun.expr:
            lags = list(body.atoms(Lag))
            parts = (
                _root_sum(expr, body.xreplace({other: sympy.S(int(other == lag)) for other in lags})) * lag
                for lag in lags
            )
            if body.xreplace(dict.fromkeys(lags, _NOW)) == 0:
                return self.sum(map(self.convert, parts))  # type: ignore[no-any-return]
        return super().atom(expr)

    def in_powers(self, polynomial: fmpz_mpoly) -> Polynomial:
        """A polynomial's coefficients by the power of `S`."""
        return [self.polynomial(part) for part in self._split(polynomial)]

    def _split(self, polynomial: fmpz_mpoly) -> list[fmpz_mpoly]:
        place, ring = self.atoms.index(S), polynomial.context()
        parts: list[dict[tuple[int, ...], int]] = [{} for _ in range(polynomial.degrees()[place] + 1)]
        for powers, coefficient in polynomial.terms():
            parts[powers[place]][(*powers[:place], 0, *powers[place + 1 :])] = coefficient
        return [ring.from_dict(part) for part in parts]

    def by_delay(self, polynomial: fmpz_mpoly) -> dict[Delay, fmpz_mpoly]:
        lags = {i: atom.args[0] for i, atom in enumerate(self.atoms) if isinstance(atom, Lag)}
        ring = polynomial.context()
        groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
        for powers, coefficient in polynomial.terms():
            rest = tuple(0 if i in lags else n for i, n in enumerate(powers))
            groups.setdefault(tuple(int(powers[i]) for i in lags), {})[rest] = coefficient
        parts: dict[Delay, fmpz_mpoly] = {}
        for key, group in groups.items():
            delay = sympy.Add(*(n * d for n, d in zip(key, lags.values(), strict=True)))
            parts[delay] = parts.get(delay, 0) + ring.from_dict(group)
        return {delay: part for delay, part in parts.items() if not part.is_zero()}


def _root_sum(like: sympy.RootSum, body: sympy.Expr) -> sympy.Expr:
    return sympy.RootSum(like.poly, sympy.Lambda(like.fun.variables, body), auto=False)


def _lagged(expr: sympy.Expr) -> sympy.Expr:
    changes = {}
    for node in expr.atoms(sympy.exp):
        delay = sympy.expand(-node.args[0].diff(S)) if node.args[0].is_polynomial(S) else _NOW
        if delay != 0 and not delay.has(S) and not delay.is_negative:
            changes[node] = Lag(delay) * sympy.exp(sympy.expand(node.args[0].xreplace({S: _NOW})))
    return expr.xreplace(changes)


class Delayed:
    """A transform as Σ e^(-τs) top[τ], over `common` times Σ e^(-τs) bottom[τ]."""

    def __init__(self, value: RationalFunction, field: Transforms) -> None:
        field.convert(S)
        value.within(field.ring)
        self.field, self.top, bottom = field, field.by_delay(value.top), field.by_delay(value.bottom)
        self.common = bottom[_NOW]
        for part in bottom.values():
            self.common = self.common.gcd(part)
        self.bottom = {delay: part / self.common for delay, part in bottom.items()}
        self.loops = [delay for delay in bottom if delay != 0]
        degrees = zip(field.atoms, value.top.degrees(), value.bottom.degrees(), strict=True)
        self.rational = not any(atom != S and atom.has(S) and max(above, below) > 0 for atom, above, below in degrees)

    def delays(self, t: sympy.Expr, most: int) -> list[Delay] | None:
        """Those of the long division up to the number t in rising order, or None if there are too many."""
        waiting = sorted(delay for delay in self.top if delay <= t)
        found: list[Delay] = []
        seen = set(waiting)
        while waiting and len(found) <= most:
            found.append(heapq.heappop(waiting))
            for later in (found[-1] + loop for loop in self.loops):
                if later not in seen and later <= t:
                    seen.add(later)
                    heapq.heappush(waiting, later)
        return found if len(found) <= most else None

    def divided(self, delays: Sequence[Delay], read: Callable[[fmpz_mpoly], Element]) -> dict[Delay, Element]:
        """F_τ for the delays, in the field that `read` leads to."""
        bottom, common = {delay: read(part) for delay, part in self.bottom.items()}, read(self.common)
        terms: dict[Delay, Element] = {}
        for delay in delays:
            parts = [read(self.top[delay]) / common] if delay in self.top else []
            parts += [-bottom[loop] * terms[delay - loop] for loop in self.loops if delay - loop in terms]
            terms[delay] = sum(parts[1:], parts[0]) / bottom[_NOW]
        return terms

    def impulse_at(self, t: sympy.Expr, most: int) -> bool:
        """Whether F_t tends to a limit other than 0 for large s, as far as `most` delays can tell."""
        place = self.field.atoms.index(S)
        below = (self.common * self.bottom[_NOW]).degrees()[place]
        if not self.rational or all(part.degrees()[place] < below for part in self.top.values()):
            return False
        delays = self.delays(t, most)
        if not delays or delays[-1] != t:
            return False

        def leading(polynomial: fmpz_mpoly) -> Element:
            if polynomial is self.common:
                return self.field.in_powers(polynomial)[-1]
            in_top = any(polynomial is part for part in self.top.values())
            degree = below if in_top else self.bottom[_NOW].degrees()[place]
            return self.field.sum(self.field.in_powers(polynomial)[int(degree) :])

        return not self.field.is_zero(self.divided(delays, leading)[t])

    @cached_property
    def poles(self) -> list[tuple[fmpz_mpoly, int, int]]:
        """The irreducible factors that hold `S`, each with its power in `common` and in bottom[0]."""
        place = self.field.atoms.index(S)
        powers: dict[str, tuple[fmpz_mpoly, list[int]]] = {}
        for side, polynomial in enumerate((self.common, self.bottom[_NOW])):
            for factor, power in factored(polynomial)[1]:
                if factor.degrees()[place]:
                    powers.setdefault(str(factor), (factor, [0, 0]))[1][side] = int(power)
        return [(factor, fixed, growing) for factor, (fixed, growing) in powers.values()]


def exponential_terms(value: RationalFunction, field: Transforms) -> Terms:
    """The function whose transform is this rational function of `S`, leaving out any impulse at 0."""
    value.within(field.ring)
    top, bottom = field.in_powers(value.top), field.in_powers(value.bottom)
    if len(bottom) == 1:
        return {}
    # The corner of the resolvent of a chain of companion matrices is 1/bottom.
    rows: dict[int, dict[int, Element]] = {}
    for factor in (factor for factor, power in field.factor(bottom) for _ in range(power)):
        first, last = len(rows), len(rows) + len(factor) - 2
        rows |= {i: {i: field.zero, i + 1: field.one} for i in range(first, last + 1)}
        rows[last] |= {first + n: -c for n, c in enumerate(factor[:-1]) if not field.is_zero(c)}
    del rows[last][last + 1]
    ring, terms = Polynomials(field), {}
    for mode, by_power in MatrixExponential(field, rows).row(0)[last].items():
        total: list[Polynomial] = [[] for _ in range(max(by_power, default=-1) + 1)]
        for coefficient in reversed(top):  # Horner's rule, with d/dt for s
            weight = [coefficient / bottom[-1]]
            for n, (own, higher) in enumerate(zip(total, [*total[1:], []], strict=False)):
                slope = ring.add(ring.divide([field.zero, *own], mode.coefficients)[1], higher)
                total[n] = ring.add(slope, ring.multiply(by_power.get(n, []), weight))
        terms[mode] = {n: numerator for n, numerator in enumerate(total) if numerator}
    return terms


def in_real_form(terms: Terms, t: sympy.Expr, field: Transforms, tidy: Callable[[Element], sympy.Expr]) -> sympy.Expr:
    """The terms at time t, with `tidy` laying out each coefficient."""
    if t == 0:
        firsts = (by[0][-1] for mode, by in terms.items() if len(by.get(0, ())) == mode.degree)
        return tidy(field.sum(firsts))
    return sympy.Add(*(_one_mode(mode, by_power, t, field, tidy) for mode, by_power in terms.items() if by_power))


def _one_mode(
    mode: Mode,
    by_power: Mapping[int, Polynomial],
    t: sympy.Expr,
    field: Transforms,
    tidy: Callable[[Element], sympy.Expr],
) -> sympy.Expr:
    def gathered(*weights: Element) -> sympy.Expr:
        """The polynomial in t whose coefficients are this combination of each numerator's."""
        sums = {n: field.sum(w * c for w, c in zip(weights, cs, strict=False)) for n, cs in by_power.items()}
        return sympy.Add(*(tidy(value) * t**n / sympy.factorial(n) for n, value in sums.items()))

    if mode.degree == 1:
        return gathered(field.one) * sympy.exp(-t * tidy(mode.coefficients[0]))
    if mode.degree > 2:
        body = sympy.Add(*(gathered(*[field.zero] * j, field.one) * Z**j for j in range(mode.degree)))
        return mode.residues(body * sympy.exp(Z * t))
    half = mode.coefficients[1] / field.integer(2)
    square = tidy(half * half - mode.coefficients[0])
    even, odd = (sympy.cos, sympy.sin) if square.is_nonpositive else (sympy.cosh, sympy.sinh)
    size, radicand = sympy.expand(-square if square.is_nonpositive else square).as_content_primitive()
    gap = sympy.sqrt(size) * sympy.sqrt(radicand)
    waves = gathered(field.zero, field.one) * even(gap * t) + gathered(field.one, -half) * odd(gap * t) / gap
    return sympy.exp(-t * tidy(half)) * sympy.factor_terms(waves)
