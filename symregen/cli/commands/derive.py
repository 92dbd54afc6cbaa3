"""symregen derive: closed forms."""

import argparse
import json
from typing import Any

from ..options import add_measures, add_model, answers, print_aligned


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("derive", help="give closed forms")
    add_model(parser)
    add_measures(parser)
    parser.add_argument("--format", choices=("text", "latex", "json"), default="text")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    found = answers(options, str)
    if options.format == "json":
        print(json.dumps({name: {"formula": text, "latex": r.latex()} for name, (r, text) in found.items()}, indent=2))
    elif options.format == "latex":
        for result, _ in found.values():
            print(rf"\[ {result.latex_name()} = {result.latex()} \]")
    else:
        print_aligned({name: text for name, (_, text) in found.items()})
