"""Components as a gate over independent parts.

Components depend on each other through shared crews, and repaired copies through a common cause. Each such block is
one submodel. The thresholds on one count, of a block or of like copies, are nested events, which `Given` makes
independent. Up to the first failure, repairs also tie together all that must fail at once; so only the alternatives of
the outermost `or` come apart, and a component that fails the system by itself is never seen repaired.
"""

from collections import Counter
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from math import prod

from ...algebra.boolean.gates import ALWAYS, NEVER, Gate, bottom_up, negation
from ...algebra.graphs import reachable
from ..base import Model
from ..parts import AtLeast, Given, Part, Structure, Submodel
from ..structure import mentions, renumbered
from .component import Component
from .conditioning import by_cases
from .joint_states import sharing_crews

_FEW_STATES = 2_000


@dataclass(frozen=True)
class Assembly:
    """What is to be taken apart. `submodel` builds the model of some of the components, with its own condition."""

    components: Mapping[str, Component]
    crews: int | None
    submodel: Callable[[Collection[int], Gate], Model]

    @property
    def units(self) -> list[Component]:
        return list(self.components.values())

    def blocks(self) -> list[frozenset[int]]:
        """The sets of components that depend on each other at a given time."""
        if shared := sharing_crews(self.units, self.crews):
            return [frozenset(shared)]
        return [frozenset([i]) for i, unit in enumerate(self.units) if unit.repair and unit.has_common_cause]


class _Entangled(Exception):
    """The condition asks too many different things of the blocks."""


@dataclass(frozen=True)
class _Count:
    """The number of these inputs that are true, where they lie in one block or are independent like copies."""

    inputs: tuple[Gate, ...]
    most: int
    block: frozenset[int] | None = None


