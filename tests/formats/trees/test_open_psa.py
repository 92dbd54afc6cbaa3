"""Open-PSA files, against the formulas of the standard."""

import math
import pickle
from itertools import product

import mpmath
import pytest
import sympy
from sympy import Rational

import symregen as sr

TIME = "<system-mission-time/>"


def tag(name, *parts, **attributes):
    inside = "".join(part if isinstance(part, str) else f'<float value="{part}"/>' for part in parts)
    return f"<{name}{''.join(f' {key}={value!r}' for key, value in attributes.items())}>{inside}</{name}>"


def value(result):
    return float(result.evaluate())


def uses(names):
    return "".join(f'<event name="{name}"/>' for name in names)


def gate(name, formula):
    return tag("define-gate", formula).replace(">", f' name="{name}">', 1)


def event(name, *expression):
    return tag("define-basic-event", *expression).replace(">", f' name="{name}">', 1)


@pytest.fixture
def tree(tmp_path):
    def loaded(*definitions, **options):
        text = '<opsa-mef><define-fault-tree name="F">\n' + "\n".join(definitions) + "</define-fault-tree></opsa-mef>"
        (tmp_path / "tree.xml").write_text(text)
        return sr.load(tmp_path / "tree.xml", **options)

    return loaded


@pytest.mark.parametrize(
    ("formula", "holds"),
    [
        (tag("atleast", uses("ABC"), min="2"), lambda a, b, c: a + b + c >= 2),
        (tag("cardinality", uses("ABC"), min="1", max="2"), lambda a, b, c: 1 <= a + b + c <= 2),
        (tag("nand", uses("ABC")), lambda a, b, c: not (a and b and c)),
        (tag("nor", uses("ABC")), lambda a, b, c: not (a or b or c)),
        (tag("xor", uses("ABC")), lambda a, b, c: a ^ b ^ c),
        (tag("iff", uses("AB")), lambda a, b, c: a == b),
        (tag("imply", uses("A"), tag("and", uses("B"), tag("not", uses("C")))), lambda a, b, c: not a or (b and not c)),
        (tag("or", tag("and", uses("AH")), tag("and", uses("BJ")), '<constant value="false"/>'), lambda a, b, c: a),
    ],
)
def test_connectives(tree, formula, holds):
    chances = [Rational(1, 10), Rational(1, 5), Rational(3, 10)]
    houses = '<define-house-event name="H"><constant value="true"/></define-house-event><define-house-event name="J"/>'
    model = tree(gate("T", formula), houses, *map(event, "ABC", map(float, chances)))
    rows = (row for row in product((0, 1), repeat=3) if holds(*row))
    expected = sum(math.prod(p if bit else 1 - p for p, bit in zip(chances, row, strict=True)) for row in rows)
    assert sr.analyze(model).unavailability.expr == expected


@pytest.mark.parametrize(
    ("expression", "t", "chance"),
    [
        (tag("exponential", 1e-30, TIME), 10, 1e-29),
        (tag("exponential", 0.01, 24), 999, -math.expm1(-0.24)),
        (tag("GLM", 0.1, 0.02, 0.3, TIME), 5, 0.02 / 0.32 - (0.02 / 0.32 - 0.1) * math.exp(-1.6)),
        (tag("GLM", 0.1, 0.02, 0, TIME), 5, 1 - 0.9 * math.exp(-0.1)),
        (tag("Weibull", 100, 2.5, 10, TIME), 60, -math.expm1(-(0.5**2.5))),
        (tag("Weibull", 100, 2.5, 10, TIME), 5, 0),
        (tag("periodic-test", 0.001, 100, 0, TIME), 230, -math.expm1(-0.03)),
        (tag("periodic-test", 0.001, 100, 0, TIME), 200, -math.expm1(-0.1)),
        (tag("periodic-test", 0.001, 100, 25, TIME), 230, -math.expm1(-0.005)),
        (tag("periodic-test", 0.001, 100, 250, TIME), 230, -math.expm1(-0.23)),
        (tag("periodic-test", 0.001, 100, 25, 230), 1, -math.expm1(-0.005)),
        (tag("mul", 0.5, tag("exponential", 0.01, TIME)), 10, -0.5 * math.expm1(-0.1)),
        (tag("sub", 1, tag("exp", tag("neg", tag("mul", 0.01, TIME)))), 10, -math.expm1(-0.1)),
        (tag("min", 1, tag("mul", 0.01, TIME)), 10, 0.1),
        (tag("div", tag("add", 1, tag("pow", 2, 3)), 10, 3), 0, 0.3),
        (
            tag("mean", tag("sin", 1), tag("acos", 0.9), tag("log10", 2)),
            0,
            (math.sin(1) + math.acos(0.9) + math.log10(2)) / 3,
        ),
        (tag("ite", tag("gt", tag("mod", 7, 4), 2), 0.1, 0.2), 0, 0.1),
        (tag("switch", tag("case", tag("eq", 1, 2), 0.1), tag("case", tag("df", 1, 2), 0.2), 0.3), 0, 0.2),
        (tag("uniform-deviate", 0.1, 0.3), 0, 0.2),
        (tag("lognormal-deviate", 0.01, 3, 0.95), 0, 0.01),
        (tag("lognormal-deviate", -5, 1), 0, math.exp(-4.5)),
        (tag("gamma-deviate", 2, 0.1), 0, 0.2),
        (tag("beta-deviate", 1, 3), 0, 0.25),
    ],
)
def test_expressions(tree, expression, t, chance):
    result = sr.analyze(tree(gate("T", uses("A")), event("A", expression))).point_unavailability(t)
    assert value(result) == pytest.approx(chance, rel=1e-12, abs=0)


