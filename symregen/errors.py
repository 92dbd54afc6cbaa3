"""The errors and the warning that users meet."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class SymregenError(Exception):
    """Base of every error meant for the user. `exit_status` is what the command line returns."""

    exit_status = 2


class InputError(SymregenError):
    """A model, value, name or file is wrong."""


class UndefinedError(SymregenError):
    """The measure has no meaning for this model, as the mean bad cycle has none when q = 0."""


class UnsupportedError(SymregenError):
    """The question is sound, but no method here answers it."""

    exit_status = 3


class LimitError(UnsupportedError):
    """The work is past a stated limit."""


class PrecisionError(UnsupportedError):
    """The digits asked for could not be established."""


class SymregenWarning(UserWarning):
    """Something legal that is probably not what was meant."""


def unknown(kind: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among the known ones, with the nearest of them."""
    names = list(known)
    folded = {candidate.casefold(): candidate for candidate in names}
    near = get_close_matches(str(name)[:100].casefold(), list(folded)[:5000], n=1)
    if near:
        hint = f"did you mean '{folded[near[0]]}'?"
    elif names:
        hint = "choose from " + listing(names)
    else:
        hint = "there are none"
    return InputError(f"unknown {kind} '{name}'; {hint}")


def listing(names: Iterable[object], most: int = 12) -> str:
    """Names for a message, quoted and cut short."""
    quoted = [f"'{name}'" for name in names]
    return ", ".join(quoted[:most]) + (f" and {len(quoted) - most} more" if len(quoted) > most else "")


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put the place in front of any user error raised inside."""
    try:
        yield
    except SymregenError as error:
        raise type(error)(f"{place}: {error}") from None
