"""What users type, rightly and wrongly."""

import json
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from decimal import Decimal
from fractions import Fraction

import flint
import mpmath
import numpy
import pytest
import sympy

import symregen as sr
from symregen.cli.main import main

MODEL = 'name = "Pompe à eau"\nStart = 0\nDOWN = [1]\ntransitions = [{ from = 0, To = 1, rate = "2*lambda" }]\n'


def rate(value):
    return 1 / sr.Exponential(value).mean


@pytest.mark.parametrize(
    "text", ["2λ^2", "2 lambda**2", "2×λ²", "3λ² − λ·lambda", "2000*1E-3*λ*λ", "6 λ^2/3", "(2λ)(λ)"]
)
def test_expressions_as_typed(text):
    assert rate(text) == 2 * sympy.Symbol("lambda", positive=True) ** 2


@pytest.mark.parametrize(
    "value", [0.1, "0.1", Fraction(1, 10), Decimal("0.1"), numpy.float32(0.1), mpmath.mpf(0.1), sympy.Float(0.1)]
)
def test_a_tenth_is_a_tenth(value):
    assert rate(value) == sympy.Rational(1, 10)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5", "ambiguous"),
        ("1/2λ", "ambiguous"),
        ("λμ", "ambiguous"),
        ("9^9^9^9", "limit"),
        ("1e999999999", "limit"),
        ("(" * 500 + "1" + ")" * 500, "limit"),
        ("1/0", "zero"),
        ("-1", "negative"),
        ("open('x')", "unknown function"),
    ],
)
def test_bad_expressions(text, cause):
    with pytest.raises(sr.SymregenError, match=cause):
        rate(text)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_as_saved(tmp_path, encoding):
    (tmp_path / "m.toml").write_bytes(MODEL.replace("\n", "\r\n").encode(encoding))
    model = sr.load(tmp_path / "m.toml")
    assert (model.name, str(sr.analyze(model).mttf)) == ("Pompe à eau", "1/(2*lambda)")


@pytest.mark.parametrize(
    ("text", "arguments", "message"),
    [
        (MODEL.replace("transitions", "transitons"), [], "did you mean 'transitions'"),
        (MODEL.replace("[1]", "[11]"), [], "unknown state '11'"),
        (MODEL.replace('"2*lambda"', "-2"), [], "negative"),
        (MODEL.replace('rate = "2*lambda"', "prob = 0.9"), [], "not 1"),
        (MODEL.replace('To = 1, rate = "2*lambda"', "to = 0"), [], "loop of immediate"),
        (MODEL + '[clocks]\nc = "Weibul(1, 2)"', [], "did you mean 'Weibull'"),
        (MODEL, ["mtf"], "did you mean"),
        (MODEL, ["mttf", "--set", "lamda=1"], "did you mean 'lambda'"),
        (MODEL, ["mttf"], "no value for 'lambda'"),
    ],
)
def test_mistakes_get_one_message(tmp_path, capsys, text, arguments, message):
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    assert main(["eval", str(tmp_path / "m.toml"), *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out
    assert message in err


def test_json_output(capsys):
    assert main(["eval", "munteanu", "p0", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"p0": {"value": "1.6e-6", "status": "exact"}}


def test_help_does_not_import_sympy():
    run = subprocess.run([sys.executable, "-X", "importtime", "-m", "symregen", "--help"], capture_output=True)
    assert b"derive" in run.stdout
    assert b"sympy" not in run.stderr


def test_results_pickle():
    result = pickle.loads(pickle.dumps(sr.analyze(sr.example("two_unit")).q))
    assert result.model == sr.example("two_unit")
    assert result.enclose().fraction == 1 - Fraction(250, 251) ** 2


def test_threads_at_different_precisions():
    q = sr.analyze(sr.Standby(spares=1, rate=1, repair="Deterministic(1)")).q
    before, precisions = (flint.ctx.prec, mpmath.mp.prec), [5, 300, 40, 900] * 10
    with ThreadPoolExecutor(4) as pool:
        values = list(pool.map(lambda digits: q.evaluate(digits=digits), precisions))
    assert (flint.ctx.prec, mpmath.mp.prec) == before
    with mpmath.workdps(1000):
        for value, digits in zip(values, precisions, strict=True):
            assert abs(value - 1 + mpmath.exp(-1)) < mpmath.mpf(10) ** -digits
