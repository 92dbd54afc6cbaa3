"""What `simulate` and `eval --verify` share."""

import argparse
import warnings
from typing import TYPE_CHECKING

from ..errors import SymregenWarning

if TYPE_CHECKING:
    from ..analysis.result import Result
    from ..simulation.statistics import Estimate


def add_simulation(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("simulation")
    group.add_argument("--cycles", default=100_000, metavar="N", help="cycles for each measure (100000)")
    group.add_argument("--seed", type=int, metavar="N", help="makes the run repeatable")
    group.add_argument("--level", type=float, default=0.95, metavar="P", help="the confidence level (0.95)")
    group.add_argument("--jobs", type=int, metavar="N", help="worker processes (1)")
    group.add_argument("--no-bias", dest="bias", action="store_false", help="do not bias paths towards failure")


def simulated(result: "Result", options: argparse.Namespace) -> "Estimate":
    from ..simulation.estimation import simulate

    settings = {key: getattr(options, key) for key in ("cycles", "seed", "level", "jobs", "bias")}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SymregenWarning)  # the caution is printed with the estimate
        return simulate(result.model, result, **settings)


def fields(estimate: "Estimate") -> dict[str, object]:
    texts = dict(zip(("value", "low", "high"), estimate.rounded(), strict=True))
    return texts | {key: getattr(estimate, key) for key in ("level", "cycles", "events", "caution")}
