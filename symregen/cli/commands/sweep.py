"""symregen sweep: numbers over a grid."""

import argparse
import sys
from pathlib import Path

import symregen as sr

from ...limits import USUAL_DIGITS
from ..options import Subparsers, add_digits_in_reach, add_measures, add_model, assignments, model_of
from ..printing import print_table


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("sweep", help="give numbers over a grid of parameter values")
    add_model(parser)
    add_measures(parser)
    words = "a parameter and its range, or a list NAME=V1,V2; several give a grid"
    parser.add_argument("--over", action="append", required=True, metavar="NAME=FROM:TO:COUNT[:log]", help=words)
    add_digits_in_reach(parser)
    parser.add_argument("--format", choices=("csv", "text", "latex"), default="csv")
    parser.add_argument("--plot", metavar="FILE", help="also draw the curves, as .png, .pdf or .svg")
    parser.add_argument("--jobs", type=int, default=1, metavar="N", help="local processes")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ...expressions.tokens import split_at_commas
    from ...render.plots.sweeps import save_sweep_plot

    model, ranges = model_of(options), assignments(options.over, "--over")
    over = {name: split_at_commas(text) if "," in text and ":" not in text else text for name, text in ranges.items()}
    table = sr.sweep(model, options.measures, over, assignments(options.set), digits=options.digits, jobs=options.jobs)
    print_table(table, options.format)
    if failed := sum(bool(row[-1]) for row in table.rows):
        print(f"symregen: {failed} of {len(table.rows)} points failed; see the error column", file=sys.stderr)
    digits = [cell.digits for row in table.rows for cell in row if isinstance(cell, sr.Enclosure)]
    if options.digits is None and (short := sum(own < USUAL_DIGITS for own in digits)):
        note = f"for {short} of {len(digits)} values, fewer than the usual {USUAL_DIGITS} digits could be established"
        print(f"symregen: {note}; the fewest is {min(digits)}", file=sys.stderr)
    if options.plot:
        save_sweep_plot(table, Path(options.plot))
