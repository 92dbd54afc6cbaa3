"""Bounds for laws on no coarse grid, and refusals of what paths cannot reach."""

from functools import partial

import mpmath
import pytest

import symregen as sr
from symregen.engines.rare_events import bounds
from symregen.engines.rare_events.engine import RareEventEngine, solved_by
from symregen.numerics.balls import Balls
from symregen.numerics.enclosure import to_ball
from symregen.numerics.precision import working_precision


def standby(spares, crews, repair, rate):
    return sr.analyze(sr.Standby(spares=spares, crews=crews, rate=rate, repair=repair))


def at_least(k, *repairs, rate="1e-5"):
    parts = {f"c{i}": {"life": f"Exponential({rate})", "repair": law} for i, law in enumerate(repairs)}
    return sr.analyze(sr.Components(components=parts, fails=f"atleast({k}, {', '.join(parts)})"))


@pytest.mark.parametrize(
    ("laws", "means"),
    [
        (("Deterministic(7.3)", "Deterministic(168)"), ("7.3", "168")),
        (("Deterministic(24)", "Uniform(0.01, 0.03)"), ("24", "0.02")),
        (("Observed([0, 1.7, 40])", "Shifted(Exponential(1/20), 0.3)"), ("13.9", "20.3")),
    ],
)
def test_the_paths_find_the_product_form_of_independent_parts(laws, means):
    found = RareEventEngine().number(at_least(2, *laws).unavailability.applied.question, 7)
    exact = mpmath.fprod(mean / (10**5 + mean) for mean in map(mpmath.mpf, means))
    assert found.status == "certified"
    assert abs(found.value / exact - 1) < 1e-8


@pytest.mark.parametrize("law", ["Uniform(0.3, 2.1)", "Observed([0.07, 1.9])", "Piecewise([0, 2.1], [x])"])
@pytest.mark.parametrize("measure", ["q", "lifetime_variance", "mdt"])
@pytest.mark.parametrize(("bits", "work"), [(8, 10**6), (30, 10**6), (40, 300)])
def test_coarse_and_unfinished_zones_hold_the_exact_value(monkeypatch, law, measure, bits, work):
    monkeypatch.setattr(bounds, "_MOST_REGIONS", 0)
    result = standby(2, 1, law, "0.2")[measure]
    method, exact = partial(bounds.BoundedTotals, bounds.Effort(bits, work)), result.enclose(digits=25)
    with working_precision(200):
        assert solved_by(method, result.applied.question, Balls()).contains(to_ball(exact))


@pytest.mark.parametrize("law", ["Observed([0, 1, 1, 3])", "Uniform(1, 2)"])
def test_zones_agree_with_the_grid(monkeypatch, law):
    on_the_grid = standby(3, 3, law, "1e-4").mttf.evaluate(digits=8)
    monkeypatch.setattr(bounds, "_MOST_REGIONS", 0)
    on_zones = standby(3, 3, law, "1e-4").mttf.enclose(digits=5)
    assert on_zones.status == "certified"
    assert abs(on_zones.value / on_the_grid - 1) < 1e-5


def test_a_long_queue_is_refused():
    with pytest.raises(sr.LimitError, match=r"^the number of moves back"):
        standby(200, 2, "Deterministic(1)", "0.1").q.evaluate()


def test_a_mean_that_is_an_integral_is_not_infinite():
    # The density 2/(1 + x)^3 has the mean 1, so the weights are 1, 1/10 and 1/200.
    assert abs(standby(1, 2, "Density(1/(1 + x)^3)", "0.1").unavailability.evaluate(digits=8) * 221 - 1) < 1e-8


def test_a_series_that_needs_an_infinite_moment_is_refused():
    with pytest.raises(sr.UnsupportedError, match="moment"):
        standby(3, 2, "Density(1/(1 + x)^3)", "lambda").q.series("lambda", terms=2)


def test_p0_of_a_law_whose_moments_are_integrals():
    # The density 4/(1 + x)^5 has the mean 1/3.
    assert abs(standby(2, 2, "Density(1/(1 + x)^5)", 1).p0.evaluate(digits=8) * 18 - 1) < 1e-8


def test_a_series_in_time_under_two_fixed_repairs():
    # 2λ³ ∫∫ (10 - x - y) over y < 1, x + y < 2, and over x + y < 1.
    moves = [("0", "a", "lambda"), ("0", "b", "2*lambda"), ("a", "ab", "2*lambda"), ("b", "ab", "lambda")]
    fired = [("a", "0", "a"), ("b", "0", "b"), ("ab", "b", "a"), ("ab", "a", "b")]
    moves += [("ab", "out", "lambda"), *({"from": i, "to": j, "clock": clock} for i, j, clock in fired)]
    model = sr.States(
        start="0", down="out", clocks={"a": "Deterministic(1)", "b": "Deterministic(2)"}, transitions=moves
    )
    assert str(sr.analyze(model).unreliability(10).series("lambda", terms=1)) == "107*lambda**3/3"
