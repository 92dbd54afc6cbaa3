"""Storm's .drn files, with double, rational or parametric values."""

import re

from ..errors import InputError
from .chain import Chain, require_continuous, require_few_states

_STATE = re.compile(r"state (\d+)(?: +!(?:[^\s(]+|\(.*\)))?(?: *\[([^\]]*)\])?(.*)")
_ACTION = re.compile(r"action +[^\[]*(?:\[([^\]]*)\])?")
_MOVE = re.compile(r"(\d+) *: *(.+)")


def read_drn(text: str) -> Chain:
    head, marker, body = text.partition("@model")
    if not marker:
        raise InputError("it has no @model section")
    sections = {key: part.strip() for key, part in re.findall(r"@(\w+):?([^@]*)", re.sub(r"(?m)^//.*", "", head))}
    require_continuous(sections.get("type", "model of no stated type"))
    if sections.get("nr_states", "").isdecimal():
        require_few_states(int(sections["nr_states"][:20]))
    placeholders = dict(re.findall(r"(\$\d+) *: *(.+)", sections.get("placeholders", "")))
    rewards, chain, state, described = sections.get("reward_models", "").split(), Chain(), None, set()
    chain.timed.update({name: {} for name in rewards})

    def amounts(listed: str | None) -> dict[str, str]:
        values = [placeholders.get(word.strip(), word.strip()) for word in listed.split(",")] if listed else []
        return {name: value for name, value in zip(rewards or ["reward"], values, strict=False) if value != "0"}

    for line in map(str.strip, body.splitlines()):
        if match := _STATE.fullmatch(line):
            described.add(state := match[1])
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
    if strays := {target for _, target, _ in chain.moves} - described:
        raise InputError(f"it moves to state {min(strays)} and does not describe it; it may be cut short")
    if sections.get("nr_states", count := str(len(described))) != count:
        raise InputError(f"it announces {sections['nr_states']} states and has {count}; it may be cut short")
    return chain
