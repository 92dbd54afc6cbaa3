"""The engines for P(up throughout [t, t + x])."""

from functools import partial

import flint
import sympy
from flint import arb

from ...algebra.laplace import DelayedTransform, S
from ...algebra.linear.elimination import E
from ...errors import LimitError, PrecisionError, UnsupportedError
from ...formulas.formula import Formula
from ...kernel.base import Discount, Kernel, KernelRow
from ...kernel.durations import longest_life
from ...kernel.system import Solver, System
from ...kernel.winding import winding
from ...models.semi_markov import SemiMarkov
from ...numerics.enclosure import Enclosure, from_ball
from ...numerics.precision import bits_for, refine, working_precision
from ..compound import Answer, SplittingEngine
from ..interface import Engine, Form, Question
from ..loops.engine import loop_row
from ..quantities import AtTime, Quantity, UpThroughout
from ..regenerative.passage import elapsed
from ..transient.engine import is_repaired
from ..transient.time_formula import in_one_fraction
from ..transient.time_function import FORMULA_KINKS, SPARED_DIGITS, TimeFunction
from ..transient.transforms import DiscountedPassage
from .double_transform import V, double_transform
from .inversion import inverted_along_line, inverted_exactly
from .up_periods import first_up_period, outlasting, up_periods

_FEW_KINKS, _MOST_KINKS = 20, 60
_NO_FORMULA = "it has no closed form here; give values and evaluate it"


class MemorylessIntervalEngine(SplittingEngine[UpThroughout]):
    name = "memoryless interval"
    method = "weights the reliability from each state by the chance of being there at t"
    quantities = (UpThroughout,)

    def objection(self, question: Question[UpThroughout], form: Form) -> str | None:
        if reason := winding(question.model, False, form == "number"):
            return reason
        try:
            kernel, down = question.system.running, set(question.system.down)
        except UnsupportedError as obstacle:
            if form == "number":
                raise
            raise type(obstacle)(f"{_NO_FORMULA}. For a formula, {obstacle}") from None
        for state, row in zip(kernel.states, kernel.rows, strict=True):
            visited = {state, *(t.target for t, point in row.flows if t and point is None)}
            if not (row.exponential or row.instant or visited <= down) and is_repaired(question.system):
                return f"in state '{min(visited - down)}' the future depends on the age of a clock"
        return super().objection(question, form)

    def composed(self, question: Question[UpThroughout], answer: Answer) -> sympy.Expr:
        system, (t, x) = question.system, question.arguments

        def part(quantity: Quantity, time: sympy.Expr) -> sympy.Expr:
            return answer(Question(question.name, quantity, system, (time,)))

        if not is_repaired(system):
            return part(question.quantity.survival, sympy.S(t) + x)
        kernel, terms = system.running, []
        for i in sorted(set(range(len(kernel.rows))) - _failed(system, kernel)):
            if kernel.rows[i].exponential:
                there, onward = (AtTime(partial(transform, i), stopped=False) for transform in (_being_at, _life_from))
                terms.append(in_one_fraction(part(there, t)) * in_one_fraction(part(onward, x)))
        return sympy.Add(*terms)


def _has_loops(system: System) -> bool:
    """Whether the plain kernel is out of reach."""
    try:
        return bool(winding(system.model, False, True)) or not system.running
    except UnsupportedError:
        return True


def _with_loops(system: System) -> System:
    return system.with_rows(loop_row) if _has_loops(system) else system


def _failed(system: System, kernel: Kernel) -> set[int]:
    down = set(system.down)
    return {i for i, state in enumerate(kernel.states) if state in down}


def _being_at(point: int, solver: Solver[E]) -> E:
    kernel = solver.system.running

    def time_there(row: KernelRow, discount: Discount[E]) -> E:
        return elapsed(row, discount) if row is kernel.rows[point] else discount.numbers.zero

    return DiscountedPassage(solver, kernel, ()).total(time_there)  # type: ignore[arg-type]


def _life_from(point: int, solver: Solver[E]) -> E:
    kernel = solver.system.running
    return DiscountedPassage(solver, kernel, _failed(solver.system, kernel), start=point).total(elapsed)


