"""A measure applied to one system: the question that it puts to the engines, and their answers."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from dataclasses import replace
from functools import cached_property
from itertools import islice, product

import sympy

from .. import limits
from ..derivations.worksheet import Worksheet
from ..engines.choice import closed_form, enclosed, named_form
from ..engines.explanation import explanation
from ..engines.foresight import Span, expecting
from ..engines.interface import Argument, Question
from ..engines.quantities import Quantity
from ..errors import InputError, PrecisionError, SymregenError, located
from ..expressions.abbreviation import Definitions, abbreviated
from ..expressions.building import names_in
from ..expressions.notation import brief, latex_name, to_latex, to_text
from ..expressions.tokens import spell_greek
from ..expressions.values import Value, expression
from ..formulas.formula import Formula
from ..kernel.system import System
from ..laws.base import Assignments, assign
from ..models.base import Model, require_values, resolved
from ..numerics.enclosure import Enclosure
from ..numerics.precision import ONE_THREAD, read_digits
from ..progress import with_progress
from .measure import Measure


class AppliedMeasure:
    """What a `Result` holds. `given` has the values put in so far, which a formula to check may still name."""

    def __init__(
        self, measure: Measure, system: System, arguments: tuple[Argument, ...], given: tuple[Assignments, ...] = ()
    ) -> None:
        self.measure, self.system, self.arguments, self.given = measure, system, arguments, given
        self.question: Question[Quantity] = Question(measure.main_name, measure.quantity, system, arguments)

    @property
    def model(self) -> Model:
        return self.system.model

    @property
    def name(self) -> str:
        arguments = [to_text(a) if isinstance(a, sympy.Expr) else str(a) for a in self.arguments]
        return self.measure.name + (f"({', '.join(arguments)})" if arguments else "")

    def latex_name(self) -> str:
        arguments = (to_latex(a) if isinstance(a, sympy.Expr) else latex_name(str(a)) for a in self.arguments)
        return self.measure.latex.replace("#", ",".join(arguments))

    @property
    def times(self) -> list[sympy.Expr]:
        """Those at which an engine may be asked for it, which stand last among the arguments."""
        return [argument for argument in self.arguments[-1:] if isinstance(argument, sympy.Expr)]

    @property
    def variables(self) -> set[str]:
        """The names in its arguments, such as t, which take values as the model's parameters do."""
        return {name for argument in self.arguments if isinstance(argument, sympy.Expr) for name in names_in(argument)}

    @cached_property
    def _formula(self) -> Formula:
        return closed_form(self.question)

    @property
    def has_formula(self) -> bool:
        """Whether it has been derived already."""
        return "_formula" in vars(self)

    def afresh(self) -> "AppliedMeasure":
        """The same measure with nothing solved, for work that may be cut short and must leave this one as it is."""
        twin = copy(self)
        twin.system = System(self.model)
        twin.question = replace(self.question, system=twin.system)
        vars(twin).pop("_formula", None)
        return twin

    @property
    def expr(self) -> sympy.Expr:
        with ONE_THREAD:
            return self._formula.expr

    @property
    def text(self) -> str:
        with ONE_THREAD:
            return self._formula.text

    def named(self, sheet: Worksheet) -> sympy.Expr:
        """The measure in quantities that are named on the worksheet."""
        return named_form(self.question, sheet)

    def explanation(self, numeric: "AppliedMeasure") -> str:
        """Which engines give its formula, and its number once it has become `numeric`."""
        return explanation({"formula": self.question, "number": numeric.question})

    def abbreviated(self, known: Definitions) -> sympy.Expr:
        """The closed form with names for what it repeats, whose definitions are added to `known`."""
        return abbreviated(self.expr, known, {*self.model.parameters, *self.model.unspecified_laws})

    def with_values(self, values: Assignments) -> "AppliedMeasure":
        """With values that have been read put in. Measures at the same values share their kernels."""
        return self.for_system(self.system.with_values(values), values)

    def for_system(self, system: System, values: Assignments) -> "AppliedMeasure":
        """The same measure of a system that has had these values put in."""
        if not values:
            return self
        arguments = [assign(a, values) if isinstance(a, sympy.Expr) else a for a in self.arguments]
        return AppliedMeasure(
            self.measure, system, self.measure.read(system.model, arguments), (*self.given, dict(values))
        )

    def values_or_defaults(self, values: Mapping[str, Value] | None) -> Assignments:
        """A user's values, read, with the model's own for the names left out."""
        return self.model.values_or_defaults(values, also=self.variables)

    def at_numbers(self, values: Mapping[str, Value] | None) -> "AppliedMeasure":
        """With a user's values and the model's own put in, which must leave no symbol that matters."""
        numeric = self.with_values(resolved(self.values_or_defaults(values)))
        require_values(numeric.model.names_needing_values("r" in self.measure.arguments) | numeric.variables)
        return numeric

    def times_along(self, name: str, points: Sequence[Value], values: Assignments) -> Span | None:
        """The span of its times over these values of a name, if the model stays the same along them."""
        if name not in self.variables or self.model.depends_on(name):
            return None
        times = []
        for point, argument in product(points, self.times):
            with suppress(SymregenError):  # it is refused when its turn comes
                time = assign(argument, resolved({**values, name: expression(point)}))
                times += [time] if time.is_number and time > 0 else []
        return (min(times), max(times)) if times[1:] else None

    def enclose_along(
        self, name: object, points: Iterable[Value], values: Mapping[str, Value] | None, digits: int
    ) -> list[Enclosure]:
        """The value at each of the points of one name."""
        if isinstance(points, str | Mapping) or not isinstance(points, Iterable):
            raise InputError(f"the points of a curve must be a list such as [0, 10, 100], not {brief(points)}")
        (name,) = self.model.read_values({name: self._stand_in(name)}, also=self.variables)
        listed = list(islice(points, limits.SWEEP_POINTS + 1))
        limits.require(len(listed), limits.SWEEP_POINTS, "the number of points")
        fixed = {key: value for key, value in self.values_or_defaults(values).items() if key != name}
        times, digits, found = self.times_along(name, listed, fixed), read_digits(digits), []
        for point in with_progress(listed, len(listed), "points"):
            with located(f"at {name} = {brief(point)}"):
                numeric = self.at_numbers({**fixed, name: point})
                with ONE_THREAD, expecting(times):
                    found.append(enclosed(numeric.question, digits))
        return found

    def _stand_in(self, name: object) -> Value:
        """A value of the right sort, with which to check the name."""
        return "Exponential(1)" if spell_greek(str(name)) in self.model.unspecified_laws else 1

    def enclose(self, values: Mapping[str, Value] | None = None, digits: int = 15) -> Enclosure:
        digits, numeric = read_digits(digits), self.at_numbers(values)
        with ONE_THREAD:
            return enclosed(numeric.question, digits)

    def enclose_in_reach(self, digits: int) -> Enclosure:
        """To so many digits, or else to as many as a refusal says can be had."""
        digits, question = read_digits(digits), self.at_numbers(None).question
        with ONE_THREAD:
            while True:
                try:
                    return enclosed(question, digits)
                except PrecisionError as error:
                    if not 0 < error.digits_in_reach < digits:
                        raise
                    digits = error.digits_in_reach
