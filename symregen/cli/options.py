"""The arguments that commands share, and what they lead to."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeVar

import symregen as sr

from ..errors import InputError, UndefinedError, UnsupportedError, located

if TYPE_CHECKING:
    from ..analysis.result import Result
    from ..models.base import Model

_Answer = TypeVar("_Answer")
_ABOUT_FAILURE = ("q", "f1", "fzeta1", "mttf", "availability", "unavailability", "failure_frequency", "mut", "mdt")


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or the name of a packaged example")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter or a law")
    parser.add_argument("--values", metavar="FILE", help="many settings at once, from TOML or a two-column CSV")
    others = parser.add_argument_group("for CSV tables and other tools' files")
    others.add_argument("--start", metavar="STATE")
    others.add_argument("--down", action="append", metavar="LABEL", help="a label or state that is down")
    others.add_argument("--up", action="append", metavar="LABEL", help="the label outside which all is down")
    others.add_argument("--constants", action="append", default=[], metavar="NAME=VALUE")


def add_measures(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("measures", nargs="*", metavar="MEASURE", help="such as q, mttf or 'visits(S1)'")


def model_of(options: argparse.Namespace) -> "Model":
    from ..formats.examples import example_names
    from ..formats.tables import read_values

    if options.values:
        options.set = [f"{name}={value}" for name, value in read_values(Path(options.values)).items()] + options.set
        options.values = None
    constants = assignments([part for item in options.constants for part in item.split(",")], "--constants")
    reading = {"start": options.start, "down": options.down, "up": options.up, "constants": constants}
    packaged = not any(reading.values()) and options.model in example_names() and not Path(options.model).exists()
    return sr.example(options.model) if packaged else sr.load(options.model, **reading)


def assignments(items: list[str], flag: str = "--set") -> dict[str, str]:
    from ..algebra.tokens import spelled

    values = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE, not '{item}'")
        values[spelled(name) if flag == "--set" else name.strip()] = value
    return values


def answers(options: argparse.Namespace, compute: "Callable[[Result], _Answer]") -> "dict[str, tuple[Result, _Answer]]":
    """Each measure named, with the settings put in, and its answer; or the usual ones that apply."""
    model = model_of(options)
    analysis = sr.analyze(model)
    results = {name: analysis[name] for name in options.measures or _usual(model)}
    variables = {name for result in results.values() for name in result._argument_names()}
    from ..models.base import resolved

    values = resolved(model._read(assignments(options.set), also=variables))
    found, refusal = {}, None
    for name, result in results.items():
        try:
            result = result._with(values)
            with located(name):
                found[name] = result, compute(result)
        except (UndefinedError, UnsupportedError) as error:
            if options.measures:
                raise
            refusal = error
            print(f"symregen: left out {error}", file=sys.stderr)
    if refusal and not found:
        raise refusal
    return found


def _usual(model: "Model") -> list[str]:
    from ..models.standby import OpenStandby

    if isinstance(model, OpenStandby):
        return ["p0"]
    names = list(_ABOUT_FAILURE) if model.down is not None else []
    names += ["p0"] * isinstance(model, sr.Standby) + [f"reward({name})" for name in model.rewards]
    return names or [f"probability({name})" for name in model.labels or model.states]


def print_aligned(lines: dict[str, str]) -> None:
    width = max(map(len, lines))
    for name, text in lines.items():
        print(f"{name:<{width}} = {text}")
