"""One gate of a tree in the forms that engines take: independent parts, those up to its first failure, and states."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from math import prod
from typing import cast

from ...algebra.boolean.gates import Gate
from ...errors import LimitError, UnsupportedError, located
from ..parts import Part, Structure, Submodel
from ..states import States
from .as_parts import part_of, states_of
from .chain import MOST_WORK, Start, dynamic_chain
from .elements import NEGATING
from .first_failure import until_failure, variables_of
from .first_state import first_state
from .joint_states import Member, joint_states
from .layout import Layout, place_of
from .splitting import split

_LARGE_MODULE = 70  # states, past which its reliability is not integrated in closed form
_LITTLE_ELSE = 10


class Decomposition:
    """Each form is made when it is first needed."""

    def __init__(self, written: Layout, top: str, as_written: bool = False) -> None:
        self.split, self._asleep = split(written, top, as_written), written.spare_modules
        self.has_negations = any(written.gates[n].kind in NEGATING for n in written.under([top]) if n in written.gates)
        self._searches: dict[str | None, States | UnsupportedError] = {}

    def _once(self, module: str | None, search: Callable[[], States]) -> States:
        """A refusal is kept too, as it may have taken seconds, and each engine in turn will ask."""
        if module not in self._searches:
            try:
                self._searches[module] = search()
            except UnsupportedError as refusal:
                self._searches[module] = type(refusal)(str(refusal))  # without the frames, which hold the whole search
        if isinstance(found := self._searches[module], UnsupportedError):
            raise type(found)(str(found))
        return found

    def module(self, name: str) -> States:
        """The states of the dynamic module that this gate heads."""
        return self._once(name, lambda: dynamic_chain(self._start(name), self.split.layout.mention(name)))

    def _start(self, module: str) -> Start:
        return first_state(self.split.layout, module, self.split.modules[module], self._asleep)

    def _part(self, name: str) -> Part:
        return Submodel(self.module(name)) if name in self.split.modules else part_of(self.split.layout.events[name])

    @cached_property
    def structure(self) -> Structure:
        gate, names, _, _ = self.split
        return Structure(gate, list(map(self._part, names)), {name: variable for variable, name in enumerate(names)})

    @cached_property
    def vast_modules(self) -> set[str]:
        """Those whose states are too many to list."""
        vast = set(self.split.modules)
        for name in self.split.modules:
            with suppress(LimitError):
                self.module(name)
                vast.remove(name)
        return vast

    @property
    def to_draw(self) -> Structure:
        """With each vast module as the tree that it is, which no engine can take."""
        parts = [self._start(name) if name in self.vast_modules else self._part(name) for name in self.split.names]
        return Structure(self.split.gate, cast(list[Part], parts))

    @property
    def can_recover(self) -> bool:
        _, names, layout, modules = self.split
        return self.has_negations or not all(name in modules or layout.events[name].is_permanent for name in names)

    @cached_property
    def until_failure(self) -> Structure | None:
        _, names, layout, modules = self.split
        permanent = {i for i, name in enumerate(names) if name in modules or layout.events[name].is_permanent}
        found = until_failure(self.structure, permanent, self._first_life, self._joint)
        if found is None or not any(isinstance(part, Submodel) for part in found.parts):
            return found
        # A branch with general clocks is slow to solve at every node of a quadrature.
        is_slow = len(names) <= _LITTLE_ELSE and any(isinstance(p, Submodel) and p.model.clocks for p in found.parts)
        return replace(found, has_few_joint_states=is_slow or (found is self.structure and self._is_one_module))

    def _first_life(self, variable: int) -> Part | None:
        event = self.split.layout.events[self.split.names[variable]]
        return part_of(event._replace(repair=None, test=None, first_test=None)) if event.curve is None else None

    @property
    def _is_one_module(self) -> bool:
        """Or nearly: a large module with little beside it is better solved with that than integrated over time."""
        _, names, layout, modules = self.split
        *others, largest = sorted(len(self.module(name).states) for name in modules) or [0]
        is_markov = all(event.life is None or event.life.phases() for event in layout.events.values())
        is_dominant = is_markov and largest > _LARGE_MODULE and max(prod(others), len(names)) <= _LITTLE_ELSE
        return is_dominant or layout.top in modules

    def states(self) -> States:
        """The joint states of all the parts."""
        return self._once(None, self._states)

    def _states(self) -> States:
        layout = self.split.layout
        if layout.top in self.split.modules:
            return self.module(layout.top)
        _ = self.structure.diagram  # if that or a module is too large, so is the whole
        members = layout.under([layout.top, *layout.acting])
        events = [layout.events[name] for name in members if name in layout.events]
        if self.has_negations or not all(event.is_permanent and event.share == 1 for event in events):
            return self._joint(self.split.gate)
        start = first_state(layout, layout.top, members, self._asleep)
        return dynamic_chain(start, "the whole tree", MOST_WORK if self.split.modules else MOST_WORK // 8)

    def _joint(self, gate: Gate) -> States:
        variables = sorted(variables_of(gate).intersection(self.structure.diagram.relevant))
        return joint_states(gate, {variable: self._member(self.split.names[variable]) for variable in variables})

    def _member(self, name: str) -> Member:
        if name in self.split.modules:
            return Member(name, self.module(name))
        with located(place_of(name, self.split.layout.lines)):
            event = self.split.layout.events[name]
            return Member(name, states_of(event), event.test and (event.test, event.first_test or event.test))
