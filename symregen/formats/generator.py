"""A Markov model from its generator, as a nested list or as a matrix of NumPy, SciPy, SymPy or pandas."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np
import sympy

from ..errors import InputError, counted, located
from ..expressions.notation import brief
from ..expressions.values import Value, expression, nonnegative
from ..models.base import Rewards
from ..models.checks import Labels
from ..models.states import States, Transition
from .chain import require_few_states
from .row_sums import Cell, Noise, printing_error, require_generator, sum_to

_Entries = Iterator[tuple[int, int, Any]]
_SINGLE_WIDTH = 14  # no single float needs more characters, until it is widened


def from_generator(
    Q: Any,
    start: int | str | Mapping[Any, Value] | Sequence[Value] | None = None,
    down: int | str | Iterable[int | str | bool] | None = None,
    states: Iterable[object] | None = None,
    *,
    labels: Labels | None = None,
    rewards: Rewards | None = None,
    values: Mapping[str, Value] | None = None,
    name: str = "",
) -> States:
    """A Markov model from its generator matrix.

    Parameters
    ----------
    Q : nested list, or a matrix of NumPy, SciPy, SymPy or pandas
        The entry in row i and column j is the rate from i to j, and each row sums to zero. Entries may be numbers,
        symbols or text. A float means the decimal that it prints as.
    start : int, str, dict or list, optional
        A state, by its row from 0 or by its name; or the chance of each state. By default the first.
    down : int, str or list, optional
        The down states, likewise; or a bool, or 0 or 1, for each state.
    states : list, optional
        Their names. By default "0", "1" and so on, or the headings of a DataFrame.
    labels, rewards, values, name : optional
        As for every `Model`.

    Returns
    -------
    States

    Notes
    -----
    The diagonal is only checked, so its rounding does no harm, even to six digits. A row that is further from zero is
    named, and a transposed or stochastic matrix is recognised. A whole number that is one state's row and another's
    name is refused. Starting chances that sum to 1 but for rounding are scaled.

    Examples
    --------
    >>> import symregen as sr
    >>> pair = sr.from_generator([["-2*a", "2*a", 0], ["b", "-a - b", "a"], [0, "b", "-b"]], down=[2])
    >>> sr.analyze(pair).mttf
    mttf = (3*a + b)/(2*a^2)
    """
    with located("the generator"):
        size, entries = _entries(Q)
        names = _names(_headings(Q) if states is None else states, size)
        listed = sorted(entries, key=lambda entry: max(entry[:2]))  # so that the states come in the order of the rows
        cells, moves = {}, []
        for i, j, entry in listed:
            with located(f"row {i}, column {j}"):
                exact = expression(entry)
                cells[names[i], names[j]] = _numeral(entry) or exact
                if i != j and (rate := _rate(exact, entry)):
                    moves.append(Transition(names[i], names[j], rate))
        noise = Noise(_epsilon([entry for _, _, entry in listed]), printing_error(cells.values()))
        require_generator(cells, names, needs_diagonal=True, noise=noise)
    moving = {state for move in moves for state in move[:2]}
    model = States(
        start=_start(start, names),
        down=None if down is None else _down(down, names),
        transitions=[*moves, *(Transition(state, state, sympy.S.Zero) for state in names if state not in moving)],
        labels=labels,
        rewards=rewards,
        values=values,
        name=name,
    )
    model.warn_of_slips(dead_ends=False)
    return model


def _entries(matrix: Any) -> tuple[int, _Entries]:
    """The number of states, and each entry that may not be 0 with its row and column."""
    if isinstance(matrix, sympy.MatrixBase):
        return _side(matrix.shape), ((i, j, entry) for (i, j), entry in sorted(matrix.todok().items()))
    if hasattr(matrix, "tocoo"):
        size, sparse = _side(matrix.shape), matrix.tocsr().tocoo(copy=True)
        sparse.sum_duplicates()
        return size, zip(map(int, sparse.row), map(int, sparse.col), sparse.data, strict=True)
    if hasattr(matrix, "__array__") and (array := np.asarray(matrix)).dtype.kind in "fiu":
        return _side(array.shape), ((int(i), int(j), array[i, j]) for i, j in np.argwhere(array))
    rows = np.asarray(matrix).tolist() if hasattr(matrix, "__array__") else matrix
    if not _is_list(rows) or not all(map(_is_list, rows)):
        raise InputError(f"expected a nested list or a matrix, not {brief(matrix)}; read a file with load()")
    for i, row in enumerate(rows):
        if len(row) != len(rows):
            raise InputError(f"it is not square: it has {counted(len(rows), 'row')}, and row {i} is {len(row)} long")
    return _side((len(rows),) * 2), ((i, j, entry) for i, row in enumerate(rows) for j, entry in enumerate(row))


def _is_list(item: object) -> bool:
    return isinstance(item, list | tuple) or (isinstance(item, np.ndarray) and item.ndim > 0)


def _side(shape: Sequence[int]) -> int:
    if len(shape) != 2 or shape[0] != shape[1] or not shape[0]:
        raise InputError(f"it must be a square matrix with at least one row, and its shape is {tuple(shape)}")
    require_few_states(shape[0])
    return int(shape[0])


def _headings(matrix: Any) -> Iterable[object] | None:
    """Those of a DataFrame."""
    if not hasattr(matrix, "columns"):
        return None
    if (headings := list(map(str, matrix.columns))) != list(map(str, matrix.index)):
        raise InputError("its rows and its columns must have the same headings, in the same order")
    return headings


def _names(given: Iterable[object] | None, size: int) -> list[str]:
    if given is not None and (isinstance(given, str) or not isinstance(given, Iterable)):
        raise InputError(f"states must be a list of names, not {brief(given)}")
    names = list(map(str, range(size) if given is None else given))
    if len(names) != size:
        raise InputError(f"it has {counted(size, 'row')}, and states has {counted(len(names), 'name')}")
    if repeated := [name for name, count in Counter(names).items() if count > 1]:
        raise InputError(f"two states are named '{repeated[0]}'")
    return names


def _numeral(entry: object) -> str:
    """That of a float or of text, whose length tells how it may have been rounded. Other entries have none."""
    if isinstance(entry, sympy.Float):
        return str(float(entry)) if float(entry) == entry else ""
    return str(entry) if isinstance(entry, float | np.floating | str) else ""


def _rate(exact: sympy.Expr, entry: object) -> sympy.Expr:
    if exact.is_Rational and exact.p < 0:
        raise InputError(f"the rate is negative: {brief(entry)}")
    return nonnegative(exact, "the rate")


def _epsilon(entries: Sequence[object]) -> Fraction:
    """The precision of the coarsest floats among them. Single ones may have been widened since."""
    floats = [entry for entry in entries if isinstance(entry, float | np.floating)]
    kinds: set[Any] = set(map(type, floats))
    if any(isinstance(entry, sympy.Expr) and entry.has(sympy.Float) for entry in entries):
        kinds.add(float)
    with np.errstate(over="ignore"):
        if np.all(np.array(floats, np.float32) == floats) and any(len(str(own)) > _SINGLE_WIDTH for own in floats):
            kinds.add(np.float32)
    return Fraction(max((float(np.finfo(kind).eps) for kind in kinds), default=0))


def _state(given: object, names: Sequence[str]) -> str:
    """By its name, or by its row."""
    if not isinstance(given, Integral):
        return str(given)
    if not 0 <= (row := int(given)) < len(names):
        if str(row) not in names:
            raise InputError(f"unknown state '{row}'; the rows run from 0 to {len(names) - 1}")
        return str(row)
    if names[row] != str(row) and str(row) in names:
        raise InputError(f"{row} is ambiguous: write '{row}' for the state so named, or '{names[row]}' for that row")
    return names[row]


def _start(start: Any, names: Sequence[str]) -> str | dict[str, Value]:
    with located("start"):
        if isinstance(start, Mapping):
            return _scaled({_state(state, names): chance for state, chance in start.items()})
        if not _is_list(start) or str(start) in names:
            return names[0] if start is None else _state(start, names)
        if len(start) != len(names):
            raise InputError(f"a list must have a chance for each of the {len(names)} states; or give one state")
        return _scaled(dict(zip(names, start, strict=True)))


def _scaled(chances: dict[str, Value]) -> dict[str, Value]:
    """So that floats which sum to 1 but for rounding, as thirds do, sum to it exactly."""
    exact = {state: expression(chance) for state, chance in chances.items()}
    cells: list[Cell] = [_numeral(chances[state]) or chance for state, chance in exact.items()]
    total = sympy.Add(*exact.values())
    if total.is_Rational and sum_to(cells, "1", noise=Noise(_epsilon(list(chances.values())))):
        return {state: chance / total for state, chance in exact.items()}
    return chances


def _down(down: Any, names: Sequence[str]) -> list[str]:
    is_one = isinstance(down, str) or not isinstance(down, Iterable) or (isinstance(down, tuple) and str(down) in names)
    listed = [down] if is_one else list(down)
    with located("down"):
        if len(listed) == len(names) > 2 and all(isinstance(item, Real) and item in (0, 1) for item in listed):
            listed = list(map(bool, listed))  # as rows they would repeat
        if not any(isinstance(item, bool | np.bool_) for item in listed):
            return [_state(item, names) for item in listed]
        if len(listed) != len(names):
            raise InputError(f"a list of bools must have one for each of the {len(names)} states")
        return [name for name, is_down in zip(names, listed, strict=True) if is_down]
