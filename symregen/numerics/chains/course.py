"""A gain as a function of time: choosing the cheapest method, raising its precision, and keeping it for other times."""

import math
from contextlib import suppress

import numpy as np
import sympy
from flint import arb

from ...algebra.linear.elimination import EXIT
from ...errors import Declined
from ..balls import Balls
from ..precision import working_precision
from .flow import RATE_BITS, Approximation, Flow, Source
from .laguerre import Laguerre, decay_rate, steps_within
from .remainders import Remainders, seconds_for_remainders
from .squaring import Squaring, seconds_to_square
from .uniformization import Uniformization, seconds_to_uniformize

_RETRY_BITS = 6
_CURVE_BITS = 12
_MOST_EARLY_BITS = 28
_TRIES = 7
_KEPT = 12
# Remainders have no relative accuracy, so a faint value takes them only if it needs few bits and the others are slow.
_MOST_ABSOLUTE_BITS, _BEARABLE_SECONDS = 200, 3
_TIMES_OF_A_CURVE = 10  # remainders share little among times


class Course:
    """p·exp(Qt)·f or its integral. Work that is forecast to outlast `patience`, in seconds, is declined."""

    def __init__(self, source: Source, accumulated: bool, patience: float) -> None:
        self._source, self._accumulated, self._patience = source, accumulated, patience
        self._known: list[Approximation] = []
        self._span: tuple[sympy.Expr, sympy.Expr] | None = None
        self._expected: tuple[sympy.Expr, int] | None = None

    def expect(self, earliest: sympy.Expr, latest: sympy.Expr) -> None:
        """Be told of positive times to come, so that one approximation serves them all. Early values may be small."""
        if (earliest, latest) != self._span:
            numbers, self._span = Balls(), (earliest, latest)
            octaves = float((numbers.convert(latest) / numbers.convert(earliest)).log()) / math.log(2)
            self._expected = latest, min(math.ceil(octaves), _MOST_EARLY_BITS)

    def at(self, t: sympy.Expr, bits: int) -> arb:
        """The value, to a relative accuracy of so many bits."""
        if (time := _in_balls(t, bits)).is_zero():
            return _at_first(Flow(self._source, self._accumulated, bits + RATE_BITS))
        for known in reversed(self._known):
            if (value := known.at(time)).rel_accuracy_bits() >= bits:
                return value
        if self._expected is not None:
            (latest, early), self._expected = self._expected, None
            with suppress(Declined):
                self._afresh(_in_balls(latest, bits), bits, 1, _CURVE_BITS + early * self._starts_at_zero())
            return self.at(t, bits)
        # One that is asked again and again is likely to be asked nearby next.
        return self._afresh(time, bits, 4 if self._known else 1, _CURVE_BITS if self._known else 0)

    def _starts_at_zero(self) -> bool:
        if self._accumulated:
            return True
        with working_precision(64):
            network, _ = self._source()
        return not np.isin(network.targets[network.sources == 0], network.sources[network.targets < EXIT]).any()

    def _afresh(self, time: arb, bits: int, stretch: int, spare: int) -> arb:
        asked, faint = bits + spare, False
        for _ in range(_TRIES):
            flow = Flow(self._source, self._accumulated, asked + RATE_BITS)
            if not flow.gains.any():
                return _at_first(flow)
            approximation = self._cheapest(flow, flow.horizon(time * stretch), asked, faint)
            value = approximation.at(time)
            if (accuracy := value.rel_accuracy_bits()) >= bits:
                self._known = [*self._known[-_KEPT:], approximation]
                return value
            if not (faint or self._accumulated):
                faint, asked = True, asked + min(bits - accuracy, bits) + _RETRY_BITS
            else:
                asked += bits - accuracy + _RETRY_BITS if accuracy > 0 else asked + asked // 2
        raise Declined("the value is too small to be told from 0")

    def _cheapest(self, flow: Flow, horizon: float, bits: int, faint: bool) -> Approximation:
        """`faint` says that the value has proved far smaller than the gains, perhaps from long decay."""
        uniformizing = seconds_to_uniformize(flow, horizon, bits, faint)
        squaring = seconds_to_square(flow, horizon, bits)
        sure = min(uniformizing, squaring)
        dividing = seconds_for_remainders(flow, horizon, bits, sure) * (_TIMES_OF_A_CURVE if self._span else 1)
        if faint and (bits > _MOST_ABSOLUTE_BITS or sure < _BEARABLE_SECONDS):
            dividing = math.inf
        if expansion := _expansion(flow, horizon, bits, min(sure, dividing), self._patience, tilted=faint):
            return expansion
        if dividing < sure:
            return Remainders(flow, horizon, bits)
        return Squaring(flow, horizon, bits) if squaring < uniformizing else Uniformization(flow, horizon, bits, faint)


def _in_balls(t: sympy.Expr, bits: int) -> arb:
    with working_precision(bits + 1000):
        return Balls().convert(t)


def chances_at(flow: Flow, t: arb, bits: int, patience: float) -> tuple[list[arb], arb]:
    """The value at one time, point by point, as `Laguerre.chances_at` explains."""
    horizon = flow.horizon(t)
    expansion = _expansion(flow, horizon, bits, seconds_to_square(flow, horizon, bits), patience, by_point=True)
    return (expansion or Squaring(flow, horizon, bits)).chances_at(t)


def _expansion(
    flow: Flow, horizon: float, bits: int, sure: float, patience: float, tilted: bool = False, by_point: bool = False
) -> Laguerre | None:
    """Only trying shows how many steps it takes, so it gets the seconds that a `sure` method needs.

    None means that the sure method is to be taken.
    """
    if steps := steps_within(min(sure, patience), flow, horizon, bits, by_point):
        try:
            return Laguerre(flow, horizon, bits, steps, decay_rate(flow, horizon) if tilted else 0, by_point)
        except Declined:
            if sure > patience:
                raise
    if sure > patience:
        raise Declined("so late a time, or so many digits, would take it too long")
    return None


def _at_first(flow: Flow) -> arb:
    """The value at time 0, which is that at every time if nothing is earned later."""
    if flow.at_once and not flow.accumulated:
        raise Declined("something is earned at time 0 itself, where there is then no rate of earning")
    with working_precision(flow.bits + 64):
        return flow.in_user_terms(arb(0 if flow.accumulated else flow.start.dot(flow.gains)))
