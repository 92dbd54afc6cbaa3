"""What the real axis does not show: kinks, and oscillations at the period of a time that is nearly fixed.

A rational fit settles whether or not they are there, so their size has to be estimated from the model.
"""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

import sympy
from flint import acb, arb

from ...laws.base import Law, X
from ...laws.composite import Mixture
from ...laws.densities import Piecewise
from ...laws.derived import Shifted, Truncated
from ...models.base import Model
from ...models.components import Components
from ...numerics.balls import Balls, compiled
from .workload import Workload, ages_from_the_start

_LEAST_LOAD = 0.25  # the first kinks are sharp however rare failures are
_WITH_LIVES = 0.3  # the factor for the kinks of a law with a density
_WIDE = 0.2  # a variance, in squared means, from which a smooth law sets off no oscillation that could be missed
_LOG_STEP, _LEAST_MASS = 0.02, 1e-25  # of the search for bumps in a density


class _Peak(NamedTuple):
    """A time round which something is likely to end."""

    time: arb
    variance: arb

    @property
    def is_narrow(self) -> bool:
        return bool(self.variance < _WIDE * self.time**2)

    @property
    def coherence(self) -> arb:
        """What is left of an oscillation at this period after one more of them."""
        return (-2 * arb.pi() ** 2 * self.variance / self.time**2).exp() if self.variance.is_finite() else arb(1)


def ripple(model: Model, laws: Collection[Law], t: sympy.Expr) -> arb:
    """Relative to the answer at time t. It shrinks by some factor with each period.

    A repair that waits for a new failure blurs the period. One that follows another at once does not, and then only
    the end of the busy period does, for which Chernoff's bound is load·exp(1 - load). Where lives are general too, or
    clocks follow each other without end, only the spread of a law is counted on.
    """
    work, has_lives, time = Workload(model), ages_from_the_start(model), _real(t)

    def left(period: arb, coherence: arb, is_corner: bool) -> arb:
        if has_lives or work.batch == math.inf:
            return coherence.max(arb(_WITH_LIVES * is_corner)) ** (time / period)
        load = _real(work.rate) * period
        factor = _blur(load.max(arb(_LEAST_LOAD))) * (1 if is_corner else coherence)
        if work.is_queued:
            load *= work.batch
            factor = factor.max(coherence * ((load * (1 - load).exp()) ** (1 / arb(work.batch)) if load < 1 else 1))
        return factor ** (time / period)

    peaks = [peak for law in model.as_clocked_states().clocks.values() for peak in _peaks(law)]
    peaks += [] if isinstance(model, Components) else _peaks_of_runs(work)
    sizes = [left(peak.time, peak.coherence, False) for peak in peaks if peak.is_narrow]
    for law in laws:
        if corner := law.tail_pieces()[-1][0]:
            sizes.append(left(_real(corner), arb(1) if law.atoms() else _whole(law).coherence, True))
    return max((size.upper() for size in sizes), default=arb(0))


def _blur(load: arb) -> arb:
    """|exp(s)| at the first complex pole of a unit with a fixed repair time of 1, where s + load = load·exp(-s)."""
    return load / abs(acb(load * load.exp()).lambertw(1))


def _real(value: sympy.Expr) -> arb:
    return Balls().convert(value).real if value.is_finite is not False else arb.nan()


def _whole(law: Law) -> _Peak:
    return _Peak(_real(law.mean), _real(law.moment(2)) - _real(law.mean) ** 2)


def _peaks(law: Law) -> Iterator[_Peak]:
    """A wide law may have a narrow part."""
    if isinstance(law, Mixture):
        yield from (peak for _, part in law.parts for peak in _peaks(part))
    elif isinstance(law, Shifted):
        yield from (peak._replace(time=peak.time + _real(law.arguments[1])) for peak in _peaks(law.original))
    elif isinstance(law, Truncated):
        yield from (peak for peak in _peaks(law.original) if law.high is None or peak.time < _real(law.high))
    else:
        yield _whole(law)
        yield from _bumps(law) if isinstance(law, Piecewise) else ()


def _bumps(law: Law) -> Iterator[_Peak]:
    """Where the logarithm of the density is most curved, past its last corner."""
    (corner, formula), mean = law.density_pieces()[-1], _real(law.mean)
    density, start = compiled(formula, [X], Balls()), _real(corner)
    times = [time for k in range(-200, 400) if (time := (mean * arb(k * _LOG_STEP).exp()).mid()) > start]
    logs = [float((density([time]).real * time).log()) for time in times]
    bends = [(2 * b - a - c) / _LOG_STEP**2 for a, b, c in zip(logs, logs[1:], logs[2:], strict=False)]
    for i in range(1, len(bends) - 1):
        if bends[i] > 1.0001 * max(bends[i - 1], bends[i + 1], 0) and logs[i + 1] > math.log(_LEAST_MASS):
            yield _Peak(times[i + 1], times[i + 1] ** 2 / bends[i])


def _peaks_of_runs(work: Workload) -> Iterator[_Peak]:
    """Several wide times, one after another, add up to a narrow one."""
    for run in work.runs():
        total = _Peak(arb(0), arb(0))
        for step in map(_whole, reversed(run)):
            total = _Peak(total.time + step.time, total.variance + step.variance)
            yield total
