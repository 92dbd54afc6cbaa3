"""A continuous-time chain with numbered states, as other tools' files describe one."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from .. import limits
from ..algebra.values import expression, nonnegative
from ..errors import InputError, UnsupportedError, located, unknown
from ..models.checks import names
from ..models.states import States, Transition


def require_continuous(kind: str) -> None:
    if kind.lower() != "ctmc":
        raise UnsupportedError(
            f"it is a {kind.upper()}; only continuous-time chains without choices (CTMC) can be read"
        )


def require_few_states(count: int) -> None:
    limits.require(count, limits.STATES, "the number of states")


@dataclass
class Chain:
    """Rates and amounts are text. `earned` is keyed by (from, to), where a `to` of None means any."""

    moves: list[tuple[str, str, str]] = field(default_factory=list)
    labels: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    timed: dict[str, dict[str, str]] = field(default_factory=lambda: defaultdict(dict))
    earned: dict[tuple[str, str | None], dict[str, str]] = field(default_factory=lambda: defaultdict(dict))

    def model(self, name: str, start: Any, down: Any, up: Any) -> States:
        initial = self.labels.get("init", []) if start is None else [str(start)]
        states = dict.fromkeys(state for move in self.moves for state in move[:2])
        require_few_states(len(states))
        if len(initial) != 1:
            marks = f"marks {len(initial)} initial states" if initial else "does not say where the system starts"
            raise InputError(f"it {marks}; choose one state with start (--start)")
        stuck = set(self.labels.get("deadlock", ()))  # their self-loops are the other tool's padding
        transitions = []
        for source, target, rate in self.moves:
            earns = self.earned.get((source, None), {}) | self.earned.get((source, target), {})
            with located(f"the move from '{source}' to '{target}'"):
                weight = nonnegative("0" if source == target and source in stuck else rate, "the rate")
                amounts = tuple((reward, expression(amount)) for reward, amount in earns.items())
            transitions.append(Transition(source, target, weight, earns=amounts))
        marked = [*initial, *(state for members in self.labels.values() for state in members)]
        for state in dict.fromkeys([*marked, *(state for amounts in self.timed.values() for state in amounts)]):
            if state not in states and start is None:
                states[state] = None
                transitions.append(Transition(state, state, expression(0)))
        model = States(
            name=name,
            start=initial[0],
            down=self._down(states, down, up),
            transitions=transitions,
            labels=dict(self.labels),
            rewards={reward: {"time": amounts} for reward, amounts in self.timed.items()},
        )
        model._warn_of_slips(dead_ends=not self.labels)  # only a table, which has no labels, is typed by hand
        return model

    def _down(self, states: dict[str, None], down: Any, up: Any) -> list[str] | None:
        if down is not None and up is not None:
            raise InputError("give down or up, not both")
        given = up if down is None else down
        if given is None:
            return None
        chosen = set()
        for item in names(given):
            whole = item in self.labels or item in states
            for name in [item] if whole else map(str.strip, item.split(",")):
                if name not in self.labels and name not in states:
                    raise unknown("label or state", name, [*self.labels, *states])
                chosen.update(self.labels.get(name, [name]))
        return [state for state in states if (state in chosen) == (up is None)]
