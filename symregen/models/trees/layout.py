"""How the elements of a tree hang together: their order, their spare modules, and mistakes among them."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from ... import limits
from ...algebra.graphs import reachable, strong_components
from ...errors import InputError, UnsupportedError, located, unknown
from .elements import DEPENDENCIES, BasicEvent, TreeGate

MOST_ELEMENTS = 100_000
MOST_DEPTH = 10_000


def place_of(name: str, lines: Mapping[str, int]) -> str:
    """An element, for the start of a message."""
    return f"line {lines[name]}: '{name}'" if name in lines else f"'{name}'"


@dataclass(frozen=True)
class Layout:
    """The elements of a tree, and the line of a file on which each was defined."""

    top: str
    gates: Mapping[str, TreeGate]
    events: Mapping[str, BasicEvent]
    lines: Mapping[str, int]

    def inputs(self, name: str) -> tuple[str, ...]:
        return self.gates[name].inputs if name in self.gates else ()

    def kind(self, name: str) -> str:
        """Empty for an event."""
        return self.gates[name].kind if name in self.gates else ""

    @property
    def acting(self) -> list[str]:
        """The gates that have an effect even if nothing uses them."""
        return [name for name, gate in self.gates.items() if not gate.can_fail or gate.kind == "spare"]

    def under(self, names: Iterable[str]) -> list[str]:
        """These elements and all their descendants."""
        return reachable(names, self.inputs)

    def bottom_up(self, names: Iterable[str]) -> list[str]:
        """These elements and all their descendants, each after its inputs. A cycle is refused."""
        order = []
        for first, *others in reversed(strong_components(names, self.inputs)):
            if others or first in self.inputs(first):
                raise self._cycle({first, *others}, first)
            order.append(first)
        return order

    def _cycle(self, members: set[str], name: str) -> InputError:
        path: dict[str, None] = {}
        while name not in path:
            path[name] = None
            name = next(each for each in self.inputs(name) if each in members)
        loop = [*list(path)[list(path).index(name) :], name]
        shown = " -> ".join(loop if len(loop) < 12 else [*loop[:6], "...", *loop[-4:]])
        return InputError(f"{place_of(name, self.lines)} is its own input, by the cycle {shown}")

    def mention(self, name: str) -> str:
        """An element, for the middle of a message."""
        return f"'{name}' (line {self.lines[name]})" if name in self.lines else f"'{name}'"

    def check(self) -> None:
        limits.require(len(self.gates) + len(self.events), MOST_ELEMENTS, "the number of gates and events")
        if shared := self.gates.keys() & self.events.keys():
            raise InputError(f"{place_of(min(shared), self.lines)} is both a gate and a basic event")
        with located("the top event"):
            self._check_input(self.top)
        for name, gate in self.gates.items():
            with located(place_of(name, self.lines)):
                for each in gate.inputs:
                    self._check_input(each)
                if gate.kind in DEPENDENCIES and (gates := [each for each in gate.inputs[1:] if each in self.gates]):
                    raise UnsupportedError(f"its dependant '{gates[0]}' is a gate; list basic events instead")
        depths: dict[str, int] = {}
        for name in self.bottom_up(self.gates):
            depths[name] = max((depths[each] + 1 for each in self.inputs(name)), default=0)
        limits.require(max(depths.values(), default=0), MOST_DEPTH, "the depth of the tree")
        _ = self.spare_modules

    def _check_input(self, name: str) -> None:
        if name in self.gates and not self.gates[name].can_fail:
            raise InputError(f"'{name}' is a dependency or a restriction, which cannot itself fail")
        if name not in self.gates and name not in self.events:
            raise unknown("gate or event", name, [*self.gates, *self.events])

    @cached_property
    def spare_modules(self) -> dict[str, list[str]]:
        """For each child of a spare gate, what is dormant until that child is put to use.

        That is all that gates connect it to, up or down, other than from a spare gate to its children. It is nothing
        if the top event is among them.
        """
        spares = {name: gate for name, gate in self.gates.items() if gate.kind == "spare"}
        if not spares:
            return {}
        links: dict[str, list[str]] = {name: [] for name in (*self.gates, *self.events)}
        for name, gate in self.gates.items():
            if gate.can_fail and name not in spares:
                for each in gate.inputs:
                    links[name].append(each)
                    links[each].append(name)
        active = set(reachable([self.top], links.__getitem__))
        modules: dict[str, list[str]] = {}
        owners: dict[str, str] = {}
        primaries: dict[str, str] = {}
        for name, gate in spares.items():
            with located(place_of(name, self.lines)):
                if (other := primaries.setdefault(gate.inputs[0], name)) != name:
                    raise InputError(f"its primary '{gate.inputs[0]}' is also the primary of {self.mention(other)}")
                for child in gate.inputs:
                    if owners.get(child, child) != child:
                        raise InputError(f"the spare modules of '{child}' and '{owners[child]}' overlap")
                    if child not in modules:
                        modules[child] = [] if child in active else reachable([child], links.__getitem__)
                        owners |= dict.fromkeys(modules[child], child)
        return modules
