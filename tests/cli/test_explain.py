"""Why an engine was chosen, and how much of a refusal is quoted."""

import json

import pytest

import symregen as sr
from symregen.cli.main import main
from symregen.errors import OTHER_ENGINES

TWO_CREWS = sr.Standby(spares=3, crews=2, rate=1, repair="Weibull(2, 1)")
ANY_LAW = sr.Standby(spares=2, crews=2, rate="lambda", repair="General(G)")


@pytest.mark.parametrize("command", ["derive", "eval"])
def test_each_measure_is_explained(command, capsys):
    analysis = sr.analyze(sr.example("two_unit"))
    assert main([command, "two_unit", "q", "--explain", "availability"]) == 0
    assert capsys.readouterr().out == f"q\n{analysis.q.explain()}\n\navailability\n{analysis.availability.explain()}\n"
    assert main([command, "two_unit", "q", "--explain", "--format", "json"]) == 0
    assert json.loads(capsys.readouterr().out) == {"q": {"explanation": analysis.q.explain()}}


@pytest.mark.parametrize("command", ["derive", "eval"])
def test_a_refused_measure_is_explained(command, tmp_path, capsys):
    sr.save(TWO_CREWS, path := str(tmp_path / "crews.toml"))
    assert main([command, path, "point_availability(1)"]) == 3
    assert main([command, path, "point_availability(1)", "--explain"]) == 0
    assert "no engine answers" in capsys.readouterr().out


def test_a_report_quotes_only_the_main_reason():
    with pytest.raises(sr.UnsupportedError, match=OTHER_ENGINES):
        str(sr.analyze(ANY_LAW).availability)
    with pytest.warns(sr.SymregenWarning, match="leaves out") as notes:
        sr.report(ANY_LAW, plots=False)
    assert not any(OTHER_ENGINES in str(note.message) for note in notes)


def test_simulate_lists_the_usual_measure_that_it_leaves_out(tmp_path, capsys):
    sr.save(TWO_CREWS, path := str(tmp_path / "crews.toml"))
    assert main(["simulate", path, "--cycles", "200", "--seed", "1"]) == 0
    out, err = capsys.readouterr()
    assert "mttf" in out and "p0" not in out and "left out p0: p0 cannot be simulated" in err


def test_a_refused_number_does_not_advise_asking_for_one():
    crews = sr.analyze(sr.Standby(spares=2, crews=2, rate=0.1, repair="Uniform(0, 1)")).point_availability(1)
    with pytest.raises(sr.UnsupportedError, match="ask for a series or a number"):
        _ = crews.expr
    with pytest.raises(sr.UnsupportedError, match="no closed form; give the repair a phase-type law"):
        crews.evaluate()


def test_a_refusal_where_no_clock_outlasts_the_loops():
    units = {"A": ("Exponential(1)", "Erlang(3, 2)"), "B": ("Exponential(1)", "Deterministic(1)")}
    model = sr.Components(components=units | {"C": {"life": "Exponential(1)", "test": 10}}, fails="A and B or C")
    with pytest.raises(sr.UnsupportedError, match="no clock runs all through the loops"):
        sr.analyze(model).interval_reliability(5, 2).evaluate()
