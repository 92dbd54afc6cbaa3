"""What must hold for any model, on random ones with rates from 1e-100 to 1e100."""

import contextlib

import mpmath
import sympy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import symregen as sr

quick = settings(
    max_examples=20, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
rates = st.builds(lambda a, b: a * sympy.Integer(10) ** b, st.integers(1, 9), st.integers(-100, 100))
state = st.integers(0, 3)
chains = st.tuples(st.lists(rates, min_size=4, max_size=4), st.lists(st.tuples(state, state, rates), max_size=4))


def build(chain, scale=1, name=str, reverse=False):
    """A ring of four states with chords, and a fixed timer that sends states 1 and 2 home."""
    ring, chords = chain
    edges = [(i, (i + 1) % 4, rate) for i, rate in enumerate(ring)] + [c for c in chords if c[:2] != (2, 1)]
    moves = [(name(i), name(j), rate * scale) for i, j, rate in edges]
    moves += [{"from": name(i), "to": name(0), "clock": "timer"} for i in (1, 2)]
    clocks = {"timer": sr.Deterministic(1 / (max(rate for *_, rate in edges) * scale))}
    return sr.States(start=name(0), down=name(3), transitions=moves[::-1] if reverse else moves, clocks=clocks)


def agree(left, right):
    with mpmath.workdps(80):
        return abs(left - right) <= abs(right) * 1e-30


@quick
@given(chains)
def test_more_digits_extend_fewer(chain):
    result = sr.analyze(build(chain)).unavailability
    assert agree(result.evaluate(digits=30), result.evaluate(digits=60))


@quick
@given(chains)
def test_probabilities_sum_to_one(chain):
    a = sr.analyze(build(chain))
    with mpmath.workdps(60):
        assert agree(sum(a.probability(i).evaluate(digits=35) for i in range(4)), 1)


@quick
@given(chains)
def test_time_rescales_and_names_do_not_matter(chain):
    other = build(chain, scale=8, name=lambda i: f"x{3 - i}", reverse=True)
    mttf = sr.analyze(build(chain)).mttf.evaluate(digits=35)
    assert agree(sr.analyze(other).mttf.evaluate(digits=35), mpmath.ldexp(mttf, -3))


@quick
@given(rates, rates, rates)
def test_closed_form_and_direct_evaluation_agree(a, b, c):
    model = sr.Standby(spares=2, standby="warm", rate="a", spare_rate="b", repair="Erlang(2, c)")
    result, values = sr.analyze(model).mttf, {"a": a, "b": b, "c": c}
    assert (
        result.expr.xreplace({s: values[s.name] for s in result.expr.free_symbols}) == result.enclose(values).fraction
    )


@settings(quick, max_examples=500)
@given(st.lists(st.sampled_from([*"0129.e+-*/^()[],= λμx²_'", "exp(", "sqrt(", "Erlang(", "min(", "**"]), max_size=12))
def test_the_parser_raises_only_our_errors(pieces):
    with contextlib.suppress(sr.SymregenError):
        assert isinstance(sr.Exponential("".join(pieces)).mean, sympy.Expr)
