"""Judging a formula: exact, asymptotically equivalent, or wrong, and by how much."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from itertools import islice
from typing import Literal

import sympy

from ...algebra.series import Series, TooShort
from ...errors import InputError, UndefinedError, UnsupportedError
from ...expressions.display import as_text, cut_text, html_paragraph, html_table
from ...expressions.table import Table
from ...formulas.piecewise import in_each_case
from ...formulas.standard_sums import with_standard_sums
from ...measures.applied import AppliedMeasure
from ..coefficients import Coefficients
from ..expansion import Expansion
from ..many_spares import Split, Splitting
from ..scaling import Scaling
from ..series import Cancelled, expand, with_enough_terms
from ..zero import identical
from .comparison import Counterexample, TableValues, error_table, trials

_TERMS_TO_SEARCH, _FIRST_POINTS, _LONG_FORMULA = 30, 3, 40
Verdict = Literal["exact", "equivalent", "wrong factor", "wrong order", "different"]


@dataclass(frozen=True, repr=False)
class Check:
    """The verdict of `Result.check` on a formula. It is true if the formula is exact or equivalent.

    Attributes
    ----------
    name : str
        The name of the measure.
    formula : sympy.Expr
        The formula, as it was read.
    verdict : {"exact", "equivalent", "wrong factor", "wrong order", "different"}
        In the limit, formula/exact tends to 1 if equivalent, to another finite value that is not 0 if the factor is
        wrong, and to 0 or infinity if the order is. With nothing small, a formula that is not exact is "different".
    limit : str
        What tends to 0 or to infinity. It is empty if the formula is exact or nothing is small.
    relative_error : sympy.Expr or None
        The leading term of (formula - exact)/exact, or all of it if it is smaller than every power.
    leading : sympy.Expr or None
        The leading term of the measure.
    factor : sympy.Expr or None
        The leading term of formula/exact.
    counterexample : Counterexample or None
        For the verdict "different", values at which the two differ.
    table : Table or None
        The measure, the formula and the relative error, if `values` were given.

    Notes
    -----
    A term is None where it was not needed or cannot be found, as when the error's needs an infinite moment. A formula
    that is neither proved nor refuted gets no `Check`: the call raises `UnsupportedError`.

    Examples
    --------
    With one cold spare, q = λ/(λ + μ), which is λ/μ to first order.

    >>> from symregen import Standby, analyze
    >>> q = analyze(Standby(spares=1, rate="lambda", repair="Exponential(mu)")).q
    >>> found = q.check("2*lambda/mu", small="lambda")
    >>> bool(found), found.verdict, found.leading, found.factor
    (False, 'wrong factor', lambda/mu, 2)
    """

    name: str
    formula: sympy.Expr
    verdict: Verdict
    limit: str = ""
    relative_error: sympy.Expr | None = None
    leading: sympy.Expr | None = None
    factor: sympy.Expr | None = None
    counterexample: Counterexample | None = None
    table: Table | None = None

    @property
    def exact(self) -> bool:
        """Whether the formula equals the measure for all values."""
        return self.verdict == "exact"

    @property
    def equivalent(self) -> bool:
        """Whether the formula is exact, or its ratio to the measure tends to 1."""
        return self.verdict in ("exact", "equivalent")

    def __bool__(self) -> bool:
        return self.equivalent

    def _sentences(self) -> list[tuple[object, ...]]:
        """Each in pieces, which are words or formulas."""
        lines: list[tuple[object, ...]]
        if self.exact:
            lines = [(f"exact: {self.name} = ", self.formula)]
        elif self.equivalent:
            lines = [(f"equivalent: {self.name} ~ ", self.formula, f" as {self.limit}")]
        elif self.counterexample:
            values, exact, claimed = self.counterexample
            where = ", ".join(f"{name} = {value}" for name, value in values.items())
            place = f"at {where}: " if where else ""
            lines = [(f"different: {self.name} is not ", self.formula)]
            lines.append((f"{place}{self.name} = {exact}, the formula gives {claimed}",))
        else:
            lines = [(f"{self.verdict}: {self.name} is not equivalent to ", self.formula, f" as {self.limit}")]
            parts = (("the right leading term", self.leading), ("formula/exact", self.factor))
            lines += [(f"{words} ~ ", part) for words, part in parts if part is not None]
        if self.relative_error is not None and not self.exact:
            lines.append(("relative error (formula - exact)/exact ~ ", self.relative_error))
        return lines

    def __str__(self) -> str:
        lines = ["".join(map(as_text, pieces)) for pieces in self._sentences()]
        return "\n".join(lines + (["", str(self.table)] if self.table else []))

    def __repr__(self) -> str:
        return cut_text(str(self))

    def _repr_html_(self) -> str:
        table = html_table(self.table.columns, self.table.rows) if self.table else ""
        return "".join(html_paragraph(*pieces) for pieces in self._sentences()) + table


def check(
    measure: AppliedMeasure, formula: sympy.Expr, scaling: Scaling | None, values: TableValues | None, digits: int
) -> Check:
    """The verdict in the limit of `scaling`, or else for all values, and a table of errors if there are `values`."""
    try:
        Coefficients().convert(formula)
    except ZeroDivisionError:
        raise InputError("the formula divides by zero") from None
    found = _identity(measure, formula) if scaling is None else _asymptotic(measure, formula, scaling)
    for key in ("leading", "factor", "relative_error"):
        if (part := getattr(found, key)) is not None and part.has(sympy.Piecewise):
            found = replace(found, **{key: in_each_case(part, _tidy)})
    return found if values is None else replace(found, table=error_table(measure, formula, values, digits))


def _exact(measure: AppliedMeasure, formula: sympy.Expr) -> Check:
    return Check(measure.name, formula, "exact", relative_error=sympy.S.Zero, factor=sympy.S.One)


def _identity(measure: AppliedMeasure, formula: sympy.Expr) -> Check:
    """Exact or different."""
    # Numbers first, unless they need quadrature: they refute even where the closed form is too large to write.
    points, slow = trials(measure, formula), formula.has(sympy.Integral)
    example = None if slow else next(filter(None, islice(points, _FIRST_POINTS)), None)
    if example is None and identical(measure.expr, formula):
        return _exact(measure, formula)
    kinked = formula.has(sympy.Min, sympy.Max, sympy.Abs, sympy.Piecewise) and not slow
    if example := example or next(filter(None, islice(points, None if kinked else _FIRST_POINTS)), None):
        return Check(measure.name, formula, "different", counterexample=example)
    raise UnsupportedError(f"the formula was not proved equal to {measure.name}, though no counterexample was found")


def _asymptotic(measure: AppliedMeasure, formula: sympy.Expr, scaling: Scaling) -> Check:
    @cache
    def is_exact() -> bool:
        refuted = not formula.has(sympy.Integral) and next(trials(measure, formula), None)
        return not refuted and identical(measure.expr, formula)

    if formula.count_ops() > _LONG_FORMULA:  # probably a closed form, which is quicker to compare than to expand
        with suppress(UnsupportedError):
            if is_exact():
                return _exact(measure, formula)
    if measure.model.symbolic_counts:
        with suppress(UnsupportedError):
            return _exact(measure, formula) if is_exact() else _for_any_spares(measure, formula, scaling)
    expanded = False

    def sides(field: Expansion) -> tuple[Series, Series]:
        nonlocal expanded
        exact = expand(measure.question, field)
        expanded = True
        return field.convert(formula), exact

    try:
        return _by_series(measure, formula, scaling, sides, is_exact)
    except (UnsupportedError, UndefinedError) as error:
        # Neither side need have a series for the two to be equal, or for their ratio to have one, as with lambda^n.
        with suppress(UnsupportedError, UndefinedError):
            if is_exact():
                return _exact(measure, formula)
            if isinstance(error, Cancelled if expanded else UnsupportedError) and measure.expr != 0:
                ratio = _tidy(formula / measure.expr)
                found = _by_series(measure, formula, scaling, lambda field: (field.convert(ratio), field.one), is_exact)
                return replace(found, leading=None)
        raise error


def _for_any_spares(measure: AppliedMeasure, formula: sympy.Expr, scaling: Scaling) -> Check:
    """With the measure's power ε^(a n) taken out of both."""

    def split(field: Expansion, root: int = 1) -> tuple[Split, Split, sympy.Expr]:
        splitting = Splitting(field)
        claimed, exact = splitting.split(formula), splitting.split(measure.expr)
        return claimed, exact, exact.scaled(field.leading(field.convert(exact.rest)))

    def sides(field: Expansion) -> tuple[Series, Series]:
        claimed, exact, _ = split(field)
        quotient = sympy.powsimp(with_standard_sums(claimed.scale / exact.scale), combine="exp")
        return field.convert(claimed.rest * quotient), field.convert(exact.rest)

    claimed, exact, leading = with_enough_terms(scaling, 1, 1, split)
    if claimed.order != exact.order:
        return Check(measure.name, formula, "wrong order", str(scaling), leading=leading)
    return replace(_by_series(measure, formula, scaling, sides, lambda: False), leading=leading)


