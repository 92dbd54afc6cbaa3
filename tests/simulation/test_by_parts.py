"""Large trees drawn part by part, against their exact measures."""

from functools import partial
from math import exp

import pytest
from scipy.integrate import dblquad

import symregen as sr
from symregen.models.trees import decomposition


def plant(pump):
    """Three of five trains must fail, each by its valve, its flaw, or both of its pumps."""
    gates, events = {"T": ["atleast", 3, *(f"train {i}" for i in range(5))]}, {}
    for i in range(5):
        gates[f"train {i}"] = ["or", f"valve {i}", f"flaw {i}", f"pumps {i}"]
        gates[f"pumps {i}"] = ["and" if "repair" in pump else "spare", f"duty {i}", f"standby {i}"]
        events |= {
            f"valve {i}": "Weibull(2, 4)",
            f"flaw {i}": {"probability": 0.1},
            f"duty {i}": pump,
            f"standby {i}": pump,
        }
    return sr.FaultTree(top="T", gates=gates, events=events)


@pytest.mark.parametrize("measure", ["mttf", "unreliability(1)", "point_availability(2)"])
def test_parts_that_are_never_repaired(measure):
    model = plant({"life": "Exponential(1)", "dormancy": 0.5})
    assert sr.analyze(model)[measure].evaluate(digits=6) in sr.simulate(
        model, measure, cycles=20_000, seed=1, level=0.999
    )


def test_repaired_parts():
    model, measure = plant({"life": "Exponential(1)", "repair": "Exponential(2)"}), "point_unavailability(1)"
    assert sr.analyze(model)[measure].evaluate() in sr.simulate(model, measure, cycles=20_000, seed=1, level=0.999)


def test_a_module_with_too_many_states_is_refused_and_can_be_simulated(monkeypatch):
    monkeypatch.setattr(decomposition, "dynamic_chain", partial(decomposition.dynamic_chain, most_work=10))
    gates = {"top": ["pand", "alarm", "pumps"], "pumps": ["spare", "duty", "spare"]}
    events = {"alarm": "Exponential(1)", "duty": "Weibull(2, 1)", "spare": {"life": "Weibull(2, 1)", "dormancy": 0}}
    tree = sr.FaultTree(top="top", gates=gates, events=events)
    with pytest.raises(sr.LimitError, match="use simulate"):
        sr.analyze(tree).unreliability(2).evaluate()
    chance, _ = dblquad(lambda y, x: 4 * x * y * exp(-x * x - y * y) * (1 - exp(-x - y)), 0, 2, 0, lambda x: 2 - x)
    estimate = sr.simulate(tree, "unreliability(2)", cycles=40_000, seed=1, level=0.9999)
    assert estimate.low < chance < estimate.high < 1.05 * estimate.low
