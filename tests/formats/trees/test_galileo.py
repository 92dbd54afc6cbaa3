"""Galileo files, against answers worked out from the rules."""

import math
import pickle

import mpmath
import pytest
import sympy
from sympy import Rational, exp, oo

import symregen as sr
from symregen.models.trees import decomposition
from symregen.models.trees.chain import dynamic_chain

x, y = sympy.symbols("x y", positive=True)


@pytest.fixture
def tree(tmp_path):
    def loaded(text):
        (tmp_path / "tree.dft").write_text(text)
        return sr.load(tmp_path / "tree.dft")

    return loaded


def units(names, law="lambda=1"):
    return "".join(f"\n{name} {law};" for name in names.split())


@pytest.mark.parametrize(
    ("text", "mttf"),
    [
        ("T and A B;" + units("A B"), Rational(3, 2)),
        ("T 2of3 A B C;" + units("A B C"), Rational(5, 6)),
        ("T vot3 A B C;" + units("A B C"), Rational(11, 6)),
        ("T pand A B;" + units("A B"), oo),
        ("T pand A B; S seq A B;" + units("A B"), 2),
        ("T or A B; M mutex A B;" + units("A B"), Rational(1, 2)),
        ("T and A B; M mutex A B;" + units("A B"), oo),
        ("T wsp A B; A lambda=1; B lambda=1 dorm=1/2;", Rational(5, 3)),
        ("T csp A B; A lambda=1; B lambda=1 dorm=1;", Rational(3, 2)),
        ("T and G H; G csp A S; H csp B S;" + units("A B S", "lambda=1 dorm=0"), 2),
        ("T and A B; D fdep A B;" + units("A B"), 1),
        ("T and A B D; D pdep=0.25 A B;" + units("A B"), Rational(11, 8)),
        ("T and A B; D pdep=1/2 C A B; C prob=1;" + units("A B"), Rational(3, 4)),  # one coin for both
        ("T and A B; D fdep A B; E fdep B A;" + units("A B"), Rational(1, 2)),
        ("T or A B; A prob=0.25; B lambda=1;", Rational(3, 4)),
        ("T csp A B; A prob=1; B lambda=2 dorm=0;", Rational(1, 2)),
        ("T lambda=2 phases=3;", Rational(3, 2)),
        ("T or A; A lambda=0;", oo),
        ("T and A B;" + units("A B", "lambda=1 repair=10"), Rational(13, 2)),
        ("T or G H; G csp A B; H and C D;" + units("A B", "lambda=1 dorm=0") + units("C D"), Rational(19, 18)),
    ],
)
def test_mean_lives(tree, text, mttf):
    assert sr.analyze(tree("toplevel T;" + text)).mttf.expr == mttf


@pytest.mark.filterwarnings("ignore:ties do not count")
@pytest.mark.parametrize(("word", "chance"), [("pand", 1), ("pand<=", 1), ("pand-excl", 0), ("por", 1), ("por<", 0)])
def test_ties_count_unless_the_gate_is_exclusive(tree, word, chance):
    model = tree(f"toplevel T; T {word} G H; G or A; H or A; A lambda=1;")
    assert sr.analyze(model).unavailability.expr == chance


def test_a_dependant_fails_after_its_trigger(tree):
    text = "toplevel T; T pand {}; D fdep A B; A lambda=1; B lambda=0;"
    assert [sr.analyze(tree(text.format(order))).unavailability.expr for order in ("A B", "B A")] == [1, 0]


def test_departures_from_storm_are_warned_of(tree):
    with pytest.warns(sr.SymregenWarning, match="'B' cannot fail in reserve"):
        assert sr.analyze(tree("toplevel T; T csp A B;" + units("A B"))).mttf.expr == 2
    with pytest.warns(sr.SymregenWarning, match="every phase of 'B'"):
        assert sr.analyze(tree("toplevel T; T csp A B; A lambda=1; B lambda=1 phases=2 dorm=0;")).mttf.expr == 3
    with pytest.warns(sr.SymregenWarning, match="no effect on 'B'"):
        model = tree("toplevel T; T and G B; G csp A B; A lambda=1; B lambda=1 dorm=0;")
    assert sr.analyze(model).mttf.expr == Rational(3, 2)


def test_an_open_order_is_refused_only_where_it_matters(tree):
    for spares in ("G csp A S; H csp B S; D fdep C A B;", "G csp P S; H csp Q S; P or A C; Q or B C; U or P Q T;"):
        text = "toplevel T;\nT {} G H;\n" + spares + units("A B C S", "lambda=1 dorm=0")
        assert sr.analyze(tree(text.format("and"))).mttf.expr.is_Rational
        with pytest.raises(sr.UnsupportedError, match=r"leaves open: .*'[GH]' \(line 3\)"):
            _ = sr.analyze(tree(text.format("pand"))).unavailability.expr


