"""Minimal cut sets: the least sets of failures that bring the system down."""

import sys
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

import mpmath
import sympy

from .. import limits
from ..algebra.boolean.minimal_sets import MinimalSets
from ..algebra.decision_diagram import minimal_sets_up_to
from ..analysis.analysis import analyze
from ..errors import LimitError, UndefinedError, listing, warn
from ..expressions.display import html_paragraph, html_table
from ..expressions.frames import data_frame
from ..expressions.table import Rows
from ..expressions.values import Value, whole_number
from ..models.base import Model, Values, require_model
from ..models.numeric import numeric_model
from ..models.parts import MadeOfParts

if TYPE_CHECKING:
    from pandas import DataFrame

_SHOWN, _SHOWN_IN_A_NOTEBOOK = 10, 20
_MOST_LOOKED_AT = 1_000_000
_COLUMNS = ("order", "events")


class CutSets:
    """The minimal cut sets of a model, from `cut_sets`. None is made until it is asked for.

    Iterating gives tuples of names, the shortest first. `len` counts them, and `in` takes names in any order.

    Attributes
    ----------
    count : int
        As `len`, but with no bound on its size.
    by_order : dict
        The number of cut sets of each size.

    Examples
    --------
    >>> import symregen as sr
    >>> sets = sr.cut_sets(sr.example("relief"))
    >>> sets.by_order, {"controller"} in sets
    ({1: 2, 2: 7}, True)
    """

    def __init__(self, model: Model, max_order: int | None = None) -> None:
        require_model(model)
        if not isinstance(model, MadeOfParts):
            raise UndefinedError(
                f"cut sets need components or a fault tree, and this is a {type(model).__name__} model"
            )
        self._model, self._events = model, model.cut_events()
        self._most = None if max_order is None else whole_number(max_order, "max_order")
        counts = self._sets.counts
        self.by_order = {order: count for order, count in counts.items() if self._most is None or order <= self._most}
        self.count = sum(self.by_order.values())
        if modules := self._events.modules:
            warn(f"the order of failures matters in {listing(modules)}, so each counts as one event in the cut sets")

    @cached_property
    def _sets(self) -> MinimalSets:
        return minimal_sets_up_to(self._events.gate, self._most)

    def _named(self, variables: Iterable[int]) -> tuple[str, ...]:
        return tuple(self._events.names[variable] for variable in variables)

    def __iter__(self) -> Iterator[tuple[str, ...]]:
        for order in self.by_order:
            yield from map(self._named, self._sets.of_size(order))

    def __len__(self) -> int:
        if self.count > sys.maxsize:
            raise LimitError(f"len() cannot return a number as large as {self.count:,}; use the attribute count")
        return self.count

    def __bool__(self) -> bool:
        return self.count > 0

    def __contains__(self, names: Iterable[str]) -> bool:
        wanted = {names} if isinstance(names, str) else set(names)
        variables = {variable for variable, name in enumerate(self._events.names) if name in wanted}
        return len(variables) == len(wanted) in self.by_order and self._sets.includes(variables)

    def __repr__(self) -> str:
        shown = ["{" + ", ".join(names) + "}" for names in islice(self, _SHOWN)] + ["..."] * (self.count > _SHOWN)
        return f"<{self.count:,} minimal cut set{'s' * (self.count != 1)}{': ' * bool(shown)}{', '.join(shown)}>"

    def _repr_html_(self) -> str:
        rows = [(len(names), ", ".join(names)) for names in islice(self, _SHOWN_IN_A_NOTEBOOK)]
        orders = [f"{count:,} of order {order}" for order, count in islice(self.by_order.items(), _SHOWN)]
        counts = ", ".join(orders + ["..."] * (len(self.by_order) > _SHOWN))
        title = html_paragraph(f"{self.count:,} minimal cut set{'s' * (self.count != 1)}{': ' * bool(counts)}{counts}")
        rest = html_paragraph(f"… and {self.count - len(rows):,} more") if self.count > len(rows) else ""
        return title + html_table(_COLUMNS, rows) * bool(rows) + rest

    def to_pandas(self) -> "DataFrame":
        """As a table for pandas.

        Returns
        -------
        pandas.DataFrame
            A row for each cut set, the shortest first: its "order", and its "events" as a tuple of names.

        Notes
        -----
        More than 1,000,000 are refused. For probabilities, use `most_likely(...).to_pandas()`.

        Examples
        --------
        >>> import symregen as sr
        >>> sr.cut_sets(sr.example("relief")).to_pandas()["order"].tolist()
        [1, 1, 2, 2, 2, 2, 2, 2, 2]
        """
        limits.require(self.count, _MOST_LOOKED_AT, "the number of cut sets in a table", "give cut_sets a max_order")
        return data_frame(_COLUMNS, [(len(names), names) for names in self])

    def most_likely(
        self, count: int = 10, values: Values | None = None, *, t: Value | None = None, digits: int = 6
    ) -> Rows:
        """The leading cut sets, found without listing the others.

        Parameters
        ----------
        count : int
            How many to give, at most.
        values : dict, optional
            Numbers for the parameters. The model's own fill in for the rest.
        t : number, optional
            The time. Without it each event has its long-run probability, which is 1 if it is never repaired.
        digits : int
            The significant digits of each probability.

        Returns
        -------
        list of (cut set, mpmath.mpf)
            With the product of its events' own probabilities, the greatest first. Impossible ones are left out.
            The list has `to_pandas`.

        Notes
        -----
        That product is the chance of the cut set only where the events are independent: shared crews and
        tests that keep in step in the long run are left out of it.

        Examples
        --------
        >>> import symregen as sr
        >>> (names, chance), *_ = sr.cut_sets(sr.example("relief")).most_likely(t=1000)
        >>> names, f"{float(chance):.3g}"
        (('controller',), '0.0001')
        """
        count, digits = whole_number(count, "count"), whole_number(digits, "digits", least=1)
        model, chances, known = numeric_model(self._model, values, False), {}, dict[Model, sympy.Float]()
        assert isinstance(model, MadeOfParts)
        events = model.cut_events()
        for variable in self._sets.variables:
            if (alone := events.alone(variable)) not in known:
                result = analyze(alone).unavailability if t is None else analyze(alone).point_unavailability(t)
                known[alone] = sympy.Float(result.evaluate(digits=digits + 6), digits + 10)
            chances[variable] = known[alone]
        costs = [float(-sympy.log(chances[v])) if chances.get(v) else float("inf") for v in range(len(events.names))]
        found = self._short_enough(self._sets.cheapest_first(costs))
        ranked = [(each, sympy.Mul(*map(chances.__getitem__, each))) for each in islice(found, min(count, self.count))]
        rows = [
            (self._named(each), mpmath.mp.make_mpf(sympy.Float(chance, digits + 3)._mpf_)) for each, chance in ranked
        ]
        return Rows(rows, ("events", "probability"), digits)

    def _short_enough(self, sets: Iterable[list[int]]) -> Iterator[list[int]]:
        for place, variables in enumerate(sets):
            if len(variables) in self.by_order:
                yield variables
            elif place > _MOST_LOOKED_AT:
                raise LimitError(f"over {_MOST_LOOKED_AT:,} longer cut sets are more likely; raise max_order")


def cut_sets(model: Model, max_order: int | None = None) -> CutSets:
    """The minimal cut sets of a fault tree or of components.

    Parameters
    ----------
    model : FaultTree or Components
    max_order : int, optional
        Leave out those with more events than this. Without negations, this often works on a tree that is
        otherwise too large.

    Returns
    -------
    CutSets
        They are counted at once, and listed lazily, the shortest first.

    Notes
    -----
    With negations, a cut set brings the system down when all other events work. The copies of a component are named
    "disk[1]", "disk[2]" and so on, and their common cause "disk[common]". A dynamic module of a tree counts as one
    event, with a warning. Other kinds of model are refused.

    Examples
    --------
    >>> import symregen as sr
    >>> unit = {"life": "Exponential(lambda)", "repair": "Exponential(mu)"}
    >>> cut_sets(sr.Components(components=dict.fromkeys("ABC", unit), fails="A or B and C"))
    <2 minimal cut sets: {A}, {B, C}>
    """
    return CutSets(model, max_order)
