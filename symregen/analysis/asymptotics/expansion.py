"""The field in which measures are solved for their series: transforms and functions enter as Taylor series."""

from dataclasses import replace
from math import factorial

import sympy

from ...algebra.elimination import Element
from ...algebra.exponential import Mode, Z
from ...algebra.expressions import Power, power
from ...algebra.notation import to_text
from ...algebra.series import LaurentSeries, Series, TooShort, horner
from ...errors import UnsupportedError
from ...laws.base import Law
from ...laws.general import General, Transform
from ...laws.reading import law_families
from .coefficients import Coefficients
from .integrals import diverges, integrated, respelled
from .scaling import Scaling

_SMOOTH = (sympy.sin, sympy.cos, sympy.sinh, sympy.cosh, sympy.atan, sympy.erf, sympy.erfc, sympy.log, sympy.gamma)
_ROOT, _LIMIT = sympy.Symbol("(root)"), sympy.Symbol("(limit)")
_AT = sympy.Dummy("x", positive=True)


class Fractional(Exception):
    """A fractional power of ε has come up, so the series is in this root of ε."""

    def __init__(self, root: int) -> None:
        self.root = root


class Expansion(LaurentSeries):
    """Series in ε. `missing` names an infinite moment, if one has cut a series short."""

    base: Coefficients

    def __init__(self, scaling: Scaling, depth: int, kept: int) -> None:
        self.scaling, self.missing = scaling, ""
        super().__init__(Coefficients(), depth, kept)

    def vanishes(self, coefficient: Element) -> bool:
        return self.base.vanishes(coefficient)

    def atom(self, expr: sympy.Expr) -> Series:
        if expr.is_infinite or expr is sympy.nan:
            raise UnsupportedError("the series needs a moment that is infinite")
        if expr.is_Symbol:
            return self.monomial(self.base.convert(expr), self.scaling.power(expr.name))
        if isinstance(expr, sympy.Integral):
            return self._integral(respelled(expr))
        if not self.scaling.touches(expr):
            return self.monomial(self.base.convert(expr))
        if isinstance(expr, Transform):
            return self._transform(expr)
        if isinstance(expr, sympy.exp):
            return self._exp(self.convert(expr.args[0]), expr)
        if expr.is_Pow or isinstance(expr, Power):
            return self._power(expr)
        if isinstance(expr, sympy.RootSum):
            return self._root_sum(expr)
        if isinstance(expr, sympy.Min | sympy.Max | sympy.Abs):
            return self.convert(expr.rewrite(sympy.Piecewise))  # type: ignore[no-any-return]
        if isinstance(expr, sympy.Piecewise):
            return self.convert(next(f for f, holds in expr.args if self._holds(holds)))  # type: ignore[no-any-return]
        if isinstance(expr, _SMOOTH):
            centre, step = self._split(self.convert(expr.args[0]), expr)
            return self._taylor(expr.func(_AT), centre, step, expr)
        raise self._refusal(expr)

    def _refusal(self, expr: sympy.Expr) -> UnsupportedError:
        text = to_text(expr)
        return UnsupportedError(f"{text[:120] + '...' * (len(text) > 120)} has no power series here as {self.scaling}")

    def _split(self, value: Series, within: sympy.Expr) -> tuple[sympy.Expr, Series]:
        """Its limit, and the rest."""
        if value.order < 0:
            value = value.led()
            if value.low < 0:
                raise self._refusal(within)
        return self.base.tidy(value[0]), value - self.monomial(value[0])

    def _taylor(self, function: sympy.Expr, centre: sympy.Expr, step: Series, within: sympy.Expr) -> Series:
        derivatives = [function]

        def coefficient(n: int) -> Element:
            value = derivatives[n].subs(_AT, centre)
            if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
                raise self._refusal(within)
            derivatives.append(derivatives[n].diff(_AT))
            return self.base.convert(value / factorial(n))

        return self.compose(coefficient, step)

    def _exp(self, exponent: Series, within: sympy.Expr) -> Series:
        if exponent.order < 0 and (exponent := exponent.led()).low < 0:
            if self.base.tidy(exponent.coefficients[0]).is_negative:
                return Series(self, 0, [], self.depth)  # smaller than every power
            raise self._refusal(within)
        centre, step = self._split(exponent, within)
        rest = self.compose(lambda n: self.base.one / self.base.integer(factorial(n)), step)
        return self.monomial(self.base.convert(sympy.exp(centre))) * rest

    def _power(self, expr: sympy.Expr) -> Series:
        base, exponent = expr.args
        if self.scaling.touches(exponent):
            return self._exp(self.convert(exponent * sympy.log(base)), expr)
        value = self.convert(base).led()
        order, lead = value.low * exponent, value.coefficients[0]
        if not order.is_Rational:
            raise self._refusal(expr)
        if not order.is_Integer:
            raise Fractional(order.q)
        binomials, e = [self.base.one], self.base.convert(exponent)
        for n in range(self.depth):
            binomials.append(binomials[-1] * (e - self.base.integer(n)) / self.base.integer(n + 1))
        rest = self.compose(binomials.__getitem__, value / self.monomial(lead, value.low) - self.one)
        return self.monomial(self.base.convert(power(self.base.tidy(lead), exponent)), int(order)) * rest

    def _transform(self, expr: Transform) -> Series:
        """With X = ε^scale Y, the kth derivative at z is ε^(k scale) times that of Y's transform at ε^scale z."""
        law, scale = self._law(expr)
        centre, step = self._split(self.convert(expr.argument) * self.monomial(self.base.one, scale), expr)

        def coefficient(n: int) -> Element:
            order = expr.order + n
            moment = law._damped_moment(order, centre)
            if moment.has(sympy.oo):
                self.missing = f"moment {order} of {law}"
                return None
            return self.base.convert((-1) ** order * moment / factorial(n))

        if centre == 0 and law.moment(expr.order).has(sympy.oo):
            raise UnsupportedError(f"the series needs moment {expr.order} of {law}, which is infinite")
        return self.monomial(self.base.one, scale * expr.order) * self.compose(coefficient, step)

    def _law(self, expr: Transform) -> tuple[Law, int]:
        """The law of a transform, and the power of ε in its time scale."""
        if type(expr) is Transform:
            return General(expr.args[0].name), self.scaling.laws.get(expr.args[0].name, 0)
        family = law_families().get(getattr(expr, "family", ""))
        if family is None:
            raise self._refusal(expr)
        law = family(*expr.args[:-2])
        if not any(map(self.scaling.touches, expr.args[:-2])):
            return law, 0
        # Only a pure change of scale multiplies each moment by exactly a power of ε.
        moments = [self.convert(law.moment(k)) for k in (1, 2)]
        if not all(m.is_monomial for m in moments):
            raise self._refusal(expr)
        if moments[1].low != 2 * moments[0].low:
            raise self._refusal(expr)
        return law, moments[0].low

    def _holds(self, condition: sympy.Basic) -> bool:
        """Whether it holds near the limit."""
        if isinstance(condition, sympy.And | sympy.Or):
            return (all if isinstance(condition, sympy.And) else any)(map(self._holds, condition.args))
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
        variables, touches = expr.variables, self.scaling.touches
        if not touches(expr):
            if not expr.has(sympy.Function) and diverges(expr.function, expr):
                raise UnsupportedError(f"the series needs a moment that is infinite: {to_text(expr)}")
            return self.monomial(self.base.convert(integrated(expr.function, expr)))
        if any(map(touches, expr.limits)):
            raise self._refusal(expr)
        for node in expr.function.atoms(sympy.Function, sympy.Pow, sympy.Integral):
            if touches(node) and node.has(*variables):
                decay = isinstance(node, sympy.exp) and node.exp.is_polynomial(*variables)
                if not (self.convert(node.exp).order >= 0 if decay else node.is_polynomial(*variables)):
                    raise self._refusal(expr)
        body = self.convert(expr.function)
        terms: list[Element] = []
        for coefficient in map(self.base.to_sympy, body.coefficients):
            if diverges(coefficient, expr):
                self.missing = f"the moment {to_text(integrated(coefficient, expr).as_independent(sympy.Integral)[1])}"
                return Series(self, body.low, terms, body.low + len(terms))
            terms.append(self.base.convert(integrated(coefficient, expr)))
        return Series(self, body.low, terms, body.known)

    def _root_sum(self, expr: sympy.RootSum) -> Series:
        """Each root is ε^scale (y + δ), with y a simple root of the limiting polynomial and δ a series in y."""
        parts = [(n, self.convert(c).led()) for n, c in enumerate(expr.poly.all_coeffs()) if c != 0]
        degree, top = expr.poly.degree(), parts[0][1].low
        scale = min(sympy.Rational(c.low - top, n) for n, c in parts[1:])
        if not scale.is_Integer:
            raise Fractional(scale.q)
        limit = sympy.Add(*(self.base.tidy(c[top + n * int(scale)]) * Z ** (degree - n) for n, c in parts))
        total: Series = self.zero
        for factor, multiplicity in sympy.factor_list(limit.as_numer_denom()[0], Z)[1]:
            if factor.has(Z):
                if multiplicity > 1:
                    raise self._refusal(expr)
                total = total + self._over_roots(expr, sympy.Poly(factor, Z), int(scale), top)
        return total

    def _over_roots(self, expr: sympy.RootSum, factor: sympy.Poly, scale: int, top: int) -> Series:
        """The part of the sum whose roots tend to those of one irreducible factor."""
        inner = Expansion(
            replace(self.scaling, parameters={**self.scaling.parameters, _ROOT.name: 1}), self.depth, self.kept
        )
        start = inner.monomial(inner.base.convert(-factor.nth(0) / factor.nth(1) if factor.degree() == 1 else _LIMIT))
        coefficients = [
            inner.convert(c) * inner.monomial(inner.base.one, -top - n * scale)
            for n, c in enumerate(expr.poly.all_coeffs())
        ]
        slopes = [c * inner.integer(len(coefficients) - 1 - n) for n, c in enumerate(coefficients[:-1])]
        residual = horner(coefficients[::-1], start)
        offset, slope = inner.monomial(residual[0]), inner.monomial(horner(slopes[::-1], start)[0])
        root = start  # `offset` is 0 at the roots, which the field of the coefficients does not know
        for known in range(2, self.depth + 1) if not inner.is_zero(residual - offset) else ():
            root = Series(inner, root.low, root.coefficients)
            root = (root - (horner(coefficients[::-1], root.cut(known)) - offset) / slope).cut(known)
        inner._converted[_ROOT] = root * inner.monomial(inner.base.one, scale)
        body = inner.convert(expr.fun.expr.xreplace({expr.fun.variables[0]: _ROOT}))
        self.missing = self.missing or inner.missing
        sums = [self._summed(inner.base.to_sympy(c).xreplace({_LIMIT: Z}), factor, expr) for c in body.coefficients]
        return Series(self, body.low, list(map(self.base.convert, sums)), body.known)

    def _summed(self, term: sympy.Expr, factor: sympy.Poly, within: sympy.Expr) -> sympy.Expr:
        if factor.degree() == 1:
            return term
        top, bottom = term.as_numer_denom()
        if not bottom.is_polynomial(Z) or sympy.Poly(bottom, Z).rem(factor).is_zero:
            raise self._refusal(within)
        if top.is_polynomial(Z):
            # Σ f(z) over the roots is the leading coefficient of f p' modulo p, over that of p.
            rest = (sympy.Poly(top, Z) * factor.diff() * sympy.Poly(bottom, Z).invert(factor)).rem(factor)
            return rest.nth(factor.degree() - 1) / factor.LC()
        monic = factor.monic()
        mode = Mode(monic.all_coeffs(), tuple(monic.all_coeffs()[::-1]))
        return mode.residues(term * monic.diff().as_expr())

    def leading(self, value: Series) -> sympy.Expr:
        return sympy.Add(*self.terms(value, 1))

    def terms(self, value: Series, count: int) -> list[sympy.Expr]:
        """So many consecutive powers from the leading one, with ε set to 1."""
        if self.is_zero(value):
            return []
        value = value.led()
        if value.low + count > value.known:
            raise TooShort
        return [self.base.tidy(c) for c in value.coefficients[:count] if not self.base.is_nil(c)]
