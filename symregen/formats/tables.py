"""Tables saved from a spreadsheet: of transitions, and of values."""

import csv
import io
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from unicodedata import normalize

from .. import limits
from ..errors import InputError, located
from .chain import Chain, require_few_states
from .text import read_text
from .toml_syntax import read_toml

_COLUMNS = ("from", "to", "rate")
_WITH_COMMA = re.compile(r"[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_NO_VALUE = re.compile(r"#.*|n/?a|nan|null|none|tbd|[-–—?]+", re.IGNORECASE)


def _rows(text: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not empty, each with its number."""
    plain = io.StringIO(normalize("NFC", text).replace("\u200b", ""))
    try:
        for number, cells in enumerate(csv.reader(plain, delimiter=delimiter, skipinitialspace=True), 1):
            if any(row := list(map(str.strip, cells))):
                yield number, row
    except csv.Error as error:
        raise InputError(f"not a readable table: {error}") from None


def _numbers(cells: Mapping[int, str], delimiter: str) -> list[str]:
    """The cells of a column, by row number, with decimal commas made points where they can be nothing else."""
    with_commas = delimiter == ";" or any(re.fullmatch(r"0,[0-9]+|[0-9]+,[0-9]{1,2}", c) for c in cells.values())
    any_comma = any(map(_WITH_COMMA.fullmatch, cells.values()))
    for number, cell in cells.items():
        if _NO_VALUE.fullmatch(cell):
            raise InputError(f"row {number} has '{cell}' where a number or an expression should be")
        if re.fullmatch(r"[0-9]{1,3}([\s'’.,])[0-9]{3}(\1[0-9]{3})*[.,][0-9]+", cell):
            raise InputError(f"row {number}: leave the thousands separators out of {cell}")
        if not with_commas and re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell):
            raise InputError(f"row {number}: the comma in {cell} is ambiguous; write a decimal point, or no separator")
        if any_comma and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", cell):
            raise InputError(f"row {number}: {cell} is ambiguous beside decimal commas; leave out thousands separators")
    return [cell if re.search(r"\.|\w\(|\[", cell) else _with_points(cell) for cell in cells.values()]


def _with_points(cell: str) -> str:
    return re.sub(r"(?<![\w,])([0-9]+),([0-9]+)(?![0-9,])", r"\1.\2", cell)


def _titles(row: list[str]) -> list[str]:
    """In lower case, and without a unit such as (1/h)."""
    return [re.sub(r"\s*[(\[].*[)\]]$", "", cell.lower()) for cell in row]


def delimiter_of(text: str) -> str | None:
    """What separates the cells, if the text has a header with from, to and rate."""
    for line in re.findall(r"(?im)^.*\brate\b.*$", text[:1_000_000]):
        for delimiter in ",;\t|":
            if all(title in _titles(row) for _, row in _rows(line, delimiter) for title in _COLUMNS):
                return delimiter
    return None


def read_transitions(text: str) -> Chain:
    if not (delimiter := delimiter_of(text)):
        raise InputError("no row has the column titles from, to and rate")
    limits.require(text.count("\n"), limits.TRANSITIONS, "the number of rows")
    rows = _rows(text, delimiter)
    titles = next((titles for _, row in rows if set(titles := _titles(row)) >= set(_COLUMNS)), None)
    if titles is None:
        raise InputError("a quotation mark above the header is never closed")
    if extra := [title for title in ("clock", "prob") if title in titles]:
        raise InputError(f"a table holds only rates; for '{extra[0]}' use a TOML model")
    if twice := [title for title in _COLUMNS if titles.count(title) > 1]:
        raise InputError(f"two columns are titled '{twice[0]}'; keep one")
    width, moves = max(i for i, title in enumerate(titles) if title) + 1, {}
    columns = [titles.index(title) for title in _COLUMNS]
    if text.count("\n") > limits.STATES:  # refuse before the long work of reading
        sources = (row[columns[0]] for _, row in _rows(text, delimiter) if len(row) > columns[0])
        require_few_states(len(set(sources) - {"", "from"}))
    for number, row in rows:
        if any(row[width:]):
            raise InputError(f"row {number} has more cells than the header; is a decimal comma splitting one?")
        move = [row[i] if i < len(row) else "" for i in columns]
        if move[2].lower() == titles[columns[2]] and move[0].lower() == "from":
            continue  # the header again, where two tables were joined
        if not all(move):
            raise InputError(f"row {number} has no '{_COLUMNS[move.index('')]}'; it needs from, to and rate")
        moves[number] = move
    if not moves:
        raise InputError("the table has a header and no rows")
    rates = _numbers({number: move[2] for number, move in moves.items()}, delimiter)
    return Chain([(source, target, rate) for (source, target, _), rate in zip(moves.values(), rates, strict=True)])


def read_values(path: Path, encoding: str | None = None) -> dict[str, str]:
    """Names and values, from TOML (with or without a [values] heading) or from a table of two columns."""
    with located(path):
        text = read_text(path, encoding)
        if path.suffix.lower() not in (".csv", ".tsv") and "=" in text:
            document = read_toml(text)
            values = next((v for k, v in document.items() if k.lower() == "values" and isinstance(v, dict)), document)
            return {
                name: f"[{', '.join(map(str, v))}]" if isinstance(v, list) else str(v) for name, v in values.items()
            }
        tables = {delimiter: list(_rows(text, delimiter)) for delimiter in "\t;,"}
        delimiter = next((d for d, rows in tables.items() if rows and len(rows[-1][1]) > 1), ",")
        return _values(tables[delimiter], delimiter)


def _values(rows: list[tuple[int, list[str]]], delimiter: str) -> dict[str, str]:
    header = next((i for i, (_, row) in enumerate(rows) if row[1:] and "value" in _titles(row)), -1)
    titles = _titles(rows[header][1]) if header >= 0 else ["name", "value"]
    place = titles.index("value")
    named = next((titles.index(title) for title in ("name", "parameter") if title in titles), abs(place - 1))
    cells = {}
    for number, row in rows[header + 1 :]:
        name, value, after = (row[i] if i < len(row) else "" for i in (named, place, place + 1))
        if not (name and value) or any(row[len(titles) :]) or name in cells:
            raise InputError(f"row {number} must hold one new name and its value")
        if delimiter == "," and _WITH_COMMA.fullmatch(f"{value},{after}"):
            raise InputError(f"row {number} is ambiguous: is a decimal comma splitting its value?")
        cells[name] = number, value
    if not cells:
        raise InputError("it holds no values")
    return dict(zip(cells, _numbers(dict(cells.values()), delimiter), strict=True))
