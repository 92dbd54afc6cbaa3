"""The minimal sets of up to a given size, gate by gate from the bottom up, with no diagram of the whole function.

The sets of an or-gate are those of its inputs, and those of an and-gate their unions. What is too long is dropped at
once, which is safe only where there are no negations.
"""

import sys
from collections.abc import Callable, Sequence

from ... import limits
from ..graphs import reachable
from .compilation import Module, vote
from .gates import Gate
from .library import FALSE, TRUE, Node
from .network import TRUE_NODE, Network, depth_first

LONGEST = 100  # the calls nest once for each variable of a set
_LAST = sys.maxsize

_Step = int | tuple[int, int, tuple[int, ...]]
"""A family; or its first level, its sets with that variable, and the arguments that give its other sets."""


def short_families(gate: Gate, longest: int, most_work: int) -> list[Module]:
    """As `minimal_families` gives them. They may combine into longer sets too, but not into all."""
    network, modules = Network(gate), list[Module]()
    known = {node: (number, 1) for node, number in network.variables.items()}  # its test, and its least set's size
    if abs(network.root) == TRUE_NODE:
        return [Module([], [], TRUE if network.root > 0 else FALSE)]
    if network.root in known:
        return [Module([known[network.root][0]], [(0, FALSE, TRUE)], 2)]

    def inputs(node: int) -> Sequence[int]:
        return () if node in known else network.inputs(node)

    work = 0
    for module in network.modules:
        nodes = [node for node, is_leaving in depth_first(module, inputs) if is_leaving]
        leaves = [node for node in nodes if node in known]
        families = _Families([known[node][1] for node in leaves], longest, work, most_work)
        sets = {node: families.single(level) for level, node in enumerate(leaves)}
        for node in nodes:
            if node not in sets:
                sets[node] = families.of_vote(network.gates[node][0], [sets[each] for each in inputs(node)])
        known[module], work = (~len(modules), families.least[sets[module]]), families.work
        modules.append(Module([known[node][0] for node in leaves], *families.under(sets[module])))
    return modules


class _Families:
    """Zero-suppressed diagrams, in which the variable of each level counts for its weight in the size of a set."""

    def __init__(self, weights: Sequence[int], longest: int, work: int, most_work: int) -> None:
        self._weights, self._longest, self.work, self._most_work = weights, longest, work, most_work
        self._nodes: list[Node] = [(_LAST, FALSE, FALSE)] * 2
        self._numbers: dict[Node, int] = {}
        self.least, self._most = [_LAST, 0], [0, 0]
        self._minimal = {FALSE: FALSE, TRUE: TRUE}
        self._union = self._walker(self._union_step)
        self._product = self._walker(self._product_step)
        self._without = self._walker(self._without_step)

    def single(self, level: int) -> int:
        return self._node(level, FALSE, TRUE if self._weights[level] <= self._longest else FALSE)

    def of_vote(self, needed: int, inputs: list[int]) -> int:
        def choose(test: int, high: int, low: int) -> int:
            both = self._minimised(self._product(test, high, self._longest))
            return self._union(both, low) if needed == 1 else self._minimised(self._union(both, low))

        return self._minimised(vote(needed, sorted(inputs, key=lambda each: self._nodes[each][0]), choose, FALSE, TRUE))

    def _node(self, level: int, low: int, high: int) -> int:
        if high == FALSE:
            return low
        number = self._numbers.setdefault(node := (level, low, high), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
            self.least.append(min(self.least[low], self.least[high] + self._weights[level]))
            self._most.append(max(self._most[low], self._most[high] + self._weights[level]))
        return number

    def _walker(self, step: Callable[..., _Step]) -> Callable[..., int]:
        """An operation that remembers its answers, and loops along the low edges, of which there may be thousands."""
        answers: dict[tuple[int, ...], int] = {}

        def operation(*arguments: int) -> int:
            path = []
            while (answer := answers.get(arguments)) is None:
                if isinstance(found := step(*arguments), int):
                    answer = found
                    break
                path.append((arguments, found))
                arguments = found[2]
            for arguments, (level, high, _) in reversed(path):
                answer = answers[arguments] = self._node(level, answer, high)
            self.work += len(path)
            if self.work > self._most_work:
                limits.require(self.work, self._most_work, "the work of finding the cut sets", "lower max_order")
            return answer

        return operation

    def _union_step(self, first: int, second: int) -> _Step:
        if FALSE in (first, second) or first == second:
            return first or second
        (level, low, high), (other_level, other_low, other_high) = self._nodes[first], self._nodes[second]
        if level == other_level:
            return level, self._union(high, other_high), (low, other_low)
        return (level, high, (low, second)) if level < other_level else (other_level, other_high, (first, other_low))

    def _product_step(self, first: int, second: int, room: int) -> _Step:
        """The unions of a set from each that fit the room, or at least all the minimal ones."""
        if self.least[first] > room or self.least[second] > room:
            return FALSE
        if self._nodes[first][0] > self._nodes[second][0]:
            first, second = second, first
        if second == TRUE and self._most[first] <= room:
            return first
        (level, low, high), (other_level, other_low, other_high) = self._nodes[first], self._nodes[second]
        left = room - self._weights[level]
        if level < other_level:
            return level, self._product(high, second, left), (low, second, room)
        either = self._union(self._product(high, other_low, left), self._product(low, other_high, left))
        return level, self._union(either, self._product(high, other_high, left)), (low, other_low, room)

    def _without_step(self, kept: int, barred: int) -> _Step:
        """The sets that hold none of the barred ones, of which none holds another."""
        if barred == TRUE or kept <= TRUE:
            return FALSE if barred == TRUE else kept
        level, low, high = self._nodes[kept]
        while self._nodes[barred][0] < level:
            barred = self._nodes[barred][1]
        if barred == kept or self.least[barred] > self._most[kept]:
            return FALSE if barred == kept else kept
        other_level, lacking, having = self._nodes[barred]
        if other_level > level:
            return level, self._without(high, barred), (low, barred)
        return level, self._without(self._without(high, having), lacking), (low, lacking)

    def _minimised(self, sets: int) -> int:
        path = []
        while sets not in self._minimal:
            path.append(sets)
            sets = self._nodes[sets][1]
        answer = self._minimal[sets]
        for sets in reversed(path):
            level, _, high = self._nodes[sets]
            answer = self._minimal[sets] = self._node(level, answer, self._without(self._minimised(high), answer))
            self._minimal[answer] = answer
        return answer

    def under(self, root: int) -> tuple[list[Node], int]:
        """The nodes of one family, numbered afresh, and its root."""
        used = sorted(reachable([FALSE, TRUE, root], lambda number: self._nodes[number][1:]))
        numbers = {old: new for new, old in enumerate(used)}
        nodes = map(self._nodes.__getitem__, used[2:])
        return [(level, numbers[low], numbers[high]) for level, low, high in nodes], numbers[root]
