"""With no --digits, the commands print the digits that can be had."""

import pickle

import pytest

import symregen as sr
from symregen.cli.main import main
from symregen.engines.rare_events import closing, estimates

MODEL = 'kind = "standby"\nspares = 2\ncrews = 3\nrate = "lambda"\nrepair = "Observed([7.7, 31])"\n'
SET = ["--set", "lambda=1e-4"]


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(closing, "MOST_WORK", 50_000)
    monkeypatch.setattr(estimates, "_WORK_OF_FIRST_LEVELS", 3_000)
    monkeypatch.setattr(estimates, "SMOOTH_GRADES", (0, 0, 1))  # and so three grades
    (tmp_path / "m.toml").write_text(MODEL)
    return str(tmp_path / "m.toml")


def figures(text):
    return len(text.partition("e")[0].replace(".", ""))


def test_eval_gives_fewer_digits_and_says_so(path, capsys):
    assert main(["eval", path, "q", *SET]) == 0
    out, err = capsys.readouterr()
    value = out.split()[2]
    assert f"q: only {figures(value)} of the usual 15 digits" in err
    assert float(value) == pytest.approx((1e-4 * 38.7 / 2) ** 2 / 2, rel=0.01)  # the leading term


def test_a_formula_in_measures_has_its_own_value(path, capsys):
    assert main(["eval", path, "2*q", *SET]) == 0
    assert float(capsys.readouterr().out.split()[2]) == pytest.approx((1e-4 * 38.7 / 2) ** 2, rel=0.01)


def test_the_digits_that_a_formula_is_told_to_ask_for_can_be_had(path):
    q = sr.analyze(sr.load(path)).q.subs({"lambda": 1e-4})
    with pytest.raises(sr.PrecisionError, match=r"3\*q was not reached to 15 digits") as refusal:
        (3 * q).evaluate()
    digits = refusal.value.digits_in_reach
    assert f"ask for {digits} digits" in str(refusal.value)
    assert float((3 * q).evaluate(digits=digits)) == pytest.approx(3 * (1e-4 * 38.7 / 2) ** 2 / 2, rel=0.01)
    assert (1 + q).enclose(digits=digits + 4).digits == digits + 4  # more than q itself has


def test_sweep_gives_fewer_digits_and_says_so(path, capsys):
    assert main(["sweep", path, "q", "--over", "lambda=1e-4:2e-4:2"]) == 0
    out, err = capsys.readouterr()
    assert f"the fewest is {min(figures(line.split(',')[1]) for line in out.split()[1:])}" in err


def test_digits_that_are_named_are_a_promise(path, capsys):
    assert main(["eval", path, "q", "--digits", "15", *SET]) == 3
    assert "ask for" in capsys.readouterr().err


def test_the_digits_in_reach_survive_a_place_and_a_pickle(path):
    with pytest.raises(sr.PrecisionError, match="at lambda = ") as refusal:
        sr.analyze(sr.load(path)).q.curve("lambda", [1e-4])
    assert f"ask for {pickle.loads(pickle.dumps(refusal.value)).digits_in_reach} digits" in str(refusal.value)
