"""Checks on the parts of a model that several kinds have."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, TypeAlias

from ..algebra.graphs import reaching
from ..errors import InputError, listing, unknown

Name: TypeAlias = Hashable
"""A state or a law, which is known by its text: the state 0 is "0"."""

Names: TypeAlias = Name | Iterable[Name]
"""One name or several."""

Labels: TypeAlias = Mapping[str, Names]

_OTHER_KEYS = {  # what other tools call them: our key, and how to use it if that is not plain
    **dict.fromkeys(("parameters", "params", "constants"), ("values", "")),
    **dict.fromkeys(("initial", "init", "initial_state"), ("start", "")),
    **dict.fromkeys(("failed", "down_states"), ("down", "")),
    **dict.fromkeys(("mttf", "mtbf"), ("life", 'give a law, as in life = "Exponential(mean=2000)"')),
    **dict.fromkeys(("failure_rate", "lambda"), ("life", 'give a law, as in life = "Exponential(5e-4)"')),
    "mttr": ("repair", 'give a law, as in repair = "Exponential(mean=8)"'),
    "repair_rate": ("repair", 'give a law, as in repair = "Exponential(0.125)"'),
    "states": ("transitions", "leave it out, as a state exists by being named in a transition"),
    "up": ("down", "list the other states, as 'down'"),
    "works": ("fails", "say instead when the system 'fails'"),
}


def table(value: object, what: str, keys: Iterable[str] | None = None) -> dict[str, Any]:
    """A mapping with text keys. If `keys` are given, only those are allowed, in any letter case."""
    if not isinstance(value, Mapping):
        raise InputError(f"{what} must be a table of name = value, not {value!r}")
    allowed = None if keys is None else list(keys)
    result = {}
    for key, item in value.items():
        name = str(key) if allowed is None else str(key).lower()
        if allowed is not None and name not in allowed:
            meant, remedy = _OTHER_KEYS.get(name, ("", ""))
            if meant in allowed:
                raise InputError(f"unknown key in {what}: '{key}'; {remedy or f'did you mean {meant!r}?'}")
            raise unknown(f"key in {what}:", key, allowed)
        if name in result:
            raise InputError(f"'{name}' is given twice in {what}")
        result[name] = item
    return result


def names(value: object) -> tuple[str, ...]:
    """One name or several, as a tuple."""
    if isinstance(value, Iterable) and not isinstance(value, str | Mapping):
        return tuple(dict.fromkeys(map(str, value)))
    return (str(value),)


def refuse_timeless_loops(instant: Mapping[str, list[str]]) -> None:
    """`instant` gives where each state that takes no time leads."""
    timed = {target for targets in instant.values() for target in targets if target not in instant}
    escaping = reaching(timed, instant, instant.__getitem__)
    if trapped := [state for state in instant if state not in escaping]:
        raise InputError(f"a loop of immediate transitions among {listing(trapped)} never lets time pass")
