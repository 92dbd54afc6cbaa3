"""symregen eval: numbers."""

import argparse
import csv
import json
import sys
from typing import Any

from ..options import add_measures, add_model, answers, print_aligned


def register(subparsers: Any) -> None:
    parser = subparsers.add_parser("eval", help="give numbers, to any number of digits")
    add_model(parser)
    add_measures(parser)
    parser.add_argument("--digits", type=int, default=15, metavar="N", help="significant digits (15)")
    parser.add_argument("--format", choices=("text", "latex", "json", "csv"), default="text")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    found = answers(options, lambda result: result.enclose(digits=options.digits))
    records = {name: {"value": str(value), "status": value.status} for name, (_, value) in found.items()}
    if options.format == "json":
        print(json.dumps(records, indent=2))
    elif options.format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(["measure", *next(iter(records.values()))])
        writer.writerows([name, *record.values()] for name, record in records.items())
    elif options.format == "latex":
        for result, value in found.values():
            print(rf"\[ {result.latex_name()} = {value.latex()} \]")
    else:
        print_aligned({name: f"{record['value']}  ({record['status']})" for name, record in records.items()})
