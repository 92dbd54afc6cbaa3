"""A formula against a measure in numbers: tables of errors, and points where the two differ."""

import random
from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import sympy
from flint import arb, fmpq

from ... import limits
from ...algebra.values import whole_number
from ...errors import InputError, LimitError, PrecisionError, SymregenError, UndefinedError
from ...laws.base import Law
from ...laws.elementary import Deterministic, Erlang, Uniform
from ...models.base import resolved
from ...numerics.balls import Balls
from ...numerics.enclosure import Enclosure, from_ball, from_rational
from ...numerics.precision import bits_for, refine, working_precision
from .claim import put
from .identity import identical
from .table import Table

if TYPE_CHECKING:
    from ..result import Result

MOST_ROWS = 10_000
_POINTS_TRIED, _POINTS_COMPARED, _DIGITS_COMPARED = 40, 3, 30
_MOST_EXTRA_DIGITS = 2000


class Counterexample(NamedTuple):
    """Values at which a measure and a formula differ."""

    values: dict[str, Any]
    exact: Enclosure
    formula: Enclosure


def _at(result: "Result", formula: sympy.Expr, point: Mapping[Any, Any]) -> tuple["Result", sympy.Expr]:
    values = resolved(result.model._over_defaults(point, also=result._argument_names()))
    return result._with(values), put(formula, values)


def _number(expr: sympy.Expr, digits: int) -> Enclosure:
    if expr.is_Rational:
        return from_rational(fmpq(expr.p, expr.q), digits)
    ball = refine(lambda: Balls().convert(expr).real, digits, lambda: identical(expr, sympy.S.Zero))
    return from_ball(ball, digits, "estimated" if expr.has(sympy.Integral) else "certified")


def _ball(value: Enclosure) -> arb:
    middle, radius = (
        arb((-1) ** sign * int(m)) * arb(2) ** e for sign, m, e, _ in (value.value._mpf_, value.error._mpf_)
    )
    return middle + arb(0, 1) * radius


def _finite(value: Enclosure) -> bool:
    return bool(abs(value.value) != float("inf"))


def relative_error(result: "Result", formula: sympy.Expr, digits: int) -> Enclosure:
    """(formula - exact)/exact where both are numbers, with as many digits of each as the difference needs."""
    extra = 10
    while extra <= _MOST_EXTRA_DIGITS:
        exact, claimed = result.enclose(digits=digits + extra), _number(formula, digits + extra)
        if not exact.value or not _finite(exact):
            raise UndefinedError(f"{result.name} is {exact} at these values, so there is no relative error")
        if exact.fraction is not None and claimed.fraction is not None:
            return from_rational(fmpq(*(claimed.fraction / exact.fraction - 1).as_integer_ratio()), digits)
        with working_precision(bits_for(digits + extra) + 64):
            error = _ball(claimed) / _ball(exact) - 1
            if error.rel_accuracy_bits() >= bits_for(digits):
                return from_ball(
                    error, digits, "estimated" if "estimated" in (exact.status, claimed.status) else "certified"
                )
        if extra == 40 and identical(result.expr, formula):
            return from_rational(fmpq(0), digits)
        extra *= 4
    raise PrecisionError(f"the formula and {result.name} agree to hundreds of digits, and were not proved equal")


def error_table(result: "Result", formula: sympy.Expr, values: Mapping[Any, Any], digits: int) -> Table:
    """A row for each combination of the values, any of which may be a list."""
    digits = whole_number(digits, "digits", least=1)
    lists = [list(v) if isinstance(v, Iterable) and not isinstance(v, str) else [v] for v in values.values()]
    limits.require(int(sympy.prod(map(len, lists))), MOST_ROWS, "the number of rows")
    rows = []
    for items in product(*lists):
        there, claim = _at(result, formula, dict(zip(values, items, strict=True)))
        numbers = there.enclose(digits=digits), _number(claim, digits), relative_error(there, claim, digits)
        rows.append((*(str(item).strip() for item in items), *numbers))
    return Table((*map(str, values), result.name, "formula", "relative error"), tuple(rows))


def _points(result: "Result") -> Iterator[dict[str, Any]]:
    """Small whole numbers first, then tenths, which suit probabilities, then a mixture."""
    model, source = result.model, random.Random(1)
    names = sorted({*model.parameters, *result._argument_names()})
    for attempt in range(_POINTS_TRIED):
        laws: list[Law] = [
            Erlang(2, 3 + attempt),
            Uniform(0, 1 + attempt),
            Deterministic(sympy.Rational(2, 3 + attempt)),
        ]
        point: dict[str, Any] = {law: laws[(attempt + i) % 3] for i, law in enumerate(model.unspecified_laws)}
        for name, whole in zip(names, source.sample(range(2, len(names) + 9), len(names)), strict=True):
            below = (1, 10, source.choice((1, 10, 100)))[min(attempt, 2)]
            point[name] = sympy.Rational(whole, below)
        yield point


def counterexample(result: "Result", formula: sympy.Expr) -> Counterexample | None:
    """Values where the enclosures of the two are apart, if any of a few valid points gives that."""
    compared = 0
    for point in _points(result):
        try:
            there, claim = _at(result, formula, point)
            exact, claimed = there.enclose(digits=_DIGITS_COMPARED), _number(claim, _DIGITS_COMPARED)
        except (InputError, UndefinedError, ZeroDivisionError):
            continue  # not a valid point of this model
        except LimitError:
            raise
        except SymregenError:
            compared += 1
        else:
            with working_precision(bits_for(_DIGITS_COMPARED) + 64):
                if not _finite(exact) or not _ball(exact).overlaps(_ball(claimed)):
                    return Counterexample(point, there.enclose(), _number(claim, 15))
            compared += 1
        if compared == _POINTS_COMPARED:
            break
    return None
