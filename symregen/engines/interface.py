"""What an engine is: it says whether it can answer a question, and if not, why not."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar, Generic, Literal, TypeAlias, TypeVar

import sympy

from ..algebra.fields import Field
from ..algebra.linear.elimination import Element
from ..derivations.worksheet import Worksheet
from ..formulas.formula import Formula
from ..kernel.system import System
from ..models.base import Model
from ..numerics.enclosure import Enclosure
from .quantities import Quantity

Argument: TypeAlias = str | int | sympy.Expr
"""The name of a state, label or reward; the order of a moment; or a time or rate."""

Form = Literal["formula", "number", "series"]
Kind = TypeVar("Kind", bound=Quantity, covariant=True)


@dataclass(frozen=True)
class Question(Generic[Kind]):
    """The measure of this name, which is this quantity, for one system."""

    name: str
    quantity: Kind
    system: System
    arguments: tuple[Argument, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "system", self.system.as_needed(self.quantity.ends_at_failure))

    @property
    def model(self) -> Model:
        return self.system.model


Answered = TypeVar("Answered", bound=Quantity)


class Engine(ABC, Generic[Answered]):
    """One method of answering questions."""

    name: ClassVar[str]
    method: ClassVar[str]
    """How it works, in a line for `Result.explain`."""

    quantities: ClassVar[tuple[type[Quantity], ...]]
    """The kinds that it deals with. It is asked about no others."""

    needs_kernel: ClassVar[bool] = True
    """If not, a series in time is its `series`, and is not found from the kernel's Laplace transform."""

    affords_quadrature: ClassVar[bool] = True
    """Whether its functions of t are cheap and accurate enough to be integrated over time."""

    hands_on_series: ClassVar[bool] = False
    """Whether a series that it refuses goes to the next engine with no objection."""

    has_quick_numbers: ClassVar[bool] = False
    """Whether a display may ask it for a number, as all its long work is charged to the budget of effort."""

    def deals_with(self, question: Question[Answered], form: Form) -> bool:
        """Whether it is asked at all. An engine for a narrow family of models stays out of the account of the rest."""
        return isinstance(question.quantity, self.quantities)

    @abstractmethod
    def objection(self, question: Question[Answered], form: Form) -> str | None:
        """Why the question is not for this engine, or None if it can answer.

        If the question is of its sort but something stands in the way, it raises that as an `UnsupportedError`.
        """

    @abstractmethod
    def formula(self, question: Question[Answered]) -> Formula:
        """The closed form."""

    @abstractmethod
    def number(self, question: Question[Answered], digits: int) -> Enclosure:
        """The value, for a system with no symbols left."""

    def steps(self, question: Question[Answered], sheet: Worksheet) -> sympy.Expr:
        """The answer in quantities that it names on the worksheet. The closed form will do, as a single step."""
        return self.formula(question).expr

    def series(
        self, question: Question[Answered], numbers: Field, of_part: Callable[[Question[Quantity]], Element | None]
    ) -> Element | None:
        """The `element` in a field of series, for an engine with no kernel. `of_part` gives that of any question."""
        return self.element(question, numbers)

    def element(self, question: Question[Answered], numbers: Field) -> Element | None:
        """The answer in a field, such as that of series or of dual numbers; None if it is not found by arithmetic."""
        return None
