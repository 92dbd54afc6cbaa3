"""CPU time and peak memory of symregen on families of models: run.py [--profile] [FAMILY:SIZE ...]

Each workload runs in a fresh process, timed from the built model to the answer as text. A PRISM
file is timed with FILE.prism:CONSTANT=VALUE:MEASURE[:up=LABEL or down=LABEL].
"""

import argparse
import cProfile
import multiprocessing
import pstats
import resource
import time

import symregen as sr

USUAL = "units:3 units:4 ladder:20 ladder:200 grid:3 grid:6 tied:5 tied:12 numeric:20 numeric:40"
USUAL += " digits:100 cold:12 warm:9 warm:10 cold-digits:200 warm-digits:200"


def units(n):
    """Unlike units that share a crew, down when three have failed."""

    def moves(failed):
        if len(failed) < 3:
            yield from ((tuple(sorted((*failed, i))), f"a{i}") for i in range(n) if i not in failed)
            if failed:
                yield failed[1:], f"b{failed[0]}"

    return sr.explore((), moves, down=lambda failed: len(failed) == 3)


def pools(n, *rates):
    """Two pools of n units with a crew each, down when either is used up."""

    def moves(state):
        for pool, failed in enumerate(state if n not in state else ()):
            yield (*state[:pool], failed + 1, *state[pool + 1 :]), f"{n - failed}*{rates[2 * pool]}"
            if failed:
                yield (*state[:pool], failed - 1, *state[pool + 1 :]), rates[2 * pool + 1]

    return sr.explore((0, 0), moves, down=lambda state: n in state)


FAMILIES = {
    "units": units,
    "ladder": lambda n: sr.Standby(
        spares=n, crews=2, rate="a", standby="warm", spare_rate="c", repair="Exponential(b)"
    ),
    "grid": lambda n: pools(n, "a", "b", "c", "d"),
    "tied": lambda n: pools(n, "a", "b", "3*a", "2*b"),
    "numeric": lambda n: pools(n, "1/1000", "1/2", "1/700", "1/3"),
    "digits": lambda n: pools(n, "1/1000", "1/2", "1/700", "1/3"),
    "cold": lambda n: sr.Standby(spares=n, rate="a", repair="General(G)"),
    "warm": lambda n: sr.Standby(spares=n, rate="a", standby="warm", spare_rate="c", repair="General(G)"),
    "cold-digits": lambda n: sr.Standby(spares=n, rate=0.1, repair="Deterministic(1)"),
    "warm-digits": lambda n: sr.Standby(
        spares=n, rate=0.1, standby="warm", spare_rate=0.003, repair="Deterministic(1)"
    ),
}


def run(workload, profile):
    family, size, *rest = workload.split(":")
    if rest:
        options = dict(item.split("=") for item in rest[1:])
        model, measure = sr.load(family, constants=dict([size.split("=")]), **options), rest[0]
    else:
        model, measure = FAMILIES[family](int(size)), "mttf"
    analyze, profiler = sr.analyze, cProfile.Profile()
    if profile:
        profiler.enable()
    began = time.process_time()
    result = analyze(model)[measure]
    text = str(result.enclose(digits=30) if family.endswith("digits") else result)
    seconds, peak = time.process_time() - began, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    print(f"{workload:16} {seconds:8.4f} s {peak // 1024:5} MB {len(text):11,} characters", flush=True)
    if profile:
        pstats.Stats(profiler).strip_dirs().sort_stats("tottime").print_stats(12)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=USUAL.split())
    parser.add_argument("--profile", action="store_true")
    options = parser.parse_args()
    sr.analyze  # noqa: B018  (loaded once, before the processes fork)
    for workload in options.workloads:
        process = multiprocessing.Process(target=run, args=(workload, options.profile))
        process.start()
        process.join()
