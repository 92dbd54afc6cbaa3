"""P(up throughout [t, t + x]) where every up period after the first begins at a regeneration point.

The system is up throughout just if some up period begins at a time u ≤ t and outlasts t + x. With N_j(u) the mean
number that have begun at the point j, and R_j the reliability from there, the chance is

    R(t + x) + Σ_j ∫₀ᵗ R_j(t + x - u) dN_j(u).

The integral is the convolution of dN with R(x + ·), whose transform at a is the inverse in b, at x, of
(R*(b) - R*(a))/(a - b). Where there are kinks, this is done for each pair of smooth pieces.
"""

from collections import defaultdict
from functools import cache, lru_cache, partial

import flint
import sympy
from flint import acb, acb_mat, arb

from ... import limits
from ...algebra.graphs import reachable
from ...algebra.laplace import Delay, S
from ...algebra.linear.elimination import E, sum_by_key
from ...errors import LimitError, PrecisionError, UnsupportedError
from ...kernel.base import Discount, Kernel, KernelRow
from ...kernel.derivation import graph_of, kernel_of, place_name
from ...kernel.durations import longest_life
from ...kernel.system import Solver, System
from ...kernel.unfolding import Move, Node, Place
from ...laws.renewal.kinked import KinkedFunction, TooLate, in_window
from ...laws.renewal.on_lines import Nodes, OnLine, by_blocks
from ...numerics.balls import Ball, Balls
from ...numerics.laplace.windows import Line, Window
from ...numerics.precision import working_precision
from ..regenerative.passage import elapsed
from ..transient.dated import dated_weights
from ..transient.time_function import TimeFunction
from ..transient.transforms import DiscountedPassage

_MOST_BEGINNINGS, _MOST_POINTS = 12, 40
_FEW_KINKS, _MOST_KINKS, _MOST_PAIRS = 6, 400, 20_000
_MOST_BITS = 700
_MOST_GROWTH = 0.5  # of the pieces by time t, in their logarithm, that a line through 0 can bear
_PADDING = 64


def beginnings(system: System) -> dict[Place, int]:
    """The places at which a down period can end, each with its point in the running kernel."""
    graph, down, kernel = graph_of(system.model, stopped=False), set(system.down), system.running
    limits.require(len(kernel.rows), _MOST_POINTS, "the number of regeneration points, with clocks that age,")

    def moves(place: Place) -> list[Move]:
        node = graph.node(place)
        return [*node.moves, *(move for _, fired in node.clocks.values() for move in fired)]

    found = {}
    for place in reachable([graph.start], lambda place: (move.target for move in moves(place))):
        for move in moves(place) if place[0] in down else ():
            if move.target[0] not in down and move.kept:
                raise UnsupportedError(f"clock '{min(move.kept)}' keeps its age when the system comes up again")
            if move.target[0] not in down and (name := place_name(move.target)) in kernel.names:
                found[move.target] = kernel.names.index(name)
    limits.require(len(found), _MOST_BEGINNINGS, "the number of states in which an up period can begin")
    return found


def _stopped_from(system: System, start: Place) -> Kernel:
    graph, down = graph_of(system.model, stopped=False), frozenset(system.down)

    def stopping(moves: list[Move]) -> list[Move]:
        return [m._replace(target=(m.target[0], ()), kept=frozenset()) if m.target[0] in down else m for m in moves]

    def node(place: Place) -> Node:
        own = graph.node(place)
        return Node(stopping(own.moves), own.instant, {c: (law, stopping(ms)) for c, (law, ms) in own.clocks.items()})

    return kernel_of(start, node, down, system.symbols, system.overlapping)


def _survival(kernel: Kernel, solver: Solver[E]) -> E:
    if 0 in kernel.failed:
        return solver.numbers.zero
    return DiscountedPassage(solver, kernel, kernel.failed).total(elapsed)


def _begun(point: int, solver: Solver[E]) -> E:
    """The transform of N_j."""
    down, numbers = set(solver.system.down), solver.numbers

    def repairs(row: KernelRow, discount: Discount[E]) -> E:
        flows = zip(row.flows, row.counts(discount), strict=True)
        return numbers.sum(count for (t, j), count in flows if j == point and t and t.source in down)

    passage = DiscountedPassage(solver, solver.system.running, ())
    return passage.total(repairs) / numbers.convert(S)  # type: ignore[arg-type]


