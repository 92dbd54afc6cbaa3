"""Sweeps, sensitivities and optima, on a pair of units with mttf = (2λ + μ)/λ²."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import pytest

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
