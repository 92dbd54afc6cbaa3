"""A dynamic module of a fault tree followed failure by failure, in many copies at once, with no list of its states."""

import math

import numpy as np

from ..errors import UnsupportedError
from ..models.trees.chain import Start
from ..models.trees.residual import RESTRICTIONS, Kind, Node
from .horizons import JUST_AFTER
from .sampling import Array, number, sampler

_NOT_YET = np.iinfo(np.int32).max
_ENTRIES_AT_ONCE = 500_000


def module_failure_times(start: Start, t: float, rng: np.random.Generator, size: int) -> Array:
    """When the top event occurs in each copy, or infinity if that is after t.

    Failures at one instant come in a random order, and then in the opposite one, which must make no difference.
    """
    batch, times = 1 + _ENTRIES_AT_ONCE // len(start.tree.nodes), []
    for first in range(0, size, batch):
        seed, count = rng.integers(1 << 62), min(batch, size - first)
        copies = _Copies(start, np.random.default_rng(seed), count, 1)
        times.append(copies.failure_times(t))
        if copies.had_ties:
            again = _Copies(start, np.random.default_rng(seed), count, -1).failure_times(t)
            if not np.allclose(times[-1], again, rtol=1e-12, atol=0):
                raise _open_order(f"events under {start.places[start.tree.top]} fail at the same instant")
    return np.concatenate(times)


def _open_order(doubt: str) -> UnsupportedError:
    return UnsupportedError(f"the time of the top event depends on an order that the tree leaves open: {doubt}")