def _by_series(
    measure: AppliedMeasure,
    formula: sympy.Expr,
    scaling: Scaling,
    sides: Callable[[Expansion], tuple[Series, Series]],
    is_exact: Callable[[], bool],
) -> Check:
    """The verdict from the series of the formula and of the measure, which `sides` gives in any field."""
    unresolved: list[Check] = []  # equivalent, with no term of the error seen yet

    def attempt(field: Expansion, root: int) -> Check:
        claimed, exact = sides(field)
        if field.is_zero(exact):
            raise UndefinedError(f"{measure.name} is 0, so nothing is equivalent to it; check with nothing small")
        exact = exact.with_leading_term()
        ratio = _leading_ratio(claimed, exact)
        found = Check(measure.name, formula, "equivalent", str(scaling), leading=field.leading(exact))
        if ratio.order > 0 and not ratio.coefficients and field.kept > 4 * root and formula != 0:
            return replace(found, verdict="wrong order", relative_error=-sympy.S.One)  # smaller than the powers seen
        found, error = replace(found, factor=field.leading(ratio)), _leading_ratio(claimed - exact, exact)
        if not error.coefficients:
            if error.known <= 0:
                raise TooShort
            unresolved.append(found)
            if (len(unresolved) > 1 or field.is_zero(error)) and is_exact():
                return replace(_exact(measure, formula), leading=found.leading)
            raise TooShort
        if error.low <= 0:
            same_order = not field.is_zero(ratio) and ratio.with_leading_term().low == 0
            found = replace(found, verdict="wrong factor" if same_order else "wrong order")
        else:
            found = replace(found, factor=sympy.S.One)
        return replace(found, relative_error=field.leading(error))

    try:
        return with_enough_terms(scaling, 2, measure.model.rough_size, attempt)
    except UnsupportedError as error:
        if not unresolved:
            raise
        # The verdict stands even if the error has no leading term, as when that needs an infinite moment.
        remainder = _error_from_closed_forms(measure.expr, formula, scaling) if isinstance(error, Cancelled) else None
        return replace(unresolved[-1], factor=sympy.S.One, relative_error=remainder)


def _leading_ratio(top: Series, bottom: Series) -> Series:
    """Only its first term: the later ones can be vast."""
    top = top.without_leading_zeros()
    return top.cut(top.order + 1) / bottom.cut(bottom.order + 1)


def _tidy(expr: sympy.Expr) -> sympy.Expr:
    field = Coefficients()
    return field.tidy(field.convert(expr))


def _error_from_closed_forms(exact: sympy.Expr, formula: sympy.Expr, scaling: Scaling) -> sympy.Expr:
    """The leading term of the relative error, from the closed forms; or all of it, if it is below every power."""
    error = _tidy(formula / exact - 1)
    try:
        return with_enough_terms(scaling, 1, _TERMS_TO_SEARCH, lambda field, _: field.leading(field.convert(error)))
    except UnsupportedError:
        return error
