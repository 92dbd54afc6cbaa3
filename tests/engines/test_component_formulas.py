"""Counted, tested and unrepaired components, against textbook formulas and direct sums and integrals."""

from math import comb

import mpmath
import pytest
import sympy

import symregen as sr

LAMBDA, MU, T, A, B, P, TIME = sympy.symbols("lambda mu T a b p t", positive=True)
TESTED = {"life": "Exponential(lambda)", "test": "T"}


def system(fails, crews=None, **components):
    return sr.analyze(sr.Components(components=components, fails=fails, crews=crews))


def close(result, expected, values=None, digits=12):
    with mpmath.workdps(30):
        return abs(result.evaluate(values, digits) / expected - 1) < 10.0 ** (1 - digits)


@pytest.mark.parametrize(("needed", "count"), [(1, 1), (1, 2), (2, 2), (2, 3), (3, 3), (3, 4)])
def test_the_series_of_a_tested_vote_begins_as_in_the_standards(needed, count):
    a = system(f"atleast({needed}, s)", s={**TESTED, "count": count})
    x = LAMBDA * T
    first, second = comb(count, needed) * x**needed / (needed + 1), needed * (2 * count - needed + 1) / sympy.S(2)
    assert a.unavailability.series("lambda", 2) == sympy.expand(first * (1 - second * x / (needed + 2)))


def test_a_common_cause_leads_the_series():
    a = system("atleast(2, s)", s={**TESTED, "count": 2, "beta": "b"})
    assert a.unavailability.series("lambda", 1) == B * LAMBDA * T / 2
    assert ("s[common]",) in sr.cut_sets(a.model)


@pytest.mark.parametrize(("first", "second"), [(2, 3), (4, 6), (5, 5)])
def test_unequal_periods_are_averaged_over_their_common_one(first, second):
    a = system("A and B", A={"life": "Exponential(0.1)", "test": first}, B={"life": "Exponential(0.2)", "test": second})
    with mpmath.workdps(20):
        whole = first * second
        down = mpmath.quad(
            lambda t: mpmath.expm1(-(t % first) / 10) * mpmath.expm1(-(t % second) / 5), range(whole + 1)
        )
        assert close(a.unavailability, down / whole)


def test_incommensurate_periods_have_independent_phases_and_unrelated_symbols_are_refused():
    a = system("A and B", A={"life": "Exponential(a)", "test": "T"}, B={"life": "Exponential(b)", "test": "U"})
    assert sympy.expand(a.unavailability.subs({"U": "sqrt(2)*T"}).series("T", 1)) == sympy.sqrt(2) * A * B * T**2 / 4
    with pytest.raises(sr.UnsupportedError, match="rational ratio"):
        _ = a.unavailability.expr


def test_a_tested_unit_that_works_goes_on_ageing():
    a = system("atleast(2, s)", s={"count": 2, "life": "Weibull(2, 3)", "test": 1})

    def working(u):
        return sum(mpmath.exp(-(((k + u) / 3) ** 2)) for k in range(25))

    with mpmath.workdps(20):
        cycle = working(mpmath.mpf(0))
        assert close(a.unavailability, mpmath.quad(lambda u: (1 - working(u) / cycle) ** 2, [0, 1]), digits=10)
        tail = [mpmath.exp(-((mpmath.mpf(x) / 3) ** 2)) for x in (0.5, 1, 1.5)]
        assert close(a.point_unavailability(1.5), (1 - tail[2] - (1 - tail[1]) * tail[0]) ** 2)


def test_copies_that_always_fail_in_the_same_period_stay_in_step():
    a = system("atleast(2, s)", s={"count": 2, "life": "Uniform(2, 3)", "test": 1})
    assert close(a.unavailability, mpmath.mpf(1) / 9, digits=8)


def test_units_tested_together_repeat_their_first_period():
    a, x = system("atleast(2, s)", s={**TESTED, "count": 2}), sympy.exp(-LAMBDA * T)
    assert sympy.expand(a.reliability("3*T").expr - (2 * x - x**2) ** 3) == 0
    assert sympy.expand(a.mttf.series("lambda", 1)) == 1 / (LAMBDA**2 * T)


