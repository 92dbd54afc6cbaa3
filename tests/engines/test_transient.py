"""Measures at time t, against matrix exponentials and sums worked out by hand."""

import pickle

import mpmath
import pytest
import sympy

import symregen as sr
from symregen.algebra.laplace import S, Transforms
from symregen.engines.transient.exponential_sums import exponential_terms, in_real_form


@pytest.fixture(autouse=True)
def _precise():
    with mpmath.workdps(70):
        yield


def agrees(got, truth, digits=15):
    return abs(got - truth) <= abs(truth) * mpmath.mpf(10) ** -digits


def model(moves, **clocks):
    transitions = [{"from": a, "to": b, "clock" if cause in clocks else "rate": cause} for a, b, cause in moves]
    return sr.analyze(sr.States(start="a", down=["d"], transitions=transitions, clocks=clocks))


def standby(spares, rate, repair):
    return sr.analyze(sr.Standby(spares=spares, rate=rate, repair=repair))


def occupancy(moves, t):
    """The chance of each state at time t, starting from 'a'."""
    names = sorted({state for *pair, _ in moves for state in pair})
    generator = mpmath.zeros(len(names))
    for a, b, rate in moves:
        generator[names.index(a), names.index(b)] += rate
        generator[names.index(a), names.index(a)] -= rate
    return dict(zip(names, mpmath.expm(generator * t)[0, :], strict=True))


CHAINS = {
    "real": [("a", "b", 1), ("b", "a", 5), ("b", "d", 2), ("d", "b", 3)],
    "complex": [("a", "b", 1), ("b", "d", 1), ("d", "a", 1)],
    "repeated": [("a", "b", 2), ("b", "c", 2), ("c", "d", 2), ("d", "a", 7)],
    "repeated pair": [("a", "b", 1), ("b", "a", 1), ("b", "c", 1), ("c", "e", 1), ("e", "c", 1), ("e", "d", 1)],
    "cubic": [("a", "b", 1), ("b", "c", 3), ("c", "a", 3), ("c", "d", 1), ("b", "d", 1), ("d", "a", 2)],
}


@pytest.mark.parametrize("moves", CHAINS.values(), ids=CHAINS)
def test_markov_formulas_and_numbers(moves):
    a, stopped = model(moves), occupancy([move for move in moves if move[0] != "d"], 2)
    flow = sum(stopped[source] * rate for source, target, rate in moves if target == "d")
    truths = {
        "reliability": 1 - stopped["d"],
        "unreliability": stopped["d"],
        "hazard": flow / (1 - stopped["d"]),
        "point_availability": 1 - occupancy(moves, 2)["d"],
    }
    for name, truth in truths.items():
        result = a[f"{name}(t)"]
        assert agrees(result.evaluate({"t": 2}, digits=50), truth, 50)
        assert not result.expr.has(sympy.I)
        assert agrees(mpmath.mpf(sympy.re(result.expr.subs(sympy.Symbol("t", positive=True), 2).evalf(40))), truth, 30)


def test_a_formula_in_the_parameters():
    a = model([("a", "d", "f"), ("d", "a", "r")])
    f, r, t = sympy.symbols("f r t", positive=True)
    available = (r + f * sympy.exp(-(f + r) * t)) / (f + r)
    assert sympy.simplify(a.point_availability("t").expr - available) == 0
    assert sympy.simplify(a.expected_visits("d", "t").expr.diff(t) - f * available) == 0
    assert a.expected_visits("a", 0).evaluate({"f": 1, "r": 2}) == 0
    assert pickle.loads(pickle.dumps(a.hazard("t"))).expr == f


def test_cycle_distributions():
    a = standby(1, 2, "Deterministic(1)")
    assert a.good_cycle_distribution(1).evaluate() == 0
    assert agrees(a.good_cycle_distribution(1.5).evaluate(), 1 - mpmath.exp(-1))
    # A bad cycle is a free period, and then a failure within the repair.
    assert agrees(a.bad_cycle_distribution(3).evaluate(), 1 - 2 * mpmath.exp(-6) / (1 - mpmath.exp(-2)))


def one_spare_survival(rate, t):
    """No two Poisson points are closer than 1."""
    terms = ((rate * (t - k + 1)) ** k / mpmath.factorial(k) for k in range(1, int(t) + 2))
    return mpmath.exp(-rate * t) * (1 + mpmath.fsum(terms))


