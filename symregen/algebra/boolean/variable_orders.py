"""Orders for the variables of a decision diagram, in which those that act together stand close together."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

from .network import depth_first

Order = tuple[int, ...]

_WIDEST_GREEDY = 300  # choosing each input of a gate afresh takes the square of their number
_PULLS = 20


def candidate_orders(inputs: Mapping[int, Sequence[int]]) -> Iterator[Order]:
    """Orders of the leaves, each made when it is wanted. `inputs` has each node after its own, and the root last."""
    root, uses = list(inputs)[-1], Counter(each for own in inputs.values() for each in own)
    under: dict[int, int] = {}  # the leaves under a node, as bits
    paths: dict[int, int] = {}
    for place, (node, own) in enumerate(inputs.items()):
        under[node] = 0 if own else 1 << place
        paths[node] = sum(paths[each] for each in own) or 1
        for each in own:
            under[node] |= under[each]
    size = {node: bits.bit_count() for node, bits in under.items()}

    def by_rule(rule: Callable) -> Order:
        visits = depth_first(root, lambda node: sorted(inputs[node], key=rule))
        return tuple(node for node, is_leaving in visits if is_leaving and not inputs[node])

    def greedily(cost: Callable) -> Order:
        """The next input is chosen by how many of its leaves are new, and how many have their places already."""
        order, placed = [], 0

        def cost_now(node: int) -> float:
            old = (under[node] & placed).bit_count()
            return cost(size[node] - old, old, uses[node])  # type: ignore[no-any-return]

        def in_turn(node: int) -> Iterator[int]:
            left = list(inputs[node])
            while left:
                left.sort(key=cost_now)
                taken = 1 + len(left) // _WIDEST_GREEDY * 10
                yield from left[:taken]
                del left[:taken]

        for node, is_leaving in depth_first(root, in_turn):
            if is_leaving and not inputs[node]:
                order.append(node)
                placed |= under[node]
        return tuple(order)

    yield (largest_first := by_rule(lambda node: -size[node]))
    yield greedily(lambda new, old, users: new / (1 + old) / users)
    yield greedily(lambda new, old, users: (new, -users))
    yield greedily(lambda new, old, users: (new / (new + old), -new, -users))
    yield by_rule(lambda node: (size[node] == 1, size[node], -uses[node]))
    yield by_rule(lambda node: paths[node])
    yield by_rule(lambda node: (-uses[node], -size[node]))
    yield by_rule(lambda node: 0)
    yield by_rule(lambda node: (size[node] > 1, -size[node], -uses[node]))
    yield _pulled_together(largest_first, inputs)


def _pulled_together(order: Order, inputs: Mapping[int, Sequence[int]]) -> Order:
    """Each node moves, again and again, to the mean of the centres of the gates that it is in."""
    places: dict[int, float] = {node: place for place, node in enumerate(order)}
    groups = [(node, *own) for node, own in inputs.items() if own]
    for gate, *own in groups:
        places[gate] = sum(map(places.__getitem__, own)) / len(own)
    for _ in range(_PULLS):
        pulls, weights = dict.fromkeys(inputs, 0.0), dict.fromkeys(inputs, 0.0)
        for group in groups:
            centre = sum(map(places.__getitem__, group)) / len(group)
            for node in group:
                pulls[node] += centre / len(group)
                weights[node] += 1 / len(group)
        ranked = sorted((pulls[node] / weights[node], node) for node in inputs)
        places = {node: place for place, (_, node) in enumerate(ranked)}
    return tuple(sorted(order, key=places.__getitem__))
