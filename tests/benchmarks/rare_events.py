"""The tables in docs/methods/rare-events.md: processor time for series and numbers from paths."""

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
    (3, 3, "LogNormal(0, 1.5)", "1e-4", "q", 10),
    (10, 10, "Weibull(2, 1)", "0.01", "q", 7),
    (3, 3, "Uniform(4, 25)", "1e-4", "q", 10),
    (3, 3, "Observed([2.3, 4.1, 7.7, 12.9, 25.4, 31])", "1e-4", "q", 8),
    (6, 3, "Uniform(0, a)", "lambda", "q", 6),
    (6, 3, "General(G)", "lambda", "q", 2),
]
FIXED = [f"Deterministic({time})" for time in (7.3, 24, 11.5, 48, 168)]
UNLIKE = [  # repairs, crews, failures that bring it down, measure, digits
    (FIXED, 5, 3, "mttf", 10),
    (FIXED, 5, 4, "mttf", 8),
    (FIXED[:4], 2, 3, "unavailability", 9),
    (["Uniform(4, 25)", "Uniform(2, 7.3)", "Uniform(10, 48)", "Uniform(1, 12)"], 2, 3, "mttf", 10),
    ([FIXED[1], FIXED[4], "Exponential(6)"], 3, 3, "mttf", 10),
    ([FIXED[0], FIXED[4], "LogNormal(2, 0.8)"], 3, 3, "mttf", 10),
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
    print("\n| repairs | crews | down at | measure | digits | seconds |\n|---|---|---|---|---|---|")
    for laws, crews, failures, measure, digits in UNLIKE:
        parts = {f"c{i}": {"life": f"Exponential({i + 2}/20000)", "repair": law} for i, law in enumerate(laws)}
        model = sr.Components(components=parts, fails=f"atleast({failures}, {', '.join(parts)})", crews=crews)
        began = time.process_time()
        sr.analyze(model)[measure].enclose(digits=digits)
        names = ", ".join(law.removeprefix("Deterministic(")[:-1] if law in FIXED else f"`{law}`" for law in laws)
        print(
            f"| {names} | {crews} | {failures} | `{measure}` | {digits} | {time.process_time() - began:.1f} |",
            flush=True,
        )
