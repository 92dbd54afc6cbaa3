"""Maintained units at a time t, against their renewal equations."""

import math

import mpmath
import numpy as np
import pytest
from scipy import signal, stats
from scipy.integrate import quad

import symregen as sr
from symregen.laws.renewal import parted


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


def test_residual_life_under_delay_time():
    unit = delay_time("Weibull(2, 10)")
    lived = 2 - quad(lambda t: failing(lambda u: u / 50 * math.exp(-((u / 10) ** 2)), 0, t), 0, 2)[0]
    truth = (unit.mttf.evaluate(digits=7) - lived) / unit.reliability(2).evaluate(digits=7)
    assert unit.mean_residual_life(2).evaluate(digits=6) == pytest.approx(truth, rel=1e-6)


def availability_under_age_replacement(t, steps):
    """The renewal equation by the trapezoidal rule, with so many steps in a unit of time."""
    life, times = stats.expon(scale=20), np.arange(round(t * steps) + 1) / steps
    young = np.heaviside(5 - times, 0.5) * np.heaviside(times, 0.5)
    repair = stats.gamma(3.5, scale=1 / 3).pdf(times)
    cycle = np.convolve(life.pdf(times) * young / steps, repair / repair.sum())[: len(times)]
    cycle[round(5.5 * steps)] += life.sf(5)
    return signal.lfilter([1], np.r_[1, -cycle[1:]], life.sf(times) * young)[-1]


def test_kinks_that_stay_sharp_are_set_apart(monkeypatch):
    rests, original = [], parted._SmoothRest
    monkeypatch.setattr(parted, "_SmoothRest", lambda *parts: rests.append(original(*parts)) or rests[-1])
    moves = [("new", "out", "life"), ("new", "off", "age"), ("out", "new", "repair"), ("off", "new", "change")]
    clocks = {"age": "Deterministic(5)", "change": "Deterministic(1/2)", "repair": "Gamma(7/2, 3)"}
    found = model(moves, life="Exponential(1/20)", **clocks).point_probability("new", 110.2).evaluate(digits=7)
    rough, fine = (availability_under_age_replacement(110.2, steps) for steps in (40, 80))
    assert rests
    assert found == pytest.approx((4 * fine - rough) / 3, rel=1e-7)


def test_a_unit_that_is_never_repaired_keeps_a_tiny_availability():
    found = model([("new", "out", "life")], life="Erlang(100, 100)").point_availability(60).evaluate(digits=5)
    assert found / mpmath.gammainc(100, 6000, regularized=True) == pytest.approx(1, rel=1e-5)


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
