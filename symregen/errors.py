"""The errors and the warning that users meet."""

import sys
import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from types import FrameType

OTHER_ENGINES = "\nOther engines:"
"""In a refusal, what comes between the main reason and the objections of the other engines."""
OTHER_FORMS = "ask for a series or a number if failures are rare; or "
"""Advice for a formula that is refused. It is taken out where the number has been refused too."""


class SymregenError(Exception):
    """The base of every error that is meant for the user.

    Attributes
    ----------
    exit_status : int
        What the command line returns: 3 for an `UnsupportedError`, and otherwise 2.

    Examples
    --------
    >>> import symregen as sr
    >>> try:
    ...     sr.Exponential(-1)
    ... except sr.SymregenError as error:
    ...     print(type(error).__name__, error.exit_status)
    InputError 2
    """

    exit_status = 2


class InputError(SymregenError):
    """A model, value, name or file is wrong. The message says what, and where if that is known.

    Examples
    --------
    >>> import symregen as sr
    >>> sr.example("two_units")
    Traceback (most recent call last):
    symregen.errors.InputError: unknown example 'two_units'; did you mean 'two_unit'?
    """


class UndefinedError(SymregenError):
    """The measure has no meaning for this model, as the mean bad cycle has none when q = 0."""


class UnsupportedError(SymregenError):
    """The question is sound, but no method here answers it.

    Notes
    -----
    The message gives the reason. Where a formula is refused, a number or a simulation may still be possible.
    Catching this also catches `LimitError` and `PrecisionError`.
    """

    exit_status = 3


class LimitError(UnsupportedError):
    """The work is past a limit on its size, such as those in `symregen.limits`.

    Examples
    --------
    >>> import symregen as sr
    >>> sr.Exponential("2^100000")
    Traceback (most recent call last):
    symregen.errors.LimitError: in '2^100000': an exponent is past the limit of 10,000
    """


class PrecisionError(UnsupportedError):
    """The digits asked for could not be established, so none are given.

    Attributes
    ----------
    digits_in_reach : int
        The number of digits that the method did reach, and so the number to ask for. It is 0 if that is not known.

    Notes
    -----
    The value may be exactly zero, which no working precision can prove, or a quadrature or an inversion may not
    have settled. In the second case fewer digits often succeed.
    """

    def __init__(self, *message: object, digits_in_reach: int = 0) -> None:
        super().__init__(*message)
        self.digits_in_reach = digits_in_reach


class Declined(UnsupportedError):
    """Internal: a method has found, in the course of its work, that the question is better left to the next."""


class Foremost(UnsupportedError):
    """Internal: an objection that leads the refusal, as those before it say only that there is no closed form."""


class Tie(Foremost):
    """Internal: two clocks can fire at the same instant. It is the model's fault, so it leads a refusal."""


class SymregenWarning(UserWarning):
    """Something legal that is probably not what was meant, such as a state that cannot be reached.

    Notes
    -----
    ``warnings.simplefilter("error", SymregenWarning)`` turns these into exceptions.
    """


def main_reason(error: object) -> str:
    """Its message, without the objections of other engines."""
    return str(error).partition(OTHER_ENGINES)[0]


def reworded(error: SymregenError, message: str) -> SymregenError:
    """The same error with another message."""
    other = type(error)(message)
    vars(other).update(vars(error))
    return other


def warn(message: str) -> None:
    """A warning that points at the user's line, however deep in the package it arose."""
    level, frame = 1, sys._getframe()
    while frame.f_back and _is_ours(frame):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, SymregenWarning, stacklevel=level)


def _is_ours(frame: FrameType) -> bool:
    return str(frame.f_globals.get("__name__")).partition(".")[0] == "symregen"


def with_objections(lead: object, others: Iterable[tuple[str, object]]) -> str:
    """The main reason alone on its line, and then a line for each other engine, by its name."""
    reason, _, earlier = str(lead).partition(OTHER_ENGINES)
    return reason + OTHER_ENGINES + earlier + "".join(f"\n  {name}: {main_reason(why)}" for name, why in others)


def nearest(name: object, known: Iterable[str]) -> str | None:
    """The known name that was most likely meant, if any is close."""
    folded = {candidate.casefold(): candidate for candidate in known}
    typed = str(name)[:100].casefold()
    near = [typed] if typed in folded else get_close_matches(typed, list(folded)[:5000], n=1)
    return folded[near[0]] if near else None


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    names = list(known)
    if (near := nearest(name, names)) is not None:
        hint = f"did you mean '{near}'?"
    elif names:
        hint = "choose from " + listing(names)
    else:
        hint = "there are none"
    return InputError(f"unknown {kind} '{name}'; {hint}")


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, quoted and cut short."""
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


def counted(number: object, thing: str) -> str:
    """Such as "1 state" and "2 states"."""
    return f"{number} {thing}{'s' * (number != 1)}"


class located:
    """Put the place in front of any user error raised inside. A class, as it is entered for each line of a file."""

    def __init__(self, place: object) -> None:
        self.place = place

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, SymregenError):
            raise reworded(error, f"{self.place}: {error}") from None
