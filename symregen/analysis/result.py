"""One measure of one model, derived or evaluated on demand."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Real
from operator import add, mul, neg, sub
from typing import Any, cast

import mpmath
import sympy

from .. import limits
from ..asymptotics.checking.check import Check, check
from ..asymptotics.checking.claim import as_formula
from ..asymptotics.scaling import Small, read_scaling
from ..asymptotics.series import series_terms
from ..derivations.derivation import Conclusion, Derivation
from ..derivations.editing import edited
from ..derivations.worksheet import Worksheet
from ..engines.interface import Argument
from ..expressions.building import power
from ..expressions.display import Text
from ..expressions.notation import to_latex
from ..expressions.values import Value, expression
from ..formulas.typical_values import signs_from
from ..kernel.system import System
from ..laws.base import Assignments
from ..laws.general import starred_by_name
from ..measures.applied import AppliedMeasure
from ..measures.measure import MEASURES
from ..models.base import Model, resolved
from ..numerics.enclosure import Enclosure
from ..numerics.precision import ONE_THREAD
from .combination import Combination, Term, combined
from .display import Display, is_asked_by_help
from .reading import claimed


class Result:
    """A measure of a model. `str` gives its formula as text, and a notebook typesets it.

    It comes from an `Analysis`, and is not built directly. Results combine by `+ - * / **` and `abs`, with each other,
    with numbers and with symbols, and the outcome is another. They may be of different models. `float` gives the value
    at the model's own values, and `sympy.sympify` the formula.

    Attributes
    ----------
    model : Model
        The system, with any values that `subs` has put in.
    name : str
        The measure's name with its arguments, such as "visits(S1)".
    expr : sympy.Expr
        The closed form.

    Notes
    -----
    The formula is derived only when it is asked for. `evaluate` puts the numbers in first and then solves, so it works
    on models whose formula would be far too long. For those the prompt and a notebook show its steps or its number.

    Examples
    --------
    >>> import symregen as sr
    >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="Exponential(mu)"))
    >>> pair.mttf
    mttf = (2*lambda + mu)/lambda^2
    >>> print(pair.mttf.evaluate({"lambda": 1, "mu": 10}))
    12.0
    >>> pair.mttf / pair.mut
    mttf/mut = (2*lambda + mu)/(lambda + mu)
    """

    _op_priority = 20  # above that of an expression, so that SymPy leaves `symbol * result` to this class

    def __init__(self, applied: AppliedMeasure) -> None:
        self.applied = applied  # internal: what the other parts of the package work on
        self.__doc__ = applied.measure.description  # so that help(a.mttf) describes mttf
        self._shown: Display | None = None

    @property
    def model(self) -> Model:
        """The system, with any values that `subs` has put in."""
        return self.applied.model

    @property
    def name(self) -> str:
        """The measure's name, as the command line takes it."""
        return self.applied.name

    @property
    def expr(self) -> sympy.Expr:
        """The closed form. Parameters are positive symbols with the user's names."""
        return self.applied.expr

    def latex(self, names: Mapping[str, str] | None = None) -> str:
        r"""The closed form as LaTeX.

        Parameters
        ----------
        names : dict, optional
            Your own LaTeX for any parameter or law, by its name.

        Returns
        -------
        str
            The formula for math mode, with no dollar signs.

        Notes
        -----
        It derives the formula, and so is refused where `expr` is.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> print(unit.mttf.latex({"lambda": "L"}))
        \frac{1}{L}
        """
        return to_latex(self.expr, names)

    def latex_name(self) -> str:
        """The measure's symbol, for the left of an equation.

        Returns
        -------
        str
            LaTeX for math mode, with the measure's arguments in it.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> unit.reliability("t").latex_name()
        'R(t)'
        """
        return self.applied.latex_name()

    def steps(self) -> Derivation:
        """The measure as an author derives it: in named quantities, each defined in a line.

        Returns
        -------
        Derivation
            Its `definitions`, and the measure in those names as its `expr`.

        Notes
        -----
        Nothing is multiplied out, so it works on models whose closed form is far too long. A measure whose method has
        nothing to name, such as a function of time, has its closed form as the only step.

        Examples
        --------
        >>> import symregen as sr
        >>> sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)")).mttf.steps()
        # p_ij: the probability that the step from regeneration point i ends at j
        p_12 = 1 - G*(lambda)
        # m_i: the mean time from i to the next regeneration point, or to a failure
        m_0 = 1/lambda
        m_1 = (1 - G*(lambda))/lambda
        mttf = (m_0 + m_1)/p_12
        """
        return derivation_of([self])

    def subs(self, values: Mapping[str | sympy.Symbol, Value]) -> "Result":
        """The same measure, with values for some of its parameters and General laws.

        Parameters
        ----------
        values : dict
            Numbers or expressions for parameters, and laws for General laws, by name. A symbol in an argument, such as
            t, takes a value too.

        Returns
        -------
        Result
            The measure of the model with those values. The model's own values are not put in.

        Notes
        -----
        It is derived afresh, so rates that become equal give the limit, where `expr.subs` might give 0/0. An unknown
        name is refused.

        Examples
        --------
        >>> import symregen as sr
        >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.q.subs({"G": "Deterministic(d)"})
        q = 1 - exp(-lambda*d)
        """
        read = resolved(self.model.read_values(values, also=self.applied.variables))
        return type(self)(self.applied.with_values(read)) if read else self

    def enclose(self, values: Mapping[str | sympy.Symbol, Value] | None = None, digits: int = 15) -> Enclosure:
        """The value, with a bound on its error.

        Parameters
        ----------
        values : dict, optional
            Numbers for parameters and laws for General laws, by name. The model's own values fill in for the rest.
        digits : int, default 15
            The number of significant digits that must be right.

        Returns
        -------
        Enclosure
            Its `value` and `error`, and its `status`: "exact", "certified" for a rigorous bound, or "estimated" where
            two independent refinements agreed.

        Notes
        -----
        A name with no value is refused. If the digits cannot be established, it raises `PrecisionError`.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> found = unit.availability.enclose({"lambda": 1, "mu": 9})
        >>> found.status, found.fraction
        ('exact', Fraction(9, 10))
        """
        return self.applied.enclose(values, digits)

    def evaluate(self, values: Mapping[str | sympy.Symbol, Value] | None = None, digits: int = 15) -> mpmath.mpf:
        """The value, right to at least the digits asked for.

        Parameters
        ----------
        values : dict, optional
            Numbers for parameters and laws for General laws, by name. The model's own values fill in for the rest.
        digits : int, default 15
            The number of significant digits that must be right.

        Returns
        -------
        mpmath.mpf
            The `value` of `enclose`. It may be infinite, or too small for a float.

        Notes
        -----
        A name with no value is refused. If the digits cannot be established, it raises `PrecisionError`.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> float(unit.availability.evaluate({"lambda": 1, "mu": 3}))
        0.75
        """
        return self.enclose(values, digits).value

    def curve(
        self,
        name: str | sympy.Symbol,
        points: Iterable[Value],
        values: Mapping[str | sympy.Symbol, Value] | None = None,
        digits: int = 15,
    ) -> list[mpmath.mpf]:
        """The value at many points of one variable, with the work shared among them.

        Parameters
        ----------
        name : str
            A symbol in an argument, such as t, or a parameter of the model.
        points : list
            Its values, in any order.
        values : dict, optional
            Those of the other names, as for `evaluate`.
        digits : int, default 15
            The number of significant digits that must be right at every point.

        Returns
        -------
        list of mpmath.mpf
            What `evaluate` gives at each point.

        Notes
        -----
        Along a time, a Markov chain is solved once for all the points. Along a parameter each point is another model,
        and is solved afresh. A point that fails stops the call and is named; `sweep` marks it and goes on.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(1)"))
        >>> [round(float(y), 4) for y in unit.reliability("t").curve("t", [0, 10, 100], {"lambda": 0.01})]
        [1.0, 0.9048, 0.3679]
        """
        return [found.value for found in self.applied.enclose_along(name, points, values, digits)]

    def series(self, small: Small, terms: int = 3) -> sympy.Expr:
        """The first terms of the measure's series in a small quantity.

        Parameters
        ----------
        small : str, list or dict
            A parameter, "1/mu" for a large one, a General law whose time scale is small, a list of these that shrink
            together, or a mapping from them to their orders.
        terms : int, default 3
            How many consecutive powers, from the leading one. A power whose coefficient is 0 counts.

        Returns
        -------
        sympy.Expr
            Their sum, with no O().

        Notes
        -----
        A limit with no power series is refused, such as one with a logarithm of the small quantity. A General law is
        taken to have every moment that is shown.

        Examples
        --------
        >>> import symregen as sr
        >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.q.series("lambda", terms=2)
        G_1*lambda - G_2*lambda**2/2
        """
        return sympy.Add(*series_terms(self.applied, small, terms))

    def check(
        self,
        formula: Value,
        small: Small = None,
        values: Mapping[str | sympy.Symbol, Value | Sequence[Value]] | None = None,
        digits: int = 6,
    ) -> Check:
        """Whether a formula for the measure is exact, equivalent to it in a limit, or wrong.

        Parameters
        ----------
        formula : str, expression or Result
            Text, LaTeX, an expression, another result, or measures by name, as in "q0" or "1/vesely_rate".
        small : str, list or dict, optional
            What tends to 0, as for `series`. Without it, the question is only whether the formula is exact.
        values : dict, optional
            Points for a table of errors. Any of the values may be a list.
        digits : int, default 6
            The significant digits of that table.

        Returns
        -------
        Check
            The verdict, with the relative error or a counterexample where there is one.

        Notes
        -----
        A verdict holds for general values of the other parameters: a leading coefficient may vanish at special ones.

        Examples
        --------
        >>> import symregen as sr
        >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.q.check("lambda*G_1", small="lambda")
        equivalent: q ~ lambda*G_1 as lambda -> 0
        relative error (formula - exact)/exact ~ lambda*G_2/(2*G_1)
        """
        claim = claimed(formula.expr if isinstance(formula, Result) else formula, self.applied)
        with ONE_THREAD, signs_from(self.model.quantities):
            scaling = None if small is None else read_scaling(small, self.model, self.applied.variables)
            return check(self.applied, claim, scaling, values, digits)

    def explain(self, values: Mapping[str | sympy.Symbol, Value] | None = None) -> str:
        """Which engine gives the formula and which the number, and why those before it do not.

        Parameters
        ----------
        values : dict, optional
            Those at which the number is wanted, as for `evaluate`. The model's own fill in for the rest.

        Returns
        -------
        str
            The choice. Nothing is solved, so the engine may still meet a limit on size or precision.

        Examples
        --------
        >>> from symregen import Standby, analyze
        >>> print(analyze(Standby(spares=1, rate="lambda", repair="General(G)")).availability.explain())
        formula and number: the regenerative engine, which solves X = Y + KX on the kernel between regeneration points
          not product form: the model is not a system of components (kind = "components")
          not ample crews: the model is not a standby system with several crews, one for every failed unit
        """
        numeric = self.applied.with_values(resolved(self.applied.values_or_defaults(values)))
        with ONE_THREAD:
            return Text(self.applied.explanation(numeric))

    def _combined(self, function: Callable[..., sympy.Expr], *operands: object) -> "Result":
        """NotImplemented for an operand of another kind, so that an array may apply the operator to each entry."""
        read: list[AppliedMeasure | sympy.Expr] = []
        for operand in operands:
            if isinstance(operand, Result):
                read.append(operand.applied)
            elif isinstance(operand, str):
                read.append(expression(operand, starred_by_name(self.model.unspecified_laws)))
            elif isinstance(operand, Real | Decimal | sympy.Expr) or hasattr(operand, "_mpf_"):
                read.append(as_formula(cast(Value, operand)))
            else:
                return cast(Result, NotImplemented)
        with_sympy = any(isinstance(operand, sympy.Expr | ExpressionResult) for operand in operands)
        return (ExpressionResult if with_sympy else Result)(combined(function, read))

    def __add__(self, other: "Result | Value") -> "Result":
        return self._combined(add, self, other)

    def __radd__(self, other: Value) -> "Result":
        return self._combined(add, other, self)

    def __sub__(self, other: "Result | Value") -> "Result":
        return self._combined(sub, self, other)

    def __rsub__(self, other: Value) -> "Result":
        return self._combined(sub, other, self)

    def __mul__(self, other: "Result | Value") -> "Result":
        return self._combined(mul, self, other)

    def __rmul__(self, other: Value) -> "Result":
        return self._combined(mul, other, self)

    def __truediv__(self, other: "Result | Value") -> "Result":
        return self._combined(_quotient, self, other)

    def __rtruediv__(self, other: Value) -> "Result":
        return self._combined(_quotient, other, self)

    def __pow__(self, other: "Result | Value") -> "Result":
        return self._combined(power, self, other)

    def __rpow__(self, other: Value) -> "Result":
        return self._combined(power, other, self)

    def __neg__(self) -> "Result":
        return self._combined(neg, self)

    def __pos__(self) -> "Result":
        return self

    def __abs__(self) -> "Result":
        return self._combined(sympy.Abs, self)

    def __float__(self) -> float:
        return float(self.enclose())

    def _sympy_(self) -> sympy.Expr:
        return self.expr

    def __str__(self) -> str:
        return self.name if is_asked_by_help() else self.applied.text

    def __repr__(self) -> str:
        return self.name if is_asked_by_help() else self._display().text()

    def _repr_latex_(self) -> str | None:
        return self._display().latex()

    def _repr_html_(self) -> str | None:
        return self._display().html()

    def _display(self) -> Display:
        """Kept, as a notebook asks for several forms; but a formula that was derived since may now be shown."""
        if self._shown is None or self._shown.is_of_known_formula != self.applied.has_formula:
            self._shown = Display(self.applied, lambda applied, terms: derivation_of([Result(applied)], terms))
        return self._shown

    def __dir__(self) -> Iterable[str]:
        return [name for name in super().__dir__() if name != "applied"]

    def __reduce__(self) -> tuple[object, ...]:
        applied = self.applied
        if isinstance(applied, Combination):
            parts = applied.formula, [tuple(term) for term in applied.terms.values()], self.model
            return _recombined, (type(self), *parts), {"_given": applied.given}
        return _rebuilt, (self.model, applied.measure.name, applied.arguments), {"_given": applied.given}

    def __setstate__(self, state: Mapping[str, tuple[Assignments, ...]]) -> None:
        self.applied.given = state["_given"]


