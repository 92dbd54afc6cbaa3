"""A generator matrix, with the states named along its top and down its side. Rates go from a row to a column."""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from ...errors import InputError, located
from ...expressions.values import expression
from ..chain import Chain
from ..row_sums import has_diagonal, lines_of, require_generator, sum_to
from .cells import DASH, NUMERAL, Doubtful, Entry, Row, numbers, require_no_date, says_total, trusted
from .state_names import likeness
from .time_units import NO_UNIT, Stated, in_heading, is_unit_title, require_one_unit, split_heading, split_rates, stated

HEADER_WITHIN = 50
_LEFT_OUT = re.compile(r"[-–—−·.*•×\\]*|[-−]? ?(?:Σ|∑|sum)")
_REMARKS = re.compile(r"(?:note|comment|remark|description|source)s?(?::.*)?", re.IGNORECASE)

_Cells = dict[tuple[str, str], str]


class Layout(NamedTuple):
    """`side` is the column with the names of the rows."""

    header: Row
    side: int
    below: Sequence[Row]


def find_matrix(rows: Sequence[Row]) -> Layout | None:
    """The first row whose headings come again down a column to their left."""
    key = cache(lambda cell: likeness(_name(cell)))
    for i, header in enumerate(rows[:HEADER_WITHIN]):
        headings, below = list(map(key, header.cells)), rows[i + 1 : i + 3 + len(header.cells)]
        for side in range(min(len(header.cells) - 1, HEADER_WITHIN)):
            down, across = {key(row.at(side)) for row in below} - {""}, set(headings[side + 1 :]) - {""}
            corner = header.cells[side]
            if corner and not side and {likeness(corner), *across} == down and len(below[0].cells) > len(header.cells):
                return Layout(Row(header.number, ["", *header.cells]), 0, rows[i + 1 :])  # R leaves out the corner
            if len(across) > 1 and 2 * len(down & across) >= len(across) and not NUMERAL.fullmatch(corner):
                is_a_move = len(down & across) < 2 and corner and likeness(corner) in {*down, *across}
                if not is_a_move:
                    return Layout(header, side, rows[i + 1 :])
    return None


def _name(heading: str) -> str:
    name, unit = split_heading(heading)
    return name if any(found.unit.is_rate for found in stated("", unit)) and heading[-1] in ")]" else heading


def read_matrix(layout: Layout, delimiter: str) -> Chain:
    corner = layout.header.at(layout.side)
    if re.match(r"to\b.*\bfrom\b", corner, re.IGNORECASE):
        raise InputError(f"its corner says '{corner}', so it is the transpose; rates must go from a row to a column")
    columns, rows, units = _headings(layout)
    columns = _spelled_as_rows(columns, rows)
    states = _states(columns, rows)
    entries = {}
    for source in states:
        for target in states:
            cell = trusted(rows[source].at(columns[target]))
            if not (_LEFT_OUT if source == target else DASH).fullmatch(cell):
                entries[source, target] = Entry(f"row {rows[source].number}, column '{target}'", cell)
    plain, written = split_rates(list(entries.values()), [unit for group in units for unit in group])
    require_one_unit([*units, written])
    cells = dict(zip(entries, numbers(plain, delimiter), strict=True))
    for pair, text in cells.items():
        with located(entries[pair].place):
            expression(text)
    cells = _without_margins(cells, states)
    states = [state for state in states if not says_total(state) or any(state in pair for pair in cells)]
    for name in columns.keys() - rows.keys():
        totals = [Entry(f"row {rows[state].number}", trusted(rows[state].at(columns[name])) or "0") for state in states]
        _require_totals(name, numbers(totals, delimiter), cells, states)
    if not has_diagonal(cells):
        _require_full_rows(layout.header, [rows[state] for state in states])
    require_generator(cells, states)
    moves = [(*pair, text) for pair, text in cells.items() if pair[0] != pair[1] and expression(text) != 0]
    if not moves:
        raise InputError("the matrix holds no rates")
    return Chain(moves, declared=states)


