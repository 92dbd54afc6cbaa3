"""Estimates from fitted tails, against proved bounds, phase-type twins and integrals done by hand."""

import re

import mpmath
import pytest
from flint import arb

import symregen as sr
from symregen.engines.rare_events import closing, estimates
from symregen.engines.rare_events.engine import FittedPathsEngine

ONE, TWO = "Deterministic(1)", "Deterministic(2)"


def at_least(k, *repairs, rate="1e-4", **others):
    parts = {f"c{i}": {"life": f"Exponential({i + 1}*{rate})", "repair": law} for i, law in enumerate(repairs)}
    return sr.analyze(sr.Components(components=parts, fails=f"atleast({k}, {', '.join(parts)})", **others))


def by_fits(result, digits):
    return FittedPathsEngine().number(result.applied.question, digits)


def assert_holds(found, truth):
    assert found.status == "estimated"
    assert abs(found.value - truth.value) <= found.error + truth.error


@pytest.mark.parametrize(
    ("measure", "exact_work"), [("q", 0), ("mdt", 2_000), ("lifetime_variance", 2_000), ("busy_period", 0)]
)
def test_fits_to_corners_hold_the_proved_value(monkeypatch, measure, exact_work):
    monkeypatch.setattr(estimates, "_WORK_OF_FIRST_LEVELS", exact_work)
    result = at_least(3, ONE, TWO, "Uniform(0, 2)", rate="1e-9", crews=2)[measure]
    proved = result.enclose(digits=6)
    assert proved.status == "certified"
    assert_holds(by_fits(result, 4), proved)


def test_a_time_of_zero_is_not_blurred(monkeypatch):
    monkeypatch.setattr(estimates, "_WORK_OF_FIRST_LEVELS", 0)
    result = sr.analyze(sr.Standby(spares=3, crews=2, rate="0.001", repair="Observed([0, 1, 3])")).q
    assert_holds(by_fits(result, 4), result.enclose(digits=8))


def test_three_crews_off_the_grid(monkeypatch):
    # Three terms of the exact series give these eight digits, but take too long for a test.
    monkeypatch.setattr(closing, "MOST_WORK", 200_000)
    monkeypatch.setattr(estimates, "_WORK_OF_FIRST_LEVELS", 20_000)
    found = sr.analyze(sr.Standby(spares=3, crews=3, rate="1e-4", repair="Uniform(4, 25)")).q
    assert abs(found.evaluate(digits=8) / 5.07912728e-10 - 1) < 1e-8


@pytest.mark.parametrize(("first_bit", "closes"), [(20, True), (30, False)])
def test_a_reserve_is_spent_only_where_the_first_bits_come_cheaply(monkeypatch, first_bit, closes):
    def compute(effort):
        bits = min(effort.bits, int(effort.work**0.25))
        effort.work -= effort.bits**4
        return arb(1, 2.0 ** (first_bit - bits))

    monkeypatch.setattr(closing, "MOST_WORK", 2_000_000)
    goal = 45 - first_bit
    assert closing.accuracy(closing.Closing().narrowest(compute, goal)) < goal
    assert (closing.accuracy(closing.Closing(reserve=5).narrowest(compute, goal)) >= goal) == closes


def test_fits_that_all_miss_an_early_time_do_not_pass_for_agreed():
    # The first four fits agree to 2e-11, and are out by 2.5e-10. With one general clock there is an exact answer.
    result = at_least(2, "Observed([0.02, 5, 168])", "Exponential(60)", "Exponential(30)", rate="5e-5", crews=2).mdt
    assert_holds(by_fits(result, 9), result.enclose(digits=14))


def test_a_fast_repair_beside_a_slow_fixed_one():
    # Under the fixed repair runs a chain of two states.
    moves = [("ok", "slow", "0.001"), ("slow", "both", "0.002"), ("both", "out", "0.003"), ("out", "ok", 1)]
    fired = [("slow", "ok", "slow"), ("both", "fast", "slow"), ("both", "slow", "fast"), ("fast", "ok", "fast")]
    moves += [{"from": source, "to": target, "clock": clock} for source, target, clock in fired]
    clocks = {"slow": "Deterministic(168)", "fast": "Exponential(6)"}
    found = by_fits(sr.analyze(sr.States(start="ok", down="out", clocks=clocks, transitions=moves)).q, 8)
    with mpmath.workdps(30):
        slow, both = mpmath.expm(168 * mpmath.matrix([["-0.002", "0.002"], [6, "-6.003"]]))[0, :]
        assert abs(found.value / (1 - slow - both) - 1) < 1e-8


def test_curved_laws_beside_fixed_times_off_the_grid_have_the_product_form():
    result = at_least(3, "Deterministic(7.3)", "Deterministic(168)", "Gamma(2.5, 0.3)", rate="1e-6").unavailability
    assert_holds(by_fits(result, 8), result.enclose(digits=12))


def test_a_truncated_law_has_the_long_run_of_its_mean():
    result = sr.analyze(sr.Standby(spares=1, crews=2, rate="0.01", repair="Truncated(Weibull(1/2, 1), 0, 2.3)"))
    assert_holds(by_fits(result.unavailability, 9), result.unavailability.enclose(digits=12))


