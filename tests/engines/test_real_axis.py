"""The reliability with several general repairs at once."""

import math

import pytest

import symregen as sr
from symregen.engines import choice
from symregen.engines.real_axis.engine import RealAxisEngine


def raid(rate, crews=None, repair="Deterministic(24)"):
    disk = {"count": 8, "life": f"Exponential({rate})", "repair": repair}
    return sr.analyze(sr.Components(components={"disk": disk}, fails="atleast(3, disk)", crews=crews))


def test_a_very_rare_loss_is_three_failures_within_one_rebuild():
    # At the time x the rate of loss is 168 λ³ min(x, d)².
    assert raid("1e-15").unreliability(720).evaluate(digits=10) * 1e45 == pytest.approx(168 * 24**2 * (720 - 16), 1e-9)
    assert raid("1e-15").hazard(720).evaluate(digits=10) * 1e45 == pytest.approx(168 * 24**2, 1e-9)
    assert raid("1e-15").unreliability(30).evaluate(digits=10) * 1e45 == pytest.approx(168 * 24**2 * (30 - 16), 1e-9)


def test_until_a_repair_can_end_the_failures_are_binomial():
    p = -math.expm1(-0.02)
    truth = sum(math.comb(8, k) * p**k * (1 - p) ** (8 - k) for k in range(3))
    assert raid("1e-3").reliability(20).evaluate(digits=10) == pytest.approx(truth, 1e-10)
    assert (raid("1e-3").reliability(0).evaluate(), raid("1e-3").hazard(0).evaluate()) == (1, 0)


@pytest.mark.parametrize(
    ("measure", "t"),
    [("unreliability", 3000), ("reliability", 2_000_000), ("hazard", 3000), ("mean_residual_life", 3000)],
)
def test_it_agrees_with_the_exact_kernel_of_one_crew(monkeypatch, measure, t):
    exact = getattr(raid("1e-3", crews=1), measure)(t).evaluate(digits=12)
    ours = [engine for engine in choice.ENGINES if isinstance(engine, RealAxisEngine)]
    monkeypatch.setattr(choice, "ENGINES", [*ours, *choice.ENGINES])
    assert "the real axis engine" in raid("1e-3", crews=1).reliability(t).explain()
    assert abs(getattr(raid("1e-3", crews=1), measure)(t).evaluate(digits=12) / exact - 1) < 1e-11


@pytest.mark.parametrize(("t", "digits"), [(30, 5), (500, 8)])
def test_a_curved_repair_agrees_with_the_chain_of_the_same_law_in_phases(t, digits):
    found = raid("2e-3", repair="Density(x*exp(-x/10))").unreliability(t)
    assert "the real axis engine" in found.explain()
    truth = raid("2e-3", repair="Erlang(2, 0.1)").unreliability(t).evaluate()
    assert abs(found.evaluate(digits=digits) / truth - 1) < 10.0**-digits


def test_repaired_units_that_age_agree_with_the_chain_of_the_same_law_in_phases():
    def mttf(life):
        pump = {"count": 2, "life": life, "repair": "Exponential(200)"}
        return sr.analyze(sr.Components(components={"pump": pump}, fails="atleast(2, pump)")).mttf

    assert abs(mttf("Density(x*exp(-x))").evaluate(digits=6) / mttf("Erlang(2, 1)").evaluate() - 1) < 1e-6


def test_the_failure_rate_is_the_limit_of_the_hazard():
    # With rare failures, 168 λ³ d².
    assert raid("1e-15").failure_rate.evaluate(digits=10) * 1e45 == pytest.approx(168 * 24**2, 1e-9)
    truth = raid("5e-3", repair="Erlang(2, 0.1)").failure_rate.evaluate()
    assert abs(raid("5e-3", repair="Density(x*exp(-x/10))").failure_rate.evaluate(digits=6) / truth - 1) < 1e-6


def test_the_hazard_of_a_long_queue_of_fixed_repairs_oscillates_unseen_and_is_refused():
    disk = {"count": 12, "life": "Exponential(0.4)", "repair": "Deterministic(1)"}
    a = sr.analyze(sr.Components(components={"disk": disk}, fails="atleast(10, disk)", crews=2))
    with pytest.raises(sr.UnsupportedError, match="at this load"):
        a.hazard(25).evaluate(digits=3)


def test_an_early_hazard_is_refused():
    with pytest.raises(sr.UnsupportedError, match="too few repairs"):
        raid("1e-5").hazard(30).evaluate()
