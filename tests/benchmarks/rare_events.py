"""The table in docs/how-to/rare-events.md: processor time for series and numbers from paths."""

import time

import symregen as sr

CASES = [  # spares, crews, law, rate, measure, digits or terms
    (3, 2, "Uniform(0, 0.04)", "1", "q", 10),
    (6, 3, "Uniform(0, 1)", "0.01", "q", 10),
    (6, 3, "Deterministic(1)", "0.01", "unavailability", 15),
    (3, 3, "Deterministic(1)", "1", "q", 15),
    (4, 3, "Weibull(2, 1)", "0.01", "mttf", 10),
    (4, 3, "LogNormal(0, 1)", "0.01", "q", 7),
    (3, 3, "Truncated(Exponential(1), 0, 2)", "0.01", "q", 7),
    (6, 3, "Uniform(0, a)", "lambda", "q", 6),
    (6, 3, "General(G)", "lambda", "q", 2),
]

if __name__ == "__main__":
    print("| spares | crews | repair | rate | measure | asked for | seconds |\n|---|---|---|---|---|---|---|")
    for spares, crews, law, rate, measure, count in CASES:
        result = sr.analyze(sr.Standby(spares=spares, crews=crews, rate=rate, repair=law))[measure]
        began = time.process_time()
        if rate == "lambda":
            result.series(rate, terms=count)
        else:
            result.enclose(digits=count)
        seconds, asked = time.process_time() - began, f"{count} {'terms' if rate == 'lambda' else 'digits'}"
        print(f"| {spares} | {crews} | `{law}` | {rate} | `{measure}` | {asked} | {seconds:.1f} |", flush=True)
