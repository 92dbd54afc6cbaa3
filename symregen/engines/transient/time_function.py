"""A function of time, known by its Laplace transform: choosing how to invert it.

Fixed delays in the laws put kinks in the function. While there are few before t, each is inverted by itself, by
residues if it is rational. Later the whole transform is inverted along a vertical line, or, for a system that is
exactly periodic, the first periods are carried forward by a recurrence.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, cached_property, partial
from typing import cast

import flint
import sympy
from flint import arb

from ...algebra.laplace import Delay, DelayedTransform, S, Transforms
from ...algebra.linear.elimination import Element
from ...algebra.rational_functions import RationalFunction
from ...errors import LimitError, PrecisionError, UnsupportedError
from ...kernel.base import Kernel
from ...kernel.durations import longest, longest_life
from ...kernel.rows import TransformRow
from ...kernel.system import Solver, System
from ...laws.base import Law
from ...laws.renewal.division import TRACKED_KINKS
from ...laws.renewal.kinked import KinkedFunction, least_end
from ...laws.renewal.on_lines import costly_parts
from ...laws.renewal.parted import Parting
from ...numerics.balls import Ball, Balls
from ...numerics.enclosure import Enclosure, from_ball
from ...numerics.laplace.inversion import initial_value
from ...numerics.laplace.periodic import SampledTransform, by_recurrence, repeats_exactly
from ...numerics.laplace.residues import Residues
from ...numerics.precision import bits_for, refine, working_precision
from ..foresight import times_to_come
from .dated import dated_weights
from .echoes import Echoes, has_echoes
from .periods import cut_off, hidden_periods
from .singularities import Singularities
from .time_formula import as_piecewise, is_linear, terms_at
from .whole_inversion import WholeInversion

MARKOV_POINTS = 70  # past these sizes the exact transform costs more than solving at each node
CLOCK_POINTS = 24
FEW_KINKS = 150
MOST_KINKS = 20_000
FORMULA_KINKS = 40
CONVOLVED_KINKS = 2_000
RECURRENCE_ORDER = 1_000
SPARED_DIGITS = 6  # of the guard digits, where each costs more nodes
_SEPARATING_BITS = 1000
_BITS_A_KINK = 4  # about what the residues cancel; more bits cost less than a second try
_KEPT_RESIDUES = 3
_DOUBTFUL_BITS = 400  # a value that is not told from 0 at this precision may well be 0

Method = Callable[[], arb]


class TimeFunction:
    """The function with the transform `compute(solver)` in the variable `S`, which reads the given kernel.

    `decays` says that it dies away with the chance of no failure.
    """

    def __init__(self, system: System, kernel: Kernel, compute: Callable[[Solver], Element], decays: bool) -> None:
        self.system, self.kernel, self.compute, self.decays = system, kernel, compute, decays
        self.small = len(kernel.rows) <= (MARKOV_POINTS if self.kernel.is_markov else CLOCK_POINTS)
        self.estimated = False
        self._plans: dict[sympy.Expr, tuple[Method, Iterator[Method]]] = {}
        self._cut_off: tuple[sympy.Expr, KinkedFunction] | None = None
        self._residues: list[Residues] = []
        self._shapes: dict[sympy.Expr, TimeFunction] = {}
        self._roots_distinct = True  # until roots that are written differently are found to coincide

    @cached_property
    def exact(self) -> DelayedTransform:
        """The transform as a formula, split by its delays."""
        field = Transforms()
        field.convert(S)
        return DelayedTransform(cast(RationalFunction, self.compute(self.system.solver_in(field))), field)

    @cached_property
    def _singularities(self) -> Singularities:
        return Singularities(self.system, self.kernel, self.exact if self.small else None)

    @cached_property
    def _whole(self) -> WholeInversion:
        return WholeInversion(self._singularities, self._transform, self._tilt, lambda: self.pieces.denominator(True))

    @cached_property
    def pieces(self) -> KinkedFunction:
        """The function as a sum of smooth pieces, on lines that many times share."""
        return self._in_pieces(self.exact)

    @cached_property
    def _parting(self) -> Parting:
        return Parting(self.pieces)

    def pieces_until(self, t: sympy.Expr) -> KinkedFunction:
        """The same up to a time, for a transform that may sum over the turns of a fixed period."""
        if not hidden_periods(self.exact):
            return self.pieces
        if self._cut_off is None or self._cut_off[0] < t:
            latest = max(t, *(times_to_come() or (t,)))
            self._cut_off = latest, self._in_pieces(cut_off(self.exact, latest))
        return self._cut_off[1]

    def to_absolute_accuracy(self, t: sympy.Expr) -> arb:
        """The value, with a radius that is small beside the size of the function, and maybe not beside the value."""
        self.estimated = True
        if (weights := dated_weights(self.exact, t)) is not None:
            return sum((self._shaped(shape, own, t) for shape, own in weights.items()), arb(0))

        def value(part: KinkedFunction) -> arb:
            delays = part.kinks(t, CONVOLVED_KINKS)
            return part.at_once(t) if delays is None else part.by_pieces(delays, t)

        return self.by_parts(t, value)

    def by_parts(self, t: sympy.Expr, linear: Callable[[KinkedFunction], arb]) -> arb:
        """Something that is linear in the function up to t. Kinks that stay sharp are set apart from the rest."""
        return linear(self.pieces_until(t)) if hidden_periods(self.exact) else self._parting.total(t, linear)

    def _shaped(self, shape: sympy.Expr, weights: dict[Delay, arb], t: sympy.Expr) -> arb:
        """The sum over the dates of a weight times the function with this transform, begun then."""
        if shape not in self._shapes:
            self._shapes[shape] = TimeFunction(self.system, self.kernel, lambda own: own.numbers.convert(shape), False)
        with working_precision(flint.ctx.prec + len(weights).bit_length()):
            return sum(weight * self._shapes[shape].to_absolute_accuracy(t - date) for date, weight in weights.items())

    def _in_pieces(self, exact: DelayedTransform) -> KinkedFunction:
        end = least_end(law for law in self.system.model.quantities() if isinstance(law, Law))
        if any(isinstance(row, TransformRow) for row in self.kernel.rows):  # its laws are not known
            end = min(filter(None, (*exact.top, *exact.loops)), default=None)
        return KinkedFunction(exact, lambda: self._singularities.shortest_step, end)

    @cached_property
    def _is_costly(self) -> bool:
        return bool(costly_parts(sympy.Tuple(*(self.exact.field.atoms[i] for i in self.exact.others))))

    def closed_form(self, t: sympy.Expr) -> sympy.Expr:
        exact = self.exact
        if not is_linear(exact):
            raise UnsupportedError(
                "there is no closed form in time unless every law is phase-type, Deterministic or Uniform, or the"
                " model has no loop; give values and evaluate it, or ask for lifetime_transform(s)"
            )
        if t.is_number and all(delay.is_number for delay in (*exact.top, *exact.loops)):
            delays = exact.delays(t, FORMULA_KINKS)
        else:
            delays = None if exact.loops else list(exact.top)
        if delays is None:
            raise UnsupportedError(
                "the formula changes at every kink that Deterministic and Uniform laws make; it is written only for"
                f" numerical delays and a numerical time with at most {FORMULA_KINKS} kinks before it, so evaluate it"
            )
        return as_piecewise(terms_at(exact, delays, t), t, self.system.model)

    def enclose(self, t: sympy.Expr, digits: int) -> Enclosure:
        return enclosure_from(self.refined(t, digits), digits, self)

    def refined(self, t: sympy.Expr, digits: int) -> arb:
        """The value, at a precision raised until it has its digits. `estimated` then speaks of it alone."""
        self.estimated = False

        def is_zero() -> bool:
            try:
                return bool(self.small and sympy.expand(self.closed_form(t)) == 0)
            except UnsupportedError:
                return False

        with working_precision(bits_for(digits)):
            spared = 0 if self._by_residues_at(t) else SPARED_DIGITS
        return refine(lambda: self.value(t), digits - spared, is_zero)

    def _by_residues_at(self, t: sympy.Expr) -> bool:
        """Whether there are few enough kinks before t, in a rational transform, for spare digits to be cheap."""
        return self.small and self.exact.rational and self._kinks_for_residues(t) is not None

    @cached_property
    def _cheap_kinks(self) -> int:
        """So many take residues about as long as a line takes for many times."""
        return max(4 * FEW_KINKS // max(len(self.exact.loops), 2) ** 2, TRACKED_KINKS)

    def _kinks_for_residues(self, t: sympy.Expr) -> list[Delay] | None:
        """None if there are too many. A curve turns to a line sooner, where they have worn smooth."""
        delays = self.exact.delays(t, FEW_KINKS)
        is_dear = delays is not None and times_to_come() is not None and len(delays) > self._cheap_kinks
        return None if is_dear and self.pieces.is_smooth_at(t) else delays

    def value(self, t: sympy.Expr) -> arb:
        """A ball at the working precision, for a system with no symbols left. A method that gives up stays dropped."""
        if t not in self._plans:
            methods = self._methods(t)
            self._plans[t] = next(methods), methods
        method, others = self._plans[t]
        try:
            return method()
        except (LimitError, PrecisionError):
            if (fallback := next(others, None)) is None:
                raise
        self._plans[t] = fallback, others
        return self.value(t)

    def _methods(self, t: sympy.Expr) -> Iterator[Method]:
        """The ways to the value, best first."""
        if self.decays and not self.kernel.is_markov and t >= longest_life(self.kernel):
            yield partial(arb, 0)
        if not self.small:
            yield partial(self._invert_at_once, t, doubtful=not self.kernel.is_markov)
            if self.kernel.is_markov:
                return
        if not is_linear(self.exact) and hidden_periods(self.exact):
            yield partial(self.to_absolute_accuracy, t)
            return
        if method := self._by_recurrence(t) or self._by_kinks(t):
            yield method
            return
        if self._is_costly and t != 0:
            yield partial(self._invert_on_tables, t)
        yield partial(self._invert_at_once, t)
        if self.exact.rational and self.exact.step is not None:
            yield partial(self._invert_by_sampling, t)
        if self.exact.rational and (delays := self.exact.delays(t, MOST_KINKS)) is not None:
            yield partial(self._invert_kink_by_kink, t, delays)

    def _by_kinks(self, t: sympy.Expr) -> Method | None:
        """Following each kink before t, if that is best."""
        exact = self.exact
        if exact.rational:
            delays = self._kinks_for_residues(t)
        elif is_linear(exact) and (delays := exact.delays(t, CONVOLVED_KINKS)) is not None:
            if has_echoes(exact):
                return partial(self._in_balls, Echoes(exact, t, CONVOLVED_KINKS).value)
            formula = sympy.Add(*terms_at(exact, delays, t).values())
            return partial(self._in_balls, lambda numbers: numbers.convert(formula))
        elif self._parting.pays_at(t):
            return partial(self.to_absolute_accuracy, t)
        else:
            distant = t != 0 and all(delay * FORMULA_KINKS <= t for delay in exact.top) and not exact.loops
            delays = None if distant else self.pieces.kinks(t, CONVOLVED_KINKS)
        return None if delays is None else partial(self._invert_kink_by_kink, t, delays)

    def _in_balls(self, compute: Callable[[Balls], Ball]) -> arb:
        numbers = Balls()
        value: arb = compute(numbers).real
        self.estimated |= numbers.estimated
        return value

    def _by_recurrence(self, t: sympy.Expr) -> Method | None:
        """For a system that is exactly periodic, from the values in its first periods."""
        exact = self.exact
        if not repeats_exactly(exact) or not is_linear(exact) or exact.delays(t, FORMULA_KINKS) is not None:
            return None
        # The numerator is over once its delays are, and the steps whose ends its integrals may hide.
        rows = (row for i, row in enumerate(self.kernel.rows) if i not in self.kernel.failed)
        span = 0 if exact.rational else sum(map(longest, rows))
        if span == sympy.oo:
            return None
        place, step = exact.field.atoms.index(S), exact.step
        order = max(exact.loops) / step + sum(int(factor.degrees()[place]) * power for factor, power, _ in exact.poles)
        steps = int(sympy.floor((t - max(exact.top) - span) / step))
        if not order <= min(steps, RECURRENCE_ORDER) or not self._by_kinks(t - (steps - order) * step):
            return None
        early = cache(lambda k: self._by_kinks(t - (steps - k) * step))
        tilt = self._tilt(t) if exact.poles else arb(0)
        return partial(by_recurrence, exact, tilt, lambda k: early(k)(), steps)  # type: ignore[misc]

    def _invert_kink_by_kink(self, t: sympy.Expr, delays: Sequence[Delay]) -> arb:
        """The sum over the kinks before t."""
        exact = self.exact
        if exact.rational and self._roots_distinct:
            with working_precision(flint.ctx.prec + _BITS_A_KINK * min(len(delays), FEW_KINKS)):
                value = (residues := self._residues_for(delays)).at(t, len(delays))
            self.estimated |= residues.estimated
            with working_precision(flint.ctx.prec + _SEPARATING_BITS):
                self._roots_distinct = value.is_finite() or Residues(exact, delays[:1]).at(t, 1).is_finite()
            if self._roots_distinct:
                return value
        self.estimated = True
        self.pieces.delays(t, len(delays))
        with working_precision(flint.ctx.prec + 8 * (len(delays) > 8)):  # their errors add up
            return self.pieces.by_pieces(delays, t)

    def _residues_for(self, delays: Sequence[Delay]) -> Residues:
        """Any that reach so far at the working precision. For a curve, new ones are made to serve later times too."""
        bits, times = flint.ctx.prec, times_to_come()
        for known in self._residues:
            if len(known.delays) >= len(delays) and known.bits >= bits:
                return known
        if times is not None:
            most = min(2 * len(delays), FEW_KINKS) if self._residues else self._cheap_kinks
            further = max(self.exact.first_delays(times[1], most), delays, key=len)
            bits += _BITS_A_KINK * (min(len(further), FEW_KINKS) - min(len(delays), FEW_KINKS)) + bits // 4
            delays = further
        with working_precision(bits):
            self._residues = [*self._residues[-_KEPT_RESIDUES:], Residues(self.exact, delays)]
        return self._residues[-1]

    def _invert_on_tables(self, t: sympy.Expr) -> arb:
        """With quadratures that all nodes and times share. A deep tail is left to a line that moves with the decay."""
        value = self.pieces.at_once(t)
        # Outside a loop the line would move far left, where the laws' transforms cost more than precision does.
        in_loop = any(self.exact.common.degrees()[i] > 0 for i in self.exact.others) or bool(self.exact.loops)
        is_lost = value.contains(0) and (in_loop or flint.ctx.prec > _DOUBTFUL_BITS // 2)
        if self.decays and is_lost and self._tilt(t) > 0:
            raise PrecisionError("the value is too small for a line that stays in place")
        self.estimated = True
        return value

    def _transform(self, s: Ball) -> Ball:
        return self.compute(self.system.solver_in(Balls({S: s})))

    def _tilt(self, t: sympy.Expr) -> arb:
        return self._singularities.tilt(self._transform, t) if self.decays else arb(0)

    def _invert_by_sampling(self, t: sympy.Expr) -> arb:
        value = SampledTransform(self.exact, t).value(self._tilt(t))
        self.estimated = True
        return value

    def _invert_at_once(self, t: sympy.Expr, doubtful: bool = False) -> arb:
        """The inverse of the transform as it stands, for times at which the kinks have worn smooth."""
        if t == 0:
            value = initial_value(self._transform)
        else:
            value = self._whole.at(t)
            if doubtful and value.contains(0) and flint.ctx.prec > _DOUBTFUL_BITS:
                raise PrecisionError("the value may be exactly 0")
        self.estimated = True
        return value


def enclosure_from(value: arb, digits: int, *functions: TimeFunction) -> Enclosure:
    """A value made from these functions is certified only if they all are."""
    return from_ball(value, digits, "estimated" if any(function.estimated for function in functions) else "certified")
