"""The field of the coefficients of a series, and telling when one of them is zero."""

import random
from functools import reduce
from operator import mul

import sympy

from ...algebra.notation import to_text
from ...algebra.rational_functions import RationalFunction, RationalFunctions
from ...errors import SymregenError, UnsupportedError
from ...laws.composite import Mixture
from ...laws.elementary import Deterministic, Erlang
from ...laws.general import Transform, general_transforms, specify
from ...numerics.balls import Balls
from ...numerics.precision import working_precision
from ..formula import formula_of

_BITS = 700
_INTEGRAL_BITS = 120
_POINTS = 4


class Coefficients(RationalFunctions):
    """Rational functions that know exp(a + 2b) = exp(a) exp(b)², and the like for powers."""

    def atom(self, expr: sympy.Expr) -> RationalFunction:
        if type(expr) is Transform and expr.argument.is_rational_function():
            argument = sympy.cancel(expr.argument)  # one spelling, so that equal values are one variable
            if argument != expr.argument:
                return self.convert(Transform(*expr.args[:-1], argument))  # type: ignore[no-any-return]
        base, exponent = expr.as_base_exp()
        if not exponent.is_Rational and base.is_positive:
            terms = [term.as_coeff_Mul(rational=True) for term in sympy.Add.make_args(sympy.expand(exponent))]
            if len(terms) > 1 or terms[0][0].p not in (1, -1) or terms[0][0].p == 1:
                # exp(-x) is the variable, as it is what transforms are written in.
                parts = (self._variable(base ** (-rest / c.q)) ** abs(c.p) for c, rest in terms)
                return reduce(mul, (v if c < 0 else self.one / v for v, (c, _) in zip(parts, terms, strict=True)))
        return super().atom(expr)

    def _variable(self, expr: sympy.Expr) -> RationalFunction:
        if expr.as_base_exp()[1].is_Rational and not isinstance(expr, sympy.exp):
            return self.convert(expr)  # type: ignore[no-any-return]
        if expr not in self._converted:
            self._converted[expr] = super().atom(expr)
        return self._converted[expr]  # type: ignore[no-any-return]

    def tidy(self, value: RationalFunction) -> sympy.Expr:
        return formula_of(value, self).expr

    def is_nil(self, value: RationalFunction) -> bool:
        """Whether it is known to vanish, for where an open question does no harm."""
        try:
            return self.vanishes(value)
        except UnsupportedError:
            return False

    def vanishes(self, value: RationalFunction) -> bool:
        """Exact where the variables are independent. Otherwise, whether its ball holds 0 at several points."""
        if self.is_zero(value) or len(value.top) == 1:
            return self.is_zero(value)
        used = [atom for atom, degree in zip(self.atoms, value.top.degrees(), strict=False) if degree > 0]
        if all(atom.is_Symbol or (type(atom) is Transform and atom.argument.is_rational_function()) for atom in used):
            return False
        expr, source = self.polynomial_to_sympy(value.top), random.Random(1)
        laws = sorted({node.args[0].name for node in general_transforms(expr)})

        def draw() -> sympy.Rational:
            return sympy.Rational(source.randrange(200, 2000), 1009)

        def some_law() -> Mixture:
            return Mixture(["1/7", "2/7", "4/7"], [Deterministic(draw()), Erlang(2, draw()), Erlang(3, draw())])

        with working_precision(_INTEGRAL_BITS if expr.has(sympy.Integral) else _BITS):
            for _ in range(_POINTS):
                plain = specify(expr, {law: some_law() for law in laws})
                point = {symbol: Balls().convert(draw()) for symbol in sorted(plain.free_symbols, key=str)}
                try:
                    ball = Balls(point).convert(plain)
                except SymregenError:
                    if min(value.top.coeffs()) * max(value.top.coeffs()) > 0 and not expr.has(Transform):
                        return False  # a sum of positive integrals
                    raise UnsupportedError(f"it is not known whether {to_text(expr)[:200]} is 0; give values") from None
                if not ball.is_finite() or not ball.contains(0):
                    return False
        return True