def first_up_period(system: System) -> TimeFunction:
    """R, the reliability from the start."""
    return TimeFunction(system, system.stopped, partial(_survival, system.stopped), decays=True)


def up_periods(system: System) -> list[tuple[TimeFunction, TimeFunction]]:
    """N_j and R_j, for each point at which an up period can begin after a down one."""
    kernels = {point: _stopped_from(system, place) for place, point in beginnings(system).items()}
    return [
        (
            TimeFunction(system, system.running, partial(_begun, point), decays=False),
            TimeFunction(system, kernel, partial(_survival, kernel), decays=True),
        )
        for point, kernel in kernels.items()
    ]


def outlasting(begun: TimeFunction, survival: TimeFunction, t: sympy.Expr, x: sympy.Expr) -> arb:
    """∫₀ᵗ R(t + x - u) dN(u), with an estimated radius."""
    if flint.ctx.prec > _MOST_BITS:
        raise PrecisionError("the chance is too small, or too many digits are asked for, to follow the clocks' ages")
    if x >= longest_life(survival.kernel) or not begun.exact.top:
        return arb(0)
    if (jumps := _jumps(begun, t)) is not None:
        return _after_jumps(jumps, survival, t + x)
    try:
        onward = survival.pieces_until(t + x)
        return begun.by_parts(t, lambda part: _Convolution(part, onward, t, x).value())
    except TooLate:
        return arb.nan()


def _after_jumps(jumps: dict[Delay, arb], survival: TimeFunction, end: sympy.Expr) -> arb:
    """From the latest back. Once the reliability is lost in its own error, that bounds it at all greater ages."""
    total, chance = arb(0), arb(1)
    for date in sorted(jumps, reverse=True):
        if not chance.contains(0):
            chance = survival.to_absolute_accuracy(end - date)
        total += jumps[date] * chance
    return total


def _jumps(begun: TimeFunction, t: sympy.Expr) -> dict[Delay, arb] | None:
    """Those of N up to t, if it rises only on fixed dates, as under periodic inspection."""
    if (weights := dated_weights(begun.exact, t)) and all(not (S * shape).has(S) for shape in weights):
        return sum_by_key(
            (date, Balls().convert(S * shape) * size) for shape, own in weights.items() for date, size in own.items()
        )
    counts = begun.pieces_until(t).exact
    place, parts = counts.field.atoms.index(S), (*counts.top.values(), *counts.bottom.values())
    is_over_s = {powers[place] for powers in counts.common.monoms()} == {1}
    if not counts.rational or not is_over_s or any(part.degrees()[place] > 0 for part in parts):
        return None
    if (dates := counts.delays(t, _MOST_KINKS)) is None:
        return None
    with working_precision(flint.ctx.prec + 4 * len(dates)):  # about what the division cancels
        return counts.divided(dates, partial(counts.field.export_polynomial, target=Balls({S: arb(1)})))


