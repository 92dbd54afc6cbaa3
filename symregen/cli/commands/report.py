"""symregen report: the pages of a paper, or only the diagram."""

import argparse
from pathlib import Path

import symregen as sr

from ..options import Subparsers, add_digits, add_model, assignments, model_of

_DIAGRAMS = ("tikz", "svg", "dot")


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("report", help="write a report in LaTeX or HTML, or the diagram")
    add_model(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help=".tex or .html; .tikz, .svg or .dot for the diagram")
    parser.add_argument("--format", choices=("latex", "html", *_DIAGRAMS), help="if the suffix does not say")
    parser.add_argument(
        "--view", choices=("states", "parts"), help="for a diagram alone: the states, or the tree or block diagram"
    )
    parser.add_argument("--fragment", action="store_true", help="leave out the preamble, for \\input")
    parser.add_argument(
        "--at", action="append", default=[], metavar="NAME=VALUE", help="a value for the table and plots only"
    )
    parser.add_argument(
        "--name", action="append", default=[], metavar="NAME=LATEX", help="your own LaTeX for a symbol, state or law"
    )
    parser.add_argument("--small", metavar="NAME", help="what is small in the series: a parameter, 1/NAME or a law")
    add_digits(parser, 6, "significant digits in the table")
    parser.add_argument("--no-plots", action="store_true", help="leave out the plots")
    parser.add_argument(
        "--sections",
        action="append",
        metavar="NAMES",
        help="the parts to write, such as diagram,measures,table; or all",
    )
    parser.add_argument(
        "--over",
        action="append",
        default=[],
        metavar="NAME=FROM:TO:COUNT[:log]",
        help="tabulate and plot the measures against a parameter; a second gives a curve for each of its values",
    )
    parser.add_argument("--columns", type=int, default=1, metavar="N", help="the columns of the journal's page: 1 or 2")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ...formats.writing import write_whole

    model, names = model_of(options).subs(assignments(options.set)), assignments(options.name, "--name")
    form = options.format or Path(options.output or "").suffix.lower()[1:]
    if form in _DIAGRAMS:
        text = getattr(sr.Diagram(model, names, view=options.view), form)()
        if options.output:
            write_whole(options.output, text)
    else:
        text = sr.report(
            model,
            options.output,
            values=assignments(options.at, "--at"),
            format=options.format,
            fragment=options.fragment,
            names=names,
            small=options.small,
            digits=options.digits,
            plots=not options.no_plots,
            sections=options.sections,
            over=assignments(options.over, "--over"),
            columns=options.columns,
        )
    if not options.output:
        print(text, end="")
