"""A measure's series: it is solved over truncated series, with more terms each time until enough survive."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TypeVar, cast

import sympy

from .. import limits
from ..algebra.linear.elimination import Element
from ..algebra.series import Series, TooShort
from ..engines.choice import choose, closed_form, engine_for
from ..engines.compound import SplittingEngine
from ..engines.interface import Question
from ..engines.quantities import AtTime, InField, OfDecay, OfTabooProcess, Quantile, Quantity
from ..errors import Declined, UndefinedError, UnsupportedError, warn
from ..expressions.values import whole_number
from ..formulas.typical_values import signs_from
from ..kernel.several_clocks import PathRow
from ..kernel.system import Infinite, System
from ..measures.applied import AppliedMeasure
from ..numerics.precision import ONE_THREAD
from .expansion import Expansion
from .failure_rate import DecayInSeries
from .in_time import at_time
from .many_spares import Split, Splitting
from .quantile import quantile_series
from .scaling import FractionalPower, Scaling, Small, read_scaling
from .truncation import Truncation, power_of_small

MOST_TERMS = 200
_MOST_ROOT = 12
_MOST_CANCELLED = 500
_Answer = TypeVar("_Answer")


class Cancelled(UnsupportedError):
    """Every term that was tried has cancelled."""


def expand(question: Question[Quantity], field: Expansion) -> Series:
    """The measure as an element of the field."""
    try:
        return _expanded(question, field)
    except UnsupportedError as refusal:
        engine = choose(question, "series").engine
        hands_on = engine and (engine.hands_on_series or isinstance(refusal, Declined))
        later = choose(question, "series", after=engine).engine if hands_on else None
        if later is None:
            raise
        try:
            return cast(Series, later.element(question, field))
        except (UnsupportedError, Infinite):
            raise refusal from None


def _expanded(question: Question[Quantity], field: Expansion) -> Series:
    try:
        if (value := _solved_in(field, question)) is not None:
            return cast(Series, value)
        if (expr := closed_form(question).expr).is_infinite:
            raise Infinite
    except Infinite:
        raise UndefinedError(f"{question.name} is infinite, so it has no series") from None
    return field.convert(expr)


def _solved_in(field: Expansion, question: Question[Quantity]) -> Element | None:
    """The series with no closed form on the way, or None where it has to start from one."""
    quantity, system = question.quantity, question.system
    if isinstance(quantity, OfDecay):
        return quantity.compute(DecayInSeries(system.solver_in(field), field), *question.arguments)
    if isinstance(quantity, Quantile):
        return quantile_series(cast(Question[Quantile], question), field, _solved_in)
    if isinstance(quantity, AtTime):
        # With no engine there is no exact kernel, but its rows may yet have series.
        if (engine := choose(question, "series").engine) is None or engine.needs_kernel:
            return at_time(quantity, system, question.arguments, field)
        return engine.series(question, field, partial(_solved_in, field))
    if isinstance(quantity, InField | OfTabooProcess) and _clocks_overlap(system):
        with suppress(UnsupportedError):
            closed_form(question)
            return None
    engine = engine_for(question, "series")
    if isinstance(engine, SplittingEngine):
        if (whole := engine.composed(question, partial(_stand_in, field))).is_infinite:
            raise Infinite
        try:
            return field.convert(whole)
        except UnsupportedError:
            if whole.has(sympy.Min):  # which the closed form can keep whole, where nothing in it is small
                return None
            raise
    return engine.element(question, field)


def _stand_in(field: Expansion, part: Question[Quantity]) -> sympy.Expr:
    """A symbol that the field reads as the series of the part, or else the part's closed form."""
    try:
        value = _solved_in(field, part)
    except Infinite as infinite:
        return sympy.oo if infinite.positive else -sympy.oo
    if value is None:
        return closed_form(part).expr
    return field.named(cast(Series, value))


def _clocks_overlap(system: System) -> bool:
    """If so the closed form is the better start: it knows that the integrals of a step's exits sum to 1."""
    if sum(law.phases() is None for law in system.model.clocks.values()) < 2:
        return False
    try:
        return any(isinstance(row, PathRow) for row in system.running.rows)
    except UnsupportedError:
        return True


def with_enough_terms(scaling: Scaling, terms: int, size: int, attempt: Callable[[Expansion, int], _Answer]) -> _Answer:
    """`attempt(field, root)` in ever longer series of a root of ε. A model of `size` states cancels about so many."""
    root, tries, lost, size = 1, 0, 0, min(size, _MOST_CANCELLED)
    steepest = max(map(abs, [*scaling.parameters.values(), *scaling.laws.values()]))
    while True:
        depth = ((terms + 3) * 2**tries + lost) * root
        field = Expansion(scaling.times(root), depth, (terms + tries**2) * root)
        try:
            return attempt(field, root)
        except FractionalPower as fractional:
            root *= fractional.root
            limits.require(root, _MOST_ROOT, "the denominator of a power in the series")
        except TooShort:
            if field.starved and lost < size * steepest:  # longer rows cost far less than a longer elimination
                lost = min(2 * lost + 6, size * steepest)
                continue
            tries += 1
            if field.missing and tries > 2:
                raise UnsupportedError(f"the series needs {field.missing}, which is infinite") from None
            if tries > 2 and depth > (terms + 8 + size) * root * steepest:
                raise Cancelled(
                    f"no leading power was found among {depth} as {scaling}: it may be smaller than every power"
                ) from None


def series_terms(measure: AppliedMeasure, small: Small, terms: int) -> list[sympy.Expr]:
    """The terms that are not zero among so many consecutive powers, lowest first."""
    return truncated_series(measure, small, terms).terms


def truncated_series(measure: AppliedMeasure, small: Small, terms: int) -> Truncation:
    """So many consecutive powers, and the order of what is left."""
    question, scaling = measure.question, read_scaling(small, measure.model, measure.variables)
    terms, counts = whole_number(terms, "terms", least=1), measure.model.symbolic_counts
    limits.require(terms, MOST_TERMS, "the number of terms")

    def attempt(field: Expansion, root: int) -> Truncation:
        splitting, count = Splitting(field), (terms - 1) * root + 1
        parts = splitting.split(measure.expr) if counts else Split(sympy.S.One)
        value = field.convert(parts.rest) if counts else expand(question, field)
        if not (shown := list(map(parts.scaled, field.terms(value, count)))):
            return Truncation([])
        if splitting.has_left_out and terms > 2:
            warn(f"{terms} terms of {measure.name} hold for {terms - 1} spares or more")
        value = value.with_leading_term()
        end = value.low + count
        if value.known == math.inf and len(value.coefficients) <= count:
            return Truncation(shown)
        is_little = bool(field.missing) and value.known <= end
        return Truncation(shown, power_of_small(scaling, (parts.order + end - int(is_little)) / root), is_little)

    try:
        with ONE_THREAD, signs_from(question.model.quantities):
            return with_enough_terms(scaling, terms, question.model.rough_size, attempt)
    except Cancelled:
        if measure.expr == 0:
            return Truncation([])
        raise
