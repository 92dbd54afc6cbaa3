"""Which engine answers, and what is said when none does."""

import pydoc

import pytest
import sympy

import symregen as sr
from symregen.engines import choice
from symregen.engines.interface import Engine
from symregen.engines.quantities import BeforeFailure
from symregen.errors import Declined
from symregen.formulas.formula import Formula

UNIT = {"life": "Exponential(a)", "repair": "Weibull(2, 1)"}
PARTS = sr.Components(components={"A": UNIT, "B": UNIT}, fails="A and B")
SPARE = sr.Standby(spares=1, rate="a", repair="General(G)")


def crews(count):
    return sr.Standby(spares=3, crews=count, rate=1, repair="Uniform(0, 1/25)")


@pytest.mark.parametrize(
    ("model", "measure", "engine"),
    [
        (PARTS, "availability", "product form"),
        (PARTS, "taboo_rate", "product form"),
        (PARTS, "point_availability(1)", "independent components"),
        (SPARE, "availability", "regenerative"),
        (SPARE, "point_availability(1)", "transient"),
        (SPARE, "failure_rate", "decay"),
        (SPARE, "taboo_rate", "taboo process"),
        (SPARE, "p0", "fast repair"),
        (SPARE, "limit_rate", "solved periods"),
        (SPARE, "reliability_lower(1)", "compound"),
        (sr.TwoPhase(rate=1, p="p", busy_period=1), "limit_rate", "given periods"),
    ],
)
def test_the_choice_is_explained(model, measure, engine):
    assert sr.analyze(model)[measure].explain().startswith(f"formula and number: the {engine} engine")


def test_values_can_change_the_engine():
    a = sr.analyze(sr.Standby(spares=3, crews=2, rate=1, repair="General(G)"))
    assert "number: the rare events engine" in a.mtsf.explain({"G": "Uniform(0, 1)"})
    assert "number: the two crews engine" in a.mtsf.explain({"G": "Weibull(2, 1)"})
    assert "number: the regenerative engine" in a.mtsf.explain({"G": "Erlang(2, 1)"})


def test_a_refusal_quotes_every_reason():
    with pytest.raises(sr.UnsupportedError, match=r"run together.*\nOther engines:\n  product form: .*components"):
        str(sr.analyze(crews(3)).availability)


def test_a_measure_of_another_kind_of_model_is_undefined():
    with pytest.raises(sr.UndefinedError, match="birnbaum does not apply: .*not a system of components"):
        sr.analyze(SPARE).birnbaum("1").evaluate({"a": 1, "G": "Exponential(1)"})


def test_an_engine_is_one_class_and_one_line(monkeypatch):
    class Oracle(Engine):
        name, method, quantities = "oracle", "knows", (BeforeFailure,)

        def objection(self, question, form):
            return None if question.name == "q" else "it knows only q"

        def formula(self, question):
            return Formula(sympy.Symbol("x", positive=True))

        def number(self, question, digits):
            raise AssertionError

    monkeypatch.setattr(choice, "ENGINES", [Oracle(), *choice.ENGINES])
    a = sr.analyze(SPARE)
    assert (str(a.q), str(a.q.series("a", terms=1))) == ("x", "x")
    assert "not oracle: it knows only q" in a.mttf.explain()


def test_an_engine_that_declines_hands_on(monkeypatch):
    class Shy(Engine):
        name, method, quantities = "shy", "gives up", (BeforeFailure,)
        objection = formula = lambda *_: None

        def number(self, question, digits):
            raise Declined("it is too hard")

    unit = sr.Standby(spares=0, rate=4, repair="Exponential(1)")
    monkeypatch.setattr(choice, "ENGINES", [Shy(), *choice.ENGINES])
    assert sr.analyze(unit).mttf.evaluate() == 0.25
    monkeypatch.setattr(choice, "ENGINES", [Shy()])
    with pytest.raises(sr.UnsupportedError, match="it is too hard"):
        sr.analyze(unit).mttf.evaluate()


def test_help_describes_the_measure():
    a = sr.analyze(SPARE)
    assert "quasi_stationary(X)" in pydoc.plain(pydoc.render_doc(a.quasi_stationary))
    assert "per unit of up time" in pydoc.render_doc(a.vesely_rate)
