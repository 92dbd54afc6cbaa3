"""Diagrams, plots and exported code."""

import json
import math
import shutil
import subprocess
from itertools import combinations
from xml.etree import ElementTree

import mpmath
import pytest
from matplotlib.figure import Figure

import symregen as sr
from symregen.cli.main import main
from symregen.render.typesetting.math_tree import mathml

ODD = ["a_b%", "<i>&#$", 'é\\"', "故障"]
UNIT = sr.States(start="up", down="out", transitions=[("up", "out", "a"), ("out", "up", "b")])


def odd_model():
    moves = [{"from": a, "to": b, "rate": "lambda"} for a, b in zip(ODD, ODD[1:], strict=False)]
    moves += [{"from": state, "to": ODD[0], "clock": "fix_$1"} for state in ODD[2:]]
    return sr.States(
        name="50% <b>load</b> & $x_1$",
        start=ODD[0],
        down=ODD[-1],
        transitions=moves,
        clocks={"fix_$1": "General(G)"},
        labels={"[#1]": ODD[:2]},
        rewards={"cost_%": {"time": {ODD[1]: 2}}},
    )


def axes():
    return Figure().add_subplot()


def test_a_crowded_diagram_joins_opposite_arrows():
    units = {name: (f"Exponential({name})", "Exponential(m)") for name in "abcd"}
    picture = sr.Diagram(sr.Components(components=units, fails="a and b")).tikz()
    assert picture.count(r"$a \mid m$") == 8 and picture.count("controls") == 32


def test_the_late_part_of_a_reliability_plot_is_right():
    model = sr.Standby(spares=1, rate=1, repair="Exponential(6)")
    times, chances = sr.plot_reliability(model, ax=axes()).lines[0].get_data()
    slow, fast = 4 - math.sqrt(15), 4 + math.sqrt(15)
    truth = [(fast * math.exp(-slow * t) - slow * math.exp(-fast * t)) / (fast - slow) for t in times]
    assert chances == pytest.approx(truth, rel=1e-4)


def test_mathml_has_the_structure_of_the_formula():
    (fraction,) = ElementTree.fromstring(mathml(r"\frac{12 \mu_{1}^{2}}{\text{a\_b}}")).iter("mfrac")
    assert ["".join(side.itertext()) for side in fraction] == ["12μ12", "a_b"]
    assert [part.tag for part in fraction[0]] == ["mn", "msubsup"]
    cases = ElementTree.fromstring(mathml(r"\begin{cases} 1 & a \\2 & b \end{cases} + 3"))
    assert ["".join(row.itertext()) for row in cases.iter("mtr")] == ["1a", "2b"]


def test_diagrams_mark_down_states_and_regeneration_points():
    model = sr.example("two_unit")
    boxes = [
        (box[0].text, box.get("fill")) for box in ElementTree.fromstring(model._repr_svg_()).iter() if box.get("rx")
    ]
    assert boxes == [("both", "white")] * 2 + [("one", "white")] * 2 + [("none", "#d4d4d4")]
    assert set(ODD) <= {node.text for node in ElementTree.fromstring(sr.Diagram(odd_model()).svg()).iter()}


@pytest.mark.parametrize("name", ["two_unit", "shim", "ageing_pair", "kalashnikov"])
def test_labels_and_states_do_not_overlap(name):
    layout = sr.Diagram(sr.example(name))._layout
    for a, b in combinations([*layout.states.values(), *(arrow.label for arrow in layout.arrows.values())], 2):
        offset = a.centre - b.centre
        assert abs(offset.real) > a.x + b.x or abs(offset.imag) > a.y + b.y


@pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
def test_graphviz_shows_the_names():
    run = subprocess.run(["dot", "-Tjson"], input=sr.Diagram(odd_model()).dot().encode(), capture_output=True)
    shown = [step.get("text") for node in json.loads(run.stdout)["objects"] for step in node["_ldraw_"]]
    assert set(ODD) <= set(shown)


def test_a_large_model_is_not_drawn_but_has_dot():
    model = sr.Standby(spares=40, rate=1, repair="Exponential(2)")
    assert model._repr_svg_() is None
    assert sr.Diagram(model).dot().count("->") == 82
    with pytest.raises(sr.LimitError, match="Graphviz"):
        sr.Diagram(model).tikz()


def test_plots_in_time():
    times, chances = sr.plot_reliability(UNIT, {"a": 2, "b": 1}, points=6, ax=axes()).lines[0].get_data()
    assert chances == pytest.approx([math.exp(-2 * t) for t in times], rel=1e-3)
    ax = sr.plot_hazard(UNIT, {"a": "2e-400", "b": 1}, points=4, ax=axes())
    assert "10^{-400}" in ax.get_ylabel()
    assert [line.get_ydata()[-1] for line in ax.lines] == pytest.approx([2] * 4, rel=1e-3)


