"""How a measure changes with one parameter.

A number comes from solving the measure over dual numbers, so it is as exact as the measure itself. Where that
cannot be done, it comes from differences over a tiny step.
"""

from collections.abc import Mapping
from contextlib import suppress
from functools import cached_property
from typing import cast

import mpmath
import sympy
from flint import fmpq

from ..algebra.duals import Dual, Duals, Singular
from ..algebra.fields import Field, NotInField, Rationals
from ..algebra.linear.elimination import Element
from ..algebra.rational_functions import RationalFunctions
from ..analysis.combination import Combination
from ..analysis.display import FORMULA_EFFORT, LONGEST_FORMULA, TOO_LONG, Missing, at_once, is_asked_by_help
from ..analysis.result import Result
from ..asymptotics.zero import identical
from ..engines.arithmetic import ZERO_TEST_STATES
from ..engines.choice import engine_for
from ..engines.failure_rate.characteristic import AtLeastRoot
from ..errors import InputError, PrecisionError, SymregenError, UndefinedError, unknown
from ..expressions.building import names_in, parameter, with_plain_powers, with_whole_powers
from ..expressions.display import notebook_latex
from ..expressions.notation import latex_name, to_latex, to_text
from ..expressions.tokens import spell_greek
from ..expressions.values import Value
from ..formulas.formula import formula_of
from ..formulas.typical_values import signs_from
from ..kernel.system import Infinite
from ..measures.applied import AppliedMeasure
from ..models.base import resolved
from ..numerics.enclosure import Enclosure, enclose, from_rational
from ..numerics.positive_systems import SolvingBalls
from ..numerics.precision import read_digits
from .derivatives import along_root, derivative
from .differences import MeasureCurve, estimate, rational, require_parameter, require_result, with_other_values


