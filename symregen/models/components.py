"""A system described by its components, and a condition on the failed ones for it to be down."""

import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cached_property
from math import prod
from types import MappingProxyType
from typing import Any, Self, cast

import sympy

from .. import limits
from ..algebra.boolean.gates import Gate
from ..errors import InputError, UnsupportedError, counted, located, nearest, unknown
from ..expressions.values import Value, expression, whole_number
from ..laws.base import Assignments, Law, assign
from .assembly.as_parts import ComponentsAsParts
from .assembly.component import Component, read_component
from .assembly.joint_states import MOST_MOVES, JointStates
from .assembly.naming import Counts, Vocabulary
from .assembly.unlisted import LazyAmounts, LazyStates
from .base import Model, Quantity, Reward, Rewards
from .checks import Labels, names, table
from .states import States
from .structure import is_met, read_structure

MOST_COMPONENTS = 500
_FEW_STATES = 2**14
_LISTED_AT_ONCE = 64


class Components(Model, ComponentsAsParts):
    """Components, and a condition on the failed ones for the system to be down.

    They keep running, and failing, while the system is down. States are named "all working", "A failed",
    "A+2 disk failed" and so on. Wherever a label is expected, a condition such as "A" or "atleast(2, disk)" will do.

    Parameters
    ----------
    components : dict
        For each of at most 500 names, the pair of laws (life, repair), or a dict with some of these keys.

        - "life": the law of its life. With neither "repair" nor "test" it is never repaired.
        - "repair": the law of its repair time.
        - "test": a period T. A failure is hidden until the next multiple of T, when the unit is renewed at once.
        - "probability": in place of a life. It is failed from the outset with this probability, and otherwise never.
        - "count": so many like copies. In `atleast` its name stands for all of them.
        - "beta": with a count and an exponential life, the share of the rate that fails all the copies together.
    fails : str
        Which failed components bring the system down, in `and`, `or` and `atleast(k, ...)`. There is no `not`.
    crews : int, optional
        So many repair crews are shared, first come first served. By default each unit has its own.
    labels, rewards, values, name : optional
        As for every `Model`.

    Notes
    -----
    Independent components are combined with no joint states, whatever their laws and number. Those that share crews,
    and repairs before the first failure, need joint states, between which there may be 300,000 moves.

    Examples
    --------
    >>> unit = {"life": "Exponential(lambda)", "repair": "General(G)"}
    >>> Components(components={"A": unit, "B": unit}, fails="A and B").down
    ('A+B failed',)
    >>> Components(components={"disk": {**unit, "count": 3}}, fails="atleast(2, disk)", crews=1).down
    ('2 disk failed', '3 disk failed')
    """

    kind = "components"
    can_fail = True
    components: Mapping[str, Component]
    fails: str
    crews: int | None
    condition: Gate
    """Internal: `fails`, over the numbers of the components."""

    _whole: Self | None = None  # if it is stopped at its first failure

    def __init__(
        self,
        *,
        components: Mapping[str, Mapping[str, Law | Value] | Sequence[Law | str] | Component],
        fails: str,
        crews: int | None = None,
        labels: Labels | None = None,
        rewards: Rewards | None = None,
        values: Mapping[str, Value] | None = None,
        name: str = "",
    ) -> None:
        units = {key: read_component(key, entry) for key, entry in table(components, "components").items()}
        limits.require(len(units), MOST_COMPONENTS, "the number of components")
        if not isinstance(fails, str):
            raise InputError(f'fails must be text, such as "A or atleast(2, B, C, D)", not {fails!r}')
        self._set(components=units, fails=fails, crews=None if crews is None else whole_number(crews, "crews", least=1))
        with located("fails"):
            self._set(condition=read_structure(fails, list(units), self._copies))
        groups = {label: names(members) for label, members in table(labels or {}, "labels").items()}
        vars(self).update(_vocabulary=Vocabulary(units, self.condition, groups), _structures={})
        if shared := units.keys() & groups.keys():
            raise InputError(f"'{min(shared)}' names both a component and a label; rename one")
        self._set_common_parts(name, labels, rewards, values)
        self.name_sets_of_states(self.rewards)

    @property
    def has_independent_components(self) -> bool:  # type: ignore[override]
        units = self.components.values()
        return all(unit.repair and unit.beta is None for unit in units) and not self._assembly.blocks()

    def _with(self, components: Mapping[str, Component], fails: str, rewards: Rewards | None = None) -> "Components":
        return Components(components=components, fails=fails, crews=self.crews, rewards=rewards)

    # Its states. They are listed only when something needs them.

    @cached_property
    def _joint(self) -> JointStates:
        return JointStates(self.components, self.crews, self.condition, stopped=self._whole is not None)

    @cached_property
    def rough_size(self) -> int:
        return min(prod(count + 1 for count in self._copies), sys.maxsize)

    def _states_where(
        self, test: Callable[[Counts], bool], lazily: bool = False, beyond_limit: int = 0
    ) -> tuple[str, ...]:
        def find() -> tuple[str, ...]:
            return tuple(name for name, state in self._joint.states.items() if test(state.failed))

        return cast(tuple[str, ...], LazyStates(find, beyond_limit)) if lazily or beyond_limit else find()

    @property
    def _beyond_limit(self) -> int:
        return 0 if self._joint.can_be_listed else max(self.rough_size, MOST_MOVES)

    @cached_property
    def states(self) -> tuple[str, ...]:  # type: ignore[override]
        """All the states, by the number of failures that lead to them. Very many cannot be listed."""
        return self._states_where(lambda _: True, beyond_limit=self._beyond_limit)

    @cached_property
    def down(self) -> tuple[str, ...]:  # type: ignore[override]
        """The states in which `fails` holds. Very many cannot be listed."""
        return self._states_where(lambda failed: is_met(self.condition, failed), beyond_limit=self._beyond_limit)

    @cached_property
    def start_distribution(self) -> Mapping[str, sympy.Expr]:
        """The chance of each state at time 0, where it is not 0."""
        return MappingProxyType({self._joint.name(state): chance for state, chance in self._joint.starts.items()})

    @property
    def has_single_start(self) -> bool:
        return all(unit.probability in (None, 0, 1) for unit in self.components.values())

    def until_failure(self) -> Self:
        return self if self._whole else self._stopped

    def for_ever(self) -> Self:
        return self._whole or self

    @cached_property
    def _stopped(self) -> Self:
        stopped = object.__new__(type(self))
        kept = ("components", "fails", "crews", "condition", "name", "values", "_vocabulary", "_structures")
        vars(stopped).update({key: vars(self)[key] for key in kept}, _whole=self)
        stopped.name_sets_of_states(self.rewards)
        return stopped

    def name_sets_of_states(self, rewards: Rewards) -> None:
        """Internal: give its labels, and these rewards, their meaning among its own states."""
        self._set(labels={label: self._named(label) for label in self._vocabulary.labels})
        self._set(rewards={name: self._reward(name, reward) for name, reward in rewards.items()})

    def as_clocked_states(self) -> States:
        return self._joint.clocked_states

    def copies(self, state: str, clock: str) -> int:
        return self._joint.copies(self._joint.states[state], clock)

    @property
    def has_clock_copies(self) -> bool:
        return self._joint.has_clock_copies

    def as_states(self) -> States:
        if self.has_clock_copies:
            raise UnsupportedError(
                "several copies of a life or repair that is not exponential run together, so the model has no form"
                " as states and clocks; list the copies as components of their own"
            )
        return self.as_clocked_states()

    # Names for sets of states.

    def _named(self, name: str) -> tuple[str, ...] | None:
        if name in self.components and self.components[name].copies > 1:
            # An importance may be asked of it, but its states are ambiguous.
            return cast(tuple[str, ...], LazyStates(lambda: self._states_where(self._vocabulary.test(name) or bool)))
        if (counts := self._vocabulary.counts(name)) is not None and self.rough_size > _LISTED_AT_ONCE:
            return cast(tuple[str, ...], LazyStates(lambda: tuple(self._joint.by_counts.get(counts, ()))))
        if (test := self._vocabulary.test(name)) is not None:
            return self._states_where(test, lazily=self.rough_size > _LISTED_AT_ONCE)
        if name in self._vocabulary.labels:
            members = (self._named(own) or () for own in self._vocabulary.labels[name])
            return tuple(dict.fromkeys(state for own in members for state in own))
        if not name.endswith("]") or name.rpartition(" [")[0] not in self._vocabulary:
            return None
        return (name,) if name in self._joint.states else () if self._whole else None

    def members(self, name: str) -> tuple[str, ...]:
        if self.rough_size > _FEW_STATES and self._named(name) is None:
            raise unknown("state or label", name, [*self.labels, *self.components])
        if name.isidentifier() and self._named(name) is None and nearest(name, self.components):
            raise unknown("state or label", name, self.components)
        return super().members(name)

    def _check_start_and_down(self) -> None:
        """They are right by construction, and may be too many to list."""

    def check_states(self, states: Iterable[str], place: str) -> None:
        for name in states:
            with located(place):
                is_label = name in self._vocabulary.labels and name not in self._vocabulary
                if is_label or (self._vocabulary.test(name) is None and self._named(name) is None):
                    raise unknown("state", name, self.states if self.rough_size <= _FEW_STATES else self.components)

    @cached_property
    def _state_set(self) -> Vocabulary:  # type: ignore[override]  # it is only asked whether it has a name
        return self._vocabulary

    def _reward(self, name: str, parts: object) -> Reward:
        amounts: dict[str, dict[str, sympy.Expr]] = {"time": {}, "entry": {}}
        with located(f"reward '{name}'"):
            for kind, given in table(vars(parts) if isinstance(parts, Reward) else parts, "a reward", amounts).items():
                for key, amount in table(given.given if isinstance(given, LazyAmounts) else given, kind).items():
                    if self._vocabulary.test(key) is None:
                        self.members(key)
                    amounts[kind][key] = expression(amount)
        return Reward(*(LazyAmounts(own, self.members) for own in amounts.values()))

    def reward_by_name(self, name: str) -> tuple[Mapping[str, sympy.Expr], Mapping[str, sympy.Expr]]:
        given = self._rewards_as_given({})[name]
        return given["time"], given["entry"]

    def _rewards_as_given(self, values: Assignments) -> dict[str, dict[str, dict[str, sympy.Expr]]]:
        return {
            name: {kind: {key: assign(a, values) for key, a in own.given.items()} for kind, own in vars(reward).items()}
            for name, reward in self.rewards.items()
        }

    def _amounts(self) -> list[sympy.Expr]:
        return [a for reward in self._rewards_as_given({}).values() for own in reward.values() for a in own.values()]

    # What rebuilds it.

    def quantities(self) -> Iterable[Quantity]:
        return (quantity for unit in self.components.values() for quantity in unit.quantities())

    def keywords(self, values: Assignments) -> dict[str, object]:
        units = {key: unit.keys(values) for key, unit in self.components.items()}
        return {"components": units, "fails": self.fails} | ({} if self.crews is None else {"crews": self.crews})

    def constructor_arguments(self, values: Assignments) -> dict[str, Any]:
        rewards = self._rewards_as_given(values)
        return {**self.keywords(values), "name": self.name, "labels": dict(self._vocabulary.labels), "rewards": rewards}

    def __hash__(self) -> int:
        return hash((tuple(self.components), self.fails))

    def __repr__(self) -> str:
        return f"<Components {self.name + ': ' if self.name else ''}{counted(sum(self._copies), 'component')}>"
