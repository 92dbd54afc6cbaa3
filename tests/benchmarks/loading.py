"""CPU time to load rings of 3,000 and 30,000 transitions, and to refuse inputs that are past a limit."""

import tempfile
import time
from pathlib import Path

import symregen as sr

RATES = {
    "a few symbolic rates": lambda i: f"{i % 7 + 1}*lambda",
    "every rate another number": lambda i: f"{i + 1}e-3",
    "every rate another formula": lambda i: f"{i + 1}*lambda + mu{i % 50}",
}


def ring(suffix, size, rate):
    moves = [(i, (i + 1) % size, rate(i)) for i in range(size)]
    if suffix == ".csv":
        return "from,to,rate\n" + "".join(f"{i},{j},{r}\n" for i, j, r in moves)
    lines = (f'{{ from = {i}, to = {j}, rate = "{r}" }},\n' for i, j, r in moves)
    return f"start = 0\ndown = 1\ntransitions = [\n{''.join(lines)}]"


def seconds(suffix, text, refused=False):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / f"m{suffix}").write_text(text)
        began = time.process_time()
        try:
            model = sr.load(path, start=None if suffix == ".toml" else 0)
            if refused:
                print("not refused:", sr.analyze(model).mttf.evaluate())
        except sr.LimitError:
            assert refused
        return f"{time.process_time() - began:.2f} s"


if __name__ == "__main__":
    sr.load  # noqa: B018  (imported before anything is timed)
    for n, suffix in enumerate((".toml", ".csv")):
        for words, rate in RATES.items():  # each file has rates of its own, as expressions are cached
            rings = (ring(suffix, size, lambda i, k=size + n * 10**5, r=rate: r(i + k)) for size in (3_000, 30_000))
            print(f"{suffix:6}{words:28}", *(seconds(suffix, text) for text in rings))
    standby = 'kind = "standby"\nspares = 20\ncrews = 20\nrate = "{}"\nrepair = "Erlang({}, 1)"'
    for words, suffix, text in (
        ("a file of 101 MB", ".toml", "#" * 101_000_000),
        ("9^9^9^9", ".toml", standby.format("9^9^9^9", 1)),
        ("deep brackets", ".toml", standby.format("(" * 10_000, 1)),
        ("too many phases unfolded", ".toml", standby.format(1, 30)),
        *(("1,000,001 states", suffix, ring(suffix, 1_000_001, str)) for suffix in (".toml", ".csv")),
    ):
        print(f"{suffix:6}{words:28}", seconds(suffix, text, refused=True))
