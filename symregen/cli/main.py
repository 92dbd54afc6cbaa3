"""The program `symregen`."""

import argparse
import io
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module
from pkgutil import iter_modules

from ..errors import SymregenError
from . import commands


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return its exit status."""
    parser = argparse.ArgumentParser(prog="symregen", description="Exact results for repairable systems.")
    subparsers = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(subparsers)
    options, rest = parser.parse_known_args(arguments)
    if rest and (not hasattr(options, "measures") or any(word.startswith("-") for word in rest)):
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    if rest:  # argparse does not take measures that follow a flag
        options.measures += rest
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: print(f"symregen: warning: {message}", file=sys.stderr)
            return int(options.run(options) or 0)
    except SymregenError as error:
        print(f"symregen: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        print("symregen: stopped", file=sys.stderr)
        return 130
    except BrokenPipeError:
        return 0
