"""Arithmetic on measures: a formula with a symbol for each, which is applied to a system as one measure is."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, cast

import sympy

from ..asymptotics.checking.claim import substitute_values
from ..engines.combination.engine import Arithmetic, Operand, system_of
from ..engines.explanation import explanation
from ..engines.interface import Argument
from ..errors import InputError
from ..expressions.building import names_in, parameter, power
from ..expressions.notation import to_latex, to_text
from ..kernel.system import System
from ..laws.base import Assignments
from ..laws.general import moment_order
from ..measures.applied import AppliedMeasure
from ..measures.measure import MEASURES, Measure
from ..models.base import Model
from ..models.together import Member, Together

_NEAR_ONE = {  # as a rule, and each with its complement
    "availability": "unavailability",
    "reliability": "unreliability",
    "point_availability": "point_unavailability",
}
_COMPLEMENTS = _NEAR_ONE | {other: one for one, other in _NEAR_ONE.items()}
_DESCRIPTION = "A formula in measures. It has all the methods of a `Result`."


class Term(NamedTuple):
    """A measure by name. Its model is at this `place` among several, or is the only one."""

    measure: str
    arguments: tuple[Argument, ...]
    place: int | None = None

    @property
    def member(self) -> Member | None:
        return None if self.place is None else Member(self.place)

    def applied(self, system: System) -> AppliedMeasure:
        return AppliedMeasure(MEASURES[self.measure], system_of(self.member, system), self.arguments)

    def title(self, system: System) -> str:
        """Empty brackets tell a measure from a parameter of the same name."""
        name = self.applied(system).name
        return name + "()" * (name in system.model.parameters) + ("" if self.place is None else f"[{self.place + 1}]")


def placeholder(number: int) -> sympy.Symbol:
    """What stands for the term of this number in a formula. A measure may be negative, as a parameter may not."""
    return sympy.Symbol(f"(measure {number})", real=True)


class Combination(AppliedMeasure):
    """`formula` is in parameters, laws, and the placeholders of the `terms`."""

    def __init__(
        self, formula: sympy.Expr, terms: Sequence[Term], system: System, given: tuple[Assignments, ...] = ()
    ) -> None:
        self.formula, self.terms = formula, {placeholder(number): term for number, term in enumerate(terms)}
        self._titles = {symbol: term.title(system) for symbol, term in self.terms.items()}
        name = to_text(formula.xreplace({symbol: parameter(title) for symbol, title in self._titles.items()}))
        kinds = "".join(MEASURES[term.measure].arguments for term in terms)
        self.arithmetic = _arithmetic(formula, list(terms), system)
        whole = Measure(name, name, kinds, "", self.arithmetic, _DESCRIPTION)
        super().__init__(whole, system, tuple(argument for term in terms for argument in term.arguments), given)

    @property
    def name(self) -> str:
        return self.measure.name

    def latex_name(self) -> str:
        return self.in_symbols(AppliedMeasure.latex_name)

    def in_symbols(self, symbol_of: Callable[[AppliedMeasure], str], names: Mapping[str, str] | None = None) -> str:
        """The formula as LaTeX, with this symbol for each measure."""
        symbols = dict(names or {})
        for symbol, term in self.terms.items():
            latex = symbol_of(term.applied(self.system))
            symbols[self._titles[symbol]] = latex if term.place is None else f"{{{latex}}}_{{[{term.place + 1}]}}"
        return to_latex(self.formula.xreplace({key: parameter(title) for key, title in self._titles.items()}), symbols)

    @property
    def variables(self) -> set[str]:
        own = names_in(self.formula) - {symbol.name for symbol in self.terms}
        laws = self.model.unspecified_laws
        return super().variables | {name for name in own if all(moment_order(name, law) is None for law in laws)}

    @property
    def times(self) -> list[sympy.Expr]:
        return [time for term in self.terms.values() for time in term.applied(self.system).times]

    def for_system(self, system: System, values: Assignments) -> AppliedMeasure:
        if not values:
            return self
        if not self.formula.is_rational_function():  # SymPy has already written |x·mttf| as x·|mttf|
            for name in sorted(names_in(self.formula) & {*values}):
                if isinstance(value := values[name], sympy.Expr) and value.is_negative:
                    raise InputError(f"{self.name} takes {name} to be positive; put the minus sign in the formula")

        def with_values(expr: sympy.Expr) -> sympy.Expr:
            if not expr.has(*self.terms):
                return substitute_values(expr, values)
            return (power if expr.is_Pow else expr.func)(*map(with_values, expr.args)) if expr.args else expr

        terms = [term._replace(arguments=self._arguments_with(term, system, values)) for term in self.terms.values()]
        return Combination(with_values(self.formula), terms, system, (*self.given, dict(values)))

    def _arguments_with(self, term: Term, system: System, values: Assignments) -> tuple[Argument, ...]:
        return term.applied(self.system).for_system(term.applied(system).system, values).arguments

    def explanation(self, numeric: AppliedMeasure) -> str:
        """Of the whole, and then of each measure that it asks for."""
        lines, at_numbers = [super().explanation(numeric)], cast(Combination, numeric).arithmetic
        for symbol, operand in self.arithmetic.operands.items():
            number = at_numbers.operands.get(symbol, operand).question(numeric.system)
            account = explanation({"formula": operand.question(self.system), "number": number})
            lines += [operand.title, *(f"  {line}" for line in account.splitlines())]
        return "\n".join(lines)


def _arithmetic(formula: sympy.Expr, terms: list[Term], system: System) -> Arithmetic:
    """With unavailability for 1 - availability, and the like: it keeps its digits with no work."""
    high = [placeholder(number) for number, term in enumerate(terms) if term.measure in _NEAR_ONE]
    # A formula is better left as it was written, so this is only for a number.
    cancels = not (system.model.parameters or system.model.unspecified_laws) and _cancels_at_one(formula, high)
    for number, term in enumerate(list(terms)):
        if other := _COMPLEMENTS.get(term.measure):
            if (complement := term._replace(measure=other)) not in terms:
                terms.append(complement)
            symbol = placeholder(terms.index(complement))
            turned = formula.xreplace({placeholder(number): 1 - symbol})
            if term.measure in _NEAR_ONE:
                formula = turned if cancels else min(formula, turned, key=sympy.count_ops)
            elif turned.as_independent(symbol, as_Add=False)[1].as_base_exp()[0] == symbol:  # so nothing cancels
                formula = min(formula, turned, key=sympy.count_ops)
    operands = {}
    for number, term in enumerate(terms):
        if formula.has(symbol := placeholder(number)):
            measure = MEASURES[term.measure]
            operands[symbol] = Operand(
                term.title(system), measure.main_name, measure.quantity, term.arguments, term.member
            )
    return Arithmetic(formula, operands)


def _cancels_at_one(formula: sympy.Expr, chances: list[sympy.Symbol]) -> bool:
    """As 1 - A·B does where the chances are near 1, and not where they are near 0."""
    if not (chances and formula.is_rational_function(*chances)):
        return False
    at_zero, at_one = (formula.xreplace(dict.fromkeys(chances, sympy.Integer(end))) for end in (0, 1))
    return bool(at_one == 0 and at_zero != 0 and not at_zero.has(sympy.zoo, sympy.nan))


def combined(function: Callable[..., sympy.Expr], operands: Sequence[AppliedMeasure | sympy.Expr]) -> Combination:
    """The function of measures and expressions. At least one is a measure."""
    measures = [operand for operand in operands if isinstance(operand, AppliedMeasure)]
    system, terms = _system_of(measures), list[Term]()
    formulas = [_formula(own, system, terms) if isinstance(own, AppliedMeasure) else own for own in operands]
    given = measures[0].given if all(measure.given == measures[0].given for measure in measures) else ()
    return Combination(function(*formulas), terms, system, given)


def on_one_system(measures: Sequence[AppliedMeasure]) -> list[AppliedMeasure]:
    """The same measures of a system that they share, so that values are put in once for them all."""
    system, shared = _system_of(measures), list[AppliedMeasure]()
    for measure in measures:
        if isinstance(measure, Combination) or isinstance(system.model, Together):
            terms: list[Term] = []
            shared.append(Combination(_formula(measure, system, terms), terms, system, measure.given))
        else:
            shared.append(AppliedMeasure(measure.measure, system, measure.arguments, measure.given))
    return shared


def _models_of(measure: AppliedMeasure) -> tuple[Model, ...]:
    return measure.model.models if isinstance(measure.model, Together) else (measure.model,)


def _system_of(measures: Sequence[AppliedMeasure]) -> System:
    models: list[Model] = []
    for model in (model for measure in measures for model in _models_of(measure)):
        if model not in models:
            models.append(model)
    return measures[0].system if tuple(models) == _models_of(measures[0]) else System(Together(models))


def _formula(measure: AppliedMeasure, system: System, terms: list[Term]) -> sympy.Expr:
    """The measure in the placeholders of these terms, to which its own are added."""

    def symbol_of(term: Term) -> sympy.Symbol:
        model = _models_of(measure)[term.place or 0]
        term = term._replace(place=system.model.models.index(model) if isinstance(system.model, Together) else None)
        if term not in terms:
            terms.append(term)
        return placeholder(terms.index(term))

    if isinstance(measure, Combination):
        return measure.formula.xreplace({symbol: symbol_of(term) for symbol, term in measure.terms.items()})
    return symbol_of(Term(measure.measure.name, measure.arguments))
