"""Series from paths, against Munteanu's formula, and against phase-type twins that the exact kernel solves."""

import mpmath
import pytest
import sympy

import symregen as sr
from symregen.asymptotics.integrals import with_exact_integrals, with_laws

G = "General(G)"
lam, a, b, c, d, T, G1 = sympy.symbols("lambda a b c d T G_1", positive=True)


def standby(spares, crews, repair, **others):
    return sr.analyze(sr.Standby(spares=spares, crews=crews, rate="lambda", repair=repair, **others))


def all_of(*repairs):
    parts = {f"c{i}": {"life": "Exponential(lambda)", "repair": law} for i, law in enumerate(repairs)}
    return sr.analyze(sr.Components(components=parts, fails=" and ".join(parts)))


def triad(recovery):
    moves = [
        ("3", "R", "3*lambda"),
        ("R", "F", "2*lambda"),
        {"from": "R", "to": "1", "clock": "r"},
        ("1", "F", "lambda"),
    ]
    return sr.analyze(sr.States(start="3", down="F", clocks={"r": recovery}, transitions=moves))


@pytest.mark.parametrize(("spares", "crews"), [(2, 2), (3, 2), (4, 4), (3, 7), (6, 3)])
@pytest.mark.parametrize("kind", [{}, {"standby": "hot"}, {"standby": "warm", "spare_rate": "lambda/3"}])
def test_the_leading_term_is_written_as_p0_is(spares, crews, kind):
    system = standby(spares, crews, G, **kind)
    assert sympy.expand(system.q.series("lambda", terms=1) / system.p0.expr) == 1


@pytest.mark.parametrize("law", [G, "Uniform(a, 3*a)", "Weibull(2, c)", "Observed([1, 2, 4])"])
def test_check_confirms_p0(law):
    assert standby(3, 2, law).q.check("p0", small="lambda").verdict == "equivalent"


def test_check_confirms_p0_for_fast_repair_and_in_another_spelling():
    assert standby(3, 2, G, standby="warm", spare_rate="nu").q.check("p0", small="G").equivalent
    by_parts = "lambda^4*Integral(x*Integral(Gbar(t), (t, x, inf))^2, (x, 0, inf))/2"
    assert standby(4, 2, G).q.check(by_parts, small="lambda").equivalent


@pytest.mark.parametrize(
    ("crews", "claim"),
    [(3, "G_3/6"), (3, "G_1^3/2"), (2, "G_1^3/6"), (2, "G_1^3/4"), (2, "G_1*G_2/8")],  # the last two if exponential
)
def test_check_rejects_near_misses(crews, claim):
    assert standby(3, crews, G).q.check(f"lambda^3*{claim}", small="lambda").verdict == "wrong factor"


@pytest.mark.parametrize(
    ("spares", "crews", "measure", "terms"),
    [
        (2, 2, "q", 3),
        (3, 3, "mttf", 2),
        (3, 2, "unavailability", 2),
        (2, 2, "fzeta1", 3),
        (3, 2, "failure_frequency", 2),
    ],
)
def test_an_unspecified_law_gives_the_series_of_an_erlang_law(spares, crews, measure, terms):
    law = sr.Erlang(2, 3)
    general, exact = (standby(spares, crews, own, standby="hot")[measure].series("lambda", terms) for own in (G, law))
    assert sympy.expand(with_exact_integrals(with_laws(general, {"G": law})) - exact) == 0


def test_fixed_times():
    x = lam * d
    assert standby(2, 2, "Deterministic(d)").q.series("lambda", terms=2) == x**2 / 2 - x**3 / 6
    assert standby(3, 3, "Deterministic(d)").q.series("d", terms=2) == x**3 / 6 - x**4 / 24


def test_seventeen_and_three_shards():
    store = sr.Standby(rates=[f"{20 - k}*lambda" for k in range(4)], crews=20, repair="Deterministic(d)")
    assert sr.analyze(store).mttf.series("lambda", terms=1) == 6 / (20 * 19 * 18 * 17 * d**3 * lam**4)


