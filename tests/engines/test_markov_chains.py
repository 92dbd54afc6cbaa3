"""The numerical engine for Markov chains, against dense matrix exponentials in balls and exact fractions."""

import math
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest
from flint import acb, arb, arb_mat, fmpq, fmpq_mat

import symregen as sr
from symregen.engines import arithmetic, choice
from symregen.engines.markov import decay, life, long_run
from symregen.numerics import positive_systems
from symregen.numerics.chains import course, factors, sparse_factors, symmetry
from symregen.numerics.chains.network import Network
from symregen.numerics.enclosure import to_ball
from symregen.numerics.precision import working_precision

SIZE = 14
DOWN = SIZE - 1
KINDS = ["stiff", "periodic", "reducible", "rare"]
EVERY_ENGINE = list(choice.ENGINES)


@pytest.fixture(autouse=True)
def no_other_engine(monkeypatch):
    """So that a question which is handed on fails."""
    kept = [engine for engine in EVERY_ENGINE if engine.name in ("Markov chain", "compound", "quantile")]
    monkeypatch.setattr(choice, "ENGINES", kept)
    for module, name in [(long_run, "EXACT_POINTS"), (life, "EXACT_POINTS"), (long_run, "FEWEST_LINKS")]:
        monkeypatch.setattr(module, name, 0)


@pytest.fixture
def no_squaring(monkeypatch):
    """On chains as small as these it is nearly always the cheapest method."""
    monkeypatch.setattr(course, "seconds_to_square", lambda *_: math.inf)


@pytest.fixture(params=["sparse", "dense"])
def either_method(request, monkeypatch):
    monkeypatch.setattr(course, "seconds_to_square", lambda *_: math.inf if request.param == "sparse" else 0)


