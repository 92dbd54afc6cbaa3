"""Entries and variances from each component's own functions, against the joint kernel and against simulation."""

import math

import pytest

import symregen as sr
from symregen.engines import choice
from symregen.engines.independent.earnings.engine import MovesOfPartsEngine
from symregen.engines.regenerative.engine import RegenerativeEngine

COSTS = {"c": {"time": {"down": 5, "A": 1}, "entry": {"down": 20, "all working": 3}}}
COPIES = {"life": "Exponential(0.3)", "repair": "Exponential(2)", "count": 2}
REPAIRED = {"A": ("Exponential(0.2)", "Deterministic(1)"), "B": COPIES}
TESTED = {"A": {"life": "Erlang(2, 0.5)", "test": 3}, "B": {"life": "Exponential(0.1)", "test": 2, "count": 2}}


def two_fail(components):
    return sr.Components(components=components, fails="atleast(2, A, B)", rewards=COSTS)


@pytest.mark.parametrize(
    ("components", "measure"),
    [
        (REPAIRED, "expected_visits(down, 4)"),
        (REPAIRED, "discounted_reward(c, 3)"),
        (REPAIRED, "reward_variance(c)"),
        (TESTED, "accumulated_reward(c, 12)"),
    ],
)
def test_where_there_is_a_joint_kernel_too(monkeypatch, components, measure):
    truth = sr.analyze(two_fail(components))[measure]
    assert "moves of parts" not in truth.explain()
    value = truth.evaluate(digits=10)
    monkeypatch.setattr(choice, "ENGINES", [MovesOfPartsEngine()])
    assert sr.analyze(two_fail(components))[measure].evaluate(digits=7) == pytest.approx(value, rel=1e-7)


def test_entries_at_tests_in_the_long_run(monkeypatch):
    by_parts = sr.analyze(two_fail(TESTED)).reward("c")
    assert "the product form engine" in by_parts.explain()
    value = by_parts.evaluate(digits=10)
    monkeypatch.setattr(choice, "ENGINES", [RegenerativeEngine()])
    assert sr.analyze(two_fail(TESTED)).reward("c").evaluate(digits=10) == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("measure", ["accumulated_reward(c, 3)", "reward_variance(c)"])
def test_repairs_that_overlap(measure):
    model = two_fail({"A": REPAIRED["A"], "B": {**COPIES, "repair": "Deterministic(0.5)"}})
    assert sr.analyze(model)[measure].evaluate(digits=4) in sr.simulate(model, measure, seed=1, level=0.999)


def test_each_failure_of_copies_that_are_never_repaired_is_one_entry():
    model = sr.Components(components={"A": {"life": "Weibull(2, 1)", "count": 5}}, fails="atleast(1, A)")
    assert sr.analyze(model).expected_visits("down", 1).evaluate(digits=8) == pytest.approx(5 * (1 - math.exp(-1)))


def test_a_part_that_may_be_failed_for_good_makes_the_variance_infinite():
    parts = {"A": {"probability": 0.1}, "B": {**COPIES, "repair": "Deterministic(1)"}}
    assert sr.analyze(two_fail(parts)).reward_variance("c").evaluate() == math.inf


def test_a_tree_is_up_between_two_tests_if_it_is_up_at_the_end():
    events = {"A": {"life": "Exponential(0.1)", "test": 3}, "B": {"life": "Exponential(0.2)", "test": 4}}
    tree = sr.FaultTree(top="T", gates={"T": ["and", "A", "B"]}, events=events)
    truth = 1 - math.expm1(-0.1 * 2.5) * math.expm1(-0.2 * 1.5)
    assert sr.analyze(tree).interval_reliability(4.5, 1).evaluate() == pytest.approx(truth, rel=1e-12)


def test_the_residual_life_of_a_tested_tree():
    """Once it has started up, only two failures among three sensors between tests bring it down."""
    relief, two, three = sr.example("relief"), 4e-6, 6e-6

    def survival(t):
        return 3 * math.exp(-two * t) - 2 * math.exp(-three * t)

    def time_up(t):
        return 2 * math.expm1(-three * t) / three - 3 * math.expm1(-two * t) / two

    life = time_up(4380) / (1 - survival(4380))
    found = sr.analyze(relief).mean_residual_life(1000).evaluate(digits=8)
    assert found == pytest.approx((life - time_up(1000)) / survival(1000), rel=1e-7)


def test_interval_reliability_names_its_remedy():
    model = two_fail({"A": REPAIRED["A"], "B": {**COPIES, "repair": "Deterministic(0.5)"}})
    with pytest.raises(sr.UnsupportedError, match=r"^repaired components that are not in series.*simulate it"):
        sr.analyze(model).interval_reliability(2, 1).evaluate()
    assert sr.simulate(model, "interval_reliability(2, 1)", cycles=2000, seed=1).low > 0