class _Builder:
    """Writes conditions as gates over parts. It runs twice, since a count needs to know all its thresholds."""

    def __init__(
        self, assembly: Assembly, conditions: Sequence[Gate], restored: bool, apart: int | None = None
    ) -> None:
        self.assembly, self.units, self.restored, self.apart = assembly, assembly.units, restored, apart
        self.blocks = {i: block for block in (assembly.blocks() if restored else ()) for i in block}
        self.mentioned = Counter(i for condition in conditions for i in mentions(condition))
        self.thresholds: dict[_Count, set[int]] = {}
        self._entangled: list[frozenset[int]] = []
        for _ in range(2):
            self.parts: list[Part] = []
            self._variables: dict[Hashable, int] = {}
            self._chains: dict[_Count, dict[int, Gate]] = {}
            self._inside: list[Gate] = []  # the events of an entangled block, whose variables are ~0, ~1, …
            self.gates = list(map(self._of, conditions))
            counted = Counter(count.block for count in self.thresholds)
            self._entangled = [block for block, counts in counted.items() if block and counts > 1]
        if self._entangled:
            is_simple = len(self._entangled) == len(self.gates) == 1
            if not is_simple or (gate := by_cases(self.gates[0], self._of_block)) is None:
                raise _Entangled
            self.gates = [gate]

    def _of_block(self, gate: Gate) -> int:
        """The variable for a gate over the events of the entangled block."""

        def condition(own: Gate) -> Gate:
            return self._inside[~own] if isinstance(own, int) else (own[0], tuple(map(condition, own[1])))

        self.parts.append(Submodel(self.assembly.submodel(self._entangled[0], condition(gate)), repaired=True))
        return len(self.parts) - 1

    def variable(self, key: Hashable, part: Callable[[], Part]) -> int:
        if key not in self._variables:
            self._variables[key] = len(self.parts)
            self.parts.append(part())
        return self._variables[key]

    def copy(self, i: int) -> int:
        """The variable for one copy's own failure."""
        return self.variable(i, lambda: self.units[i].leaf(restored=self.restored))

    def _or_common_cause(self, i: int, gate: Gate) -> Gate:
        if not self.units[i].has_common_cause:
            return gate
        return 1, (self.variable((i, "common"), lambda: self.units[i].leaf(True, self.restored)), gate)

    def _weight(self, gate: Gate) -> int:
        return self.units[gate].copies - (gate == self.apart) if isinstance(gate, int) else 1

    def _of(self, gate: Gate) -> Gate:
        needed, inputs = (1, (gate,)) if isinstance(gate, int) else gate
        plain: list[Gate] = []
        gathered: dict[Hashable, list[Gate]] = {}
        for own in inputs:
            if len(blocks := {self.blocks.get(i) for i in mentions(own)}) == 1 and None not in blocks:
                gathered.setdefault(blocks.pop(), []).append(own)
            elif not isinstance(own, int):
                plain.append(self._of(own))
            else:
                if self.units[own].copies == 1 or own == self.apart:
                    plain.append(self._or_common_cause(own, self.copy(own)))
                if self.units[own].copies > 1:
                    is_alone = self.mentioned[own] > 1 or self.units[own].has_common_cause
                    gathered.setdefault(own if is_alone else None, []).append(own)
        for key, members in list(gathered.items()):
            if isinstance(key, frozenset) and len(members) == 1 and not isinstance(members[0], int):
                plain.append(self._of(gathered.pop(key)[0]))  # a threshold on the count of its own inputs
        counts = [
            _Count(tuple(own), sum(map(self._weight, own)), key if isinstance(key, frozenset) else None)
            for key, own in gathered.items()
        ]

        @cache
        def vote(k: int, first: int) -> Gate:
            if k <= 0 or first == len(counts):
                return ALWAYS if k <= 0 else plain[0] if k == len(plain) == 1 else (k, tuple(plain))
            others = len(plain) + sum(count.most for count in counts[first + 1 :])
            shares = range(max(0, k - others), min(k, counts[first].most) + 1)
            return _joined(1, [_joined(2, [self._reached(counts[first], j), vote(k - j, first + 1)]) for j in shares])

        return vote(needed, 0)

    def _reached(self, count: _Count, threshold: int) -> Gate:
        """The event that the count is at least so high."""
        if threshold == 0:
            return ALWAYS
        if threshold not in self.thresholds.setdefault(count, set()):
            self.thresholds[count].add(threshold)
            self._chains[count] = {}  # this is the first run, whose gates are thrown away
        elif count not in self._chains:
            self._chains[count] = self._chain(count)
        return self._chains[count].get(threshold, NEVER)

    def _chain(self, count: _Count) -> dict[int, Gate]:
        if count.block in self._entangled:
            first, thresholds = len(self._inside), sorted(self.thresholds[count])
            self._inside += [(threshold, count.inputs) for threshold in thresholds]
            return {threshold: ~number for number, threshold in enumerate(thresholds, first)}
        chain, below, so_far = {}, None, ALWAYS
        groups = [i for i in count.inputs if isinstance(i, int)]
        for threshold in sorted(self.thresholds[count]):
            if count.block:
                event: Part = Submodel(self.assembly.submodel(count.block, (threshold, count.inputs)), repaired=True)
            else:
                members = ((self.units[i].leaf(restored=self.restored), self._weight(i)) for i in groups)
                event = AtLeast(threshold, tuple(members))
            self.parts.append(event if below is None else Given(event, below))
            below, so_far = event, _joined(2, [so_far, len(self.parts) - 1])
            chain[threshold] = so_far if count.block else self._or_common_cause(groups[0], so_far)
        return chain

    def structure(self, gate: Gate, has_few_joint_states: bool = False) -> Structure:
        names = {name: self._variables[i] for i, name in enumerate(self.assembly.components) if i in self._variables}
        titles = {name: unit.leaf(restored=self.restored) for name, unit in self.assembly.components.items()}
        for name, unit in self.assembly.components.items():
            titles |= {f"{name} common": unit.leaf(True, self.restored)} if unit.has_common_cause else {}
        return Structure(
            gate, self.parts, names, titles, monotone=len(self.gates) == 1, has_few_joint_states=has_few_joint_states
        )


