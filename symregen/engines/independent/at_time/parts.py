"""Parts are independent at every time, so each is solved alone, whatever the laws and their number."""

from contextlib import suppress
from itertools import combinations
from typing import cast

import sympy
from flint import arb

from ....algebra.fields import Field, Rationals
from ....algebra.linear.elimination import E
from ....algebra.orderings import Ordering, assumed
from ....algebra.rational_functions import RationalFunctions
from ....errors import InputError, LimitError, UndefinedError
from ....expressions.building import is_negative, substitute
from ....expressions.notation import brief
from ....formulas.piecewise import in_cases
from ....laws.base import X
from ....laws.paths.regions import known_gaps
from ....models.parts import Constant, Curve, Inspected, Leaf, Repaired, Structure, Submodel, Unrepaired
from ....numerics.balls import Balls
from ..chances.combining import Combined, Reading, Unexpanded, expanded_terms
from ..chances.counting import Chances
from ..chances.nested_form import Nested, series_parallel
from ..chances.tails import in_order, life_at
from ..inspected.unit import inspected_at
from ..submodels import Submodels, submodel_of

_KINDS_TO_FACTOR = 8
_COPIES_TO_FACTOR = 40
_ZERO = sympy.S.Zero


def hazard(combined: Combined[E]) -> E:
    if combined.numbers.is_zero(working := combined.share(down=False)):
        raise UndefinedError("the system has surely failed by this time, so it has no hazard")
    return combined.flow() / working


