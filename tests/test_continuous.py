"""Kernels on a continuous state space."""

import mpmath
import pytest
from mpmath import exp

import symregen as sr


def waiting_time(**changes):
    """W becomes max(0, W + S - A), with S ~ Exp(2) and A ~ Exp(1), and is bad past 3."""
    functions = {
        "density": lambda x, y: 2 * (exp(y - x) if y < x else exp(2 * (x - y))) / 3,
        "to_atom": lambda x: 2 * exp(-x) / 3,
        "to_failure": lambda x: exp(2 * (x - 3)) / 3,
    }
    return sr.ContinuousKernel(0, 3, **functions | changes)


def test_the_waiting_time_example():
    enclosure = waiting_time().enclose("q", digits=20)
    assert enclosure.status == "estimated"
    with mpmath.workdps(40):
        assert abs(enclosure.value * (4 * exp(3) - 1) - 1) < 1e-20


def test_times_of_a_geometric_cycle():
    kernel = sr.ContinuousKernel(
        0, 1, density=lambda x, y: y, to_atom=lambda x: 0.25, to_failure=lambda x: 0.25, time_to_failure=lambda x: 5
    )
    assert [float(kernel.evaluate(name)) for name in ("f1", "fzeta1", "mttf")] == pytest.approx([2, 6, 8], rel=1e-14)


def test_a_kernel_that_loses_mass_is_refused():
    with pytest.raises(sr.InputError, match="sum to 1"):
        waiting_time(to_atom=lambda x: exp(-x) / 2).evaluate("q", digits=8)


def test_munteanus_two_crews_lie_within_the_simulated_interval():
    assert abs(sr.analyze(sr.example("munteanu")).q.evaluate(digits=12) - 1.594e-6) < 0.007e-6


@pytest.mark.parametrize("name", ["q", "fzeta1"])
def test_two_crews_against_counting_phases(name):
    def value(repair):
        return sr.analyze(sr.Standby(rates=[1, "1/2", "1/3", "1/4"], crews=2, repair=repair))[name].evaluate(digits=5)

    assert abs(value("Gamma(2 + 1e-12, 3)") / value("Erlang(2, 3)") - 1) < 1e-5


def test_two_crews_need_a_density():
    with pytest.raises(sr.UnsupportedError):
        sr.analyze(sr.example("munteanu")).q.evaluate({"G": "Mixture([0.5, 0.5], [Deterministic(1), Uniform(0, 2)])"})
