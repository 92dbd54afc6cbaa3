"""Models from generator matrices."""

from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
import sympy

import symregen as sr

# Neither 0.1 + 0.2 nor the diagonal that NumPy finds is 0.3.
RATES = np.array([[0, 0.1, 0.2], [0.7, 0, 0.3], [0, 1.5, 0]])
PAIR = [[-2, 2, 0], [5, -6, 1], [0, 5, -5]]


def generator(rates):
    return rates - np.diag(rates.sum(axis=1))


@pytest.mark.parametrize(
    "matrix",
    [
        generator(RATES),
        generator(RATES.astype(np.float32)),
        generator(RATES).tolist(),
        generator(RATES).astype(object),
        list(generator(RATES)),
        scipy.sparse.csr_array(generator(RATES)),
        scipy.sparse.lil_matrix(generator(RATES)),
        sympy.Matrix(generator(RATES)),
        sympy.SparseMatrix(generator(RATES)),
        [["-0.3", "1/10", Fraction(1, 5)], [0.7, -1, 0.3], [0, "3/2", -1.5]],
    ],
    ids=lambda matrix: type(matrix).__name__,
)
def test_a_float_means_the_decimal_that_it_prints_as(matrix):
    # m0 = (1 + 0.1 m1)/0.3 and m1 = 1 + 0.7 m0
    assert sr.analyze(sr.from_generator(matrix, start=0, down=[2])).mttf.expr == sympy.Rational(110, 23)


def test_symbols_with_float_coefficients():
    a, b = sympy.symbols("a b")
    matrix = sympy.Matrix([[-0.1 * a - 0.2 * a, 0.1 * a, 0.2 * a], [b, -b, 0], [b, 0, -b]])
    share = sr.analyze(sr.from_generator(matrix, down=[1, 2])).availability
    assert share.check("b/(b + 0.3*a)").exact


def test_a_long_row_may_gather_rounding_errors():
    rates = np.zeros((1001, 1001))
    rates[0, 1:], rates[1:, 0] = 0.1, 1
    matrix = rates - np.diag([sum(row) for row in rates.tolist()])
    model = sr.from_generator(matrix, down=range(1, 1001))
    assert sr.analyze(model).mttf.evaluate() == pytest.approx(0.01, rel=1e-15)


@pytest.mark.parametrize("kind", [np.array, sympy.Matrix])
def test_six_printed_digits_may_end_in_zeros(kind):
    matrix = kind([[-10.0, 10.0, 1.23457e-05], [0.333333, -1.0, 0.666667], [0, 0, 0]])
    assert sr.from_generator(matrix, down=2).transitions[2].rate == sympy.Rational(123457, 10**10)


def test_single_floats_that_were_widened():
    model = sr.from_generator(generator(RATES.astype(np.float32)).tolist(), down=2)
    assert float(sr.analyze(model).mttf) == pytest.approx(110 / 23, rel=1e-6)


def test_starting_chances_that_were_rounded_are_scaled():
    model = sr.from_generator(PAIR, start=np.ones(3) / 3)
    assert set(model.start_distribution.values()) == {sympy.Rational(1, 3)}


def test_states_may_be_tuples():
    model = sr.from_generator(PAIR, start=(0, 1), down=(1, 1), states=[(0, 0), (0, 1), (1, 1)])
    assert (model.start, model.down) == ("(0, 1)", ("(1, 1)",))


def test_a_tiny_rate_that_the_diagonal_has_lost_is_kept():
    model = sr.from_generator(generator(np.array([[0, 1, 1e-30], [1, 0, 0], [0, 0, 0]])), down=2)
    assert sr.analyze(model).mttf.expr == 2 * 10**30


@pytest.mark.parametrize(
    "options",
    [
        {"start": 1, "down": [2]},
        {"start": "one", "down": "none"},
        {"start": np.int64(1), "down": np.array([False, False, True])},
        {"start": [0, 1, 0], "down": {2}},
        {"start": 1, "down": [0, 0, 1]},
        {"start": {1: 1}, "down": 2},
    ],
)
def test_states_by_row_or_by_name(options):
    model = sr.from_generator(PAIR, states=["two", "one", "none"], **options)
    assert (model.states, model.start, model.down) == (("two", "one", "none"), "one", ("none",))


def test_a_starting_distribution():
    model = sr.from_generator(PAIR, start=np.array([0.25, 0.75, 0]), down=[2])
    assert sr.analyze(model).mttf.expr == sympy.Rational(4, 4) + sympy.Rational(3, 4) * sympy.Rational(7, 2)


def test_a_data_frame_names_the_states():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(PAIR, index=list("ABC"), columns=list("ABC"))
    assert sr.from_generator(frame, down="C") == sr.from_generator(PAIR, down=2, states=list("ABC"))
    with pytest.raises(sr.InputError, match="same headings"):
        sr.from_generator(frame[list("ACB")])


def test_the_first_row_is_the_start_whatever_its_name():
    assert sr.from_generator(PAIR, states=[2, 1, 0], down=["0"]).start == "2"


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        ([[-2, 2, 0], [5, -7, 1], [0, 5, -5]], {}, "row 1: the diagonal of '1' is -7, but the rest .* makes it -6"),
        ([[-1.0, 1.0, 1e-9], [1, -1, 0], [1, 0, -1]], {}, "row 0"),
        ([[-0.33333, 0.333333, 0.0001], [1, -1, 0], [1, 0, -1]], {}, "is -0.33333, but .* makes it -0.333433;"),
        (PAIR, {"start": [0.33, 0.33, 0.33]}, "sum to 99/100"),
        (PAIR, {"down": -1}, "rows run from 0 to 2"),
        ([[-1, 1], [3, 0]], {"states": ["on", "off"]}, "row 1: the diagonal of 'off' is 0"),
        ([[0, 2], [3, 0]], {}, "row 0"),
        ([[-1.0, 1.000001], [1, -1]], {}, "row 0"),
        ([["-a", "a"], ["b", "-a"]], {}, "row 1"),
        (np.array(PAIR).T, {}, "transpose"),
        (scipy.sparse.csc_array(generator(RATES).T), {}, "transpose"),
        ([[0.9, 0.1], [0.4, 0.6]], {}, "stochastic"),
        ([[1, -1], [2, -2]], {}, "row 0, column 1: the rate is negative"),
        (np.array([[-1, np.nan], [1, -1]]), {}, "row 0, column 1: nan is not a finite"),
        ([[-1, 1], [1]], {}, "not square"),
        (np.zeros((2, 3)), {}, r"shape is \(2, 3\)"),
        ([], {}, "at least one row"),
        ("rates.csv", {}, "load"),
        (PAIR, {"states": "ab"}, "list of names"),
        (PAIR, {"states": ["a", "b"]}, "3 rows"),
        (PAIR, {"states": ["a", "b", "a"]}, "two states are named 'a'"),
        (PAIR, {"down": [3]}, "down: unknown state '3'"),
        (PAIR, {"down": [True]}, "one for each"),
        (PAIR, {"start": [1, 0]}, "a chance for each"),
        (PAIR, {"states": [2, 1, 0], "down": [0]}, "0 is ambiguous"),
    ],
)
def test_a_mistake_is_named(matrix, options, message):
    with pytest.raises(sr.InputError, match=message):
        sr.from_generator(matrix, **options)
