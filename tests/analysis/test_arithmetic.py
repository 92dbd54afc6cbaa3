"""Results combine. The truth is from hand formulas for one unit with cold spares and one crew."""

import pickle
from fractions import Fraction
from pathlib import Path

import mpmath
import numpy as np
import pytest
import sympy

import symregen as sr
from symregen.cli.main import main

lam, mu, c = sympy.symbols("lambda mu c", positive=True)
MTTF, MUT = (2 * lam + mu) / lam**2, (lam + mu) / lam**2
DOWN = lam**2 / (lam**2 + lam * mu + mu**2)
MTTF_OF_TWO = (3 * lam**2 + 2 * lam * mu + mu**2) / lam**3
COSTS = {"cost": {"time": {"down": "c"}}}


def standby(spares=1, repair="Exponential(mu)", **options):
    return sr.analyze(sr.Standby(spares=spares, rate="lambda", repair=repair, **options))


@pytest.fixture(scope="module")
def a():
    return standby(rewards=COSTS, values={"lambda": 1, "mu": 3, "c": 13})


@pytest.mark.parametrize(
    ("make", "truth"),
    [
        (lambda a: a.mttf / a.mut, MTTF / MUT),
        (lambda a: 50 * a.availability - a.reward("cost"), 50 * (1 - DOWN) - c * DOWN),
        (lambda a: 1 - a.availability, DOWN),
        (lambda a: sympy.Symbol("lambda") * a.mttf + 0.1, lam * MTTF + sympy.Rational(1, 10)),
        (lambda a: -(a.mttf**2) / "mu", -(MTTF**2) / mu),
        (lambda a: np.float64(2) / a.mut - Fraction(1, 3), 2 / MUT - sympy.Rational(1, 3)),
        (lambda a: sum([a.mttf, a.mut, a.mttf]) * mpmath.mpf(2), 4 * MTTF + 2 * MUT),
        (lambda a: a.mut**0.5, sympy.sqrt(MUT)),
        (lambda a: 2**a.mttf, 2**MTTF),
        (lambda a: abs(a.mut - a.mttf), 1 / lam),
        (lambda a: standby(2).mttf / a.mttf, MTTF_OF_TWO / MTTF),
        (lambda a: a["50*availability - reward(cost)"], 50 * (1 - DOWN) - c * DOWN),
        (lambda a: a["MTTF×λ − 2mut²"], lam * MTTF - 2 * MUT**2),
        (lambda a: a["probability(0) + probability(1)"], 1 - DOWN),
    ],
)
def test_formula_and_number(a, make, truth):
    result = make(a)
    assert isinstance(result, sr.Result)
    assert sympy.simplify(sympy.sympify(result) - truth) == 0
    expected = float(truth.subs({lam: 1, mu: 3, c: 13}))
    assert float(result) == pytest.approx(expected, rel=1e-15)
    assert float(pickle.loads(pickle.dumps(result))) == pytest.approx(expected, rel=1e-15)


def test_the_formula_is_reduced_and_the_name_reads_back(a):
    ratio = (a.mttf - a.mut) / a.mut
    assert repr(ratio) == "(mttf - mut)/mut = lambda/(lambda + mu)"
    assert ratio.latex_name() == r"\frac{\mathrm{MTTF} - \mathrm{MUT}}{\mathrm{MUT}}"
    assert a[ratio.name].expr == ratio.expr


@pytest.mark.parametrize(
    ("make", "truth"),
    [
        (lambda a: 1 - a.availability, "0.5e-200"),
        (lambda a: 1 - a.availability**2, "1e-200"),
        (lambda a: a.mttf / a.mut - 1, "1e-100"),
        (lambda a: a.q - "lambda", "-0.5e-200"),
        (lambda a: a.point_availability(3) - a.reliability(3), "2e-200"),  # (1/2 + 2) - 1/2
    ],
)
def test_digits_survive_cancellation(make, truth):
    found = make(standby(repair="Deterministic(1)")).enclose({"lambda": "1e-100"}, digits=30)
    with mpmath.workdps(50):
        assert abs(found.value / mpmath.mpf(truth) - 1) < 1e-30
    assert found.status == "certified"


