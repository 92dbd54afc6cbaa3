"""The description of a system of components."""

from collections.abc import Iterable, Iterator, Sequence

import sympy

from ....algebra.boolean.gates import Gate
from ....models.assembly.component import Component
from ....models.components import Components
from ...diagrams.of_parts import SYSTEM_DOWN, blocks_on_a_page, drawn_gates
from ..document import Blocks, Figure, Items, Label, Table, Words, listed, prose, quoted, say
from ..wording import law_words
from .base import LONG_RUN, Kind
from .trees import drawn_tree, some_names

_MOST_JOINT_STATES = 2**11
_MOST_IN_A_SENTENCE = 12
_COLUMNS = "Component", "Copies", "Time to failure", "Repair time", "Test interval", "Common cause"


class OfComponents(Kind[Components]):
    has_states = False

    @property
    def has_independent_parts(self) -> bool:  # type: ignore[override]
        units = self.model.components.values()
        return self.model.crews is None and not any(unit.repair and unit.has_common_cause for unit in units)

    def describe(self) -> Blocks:
        model, label = self.model, Label("Table")
        total = sum(unit.copies for unit in model.components.values())
        words = prose(f"The system consists of the {f'{total} components' if total > 1 else 'component'} in #.", label)
        if len(model.components) <= _MOST_IN_A_SENTENCE:
            words += prose(" It is down when #.", self._condition(model.condition, outermost=True))
        yield say("# The assumptions are as follows.", words)
        yield Items(list(self._assumptions()))
        alike: dict[Component, list[str]] = {}
        for name, unit in model.components.items():
            alike.setdefault(unit, []).append(name)
        cells = [{"Component": some_names(names), **self._cells(unit)} for unit, names in alike.items()]
        titles = [title for title in _COLUMNS if any(title in row for row in cells)]
        rows = [[row.get(title, ["1" if title == "Copies" else "–"]) for title in titles] for row in cells]
        yield Table(label, ["The components."], [[title] for title in titles], rows)
        yield from self.rewards()

    def _cells(self, unit: Component) -> dict[str, Words]:
        symbols, cells = self.symbols, dict[str, Words]()
        if unit.copies > 1:
            cells["Copies"] = [str(unit.copies)]
        if unit.life is None:
            cells["Time to failure"] = prose(
                "failed from the start with probability #", symbols.value(unit.probability)
            )
        laws = {"Time to failure": unit.life, "Repair time": unit.repair}
        cells |= {title: law_words(law, symbols) for title, law in laws.items() if law is not None}
        numbers = {"Test interval": unit.test, "Common cause": unit.beta}
        return cells | {title: prose("#", symbols.value(x)) for title, x in numbers.items() if x is not None}

    def _assumptions(self) -> Iterator[Words]:
        units, crews = self.model.components.values(), self.model.crews
        if any(unit.has_common_cause for unit in units):
            yield [
                "The share of a component’s failure rate that is listed as its common cause fails all its copies"
                " together. Otherwise the components fail independently."
            ]
        else:
            yield ["The components fail independently."]
        if any(unit.repair for unit in units):
            who = "Each failed component has a repair crew of its own"
            if crews is not None:
                shared = f"{crews} repair crews" if crews > 1 else "one repair crew"
                who = f"Failed components share {shared}, in order of failure"
            yield [f"{who}. A repaired component is as good as new."]
        if any(unit.test is not None for unit in units):
            yield ["The failure of a tested component is hidden until its next test, when it is renewed at once."]
        if not any(unit.is_restored for unit in units):
            yield ["Nothing is repaired."]
            return
        if not all(unit.is_restored for unit in units):
            yield ["A component with neither a repair time nor a test interval is never restored."]
        yield ["Components go on running, and failing, while the system is down."]

    def _condition(self, gate: Gate, outermost: bool = False) -> Words:
        names = list(self.model.components)
        if isinstance(gate, int):
            return prose("# is failed", quoted(names[gate]))
        needed, inputs = gate
        units = [own for own in inputs if isinstance(own, int)]
        total = len(inputs) + sum(self._copies[own] - 1 for own in units)

        def item(own: int) -> Words:
            return prose(f"the {self._copies[own]} copies of #" if self._copies[own] > 1 else "#", quoted(names[own]))

        if len(units) == len(inputs):
            share = (
                "any of"
                if needed == 1
                else f"at least {needed} of"
                if needed < total
                else "all of"
                if total > 2
                else "both"
            )
            share = share.replace("both", "both of") if len(units) == 1 else share
            return prose(f"{share} # {'is' if needed == 1 else 'are'} failed", listed(map(item, units)))
        parts = [
            prose("one of # is failed", item(own))
            if isinstance(own, int) and self._copies[own] > 1
            else self._condition(own)
            for own in inputs
        ]
        if needed == 1 and outermost:
            return listed(parts, ", or when ")
        if needed in (1, total) and total == len(inputs):
            joined = listed(parts, " or " if needed == 1 else ", and ")
            return joined if outermost else prose("(#)", joined)
        return prose(f"at least {needed} of these hold, counting each copy: (#)", listed(parts, ", "))

    @property
    def _copies(self) -> list[int]:
        return [unit.copies for unit in self.model.components.values()]

    def amounts(self, name: str) -> Iterable[tuple[str, Words, sympy.Expr]]:
        for how, amounts in zip(("per unit of time ", "per entry into "), self.model.reward_by_name(name), strict=True):
            for key, amount in amounts.items():
                where = quoted(f"{key} failed" if key in self.model.components else key)
                yield how + "in " * how.endswith("time "), where, amount

    def draw(self) -> Blocks:
        """As a fault tree, if the block diagram is too large for a page."""
        model, label = self.model, Label("Figure")
        gates = drawn_gates(model)
        if (picture := blocks_on_a_page(model)) is None:
            yield from drawn_tree([SYSTEM_DOWN], gates, self.notes)
            return
        caption = "Reliability block diagram."
        if any(gate.mark for gate in gates.values()):
            caption += " A circle marked $k/n$ needs $k$ of its $n$ branches to work."
        yield say("In the block diagram of #, the system is up while working components join its two ends.", label)
        yield Figure(label, prose(caption), picture)

    def measures(self) -> list[str]:
        model, units = self.model, self.model.components.values()
        others = [f"probability({name})" for name in model.labels] + [f"reward({name})" for name in model.rewards]
        if not any(unit.life for unit in units):
            return ["unavailability", *others]
        if not any(unit.is_restored for unit in units):
            return ["reliability(t)", "mttf"]
        needs_states = any(unit.repair for unit in units) and model.rough_size > _MOST_JOINT_STATES
        if needs_states:
            self.notes.omit(
                "the time to failure", f"it needs over {_MOST_JOINT_STATES:,} joint states; eval may give it"
            )
        ages = any(unit.life and not unit.is_restored for unit in units)
        return [*["mttf"] * (not needs_states), *["point_unavailability(t)"] * ages, *LONG_RUN, *others]

    def failure_rates(self) -> Sequence[sympy.Expr]:
        return [1 / unit.life.mean for unit in self.model.components.values() if unit.life and unit.life.is_exponential]

    def test_period(self, numeric: Components) -> sympy.Expr | None:
        return max((unit.test for unit in numeric.components.values() if unit.test is not None), default=None)
