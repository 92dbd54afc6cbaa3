"""A finished derivation, and how it is printed."""

import html
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import TYPE_CHECKING, NamedTuple

import sympy

from ..errors import InputError, listing
from ..expressions.display import MOST_TYPESET, aligned, cut_text, ends, html_math, html_paragraph, notebook_latex
from ..expressions.frames import data_frame
from ..expressions.notation import escape_latex, to_latex, to_text
from .typesetting import aligned_equation, sentence

if TYPE_CHECKING:
    from pandas import DataFrame


class Step(NamedTuple):
    """One definition.

    `family` is the general member of its kind, such as p_ij, and `meaning` says in a few words what that is. `stage`
    is "laws", "chances", "times", "counts", "solution" or "totals".
    """

    symbol: sympy.Symbol
    expr: sympy.Expr
    family: sympy.Symbol
    meaning: str
    stage: str


class Conclusion(NamedTuple):
    """A measure: its name as the command line takes it, its symbol in LaTeX, and its formula in the names."""

    name: str
    latex_name: str
    expr: sympy.Expr


@dataclass(frozen=True, repr=False)
class Derivation:
    """Measures in named quantities, each defined in a line. `str` gives it as text, and a notebook typesets it.

    It comes from `Result.steps` or `Analysis.steps`, and is not built directly.

    Attributes
    ----------
    definitions : list of (Symbol, expression)
        Each uses only parameters, laws and earlier names.
    expr : sympy.Expr
        The measure in those names.
    steps : tuple
        The definitions again, each with its `symbol`, `expr`, `family`, `meaning` and `stage`.
    measures : tuple
        Each measure, with its `name`, `latex_name` and `expr`.
    states : dict
        The state that each subscript stands for, where that is not evident.
    latex_names : dict
        The LaTeX of each name.

    Notes
    -----
    No name is that of a parameter or a law. A derivation of several measures has no single `expr`.

    Examples
    --------
    >>> import symregen as sr
    >>> steps = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)")).mttf.steps()
    >>> steps.definitions[0], steps.expr
    ((p_12, 1 - G*(lambda)), (m_0 + m_1)/p_12)
    """

    steps: tuple[Step, ...]
    measures: tuple[Conclusion, ...]
    states: Mapping[str, str]
    latex_names: Mapping[str, str]

    @property
    def definitions(self) -> list[tuple[sympy.Symbol, sympy.Expr]]:
        """Each name with its formula, which uses only parameters, laws and earlier names."""
        return [(step.symbol, step.expr) for step in self.steps]

    @property
    def expr(self) -> sympy.Expr:
        """The measure in the names that are defined."""
        if len(self.measures) > 1:
            names = listing([measure.name for measure in self.measures])
            raise InputError(f"this derivation is of {names}; take each one's expr from its `measures`")
        return self.measures[0].expr

    @property
    def meanings(self) -> dict[sympy.Symbol, str]:
        """What each family of names, such as p_ij, stands for."""
        return {step.family: step.meaning for step in self.steps}

    def latex(self, names: Mapping[str, str] | None = None) -> str:
        r"""The definitions and then the measures, as LaTeX.

        Parameters
        ----------
        names : dict, optional
            Your own LaTeX for any parameter, law or defined name, by its name.

        Returns
        -------
        str
            An `aligned` block for math mode, with no dollar signs. It needs amsmath.

        Notes
        -----
        It does not break across pages, as `latex_section` does.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> print(unit.mttf.steps().latex())
        \begin{aligned}
        m_{0} &= \frac{1}{\lambda} \\
        \mathrm{MTTF} &= m_{0}
        \end{aligned}
        """
        equations = " \\\\\n".join(equation for _, equation in self._equations(names))
        return f"\\begin{{aligned}}\n{equations}\n\\end{{aligned}}"

    def latex_section(self, names: Mapping[str, str] | None = None) -> str:
        r"""The same for the body of a paper: displays that break across pages, and words on what each name means.

        Parameters
        ----------
        names : dict, optional
            Your own LaTeX for any parameter, law or defined name, by its name.

        Returns
        -------
        str
            LaTeX for text mode. It needs amsmath.

        Examples
        --------
        >>> import symregen as sr
        >>> unit = sr.analyze(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
        >>> print(unit.mttf.steps().latex_section().splitlines()[1])
        Let $m_{i}$ be the mean time from $i$ to the next regeneration point, or to a failure:
        """
        states = "; ".join(f"{subscript} for {escape_latex(state)}" for subscript, state in self.states.items())
        lines = [r"{\allowdisplaybreaks", *[f"The subscripts are {states}."] * bool(states)]
        displays: list[tuple[str, list[str]]] = []
        for opening, equation in self._equations(names):
            displays += [(opening, [])] * bool(opening or not displays)
            displays[-1][1].append(equation)
        for opening, equations in displays:
            lines += [opening, r"\begin{align*}", " \\\\\n".join(equations), r"\end{align*}"]
        return "\n".join([*filter(None, lines), "}"])

    def _introduced(self) -> Iterator[tuple[bool, Step]]:
        """Each step, and whether it is the first of its kind."""
        seen = set()
        for step in self.steps:
            yield (step.family, step.meaning) not in seen, step
            seen.add((step.family, step.meaning))

    def to_pandas(self) -> "DataFrame":
        """As a table for pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each definition and then each measure: its "name", its "formula" in SymPy, and its "meaning".

        Examples
        --------
        >>> import symregen as sr
        >>> steps = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)")).mttf.steps()
        >>> steps.to_pandas()["name"].tolist()
        ['p_12', 'm_0', 'm_1', 'mttf']
        """
        rows = [(step.symbol.name, step.expr, f"{step.family} is {step.meaning}") for step in self.steps]
        rows += [(measure.name, measure.expr, "") for measure in self.measures]
        frame = data_frame(("name", "meaning"), [(name, meaning) for name, _, meaning in rows])
        frame.insert(1, "formula", [formula for _, formula, _ in rows])  # exact, even where all are numbers
        return frame

    def _equations(self, names: Mapping[str, str] | None) -> Iterator[tuple[str, str]]:
        """Each as LaTeX, after any words that introduce it."""
        names = {**self.latex_names, **(names or {})}
        for is_first, step in self._introduced():
            opening = f"Let ${to_latex(step.family, names)}$ be {sentence(step.meaning)}:" if is_first else ""
            yield opening, aligned_equation(to_latex(step.symbol, names), step.expr, names)
        for n, measure in enumerate(self.measures):
            yield "Then" * bool(self.steps and not n), aligned_equation(measure.latex_name, measure.expr, names)

    def _lines(self) -> Iterator[str]:
        for subscript, state in self.states.items():
            yield f"# {subscript}: {' '.join(state.split())}"
        for is_first, step in self._introduced():
            if is_first:
                yield f"# {step.family}: {' '.join(step.meaning.split())}"
            yield f"{step.symbol} = {to_text(step.expr)}"
        for measure in self.measures:
            yield f"{measure.name} = {to_text(measure.expr)}"

    def __str__(self) -> str:
        return "\n".join(self._lines())

    def __repr__(self) -> str:
        return cut_text(str(self))

    def _repr_latex_(self) -> str | None:
        return notebook_latex(f"$${self.latex()}$$") if len(str(self)) <= MOST_TYPESET // 2 else None

    def _repr_html_(self) -> str:
        """With what the names mean, which one display of LaTeX has no room for."""
        first, hidden, last = ends(self.steps)
        states = "; ".join(f"{subscript} for {state}" for subscript, state in self.states.items())
        parts = [html_paragraph(cut_text(f"The subscripts are {states}."))] * bool(states)
        parts += [*self._groups(first), *[html_paragraph(f"… {hidden:,} more steps …")] * bool(hidden)]
        parts += [*self._groups(last), *[html_paragraph("Then")] * bool(self.steps)]
        return "".join([*parts, self._typeset([(own.latex_name, own.name, own.expr) for own in self.measures])])

    def _groups(self, steps: Sequence[Step]) -> Iterator[str]:
        for (family, meaning), own in groupby(steps, key=lambda step: (step.family, step.meaning)):
            yield html_paragraph("Let ", html_math(to_latex(family, self.latex_names)), f" be {meaning}:")
            yield self._typeset([(to_latex(s.symbol, self.latex_names), s.symbol.name, s.expr) for s in own])

    def _typeset(self, lines: Sequence[tuple[str, str, sympy.Expr]]) -> str:
        """Each has its left side as LaTeX and as text. They are shown as text if they are too long."""
        latex = aligned([aligned_equation(left, expr, self.latex_names) for left, _, expr in lines])
        if len(latex) <= MOST_TYPESET:
            return f'<p style="margin-left: 2em">{html.escape(latex, quote=False)}</p>'
        return "".join(html_paragraph(cut_text(f"{name} = {to_text(expr)}")) for _, name, expr in lines)