def random_moves(kind, seed):
    draw = random.Random(seed).randint

    def rate():
        return fmpq(draw(1, 99)) * fmpq(10) ** draw(-6, 2)

    if kind == "periodic":
        return [(i, (i + 1) % DOWN, fmpq(5)) for i in range(DOWN)] + [(4, DOWN, fmpq(1, 10**5)), (DOWN, 0, fmpq(1))]
    if kind == "rare":
        failures = [(i, i + 1, fmpq(draw(1, 9), 10**4)) for i in range(DOWN)]
        return failures + [(i, draw(max(0, i - 2), i - 1), fmpq(draw(1, 9))) for i in range(1, SIZE)]
    if kind == "reducible":  # it ends in the down state, or goes round 10, 11 and 12 for ever
        onward = [(i, i + 1, rate()) for i in range(12)] + [(12, 10, rate()), (7, DOWN, rate())]
        return onward + [(i, i // 3 * 3, rate()) for i in range(9)]
    ring = [(i, (i + 1) % SIZE, rate()) for i in range(SIZE)]
    return ring + [(draw(0, DOWN), draw(0, DOWN), rate()) for _ in range(2 * SIZE)]


def analysis_of(moves, start=0):
    rewards = {"pay": {"time": {i: i - 3 for i in range(SIZE)}, "entry": {3: 2}}}
    transitions = [(i, j, str(rate)) for i, j, rate in moves]
    return sr.analyze(sr.States(start=start, down=DOWN, transitions=transitions, rewards=rewards))


def generator(moves, stopped):
    """With what the reward earns in a last column."""
    matrix = fmpq_mat(SIZE + 1, SIZE + 1)
    for i, j, rate in moves:
        if not (stopped and i == DOWN):
            matrix[i, j] += rate
            matrix[i, i] -= rate
            matrix[i, SIZE] += 2 * rate * (j == 3)
    for i in range(SIZE - stopped):
        matrix[i, SIZE] += i - 3
    return matrix


def chances(moves, t, stopped):
    return (arb_mat(generator(moves, stopped)) * arb(fmpq(t))).exp()


def until_failure(moves, column):
    """The exact totals of rates by state."""
    matrix = generator(moves, stopped=True)
    inner = fmpq_mat([[-matrix[i, j] for j in range(DOWN)] for i in range(DOWN)])
    return inner.solve(fmpq_mat([[entry] for entry in column])).entries()


def assert_encloses(result, truth, digits):
    found = result.enclose(digits=digits)
    with working_precision(800):
        ball = to_ball(found)
        assert found.status in ("certified", "exact")
        assert ball.contains(truth() if callable(truth) else arb(truth)) and ball.rel_accuracy_bits() > 3.32 * digits


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("t", "digits"), [("1/100", 20), ("7", 8), ("3000", 15)])
def test_measures_in_time(kind, t, digits, either_method):
    moves = random_moves(kind, digits)
    a = analysis_of(moves)
    with working_precision(800):
        stopped, running, later = chances(moves, t, True), chances(moves, t, False), chances(moves, 2, True)
        alive = sum(stopped[0, i] for i in range(DOWN))
        failing = sum(stopped[0, i] * rate for i, j, rate in moves if j == DOWN != i)
        throughout = sum(running[0, i] * later[i, j] for i in range(DOWN) for j in range(DOWN))
        truths = {
            a.unreliability(t): stopped[0, DOWN],
            a.hazard(t): failing / alive,
            a.point_probability(11, t): running[0, 11],
            a.accumulated_reward("pay", t): running[0, SIZE],
            a.interval_reliability(t, 2): throughout,
        }
    for result, truth in truths.items():
        assert_encloses(result, truth, digits)


@pytest.mark.parametrize("solver", ["blocks", "complete", "incomplete"])
def test_each_rough_solver(solver, monkeypatch, no_squaring):
    monkeypatch.setattr(factors, "_LEAST_BLOCK", 2)
    monkeypatch.setattr(factors, "_MOST_IN_BLOCKS", 100 * (solver == "blocks"))
    monkeypatch.setattr(sparse_factors, "_QUICK_WIDTH", -1 if solver == "incomplete" else 100)
    moves = random_moves("rare", 1)
    assert_encloses(analysis_of(moves).unreliability(10**9), lambda: chances(moves, 10**9, True)[0, DOWN], 12)


def test_a_chance_that_has_long_been_dying_away(either_method):
    moves = [(i, j, rate if j < DOWN else fmpq(100)) for i, j, rate in random_moves("stiff", 3)] + [(0, DOWN, fmpq(1))]
    moves += [(i, 0, fmpq(1)) for i in range(1, DOWN)]
    with working_precision(6000):
        stopped = chances(moves, 5000, True)
        truth = sum(stopped[0, i] for i in range(DOWN))
    assert truth < arb(10) ** -400
    assert_encloses(analysis_of(moves).reliability(5000), truth, 10)


def stages(count):
    return sr.analyze(sr.States(start=0, down=count, transitions=[(i, i + 1, 1) for i in range(count)]))


@pytest.mark.parametrize("digits", [8, 20])
def test_a_chance_below_the_range_of_floats(digits):
    assert_encloses(stages(200).unreliability("1e-20"), lambda: (arb(10) ** -20).gamma_lower(200, True), digits)


def test_a_decay_below_the_range_of_floats_is_uniformized_in_balls(monkeypatch, no_squaring):
    monkeypatch.setattr(course, "steps_within", lambda *_: 0)
    monkeypatch.setattr(course, "_TRIES", 3)
    assert_encloses(stages(15).reliability(1100), lambda: arb(1100).gamma_upper(15, True), 10)


@pytest.mark.parametrize(("t", "digits"), [("4000", 40), ("1e15", 15), ("1e45", 8)])
def test_a_periodic_chain_at_a_late_time(t, digits):
    size, down = 20, 15
    a = sr.analyze(sr.States(start=0, down=down, transitions=[(i, (i + 1) % size, 1) for i in range(size)]))
    with working_precision(800):
        turns = [(acb(2 * k) / size).exp_pi_i() for k in range(size)]
        modes = [((turn - 1) * arb(t)).exp() if k else acb(1) for k, turn in enumerate(turns)]
        at = [sum(mode / turn**j for mode, turn in zip(modes, turns, strict=True)).real / size for j in range(size)]
        throughout = sum(at[j] * arb(9).gamma_upper((down - j) % size, True) for j in range(size) if j != down)
    for result, truth in [(a.point_probability(7, t), at[7]), (a.interval_reliability(t, 9), throughout)]:
        assert_encloses(result, truth, digits)


def test_a_curve(either_method):
    moves, times = random_moves("stiff", 4), [300, "1/8", 2, 41, 299]
    found = analysis_of(moves).point_availability("t").curve("t", times)
    with working_precision(200):
        truths = [float(1 - chances(moves, t, False)[0, DOWN]) for t in times]
    assert list(map(float, found)) == pytest.approx(truths, rel=1e-15, abs=0)


def test_a_long_cycle_keeps_its_oscillation():
    ring = sr.States(start=0, transitions=[(i, (i + 1) % 200, 200) for i in range(200)])

    def poisson():  # the chance of a whole number of turns
        return sum((-arb(2000)).exp() * arb(2000) ** k / arb.fac_ui(k) for k in range(0, 4001, 200))

    assert_encloses(sr.analyze(ring).point_probability(0, 10), poisson, 8)


def test_a_cycle_of_hundreds_of_stages_at_a_late_time(monkeypatch, no_squaring):
    monkeypatch.setattr(course, "Uniformization", None)
    size, t = 200, 300
    ring = sr.States(start=0, transitions=[(i, (i + 1) % size, size) for i in range(size)])

    def fourier():
        turns = ((acb(2 * k) / size).exp_pi_i() for k in range(size))
        return sum(((turn - 1) * size * t).exp() / turn**7 for turn in turns).real / size

    assert_encloses(sr.analyze(ring).point_probability(7, t), fourier, 20)


@pytest.mark.parametrize("kind", KINDS)
def test_remainders_modulo_the_characteristic_polynomial(kind, monkeypatch):
    monkeypatch.setattr(course, "seconds_for_remainders", lambda *_: 0)
    moves = random_moves(kind, 8)
    a = analysis_of(moves)
    assert_encloses(a.unreliability(3000), lambda: chances(moves, 3000, True)[0, DOWN], 15)
    assert_encloses(a.accumulated_reward("pay", 7), lambda: chances(moves, 7, False)[0, SIZE], 15)


def test_an_expansion_that_is_too_slow_gives_way_to_uniformization(monkeypatch, no_squaring):
    monkeypatch.setattr(course, "steps_within", lambda *_: 5)
    moves = random_moves("periodic", 0)
    assert_encloses(analysis_of(moves).point_probability(2, 30), lambda: chances(moves, 30, False)[0, 2], 8)


def test_the_life_that_is_left_and_the_cycles():
    moves = random_moves("stiff", 5)
    a, lives = analysis_of(moves), until_failure(moves, [1] * DOWN)

    def left():
        stopped = chances(moves, 50, True)
        return sum(stopped[0, i] * lives[i] for i in range(DOWN)) / sum(stopped[0, i] for i in range(DOWN))

    assert_encloses(a.mean_residual_life(50), left, 15)
    cut = [move for move in moves if move[1] != 0]  # a return to the start is then a loss of mass

    def bad():
        matrix = generator(cut, stopped=True)
        for i, j, rate in moves:
            matrix[i, i] -= rate * (j == 0 and i != DOWN)
        ended = [(arb_mat(matrix) * t).exp()[0, DOWN] for t in (50, arb(10) ** 12)]
        return ended[0] / ended[1]

    assert_encloses(a.bad_cycle_distribution(50), bad, 15)


def test_phases_immediate_states_and_a_drawn_start(monkeypatch, either_method):
    model = sr.States(
        start={"two": "1/3", "switch": "2/3"},
        down="none",
        clocks={"repair": "Erlang(12, 5)"},
        transitions=[
            ("two", "switch", "sqrt(2)/10"),
            {"from": "switch", "to": "one", "prob": "0.6", "earns": {"cost": 7}},
            {"from": "switch", "to": "switch", "prob": "0.3", "earns": {"cost": 1}},
            {"from": "switch", "to": "none", "prob": "0.1"},
            {"from": "one", "to": "two", "clock": "repair"},
            ("one", "none", "0.1"),
            ("none", "two", 1),
        ],
    )
    names = ["unreliability(0)", "unreliability(40)", "accumulated_reward(cost, 3)", "expected_visits(switch, 3)"]
    found = [str(sr.analyze(model)[name].enclose(digits=12)) for name in names]
    monkeypatch.setattr(choice, "ENGINES", [engine for engine in EVERY_ENGINE if engine.name != "Markov chain"])
    assert found == [str(sr.analyze(model)[name].enclose(digits=12)) for name in names]
    assert found[0] == "0.0952380952381"  # 2/3 · 0.1/0.7


def test_what_cannot_happen_is_exactly_zero():
    moves = [move for move in random_moves("reducible", 0) if move[1] != DOWN] + [(DOWN, 0, fmpq(1))]
    a = analysis_of(moves)
    assert [result.enclose().fraction for result in (a.unreliability(5), a.unavailability)] == [0, 0]


def test_what_is_beyond_it_is_handed_on(monkeypatch, no_squaring):
    moves = random_moves("rare", 2)
    with pytest.raises(sr.UnsupportedError, match="so late a time"):
        analysis_of(moves).unreliability("1e45").evaluate()
    monkeypatch.setattr(choice, "ENGINES", EVERY_ENGINE)
    assert_encloses(analysis_of(moves).unreliability("1e45"), lambda: chances(moves, 10**45, True)[0, DOWN], 8)


@pytest.mark.parametrize("kind", KINDS)
def test_the_long_run(kind):
    moves = random_moves(kind, 7)
    a = analysis_of(moves, start=2)
    with working_precision(800):
        settled = chances(moves, 10**20, False)
        pay = sum(settled[2, i] * generator(moves, False)[i, SIZE] for i in range(SIZE))
    assert_encloses(a.unavailability, settled[2, DOWN], 30)
    assert_encloses(a.reward("pay"), pay, 30)


@pytest.mark.parametrize("kind", ["stiff", "rare"])
def test_the_first_failure(kind, monkeypatch):
    moves = random_moves(kind, 9)
    lives, earnings = until_failure(moves, [1] * DOWN), [generator(moves, True)[i, SIZE] for i in range(DOWN)]
    truths = {
        "mttf": lives[6],
        "lifetime_moment(2)": 2 * until_failure(moves, lives)[6],
        "reward_to_failure(pay)": until_failure(moves, earnings)[6],
    }
    for name, truth in truths.items():
        assert analysis_of(moves, start=6)[name].enclose().fraction == Fraction(int(truth.p), int(truth.q))
    monkeypatch.setattr("symregen.engines.arithmetic.EXACT_POINTS", 0)
    monkeypatch.setattr(positive_systems, "FEWEST_LINKS", 0)
    monkeypatch.setattr(positive_systems, "solve_lumped", None)
    for name, truth in truths.items():
        assert_encloses(analysis_of(moves, start=6)[name], truth, 40)


def units(count):
    """Like units with a crew each, listed one by one, so that merging leaves only how many have failed."""

    def moves(failed):
        for unit in range(count):
            yield failed ^ (1 << unit), "mu" if failed >> unit & 1 else "lambda"

    return sr.explore(0, moves, down=lambda failed: failed.bit_count() >= 4)


def test_like_units_are_merged_and_values_keep_the_table():
    model = units(9)
    assert model.subs({"lambda": 1}).table is model.table
    a = sr.analyze(model.subs({"lambda": "1e-9", "mu": 1}))

    def down(chance):
        return sum(math.comb(9, k) * chance**k * (1 - chance) ** (9 - k) for k in range(4, 10))

    share = fmpq(1, 10**9 + 1)
    assert_encloses(a.unavailability, down(share), 25)
    assert_encloses(a.point_unavailability(2), lambda: down(share * (1 - arb(-2 / (1 - share)).exp())), 25)
    twin = sr.States(
        start=0,
        down=4,
        transitions=[(k, k + 1, f"{9 - k}*lambda") for k in range(4)] + [(k, k - 1, f"{k}*mu") for k in range(1, 4)],
    )
    assert sr.analyze(model).lifetime_transform("s").expr == sr.analyze(twin).lifetime_transform("s").expr


def test_colours_that_collide_do_not_merge(monkeypatch):
    links = np.array([0, 1, 2]), np.array([1, 2, -1]), np.array([0, 0, 1])
    monkeypatch.setattr(symmetry, "_stable_colours", lambda _: np.array([1, 2, 2]))
    assert symmetry.lumped(Network(np.zeros(3, dtype=bool), *links)).size == 3


def test_a_moderate_chain_does_not_load_scipy():
    script = "import sys, symregen as sr\n"
    script += "sr.analyze(sr.Standby(spares=30, rate=1, repair='Erlang(3, 9)')).unreliability(1e4).evaluate()\n"
    assert subprocess.run([sys.executable, "-c", script + "sys.exit('scipy' in sys.modules)"]).returncode == 0


def least_mode(moves, points):
    """The least eigenvalue of the balance of these points, and its left eigenvector, scaled to sum to 1."""
    matrix = generator(moves, stopped=True)
    inverse = arb_mat(fmpq_mat([[-matrix[i, j] for j in points] for i in points]).inv())
    power = inverse
    for _ in range(60):
        power = (power * power / power.trace() ** 2).mid()
    row = arb_mat([[1] * len(points)]) * power
    size = sum(row.entries())
    return (size / sum((row * inverse).entries())).mid(), [(share / size).mid() for share in row.entries()]


@pytest.mark.parametrize(("kind", "leak"), [("stiff", 0), ("rare", 0), ("periodic", 0), ("periodic", 40)])
def test_the_failure_rate_and_the_quasi_stationary_law(kind, leak, monkeypatch):
    monkeypatch.setattr(decay, "_FEW_POINTS", 0)
    moves = [*random_moves(kind, 6), (4, DOWN, fmpq(leak)), (DOWN - 1, 0, fmpq(1, 7))]
    with working_precision(800):
        rate, shares = least_mode(moves, range(DOWN))
    a = analysis_of(moves)
    assert_encloses(a.failure_rate, rate, 25)
    assert_encloses(a.quasi_stationary(11), shares[11], 12)


@pytest.mark.parametrize("seed", [1, 2, 3])
def test_the_failure_rate_is_that_of_the_slowest_class(seed, monkeypatch):
    monkeypatch.setattr(decay, "_FEW_POINTS", 0)
    moves = [*random_moves("reducible", seed), (11, DOWN, fmpq(seed**8, 1000))]
    with working_precision(800):
        rates = [least_mode(moves, points)[0] for points in ([0, 1, 2], [3, 4, 5], [6, 7, 8], [9], [10, 11, 12])]
    assert_encloses(analysis_of(moves).failure_rate, min(rates), 15)


def test_the_quasi_stationary_law_forgets_the_classes_on_the_way(monkeypatch):
    monkeypatch.setattr(decay, "_FEW_POINTS", 0)
    moves = [*random_moves("reducible", 1), (11, DOWN, fmpq(1, 10**30))]
    with working_precision(800):
        shares = least_mode(moves, [10, 11, 12])[1]
    assert_encloses(analysis_of(moves).quasi_stationary(12), shares[2], 15)
    assert analysis_of(moves).quasi_stationary(4).evaluate() == 0


@pytest.mark.parametrize("kind", ["stiff", "rare"])
def test_a_derivative_takes_the_sparse_solver(kind, monkeypatch):
    """Raising the rate from 3 to 4 by dx adds (time in 3)·(mean life from 4, less that from 3)·dx to the mean life."""
    monkeypatch.setattr(positive_systems, "FEWEST_LINKS", 0)
    monkeypatch.setattr(positive_systems, "solve_lumped", None)
    monkeypatch.setattr(positive_systems.Balls, "solve", None)
    monkeypatch.setattr(arithmetic, "EXACT_POINTS", 0)
    moves = random_moves(kind, 7)
    a, moves = analysis_of([*moves, (3, 4, "x")]), [*moves, (3, 4, fmpq(1, 1000))]
    lives, in_three = until_failure(moves, [1] * DOWN), until_failure(moves, [int(i == 3) for i in range(DOWN)])[0]
    found = sr.sensitivity(a.mttf, "x").enclose({"x": "1/1000"})
    with working_precision(800):
        assert found.status == "certified" and to_ball(found).contains(arb(in_three * (lives[4] - lives[3])))
