"""Decision diagrams against truth tables."""

import os
import random
import subprocess
import sys
from itertools import islice, product
from math import comb, prod

import pytest
from flint import fmpq

from symregen.algebra.boolean import compilation, families
from symregen.algebra.boolean.gates import ALWAYS, NEVER, holds, negation
from symregen.algebra.boolean.library import new_manager
from symregen.algebra.decision_diagram import DecisionDiagram, minimal_sets_up_to
from symregen.algebra.fields import Rationals
from symregen.errors import LimitError


def random_gate(rng, variables, negations):
    pool = [*range(variables), *([ALWAYS, NEVER] if rng.random() < 0.2 else [])]
    for _ in range(rng.randint(1, 9)):
        inputs = tuple(rng.choices(pool, k=rng.randint(1, 4)))
        needed = rng.choice([1, len(inputs), rng.randint(1, len(inputs))])
        if rng.random() < 0.5:  # so that there are modules
            pool = [each for each in pool if not any(each is taken for taken in inputs)]
        pool.append((-needed if negations and rng.random() < 0.3 else needed, inputs))
    return rng.choice([1, 2]), tuple(pool[-3:])


@pytest.mark.parametrize("negations", [False, True])
def test_random_gates_agree_with_their_truth_tables(negations):
    rng, n = random.Random(negations), 7
    chances = [(1 - fmpq(1, i + 2), fmpq(1, i + 2)) for i in range(n)]
    subsets = [frozenset(i for i in range(n) if bits[i]) for bits in product((0, 1), repeat=n)]
    weight = {s: prod(chances[i][i in s] for i in range(n)) for s in subsets}
    costs = [float(rng.randint(1, 9)) for _ in range(n)]
    for _ in range(150):
        gate = random_gate(rng, n, negations)
        diagram, true = DecisionDiagram(gate), {s for s in subsets if holds(gate, s)}
        chance = sum(weight[s] for s in true)
        assert diagram.probabilities(Rationals(), chances) == (1 - chance, chance)
        assert [diagram.probability(Rationals(), chances, value) for value in (False, True)] == [1 - chance, chance]
        assert diagram.sensitivities(Rationals(), chances) == [
            sum(weight[s] / chances[i][i in s] * (1 if i in s else -1) for s in true) for i in range(n)
        ]
        assert diagram.relevant == [i for i in range(n) if any(s ^ {i} not in true for s in true)]
        minimal = sorted(sorted(s) for s in true if not any(other < s for other in true))
        sets = diagram.minimal_sets
        assert sorted(s for size in range(n + 1) for s in sets.of_size(size)) == minimal
        assert sum(sets.counts.values()) == len(minimal)
        assert sorted(sorted(s) for s in subsets if sets.includes(s)) == minimal
        by_cost = list(sets.cheapest_first(costs))
        totals = [sum(costs[i] for i in s) for s in by_cost]
        assert sorted(by_cost) == minimal and totals == sorted(totals)
        short = minimal_sets_up_to(gate, longest := rng.randint(0, 4))
        assert sorted(s for size in range(longest + 1) for s in short.of_size(size)) == [
            s for s in minimal if len(s) <= longest
        ]


def test_short_sets_need_no_diagram():
    rng = random.Random(1)
    sets = {frozenset(rng.sample(range(150), rng.choice([2, 3, 3, 3, 4]))) for _ in range(600)}
    found = minimal_sets_up_to((1, tuple((len(each), tuple(each)) for each in sets)), 3)
    expected = {each for each in sets if len(each) <= 3 and not any(other < each for other in sets)}
    assert {frozenset(each) for size in (1, 2, 3) for each in found.of_size(size)} == expected


def test_deep_and_much_shared_gates_need_no_recursion():
    gate = 0
    for variable in range(1, 1500):  # parity: each gate is used twice, so there are 2^1499 ways down
        gate = (1, ((2, (gate, negation(variable))), (2, (negation(gate), variable))))
    chances = [(fmpq(2, 3), fmpq(1, 3))] * 1500
    assert DecisionDiagram(gate).probability(Rationals(), chances, True) == (1 - fmpq(1, 3) ** 1500) / 2


def test_sets_are_counted_without_being_listed():
    groups = tuple((3, tuple(range(20 * i, 20 * i + 20))) for i in range(10))
    sets = DecisionDiagram((10, groups)).minimal_sets
    assert sets.counts == {30: comb(20, 3) ** 10}
    assert len({tuple(each) for each in islice(sets.of_size(30), 50)}) == 50


def test_minimal_sets_under_negations_need_no_recursion():
    n = 2000  # some variable is true and the next is not
    gate = (1, tuple((2, (i, negation(i + 1))) for i in range(n)))
    assert DecisionDiagram(gate).minimal_sets.counts == {1: n}


def test_a_hopeless_diagram_is_refused_well_within_the_last_budget(monkeypatch):
    rng, managers = random.Random(1), []
    monkeypatch.setattr(compilation, "_ROUNDS", {1 << 12: 6, 1_000_000: 1})
    monkeypatch.setattr(compilation, "new_manager", lambda *room: managers.append(new_manager(*room)) or managers[-1])
    with pytest.raises(LimitError, match="grows too fast.*max_order"):
        DecisionDiagram((1, tuple((3, tuple(rng.sample(range(150), 3))) for _ in range(400))))
    assert managers[-1].num_inner_nodes() < 500_000


@pytest.mark.skipif(sys.platform != "linux", reason="limits the address space")
def test_a_lack_of_memory_is_refused_and_aborts_nothing():
    script = """
import resource, oxidd.bdd
from symregen.algebra.decision_diagram import DecisionDiagram
from symregen.errors import LimitError
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (8 << 20),) * 2)
try:
    DecisionDiagram((1, ((2, (0, 1)), (2, (1, 2)), (2, (0, 2)))))
except LimitError as refusal:
    print(refusal)
"""
    assert (
        "MB of memory"
        in subprocess.run([sys.executable, "-c", script], capture_output=True, check=True, text=True).stdout
    )


def test_the_environment_is_left_as_it_was():
    before = dict(os.environ)
    assert DecisionDiagram((1, ((2, (0, 1)), (2, (1, 2)), (2, (0, 2))))).minimal_sets.counts == {2: 3}
    assert dict(os.environ) == before


def test_too_many_minimal_sets_are_refused(monkeypatch):
    monkeypatch.setattr(families, "_ROOMS", (1, 64))
    rng = random.Random(1)
    diagram = DecisionDiagram((3, tuple((2, tuple(rng.sample(range(30), 2))) for _ in range(40))))
    with pytest.raises(LimitError, match="all the cut sets.*max_order"):
        _ = diagram.minimal_sets
