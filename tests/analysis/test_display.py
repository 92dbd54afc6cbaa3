"""What the prompt and a notebook show, and what Tab offers."""

import ast
import pydoc
import re
import rlcompleter
from html.parser import HTMLParser

import pytest
from declare_measures import PATH, declarations
from IPython.core.completer import IPCompleter, provisionalcompleter
from IPython.core.formatters import DisplayFormatter
from IPython.core.oinspect import Inspector

import symregen as sr
from symregen.measures import applied
from symregen.measures.measure import MEASURES


def pair(**more):
    return sr.analyze(sr.Standby(spares=1, rate="lambda", repair="Exponential(mu)", **more))


def ladder(size, up, down):
    def moves(k):
        return [(k + 1, up.format(k))] * (k < size) + [(k - 1, down.format(k))] * (k > 0)

    return sr.analyze(sr.explore(0, moves, down=lambda k: k == size))


@pytest.fixture
def shown(capsys):
    """Each form that a notebook gets. IPython prints the traceback of one that fails."""
    yield lambda item: DisplayFormatter().format(item)[0]
    assert capsys.readouterr() == ("", "")


@pytest.fixture
def no_solving(monkeypatch):
    asked = []
    for name in ("closed_form", "enclosed"):
        monkeypatch.setattr(applied, name, lambda *question: asked.append(question))
    yield
    assert not asked


def test_a_summary_has_formulas_and_values(shown):
    a = pair(values={"lambda": 1, "mu": 10}, name="Pumps")
    forms = shown(a)
    assert forms["text/plain"].startswith("Pumps (Standby, 3 states)\nParameters: lambda = 1, mu = 10\n")
    assert re.search(r"\nmttf +\(2\*lambda \+ mu\)/lambda\^2 +12\n", forms["text/plain"])
    assert r"\frac{2 \lambda + \mu}{\lambda^{2}}" in forms["text/html"]
    assert shown([a])["text/plain"] == f"[{a}]" == "[<Analysis of <Standby Pumps: 3 states>>]"


def test_a_long_formula_gives_way_to_its_steps(shown):
    a = ladder(100, "a{}", "b{}")
    forms = shown(a.mttf)
    assert "pi_1 = a0/b1" in forms["text/plain"] and "these are its steps" in forms["text/html"]
    assert len(forms["text/plain"]) < 3000 and "text/latex" not in forms
    assert "Left out as long, slow or undefined: q, f1" in repr(a.summary())


def test_a_long_fraction_gives_way_to_its_value():
    mttf = ladder(300, "1", "3").mttf
    exact = sum((3 ** (k + 1) - 1) // 2 for k in range(300))
    assert repr(mttf).startswith(f"mttf = {exact:.9e}".replace("+", ""))
    assert str(mttf) == str(exact)


def test_a_refusal_is_shown_and_not_raised(shown):
    mttf = sr.analyze(sr.example("munteanu")).mttf
    for item in (mttf, 2 * mttf, sr.sensitivity(mttf, "lambda")):
        assert "run together" in shown(item)["text/plain"]
        with pytest.raises(sr.UnsupportedError):
            str(item)
    assert shown(sr.Standby(spares="n", rate=1, repair="General(G)")) == {"text/plain": "<Standby n spares>"}


def test_a_slow_formula_is_shown_once_it_has_been_asked_for(monkeypatch):
    monkeypatch.setattr("symregen.analysis.display.FORMULA_EFFORT", 5)
    mttf = pair().mttf
    assert "does not come at once" in repr(mttf)
    assert f"mttf = {mttf}" == repr(mttf) == "mttf = (2*lambda + mu)/lambda^2"


def test_an_enclosure_does_not_pass_off_rounding_as_exact():
    found = [pair().q.enclose({"lambda": 1, "mu": mu}, digits=4) for mu in (3, 2, "1e30", "sqrt(2)")]
    assert list(map(repr, found)) == [
        "0.25 (exact)",
        "0.3333 (exactly 1/3)",
        "1.000e-30 (rounded from an exact fraction)",
        "0.4142 (certified)",
    ]


def test_users_text_stays_text(shown):
    name = "<script>$x$_&"
    moves = [(name, "d", "lambda"), ("d", name, "mu")]
    model = sr.States(start=name, down="d", transitions=moves, name=name, rewards={name: {"time": {name: 1}}})
    a, tags, parser = sr.analyze(model), set(), HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    chance = a.probability(name)
    for item in (a, chance.steps(), chance.check("1"), sr.dominant_paths(model, "lambda")):
        parser.feed(page := shown(item)["text/html"])
        assert "$x$" in page and "$x$" not in re.sub("<span class=.tex2jax_ignore.*?</span>", "", page)
    assert "table" in tags and "script" not in tags
    assert r"{\lt}\text{script}{\gt}\text{}{\$}\text{x}" in shown(chance)["text/latex"]


def test_help_solves_nothing(no_solving):
    assert "mean time to failure" in pydoc.render_doc(pair().mttf)
    assert Inspector(theme_name="nocolor").info(pair().mttf)["string_form"] == "mttf"


@pytest.mark.parametrize("use_jedi", [True, False])
def test_tab_lists_the_measures_and_solves_nothing(no_solving, use_jedi):
    a = pair(rewards={"cost": {"time": {"1": 1}}})
    completer = IPCompleter(namespace={"a": a, "sr": sr}, use_jedi=use_jedi)

    def offered(text):
        with provisionalcompleter():
            return {found.text.split(".")[-1] for found in completer.completions(text, len(text))}

    assert offered("a.") == {*MEASURES, "equations", "model", "paths", "regeneration_points", "steps", "summary"}
    assert offered("sr.") == set(sr.__all__)
    assert {"mttf", "visits(", "reward(cost)"} <= offered('a["')
    assert {"expr", "evaluate"} <= offered("a.mttf.") and "applied" not in offered("a.mttf.")


def test_tab_at_the_plain_prompt(no_solving):
    completer = rlcompleter.Completer({"a": pair(), "slope": sr.sensitivity(pair().mttf, "mu")})
    assert completer.attr_matches("a.mt") == ["a.mtsf", "a.mttf"]
    assert "a.mttf.expr" in completer.attr_matches("a.mttf.") and "slope.expr" in completer.attr_matches("slope.")


def test_editors_see_every_measure():
    def without_words(source):
        return ast.dump(ast.parse(re.sub(r'""".*"""', "...", source)))

    is_current = without_words(PATH.read_text(encoding="utf-8")) == without_words(declarations())
    assert is_current, "run python tests/analysis/declare_measures.py"
