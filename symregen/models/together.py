"""Several models side by side, so that one formula can hold measures of each. A name means the same in all of them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self, cast

from ..errors import InputError, listing
from ..laws.base import Assignments
from .base import Model, Quantity, Values


class Together(Model):
    """It has the names and the values of its `models`, and no states of its own."""

    is_several = True
    models: tuple[Model, ...]
    _disputed: frozenset[str]  # the names to which they give different values

    def __init__(self, models: Sequence[Model]) -> None:
        self._set(models=tuple(models), name="", states=(), down=None, labels={}, rewards={}, start_distribution={})
        given = [pair for model in models for pair in model.values.items()]
        values = dict(given)
        self._set(_disputed=frozenset(name for name, value in given if values[name] != value))
        self._set(values={name: value for name, value in values.items() if name not in self._disputed})
        if both := set(self.unspecified_laws).intersection(self.parameters):
            raise InputError(f"{listing(sorted(both))} is a law in one model and a parameter in another; rename one")

    def quantities(self) -> Iterable[Quantity]:
        return (quantity for model in self.models for quantity in model.quantities())

    @cached_property
    def parameters(self) -> tuple[str, ...]:
        return tuple(sorted({name for model in self.models for name in model.parameters}))

    def names_needing_values(self, with_rewards: bool) -> set[str]:
        return {name for model in self.models for name in model.names_needing_values(with_rewards)}

    def values_or_defaults(self, given: Values | None, also: Iterable[str] = ()) -> dict[str, Quantity]:
        values = super().values_or_defaults(given, also)
        if disputed := (self._disputed & {*self.parameters, *self.unspecified_laws}) - values.keys():
            raise InputError(
                f"the models have different values of their own for {listing(sorted(disputed))}; give one for both,"
                " or put each model's in first, as in a.mttf.subs(a.model.values)"
            )
        return values

    def with_values(self, values: Assignments) -> Self:
        def of(model: Model) -> Model:
            return model.with_values({name: value for name, value in values.items() if model.depends_on(name)})

        return type(self)(list(map(of, self.models)))

    def keywords(self, values: Assignments) -> dict[str, object]:
        return {"models": self.with_values(values).models}

    def constructor_arguments(self, values: Assignments) -> dict[str, object]:
        return self.keywords(values)

    @property
    def symbolic_counts(self) -> set[str]:
        return {name for model in self.models for name in model.symbolic_counts}

    @cached_property
    def rough_size(self) -> int:
        return max(model.rough_size for model in self.models)

    def __hash__(self) -> int:
        return hash(self.models)

    def __repr__(self) -> str:
        return ", ".join(f"[{number}] {model!r}" for number, model in enumerate(self.models, 1))


@dataclass(frozen=True)
class Member:
    """Picks one of the models. It is the key under which `System.derived` keeps that model's kernels."""

    place: int

    def __call__(self, whole: Model) -> Model:
        return cast(Together, whole).models[self.place]