def _headings(layout: Layout) -> tuple[dict[str, int], dict[str, Row], list[list[Stated]]]:
    """The column and the row of each name, and the units that are given around the entries."""
    header, side, below = layout
    headings = {i: trusted(cell) for i, cell in enumerate(header.cells) if i > side and cell}
    labels = [trusted(row.at(side)) for row in below]
    names = set(map(_name, headings.values())) & set(map(_name, labels))
    units = [stated("the corner", header.at(side)) or in_heading("the corner", header.at(side))]
    columns: dict[str, int] = {}
    for i, heading in headings.items():
        if heading not in names and is_unit_title(heading.lower()):
            units.append([unit for row in below for unit in stated(f"row {row.number}", row.at(i), expected=True)])
        elif heading in names or not _REMARKS.fullmatch(heading):
            if columns.setdefault(name := _name(heading), i) != i:
                raise InputError(f"two columns are headed '{name}'")
            require_no_date(name, header.number)
            units.append(in_heading(f"column '{name}'", heading) if name != heading else [])
    rows: dict[str, Row] = {}
    folded = set(map(str.casefold, columns))
    for row, label in zip(below, labels, strict=True):
        place, name = f"row {row.number}", _name(label)
        if any(cell for i, cell in enumerate(row.cells) if i > side and i not in headings):
            raise InputError(f"{place} has a cell under no heading; is a decimal comma splitting one?")
        filled = [row.at(i) for i in columns.values() if row.at(i) and not NO_UNIT.fullmatch(row.at(i))]
        given = [unit for cell in filled for unit in stated(place, cell, expected=True)]
        if name.casefold() not in folded and len(given) == len(filled):  # units, or a footnote
            units.append(given)
        elif not name:
            raise InputError(f"{place} has rates, but no name of a state")
        elif rows.setdefault(name, row) is not row:
            raise InputError(f"rows {rows[name].number} and {row.number} are both headed '{name}'")
        elif name != label:
            units.append(in_heading(place, label))
    return columns, rows, units


def _spelled_as_rows(columns: dict[str, int], rows: dict[str, Row]) -> dict[str, int]:
    """Headings in capitals name the same states, if that leaves no doubt."""
    spelling = {name.casefold(): name for name in rows}
    respelled = {spelling.get(name.casefold(), name): i for name, i in columns.items()}
    return respelled if len(spelling) == len(rows) and len(respelled) == len(columns) else columns


def _states(columns: dict[str, int], rows: dict[str, Row]) -> list[str]:
    no_row = [name for name in columns if name not in rows and not says_total(name)]
    no_column = [name for name in rows if name not in columns and not says_total(name)]
    if no_row and no_column:
        pairs = [(row, column) for row in no_column for column in no_row[:100] if likeness(row) == likeness(column)]
        row, column = pairs[0] if pairs else (no_column[0], no_row[0])
        raise InputError(f"a row is headed '{row}' and a column '{column}'; both must name the same states, alike")
    if no_row or no_column:
        lack = f"'{no_row[0]}' has a column and no row" if no_row else f"'{no_column[0]}' has a row and no column"
        raise InputError(f"the matrix is not square: {lack}")
    return [name for name in rows if name in columns]


def _without_margins(cells: _Cells, states: list[str]) -> _Cells:
    """A last row and column that are both headed 'total' may be sums, or the state of total failure."""
    *inner, last = states
    if not says_total(last):
        return cells
    body = {pair: text for pair, text in cells.items() if last not in pair}
    lines = [line for turned in (False, True) for line in lines_of(body, inner, turned).values()]
    margins = [cells.get(pair, "0") for pair in [*((s, last) for s in inner), *((last, s) for s in inner)]]
    if all(sum_to(line, margin) for line, margin in zip(lines, margins, strict=True)):
        return body
    if not has_diagonal(cells) and all(expression(margin) != 0 for margin in margins):
        raise InputError(f"'{last}' does not hold the sums of the rows and columns; if it is a state, rename it")
    return cells


def _require_totals(name: str, totals: list[str], cells: _Cells, states: list[str]) -> None:
    """A state called 'total' whose row was left out must not pass for a column of sums."""
    off_diagonal = {pair: text for pair, text in cells.items() if pair[0] != pair[1]}
    if not any(all(map(sum_to, lines_of(summed, states).values(), totals)) for summed in (cells, off_diagonal)):
        raise InputError(f"the column '{name}' does not hold the sums of the rows; if it is a state, give it a row")


def _require_full_rows(header: Row, rows: list[Row]) -> None:
    """With no diagonal to check them by, entries that have slid into the next column would pass unseen."""
    lengths = Counter(len(row.cells) for row in rows)
    width = max(i for i, cell in enumerate(header.cells) if cell or isinstance(cell, Doubtful)) + 1
    for row in rows:
        if any(row.cells[1:]) and len(row.cells) != max(width, lengths.most_common(1)[0][0]):
            raise InputError(
                f"row {row.number} does not have one cell for each column; keep an empty cell for the diagonal"
            )
