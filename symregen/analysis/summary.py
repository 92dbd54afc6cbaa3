"""An analysis at a glance: the model, those of its usual measures that come at once, and what else there is."""

import textwrap
from collections.abc import Sequence
from typing import NamedTuple

import sympy

from ..algebra.budget import OverBudget
from ..expressions.display import as_html, html_paragraph, html_table
from ..expressions.notation import brief
from ..expressions.table import Table
from ..kernel.system import System
from ..measures.applied import AppliedMeasure
from ..measures.measure import MEASURES
from ..models.base import Model
from ..numerics.enclosure import Enclosure
from .display import Missing, at_once, formula_text, number_at_once
from .reading import read_measure

_EFFORT, _MOST_TERMS = 12_000, 100  # for each formula and each number
_MOST_MEASURES, _MOST_NAMES = 12, 12
_LONGEST_FORMULA, _LONGEST_NUMBER = 100, 12  # in characters
_DIGITS, _WIDTH = 6, 100
_ALSO = "reliability(t), point_availability(t), probability(X), visits(X), lifetime_quantile(p)"


class _Row(NamedTuple):
    """A cell is empty where it does not come at once."""

    measure: str
    formula: sympy.Expr | str
    value: Enclosure | str


class Summary:
    """What `Analysis.summary` gives. It prints as text, and a notebook typesets it."""

    def __init__(self, model: Model) -> None:
        self._title, self._names = _title(model), _names(model)
        usual = at_once(model.usual_measures, _EFFORT)
        names = [] if isinstance(usual, Missing) else usual[:_MOST_MEASURES]
        system = System(model)  # of its own, as work that is cut short may leave one in any state
        self._rows: list[_Row] = []
        self._left_out: list[str] = []
        for name in names:
            row, is_clean = _row(name, system)
            if row.formula == row.value == "":
                self._left_out.append(name)
            else:
                self._rows.append(row)
            system = system if is_clean else System(model)

    def _closing(self) -> list[str]:
        return [
            *[f"Left out as long, slow or undefined: {', '.join(self._left_out)}. Ask for them by name."]
            * bool(self._left_out),
            f"There are {len(MEASURES)} measures, such as {_ALSO}. Tab lists them, and help describes each.",
        ]

    def _table(self) -> Table:
        """With no column that is empty."""
        used = [n for n in range(len(_Row._fields)) if any(row[n] != "" for row in self._rows)]
        return Table(tuple(_Row._fields[n] for n in used), tuple(tuple(row[n] for n in used) for row in self._rows))

    def __repr__(self) -> str:
        opening, closing = ([textwrap.fill(line, _WIDTH) for line in own] for own in (self._names, self._closing()))
        return "\n".join([self._title, *opening, "", *[str(self._table()), ""] * bool(self._rows), *closing])

    def _repr_html_(self) -> str:
        table = html_table(_Row._fields, self._rows) if self._rows else ""
        opening = [f"<p><b>{as_html(self._title)}</b></p>", *map(html_paragraph, self._names)]
        return "".join([*opening, table, *map(html_paragraph, self._closing())])


def _title(model: Model) -> str:
    kind, size = repr(model.copy_with(values={}, name="")).strip("<>").split(" ", 1)
    return f"{model.name} ({kind}, {size})" if model.name else f"{kind} model, {size}"


def _names(model: Model) -> list[str]:
    """A line of its parameters, and one of its laws."""

    def valued(names: Sequence[str]) -> list[str]:
        return [f"{name} = {brief(model.values[name])}" if name in model.values else name for name in names]

    general = {f"General({name})" for name in model.unspecified_laws}
    clocks = [f"{name}: {brief(law)}" for name, law in model.clocks.items() if str(law) not in general]
    lines = {"Parameters": valued(model.parameters), "Laws": valued(model.unspecified_laws) + clocks}
    return [
        f"{title}: {', '.join(own[:_MOST_NAMES])}" + f" and {len(own) - _MOST_NAMES:,} more" * (len(own) > _MOST_NAMES)
        for title, own in lines.items()
        if own
    ]


def _row(name: str, system: System) -> tuple[_Row, bool]:
    """And whether all the work on the system ran to its end."""
    applied = at_once(lambda: read_measure(name, system), _EFFORT)
    if isinstance(applied, Missing):
        return _Row(name, "", ""), False
    formula = at_once(lambda: _short_formula(applied), _EFFORT, _MOST_TERMS)
    is_clean = not isinstance(formula, Missing)
    number = number_at_once(applied if is_clean else applied.afresh(), _DIGITS, _EFFORT)
    row = _Row(name, formula if is_clean else "", number if isinstance(number, Enclosure) else "")
    return row, is_clean and not isinstance(number, Missing)


def _short_formula(applied: AppliedMeasure) -> sympy.Expr | str:
    """Nothing for a long fraction, of which the value says enough."""
    text = formula_text(applied)
    if len(text) > _LONGEST_NUMBER and text.replace("/", "").isdigit():
        return ""
    if len(text) > _LONGEST_FORMULA:
        raise OverBudget
    return applied.expr
