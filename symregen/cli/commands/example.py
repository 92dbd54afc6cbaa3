"""symregen example: the packaged models."""

import argparse

from ..options import Subparsers


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("example", help="list the packaged models, or print one to start from")
    parser.add_argument("name", nargs="?", metavar="NAME", help="the model to print; without it, all are listed")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ...formats.examples import example, example_names, example_text

    if options.name:
        print(example_text(options.name), end="")
        return
    width = max(map(len, example_names()))
    for name in example_names():
        print(f"{name:<{width}}  {example(name).name}")
