"""The reliability with several general repairs at once."""

import math

import pytest
from flint import arb

import symregen as sr
from symregen.engines import choice
from symregen.engines.quantities import AtTime
from symregen.engines.real_axis.engine import RealAxisEngine
from symregen.engines.real_axis.slow_modes import require_no_slower_life
from symregen.numerics.laplace.rational import from_real_points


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


def by_clock(source, target):
    return {"from": source, "to": target, "clock": "c"}


def states(law, *transitions):
    return sr.States(start="a", down=["d"], clocks={"c": law}, transitions=list(transitions))


RING = [[str(i), str(i + 1), 1] for i in range(40)]
DELAYS = [by_clock(str(i), str(i + 1)) for i in range(7)]
UNSEEN = {
    "load that rises": (sr.Standby(rates=[0.01, 2, 2, 2, 2, 2], repair="Deterministic(1)"), 9.3),
    "run of delays": (states("Deterministic(1)", ["a", "0", 0.01], *DELAYS, by_clock("7", "d")), 10),
    "loop": (states("Deterministic(1)", ["a", "b", 0.01], by_clock("b", "e"), by_clock("e", "b"), ["e", "d", 1]), 20),
    "ring of rates": (states("Uniform(0, 1)", ["a", "0", 1], *RING, by_clock("40", "a"), ["40", "d", 0.01]), 400),
    "bump": (states("Density(exp(-x) + exp(-2*(x - 6)^2)/1000)", ["a", "b", 5], by_clock("b", "d")), 6),
}


@pytest.fixture
def forced(monkeypatch):
    """It is asked first, and no other engine takes over a measure at time t."""
    ours = [engine for engine in choice.ENGINES if isinstance(engine, RealAxisEngine)]
    others = [engine for engine in choice.ENGINES if not issubclass(engine.quantities[0], AtTime)]
    monkeypatch.setattr(choice, "ENGINES", [*ours, *(engine for engine in others if engine not in ours)])


@pytest.mark.parametrize("case", UNSEEN)
def test_kinks_and_oscillations_that_outlast_one_repair_are_refused(forced, case):
    model, t = UNSEEN[case]
    with pytest.raises(sr.UnsupportedError, match="too few repairs"):
        sr.analyze(model).hazard(t).evaluate(digits=4)


def test_the_error_allows_for_the_ripple_of_a_unit_that_is_mostly_under_repair(forced):
    parts = {"u": ("Exponential(3)", "Deterministic(1)"), "v": {"life": "Exponential(0.01)"}}
    with pytest.raises(sr.UnsupportedError, match="too few repairs"):
        sr.analyze(sr.Components(components=parts, fails="u and v")).hazard(16).evaluate(digits=4)


def test_a_rare_safe_state_is_all_of_a_late_reliability(forced):
    # About 3e-18, where the rest of the model leaves 7e-38.
    model = states(
        "Uniform(0, 1)", ["a", "b", 1], by_clock("b", "a"), ["b", "d", 1], ["a", "z", 1e-18], ["z", "a", 1e-3]
    )
    with pytest.raises(sr.PrecisionError):
        sr.analyze(model).reliability(300).evaluate(digits=4)


def test_a_rare_long_life_sets_the_limit_of_the_hazard():
    unit = {"count": 3, "life": "Mixture([1 - 1e-9, 1e-9], [Exponential(1), Exponential(1e-3)])"}
    model = sr.Components(components={"unit": unit | {"repair": "Gamma(1.5, 20)"}}, fails="atleast(3, unit)")
    with pytest.raises(sr.UnsupportedError, match="long tail"):
        require_no_slower_life(model, arb(0.01))
    require_no_slower_life(model, arb(1e-4))


def test_a_fit_with_no_pole_to_the_left_is_not_zero():
    found = from_real_points(lambda s: 1 / arb(s) ** 6, arb(1), arb(1e-6))  # t^5/5!
    assert abs(found * 120 - 1) < 1e-6
