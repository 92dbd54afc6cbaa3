"""The arguments that commands share, and what they lead to."""

import argparse
import glob
import os
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import symregen as sr

from ..errors import InputError, SymregenError, UndefinedError, UnsupportedError, located, main_reason, nearest
from ..limits import USUAL_DIGITS

if TYPE_CHECKING:
    from ..analysis.result import Result
    from ..models.base import Model

_Answer = TypeVar("_Answer")
Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"  # noqa: SLF001 (it has no other)


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("model", metavar="MODEL", help="a model file, or the name of a packaged example")
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE", help="a parameter or a law")
    parser.add_argument("--values", metavar="FILE", help="many settings at once, from TOML or a two-column CSV")
    parser.add_argument("--encoding", metavar="NAME", help="the code page of files that are not Unicode")
    others = parser.add_argument_group("for spreadsheets and other tools' files")
    others.add_argument("--start", metavar="STATE", help="the state at time 0, by name or by a condition")
    others.add_argument(
        "--down", action="append", metavar="STATES", help="a label, a state, or a condition: 'n=0 & m>1'"
    )
    others.add_argument("--up", action="append", metavar="STATES", help="likewise; all other states are down")
    others.add_argument("--constants", action="append", default=[], metavar="NAME=VALUE", help="PRISM's constants")
    others.add_argument("--sheet", metavar="NAME", help="the sheet of a workbook")


def add_measures(parser: argparse.ArgumentParser) -> None:
    words = "such as mttf or 'reliability(1000)', as `symregen measures` lists them; or a formula such as mttf/mut"
    parser.add_argument("measures", nargs="*", default=[], metavar="MEASURE", help=words)


def add_digits(parser: argparse.ArgumentParser, default: int, words: str = "significant digits") -> None:
    parser.add_argument("--digits", type=int, default=default, metavar="N", help=f"{words} ({default})")


def add_digits_in_reach(parser: argparse.ArgumentParser) -> None:
    words = f"significant digits that must be right ({USUAL_DIGITS}, or fewer if no more can be had)"
    parser.add_argument("--digits", type=int, metavar="N", help=words)


def model_of(options: argparse.Namespace) -> "Model":
    """The model named. The settings in a --values file join those of --set, and neither is put in yet."""
    from ..expressions.tokens import split_at_commas
    from ..formats.examples import example_names
    from ..formats.spreadsheets.text_tables import read_values

    if options.values:
        settings = read_values(Path(options.values), options.encoding)
        options.set, options.values = [f"{name}={value}" for name, value in settings.items()] + options.set, None
    constants = assignments([part for item in options.constants for part in split_at_commas(item)], "--constants")
    reading = {key: getattr(options, key) for key in ("start", "down", "up", "sheet")}
    reading["constants"] = constants
    if not os.path.exists(options.model):
        if options.model in example_names() and not any(reading.values()):
            return sr.example(options.model)
        if near := nearest(options.model, [*_files_beside(options.model), *example_names()]):
            raise InputError(f"there is no file '{options.model}'; did you mean '{near}'?")
    return sr.load(options.model, encoding=options.encoding, **reading)


def _files_beside(path: str) -> list[str]:
    folder, name = os.path.split(path)
    near = os.path.isdir(folder or ".") and nearest(name, glob.glob("*", root_dir=folder or "."))
    return [os.path.join(folder, near)] if near else []


def assignments(items: list[str], flag: str = "--set") -> dict[str, str]:
    """The NAME=VALUE items of a flag, by name."""
    from ..expressions.tokens import spell_greek

    values = {}
    for item in items:
        name, equals, value = item.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{flag} takes NAME=VALUE, not '{item}'")
        if flag == "--set" and re.match(r"[^(\[]*[,; ]\s*\w+\s*=", value):
            raise InputError(f"give each setting in '{item}' its own --set, or put them in a file for --values")
        values[spell_greek(name) if flag == "--set" else name.strip()] = value
    return values


def answers(options: argparse.Namespace, compute: "Callable[[Result], _Answer]") -> "dict[str, tuple[Result, _Answer]]":
    """Each measure named, with the settings put in, and its answer; or the usual ones that apply."""
    from ..models.base import resolved

    model, settings = model_of(options), assignments(options.set)
    analysis = sr.analyze(model)
    results = {name: analysis[name] for name in options.measures or model.usual_measures()}
    variables = {name for result in results.values() for name in result.applied.variables}
    values = resolved(model.read_values(settings, also=variables))
    analysis.system.with_values(values)  # so that a wrong value is not blamed on the first measure
    found = {}
    refused: dict[str, tuple[SymregenError, list[str]]] = {}
    for name, result in results.items():
        try:
            with located(name):
                found[name] = (result := sr.Result(result.applied.with_values(values))), compute(result)
        except (UndefinedError, UnsupportedError) as error:
            if options.measures:
                raise
            refused.setdefault(main_reason(error).removeprefix(f"{name}: "), (error, []))[1].append(name)
    if len(refused) == 1 and not found:
        ((refusal, names),) = refused.values()
        raise type(refusal)(str(refusal).removeprefix(f"{names[0]}: "))
    for reason, (_, names) in refused.items():
        print(f"symregen: left out {', '.join(names)}: {reason}", file=sys.stderr)
    if not found:
        raise UnsupportedError("none of the usual measures applies to this model")
    return found
