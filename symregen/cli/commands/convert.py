"""symregen convert: a model in another format."""

import argparse
from typing import Any

import symregen as sr

from ..options import add_model, assignments, model_of


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("convert", help="write a model as TOML, or a Markov model as PRISM")
    add_model(parser)
    parser.add_argument("-o", "--output", required=True, metavar="FILE", help="ending in .toml, .prism or .sm")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    model = model_of(options)
    sr.save(model.subs(assignments(options.set)), options.output)
