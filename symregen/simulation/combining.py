"""The estimate of a formula in measures, from an estimate of each.

Each of k measures is given the level 1 - (1 - level)/k, so that all their intervals hold at once at the level asked
for, however they depend on each other. The formula is then taken over those intervals.
"""

from collections.abc import Callable

import mpmath
import sympy

from ..analysis.combination import Combination
from ..analysis.result import Result
from ..engines.combination.engine import system_of
from ..errors import UndefinedError
from ..measures.applied import AppliedMeasure
from ..measures.measure import MEASURES
from ..numerics.balls import Balls
from ..numerics.enclosure import to_arb, to_mpf
from ..numerics.precision import working_precision
from .statistics import Estimate


def estimate_of_formula(whole: Combination, level: float, estimate: Callable[[Result, float], Estimate]) -> Estimate:
    """`whole` has values for all its names, and `estimate` simulates one measure at a level."""
    formula, operands, parts = whole.arithmetic.formula, whole.arithmetic.operands, dict[sympy.Symbol, Estimate]()
    for symbol, operand in operands.items():
        system = system_of(operand.member, whole.system)
        measure = Result(AppliedMeasure(MEASURES[operand.name], system, operand.arguments))
        parts[symbol] = estimate(measure, 1 - (1 - level) / len(operands))
    with working_precision(64 + max((part.value.bc for part in parts.values()), default=0)):
        value = Balls({symbol: to_arb(part.value) for symbol, part in parts.items()}).convert(formula)
        spans = {symbol: to_arb(part.low).union(to_arb(part.high)) for symbol, part in parts.items()}
        span = Balls(spans).convert(formula)
        if not (value.is_finite() and value.imag.is_zero()):
            raise UndefinedError(f"{whole.name} has no value at the estimates of its measures; run more cycles")
        is_bounded = span.is_finite() and span.imag.is_zero()
        low, high = (to_mpf(span.real.lower()), to_mpf(span.real.upper())) if is_bounded else (-mpmath.inf, mpmath.inf)
    caution = next((part.caution for part in parts.values() if part.caution), "")
    cycles, events = sum(own.cycles for own in parts.values()), min((own.events for own in parts.values()), default=0)
    return Estimate(to_mpf(value.real.mid()), low, high, level, cycles, events, caution)