def test_a_tail_with_a_corner_and_no_end_agrees_with_its_mixture():
    laws = "Piecewise([0, 1], [1, exp(6 - 6*x)])", "Mixture([6/7, 1/7], [Uniform(0, 1), Shifted(Exponential(6), 1)])"
    fitted, mixed = (sr.analyze(sr.Standby(spares=2, crews=2, rate="1e-9", repair=law)).q for law in laws)
    assert_holds(by_fits(fitted, 4), mixed.enclose(digits=6))


def shock(first, second, curved="Density(x*exp(-6*x))"):
    """Two fixed repairs start together, and a third can join them."""
    moves = [("ok", "ab", "0.1"), ("ab", "abc", "1e-6"), ("abc", "out", "0.001"), ("out", "ok", 1)]
    fired = [("ab", "ok", "a"), ("ab", "ok", "b"), ("abc", "ok", "a"), ("abc", "ok", "b"), ("abc", "ab", "c")]
    moves += [{"from": source, "to": target, "clock": clock} for source, target, clock in fired]
    clocks = {"a": first, "b": second, "c": curved}
    return sr.analyze(sr.States(start="ok", down="out", clocks=clocks, transitions=moves))


def test_fixed_times_that_start_together_are_not_blurred():
    assert_holds(by_fits(shock(ONE, ONE).q, 4), shock(ONE, ONE, "Erlang(2, 6)").q.enclose(digits=8))
    refusal = FittedPathsEngine().objection
    with pytest.raises(sr.UnsupportedError, match=r"start at one instant.*round the times"):
        refusal(shock("Deterministic(7.3)", "Deterministic(168)").q.applied.question, "number")


def race(first, second, lag=None):
    """It fails if b, which starts with a or at the rate `lag`, ends first."""
    moves = [("ok", "a" if lag else "ab", "0.001"), ("ab", "abc", "1e-12"), ("out", "ok", 1)]
    fired = [("ab", "ok", "a"), ("ab", "out", "b"), ("abc", "ok", "a"), ("abc", "out", "b"), ("abc", "ab", "c")]
    if lag:
        moves, fired = [*moves, ("a", "ab", lag)], [*fired, ("a", "ok", "a")]
    moves += [{"from": source, "to": target, "clock": clock} for source, target, clock in fired]
    clocks = {"a": first, "b": second, "c": "Gamma(2.5, 0.3)"}
    return sr.analyze(sr.States(start="ok", down="out", clocks=clocks, transitions=moves)).q


@pytest.mark.parametrize(
    "clocks", [("Uniform(24, 24.001)", "Deterministic(24.0002)"), ("Deterministic(24.001)", "Deterministic(24)", 2000)]
)
def test_a_close_race_is_not_called_by_fits(clocks):
    # The truths are 0.8 and 1 - exp(-2), and every fit gives 0.5.
    with pytest.raises(sr.UnsupportedError, match="at one instant, or nearly so"):
        FittedPathsEngine().objection(race(*clocks).applied.question, "number")


def test_fits_that_overshoot_a_kink_state_their_whole_error():
    found = by_fits(race("Uniform(8.45, 25.01)", "Deterministic(18.399)"), 2)
    assert abs(found.value - (25.01 - 18.399) / (25.01 - 8.45)) < found.error


def test_repairs_that_may_end_in_either_order_are_no_race():
    queue = at_least(4, "Deterministic(24)", "Deterministic(24.01)", "Exponential(6)", "Weibull(2, 5)", crews=2)
    assert FittedPathsEngine().objection(queue.q.applied.question, "number") is None


def test_a_refusal_states_the_estimate_and_digits_that_are_then_given(monkeypatch):
    monkeypatch.setattr(closing, "MOST_WORK", 60_000)
    monkeypatch.setattr(estimates, "_WORK_OF_FIRST_LEVELS", 0)
    monkeypatch.setattr(estimates, "SMOOTH_GRADES", (0, 0, 1))  # and so three grades
    result = sr.analyze(sr.Standby(spares=3, crews=3, rate="1e-4", repair="Observed([2.3, 7.7, 31])")).q
    with pytest.raises(sr.PrecisionError, match="estimated to lie between") as refusal:
        result.evaluate(digits=11)
    low, high, digits = re.search(r"to lie between (\S+) and (\S+); ask for (\d+)", str(refusal.value)).groups()
    assert refusal.value.digits_in_reach == int(digits) >= 4
    assert 0 < float(high) / float(low) - 1 < 1e-4
    monkeypatch.setattr(closing, "Effort", None)  # no path is followed again
    assert abs(result.evaluate(digits=int(digits)) / mpmath.mpf(low) - 1) < 10 ** -int(digits)


def test_a_wide_bound_has_no_negative_end(monkeypatch):
    monkeypatch.setattr(closing, "MOST_WORK", 2_000)
    with pytest.raises(sr.PrecisionError, match=r"it lies below \d"):
        sr.analyze(sr.Standby(spares=3, crews=3, rate="0.5", repair=ONE)).q.evaluate()
