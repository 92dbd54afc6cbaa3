"""A fault tree as a model: static gates over independent parts, some of which are dynamic modules."""

import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import sympy

from ...errors import InputError, UnsupportedError, counted, located, unknown
from ...expressions.values import Value
from ...laws.base import Assignments, Law
from ..base import Model, Quantity
from ..checks import table
from ..parts import CutEvents, MadeOfParts, Structure
from ..states import States
from .as_parts import part_of
from .decomposition import Decomposition
from .elements import BasicEvent, TreeGate, read_event, read_gate
from .layout import Layout, place_of

_FEW_PARTS = 10


class FaultTree(Model, MadeOfParts):
    """A fault tree, static or dynamic. `load` reads one from a Galileo (.dft) or Open-PSA (.xml) file.

    The system is down while the top event holds.

    Parameters
    ----------
    top : str
        The gate, or the event, that stands for the failure of the system.
    gates : dict
        For each name, a list of the kind, its numbers and its inputs, such as ["atleast", 2, "A", "B", "C"]. The static
        kinds are and, or, atleast, not, nand, nor, xor, iff, imply, cardinality (least, most), true and false. The
        dynamic ones are pand, por, pand-excl, por-excl, spare, fdep, pdep (probability), seq and mutex.
    events : dict
        For each name, a life law, or a dict with any of "life", "repair", "probability" (of being failed at time 0),
        "dormancy", "test", "first_test", "share" and "curve".
    descriptions : dict, optional
        Words for gates and events.
    lines : dict, optional
        The line of a file on which each was defined, for messages.
    values, name : optional
        As for every `Model`.

    Attributes
    ----------
    top : str
    gates : mapping from name to TreeGate
        Each has a `kind`, `inputs` and `numbers`.
    events : mapping from name to BasicEvent
    descriptions : mapping from name to str

    Notes
    -----
    Repairs, tests and negations are refused under dynamic gates. So is a tree whose answer depends on the order of
    failures that take no time. At most 100,000 gates and events, to a depth of 10,000.

    Examples
    --------
    >>> import symregen as sr
    >>> pumps = FaultTree(
    ...     top="no flow",
    ...     gates={"no flow": ["spare", "duty", "standby"]},
    ...     events={"duty": "Exponential(a)", "standby": {"life": "Exponential(b)", "dormancy": 0}},
    ... )
    >>> sr.analyze(pumps.subs({"a": 2, "b": 4})).mttf
    mttf = 3/4
    """

    kind = "fault tree"
    top: str
    gates: Mapping[str, TreeGate]
    events: Mapping[str, BasicEvent]
    descriptions: Mapping[str, str]
    _layout: Layout

    def __init__(
        self,
        *,
        top: str,
        events: Mapping[str, BasicEvent | Mapping[str, object] | Law | str],
        gates: Mapping[str, TreeGate | Sequence[object]] | None = None,
        descriptions: Mapping[str, str] | None = None,
        lines: Mapping[str, int] | None = None,
        values: Mapping[str, Value] | None = None,
        name: str = "",
    ) -> None:
        places, read_gates, read_events = table(lines or {}, "lines"), {}, {}
        for key, gate in table(gates or {}, "gates").items():
            with located(place_of(key, places)):
                read_gates[key] = read_gate(gate)
        for key, event in table(events, "events").items():
            with located(place_of(key, places)):
                read_events[key] = read_event(event)
        layout = Layout(str(top), read_gates, read_events, places)
        layout.check()
        words = {key: str(text) for key, text in table(descriptions or {}, "descriptions").items()}
        self._set(top=layout.top, gates=read_gates, events=read_events, descriptions=words, _layout=layout)
        self._set(name=str(name), labels={}, rewards={})
        with located("values"):
            self._set(values=self.read_values(table(values or {}, "values")))

    def walk(self) -> Iterator[tuple[int, str, bool]]:
        """Go through the tree as a drawing or an outline does, from the top event down and from left to right.

        Returns
        -------
        iterator of (depth, name, is_repeat)
            Each name is a key of `gates` or of `events`. One that was met before is a repeat, and is not entered again.
            Dependencies, restrictions and the spare gates that nothing uses follow the top event, at depth 0.

        Examples
        --------
        >>> gates = {"T": ["and", "G", "A"], "G": ["or", "A", "B"]}
        >>> list(FaultTree(top="T", gates=gates, events=dict.fromkeys("AB", "Exponential(1)")).walk())
        [(0, 'T', False), (1, 'G', False), (2, 'A', False), (2, 'B', False), (1, 'A', True)]
        """
        seen: set[str] = set()
        for root in (self.top, *self._layout.acting):
            pending = [] if root in seen else [(0, root)]
            while pending:
                depth, name = pending.pop()
                yield depth, name, name in seen
                if name not in seen:
                    seen.add(name)
                    pending += [(depth + 1, each) for each in reversed(self._layout.inputs(name))]

    def quantities(self) -> Iterable[Quantity]:
        yield from (number for gate in self.gates.values() for number in gate.numbers)
        yield from (item for event in self.events.values() for item in event.quantities())

    def keywords(self, values: Assignments) -> dict[str, object]:
        return {
            "top": self.top,
            "gates": {name: gate.written(values) for name, gate in self.gates.items()},
            "events": {name: self._written(name, values) for name in self.events},
            "descriptions": dict(self.descriptions),
        }

    def _written(self, name: str, values: Assignments) -> dict[str, object]:
        with located(place_of(name, self._layout.lines)):
            return self.events[name].written(values)

    def constructor_arguments(self, values: Assignments) -> dict[str, Any]:
        """The lines go along to a tree with values put in, but are no part of what is compared, pickled or saved."""
        return {**self.keywords(values), "name": self.name, **({"lines": self._layout.lines} if values else {})}

    def usual_measures(self) -> list[str]:
        events = [self.events[name] for name in self._layout.under([self.top]) if name in self.events]
        if any(event.curve is not None for event in events):
            return ["point_unavailability(t)"]
        if not all(event.is_permanent for event in events):
            return ["availability", "unavailability", "failure_frequency", "mut", "mdt"]
        if all(event.life is None for event in self.events.values()):
            return ["availability", "unavailability"]
        return ["point_unavailability(t)" if self._decomposition.has_negations else "mttf"]

    @cached_property
    def _decomposition(self) -> Decomposition:
        return Decomposition(self._layout, self.top)

    @cached_property
    def _with_common_causes(self) -> Decomposition:
        """Its modules are larger, but more of them are gates that the user named."""
        return Decomposition(self._layout, self.top, as_written=True)

    def independent_parts(self, first_failure: bool) -> Structure | None:
        return self._decomposition.until_failure if first_failure else self._decomposition.structure

    def singled_out(self, name: str) -> Structure | None:
        if name not in self._decomposition.structure.names:
            if name in self.gates and name in self._with_common_causes.split.modules:
                return self._with_common_causes.structure
            for top, members in self._decomposition.split.modules.items():
                if name in members:
                    raise UnsupportedError(f"'{name}' is not independent of the rest of '{top}'; ask about '{top}'")
            if name in self.gates:
                raise InputError(f"'{name}' is a gate; ask about a basic event, or a dynamic module")
            if name in self.events:  # the top event does not depend on it
                whole, own = self._decomposition.structure, part_of(self.events[name])
                return Structure(whole.gate, [*whole.parts, own], {name: len(whole.parts)})
        return self._decomposition.structure

    @property
    def is_drawn_by_parts(self) -> bool:
        """Only joint states are steered towards rare failures, but many parts, or many tests, make too many."""
        has_tests = any(event.test is not None for event in self.events.values())
        return len(self._decomposition.split.names) > _FEW_PARTS or has_tests or bool(self._decomposition.vast_modules)

    def parts_to_draw(self, first_failure: bool) -> Structure | None:
        if self._decomposition.can_recover and first_failure:
            return self._decomposition.until_failure
        return self._decomposition.to_draw

    def cut_events(self) -> CutEvents:
        pieces = self._decomposition.split

        def alone(variable: int) -> Model:
            if (name := pieces.names[variable]) in pieces.modules:
                return self._decomposition.module(name)
            return FaultTree(top="event", events={"event": pieces.layout.events[name]})

        return CutEvents(pieces.gate, pieces.names, alone, list(pieces.modules))

    def _can_fail(self, name: str) -> bool:
        return name in self.events or (name in self.gates and self.gates[name].can_fail)

    def event(self, name: str) -> Structure | None:
        if name not in self._element_structures and self._can_fail(name):
            self._element_structures[name] = Decomposition(self._layout, name).structure
        return self._element_structures.get(name)

    @cached_property
    def _element_structures(self) -> dict[str, Structure]:
        return {}

    def read_state(self, given: object) -> str:
        if (name := str(given)) not in ("up", "down") and not self._can_fail(name):
            raise unknown("gate or event", name, [*self.gates, *self.events, "up", "down"])
        return name

    def members(self, name: str) -> tuple[str, ...]:
        if name not in ("up", "down") and self._can_fail(name):
            raise UnsupportedError(f"the joint states of a tree do not record '{name}'; ask for its probability")
        return super().members(name)

    def as_states(self) -> States:
        return self._decomposition.states()

    @property
    def rough_size(self) -> int:
        return min(2 ** len(self.events), sys.maxsize)

    @property
    def states(self) -> tuple[str, ...]:  # type: ignore[override]
        """The joint states, which are found only if they are asked for."""
        return self.as_states().states

    @property
    def down(self) -> tuple[str, ...] | None:  # type: ignore[override]
        """The states in which the top event holds."""
        return self.as_states().down

    @property
    def start_distribution(self) -> Mapping[str, sympy.Expr]:  # type: ignore[override]
        return self.as_states().start_distribution

    def __hash__(self) -> int:
        return hash((self.top, tuple(self.gates), tuple(self.events)))

    def __repr__(self) -> str:
        size = f"{counted(len(self.gates), 'gate')}, {counted(len(self.events), 'event')}"
        return f"<FaultTree {self.name + ': ' if self.name else ''}{size}>"
