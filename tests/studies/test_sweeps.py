"""Sweeps, sensitivities and optima, on a pair of units with mttf = (2λ + μ)/λ²."""

import itertools
import math
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import mpmath
import pytest
import sympy
from matplotlib.figure import Figure

import symregen as sr
from symregen.cli.main import main

PAIR = sr.Standby(spares=1, rate="lambda", repair="Exponential(mu)")


def mttfs(**options):
    table = sr.sweep(PAIR, "mttf", {"lambda": [1, -1, "1/2"], "mu": "1:2:2"}, **options)
    assert "negative" in table.rows[2][-1]
    return [str(row[2]) for row in table.rows]


def test_a_failed_point_does_not_lose_the_rest():
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        assert mttfs() == mttfs(executor=pool) == ["3", "4", "failed", "failed", "8", "12"]


def test_on_a_dask_cluster():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(n_workers=1, dashboard_address="127.0.0.1:0", host="127.0.0.1") as client:
        assert mttfs(executor=client.get_executor()) == ["3", "4", "failed", "failed", "8", "12"]


def test_the_command(tmp_path, capsys):
    flags = ["--over", "lambda=0.01:1:3:log", "--set", "G=Exponential(1)", "--plot", str(tmp_path / "p.png")]
    assert main(["sweep", "two_unit", "mttf", *flags]) == 0
    assert capsys.readouterr().out == "lambda,mttf,error\n0.01,10200,\n0.1,120,\n1,3,\n"
    assert (tmp_path / "p.png").read_bytes().startswith(b"\x89PNG")


def test_sensitivity_and_elasticity():
    mttf = sr.analyze(PAIR).mttf
    assert str(sr.sensitivity(mttf, "mu")) == "1/lambda^2"
    assert float(sr.elasticity(mttf, "λ").evaluate({"λ": 1, "mu": 2})) == pytest.approx(-1.5, rel=1e-15)


def test_the_best_age_of_replacement():
    moves = [{"from": "on", "to": "failed", "clock": "life"}, {"from": "on", "to": "planned", "clock": "age"}]
    model = sr.States(
        start="on",
        transitions=[*moves, {"from": "failed", "to": "on"}, {"from": "planned", "to": "on"}],
        clocks={"life": "Weibull(2.5, 1000)", "age": "Deterministic(T)"},
        rewards={"cost": {"entry": {"failed": 5, "planned": 1}}},
    )
    assert str(sr.optimum(sr.analyze(model).reward("cost"), "T", 100, 2000).at) == "493.046957597"


def test_an_optimum_at_the_end():
    assert sr.optimum(sr.analyze(PAIR).mttf, "mu", 1, 5, {"lambda": 1}, maximize=True).value.fraction == 7


def test_a_long_sweep_is_right_where_the_formula_stops_holding():
    model = sr.States(start=0, down=1, transitions=[(0, 1, "1 - p")])
    rows = sr.sweep(model, ["mttf"], {"p": "0:2:9"}).rows
    assert [str(row[1]) for row in rows[:6]] == ["1", "1.33333333333333", "2", "4", "inf", "failed"]


def test_a_long_sweep_keeps_the_condition_of_a_bound():
    rows = sr.sweep(PAIR, "busy_period_bound", {"lambda": "0:2:9"}, {"mu": 1}).rows
    assert [str(row[1]) for row in rows[2:6]] == ["2", "4", "failed", "failed"]


def test_a_table_in_latex():
    lines = sr.sweep(PAIR, "mttf", {"lambda": [1]}, {"mu": 1}).latex().splitlines()
    assert [lines[1], lines[3], lines[5]] == [r"\toprule", r"\midrule", r"\bottomrule"]


def test_bad_arguments():
    with pytest.raises(sr.InputError, match="lists or ranges"):
        sr.sweep(PAIR, "q", {"lambda": 3}, {"mu": 1})
    with pytest.raises(sr.InputError, match="expected a measure"):
        sr.sensitivity("q", "mu")


def test_derivatives_are_as_exact_as_the_measure():
    found = sr.sensitivity(sr.analyze(PAIR).mttf, "lambda").enclose({"lambda": 3, "mu": 2})
    assert found.fraction == Fraction(-2, 9) - Fraction(4, 27)
    q = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)")).q  # 1 - exp(-λd)
    found = sr.sensitivity(q, "d").enclose({"G": "Deterministic(d)", "d": 2, "lambda": "1/m", "m": 4})
    assert (found.status, float(found.value)) == ("certified", pytest.approx(math.exp(-0.5) / 4, rel=1e-15))


def earning(amount):
    rewards = {"r": {"time": {0: amount, 1: amount}}}
    return sr.analyze(sr.States(start=0, transitions=[(0, 1, 1), (1, 0, 1)], rewards=rewards)).reward("r")