def test_a_hidden_zero_is_exact_and_cannot_be_divided_by():
    a = standby(repair="Weibull(2, 1)", values={"lambda": 0.5})
    zero = a.mut * a.failure_frequency - a.availability
    assert zero.enclose().fraction == 0
    with pytest.raises(sr.UndefinedError, match="divides by zero"):
        (1 / zero).evaluate()
    with pytest.raises(sr.UndefinedError, match="not a real number"):
        ((a.q - a.mttf) ** 0.5).evaluate()


def test_measures_as_the_arguments_of_a_function(a):
    assert [float(a["min(mttf, mut)"]), float(a["max(mut,mttf)"])] == [4, 5]


def test_a_negative_value_is_refused_where_its_sign_was_assumed(a):
    assert (a.mttf * "x").evaluate({"x": -1}) == -5
    with pytest.raises(sr.InputError, match="takes x to be positive"):
        abs(a.mttf * "x").evaluate({"x": -1})


def test_piecewise_formulas_share_their_cases():
    short, long = (sr.analyze(sr.Components(components={"A": {"life": f"Uniform(0, {b})"}}, fails="A")) for b in (1, 3))
    t = sympy.Symbol("t", positive=True)
    ratio = (short.reliability(t) / long.reliability(t)).expr
    assert [holds for _, holds in ratio.args] == [t < 1, t < 3, True]
    assert [ratio.subs(t, time) for time in (sympy.S.Half, 2, 4)] == [sympy.Rational(3, 5), 0, sympy.nan]


def test_an_infinite_measure():
    a = sr.analyze(sr.States(start=0, down=2, transitions=[(0, 1, 1), (0, 2, 1)]))
    assert [float(1 / a.mttf), float(-2 * a.mttf)] == [0, -np.inf]
    with pytest.raises(sr.UndefinedError, match="infinite"):
        (a.mttf - a.lifetime_moment(2)).evaluate()


def test_series_and_checks_with_an_unspecified_law():
    a, g1, g2 = standby(repair="General(G)"), *sympy.symbols("G_1 G_2", positive=True)
    assert (a.mttf / a.mut).series("lambda") == 1 + lam * g1 - lam**2 * g2 / 2  # it is 2 - G*(λ)
    assert abs(a.q - a.q0).series("lambda", 1) == lam**2 * g2 / 2
    assert (standby(2, "General(G)").mttf / a.mttf).check("2*G_1/(lambda*G_2)", small="lambda").equivalent
    assert a["q/(lambda*G_1)"].subs({"G": "Exponential(mu)"}).expr == mu / (lam + mu)
    assert a["q - 1 + G*(lambda)"].expr == 0
    assert a.mttf.check("1/vesely_rate", small="lambda").verdict == "equivalent"
    assert a.mttf.check("2/vesely_rate", small="lambda").verdict == "wrong factor"


def test_steps_come_to_the_formula(a):
    for result, truth in [(a.mttf / a.mut, MTTF / MUT), (standby(2).mttf / a.mttf, MTTF_OF_TWO / MTTF)]:
        steps = result.steps()
        assert sympy.cancel(steps.expr.subs(steps.definitions[::-1]) - truth) == 0


def test_sweeps_and_curves(a):
    table = sr.sweep(a.model, [standby(2).mttf / a.mttf, "price*mut"], {"mu": [1, 3]}, {"price": 2})
    assert [[cell.fraction for cell in row[1:3]] for row in table.rows] == [[2, 4], [Fraction(18, 5), 8]]
    unit = standby(0, values={"lambda": 1, "mu": 1})
    ageless = unit.reliability("t + 1") / unit.reliability("t")
    assert list(map(float, ageless.curve("t", [0, 5, 500]))) == pytest.approx([np.exp(-1)] * 3, rel=1e-15)


def test_derivatives_and_optima():
    unit = standby(0, values={"lambda": 1, "mu": 3})
    cost = 100 * unit.unavailability + "mu"  # 100/(1 + mu) + mu
    assert sr.sensitivity(cost, "mu").enclose().fraction == Fraction(-21, 4)
    assert float(sr.elasticity(unit.mdt**0.5, "mu").evaluate()) == pytest.approx(-0.5, rel=1e-14)
    best = sr.optimum(cost, "mu", 0, sympy.oo)
    assert (float(best.at), float(best.value)) == pytest.approx((9, 19), rel=1e-11)


