"""What someone types who has read only the README and --help."""

import json
import math

import pytest

import symregen as sr
from symregen.cli.main import main
from symregen.measures.measure import MEASURES

UNIT = 'start = "ok"\ndown = "out"\ntransitions = [["ok", "out", "a"], ["out", "ok", 9]]\n[values]\na = 1\n'
PARTS = 'kind = "components"\nfails = "pump"\n[components]\npump = { life = "Exponential(1)" }\n'


@pytest.fixture
def unit(tmp_path):
    (path := tmp_path / "unit.toml").write_text(UNIT)
    return str(path)


def test_a_formula_may_begin_with_a_minus_sign(unit, capsys):
    assert main(["eval", unit, "-log10(unavailability)", "--format", "json", "-hazard(t=2)", "-q"]) == 0
    assert [float(own["value"]) for own in json.loads(capsys.readouterr().out).values()] == [1, -1, -1]
    assert main(["check", unit, "-mttf", "-1/a"]) == 0


def test_a_flag_that_lost_a_dash_is_no_formula(unit, capsys):
    with pytest.raises(SystemExit):
        main(["eval", unit, "mttf", "-digits", "4"])
    assert "did you mean '--digits'" in capsys.readouterr().err


def test_the_measures_are_listed_and_described(capsys):
    assert main(["measures"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert {line.split()[0].partition("(")[0] for line in lines} == set(MEASURES)
    assert main(["measures", "MTTF"]) == 0
    assert "mean time to failure" in capsys.readouterr().out


def test_a_sweep_takes_a_list(unit, capsys):
    assert main(["sweep", unit, "mttf", "--over", "a=2,5"]) == 0
    assert capsys.readouterr().out.splitlines()[1:] == ["2,0.5,", "5,0.2,"]


def test_the_least_availability_is_seldom_what_was_meant(unit, capsys):
    assert main(["optimum", unit, "availability", "--over", "a=1:2"]) == 0
    assert "--maximize" in capsys.readouterr().err


def test_the_time_since_a_test_is_named_and_the_formula_reads_back(capsys):
    assert main(["derive", "safety_function", "point_unavailability(t)"]) == 0
    formula, _, age = (line.partition(" = ")[2] for line in capsys.readouterr().out.splitlines())
    assert (age, formula.count("exp(")) == ("t - T*floor(t/T)", 2)
    result = sr.analyze(sr.example("safety_function")).point_unavailability("t")
    assert result.check(formula.replace("u", f"({age})")).exact
    assert not result.check(formula.replace("u", "t")).exact
    found = result.expr.subs(
        {own: {"t": 5, "T": 2, "beta": 0.25, "lambda": 1}[own.name] for own in result.expr.free_symbols}
    )
    assert float(found) == pytest.approx(1 - math.exp(-0.25) * (1 - (1 - math.exp(-0.75)) ** 2))


def test_the_transform_of_a_lognormal_law_is_written_once(capsys):
    assert main(["derive", "two_unit", "mttf", "--set", "G=LogNormal(2, 1)"]) == 0
    assert capsys.readouterr().out == "mttf = (2 - g_1)/(lambda*(1 - g_1))\nwhere\n  g_1 = LogNormal(2, 1)*(lambda)\n"


@pytest.mark.parametrize(
    ("name", "text", "remedy"),
    [
        ("a.toml", UNIT.replace("values", "parameters"), "did you mean 'values'"),
        ("a.toml", 'states = ["ok", "out"]\n' + UNIT, "leave it out"),
        ("a.toml", PARTS.replace('life = "Exponential(1)"', "mtbf = 100"), "give a law, as in life ="),
        ("a.json", '{"toplevel": "0", "nodes": []}', "Storm's JSON; give it as Galileo"),
        ("a.json", '{"start": "ok"}', "it is JSON"),
    ],
)
def test_a_slip_in_a_file_has_its_remedy(name, text, remedy, tmp_path, capsys):
    (tmp_path / name).write_text(text)
    assert main(["eval", str(tmp_path / name)]) == 2
    assert remedy in capsys.readouterr().err


def test_one_of_a_thing_is_not_plural():
    assert repr(sr.Components(fails="a", components={"a": {"life": "Exponential(1)"}})) == "<Components 1 component>"
    assert repr(sr.from_generator([[0]])) == "<States 1 state>"


def test_a_refusal_gives_one_reason_and_points_to_the_rest(capsys):
    assert main(["derive", "erasure_code", "mttf"]) == 3
    (line,) = capsys.readouterr().err.splitlines()
    assert line.endswith("or simulate (--explain shows the other engines)")
