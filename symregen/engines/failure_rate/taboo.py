"""The taboo process: a model with its moves into down states removed, and their rate α as a reward."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import sympy

from ...algebra.graphs import reachable
from ...errors import UndefinedError, UnsupportedError, listing, located
from ...expressions.building import is_zero
from ...models import semi_markov
from ...models.base import Model
from ...models.semi_markov import SemiMarkov
from ...models.states import States, Transition
from ..regenerative.phases_as_states import absorption_chances, with_phases_as_states
from .hazards import END, mean_hazard, with_hazard_scaled

ALPHA = "alpha"


def taboo_of(model: Model) -> Model:
    """The taboo process of a model, with α as the reward `ALPHA`."""
    if isinstance(model, SemiMarkov):  # the one kind that has no states and clocks
        taboo: Model = _of_kernel(model)
    else:
        taboo = _DownMoveRemover(with_phases_as_states(model, stopped=True)).taboo()
    return taboo.copy_with(values=model.values, name=f"{model.name} (taboo process)".strip())


class _DownMoveRemover:
    """Removes from an unfolded model each move that leads down, at once or through states that take no time."""

    def __init__(self, model: States) -> None:
        for t in model.transitions:
            if t.keep and not model.clocks[t.keep[0]].is_exponential:
                raise UnsupportedError(f"there is no taboo process for minimal repairs of clock '{t.clock}'")
        self.model, self.clocks = model, dict(model.clocks)
        self.risk = dict.fromkeys(model.down or (), sympy.S.One) | absorption_chances(model, set(model.down or ()))
        self.alpha: dict[str, sympy.Expr] = {}
        self.silenced: dict[str, set[str]] = {}  # by state, the clocks that only lead down from it
        if self.risk.get(model.start) == 1:
            raise UndefinedError("the system fails at once, so it has no taboo process")

    def taboo(self) -> States:
        leaving = {state: list(self._kept(state)) for state in self.model.states if self.risk.get(state) != 1}
        states = reachable([self.model.start], lambda state: (t.target for t in leaving[state]))
        inside = set(states)
        labels = {label: [s for s in members if s in inside] for label, members in self.model.labels.items()}
        alpha = {state: rate for state, rate in self.alpha.items() if state in inside and rate != 0}
        transitions = self._with_hazards([t for state in states for t in leaving[state]], states)
        clocks = {t.clock: self.clocks[t.clock] for t in transitions if t.clock}
        return States(
            start=self.model.start,
            transitions=[t._replace(restart=tuple(c for c in t.restart if c in clocks)) for t in transitions],
            clocks=clocks,
            labels={label: members for label, members in labels.items() if members},
            rewards={ALPHA: {"time": alpha}},
        )

    def _lost(self, state: str, clock: str | None) -> sympy.Expr:
        """The rate, or the share of a clock's firings, that leads down."""
        own = (t for t in self.model.leaving[state] if t.clock == clock)
        return sympy.cancel(sympy.Add(*(t.weight * self.risk.get(t.target, 0) for t in own)))

    def _kept(self, state: str) -> Iterator[Transition]:
        leaving = self.model.leaving[state]
        lost = {clock: self._lost(state, clock) for clock in dict.fromkeys(t.clock for t in leaving)}
        if state in self.risk:  # it takes no time, so its clocks never fire
            lost = dict.fromkeys(lost, sympy.S.Zero) | {None: self.risk[state]}
        else:
            self.alpha[state] = lost.get(None, sympy.S.Zero)
        for clock, share in lost.items():
            if clock and share != 0:
                self._move_hazard_to_alpha(state, clock, share)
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

    def _move_hazard_to_alpha(self, state: str, clock: str, share: sympy.Expr) -> None:
        """Move this share of a general clock's hazard into α (Proposition 2.5)."""
        law = self.model.clocks[clock]
        if law.atoms():
            raise UndefinedError(f"clock '{clock}' leads down and {law} has no density, so there is no taboo process")
        if share == 1:
            self.silenced.setdefault(state, set()).add(clock)
        elif all(is_zero(self._lost(other, clock) - share) for other in self._running(clock) - self.risk.keys()):
            self.clocks[clock] = with_hazard_scaled(law, 1 - share)
        else:
            raise _unavailable(clock, "the share of its firings that leads down depends on the state")

    def _running(self, clock: str) -> set[str]:
        return {t.source for t in self.model.transitions if t.clock == clock}

    def _keeps(self, t: Transition, clock: str) -> bool:
        """Whether the clock keeps its age across the transition."""
        ends = (self.model.leaving[state] for state in (t.source, t.target))
        return clock not in (t.clock, *t.restart) and all(any(own.clock == clock for own in end) for end in ends)

    def _with_hazards(self, transitions: list[Transition], states: list[str]) -> list[Transition]:
        """Each move that starts a clock which never fires now earns the hazard that it will gather while it runs."""
        silent = sorted({clock for state in states for clock in self.silenced.get(state, ())})
        transitions = [t for t in transitions if not (t.source in self.risk and self._is_silent(t, silent))]
        for clock in silent:
            hazard_from = cache(partial(self._hazard_of_run, clock, transitions))
            running = self._running(clock)
            if self.model.start in running:
                hazard_from(self.model.start)  # this run has to end too
            transitions = [
                t._replace(earns=((ALPHA, dict(t.earns).get(ALPHA, 0) + hazard_from(t.target)),))
                if t.target in running and not self._keeps(t, clock)
                else t
                for t in transitions
            ]
        return transitions

    def _is_silent(self, t: Transition, silent: list[str]) -> bool:
        """Whether its clock only leads down, from every state in which it runs for some time."""
        return t.clock in silent and all(
            t.clock in self.silenced.get(state, ()) for state in self._running(str(t.clock)) - self.risk.keys()
        )

    def _hazard_of_run(self, clock: str, transitions: list[Transition], first: str) -> sympy.Expr:
        """The mean cumulative hazard of a clock from its start in a state until the taboo process discards it."""

        def within(state: str) -> list[Transition]:
            return [t for t in transitions if t.source == state and not (t.clock and state in self.risk)]

        run = reachable([first], lambda state: (t.target for t in within(state) if self._keeps(t, clock)))
        timed, moves = [s for s in run if s not in self.risk], [t for state in run for t in within(state)]
        if not any(clock in self.silenced.get(state, ()) for state in timed):
            return sympy.S.Zero
        if not all(clock in self.silenced.get(state, ()) for state in timed):
            raise _unavailable(clock, "the share of its firings that leads down depends on the state")
        rivals = sorted({t.clock for t in moves if t.clock})
        onward = [t for t in moves if self._keeps(t, clock)]
        entries = [t for t in transitions if t.target == first and not self._keeps(t, clock)]
        if any(self._keeps(t, rival) != self._keeps(t, clock) for rival in rivals for t in (*onward, *entries)):
            raise _unavailable(clock, f"it does not start and stop together with {listing(rivals)}")
        names = {state: str(n) for n, state in enumerate(run)}
        chain = [
            Transition(names[t.source], names[t.target] if self._keeps(t, clock) else END, t.rate, None, t.prob)
            for t in moves
            if not t.clock
        ]
        with located(f"clock '{clock}', started in state '{first}'"):
            return mean_hazard(self.model.clocks[clock], chain, [self.clocks[rival] for rival in rivals])


