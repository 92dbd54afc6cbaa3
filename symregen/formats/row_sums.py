"""Whether a matrix is a generator: its rows sum to zero, but for rounding. If not, what it may be instead."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Context, Decimal, InvalidOperation
from fractions import Fraction
from typing import NamedTuple, TypeAlias, cast

import sympy

from ..errors import InputError
from ..expressions.building import is_negative, is_zero
from ..expressions.notation import brief
from ..expressions.values import expression

Cell: TypeAlias = str | sympy.Expr
Cells: TypeAlias = Mapping[tuple[str, str], Cell]
"""By the states of their row and column."""

_ROUNDED_FROM = 6  # significant digits; shorter numerals are taken as typed
_FULL = 15  # those of a float that was not cut short


class Noise(NamedTuple):
    """The relative error of each addition by which the diagonal was found, and that of each entry."""

    of_sums: Fraction = Fraction(0)
    of_entries: Fraction = Fraction(0)

    def among(self, terms: Sequence[Fraction]) -> Fraction:
        """How far their sum may be out. A lone rate is rounded just as its diagonal is."""
        return (self.of_sums * len(terms) + 2 * self.of_entries * (len(terms) > 2)) * max(map(abs, terms), default=0)


_NO_NOISE = Noise()


def printing_error(cells: Iterable[Cell]) -> Fraction:
    """That of the longest numeral, if it was cut short. A short one may then only have lost its last zeros."""
    numerals = (number.normalize(Context(prec=_FULL + 2)) for number in map(_numeral, cells) if number is not None)
    longest = max((len(number.as_tuple().digits) for number in numerals if number != int(number)), default=0)
    return Fraction(5, 10**longest) * (_ROUNDED_FROM <= longest < _FULL)


def has_diagonal(cells: Cells) -> bool:
    """A diagonal of zeros is one way to leave it out."""
    return any(source == target and not _is_naught(cell) for (source, target), cell in cells.items())


def lines_of(cells: Cells, states: Sequence[str], turned: bool = False) -> dict[str, list[Cell]]:
    """The entries of each row, or of each column."""
    lines: dict[str, list[Cell]] = {state: [] for state in states}
    for pair, cell in cells.items():
        if not _is_naught(cell):
            lines[pair[turned]].append(cell)
    return lines


def require_generator(
    cells: Cells, states: Sequence[str], needs_diagonal: bool = False, noise: Noise = _NO_NOISE
) -> None:
    rows = lines_of(cells, states)
    is_stated = needs_diagonal or has_diagonal(cells)
    off = [state for state in states if is_stated and not sum_to(rows[state], "0", noise=noise)]
    wrong = [state for state in off if needs_diagonal or (state, state) in cells]
    if is_stated and not off:
        return
    columns = lines_of(cells, states, turned=True)
    if is_stated and all(sum_to(line, "0", noise=noise) for line in columns.values()):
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
            + f"the diagonal of '{state}' is {diagonal}, but the rest of its row makes it"
            + f" {_as_typed(due, rows[state])}; a row must sum to zero, so correct it"
            + ", or leave the diagonal empty" * (not needs_diagonal)
        )


def _are_probabilities(lines: Iterable[list[Cell]], roughly: bool) -> bool:
    filled = [line for line in lines if line]
    slack = Fraction(1, 50) if roughly else 0
    return bool(filled) and all(
        sum_to(line, "1", slack) and not any(is_negative(expression(cell)) for cell in line) for line in filled
    )


def sum_to(terms: Sequence[Cell], total: str, slack: Fraction | int = 0, noise: Noise = _NO_NOISE) -> bool:
    """Exactly, but for the last digit of long numerals, which have been rounded."""
    numbers = [_fraction(cell) for cell in (*terms, total)]
    if None not in numbers:
        *sizes, due = cast(list[Fraction], numbers)
        gap = abs(sum(sizes) - due)
        return not gap or gap <= noise.among(sizes) or gap <= slack + sum(map(_rounding, [*terms, total]))
    values = [*map(expression, terms), -expression(total)]
    if is_zero(rest := sympy.Add(*values)):
        return True
    if rest.is_number and abs(rest) <= slack + sum(map(_rounding, [*terms, total])):
        return True
    if noise == _NO_NOISE:
        return False
    parts = [sympy.expand(value).as_coefficients_dict() for value in values]
    like_terms = ([part.get(key, 0) for part in parts] for key in {key for part in parts for key in part})
    return all(abs(sum(sizes)) <= noise.among(sizes) for sizes in like_terms)


def _numeral(cell: Cell) -> Decimal | None:
    """None for a formula."""
    try:
        number = Decimal(cell.replace("−", "-")) if isinstance(cell, str) else None
    except InvalidOperation:
        return None
    return number if number is not None and number.is_finite() else None


def _fraction(cell: Cell) -> Fraction | None:
    """Far quicker than SymPy's numbers, for a large matrix."""
    if (number := _numeral(cell)) is not None:
        return Fraction(number)
    return Fraction(cell.p, cell.q) if isinstance(cell, sympy.Rational) else None


def _is_naught(cell: Cell) -> bool:
    return bool((expression(cell) if (number := _numeral(cell)) is None else number) == 0)


def _rounding(cell: Cell) -> Fraction:
    if (number := _numeral(cell)) is None:
        return Fraction(0)
    _, digits, exponent = number.as_tuple()
    if len(digits) < _ROUNDED_FROM or ("." not in cell and len(digits) < _FULL):
        return Fraction(0)
    return Fraction(10) ** (int(exponent) + max(0, len(digits) - _FULL)) / (2 if len(digits) < _FULL else 1)


def _as_typed(value: sympy.Expr, cells: Iterable[Cell]) -> str:
    """A sum of decimals as a decimal."""
    if value.is_Rational and all(_numeral(cell) is not None for cell in cells):
        return f"{Context(prec=17).divide(value.p, value.q):g}"
    return brief(value)
