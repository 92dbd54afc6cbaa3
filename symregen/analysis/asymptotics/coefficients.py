"""The field of the coefficients of a series, and telling when one of them is zero."""

import random
from functools import reduce
from operator import mul

import sympy

from ...algebra.rational_functions import RationalFunction, RationalFunctions
from ...errors import SymregenError
from ...laws.composite import Mixture
from ...laws.elementary import Deterministic, Erlang
from ...laws.general import Transform, general_transforms, specify
from ...numerics.balls import Balls
from ...numerics.precision import working_precision
from ..formula import formula_of

_BITS = 700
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

    def vanishes(self, value: RationalFunction) -> bool:
        """Exact where the variables are independent. Otherwise, whether it is 0 to 200 digits at several points."""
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

        with working_precision(_BITS):
            for _ in range(_POINTS):
                plain = specify(expr, {law: some_law() for law in laws})
                point = {symbol: Balls().convert(draw()) for symbol in sorted(plain.free_symbols, key=str)}
                try:
                    ball = Balls(point).convert(plain)
                except SymregenError:
                    return False
                if not ball.is_finite() or not ball.contains(0):
                    return False
        return True
