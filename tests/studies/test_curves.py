"""Many points of one variable: their values, and that they share their work."""

import mpmath
import pytest

import symregen as sr
from symregen.engines.transient import whole_inversion
from symregen.numerics.chains import course

STAGES = sr.States(start=0, down=20, transitions=[(i, i + 1, "mu") for i in range(20)], values={"mu": 2})


def erlang(x):
    with mpmath.workdps(30):
        return mpmath.gammainc(20, 0, x, regularized=True)


@pytest.fixture
def solved(monkeypatch):
    """Grows by one whenever a chain is solved."""
    calls, cheapest = [], course.Course._cheapest
    monkeypatch.setattr(course.Course, "_cheapest", lambda *given: calls.append(1) or cheapest(*given))
    return calls


def test_a_curve_in_time_solves_the_chain_once(solved):
    times = [0, *range(40, 0, -1)]
    found = sr.analyze(STAGES).unreliability("t").curve("t", times, digits=12)
    assert found == pytest.approx([erlang(2 * t) for t in times], rel=1e-12, abs=0)
    assert len(solved) == 1


def test_a_curve_along_a_parameter_or_a_law():
    found = sr.analyze(STAGES).unreliability("2*t").curve("mu", [1, "3/2"], {"t": 5})
    assert found == pytest.approx([erlang(10), erlang(15)], rel=1e-14, abs=0)
    pair = sr.analyze(sr.Standby(spares=1, rate=1, repair="General(G)"))
    assert pair.q.curve("G", ["Exponential(1)", "Exponential(3)"]) == [0.5, 0.25]


def test_a_sweep_shares_whichever_column_the_time_is(solved):
    table = sr.sweep(STAGES, "unreliability(t)", {"t": [4, 6, 8], "mu": [1, 3]})
    assert [row[:2] for row in table.rows] == [(t, mu) for t in "468" for mu in "13"]
    assert [row[2].value for row in table.rows] == pytest.approx(
        [erlang(t * mu) for t in (4, 6, 8) for mu in (1, 3)], abs=0, rel=1e-6
    )
    assert len(solved) == 2


def test_the_times_of_an_inversion_share_its_nodes(monkeypatch):
    life = {"life": "Gamma(3/2, 2)"}
    unit = sr.States(
        start="up", down="out", clocks=life, transitions=[{"from": "up", "to": "up", "clock": "life"}, ("out", "up", 0)]
    )
    monkeypatch.setattr(whole_inversion, "along_line", None)
    times = [3, 3.5, 4, 5]
    with mpmath.workdps(30):
        renewals = [
            mpmath.fsum(mpmath.gammainc(1.5 * k, 0, 2 * t, regularized=True) for k in range(1, 60)) for t in times
        ]
    assert sr.analyze(unit).expected_visits("up", "t").curve("t", times, digits=8) == pytest.approx(renewals, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "points", "message"),
    [
        ("x", [1], "unknown parameter 'x'"),
        ("t", "1:5", "must be a list"),
        ("t", 3, "must be a list"),
        ("t", [1, -2], "at t = -2.*negative"),
    ],
)
def test_bad_input_is_named(name, points, message):
    with pytest.raises(sr.InputError, match=message):
        sr.analyze(STAGES).unreliability("t").curve(name, points)


@pytest.mark.parametrize("repair", ["Deterministic(1)", "Uniform(1, 2)"])
def test_a_curve_across_kinks(repair):
    """A unit is up at t after n repairs if it has failed just n times in the time that those leave."""
    times = [60, 0.5, 1, 2.5, 7, 20, 33.3]

    def after(n, t):
        if "Deterministic" in repair or n == 0:
            return (t - n) ** n * mpmath.exp(n - t) / mpmath.factorial(n)
        # The Irwin-Hall density times the Poisson chance, integrated from each of its kinks.
        ages = [(k, t - n - k) for k in range(n + 1) if t - n - k > 0]
        parts = (
            (-1) ** k * mpmath.binomial(n, k) * u ** (2 * n) * mpmath.hyp1f1(n + 1, 2 * n + 1, -u) for k, u in ages
        )
        return mpmath.fsum(parts) / mpmath.factorial(2 * n)

    unit = sr.analyze(sr.Standby(spares=0, rate=1, repair=repair))
    with mpmath.workdps(80):
        truths = [mpmath.fsum(after(n, mpmath.mpf(str(t))) for n in range(int(t) + 1)) for t in times]
    assert unit.point_availability("t").curve("t", times) == pytest.approx(truths, rel=1e-15, abs=0)
