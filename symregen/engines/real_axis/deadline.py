"""Soon after the start, the reliability of components has kinks. There it is found as a cause of failure instead.

One more component, in series, has a life of exactly t. The system survives until t just if that is what brings it down.
"""

from functools import partial

import sympy

from ...algebra.linear.elimination import Element
from ...kernel.system import Solver, System
from ...laws.elementary import Deterministic
from ...models.assembly.component import Component
from ...models.components import Components
from ..interface import Question
from ..quantities import BeforeFailure
from ..regenerative.cycle import life_passage
from ..regenerative.passage import arrival


def _ends_in(name: str, solver: Solver) -> Element:
    kernel, states = solver.system.stopped, set(solver.system.model.members(name))
    return life_passage(solver).total(arrival([i for i in kernel.failed if kernel.states[i] in states]))


def against_a_deadline(measure: str, model: Components, t: sympy.Expr, failed: bool) -> Question[BeforeFailure]:
    """The chance of having failed by t, or of not having."""
    name = "deadline" + "_" * max(map(len, model.components))
    units = {**model.components, name: Component(life=Deterministic(t))}
    raced = Components(components=units, fails=f"({model.fails}) or {name}", crews=model.crews)
    return Question(measure, BeforeFailure(partial(_ends_in, f"({model.fails})" if failed else name)), System(raced))
