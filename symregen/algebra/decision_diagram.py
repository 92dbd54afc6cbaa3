"""Binary decision diagrams of gates, and their probabilities.

With independent variables, a node that tests x has P(node) = P(not x) P(low) + P(x) P(high): one pass gives them all.
The chances of true and of false each get a pass, with no subtraction, so each keeps its own relative accuracy.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache

from ..errors import LimitError
from .boolean.compilation import Module, compiled
from .boolean.families import minimal_families
from .boolean.gates import Gate, bottom_up, holds
from .boolean.library import TRUE
from .boolean.minimal_sets import MinimalSets
from .boolean.short_sets import LONGEST, short_families
from .budget import charge_effort
from .fields import Field
from .linear.elimination import E

__all__ = ["DecisionDiagram", "Gate", "holds", "minimal_sets_up_to"]

_FEW_GATES = 15
_BRIEF_WORK, _MOST_WORK = 400_000, 2_000_000


class DecisionDiagram:
    """A gate as a diagram for each of its modules.

    `relevant` lists the variables that its value depends on, and `is_monotone` says that it has no negation.

    >>> diagram = DecisionDiagram((2, (0, 1, 2)))
    >>> diagram.minimal_sets.counts, list(diagram.minimal_sets.of_size(2))
    ({2: 3}, [[0, 1], [0, 2], [1, 2]])
    """

    def __init__(self, gate: Gate) -> None:
        self.is_monotone = all(needed >= 0 for needed, _ in bottom_up(gate))
        self.modules = _modules_of(gate)
        self.relevant = sorted(test for module in self.modules for test in module.tests if test >= 0)
        self.size = sum(len(module.nodes) for module in self.modules)

    @cached_property
    def minimal_sets(self) -> MinimalSets:
        """The minimal sets of true variables that make the gate true, all the others being false."""
        return MinimalSets(minimal_families(self.modules, self.is_monotone))

    def probability(self, numbers: Field[E], chances: Sequence[tuple[E, E]], value: bool) -> E:
        """The chance of this value, given each independent variable's chances of (false, true)."""
        *inner, (tests, nodes, root) = self.modules
        if not nodes:
            return numbers.one if root == value else numbers.zero
        if not inner:
            return chances[tests[0]][(nodes[0][2] == TRUE) == value]
        # The last diagram only tests the outermost module, of which one outcome is enough.
        outer = inner.pop()
        tested = _tested(outer, chances, _outcomes(inner, numbers, chances))
        return _below(outer, numbers, tested, (nodes[0][2] == TRUE) == value)[outer.root]

    def probabilities(self, numbers: Field[E], chances: Sequence[tuple[E, E]]) -> tuple[E, E]:
        """The chances of (false, true)."""
        return _outcomes(self.modules, numbers, chances)[-1]

    def sensitivities(self, numbers: Field[E], chances: Sequence[tuple[E, E]]) -> list[E]:
        """For each variable, P(true | it is true) - P(true | it is false), all in one pass from the top."""
        outcomes = _outcomes(self.modules[:-2], numbers, chances)
        totals = {~(len(self.modules) - 1): numbers.one}
        for number, module in reversed(list(enumerate(self.modules))):
            if number == len(self.modules) - 1 and module.nodes:
                totals[module.tests[0]] = numbers.integer(module.nodes[0][2] - module.nodes[0][1])
                continue
            tested = _tested(module, chances, outcomes)
            below = _below(module, numbers, tested, True)
            reached = {module.root: totals[~number]}
            for node in range(module.root, TRUE, -1):
                level, low, high = module.nodes[node - 2]
                test, weight = module.tests[level], reached.pop(node)
                totals[test] = totals.get(test, numbers.zero) + weight * (below[high] - below[low])
                for child, chance in zip((low, high), tested[level], strict=True):
                    if child > TRUE:
                        reached[child] = reached[child] + weight * chance if child in reached else weight * chance
        return [totals.get(variable, numbers.zero) for variable in range(len(chances))]


def minimal_sets_up_to(gate: Gate, longest: int | None) -> MinimalSets:
    """At least those of up to this size. The short ones are often within reach where the whole diagram is not."""
    if longest is None or longest > LONGEST or any(needed < 0 for needed, _ in bottom_up(gate)):
        return DecisionDiagram(gate).minimal_sets
    with suppress(LimitError):
        return MinimalSets(short_families(gate, longest, _BRIEF_WORK))
    with suppress(LimitError):
        return DecisionDiagram(gate).minimal_sets
    return MinimalSets(short_families(gate, longest, _MOST_WORK))


def _modules_of(gate: Gate) -> list[Module]:
    """The last few large gates are remembered, since a model is built afresh for each set of values."""
    flat: list[tuple[int, tuple[int, ...]]] = []
    places: dict[int, int] = {}
    for part in bottom_up(gate):
        places[id(part)] = ~len(flat)
        flat.append((part[0], tuple(each if isinstance(each, int) else places[id(each)] for each in part[1])))
    if len(flat) <= _FEW_GATES:
        return _in_use(compiled(gate))
    if isinstance(found := _remembered(tuple(flat)), str):
        raise LimitError(found)
    return found


@lru_cache(maxsize=4)
def _remembered(flat: tuple[tuple[int, tuple[int, ...]], ...]) -> list[Module] | str:
    """Or why it is too large, which may have taken seconds to find."""
    gates: list[Gate] = []
    for needed, inputs in flat:
        gates.append((needed, tuple(each if each >= 0 else gates[~each] for each in inputs)))
    try:
        return _in_use(compiled(gates[-1]))
    except LimitError as refusal:
        if refusal.__cause__:  # a lack of memory, which may pass
            raise
        return str(refusal)


def _in_use(modules: Sequence[Module]) -> list[Module]:
    """Without the levels that no node tests, and the modules that only such levels stand for."""
    used, levels = {len(modules) - 1}, {}
    for number in reversed(range(len(modules))):
        if number in used:
            levels[number] = sorted({node[0] for node in modules[number].nodes})
            used.update(~test for level in levels[number] if (test := modules[number].tests[level]) < 0)
    renumbered = {~old: ~new for new, old in enumerate(sorted(used))}
    kept = []
    for number in sorted(used):
        tests, nodes, root = modules[number]
        if len(levels[number]) < len(tests):
            moved = {old: new for new, old in enumerate(levels[number])}
            nodes = [(moved[level], low, high) for level, low, high in nodes]
        kept.append(Module([renumbered.get(tests[level], tests[level]) for level in levels[number]], nodes, root))
    return kept


def _tested(module: Module, chances: Sequence[tuple[E, E]], outcomes: Sequence[tuple[E, E]]) -> list[tuple[E, E]]:
    """The chances of (false, true) at each level."""
    return [chances[test] if test >= 0 else outcomes[~test] for test in module.tests]


def _below(module: Module, numbers: Field[E], tested: Sequence[tuple[E, E]], value: bool) -> list[E]:
    """From each node, the chance of ending at this value."""
    charge_effort(len(module.nodes))
    below = [numbers.zero, numbers.one] if value else [numbers.one, numbers.zero]
    for level, low, high in module.nodes:
        false, true = tested[level]
        below.append(false * below[low] + true * below[high])
    return below


def _outcomes(modules: Sequence[Module], numbers: Field[E], chances: Sequence[tuple[E, E]]) -> list[tuple[E, E]]:
    outcomes: list[tuple[E, E]] = []
    for module in modules:
        tested = _tested(module, chances, outcomes)
        false, true = (_below(module, numbers, tested, value)[module.root] for value in (False, True))
        outcomes.append((false, true))
    return outcomes