class ExpressionResult(Result):
    """The outcome of arithmetic with a SymPy expression. Programs may rely on its being one, so it acts as one too."""

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(sympy.Expr, name):
            raise AttributeError(f"a Result has no attribute '{name}'")
        return getattr(self.expr, name)

    def subs(self, values: Any, *more: Any, **options: Any) -> Any:
        is_ours = isinstance(values, Mapping) and not (more or options)
        return super().subs(values) if is_ours else self.expr.subs(values, *more, **options)

    def series(self, *given: Any, **options: Any) -> sympy.Expr:
        is_sympys = given[1:2] == (0,) or given[2:] or options.keys() - {"small", "terms"}
        return self.expr.series(*given, **options) if is_sympys else super().series(*given, **options)

    def __eq__(self, other: object) -> bool:
        return bool(self.expr == other)

    def __hash__(self) -> int:
        return hash(self.expr)


def _quotient(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    return top * power(bottom, sympy.S.NegativeOne)


def derivation_of(results: Sequence[Result], most_terms: int = limits.DERIVATION_TERMS) -> Derivation:
    """The steps of several measures of one model, which share their names."""
    model = results[0].model
    with ONE_THREAD, signs_from(model.quantities):
        sheet = Worksheet(model, most_terms)
        measures = [Conclusion(result.name, result.latex_name(), result.applied.named(sheet)) for result in results]
        variables = (name for result in results for name in result.applied.variables)
        return edited(sheet, measures, [*model.parameters, *variables])


def _rebuilt(model: Model, name: str, arguments: tuple[Argument, ...]) -> Result:
    return Result(AppliedMeasure(MEASURES[name], System(model), arguments))


def _recombined(kind: type[Result], formula: sympy.Expr, terms: Iterable[tuple], model: Model) -> Result:
    """Pickles name this function, as they do the one above."""
    return kind(Combination(formula, [Term(*term) for term in terms], System(model)))
