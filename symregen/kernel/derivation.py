"""Finding a model's regeneration points, and the kind of row that each needs."""

from collections.abc import Callable
from functools import cache

from .. import limits
from ..algebra.budget import charge_effort
from ..algebra.rational_functions import RationalFunctions
from ..errors import OTHER_FORMS, UnsupportedError
from ..models.base import Model
from ..models.semi_markov import SemiMarkov
from ..models.standby import Standby
from .base import Kernel, KernelRow
from .copies import CopiesGraph
from .one_clock import ClockRow, RunningClock
from .rows import MarkovRow, TransformRow
from .several_clocks import PathRow, runs_alone
from .unfolding import FRESH, CrewsGraph, Node, Place, StatesGraph, require_few_places

Numbering = Callable[[Place], int]
Overlapping = Callable[[Place, Callable[[Place], Node], Numbering, frozenset[str]], KernelRow]
"""What makes the row of a point from which general clocks overlap, given the graph and the states that end it."""


def derive_kernel(
    model: Model, stopped: bool, symbols: RationalFunctions, overlapping: Overlapping = PathRow
) -> Kernel:
    """The kernel of the model, either as it runs for ever or stopped at its first failure."""
    ends = frozenset(model.down or ()) if stopped else frozenset()
    if isinstance(model, SemiMarkov):
        return assemble((model.start, ()), ends, lambda place, point: _given_row(model, place[0], point))
    graph = graph_of(model, stopped)
    return kernel_of(graph.start, graph.node, ends, symbols, overlapping)


def kernel_of(
    start: Place,
    ways_out: Callable[[Place], Node],
    ends: frozenset[str],
    symbols: RationalFunctions,
    overlapping: Overlapping = PathRow,
) -> Kernel:
    """The kernel of a graph of places, stopped at the states in `ends`."""
    node = cache(ways_out)
    clocks: dict[str, RunningClock] = {}

    def row(place: Place, point: Numbering) -> KernelRow:
        if not node(place).clocks:
            return MarkovRow(place[0], node(place), point)
        if not runs_alone(place, node):
            return overlapping(place, node, point, ends)
        ((name, (law, _)),) = node(place).clocks.items()
        return ClockRow(place, clocks.setdefault(name, RunningClock(name, law, node, symbols)), point)

    return assemble(start, ends, row)


def graph_of(model: Model, stopped: bool) -> StatesGraph | CrewsGraph | CopiesGraph:
    """The model's places and the moves between them."""
    if model.has_clock_copies:
        return CopiesGraph(model, stopped)
    return _standby_graph(model, stopped) if isinstance(model, Standby) else StatesGraph(model.as_states(), stopped)


def _standby_graph(model: Standby, stopped: bool) -> StatesGraph | CrewsGraph:
    """One repair clock if no two repairs can overlap, and otherwise the number of crews in each phase."""
    if min(model.crews, model.spares + (not stopped)) <= 1 or model.repair.is_instant:
        if not (model.repair.phases() or model.repair.is_instant):
            remedy = "give the repair a phase-type law, or ask for p0"
            limits.require(model.spares, limits.SPARES_UNDER_A_CLOCK, "the number of spares with this law", remedy)
        return StatesGraph(model.with_one_crew(), stopped)
    if phases := model.repair.phases():
        return CrewsGraph(model, phases, stopped)
    raise UnsupportedError(
        f"in state '2' two clocks 'repair' with the law {model.repair} run together, and there is no closed form;"
        f" {OTHER_FORMS}give the repair a phase-type law, such as Exponential or Erlang, or simulate"
    )


def _given_row(model: SemiMarkov, state: str, point: Numbering) -> KernelRow:
    entries = model.rows[state]
    return TransformRow(state, entries, point) if entries else MarkovRow(state, Node(), point)


def assemble(start: Place, ends: frozenset[str], row: Callable[[Place, Numbering], KernelRow]) -> Kernel:
    """Numbers each place when a row first leads to it. The list of places grows while it is walked."""
    places, numbers = [start], {start: 0}

    def point(place: Place) -> int:
        if place not in numbers:
            charge_effort(5)
            numbers[place] = len(places)
            places.append(place)
            require_few_places(len(places))
        return numbers[place]

    rows = [MarkovRow(place[0], Node(), point) if place[0] in ends else row(place, point) for place in places]
    failed = frozenset(i for i, (state, _) in enumerate(places) if state in ends)
    return Kernel(rows, [state for state, _ in places], [place_name(place) for place in places], failed)


def place_name(place: Place) -> str:
    """The state, with the phases of its clocks or crews in brackets."""
    phases = [
        f"{count} in phase {int(key) + 1}" if key.isdigit() else f"{key} in phase {count + 1}"
        for key, count in place[1]
        if count != FRESH
    ]
    return place[0] + (f" ({', '.join(phases)})" if phases else "")
