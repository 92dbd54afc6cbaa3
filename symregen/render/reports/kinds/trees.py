"""The description of a fault tree."""

from collections.abc import Iterator, Mapping, Sequence

import sympy

from .... import limits
from ....algebra.decision_diagram import DecisionDiagram
from ....models.trees.elements import BasicEvent, TreeGate
from ....models.trees.fault_tree import FaultTree
from ...diagrams.fault_trees import DrawnGate, tree_sheets
from ...diagrams.of_parts import drawn_gates
from ..document import Blocks, Figure, Items, Label, Table, Words, listed, prose, quoted, say
from ..notes import Notes
from ..wording import law_words
from .base import Kind

_MOST_NAMES = 12
_MOST_ROWS = 40
_MOST_NODES = 120
_LEGEND = {
    "and": "a gate with a flat base is AND",
    "or": "a gate with a curved base is OR",
    "atleast": "one marked $k/n$ needs $k$ of its $n$ inputs",
    "P": "P marks a priority gate",
    "N": "N negates a gate",
    "X": "X makes it exclusive",
}
_ASSUMPTIONS = {
    "pand": "A priority-AND gate fails when all its inputs have failed, in their order.",
    "por": "A priority-OR gate fails if its first input fails before any other.",
    "spare": "A spare gate uses its inputs in turn, passing over any that has failed or is in use elsewhere, and fails"
    " when none is left. While a spare waits, it ages at its dormancy factor times the usual rate.",
}


def some_names(names: Sequence[str]) -> Words:
    if len(names) <= _MOST_NAMES:
        return [", ".join(names)]
    return [f"{', '.join(names[:3])} and {len(names) - 3} others"]


def drawn_tree(tops: Sequence[str], gates: Mapping[str, DrawnGate], notes: Notes) -> Blocks:
    sheets, is_whole = tree_sheets(tops, gates)
    labels = [Label("Figure") for _ in sheets]
    if not is_whole:
        notes.remark("the fault tree is too large to draw whole, so the report shows its top levels")
    shown = "the tree" if is_whole else "the top levels of the tree"
    yield say(f"# shows {shown}" + (", which is continued in #." if labels[1:] else "."), labels[0], listed(labels[1:]))
    present = {key for sheet in sheets for name in sheet.gates for key in (gates[name].kind, gates[name].mark[6:-1])}
    legend = [words for key, words in _LEGEND.items() if key in present]
    legend += ["a triangle marks a gate that is developed elsewhere"] * any(sheet.transfers for sheet in sheets)
    caption = "; ".join(["Fault tree. A circle marks a basic event", *legend]) + "."
    for label, sheet in zip(labels, sheets, strict=True):
        words = prose(caption) if sheet is sheets[0] else prose("The subtree of #.", quoted(sheet.top))
        yield Figure(label, words, sheet.picture)