def test_components_with_laws_of_their_own_need_only_their_means_at_first():
    F1, mu = sympy.symbols("F_1 mu", positive=True)
    lead = all_of(G, "General(F)", "Exponential(mu)").q.series("lambda", terms=1)
    assert sympy.expand(lead - lam**2 * (F1 * G1 + F1 / mu + G1 / mu) / 3) == 0
    lead = all_of("Deterministic(a)", "Deterministic(b)", "Deterministic(c)").q.series("lambda", terms=1)
    assert sympy.expand(lead - lam**2 * (a * b + a * c + b * c) / 3) == 0


def test_a_density_that_is_an_erlang_law_in_disguise():
    disguised, plain = (standby(3, 2, law).q.series("lambda", 2) for law in ("Density(x*exp(-x))", "Erlang(2, 1)"))
    assert disguised == plain


def test_routes_are_ranked():
    table = sr.dominant_paths(all_of("Deterministic(1)", "Deterministic(1)", "Deterministic(2)"), "lambda", 6)
    # The first unit must outlast both gaps, and the second the last: 1/2 each, but 3/2 if the slow one is first.
    assert [row[3] for row in table.rows] == [sympy.Rational(n, 10) for n in (3, 3, 1, 1, 1, 1)]


def test_counted_components_with_shared_crews_are_a_standby_system():
    disks = {"disk": {"life": "Exponential(lambda)", "repair": "Uniform(0, a)", "count": 5}}
    model = sr.Components(components=disks, fails="atleast(4, disk)", crews=2)
    pool = sr.analyze(sr.Standby(rates=[f"{5 - k}*lambda" for k in range(4)], crews=2, repair="Uniform(0, a)"))
    assert sr.analyze(model).mttf.series("lambda", terms=2) == pool.mttf.series("lambda", terms=2)
    assert sr.dominant_paths(model, "lambda", 1).rows[0][1:] == (3, 24 * lam**3 * a**3 / 40, 1)


def test_a_loop_with_no_small_move_is_refused():
    with pytest.raises(sr.UnsupportedError, match="needs no small move"):
        standby(3, 2, G, standby="warm", spare_rate="nu").q.series("nu", terms=1)


def test_a_small_mean_is_not_taken_for_small_times():
    with pytest.raises(sr.UnsupportedError, match="alike"):
        standby(2, 2, "Gamma(k, 1)").q.series("k", terms=1)


def test_mission_time_with_an_unspecified_recovery():
    claim = "3*lambda^2*(T^2/2 + Integral((T - x)*Gbar(x), (x, 0, T)))"
    assert triad(G).unreliability("T").check(claim, small="lambda").equivalent
    assert not triad(G).unreliability("T").check("3*lambda^2*(T^2/2 + T*G_1)", small="lambda")


@pytest.mark.parametrize(
    ("build", "measure"),
    [(triad, "unreliability"), (triad, "hazard"), (lambda law: standby(2, 2, law), "unreliability")],
)
def test_mission_time_agrees_with_an_exponential_law(build, measure):
    law, terms = sr.Exponential(2), 2 if build is triad else 1
    general, exact = (getattr(build(own), measure)(1).series("lambda", terms) for own in (G, law))
    assert abs(sympy.N((with_laws(general, {"G": law}) / exact).subs(lam, 1), 12) - 1) < 1e-10


def test_mission_time_with_a_gamma_law():
    expected = 3 * (2 + mpmath.quad(lambda x: (2 - x) * mpmath.erfc(mpmath.sqrt(x)), [0, 2]))
    found = triad("Gamma(1/2, 1)").unreliability(2).series("lambda", terms=1)
    assert abs(sympy.N(found.xreplace({lam: 1}), 12) / expected - 1) < 1e-9


def test_a_loop_of_phases_under_a_density_has_the_series_of_its_phase_type_twin():
    def series(law):
        laws = law, "Gamma(2, 2)", "Gamma(2, 2)"
        parts = {f"c{i}": {"life": f"Exponential({i + 1}*lambda)", "repair": own} for i, own in enumerate(laws)}
        return sr.analyze(sr.Components(components=parts, fails="atleast(3, c0, c1, c2)")).q.series("lambda", terms=2)

    assert series("Density(x*exp(-x))") == series("Erlang(2, 1)")