def test_a_test_followed_by_a_repair(tree):
    a, b = mpmath.mpf("0.001"), mpmath.mpf("0.05")
    generator, test = (
        mpmath.matrix([[-a, a, 0], [0, 0, 0], [b, 0, -b]]),
        mpmath.matrix([[1, 0, 0], [0, 0, 1], [0, 0, 1]]),
    )
    chances = (
        mpmath.expm(40 * generator) * (test * mpmath.expm(100 * generator)) ** 2 * test * mpmath.expm(7 * generator)
    )
    short, full = (0.001, 0.05, 100, 40), (0.001, 0.001, 0.05, 100, 40, 0, 0, 1, 1, 0)
    for arguments in (short, full):
        model = tree(gate("T", uses("A")), event("A", tag("periodic-test", *arguments, TIME)))
        assert value(sr.analyze(model).point_unavailability(247)) == pytest.approx(float(1 - chances[0, 0]), rel=1e-12)
    model = tree(
        gate("T", uses("A")), event("A", tag("periodic-test", 0.001, 0.001, 0.05, 100, 40, 0, 5, 0, 1, 0, TIME))
    )
    assert value(sr.analyze(pickle.loads(pickle.dumps(model))).point_unavailability(42)) == pytest.approx(1, rel=1e-14)


def test_staggered_tests(tree):
    units = [event(name, tag("periodic-test", 0.001, 100, first, TIME)) for name, first in (("A", 100), ("B", 50))]
    model = tree(gate("T", tag("and", uses("AB"))), *units)
    average = mpmath.quad(lambda u: mpmath.expm1(-u / 1000) * mpmath.expm1(-(u + 50) / 1000), [0, 50]) / 50
    first = mpmath.quad(lambda u: mpmath.expm1(-u / 1000) ** 2, [0, 50])
    results = sr.analyze(model)
    assert value(results.unavailability) == pytest.approx(float(average), rel=1e-12)
    assert 1 - value(results.interval_availability(150)) == pytest.approx(float(first + 100 * average) / 150, rel=1e-9)
    assert value(sr.analyze(model.as_states()).unavailability) == pytest.approx(float(average), rel=1e-12)
    assert average in sr.simulate(model, "unavailability", seed=1, level=0.999)


@pytest.mark.parametrize(
    ("kind", "factors", "shares"),
    [
        ("beta-factor", [0.2], [0.8, 0, 0.2]),
        ("MGL", [0.2, 0.3], [0.8, 0.2 * 0.7 / 2, 0.06]),
        ("alpha-factor", [0.7, 0.2, 0.1], [0.7 / 1.4, 0.2 / 1.4, 0.3 / 1.4]),
        ("phi-factor", [0.7, 0.2, 0.1], [0.7, 0.2, 0.1]),
    ],
)
def test_common_causes(tree, kind, factors, shares):
    members = tag("members", *(f'<basic-event name="{name}"/>' for name in "ABC"))
    parts = (
        members,
        tag("distribution", tag("exponential", 0.01, TIME)),
        tag("factors", *(tag("factor", f) for f in factors)),
    )
    group = tag("define-CCF-group", *parts, model=kind).replace(">", ' name="G">', 1)
    model = tree(gate("T", tag("atleast", uses("ABC"), min="2")), group)
    one, two, three = (-share * math.expm1(-0.1) for share in shares)
    up = (1 - three) * (1 - two) ** 3 * ((1 - one) ** 3 + 3 * one * (1 - one) ** 2)
    assert value(sr.analyze(model).unreliability(10)) == pytest.approx(1 - up, rel=1e-12)
    assert sr.cut_sets(model).by_order == {1: 4 if two else 1, 2: 3}


def test_parameters_become_symbols_with_defaults(tree):
    parameters = (
        '<define-parameter name="pump-rate"><lognormal-deviate><float value="0.5"/><int value="3"/>'
        '<float value="0.95"/></lognormal-deviate></define-parameter>'
        '<define-parameter name="mode"><int value="2"/></define-parameter>'
    )
    rate = tag("ite", tag("eq", '<parameter name="mode"/>', 2), '<parameter name="pump-rate"/>', 7)
    model = tree(gate("T", tag("or", uses("AB"))), event("A", tag("exponential", rate, TIME)), event("B"), parameters)
    p, rate = sympy.symbols("p_B pump_rate", positive=True)
    assert model.parameters == ("p_B", "pump_rate")
    assert sympy.cancel(sr.analyze(model).mttf.expr - (1 - p) / rate) == 0
    assert sr.analyze(model).mttf.evaluate({"p_B": 0}) == 2


