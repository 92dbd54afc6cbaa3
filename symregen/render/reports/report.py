"""From a model to the pages of a paper."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

import sympy

from ...errors import InputError, listing, unknown
from ...expressions.display import Text, WebPage
from ...expressions.values import Value
from ...formats.writing import write_whole
from ...models.base import Model
from ..typesetting.pdflatex import unprintable
from ..typesetting.symbols import Names
from .document import PAGES
from .html import html_document
from .latex import latex_document
from .sections import Context, Parts, read_sections, written_sections

_WRITERS = {"latex": latex_document, "html": html_document}
_SUFFIXES = {".tex": "latex", ".html": "html", ".htm": "html"}


def report(
    model: Model,
    path: str | PathLike[str] | None = None,
    *,
    values: Mapping[str | sympy.Symbol, Value] | None = None,
    format: str | None = None,
    fragment: bool = False,
    names: Names | None = None,
    small: str | None = None,
    digits: int = 6,
    plots: bool = True,
    sections: str | Iterable[str] | None = None,
    over: Mapping[str, str | Iterable[Value]] | None = None,
    columns: int = 1,
) -> str:
    r"""Write the analysis section of a paper: assumptions, diagram, equations, measures, tables and plots.

    Parameters
    ----------
    model : Model
        The system.
    path : str or path, optional
        A file to write the report to.
    values : dict, optional
        They join the model's own for the table and the plots. The formulas stay symbolic. A value for
        "t" is the time at which the tables give the measures in time.
    format : {"latex", "html"}, optional
        By default that of the path's suffix, or LaTeX if there is no path.
    fragment : bool
        Whether to leave out the preamble, so that the report can go into another document.
    names : dict, optional
        Your own LaTeX, for math mode, by the name of a state, parameter, clock, law, reward or measure.
    small : str, optional
        What is small in the series, as for `Result.series`: a parameter, "1/mu", a General law, or several with commas
        between. By default the parameters of the units' failure rates, or else those whose names start with "lam".
    digits : int
        Significant digits in the table; at most 20.
    plots : bool
        Whether to include the plots.
    sections : str or list of str, optional
        The parts to write, from notation, diagram, transitions, equations, measures, visits, rates, cycle, series,
        cut_sets, table and plots. They come in that order. "usual", the default, is "all" but for visits and cycle.
    over : dict, optional
        Values of parameters, as for `sweep`. The main measures are tabulated and plotted against the first, with a
        column and a curve for each setting of any others.
    columns : {1, 2}
        The number of columns on the journal's page.

    Returns
    -------
    str
        The report.

    Notes
    -----
    The document holds no remark on how it was made. A part that is past a limit, or has no closed form, is absent, and
    a `SymregenWarning` says why. No limit is one of time, so the same input gives the same text on any machine.

    Examples
    --------
    >>> from symregen import example
    >>> r"1 - B^{*}(\lambda)" in report(example("two_unit"), names={"G": "B"}, plots=False)
    True
    """
    if format is None:
        format = "latex" if path is None else _SUFFIXES.get(Path(path).suffix.lower())
    if format is None:
        raise InputError(f"cannot tell the format of '{path}'; end its name with .tex or .html")
    if format not in _WRITERS:
        raise unknown("format", format, _WRITERS)
    if columns not in list(PAGES):
        raise InputError(f"a report has 1 or 2 columns, not {columns!r}")
    parts, page = Parts(read_sections(sections), sections is not None, plots), PAGES[columns]
    context = Context(model, values or {}, names or {}, small, digits, parts, over, page)
    contents = written_sections(context)
    text = _WRITERS[format](model.name or "Reliability analysis", contents, fragment, page)
    if format == "latex" and (missing := unprintable(text)):
        context.notes.remark(
            f"pdfLaTeX has no font for {listing(missing)} and shows their code points; compile with XeLaTeX or LuaLaTeX"
            " and a font that has them"
        )
    if path is not None:
        write_whole(Path(path), text)
    context.notes.give()
    return WebPage(text) if format == "html" else Text(text)
