"""The entry to every measure of a model."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any

import sympy

from ..derivations.derivation import Derivation
from ..engines.interface import Argument
from ..errors import InputError, unknown
from ..expressions.display import Equations
from ..kernel.system import System
from ..measures.applied import AppliedMeasure
from ..measures.measure import MEASURES, Measure, unknown_measure
from ..models.base import Model, require_model
from ..numerics.precision import ONE_THREAD
from .combination import Combination
from .equations import cycle_equations
from .reading import read_measure
from .result import Result, derivation_of
from .summary import Summary

if TYPE_CHECKING:
    from .declared import DeclaredMeasures
else:

    class DeclaredMeasures:
        """`__getattr__` gives the measures. These types are for IPython, which will not call it to complete a name."""

        __annotations__ = {name: Result for name, measure in MEASURES.items() if not measure.arguments}


class _UnknownMeasure(InputError, AttributeError):
    pass


class Analysis(DeclaredMeasures):
    """The measures of a model, as `a.q`, `a.visits("S1")`, `a["visits(S1)"]` or `a["mttf/mut"]`.

    Each is a `Result`, which is worked out when it is first needed and then kept. `dir(a)` lists the measures, and
    `help(a.visits)` describes one.

    Parameters
    ----------
    model : Model
        The system.

    Attributes
    ----------
    model : Model
        The system that is analysed.

    Notes
    -----
    An unknown measure or a bad argument is refused at once. A measure that does not apply to the model is refused only
    when its formula or value is asked for.

    Examples
    --------
    >>> import symregen as sr
    >>> a = sr.Analysis(sr.Standby(spares=0, rate="lambda", repair="Exponential(mu)"))
    >>> a["probability(1)"]
    probability(1) = lambda/(lambda + mu)
    """

    def __init__(self, model: Model) -> None:
        require_model(model)
        self.model = model
        self.system = System(model)  # internal: the kernels that its results share
        self._results: dict[tuple[str, tuple[Argument, ...]], Result] = {}
        self._summary: Summary | None = None

    def _result(self, measure: Measure, /, *given: object, **named: object) -> Result:
        words = measure.argument_words()[len(given) :]
        arguments = measure.read(self.model, [*given, *map(named.get, words)] if named.keys() == set(words) else given)
        if named.keys() - words:
            raise unknown("argument", min(named.keys() - words), words)
        return self._results.setdefault(
            (measure.name, arguments), Result(AppliedMeasure(measure, self.system, arguments))
        )

    def _method(self, measure: Measure) -> Callable[..., Result]:
        """A measure that takes arguments, as a function that `help` can describe."""

        def method(*given: object, **named: object) -> Result:
            return self._result(measure, *given, **named)

        method.__name__ = method.__qualname__ = measure.name
        method.__doc__, method.__dict__["__signature__"] = measure.description, measure.signature()
        return method

    def __getitem__(self, name: str) -> Result:
        applied = read_measure(str(name), self.system)
        return (
            Result(applied) if isinstance(applied, Combination) else self._result(applied.measure, *applied.arguments)
        )

    def __getattr__(self, name: str) -> Any:
        if name not in MEASURES:
            raise _UnknownMeasure(str(unknown_measure(name)))
        return self._method(MEASURES[name]) if MEASURES[name].arguments else self._result(MEASURES[name])

    def __dir__(self) -> Iterable[str]:
        return [*(name for name in super().__dir__() if name != "system"), *MEASURES]

    def _ipython_key_completions_(self) -> list[str]:
        """A measure of a reward or a label comes with each that the model has."""
        choices = {"r": self.model.rewards, "X": self.model.labels}
        whole = [f"{name}({own})" for name, measure in MEASURES.items() for own in choices.get(measure.arguments, ())]
        return [*(name + "(" * bool(measure.arguments) for name, measure in MEASURES.items()), *whole]

    def __repr__(self) -> str:
        return f"<Analysis of {self.model!r}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self if len(printer.stack) > 1 else self.summary()))  # short within a list

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __reduce__(self) -> tuple[object, ...]:
        return Analysis, (self.model,)

    def summary(self) -> Summary:
        """The model and its usual measures at a glance. IPython and a notebook show this for the analysis itself.

        Returns
        -------
        Summary
            It prints as text. The values are at the model's own, to six digits.

        Notes
        -----
        Only a short formula or a value that comes at once is given. Ask for the others by name.

        Examples
        --------
        >>> import symregen as sr
        >>> sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)")).summary()  # doctest: +ELLIPSIS
        Standby model, 3 states
        Parameters: lambda
        Laws: G
        <BLANKLINE>
        measure            formula
        q                  1 - G*(lambda)
        ...
        """
        self._summary = self._summary or Summary(self.model)
        return self._summary

    def regeneration_points(self) -> list[str]:
        """The states that can be entered with every non-exponential clock fresh.

        Returns
        -------
        list of str
            Their names.

        Notes
        -----
        It needs a model that has a form as states and clocks.

        Examples
        --------
        >>> import symregen as sr
        >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.regeneration_points()  # state 2 is entered in the middle of a repair
        ['0', '1']
        """
        return list(self.system.epochs.points)

    def paths(self, start: str | int) -> dict[tuple[str, ...], Result]:
        """Shim's Q_ij(α, ∞) for each loop-free path α from a regeneration point, up to the next.

        Parameters
        ----------
        start : str
            One of `regeneration_points()`.

        Returns
        -------
        dict
            The `path_probability` of each path, by its tuple of states.

        Notes
        -----
        The beginnings of a path are listed too, so the probabilities need not sum to 1.

        Examples
        --------
        >>> import symregen as sr
        >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> paths = pair.paths("1")
        >>> sorted(paths)
        [('1', '0'), ('1', '2'), ('1', '2', '1')]
        >>> print(paths["1", "0"])
        G*(lambda)
        """
        return {path: self.path_probability(*path) for path in self.system.epochs.paths(str(start))}

    def steps(self, *measures: str | Result) -> Derivation:
        """One derivation of several measures, which share their names.

        Parameters
        ----------
        *measures : str or Result
            Measures of this model, such as "mttf" or `a.visits("S1")`.

        Returns
        -------
        Derivation
            The definitions, and each measure in those names among its `measures`.

        Notes
        -----
        It is refused if any of the measures is, or if one is of another model.

        Examples
        --------
        >>> import symregen as sr
        >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> [measure.expr for measure in pair.steps("q", "mttf").measures]
        [p_12, (m_0 + m_1)/p_12]
        """
        results = [measure if isinstance(measure, Result) else self[measure] for measure in measures]
        if not results or any(result.model != self.model for result in results):
            raise InputError('steps takes one or more measures of this model, as in steps("q", "mttf")')
        return derivation_of(results)

    def equations(self) -> list[sympy.Eq]:
        """The equations for the transforms R⁺_i(s) and R⁻_i(s) of good and bad cycles, unsolved.

        Returns
        -------
        list of sympy.Eq
            One for R⁺ at each regeneration point i that a cycle can visit before failure, and then one for R⁻.

        Notes
        -----
        The variable is s, or s_0 if the model has a parameter named s.

        Examples
        --------
        >>> import symregen as sr
        >>> pair = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
        >>> pair.equations()[1]
        Eq(R+[1](s), G*(lambda + s))
        """
        with ONE_THREAD:
            return Equations(cycle_equations(self.system))


def analyze(model: Model) -> Analysis:
    """The measures of a model.

    Parameters
    ----------
    model : Model
        The system, built in Python or read with `load`.

    Returns
    -------
    Analysis
        Its measures as attributes, such as `mttf`, `availability` and `reliability(t)`.

    Notes
    -----
    Nothing is solved until a formula or a value is asked for. The name of a file is refused: `load` it first.

    Examples
    --------
    >>> import symregen as sr
    >>> sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)")).q
    q = 1 - G*(lambda)
    """
    return Analysis(model)