class _Convolution:
    """A delay of None stands for a whole function, whose kinks have worn smooth."""

    def __init__(self, begun: KinkedFunction, survival: KinkedFunction, t: sympy.Expr, x: sympy.Expr) -> None:
        self.begun, self.survival, self.t, self.x = begun, survival, t, x
        early = survival.kinks(x, _MOST_KINKS, _FEW_KINKS)
        self.early = [(None, x)] if early is None else [(delay, x - delay) for delay in early if delay < x]
        self.inner_bits = (flint.ctx.prec - 8) // 5 * 8  # the outer inversion magnifies the error of the inner
        self.dates = begun.kinks(t, _MOST_KINKS) if begun.exact.loops else begun.delays(t, _MOST_KINKS)
        self.late = [] if early is None else survival.delays(t + x, _MOST_KINKS)
        if self.late is None or len(self.late) * len(self.dates or ()) > _MOST_PAIRS:
            self.dates = None
        if self.dates is None and early is not None and survival.growth * t > _MOST_GROWTH:
            raise LimitError("there are too many kinks before this time to follow each")
        self._begun, self._survival = cache(begun.transform), cache(survival.transform)
        self._rules, self._shifted = cache(self._inner_rules), cache(self._shifted_early)
        self._cauchy = lru_cache(maxsize=32)(_cauchy_matrix)

    def value(self) -> arb:
        if self.dates is None:
            return in_window(self._whole_window, self.t)
        pairs: dict[Delay, list[tuple[Delay, Delay | None]]] = defaultdict(list)
        for date in self.dates:
            pairs[date].append((date, None))
            for delay in self.late or ():
                if self.x <= delay <= self.t + self.x - date:
                    pairs[date + delay - self.x].append((date, delay))
        growth, total = max(self.begun.growth, self.survival.growth), arb(0)
        for kink, own in pairs.items():
            is_now = kink == self.t
            total += self._jump(own) if is_now else in_window(partial(self._window, own), self.t - kink, growth)
        return total

    def _jump(self, pairs: list[tuple[Delay, Delay | None]]) -> arb:
        """What begins exactly at t. A delay of None stands here for all the pieces of R that begin before x."""
        survival, zero = self.survival, sympy.S.Zero

        def height(delay: Delay | None) -> arb:
            if delay is not None:
                return survival.piece(delay, zero)
            return sum(
                (survival.at_once(y) if own is None else survival.piece(own, y) for own, y in self.early), arb(0)
            )

        return sum((self.begun.piece(date, zero) * height(delay) for date, delay in pairs), arb(0))

    def _window(self, pairs: list[tuple[Delay, Delay | None]], line: Line) -> Window:
        factors = [
            (self._begun(date, line), self._shifted(line) if delay is None else self._survival(delay, line))
            for date, delay in pairs
        ]
        return self._on(line, False, lambda k: sum(first(k) * second(k) for first, second in factors))

    def _whole_window(self, line: Line) -> Window:
        convert, begun, shifted = Balls().convert, self._begun(None, line), self._shifted(line)

        def later(k: int | None) -> Ball:
            """The pieces of R that begin from x on, moved back by x."""
            if self.early[:1] == [(None, self.x)]:
                return arb(0)
            a = line.node(k)
            early = sum((a * convert(y)).exp() * self._survival(delay, line)(k) for delay, y in self.early)
            return (a * convert(self.x)).exp() * self._survival(None, line)(k) - early

        return self._on(line, True, lambda k: begun(k) * (shifted(k) + later(k)))

    def _on(self, line: Line, whole: bool, transform: OnLine) -> Window:
        bands = [*self.begun.bands(whole, line), *self.survival.bands(whole or not self.late, line)]
        highest = max(high.mid() for _, high in bands)
        return Window(lambda k: line.node(k) * transform(k), line, [(arb(0), highest)])

    def _inner_rules(self, delay: Delay | None, y: sympy.Expr) -> tuple[Line, acb_mat, arb]:
        """For each of two tapers, a row of c·R*(b) and one of c, over the nodes b and then their mirror images."""
        line = Line.serving(Balls().convert(y), self.inner_bits, 0 if delay is None else self.survival.growth)
        with working_precision(line.precision):
            window, transform, time = self.survival.window(delay, line), self._survival(delay, line), Balls().convert(y)
            rules, rows = window.rules(time), []
            nodes = range((max(rules[1]) // _PADDING + 1) * _PADDING)
            for rule in rules:
                rows.append([rule[k] * transform(k) / 2 if k in rule else acb(0) for k in nodes])
                rows.append([rule[k] / 2 if k in rule else acb(0) for k in nodes])
            return line, acb_mat([[*row, *(c.conjugate() for c in row)] for row in rows]), window.tolerance(time)

    def _shifted_early(self, line: Line) -> OnLine:
        """The transform of Σ R_τ(x - τ + ·), over the pieces that begin before x."""

        def block(nodes: Nodes) -> list[Ball]:
            totals = [acb(0)] * len(nodes)
            for delay, y in self.early:
                inner, rows, tolerance = self._rules(delay, y)
                here = [self._survival(delay, line)(k) for k in nodes]
                with working_precision(inner.precision):
                    sums = (rows * self._cauchy(line, nodes, inner, rows.ncols() // 2)).tolist()
                for n, (own, *column) in enumerate(zip(here, *sums, strict=True)):
                    rough, fine = column[0] - own * column[1], column[2] - own * column[3]
                    error = arb(0, (abs(fine.mid() - rough.mid()) + tolerance * line.reach).upper())
                    totals[n] += fine + acb(error, error)
            return totals

        return by_blocks(block)


def _cauchy_matrix(outer: Line, nodes: Nodes, inner: Line, count: int) -> acb_mat:
    """1/(a - b), with a column for each of these nodes a, and a row for each node b or its mirror image."""
    points, upper = [acb(outer.node(k)) for k in nodes], [inner.node(k) for k in range(count)]
    return acb_mat([[1 / (a - b) for a in points] for b in (*upper, *(b.conjugate() for b in upper))])
