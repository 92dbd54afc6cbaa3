"""symregen eval: numbers."""

import argparse
import sys
from typing import TYPE_CHECKING

from ...errors import UndefinedError, UnsupportedError
from ...limits import USUAL_DIGITS
from ..explain import add_explain
from ..options import Subparsers, add_digits_in_reach, add_measures, add_model, answers
from ..printing import print_aligned, print_records
from ..simulation import add_simulation, fields, simulated

if TYPE_CHECKING:
    from ...analysis.result import Result
    from ...numerics.enclosure import Enclosure


def register(subparsers: Subparsers) -> None:
    parser = subparsers.add_parser("eval", help="give numbers, to any number of digits")
    add_model(parser)
    add_measures(parser)
    add_digits_in_reach(parser)
    parser.add_argument("--format", choices=("text", "latex", "json", "csv"), default="text")
    parser.add_argument("--verify", action="store_true", help="show a simulated interval beside each value")
    add_explain(parser)
    add_simulation(parser)
    parser.set_defaults(run=run)


def run(options: argparse.Namespace) -> None:
    if options.digits is None:
        found = answers(options, lambda result: result.applied.enclose_in_reach(USUAL_DIGITS))
        for name, (_, value) in found.items():
            if value.digits < USUAL_DIGITS:
                note = f"only {value.digits} of the usual {USUAL_DIGITS} digits could be established"
                print(f"symregen: {name}: {note}", file=sys.stderr)
    else:
        found = answers(options, lambda result: result.enclose(digits=options.digits))
    records = {name: {"value": str(value), "status": value.status} for name, (_, value) in found.items()}
    checks = {name: _verify(*pair, options) if options.verify else ("", {}) for name, pair in found.items()}
    if options.format in ("json", "csv"):
        print_records({name: record | checks[name][1] for name, record in records.items()}, options.format)
    elif options.format == "latex":
        for name, (result, value) in found.items():
            print(rf"\[ {result.latex_name()} = {value.latex()} \]" + " %" * options.verify + checks[name][0])
    else:
        texts = {name: f"{record['value']}  ({record['status']})" for name, record in records.items()}
        width = max(map(len, texts.values())) * options.verify
        print_aligned({name: text.ljust(width) + checks[name][0] for name, text in texts.items()})


def _verify(result: "Result", exact: "Enclosure", options: argparse.Namespace) -> tuple[str, dict[str, object]]:
    """The simulated interval beside a value, as text and as fields."""
    try:
        estimate = simulated(result, options)
    except (UndefinedError, UnsupportedError) as error:
        reason = " ".join(str(error).partition(";")[0].split())
        return f"  not simulated: {reason}", {"verdict": "not simulated", "caution": reason}
    verdict = "inconclusive" if estimate.caution else "inside" if estimate.overlaps(exact) else "outside"
    shown = fields(estimate)
    value = shown.pop("value")
    return f"  {verdict}: simulated {estimate.interval_text()}", {"verdict": verdict, "simulated": value, **shown}
