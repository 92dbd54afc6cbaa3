"""Plots on Matplotlib axes."""

from itertools import cycle
from typing import TYPE_CHECKING

from ...analysis.analysis import Analysis
from ...analysis.result import Result
from ...errors import UnsupportedError
from ...expressions.values import Value
from ...models.base import Model
from ...studies.differences import require_result
from ..typesetting.math_tree import plain
from ..typesetting.symbols import Symbols
from .charts import Chart, Values, asymptotic_chart, hazard_chart, reliability_chart

if TYPE_CHECKING:
    from matplotlib.axes import Axes

LINE_STYLES = ("-", "--", "-.", ":")  # so that curves stay apart in black and white


def plot_reliability(
    model: Model,
    values: Values | None = None,
    *,
    until: Value | None = None,
    points: int = 40,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the reliability P(τ > t), where τ is the time to the first failure.

    Parameters
    ----------
    model : Model
        The system.
    values : dict, optional
        Numbers for the parameters, and laws for the General ones. The model's own fill in for the rest.
    until : number or str, optional
        The last time; by default three mean lives. It must be given if the mean life is 0 or infinite.
    points : int
        How many points to compute; at least 2.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Notes
    -----
    A point that cannot be evaluated, such as a jump, is skipped. Once three points in a row fall at the rate λ(∞),
    the rest of the curve is drawn from that rate.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from symregen import Standby
    >>> unit = Standby(spares=0, rate=1, repair="Exponential(1)")
    >>> ax = plot_reliability(unit, until=1, points=3, ax=Figure().add_subplot())
    >>> round(float(ax.lines[0].get_ydata()[-1]), 4)  # exp(-1)
    0.3679
    """
    return draw(reliability_chart(model, values, until, points), ax)


def plot_hazard(
    model: Model,
    values: Values | None = None,
    *,
    until: Value | None = None,
    points: int = 40,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot the hazard λ(t), with lines at those of λ(∞), Vesely's rate and the taboo rate that exist.

    Parameters
    ----------
    model : Model
        The system.
    values : dict, optional
        Numbers for the parameters, and laws for the General ones. The model's own fill in for the rest.
    until : number or str, optional
        The last time; by default when the hazard has come near λ(∞), or else three mean lives.
    points : int
        How many points to compute; at least 2.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Notes
    -----
    A point that cannot be evaluated, such as a jump, is skipped. Under a Weibull or lognormal law a point can take
    seconds. The label of an axis gives its unit, if that is not 1.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from symregen import Standby
    >>> unit = Standby(spares=0, rate=2, repair="Exponential(1)")
    >>> ax = plot_hazard(unit, until=1, points=3, ax=Figure().add_subplot())
    >>> round(float(ax.lines[0].get_ydata()[-1]), 4)
    2.0
    """
    return draw(hazard_chart(model, values, until, points, Symbols(Analysis(model).model)), ax)


def plot_asymptotic(
    result: Result,
    small: str,
    values: Values | None = None,
    *,
    span: tuple[Value, Value] = ("1e-4", 1),
    terms: int = 1,
    points: int = 40,
    ax: "Axes | None" = None,
) -> "Axes":
    """Plot a result and its expansion in a small parameter, on log axes.

    Parameters
    ----------
    result : Result
        The measure, such as ``analyze(model).q``.
    small : str
        The name of the parameter that varies.
    values : dict, optional
        Those of the other parameters and General laws. The model's own fill in for the rest.
    span : pair of numbers or str
        The first and last values of the small parameter, both positive.
    terms : int
        How many consecutive powers the expansion has.
    points : int
        How many points to compute; at least 2.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default on a new figure.

    Returns
    -------
    matplotlib.axes.Axes

    Notes
    -----
    Points that are not positive and finite are left out, and a result that has no others is an `UndefinedError`.
    Past 10^±100 the axes hold the exponents, and their ticks read as powers of ten.

    Examples
    --------
    At a = 1, q = a/(a + 1) is half its leading term:

    >>> from matplotlib.figure import Figure
    >>> from symregen import Standby, analyze
    >>> q = analyze(Standby(spares=1, rate="a", repair="Exponential(1)")).q
    >>> ax = plot_asymptotic(q, "a", points=3, ax=Figure().add_subplot())
    >>> [round(float(line.get_ydata()[-1]), 4) for line in ax.lines]
    [0.5, 1.0]
    """
    require_result(result)
    return draw(asymptotic_chart(result, small, values, span, terms, points, Symbols(result.model)), ax)


def new_axes(managed: bool) -> "Axes":
    """Axes on a new figure, which pyplot shows if it is `managed`."""
    try:
        from matplotlib.figure import Figure
    except ImportError:
        raise UnsupportedError("plots need Matplotlib: pip install '.[plot]' in symregen's folder") from None
    if managed:
        from matplotlib.pyplot import figure
    return (figure if managed else Figure)(figsize=(5.6, 3.5), layout="constrained").add_subplot()


def draw(chart: Chart, ax: "Axes | None") -> "Axes":
    """Draw a chart on the axes, or on a new figure."""
    ax = new_axes(managed=True) if ax is None else ax
    from matplotlib.ticker import MaxNLocator

    true_log = chart.x.log and chart.fits_doubles
    for curve, style in zip(chart.curves, cycle(LINE_STYLES)):
        places = [(10**x, 10**y) if true_log else (chart.x.place(x), chart.y.place(y)) for x, y in curve.points]
        ax.plot([x for x, _ in places], [y for _, y in places], style, label=mathtext(curve.label))
    ax.set(xlabel=mathtext(chart.x.title), ylabel=mathtext(chart.y.title))
    if true_log:
        ax.set(xscale="log", yscale="log")
    elif chart.x.log:
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_locator(MaxNLocator(6, integer=True))
            axis.set_major_formatter(lambda exponent, _: f"$10^{{{exponent:g}}}$")
    if len(chart.curves) > 1:
        ax.legend(frameon=False)
    return ax


def mathtext(latex: str) -> str:
    """Matplotlib knows only part of LaTeX; anything else is shown as text."""
    from matplotlib.mathtext import MathTextParser

    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return plain(latex).replace("$", r"\$")
    return f"${latex}$"
