"""Giving up early: on a closed form that will be too long to read, and on work that a display cannot wait for.

The budgets count terms of polynomials and steps of work, not seconds, so the outcome is the same on every machine.
"""

from contextlib import AbstractContextManager
from contextvars import ContextVar
from dataclasses import dataclass

import sympy

from ..context import setting

_SWELL = 20  # how much longer than the answer a polynomial on the way to it may be
_PRODUCTS_PER_TERM = 5_000
_PRODUCTS_PER_STEP, _STEPS_PER_NODE = 50, 10


class OverBudget(Exception):
    """The closed form has more terms than were allowed, or is all but sure to."""


class OutOfEffort(Exception):
    """The work takes more steps than were allowed. No method may catch it, as the answer must not depend on it."""


@dataclass
class _Effort:
    steps: float


@dataclass
class _Budget:
    terms: int
    products: int = 0


_IN_FORCE: ContextVar[_Budget | None] = ContextVar("budget", default=None)
_EFFORT: ContextVar[_Effort | None] = ContextVar("effort", default=None)


def at_most(terms: int) -> AbstractContextManager[None]:
    """Within the block, work on a longer closed form raises `OverBudget`."""
    return setting(_IN_FORCE, _Budget(terms))


def with_effort(steps: int) -> AbstractContextManager[None]:
    """Within the block, work of more steps raises `OutOfEffort`."""
    return setting(_EFFORT, _Effort(steps))


def charge_effort(steps: float = 1) -> None:
    """For work that grows with the model. A step is about as much as a product of two short polynomials."""
    if effort := _EFFORT.get():
        effort.steps -= steps
        if effort.steps < 0:
            raise OutOfEffort


def charge_expression(expr: sympy.Basic) -> None:
    """For handing an expression to SymPy, which is slow on a long one."""
    if _EFFORT.get():
        for _ in sympy.preorder_traversal(expr):
            charge_effort(_STEPS_PER_NODE)


def charge_product(left: int, right: int) -> None:
    """For multiplying polynomials with so many terms."""
    if budget := _IN_FORCE.get():
        budget.products += left * right
        if max(left, right) > _SWELL * budget.terms or budget.products > _PRODUCTS_PER_TERM * budget.terms:
            raise OverBudget
    charge_effort(1 + left * right / _PRODUCTS_PER_STEP)


def charge_answer(terms: int) -> None:
    """For writing out an answer with so many terms."""
    if (budget := _IN_FORCE.get()) and terms > budget.terms:
        raise OverBudget
