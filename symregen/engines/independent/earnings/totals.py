"""All that independent components earn up to a time, or for ever with a discount.

Every move of a component is a transition, and is an entry into X if it ends there. A copy that is failed with the
chance q fails at the rate f and is repaired at the rate g. With I = P(X | it is failed) - P(X | it works), X is entered
at the rate Σ (f + g) P(X) + Σ (f (1 - q) - g q) I, whose second sum is a `flow` over the decision diagram. A test is a
move too.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import cache

import flint
import sympy
from flint import arb

from ....models.parts import Constant, Inspected, Leaf, Repaired, Structure, Unrepaired
from ....numerics.balls import Balls
from ..chances.combining import Combined
from ..chances.counting import Chances
from ..chances.tails import LifeInBalls
from ..inspected.unit import inspected_in_balls
from ..integration.renewals import dates_of_tests, integral_over_renewals, last_that_counts
from .alternation import Alternation, OfTime

Amounts = Mapping[str, sympy.Expr]


def total_earned(
    groups: Sequence[tuple[Leaf, int]],
    events: Mapping[str, Structure],
    reward: tuple[Amounts, Amounts],
    end: sympy.Expr,
    damping: sympy.Expr,
    numbers: Balls,
) -> arb:
    """`groups` has all the components, with their numbers of copies, and `events` what the reward's names mean."""
    numbers.estimated, last, discount = True, last_that_counts(end, damping), numbers.convert(damping)
    courses = {leaf: _course(leaf, numbers, last) for leaf, _ in groups}
    time, entry = ({name: numbers.convert(amount) for name, amount in own.items()} for own in reward)

    def worth(x: arb, at_test: bool = False) -> arb:
        now = cache(lambda leaf: courses[leaf](x))

        def chances(leaf: Leaf) -> Chances[arb]:
            failed, failing, mending = now(leaf)
            return Chances(1 - failed, failed, failing * (1 - failed) - mending * failed)

        moves, total = sum(count * sum(now(leaf)[1:]) for leaf, count in groups) if entry else 0, arb(0)
        for name, event in events.items():
            combined = Combined(event, numbers, chances)
            inside = combined.share(down=True)
            if name in time and not at_test:
                total += time[name] * inside
            if name in entry:
                total += entry[name] * (inside if at_test else moves * inside + combined.flow())
        return total * (-discount * x).exp()

    dates = {date for leaf in courses if entry and isinstance(leaf, Inspected) for date in dates_of_tests(leaf, last)}
    at_tests = sum(worth(_just_after(numbers.convert(date)), at_test=True) for date in dates)
    return at_tests + integral_over_renewals(worth, courses, end, damping)


def _just_after(date: arb) -> arb:
    """A ball about a date whose midpoint is past it, however that was rounded."""
    return date * (1 + arb(1, 1) * arb(2) ** (6 - flint.ctx.prec))


def _course(leaf: Leaf, numbers: Balls, end: sympy.Expr) -> OfTime:
    """The chance that it is failed, and the rates at which it fails and is repaired."""
    if isinstance(leaf, Repaired):
        return Alternation(leaf, numbers).from_new()
    if isinstance(leaf, Constant):
        return lambda _: (numbers.convert(leaf.probability), arb(0), arb(0))
    chances: Callable[[arb], Chances[arb]]
    if isinstance(leaf, Unrepaired):
        chances = LifeInBalls(leaf.life, numbers, with_flow=True).at
    else:
        assert isinstance(leaf, Inspected)
        chances = inspected_in_balls(leaf, numbers, end, with_flow=True)
    return lambda x: (*chances(x)[1:], arb(0))