def test_private_names_and_several_tops(tree):
    inner = gate("G", tag("or", uses("AB"))) + event("A", 0.5)
    definitions = [
        f'<define-component name="c" role="private">{inner}</define-component>',
        event("A", 0.1),
        event("B", 0.2),
    ]
    both = gate("T", tag("and", uses(["A", "c.G"])))
    assert sr.analyze(tree(both, *definitions)).unavailability.expr == Rational(6, 100)
    with pytest.raises(sr.InputError, match="line 2: 'G' is private to its container; write 'F.c.G'"):
        tree(gate("T", uses("G")), *definitions)
    with pytest.raises(sr.InputError, match="several top events, 'T', 'U'"):
        tree(both, gate("U", uses("B")), *definitions)
    assert sr.analyze(tree(both, gate("U", uses("B")), *definitions, down="U")).unavailability.expr == Rational(1, 5)


def test_a_negated_life_can_bring_the_system_back(tree):
    lives = [event(name, tag("exponential", 1, TIME)) for name in "AB"]
    results = sr.analyze(tree(gate("T", tag("and", uses("A"), tag("not", uses("B")))), *lives))
    assert value(results.point_unavailability(1)) == pytest.approx(-math.expm1(-1) / math.e)
    assert value(results.unreliability(1)) == pytest.approx(-math.expm1(-2) / 2)


@pytest.mark.parametrize(
    ("definition", "error", "message"),
    [
        (gate("A", uses("B")), sr.InputError, "line 3: unknown event 'B'"),
        (gate("A", uses("T")), sr.InputError, r"line [23]: .* cycle . -> . -> ."),
        (event("A", 0.1) + event("A", 0.1), sr.InputError, "line 3: 'A' is defined twice"),
        (event("A", 1.5), sr.InputError, "line 3: its probability is above 1"),
        (event("A", '<float value="NaN"/>'), sr.InputError, "line 3: 'NaN' is not a number"),
        (event("A", tag("div", 1, 0)), sr.InputError, "line 3: <div>: division by zero"),
        (event("A", tag("GLM", 1, TIME)), sr.InputError, "line 3: <GLM> takes 4"),
        (
            event("A", '<parameter name="p"/>') + '<define-parameter name="p"><parameter name="p"/></define-parameter>',
            sr.InputError,
            "line 3: .*'p' is defined in terms of itself",
        ),
        (
            event("A", '<parameter name="p"/>') + '<define-parameter name="p"><int value="2"/></define-parameter>',
            sr.InputError,
            "line 3: 'A': its probability is above 1",
        ),
        (
            '<define-gate name="A"><or><event name="T"/> B </or></define-gate>',
            sr.InputError,
            "line 3: .*cannot hold text",
        ),
        ("<or>", sr.InputError, "line 3: it is not well-formed"),
        ("<or>" * 300, sr.LimitError, "nesting"),
        (event("A", '<extern-function name="f"/>'), sr.UnsupportedError, "line 3: <extern-function>"),
        (event("A", 0.1) + '<define-event-tree name="E"/>', sr.UnsupportedError, "line 3: <define-event-tree>"),
        (event("A", 0.1) + "<define-substitution/>", sr.UnsupportedError, "line 3: <define-substitution>"),
        ('<include file="data.xml"/>', sr.UnsupportedError, "line 3: <include>"),
    ],
)
def test_mistakes_are_named_with_their_lines(tree, definition, error, message):
    with pytest.raises(error, match=message):
        tree(gate("T", uses("A")), definition)


def test_a_formula_that_is_no_probability_is_refused(tree):
    with pytest.raises(sr.InputError, match="is not a probability"):
        value(sr.analyze(tree(gate("T", uses("A")), event("A", tag("mul", 0.01, TIME)))).point_unavailability(200))


@pytest.mark.parametrize(
    "doctype", ['[<!ENTITY e "0.5">]', '[<!ENTITY e SYSTEM "data.txt">]', 'SYSTEM "data.txt"', "[%p;]"]
)
def test_entities_are_never_read(tmp_path, doctype):
    (tmp_path / "data.txt").write_text('<!ENTITY e "5">')
    body = gate("T", uses("A")) + event("A", '<float value="0.&e;1"/>')
    (tmp_path / "tree.xml").write_text(f"<!DOCTYPE opsa-mef {doctype}><opsa-mef>{body}</opsa-mef>")
    with pytest.raises(sr.InputError, match="line 1: entities"):
        sr.load(tmp_path / "tree.xml")


def test_the_steady_parts_of_a_tested_tree_read_as_its_block_diagram():
    result = sr.analyze(sr.example("relief")).unavailability
    valves = "(1 - (1 - (1 - p)*(1 - v*(1 - beta)))^2)"
    sensors = "(5 - 9*exp(-2*lambda*T) + 4*exp(-3*lambda*T))/(6*lambda*T)"  # the mean of 3 r² - 2 r³ over a period
    assert str(result) == f"1 - (1 - c)*{valves}*(1 - beta*v)*{sensors}"
    assert "(3*P_1 - 2*P_2)" in str(result.steps())
