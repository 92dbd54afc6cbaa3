"""The field in which measures are solved for their series: transforms and functions enter as Taylor series."""

from math import factorial

import sympy

from ..algebra.rational_functions import RationalFunction
from ..algebra.series import Series
from ..errors import UnsupportedError
from ..expressions.building import Power, power
from ..expressions.notation import to_text
from ..laws.base import Law, X, is_infinite_moment, law_families
from ..laws.general import General, Transform
from .integrals import diverges, integrated, with_standard_variables
from .renewal import RENEWAL_FUNCTIONS, renewal_series
from .root_sums import root_sum
from .scaled_series import ScaledSeries
from .scaling import FractionalPower

_SMOOTH = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.atan, sympy.erf, sympy.erfc, sympy.log, sympy.gamma)
_ARGUMENT = sympy.Dummy("x", positive=True)


class Expansion(ScaledSeries):
    """Series in ε, with a rule for each function that a measure or a formula can hold."""

    def atom(self, expr: sympy.Expr) -> Series:
        if expr.is_infinite or expr is sympy.nan:
            raise UnsupportedError("the series needs a moment that is infinite")
        if expr.is_Symbol:
            return self.monomial(self.base.convert(expr), self.scaling.power(expr.name))
        if isinstance(expr, sympy.Integral):
            return self._integral(with_standard_variables(expr))
        if not self.scaling.affects(expr):
            return self.monomial(self.base.convert(expr))
        if isinstance(expr, RENEWAL_FUNCTIONS):
            return renewal_series(self, expr)
        if isinstance(expr, Transform):
            return self._transform(expr)
        if isinstance(expr, sympy.exp):
            return self._exp(self.convert(expr.args[0]), expr)
        if expr.is_Pow or isinstance(expr, Power):
            return self._power(expr)
        if isinstance(expr, sympy.RootSum):
            return root_sum(self, expr)
        if isinstance(expr, sympy.Abs):
            return self._absolute(self.convert(expr.args[0]))
        if isinstance(expr, sympy.Min | sympy.Max):
            return self.convert(expr.rewrite(sympy.Piecewise))
        if isinstance(expr, sympy.Piecewise):
            return self.convert(next(f for f, holds in expr.args if self.holds(holds)))
        if isinstance(expr, _SMOOTH):
            centre, step = self._limit_and_rest(self.convert(expr.args[0]), expr)
            return self._taylor(expr.func(_ARGUMENT), centre, step, expr)
        raise self.refusal(expr)

    def _limit_and_rest(self, value: Series, within: sympy.Expr) -> tuple[sympy.Expr, Series]:
        """Its limit, and the rest."""
        if value.order < 0:
            value = value.with_leading_term()
            if value.low < 0:
                raise self.refusal(within)
        return self.base.tidy(value[0]), value - self.monomial(value[0])

    def _taylor(self, function: sympy.Expr, centre: sympy.Expr, step: Series, within: sympy.Expr) -> Series:
        derivatives = [function]

        def coefficient(n: int) -> RationalFunction | None:
            value = derivatives[n].subs(_ARGUMENT, centre)
            if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
                raise self.refusal(within)
            derivatives.append(derivatives[n].diff(_ARGUMENT))
            return self.base.convert(value / factorial(n))

        return self.compose(coefficient, step)

    def _absolute(self, value: Series) -> Series:
        """Near the limit it has the sign of its leading term."""
        if self.is_zero(value):
            return value
        lead = self.base.tidy(value.with_leading_term().coefficients[0])
        return self.monomial(self.base.convert(sympy.Abs(lead) / lead)) * value

    def _exp(self, exponent: Series, within: sympy.Expr) -> Series:
        if exponent.order < 0 and (exponent := exponent.with_leading_term()).low < 0:
            if self.base.tidy(exponent.coefficients[0]).is_negative:
                return Series(self, 0, [], self.depth)  # smaller than every power
            raise self.refusal(within)
        centre, step = self._limit_and_rest(exponent, within)
        rest = self.compose(lambda n: self.base.one / self.base.integer(factorial(n)), step)
        return self.monomial(self.base.convert(sympy.exp(centre))) * rest

    def _power(self, expr: sympy.Expr) -> Series:
        base, exponent = expr.args
        if self.scaling.affects(exponent):
            return self._exp(self.convert(exponent * sympy.log(base)), expr)
        value = self.convert(base).with_leading_term()
        order, lead = value.low * exponent, value.coefficients[0]
        if not order.is_Rational:
            raise self.refusal(expr)
        if not order.is_Integer:
            raise FractionalPower(order.q)
        binomials, e = [self.base.one], self.base.convert(exponent)
        for n in range(self.depth):
            binomials.append(binomials[-1] * (e - self.base.integer(n)) / self.base.integer(n + 1))
        rest = self.compose(binomials.__getitem__, value / self.monomial(lead, value.low) - self.one)
        return self.monomial(self.base.convert(power(self.base.tidy(lead), exponent)), int(order)) * rest

    def _transform(self, expr: Transform) -> Series:
        """With X = ε^scale Y, the kth derivative at z is ε^(k scale) times that of Y's transform at ε^scale z."""
        law, scale = self.law_of(expr)
        if scale < 0 and not isinstance(law, General) and self.convert(expr.argument).with_leading_term().low == 0:
            return self._transform_of_a_long_time(law, expr)
        centre, step = self._limit_and_rest(self.convert(expr.argument) * self.monomial(self.base.one, scale), expr)

        def coefficient(n: int) -> RationalFunction | None:
            order = expr.order + n
            moment = law.damped_moment(order, centre)
            if is_infinite_moment(moment):
                self.missing = f"moment {order} of {law}"
                return None
            return self.base.convert((-1) ** order * moment / factorial(n))

        if centre == 0 and is_infinite_moment(law.moment(expr.order)):
            raise UnsupportedError(f"the series needs moment {expr.order} of {law}, which is infinite")
        return self.monomial(self.base.one, scale * expr.order) * self.compose(coefficient, step)

    def _transform_of_a_long_time(self, law: Law, expr: Transform) -> Series:
        """Only the density's start counts, and it is integrated power by power: Watson's lemma."""
        (_, formula), *later = law.density_pieces()
        if later or law.atoms():
            raise self.refusal(expr)
        density = self.convert(sympy.expand_power_base(formula))
        total = Series(self, density.low, [], density.known)
        for order, coefficient in enumerate(density.coefficients, density.low):
            for term in sympy.Add.make_args(sympy.expand(self.base.to_sympy(coefficient))):
                factor, exponent = term.as_coeff_exponent(X)
                if factor.has(X):
                    raise self.refusal(expr)
                exponent += expr.order + 1
                share = self.base.convert((-1) ** expr.order * factor * sympy.gamma(exponent))
                total += self.monomial(share, order) * self.convert(expr.argument**-exponent)
        return total

    def law_of(self, expr: Transform) -> tuple[Law, int]:
        """The law of a transform, and the power of ε in its time scale."""
        if type(expr) is Transform:
            return General(expr.args[0].name), self.scaling.laws.get(expr.args[0].name, 0)
        family = law_families().get(getattr(expr, "family", ""))
        if family is None:
            raise self.refusal(expr)
        law = family(*expr.args[:-2])
        if not any(map(self.scaling.affects, expr.args[:-2])):
            return law, 0
        # Only a pure change of scale multiplies each moment by exactly a power of ε.
        moments = [self.convert(law.moment(k)) for k in (1, 2)]
        if not all(m.is_monomial for m in moments) or moments[1].low != 2 * moments[0].low:
            raise self.refusal(expr)
        return law, moments[0].low

    def holds(self, condition: sympy.Basic) -> bool:
        """Whether it holds near the limit."""
        if isinstance(condition, sympy.And | sympy.Or):
            return (all if isinstance(condition, sympy.And) else any)(map(self.holds, condition.args))
        if isinstance(condition, sympy.Eq):  # for general values of the parameters
            return self.is_zero(self.convert(condition.lhs - condition.rhs))
        if not hasattr(condition, "gts"):
            return bool(condition)
        lead = self.leading(self.convert(condition.gts - condition.lts))
        if not (lead.is_positive or lead.is_negative):
            raise UnsupportedError(
                f"the series depends on whether {to_text(condition)}; give values, or state the order as in b = a + c"
            )
        return bool(lead.is_positive)

    def _integral(self, expr: sympy.Integral) -> Series:
        """Under the integral sign, where ε meets the variables only in exponentials, whose remainders are bounded."""
        variables, affects = expr.variables, self.scaling.affects
        if not affects(expr):
            if not expr.has(sympy.Function) and diverges(expr.function, expr):
                raise UnsupportedError(f"the series needs a moment that is infinite: {to_text(expr)}")
            return self.monomial(self.base.convert(integrated(expr.function, expr)))
        if (order := self.scaling.order_of_integral(expr)) is not None:
            return self.monomial(self.base.convert(integrated(expr.function, expr)), order)
        if any(map(affects, expr.limits)):
            raise self.refusal(expr)
        for node in expr.function.atoms(sympy.Function, sympy.Pow, sympy.Integral):
            if affects(node) and node.has(*variables):
                decay = isinstance(node, sympy.exp) and node.exp.is_polynomial(*variables)
                if not (self.convert(node.exp).order >= 0 if decay else node.is_polynomial(*variables)):
                    raise self.refusal(expr)
        body = self.convert(expr.function)
        terms: list[RationalFunction] = []
        for coefficient in map(self.base.to_sympy, body.coefficients):
            if diverges(coefficient, expr):
                self.missing = f"the moment {to_text(integrated(coefficient, expr).as_independent(sympy.Integral)[1])}"
                return Series(self, body.low, terms, body.low + len(terms))
            terms.append(self.base.convert(integrated(coefficient, expr)))
        return Series(self, body.low, terms, body.known)
