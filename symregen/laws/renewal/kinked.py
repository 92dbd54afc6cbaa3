"""The function with the transform Σ e^(-τs) F_τ(s), as the sum of its pieces f_τ(t - τ), each of which has no kink.

The pieces are inverted along lines that serve whole windows of times, so they share the nodes with each other and with
later questions. A law that ends, such as Uniform(0, b), is its first formula going on for ever less a later piece. The
pieces then grow exponentially though their sum does not, and the lines must lie to the right of that growth.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from functools import cache, cached_property, partial
from itertools import pairwise

import flint
import sympy
from flint import acb, arb

from ...algebra.laplace import Delay, DelayedTransform, S
from ...algebra.rational_functions import by_powers_of, factored
from ...numerics.balls import Ball, Balls
from ...numerics.laplace.inversion import Bands, lasting_bands
from ...numerics.laplace.windows import Line, Window
from ...numerics.precision import working_precision
from ..base import ZERO, Law
from ..elementary import Gamma
from .division import TRACKED_KINKS, Division
from .on_lines import OnLine, costly_parts, just_after_zero

_FEW_STEPS = 10  # within so many of the shortest steps, no oscillation can hide above the frequencies that are summed
_SOUGHT = 1_000  # a rate of growth is sought within this factor of the reciprocal delays
_LEAST_TURNS, _CHEAP_NODES = 4, 1_000


class TooLate(Exception):
    """So many steps fit into the time that 1 - F*(s) cannot be told from 0. More precision will do it."""


def least_end(laws: Iterable[Law]) -> sympy.Expr | None:
    """The first time at which the formula of a density that began at 0 gives way to another, if any does."""
    densities = (law.density_pieces() for law in laws if not isinstance(law, Gamma) and law.phases() is None)
    return min((pieces[1][0] for pieces in densities if pieces[1:] and pieces[0][1] != 0), default=None)


def in_window(window: Callable[[Line], Window], t: sympy.Expr, shift: float = 0) -> arb:
    """The value at t > 0, from the window on the line that serves it."""
    line = Line.serving(Balls().convert(t), flint.ctx.prec // 8 * 8 - 8, shift)
    with working_precision(line.precision):
        try:
            return window(line).at(Balls().convert(t))
        except TooLate:
            return arb.nan()


class KinkedFunction:
    """`shortest` gives the mean of the shortest step, and `end` is the `least_end` of the laws. Radii are estimates."""

    def __init__(self, exact: DelayedTransform, shortest: Callable[[], arb], end: sympy.Expr | None) -> None:
        self.exact, self.shortest, self._end = exact, shortest, end
        self._division = Division(exact)
        self._smooth_from: dict[int, sympy.Expr] = {}  # by the precision
        self.window, self.bands = cache(self._window), cache(self._bands)

    @property
    def has_fixed_cycles(self) -> bool:
        """Whether all its cycles end on fixed dates."""
        return self._division.has_fixed_cycles

    def delays(self, t: sympy.Expr, most: int) -> list[Delay] | None:
        """Those up to t, unless there are too many. Only a delay that this has given can be asked about."""
        found = self.exact.delays(t, most)
        self._division.reach(found or ())
        return found

    def kinks(self, t: sympy.Expr, most: int, few: int = TRACKED_KINKS) -> list[Delay] | None:
        """The delays up to t, if it is better to follow them than to invert the whole, as it is for a `few`."""
        found = None if self.growth else self.delays(t, few)  # pieces that grow cancel, which costs precision
        return found if found is not None or self.is_smooth_at(t) else self.delays(t, most)

    def is_smooth_at(self, t: sympy.Expr) -> bool:
        """Whether the turns of the loops have damped a frequency that is still cheap to reach."""
        exact, bits = self.exact, flint.ctx.prec
        if not exact.loops or _LEAST_TURNS * max(exact.top) > t:
            return False
        if bits in self._smooth_from and self._smooth_from[bits] <= t <= 2 * self._smooth_from[bits]:
            return True
        with working_precision(64):
            time = Balls().convert(t)
            numbers = Balls({S: acb(_FEW_STEPS, _CHEAP_NODES * arb.pi()) / time})
            sizes = {d: abs(exact.field.export_polynomial(part, numbers)) for d, part in exact.bottom.items()}
            undamped = (sizes[d] * arb(2) ** (bits * numbers.convert(d) / time) for d in exact.loops)
            if is_smooth := bool(sum(undamped) < sizes[ZERO]):
                self._smooth_from[bits] = t
        return is_smooth

    def piece(self, delay: Delay, time: sympy.Expr) -> arb:
        """f_τ at a time since its delay; at 0, just after."""
        if time != 0:
            return in_window(partial(self.window, delay), time, self.growth)
        exact, delays = self.exact, self._division.up_to(delay)
        atoms = costly_parts(sympy.Tuple(*(exact.field.atoms[i] for i in exact.others)))

        def transform(numbers: Balls) -> Ball:
            return exact.divided(delays, partial(exact.field.export_polynomial, target=numbers))[delay]

        return just_after_zero(atoms, transform, is_alone=len(delays) == 1)

    def by_pieces(self, delays: Sequence[Delay], t: sympy.Expr) -> arb:
        return sum((self.piece(delay, t - delay) for delay in delays), arb(0))

    def at_once(self, t: sympy.Expr) -> arb:
        """For a time at which the kinks have worn smooth."""
        return in_window(partial(self.window, None), t)

    def transform(self, delay: Delay | None, line: Line) -> OnLine:
        """F_τ, or for None the whole."""
        return self._division.whole(line) if delay is None else self._division.term(delay, line)

    def _window(self, delay: Delay | None, line: Line) -> Window:
        return Window(self.transform(delay, line), line, self.bands(delay is None, line))

    @cached_property
    def growth(self) -> float:
        """A rate above that at which the pieces grow. Their rightmost pole is real, and is sought from the right."""
        exact = self.exact
        if self._end is None or not any((*exact.top, *exact.loops)):
            return 0
        highest, lowest = _SOUGHT / float(self._end), 1 / (_SOUGHT * float(max((*exact.top, *exact.loops))))
        rates = [highest / 1.3**n for n in range(math.ceil(math.log(highest / lowest, 1.3)) + 1)]
        factors = (factor for factor, _ in factored(exact.common * exact.bottom[ZERO])[1])
        fastest = 0.0
        with working_precision(64):
            for factor in map(exact.field.polynomial_to_sympy, factors):
                signs = ((rate, Balls({S: arb(rate)}).convert(factor).real > 0) for rate in rates)
                fastest = max(fastest, next((rate for (rate, a), (_, b) in pairwise(signs) if a != b), 0))
        return 1.25 * fastest

    def denominator(self, whole: bool) -> sympy.Expr:
        """An expression whose zeros are the poles of the whole, or of its pieces."""
        exact, written = self.exact, self._division.written
        parts = (written(exact.bottom[d]) * sympy.exp(-d * S) for d in (exact.bottom if whole else [ZERO]))
        return written(exact.common) * sum(parts) / self._cleared

    def _bands(self, whole: bool, line: Line) -> Bands:
        """The frequencies of the oscillations that are left, in the whole or in its pieces."""
        if line.reach < _FEW_STEPS * self.shortest():
            return [(arb(0), arb(0))]
        denominator = self.denominator(whole)

        def roughly(s: Ball) -> Ball:
            for bits in (40, 120, line.precision):
                with working_precision(bits):
                    value = Balls({S: s + line.shift}).convert(denominator)
                if value.rel_accuracy_bits() > 12:
                    break
            return value

        with working_precision(line.bits):
            if (bands := lasting_bands(roughly, line.reach / 3, 4 * arb.pi() / self.shortest())) is None:
                raise TooLate
        return bands

    @cached_property
    def _cleared(self) -> sympy.Expr:
        """The factors (λ + s)^a that clearing fractions put into the denominator. They would pass for oscillations."""
        exact, field = self.exact, self.exact.field
        place, whole = field.atoms.index(S), exact.common * exact.bottom[ZERO]
        leading = max(by_powers_of(whole, exact.others).values(), key=lambda part: part.degrees()[place])
        linear = (field.polynomial_to_sympy(f) ** int(n) for f, n in factored(leading)[1] if f.degrees()[place] == 1)
        powers = (field.atoms[i] ** int(whole.degrees()[i]) for i in exact.others if field.atoms[i].is_Pow)
        return sympy.Mul(*linear, *powers)
