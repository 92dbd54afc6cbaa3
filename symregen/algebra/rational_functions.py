"""Rational functions on FLINT's integer polynomials.

Whatever is not a sum, product or integer power (a parameter, exp(-λd), G*(λ)) becomes one more
variable when it is first met. Relations between variables are ignored, which can leave a result
less reduced than it might be but never wrong.
"""

from collections.abc import Collection, Hashable, Sequence
from functools import reduce
from math import comb, prod
from operator import mul
from typing import cast

import sympy
from flint import fmpq, fmpq_mpoly_ctx, fmpz_mpoly, fmpz_mpoly_ctx

from .. import limits
from ..progress import with_progress
from .budget import charge_effort
from .fields import ExactField, Field
from .linear.elimination import Balance, E, Row, rows_of
from .linear.fraction_free import product, solve_polynomial

_TERMS_TO_COMPARE = 100


def _ring(variables: int) -> fmpz_mpoly_ctx:
    charge_effort(variables / 10)
    return fmpz_mpoly_ctx.get(("x", variables), "lex")


def factored(polynomial: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    """The content and the irreducible factors with their powers."""
    charge_effort(len(polynomial) * int(sum(polynomial.degrees())) ** 2 / 500)
    try:
        return polynomial.factor()
    except OverflowError:  # python-flint 0.9 cannot sort integer factors with long coefficients
        ring = polynomial.context()
        content, factors = fmpq_mpoly_ctx.get(ring.names(), "lex").from_dict(polynomial.to_dict()).factor()
        return content.p, [(ring.from_dict({key: c.p for key, c in part.terms()}), n) for part, n in factors]


def by_powers_of(polynomial: fmpz_mpoly, places: Collection[int]) -> dict[tuple[int, ...], fmpz_mpoly]:
    """For each product of powers of the variables at these places, the polynomial in the others that multiplies it."""
    groups: dict[tuple[int, ...], dict[tuple[int, ...], int]] = {}
    for powers, coefficient in polynomial.terms():
        rest = tuple(0 if i in places else n for i, n in enumerate(powers))
        groups.setdefault(tuple(int(powers[i]) for i in places), {})[rest] = coefficient
    return {key: polynomial.context().from_dict(group) for key, group in groups.items()}


class RationalFunction:
    """top/bottom in lowest terms, the bottom with a positive leading coefficient."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: fmpz_mpoly, bottom: fmpz_mpoly) -> None:
        self.top, self.bottom = top, bottom

    @staticmethod
    def reduced(top: fmpz_mpoly, bottom: fmpz_mpoly) -> "RationalFunction":
        if bottom.is_zero():
            raise ZeroDivisionError
        common = top.gcd(bottom)
        if bottom.leading_coefficient() < 0:
            common = -common
        return RationalFunction(top, bottom) if common.is_one() else RationalFunction(top / common, bottom / common)

    def within(self, ring: fmpz_mpoly_ctx) -> "RationalFunction":
        """Itself, moved to a ring with at least its variables."""
        if self.top.context() is not ring:
            charge_effort(ring.nvars() / 4 + ring.nvars() ** 2 * (len(self.top) + 1) / 1000)
            self.top, self.bottom = self.top.project_to_context(ring), self.bottom.project_to_context(ring)
        return self

    def _in_one_ring(self, other: "RationalFunction") -> tuple[fmpz_mpoly, ...]:
        mine, theirs = self.top.context(), other.top.context()
        if mine is not theirs:
            ring = mine if mine.nvars() > theirs.nvars() else theirs
            self.within(ring)
            other.within(ring)
        return self.top, self.bottom, other.top, other.bottom

    def __add__(self, other: "RationalFunction") -> "RationalFunction":
        a, b, c, d = self._in_one_ring(other)
        if b == d:
            return RationalFunction(a + c, b) if b.is_one() else self.reduced(a + c, b)
        common = b.gcd(d)
        b, d = b / common, d / common
        part = self.reduced(product(a, d) + product(c, b), common)
        return RationalFunction(part.top, product(product(part.bottom, b), d))

    def __neg__(self) -> "RationalFunction":
        return RationalFunction(-self.top, self.bottom)

    def __sub__(self, other: "RationalFunction") -> "RationalFunction":
        return self + -other

    def __mul__(self, other: "RationalFunction") -> "RationalFunction":
        a, b, c, d = self._in_one_ring(other)
        if b.is_one() and d.is_one():
            return RationalFunction(product(a, c), b)
        left, right = self.reduced(a, d), self.reduced(c, b)
        return RationalFunction(product(left.top, right.top), product(left.bottom, right.bottom))

    def __truediv__(self, other: "RationalFunction") -> "RationalFunction":
        if other.top.is_zero():
            raise ZeroDivisionError
        sign = 1 if other.top.leading_coefficient() > 0 else -1
        return self * RationalFunction(other.bottom * sign, other.top * sign)

    def __pow__(self, power: int) -> "RationalFunction":
        for side in (self.top, self.bottom) if power > 2 else ():
            dense = prod(int(degree) * power + 1 for degree in side.degrees())
            terms = min(dense, comb(len(side) + power - 1, power)) if len(side) > 1 else 1
            limits.require(terms, limits.TERMS, "the number of terms in a power", "give some parameters values")
        return RationalFunction(self.top**power, self.bottom**power)


class RationalFunctions(ExactField[RationalFunction]):
    """The rational functions of `atoms`, a list that grows as expressions are converted.

    >>> field, x = RationalFunctions(), sympy.Symbol("x")
    >>> field.to_sympy(field.convert((x**2 - 1) / (x - 1)))
    x + 1
    """

    def __init__(self) -> None:
        self.atoms: list[sympy.Expr] = []
        self.ring = _ring(0)
        super().__init__()

    def rational(self, value: fmpq) -> RationalFunction:
        return RationalFunction(self.ring.constant(value.p), self.ring.constant(value.q))

    def atom(self, expr: sympy.Expr) -> RationalFunction:
        if expr.is_Pow:
            if expr.exp.is_Rational and expr.exp.p < 0:
                return self.one / self.convert(sympy.Pow(expr.base, -expr.exp))
            for known in self.atoms:  # x^(a + 1) is x times x^a
                if known.is_Pow and known.base == expr.base and (step := expr.exp - known.exp).is_Integer:
                    return self.convert(known) * self.convert(expr.base**step)
        self.atoms.append(expr)
        self.ring = _ring(len(self.atoms))
        return self.polynomial(self.ring.gen(len(self.atoms) - 1))

    def polynomial(self, top: fmpz_mpoly) -> RationalFunction:
        return RationalFunction(top, top.context().constant(1))

    def is_zero(self, value: RationalFunction) -> bool:
        return value.top.is_zero()

    def to_sympy(self, value: RationalFunction) -> sympy.Expr:
        return self.polynomial_to_sympy(value.top) / self.polynomial_to_sympy(value.bottom)

    def polynomial_to_sympy(self, polynomial: fmpz_mpoly) -> sympy.Expr:
        charge_effort(10 * len(polynomial))
        return sympy.Add(
            *(
                sympy.Mul(int(coefficient), *(self.atoms[i] ** int(n) for i, n in enumerate(powers) if n))
                for powers, coefficient in with_progress(polynomial.terms(), len(polynomial), "writing terms")
            )
        )

    def export(self, value: RationalFunction, target: Field[E]) -> E:
        if target is self:
            return cast(E, value)
        return self.export_polynomial(value.top, target) / self.export_polynomial(value.bottom, target)

    def export_polynomial(self, polynomial: fmpz_mpoly, target: Field[E]) -> E:
        return target.sum(
            reduce(
                mul,
                (target.convert(self.atoms[i]) ** int(n) for i, n in enumerate(powers) if n),
                target.integer(coefficient),
            )
            for powers, coefficient in polynomial.terms()
        )

    def factor(self, coefficients: Sequence[RationalFunction]) -> list[tuple[list[RationalFunction], int]]:
        count = len(self.atoms)
        wider = _ring(count + 1)
        cleared = self._without_denominators(dict(enumerate(coefficients)))
        whole = sum(part.project_to_context(wider) * wider.gen(count) ** n for n, part in cleared.items())
        factors = []
        for factor, power in factored(whole)[1]:
            terms: list[dict[tuple[int, ...], int]] = [{} for _ in range(factor.degrees()[count] + 1)]
            for powers, coefficient in factor.terms():
                terms[powers[count]][powers[:count]] = coefficient
            parts = [self.ring.from_dict(part) for part in terms]
            if len(parts) > 1:
                factors.append(([RationalFunction.reduced(part, parts[-1]) for part in parts], int(power)))
        return factors

    def equality_key(self, value: RationalFunction) -> Hashable:
        is_short = len(value.top) + len(value.bottom) < _TERMS_TO_COMPARE
        return (str(value.top), str(value.bottom)) if is_short else id(value)

    def _solve_lumped(
        self, balance: Balance[RationalFunction], columns: Sequence[Sequence[RationalFunction]], only: int | None
    ) -> list[list[RationalFunction]]:
        rows = [self._without_denominators(row) for row in rows_of(self, balance, columns)]
        return solve_polynomial(rows, len(columns), only, RationalFunction.reduced, self.zero)

    def _without_denominators(self, row: Row[RationalFunction]) -> Row[fmpz_mpoly]:
        multiple = self.ring.constant(1)
        for value in row.values():
            bottom = value.within(self.ring).bottom
            if not bottom.is_one():
                multiple *= bottom / bottom.gcd(multiple)
        return {j: value.top * (multiple / value.bottom) for j, value in row.items()}
