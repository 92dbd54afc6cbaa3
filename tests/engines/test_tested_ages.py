"""The first failure of proof-tested units whose lives are not phase-type."""

from collections import defaultdict
from itertools import product

import mpmath
import pytest

import symregen as sr
from symregen.engines import choice
from symregen.engines.proof_tests.ages.engine import TestedAgesEngine as AgesEngine


def analysis(fails, **components):
    return sr.analyze(sr.Components(components=components, fails=fails))


def survival_by_every_age(tails, multiples, is_down, steps, since):
    """With a step of 1. A unit has an age, or None while it is failed."""

    def moved(chances, time):
        later = defaultdict(mpmath.mpf)
        for ages, chance in chances.items():
            lasts = [0 if age is None else tail(age + time) / tail(age) for age, tail in zip(ages, tails, strict=True)]
            for failed in product((0, 1), repeat=len(ages)):
                if not is_down(failed) and (p := mpmath.fprod(abs(f - q) for f, q in zip(failed, lasts, strict=True))):
                    later[tuple(None if f else age + 1 for age, f in zip(ages, failed, strict=True))] += chance * p
        return later

    chances = {(0,) * len(tails): 1}
    for step in range(1, steps + 1):
        before, chances = moved(chances, 1), defaultdict(mpmath.mpf)
        for ages, chance in before.items():
            due = [age is None and step % n == 0 for age, n in zip(ages, multiples, strict=True)]
            chances[tuple(0 if renewed else age for age, renewed in zip(ages, due, strict=True))] += chance
    return sum(moved(chances, since).values())


def weibull(shape, scale):
    return lambda x: mpmath.exp(-((mpmath.mpf(x) / scale) ** shape))


def test_two_out_of_three_agrees_with_a_recursion_over_every_age():
    found = analysis("atleast(2, s)", s={"count": 3, "life": "Weibull(1.5, 9)", "test": 1}).reliability(7.25)
    with mpmath.workdps(30):
        truth = survival_by_every_age([weibull(1.5, 9)] * 3, [1] * 3, lambda failed: sum(failed) > 1, 7, 0.25)
        assert abs(found.evaluate(digits=22) / truth - 1) < 1e-22


def test_unequal_periods_over_more_tests_than_there_are_ages():
    a = analysis("A and B", A={"life": "Weibull(2, 12)", "test": 1}, B={"life": "Weibull(0.5, 40)", "test": 3})
    truth = survival_by_every_age([weibull(2, 12), weibull(0.5, 40)], [1, 3], all, 20, 0.5)
    assert float(a.unreliability(20.5).evaluate(digits=8)) == pytest.approx(float(1 - truth), 1e-8)


@pytest.mark.parametrize("life", ["Weibull(2, 9)", "Uniform(0.5, 6.2)"])
def test_a_pair_is_new_after_each_failure_so_its_mean_life_is_its_mean_up_time(life):
    a = analysis("atleast(2, s)", s={"count": 2, "life": life, "test": 1})
    assert "tested ages" in a.mttf.explain()
    assert abs(a.mttf.evaluate(digits=10) / a.mut.evaluate(digits=10) - 1) < 1e-10


@pytest.mark.parametrize(
    ("measure", "arguments"),
    [
        ("mttf", ()),
        ("lifetime_variance", ()),
        ("reliability", (4000.5,)),
        ("hazard", (3.5,)),
        ("mean_residual_life", (3.5,)),
    ],
)
def test_phase_type_lives_agree_with_their_chain(monkeypatch, measure, arguments):
    def value():
        a = analysis(
            "atleast(3, A, B, p)",
            A={"life": "Erlang(2, 0.5)", "test": 1},
            B={"count": 2, "life": "Exponential(0.1)", "beta": 0.1, "test": 2},
            p={"probability": 0.3},
        )
        return (getattr(a, measure)(*arguments) if arguments else getattr(a, measure)).evaluate(digits=10)

    ours = [engine for engine in choice.ENGINES if isinstance(engine, AgesEngine)]
    others = [engine for engine in choice.ENGINES if engine not in ours]
    monkeypatch.setattr(choice, "ENGINES", others)
    truth = value()
    monkeypatch.setattr(choice, "ENGINES", [*ours, *(own for own in others if own.name == "compound")])
    assert abs(value() / truth - 1) < 1e-10


def test_a_pair_survives_by_taking_turns():
    found = analysis("atleast(2, s)", s={"count": 2, "life": "Weibull(2, 10)", "test": 100}).reliability(250)
    assert abs(found.evaluate() / (2 * mpmath.exp(-225)) - 1) < 1e-14


def test_what_rests_on_lives_too_long_to_keep_is_refused():
    # A lognormal tail makes the limit of the hazard 0.
    with pytest.raises(sr.UnsupportedError):
        analysis("atleast(2, s)", s={"count": 2, "life": "LogNormal(0, 0.2)", "test": 1}).failure_rate.evaluate(
            digits=3
        )


def test_a_life_that_ends_at_a_test_is_refused():
    with pytest.raises(sr.UnsupportedError, match="instant"):
        analysis("atleast(2, s)", s={"count": 2, "life": [1.5, 2, 7.1], "test": 1}).mttf.evaluate()


@pytest.mark.parametrize(("shape", "scale", "steps"), [(5, 10**5, 50), (20, 1000, 50), (20, 10**10, 3)])
def test_a_young_pair_fails_only_if_both_do_in_one_period(shape, scale, steps):
    # Renewals are too rare to count. The tails differ from 1 only far past the digits that are asked for.
    found = analysis("atleast(2, s)", s={"count": 2, "life": f"Weibull({shape}, {scale})", "test": 1})
    truth = sum(((n + 1) ** shape - n**shape) ** 2 for n in range(steps))
    assert abs(found.unreliability(steps).evaluate(digits=6) * scale ** (2 * shape) / truth - 1) < 1e-6


def test_a_narrow_life_that_needs_nearly_every_age():
    a = analysis("A and B", A={"life": "Weibull(2, 45)", "test": 2}, B={"life": "Weibull(20, 34)", "test": 3})
    truth = survival_by_every_age([weibull(2, 45), weibull(20, 34)], [2, 3], all, 27, 0.375)
    assert float(a.unreliability(27.375).evaluate(digits=8)) == pytest.approx(float(1 - truth), 1e-7)


def test_a_steep_life_is_kept_for_as_long_as_survival_needs_it():
    # B fails early and waits for its test at 3, so A must last far past the age where its tail seems negligible.
    a = analysis("A and B", A={"life": "Weibull(3, 0.98)", "test": 1}, B={"life": "Weibull(8, 0.37)", "test": 3})
    with mpmath.workdps(30):
        left = mpmath.quad(lambda u: mpmath.exp((3.85**3 - u**3) / 0.98**3), [3.85, 4, 5])
    assert a.mean_residual_life(3.85).evaluate(digits=3) == pytest.approx(float(left), 1e-3)


def test_two_refinements_do_not_drop_the_same_long_lives():
    a = analysis("A and B", A={"life": "Weibull(8, 1.8)", "test": 1}, B={"life": "Weibull(2, 0.46)", "test": 3})
    found = a.reliability(4.75).enclose(digits=10)
    with mpmath.workdps(30):
        tails = [weibull(8, mpmath.mpf("1.8")), weibull(2, mpmath.mpf("0.46"))]
        assert abs(found.value - survival_by_every_age(tails, [1, 3], all, 4, 0.75)) <= found.error