def test_simulation(a):
    found = sr.simulate(a.model, "mttf/mut", cycles=20_000, seed=1, level=0.999)
    assert 5 / 4 in found and found.high - found.low < 0.3
    assert 18 / 5 in sr.simulate(a.model, standby(2).mttf / a.mttf, cycles=5000, seed=1, level=0.999)


def test_models_must_agree_on_a_value(a):
    other = standby(values={"lambda": 2, "mu": 3})
    with pytest.raises(sr.InputError, match="different values of their own for 'lambda'"):
        float(other.mttf / a.mttf)
    assert (other.mttf / a.mttf).evaluate({"lambda": 7}) == 1
    assert float(other.mttf.subs(other.model.values) / a.mttf) == pytest.approx(7 / 20)


def test_arithmetic_with_an_expression_still_acts_as_an_expression(a):
    product = lam * a.mttf
    assert a.mttf - MTTF == 0
    assert product.free_symbols == {lam, mu}
    assert product.subs(mu, lam) == 3
    assert product.series(mu, 0, 1).removeO() == 2
    assert product.series("lambda", terms=1) == mu / lam


def test_a_pickle_from_the_first_release_with_arithmetic_opens():
    ratio, profit = pickle.loads((Path(__file__).parents[1] / "pickles" / "arithmetic.pickle").read_bytes())
    assert sympy.cancel(ratio.expr - MTTF_OF_TWO / MTTF) == 0
    assert sympy.cancel(profit.expr - lam * (1 - DOWN)) == 0 and profit.free_symbols == {lam, mu}


def test_a_float_is_refused_where_it_would_be_zero(a):
    with pytest.raises(sr.PrecisionError, match="range of a float"):
        float(a.q.subs({"lambda": "1e-400"}))


def test_a_parameter_named_as_a_measure():
    a = sr.analyze(sr.Standby(spares=1, rate="q", repair="Exponential(1)", values={"q": 3}))
    with pytest.warns(sr.SymregenWarning, match=r"write q\(\)"):
        assert float(a["q*q()"]) == 9 / 4
    assert (2 * a.q).name == "2*q()"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("mttf mut", "two measures in a row"),
        ("visits(1), mut", "two measures in a row"),
        ("mttff/mut", "did you mean 'mttf'"),
        ("steady-availability", "unknown measure 'steady-availability'"),
        ("2*vists(1)", "did you mean 'visits'"),
        ("mttf/", "in 'mttf/': expected a number"),
        ("2*reliability", r"write this measure as reliability\(t\)"),
        ("visits(1) + visits(9)", "unknown state or label '9'"),
        ("2*visits(1", "not closed"),
        ("2*lambda", "unknown measure"),
    ],
)
def test_a_mistake_in_the_text(a, text, message):
    with pytest.raises(sr.InputError, match=message):
        a[text]


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("derive two_unit mttf/mut", "mttf/mut = 2 - G*(lambda)"),
        ("eval two_unit 1-availability --set lambda=1e-100 --set G=Deterministic(1) --digits 3", "5.00e-201"),
        ("series two_unit mttf/mut --small lambda --terms 2", "1 + lambda*G_1"),
        ("check munteanu q/p0* 1 --small lambda", "equivalent"),
        ("sweep two_unit k*mttf --over k=1:2:2 --set lambda=1 --set G=Exponential(1)", "2,6,"),
        ("optimum two_unit mut+T^2-2*T --over T --set lambda=1 --set G=Exponential(1)", "1.00000000000"),
    ],
)
def test_the_command_line(arguments, shown, capsys):
    main(arguments.split())
    assert shown in capsys.readouterr().out


def test_a_small_estimate_keeps_its_digits_beside_one():
    unit = sr.analyze(sr.Standby(spares=1, rate="1e-30", repair="Weibull(2, 1)"))
    for up in (unit.point_availability(5), 1 - unit.point_unavailability(5)):
        assert float((1 - up**2).evaluate(digits=4)) == pytest.approx(1e-60, rel=1e-4, abs=0)  # twice λ² E η²/2


def test_the_greater_of_what_is_not_real_is_refused():
    with pytest.raises(sr.UndefinedError, match="not a real number"):
        sr.analyze(sr.example("two_unit"))["max(sqrt(q - 1), 5)"].evaluate()
