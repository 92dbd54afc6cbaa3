"""The first failure where a tested unit backs up one whose repair is not phase-type."""

import math

import pytest

import symregen as sr
from symregen.engines.proof_tests.chain.fitted_phases import FittedScheduleEngine

A, B, PERIOD = 0.3, 0.2, 4


def backed_up(repair):
    units = {"main": (f"Exponential({A})", repair), "spare": {"life": f"Exponential({B})", "test": PERIOD}}
    return sr.analyze(sr.Components(components=units, fails="main and spare"))


def by_small_steps(end, n):
    """R(end) and its integral, for a repair of length 1, by the trapezoidal rule on the delay equations."""
    h, both, alone, repair, area, flows = 1 / n, 1.0, 0.0, 0.0, 0.0, []
    for step in range(end * n):
        back = A * math.exp(-B) * flows[step - n] if step >= n else 0.0
        before = both + alone + repair
        mean = (both + back * h / 2) / (1 + (A + B) * h / 2)
        flows.append(mean)
        both = 2 * mean - both
        alone = (alone * (1 - A * h / 2) + B * mean * h) / (1 + A * h / 2)
        repair = (repair * (1 - B * h / 2) + (A * mean - back) * h) / (1 + B * h / 2)
        area += (before + both + alone + repair) * h / 2
        if (step + 1) % (PERIOD * n) == 0:
            both, alone = both + alone, 0.0
    return both + alone + repair, area


def extrapolated(end, which):
    return (4 * by_small_steps(end, 80)[which] - by_small_steps(end, 40)[which]) / 3


def test_a_fixed_repair_agrees_with_the_delay_equations():
    a = backed_up("Deterministic(1)")
    assert a.reliability(11).evaluate(digits=7) == pytest.approx(extrapolated(11, 0), 1e-7)
    assert a.mttf.evaluate(digits=7) == pytest.approx(extrapolated(300, 1), 1e-7)


def test_a_curved_repair_agrees_with_the_chain_of_the_same_law_in_phases():
    found, truth = backed_up("Density(x*exp(-3*x))"), backed_up("Erlang(2, 3)")
    assert abs(found.mttf.evaluate(digits=8) / truth.mttf.evaluate() - 1) < 1e-8
    assert abs(found.hazard(9).evaluate(digits=7) / truth.hazard(9).evaluate() - 1) < 1e-7


def test_fits_near_a_kink_state_their_whole_error():
    units = {"main": ("Exponential(0.034)", "Observed([1, 4])"), "spare": {"life": "Exponential(0.0019)", "test": 100}}
    found = sr.analyze(sr.Components(components=units, fails="main and spare")).hazard(104.372).enclose(digits=3)
    assert abs(found.value - 3.89446409e-4) < found.error  # from the delay equations, by Taylor series on each hour


def test_no_fit_is_trusted_with_a_hazard_that_jumps():
    units = {"main": ("Exponential(1)", "Exponential(9)"), "spare": {"life": "Uniform(1, 3)", "test": 1}}
    hazard = sr.analyze(sr.Components(components=units, fails="main and spare")).hazard(10)
    assert "jumps" in FittedScheduleEngine().objection(hazard.applied.question, "number")
