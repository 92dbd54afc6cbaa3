"""The engine for the amounts per entry, and the variances, of independent components with no joint kernel."""

from collections.abc import Callable
from functools import partial

import sympy
from flint import arb

from .... import limits
from ....errors import Foremost, UnsupportedError
from ....formulas.formula import Formula
from ....kernel.system import Infinite
from ....laws.base import is_infinite_moment
from ....models.parts import Constant, Inspected, MadeOfParts, Repaired
from ....numerics import enclosure
from ....numerics.balls import Balls
from ...interface import Engine, Form, Question
from ...quantities import Discounted, EntriesSoFar, Quantity, RewardSoFar, RewardVariance
from ...transient.time_function import SPARED_DIGITS
from ..engine import parts_of
from ..long_run.product_form import event_named
from .totals import total_earned
from .variance import variance_of_parts

_MOST_COUNTS = 1_100


class MovesOfPartsEngine(Engine[Quantity]):
    name = "moves of parts"
    method = "integrates products of each component's own chances, rates of moving and covariances"
    quantities = (RewardSoFar, EntriesSoFar, Discounted, RewardVariance)
    needs_kernel = False

    def deals_with(self, question: Question[Quantity], form: Form) -> bool:
        return super().deals_with(question, form) and isinstance(question.model, MadeOfParts)

    def objection(self, question: Question[Quantity], form: Form) -> str | None:
        if form != "number":
            return "it gives only numbers; give values and evaluate it"
        self._in_balls(question)
        return None

    def formula(self, question: Question[Quantity]) -> Formula:
        raise UnsupportedError("it has no closed form here; give values and evaluate it")

    def number(self, question: Question[Quantity], digits: int) -> enclosure.Enclosure:
        try:
            return enclosure.enclose(self._in_balls(question), Balls, digits, spared=SPARED_DIGITS)
        except Infinite:
            return enclosure.infinite(True, digits)

    def _in_balls(self, question: Question[Quantity]) -> Callable[[Balls], arb]:
        """The answer as a function of the field. Raises what stands in its way."""
        parts, name, quantity = parts_of(question), str(question.arguments[0]), question.quantity
        reward = ({}, {name: sympy.S.One}) if isinstance(quantity, EntriesSoFar) else parts.reward_by_name(name)
        names, is_variance = [*reward[0], *reward[1]], isinstance(quantity, RewardVariance)
        if is_variance:
            limits.require(question.model.rough_size, _MOST_COUNTS, "the number of joint states", "simulate it")
        states = parts.counted_states(names if is_variance else [])
        events = {} if is_variance else {own: event_named(question.model, own) for own in names}
        if states is None or None in events.values():
            raise UnsupportedError("it is not a reward of independent components alone; simulate it")
        for leaf, _ in states.groups:
            if not isinstance(leaf, Constant) and leaf.life.atoms():  # type: ignore[union-attr]
                raise Foremost("a life may end at a fixed time, and the components have no joint kernel; simulate it")
            laws = (leaf.life, leaf.repair) if isinstance(leaf, Repaired) else ()
            if any(is_infinite_moment(law.moment(1 + is_variance)) for law in laws):
                raise UnsupportedError("a life or a repair has an infinite moment that this needs")
            if is_variance and isinstance(leaf, Inspected):
                raise Foremost(
                    "the variance with tested components needs a joint kernel, which these lack; simulate it"
                )
        if is_variance:
            return partial(variance_of_parts, states, reward)
        when = sympy.S(question.arguments[1])
        if isinstance(quantity, Discounted) and when == 0:
            raise UnsupportedError("with no discount it needs the joint states")
        span = (sympy.oo, when) if isinstance(quantity, Discounted) else (when, sympy.S.Zero)
        return partial(total_earned, states.groups, events, reward, *span)  # type: ignore[arg-type]
