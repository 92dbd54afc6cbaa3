"""Making residual trees small."""

from collections.abc import Hashable, Mapping
from typing import Generic, NamedTuple, TypeVar

import sympy

from ...algebra.graphs import reachable
from .residual import NEVER, RESTRICTIONS, Kind, Node, Residual, Step

T = TypeVar("T", bound=Hashable)


class Numbering(Generic[T]):
    """Numbers for values, in the order in which they are met, since numbers are far quicker to compare."""

    def __init__(self, *first: T) -> None:
        self.values = list(first)
        self._numbers = {value: number for number, value in enumerate(first)}

    def number(self, value: T) -> int:
        number = self._numbers.setdefault(value, len(self.values))
        if number == len(self.values):
            self.values.append(value)
        return number


class Life(NamedTuple):
    """The phases that an event has left, and their rate. If it has a `clock`, it runs on that unless the rate is 0."""

    active: sympy.Expr
    dormant: sympy.Expr
    phases: int = 1
    clock: str | None = None


def reduced(tree: Residual, lives: Numbering[Life]) -> Residual:
    """The smallest form that a few rules reach, with the same law for the time to the top event."""
    while tree.top > NEVER:
        tree = _relevant_part(tree)
        users = tree.users()
        if fates := _shortcuts(tree, users, lives):
            tree = Step(tree, fates).tree
        elif changes := _fatal_failures(tree, users):
            others = {number: changes.get(number, node) for number, node in tree.nodes.items() if number != tree.top}
            tree = Step(Residual(tree.top, others | {tree.top: changes[tree.top]}), {}, updates_all=True).tree
        else:
            return tree
    return Residual(tree.top, {})


def _relevant_part(tree: Residual) -> Residual:
    """Without the nodes that cannot sway the top event: by failing, by claiming, by waking, or by forbidding."""
    nodes = tree.nodes
    swayed_by: dict[int, list[int]] = {}
    for number, node in nodes.items():
        if node.kind in RESTRICTIONS:
            swayed = tuple(reachable(node.inputs, lambda each: nodes[each].inputs))
        else:
            swayed = node.inputs if node.kind == Kind.SPARE else node.targets
        for each in filter(None, swayed):  # nothing sways NEVER
            swayed_by.setdefault(each, []).append(number)
    kept = set(reachable([tree.top, NEVER], lambda each: (*nodes[each].inputs, *swayed_by.get(each, ()))))
    relevant = {number: node for number, node in nodes.items() if number in kept}
    for number, node in relevant.items():
        if node.targets and not kept.issuperset(node.targets):
            relevant[number] = node._replace(targets=tuple(filter(kept.__contains__, node.targets)))
    return Residual(tree.top, relevant)


def _fatal_failures(tree: Residual, users: Mapping[int, list[int]]) -> dict[int, Node]:
    """New nodes for a tree whose top is an or-gate, and in which no step is ever forbidden.

    All ends when an input of the top fails, so to other gates it never does. A trigger of one is such an input too.
    """
    nodes, top = tree.nodes, tree.nodes[tree.top]
    if top.kind != Kind.VOTE or top.value != 1 or users[tree.top]:
        return {}
    fatal, changes = list(top.inputs), dict[int, Node]()
    for number in top.inputs:
        for user in users[number]:
            node = changes.get(user, nodes[user])
            if user != tree.top and number in node.inputs:
                changes[user] = node._replace(inputs=tuple(NEVER if each == number else each for each in node.inputs))
            elif node.kind == Kind.DEPENDENCY and not node.value and node.inputs not in ((), (NEVER,)):
                fatal += node.inputs
                changes[user] = node._replace(inputs=(NEVER,))
    if not changes or any(node.kind in RESTRICTIONS for node in nodes.values()):
        return {}
    return changes | {tree.top: Node(Kind.VOTE, 1, tuple(dict.fromkeys(fatal)))}


def _shortcuts(tree: Residual, users: Mapping[int, list[int]], lives: Numbering[Life]) -> dict[int, int]:
    """The nodes that are as good as others. Or-gates are merged in place."""
    nodes, fates = tree.nodes, {}
    for number, node in list(nodes.items()):
        if node.kind == Kind.EVENT:
            if lives.values[node.value].active is sympy.S.Zero and all(
                nodes[user].kind != Kind.DEPENDENCY or number not in nodes[user].targets for user in users[number]
            ):
                fates[number] = NEVER
        elif node.kind == Kind.SPARE:
            slot = nodes[node.inputs[0]]
            if not slot.targets and (len(node.inputs) == 1 or slot.inputs[0] == NEVER):
                fates[number] = slot.inputs[0]
        elif node.kind == Kind.VOTE and node.value == 1:
            own = {each for each in node.inputs if len(users[each]) == 1 and each != tree.top}
            inputs = _merged_inputs(node, nodes, own, lives)
            if inputs != node.inputs:
                nodes[number] = Node(Kind.VOTE, 1, inputs)
                fates |= dict.fromkeys(set(node.inputs).difference(inputs), NEVER)
            if len(inputs) == 1:
                fates[number] = inputs[0]
    return fates


def _merged_inputs(gate: Node, nodes: dict[int, Node], own: set[int], lives: Numbering[Life]) -> tuple[int, ...]:
    """An or-gate takes in its own or-gates, and its own exponential events become one, with the sum of their rates."""
    inputs: list[int] = []
    plain: list[int] = []
    for each in gate.inputs:
        node = nodes[each]
        if each in own and node.kind == Kind.VOTE and node.value == 1:
            inputs += node.inputs
        elif each in own and node.kind == Kind.EVENT and not node.is_dormant and _is_plain(lives.values[node.value]):
            plain.append(each)
            inputs += plain[:1]
        else:
            inputs.append(each)
    if len(plain) > 1:
        rate = sympy.Add(*(lives.values[nodes[each].value].active for each in plain))
        nodes[plain[0]] = Node(Kind.EVENT, lives.number(Life(rate, rate)))
    return tuple(dict.fromkeys(inputs))


def _is_plain(life: Life) -> bool:
    return life.phases == 1 and life.clock is None and life.active is not sympy.S.Zero