class OfTree(Kind[FaultTree]):
    has_states = False

    @property
    def _used(self) -> list[str]:
        return [name for _, name, is_repeat in self.model.walk() if not is_repeat]

    def describe(self) -> Blocks:
        model, used, label = self.model, self._used, Label("Table")
        events = [name for name in used if name in model.events]
        alike: dict[BasicEvent, list[str]] = {}
        for name in events:
            alike.setdefault(model.events[name], []).append(name)
        gates = sum(model.gates[name].can_fail for name in used if name in model.gates)
        words = prose(
            f"The system is described by a fault tree with {gates:,} gate{'s' * (gates != 1)} and {len(events):,} basic"
            f" event{'s' * (len(events) != 1)}, and is down while the top event # holds.",
            quoted(model.top),
        )
        if is_listed := len(alike) <= _MOST_ROWS:
            words += prose(" # gives the basic events.", label)
        else:
            self.notes.omit("the table of basic events", f"they are of over {_MOST_ROWS} kinds")
        yield say("# The assumptions are as follows.", words)
        yield Items(list(self._assumptions(list(alike))))
        if is_listed:
            spares = any(gate.kind == "spare" for gate in model.gates.values())
            rows = [[some_names(names), self._failure(event, spares)] for event, names in alike.items()]
            yield Table(label, ["The basic events."], [["Event"], ["Model"]], rows)
        described = [name for name in used if name in model.descriptions]
        if 0 < len(described) <= _MOST_ROWS:
            label = Label("Table")
            yield say("# says what the names stand for.", label, runs_on=True)
            rows = [[[name], [model.descriptions[name]]] for name in described]
            yield Table(label, ["Gates and events."], [["Name"], ["Meaning"]], rows)

    def _failure(self, event: BasicEvent, spares: bool) -> Words:
        value, parts = self.symbols.value, list[Words]()
        if event.curve is not None:
            parts.append(prose("probability # at time $t$", value(event.curve)))
        elif event.probability != 0 or event.life is None:
            parts.append(prose("probability #" + " at the start" * (event.life is not None), value(event.probability)))
        laws = {"life": event.life, "repair": event.repair}
        parts += [prose(f"{what} #", law_words(law, self.symbols)) for what, law in laws.items() if law is not None]
        numbers = {
            "test interval #": event.test,
            "first test at #": event.first_test,
            "dormancy factor #": event.dormancy if spares and event.dormancy != 1 else None,
            "probability multiplied by #": None if event.share == 1 else event.share,
        }
        parts += [prose(text, value(number)) for text, number in numbers.items() if number is not None]
        return [word for part in parts for word in ("; ", *part)][1:]

    def _assumptions(self, events: Sequence[BasicEvent]) -> Iterator[Words]:
        gates = [self.model.gates[name] for name in self._used if name in self.model.gates]
        kinds = {gate.kind.removesuffix("-excl") for gate in gates}
        is_static = kinds.isdisjoint(_ASSUMPTIONS) and all(gate.can_fail for gate in gates)
        yield [f"The basic events occur independently{', except as stated below' * (not is_static)}."]
        if all(event.is_permanent for event in events) and any(event.life for event in events):
            yield ["Nothing is repaired."]
        if any(event.repair for event in events):
            yield ["An event with a repair time is repaired independently of the others, and is then as good as new."]
        if any(event.test is not None for event in events):
            yield ["A tested event stays hidden until its next test, when the unit is renewed at once."]
        yield from (prose(text) for kind, text in _ASSUMPTIONS.items() if kind in kinds)
        if any(gate.kind == "spare" for gate in gates):
            yield ["The dormancy factor is 1 unless it is given."]
        acting = [gate for gate in gates if not gate.can_fail]
        yield from map(self._action, acting[:_MOST_ROWS])
        if acting[_MOST_ROWS:]:
            yield [f"There are {len(acting) - _MOST_ROWS} further dependencies and restrictions of these kinds."]

    def _action(self, gate: TreeGate) -> Words:
        names = list(map(quoted, gate.inputs))
        if gate.kind == "seq":
            return prose("The events # can occur only in that order.", listed(names))
        if gate.kind == "mutex":
            return prose("At most one of # can occur.", listed(names))
        chance = prose(" with probability #", self.symbols.value(gate.numbers[0])) if gate.numbers else []
        return prose("The failure of # also fails ##.", names[0], listed(names[1:]), chance)

    def draw(self) -> Blocks:
        """With any gate that only triggers a dependency, or is only restricted, on a sheet of its own."""
        gates = self.model.gates
        acting = [gate for name in self._used if (gate := gates.get(name)) and not gate.can_fail]
        others = [name for gate in acting for name in gate.inputs if name in gates]
        return drawn_tree([self.model.top, *others], drawn_gates(self.model), self.notes)

    def require_formulas(self) -> None:
        nodes = sum(len(module.nodes) for module in DecisionDiagram(self.model.cut_events().gate).modules)
        limits.require(nodes, _MOST_NODES, "the size of the tree's decision diagram", "derive --steps may give them")

    def measures(self) -> list[str]:
        usual = self.model.usual_measures()
        if usual == ["mttf"]:
            return ["reliability(t)", "mttf"]
        if usual == ["availability", "unavailability"]:
            return ["unavailability"]
        ages = any(event.life and event.is_permanent for event in self.model.events.values())
        return list(dict.fromkeys([*["point_unavailability(t)"] * ages, *usual]))

    def failure_rates(self) -> Sequence[sympy.Expr]:
        lives = [event.life for event in self.model.events.values() if event.life and event.life.is_exponential]
        return [1 / life.mean for life in lives]

    def test_period(self, numeric: FaultTree) -> sympy.Expr | None:
        return max((event.test for event in numeric.events.values() if event.test is not None), default=None)
