"""Times for larger members of the usual families of trees: python tests/benchmarks/tree_families.py ['ftpp(8)' ...]"""

import random
import sys
import time
import warnings

import symregen as sr
from symregen.models.parts import Submodel


class Builder:
    def __init__(self):
        self.gates, self.events = {}, {}

    def event(self, life, dormancy=0):
        law = life if isinstance(life, str) else f"Exponential({life})"
        self.events[name := f"e{len(self.events)}"] = {"life": law, "dormancy": dormancy}
        return name

    def gate(self, *words):
        self.gates[name := f"g{len(self.gates)}"] = list(words)
        return name

    def tree(self, *words):
        return sr.FaultTree(top=self.gate(*words), gates=self.gates, events=self.events)


def hecs(systems, needed, has_one_supply=False):
    """Computers with a shared spare processor and memories behind two interfaces."""
    b, tops, processors = Builder(), [], []
    for _ in range(systems):
        first, second, spare = own = [b.event(1e-4) for _ in range(3)]
        memories, (left, right) = [b.event(6e-5) for _ in range(5)], (b.event(5e-5), b.event(5e-5))
        b.gate("fdep", left, *memories[:2])
        b.gate("fdep", right, *memories[3:])
        b.gate("fdep", b.gate("and", left, right), memories[2])
        processing = b.gate("and", b.gate("spare", first, spare), b.gate("spare", second, spare))
        buses = b.gate("and", b.event(1e-6), b.event(1e-6))
        tops.append(b.gate("or", processing, b.gate("atleast", 3, *memories), buses, b.event(5e-5), b.event(6e-5)))
        processors += own
    if has_one_supply:
        b.gate("fdep", b.event(1e-5), *processors)
    return b.tree("atleast", needed, *tops)


def mcs(systems, modules, sharing=2, is_alike=True):
    """Computing modules on one supply, of which so many share each spare memory."""
    b, tops = Builder(), []
    for _ in range(systems):
        supply, own = b.gate("spare", b.event(1.2), b.event(0.6)), []
        spares = [b.event(0.003, 0.5) for _ in range(0, modules, sharing)]
        for i in range(modules):
            disks = b.gate("spare", b.event(8 if is_alike else 8 + i), b.event(8, 0.5))
            memory = b.gate("spare", b.event(0.003), spares[i // sharing])
            own.append(b.gate("or", disks, memory, b.gate("or", b.event(0.05), supply)))
        tops.append(b.gate("or", b.event(0.0002), b.gate("and", *own)))
    return b.tree("and", *tops)


def sf(filters, sensors):
    """Filters that fail by some orders of their sensors' failures."""
    b, tops = Builder(), []
    for _ in range(filters):
        chain = [b.event(0.2) for _ in range(sensors + 1)]
        in_order = b.gate("and", *(b.gate("pand", *chain[i : i + 2]) for i in range(sensors)))
        others = b.gate("pand", chain[0], b.event(0.2)), b.gate("pand", b.event(0.25), b.event(0.2))
        tops.append(b.gate("or", in_order, b.event(0.3), *others))
    return b.tree("or", *tops)


def ftpp(groups, width=3, network=0.017, processor=0.11):
    """Groups of processors with a spare each. A network element takes one processor of every group with it."""
    b = Builder()
    rows = [[b.event(processor) for _ in range(width + 1)] for _ in range(groups)]
    for column in zip(*rows, strict=True):
        b.gate("fdep", b.event(network, 1), *column)
    votes = (b.gate("atleast", width - 1, *(b.gate("spare", unit, row[-1]) for unit in row[:-1])) for row in rows)
    return b.tree("or", *votes)


def cps(stages, width):
    """A cascade of priority gates over and-gates."""
    b = Builder()
    top, *others = (b.gate("and", *(b.event(1) for _ in range(width))) for _ in range(stages))
    for other in others:
        top = b.gate("pand", other, top)
    return b.tree("or", top)


def cas(pumps, spares):
    """Unlike pumps that draw on one pool of spares, beside a processor with a warm spare."""
    b = Builder()
    pool, processors = [b.event(1) for _ in range(spares)], (b.event(0.5), b.event(0.5, 0.5))
    b.gate("fdep", b.gate("or", b.event(0.2), b.event(0.2)), *processors)
    lines = b.gate("and", *(b.gate("spare", b.event(1 + i), *pool) for i in range(pumps)))
    return b.tree("or", lines, b.gate("spare", *processors))


def plant(systems, supports, sequences, seed=0):
    """A static tree in the manner of a safety study: trains that lean on layers of shared support systems."""
    b, rng = Builder(), random.Random(seed)

    def own():
        return [b.event(rng.randint(1, 99) / 10_000) for _ in range(rng.randint(1, 3))]

    def system(below):
        needs, common = rng.sample(below, min(len(below), 2)), own()[0]
        return [
            b.gate("or", *own(), common, b.gate("and", *own(), *own()), *(rng.choice(need) for need in needs))
            for _ in range(rng.randint(2, 4))
        ]

    layers = []
    for _ in range(supports):
        layers.append(system(layers))
    fronts = [b.gate("atleast", max(2, len(trains) - 1), *trains) for trains in map(system, [layers] * systems)]
    return b.tree("or", *(b.gate("and", own()[0], *rng.sample(fronts, rng.randint(2, 3))) for _ in range(sequences)))


def row(call):
    model, start = eval(call), time.process_time()
    try:
        results, structure = sr.analyze(model), model.independent_parts(first_failure=False)
        if modules := [len(part.model.states) for part in structure.parts if isinstance(part, Submodel)]:
            results.unreliability(1).evaluate(), results.mttf.evaluate()
            size = f"{max(modules):,} states in the largest module"
        else:
            results.point_unavailability(1).evaluate()
            size = f"{structure.diagram.size:,} nodes, {sr.cut_sets(model).count:,} cut sets"
    except sr.UnsupportedError as refusal:
        size = f"refused: {refusal}"
    return f"| {call} | {len(model.events)} | {size} | {time.process_time() - start:.1f} |"


USUAL = ["plant(20, 6, 20)", "plant(40, 14, 40)", "hecs(8, 4, True)", "mcs(2, 14)", "sf(10, 10)", "ftpp(8)"]
USUAL += ["cps(3, 12)", "cps(8, 6)", "cas(6, 3)"]

if __name__ == "__main__":
    warnings.simplefilter("ignore", sr.SymregenWarning)
    sr.analyze(sr.example("feedwater")).mttf.evaluate({"lambda": 1, "nu": 1})  # so that imports are not timed
    for call in sys.argv[1:] or USUAL:
        print(row(call), flush=True)