@pytest.mark.parametrize("t", ["0.999999", "1", "1.000001", "2", "7.5", "149", "153", "2000"])
@pytest.mark.parametrize("rate", ["0.5", "1e-20"])
def test_before_at_and_after_kinks(rate, t):
    a, truth = standby(1, rate, "Deterministic(1)"), one_spare_survival(mpmath.mpf(rate), mpmath.mpf(t))
    assert agrees(a.reliability(t).evaluate(digits=20), truth, 20)
    assert agrees(a.unreliability(t).evaluate(digits=20), 1 - truth, 20)


def test_a_million_repair_times():
    rate = mpmath.mpf("0.5")
    decay = rate - mpmath.lambertw(rate).real
    a = standby(1, "0.5", "Deterministic(1)")
    assert agrees(a.hazard("1e6").evaluate(), decay)
    assert agrees(a.reliability("1e6").evaluate(), one_spare_survival(rate, 200) * mpmath.exp(-decay * (10**6 - 200)))
    tiny = standby(3, "1e-12", "Exponential(1)").unreliability("1e6").evaluate()
    assert agrees(tiny, mpmath.mpf("1e-48") * (10**6 - 3), 10)


@pytest.mark.parametrize("t", [300, 3000])
def test_oscillations_that_die_slowly(t):
    def repaired(k, by):
        return mpmath.gammainc(k, 0, 100 * by, regularized=True) if by > 0 else 0

    recent = range(int(t / 1.01) - 12, int(t / 1.01) + 12)
    truth = mpmath.fsum(repaired(k, t - k) - repaired(k, t - k - 1) for k in recent)
    a = model([("a", "d", "life"), ("d", "a", 100)], life="Deterministic(1)")
    assert agrees(a.point_availability(t).evaluate(), truth)


def test_jumps():
    a = model([("a", "d", "life"), ("d", "a", "repair")], life="Deterministic(3)", repair="Deterministic(1)")
    assert [a.point_availability(t).evaluate() for t in (2.999, 3, 4, 41, 43.5, 801)] == [1, 0, 1, 1, 0, 1]
    with pytest.raises(sr.UndefinedError, match="exactly time 3"):
        a.hazard(3).evaluate()
    with pytest.raises(sr.UndefinedError, match="surely failed"):
        a.hazard(4).evaluate()
    assert [a.point_availability(10**6 + t).evaluate() for t in (0, 2.999, 3, 3.5, 4)] == [1, 1, 0, 0, 1]


@pytest.mark.parametrize("t", [0.5, 1, 1.5, 2])
def test_uniform_renewals(t):
    a = model([("a", "d", "life"), ("d", "a", "nothing")], life="Uniform(0, 1)", nothing="Deterministic(0)")
    truth = mpmath.exp(t) - 1 - max(t - 1, 0) * mpmath.exp(t - 1)
    assert agrees(a.expected_visits("d", t).evaluate(), truth)


def test_a_transform_that_is_not_rational():
    # The loop changes nothing, but keeps the model from being solved path by path.
    moves = [{"from": "a", "to": "b", "clock": "wait"}, {"from": "b", "to": "d", "clock": "life"}, ("b", "b", 1)]
    clocks = {"wait": "Deterministic(1)", "life": "Gamma(2.5, 1)"}
    a = sr.analyze(sr.States(start="a", down="d", clocks=clocks, transitions=moves))
    assert a.unreliability(1).evaluate() == 0
    found = a.unreliability(1.25).enclose(digits=25)
    assert found.status == "estimated"
    assert agrees(found.value, mpmath.gammainc(2.5, 0, 0.25, regularized=True), 25)
    with pytest.raises(sr.UnsupportedError, match="no closed form"):
        str(a.reliability("t"))


def test_several_clocks():
    moves = [("a", "d", "life"), ("a", "b", "age"), ("b", "a", "nothing")]
    a = model(moves, life="Uniform(5, 15)", age="Deterministic(7)", nothing="Deterministic(0)")
    assert agrees(a.reliability(20).evaluate(), mpmath.mpf("0.8") ** 2 * mpmath.mpf("0.9"))


