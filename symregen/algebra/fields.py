"""The number systems that measures are computed in, and the simplest of them, the rationals.

Elements have + - * / and integer powers. Everything enters a field as a SymPy expression.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from functools import reduce
from operator import add, mul
from typing import Generic, TypeVar

import sympy
from flint import fmpq, fmpq_poly

from .budget import charge_effort
from .linear.elimination import Balance, E, Element, Row, eliminate
from .linear.lifting import solve_rational
from .linear.lumping import solve_lumped

Target = TypeVar("Target", bound=Element)


class NotInField(Exception):
    """An expression needs a larger field."""


class Field(ABC, Generic[E]):
    """A number system: conversion into it, and linear solving over it."""

    def __init__(self) -> None:
        self._converted: dict[sympy.Expr, E] = {}
        self.zero = self.rational(fmpq(0))
        self.one = self.rational(fmpq(1))

    @abstractmethod
    def rational(self, value: fmpq) -> E:
        """A rational number as an element."""

    @abstractmethod
    def atom(self, expr: sympy.Expr) -> E:
        """An expression that is not a rational, sum, product or integer power, as an element."""

    @abstractmethod
    def is_zero(self, value: E) -> bool:
        """Whether the value is known to be exactly zero."""

    def convert(self, expr: sympy.Expr) -> E:
        """An expression as an element."""
        value = self._converted.get(expr)
        if value is None:
            charge_effort()
            value = self._converted[expr] = self._convert(expr)
        return value

    def define_symbol(self, symbol: sympy.Symbol, value: E) -> None:
        """From now on the symbol stands for this element."""
        self._converted[symbol] = value

    def _convert(self, expr: sympy.Expr) -> E:
        if expr.is_Rational:
            return self.rational(fmpq(expr.p, expr.q))
        if expr.is_Add or expr.is_Mul:
            return reduce(add if expr.is_Add else mul, map(self.convert, expr.args))
        if expr.is_Pow and expr.exp.is_Integer:
            power = self.convert(expr.base) ** abs(int(expr.exp))
            return power if expr.exp.p > 0 else self.one / power
        return self.atom(expr)

    def integer(self, value: int) -> E:
        return self.rational(fmpq(value))

    def sum(self, values: Iterable[E]) -> E:
        terms = iter(values)
        return reduce(add, terms, next(terms, self.zero))

    def solve(self, balance: Balance[E], columns: Sequence[Sequence[E]], only: int | None = None) -> list[list[E]]:
        """For each right-hand side, every unknown; or a list of just the unknown `only`, which is far cheaper."""
        return eliminate(self, balance, columns, only)

    def solve_for(self, unknown: int, balance: Balance[E], columns: Sequence[Sequence[E]]) -> list[E]:
        """One unknown, for each right-hand side."""
        return [value for (value,) in self.solve(balance, columns, unknown)]

    def absorb_row(self, row: Row[E], weight: E, pivot: E, pivot_row: Row[E], drop: int) -> Row[E]:
        """Any multiple of row + (weight/pivot)·pivot_row, without the key `drop`. May reuse `row`."""
        share = weight / pivot
        for j, value in pivot_row.items():
            if j != drop:
                row[j] = row[j] + share * value if j in row else share * value
        return row

    def quotient(self, top: E, bottom: E) -> E:
        """The ratio of two entries of a row, as an element."""
        return top / bottom


class ExactField(Field[E]):
    """A field in which equality is decidable and polynomials factor."""

    def solve(self, balance: Balance[E], columns: Sequence[Sequence[E]], only: int | None = None) -> list[list[E]]:
        return solve_lumped(balance, columns, only, self.equality_key, self._solve_lumped)

    @abstractmethod
    def equality_key(self, value: E) -> Hashable:
        """Something hashable that only equal elements share."""

    @abstractmethod
    def _solve_lumped(self, balance: Balance[E], columns: Sequence[Sequence[E]], only: int | None) -> list[list[E]]:
        """What `eliminate` gives."""

    @abstractmethod
    def to_sympy(self, value: E) -> sympy.Expr:
        """An element as an expression, with no care for its looks."""

    @abstractmethod
    def export(self, value: E, target: Field[Target]) -> Target:
        """An element of this field as one of another."""

    @abstractmethod
    def factor(self, coefficients: Sequence[E]) -> list[tuple[list[E], int]]:
        """The monic irreducible factors of a polynomial, constant term first, with their multiplicities."""


class Rationals(ExactField[fmpq]):
    """FLINT's rational numbers.

    >>> Rationals().convert(sympy.Rational(1, 3) + 1)
    4/3
    """

    def rational(self, value: fmpq) -> fmpq:
        return value

    def atom(self, expr: sympy.Expr) -> fmpq:
        raise NotInField

    def is_zero(self, value: fmpq) -> bool:
        return not value

    def equality_key(self, value: fmpq) -> Hashable:
        return value.p, value.q

    def _solve_lumped(
        self, balance: Balance[fmpq], columns: Sequence[Sequence[fmpq]], only: int | None
    ) -> list[list[fmpq]]:
        return solve_rational(self, balance, columns, only)

    def to_sympy(self, value: fmpq) -> sympy.Expr:
        return sympy.Rational.from_coprime_ints(int(value.p), int(value.q))

    def export(self, value: fmpq, target: Field[Target]) -> Target:
        return target.rational(value)

    def factor(self, coefficients: Sequence[fmpq]) -> list[tuple[list[fmpq], int]]:
        _, factors = fmpq_poly(list(coefficients)).factor()
        return [((factor / factor.leading_coefficient()).coeffs(), power) for factor, power in factors]