class Sensitivity:
    """A derivative or an elasticity, as `sensitivity` and `elasticity` give it. It is worked out on demand.

    Attributes
    ----------
    expr : sympy.Expr
        The closed form. `latex`, `enclose` and `evaluate` are as for a `Result`.
    """

    def __init__(self, result: Result, name: str, relative: bool) -> None:
        require_result(result)
        self._result, self._name, self._relative = result, spell_greek(str(name)), relative

    @property  # Python's tab completion leaves a plain property alone, but would work out a cached one
    def expr(self) -> sympy.Expr:
        """The closed form. It follows the roots of any equation in the measure, which SymPy's `diff` does not."""
        return self._expr

    @cached_property
    def _expr(self) -> sympy.Expr:
        result, symbol = self._result, parameter(self._name)
        require_parameter(result.applied, self._name)
        self._require_defined(result.expr.is_infinite, result.expr == 0)
        if isinstance(result.expr, AtLeastRoot):
            return along_root(result.expr, symbol, self._relative)
        expr = with_whole_powers(result.expr)
        slope = derivative(expr, symbol) * (symbol / expr if self._relative else 1)
        field = RationalFunctions()
        with signs_from(result.model.quantities):
            return with_plain_powers(formula_of(field.convert(slope), field).expr)

    def _require_defined(self, infinite: bool, zero: bool) -> None:
        if infinite or (zero and self._relative):
            size = "infinite" if infinite else "0"
            raise UndefinedError(f"{self._result.name} is {size}, so it has no such rate of change")

    def latex(self) -> str:
        """The closed form as LaTeX.

        Returns
        -------
        str
            The formula for math mode.
        """
        return to_latex(self.expr)

    def __str__(self) -> str:
        return self._title() if is_asked_by_help() else to_text(self.expr)

    def __repr__(self) -> str:
        if not isinstance(found := self._expr_at_once(), Missing):
            return to_text(found)
        ways = "" if found.is_refused else ".expr and print() derive it whole; "
        return f"{self._title()}: {found.reason}\n  {ways}.evaluate(values) asks for a number."

    def _repr_latex_(self) -> str | None:
        if isinstance(found := self._expr_at_once(), Missing):
            return None
        top, bottom = self._result.latex_name(), latex_name(self._name)
        top = rf"\left({top}\right)" if isinstance(self._result.applied, Combination) else top
        sign = r"\partial \ln" if self._relative else r"\partial"
        return notebook_latex(rf"$\displaystyle \frac{{{sign} {top}}}{{{sign} {bottom}}} = {to_latex(found)}$")

    def _title(self) -> str:
        return f"the {'elasticity' if self._relative else 'derivative'} of {self._result.name} in {self._name}"

    def _expr_at_once(self) -> sympy.Expr | Missing:
        own = (
            self
            if "_expr" in vars(self)
            else Sensitivity(Result(self._result.applied.afresh()), self._name, self._relative)
        )
        found = at_once(lambda: own.expr, FORMULA_EFFORT)
        return found if isinstance(found, Missing) or len(to_text(found)) <= LONGEST_FORMULA else TOO_LONG

    def enclose(self, values: Mapping[str | sympy.Symbol, Value] | None = None, digits: int = 15) -> Enclosure:
        """The value, with a bound on its error.

        Parameters
        ----------
        values : dict, optional
            As for `Result.enclose`. Any of them that is written in terms of the parameter moves with it.
        digits : int, default 15
            The number of significant digits that must be right.

        Returns
        -------
        Enclosure
            "exact" or "certified" where the measure is found by arithmetic, and otherwise "estimated".

        Notes
        -----
        An estimate comes from differences either side, and refuses a kink, a slope of 0, and a parameter at 0.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> sr.sensitivity(unit.mttf, "lambda").enclose({"lambda": 2, "mu": 1}).fraction
        Fraction(-1, 4)
        """
        result, digits = self._result, read_digits(digits)
        given = result.applied.values_or_defaults(values)
        size = result.enclose(values, digits + 3)
        self._require_defined(mpmath.isinf(size.value), not size.value)
        if self._name not in given:
            raise unknown("parameter", self._name, sorted(given))
        point = resolved(given)[self._name]
        if not (isinstance(point, sympy.Expr) and point.is_number):
            raise InputError(f"a derivative is taken in a parameter that has a number for its value, not {point}")
        along = with_other_values(result.applied, self._name, given)
        with suppress(Singular, Infinite, SymregenError):
            return self._by_duals(along, point, size, digits)
        return self._by_differences(along, point, size, digits)

    def evaluate(self, values: Mapping[str | sympy.Symbol, Value] | None = None, digits: int = 15) -> mpmath.mpf:
        """The value, right to at least the digits asked for.

        Parameters
        ----------
        values : dict, optional
            As for `enclose`.
        digits : int, default 15
            The number of significant digits that must be right.

        Returns
        -------
        mpmath.mpf
            The `value` of `enclose`, which says what is refused.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> float(sr.sensitivity(unit.mttf, "lambda").evaluate({"lambda": 2, "mu": 1}))
        -0.25
        """
        return self.enclose(values, digits).value

    def _by_duals(self, along: AppliedMeasure, point: sympy.Expr, size: Enclosure, digits: int) -> Enclosure:
        engine = engine_for(along.question, "number")

        def slope(base: Field) -> Element:
            found = cast(
                Dual | None, engine.element(along.question, Duals(base, parameter(self._name), point, derivative))
            )
            if found is None:
                raise Singular  # this engine does not work by arithmetic
            value, error = (base.convert(rational(part)) for part in (size.value, size.error))
            if abs(found.value - value) > 2 * error:
                raise Singular  # the measure jumps here, as it may where a rate is 0
            return found.slope * base.convert(point) / found.value if self._relative else found.slope

        def is_zero() -> bool:
            if len(along.model.states) > ZERO_TEST_STATES:
                raise Singular
            slope = derivative(along.expr, parameter(self._name)).xreplace({parameter(self._name): point})
            if slope.has(sympy.zoo, sympy.nan) or not identical(slope, sympy.S.Zero):
                raise Singular
            return True

        with suppress(NotInField):
            if size.fraction is not None:
                return from_rational(slope(Rationals()), digits)
        return enclose(slope, SolvingBalls, digits, is_zero)

    def _by_differences(self, along: AppliedMeasure, point: sympy.Expr, size: Enclosure, digits: int) -> Enclosure:
        """Once the slopes to the left and to the right agree."""
        if not point.is_Rational or point == 0:
            raise InputError(f"for this measure, '{self._name}' needs a rational value other than 0")
        curve = MeasureCurve(Result(along), self._name, {})
        for lost in (digits + 4, 2 * digits + 20):
            step = abs(point) / 10**lost
            left, right = (curve.rise(x, x + step, digits + 2, lost) / step for x in (point - step, point))
            if left == right == 0 and self._name not in names_in(along.expr):
                return from_rational(fmpq(0), digits)
            if abs(left - right) * 10 ** (digits + 1) < abs(left):
                scale = point / rational(size.value) if self._relative else 1
                return estimate((left + right) / 2 * scale, abs(left * scale) / 10 ** (digits + 1), digits)
        raise PrecisionError(f"the slopes either side of {self._name} = {point} disagree: a kink, or a slope of 0")


def sensitivity(result: Result, name: str) -> Sensitivity:
    """∂m/∂x, the derivative of a measure m with respect to a parameter x.

    Parameters
    ----------
    result : Result
        The measure, such as `analyze(model).mttf`.
    name : str
        The parameter, or a symbol such as t in the measure's arguments.

    Returns
    -------
    Sensitivity
        The derivative, with `expr`, `latex`, `enclose` and `evaluate`.

    Notes
    -----
    It is undefined where the measure is infinite. There is a number but no formula for the shape in a Weibull
    transform, or the sigma in a lognormal one.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> sr.sensitivity(unit.mttf, "lambda")
    -1/lambda^2
    """
    return Sensitivity(result, name, relative=False)


def elasticity(result: Result, name: str) -> Sensitivity:
    """(x/m) ∂m/∂x, the relative change of a measure m per relative change of a parameter x.

    Parameters
    ----------
    result : Result
        The measure, such as `analyze(model).mttf`.
    name : str
        The parameter, or a symbol such as t in the measure's arguments.

    Returns
    -------
    Sensitivity
        The elasticity, with `expr`, `latex`, `enclose` and `evaluate`.

    Notes
    -----
    It is undefined where the measure is 0 or infinite, and has a formula where `sensitivity` has one.

    Examples
    --------
    >>> import symregen as sr
    >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="Exponential(mu)"))
    >>> sr.elasticity(pair.mttf, "mu")
    mu/(2*lambda + mu)
    """
    return Sensitivity(result, name, relative=True)