def test_tests_that_never_repeat_are_followed_one_by_one():
    units = {"A": {"life": "Exponential(1)", "test": 1}, "B": {"life": "Exponential(1)", "test": "sqrt(2)"}}
    with mpmath.workdps(20):
        # Just after A's test at 1, either both work or only B is failed; by 1.25 there is no other test.
        p, q = mpmath.exp(-1), mpmath.exp(-0.25)
        assert close(system("A and B", **units).reliability(1.25), p * (1 - (1 - q) ** 2) + p * (1 - p) * q)


@pytest.mark.parametrize("needed", [3, 500])
def test_a_thousand_unrepaired_copies(needed):
    a = system(f"atleast({needed}, d)", d={"count": 1000, "life": "Exponential(lambda)"})
    assert a.mttf.expr == sum(sympy.Rational(1, 1000 - j) for j in range(needed)) / LAMBDA
    with mpmath.workdps(30):
        expected = mpmath.betainc(needed, 1001 - needed, 0, -mpmath.expm1(-mpmath.mpf("1e-6")), regularized=True)
        assert close(a.unreliability(1), expected, {"lambda": "1e-6"})


def test_three_out_of_a_million_with_repair_is_a_short_ladder():
    a = system("atleast(3, d)", d={"count": 10**6, "life": "Exponential(lambda)", "repair": "Exponential(mu)"})
    first, second = (k * MU / ((10**6 - k) * LAMBDA) for k in (1, 2))
    assert sympy.cancel(a.q.expr - 1 / (1 + first + first * second)) == 0
    assert len(a.model.until_failure().states) == 4


@pytest.mark.parametrize("crews", [None, 1, 2])
def test_counted_phase_type_copies_match_listed_ones(crews):
    unit = {"life": "Erlang(2, 1)", "repair": "Erlang(2, 3)"}
    counted = system("atleast(3, u)", crews, u={**unit, "count": 3})
    listed = system("A and B and C", crews, **dict.fromkeys("ABC", unit))
    assert (counted.mttf.expr, counted.unavailability.expr) == (listed.mttf.expr, listed.unavailability.expr)


def test_one_crew_with_a_general_repair_follows_takacs():
    a = system("atleast(3, u)", 1, u={"count": 3, "life": "Exponential(0.1)", "repair": "Deterministic(2)"})
    with mpmath.workdps(20):
        one, two = (mpmath.expm1(mpmath.mpf(k) / 5) for k in (1, 2))
        assert close(a.probability("all working"), 1 / (1 + mpmath.mpf(6) / 10 * (1 + 2 * one + one * two)))


def test_parallel_general_repairs_of_an_erasure_code_have_a_series():
    a = system("atleast(3, d)", d={"count": 20, "life": "Exponential(lambda)", "repair": "General(G)"})
    assert a.q.series("lambda", 1) == comb(19, 2) * (LAMBDA * sympy.Symbol("G_1", positive=True)) ** 2


def test_moments_by_quadrature():
    a = system(
        "A and B or C", A={"life": "Weibull(0.5, 1)"}, B={"life": "LogNormal(0, 2)"}, C={"life": "Uniform(1, 9)"}
    )

    def reliability(t):
        both = -mpmath.expm1(-mpmath.sqrt(t)) * mpmath.ncdf(mpmath.log(t) / 2)
        return (1 - both) * min(1, (9 - t) / 8)

    with mpmath.workdps(20):
        mean, half = (mpmath.quad(lambda t, k=k: t**k * reliability(t), [0, 0.01, 1, 9]) for k in (0, 1))
        assert close(a.mttf, mean) and close(a.lifetime_variance, 2 * half - mean**2)
    assert a.mttf.enclose().status == "estimated"


def test_an_ageing_part_in_series_with_a_repaired_pair():
    pair = {"count": 2, "life": "Exponential(0.02)", "repair": "Deterministic(2)"}
    ageing, constant = (
        system("c or atleast(2, p)", 1, c={"life": law}, p=pair)
        for law in ("Weibull(1.000000001, 300)", "Exponential(mean=300)")
    )
    assert ageing.mttf.explain().startswith("formula and number: the integral over time")
    assert close(ageing.mttf, constant.mttf.evaluate(), digits=8)


