"""Long-run measures of independent parts, whatever their laws.

With mean life γ and mean repair δ, a component is failed a share δ/(γ + δ) of the time and fails 1/(γ + δ) times per
unit of time. The system fails when a part does while it is critical. Inspected parts never settle, so with them each
quantity is averaged over time.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cache, reduce
from math import comb, lcm, prod
from operator import mul
from typing import Generic, TypeVar, cast

import sympy

from ....algebra.boolean.gates import negation
from ....algebra.fields import Field, NotInField
from ....algebra.linear.elimination import E, Element
from ....errors import UndefinedError, UnsupportedError, listing, unknown
from ....expressions.building import names_in
from ....laws.base import Law, X
from ....models.assembly.inspections import commensurate_classes, in_steps
from ....models.base import Model
from ....models.components import Components
from ....models.parts import (
    Constant,
    CountedStates,
    Curve,
    Inspected,
    Leaf,
    MadeOfParts,
    Repaired,
    Structure,
    Submodel,
    Unrepaired,
    is_repaired,
)
from ....numerics.balls import Balls
from ..chances.combining import Combined, Reading, Unexpanded, being_down, being_up, flow
from ..chances.counting import Chances, exactly
from ..chances.nested_form import Nested
from ..chances.tails import never_ends
from ..inspected.average import TimeAverage, intervals_of
from ..inspected.unit import long_run_formula, long_run_sums, true_period
from ..submodels import Submodels

F = TypeVar("F", bound=Element)
_FEW_EVENTS = 20
_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_WORKING, _FAILED = Chances(_ONE, _ZERO, _ZERO), Chances(_ZERO, _ONE, _ZERO)
Averages = dict[tuple[Structure, Reading], sympy.Expr | None]
"""The closed forms of averages over time, which are kept while the precision is raised."""


def settled(leaf: Unrepaired | Repaired | Constant | Curve) -> Chances[sympy.Expr]:
    """The shares of time working and failed, and the frequency of failures."""
    if isinstance(leaf, Unrepaired):
        return _WORKING if never_ends(leaf.life) else _FAILED
    if isinstance(leaf, Repaired):
        life, repair = leaf.life.mean, leaf.repair.mean
        if sympy.oo in (life, repair):
            return _WORKING if life == sympy.oo else _FAILED
        return Chances(life / (life + repair), repair / (life + repair), 1 / (life + repair))
    if (failed := leaf.probability if isinstance(leaf, Constant) else leaf.long_run) is None:
        raise UnsupportedError("a part's chance of being failed has no known limit; ask for point_unavailability(t)")
    return Chances(1 - failed, failed, _ZERO)


def in_the_end(numbers: Field[E], submodels: Submodels, leaf: Leaf, with_flow: bool = False) -> Chances[E]:
    """The long-run chances of a leaf that is not inspected."""
    if isinstance(leaf, Submodel):
        if isinstance(numbers, Unexpanded):
            return cast(Chances[E], submodels.long_run_formulas(leaf, with_flow))
        return submodels.long_run(numbers, leaf, with_flow)
    working, failed, rate = settled(cast(Repaired, leaf))
    tidy = sympy.factor if isinstance(numbers, Unexpanded) and isinstance(leaf, Repaired) else sympy.S
    return Chances(*(numbers.convert(tidy(own)) for own in (working, failed, rate if with_flow else _ZERO)))


class ProductForm(Generic[E]):
    """The `LongRun` and the `Importances` of a model that is `MadeOfParts`, in one field."""

    def __init__(self, model: Model, numbers: Field[E], submodels: Submodels, averages: Averages | None = None) -> None:
        self._averages = {} if averages is None else averages
        self.model, self.parts, self.numbers, self.submodels = model, cast(MadeOfParts, model), numbers, submodels

    def mean(self, structure: Structure | None, reading: Reading, with_flow: bool = False) -> E:
        """The long-run mean of what is read from the structure."""
        if structure is None:
            raise UnsupportedError("this needs the joint states of the parts")
        require_long_run(structure, with_flow)
        if inspected := [leaf for leaf in structure.leaves if isinstance(leaf, Inspected)]:
            return self.averaged(TimeAverage(structure, inspected, with_flow), reading)
        chances = {leaf: in_the_end(self.numbers, self.submodels, leaf, with_flow) for leaf in structure.leaves}
        return self.read(structure, chances, reading)

    def read(self, structure: Structure, chances: Mapping[Leaf, Chances[E]], reading: Reading) -> E:
        if isinstance(self.numbers, Unexpanded):
            return reading(Nested(structure, chances, in_odds=True))
        return reading(Combined(structure, self.numbers, chances.__getitem__))

    def averaged(self, average: TimeAverage, reading: Reading) -> E:
        numbers, with_flow = self.numbers, average.with_flow
        others: list[Leaf] = [leaf for leaf in average.structure.leaves if not isinstance(leaf, Inspected)]
        laws = (law for leaf in others if isinstance(leaf, Submodel) for law in leaf.model.quantities())
        if not isinstance(numbers, Balls) or all(law.phases() for law in laws if isinstance(law, Law)):
            if (key := (average.structure, reading)) not in self._averages:
                formulas = {leaf: in_the_end(Unexpanded(), self.submodels, leaf, with_flow) for leaf in others}
                self._averages[key] = average.formula(reading, formulas)
            if (exact := self._averages[key]) is not None:
                return numbers.convert(exact)
        if isinstance(numbers, Unexpanded) and average.has_one_integral:
            return average.as_integral(reading, {x: in_the_end(numbers, self.submodels, x, with_flow) for x in others})
        if not isinstance(numbers, Balls):
            raise NotInField
        return average.ball(reading, numbers, {x: in_the_end(numbers, self.submodels, x, with_flow) for x in others})

    def share(self, down: bool) -> E:
        return self.mean(self.parts.independent_parts(first_failure=False), being_down if down else being_up)

    def failure_frequency(self) -> E:
        return self.mean(self.parts.independent_parts(first_failure=False), flow, with_flow=True)

    def share_and_frequency(self, down: bool) -> tuple[E, E]:
        return self.share(down), self.failure_frequency()

    def _singled_out(self, component: str, case: Structure | None) -> tuple[Structure, int]:
        """A `case` takes the place of the model's own structure."""
        if (structure := case or self.parts.singled_out(component)) is None:
            raise UnsupportedError("the components depend on each other")
        if component not in structure.names:
            raise unknown("component", component, structure.names)
        return structure, structure.names[component]

    def birnbaum(self, component: str, case: Structure | None = None) -> E:
        structure, variable = self._singled_out(component, case)
        return self.mean(structure, lambda combined: combined.importance(variable))

    def failed_and_critical(self, component: str, case: Structure | None = None) -> E:
        structure, variable = self._singled_out(component, case)
        return self.mean(structure, lambda own: own.importance(variable) * own.variables[variable].failed)

    def in_failed_cut_set(self, component: str, case: Structure | None = None) -> E:
        structure, variable = self._singled_out(component, case)
        if not structure.diagram.is_monotone:
            raise UndefinedError("with negations, the minimal cut sets do not make up the event of being down")
        return self.mean(Structure(structure.diagram.minimal_sets.union_with(variable), structure.parts), being_down)

    def probability(self, name: str) -> E:
        return self._earned({name: _ONE}, {})

    def visits(self, name: str) -> E:
        return self._earned({}, {name: _ONE})

    def reward(self, name: str) -> E:
        return self._earned(*self.parts.reward_by_name(name))

    def _earned(self, time: Mapping[str, sympy.Expr], entry: Mapping[str, sympy.Expr]) -> E:
        """What is earned per unit of time, at these rates in the states of each name, and so much for each entry."""
        numbers, by_counts, parts = self.numbers, {}, []
        for name, amount in time.items():
            if len(time) <= _FEW_EVENTS and (event := event_named(self.model, name)) is not None:
                parts.append(numbers.convert(amount) * self.mean(event, being_down))
            else:
                by_counts[name] = amount
        return numbers.sum([*parts, self._by_counts(by_counts, entry)] if by_counts or entry else parts)

    def _by_counts(self, time: Mapping[str, sympy.Expr], entry: Mapping[str, sympy.Expr]) -> E:
        """State by state. A test is an entry into the state that follows it."""
        states = self.parts.counted_states([*time, *entry])
        if states is None:
            raise UnsupportedError("this needs the joint states of the parts")
        at_tests = [(rate, self._in_states(then, entry, {})) for rate, then in _after_tests(states)] if entry else []
        between = self._in_states(states, time, entry)
        return self.numbers.sum([between, *(self.numbers.convert(rate) * amount for rate, amount in at_tests)])

    def _in_states(self, states: CountedStates, time: Mapping[str, sympy.Expr], entry: Mapping[str, sympy.Expr]) -> E:
        """Tests aside. Between two counts of a group that is repaired there are as many repairs as failures."""

        def earnings(combined: Combined[F], /) -> F:
            field, groups = combined.numbers, [(combined.of(leaf), count) for leaf, count in states.groups]
            chance = cache(lambda i, failed, spared=0: exactly(field, groups[i][0], groups[i][1] - spared, failed))

            def chance_of(counts: tuple[int, ...], but: int | None = None) -> F:
                return reduce(mul, (chance(i, failed) for i, failed in enumerate(counts) if i != but), field.one)

            def entries(counts: tuple[int, ...]) -> Iterator[F]:
                for i, (copy, count) in enumerate(groups):
                    repairs = field.zero if isinstance(states.groups[i][0], Inspected) else chance(i, counts[i], 1)
                    others = repairs + chance(i, counts[i] - 1, 1)
                    yield field.integer(count) * copy.flow * others * chance_of(counts, but=i)

            parts = [field.convert(a) * field.sum(map(chance_of, states.counts[name])) for name, a in time.items()]
            for name, amount in entry.items():
                parts.append(field.convert(amount) * field.sum(own for c in states.counts[name] for own in entries(c)))
            return field.sum(parts)

        return self.mean(states.as_structure(), earnings, with_flow=bool(entry))


