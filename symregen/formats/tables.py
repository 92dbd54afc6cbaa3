"""Tables saved from a spreadsheet: of transitions, and of values."""

import csv
import io
import re
import tomllib
from pathlib import Path

from ..errors import InputError, located
from .chain import Chain
from .text import read_text

_COLUMNS = ("from", "to", "rate")


def _rows(text: str, delimiter: str) -> list[tuple[int, list[str]]]:
    try:
        rows = [
            [cell.strip() for cell in row]
            for row in csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        ]
    except csv.Error as error:
        raise InputError(f"not a readable table: {error}") from None
    return [(number, row) for number, row in enumerate(rows, 1) if any(row)]


def _number(cell: str, delimiter: str, place: str) -> str:
    """With a decimal comma made a point, unless it could as well be separating thousands."""
    if delimiter != ";" and re.fullmatch(r"[1-9][0-9]{0,2},[0-9]{3}", cell):
        raise InputError(f"{place}: the comma in {cell} is ambiguous; write a decimal point, or no separator")
    return cell.replace(",", ".") if re.fullmatch(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?[^,.()]*", cell) else cell


def _refuse_mixed_marks(cells: list[str]) -> None:
    dotted = [cell for cell in cells if re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", cell)]
    if dotted and any(re.fullmatch(r"[0-9]+,[0-9]+", cell) for cell in cells):
        raise InputError(f"{dotted[0]} is ambiguous beside decimal commas; leave out thousands separators")


def read_transitions(path: Path) -> Chain:
    text = read_text(path)
    for delimiter in ",;\t":
        rows = _rows(text, delimiter)
        for position, (_, header) in enumerate(rows):
            titles = [cell.lower() for cell in header]
            if all(title in titles for title in _COLUMNS):
                return _chain(rows[position + 1 :], titles, delimiter)
    raise InputError("no row has the column titles from, to and rate")


def _chain(rows: list[tuple[int, list[str]]], titles: list[str], delimiter: str) -> Chain:
    if extra := [title for title in ("clock", "prob") if title in titles]:
        raise InputError(f"a table holds only rates; for '{extra[0]}' use a TOML model")
    chain, rates = Chain(), []
    width = max(i for i, title in enumerate(titles) if title) + 1
    for number, row in rows:
        if any(row[width:]):
            raise InputError(f"row {number} has more cells than the header; is a decimal comma splitting one?")
        source, target, rate = ((row + [""] * width)[titles.index(title)] for title in _COLUMNS)
        if not (source and target and rate):
            raise InputError(f"row {number} needs from, to and rate")
        rates.append(rate)
        chain.moves.append((source, target, _number(rate, delimiter, f"row {number}")))
    _refuse_mixed_marks(rates)
    return chain


def read_values(path: Path) -> dict[str, str]:
    """Names and values, from TOML (with or without a [values] heading) or from a table of two columns."""
    with located(path):
        text = read_text(path)
        if path.suffix.lower() not in (".csv", ".tsv"):
            try:
                document = tomllib.loads(text, parse_float=lambda number: number.replace("_", ""))
            except ValueError as error:
                raise InputError(f"not valid TOML: {error}") from None
            return {name: str(value) for name, value in document.get("values", document).items()}
        delimiter = next((mark for mark in "\t;" if mark in text), ",")
        rows, values = _rows(text, delimiter), {}
        header = next((i for i, (_, row) in enumerate(rows) if [cell.lower() for cell in row[1:2]] == ["value"]), -1)
        for number, row in rows[header + 1 :]:
            if len(row) < 2 or any(row[2:]) or row[0] in values:
                raise InputError(f"row {number} must hold one new name and its value")
            values[row[0]] = _number(row[1], delimiter, f"row {number}")
        _refuse_mixed_marks([row[1] for _, row in rows[header + 1 :]])
        return values