def test_parameters_stay_symbols(tree, tmp_path):
    model = tree("toplevel T; T wsp A B; A lambda=x; B lambda = 2*x dorm = y; param x; param y;")
    assert sympy.cancel(sr.analyze(model).mttf.expr - 1 / x - 1 / (2 * x * (1 + 2 * y))) == 0
    assert (
        sr.analyze(model.subs({"y": 0})).unreliability("t").series("x", terms=1).removeO()
        == (x * sympy.Symbol("t", positive=True)) ** 2
    )
    with pytest.raises(sr.InputError, match="line 1: 'B': its dormancy is above 1"):
        model.subs({"y": 2})
    sr.save(model, tmp_path / "tree.toml")
    assert pickle.loads(pickle.dumps(model)) == model == sr.load(tmp_path / "tree.toml")
    with pytest.raises(sr.InputError, match="end its name with .toml"):
        sr.save(model, tmp_path / "copy.dft")


def test_other_lives(tree):
    assert sr.analyze(tree("toplevel T; T shape=2 rate=4;")).reliability(2).expr == exp(-Rational(1, 4))
    cold = tree("toplevel T; T csp A B; A shape=2 rate=3; B mean=0 stddev=1 dorm=0;")
    assert float(sr.analyze(cold).mttf.evaluate()) == pytest.approx(
        float(3 * mpmath.gamma(1.5) + mpmath.exp(0.5)), rel=1e-12
    )
    with pytest.raises(sr.UnsupportedError, match="line 1: 'B': how Weibull.* ages in a warm spare"):
        _ = sr.analyze(tree("toplevel T; T wsp A B; A lambda=1; B shape=2 rate=3 dorm=0.5;")).mttf.expr
    with pytest.raises(sr.UnsupportedError, match="'A': its repair has a meaning only under static gates"):
        _ = sr.analyze(tree("toplevel T; T pand A B;" + units("A B", "lambda=1 repair=1"))).mttf.expr


def test_loose_spelling(tree):
    text = 'TOPLEVEL "no; flow"; /* two\nlines */ "no; flow" AND "a b"\n  "//c"; // "\n'
    text += '"a b" Lambda = 1 cov=1; "//c" lambda=1 interval=1;'
    assert tree(text).gates["no; flow"].inputs == ("a b", "//c")


def test_a_large_tree_has_an_exact_mean_life(tree):
    names = [f"E{i}" for i in range(1, 17)]
    model = tree(f"toplevel T; T and {' '.join(names)};" + "".join(f"{name} lambda={name[1:]};" for name in names))
    z = sympy.Symbol("z")  # exp(-t)
    reliability = 1 - sympy.prod(sympy.Poly(1 - z**rate) for rate in range(1, 17))
    assert sr.analyze(model).mttf.expr == sum(c / k for (k,), c in reliability.terms())


def test_repaired_branches_are_solved_apart(tree):
    pairs = "".join(f"G{i} and A{i} B{i};" + units(f"A{i} B{i}", "lambda=1 repair=10") for i in range(12))
    model = tree(f"toplevel T; T or C {' '.join(f'G{i}' for i in range(12))}; C lambda=1 repair=5; {pairs}")
    pair = sum(mpmath.expm(mpmath.matrix([[-2, 2], [10, -11]]))[0, :])
    assert float(sr.analyze(model).reliability(1).evaluate()) == pytest.approx(float(pair**12 / mpmath.e), rel=1e-12)


def test_a_module_that_is_too_large_is_searched_only_once(tree, monkeypatch):
    searches = []
    monkeypatch.setattr(
        decomposition, "dynamic_chain", lambda start, name, *_: searches.append(name) or dynamic_chain(start, name, 5)
    )
    results = sr.analyze(tree("toplevel T; T or G C; G wsp A B;" + units("A B C")))
    for result in ("mttf", "unavailability"):
        with pytest.raises(sr.LimitError, match="the states of 'G'") as refusal:
            getattr(results, result).evaluate()
        assert str(refusal.value).count("past the limit") == 1
    assert len(searches) == 1


def test_like_events_are_counted(tree):
    names = " ".join(f"E{i}" for i in range(40))
    model = tree(f"toplevel T; T csp G S; G and {names}; S lambda=1 dorm=0;" + units(names))
    assert len(model.states) == 42 and sr.analyze(model).mttf.expr == sympy.harmonic(40) + 1


