"""Whether a matrix is a generator: its rows sum to zero, but for rounding. If not, what it may be instead."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import TypeAlias

import sympy

from ..errors import InputError
from ..expressions.building import is_negative, is_zero
from ..expressions.notation import brief
from ..expressions.values import expression

Cell: TypeAlias = str | sympy.Expr
Cells: TypeAlias = Mapping[tuple[str, str], Cell]
"""By the states of their row and column."""

_ROUNDED_FROM = 6  # significant digits; shorter numerals are taken as typed


def has_diagonal(cells: Cells) -> bool:
    """A diagonal of zeros is one way to leave it out."""
    return any(source == target and expression(cell) != 0 for (source, target), cell in cells.items())


def lines_of(cells: Cells, states: Sequence[str], turned: bool = False) -> dict[str, list[Cell]]:
    """The entries of each row, or of each column."""
    lines: dict[str, list[Cell]] = {state: [] for state in states}
    for pair, cell in cells.items():
        if expression(cell) != 0:
            lines[pair[turned]].append(cell)
    return lines


def require_generator(
    cells: Cells, states: Sequence[str], needs_diagonal: bool = False, epsilon: sympy.Expr = sympy.S.Zero
) -> None:
    """`epsilon` is the relative error of each addition by which the diagonal may have been found."""
    rows, columns = lines_of(cells, states), lines_of(cells, states, turned=True)
    is_stated = needs_diagonal or has_diagonal(cells)
    off = [state for state in states if is_stated and not sum_to(rows[state], "0", epsilon=epsilon)]
    wrong = [state for state in off if needs_diagonal or (state, state) in cells]
    if is_stated and not off:
        return
    if is_stated and all(sum_to(line, "0", epsilon=epsilon) for line in columns.values()):
        raise InputError(
            "its columns sum to zero and its rows do not, so it is the transpose of a generator;"
            " transpose it, so that rates go from a row to a column"
        )
    only_ones = all(expression(cell) in (0, 1) for cell in cells.values())
    if not only_ones or (all(rows.values()) and all((state, state) in cells for state in states)):
        for kind, lines in (("rows", rows), ("columns", columns))[: 1 + is_stated]:
            if _are_probabilities(lines.values(), roughly=bool(wrong)):
                raise InputError(
                    f"its {kind} sum to one, so it is a stochastic matrix, of probabilities and not of rates;"
                    " if they are rates, state the diagonal, so that each row sums to zero"
                )
    for state in wrong[:1]:
        diagonal = cells.get((state, state), "0")
        due = expression(diagonal) - sympy.Add(*map(expression, rows[state]))
        raise InputError(
            f"row {states.index(state)}: " * needs_diagonal
            + f"the diagonal of '{state}' is {diagonal}, but the rest of its row makes it {brief(due)};"
            + " a row must sum to zero, so correct it"
            + ", or leave the diagonal empty" * (not needs_diagonal)
        )


def _are_probabilities(lines: Iterable[list[Cell]], roughly: bool) -> bool:
    filled = [line for line in lines if line]
    slack = sympy.Rational(1, 50) if roughly else 0
    return bool(filled) and all(
        sum_to(line, "1", slack) and not any(is_negative(expression(cell)) for cell in line) for line in filled
    )


def sum_to(terms: Sequence[Cell], total: str, slack: sympy.Expr | int = 0, epsilon: sympy.Expr | int = 0) -> bool:
    """Exactly, but for the last digit of long numerals, which have been rounded."""
    values = [*map(expression, terms), -expression(total)]
    if is_zero(gap := sympy.Add(*values)):
        return True
    if gap.is_number and abs(gap) <= slack + sum(map(_rounding, [*terms, total])):
        return True
    if not epsilon:
        return False
    parts = [sympy.expand(value).as_coefficients_dict() for value in values]
    like_terms = ([part.get(key, 0) for part in parts] for key in {key for part in parts for key in part})
    return all(abs(sum(sizes)) <= epsilon * len(terms) * max(map(abs, sizes)) for sizes in like_terms)


def _rounding(cell: Cell) -> sympy.Rational:
    if not isinstance(cell, str):
        return sympy.S.Zero
    try:
        _, digits, exponent = Decimal(cell.replace("−", "-")).as_tuple()
    except InvalidOperation:  # a formula
        return sympy.S.Zero
    if len(digits) < _ROUNDED_FROM or ("." not in cell and len(digits) < 15):
        return sympy.S.Zero
    return sympy.Integer(10) ** (int(exponent) + max(0, len(digits) - 15)) / (2 if len(digits) < 15 else 1)
