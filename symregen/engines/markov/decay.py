"""The engine for the failure rate and the quasi-stationary law of a large Markov chain, as numbers."""

import heapq
from collections.abc import Iterator

import flint
import numpy as np
from flint import arb

from ...algebra.graphs import reachable, strong_components
from ...algebra.linear.elimination import EXIT
from ...errors import Declined, UnsupportedError
from ...formulas.formula import Formula
from ...kernel.system import System
from ...numerics.balls import Balls
from ...numerics.chains.decay import Bounds, narrowing
from ...numerics.chains.network import Network, column_key, without_instants
from ...numerics.chains.symmetry import lumped
from ...numerics.enclosure import Enclosure, enclose
from ...numerics.precision import working_precision
from ..interface import Engine, Form, Question
from ..quantities import OfDecay
from .chain import chain_of, in_balls, with_gains
from .functions import Process

_FEW_POINTS = 100  # up to this size elimination is as quick
_UNWANTED_BITS = 28  # of the working precision, which `refine` sets above its goal


class MarkovDecayEngine(Engine[OfDecay]):
    name = "Markov chain"
    method = "brackets it by inverse iteration on the chain's sparse equations"
    quantities = (OfDecay,)

    def deals_with(self, question: Question[OfDecay], form: Form) -> bool:
        if form != "number" or not super().deals_with(question, form) or question.system.starts_down:
            return False
        return (chain := chain_of(question.system, stopped=True)) is not None and chain.draw > _FEW_POINTS

    def objection(self, question: Question[OfDecay], form: Form) -> None:
        """It has none to what it deals with."""

    def formula(self, question: Question[OfDecay]) -> Formula:
        raise UnsupportedError("the Markov chain engine gives only numbers")

    def number(self, question: Question[OfDecay], digits: int) -> Enclosure:
        def value(numbers: Balls) -> arb:
            bits = flint.ctx.prec
            with working_precision(3 * bits // 2 + 64):  # each step of the iteration loses some
                decay = ChainDecay(question.system, bits - _UNWANTED_BITS)
                return question.quantity.compute(decay, *question.arguments)

        return enclose(value, Balls, digits)


class ChainDecay:
    """The `Decay` of a Markov chain that surely fails, to so many bits if the working precision allows."""

    def __init__(self, system: System, bits: int) -> None:
        self._system, self._process, self._bits = system, Process(system, stopped=True), bits

    def _up_points(self, earning: tuple[str, ...] = ()) -> tuple[Network, list[arb]]:
        """Those that take time, merged where they are alike. Time in these states is its gain."""
        process, chain = self._process, self._process.chain
        gain = chain.in_time(chain.within(earning) & ~process.ends)
        network, weights = with_gains(process.moves, chain.weights, [gain], sign=1)
        if not (network := lumped(network.reached_from(chain.draw))).is_surely_left():
            raise Declined("it may never fail")
        network, balls = without_instants(network, in_balls(weights))
        if network.size == 1:
            raise Declined("it fails at once")
        return network.renumbered(np.arange(1, network.size)), balls

    def rate(self) -> arb:
        network, weights = self._up_points()
        return self._slowest(network, weights, _classes(network))[0]

    def _slowest(self, network: Network, weights: list[arb], classes: list[list[int]]) -> tuple[arb, list[int] | None]:
        """The least rate of a class, and that class unless another may tie. Only the lowest bound is worked on."""
        rows = network.rows(weights)

        def bounds(points: list[int]) -> Iterator[Bounds]:
            inside = set(points)
            yield Bounds.around([sum((w for j, w in rows[i].items() if j not in inside), arb(0)) for i in points])
            if points[1:]:
                yield from narrowing(network.renumbered(points), weights)

        steps = list(map(bounds, classes))
        firsts = list(map(next, steps))
        lowest, high = sorted((first.low, n) for n, first in enumerate(firsts)), min(first.high for first in firsts)
        while (ball := Bounds(lowest[0][0], high).ball).rel_accuracy_bits() < self._bits:
            if (found := next(steps[n := lowest[0][1]], None)) is None:
                break
            heapq.heapreplace(lowest, (found.low, n))
            high = min(high, found.high)
        return ball, classes[lowest[0][1]] if all(low > high for low, _ in lowest[1:]) else None

    def probability(self, name: str) -> arb:
        network, weights = self._up_points(tuple(self._system.model.members(name)))
        shares = [row.get(column_key(0), arb(0)) for row in network.rows(weights)]
        classes = _classes(network := network.only(network.targets >= EXIT))
        points = self._slowest(network, weights, classes)[1] if classes[1:] else classes[0]
        if points is None or len(reachable(points, network.successors())) > len(points):
            raise Declined("its quasi-stationary law is not within one class of up states")
        shares = [shares[point] for point in points]
        ball, steps = Bounds.around(shares).ball, narrowing(network.renumbered(points), weights, shares)
        while ball.rel_accuracy_bits() < self._bits and (found := next(steps, None)) is not None:
            ball = found.ball
        return ball


def _classes(network: Network) -> list[list[int]]:
    """Each in the network's order, which is breadth first."""
    return list(map(sorted, strong_components(range(network.size), network.successors())))