def test_derivatives_at_an_edge_at_zero_and_where_they_vanish():
    model = sr.States(start=0, down=1, transitions=[(0, 1, "1 - c"), (0, 2, "c"), (2, 1, 1)])  # mttf = 1 + c
    assert [sr.sensitivity(sr.analyze(model).mttf, "c").evaluate({"c": c}) for c in (0, 1)] == [1, 1]
    assert sr.sensitivity(earning("(x - 2)^2"), "x").evaluate({"x": 2}) == 0
    with pytest.raises(sr.PrecisionError, match="kink"):
        sr.sensitivity(earning("max(x, 2)"), "x").evaluate({"x": 2})


@pytest.mark.parametrize("name", ["reliability(1)", "failure_rate"])
def test_the_derivative_of_a_formula_follows_its_roots(name):
    def truth(mu):
        generator = mpmath.matrix([[-1, 1, 0], [mu, -1 - mu, 1], [0, mu, -1 - mu]])
        if name == "failure_rate":
            return min(-value.real for value in mpmath.eig(generator)[0])
        return sum(mpmath.expm(generator)[0, :])

    slope = sr.sensitivity(sr.analyze(sr.Standby(spares=2, rate=1, repair="Exponential(mu)"))[name], "mu")
    expected = pytest.approx(float(truth(2.00001) - truth(1.99999)) / 2e-5, rel=1e-7)
    assert float(slope.expr.subs(sympy.Symbol("mu", positive=True), 2).evalf()) == expected
    assert float(slope.evaluate({"mu": 2})) == expected


def test_the_deeper_of_two_dips_wins_though_the_scan_favours_the_other():
    best = sr.optimum(earning("min(2 + (x - 4)^2, 1.9 + 8*(x - 7.2)^2)"), "x", 1, 10, digits=4)
    assert (str(best.at), str(best.value)) == ("7.200", "1.900")


def test_an_interval_from_a_point_with_no_value():
    assert str(sr.optimum(earning("x + 1e-8/x"), "x", 0, 1, digits=4).at) == "0.0001000"
    with pytest.raises(sr.UndefinedError, match="all the way"):
        sr.optimum(earning("1/x"), "x", 0, 1, maximize=True)


@pytest.mark.parametrize(
    "over",
    [
        {"a": "1:2:1e12"},
        {"a": "1:2:1000000", "b": "1:2:1000000:log"},
        {"a": range(10**12)},
        {"a": range(10**30)},
        {"a": itertools.count(1)},
        {"a": range(1001), "b": "1:2:1000"},
    ],
)
def test_a_sweep_that_could_never_finish_is_refused(over):
    with pytest.raises(sr.LimitError, match="points is past the limit of 1,000,000"):
        sr.sweep(sr.Standby(spares=1, rate="a", repair="Exponential(b)"), "mttf", over)


def test_a_dict_of_measures_heads_the_columns_and_labels_the_curves():
    table = sr.sweep(PAIR, {"life in $": "mttf", "risk": sr.analyze(PAIR).q}, {"lambda": [1, 3]}, {"mu": 1})
    assert table.csv().splitlines()[:2] == ["lambda,life in $,risk,error", "1,3,0.5,"]
    ax = sr.plot_sweep(table, ax=Figure().add_subplot())
    assert [text.get_text() for text in ax.get_legend().texts] == [r"life in \$", "risk"]


def test_a_lone_measure_names_the_axis_and_not_the_curves():
    ax = sr.plot_sweep(sr.sweep(PAIR, "q", {"λ": [1, 3], "mu": [1, 2]}), ax=Figure().add_subplot())
    assert (ax.get_xlabel(), ax.get_ylabel()) == (r"$\lambda$", "q")
    assert [text.get_text() for text in ax.get_legend().texts] == [r"$\mu$ = 1", r"$\mu$ = 2"]
    assert all(tick == round(tick) for tick in ax.get_xticks())
    assert sr.plot_sweep(sr.sweep(PAIR, "q", {"mu": [1, 2]}, {"lambda": 1}), ax=Figure().add_subplot()).legend_ is None


def test_an_approximation_is_swept_beside_its_measure():
    table = sr.sweep(PAIR, ["mttf", "mu/lambda^2", "t*lambda"], {"lambda": [0.1, 0.5], "t": [3]}, {"mu": 1})
    assert table.csv().splitlines()[1:] == ["0.1,3,120,100,0.3,", "0.5,3,8,4,1.5,"]
    with pytest.raises(sr.InputError, match="mttf"):
        sr.sweep(PAIR, "mtff", {"lambda": [1]}, {"mu": 1})
    with pytest.raises(sr.InputError, match="mu=1"):
        sr.sweep(PAIR, ["mttf", "mu=1"], {"lambda": [1]}, {"mu": 1})
