"""Chances that are sums of terms c x^m exp(r x), multiplied out so that each term can be integrated exactly.

Each exponential becomes a variable of a polynomial ring, in which the parts are combined. Where parts are read at
different times, as tested parts are at their ages, each time has its own symbol.
"""

from collections.abc import Iterable, Iterator, Mapping
from math import factorial
from typing import NamedTuple

import sympy

from ....algebra.rational_functions import RationalFunctions, by_powers_of
from ....formulas.formula import formula_of
from ....laws.base import Law, X
from ....laws.pieces import exact_terms
from ....models.parts import Leaf, Structure
from .combining import Combined, Reading, expanded_terms
from .counting import Chances

MOST_TERMS = 5_000


class Term(NamedTuple):
    """coefficient · Π x^power exp(rate x) over the times x in `factors` · Π tail^n over the laws in `tails`."""

    coefficient: sympy.Expr
    factors: Mapping[sympy.Symbol, tuple[int, sympy.Expr]]
    tails: Mapping[Law, int]


class Expander:
    """Gives formulas their variables with `written` and `tail`, and then multiplies a structure out with `terms`."""

    def __init__(self) -> None:
        self._exponentials: dict[tuple[sympy.Symbol, sympy.Expr], sympy.Dummy] = {}
        self._tails: dict[Law, sympy.Dummy] = {}
        self._times: set[sympy.Symbol] = set()

    def written(self, formula: sympy.Expr, time: sympy.Symbol = X) -> sympy.Expr | None:
        """A formula in `X` as a polynomial in this time and its exponentials, or None if it is not one."""
        if (terms := exact_terms(formula)) is None:
            return None
        self._times.add(time)
        return sympy.Add(
            *(
                factor.xreplace({X: time})
                * sympy.exp(shift)
                * (self._exponentials.setdefault((time, rate), sympy.Dummy(positive=True)) if rate != 0 else 1)
                for factor, rate, shift in terms
            )
        )

    def tail(self, law: Law) -> sympy.Expr:
        """A variable for the tail of a law that is not looked into."""
        return self._tails.setdefault(law, sympy.Dummy(positive=True))

    def terms(
        self, structure: Structure, chances: Mapping[Leaf, Chances[sympy.Expr]], reading: Reading
    ) -> list[Term] | None:
        """What is read from the structure, term by term, or None if there would be too many."""
        moving = {*self._times, *self._exponentials.values(), *self._tails.values()}
        sizes = {
            leaf: sum(bool(term.free_symbols & moving) for term in sympy.Add.make_args(sympy.expand_mul(own.working)))
            for leaf, own in chances.items()
            if own.working.free_symbols & moving
        }
        if expanded_terms(structure, sizes) > MOST_TERMS:
            return None
        field = RationalFunctions()
        value = reading(Combined(structure, field, lambda leaf: Chances(*map(field.convert, chances[leaf]))))
        value.within(field.ring)
        places = [i for i, atom in enumerate(field.atoms) if atom in moving]
        if any(value.bottom.degrees()[i] > 0 for i in places):
            return None
        bottom, terms = field.polynomial(value.bottom), []
        for powers, top in by_powers_of(value.top, places).items():
            share = field.polynomial(top) / bottom
            is_number = share.top.is_constant() and share.bottom.is_constant()
            coefficient = field.to_sympy(share) if is_number else formula_of(share, field).expr
            terms.append(self._term(coefficient, {field.atoms[i]: n for i, n in zip(places, powers, strict=True) if n}))
        return terms

    def terms_of_working(
        self, structure: Structure, working: Mapping[Leaf, sympy.Expr | None], reading: Reading
    ) -> list[Term] | None:
        """From each leaf's chance of working, which is None where it could not be `written`."""
        chances = {leaf: Chances(own, 1 - own, sympy.S.Zero) for leaf, own in working.items() if own is not None}
        return self.terms(structure, chances, reading) if len(chances) == len(working) else None

    def _term(self, coefficient: sympy.Expr, powers: Mapping[sympy.Expr, int]) -> Term:
        def rates(time: sympy.Symbol) -> Iterator[sympy.Expr]:
            named = self._exponentials.items()
            return (rate * powers[name] for (own, rate), name in named if own == time and name in powers)

        factors = {time: (powers.get(time, 0), sympy.Add(*rates(time))) for time in self._times}
        tails = {law: powers[name] for law, name in self._tails.items() if name in powers}
        return Term(coefficient, {time: pair for time, pair in factors.items() if pair != (0, 0)}, tails)


def gathered(terms: Iterable[tuple[sympy.Expr, sympy.Expr]]) -> sympy.Expr:
    """The sum of these products (coefficient, value), with 1 - p for p - 1 and each such coefficient written once."""
    groups: dict[tuple[sympy.Expr, ...], list[tuple[sympy.Expr, sympy.Expr]]] = {}
    for coefficient, value in terms:
        size, factors = coefficient.as_coeff_mul()
        turned = []
        for base, power in (factor.as_base_exp() for factor in factors):
            sign = -1 if base.is_Add and power.is_Integer and base.as_coeff_Add()[0] < 0 else 1
            size *= sign**power
            turned.append((sign * base) ** power)
        groups.setdefault(tuple(turned), []).append((size, value))
    products = []
    for factors, values in groups.items():
        sign = -1 if factors and sum(size for size, _ in values) < 0 else 1  # so that the bracket reads as a chance
        inside = sympy.Add(*(sympy.Mul(sign * size, *sympy.Mul.make_args(value)) for size, value in values))
        products.append(sympy.Mul(sign, *factors, inside))
    return sympy.Add(*products)


def monomial_integral(power: int, rate: sympy.Expr, low: sympy.Expr, high: sympy.Expr) -> sympy.Expr:
    """The integral of x^power exp(rate x) from `low` to `high`, which may be infinite."""
    if rate == 0:
        return (high ** (power + 1) - low ** (power + 1)) / (power + 1)
    decay = sympy.factor_terms(-rate) if rate.is_Add else -rate

    def beyond(x: sympy.Expr) -> sympy.Expr:
        """Times decay^(power + 1)/power!."""
        if x == sympy.oo:
            return sympy.S.Zero
        return sympy.exp(sympy.Mul(-1, x, decay)) * sympy.Add(
            *((decay * x) ** j / factorial(j) for j in range(power + 1))
        )

    return sympy.Mul(factorial(power), beyond(low) - beyond(high), decay ** -(power + 1))