def _joined(needed: int, gates: list[Gate]) -> Gate:
    """An or if 1 is needed, and an and of two if 2 are."""
    gates = [gate for gate in gates if needed == 1 or gate is not ALWAYS]
    return gates[0] if len(gates) == 1 else (1 if needed == 1 else len(gates), tuple(gates))


def at_a_time(
    assembly: Assembly, condition: Gate, apart: int | None = None, unless: Gate | None = None
) -> Structure | None:
    """The event that the condition is met, `unless` another is. One copy of `apart` gets a variable of its own."""
    blocks = assembly.blocks()
    if any(len(block) == len(assembly.components) or apart in block for block in blocks):
        return None
    try:
        builder = _Builder(assembly, [condition] if unless is None else [condition, unless], restored=True, apart=apart)
    except _Entangled:
        return None
    if apart is not None:
        builder.copy(apart)
    return builder.structure(
        builder.gates[0] if unless is None else (2, (builder.gates[0], negation(builder.gates[1])))
    )


def until_failure(assembly: Assembly, condition: Gate) -> Structure | None:
    """The event that the condition has been met."""
    units, alternatives = assembly.units, _alternatives(condition)
    fatal = {gate for gate in alternatives if isinstance(gate, int)}
    survivors = {i: i for i in range(len(units)) if i not in fatal}
    rest = [own for gate in alternatives if (own := renumbered(gate, survivors, [u.copies for u in units])) is not None]
    crew = set(sharing_crews([Component() if i in fatal else unit for i, unit in enumerate(units)], assembly.crews))
    users: dict[int, list[int]] = {}
    needs = [own | crew if own & crew else own for own in (set(mentions(gate)) for gate in rest)]
    for number, needed in enumerate(needs):
        for i in needed:
            users.setdefault(i, []).append(number)
    static: list[Gate] = sorted(fatal)
    models: list[Submodel] = []
    alike: dict[Hashable, Submodel] = {}
    unplaced = set(range(len(rest)))
    while unplaced:
        cluster = sorted(reachable([min(unplaced)], lambda n: (other for i in needs[n] for other in users[i])))
        members, gates = sorted(set().union(*(needs[n] for n in cluster))), tuple(rest[n] for n in cluster)
        unplaced.difference_update(cluster)
        if not any(units[i].is_restored for i in members):
            static += gates
        elif len(members) == len(units):
            return None
        else:
            numbers = {i: place for place, i in enumerate(members)}
            key = tuple(units[i] for i in members), renumbered((1, gates), numbers, [u.copies for u in units])
            if key not in alike:
                alike[key] = Submodel(assembly.submodel(members, (1, gates)))
            models.append(alike[key])
    builder = _Builder(assembly, [(1, tuple(static))], restored=False)
    variables = list(range(len(builder.parts), len(builder.parts) + len(models)))
    builder.parts += models
    # Where the joint states are few they give exact means, which an integral of the submodels' reliabilities may not.
    is_plain = len(units) <= 14 and all(unit.repair and unit.copies == 1 for unit in units)
    few = is_plain or (bool(models) and _states_until_failure(units, condition) <= _FEW_STATES)
    return builder.structure(_joined(1, [*(builder.gates if static else ()), *variables]), few)


def _states_until_failure(units: Sequence[Component], condition: Gate) -> int:
    """Roughly, as no count goes far past the highest threshold."""
    highest = max((needed for needed, _ in bottom_up(condition)), default=1)
    return prod(min(unit.copies, highest) + 1 for unit in units)


def _alternatives(gate: Gate) -> list[Gate]:
    if isinstance(gate, int) or gate[0] != 1:
        return [gate]
    return list(dict.fromkeys(own for part in gate[1] for own in _alternatives(part)))