def _after_tests(states: CountedStates) -> Iterator[tuple[sympy.Expr, CountedStates]]:
    """For each date in a round of tests: how often it comes, and the states with the tested parts as they are then."""
    tested = list(dict.fromkeys(leaf for leaf, _ in states.groups if isinstance(leaf, Inspected)))
    if not tested:
        return
    periods = [leaf.period for leaf in tested]
    if commensurate_classes(periods)[1:] or any(true_period(leaf) != leaf.period for leaf in tested):
        raise UnsupportedError("entries at tests are counted only if all the tests repeat together; simulate it")
    step, multiples = in_steps(periods)
    working = [long_run_formula(leaf) or long_run_sums(leaf, with_flow=False).working for leaf in tested]
    for ages, _ in intervals_of(multiples):
        then: dict[Leaf, Leaf] = {
            leaf: Constant(1 - chance.xreplace({X: step * age}) if age else _ZERO)
            for leaf, chance, age in zip(tested, working, ages, strict=True)
        }
        groups = [(then.get(leaf, leaf), count) for leaf, count in states.groups]
        yield 1 / (step * lcm(*multiples)), states._replace(groups=groups)


def event_named(model: Model, name: str) -> Structure | None:
    """The event of being in the states of this name."""
    parts = cast(MadeOfParts, model)
    if name not in ("up", "down") or name in model.labels:
        return parts.event(name)
    whole = parts.independent_parts(first_failure=False)
    return whole if whole is None or name == "down" else replace(whole, gate=negation(whole.gate))