@pytest.mark.parametrize(
    ("text", "error", "message"),
    [
        ("T and A B;\nA lambda=1;", sr.InputError, "line 2: 'T': unknown gate or event 'B'"),
        ("T or G;\nG or H;\nH or G;", sr.InputError, r"line [34]: .* cycle . -> . -> ."),
        ("T or A;\nA lambda=1;\nA lambda=2;", sr.InputError, "line 4: 'A' is defined twice; the first is on line 3"),
        ("T or A\nA lambda=1;", sr.InputError, "line 2: the statement does not end in ';'"),
        ("T lambda=1", sr.InputError, "line 2: the statement does not end"),
        ("T 2of3 A B;", sr.InputError, "line 2: 'T': it is 2of3, but has 2 inputs"),
        ("T annd A B;", sr.InputError, "line 2: .*did you mean 'and'"),
        ("T lambda=z;", sr.InputError, "line 2: .*param z;"),
        ("T lambda=0x10;", sr.InputError, "line 2: .*is not a number"),
        ("T lambda=-1;", sr.InputError, "line 2: .*negative"),
        ("T lambda=1 prob=0.5;", sr.InputError, "line 2: .*one law"),
        ("T lambda=1; toplevel T;", sr.InputError, "toplevel is given twice"),
        ("/* T", sr.InputError, "line 2: a comment is never closed"),
        ("T or G H; G csp A B; H csp A C;" + units("A B C"), sr.InputError, "'H': its primary 'A' is also"),
        ("T csp G H; G or A; H or A;" + units("A"), sr.InputError, "spare modules of 'H' and 'G' overlap"),
        ("T or G H; G csp A S; H hsp B S;" + units("A B S"), sr.InputError, "'S': .*give its dorm"),
        ("T lambda=1 cov=0.9;", sr.UnsupportedError, "line 2: 'T': cov=0.9: imperfect coverage"),
        ("T lambda=1 repl=2;", sr.UnsupportedError, "repl=2"),
        ("T lambda=1; I 2insp3 T;", sr.UnsupportedError, "inspections"),
        ("T lambda=1; R ru_f T;", sr.UnsupportedError, "repair units"),
        ("T or A; D fdep A T;" + units("A"), sr.UnsupportedError, "dependant 'T' is a gate"),
    ],
)
def test_mistakes_are_named_with_their_lines(tree, text, error, message):
    with pytest.raises(error, match=message):
        tree("toplevel T;\n" + text)


def test_depth_has_a_limit_and_no_recursion(tree):
    def chain(depth):
        gates = "".join(f"G{i} or G{i + 1};" for i in range(depth))
        return f"toplevel G0; {gates} G{depth} lambda=2;"

    assert sr.analyze(tree(chain(3000))).mttf.expr == Rational(1, 2)
    with pytest.raises(sr.LimitError, match="depth of the tree"):
        tree(chain(10_001))


def computers(count):
    """Pairs of units that share a cold spare. All are lost with the supply, and each unit's line with the bus."""
    gates, events = {"top": ["and"], "blackout": ["fdep", "supply"]}, {}
    for pair in range(count):
        own = [f"{kind}{pair}" for kind in "ABS"]
        for unit in own[:2]:
            gates |= {f"{unit} or spare": ["spare", unit, own[2]], f"{unit} line": ["or", f"{unit} or spare", "bus"]}
            gates["top"].append(f"{unit} line")
        gates["blackout"] += own
        events |= dict.fromkeys(own, {"life": f"Exponential({pair + 1})", "dormancy": 0})
    return sr.FaultTree(top="top", gates=gates, events=events | dict.fromkeys(["supply", "bus"], "Exponential(0.1)"))


def test_common_causes_do_not_tie_many_modules_together():
    # A pair with the rate r lasts Exp(2r) + Exp(2r) + Exp(r).
    pairs = math.prod(1 - 4 * math.exp(-r) + (3 + 2 * r) * math.exp(-2 * r) for r in range(1, 13))
    found = sr.analyze(computers(12)).reliability(1).evaluate()
    assert float(found) == pytest.approx(math.exp(-0.2) * (1 - pairs), rel=1e-12)


def test_a_module_has_an_importance_with_its_common_cause_in_it():
    gates = {"top": ["or", "bank", "X"], "bank": ["spare", "A", "B"], "blackout": ["fdep", "supply", "A", "B"]}
    events = dict.fromkeys(["A", "B", "supply"], "Exponential(1)") | {"X": {"probability": "1/4"}}
    assert sr.analyze(sr.FaultTree(top="top", gates=gates, events=events)).birnbaum("bank").expr == sympy.Rational(3, 4)
