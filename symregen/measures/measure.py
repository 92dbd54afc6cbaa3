"""What a measure is, the register of them all, and how a measure's name and arguments are read.

A measure is a function of a view of the system, which an engine supplies, and then of the user's arguments. Its
docstring is written for the user, so it lists only those arguments, under the names in `Measure.signature`.
"""

import inspect
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

from .. import limits
from ..algebra.linear.elimination import Element
from ..engines.interface import Argument
from ..engines.quantities import Quantity, Tally
from ..errors import InputError, nearest, unknown
from ..expressions.tokens import split_at_commas
from ..expressions.values import nonnegative, whole_number
from ..models.base import Model

_OTHER_NAMES = {  # where the nearest spelling would mislead
    "mtbf": "'mut', the mean up time, or 'failure_frequency', whose reciprocal is the mean time between failures",
    "mttr": "'mdt', the mean down time",
    **dict.fromkeys(("pfd", "pfdavg", "pfd_avg"), "'unavailability', the mean probability of failure on demand"),
    "pfh": "'failure_frequency'",
    "r": "'reliability(t)'",
    "a": "'availability'",
}


@dataclass(frozen=True)
class Measure:
    """A quantity with a name, a symbol and a description.

    `arguments` has a letter for each: X a state or label, r a reward, s, t or x a non-negative expression, p a
    probability, k a whole number, and * two or more states. `main_name` differs from `name` in an alias, such as mtsf
    for mttf.
    """

    name: str
    main_name: str
    arguments: str
    latex: str
    quantity: Quantity
    description: str

    def argument_words(self) -> list[str]:
        return [{"r": "name", "*": "X, X, ..."}.get(kind, kind) for kind in self.arguments]

    @property
    def usage(self) -> str:
        """Its name with its arguments, such as reliability(t)."""
        return self.name + (f"({', '.join(self.argument_words())})" if self.arguments else "")

    def signature(self) -> inspect.Signature:
        """How it is called as a method of an analysis. Only arguments of different kinds can be given by name."""
        parameter, words = inspect.Parameter, self.argument_words()
        if self.arguments == "*":
            return inspect.Signature([parameter("path", parameter.VAR_POSITIONAL)])
        if self.arguments == "XX":
            return inspect.Signature([parameter(word, parameter.POSITIONAL_ONLY) for word in "ij"])
        return inspect.Signature([parameter(word, parameter.POSITIONAL_OR_KEYWORD) for word in words])

    def read(self, model: Model, given: Sequence[object]) -> tuple[Argument, ...]:
        """The arguments, checked against the model."""
        kinds = "X" * max(len(given), 2) if self.arguments == "*" else self.arguments
        if len(given) != len(kinds):
            raise InputError(f"write this measure as {self.usage}")
        return tuple(_argument(model, kind, value) for kind, value in zip(kinds, given, strict=True))


def _argument(model: Model, kind: str, value: object) -> Argument:
    if kind == "X":
        return model.read_state(value)
    if kind != "r" and isinstance(value, str):
        value = re.sub(rf"^\s*{kind}\s*=\s*", "", value)  # as in reliability(t=1000)
    if kind == "r" and str(value) not in model.rewards:
        raise unknown("reward", value, model.rewards)
    if kind == "k":
        limits.require(whole_number(value, "the order of a moment"), limits.MOMENT_ORDER, "the order of a moment")
        return whole_number(value, "the order of a moment")
    elif kind == "p" and (nonnegative(value, kind) - 1).is_positive:
        raise InputError(f"p is a probability, so it cannot be {value}")
    return nonnegative(value, kind) if kind in "stxp" else str(value)


MEASURES: dict[str, Measure] = {}
_Definition = TypeVar("_Definition", bound=Callable[..., Element | Tally])


def measure(
    kind: Callable[..., Quantity], latex: str, arguments: str = "", aliases: Sequence[str] = ()
) -> Callable[[_Definition], _Definition]:
    """Register a function under its own name, as a quantity of this kind. Its docstring is what `help` shows.

    In `latex`, # marks where the arguments go.
    """

    def register(definition: _Definition) -> _Definition:
        main, quantity, description = definition.__name__, kind(definition), inspect.getdoc(definition) or ""
        for name in (main, *aliases):
            MEASURES[name] = Measure(name, main, arguments, latex, quantity, description)
        return definition

    return register


def quantity_of(definition: Callable[..., object]) -> Quantity:
    """That of a registered measure, for use as a part of another."""
    return MEASURES[definition.__name__].quantity


def unknown_measure(name: str) -> InputError:
    if "=" in name:
        return InputError(f"'{name}' is not a measure; give each NAME=VALUE its own --set, with no spaces")
    if name.lower() in _OTHER_NAMES:
        return InputError(f"unknown measure '{name}'; did you mean {_OTHER_NAMES[name.lower()]}?")
    error = unknown("measure", name, MEASURES)
    return error if nearest(name, MEASURES) else InputError(f"{error}, which `symregen measures` lists")


def measure_named(name: str) -> Measure | None:
    """In either case, and as papers write fζ1 and p0*."""
    name = name.replace("ζ", "zeta").rstrip("*")
    return MEASURES.get(name) or MEASURES.get(name.lower())


def split_name(text: str) -> tuple[Measure, list[str]]:
    """The measure and its arguments in a name such as "visits(S1)"."""
    match = re.fullmatch(r"\s*([^()\s]+)\s*(?:\((.*)\))?\s*", str(text), re.DOTALL)
    if match is None:
        raise InputError(f"cannot read the measure '{text}'; write one name, with any arguments in brackets")
    if (found := measure_named(match[1])) is None:
        raise unknown_measure(match[1].rstrip("*"))
    parts = split_at_commas(match[2] or "", None if found.arguments == "*" else len(found.arguments))
    return found, [part.strip() for part in parts if part.strip()]
