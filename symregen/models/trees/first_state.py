"""The elements of a dynamic module, as the residual tree with which it starts."""

from collections.abc import Collection, Mapping, Sequence

import sympy

from ...errors import UnsupportedError, located
from ...laws.base import Law
from ...laws.elementary import Gamma
from .chain import Start
from .elements import COHERENT, DEPENDENCIES, RESTRICTIONS, BasicEvent, TreeGate
from .layout import Layout, place_of
from .reduction import Life, Numbering
from .residual import NEVER, Kind, Node, Residual


def first_state(layout: Layout, top: str, members: Collection[str], asleep: Mapping[str, Sequence[str]]) -> Start:
    """`asleep` has the spare modules of the tree as it was written."""
    order = layout.bottom_up(members)
    order.sort(key=lambda name: name in layout.gates and not layout.gates[name].can_fail)
    numbers = {name: 3 * place for place, name in enumerate(order, 1)}  # with room for a slot and a coin after each
    slots = {child for name in order if layout.kind(name) == "spare" for child in layout.inputs(name)}
    dormant = {name for child in asleep for name in asleep[child] if name in numbers and _can_sleep(layout, name)}
    restricted = set(layout.under(name for name in order if layout.kind(name) in RESTRICTIONS))
    nodes = {NEVER: Node(Kind.INERT)}
    start = Start(Residual(numbers[top], nodes), Numbering(), Numbering(sympy.S.One), clocks := {}, places := {})
    for name, number in numbers.items():
        places[number] = places[number + 2] = layout.mention(name)
        with located(place_of(name, layout.lines)):
            if name in layout.events:
                event = layout.events[name]
                life = _life(name, event, name in dormant, name in restricted)
                nodes[number] = Node(Kind.EVENT, start.lives.number(life), is_dormant=name in dormant)
                if life.clock and event.life:
                    clocks[life.clock] = event.life
                if event.probability != 0:
                    places[number + 2] = f"the probability of '{name}'"
                    nodes[number + 2] = Node(Kind.DEPENDENCY, start.chances.number(event.probability), (), (number,))
            elif node := _node(layout.gates[name], [numbers[each] for each in layout.inputs(name)], start):
                nodes[number] = node._replace(is_dormant=name in dormant)
        if name in slots:
            sleepers = tuple(numbers[each] for each in asleep[name] if each in dormant)
            nodes[number + 1] = Node(Kind.SLOT, 0, (number,), sleepers)
    return start


def _can_sleep(layout: Layout, name: str) -> bool:
    if event := layout.events.get(name):
        return event.life is not None and event.dormancy != 1
    return layout.kind(name) == "spare"


def _node(gate: TreeGate, inputs: list[int], start: Start) -> Node | None:
    if gate.kind in COHERENT:
        needed = {"and": len(inputs), "or": 1, "true": 0, "false": 1}.get(gate.kind)
        return Node(Kind.VOTE, int(gate.numbers[0]) if needed is None else needed, tuple(inputs))
    if gate.kind in DEPENDENCIES:
        chance = gate.numbers[0] if gate.numbers else sympy.S.One
        dependants = tuple(dict.fromkeys(inputs[1:]))
        return Node(Kind.DEPENDENCY, start.chances.number(chance), (inputs[0],), dependants) if chance != 0 else None
    if gate.kind == "spare":
        return Node(Kind.SPARE, 0, tuple(each + 1 for each in inputs))
    word, _, exclusive = gate.kind.partition("-")
    if word.upper() not in Kind.__members__:
        raise UnsupportedError(f"under a '{gate.kind}' gate a failure can be undone, which dynamic gates cannot follow")
    return Node(Kind[word.upper()], int(bool(exclusive) or word == "mutex"), tuple(inputs))


def _life(name: str, event: BasicEvent, is_dormant: bool, is_restricted: bool) -> Life:
    if not event.is_permanent or event.share != 1:
        what = next(key for key in ("repair", "test", "curve", "share") if key in event.written({}))
        raise UnsupportedError(f"its {what} has a meaning only under static gates, and it bears on a dynamic one")
    if event.life is None:
        return Life(sympy.S.Zero, sympy.S.Zero)
    dormancy = event.dormancy if is_dormant else sympy.S.One
    if erlang := _phases_and_rate(event.life):
        return Life(erlang[1], dormancy * erlang[1], erlang[0])
    if dormancy not in (0, 1):
        raise UnsupportedError(f"how {event.life} ages in a warm spare is not defined; make its dormancy 0 or 1")
    if is_restricted:
        raise UnsupportedError(f"a seq or mutex gate holds back rates, and its life, {event.life}, has no constant one")
    return Life(sympy.S.One, dormancy, clock=name)


def _phases_and_rate(law: Law) -> tuple[int, sympy.Expr] | None:
    if isinstance(law, Gamma) and law.shape.is_Integer:
        return int(law.shape), law.rate
    return (1, 1 / law.mean) if law.is_exponential else None
