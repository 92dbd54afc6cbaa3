"""Seeded random dynamic trees, against a plain interpreter of the rules and against Storm."""

import random
from contextlib import nullcontext
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
import sympy

import symregen as sr
from symregen.models.trees.first_state import first_state
from symregen.simulation.dynamic_trees import module_failure_times

pytestmark = pytest.mark.filterwarnings("ignore::symregen.SymregenWarning")

ACTING = ("fdep", "pdep", "seq", "mutex")


def random_tree(seed, like_storm=False):
    """(top, gates, events). An event is (rate, dormancy, phases, probability), and a gate is (kind, number, inputs)."""
    rng, gates, events = random.Random(seed), {}, {}
    rates = rng.choice([[1], [1, 2], [1, 2, 3, 5]])

    def event():
        name, is_plain = f"E{len(events)}", like_storm or rng.random() < 0.85
        chance = Fraction(rng.choice([1, 2, 3]), 4) if not is_plain and rng.random() < 0.5 else 0
        phases = 1 if is_plain or chance else 2
        events[name] = (0 if chance else rng.choice(rates), Fraction(rng.randint(0, 2), 2), phases, chance)
        return name

    def gate(kind, inputs, number=0):
        gates[name := f"G{len(gates)}"] = (kind, number, tuple(inputs))
        return name

    def module():
        # Storm may give up a spare that can no longer fail, so it gets no pand among its spares.
        kind = rng.choice(["event"] * 5 + ["and", "or", "spare", "or" if like_storm else "pand"])
        return event() if kind == "event" else gate(kind, [event(), event()])

    pool = [event() for _ in range(rng.randint(1, 3))]
    reserves = [module() for _ in range(rng.choice([0, 1, 1, 2]))]
    for _ in range(rng.randint(1, 2) if reserves else 0):
        pool.append(gate("spare", [module(), *rng.sample(reserves, rng.randint(1, len(reserves)))]))
    pool += [event() for _ in range(4 - len(pool))]
    kinds = ["and", "or", "or", "atleast", "pand", "por"] + ([] if like_storm else ["pand-excl", "por-excl"])
    for _ in range(rng.randint(1, 3)):
        inputs = rng.sample(pool, rng.randint(2, 3))
        pool.append(gate(rng.choice(kinds), inputs, 2))
    unused = [name for name in pool if all(name not in own[2] for own in gates.values())]
    top = gate(rng.choice(["and", "or", "atleast"]), unused, 2) if unused[1:] else unused[0]
    elements = [*events, *gates]
    for _ in range(rng.choice([0, 1, 1, 2, 3])):
        if (kind := rng.choice(["fdep", "fdep", *ACTING])) in ("seq", "mutex"):
            gate(kind, rng.sample(list(events) if like_storm else elements, rng.randint(2, 3)))
        else:
            trigger = rng.choice([*elements, event()] if len(events) < 8 else elements)
            gate(kind, [trigger, *rng.sample([e for e in events if e != trigger], rng.randint(1, 2))], Fraction(1, 4))
    return top, gates, events


def tree_with_common_causes(seed):
    """Lines that may share spares, supplies and the triggers of whole banks, which is where modules are cut smaller."""
    rng, gates = random.Random(seed), {}
    events = {name: (rng.choice([1, 2]), Fraction(rng.randint(0, 2), 2), 1, 0) for name in "ABCRSXY"}
    for unit in "ABC":
        gates[f"G{unit}"] = ("spare", 0, (unit, rng.choice("RRS")))
        causes = rng.choice([["X"], ["X"], ["X"], ["X", "Y"], []])
        gates[f"L{unit}"] = (rng.choice(["or"] * 7 + ["and", "pand"]) if causes else "or", 0, (f"G{unit}", *causes))
    gates["V"] = (rng.choice(["and", "atleast", "or"]), 2, ("LA", "LB", "LC"))
    gates["T"] = (rng.choice(["or", "or", "and"]), 0, ("V", *rng.sample(["X", "Y", "GA"], rng.randint(0, 1))))
    for name in rng.sample("DE", rng.randint(0, 2)):
        struck = rng.choice([list("ABCRS"), list("ABCRS"), rng.sample("ABCRS", 4), rng.sample("ABCRSX", 1)])
        gates[name] = (rng.choice(["fdep"] * 4 + ["pdep"]), Fraction(1, 4), (rng.choice(["Y", "Y", "GC"]), *struck))
    return "T", gates, events


