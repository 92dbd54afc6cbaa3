"""A formula in several piecewise ones, as one list of cases. SymPy's folding would pass through an integral."""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import sympy
from sympy.functions.elementary.piecewise import ExprCondPair

from ..expressions.building import Power

_ARITHMETIC = (sympy.Add, sympy.Mul, sympy.Pow, Power, sympy.exp, sympy.log, sympy.Abs)
_TRANSPARENT = (*_ARITHMETIC, sympy.Piecewise, ExprCondPair, sympy.And, sympy.Or)


def in_each_case(expr: sympy.Expr, tidy: Callable[[sympy.Expr], sympy.Expr]) -> sympy.Expr:
    """With each case tidied, and nan for one that divides by zero.

    >>> t = sympy.Symbol("t")
    >>> in_each_case(sympy.Piecewise((t, t < 2), (1, True)) / sympy.Piecewise((t, t < 1), (2, True)), sympy.factor)
    Piecewise((1, t < 1), (t/2, t < 2), (1/2, True))
    """

    def tidied(case: sympy.Expr) -> sympy.Expr:
        try:
            return sympy.nan if case.has(sympy.zoo) else case if case.is_Atom else tidy(case)
        except ZeroDivisionError:
            return sympy.nan

    outcomes = _outcomes(list(dict.fromkeys(_tests(expr))))
    return in_cases([(tidied(expr.xreplace(truths)), holds) for truths, holds in outcomes])


def in_cases(cases: Sequence[tuple[sympy.Expr, sympy.Basic | bool]]) -> sympy.Expr:
    """With one case for equal neighbours, where SymPy would write t < 1 or t < 2."""
    needed = [own for own, then in pairwise(cases) if own[0] != then[0] or not _implies(own[1], then[1])]
    return sympy.Piecewise(*needed, *cases[-1:])


def _outcomes(tests: list[sympy.Basic]) -> Iterator[tuple[dict[sympy.Basic, sympy.Basic], sympy.Basic]]:
    """The truth of every test, and the condition for that if no earlier one holds."""
    if not tests:
        yield {}, sympy.true
        return
    first = tests[0]
    for test in tests:
        first = test if _implies(test, first) else first
    held = {test: sympy.true for test in tests if _implies(first, test)}
    for known, condition in ((held, first), ({first: sympy.false}, sympy.true)):
        for truths, holds in _outcomes([test for test in tests if test not in known]):
            yield known | truths, condition & holds


def _tests(expr: sympy.Basic) -> Iterator[sympy.Basic]:
    if isinstance(expr, sympy.Rel):
        yield expr
    elif isinstance(expr, _TRANSPARENT):
        yield from (test for part in expr.args for test in _tests(part))


def _implies(first: sympy.Basic, second: sympy.Basic) -> bool:
    """As t < 1 does t < 2."""
    if not all(isinstance(test, sympy.Lt | sympy.Gt) for test in (first, second)):
        return bool(first == second)
    return bool(((second.gts - second.lts) - (first.gts - first.lts)).is_nonnegative)
