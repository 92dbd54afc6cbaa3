"""A semi-Markov process given directly by the transforms of its kernel, k_ij(s) = E[exp(-sT); next state j]."""

from collections.abc import Iterable, Mapping
from typing import Any

import sympy

from ..errors import InputError, UnsupportedError, located
from ..expressions.building import is_zero, parameter
from ..expressions.notation import brief
from ..expressions.values import Value, expression
from ..laws.base import Assignments, assign
from ..laws.general import General, general_transforms, moment_order, specify, starred_by_name
from .base import Model, Quantity, Rewards
from .checks import Labels, Name, Names, names, refuse_timeless_loops

S = parameter("(s)")  # no parameter of the user's can have this name


def taylor_coefficient(entry: sympy.Expr, order: int, point: sympy.Expr) -> sympy.Expr:
    """The coefficient of (point - s)^order in an entry of the kernel."""
    value = entry.diff(S, order).xreplace({S: point}) / sympy.factorial(order)
    if value.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo):  # a removable singularity, as in (1 - exp(-s))/s, or not
        terms = entry.xreplace({S: point + S}).series(S, 0, order + 1).removeO().expand()
        parts = [term.as_coeff_exponent(S) for term in sympy.Add.make_args(terms)]
        if any(n <= order and (c.has(S) or not (n.is_Integer and n >= 0)) for c, n in parts):
            shown = brief(entry.xreplace({S: parameter("s")}))
            if order == 0:
                raise InputError(f"{shown} is not the transform of a time, as it is infinite at s = {brief(point)}")
            raise UnsupportedError(f"the time with transform {shown} has no finite moment of order {order}")
        value = sympy.Add(*(c for c, n in parts if n == order))
    return (-1) ** order * value


def _check_row(entries: list[sympy.Expr]) -> None:
    """What transforms of times must satisfy at s = 0."""
    hint = "; if one names a General law, list it in laws"
    shares = [taylor_coefficient(entry, 0, sympy.S.Zero) for entry in entries]
    for entry, share in zip(entries, shares, strict=True):
        if share.is_negative or (share == 0 and not is_zero(entry)):
            raise InputError(f"a transform is {brief(share)} at s = 0, where it should be a probability{hint}")
        if entry.diff(S).xreplace({S: 0}).is_positive:
            raise InputError("a transform rises with s, so its time has a negative mean; write E exp(-sT)")
    if any(share != 0 for share in shares) and not is_zero(sum(shares) - 1):
        total = sympy.Add(*shares)
        raise InputError(f"its transforms at s = 0 sum to {brief(total)}, not 1" + hint * bool(total.free_symbols))


class SemiMarkov(Model):
    """A process in which every entry into a state is a regeneration point, given by its kernel as transforms.

    Parameters
    ----------
    start : str or int
        The state entered at time 0.
    kernel : dict
        `kernel[i, j]` is E[exp(-sT); the next state is j], where T is the time spent in i.
    down : state or list of states, optional
        Where the system has failed.
    laws : str or list of str, optional
        The General laws that text such as "G*(s + lambda)" refers to.
    variable : str, default "s"
        The variable of the transforms.
    labels, rewards, values, name : optional
        As for every `Model`.

    Notes
    -----
    At s = 0 each row must sum to 1, or be empty for a state that is never left. An entry that is negative or rises
    at s = 0 is refused, but nothing proves that an entry is the transform of a time. The model has no file form.

    Examples
    --------
    >>> SemiMarkov(start=0, down=1, laws="G", kernel={(0, 1): "a/(s + a)", (1, 0): "G*(s)"}).unspecified_laws
    ('G',)
    """

    entries: Mapping[tuple[str, str], sympy.Expr]
    rows: Mapping[str, Mapping[str, sympy.Expr]]  # the entries that are not 0, by state and target
    _laws: tuple[str, ...]

    def __init__(
        self,
        *,
        start: Name,
        kernel: Mapping[tuple[Any, Any], Value],
        down: Names | None = None,
        laws: Names = (),
        variable: str = "s",
        labels: Labels | None = None,
        rewards: Rewards | None = None,
        values: Mapping[str, Value] | None = None,
        name: str = "",
    ) -> None:
        if not isinstance(kernel, Mapping):
            raise InputError("the kernel must be a dict from pairs (from, to) to transforms")
        general, entries = set(names(laws)), {}
        for pair, entry in kernel.items():
            if not isinstance(pair, tuple) or len(pair) != 2:
                raise InputError(f"a key of the kernel must be a pair (from, to), not {pair!r}")
            with located(f"kernel entry {pair}"):
                expr = expression(entry, starred_by_name(names(laws)))
            entries[str(pair[0]), str(pair[1])] = expr.xreplace({parameter(variable): S})
            general.update(node.args[0].name for node in general_transforms(expr))
        states = tuple(dict.fromkeys(state for pair in entries for state in pair))
        rows: dict[str, dict[str, sympy.Expr]] = {state: {} for state in states}
        for (source, target), entry in entries.items():
            if entry != 0:
                rows[source][target] = entry
        for state, row in rows.items():
            with located(f"state '{state}'"):
                _check_row(list(row.values()))
        refuse_timeless_loops(
            {state: list(row) for state, row in rows.items() if row and not any(entry.has(S) for entry in row.values())}
        )
        self._set(states=states, start=str(start), down=None if down is None else names(down))
        self._set(entries=entries, rows=rows, _laws=tuple(sorted(general)))
        self._set_common_parts(name, labels, rewards, values)

    def quantities(self) -> Iterable[Quantity]:
        yield from map(General, self._laws)
        for entry in self.entries.values():
            for symbol in entry.free_symbols - {S}:
                if all(moment_order(symbol.name, law) is None for law in self._laws):
                    yield symbol

    def keywords(self, values: Assignments) -> dict[str, Any]:
        laws = {name: General(name).with_values(values) for name in self._laws}
        kernel = {pair: specify(assign(entry, values), laws) for pair, entry in self.entries.items()}
        left = sorted({name for law in laws.values() for name in law.unspecified_names()})
        return {"start": self.start, "down": self.down, "kernel": kernel, "laws": left, "variable": S.name}
