"""A formula against a measure in numbers: tables of errors, and points where the two differ."""

import random
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import sympy
from flint import arb, fmpq

from ... import limits
from ...errors import InputError, PrecisionError, SymregenError, UndefinedError
from ...expressions.table import Table
from ...expressions.values import Value
from ...laws.base import Law
from ...laws.elementary import Deterministic, Erlang, Uniform
from ...laws.general import Distribution, Slope, Tail
from ...measures.applied import AppliedMeasure
from ...models.base import resolved
from ...numerics.balls import Ball, Balls
from ...numerics.enclosure import Enclosure, from_ball, from_rational, infinite, to_ball
from ...numerics.precision import bits_for, read_digits, refine, working_precision
from ..zero import identical
from .claim import substitute_values

MOST_ROWS = 10_000
_POINTS_TRIED, _DIGITS_COMPARED, _INTEGRAL_DIGITS = 40, 30, 8
_MOST_EXTRA_DIGITS = 2000
_Point = Mapping[str | sympy.Symbol, Value | Law]
TableValues = Mapping[str | sympy.Symbol, Value | Law | Iterable[Value | Law]]
"""For each name a value, or a list of them."""


class Counterexample(NamedTuple):
    """Values at which a measure and a formula differ.

    Attributes
    ----------
    values : dict
        A number for each parameter, and a law for each General law, by name.
    exact, formula : Enclosure
        The measure and the formula at those values. The two do not overlap.

    Notes
    -----
    It is the first such point among a fixed list of trials, and not that of the largest error.

    Examples
    --------
    >>> from symregen import Standby, analyze
    >>> unit = analyze(Standby(spares=0, rate="lambda", repair="Exponential(1)"))
    >>> values, exact, formula = unit.mttf.check("2/lambda").counterexample
    >>> list(values), formula.fraction / exact.fraction
    (['lambda'], Fraction(2, 1))
    """

    values: dict[str, sympy.Expr | Law]
    exact: Enclosure
    formula: Enclosure


def _with_values(measure: AppliedMeasure, formula: sympy.Expr, point: _Point) -> tuple[AppliedMeasure, sympy.Expr]:
    values = resolved(measure.values_or_defaults(point))
    return measure.with_values(values), substitute_values(formula, values)


def _enclose_formula(expr: sympy.Expr, digits: int) -> Enclosure:
    if expr.is_Rational:
        return from_rational(fmpq(expr.p, expr.q), digits)
    if expr.is_infinite:
        return infinite(expr > 0, digits)
    ball = refine(lambda: _real(Balls().convert(expr)), digits, lambda: identical(expr, sympy.S.Zero))
    return from_ball(ball, digits, "estimated" if expr.has(sympy.Integral) else "certified")


def _real(ball: Ball) -> arb:
    if ball.is_finite() and not ball.imag.contains(0):
        raise InputError("the formula is not a real number at these values")
    return ball.real


def _finite(value: Enclosure) -> bool:
    return bool(abs(value.value) != float("inf"))


def relative_error(measure: AppliedMeasure, formula: sympy.Expr, digits: int) -> Enclosure:
    """(formula - exact)/exact where both are numbers, with as many digits of each as the difference needs."""
    extra = 10
    while extra <= _MOST_EXTRA_DIGITS:
        exact, claimed = measure.enclose(digits=digits + extra), _enclose_formula(formula, digits + extra)
        if not exact.value or not _finite(exact):
            raise UndefinedError(f"{measure.name} is {exact} at these values, so there is no relative error")
        if not _finite(claimed):
            return claimed
        if exact.fraction is not None and claimed.fraction is not None:
            return from_rational(fmpq(*(claimed.fraction / exact.fraction - 1).as_integer_ratio()), digits)
        with working_precision(bits_for(digits + extra) + 64):
            error = to_ball(claimed) / to_ball(exact) - 1
            if error.rel_accuracy_bits() >= bits_for(digits):
                estimated = "estimated" in (exact.status, claimed.status)
                return from_ball(error, digits, "estimated" if estimated else "certified")
        if extra == 40 and identical(measure.expr, formula):
            return from_rational(fmpq(0), digits)
        extra *= 4
    raise PrecisionError(f"the formula and {measure.name} agree to hundreds of digits, and were not proved equal")


def error_table(measure: AppliedMeasure, formula: sympy.Expr, values: TableValues, digits: int) -> Table:
    """A row for each combination of the values, any of which may be a list."""
    digits = read_digits(digits)
    lists = [list(v) if isinstance(v, Iterable) and not isinstance(v, str) else [v] for v in values.values()]
    limits.require(int(sympy.prod(map(len, lists))), MOST_ROWS, "the number of rows")
    rows = []
    for items in product(*lists):
        exact, claim = _with_values(measure, formula, dict(zip(values, items, strict=True)))
        numbers = exact.enclose(digits=digits), _enclose_formula(claim, digits), relative_error(exact, claim, digits)
        rows.append((*(str(item).strip() for item in items), *numbers))
    return Table((*map(str, values), measure.name, "formula", "relative error"), tuple(rows))


def _trial_points(measure: AppliedMeasure, smooth: bool) -> Iterator[dict[str, sympy.Expr | Law]]:
    """Small whole numbers first, then tenths, which suit probabilities, then ever wider magnitudes."""
    model, source = measure.model, random.Random(1)
    names = sorted({*model.parameters, *measure.variables})
    for attempt in range(_POINTS_TRIED):
        rate = 3 + attempt
        laws: list[Law] = [Erlang(2, rate), Uniform(0, 1 + attempt), Deterministic(sympy.Rational(2, rate))]
        point: dict[str, sympy.Expr | Law] = {
            law: Erlang(2 + i + attempt % 2, rate) if smooth else laws[(attempt + i) % 3]
            for i, law in enumerate(model.unspecified_laws)
        }
        for name, whole in zip(names, source.sample(range(2, len(names) + 9), len(names)), strict=True):
            spread = 1 + attempt // 8
            magnitude = -attempt if attempt < 2 else source.randint(-spread, spread - 1)
            point[name] = whole * sympy.Integer(10) ** magnitude
            if model.symbolic_counts and name in model.symbolic_counts | measure.variables:  # spares, crews or a state
                point[name] = sympy.Integer(whole if name in model.symbolic_counts else attempt % 4)
        yield point


def trials(measure: AppliedMeasure, formula: sympy.Expr) -> Iterator[Counterexample | None]:
    """For each of some valid points, a counterexample if the enclosures of the two are apart there."""
    digits = _INTEGRAL_DIGITS if formula.has(sympy.Integral) else _DIGITS_COMPARED
    for point in _trial_points(measure, smooth=formula.has(Tail, Distribution, Slope)):
        try:
            at_point, claim = _with_values(measure, formula, point)
            exact, claimed = at_point.enclose(digits=digits), _enclose_formula(claim, digits)
        except (InputError, UndefinedError, ZeroDivisionError):
            continue  # not a valid point of this model
        except SymregenError:
            yield None
            continue
        with working_precision(bits_for(digits) + 64):
            both = _finite(exact) and _finite(claimed)
            # An estimated error is no proof, so there the difference has to show in the digits.
            slack = 1 + arb(0, 10.0**-digits * ("estimated" in (exact.status, claimed.status)))
            agree = (to_ball(exact) * slack).overlaps(to_ball(claimed)) if both else exact.value == claimed.value
        shown = replace(exact, digits=min(digits, 15)), replace(claimed, digits=min(digits, 15))
        yield None if agree else Counterexample(point, *((exact, claimed) if len({*map(str, shown)}) == 1 else shown))
