"""A small table of results, as text, CSV, LaTeX, HTML and a DataFrame."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TYPE_CHECKING, Any, Protocol, runtime_checkable

import mpmath
import sympy

from .display import as_text, ends, html_table
from .frames import data_frame, plain_columns, with_numbers_read
from .notation import escape_latex, latex_name, to_latex

if TYPE_CHECKING:
    from pandas import DataFrame


@runtime_checkable
class _Typeset(Protocol):
    """A cell that writes its own LaTeX, as an enclosure does."""

    def latex(self) -> str: ...


@dataclass(frozen=True, repr=False)
class Table:
    """A table of results, as sweeps and comparisons return. Printing it aligns the columns.

    The prompt and a notebook leave out the middle of a long one. Iterating gives each row as a dict, with the cells of
    `to_pandas`, so `pandas.DataFrame(table)` works too.

    Attributes
    ----------
    columns : tuple of str
        The headings.
    rows : tuple of tuple
        One cell for each column: text, a SymPy expression, an `Enclosure`, or a path as a tuple of states.

    Examples
    --------
    >>> Table(("n", "q"), ((2, sympy.Rational(1, 4)), (10, sympy.Rational(1, 1024))))
    n   q
    2   1/4
    10  1/1024
    """

    columns: tuple[str, ...]
    rows: tuple[tuple[Any, ...], ...]

    def __str__(self) -> str:
        return "\n".join(_aligned([self.columns, *self.rows]))

    def __repr__(self) -> str:
        first, hidden, last = ends(self.rows)
        lines = _aligned([self.columns, *first, *last])
        if hidden:
            lines.insert(1 + len(first), f"... {hidden:,} more rows; print shows them all")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return html_table(self.columns, self.rows)

    def __iter__(self) -> Iterator[dict[str, Any]]:
        columns = plain_columns(self.columns, with_numbers_read(self.rows), all_digits=False)
        return (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))

    def to_pandas(self, *, all_digits: bool = False) -> "DataFrame":
        """The table for pandas.

        Parameters
        ----------
        all_digits : bool, default False
            Whether to give each number as a `decimal.Decimal` with the digits that it prints, and not as a float.

        Returns
        -------
        pandas.DataFrame
            A column of numbers is float64, with NaN where a cell failed. Formulas, laws and paths stay as they are.

        Notes
        -----
        A column with a value that a float cannot hold, such as 1e-400, is given as Decimals, with a warning.

        Examples
        --------
        >>> Table(("n", "q"), (("2", sympy.Rational(1, 4)), ("3", "failed"))).to_pandas()
             n     q
        0  2.0  0.25
        1  3.0   NaN
        """
        return data_frame(self.columns, with_numbers_read(self.rows), all_digits)

    def csv(self) -> str:
        """The table as comma-separated values.

        Returns
        -------
        str
            A line of headings, then a line for each row.

        Examples
        --------
        >>> Table(("n", "q"), ((2, sympy.Rational(1, 4)),)).csv().splitlines()
        ['n,q', '2,1/4']
        """
        text = io.StringIO()
        csv.writer(text, lineterminator="\n").writerows(map(as_text, row) for row in (self.columns, *self.rows))
        return text.getvalue()

    def latex(self) -> str:
        r"""The table as LaTeX.

        Returns
        -------
        str
            A tabular environment, which needs the packages amsmath and booktabs.

        Examples
        --------
        >>> print(Table(("lambda",), ((sympy.Rational(1, 4),),)).latex())
        \begin{tabular}{l}
        \toprule
        $\lambda$ \\
        \midrule
        $\frac{1}{4}$ \\
        \bottomrule
        \end{tabular}
        """
        factors = ([name] if "(" in name else name.split("*") for name in self.columns)  # an argument keeps its *
        head = " & ".join("$" + r"\,".join(map(latex_name, names)) + "$" for names in factors)
        body = [" & ".join(map(_latex_cell, row)) + r" \\" for row in self.rows]
        begin = rf"\begin{{tabular}}{{{'l' * len(self.columns)}}}"
        return "\n".join([begin, r"\toprule", head + r" \\", r"\midrule", *body, r"\bottomrule", r"\end{tabular}"])


class Rows(list[Any]):
    """A list that is also a table, for a notebook and for pandas. A cell is a tuple of names, or good to `digits`."""

    def __init__(self, rows: Iterable[Any] = (), columns: Sequence[str] = (), digits: int = 15) -> None:
        super().__init__(rows)
        self._columns, self._digits = columns, digits

    def _table(self) -> Table:
        rows = (
            tuple(", ".join(cell) if isinstance(cell, tuple) else mpmath.nstr(cell, self._digits) for cell in row)
            for row in self
        )
        return Table(tuple(self._columns), tuple(rows))

    def __str__(self) -> str:
        return super().__repr__()

    def __repr__(self) -> str:
        return repr(self._table()) if self else "[]"

    def _repr_html_(self) -> str:
        return self._table()._repr_html_()

    def _cells(self) -> list[list[Any]]:
        return [[c if isinstance(c, tuple) else Decimal(mpmath.nstr(c, self._digits)) for c in row] for row in self]

    def to_pandas(self, *, all_digits: bool = False) -> "DataFrame":
        """As a table for pandas.

        Parameters
        ----------
        all_digits : bool, default False
            Whether to give each number as a `decimal.Decimal`, and not as a float.

        Returns
        -------
        pandas.DataFrame
            A row for each item.
        """
        return data_frame(self._columns, self._cells(), all_digits)


def _aligned(rows: Iterable[Sequence[object]]) -> list[str]:
    lines = [list(map(as_text, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    return ["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines]


def _latex_cell(cell: object) -> str:
    if isinstance(cell, tuple):  # a path
        return r" $\to$ ".join(map(_latex_cell, cell))
    if isinstance(cell, _Typeset):
        return f"${cell.latex()}$"
    return f"${to_latex(cell)}$" if isinstance(cell, sympy.Expr) else "{" + escape_latex(str(cell)) + "}"