def test_age_replacement_of_a_weibull_life():
    moves = [("a", "d", "life"), ("a", "a", "age")]
    transitions = [{"from": a, "to": b, "clock": clock, "restart": ["life"] * (b == "a")} for a, b, clock in moves]
    clocks = {"life": "Weibull(2.5, 1)", "age": "Deterministic(0.7)"}
    a = sr.analyze(sr.States(start="a", down=["d"], transitions=transitions, clocks=clocks))
    period, rest = mpmath.mpf("0.7") ** 2.5, mpmath.mpf("0.4")
    assert agrees(a.unreliability(1.4).evaluate(), 1 - mpmath.exp(-2 * period))
    assert agrees(a.reliability(2.5).evaluate(), mpmath.exp(-3 * period - rest**2.5))
    assert agrees(a.hazard(2.5).evaluate(), 2.5 * rest**1.5)
    assert agrees(a.reliability("700000.4").evaluate(), mpmath.exp(-(10**6) * period - rest**2.5))


def test_a_chain_too_long_for_residues():
    truth = mpmath.gammainc(91, 0, 80, regularized=True)
    assert agrees(standby(90, 1, "Exponential(0)").unreliability(80).evaluate(), truth)


def test_many_components_with_any_laws():
    names = [f"U{i}" for i in range(30)]
    parts = dict.fromkeys(names, {"life": "Exponential(0.1)", "repair": "Deterministic(1)"})
    a = sr.analyze(sr.Components(components=parts, fails=f"atleast(2, {', '.join(names)})"))
    up = mpmath.exp("-0.15") + mpmath.exp("-0.05") / 20
    truth = up**30 + 30 * up**29 * (1 - up)
    assert agrees(a.point_availability(1.5).evaluate(digits=30), truth, 30)
    assert agrees(mpmath.mpf(a.point_availability(1.5).expr.evalf(40)), truth, 30)


def branching(moves, **clocks):
    """Moves on a clock are (from, to, clock, prob)."""
    keys = ("from", "to", "clock", "prob")
    transitions = [dict(zip(keys, move, strict=True)) if move[3:] else move for move in moves]
    return sr.analyze(sr.States(start="a", down=["d"], transitions=transitions, clocks=clocks))


def test_atoms_beside_laws_that_are_not_rational():
    moves = [("a", "d", "life", 1), ("a", "d", "test", 0.5), ("a", "b", "test", 0.5), ("b", "d", 1)]
    a = branching(moves, life="Weibull(2, 3)", test="Deterministic(2)")
    with pytest.raises(sr.UndefinedError, match="exactly time 2"):
        a.hazard(2).evaluate()
    assert agrees(a.hazard(2.5).evaluate(), 1)


def test_atoms_at_late_times():
    """Failure comes at 1 + 3i + 5j, which misses 2, 3, 5 and 8."""
    moves = [("a", "b", "go", 0.5), ("a", "d", "go", 0.5), ("b", "b", "turn", 0.9), ("b", "d", "turn", 0.1)]
    a = branching(moves, go="Deterministic(1)", turn="Mixture([0.5, 0.5], [Deterministic(3), Deterministic(5)])")
    for t in (1, 4, 6, 7, 9, 10, 10**9):
        with pytest.raises(sr.UndefinedError, match="exactly"):
            a.hazard(t).evaluate()
    assert [a.hazard(t).evaluate() for t in (2, 3, 5, 8, "1000000.5")] == [0] * 5


def test_the_line_stays_right_of_a_double_pole():
    """Past -1 the transform is positive again. The kth life ends at k plus an Erlang(2k, 1) time."""
    again = mpmath.mpf("1e-9")
    a = branching([("a", "a", "life", "1e-9"), ("a", "d", "life", "1 - 1e-9")], life="Shifted(Erlang(2, 1), 1)")
    lives = (again ** (k - 1) * mpmath.gammainc(2 * k, 300 - k, regularized=True) for k in range(1, 20))
    assert agrees(a.reliability(300).evaluate(), (1 - again) * mpmath.fsum(lives))


