"""Measures over a grid of parameter values.

Each point is solved afresh, except in a long sweep of a Markov model over one parameter. There the measure is a
rational function of that parameter, which is derived once and evaluated exactly.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import islice, product
from math import prod
from operator import getitem, itemgetter

import sympy
from flint import fmpq

from .. import limits
from ..algebra.fields import NotInField, Rationals
from ..analysis.analysis import Analysis
from ..analysis.combination import on_one_system
from ..analysis.reading import read_measure_or_formula
from ..analysis.result import Result
from ..engines.foresight import Span, expecting
from ..engines.quantities import InField
from ..errors import InputError, SymregenError, main_reason
from ..expressions.frames import FAILED
from ..expressions.table import Table
from ..expressions.tokens import spell_greek
from ..expressions.values import Value, whole_number
from ..laws.base import Assignments, Law
from ..measures.applied import AppliedMeasure
from ..models.base import Model, require_values, resolved
from ..numerics.enclosure import Enclosure, from_rational
from ..numerics.precision import read_digits
from ..parallel import parallel_map
from ..progress import with_progress
from .grid import grid, read_range, require_few_points

_POINTS_PER_STATE = 3  # a closed form in one parameter costs about one solve for each degree
_FAILURES = (SymregenError, ArithmeticError, MemoryError, RecursionError)


def sweep(
    model: Model,
    measures: str | Result | Sequence[str | Result] | Mapping[str, str | Result],
    over: Mapping[str, str | Iterable[Value]],
    values: Mapping[str, Value] | None = None,
    *,
    digits: int | None = 15,
    jobs: int = 1,
    executor: Executor | None = None,
) -> Table:
    """A table of measures at every combination of some parameters' values.

    Parameters
    ----------
    model : Model
        The system.
    measures : str, Result, or a list or dict of them
        Names or formulas, such as "visits(S1)", "mttf/mut" or an approximation like "mu/lambda^2". A `Result` keeps its
        own model, so that one table can compare several. The keys of a dict head the columns and label a plot's curves.
    over : dict
        For each name that varies, a list of values or laws, or a range "FROM:TO:COUNT" or "FROM:TO:COUNT:log".
    values : dict, optional
        Values for the names that stay fixed. The model's own fill in for the rest.
    digits : int or None, default 15
        The number of significant digits that must be right. With None, a cell has 15, or fewer if no more can be had.
    jobs : int, default 1
        The number of local processes. With more than one, a script needs `if __name__ == "__main__":`.
    executor : concurrent.futures.Executor, optional
        Where to run the points instead, such as on a Dask cluster.

    Returns
    -------
    Table
        A row for each point, with a column for each name in `over`, one for each measure, and "error".

    Notes
    -----
    A cell that fails holds "failed", and the last column says why. More than 1,000,000 points are refused.

    Examples
    --------
    >>> import symregen as sr
    >>> pair = sr.Standby(spares=1, rate="lambda", repair="Exponential(1)")
    >>> print(sr.sweep(pair, "mttf", {"lambda": [0.1, 1]}).csv(), end="")  # (2 lambda + 1)/lambda^2
    lambda,mttf,error
    0.1,120,
    1,3,
    """
    headings = list(map(str, measures)) if isinstance(measures, Mapping) else None
    measures = list(measures.values()) if isinstance(measures, Mapping) else measures
    wanted, axes = [measures] if isinstance(measures, str | Result) else list(measures), _axes(over)
    if not (wanted and axes and all(axes.values())):
        raise InputError("a sweep needs a measure, and a parameter with at least one value")
    applied = on_one_system([_applied(own, model, set(map(spell_greek, axes))) for own in wanted])
    results, model = list(map(Result, applied)), applied[0].model
    names = [own if isinstance(own, str) else result.name for own, result in zip(wanted, results, strict=True)]
    total, digits = prod(map(len, axes.values())), None if digits is None else read_digits(digits)
    variables = {name for result in results for name in result.applied.variables}
    if not isinstance(values, Mapping | None):
        raise InputError("the values of a sweep must be a dict such as {'mu': 1}")
    fixed = {
        name: value for name, value in (values or {}).items() if spell_greek(str(name)) not in map(spell_greek, axes)
    }
    given = model.values_or_defaults({**fixed, **{name: points[0] for name, points in axes.items()}}, also=variables)
    require_values((model.names_needing_values(with_rewards=False) | variables) - given.keys())
    settled = resolved({name: value for name, value in given.items() if name not in map(spell_greek, axes)})
    is_long = len(axes) == 1 and model.is_state_graph and total >= _POINTS_PER_STATE * len(model.states)
    formulas = [_rational_formula(result, settled) if is_long else None for result in results]
    jobs, listed = whole_number(jobs, "jobs", least=1), list(axes.values())
    # Times vary fastest, whatever their column, so that each system is solved once for them all.
    order = sorted(range(len(axes)), key=lambda axis: not model.depends_on(spell_greek([*axes][axis])))
    fastest, shares = spell_greek([*axes][order[-1]]), jobs == 1 and executor is None
    times = [result.applied.times_along(fastest, listed[order[-1]], given) if shares else None for result in results]
    places = sorted(product(*map(range, map(len, listed))), key=itemgetter(*order))
    task = _RowMaker(results, formulas, times, fixed, list(axes), variables, digits)
    rows = parallel_map(task, (tuple(map(getitem, listed, place)) for place in places), jobs, executor)
    by_place = dict(zip(places, with_progress(rows, total, "points"), strict=True))
    return Table((*axes, *(headings or names), "error"), tuple(by_place[place] for place in sorted(places)))


def _applied(measure: str | Result, model: Model, swept: set[str]) -> AppliedMeasure:
    if isinstance(measure, Result):
        return measure.applied
    return read_measure_or_formula(str(measure), Analysis(model).system, swept)


def _axes(over: Mapping[str, str | Iterable[Value]]) -> dict[str, list[Value]]:
    if not isinstance(over, Mapping) or not all(isinstance(points, Iterable) for points in over.values()):
        raise InputError("a sweep runs over a dict of lists or ranges, such as {'lambda': '0.1:1:10'}")
    axes = {
        str(name): points if isinstance(points, Collection) else list(islice(points, limits.SWEEP_POINTS + 1))
        for name, points in over.items()
    }
    require_few_points(prod(max(1, _count(points)) for points in axes.values()))
    return {name: grid(points) if isinstance(points, str) else list(points) for name, points in axes.items()}


def _count(points: Collection[Value]) -> int:
    try:
        return read_range(points)[2] if isinstance(points, str) else len(points)
    except OverflowError:  # a range too long for len
        return limits.SWEEP_POINTS + 1


def _is_markov(model: Model) -> bool:
    """Whether every move is exponential with a rate that is not 0, so that a formula in its rates holds."""
    return model.is_state_graph and all(
        item.is_exponential and item.mean != sympy.oo if isinstance(item, Law) else item != 0
        for item in model.quantities()
    )


def _rational_formula(result: Result, settled: Assignments) -> sympy.Expr | None:
    """The closed form in the one swept parameter, where that is a quick road to exact values.

    A quantity in a field depends on the rates only through arithmetic, once it is known which of them are 0.
    """
    try:
        applied = result.applied.with_values(settled)
        if not isinstance(applied.measure.quantity, InField) or not _is_markov(applied.model):
            return None
        expr = applied.expr
    except SymregenError:
        return None
    return expr if len(expr.free_symbols) == 1 and expr.is_rational_function() else None


@dataclass(frozen=True)
class _RowMaker:
    """Gives the row of a point. It is sent to other processes."""

    results: list[Result]
    formulas: list[sympy.Expr | None]
    times: list[Span | None]
    fixed: dict[str, Value]
    axes: list[str]
    variables: set[str]
    digits: int | None

    def __call__(self, point: Sequence[Value]) -> tuple[Enclosure | str, ...]:
        start = self.results[0].applied.system
        try:
            given = self.fixed | dict(zip(self.axes, point, strict=True))
            values = resolved(start.model.values_or_defaults(given, self.variables))
            system = start.with_values(values)  # one for all the measures, so that they share its kernels
        except _FAILURES as error:
            return (*map(_shown, point), *[FAILED] * len(self.results), _reason(error))
        cells: list[Enclosure | str] = []
        digits = self.digits or limits.USUAL_DIGITS
        errors, markov = [], any(f is not None for f in self.formulas) and _is_markov(system.model)
        for result, formula, times in zip(self.results, self.formulas, self.times, strict=True):
            try:
                applied = result.applied.for_system(system, values)
                known = _exact_value(formula, values, digits) if markov and formula is not None else None
                enclose = applied.enclose if self.digits else applied.enclose_in_reach
                with expecting(times):
                    cells.append(known or enclose(digits=digits))
            except _FAILURES as error:
                cells.append(FAILED)
                errors.append(_reason(error))
        return (*map(_shown, point), *cells, "; ".join(dict.fromkeys(errors)))


def _exact_value(formula: sympy.Expr, values: Assignments, digits: int) -> Enclosure | None:
    """Its value, unless the point is irrational, 0, or one where it divides by zero."""
    (symbol,) = formula.free_symbols
    point = values.get(symbol.name)
    if not (isinstance(point, sympy.Rational) and point > 0):
        return None
    try:
        return from_rational(_RationalsAt(point).convert(formula), digits)
    except (NotInField, ZeroDivisionError):
        return None


class _RationalsAt(Rationals):
    """Rationals in which the one symbol has a value."""

    def __init__(self, point: sympy.Rational) -> None:
        self.point = point
        super().__init__()

    def atom(self, expr: sympy.Expr) -> fmpq:
        return self.convert(self.point) if expr.is_Symbol else super().atom(expr)


def _reason(error: BaseException) -> str:
    return main_reason(error) if isinstance(error, SymregenError) else repr(error)


def _shown(value: Value) -> str:
    """A rational as the decimal that it is, where there is one."""
    if isinstance(value, sympy.Rational) and 10 ** value.q.bit_length() % value.q == 0:
        return str(from_rational(fmpq(value.p, value.q), max(15, len(str(value.p)) + value.q.bit_length())))
    return str(value)
