"""From gates to one reduced ordered binary decision diagram for each module.

The size of a diagram depends on the order of its variables, by factors of thousands, and no one rule is best. So
several orders race under a budget of nodes, which grows until one of them finishes.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import islice, takewhile
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from ... import limits
from ...errors import LimitError
from ..budget import charge_effort
from .gates import Gate
from .library import FALSE, TRUE, Node, exported, new_manager
from .network import TRUE_NODE, Network, depth_first
from .variable_orders import Order, candidate_orders

if TYPE_CHECKING:
    from oxidd.bdd import BDDFunction, BDDManager

MOST_NODES = 5_000_000
MOST_LEVELS = 10_000  # the library recurses once for each
_ROUNDS = {1 << 12: 10, 1 << 16: 10, 1 << 18: 5, 1 << 20: 2, 10_000_000: 1}
"""For each budget of nodes, how many orders try it: those that got furthest with the one before."""

_SMALL_ENOUGH = 500
_FEW_LEVELS = 128

T = TypeVar("T")
_Managers = Callable[[int, int], "BDDManager"]


class Module(NamedTuple):
    """One diagram. Level i tests `tests[i]`: a variable's number, or ~m for the earlier module m.

    `nodes` are numbered from 2, each after those below it. Every module but the last is false when all the variables
    are.
    """

    tests: list[int]
    nodes: list[Node]
    root: int


class _Input(NamedTuple):
    """What a node of the network is in its parent's diagram: a test or its negation. No test is the constant false."""

    test: int | None
    is_negated: bool = False


def compiled(gate: Gate) -> list[Module]:
    """The diagrams of a gate's modules, innermost first. The last is the gate's own."""
    network = Network(gate)
    known = {node: _Input(number) for node, number in network.variables.items()} | {TRUE_NODE: _Input(None, True)}
    modules: list[Module] = []
    managers = lru_cache(maxsize=2)(new_manager)  # each starts threads, which would pile up faster than they end
    for node in network.modules:
        needed, inputs = network.gates[node]
        is_read_once = len(set(map(abs, inputs))) == len(inputs) and all(abs(each) in known for each in inputs)
        module = _read_once(needed, inputs, known) if is_read_once else _Race(network, node, known).winner(managers)
        if not module.nodes:
            known[node] = _Input(None, module.root == TRUE)
            continue
        is_negated = _value_at_rest(module)
        known[node] = _Input(~len(modules), is_negated)
        modules.append(_negated(module) if is_negated else module)
    return [*modules, _read_once(1, [network.root], known)]


def rounded_levels(levels: int) -> int:
    """Rounded up, so that modules can share a manager."""
    return max(_FEW_LEVELS, 1 << levels.bit_length())


def _value_at_rest(module: Module) -> bool:
    node = module.root
    while node > TRUE:
        node = module.nodes[node - 2][1]
    return node == TRUE


def _negated(module: Module) -> Module:
    swap = {FALSE: TRUE, TRUE: FALSE}
    nodes = [(level, swap.get(low, low), swap.get(high, high)) for level, low, high in module.nodes]
    return Module(module.tests, nodes, module.root)


def vote(needed: int, inputs: Sequence[T], choose: Callable[[T, T, T], T], false: T, true: T) -> T:
    """At least so many of the inputs, where choose(test, a, b) is a if the test holds and b if not."""
    at_least = [true] + [false] * needed  # of the inputs taken so far, from the last
    for before in reversed(range(len(inputs))):
        for k in range(min(needed, len(inputs) - before), max(0, needed - before - 1), -1):
            at_least[k] = choose(inputs[before], at_least[k - 1], at_least[k])
    return at_least[needed]


def _read_once(needed: int, inputs: Sequence[int], known: Mapping[int, _Input]) -> Module:
    """A vote among independent inputs is a grid of nodes, and needs no search."""
    tests, negated, nodes = [], [], []
    for each in inputs:
        test, is_negated = known[abs(each)]
        if test is None:
            needed -= is_negated != (each < 0)
        else:
            tests.append(test)
            negated.append(is_negated != (each < 0))
    if not 0 < needed <= len(tests):
        return Module([], [], TRUE if needed <= 0 else FALSE)
    limits.require(needed * (len(tests) - needed + 1), MOST_NODES, "the size of the decision diagram")
    charge_effort(needed * (len(tests) - needed + 1) / 5)

    def choose(level: int, high: int, low: int) -> int:
        nodes.append((level, high, low) if negated[level] else (level, low, high))
        return len(nodes) + 1

    root = vote(needed, range(len(tests)), choose, FALSE, TRUE)
    return Module(tests, nodes, root)


