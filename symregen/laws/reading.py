"""Reading a law from text."""

from collections.abc import Callable
from typing import Any

from ..algebra.parsing import parse
from ..errors import InputError
from .base import Law


def _families(parent: type[Any] = Law) -> dict[str, Callable[..., Law]]:
    """This package's laws by name, so that defining one is all that it takes to make it readable."""
    found: dict[str, Callable[..., Law]] = {}
    for family in parent.__subclasses__():
        if family.__module__.startswith(__package__) and not family.__name__.startswith("_"):
            found[family.__name__] = family
        found |= _families(family)
    return found


def read_value(text: str) -> Any:
    """The law or the expression in a text."""
    return parse(text, calls=_families())


def as_law(value: Any) -> Law:
    """The law meant by a value.

    >>> as_law("exponential(mean=8)")
    Exponential(1/8)
    """
    law = read_value(value) if isinstance(value, str) else value
    if not isinstance(law, Law):
        raise InputError(f"expected a law, such as Exponential(rate), Deterministic(d) or General(G), not '{value}'")
    return law
