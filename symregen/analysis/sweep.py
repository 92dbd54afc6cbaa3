"""Measures over a grid of parameter values."""

from collections.abc import Iterable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from itertools import product
from math import prod
from typing import Any

import sympy
from flint import fmpq

from .. import limits
from ..algebra.values import Value, expression, whole_number
from ..errors import InputError, SymregenError, listing
from ..models.base import Model
from ..numerics.enclosure import Enclosure, from_rational
from ..parallel import mapped
from ..progress import tracked
from .analysis import Analysis
from .asymptotics.table import Table
from .result import Result

_MOST_POINTS = 1_000_000
_GRID_DIGITS = 12


def grid(text: str) -> list[sympy.Expr]:
    """The points of FROM:TO:COUNT[:log]. Inner points are rounded, so that what is printed is what was used.

    >>> grid("1e-3:1:4:log")
    [1/1000, 1/100, 1/10, 1]
    """
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"]):
        raise InputError(f"a range is FROM:TO:COUNT or FROM:TO:COUNT:log, not '{text}'")
    low, high, count = expression(parts[0]), expression(parts[1]), whole_number(parts[2], "the count", least=1)
    limits.require(count, _MOST_POINTS, "the number of points")
    if not (low.is_number and high.is_number) or (parts[3:] and not (low.is_positive and high.is_positive)):
        raise InputError(f"the ends of '{text}' must be numbers, and positive for a log scale")
    digits = _GRID_DIGITS + (
        max(0, int(sympy.log(abs(low / (high - low)), 10).evalf(5))) if low not in (0, high) else 0
    )
    shares = [sympy.Rational(i, count - 1) for i in range(1, count - 1)]
    inner = [
        low * sympy.exp(sympy.log(high / low).evalf(2 * digits) * u) if parts[3:] else low + (high - low) * u
        for u in shares
    ]
    return [low, *(expression(str(point.evalf(digits))) for point in inner), high][:count]


def sweep(
    model: Model,
    measures: str | Sequence[str],
    over: Mapping[str, str | Iterable[Value]],
    values: Mapping[str, Value] | None = None,
    *,
    digits: int = 15,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Table:
    """A table of the measures at every combination of the values in `over`, which are lists or ranges.

    A cell that fails holds "failed", and the last column, "error", says why.
    """
    analysis, names = Analysis(model), [measures] if isinstance(measures, str) else list(measures)
    results, values = [analysis[name] for name in names], dict(values or {})
    axes = {name: grid(points) if isinstance(points, str) else list(points) for name, points in over.items()}
    if not (results and axes and all(axes.values())):
        raise InputError("a sweep needs a measure, and a parameter with at least one value")
    total = prod(map(len, axes.values()))
    limits.require(total, _MOST_POINTS, "the number of points")
    variables = {name for result in results for name in result._argument_names()}
    given = model._read({**values, **{name: points[0] for name, points in axes.items()}}, also=variables)
    if missing := (model._needed(with_rewards=False) | variables) - given.keys() - model.values.keys():
        raise InputError(f"no value for {listing(sorted(missing))}; set it, or add it to the model's values")
    task = partial(_row, results, values, list(axes), whole_number(digits, "digits", least=1))
    rows = mapped(task, product(*axes.values()), whole_number(jobs, "jobs", least=1), executor)
    return Table((*axes, *names, "error"), tuple(tracked(rows, total, "points")))


def _row(results: list[Result], values: dict[str, Value], axes: list[str], digits: int, point: Any) -> tuple[Any, ...]:
    variables = {name for result in results for name in result._argument_names()}
    cells: list[Enclosure | str] = []
    errors = []
    for result in results:
        try:
            given = result.model._read(values | dict(zip(axes, point, strict=True)), also=variables)
            unused = variables - result._argument_names() - set(result.model.parameters) - set(result.model.values)
            cells.append(result.enclose({name: v for name, v in given.items() if name not in unused}, digits))
        except SymregenError as error:
            cells.append("failed")
            errors.append(str(error))
    return (*map(_shown, point), *cells, "; ".join(dict.fromkeys(errors)))


def _shown(value: Value) -> str:
    """A rational as the decimal that it is, where there is one."""
    if isinstance(value, sympy.Rational) and 10 ** value.q.bit_length() % value.q == 0:
        return str(from_rational(fmpq(value.p, value.q), max(15, len(str(value.p)) + value.q.bit_length())))
    return str(value)
