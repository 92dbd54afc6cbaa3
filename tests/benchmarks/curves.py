"""CPU time of one value in time, and of curves of 100 points: curves.py [MODEL ...]

Each is timed in a fresh process, from the built model, and is the mean over five measures to 15 digits.
"""

import multiprocessing
import statistics
import sys
import time

import symregen as sr

COSTS = {"cost": {"time": {"down": 50}, "entry": {"down": 1000}}}
REPAIRS = ["Deterministic(8)", "Uniform(4, 12)", "Gamma(2.5, 0.3)", "Weibull(1.5, 9)", "LogNormal(2, 0.5)"]
MEASURES = ["reliability(t)", "unreliability(t)", "point_availability(t)", "hazard(t)", "accumulated_reward(cost, t)"]
GRIDS = [None, [10 * k for k in range(1, 101)], [10 ** (4 * k / 99) for k in range(100)]]


def pools():
    def moves(failed):
        for pool, (wear, repair) in enumerate([("1/1000", "1/2"), ("1/700", "1/3")]):
            for step, rate in [(1, f"{25 - failed[pool]}*{wear}"), (-1, repair)]:
                if 0 <= failed[pool] + step <= 25:
                    yield (*failed[:pool], failed[pool] + step, *failed[pool + 1 :]), rate

    return sr.explore((0, 0), moves, down=lambda failed: sum(failed) >= 22, rewards=COSTS)


def seconds(name, measure, grid):
    model = pools() if name == "pools" else sr.Standby(spares=2, rate=0.01, repair=name, rewards=COSTS)
    result, began = sr.analyze(model)[measure], time.process_time()
    result.evaluate({"t": 1000}) if grid is None else result.curve("t", grid)
    return time.process_time() - began


def in_fresh_process(*arguments):
    with multiprocessing.Pool(1) as pool:
        return pool.apply(seconds, arguments)


if __name__ == "__main__":
    sr.analyze(sr.Standby(spares=1, rate=1, repair="Gamma(1.5, 1)")).reliability(1).evaluate()  # loads what is lazy
    print("| model | t = 1000 | 10, 20, ..., 1000 | 1 to 10,000, logarithmic |\n|---|---|---|---|")
    for name in sys.argv[1:] or ["pools", *REPAIRS]:
        means = (statistics.mean(in_fresh_process(name, measure, grid) for measure in MEASURES) for grid in GRIDS)
        print(f"| {name} |", " | ".join(f"{mean:.2f}" for mean in means), "|", flush=True)
