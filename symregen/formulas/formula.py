"""Laying out a rational function as an author would: one fraction, factored, each factor positive."""

import re
from functools import cached_property
from math import prod

import sympy
from flint import fmpz_mpoly

from ..algebra.budget import charge_effort, charge_expression
from ..algebra.rational_functions import RationalFunction, RationalFunctions, factored
from ..errors import SymregenError
from ..expressions.bracketing import bracketed, product
from ..expressions.notation import to_text
from ..expressions.reading_order import COUNT_NAMES
from ..laws.elementary import Deterministic
from ..laws.general import Distribution, LawFunction, Tail, general_transforms, specify
from ..numerics.balls import Balls
from ..numerics.precision import working_precision
from .typical_values import typical_values

_TERMS_TO_ARRANGE = 300
_TERMS_TO_PRINT_DIRECTLY = 24
_COMPLEMENTS = {Distribution: Tail, Tail: Distribution}


class Formula:
    """A closed form, as an expression and as text."""

    def __init__(self, expr: sympy.Expr) -> None:
        charge_expression(expr)
        self._expr = expr

    @property
    def expr(self) -> sympy.Expr:
        return self._expr

    @property
    def text(self) -> str:
        return to_text(self.expr)


class _Quotient(Formula):
    """SymPy is slow on long sums, so their text comes from FLINT and the expression waits until it is wanted."""

    def __init__(self, value: RationalFunction, field: RationalFunctions) -> None:
        self.field, self.typical = field, typical_values()
        self.value = value.within(field.ring)

    @cached_property
    def expr(self) -> sympy.Expr:
        constant, factors = sympy.S.One, []
        for polynomial, side in ((self.value.top, 1), (self.value.bottom, -1)):
            content, parts = _factored_if_short(polynomial)
            constant *= sympy.Integer(int(content)) ** side
            for part, power in parts:
                if self._is_negative(part):
                    part, constant = -part, constant * (-1) ** int(power)
                factors.append((part, side * int(power)))
        for i, (part, power) in enumerate(factors):
            if constant < 0 and power == 1 and self._has_no_sure_sign(part):
                factors[i], constant = (-part, 1), -constant
        return product(constant, [self._bracketed(part) ** power for part, power in factors])

    @property
    def text(self) -> str:
        top, bottom, atoms = self.value.top, self.value.bottom, self.field.atoms
        size = len(top) + len(bottom)
        charge_effort(size)
        plain = all(atom.is_Symbol for atom in atoms)
        signed = size <= _TERMS_TO_ARRANGE and min(*top.coeffs(), *bottom.coeffs()) < 0
        if signed or size <= (_TERMS_TO_PRINT_DIRECTLY if plain else 10 * _TERMS_TO_ARRANGE):
            return super().text
        names = [to_text(atom) if atom.is_Symbol or atom.is_Function else f"({to_text(atom)})" for atom in atoms]
        sides = []
        for polynomial in (top, bottom):
            content, parts = _factored_if_short(polynomial)
            words = [(f"({p})" if len(p) > 1 else str(p)) + (f"^{n}" if n > 1 else "") for p, n in parts]
            sides.append(([str(content)] if content != 1 or not words else []) + sorted(words, key=len))
        below = "" if sides[1] == ["1"] else "/" + (sides[1][0] if len(sides[1]) == 1 else f"({'*'.join(sides[1])})")
        return re.sub(r"x(\d+)", lambda match: names[int(match[1])], "*".join(sides[0]).replace("-1*", "-") + below)

    def _has_no_sure_sign(self, polynomial: fmpz_mpoly) -> bool:
        """Whether it may as well be turned round to spare a minus sign, as n - 1 and 1 - p may not."""
        if min(polynomial.coeffs()) > 0:
            return False
        used = self._atoms_in(polynomial)
        is_complement = sorted(polynomial.coeffs()) == [-1, 1] and not any(polynomial.monoms()[-1])
        return not (is_complement or all(map(self.typical.is_count, used)))

    def _atoms_in(self, polynomial: fmpz_mpoly) -> list[sympy.Expr]:
        return [atom for atom, degree in zip(self.field.atoms, polynomial.degrees(), strict=False) if degree > 0]

    def _is_negative(self, polynomial: fmpz_mpoly) -> bool:
        """At unremarkable values, with each unspecified law taken as the constant 1."""
        coefficients = polynomial.coeffs()
        if min(coefficients) > 0 or len(coefficients) > _TERMS_TO_ARRANGE:
            return False
        expr = self.field.polynomial_to_sympy(polynomial)
        expr = specify(expr, {node.args[0].name: Deterministic(1) for node in general_transforms(expr)})
        if expr.has(sympy.Integral, LawFunction):  # too slow to sample, so take every atom but a count as 1/2
            sizes = [1000.0 if self.typical.is_count(atom) else 0.5 for atom in self.field.atoms]
            return sum(int(c) * prod(map(pow, sizes, map(int, powers))) for powers, c in polynomial.terms()) < 0
        try:
            with working_precision(200):
                point = {s: Balls().convert(value) for s, value in self.typical.point(expr.free_symbols).items()}
                return bool(Balls(point).convert(expr).real < 0)
        except SymregenError:
            return False

    def _bracketed(self, polynomial: fmpz_mpoly) -> sympy.Expr:
        field = self.field
        if len(polynomial) > _TERMS_TO_ARRANGE:
            return field.polynomial_to_sympy(polynomial)
        used = self._atoms_in(polynomial)
        others = {atom: _COMPLEMENTS[type(atom)](*atom.args) for atom in used if type(atom) in _COMPLEMENTS}
        others |= {other: atom for atom, other in others.items()}
        if others:  # a field of its own, as the model's is shared
            field = RationalFunctions()
            for atom in (*used, *others):
                field.convert(atom)
            polynomial = self.field.export_polynomial(polynomial, field).within(field.ring).top
        places = {atom: i for i, atom in enumerate(field.atoms)}
        may_count = min(polynomial.coeffs()) < 0 or any(getattr(atom, "name", "") in COUNT_NAMES for atom in used)
        counts = {places[atom] for atom in used if may_count and self.typical.is_count(atom)}
        return bracketed(polynomial, field, counts, {places[atom]: places[other] for atom, other in others.items()})


def _factored_if_short(polynomial: fmpz_mpoly) -> tuple[int, list[tuple[fmpz_mpoly, int]]]:
    return factored(polynomial) if len(polynomial) <= _TERMS_TO_ARRANGE else (1, [(polynomial, 1)])


def formula_of(value: RationalFunction, field: RationalFunctions) -> Formula:
    """An element of the field as a formula, with squares of square roots taken out."""
    for i, atom in enumerate(list(field.atoms)):
        if atom.is_Pow and atom.exp == sympy.S.Half and (square := field.convert(atom.base)).bottom.is_one():
            sides = value.within(field.ring).top, value.bottom
            root, radicand = field.ring.gen(i), square.within(field.ring).top
            # Multiplying both sides by the root may show the radicand to be a common factor.
            forms = (
                RationalFunction.reduced(*(_modulo(by * side, root, radicand) for side in sides)) for by in (1, root)
            )
            value = min(forms, key=lambda form: len(form.top) + len(form.bottom))
    return Formula(sympy.S.Zero) if field.is_zero(value) else _Quotient(value, field)


def _modulo(polynomial: fmpz_mpoly, root: fmpz_mpoly, radicand: fmpz_mpoly) -> fmpz_mpoly:
    high, low = divmod(polynomial, root * root)
    return low if high.is_zero() else low + radicand * _modulo(high, root, radicand)
