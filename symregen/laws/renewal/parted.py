"""A function with many sharp kinks, as the sum of the two parts that `sharp_turns` derives."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial

import flint
import sympy
from flint import acb_poly, arb

from ...algebra.laplace import Delay, S
from ...errors import LimitError
from ...numerics.balls import Ball, Balls
from ...numerics.laplace.inversion import Bands, node_at
from ...numerics.laplace.windows import Line
from ...numerics.precision import working_precision
from .division import TRACKED_KINKS
from .kinked import KinkedFunction
from .on_lines import Nodes, OnLine, by_blocks, costly_parts, just_after_zero, on_line
from .sharp_turns import SharpTurns

_FEW_PERIODS, _MOST_DATES, _MOST_TURNS = 12, 1_000, 24
_NODES = 400, 1_200, 3_400
_NODES_A_PIECE = 5  # in cost
_ROUGH_BITS = 64
_SPARE_BITS = 20  # as many as an inversion leaves


class Parting:
    """Parts a function where that pays, and keeps the parts for other times."""

    def __init__(self, whole: KinkedFunction) -> None:
        self._whole = whole
        self._known: dict[Line, tuple[sympy.Expr, tuple[_SharpPart, _SmoothRest] | None]] = {}

    def pays_at(self, t: sympy.Expr) -> bool:
        return self._parts(t) is not None

    def total(self, t: sympy.Expr, linear: Callable[[KinkedFunction], arb]) -> arb:
        """Something that is linear in the function up to t."""
        if (parts := self._parts(t)) is None:
            return linear(self._whole)
        sharp, smooth = parts
        with working_precision(flint.ctx.prec + sharp.cancelled_bits):
            first = linear(sharp)
        return first + linear(smooth)

    @cached_property
    def _turns(self) -> SharpTurns | None:
        return None if self._whole.has_fixed_cycles else SharpTurns.of(self._whole.exact)

    def _parts(self, t: sympy.Expr) -> "tuple[_SharpPart, _SmoothRest] | None":
        loops = self._whole.exact.loops
        if not loops or t < _FEW_PERIODS * max(loops) or self._whole.is_smooth_at(t) or self._turns is None:
            return None
        line = Line.serving(Balls().convert(t), flint.ctx.prec - _SPARE_BITS)
        if line not in self._known or t < self._known[line][0]:  # what is smooth by one time is so later
            self._known[line] = t, self._cheapest(self._turns, line, t)
        return self._known[line][1]

    def _cheapest(self, sharp: SharpTurns, line: Line, t: sympy.Expr) -> "tuple[_SharpPart, _SmoothRest] | None":
        """More nodes for the smooth rest leave fewer turns to be followed."""
        if (dates := sharp.dates(t, _MOST_DATES)) is None:
            return None
        least, parts = math.inf, None
        for nodes in _NODES:
            if nodes > least:
                break
            frequency = nodes * arb.pi() / line.reach
            with working_precision(line.bits):
                turns = sharp.turns_to_smooth(frequency, Balls().convert(t))
            if turns is None or turns > _MOST_TURNS:
                continue
            first = _SharpPart(self._whole, sharp, turns, dates, line)
            cost = nodes + _NODES_A_PIECE * turns * len(dates) * (1 + first.cancelled_bits / line.bits) ** 3
            if cost < least:
                least, parts = cost, (first, _SmoothRest(self._whole, sharp.ratio() ** turns, frequency))
        return parts


class _SharpPart(KinkedFunction):
    """Each piece is a sum of a few shapes, which are known by their number of worn turns and their delay."""

    def __init__(
        self, whole: KinkedFunction, sharp: SharpTurns, turns: int, dates: Sequence[Delay], line: Line
    ) -> None:
        super().__init__(sharp.first_term, whole.shortest, None)
        self._sharp, self._turns = sharp, turns
        self._terms: dict[Delay, list[tuple[int, Delay, Delay]]] = {}
        self._dates = dates
        self._atoms = costly_parts(sympy.Tuple(*(whole.exact.field.atoms[i] for i in whole.exact.others)))
        self._weights, self._at_nodes = cache(self._weights_to), cache(self._shapes_at)
        self._on_line = cache(on_line)
        with working_precision(_ROUGH_BITS):
            shapes = list(sharp.shapes(turns, Balls({S: 1 / line.reach}).convert))
            heaviest = (max(abs(w).mid() for w in own.values()) for own in self._weights(len(dates), _ROUGH_BITS))
            sizes = [w * sum(abs(x).upper() for x in own.values()) for w, own in zip(heaviest, shapes, strict=True)]
            self.cancelled_bits = math.ceil(float((sum(sizes) / sizes[0]).log()) / math.log(2))
        self._starts = list(map(list, shapes))

    def _weights_to(self, count: int, bits: int) -> list[dict[Delay, arb]]:
        with working_precision(bits):
            return list(self._sharp.weights(self._turns, self._dates[:count]))

    def delays(self, t: sympy.Expr, most: int) -> list[Delay]:
        """However many they are, as there is no other way."""
        if (dates := self._sharp.dates(t, 4 * _MOST_DATES)) is None:
            raise LimitError("there are too many kinks before this time to follow each")
        if not self._terms or len(dates) > len(self._dates):
            self._dates, self._terms = max(dates, self._dates, key=len), defaultdict(list)
            for k, starts in enumerate(self._starts):
                for start in starts:
                    for date in self._dates:
                        self._terms[start + date].append((k, start, date))
        return sorted(delay for delay in self._terms if delay <= t)

    def kinks(self, t: sympy.Expr, most: int, few: int = TRACKED_KINKS) -> list[Delay]:
        return self.delays(t, most)

    def _shapes_at(self, line: Line, nodes: Nodes) -> list[dict[Delay, acb_poly]]:
        """They are polynomials only so that FLINT scales and adds their values at once."""
        import numpy as np  # noqa: PLC0415 - slow to load

        shapes = self._sharp.shapes(
            self._turns, lambda part: np.array([*map(self._on_line(part, line), nodes)], object)
        )
        return [{start: acb_poly(values.tolist()) for start, values in own.items()} for own in shapes]

    def transform(self, delay: Delay | None, line: Line) -> OnLine:
        if delay is None:
            raise LimitError("there are too many kinks before this time to follow each")
        weights = self._weights(len(self._dates), line.precision)
        terms = [(k, start, weights[k][date]) for k, start, date in self._terms[delay]]

        def block(nodes: Nodes) -> list[Ball]:
            shapes = self._at_nodes(line, nodes)
            total = sum((shapes[k][start] * weight for k, start, weight in terms), acb_poly())
            return [total[n].real if node is None else total[n] for n, node in enumerate(nodes)]

        return by_blocks(block)

    def piece(self, delay: Delay, time: sympy.Expr) -> arb:
        if time != 0:
            return super().piece(delay, time)
        return just_after_zero(self._atoms, partial(self._at_point, delay), is_alone=False)

    def _at_point(self, delay: Delay, numbers: Balls) -> Ball:
        shapes = list(self._sharp.shapes(self._turns, numbers.convert))
        weights = self._weights(len(self._dates), flint.ctx.prec)
        return sum(shapes[k][start] * weights[k][date] for k, start, date in self._terms[delay])


class _SmoothRest(KinkedFunction):
    """The transform of a function times a factor, which leaves it nothing above a frequency."""

    def __init__(self, whole: KinkedFunction, factor: sympy.Expr, frequency: arb) -> None:
        super().__init__(whole.exact, whole.shortest, None)
        self._factor, self._frequency = factor, frequency

    def kinks(self, t: sympy.Expr, most: int, few: int = TRACKED_KINKS) -> None:
        return None

    def transform(self, delay: Delay | None, line: Line) -> OnLine:
        """Its size is that of the whole, beside which the higher frequencies are negligible."""
        whole, factor = super().transform(None, line), on_line(self._factor, line)
        whole(node_at(self._frequency, line.reach) // 2 + line.bits)  # a table goes twice as far, so one will do
        return lambda k: whole(k) if k is None else whole(k) * factor(k)

    def _bands(self, whole: bool, line: Line) -> Bands:
        return [(arb(0), self._frequency)]
