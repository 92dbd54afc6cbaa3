"""Integrating sums of products of powers, exponentials, tails and densities over one time.

A power times an exponential is integrated outright. So is any set of terms that is the derivative of one product, which
is found by trial. What is left stays an integral, in the time since the lower limit.
"""

from collections.abc import Iterator
from math import perm

import sympy
from sympy.core.symbol import Str

from ... import limits
from ...algebra.factoring import factorized
from ...algebra.linear.elimination import sum_by_key
from ...algebra.rational_functions import RationalFunction, RationalFunctions
from ...formulas.formula import formula_of
from ...laws.base import ONE, ZERO
from ...laws.general import Distribution, Slope, Tail
from ...laws.renewal.sums import terms_of
from ...numerics.nested import NestedIntegral

_MOST_TERMS = 2_000
_COMPLEMENTS = {Tail: Distribution, Distribution: Tail}
_Terms = dict[tuple[sympy.Expr, sympy.Expr], RationalFunction]
"""The constant of each term, by the exponent of its exponential and the product of its other factors."""


class Integrands:
    """The algebra of such sums. `whole` has the laws whose tails start from 1."""

    def __init__(self, t: sympy.Symbol) -> None:
        self.field, self.times = RationalFunctions(), [t]
        self.whole: set[Str] = set()
        self._gaps: dict[sympy.Symbol, sympy.Symbol] = {}

    def new_time(self) -> sympy.Symbol:
        time, gap = sympy.Dummy(positive=True), sympy.Dummy(positive=True)
        self.times += [time, gap]
        self._gaps[time] = gap
        return time

    def integral(self, body: sympy.Expr, x: sympy.Symbol, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
        """Over x from low to high, under integral signs."""
        total, gap = [], self._gaps[x]
        for (exponent, functions), polynomial in self._by_functions(self._terms(body.xreplace({x: low + gap}))).items():
            outside, inside = polynomial.as_independent(gap, as_Add=False)
            if inside.is_Add and inside.xreplace({gap: ZERO}).is_negative:
                outside, inside = -outside, -inside
            before, within = functions.as_independent(gap, as_Add=False)
            outside, inside = outside * before, inside * within
            decay = _decay(exponent, self.times)
            outside, inside = (outside, inside * decay) if exponent.has(gap) else (outside * decay, inside)
            total.append(outside * NestedIntegral(inside, (gap, 0, sympy.expand(high - low))))
        return sympy.Add(*total)

    def laid_out(self, expr: sympy.Expr) -> sympy.Expr:
        groups = self._by_functions(self._shortest(self._terms(expr))).items()
        return sympy.Add(*(sympy.Mul(own, functions, _decay(e, self.times)) for (e, functions), own in groups))

    def _terms(self, expr: sympy.Expr) -> _Terms:
        parts = []
        for term in terms_of(expr, [*self.times, Tail, Distribution, Slope, sympy.exp]):
            exponent, factors = ZERO, []
            constants: list[sympy.Expr] = []
            for factor in sympy.Mul.make_args(term):
                base, n = factor.as_base_exp()
                if isinstance(factor, sympy.exp):
                    exponent += n
                elif isinstance(base, Tail | Distribution | Slope):
                    factors.append(self._tidy(base) ** n)
                else:
                    (factors if factor.has(NestedIntegral, *self.times) else constants).append(factor)
            if ZERO not in factors:
                parts.append(((sympy.expand(exponent), sympy.Mul(*factors)), self.field.convert(sympy.Mul(*constants))))
        limits.require(len(parts), _MOST_TERMS, "the number of terms in the formula", "give values and evaluate it")
        return {key: value for key, value in sum_by_key(parts).items() if not self.field.is_zero(value)}

    def _tidy(self, function: sympy.Expr) -> sympy.Expr:
        name, age = function.args[0], sympy.expand(function.args[1])
        if age == 0 and name in self.whole and not isinstance(function, Slope):
            return ONE if isinstance(function, Tail) else ZERO
        return function.func(name, age)

    def _sum(self, terms: _Terms) -> sympy.Expr:
        return sympy.Add(*(self._constant(c) * sympy.exp(e) * rest for (e, rest), c in terms.items()))

    def _constant(self, value: RationalFunction) -> sympy.Expr:
        return factorized(self.field.to_sympy(value))

    def _by_functions(self, terms: _Terms) -> dict[tuple[sympy.Expr, sympy.Expr], sympy.Expr]:
        """The polynomial in the times, factored, that multiplies each exponential and product of functions."""
        parts = []
        for (exponent, product), constant in terms.items():
            powers, functions = sympy.sift(sympy.Mul.make_args(product), lambda f: f.as_base_exp()[0].is_Atom, True)
            parts.append(((exponent, sympy.Mul(*functions)), constant * self.field.convert(sympy.Mul(*powers))))
        return {key: formula_of(value, self.field).expr for key, value in sum_by_key(parts).items()}

    def _shortest(self, terms: _Terms) -> _Terms:
        """With each tail written as 1 - F, or the reverse, wherever that saves a term or a minus sign."""

        def length(own: _Terms) -> tuple[int, int]:
            return len(own), sum(value.top.coeffs()[-1] < 0 for value in own.values())

        chances = {
            (f.args[0], f.args[1]) for _, product in terms for f, _ in _powers(product) if type(f) in _COMPLEMENTS
        }
        for arguments in 2 * sorted(chances, key=str):
            forms = [terms, *(self._without(terms, kind(*arguments)) for kind in _COMPLEMENTS)]
            terms = min(forms, key=length)
        return terms

    def _without(self, terms: _Terms, chance: sympy.Expr) -> _Terms:
        other, parts = _COMPLEMENTS[type(chance)](*chance.args), []
        for (exponent, product), constant in terms.items():
            n = int(dict(_powers(product)).get(chance, 0))
            for j in range(n + 1):
                share = self.field.integer((-1) ** j * int(sympy.binomial(n, j)))
                parts.append(((exponent, product / chance**n * other**j), constant * share))
        return {key: value for key, value in sum_by_key(parts).items() if not self.field.is_zero(value)}

    def primitive(self, body: sympy.Expr, x: sympy.Symbol) -> tuple[sympy.Expr, sympy.Expr]:
        """An antiderivative of as many terms as have one, and the others."""
        found, rest = [], {}
        for (exponent, product), constant in self._shortest(self._terms(body)).items():
            others, own = product.as_independent(x, as_Add=False)
            if own.is_polynomial(x) and not own.has(NestedIntegral, sympy.Function):
                n, rate = int(sympy.degree(own, x)), factorized(exponent.diff(x))
                steps = ((-1) ** j * perm(n, j) * x ** (n - j) / rate ** (j + 1) for j in range(n + 1))
                polynomial = x ** (n + 1) / (n + 1) if rate == 0 else sympy.Add(*steps)
                found.append(self._constant(constant) * others * sympy.exp(exponent) * polynomial)
            else:
                rest[exponent, product] = constant
        while step := next(self._derivatives(rest, x), None):
            found.append(step[0])
            rest = step[1]
        return sympy.Add(*found), self._sum(rest)

    def _derivatives(self, terms: _Terms, x: sympy.Symbol) -> Iterator[tuple[sympy.Expr, _Terms]]:
        """Each product whose derivative is among the terms, with the terms that it leaves."""
        for (exponent, product), constant in terms.items():
            factors = [f for f, _ in _powers(product) if f.has(x)]
            densities = [f for f in factors if isinstance(f, Slope)]
            if len(densities) != 1 or any(isinstance(f, NestedIntegral) for f in factors):
                continue
            kinds = [kind for kind in _COMPLEMENTS if kind(*densities[0].args) in factors] or _COMPLEMENTS
            for kind in kinds:
                trial = sympy.exp(exponent) * product / densities[0] * kind(*densities[0].args)
                if (own := (slope := self._terms(trial.diff(x))).get((exponent, product))) is None:
                    continue
                share = constant / own
                left = sum_by_key([*terms.items(), *((key, -share * value) for key, value in slope.items())])
                left = {key: value for key, value in left.items() if not self.field.is_zero(value)}
                if left.keys() < terms.keys():
                    yield self._constant(share) * trial, left


def _powers(product: sympy.Expr) -> list[tuple[sympy.Expr, sympy.Expr]]:
    return [factor.as_base_exp() for factor in sympy.Mul.make_args(product)]


def _decay(exponent: sympy.Expr, times: list[sympy.Symbol]) -> sympy.Expr:
    """exp(-λ(t - x)) or exp(-(λ + μ)t): the exponent gathered by rates or by times, whichever is shorter."""

    def gathered(by_times: bool) -> sympy.Expr:
        pairs = []
        for term in sympy.Add.make_args(exponent):
            number, rest = term.as_coeff_Mul()
            rate, time = rest.as_independent(*times, as_Add=False)
            pairs.append((time, number * rate) if by_times else (rate, number * time))
        products = []
        for shared, total in sum_by_key(pairs).items():
            number, total = total.as_content_primitive()
            is_decay = total.is_Add and (by_times or total.coeff(times[0]).is_negative)
            products.append(sympy.Mul(-number, shared, -total) if is_decay else sympy.Mul(number, shared, total))
        return sympy.Add(*products)

    return sympy.exp(min(gathered(False), gathered(True), key=sympy.count_ops))
