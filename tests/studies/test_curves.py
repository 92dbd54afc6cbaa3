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
