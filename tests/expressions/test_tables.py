"""Tables in pandas, at the prompt and in a notebook."""

import sys
from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import pandas
import pytest
import sympy

import symregen as sr

PAIR = sr.Standby(spares=1, rate="lambda", repair="Exponential(1)")  # q = λ/(1 + λ), mttf = (2λ + 1)/λ²


def test_a_sweep_is_of_floats_and_keeps_its_errors():
    table = sr.sweep(PAIR, "mttf", {"lambda": [0.1, "1/3", -1, "sqrt(2)", 0]})
    frame = table.to_pandas()
    assert list(frame.dtypes[:2]) == ["float64", "float64"]
    assert list(frame["lambda"]) == [0.1, 1 / 3, -1, 2**0.5, 0]
    assert list(frame["mttf"].fillna(-1)) == [120, 15, -1, pytest.approx(2**0.5 + 0.5, rel=1e-15), float("inf")]
    assert [bool(error) for error in frame["error"]] == [False, False, True, False, False]
    pandas.testing.assert_frame_equal(pandas.DataFrame(table), frame)


@pytest.mark.parametrize("tiny", ["1e-400", "10^-400", "1e-320"])
def test_no_value_is_lost_to_the_range_of_a_float(tiny):
    with pytest.warns(sr.SymregenWarning, match="beyond the range of a float"):
        frame = sr.sweep(PAIR, ["q", "mttf", "availability"], {"lambda": [tiny, 1]}).to_pandas()
    rate = Decimal(tiny.replace("10^", "1e"))
    assert list(frame.iloc[0])[:3] == [rate, rate, rate**-2]
    assert frame["availability"].dtype == "float64"


def test_all_the_digits_can_be_kept():
    frame = sr.sweep(PAIR, "q", {"lambda": ["1/2", "1/3"]}, digits=40).to_pandas(all_digits=True)
    assert list(frame["q"]) == [Decimal("0." + "3" * 40), Decimal("0.25")]
    assert list(frame["lambda"]) == [Decimal("0.5"), sympy.Rational(1, 3)]


def test_laws_paths_and_formulas_stay_as_they_are():
    model = sr.example("two_unit")
    frame = sr.sweep(model, ["q", "q"], {"G": ["Exponential(3)"]}, {"lambda": 1}).to_pandas()
    assert frame.iloc[0].to_dict() == {"G": "Exponential(3)", "q": 0.25, "q.1": 0.25, "error": ""}
    path, order, contribution, share = sr.dominant_paths(PAIR, "lambda").to_pandas().iloc[0]
    assert (path, order, str(contribution), share) == (("0", "1", "2"), 1, "lambda", 1)


def test_other_things_convert():
    events = {name: {"probability": p} for name, p in zip("ABC", (0.1, 0.5, 0.4), strict=True)}
    sets = sr.cut_sets(sr.Components(components=events, fails="A or B and C"))
    assert sets.to_pandas().values.tolist() == [[1, ("A",)], [2, ("B", "C")]]
    assert sets.most_likely(t=1).to_pandas().values.tolist() == [[("B", "C"), 0.2], [("A",), 0.1]]
    numeric = PAIR.subs({"lambda": Fraction(1, 9)})
    assert sr.recursion(numeric).to_pandas()["value"].iloc[-1] == pytest.approx(0.1)
    assert sr.kalashnikov(numeric, 3, cycles=50, seed=1).to_pandas()["value"][0] == pytest.approx(0.1)
    bounds = sr.failure_rate_bounds(numeric).to_pandas().set_index("name")["value"]
    assert bounds["lower"] <= (11 - 117**0.5) / 18 <= bounds["upper"]  # the least root of κ² - (2λ + 1)κ + λ²


def test_the_lack_of_pandas_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(sr.UnsupportedError, match=r"needs pandas: pip install"):
        sr.sweep(PAIR, "q", {"lambda": [1]}).to_pandas()


def test_a_long_table_is_cut_only_for_display():
    table = sr.sweep(PAIR, "q", {"lambda": range(1, 101)})
    assert [len(show(table).splitlines()) for show in (str, repr)] == [101, 22]
    rows = ["|".join(row.itertext()) for row in ElementTree.fromstring(table._repr_html_()).iter("tr")]
    assert (rows[0], rows[1], rows[11], len(rows)) == ("lambda|q", "1|0.5", "… 80 more rows …", 22)