class UpPeriodsEngine(Engine[UpThroughout]):
    name = "up periods"
    method = "adds up the chances that an up period begins by t and outlasts t + x"
    quantities = (UpThroughout,)

    def deals_with(self, question: Question[UpThroughout], form: Form) -> bool:
        return form == "number" and super().deals_with(question, form)

    def objection(self, question: Question[UpThroughout], form: Form) -> str | None:
        if isinstance(question.model, SemiMarkov):
            return "the model has no clocks"
        functions = [function for pair in self._periods(question) for function in pair]
        if not all(function.exact.rational for function in functions) or _has_loops(question.system):
            return None
        with working_precision(bits_for(15)):  # many sharp kinks before x are slow here too
            x = sympy.S(question.arguments[1])
            is_sharp = any(survival.pieces.kinks(x, _MOST_KINKS) for _, survival in self._periods(question))
        most = _MOST_KINKS if is_sharp and any(f.exact.delays(x, _FEW_KINKS) is None for f in functions) else _FEW_KINKS
        if any(all(f.exact.delays(time, most) is not None for f in functions) for time in question.arguments):
            return "there are few enough kinks for an exact inversion"
        return None

    def formula(self, question: Question[UpThroughout]) -> Formula:
        raise UnsupportedError(_NO_FORMULA)

    def number(self, question: Question[UpThroughout], digits: int) -> Enclosure:
        t, x = map(sympy.S, question.arguments)
        system = _with_loops(question.system)
        first = system.kept(first_up_period, partial(first_up_period, system))

        def total() -> arb:
            with working_precision(flint.ctx.prec + 8 * bool(first.exact.loops)):  # the errors of its kinks add up
                unbroken = arb(0) if t + x >= longest_life(first.kernel) else first.to_absolute_accuracy(t + x)
                return sum((outlasting(*pair, t, x) for pair in self._periods(question)), unbroken)

        return from_ball(refine(total, digits - SPARED_DIGITS), digits, "estimated")

    def _periods(self, question: Question[UpThroughout]) -> list[tuple[TimeFunction, TimeFunction]]:
        system = _with_loops(question.system)
        return system.kept(up_periods, partial(up_periods, system))


class AgedIntervalEngine(Engine[UpThroughout]):
    name = "aged interval"
    method = "inverts the double Laplace transform in t and x, which follows the ages of the clocks"
    quantities = (UpThroughout,)

    def objection(self, question: Question[UpThroughout], form: Form) -> None:
        question.system.kernel(stopped=False)

    def formula(self, question: Question[UpThroughout]) -> Formula:
        if (found := self._half_exact(question, FORMULA_KINKS)) is None:
            raise UnsupportedError(
                "there is a closed form only with laws that are phase-type, Deterministic or Uniform, and numerical"
                f" times with at most {FORMULA_KINKS} kinks before them; give values and evaluate it"
            )
        return Formula(found[0].closed_form(found[1]))

    def number(self, question: Question[UpThroughout], digits: int) -> Enclosure:
        """Following many kinks is slow, so that is left for where they have not worn smooth."""
        system, (t, x) = question.system, question.arguments
        if (found := self._half_exact(question, _FEW_KINKS)) is None:
            try:
                return inverted_along_line(system, *double_transform(system, S, V), x).enclose(t, digits)
            except (LimitError, PrecisionError):
                if (found := self._half_exact(question, _MOST_KINKS)) is None:
                    raise
        return found[0].enclose(found[1], digits)

    def _half_exact(self, question: Question[UpThroughout], most_kinks: int) -> tuple[TimeFunction, sympy.Expr] | None:
        """Inverted exactly in x, or failing that in t: the function of the other, and where it is to be read."""
        system, (t, x) = question.system, map(sympy.S, question.arguments)
        for variables, first, second in (((V, S), x, t), ((S, V), t, x)):
            exact = DelayedTransform(*double_transform(system, *variables))
            if found := inverted_exactly(system, exact, first, most_kinks):
                return found[0], second + found[1]
        return None