def test_a_million_inspections():
    """A fault is found at the next whole time, and half the faults are fatal then."""
    moves = [("a", "b", "0.01"), ("a", "a", "T", 1), ("b", "a", "T", 0.5), ("b", "d", "T", 0.5), ("d", "a", "T", 1)]
    a, fatal = branching(moves, T="Deterministic(1)"), (1 - mpmath.exp("-0.01")) / 2
    assert agrees(a.reliability("1000000.5").evaluate(digits=30), (1 - fatal) ** 10**6, 30)
    assert agrees(a.point_availability("1000000.5").evaluate(digits=30), 1 / (1 + fatal), 30)


def test_a_period_that_is_seldom_broken():
    """Each repair delays all later periods, so kinks pile up and never wear smooth."""
    rate, t = mpmath.mpf("1e-5"), mpmath.mpf("30000.25")
    moves = [("a", "a", "T", "1 - 1e-5"), ("a", "d", "T", "1e-5"), ("d", "a", 2)]

    def down(k, n):
        """The kth fault ends period n, and its repair is still going on."""
        chance = mpmath.binomial(n - 1, k - 1) * rate**k * (1 - rate) ** (n - k)
        return chance * mpmath.exp(-2 * (t - n)) * (2 * (t - n)) ** (k - 1) / mpmath.factorial(k - 1)

    truth = 1 - mpmath.fsum(down(k, n) for k in range(1, 16) for n in range(29_960, 30_001))
    assert agrees(branching(moves, T="Deterministic(1)").point_availability("30000.25").evaluate(), truth)


def test_nothing_outlasts_a_bounded_life():
    assert model([("a", "d", "life")], life="Truncated(Weibull(2, 1), 0, 1)").reliability(3).evaluate() == 0


def test_availability_of_a_pair_in_series_with_a_unit():
    parts = {name: (f"Exponential({n})", "Exponential(5)") for n, name in enumerate("ABC", 1)}
    formula = sr.analyze(sr.Components(components=parts, fails="A or (B and C)")).point_availability(1).expr
    a, b, c = (n * (1 - mpmath.exp(-n - 5)) / (n + 5) for n in (1, 2, 3))
    assert agrees(mpmath.mpf(formula.evalf(30)), (1 - a) * (1 - b * c))
    assert formula.count(sympy.exp) == 3


def test_a_double_root_in_disguise():
    """The transform 1/(s + sqrt(2))^2, with the square of the root written as 2."""
    field, t = Transforms(), sympy.Symbol("t", positive=True)
    terms = exponential_terms(field.convert(1 / (S**2 + 2 * sympy.sqrt(2) * S + 2)), field)
    assert in_real_form(terms, t, field) == t * sympy.exp(-sympy.sqrt(2) * t)


def test_formulas_read_as_in_a_textbook():
    f, t, d, low, high = sympy.symbols("f t d a b", positive=True)
    erlang = model([("a", "b", "f"), ("b", "d", "f")])
    assert erlang.unreliability("t").expr.args == (1, sympy.Mul(-1, f * t + 1, sympy.exp(-f * t)))
    assert model([("a", "b", "w"), ("b", "d", "f")], w="Deterministic(d)").hazard("t").expr == sympy.Piecewise(
        (0, t < d), (f, True)
    )
    cases = model([("a", "d", "w")], w="Uniform(a, b)").reliability("t").expr
    assert cases == sympy.Piecewise((1, t < low), ((high - t) / (high - low), t < high), (0, True))
    assert str(standby(1, "f", "Deterministic(1)").reliability(2.5)).count("exp") == 1
    assert "sqrt(r)" not in str(standby(1, "f", "Exponential(r)").reliability("t"))
    (roots,) = standby(2, "z", "Exponential(1)").reliability("t").expr.atoms(sympy.RootSum)
    assert roots.fun.variables[0].name != "z"


def test_an_erlang_law_of_many_stages_stays_whole_at_a_late_time():
    """A unit that is renewed at once has its nth renewal by t if 400 n stages have ended."""
    renewal = {"from": "up", "to": "up", "clock": "life"}
    unit = sr.States(start="up", clocks={"life": "Erlang(400, 400)"}, transitions=[renewal])
    visits = sr.analyze(unit).expected_visits("up", 15)
    with mpmath.workdps(30):
        truth = mpmath.fsum(1 - mpmath.gammainc(400 * n, 6000, regularized=True) for n in range(1, 20))
    assert "number: the Erlang powers engine" in visits.explain()
    assert visits.evaluate(digits=12) == pytest.approx(truth, rel=1e-13, abs=0)
