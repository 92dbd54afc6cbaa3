"""What a release pickled opens in every later one.

The files named below were written at commit be194c6, each by `pickle.dumps` of what its line builds.
"""

import pickle
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import sympy

import symregen as sr

FOLDER = Path(__file__).parent / "pickles"
LAWS = [
    "Exponential(mu)",
    "Erlang(2, 3)",
    "Gamma(5/2, mu)",
    "Deterministic(12^0.123456789)",
    "Uniform(1, 2)",
    "Weibull(2, 3)",
    "Weibull(k, mean=3)",
    "LogNormal(0, 1/2)",
    "Mixture([1/4, 3/4], [Exponential(1), Deterministic(2)])",
    "PhaseType([1, 0], [[-2, 1], [0, -3]])",
    "General(G)",
    "Piecewise([0, 1, 3], [2x, 3 - x])",
    "Density(exp(-x^3))",
    "Truncated(Exponential(1), 1, 2)",
    "Shifted(Erlang(2, 1), 1)",
    "Observed([1, 2, 2])",
]


def standby(repair="General(G)", spares=1):
    return sr.Standby(spares=spares, rate="lambda", repair=repair, values={"lambda": "1/10"}, name="pair")


def markov():
    return sr.analyze(standby("Exponential(2)"))


def ageing():
    moves = [{"from": 0, "to": 1, "clock": "life", "prob": "1/4"}, {"from": 0, "to": 0, "clock": "life", "prob": "3/4"}]
    return sr.States(start=0, down=1, transitions=moves, clocks={"life": "Gamma(5/2, 1)"})


def laid_out(diagram):
    diagram.svg()
    return diagram


BUILT = {
    "laws": lambda: [standby(law) for law in LAWS],
    "models": lambda: [
        sr.example("shim"),
        sr.example("cooling"),
        sr.States(start=0, transitions=[{"from": 0, "to": 0, "rate": 2, "earns": {"fee": 3}}], labels={"a": [0]}),
        standby(spares="n"),
        sr.SemiMarkov(start=0, down=1, laws="G", kernel={(0, 1): "a/(s + a)", (1, 0): "G*(s)"}),
        sr.TwoPhase(rate="lambda", p="p", busy_period="m"),
        sr.taboo_model(ageing()),
    ],
    "results": lambda: [
        sr.analyze(standby()).mtsf,
        sr.analyze(standby()).q.subs({"G": "Deterministic(d)"}),
        markov().visits("1"),
        markov().reliability("t"),
        markov().lifetime_moment(2),
        markov().reliability_lower(3),
        markov().failure_rate,
    ],
    "analysis": markov,
    "answers": lambda: [
        markov().mttf.enclose(digits=30),
        markov().q.check("lambda/2", small="lambda", values={"lambda": ["0.1"]}),
        markov().q.check("lambda/2"),
        sr.sweep(markov().model, "q", {"lambda": [1, 2]}),
        sr.dominant_paths(standby(), "lambda"),
        sr.sensitivity(markov().mttf, "lambda"),
        sr.optimum(markov().mttf, "lambda", 1, 2),
        sr.recursion(markov().model),
        sr.failure_rate_bounds(markov().model, digits=5),
    ],
    "formulas": lambda: [
        sr.analyze(standby()).availability.expr,
        sr.analyze(standby("Weibull(2, 1)")).q.expr,
        sr.analyze(standby("Exponential(mu)", 2)).failure_rate.expr,
        sr.analyze(sr.example("shim")).u("3").expr,
        markov().equations(),
    ],
    "output": lambda: [
        sr.simulate(markov().model, "mttf", cycles=2000, seed=1),
        sr.kalashnikov(standby("Exponential(2)", 2), 3, cycles=500, seed=1),
        sr.Steps(start=0, failure=abs),
        sr.Diagram(standby(), {"lambda": "a"}),
        laid_out(sr.Diagram(sr.example("shim"))),
    ],
}


def released(name):
    return pickle.loads((FOLDER / f"{name}.pickle").read_bytes())


@pytest.mark.parametrize("name", ["laws", "models"])
def test_models_are_the_same(name):
    for old, new in zip(released(name), BUILT[name](), strict=True):
        assert old == new == pickle.loads(pickle.dumps(old))


def test_laws_still_compute():
    for old, new in zip(released("laws"), BUILT["laws"](), strict=True):
        assert (repr(old.repair), old.repair.tail(2)) == (repr(new.repair), new.repair.tail(2))
    assert released("laws")[6].subs({"k": 2}).repair.mean == 3


def test_results_keep_their_measure_and_the_values_put_in():
    mtsf, q, *others = released("results")
    assert mtsf.evaluate({"G": "Exponential(2)"}) == released("analysis").mttf.evaluate() == 220
    assert q.check("1 - G*(lambda)").exact  # G has gone from the model, and is remembered
    assert [r.name for r in others] == [r.name for r in BUILT["results"]()[2:]]
    for old, new in zip(others, BUILT["results"]()[2:], strict=True):
        assert old.expr == new.expr


def test_answers_are_whole():
    mttf, equivalent, different, table, paths, slope, best, iterates, bounds = released("answers")
    assert (mttf.fraction, mttf.status) == (220, "exact")
    assert equivalent.equivalent and "relative error" in str(equivalent.table)
    assert different.verdict == "different" and different.counterexample.exact != different.counterexample.formula
    assert table.csv().splitlines()[2].startswith("2,0.5")
    assert str(paths.rows[0][0]) == "0 -> 1 -> 2"
    assert slope.evaluate() == -4200  # of 2/λ + 2/λ²
    assert best.at.fraction == 2 and abs(iterates[-1].value * 21 - 1) < 1e-6
    assert bounds["lower"].value.value < 1 / 220 < bounds["upper"].value.value and str(bounds)


def test_formulas_can_be_printed():
    availability, weibull, root, integral, equations = released("formulas")
    assert "G^{*}" in sympy.latex(availability) and r"\min" in sympy.latex(root) and r"\int" in sympy.latex(integral)
    assert abs(weibull.subs(*weibull.free_symbols, 1).evalf(15) - 0.545641360765047) < 1e-14  # √π e^(1/4) erfc(1/2)/2
    assert len(equations) == 4


def test_estimates_are_those_that_the_same_seed_gives_now():
    (mttf, cycle, steps, *_), (new_mttf, new_cycle, new_steps, *_) = released("output"), BUILT["output"]()
    assert 220 in mttf and steps == new_steps
    assert (repr(mttf), repr(cycle.q), cycle.terms) == (repr(new_mttf), repr(new_cycle.q), new_cycle.terms)


def test_diagrams_draw_the_same():
    for old, new in zip(released("output")[3:], BUILT["output"]()[3:], strict=True):
        assert (old.tikz(), old.svg(), old.dot()) == (new.tikz(), new.svg(), new.dot())


def test_a_pickle_can_be_the_first_thing_to_import_the_package():
    load = "import pickle, sys; print(pickle.load(sys.stdin.buffer).verdict)"
    check = b"csymregen.analysis.asymptotics.check\nCheck\n(Vq\nI1\nVexact\ntR."
    assert subprocess.run([sys.executable, "-c", load], input=check, capture_output=True).stdout.strip() == b"exact"


def test_every_moved_class_is_found():
    for old, (_, *names) in import_module("symregen._moved").MOVED.items():
        assert [getattr(import_module(f"symregen.{old}"), name).__name__ for name in names] == names