def require_long_run(structure: Structure, with_flow: bool) -> None:
    """Refuse parts that may stay in step for ever, and a frequency that the parts' own do not give."""
    fixed = {leaf: copies for leaf, copies in structure.leaves.items() if _keeps_time(leaf)}
    if fixed and sum(fixed.values()) + any(isinstance(leaf, Inspected) for leaf in structure.leaves) > 1:
        names = list(dict.fromkeys(name for name, leaf in structure.named_leaves() if _keeps_time(leaf)))
        raise UnsupportedError(
            f"the lives and repair times of {listing(names)} take only fixed values, so they may stay in step with"
            " other components or with tests for ever, and the product form fails; give some spread to their laws"
        )
    if with_flow and any(isinstance(leaf, Curve) and leaf.repaired for leaf in structure.leaves):
        raise UnsupportedError("a part is known only by its chance of being failed, which gives no frequency")
    is_monotone = structure.diagram.is_monotone or structure.monotone
    if with_flow and not is_monotone and any(map(is_repaired, structure.leaves)):
        raise UnsupportedError("a repair can bring this system down, so its failures are not counted")


def _keeps_time(leaf: Leaf) -> bool:
    """Whether it fails and is repaired for ever, at sums of fixed times."""
    if isinstance(leaf, Submodel) and leaf.repaired and isinstance(leaf.model, Components):
        units = [unit.leaf() for unit in leaf.model.components.values() if unit.life and not never_ends(unit.life)]
        return bool(units) and all(map(_keeps_time, units))
    laws = (leaf.life, leaf.repair) if isinstance(leaf, Repaired) else ()
    return bool(laws) and all(map(_is_discrete, laws))


def _is_discrete(law: Law) -> bool:
    return bool(law.atoms()) and not any(formula.has(X) for _, formula in law.tail_pieces())


def terms_in_one_fraction(structure: Structure) -> int:
    """About how many terms the long-run chances of all the parts make, when multiplied out."""
    copies: dict[sympy.Expr, int] = {}
    for leaf, count in structure.leaves.items():
        if isinstance(leaf, Repaired | Constant):
            size = leaf.probability if isinstance(leaf, Constant) else leaf.life.mean + leaf.repair.mean
            if size.free_symbols:
                copies[size] = copies.get(size, 0) + count
    symbols = len({name for size in copies for name in names_in(size)})
    return min(prod(count + 1 for count in copies.values()), comb(sum(copies.values()) + symbols, symbols))
