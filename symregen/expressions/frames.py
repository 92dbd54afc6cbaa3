"""The cells of a table as the columns of a pandas DataFrame."""

import math
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from sys import float_info
from typing import TYPE_CHECKING, Any

import mpmath
import sympy

from ..errors import SymregenError, UnsupportedError, listing, warn
from .notation import to_text
from .values import expression

if TYPE_CHECKING:
    from pandas import DataFrame

FAILED = "failed"
"""The cell of a sweep that has no value."""

_FLOAT_DIGITS = 15


def data_frame(columns: Sequence[str], rows: Sequence[Sequence[object]], all_digits: bool = False) -> "DataFrame":
    """A column of numbers is of floats, or else of decimals. None stands for a number that is missing."""
    try:
        import pandas
    except ImportError:
        raise UnsupportedError("to_pandas needs pandas: pip install '.[pandas]' in symregen's folder") from None
    return pandas.DataFrame(plain_columns(columns, rows, all_digits))


def plain_columns(columns: Sequence[str], rows: Sequence[Sequence[object]], all_digits: bool) -> dict[str, list[Any]]:
    """The cells under each heading. One that is repeated gets ".1" added, as pandas does in reading a file."""
    found: dict[str, list[Any]] = {}
    beyond = []
    for place, name in enumerate(columns):
        while name in found:
            name += ".1"
        cells = [row[place] for row in rows]
        try:
            as_number = _as_decimal if all_digits else _as_float
            found[name] = list(map(as_number, cells)) if all(map(_is_number, cells)) else cells
        except OverflowError:
            found[name] = list(map(_as_decimal, cells))
            beyond.append(name)
    if beyond:
        warn(f"values beyond the range of a float are in {listing(beyond)}, which will hold Decimals")
    return found


def with_numbers_read(rows: Sequence[Sequence[object]]) -> list[tuple[object, ...]]:
    """A sweep keeps its values as they were written. Here each column of such text becomes numbers if it all can."""
    return list(zip(*map(_read_column, zip(*rows, strict=True)), strict=True))


def _read_column(cells: Sequence[object]) -> Sequence[object]:
    read: dict[str, object] = {FAILED: None}
    try:
        for cell in cells:
            if isinstance(cell, str) and cell not in read:
                read[cell] = _read(cell)
    except SymregenError:
        return cells
    numbers = [read[cell] if isinstance(cell, str) else cell for cell in cells]
    return numbers if all(map(_is_number, numbers)) else cells


def _read(text: str) -> Decimal | sympy.Expr:
    with suppress(InvalidOperation):
        return Decimal(text)
    return expression(text)


def _is_number(cell: object) -> bool:
    if isinstance(cell, sympy.Basic):
        return bool(cell.is_number and cell.is_extended_real)
    return cell is None or (hasattr(cell, "__float__") and not isinstance(cell, int))  # a count stays whole


def _as_float(cell: Any) -> float:
    """Raises OverflowError where a float would be 0, infinite or short of digits, and the number is not."""
    if cell is None:
        return math.nan
    value = getattr(cell, "value", cell)  # of an enclosure
    if isinstance(value, sympy.Expr) and not value.is_Rational:
        value = value.evalf(2 * _FLOAT_DIGITS, strict=True, maxn=2000)
    if not float_info.min <= abs(float(value)) <= float_info.max and value not in (0, math.inf, -math.inf):
        raise OverflowError
    return float(value if isinstance(cell, sympy.Expr) else cell)


def _as_decimal(cell: Any) -> Any:
    """The digits that it prints. What no decimal equals, such as 1/3, stays as it is."""
    if cell is None:
        return math.nan
    if isinstance(cell, sympy.Rational) and 10 ** (places := cell.q.bit_length()) % cell.q == 0:
        while places and 10 ** (places - 1) % cell.q == 0:
            places -= 1
        return Decimal(f"{to_text(cell * 10**places)}e-{places}")
    with suppress(InvalidOperation):
        return Decimal(mpmath.nstr(cell, _FLOAT_DIGITS) if isinstance(cell, mpmath.mpf) else str(cell))
    return cell
