"""The taboo process: a model with its moves into down states removed, and their rate α as a reward."""

from collections.abc import Iterator
from typing import Any

import sympy

from ..algebra.expressions import is_zero, parameter
from ..algebra.graphs import reachable
from ..errors import UndefinedError, UnsupportedError
from ..kernel.epochs import Epochs
from ..laws.base import Law, X
from ..laws.elementary import Gamma, Uniform
from ..laws.general import General
from ..laws.log_concave import LogNormal, Weibull
from ..models.base import Model
from ..models.semi_markov import S, SemiMarkov
from ..models.states import States, Transition
from .unfolded import landing, unfolded

ALPHA = "alpha"


def taboo_of(model: Model) -> Model:
    taboo = _of_kernel(model) if isinstance(model, SemiMarkov) else _Removal(unfolded(model, stopped=True)).taboo()
    taboo._set(name=f"{model.name} (taboo process)".strip(), values=dict(model.values))
    return taboo


class _Removal:
    """Removes from an unfolded model each move that leads down, at once or through states that take no time."""

    def __init__(self, model: States) -> None:
        self.model, self.clocks = model, dict(model.clocks)
        self.risk = dict.fromkeys(model.down or (), sympy.S.One) | landing(model, set(model.down or ()))
        self.alpha: dict[str, dict[str, sympy.Expr]] = {"time": {}, "entry": {}}
        if self.risk.get(model.start) == 1:
            raise UndefinedError("the system fails at once, so it has no taboo process")

    def taboo(self) -> States:
        leaving = {state: list(self._kept(state)) for state in self.model.states if self.risk.get(state) != 1}
        states = reachable([self.model.start], lambda state: (t.target for t in leaving[state]))
        inside = set(states)
        labels = {label: [s for s in members if s in inside] for label, members in self.model.labels.items()}
        alpha = {kind: {s: a for s, a in own.items() if s in inside and a != 0} for kind, own in self.alpha.items()}
        transitions = [t for state in states for t in leaving[state]]
        clocks = {t.clock: self.clocks[t.clock] for t in transitions if t.clock}
        return States(
            start=self.model.start,
            transitions=[t._replace(restart=tuple(c for c in t.restart if c in clocks)) for t in transitions],
            clocks=clocks,
            labels={label: members for label, members in labels.items() if members},
            rewards={ALPHA: alpha},
        )

    def _lost(self, state: str, clock: str | None) -> sympy.Expr:
        """The rate, or the share of a clock's firings, that leads down."""
        own = (t for t in self.model._leaving[state] if t.clock == clock)
        return sympy.cancel(sympy.Add(*(t.weight * self.risk.get(t.target, 0) for t in own)))

    def _kept(self, state: str) -> Iterator[Transition]:
        leaving = self.model._leaving[state]
        lost = {clock: self._lost(state, clock) for clock in dict.fromkeys(t.clock for t in leaving)}
        if state in self.risk:  # it takes no time, so its clocks never fire
            lost = dict.fromkeys(lost, sympy.S.Zero) | {None: self.risk[state]}
        else:
            self.alpha["time"][state] = lost.get(None, sympy.S.Zero)
        for clock, share in lost.items():
            if clock and share != 0:
                self._weaken(state, clock, share)
        for t in leaving:
            safe = 1 - self.risk.get(t.target, sympy.S.Zero)
            if t.clock and state in self.risk:
                yield t
            elif t.rate is not None and safe != 0:
                yield t._replace(rate=t.rate * safe)
            elif safe != 0:
                share = lost[t.clock]
                earns = ((ALPHA, share / (1 - share)),) if t.clock and share != 0 else ()
                yield t._replace(prob=t.prob * safe / (1 - share), earns=earns)

    def _weaken(self, state: str, clock: str, share: sympy.Expr) -> None:
        """Move this share of a general clock's hazard into α (Proposition 2.5)."""
        law = self.model.clocks[clock]
        if isinstance(law, Uniform) and law._width == 0:
            raise UndefinedError(f"clock '{clock}' leads down and {law} has no density, so there is no taboo process")
        running = {t.source for t in self.model.transitions if t.clock == clock} - self.risk.keys()
        alike = all(is_zero(self._lost(other, clock) - share) for other in running)
        if share != 1 and alike and isinstance(law, Weibull):
            self.clocks[clock] = Weibull(law._shape, law._scale / (1 - share) ** (1 / law._shape))
        elif share == 1 and (hazard := self._hazard_of_sojourn(state, clock, running)) is not None:
            self.alpha["entry"][state] = self.alpha["entry"].get(state, 0) + hazard
        else:
            raise UnsupportedError(
                f"in state '{state}' clock '{clock}' leads down, and the taboo process for its law {law} is not"
                " available here; give it a phase-type law, or ask for failure_rate or vesely_rate"
            )

    def _hazard_of_sojourn(self, state: str, clock: str, running: set[str]) -> sympy.Expr | None:
        """The mean cumulative hazard of a clock over one stay, if the stay starts with all clocks fresh."""
        law, leaving = self.model.clocks[clock], self.model._leaving[state]
        aged = ((where, clocks) for where, clocks in Epochs(self.model).all if clocks)
        if any(where == state or (where in running and clock in clocks) for where, clocks in aged):
            return None
        rate = sympy.Add(*(t.rate * (1 - self.risk.get(t.target, 0)) for t in leaving if t.rate is not None))
        rivals = {t.clock for t in leaving if t.clock and self._lost(state, t.clock) != 1}
        if rate == 0 and not rivals:
            raise UndefinedError(f"the taboo process never leaves state '{state}', so its age has no stationary law")
        if not isinstance(law, Weibull | Gamma | LogNormal | General) or len(rivals) + (rate != 0) > 1:
            return None
        if any(self._lost(state, rival) != 0 for rival in rivals):
            return None
        return _mean_hazard(law, self.model.clocks[rivals.pop()] if rivals else Gamma(1, rate))


