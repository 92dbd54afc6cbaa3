"""A sweep as curves against its first parameter."""

import io
from pathlib import Path
from typing import TYPE_CHECKING

import mpmath

from ...errors import InputError
from ...expressions.notation import latex_name
from ...expressions.table import Table
from ...expressions.tokens import spell_greek
from ...expressions.values import expression
from ...formats.writing import write_whole
from ...numerics.enclosure import Enclosure
from .drawing import LINE_STYLES, mathtext, new_axes

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_MARKED = 15  # more points than this make a smooth curve, which markers would only blur
_Curves = dict[tuple[int, tuple[str, ...]], list[tuple[mpmath.mpf, mpmath.mpf]]]
"""The points of each curve, by its measure's column and the settings of the other parameters."""


def plot_sweep(table: Table, *, ax: "Axes | None" = None) -> "Axes":
    """Plot each measure of a sweep against its first parameter, with a curve for each setting of the others.

    Parameters
    ----------
    table : Table
        What `sweep` returned. Its first parameter must take numbers.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Notes
    -----
    Points that failed or are infinite are left out. An axis of positive values is logarithmic if they span more than a
    factor of 50, and holds their common logarithms if they reach 10^±300. A lone measure names the vertical axis, and
    several are named in the legend.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from symregen import Standby, sweep
    >>> table = sweep(Standby(spares=1, rate="a", repair="Exponential(1)"), "q", {"a": [1, 3]})
    >>> plot_sweep(table, ax=Figure().add_subplot()).lines[0].get_ydata().tolist()  # a/(a + 1)
    [0.5, 0.75]
    """
    ax = ax or new_axes(managed=True)
    from matplotlib.ticker import MaxNLocator

    measures = [i for i in range(len(table.columns) - 1) if not all(_is_setting(row[i]) for row in table.rows)]
    curves, conversions = _curves(table, measures), []
    labels = [_symbol(table.columns[0]), _text(table.columns[measures[0]]) if len(measures) == 1 else "value"]
    for axis, scale in enumerate((ax.set_xscale, ax.set_yscale)):
        numbers = [point[axis] for points in curves.values() for point in points] or [0]
        past_doubles = min(numbers) > 0 and not 1e-300 < min(numbers) <= max(numbers) < 1e300
        conversions.append(mpmath.log10 if past_doubles else mpmath.mpf)
        if past_doubles:
            labels[axis] = f"log10({labels[axis]})"
        elif 0 < 50 * min(numbers) < max(numbers):
            scale("log")
        elif axis == 0 and ax.get_xscale() == "linear" and all(map(mpmath.isint, numbers)):
            ax.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    for (measure, settings), points in curves.items():
        xs, ys = ([float(conversions[axis](point[axis])) for point in points] for axis in (0, 1))
        words = [] if settings and len(measures) == 1 else [_text(table.columns[measure])]
        words += [f"{_symbol(name)} = {_text(value)}" for name, value in zip(table.columns[1:], settings, strict=False)]
        style, marker = LINE_STYLES[len(ax.lines) % len(LINE_STYLES)], "." if len(points) <= _MOST_MARKED else ""
        ax.plot(xs, ys, linestyle=style, marker=marker, label=", ".join(words))
    ax.set(xlabel=labels[0], ylabel=labels[1] if ax.get_ylabel() in ("", labels[1]) else "value")
    if len(ax.lines) > 1:
        ax.legend(frameon=False)
    return ax


def _curves(table: Table, measures: list[int]) -> _Curves:
    curves: _Curves = {}
    for row in table.rows:
        for i in measures:
            if isinstance(row[i], Enclosure) and mpmath.isfinite(row[i].value):
                x = expression(row[0])
                if not x.is_number:
                    raise InputError(f"'{table.columns[0]}' must take numbers to be plotted")
                curves.setdefault((i, row[1 : measures[0]]), []).append((mpmath.mpf(x.evalf(17)), row[i].value))
    return curves


def _symbol(name: str) -> str:
    return mathtext(latex_name(spell_greek(name)))


def _text(text: str) -> str:
    return text.replace("$", r"\$")


def _is_setting(cell: object) -> bool:
    return isinstance(cell, str) and cell != "failed"


def save_sweep_plot(table: Table, path: Path) -> None:
    picture = io.BytesIO()
    figure = plot_sweep(table, ax=new_axes(managed=False)).figure
    try:
        figure.savefig(picture, format=path.suffix[1:] or "png")
    except ValueError as error:
        raise InputError(f"cannot write '{path}': {error}") from None
    write_whole(path, picture.getvalue())
