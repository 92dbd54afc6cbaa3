"""Why an engine was chosen, and how much of a refusal is quoted."""

import json

import pytest

import symregen as sr
from symregen.cli.main import main
from symregen.errors import OTHER_ENGINES

TWO_CREWS = sr.Standby(spares=3, crews=2, rate=1, repair="Weibull(2, 1)")
OFF_GRID = sr.Standby(spares=3, crews=2, rate=1, repair="Observed([1, sqrt(2)])")


@pytest.mark.parametrize("command", ["derive", "eval"])
def test_each_measure_is_explained(command, capsys):
    analysis = sr.analyze(sr.example("two_unit"))
    assert main([command, "two_unit", "q", "--explain", "availability"]) == 0
    assert capsys.readouterr().out == f"q\n{analysis.q.explain()}\n\navailability\n{analysis.availability.explain()}\n"
    assert main([command, "two_unit", "q", "--explain", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"q": {"explanation": analysis.q.explain()}}


@pytest.mark.parametrize("command", ["derive", "eval"])
def test_a_refused_measure_is_explained(command, tmp_path, capsys):
    sr.save(OFF_GRID, path := str(tmp_path / "crews.toml"))
    assert main([command, path, "availability", *["--digits", "15"] * (command == "eval")]) == 3
    assert main([command, path, "availability", "--explain"]) == 0
    assert "no engine answers" in capsys.readouterr().out


def test_a_report_quotes_only_the_main_reason():
    with pytest.raises(sr.UnsupportedError, match=OTHER_ENGINES):
        str(sr.analyze(OFF_GRID).availability)
    with pytest.warns(sr.SymregenWarning, match="leaves out") as notes:
        sr.report(OFF_GRID, plots=False)
    assert not any(OTHER_ENGINES in str(note.message) for note in notes)


def test_simulate_lists_the_usual_measure_that_it_leaves_out(tmp_path, capsys):
    sr.save(TWO_CREWS, path := str(tmp_path / "crews.toml"))
    assert main(["simulate", path, "--cycles", "200", "--seed", "1"]) == 0
    out, err = capsys.readouterr()
    assert "mttf" in out and "p0" not in out and "left out p0: p0 cannot be simulated" in err
