"""One working unit, n spares and r repair crews."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from .. import limits
from ..algebra.values import Value, nonnegative, whole_number
from ..errors import InputError, UnsupportedError, located, unknown
from ..laws.base import Assignments, Law, assign
from ..laws.reading import as_law
from .base import Model
from .states import States, Transition


class Standby(Model):
    """A standby system. Its states count the failed units, from "0" to the down state "n+1".

    Give `rate`, with `standby` cold, hot, or warm with `spare_rate`; or give `rates` = [λ0, …, λn].

    >>> Standby(spares=2, standby="warm", rate="lambda", spare_rate="nu", repair="General(G)").rates
    (lambda + 2*nu, lambda + nu, lambda)
    """

    _kind = "standby"
    spares: int
    crews: int
    repair: Law
    rates: tuple[sympy.Expr, ...]

    def __init__(
        self,
        *,
        repair: Law | str,
        spares: Value = None,
        crews: Value = 1,
        rate: Value = None,
        standby: str | None = None,
        spare_rate: Value = None,
        rates: Sequence[Value] | None = None,
        labels: Mapping[str, Any] | None = None,
        rewards: Mapping[str, Any] | None = None,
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
            raise InputError(f"{count} spares need {count + 1} rates, for 0 to {count} failed, not {len(listed)}")
        with located("repair"):
            self._set(repair=as_law(repair))
        self._set(spares=count, crews=whole_number(crews, "crews", least=1), rates=tuple(listed))
        self._set(states=tuple(map(str, range(count + 2))), start="0", down=(str(count + 1),))
        self._describe(name, labels, rewards, values)

    def _quantities(self) -> Iterable[Any]:
        return (*self.rates, self.repair)

    def _keywords(self, values: Assignments) -> dict[str, Any]:
        return {"crews": self.crews, "rates": assign(self.rates, values), "repair": assign(self.repair, values)}

    def _as_states(self) -> States:
        if self.crews == 1:
            return self._with_one_crew()
        if not self.repair._is_exponential:
            raise UnsupportedError("several crews have a form as states and clocks only with exponential repair")
        failures = [(k, k + 1, rate) for k, rate in enumerate(self.rates)]
        repairs = [(k, k - 1, min(k, self.crews) / self.repair.mean) for k in range(1, self.spares + 2)]
        return States(start="0", down=self.down, transitions=failures + repairs)

    def _with_one_crew(self) -> States:
        failures = [Transition(str(k), str(k + 1), rate) for k, rate in enumerate(self.rates)]
        repairs = [Transition(str(k + 1), str(k), clock="repair") for k in range(self.spares + 1)]
        return States(start="0", down=self.down, transitions=failures + repairs, clocks={"repair": self.repair})


def _rates(spares: int, rate: Value, standby: str, spare_rate: Value) -> list[sympy.Expr]:
    if rate is None:
        raise InputError("a standby model needs 'rate' or 'rates'")
    if standby not in ("cold", "warm", "hot"):
        raise unknown("kind of standby", standby, ("cold", "warm", "hot"))
    if (standby == "warm") != (spare_rate is not None):
        raise InputError("standby = \"warm\" and 'spare_rate' go together; give both or neither")
    working = nonnegative(rate, "the rate")
    idle = nonnegative({"cold": 0, "hot": working, "warm": spare_rate}[standby], "the spare_rate")
    return [working + (spares - failed) * idle for failed in range(spares + 1)]