def test_a_system_that_may_never_fail_has_an_infinite_mean():
    assert system("A and B", A={"life": "Weibull(2, 1)"}, B={"probability": 0.5}).mttf.expr == sympy.oo


def test_the_hazard_of_a_series_is_the_sum_and_is_undefined_at_an_atom():
    a = system("A or atleast(1, B)", A={"life": "Deterministic(2)"}, B={"count": 4, "life": "Exponential(b)"})
    assert a.hazard(1).expr == 4 * B
    with pytest.raises(sr.UndefinedError, match="exactly time 2"):
        a.hazard(2).evaluate({"b": 1})


def test_importances_of_a_bridge():
    units = {name: {"probability": "p"} for name in "ABCDE"}
    a, q = system("A and B or C and D or A and E and D or B and E and C", **units), 1 - P
    down = 2 * P**2 + 2 * P**3 - 5 * P**4 + 2 * P**5
    assert sympy.cancel(a.criticality("E").expr - 2 * P**3 * q**2 / down) == 0
    assert sympy.cancel(a.fussell_vesely("E").expr - (2 * P**3 - P**5) / down) == 0


def test_steps_name_the_parts_and_give_the_same_formula():
    a = system("A or atleast(2, B)", A={"life": "Exponential(a)"}, B={"count": 2, "life": "Exponential(b)"})
    steps = a.reliability("t").steps()
    expr = steps.expr.subs(list(reversed(steps.definitions)))
    assert sympy.expand(expr - sympy.exp(-A * TIME) * (1 - (1 - sympy.exp(-B * TIME)) ** 2)) == 0
    assert len(steps.definitions) == 2


@pytest.mark.parametrize(
    ("life", "crews"),
    [([1, 3], None), ("Shifted(Deterministic(1), 2)", None), ("Truncated([1, 3], 2)", None), ("Deterministic(3)", 1)],
)
def test_a_unit_in_step_with_the_tests_has_no_product_form(life, crews):
    units = {
        "A": {"life": life, "repair": "Deterministic(1)"},
        "idle": {"life": "Exponential(0)", "repair": "Exponential(2)"},
        "X": {"life": "Exponential(1)", "test": 4},
    }
    with pytest.raises(sr.UnsupportedError, match="stay in step"):
        sr.analyze(sr.Components(components=units, fails="A and X", crews=crews)).unavailability.evaluate()


def test_one_heavy_tail_in_parallel_makes_the_mean_infinite():
    units = {"A": {"life": "Density(1/(1 + x)^(9/5))"}, "B": {"life": "Weibull(2, 1)"}}
    assert sr.analyze(sr.Components(components=units, fails="A and B")).mttf.expr == sympy.oo


def test_a_series_in_the_long_scale_of_a_weibull_life():
    units = {"pump": ("Exponential(lambda)", "Exponential(mu)"), "battery": {"life": "Weibull(2, 1/lambda)"}}
    a = sr.analyze(sr.Components(components=units, fails="pump and battery"))
    # The pump fails next after the battery, unless it is under repair then, which has the chance λ/μ.
    assert a.mttf.check("(sqrt(pi)/2 + 1)/lambda", small="lambda").verdict == "equivalent"
    assert str(a.mttf.series("lambda", terms=2).as_independent(sympy.pi)[0]) == "-1/mu"


def test_a_series_at_a_time_between_tests():
    units = {"pump": ("Exponential(lambda)", "Exponential(mu)"), "valve": {"life": "Exponential(lambda)", "test": "T"}}
    series = sr.analyze(sr.Components(components=units, fails="pump and valve")).point_unavailability("t")
    lead = series.series("lambda", terms=1)
    values = {"lambda": 1, "mu": 2, "t": 7, "T": 3}
    assert lead.subs({x: values[x.name] for x in lead.free_symbols}).equals((1 - sympy.exp(-14)) / 2)