def galileo(top, gates, events):
    lines = [f"toplevel {top};"]
    for name, (kind, number, inputs) in gates.items():
        word = {"atleast": f"vot{number}", "pdep": f"pdep={float(number)}", "spare": "wsp"}.get(kind, kind)
        lines.append(f"{name} {word} {' '.join(inputs)};")
    for name, (rate, dormancy, phases, chance) in events.items():
        law = f"prob={float(chance)}" if chance else f"lambda={rate}" + f" phases={phases}" * (phases > 1)
        lines.append(f"{name} {law} dorm={float(dormancy)};")
    return "\n".join(lines)


def transform_bounds(top, gates, events):
    """The least and greatest E exp(-τ) over all orders. It keeps the whole history, and simplifies nothing."""
    spares = [name for name, gate in gates.items() if gate[0] == "spare"]
    causes = {n: (g[2][0], g[2][1:], g[1] if g[0] == "pdep" else 1) for n, g in gates.items() if g[0] in ACTING[:2]}
    causes |= {f"coin {name}": (None, (name,), event[3]) for name, event in events.items() if event[3]}

    def module(name):
        is_open = name in gates and name not in spares
        return {name}.union(*map(module, gates[name][2] if is_open else ()))

    def active(uses, awake):
        awake = set(awake)
        for _ in range(3):  # the levels of spare gates
            awake = awake.union(*(module(child) for gate, child in uses.items() if gate in awake))
        return frozenset(awake)

    def step(state, event):
        history, uses, awake, ages, coins = state
        when, uses = dict(history), dict(uses)
        when[event] = now = max(when.values(), default=0) + 1
        for name, (kind, number, inputs) in gates.items():
            times = [when.get(each, 99) for each in inputs]
            count, gaps = sum(t < 99 for t in times), [b - a for a, b in zip(times, times[1:], strict=False)]
            if (kind == "seq" and min(gaps) < 0) or (kind == "mutex" and count > 1):
                return None
            if kind == "spare" and name not in when and uses[name] in when:
                later = inputs[inputs.index(uses.pop(name)) + 1 :]
                if free := [each for each in later if each not in when and each not in uses.values()]:
                    uses[name] = free[0]
            fails = {
                "and": count == len(inputs),
                "or": count > 0,
                "atleast": count >= number,
                "pand": count == len(inputs) and min(gaps, default=1) >= 0,
                "pand-excl": count == len(inputs) and min(gaps, default=1) > 0,
                "por": count > 0 and times[0] == min(times),
                "por-excl": times[0] < min(times[1:], default=99),
                "spare": name not in uses,
            }
            if fails.get(kind):
                when.setdefault(name, now)
        ordered = {each for kind, _, inputs in gates.values() if kind[:3] in ("pan", "por", "seq") for each in inputs}
        ranks = sorted({time for name, time in when.items() if name in ordered})
        when = {name: 1 + ranks.index(time) if name in ordered else 0 for name, time in when.items()}
        return frozenset(when.items()), frozenset(uses.items()), active(uses, awake), ages, coins

    @cache
    def value(state, best):
        history, _, awake, ages, coins = state
        failed, thrown = dict(history), dict(coins)
        if top in failed:
            return Fraction(1)
        fired = [name for name, cause in causes.items() if cause[0] is None or cause[0] in failed]
        for name in fired:
            if name not in thrown:
                sides = ((True, causes[name][2]), (False, 1 - causes[name][2]))
                return sum(p * value((*state[:4], coins | {(name, side)}), best) for side, p in sides if p)
        pending = {each for name in fired if thrown[name] for each in causes[name][1] if each not in failed}
        if options := [after for each in pending if (after := step(state, each))]:
            return best(value(after, best) for after in options)
        moves = []
        for name, (rate, dormancy, phases, _) in events.items():
            if name not in failed and (rate := rate * (1 if name in awake else dormancy)):
                is_last = phases == 1 or name in ages
                if after := step(state, name) if is_last else (*state[:3], ages | {name}, coins):
                    moves.append((rate, after))
        return sum((rate * value(after, best) for rate, after in moves), Fraction(0)) / (1 + sum(r for r, _ in moves))

    uses = {name: gates[name][2][0] for name in spares}
    asleep = set().union(*(module(child) for name in spares for child in gates[name][2]))
    start = frozenset(), frozenset(uses.items()), active(uses, {*gates, *events} - asleep), frozenset(), frozenset()
    return value(start, min), value(start, max)


