"""The parts of a report, apart from the language that it is written in."""

from typing import NamedTuple

from .charts import Chart
from .diagram import Diagram
from .fitting import Line


class Math(str):
    """LaTeX for math mode. Any other string in a report is plain text."""


Words = list[str]


def prose(text: str) -> Words:
    """The report's own words, with formulas between dollar signs. Users' text never goes through this."""
    return [Math(part) if i % 2 else part for i, part in enumerate(text.split("$"))]


class Paragraph(NamedTuple):
    words: Words


class Equations(NamedTuple):
    lines: list[Line]


class Table(NamedTuple):
    head: list[str]
    rows: list[list[Words]]


class Figure(NamedTuple):
    content: Diagram | Chart
    caption: Words


Block = Paragraph | Equations | Table | Figure


class Section(NamedTuple):
    title: str
    blocks: list[Block]
