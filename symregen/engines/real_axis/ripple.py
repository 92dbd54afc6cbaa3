"""What the real axis does not show: kinks, and oscillations at the period of a repair that is nearly fixed.

A rational fit settles whether or not they are there, so their size has to be estimated from the model.
"""

from collections.abc import Collection, Iterator

import sympy
from flint import arb

from ...laws.base import Law
from ...models.base import Model
from ...numerics.balls import Balls

_LEAST_LOAD = 0.3  # the first kinks are sharp however rare failures are
_WITH_LIVES = 0.3  # the factor for the kinks of a law with a density
_WIDE = 0.2  # a variance, in squared means, from which a smooth law sets off no oscillation that could be missed


def ripple(model: Model, laws: Collection[Law], t: sympy.Expr) -> arb:
    """Relative to the answer at time t. It shrinks by some factor with each period.

    A repair that waits for a new failure blurs the period by load/|load + 2πi|. One that follows another at once does
    not, and then only the end of the busy period does, for which Chernoff's bound is load·exp(1 - load). Where
    lives are general too, only the spread of a law is counted on.
    """
    numbers, worst = Balls(), arb(0)
    rate = max(sympy.Add(*(own for _, own in constant_rates(model, state))) for state in model.start_distribution)
    is_queued, has_lives = _has_a_queue(model), ages_from_the_start(model)
    for law in laws:
        corner, spread = law.tail_pieces()[-1][0], numbers.convert(law.moment(2) / law.mean**2 - 1).real
        if corner == 0 and not spread < _WIDE:
            continue
        period = numbers.convert(corner or law.mean).real
        load = numbers.convert(rate).real * period
        coherence = arb(1) if law.atoms() or not spread.is_finite() else (-2 * arb.pi() ** 2 * spread).exp()
        factor = (1 + (2 * arb.pi() / load.max(arb(_LEAST_LOAD))) ** 2).rsqrt() * (1 if corner else coherence)
        if has_lives:
            factor = max(coherence.mid(), arb(_WITH_LIVES if corner else 0))
        elif is_queued:
            factor = factor.max(coherence * (load * (1 - load).exp() if load < 1 else 1))
        worst = worst.max(factor ** (numbers.convert(t).real / period))
    return worst


def constant_rates(model: Model, state: str) -> Iterator[tuple[str, sympy.Expr]]:
    """Each with the state that it leads to."""
    states = model.as_clocked_states()
    for move in states.leaving[state]:
        if move.rate is not None:
            yield move.target, move.rate
        elif move.clock and (law := states.clocks[move.clock]).is_exponential:
            yield move.target, move.prob * model.copies(state, move.clock) / law.mean


def ages_from_the_start(model: Model) -> bool:
    states = model.as_clocked_states()
    clocks = {move.clock for state in model.start_distribution for move in states.leaving[state] if move.clock}
    return not all(states.clocks[clock].is_exponential for clock in clocks)


def _has_a_queue(model: Model) -> bool:
    """Whether the end of one general clock may start another."""
    states = model.as_clocked_states()

    def running(state: str) -> dict[str, int]:
        clocks = {move.clock for move in states.leaving[state] if move.clock}
        return {clock: model.copies(state, clock) for clock in clocks if not states.clocks[clock].is_exponential}

    def starts_one(source: str, fired: str, target: str) -> bool:
        before = running(source)
        passes = any(move.rate is None and move.clock is None for move in states.leaving[target])
        return passes or any(n > before.get(clock, 0) - (clock == fired) for clock, n in running(target).items())

    return any(
        move.restart or starts_one(move.source, move.clock, move.target) for move in states.transitions if move.clock
    )