def _mean_hazard(law: Law, stay: Law) -> sympy.Expr | None:
    """E H(stay), where H = -log of the law's tail."""
    if isinstance(law, Weibull) and isinstance(stay, Gamma | Uniform | Weibull | LogNormal):
        return stay._moment(law._shape) / law._scale**law._shape
    ((_, tail),) = law._tail_pieces()
    if isinstance(stay, Uniform) and stay._width == 0:
        return -sympy.log(tail.subs(X, stay.mean))
    if not stay._is_exponential:
        return None
    x = parameter("x") if "x" not in law._parameters() | stay._parameters() else X
    return sympy.Integral(-sympy.log(tail.subs(X, -stay.mean * sympy.log(x))), (x, 0, 1))


def _of_kernel(model: SemiMarkov) -> SemiMarkov:
    """Only a state with an exponential stay may lead down, since a transform does not give a hazard."""
    down, alpha = set(model.down or ()), {}
    rows: dict[str, dict[str, Any]] = {state: {} for state in model.states}
    for (source, target), entry in model._entries.items():
        if entry != 0:
            rows[source][target] = entry
    states = reachable([model.start], lambda state: (to for to in rows[state] if to not in down))
    for state in states:
        if down.isdisjoint(rows[state]):
            continue
        stay = sympy.Add(*rows[state].values())
        total = sympy.cancel(S * stay / (1 - stay))
        rates = {to: sympy.cancel(entry * (S + total)) for to, entry in rows[state].items()}
        if any(rate.has(S) for rate in (total, *rates.values())):
            raise UnsupportedError(
                f"state '{state}' leads down after a stay that is not exponential, and its transforms do not give"
                " the hazard; write the model with states and clocks"
            )
        alpha[state] = sympy.Add(*(rate for to, rate in rates.items() if to in down))
        rows[state] = {to: rate / (S + total - alpha[state]) for to, rate in rates.items() if to not in down}
    kernel = {(state, to): entry for state in states for to, entry in rows[state].items()}
    labels = {label: kept for label, members in model.labels.items() if (kept := [s for s in members if s in states])}
    arguments = model._keywords({}) | {"kernel": kernel, "down": None}
    return SemiMarkov(**arguments, labels=labels, rewards={ALPHA: {"time": alpha}})