class _Copies:
    """Each array has a row for each node, or for each event, and a column for each copy that is still running."""

    def __init__(self, start: Start, rng: np.random.Generator, size: int, direction: int) -> None:
        rows = {own: row for row, own in enumerate(start.tree.nodes)}
        self._nodes = nodes = [
            node._replace(
                inputs=tuple(map(rows.__getitem__, node.inputs)), targets=tuple(rows[n] for n in node.targets)
            )
            for node in start.tree.nodes.values()
        ]
        self._top, self._places = rows[start.tree.top], [start.places.get(own, "") for own in rows]
        self._events = np.array([row for row, node in enumerate(nodes) if node.kind == Kind.EVENT])
        lives = [start.lives.values[nodes[row].value] for row in self._events]
        plain = {row for row, life in zip(self._events, lives, strict=True) if life.phases == 1}
        for row, node in enumerate(nodes):
            if node.kind in RESTRICTIONS and not plain.issuperset(node.inputs):
                raise UnsupportedError(
                    f"its module has too many states to list, and without them {self._places[row]} can be simulated"
                    " only over events with exponential lives"
                )
        self._speeds = np.array([[[number(life.active)] for life in lives], [[number(life.dormant)] for life in lives]])
        laws = [sampler(start.clocks[life.clock]) if life.clock else life.phases for life in lives]
        self._left = np.array(
            [rng.gamma(law, 1, size) if isinstance(law, int) else law.draw(rng, size) for law in laws]
        )
        self._ranks = direction * rng.random(self._left.shape)
        self._failed_at = np.full((len(nodes), size), _NOT_YET, np.int32)  # the number of the step
        self._is_dormant = np.array([np.full(size, node.is_dormant) for node in nodes])
        # For a spare gate, the place of the input in use; for a slot, whether it is taken; for a dependency, its coin.
        self._marks = np.zeros((len(nodes), size), np.int32)
        for row, node in enumerate(nodes):
            if node.kind == Kind.SPARE:
                self._marks[node.inputs[0]] = 1
            elif node.kind == Kind.DEPENDENCY:
                self._marks[row] = rng.random(size) < number(start.chances.values[node.value])
        self.had_ties = False

    def failure_times(self, t: float) -> Array:
        size = self._left.shape[1]
        times, running, now = np.full(size, math.inf), np.arange(size), np.zeros(size)
        for step in range(len(self._events) + 1):
            self._update_gates(step)
            is_down = self._failed_at[self._top] <= step
            times[running[is_down]] = now[is_down]
            now += self._fail_next(step + 1)
            if not (goes_on := ~is_down & (now <= t * JUST_AFTER) & (now < math.inf)).any():
                break
            running, now = running[goes_on], now[goes_on]
            self._left, self._ranks, self._failed_at, self._is_dormant, self._marks = (
                each.compress(goes_on, axis=1)
                for each in (self._left, self._ranks, self._failed_at, self._is_dormant, self._marks)
            )
        return times

    def _fail_next(self, step: int) -> Array:
        """Fail one event in each copy, and return the time that it took."""
        is_failed = self._failed_at < step
        is_barred, is_due = is_failed.copy(), np.zeros_like(is_failed)
        for row, (kind, _, inputs, targets, _) in enumerate(self._nodes):
            if kind == Kind.DEPENDENCY:
                is_due[list(targets)] |= is_failed[list(inputs)].all(axis=0) & (self._marks[row] == 1)
            elif kind == Kind.SEQ:
                is_barred[list(inputs[1:])] |= ~is_failed[list(inputs[:-1])]
            elif kind == Kind.MUTEX:
                is_barred[list(inputs)] |= is_failed[list(inputs)].any(axis=0)
        events = self._events
        speeds = np.where(self._is_dormant[events], self._speeds[1], self._speeds[0]) * ~is_barred[events]
        waits = np.where(speeds > 0, self._left / speeds, math.inf)
        waits[(is_due & ~is_barred)[events]] = -1  # dependants go before any life that ends at this instant
        wait = waits.min(axis=0)
        is_next = waits == wait
        self.had_ties |= bool(((is_next.sum(axis=0) > 1) & (wait < math.inf)).any())
        self._failed_at[events[np.where(is_next, self._ranks, 2).argmin(axis=0)], np.arange(wait.size)] = step
        self._left = np.maximum(self._left - speeds * wait.clip(0), 0)
        return np.asarray(wait.clip(0))

    def _update_gates(self, step: int) -> None:
        taken_before = self._marks.copy()
        for row, node in enumerate(self._nodes):
            if not Kind.VOTE <= node.kind <= Kind.SLOT:
                continue
            steps, is_working = self._failed_at[list(node.inputs)], self._failed_at[row] > step
            if node.kind == Kind.SPARE:
                fails = self._runs_out(row, node, steps <= step, taken_before)
            elif node.kind == Kind.PAND:
                fails = (steps[-1] <= step) & (np.diff(steps, axis=0) >= node.value).all(axis=0)
            elif node.kind == Kind.POR:
                fails = (steps[0] <= step) & (steps[1:] - steps[0] >= node.value).all(axis=0)
            else:
                fails = (steps <= step).sum(axis=0) >= (node.value if node.kind == Kind.VOTE else 1)
            self._failed_at[row, fails & is_working] = step
        while self._wake(step):
            pass

    def _runs_out(self, row: int, gate: Node, is_failed: Array, taken_before: Array) -> Array:
        used = self._marks[row]
        is_wanting = np.zeros(used.size, bool)
        for place, slot in enumerate(gate.inputs):
            could_take = is_wanting & ~is_failed[place]
            if (could_take & (self._marks[slot] > taken_before[slot])).any():
                raise _open_order(f"{self._places[row]} and another gate claim one spare at the same instant")
            takes = could_take & (self._marks[slot] == 0)
            used[takes], self._marks[slot, takes] = place, 1
            is_wanting = (is_wanting & ~takes) | ((used == place) & is_failed[place])
        return is_wanting

    def _wake(self, step: int) -> bool:
        """Wake what the active spare gates use, and return whether another such gate was among it."""
        woke_a_gate = False
        for row, node in enumerate(self._nodes):
            if node.kind == Kind.SPARE:
                is_active = ~self._is_dormant[row] & (self._failed_at[row] > step)
                for place, slot in enumerate(node.inputs):
                    for each in self._nodes[slot].targets:
                        wakes = is_active & (self._marks[row] == place) & self._is_dormant[each]
                        self._is_dormant[each] ^= wakes
                        woke_a_gate |= self._nodes[each].kind == Kind.SPARE and bool(wakes.any())
        return woke_a_gate
