"""symregen measures: what can be asked of a model."""

import argparse

from ..options import Subparsers


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("measures", help="list the measures, or describe one")
    parser.add_argument("name", nargs="?", metavar="NAME", help="the measure to describe; without it, all are listed")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ...measures.measure import MEASURES, split_name

    if options.name:
        measure, _ = split_name(options.name)
        print(measure.usage, measure.description.partition("\nExamples\n")[0].rstrip(), sep="\n\n")
        return
    width = max(len(measure.usage) for measure in MEASURES.values())
    for name, measure in sorted(MEASURES.items()):
        opening = " ".join(measure.description.partition("\n\n")[0].split())
        print(f"{measure.usage:<{width}}  {opening if name == measure.main_name else f'See {measure.main_name}.'}")
