"""Storm's .drn files, with double, rational or parametric values."""

import re
from pathlib import Path

from ..errors import InputError
from .chain import Chain, require_continuous
from .text import read_text

_STATE = re.compile(r"state (\d+)(?: +!(?:[^\s(]+|\(.*\)))?(?: *\[([^\]]*)\])?(.*)")
_ACTION = re.compile(r"action +[^\[]*(?:\[([^\]]*)\])?")
_MOVE = re.compile(r"(\d+) *: *(.+)")


def read_drn(path: Path) -> Chain:
    head, marker, body = read_text(path).partition("@model")
    if not marker:
        raise InputError("it has no @model section")
    sections = {key: text.strip() for key, text in re.findall(r"@(\w+):?([^@]*)", re.sub(r"(?m)^//.*", "", head))}
    require_continuous(sections.get("type", "model of no stated type"))
    placeholders = dict(re.findall(r"(\$\d+) *: *(.+)", sections.get("placeholders", "")))
    rewards, chain, state, count = sections.get("reward_models", "").split(), Chain(), None, 0
    chain.timed.update({name: {} for name in rewards})

    def amounts(listed: str | None) -> dict[str, str]:
        values = [placeholders.get(word.strip(), word.strip()) for word in listed.split(",")] if listed else []
        return {name: value for name, value in zip(rewards or ["reward"], values, strict=False) if value != "0"}

    for line in map(str.strip, body.splitlines()):
        if match := _STATE.fullmatch(line):
            state, count = match[1], count + 1
            for name, amount in amounts(match[2]).items():
                chain.timed[name][state] = amount
            for quoted, bare in re.findall(r'"([^"]*)"|(\S+)', match[3]):
                chain.labels[quoted or bare].append(state)
        elif state and (match := _ACTION.fullmatch(line)):
            chain.earned[state, None] = amounts(match[1])
        elif state and (match := _MOVE.fullmatch(line)):
            chain.moves.append((state, match[1], placeholders.get(match[2]) or match[2]))
        elif line and not line.startswith("//"):
            raise InputError(f"cannot read the line '{line}'")
    if sections.get("nr_states", str(count)) != str(count):
        raise InputError(f"it announces {sections['nr_states']} states and has {count}; it may be cut short")
    return chain
