"""Maintained units at a time t, against their renewal equations."""

import math

import pytest
from scipy.integrate import quad

import symregen as sr


def model(moves, **clocks):
    moves = [{"from": a, "to": b, **(how if isinstance(how, dict) else {"clock": how})} for a, b, how in moves]
    return sr.analyze(sr.States(start="new", down="out", transitions=moves, clocks=clocks))


def delay_time(onset):
    moves = [("new", "worn", "onset"), ("new", "new", "test"), ("worn", "new", "test"), ("worn", "out", "delay")]
    return model(moves, onset=onset, delay="Weibull(2, 2)", test="Deterministic(3)")


def failing(density, start, end):
    """The chance of a defect after `start`, and of its failure by `end`."""
    return quad(lambda u: density(u) * -math.expm1(-(((end - u) / 2) ** 2)), start, end)[0]


def test_delay_time_with_a_constant_rate_of_defects():
    def survival(t):
        return 1 - failing(lambda u: math.exp(-u / 10) / 10, 0, t)

    found = delay_time("Exponential(1/10)").reliability(10).evaluate(digits=9)
    assert found == pytest.approx(survival(3) ** 3 * survival(1), rel=1e-8)


def test_delay_time_with_defects_that_come_with_age():
    def density(u):
        return u / 50 * math.exp(-((u / 10) ** 2))

    renewed = 1 - math.exp(-0.09) - failing(density, 0, 3)
    truth = failing(density, 0, 3) + failing(density, 3, 5) + renewed * failing(density, 0, 2)
    assert delay_time("Weibull(2, 10)").unreliability(5).evaluate(digits=7) == pytest.approx(truth, rel=1e-6)


def test_an_interval_after_a_thousand_inspections():
    def tail(t):
        return math.exp(-((t / 300) ** 2))

    renewals = [1.0]
    for n in range(1, 1001):
        renewals.append(sum(r * (tail(n - k - 1) - tail(n - k)) for k, r in enumerate(renewals)))
    moves = [("new", "out", "life"), ("new", "new", "test"), ("out", "new", "test")]
    unit = model(moves, life="Weibull(2, 300)", test="Deterministic(1)")
    truth = sum(r * tail(1020.5 - k) for k, r in enumerate(renewals))
    assert unit.interval_reliability(1000.5, 20).evaluate(digits=8) == pytest.approx(truth, rel=1e-8)


def test_an_interval_across_a_block_replacement():
    """Half a unit of time after a replacement, a unit that is up has not failed, as a repair takes longer."""
    block = {"clock": "block", "restart": ["life"]}
    moves = [("new", "out", "life"), ("out", "new", "repair"), ("new", "new", block), ("out", "new", "block")]
    unit = model(moves, life="Weibull(2, 2)", repair="Deterministic(0.7)", block="Deterministic(3)")
    assert unit.interval_reliability(300.5, 3.5).evaluate(digits=7) == pytest.approx(math.exp(-9 / 4 - 1 / 4), rel=1e-6)
