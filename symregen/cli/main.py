"""The program `symregen`."""

import argparse
import io
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules
from typing import Any, NoReturn

from ..errors import OTHER_ENGINES, SymregenError, SymregenWarning, main_reason, nearest, unknown
from . import commands

_FIRST_STEPS = """to begin:
  symregen example two_unit > my.toml     a model to edit
  symregen derive my.toml mttf            its formula
  symregen eval my.toml mttf --set lambda=0.002
  symregen COMMAND --help                 the flags of a command"""


class _Parser(argparse.ArgumentParser):
    """Says what was wrong in one line, with the nearest choice."""

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}" + ("\n" if message.endswith("?") else f"; see {self.prog} --help\n"))

    def is_formula(self, word: str) -> bool:
        """Whether a word that begins with a minus sign is a formula, and not a flag that has lost a dash."""
        takes_measures = any(action.metavar == "MEASURE" for action in self._actions)
        is_flag = f"-{word.partition('=')[0]}" in self._option_string_actions
        return takes_measures and not is_flag and bool(re.fullmatch(r"-(q|[^-].+)", word))

    def _parse_optional(self, arg_string: str) -> Any:
        return None if self.is_formula(arg_string) else super()._parse_optional(arg_string)

    def _check_value(self, action: argparse.Action, value: object) -> None:
        if action.choices is not None and value not in action.choices:
            self.error(str(unknown(action.dest, value, map(str, action.choices))))


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version  # slow to import

        print(f"symregen {version('symregen')}")
        parser.exit()


def parsers() -> tuple[argparse.ArgumentParser, dict[str, _Parser]]:
    """That of the program, and that of each command by its name."""
    layout = argparse.RawDescriptionHelpFormatter
    parser = _Parser("symregen", None, "Exact results for repairable systems.", _FIRST_STEPS, formatter_class=layout)
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    subparsers = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)
    for module in iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    return parser, dict(subparsers.choices)


def _parse(arguments: Sequence[str]) -> argparse.Namespace:
    parser, by_name = parsers()
    if not arguments:
        parser.exit(2, parser.format_help())
    options, rest = parser.parse_known_args(arguments)
    command = by_name[options.command]
    for word in rest:
        if word.startswith("-") and not command.is_formula(word):
            near = nearest(word.partition("=")[0], re.findall(r"--[\w-]+", command.format_help()))
            command.error(f"unknown flag '{word}'" + (f"; did you mean '{near}'?" if near else ""))
        if not hasattr(options, "measures"):
            command.error(f"'{word}' is one argument too many")
    if rest:  # argparse does not take measures that follow a flag
        options.measures = [*options.measures, *rest]
    return options


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    options = _parse(sys.argv[1:] if arguments is None else arguments)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings(action="default", category=SymregenWarning):
            warnings.showwarning = lambda message, *_, **__: print(f"symregen: warning: {message}", file=sys.stderr)
            return int(options.run(options) or 0)
    except SymregenError as error:
        flag = "--explain" if options.command in ("derive", "eval") else "eval --explain"
        pointer = f" ({flag} shows the other engines)" * (OTHER_ENGINES in str(error))
        print(f"symregen: {main_reason(error)}{pointer}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("symregen: stopped", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 0