def _unavailable(clock: str, reason: str) -> UnsupportedError:
    return UnsupportedError(
        f"clock '{clock}' leads down, and there is no taboo process for it here, as {reason};"
        " give it a phase-type law, or ask for failure_rate or vesely_rate"
    )


def _of_kernel(model: SemiMarkov) -> SemiMarkov:
    """Only a state with an exponential stay may lead down, since a transform does not give a hazard."""
    down, alpha = set(model.down or ()), {}
    rows, s = dict(model.rows), semi_markov.S
    states = reachable([model.start], lambda state: (to for to in rows[state] if to not in down))
    for state in states:
        if down.isdisjoint(rows[state]):
            continue
        stay = sympy.Add(*rows[state].values())
        total = sympy.cancel(s * stay / (1 - stay))
        rates = {to: sympy.cancel(entry * (s + total)) for to, entry in rows[state].items()}
        if any(rate.has(s) for rate in (total, *rates.values())):
            raise UnsupportedError(
                f"state '{state}' leads down after a stay that is not exponential, and its transforms do not give"
                " the hazard; write the model with states and clocks"
            )
        alpha[state] = sympy.Add(*(rate for to, rate in rates.items() if to in down))
        rows[state] = {to: rate / (s + total - alpha[state]) for to, rate in rates.items() if to not in down}
    kernel = {(state, to): entry for state in states for to, entry in (rows[state] or {state: 0}).items()}
    labels = {label: kept for label, members in model.labels.items() if (kept := [m for m in members if m in states])}
    arguments: dict[str, Any] = model.keywords({}) | {"kernel": kernel, "down": None}
    return SemiMarkov(**arguments, labels=labels, rewards={ALPHA: {"time": alpha}})
