"""symregen optimum: the best value of one parameter, as a number, an equation or a formula."""

import argparse
import json
import sys
from typing import TYPE_CHECKING

import symregen as sr

from ...errors import InputError
from ..options import Subparsers, add_digits, add_model, assignments, model_of
from ..printing import print_aligned

if TYPE_CHECKING:
    from ...analysis.result import Result

_BETTER_HIGH = ("availability", "point_availability", "interval_availability", "reliability", "mttf", "mut")


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("optimum", help="find where a measure is least or greatest")
    add_model(parser)
    parser.add_argument("measure", metavar="MEASURE", help="such as 'reward(cost)' or availability")
    parser.add_argument("--over", required=True, metavar="NAME[=FROM:TO]", help="the parameter, and its range (0:inf)")
    parser.add_argument("--maximize", action="store_true", help="seek the greatest value, and not the least")
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--condition", action="store_true", help="give the equation that the optimum solves")
    instead.add_argument("--formula", action="store_true", help="give that equation's solution")
    instead.add_argument("--small", action="append", metavar="NAME", help="give its leading term in a small parameter")
    add_digits(parser, 12)
    parser.add_argument("--format", choices=("text", "latex", "json"), default="text")
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    from ...expressions.tokens import spell_greek

    name, has_range, interval = options.over.partition("=")
    name, ends = spell_greek(name.strip()), interval.split(":") if has_range else ["0", "inf"]
    if len(ends) != 2:
        raise InputError(f"--over takes NAME or NAME=FROM:TO, not '{options.over}'")
    result, settings = sr.analyze(model_of(options))[options.measure], assignments(options.set)
    if name in settings:
        raise InputError(f"'{name}' is what varies, so it takes no --set")
    if not (options.condition or options.formula or options.small):
        _print_number(result, name, ends, settings, options)
    elif has_range:
        raise InputError(f"a range is for a number; for an equation or a formula write --over {name}")
    else:
        _print_formula(result.subs(settings), name, options)


def _print_number(
    result: "Result", name: str, ends: list[str], settings: dict[str, str], options: argparse.Namespace
) -> None:
    from ...expressions.notation import escape_latex, latex_name

    best = sr.optimum(result, name, ends[0], ends[1], settings, maximize=options.maximize, digits=options.digits)
    if best.end and not options.maximize and result.applied.measure.main_name in _BETTER_HIGH:
        print(f"symregen: this is the least {result.name}; for the greatest, add --maximize", file=sys.stderr)
    if options.format == "json":
        record = {"measure": result.name, "parameter": name, "at": str(best.at), "value": str(best.value)}
        print(json.dumps(record | {"status": best.at.status, "end": best.end, "remark": best.remark}, indent=2))
    elif options.format == "latex":
        words = escape_latex(best.remark.partition(": ")[0])
        place = rf"{latex_name(name)}^{{*}} = {best.at.latex()}" + rf" \text{{ ({words})}}" * bool(words)
        relation = r"\to" if "limit" in best.remark else "="
        print(rf"\[ {place}, \quad {result.latex_name()} {relation} {best.value.latex()} \]")
    else:
        place = f"{best.at}  ({best.remark or best.at.status})"
        print_aligned({name: place, result.name: f"{best.value}  ({best.value.status})"})


def _print_formula(result: "Result", name: str, options: argparse.Namespace) -> None:
    from ...asymptotics.scaling import read_scaling
    from ...expressions.notation import latex_name, to_latex, to_text

    if options.condition:
        equation = sr.optimality_condition(result, name)
        text, latex = (" = ".join(map(write, equation.args)) for write in (to_text, to_latex))
    else:
        small = ",".join(options.small) if options.small else None
        formula = sr.optimum_formula(result, name, small, maximize=options.maximize)
        limit = f" as {read_scaling(small, result.model, result.applied.variables)}" if small else ""
        text = f"{name} {'~' if small else '='} {to_text(formula)}{limit}"
        latex = latex_name(name) + (r"^{*} \sim " if small else "^{*} = ") + to_latex(formula)
    record = json.dumps({"measure": result.name, "parameter": name, "text": text, "latex": latex}, indent=2)
    print({"text": text, "latex": rf"\[ {latex} \]", "json": record}[options.format])
