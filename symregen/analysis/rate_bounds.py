"""How far λ⁰ and λ_V can be from λ(∞) in a Markov model (Cocozza-Thivent and Kalashnikov, section 5).

The taboo chain regenerates in the start state a. S is its cycle and ξ the integral of α over it.
S¹ and ξ¹ are the same up to its first visit to a from the quasi-stationary law, and S″ and ξ″ from
the law of the state in which the system comes back up.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import flint
import sympy
from flint import arb

from ..algebra.elimination import Balance
from ..algebra.graphs import closed_classes, strong_components
from ..algebra.values import Value, nonnegative
from ..errors import InputError, UndefinedError, UnsupportedError, listing, located, unknown
from ..kernel.base import Reading, Row
from ..models.base import Model
from ..numerics.balls import Balls
from ..numerics.enclosure import Enclosure, from_ball
from ..numerics.precision import refine
from .measures.failure_rate import quasi_stationary_means
from .measures.long_run import failure_frequency, long_run
from .passage import Gain
from .solver import System
from .unfolded import general_clock, markov_rates, unfolded

TestFunction = Mapping[Any, Value] | Callable[[str], Value]
ByState = dict[str, arb]


class _Fails(Exception):
    """A condition of a bound does not hold."""


@dataclass(frozen=True)
class Bound:
    """One inequality: `quantity`, `relation` ("<=" or ">="), `value`.

    If its `conditions` fail, `value` is None and `reason` says which.
    """

    source: str
    quantity: str
    relation: str
    conditions: str
    value: Enclosure | None
    reason: str = ""

    def __str__(self) -> str:
        if self.value is None:
            return f"{self.source}: no bound on {self.quantity}, because {self.reason}"
        return f"{self._inequality}, given {self.conditions}"

    @property
    def _inequality(self) -> str:
        return f"{self.source}: {self.quantity} {self.relation} {self.value}"


@dataclass(frozen=True)
class RateBounds:
    """The bounds by name, as `bounds["upper"]`, and the `constants` of Corollary 5.4 that were used."""

    bounds: Mapping[str, Bound]
    constants: Mapping[str, Enclosure]

    def __getitem__(self, name: str) -> Bound:
        if name not in self.bounds:
            raise unknown("bound", name, self.bounds)
        return self.bounds[name]

    def __repr__(self) -> str:
        groups: dict[str, list[str]] = {}
        for bound in self.bounds.values():
            if bound.value is None:
                groups.setdefault(f"No bound, because {bound.reason}:", []).append(f"{bound.source}: {bound.quantity}")
            else:
                groups.setdefault(f"Given {bound.conditions}:", []).append(bound._inequality)
        if self.constants:
            groups["Constants of Corollary 5.4:"] = [f"{name} = {value}" for name, value in self.constants.items()]
        return "\n".join("\n  ".join([heading, *lines]) for heading, lines in groups.items())


class _Chain:
    """The taboo chain of a model with no symbols left, with exact rates."""

    def __init__(self, model: Model) -> None:
        self.model = model
        try:
            stopped = unfolded(model, stopped=True)
        except UnsupportedError as error:
            raise _Fails(f"the model is not given as a Markov chain ({error})") from None
        if clock := general_clock(stopped):
            raise _Fails(f"the model is not Markov: {clock}")
        down, rates = set(stopped.down or ()), markov_rates(stopped)
        self.stopped = System(stopped)
        self.rates = {i: {j: r for j, r in row.items() if j not in down} for i, row in rates.items() if i not in down}
        self.alpha = {i: sympy.Add(*(r for j, r in rates[i].items() if j in down)) for i in self.rates}
        if not any(self.alpha.values()) or len(self.rates) < 2:
            raise _Fails("the system never fails, or has fewer than two up states")
        if len(strong_components(self.rates, self.rates.__getitem__)) > 1:
            raise _Fails("the up states do not all lead to each other without a failure")
        self.start, *self.others = self.rates

    @cached_property
    def running(self) -> System:
        try:
            system = System(unfolded(self.model, stopped=False))
            kernel = system.running
        except UnsupportedError as error:
            raise _Fails(f"the down states are out of reach ({error})") from None
        if clock := general_clock(system.model._as_states()):
            raise _Fails(f"the model is not Markov: {clock}")
        first, *rest = closed_classes([0], kernel.successors)
        if rest or not {kernel.states[i] for i in first}.issuperset(self.rates):
            raise _Fails("the system does not always come back up after a failure")
        return system

    def verified_maximum(self, test_function: TestFunction) -> sympy.Expr:
        """δ by Lemma 5.5, in exact arithmetic."""
        with located("test function"):
            if callable(test_function):
                given = {state: test_function(state) for state in self.rates}
            elif isinstance(test_function, Mapping):
                given = {self.start: 0} | {str(state): value for state, value in test_function.items()}
            else:
                raise InputError("give a value for each up state, as a mapping or a function of its name")
            for state in given.keys() - self.rates.keys():
                raise unknown("up state", state, self.rates)
            if missing := [state for state in self.rates if state not in given]:
                raise InputError(f"it has no value in {listing(missing)}")
            height = {state: nonnegative(value, f"its value in '{state}'") for state, value in given.items()}
            if any(value.free_symbols for value in height.values()):
                raise InputError("its values must be numbers")
        for i in self.others:
            drift = sympy.expand(sympy.Add(*(rate * (height[j] - height[i]) for j, rate in self.rates[i].items())))
            if not (drift + 1).is_nonpositive:
                raise _Fails(f"the test function has drift {drift} in state '{i}', and Lemma 5.5 needs at most -1")
        return sympy.Max(*(height[i] for i in self.others))


class _Means:
    """The means that the bounds are made of, at one working precision."""

    def __init__(self, chain: _Chain, cheap: bool, delta: Callable[[], sympy.Expr | None]) -> None:
        self.chain, self.cheap, self.given_delta, self.numbers = chain, cheap, delta, Balls()
        convert, self.a = self.numbers.convert, chain.start
        self.rates = {i: {j: convert(rate) for j, rate in row.items()} for i, row in chain.rates.items()}
        self.alpha = {i: convert(rate) for i, rate in chain.alpha.items()}

    def _until_start(self, gain: ByState, killed: bool = False) -> ByState:
        """The mean gain until the next entry into a, and if `killed` no later than the failure."""
        index, zero = {state: n for n, state in enumerate(self.rates)}, self.numbers.zero
        weights = [{index[j]: rate for j, rate in row.items() if j != self.a} for row in self.rates.values()]
        exits = [row.get(self.a, zero) + (self.alpha[i] if killed else zero) for i, row in self.rates.items()]
        return dict(zip(index, self.numbers.solve(Balance(weights, exits), [[gain[i] for i in index]])[0], strict=True))

    @cached_property
    def time(self) -> ByState:
        return self._until_start(dict.fromkeys(self.rates, arb(1)))

    @cached_property
    def hazard(self) -> ByState:
        return self._until_start(self.alpha)

    @cached_property
    def mean_cycle(self) -> arb:
        return self._until_start(dict.fromkeys(self.rates, arb(1)), killed=True)[self.a]

    def _delay(self, totals: ByState) -> ByState:
        return totals | {self.a: arb(0)}

    @cached_property
    def from_quasi_stationary(self) -> list[arb]:
        """ES¹ and Eξ¹."""
        gains = (_weighted(self._delay(totals)) for totals in (self.time, self.hazard))
        return quasi_stationary_means(self.chain.stopped.over(self.numbers), *gains)

    @cached_property
    def from_repair(self) -> list[arb]:
        """ES″ and Eξ″. In balance, repairs bring into the up states what the moves out of them take away."""

        def outflow(f: ByState) -> Gain:
            drift = {i: sum(rate * (f[j] - f[i]) for j, rate in row.items()) for i, row in self.rates.items()}
            return _weighted({i: self.alpha[i] * f[i] - drift[i] for i in f})

        gains = (outflow(self._delay(totals)) for totals in (self.time, self.hazard))
        *totals, frequency = self._flows(*gains)
        return [total / frequency for total in totals]

    def _flows(self, *gains: Gain) -> list[arb]:
        solver = self.chain.running.over(self.numbers)
        flows = long_run(solver, *gains, _weighted(self.alpha))
        if not flows[-1].overlaps(failure_frequency(solver)):
            raise _Fails("the system can fail again at the instant when it comes back up")
        return flows

    @cached_property
    def constants(self) -> ByState:
        a, others, given = self.a, self.chain.others, self.given_delta()
        delta = _largest(self.time, others) if given is None else self.numbers.convert(given)
        if self.cheap:  # (5.22) to (5.25)
            leaving = {i: sum(row.values()) for i, row in self.rates.items()}
            epsilon = delta * _largest(self.alpha, others)
            epsilon0 = self.alpha[a] / leaving[a] + epsilon
            delta0, beta = (
                (1 + sum(rate / out[j] for j, rate in self.rates[a].items())) / out[a]
                for out in (leaving, {i: leaving[i] + self.alpha[i] for i in leaving})
            )
        else:
            epsilon, epsilon0 = _largest(self.hazard, others), self.hazard[a]
            delta0, beta = self.time[a], self.mean_cycle
        return {"epsilon": epsilon, "delta": delta, "epsilon_0": epsilon0, "delta_0": delta0, "beta": beta}

    @cached_property
    def vesely(self) -> arb:
        up, frequency = self._flows(_weighted(dict.fromkeys(self.rates, arb(1))))
        return frequency / up

    def taboo_error(self) -> arb:
        square = self._until_start({i: 2 * self.alpha[i] * self.hazard[i] for i in self.rates})[self.a]
        c = square / (2 * self.hazard[self.a])
        if not c < 1:
            if c.is_finite() and (c >= 1 or flint.ctx.prec > 1000):
                raise _Fails(f"c = Eξ²/(2Eξ) is {c.str(4, radius=False)}, and must be below 1")
            return arb.nan()
        return (self.hazard[self.a] * self.from_quasi_stationary[0] / self.time[self.a] + c) / (1 - c)

    def vesely_error(self) -> arb:
        (time2, hazard2), (time1, hazard1) = self.from_repair, self.from_quasi_stationary
        return hazard2.exp() * (hazard1.max(hazard2) + time1.max(time2) * self.hazard[self.a] / self.mean_cycle)

    def _ceiling(self, delayed: arb) -> arb:
        return -delayed.exp() * (-self.hazard[self.a]).expm1() / self.mean_cycle

    def rate_ceiling(self) -> arb:
        return self._ceiling(self.from_quasi_stationary[1])

    def vesely_ceiling(self) -> arb:
        return self._ceiling(self.from_repair[1])

    def rho(self) -> arb:
        c, _ = self.constants, self.vesely  # the second only checks the conditions
        return c["epsilon"].exp() * (c["epsilon"] + c["delta"] * c["epsilon_0"] / c["beta"])

    def lower(self) -> arb:
        return self.vesely / (1 + self.rho())

    def upper(self) -> arb:
        return self.vesely * (1 + self.rho())

    def ceiling(self) -> arb:
        c, _ = self.constants, self.vesely
        return -c["epsilon"].exp() * (-c["epsilon_0"]).expm1() / c["beta"]

    def taboo_ceiling(self) -> arb:
        return self.constants["epsilon_0"] / self.constants["delta_0"]


def _largest(values: ByState, states: list[str]) -> arb:
    return reduce(arb.max, (values[state] for state in states))


def _weighted(amounts: ByState) -> Gain:
    def gain(row: Row, at: Reading) -> arb:
        return at.numbers.sum(amounts[state] * time for state, time in row.times(at).items() if state in amounts)

    return gain


_TABOO = "an irreducible Markov chain on the up states"
_BOTH = "Markov chains that are irreducible with and without the down states"
_STATEMENTS = {
    "taboo_error": ("(5.7)", "taboo_rate/failure_rate - 1", "<=", _TABOO + " with Eξ² < 2Eξ"),
    "vesely_error": ("Proposition 5.2", "|vesely_rate/failure_rate - 1|", "<=", _BOTH),
    "rate_ceiling": ("Proposition 5.2", "failure_rate", "<=", _TABOO),
    "vesely_ceiling": ("Proposition 5.2", "vesely_rate", "<=", _BOTH),
    "rho": ("Corollary 5.4", "|vesely_rate/failure_rate - 1|", "<=", _BOTH),
    "lower": ("Corollary 5.4", "failure_rate", ">=", _BOTH),
    "upper": ("Corollary 5.4", "failure_rate", "<=", _BOTH),
    "ceiling": ("Corollary 5.4", "max(failure_rate, vesely_rate)", "<=", _BOTH),
    "taboo_ceiling": ("Corollary 5.4", "taboo_rate", "<=", _TABOO),
}


def bounds_of(model: Model, cheap: bool, test_function: TestFunction | None, digits: int) -> RateBounds:
    """Every bound, for a model with no symbols left."""
    chains: list[_Chain] = []
    known: dict[int, _Means] = {}

    def delta() -> sympy.Expr | None:
        return None if test_function is None else chains[0].verified_maximum(test_function)

    def enclosed(compute: Callable[[_Means], arb]) -> Enclosure:
        chains[:] = chains or [_Chain(model)]

        def ball() -> arb:
            return compute(known.setdefault(flint.ctx.prec, _Means(chains[0], cheap, delta)))

        return from_ball(refine(ball, digits), digits, "certified")

    bounds = {}
    for name, statement in _STATEMENTS.items():
        try:
            bounds[name] = Bound(*statement, enclosed(getattr(_Means, name)))
        except (_Fails, UndefinedError) as failure:
            bounds[name] = Bound(*statement, None, str(failure))
    names = list(next(iter(known.values())).constants) if bounds["taboo_ceiling"].value else []
    return RateBounds(bounds, {key: enclosed(lambda means, key=key: means.constants[key]) for key in names})  # type: ignore[misc]
