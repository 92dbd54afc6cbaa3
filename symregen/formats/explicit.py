"""PRISM's explicit files: .tra, with .lab, .sta, .srew and .trew beside it."""

import re
from collections.abc import Iterator
from pathlib import Path

from ..errors import InputError, located, warn
from .chain import Chain, require_continuous, require_few_states
from .text import read_text


def _lines(text: str) -> list[str]:
    return [line for line in map(str.strip, text.splitlines()) if line and not line.startswith("#")]


def _is_index(word: str) -> bool:
    return word.isdecimal() and len(word) < 20


def _entries(text: str, indices: int) -> Iterator[list[str]]:
    """The rows after the header, each as its state numbers and then a value."""
    header, *rows = _lines(text) or [""]
    counts = header.split()
    if len(counts) == 3:
        require_continuous("mdp")
    if len(counts) != 2 or not all(map(_is_index, counts)):
        raise InputError(f"the first line must give the numbers of states and of entries, not '{header}'")
    require_few_states(int(counts[0]))
    if len(rows) != int(counts[1]):
        raise InputError(f"it announces {counts[1]} entries and has {len(rows)}; it may be cut short")
    for row in rows:
        words = row.split()
        if len(words) <= indices or not all(_is_index(w) and int(w) < int(counts[0]) for w in words[:indices]):
            raise InputError(f"cannot read the line '{row}'")
        yield words[: indices + 1]


def read_explicit(text: str, path: Path, encoding: str | None) -> Chain:
    chain = Chain()
    if kind := re.match(r"\s*# Transitions \((\w+)\)", text):
        require_continuous(kind[1])
    chain.moves = [(source, target, rate) for source, target, rate in _entries(text, 2)]
    if not kind and _rows_sum_to_one(chain):
        warn(f"{path}: every row sums to 1, as in a discrete-time chain; the numbers are taken as rates")
    for beside in sorted(path.parent.iterdir()):
        suffix = beside.suffix.lower()
        numbered = beside.stem.startswith(path.stem) and beside.stem[len(path.stem) :].isdecimal()
        with located(beside.name):
            if beside.stem == path.stem and suffix == ".lab":
                _read_labels(read_text(beside, encoding), chain)
            elif beside.stem == path.stem and suffix == ".sta":
                _read_valuations(read_text(beside, encoding), chain)
            elif suffix in (".srew", ".trew") and (
                beside.stem == path.stem or (numbered and not beside.with_suffix(path.suffix).exists())
            ):
                _read_reward(
                    read_text(beside, encoding), "reward" + beside.stem[len(path.stem) :], suffix == ".srew", chain
                )
    return chain


def _rows_sum_to_one(chain: Chain) -> bool:
    totals: dict[str, float] = {}
    for source, _, rate in chain.moves:
        try:
            totals[source] = totals.get(source, 0) + float(rate)
        except ValueError:
            return False
    return all(abs(total - 1) < 1e-9 for total in totals.values())


def _read_labels(text: str, chain: Chain) -> None:
    header, *rows = _lines(text) or [""]
    names = dict(re.findall(r'(\d+)="([^"]*)"', header))
    chain.labels.update({name: [] for name in names.values()})
    for row in rows:
        state, colon, numbers = row.partition(":")
        if not colon or not names.keys() >= set(numbers.split()):
            raise InputError(f"cannot read the line '{row}'")
        for number in numbers.split():
            chain.labels[names[number]].append(state.strip())


def _read_valuations(text: str, chain: Chain) -> None:
    header, *rows = _lines(text) or [""]
    for row in rows:
        state, _, values = row.partition(":")
        for variable, value in zip(header.strip("()").split(","), values.strip("() ").split(","), strict=False):
            chain.labels[f"{variable}={value}"].append(state.strip())


def _read_reward(text: str, fallback: str, per_time: bool, chain: Chain) -> None:
    named = re.search(r'# Reward structure:? "([^"]+)"', text)
    name = named[1] if named else fallback
    amounts = chain.timed[name]
    for *states, amount in _entries(text, 1 if per_time else 2):
        if per_time:
            amounts[states[0]] = amount
        else:
            chain.earned[states[0], states[1]][name] = amount