def loaded(tree, folder):
    (path := folder / "tree.dft").write_text(galileo(*tree))
    return sr.load(path)


def check_against_the_rules(tree, folder):
    model, (least, most) = loaded(tree, folder), transform_bounds(*tree)
    if least < most:
        with pytest.raises(sr.UnsupportedError, match="order that the tree leaves open"):
            _ = sr.analyze(model).lifetime_transform(1).expr
    else:
        for each in (model, model.as_states()):
            assert sr.analyze(each).lifetime_transform(1).expr == sympy.Rational(most), galileo(*tree)


def check_against_storm(seed, folder):
    stormpy, dft = pytest.importorskip("stormpy"), pytest.importorskip("stormpy.dft")
    tree = random_tree(seed, like_storm=True)
    try:
        ours = sr.analyze(loaded(tree, folder)).unreliability(1).evaluate(digits=8)
    except sr.UnsupportedError as error:
        assert "order that the tree leaves open" in str(error)
        return
    settings = dft.DftEnvironment()
    settings.model_builder_environment.use_symmetry_reduction = False
    theirs = dft.prepare_for_analysis(dft.load_dft_galileo_file(str(folder / "tree.dft")))
    question = stormpy.parse_properties('Pmax=? [F<=1 "failed"]')
    everything = dft.compute_relevant_events(question, additional_relevant_names=["all"])  # it drops some that matter
    try:
        (chance,) = dft.analyze_dft(theirs, question, environment=settings, relevant_events=everything)
    except RuntimeError as error:  # it cannot check some automata with every event in them
        assert "empty submatrix" in str(error)
        (chance,) = dft.analyze_dft(theirs, question, environment=settings)
    assert float(ours) == pytest.approx(chance, abs=1e-5), galileo(*tree)


@pytest.mark.parametrize("seed", range(24))
def test_the_rules_followed_to_the_letter_give_the_same_fraction(seed, tmp_path):
    check_against_the_rules(random_tree(seed), tmp_path)


@pytest.mark.parametrize("seed", range(12))
def test_common_causes_leave_their_modules_and_change_nothing(seed, tmp_path):
    check_against_the_rules(tree_with_common_causes(seed), tmp_path)


@pytest.mark.parametrize("seed", range(16))
def test_following_a_tree_without_its_states_gives_the_same_law(seed, tmp_path):
    tree = random_tree(seed, like_storm=True)
    layout, (least, most) = loaded(tree, tmp_path)._layout, transform_bounds(*tree)
    start = first_state(layout, layout.top, layout.under([layout.top, *layout.acting]), layout.spare_modules)
    with np.errstate(all="ignore"), pytest.raises(sr.UnsupportedError) if least < most else nullcontext():
        draws = np.exp(-module_failure_times(start, np.inf, np.random.default_rng(seed), 10_000))
        assert abs(draws.mean() - most) <= 4 * draws.std() / 100


@pytest.mark.parametrize("last", [("pand", "A2", "G2"), ("pand", "G2", "A2"), ("pand", "A0", "G2")])
def test_like_branches_are_exchanged_only_where_they_are_alike(last, tmp_path):
    gates = {f"G{i}": ("spare", 0, (f"P{i}", "S")) for i in range(3)}
    gates |= {f"H{i}": ("pand", 0, (f"A{i}", f"G{i}")) for i in range(2)} | {"H2": (last[0], 0, last[1:])}
    gates |= {"T": ("atleast", 2, ("H0", "H1", "H2"))}
    tree = "T", gates, dict.fromkeys(["A0", "A1", "A2", "P0", "P1", "P2", "S"], (1, Fraction(1, 2), 1, 0))
    _, expected = transform_bounds(*tree)
    assert sr.analyze(loaded(tree, tmp_path)).lifetime_transform(1).expr == sympy.Rational(expected)


@pytest.mark.parametrize("seed", range(20))
def test_storm_gives_the_same_unreliability(seed, tmp_path):
    check_against_storm(seed, tmp_path)