def test_asymptotic_plot_below_the_doubles():
    q = sr.analyze(sr.example("kalashnikov")).q
    ax = sr.plot_asymptotic(q, "lambda", span=("1e-300", "1e-200"), points=3, ax=axes())
    for line in ax.lines:
        assert line.get_ydata() == pytest.approx([k - math.log10(2) for k in (-600, -500, -400)])
    assert sr.plot_asymptotic(q, "lambda", points=3, ax=axes()).get_yscale() == "log"


def run_code(result, language):
    space = {}
    exec(sr.to_code(result, language), space)
    return space.popitem()[1]


def test_exported_python_computes_the_result():
    a = sr.analyze(sr.Standby(spares=1, rate="lambda", repair="General(G)"))
    with mpmath.workdps(40):
        value = run_code(a.mttf, "mpmath")(1, lambda s, k: mpmath.exp(-s))
        assert abs(value - 1 - 1 / (1 - mpmath.exp(-1))) < 1e-38
    with pytest.warns(sr.SymregenWarning, match="doubles"):
        q = run_code(a.q.subs({"G": "Deterministic(d)"}), "numpy")
    assert q([1, 2], 3) == pytest.approx([1 - math.exp(-3), 1 - math.exp(-6)])


@pytest.mark.filterwarnings("error")
def test_exported_code_renames_what_the_language_owns():
    result = sr.analyze(UNIT.subs({"a": "E", "b": "mu_1"})).availability
    assert sr.to_code(result, "mathematica") == "availability[pE_, mu1_] := mu1/(mu1 + pE)\n"
    assert "value = mu_1./(E + mu_1);" in sr.to_code(result, "matlab")


def test_exported_sums_over_roots():
    result = sr.analyze(sr.Standby(spares=2, rate="a", repair="Exponential(b)")).reliability("t")
    truth = sum(mpmath.expm(2 * mpmath.matrix([[-1, 1, 0], [3, -4, 1], [0, 3, -4]]))[0, :])
    assert run_code(result, "mpmath")(1, 3, 2) == pytest.approx(truth)
    with pytest.warns(sr.SymregenWarning):
        assert run_code(result, "numpy")(1, 3, 2) == pytest.approx(truth)


def test_mathematica_gets_only_functions_that_it_has():
    moves = [{"from": 0, "to": 0, "clock": "timer", "restart": "life"}, {"from": 0, "to": 1, "clock": "life"}]
    model = sr.States(start=0, down=1, transitions=moves, clocks={"timer": "Deterministic(t)", "life": "Gamma(k, 1)"})
    assert "Gamma[k, 0, t]" in sr.to_code(sr.analyze(model).q, "mathematica")
    with pytest.raises(sr.UnsupportedError, match="no form in mathematica"):
        sr.to_code(sr.analyze(sr.Standby(spares=3, rate="a", repair="Exponential(b)")).failure_rate, "mathematica")


def test_the_command(tmp_path, capsys):
    assert main(["report", "two_unit", "-o", str(tmp_path / "d.svg")]) == 0
    assert (tmp_path / "d.svg").read_text(encoding="utf-8").startswith("<svg")
    assert main(["report", "two_unit", "--no-plots", "--at", "lambda=1e-400"]) == 0
    assert r"8.00000 \times 10^{-400}" in capsys.readouterr().out
    for wrong in (["-o", str(tmp_path / "r.doc")], ["--name", "lamda=x"], ["--small", "nu"], ["--at", "lambda=-1"]):
        assert main(["report", "two_unit", *wrong]) == 2


def test_a_tree_is_drawn_as_its_gates_unless_states_are_asked_for():
    feed = sr.example("feedwater")
    words = " ".join(ElementTree.fromstring(sr.Diagram(feed).svg()).itertext())
    assert "blackout" in words and "bus" in words
    assert '"line A" -> "spare pump" [label=2]' in sr.Diagram(feed).dot()
    assert '-> "failed"' in sr.Diagram(feed, view="states").dot()


def test_components_are_drawn_as_blocks_if_asked_or_if_their_states_are_many():
    def diagram(count, **view):
        units = {f"pump{i}": ("Exponential(a)", "Exponential(m)") for i in range(count)}
        return sr.Diagram(sr.Components(components=units, fails=" and ".join(units)), **view)

    assert "double" in diagram(2).tikz() and "double" not in diagram(2, view="parts").tikz()
    assert diagram(12).svg().count("pump") == 12
    with pytest.raises(sr.LimitError, match="states to draw"):
        diagram(5, view="states").svg()
    with pytest.raises(sr.InputError, match="parts to draw"):
        sr.Diagram(sr.example("two_unit"), view="parts")
