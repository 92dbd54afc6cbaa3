"""One working unit, n spares and r repair crews."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import wraps
from typing import Any

import sympy

from .. import limits
from ..errors import InputError, UnsupportedError, counted, located, unknown
from ..expressions.building import names_in
from ..expressions.values import Value, expression, nonnegative, whole_number
from ..laws.base import Assignments, Law, assign
from ..laws.reading import as_law
from .base import Model, Quantity, Rewards
from .checks import Labels
from .states import States, Transition


class Standby(Model):
    """One working unit with n spares. The states count the failed units, from "0" to the down state "n+1".

    Parameters
    ----------
    repair : Law or str
        The time to repair one unit.
    spares : int or str, optional
        The number n. It may be left out if `rates` is given.
    crews : int or str, default 1
        How many units can be under repair at once.
    rate : number, expression or str, optional
        The failure rate of the working unit.
    standby : {"cold", "warm", "hot"}, optional
        Spares do not fail (the default), fail at `spare_rate`, or fail at `rate`.
    spare_rate : number, expression or str, optional
        For warm spares only.
    rates : list, optional
        λ0, …, λn, the total failure rates with 0 to n units failed, in place of the last three.
    labels, rewards, values, name : optional
        As for every `Model`.

    Notes
    -----
    Nothing fails while the system is down. With several crews, most closed forms need a phase-type repair law.
    With a symbol n for `spares`, `q`, `mttf` and the long run are sums and products in n, if repair is exponential or
    the spares are hot with one crew. `crews` may then be "n", "n + 1" or another symbol, and a state may be "k" or
    "n + 1". Other laws give only `p0` and `q0`, until n has a value.

    Examples
    --------
    >>> Standby(spares=2, standby="warm", rate="lambda", spare_rate="nu", repair="General(G)").rates
    (lambda + 2*nu, lambda + nu, lambda)
    """

    kind = "standby"
    usual_failure_measures = (*Model.usual_failure_measures, "p0")
    is_state_graph = fails_by_one_route = True
    spares: int
    crews: int
    repair: Law
    rates: tuple[sympy.Expr, ...]

    def __init__(
        self,
        *,
        repair: Law | str,
        spares: Value | None = None,
        crews: Value = 1,
        rate: Value | None = None,
        standby: str | None = None,
        spare_rate: Value | None = None,
        rates: Sequence[Value] | None = None,
        labels: Labels | None = None,
        rewards: Rewards | None = None,
        values: Mapping[str, Value] | None = None,
        name: str = "",
    ) -> None:
        if rates is not None and (isinstance(rates, str) or not isinstance(rates, Iterable)):
            raise InputError("rates must be a list")
        if spares is None and rates is None:
            raise InputError("a standby model needs 'spares'")
        listed = None if rates is None else [nonnegative(item, "one of the rates") for item in rates]
        count = whole_number(len(listed or ()) - 1 if spares is None else spares, "spares")
        limits.require(count, limits.SPARES, "the number of spares")
        if listed is None:
            listed = _rates(count, rate, str(standby or "cold").lower(), spare_rate)
        elif any(item is not None for item in (rate, standby, spare_rate)):
            raise InputError("'rates' replaces 'rate', 'standby' and 'spare_rate'; give one or the other")
        if len(listed) != count + 1:
            needs = f"{counted(count, 'spare')} need{'s' * (count == 1)} {counted(count + 1, 'rate')}"
            raise InputError(f"{needs}, for 0 to {count} failed, not {len(listed)}")
        with located("repair"):
            self._set(repair=as_law(repair))
        self._set(clocks={"repair": self.repair})
        self._set(spares=count, crews=whole_number(crews, "crews", least=1), rates=tuple(listed))
        self._set(states=tuple(map(str, range(count + 2))), start="0", down=(str(count + 1),))
        self._set_common_parts(name, labels, rewards, values)

    @wraps(__init__, assigned=())  # type: ignore[misc]  # the model file's keys are read from this signature
    def __new__(cls, **keywords: Any) -> Any:
        spares = keywords.get("spares")
        if spares is not None and expression(spares).is_Symbol and keywords.get("rates") is None:
            return OpenStandby(**keywords)
        return super().__new__(cls)

    def quantities(self) -> Iterable[Quantity]:
        return (*self.rates, self.repair)

    def keywords(self, values: Assignments) -> dict[str, object]:
        return {"crews": self.crews, "rates": assign(self.rates, values), "repair": assign(self.repair, values)}

    def read_state(self, given: object) -> str | sympy.Expr:
        if isinstance(given, sympy.Expr) and given.free_symbols and str(given) not in self.labels:
            raise InputError(f"with a number of spares, the state '{given}' needs a value too")
        return super().read_state(given)

    def as_states(self) -> States:
        if self.crews == 1:
            return self.with_one_crew()
        if not self.repair.is_exponential:
            raise UnsupportedError("several crews have a form as states and clocks only with exponential repair")
        speeds = {k: min(k, self.crews) / self.repair.mean for k in range(1, self.spares + 2)}
        return self._with_repairs([Transition(str(k), str(k - 1), speed) for k, speed in speeds.items()], {})

    def as_clocked_states(self) -> States:
        return self.with_one_crew()

    def copies(self, state: str, clock: str) -> int:
        return min(int(state), self.crews)

    def product_of_later_rates(self) -> sympy.Expr:
        """Internal: λ_1 ⋯ λ_n."""
        return sympy.Mul(*self.rates[1:])

    def with_one_crew(self) -> States:
        """Internal: the states and clocks that it would have with a single crew."""
        repairs = [Transition(str(k + 1), str(k), clock="repair") for k in range(self.spares + 1)]
        return self._with_repairs(repairs, {"repair": self.repair})

    def _with_repairs(self, repairs: list[Transition], clocks: dict[str, Law]) -> States:
        failures = [Transition(str(k), str(k + 1), rate) for k, rate in enumerate(self.rates)]
        return States(start="0", down=self.down, transitions=failures + repairs, clocks=clocks)


class OpenStandby(Model):
    """A standby system with a symbol for its spares or crews, or too many spares to list. It has no kernel."""

    kind = "standby"
    usual_failure_measures = (*(name for name in Model.usual_failure_measures if name not in ("f1", "fzeta1")), "p0")
    spares: sympy.Expr
    crews: sympy.Expr
    repair: Law
    working: sympy.Expr
    idle: sympy.Expr

    def __new__(cls, **keywords: Any) -> Any:
        spares, crews = expression(keywords["spares"]), expression(keywords.get("crews", 1))
        is_open = spares.is_Symbol or (
            spares.is_Integer and spares >= 0 and (spares > limits.SPARES or crews.is_Symbol)
        )
        return super().__new__(cls) if is_open else Standby(**keywords)

    def __init__(
        self,
        *,
        repair: Law | str,
        spares: Value,
        crews: Value = 1,
        rate: Value | None = None,
        standby: str | None = None,
        spare_rate: Value | None = None,
        rates: None = None,
        labels: Labels | None = None,
        rewards: Rewards | None = None,
        values: Mapping[str, Value] | None = None,
        name: str = "",
    ) -> None:
        if labels or rewards:
            raise InputError(f"labels and rewards name states, so they need a number of spares, not '{spares}'")
        working, idle = _unit_rates(rate, str(standby or "cold").lower(), spare_rate)
        with located("repair"):
            self._set(repair=as_law(repair))
        self._set(clocks={"repair": self.repair})
        self._set(spares=expression(spares), working=working, idle=idle)
        is_named = expression(crews).is_Symbol or expression(crews) == self.spares + 1
        self._set(crews=expression(crews) if is_named else sympy.Integer(whole_number(crews, "crews", least=1)))
        self._set(states=("0", f"{self.spares}+1"), start="0", down=(f"{self.spares}+1",))
        self._set_common_parts(name, labels, rewards, values)

    __str__ = Model.__repr__

    def __repr__(self) -> str:
        return f"<Standby {self.name + ': ' if self.name else ''}{counted(self.spares, 'spare')}>"

    @property
    def symbolic_counts(self) -> set[str]:
        return names_in(self.spares) | names_in(self.crews)

    def read_state(self, given: object) -> str | sympy.Expr:
        """A count of failed units, such as 2, n + 1 or a new letter k; or else "up" or "down"."""
        if given in ("up", "down"):
            return str(given)
        with located("the state"):
            failed = expression(given if isinstance(given, sympy.Expr) else str(given))
        letters = names_in(failed) - self.symbolic_counts
        terms = failed.as_coefficients_dict().items()
        is_whole = all(times.is_Integer and (term.is_Symbol or term == 1) for term, times in terms)
        if not is_whole or any(name in self.parameters or not re.fullmatch("[a-z]", name) for name in letters):
            raise InputError(
                f"unknown state '{given}'; write up, down, or a number failed such as 0, k or {self.spares + 1}"
            )
        if failed.is_negative or (failed - self.spares - 1).is_positive:
            raise InputError(f"there is no state '{given}': the states run from 0 to {self.spares + 1}")
        return str(failed) if failed.is_Integer else failed

    def product_of_later_rates(self) -> sympy.Expr:
        """Internal: λ_1 ⋯ λ_n."""
        n, working, idle = self.spares, self.working, self.idle
        if n.is_Integer:
            limits.require(int(n), limits.SPARES, "the number of spares")
        if idle == 0 or working == 0:
            return working**n
        if idle == working:
            return sympy.factorial(n) * working**n
        return idle**n * sympy.gamma(n + working / idle) / sympy.gamma(working / idle)

    def quantities(self) -> Iterable[Quantity]:
        return self.spares, self.crews, self.working, self.idle, self.repair

    def keywords(self, values: Assignments) -> dict[str, object]:
        parts = assign((self.spares, self.crews, self.working, self.idle, self.repair), values)
        return dict(zip(("spares", "crews", "rate", "spare_rate", "repair"), parts, strict=True), standby="warm")

    def as_states(self) -> States:
        if not self.symbolic_counts:
            limits.require(int(self.spares), limits.SPARES, "the number of spares")
        raise UnsupportedError(
            f"this needs the states listed; give {' and '.join(sorted(self.symbolic_counts))} a value"
        )


def _rates(spares: int, rate: Value | None, standby: str, spare_rate: Value | None) -> list[sympy.Expr]:
    working, idle = _unit_rates(rate, standby, spare_rate)
    return [working + (spares - failed) * idle for failed in range(spares + 1)]


def _unit_rates(rate: Value | None, standby: str, spare_rate: Value | None) -> tuple[sympy.Expr, sympy.Expr]:
    """The failure rates of the working unit and of a spare."""
    if rate is None:
        raise InputError("a standby model needs 'rate' or 'rates'")
    if standby not in ("cold", "warm", "hot"):
        raise unknown("kind of standby", standby, ("cold", "warm", "hot"))
    if (standby == "warm") != (spare_rate is not None):
        raise InputError("standby = \"warm\" and 'spare_rate' go together; give both or neither")
    working = nonnegative(rate, "the rate")
    idle = nonnegative({"cold": 0, "hot": working, "warm": spare_rate}[standby], "the spare_rate")
    return working, idle
