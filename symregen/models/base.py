"""What all kinds of model share: names, default values, labels, rewards and substitution."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from types import MappingProxyType
from typing import Any, ClassVar, Self, TypeAlias

import sympy

from ..errors import InputError, UndefinedError, UnsupportedError, counted, listing, located, unknown, warn
from ..expressions.building import names_in
from ..expressions.notation import brief
from ..expressions.tokens import spell_greek
from ..expressions.values import Value, expression
from ..laws.base import Assignments, Law, assign
from ..laws.general import moment_order
from ..laws.reading import as_law, read_value
from .checks import Labels, names, table
from .conditions import StateFinder
from .variables import Variables


@dataclass(frozen=True)
class Reward:
    """What a model earns in its states. What it earns on a move is in `Transition.earns`.

    Attributes
    ----------
    time, entry : mapping from state to expression
        The amounts earned per unit of time in a state, and per entry into it.
    """

    time: Mapping[str, sympy.Expr]
    entry: Mapping[str, sympy.Expr]


Rewards: TypeAlias = Mapping[str, Reward | Mapping[str, object]]
Quantity: TypeAlias = sympy.Expr | Law
Values: TypeAlias = Mapping[Any, Value]
"""By name or by SymPy symbol. A mapping is invariant in its keys, so no union of the two would accept either."""


def _free_names(item: Quantity) -> set[str]:
    return item.parameter_names() | item.unspecified_names() if isinstance(item, Law) else names_in(item)


class Model(ABC):
    """A system to analyse: `States`, `Standby`, `Components`, `FaultTree`, `SemiMarkov` or `TwoPhase`.

    A model cannot be changed; `subs` gives another. Every kind takes these arguments beside its own.

    Parameters
    ----------
    labels : dict, optional
        Names for groups of states, as in {"degraded": ["1", "2"]}.
    rewards : dict, optional
        As in {"cost": {"time": {"degraded": 5}, "entry": {"down": 100}}}: amounts per unit of time and per entry,
        by state, label or condition.
    values : dict, optional
        Defaults for parameters and General laws. They are used for numbers; closed forms stay symbolic.
    name : str, optional
        A title.

    Attributes
    ----------
    states : tuple of str
    start : str
        The state at time 0. A model that starts from a distribution has none, and says so.
    start_distribution : mapping from state to expression
        The chance of each state at time 0, where it is not 0.
    down : tuple of str, or None
        The states in which the system has failed. Without them, measures about failure are refused.
    clocks : mapping from name to Law
    labels, rewards, values, name
        As given, once checked. Each reward is a `Reward`.

    Examples
    --------
    >>> from symregen import Standby
    >>> model = Standby(spares=1, rate="lambda", repair="General(G)")
    >>> model.states, model.start, model.down
    (('0', '1', '2'), '0', ('2',))
    """

    usual_failure_measures: ClassVar[tuple[str, ...]] = (
        *("q", "f1", "fzeta1", "mttf"),
        *("availability", "unavailability", "failure_frequency", "mut", "mdt"),
    )
    """Internal: those of `usual_measures` that need down states."""

    kind: ClassVar[str] = ""
    """Internal: the word for it in a model file, if it has one."""

    is_state_graph: ClassVar[bool] = False
    """Internal: whether its quantities are just the rates, weights and clocks of moves between listed states."""

    is_several: ClassVar[bool] = False
    """Internal: whether it only holds other models side by side."""

    has_independent_components = False
    """Internal: whether its quantities are the lives and repair times of independent components."""

    fails_by_one_route: ClassVar[bool] = False
    """Internal: whether every way to failure, with its loops erased, is through all its states in order."""

    name: str
    states: tuple[str, ...]
    down: tuple[str, ...] | None
    labels: Mapping[str, tuple[str, ...]]
    rewards: Mapping[str, Reward]
    values: Assignments
    variables = Variables()
    """Internal: the variables that a condition on its states may name."""

    clocks: Mapping[str, Law] = MappingProxyType({})
    """The laws that it names as clocks."""

    @cached_property
    def start(self) -> str:
        """The state at time 0. Each kind of model sets either this or `start_distribution`."""
        self.require_single_start()
        return next(iter(self.start_distribution))

    @cached_property
    def start_distribution(self) -> Mapping[str, sympy.Expr]:
        """The chance of each state at time 0, where it is not 0."""
        return MappingProxyType({self.start: sympy.S.One})

    @property
    def has_single_start(self) -> bool:
        """Internal: whether the state at time 0 is certain."""
        return len(self.start_distribution) == 1

    def require_single_start(self) -> None:
        """Internal: refuse what rests on cycles from the start back to it."""
        if not self.has_single_start:
            raise UndefinedError(
                "this needs a single start, as a cycle does, and the model starts from a distribution over"
                f" {listing(self.start_distribution)}; give one state as its start"
            )

    @abstractmethod
    def quantities(self) -> Iterable[Quantity]:
        """Internal: its expressions and laws, rewards aside."""

    @abstractmethod
    def keywords(self, values: Assignments) -> dict[str, object]:
        """Internal: the arguments peculiar to its kind that rebuild it with the values put in."""

    @property
    def can_fail(self) -> bool:
        """Internal: whether it says which states are down, with no need to list them."""
        return self.down is not None

    def usual_measures(self) -> list[str]:
        """Internal: the measures that a command gives when none is named."""
        names = list(self.usual_failure_measures) if self.can_fail else []
        if not self.has_single_start:
            names = [name for name in names if name not in ("q", "f1", "fzeta1")]
        names += [f"reward({name})" for name in self.rewards]
        return names or [f"probability({name})" for name in self.labels or self.states]

    def as_states(self) -> Any:
        """Internal: the same process as a `States` model, with the same state names and no rewards needed."""
        raise UnsupportedError(f"a {type(self).__name__} model has no form as states and clocks")

    def as_clocked_states(self) -> Any:
        """Internal: as `as_states`, but a clock may run in several `copies` at once, each with an age of its own.

        A transition on a clock is made when any one copy fires. The others keep their ages, and fresh copies start
        until the new state has its number.
        """
        return self.as_states()

    def copies(self, state: str, clock: str) -> int:
        """Internal: how many copies of a clock run in a state of `as_clocked_states` that has a transition on it."""
        return 1

    def until_failure(self) -> Self:
        """Internal: a model that is the same up to the first failure, and has fewer states if it can."""
        return self

    def for_ever(self) -> Self:
        """Internal: the model of which this one is `until_failure`, or else itself."""
        return self

    @property
    def has_clock_copies(self) -> bool:
        """Internal: whether it is to be read from `as_clocked_states`, and has no form `as_states`."""
        return False

    @property
    def rough_size(self) -> int:
        """Internal: about how many states it has, with no need to list them."""
        return len(self.states)

    def _set(self, **attributes: object) -> None:
        for key, value in attributes.items():
            self.__dict__[key] = MappingProxyType(value) if isinstance(value, dict) else value

    def __setattr__(self, key: str, value: object) -> None:
        raise AttributeError("a model cannot be changed; use subs to get another")

    def _set_common_parts(
        self, name: str, labels: Labels | None, rewards: Rewards | None, values: Values | None
    ) -> None:
        """Take the parts that every kind has, once the states are known."""
        self._set(name=str(name), labels={})
        self._check_start_and_down()
        groups = {label: names(members) for label, members in table(labels or {}, "labels").items()}
        for label, members in groups.items():
            self.check_states(members, f"label '{label}'")
            if label in self._state_set and members != (label,):
                raise InputError(f"'{label}' names both a state and a label; rename one")
        self._set(labels=groups)
        self._set(rewards={key: self._reward(key, parts) for key, parts in table(rewards or {}, "rewards").items()})
        with located("values"):
            self._set(values=self.read_values(table(values or {}, "values")))

    def _check_start_and_down(self) -> None:
        self.check_states(self.start_distribution, "start")
        self.check_states(self.down or (), "down")

    @cached_property
    def _state_set(self) -> frozenset[str]:
        return frozenset(self.states)

    def check_states(self, states: Iterable[str], place: str) -> None:
        """Internal: refuse a state that the model does not have. `place` begins the message."""
        for state in states:
            if state not in self._state_set:
                raise InputError(f"{place}: {unknown('state', state, self.states)}")

    def _reward(self, name: str, parts: object) -> Reward:
        amounts: dict[str, dict[str, sympy.Expr]] = {"time": {}, "entry": {}}
        with located(f"reward '{name}'"):
            given = vars(parts) if isinstance(parts, Reward) else parts
            for kind, entries in table(given, "a reward", amounts).items():
                for key, amount in table(entries, kind).items():
                    for state in self.members(key):
                        amounts[kind][state] = amounts[kind].get(state, 0) + expression(amount)
        return Reward(MappingProxyType(amounts["time"]), MappingProxyType(amounts["entry"]))

    def read_state(self, given: object) -> str | sympy.Expr:
        """Internal: a measure's argument that names states, once checked."""
        self.members(str(given))
        return str(given)

    @property
    def symbolic_counts(self) -> set[str]:
        """Internal: the parameters that stand for whole numbers of units or crews."""
        return set()

    def members(self, name: str) -> tuple[str, ...]:
        """Internal: the states meant by the name of a state or label, or by a condition."""
        if (members := self._named(name)) is None:
            return self._states_meeting(name)
        if (
            name in ("up", "down")
            and name in self.labels
            and set(members) != set(self._up_or_down_states(name) or members)
        ):
            warn(f"'{name}' here is the model's label, which differs from the states that count as {name}")
        return members

    @cached_property
    def _states_meeting(self) -> Callable[[str], tuple[str, ...]]:
        return cache(self.state_finder().find)

    def state_finder(self) -> StateFinder:
        """Internal: what finds its states by name or by condition."""
        return StateFinder(self.states, self._named, self.labels, self.variables)

    def _named(self, name: str) -> tuple[str, ...] | None:
        if name in self._state_set:
            return (name,)
        if name in self.labels:
            return self.labels[name]
        return self._up_or_down_states(name) if name in ("up", "down") else None

    def _up_or_down_states(self, name: str) -> tuple[str, ...] | None:
        """The states that are "up", or those that are "down", if the model says."""
        if self.down is None:
            return None
        down = set(self.down)
        return tuple(state for state in self.states if (state in down) == (name == "down"))

    @cached_property
    def unspecified_laws(self) -> tuple[str, ...]:
        """The names of its General laws, in alphabetical order."""
        return tuple(sorted({name for q in self.quantities() if isinstance(q, Law) for name in q.unspecified_names()}))

    def _amounts(self) -> list[sympy.Expr]:
        """What its rewards earn, where that may hold a name."""
        amounts = (a for reward in self.rewards.values() for a in (*reward.time.values(), *reward.entry.values()))
        return [amount for amount in amounts if not amount.is_Rational]

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        """The names of its symbolic parameters, rewards included, in alphabetical order."""
        found: set[str] = set()
        for item in {*self.quantities(), *self._amounts()}:
            found |= item.parameter_names() if isinstance(item, Law) else names_in(item)
        for law in self.unspecified_laws:
            for name in found:
                if name == law or moment_order(name, law) is not None:
                    raise InputError(f"'{name}' is a parameter, but also stands for the law {law} or its moment")
        return tuple(sorted(found))

    def names_needing_values(self, with_rewards: bool) -> set[str]:
        """Internal: the names that must have values before a measure is a number."""
        if with_rewards or not self.rewards:
            return {*self.parameters, *self.unspecified_laws}
        return set(self._names_outside_rewards)

    @cached_property
    def _names_outside_rewards(self) -> frozenset[str]:
        return frozenset(name for item in self.quantities() for name in _free_names(item))

    def depends_on(self, name: str) -> bool:
        """Internal: whether a value for the name would change the model or its defaults, as one for a time does not."""
        own = (*self.parameters, *self.unspecified_laws, *self.values)
        return name in own or any(name in _free_names(item) for item in self.values.values())

    def read_values(self, given: Values, also: Iterable[str] = ()) -> dict[str, Quantity]:
        """Internal: values as expressions and laws. Each name must be the model's, or among those in `also`."""
        if not isinstance(given, Mapping):
            raise InputError(f"values must be a dict such as {{'lambda': 0.1}}, not {brief(given)}")
        values: dict[str, Quantity] = {}
        for key, value in given.items():
            name = spell_greek(str(key))
            if name in values:
                raise InputError(f"'{name}' is given twice")
            with located(f"value of '{name}'"):
                item = read_value(value)
                values[name] = item if isinstance(item, Law) else expression(item)
        items = [*values.values(), *self.__dict__.get("values", {}).values()]
        laws = {*self.unspecified_laws, *(name for v in items if isinstance(v, Law) for name in v.unspecified_names())}
        known = {*self.parameters, *laws, *also, *self.__dict__.get("values", {})}
        known.update(name for item in items for name in _free_names(item))
        for name, item in values.items():
            if name not in known:
                raise unknown("parameter", name, sorted(known))
            with located(f"value of '{name}'"):
                if name in laws:
                    as_law(item)
                elif isinstance(item, Law):
                    raise InputError(f"expected a number or an expression, not the law {item}")
        return values

    def values_or_defaults(self, given: Values | None, also: Iterable[str] = ()) -> dict[str, Quantity]:
        """Internal: the values given, with the model's own for the names left out."""
        return {**self.values, **self.read_values({} if given is None else given, also)}

    def subs(self, values: Values) -> Self:
        """Put in values for some of the parameters and General laws.

        Parameters
        ----------
        values : dict
            A number or an expression for each parameter, and a law for each General law, by name or symbol.
            Those without symbols are also put into the others, so {"G": "Erlang(2, mu)", "mu": 3} means both.

        Returns
        -------
        Model
            A new model, checked afresh. It keeps the default values of the other names.

        Notes
        -----
        A name that the model does not have is refused, and so is a value that makes a rate negative.

        Examples
        --------
        >>> from symregen import Standby
        >>> model = Standby(spares=1, rate="lambda", repair="General(G)")
        >>> model.subs({"G": "Exponential(mu)", "lambda": 0.1}).parameters
        ('mu',)
        """
        return self.with_values(resolved(self.read_values(values)))

    def with_values(self, values: Assignments) -> Self:
        """Internal: as `subs`, for values that have already been read."""
        if not values:
            return self
        shown = ", ".join(f"{name} = {brief(value)}" for name, value in values.items() if len(values) < 7)
        with located(f"with {shown[:200] or 'the values given'}"):
            model = self._rebuilt_with(values)
        defaults = {key: assign(item, values) for key, item in self.values.items() if key not in values}
        return model.copy_with(values=defaults)

    def _rebuilt_with(self, values: Assignments) -> Self:
        return type(self)(**self.constructor_arguments(values))

    def _rewards_with(self, values: Assignments) -> dict[str, Reward]:
        value_of = cache(lambda amount: expression(assign(amount, values)))

        def assigned(amounts: Mapping[str, sympy.Expr]) -> Mapping[str, sympy.Expr]:
            if all(amount.is_Rational for amount in amounts.values()):
                return amounts
            return MappingProxyType({state: value_of(amount) for state, amount in amounts.items()})

        return {name: Reward(assigned(reward.time), assigned(reward.entry)) for name, reward in self.rewards.items()}

    def copy_with(self, *, values: Assignments, name: str | None = None) -> Self:
        """Internal: the same model with other default values, which are not checked, and perhaps another name."""
        copy = object.__new__(type(self))
        vars(copy).update(vars(self), values=MappingProxyType(dict(values)), name=self.name if name is None else name)
        return copy

    def constructor_arguments(self, values: Assignments) -> dict[str, Any]:
        """Internal: the arguments that rebuild it with the values put in, its defaults aside."""
        rewards = {
            name: {kind: dict(amounts) for kind, amounts in vars(reward).items()}
            for name, reward in self._rewards_with(values).items()
        }
        return {**self.keywords(values), "name": self.name, "labels": dict(self.labels), "rewards": rewards}

    def __reduce__(self) -> tuple[object, ...]:
        return _rebuilt, (type(self), self.constructor_arguments({}), dict(self.values))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.__reduce__() == other.__reduce__()

    def __hash__(self) -> int:
        return hash((self.states, frozenset(self.start_distribution), self.down))

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name + ': ' if self.name else ''}{counted(len(self.states), 'state')}>"


def _rebuilt(kind: type[Model], arguments: dict[str, object], values: Assignments) -> Model:
    """Pickles name this function."""
    return kind(**arguments).copy_with(values=values)


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise InputError(f"expected a model, not {model!r}; read a file with load()")
    if model.is_several:
        raise InputError(f"expected one model, not those of a result that combines several: {model!r}")


def require_values(missing: set[str]) -> None:
    if missing:
        constant = " (Euler's number is written exp(1))" if missing & {"e", "E"} else ""
        raise InputError(f"no value for {listing(sorted(missing))}{constant}; set it, or add it to the model's values")


def resolved(values: Assignments) -> dict[str, Quantity]:
    """The values with those that are free of symbols put into the rest, so G=Erlang(2, mu), mu=3 means both."""
    values = dict(values)
    while True:
        closed = {name: item for name, item in values.items() if not _free_names(item)}
        waiting = [name for name, item in values.items() if _free_names(item) & closed.keys()]
        if not waiting:
            return values
        values |= {name: assign(values[name], closed) for name in waiting}
