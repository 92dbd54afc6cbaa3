"""The simulator owes nothing to the engines, so the two check each other."""

import math

import pytest

import symregen as sr

COSTS = {"c": {"time": {"down": 3, "0": -1}, "entry": {"1": 2, "down": 5}}}
PAIR = sr.Standby(spares=1, rate="1/2", repair="Deterministic(1)", rewards=COSTS)
MEASURES = [
    *(f"{name}(3)" for name in ("reliability", "unreliability", "hazard", "point_availability")),
    *(f"{name}(3)" for name in ("point_unavailability", "interval_availability", "mean_residual_life")),
    *("point_probability(1, 3)", "expected_visits(1, 3)", "point_reward(c, 3)", "accumulated_reward(c, 3)"),
    *("discounted_reward(c, 0.3)", "reward_variance(c)", "interval_reliability(3, 1.5)"),
    *("lifetime_quantile(0.1)", "lifetime_quantile(0.99)", "good_cycle_distribution(2)", "bad_cycle_distribution(2)"),
]


@pytest.mark.parametrize("measure", MEASURES)
def test_the_interval_is_narrow_and_holds_the_value(measure):
    estimate = sr.simulate(PAIR, measure, cycles=40_000, seed=1, level=0.999)
    assert sr.analyze(PAIR)[measure].evaluate(digits=6) in estimate
    assert estimate.high - estimate.low < 0.2 * abs(estimate.value)


@pytest.mark.parametrize("measure", ["unreliability(2)", "interval_reliability(1, 1)", "lifetime_quantile(0.5)"])
def test_a_start_that_may_be_down(measure):
    moves = [("ok", "out", 1), ("out", "ok", 2)]
    model = sr.States(start={"ok": 0.75, "out": 0.25}, down="out", transitions=moves)
    assert sr.analyze(model)[measure].evaluate() in sr.simulate(model, measure, cycles=20_000, seed=1, level=0.999)


def test_what_happens_at_exactly_t_counts():
    moves = [{"from": "on", "to": "on", "clock": "tick"}]
    ticks = sr.States(start="on", transitions=moves, clocks={"tick": "Deterministic(0.1)"})
    assert float(sr.simulate(ticks, "expected_visits(on, t)", {"t": 0.3}, cycles=100).value) == pytest.approx(3)


def test_a_rare_event_is_not_passed_off_as_known():
    with pytest.warns(sr.SymregenWarning, match="too few"):
        assert sr.simulate(PAIR, "unreliability(1e-4)", cycles=1000, seed=1).caution


@pytest.mark.parametrize("measure", ["point_unavailability(3)", "hazard(2.5)", "reward_variance(c)"])
def test_times_are_drawn_from_their_transforms(measure):
    kernel = {(0, 1): "(1 - exp(-2*s))/(2*s)", (1, 0): "exp(-s - 1)", (1, 2): "(1 - exp(-s - 1))/(s + 1)"}
    model = sr.SemiMarkov(start=0, down=2, kernel=kernel | {(2, 0): "(1 + s)^(-3/2)"}, rewards=COSTS)
    estimate = sr.simulate(model, measure, cycles=60_000, seed=1, level=0.999)
    assert sr.analyze(model)[measure].evaluate(digits=6) in estimate
    assert estimate.high - estimate.low < 0.3 * estimate.value


def test_what_is_no_transform_of_a_time_is_refused():
    model = sr.SemiMarkov(start="ok", down="out", kernel={("ok", "out"): "1/(s^2 + s + 1)"})
    with pytest.raises(sr.InputError, match="not the transform of a time"):
        sr.simulate(model, "reliability(1)")


def test_the_hazard_of_clocks_that_age():
    model = sr.Components(components={"A": {"life": "Weibull(2, 1)", "count": 2}}, fails="atleast(2, A)")
    failed = 1 - math.exp(-1)
    truth = 2 * failed * 2 * math.exp(-1) / (1 - failed**2)
    assert truth in sr.simulate(model, "hazard(1)", seed=1, level=0.999)


def test_the_hazard_where_a_fixed_time_leads_down():
    moves = [("ok", "worn", 0.5), {"from": "worn", "to": "out", "clock": "grace"}]
    model = sr.States(start="ok", down="out", transitions=moves, clocks={"grace": "Deterministic(1)"})
    assert 0.5 in sr.simulate(model, "hazard(2)", seed=1, level=0.999)
    with pytest.raises(sr.UndefinedError, match="exactly time 1"):
        sr.simulate(sr.States(start="worn", down="out", transitions=moves, clocks=model.clocks), "hazard(1)")


def test_a_variance_with_no_regeneration_point():
    """The times failed of two units add their variances, each (Var L · E²R + Var R · E²L)/E³(L + R)."""
    unit, costs = ("Gamma(3/2, 1/2)", "Uniform(0, 2)"), {"c": {"time": {"A": 1, "B": 1}}}
    model = sr.Components(components={"A": unit, "B": unit}, fails="A and B", rewards=costs)
    estimate = sr.simulate(model, "reward_variance(c)", seed=1, level=0.999)
    assert 2 * (6 + 9 / 3) / 4**3 in estimate
    assert estimate.high - estimate.low < 0.3 * estimate.value


def test_a_quantile_that_is_millions_of_cycles_away():
    model = sr.Standby(spares=2, rate="1e-4", repair="Deterministic(1)")
    estimate = sr.simulate(model, "lifetime_quantile(0.1)", cycles=20_000, seed=1, level=0.999)
    assert sr.analyze(model).lifetime_quantile(0.1).evaluate(digits=4) in estimate
    assert estimate.high < 1.3 * estimate.low


def test_a_quantile_at_the_chance_of_starting_down():
    model = sr.States(
        start={"ok": 0.9, "out": 0.1},
        down="out",
        clocks={"life": "Weibull(2, 1)"},
        transitions=[{"from": "ok", "to": "out", "clock": "life"}],
    )
    assert sr.analyze(model).lifetime_quantile(0.1).evaluate() == 0
