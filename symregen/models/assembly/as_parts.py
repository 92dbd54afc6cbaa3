"""The side of `Components` that the engines for independent parts, and the cut sets, read."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial

import sympy

from ... import limits
from ...algebra.boolean.compilation import MOST_LEVELS
from ...algebra.boolean.gates import Gate
from ...errors import unknown
from ...laws.elementary import Exponential
from ..base import Model, Rewards
from ..parts import CountedStates, CutEvents, GivenBlock, MadeOfParts, Structure
from ..structure import is_met, mentions, over_copies, written
from .component import Component
from .decomposition import Assembly, at_a_time, until_failure
from .importance import cases_of, twin_of
from .joint_states import are_few, every_count
from .naming import Vocabulary


class ComponentsAsParts(MadeOfParts):
    """Structures are kept in `_structures`, which the copy of a model that stops at failure shares with it."""

    components: Mapping[str, Component]
    crews: int | None
    condition: Gate
    _vocabulary: Vocabulary
    _structures: dict[object, Structure | None]

    @abstractmethod
    def _with(self, components: Mapping[str, Component], fails: str, rewards: Rewards | None = None) -> Model:
        """Another model with the same crews."""

    @cached_property
    def _copies(self) -> list[int]:
        return [unit.copies for unit in self.components.values()]

    @cached_property
    def _assembly(self) -> Assembly:
        return Assembly(self.components, self.crews, self._submodel)

    def _submodel(self, members: Collection[int], condition: Gate) -> Model:
        names = list(self.components)
        units = {names[i]: self.components[names[i]] for i in sorted(members)}
        return self._with(units, written(condition, names, self._copies))

    def independent_parts(self, first_failure: bool) -> Structure | None:
        if first_failure not in self._structures:
            self._structures[first_failure] = (until_failure if first_failure else at_a_time)(
                self._assembly, self.condition
            )
        return self._structures[first_failure]

    def event(self, name: str) -> Structure | None:
        if (key := ("event", name)) not in self._structures:
            self._structures[key] = self._event(name)
        return self._structures[key]

    def _event(self, name: str) -> Structure | None:
        if (counts := self._vocabulary.counts(name)) is None:
            condition = self._vocabulary.condition(name)
            return None if condition is None else at_a_time(self._assembly, condition)
        reached = tuple((count, (i,)) for i, count in enumerate(counts) if count)
        beyond = tuple((count + 1, (i,)) for i, count in enumerate(counts) if count < self._copies[i])
        return at_a_time(self._assembly, (len(reached), reached), unless=(1, beyond))

    def singled_out(self, name: str) -> Structure | None:
        if name not in self.components:
            raise unknown("component", name, self.components)
        if (whole := self.independent_parts(first_failure=False)) is not None and name in whole.names:
            return whole
        if (key := ("apart", name)) not in self._structures:
            self._structures[key] = at_a_time(self._assembly, self.condition, apart=list(self.components).index(name))
        return self._structures[key]

    def counted_states(self, names: Sequence[str]) -> CountedStates | None:
        units, counts = self.components.values(), {}
        if self._assembly.blocks() or any(unit.has_common_cause for unit in units):
            return None
        for name in names:
            if (own := self._vocabulary.counts(name)) is not None:
                counts[name] = [own]
            elif (test := self._vocabulary.test(name)) is not None:
                counts[name] = list(filter(test, every_count(self._copies)))
            else:
                return None
        return CountedStates([(unit.leaf(), unit.copies) for unit in units], counts)

    def given_block(self, name: str) -> GivenBlock | None:
        if name not in self._given_blocks:
            self._given_blocks[name] = self._given_block(name)
        return self._given_blocks[name]

    @cached_property
    def _given_blocks(self) -> dict[str, GivenBlock | None]:
        return {}

    def _given_block(self, name: str) -> GivenBlock | None:
        """Its own block, or all of them together if the condition mingles another with the rest."""
        number, blocks = list(self.components).index(name), self._assembly.blocks()
        for block in [*(own for own in blocks if number in own), frozenset().union(*blocks)]:
            if block and (twin := twin_of(self._assembly, self.condition, block, number)) is not None:
                units = {key: unit for i, (key, unit) in enumerate(self.components.items()) if i in block}
                model = partial(self._with, units, f"atleast(1, {next(iter(units))})")
                return GivenBlock(model, twin, list(cases_of(twin, units, name)))
        return None

    @property
    def is_drawn_by_parts(self) -> bool:
        """Joint states are preferred, as only they are steered towards rare failures."""
        return not are_few(self._copies)

    def cut_events(self) -> CutEvents:
        """Each copy's own failure, and each common cause."""
        limits.require(sum(self._copies), MOST_LEVELS, "the number of copies to name in cut sets")
        events: list[tuple[str, Component]] = []
        failed: list[list[Gate]] = []
        for name, unit in self.components.items():
            alone, first = replace(unit, count=None, beta=None), len(events)
            if unit.has_common_cause:
                own, common = (replace(alone, life=Exponential(unit.rate(cause))) for cause in (False, True))
                events += [*((f"{name}[{k + 1}]", own) for k in range(unit.copies)), (f"{name}[common]", common)]
                failed.append([(1, (first + k, len(events) - 1)) for k in range(unit.copies)])
            else:
                events += [(f"{name}[{k + 1}]" if unit.copies > 1 else name, alone) for k in range(unit.copies)]
                failed.append(list(range(first, len(events))))
        names = [name for name, _ in events]
        return CutEvents(over_copies(self.condition, failed), names, lambda i: self._with({"A": events[i][1]}, "A"))

    @property
    def has_tests(self) -> bool:
        """Internal: whether any component is tested."""
        return any(unit.test for unit in self.components.values())

    @cached_property
    def common_test_period(self) -> sympy.Expr | None:
        """Internal: T, if all the components that matter have exponential lives and are tested every T."""
        units = list(self.components.values())
        mattering = (units[i] for i in mentions(self.condition))
        periods = {unit.test if unit.life and unit.life.is_exponential else None for unit in mattering}
        return periods.pop() if len(periods) == 1 else None

    @property
    def is_new_after_failure(self) -> bool:
        """Internal: whether all are tested together, and some age, and the system fails only once those all have."""
        units = {i: unit for i, unit in enumerate(self.components.values()) if i in set(mentions(self.condition))}
        if len(periods := {unit.test for unit in units.values()}) > 1 or None in periods:
            return False
        ageing = [i for i, unit in units.items() if unit.life and not unit.life.is_exponential]
        but_one = ([count - (j == i) for j, count in enumerate(self._copies)] for i in ageing)
        return bool(ageing) and not any(is_met(self.condition, failed) for failed in but_one)

    def without_tests(self) -> Model:
        """Internal: with its tested components never renewed."""
        units = {name: replace(unit, test=None) for name, unit in self.components.items()}
        return self._with(units, written(self.condition, list(units), self._copies))
