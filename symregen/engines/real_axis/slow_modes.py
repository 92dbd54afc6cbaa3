"""What the real axis hardly shows: a rare way to last, which in the end is nearly all of the reliability."""

import sympy
from flint import arb

from ...algebra.graphs import strong_components
from ...errors import Foremost
from ...laws.base import Law
from ...models.base import Model
from ...models.components import Components
from ...models.standby import Standby
from ...numerics.balls import Balls
from ..independent.chances.tails import LifeInBalls
from ..regenerative.convergence import law_edges


def has_one_slow_rate(model: Model) -> bool:
    """Whether every up state leads to every other. If not, a slower way to fail may hide behind a small chance."""
    states, down = model.as_clocked_states(), set(model.down or ())

    def onward(state: str) -> list[str]:
        return [move.target for move in states.leaving[state] if move.target not in down]

    return len(list(strong_components([state for state in states.states if state not in down], onward))) == 1


def _ageing_lives(model: Components) -> list[tuple[Law, int]]:
    units = model.components.values()
    return [(unit.life, unit.copies) for unit in units if unit.life and not unit.life.is_exponential]


def rare_survival(model: Model, t: sympy.Expr) -> arb:
    """The most that such a way may add to the reliability at t.

    With constant failure rates, no state is safer than the one in which all works. Otherwise a unit may last until t.
    """
    if isinstance(model, Standby):
        return arb(0)
    if not (isinstance(model, Components) and model.has_single_start):
        return arb(1)
    numbers = Balls()
    tails = (n * LifeInBalls(life, numbers).at(numbers.convert(t).real).working for life, n in _ageing_lives(model))
    return sum(tails, arb(0)).upper()


def require_no_slower_life(model: Components, rate: arb) -> None:
    """If the tail of a life falls more slowly than the rate that was found, that may not be the last rate."""
    for life, _ in _ageing_lives(model):
        if any(edge.value.mid() <= rate.mid() for edge in law_edges(life)):
            raise Foremost(f"the long tail of {life} may set the limit of the hazard; ask for hazard(t) or vesely_rate")
