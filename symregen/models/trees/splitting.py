"""A tree as static gates over independent parts: basic events, and dynamic modules as small as they can be.

A dependency that no order can affect is only an or-gate. Every other dynamic element ties together all that lies under
it. If static gates use two members of such a group, the group grows to the lowest gate through which both act, less any
cause that all the inputs of that gate have in common.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...algebra.boolean.gates import Gate
from ...algebra.graphs import reachable, reaching, strong_components
from ...errors import UnsupportedError
from .elements import DEPENDENCIES, ORDERING, BasicEvent, TreeGate
from .layout import Layout, place_of

_VOTES = ("and", "or", "atleast")


class Split(NamedTuple):
    """`gate` is over the parts, numbered as in `names`. Each is an event of `layout`, or heads one of `modules`."""

    gate: Gate
    names: list[str]
    layout: Layout
    modules: dict[str, list[str]]


def split(written: Layout, top: str, as_written: bool = False) -> Split:
    """For the top event, or for any other gate or event. `as_written` leaves common causes in the modules."""
    used = set(written.under([top, *written.acting]))
    layout = Layout(top, {n: g for n, g in written.gates.items() if n in used}, written.events, written.lines)
    _refuse_repairs(layout)
    layout = _without_plain_dependencies(layout if as_written else _without_blackouts(layout, written.spare_modules))
    layout, modules = _Groups(layout, written.spare_modules, as_written).modules()
    static = Layout(layout.top, {n: g for n, g in layout.gates.items() if n not in modules}, layout.events, {})
    order = static.bottom_up([static.top])
    met = {name for name in order if name not in static.gates}
    names = [name for name in (*layout.events, *modules) if name in met]
    votes: dict[str, Gate] = {name: number for number, name in enumerate(dict.fromkeys(names))}
    names = list(votes)
    for name in order:
        if name not in votes:
            votes[name] = static.gates[name].as_votes([votes[each] for each in static.inputs(name)])
    return Split(votes[static.top], names, layout, modules)


def _fresh(name: str, layout: Layout) -> str:
    while name in layout.gates or name in layout.events:
        name += "'"
    return name


def _without_blackouts(layout: Layout, asleep: Mapping[str, Sequence[str]]) -> Layout:
    """With "itself or the trigger" for each spare gate of a bank whose events all depend on one trigger.

    A bank is spare gates that share events, with all that is under them. Until the trigger fails it has no effect, and
    then the whole bank fails in whatever order. So it need not be in the bank's states, nor tie one bank to another.
    """
    pools = [layout.events.keys() & layout.under([name]) for name in layout.gates if layout.kind(name) == "spare"]
    for name in [name for name in layout.gates if layout.kind(name) == "fdep"]:
        trigger, *dependants = layout.inputs(name)
        if not any(map((struck := set(dependants)).issuperset, pools)):
            continue
        users: dict[str, list[str]] = {each: [] for each in (*layout.gates, *layout.events)}
        for user, gate in layout.gates.items():
            for each in gate.inputs[:1] if gate.kind in DEPENDENCIES else gate.inputs:
                users[each].append(user)
        for each in layout.bottom_up(layout.gates):
            if layout.kind(each) in (*_VOTES, "spare") and struck.issuperset(layout.inputs(each)):
                struck.add(each)
        inside = set(layout.under(each for each in struck if layout.kind(each) == "spare"))
        above = set(reachable(inside, users.__getitem__)) - inside
        sleepers = {member for child in inside.intersection(asleep) for member in asleep[child]}
        if not inside or any(layout.kind(each) not in _VOTES for each in above) or not sleepers <= inside:
            continue
        if not (inside | above).isdisjoint(layout.under([trigger])):
            continue
        used = [each for each in layout.bottom_up(inside) if each == layout.top or not inside.issuperset(users[each])]
        if any(layout.kind(each) != "spare" or each in asleep or inside.intersection(users[each]) for each in used):
            continue
        if any(each in members for members in asleep.values() for each in used):  # it is woken by its name
            continue
        gates, lines = dict(layout.gates), dict(layout.lines)
        for each in used:
            gates[own := _fresh(f"{each} without {trigger}", layout)] = gates[each]
            gates[each] = TreeGate("or", (own, trigger))
            lines |= {own: lines[each]} if each in lines else {}
        gates[name] = TreeGate("fdep", (trigger, *(each for each in dependants if each not in inside)))
        if not gates[name].inputs[1:]:
            del gates[name]
        layout = Layout(layout.top, gates, layout.events, lines)
    return layout


def _without_plain_dependencies(layout: Layout) -> Layout:
    """With "B or its trigger" in place of each dependant B that sways no dynamic gate and is on no cycle."""
    dependencies = {name: gate for name, gate in layout.gates.items() if gate.kind in DEPENDENCIES}
    if not dependencies:
        return layout
    sways: dict[str, list[str]] = {name: [] for name in (*layout.gates, *layout.events)}
    for name, gate in layout.gates.items():
        for each in gate.inputs[:1] if name in dependencies else gate.inputs:
            sways[each].append(name)
        sways[name] += gate.inputs[1:] if name in dependencies else ()
    tangled = reaching((n for n, gate in layout.gates.items() if gate.kind in ORDERING), sways, sways.__getitem__)
    tangled.update(n for group in strong_components(dependencies, sways.__getitem__) if group[1:] for n in group)
    plain = {name: gate for name, gate in dependencies.items() if name not in tangled}
    hit = {each: _fresh(f"{each} or its trigger", layout) for gate in plain.values() for each in gate.inputs[1:]}
    gates, events = {}, dict(layout.events)
    for name, gate in layout.gates.items():
        read = len(gate.inputs) if name not in dependencies else 1
        if name not in plain:
            gates[name] = gate._replace(inputs=(*(hit.get(n, n) for n in gate.inputs[:read]), *gate.inputs[read:]))
    causes = {name: [name] for name in hit}
    for name, gate in plain.items():
        cause = hit.get(gate.inputs[0], gate.inputs[0])
        if gate.kind == "pdep":  # its coin is an event, under its name
            events[name] = BasicEvent(probability=gate.numbers[0])
            gates[fired := _fresh(f"{name} fires", layout)] = TreeGate("and", (cause, name))
            cause = fired
        for each in gate.inputs[1:]:
            causes[each].append(cause)
    gates |= {hit[name]: TreeGate("or", tuple(inputs)) for name, inputs in causes.items()}
    return Layout(hit.get(layout.top, layout.top), gates, events, layout.lines)


def _refuse_repairs(layout: Layout) -> None:
    for name in layout.under(name for name, gate in layout.gates.items() if gate.kind in DEPENDENCIES):
        if name in layout.events and not layout.events[name].is_permanent:
            raise UnsupportedError(
                f"{place_of(name, layout.lines)}: it is repaired or tested, which has a meaning only under static"
                " gates, and it is under a dependency"
            )


class _Groups:
    """Elements that must share a state space. `_tied` holds every member, with its links to the others."""

    def __init__(self, layout: Layout, asleep: Mapping[str, Sequence[str]], keeps_causes: bool) -> None:
        self._keeps_causes = keeps_causes
        self._gates = dict(layout.gates)
        self._layout = Layout(layout.top, self._gates, layout.events, layout.lines)
        self._tied: dict[str, list[str]] = {}
        for name, gate in layout.gates.items():
            if gate.kind in (*ORDERING, *DEPENDENCIES):
                self._take(name)
        for child, members in asleep.items():
            for name in members:
                if name in layout.events or (name in layout.gates and layout.gates[name].kind == "spare"):
                    self._take(name)
                    self._link(child, name)

    def _link(self, first: str, second: str) -> None:
        self._tied[first].append(second)
        self._tied[second].append(first)

    def _take(self, name: str) -> None:
        found = reachable([name], self._static_inputs)
        new = [each for each in found if each not in self._tied]
        self._tied |= {each: [] for each in new}
        for parent in new:
            for each in self._layout.inputs(parent):
                self._link(parent, each)

    def _static_inputs(self, name: str) -> tuple[str, ...]:
        return () if name in self._tied else self._layout.inputs(name)

    def modules(self) -> tuple[Layout, dict[str, list[str]]]:
        """The tree, with any gates that had to be divided, and the members of each module by its top."""
        while True:
            downward = [name for (name,) in strong_components([self._layout.top], self._static_inputs)]
            outputs = {name for name in downward if name in self._tied}
            modules = {}
            for name in filter(outputs.__contains__, downward):
                modules[name] = reachable([name], self._tied.__getitem__)
                if len(used := outputs.intersection(modules[name])) > 1:
                    self._take(self._joining(used, downward))
                    break
            else:
                return self._layout, modules

    def _joining(self, outputs: set[str], downward: Sequence[str]) -> str:
        """The lowest gate on every way down to these, or a new one for those of its inputs that lead to them."""
        ways_down = dict.fromkeys(downward, 0) | {self._layout.top: 1}
        for name in downward:
            for each in self._static_inputs(name):
                ways_down[each] += ways_down[name]
        ways_on: dict[str, int] = {}
        for name in reversed(downward):
            ways_on[name] = (name in outputs) + sum(ways_on[each] for each in self._static_inputs(name))
        name = next(n for n in reversed(downward) if ways_down[n] * ways_on[n] == ways_on[self._layout.top])
        gate = self._gates[name]
        leading = tuple(each for each in gate.inputs if ways_on[each])
        if gate.kind in ("and", "or") and leading != gate.inputs:
            joined = self._added(f" {gate.kind} ".join(leading), TreeGate(gate.kind, leading))
            self._gates[name] = TreeGate(gate.kind, (joined, *(each for each in gate.inputs if not ways_on[each])))
            name, gate = joined, self._gates[joined]
        if gate.kind not in ("and", "atleast") or self._keeps_causes:
            return name
        causes = {each: self._causes(each) for each in gate.inputs}
        common = [n for n in causes[gate.inputs[0]] if not ways_on[n] and all(n in own for own in causes.values())]
        if not common or (gate.kind == "atleast" and not 0 < gate.numbers[0] <= len(gate.inputs)):
            return name
        without = f" without {' or '.join(common)}"
        rest = {
            each: self._added(each + without, TreeGate("or", tuple(n for n in own if n not in common)))
            for each, own in causes.items()
        }
        joined = self._added(name + without, gate._replace(inputs=tuple(map(rest.__getitem__, gate.inputs))))
        self._gates[name] = TreeGate("or", (joined, *common))
        return joined

    def _causes(self, name: str) -> list[str]:
        """The elements of which it is the or, seen through static or-gates."""

        def opened(each: str) -> tuple[str, ...]:
            return self._static_inputs(each) if self._layout.kind(each) == "or" else ()

        return [each for each in reachable([name], opened) if not opened(each)]

    def _added(self, title: str, gate: TreeGate) -> str:
        self._gates[name := _fresh(title, self._layout)] = gate if gate.inputs else TreeGate("false")
        return name