class _Race:
    """The search for a small diagram of one module."""

    def __init__(self, network: Network, module: int, known: Mapping[int, _Input]) -> None:
        self._network, self._module, self._known = network, module, known
        self._nodes = [node for node, is_leaving in depth_first(module, self._inputs) if is_leaving]
        limits.require(
            sum(node in known for node in self._nodes), MOST_LEVELS, "the number of events that depend on each other"
        )

    def _inputs(self, node: int) -> tuple[int, ...]:
        return () if node in self._known else self._network.inputs(node)

    def winner(self, managers: _Managers) -> Module:
        orders: Iterable[Order] = candidate_orders({node: list(map(abs, self._inputs(node))) for node in self._nodes})
        levels = rounded_levels(sum(node in self._known for node in self._nodes))
        for budget, runners in _ROUNDS.items():
            manager = managers(budget + 2 * levels + (budget if runners > 1 else budget // 16), levels)
            progress, best, best_size = dict[Order, int](), None, 0
            for order in islice((order for order in orders if order not in progress), runners):
                charge_effort(budget / 10)
                manager.gc()
                progress[order], function = self._attempt(order, manager, budget + best_size, runners == 1)
                if function is not None and (best is None or function.node_count() < best_size):
                    best, best_size = (order, function), function.node_count()
                    if best_size < _SMALL_ENOUGH:
                        break
                del function
            if best is not None:
                limits.require(best_size, MOST_NODES, "the size of the decision diagram")
                order, function = best
                tests = [self._known[node].test or 0 for node in order]  # no node tests a constant's level
                return Module(tests, *exported(function, manager.false(), manager.true()))
            orders = sorted(progress, key=lambda order: -progress[order])
        raise LimitError(
            f"the decision diagram grows too fast for the limit of {max(_ROUNDS):,} nodes on the way to it; simulate,"
            " and max_order for the cut sets of a tree with no negations, can do without it"
        )

    def _attempt(
        self, order: Order, manager: "BDDManager", budget: int, is_last: bool
    ) -> "tuple[int, BDDFunction | None]":
        """How many operations it did within the budget, and the module's function if that was all of them."""
        from oxidd.bdd import BDDFunction
        from oxidd.util import DDMemoryError

        false, true = manager.false(), manager.true()
        built: dict[int, BDDFunction] = {}
        parts, counts, began = [false], [0], 0
        operations, between_counts = 0, 1 + len(order) // 200  # a count looks at every level

        def is_hopeless(test: BDDFunction) -> bool:
            """Whether the gates still to be taken into this one would pass the budget, at the cost of the last few."""
            waiting = takewhile(lambda part: part != test, parts)  # a vote takes its inputs from the end
            recent = counts[max(began, len(counts) - 4) :]  # what other gates cost says nothing about this one
            cost = (recent[-1] - recent[0]) / 3
            return counts[-1] + cost * sum(part not in leaves for part in waiting) > budget

        def choose(test: BDDFunction, high: BDDFunction, low: BDDFunction) -> BDDFunction:
            nonlocal operations
            operations += 1
            if is_last or operations % between_counts == 0:
                counts.append(manager.approx_num_inner_nodes() if is_last else manager.num_inner_nodes())
                if counts[-1] > budget or (is_last and counts[-1] > budget // 5 and is_hopeless(test)):
                    raise DDMemoryError
            return test.ite(high, low)

        try:
            for level, node in enumerate(order):
                test, is_negated = self._known[node]
                leaf = false if test is None else manager.var(level)
                built[node] = ~leaf if is_negated else leaf
            leaves = set(built.values())
            for node in self._nodes:
                if node not in built:
                    needed, inputs = self._network.gates[node]
                    parts = [built[each] if each > 0 else ~built[-each] for each in inputs]
                    parts.sort(key=lambda part: part.node_level() or 0)
                    began = len(counts)
                    built[node] = vote(needed, parts, choose, false, true)
        except DDMemoryError:
            return operations, None
        return operations, built[self._module]
