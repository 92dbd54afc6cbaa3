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
from ..algebra.tokens import spelled
from ..algebra.values import Value, expression, whole_number
from ..errors import InputError, SymregenError
from ..laws.base import Law
from ..models.base import Model, require_values, resolved
from ..models.standby import Standby
from ..models.states import States
from ..numerics.enclosure import Enclosure, from_rational
from ..parallel import mapped
from ..progress import tracked
from .analysis import Analysis
from .result import Result
from .table import Table

_MOST_POINTS = 1_000_000
_GRID_DIGITS = 12
_POINTS_PER_STATE = 3  # a closed form in one parameter costs about one solve for each degree
_RATIONAL_MEASURES = {
    "q",
    "f1",
    "fzeta1",
    "mttf",
    "availability",
    "unavailability",
    "mut",
    "mdt",
    "probability",
    "visits",
    "reward",
}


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
    given = model._over_defaults({**values, **{name: points[0] for name, points in axes.items()}}, also=variables)
    require_values((model._needed(with_rewards=False) | variables) - given.keys())
    fixed = resolved({key: value for key, value in given.items() if key not in map(spelled, axes)})
    worthwhile = (
        len(axes) == 1 and isinstance(model, States | Standby) and total >= _POINTS_PER_STATE * len(model.states)
    )
    formulas = [_rational_formula(result, fixed) if worthwhile else None for result in results]
    task = partial(_row, results, formulas, values, list(axes), whole_number(digits, "digits", least=1))
    rows = mapped(task, product(*axes.values()), whole_number(jobs, "jobs", least=1), executor)
    return Table((*axes, *names, "error"), tuple(tracked(rows, total, "points")))


def _is_markov(model: Model) -> bool:
    """Whether every move is exponential with a rate that is not 0, so that a formula in its rates holds."""
    return isinstance(model, States | Standby) and all(
        item._is_exponential and item.mean != sympy.oo if isinstance(item, Law) else item != 0
        for item in model._quantities()
    )


def _rational_formula(result: Result, fixed: dict[str, Value]) -> sympy.Expr | None:
    """The closed form in the one swept parameter, where that is a quick road to exact values."""
    try:
        result = result._with(fixed)
        if not _is_markov(result.model) or result._measure.name not in _RATIONAL_MEASURES:
            return None
        expr = result.expr
    except SymregenError:
        return None
    return expr if len(expr.free_symbols) == 1 else None


def _cell(result: Result, formula: sympy.Expr | None, values: dict[str, Value], digits: int) -> Enclosure:
    if formula is not None and _is_markov(result._numeric(values).model):
        (symbol,) = formula.free_symbols
        point = values.get(symbol.name)
        if isinstance(point, sympy.Rational) and point > 0 and (value := formula.xreplace({symbol: point})).is_Rational:
            return from_rational(fmpq(value.p, value.q), digits)
    return result.enclose(values, digits)


def _row(
    results: list[Result], formulas: list[Any], values: dict[str, Value], axes: list[str], digits: int, point: Any
) -> tuple[Any, ...]:
    variables = {name for result in results for name in result._argument_names()}
    cells: list[Enclosure | str] = []
    errors = []
    for result, formula in zip(results, formulas, strict=True):
        try:
            given = result.model._read(values | dict(zip(axes, point, strict=True)), also=variables)
            unused = variables - result._argument_names() - set(result.model.parameters) - set(result.model.values)
            cells.append(_cell(result, formula, {name: v for name, v in given.items() if name not in unused}, digits))
        except SymregenError as error:
            cells.append("failed")
            errors.append(str(error))
    return (*map(_shown, point), *cells, "; ".join(dict.fromkeys(errors)))


def _shown(value: Value) -> str:
    """A rational as the decimal that it is, where there is one."""
    if isinstance(value, sympy.Rational) and 10 ** value.q.bit_length() % value.q == 0:
        return str(from_rational(fmpq(value.p, value.q), max(15, len(str(value.p)) + value.q.bit_length())))
    return str(value)
