"""When two residual trees are the same but for the names of their nodes, and when two events of one tree are.

Nodes are coloured by what lies below and above them. Colours only suggest a likeness, which is then checked link by
link. So a likeness may now and then be missed, which costs time and never accuracy.
"""

from collections.abc import Hashable, Iterable

from ...algebra.graphs import reachable
from .residual import Kind, Residual

_ORDERED = frozenset((Kind.PAND, Kind.SPARE, Kind.SEQ))
_REFINEMENTS = 2


def has_like_events(tree: Residual) -> bool:
    """Without them there is no symmetry worth looking for."""
    lives = [node.value for node in tree.nodes.values() if node.kind == Kind.EVENT]
    return len(set(lives)) < len(lives)


class Colouring:
    """A tree as a graph. A link is (role, node), and its role is positive from a gate to an input or a target."""

    def __init__(self, tree: Residual) -> None:
        self._top = tree.top
        self._labels = {number: (node.kind, node.value, node.is_dormant) for number, node in tree.nodes.items()}
        self._links = links = {number: list[tuple[int, int]]() for number in tree.nodes}
        for number, node in tree.nodes.items():
            is_ordered = node.kind in _ORDERED
            for place, each in enumerate(node.inputs):
                role = 2 + (place if is_ordered else node.kind == Kind.POR and place > 0)
                links[number].append((role, each))
                links[each].append((-2 * role, number))
            for each in node.targets:
                links[number].append((1, each))
                links[each].append((-2, number))
        self._colours = colours = {number: hash(label) for number, label in self._labels.items()}
        for sweep in (links, list(reversed(links))) * _REFINEMENTS:
            for number in sweep:
                colours[number] = hash((colours[number], sum([role * colours[n] for role, n in links[number]])))

    def _in_order(self, links: Iterable[tuple[int, int]]) -> list[int]:
        return [number for _, _, number in sorted([(role, self._colours[n], n) for role, n in links])]

    def shape(self) -> Hashable:
        """The whole tree, with its nodes numbered by their places in it. Equal shapes have the same future."""
        order = reachable([self._top], lambda each: self._in_order(self._links[each]))
        places = {number: place for place, number in enumerate(order)}
        return tuple(
            (*self._labels[each], *sorted([(role, places[n]) for role, n in self._links[each] if role > 0]))
            for each in order
        )

    def interchangeable(self, events: Iterable[int]) -> Iterable[list[int]]:
        """These events in groups, within which it makes no difference which fails."""
        groups: dict[int, list[int]] = {}
        firsts: dict[int, int] = {}
        twins: dict[int, int] = {}  # a node that some symmetry exchanges with this one
        leaders: dict[int, int] = {}
        for event in events:
            first = firsts.setdefault(self._colours[event], event)
            if first != event and twins.get(event) not in leaders:
                twins |= self._exchange(first, event)
            leaders[event] = leaders.get(twins.get(event, event), event)
            groups.setdefault(leaders[event], []).append(event)
        return groups.values()

    def _exchange(self, first: int, second: int) -> dict[int, int]:
        """The nodes that change places in a symmetry that exchanges these two, or none if none is found."""
        image, pairs, links = {first: second, second: first}, [(first, second)], self._links

        def moved(number: int) -> list[tuple[int, int]]:
            return [(role, image.get(each, each)) for role, each in links[number]]

        for one, other in pairs:
            own, wanted = set(moved(one)), set(links[other])
            for left, right in zip(self._in_order(own - wanted), self._in_order(wanted - own), strict=False):
                if left not in image and right not in image:
                    image[left], image[right] = right, left
                    pairs.append((left, right))
        is_symmetry = self._top not in image and all(
            self._labels[one] == self._labels[other] and sorted(moved(one)) == sorted(links[other])
            for one, other in pairs
        )
        return image if is_symmetry else {}