class PartsInTime:
    """A structure at time t. Like parts share one solution. Only parts that are never repaired have a flow."""

    def __init__(self, structure: Structure, submodels: Submodels, with_flow: bool = False) -> None:
        self.structure, self.submodels, self.with_flow = structure, submodels, with_flow

    def formulas(self, leaf: Leaf, t: sympy.Expr) -> Chances[sympy.Expr]:
        """The chances of one leaf."""
        if isinstance(leaf, Unrepaired):
            return life_at(leaf.life, t, self.with_flow)
        if isinstance(leaf, Inspected):
            return inspected_at(Unexpanded(), leaf, t)
        if isinstance(leaf, Constant):
            return Chances(1 - leaf.probability, leaf.probability, _ZERO)
        if isinstance(leaf, Curve):
            failed, flow = (
                substitute(f, {X: t}) for f in (leaf.failed, leaf.failed.diff(X) if self.with_flow else _ZERO)
            )
            if failed.is_number and (is_negative(failed) or is_negative(1 - failed)):
                raise InputError(
                    f"the formula of an event gives {brief(failed)} at time {t}, which is not a probability"
                )
            return Chances(1 - failed, failed, flow)
        if isinstance(leaf, Repaired) and submodel_of(leaf) is None:
            failing, mending = (1 / law.mean for law in (leaf.life, leaf.repair))
            total = failing + mending
            if failing == 0:
                return Chances(sympy.S.One, _ZERO, _ZERO)
            decay = sympy.exp(sympy.Mul(-1, t, total))
            return Chances(mending / total + failing * decay / total, failing * (1 - decay) / total, _ZERO)
        model = cast(Submodel, submodel_of(leaf))
        working = self.submodels.working_formula(model, t)
        return Chances(
            working, 1 - working, working * self.submodels.hazard_formula(model, t) if self.with_flow else _ZERO
        )

    def in_field(self, numbers: Field[E], leaf: Leaf, t: sympy.Expr) -> Chances[E]:
        """The chances of one leaf. In balls, they need no closed form."""
        if isinstance(leaf, Inspected):
            return inspected_at(numbers, leaf, t)
        if isinstance(numbers, Balls) and (model := submodel_of(leaf)):
            return self.submodels.at_time(numbers, model, t, self.with_flow)
        return Chances(*map(numbers.convert, self.formulas(leaf, t)))

    def element(self, reading: Reading, numbers: Field[E], t: sympy.Expr) -> E:
        return reading(Combined(self.structure, numbers, lambda leaf: self.in_field(numbers, leaf, t)))

    def closed_form(self, reading: Reading, t: sympy.Expr) -> sympy.Expr:
        """With a case for each interval between the kinks of the lives, if their order is known."""
        chances = {leaf: self.formulas(leaf, t) for leaf in self.structure.leaves}
        lives = {leaf: leaf.life for leaf in chances if isinstance(leaf, Unrepaired)}
        order = Ordering([*(assumed() or ()), *known_gaps(lives.values())], patient=True)
        kinks = {start for life in lives.values() for start, _ in life.tail_pieces() if order.sign(start - t) is None}
        if not kinks or any(order.sign(a - b) is None for a, b in combinations(kinks, 2)):
            return self.laid_out(reading, chances)
        ends, cases = in_order(kinks - {0}, order), []
        for number, holds in enumerate([*(t < end for end in ends), True]):
            here = Ordering([*order.facts, *(t - end for end in ends[:number]), *(end - t for end in ends[number:])])
            chances |= {leaf: life_at(life, t, self.with_flow, here) for leaf, life in lives.items()}
            with suppress(UndefinedError):  # there is no hazard once it has surely failed
                cases.append((self.laid_out(reading, chances), holds))
        return in_cases(cases)

    def laid_out(self, reading: Reading, chances: dict[Leaf, Chances[sympy.Expr]]) -> sympy.Expr:
        """The shorter of the form that follows the gates, and the one that factoring finds."""
        if all(chance.is_Rational for own in chances.values() for chance in own):
            exact = Rationals()
            combined = Combined(self.structure, exact, lambda leaf: Chances(*map(exact.convert, chances[leaf])))
            return exact.to_sympy(reading(combined))
        forms, leaves = [], self.structure.leaves
        few = len(leaves) <= _KINDS_TO_FACTOR and sum(leaves.values()) <= _COPIES_TO_FACTOR
        if few and expanded_terms(self.structure, dict.fromkeys(leaves, 1)) <= 2**_KINDS_TO_FACTOR:
            forms.append(self._factored(reading, chances))
        with suppress(*[LimitError] * len(forms)):
            nested = reading(Nested(self.structure, chances, in_odds=False))
            forms += [nested, sympy.factor_terms(nested)] if self.with_flow else [nested]
        return min(forms, key=sympy.count_ops)

    def _factored(self, reading: Reading, chances: dict[Leaf, Chances[sympy.Expr]]) -> sympy.Expr:
        field, meanings = RationalFunctions(), {}

        def named(formula: sympy.Expr) -> sympy.Expr:
            if not formula.is_Rational:
                meanings[name := sympy.Dummy()] = formula
            return formula if formula.is_Rational else name

        def in_names(leaf: Leaf) -> Chances:
            own = chances[leaf]
            working = named(own.working)
            may_vanish = own.working == 0 or own.working.has(sympy.Piecewise)
            flow = named(own.flow) if may_vanish else working * named(own.flow / own.working)
            return Chances(*map(field.convert, (working, 1 - working, flow)))

        value = reading(Combined(self.structure, field, in_names))
        top, bottom = (series_parallel(field.polynomial_to_sympy(side), meanings) for side in (value.top, value.bottom))
        return (top / bottom).replace(lambda node: node.is_Mul, _with_shares_joined)

    def require_no_atom(self, numbers: Balls, t: sympy.Expr) -> None:
        """Refuse a hazard at a time at which the system fails with a positive chance."""

        def jump(leaf: Leaf) -> sympy.Expr:
            if isinstance(leaf, Unrepaired):
                return sympy.Add(*(mass for time, mass in leaf.life.atoms() if time == t))
            return leaf.probability if isinstance(leaf, Constant) and t == 0 else _ZERO

        def before(leaf: Leaf) -> Chances[arb]:
            now, mass = self.in_field(numbers, leaf, t), numbers.convert(jump(leaf))
            return Chances(now.working + mass, now.failed - mass, now.flow)

        if any(jump(leaf) != 0 for leaf in self.structure.leaves):
            then = Combined(self.structure, numbers, before)
            now = Combined(self.structure, numbers, lambda leaf: self.in_field(numbers, leaf, t))
            if not all(then.share(down).overlaps(now.share(down)) for down in (False, True)):
                raise UndefinedError(
                    f"the system fails at exactly time {t} with a positive chance, so it has no hazard there"
                )


def _with_shares_joined(product: sympy.Expr) -> sympy.Expr:
    """With e^(-λt) for e^(-βλt) e^(-(1 - β)λt). Exponentials stay apart if their rates do not cancel."""
    for first, second in combinations([own for own in product.args if isinstance(own, sympy.exp)], 2):
        factors = sympy.Mul.make_args(sympy.factor_terms(first.exp + second.exp))
        exponent = sympy.Mul(*(min(own, sympy.expand_mul(own), key=sympy.count_ops) for own in factors))
        if sympy.count_ops(exponent) <= max(sympy.count_ops(first.exp), sympy.count_ops(second.exp)):
            others = [own for own in product.args if own not in (first, second)]
            return _with_shares_joined(sympy.Mul(*others, sympy.exp(exponent)))
    return product
