"""An Erlang clock that runs alone need not unfold into its k phases: it is a clock with the transform (μ/(μ + s))^k.

That power stays whole in the formula, and the work does not grow with k.
"""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import sympy

from ...algebra.fields import Field
from ...algebra.linear.elimination import Element
from ...derivations.counting import MOST_PHASES
from ...derivations.worksheet import Worksheet
from ...errors import SymregenError
from ...expressions.building import Power, with_plain_powers
from ...formulas.formula import Formula
from ...kernel.one_clock import ClockRow
from ...kernel.rows import MarkovRow
from ...laws.base import Law
from ...laws.elementary import Gamma
from ...models.base import Model
from ...numerics.enclosure import Enclosure
from ..foresight import times_to_come
from ..interface import Form, Kind, Question
from ..quantities import AtTime, BeforeFailure, InField, OfLongRun, OfSteps, OfUpAndDown, Quantity
from ..regenerative.engine import RegenerativeEngine
from ..transient.engine import TransientEngine

_QUANTITIES = (BeforeFailure, OfSteps, OfUpAndDown, OfLongRun)
_FEW_STAGES = 8  # up to this the unfolded formula is derived too, and the shorter is taken
_STAGES_FOR_EXACT_NUMBERS = 400
_STAGES_IN_TIME, _JUMPS_IN_TIME = 100, 5_000  # past both, the phases are too nearly periodic to be followed quickly
_FEW_STATES = 8
_FEW_RATES = 8  # each brings in a power of its own, which can double the length of the formula


class _WholeErlang(Gamma):
    """An Erlang law that does not offer its phases."""

    def phases(self) -> None:
        return None

    def stages_transform(self, stage: sympy.Expr) -> sympy.Expr:
        return Power(stage, self.shape)


def _stages(law: object) -> int:
    """Of an Erlang law, and otherwise 0."""
    return int(law.shape) if isinstance(law, Gamma) and law.shape.is_Integer and law.rate != 0 else 0


def _most_stages(model: Model) -> int:
    return max(map(_stages, model.clocks.values()), default=0)


def _with_whole_laws(model: Model) -> Model:
    """With all its Erlang clocks whole if they never overlap, and otherwise only the longest."""

    def changed(item: object, fewest: int) -> object:
        if isinstance(item, Mapping) and all(isinstance(part, Law) for part in item.values()):
            return {key: changed(part, fewest) for key, part in item.items()}
        return _WholeErlang(item.shape, item.rate) if isinstance(item, Gamma) and _stages(item) >= fewest else item

    def whole_from(fewest: int) -> Model:
        return type(model)(**{key: changed(item, fewest) for key, item in model.constructor_arguments({}).items()})

    every = whole_from(2)
    return every if _clocks_run_alone(every) else whole_from(_most_stages(model))


def _clocks_run_alone(model: Model) -> bool:
    states = model.as_states()
    general = {name for name, law in states.clocks.items() if law.phases() is None}
    return all(len(general.intersection(t.clock for t in leaving)) < 2 for leaving in states.leaving.values())


def _whole(question: Question[Kind]) -> Question[Kind]:
    return replace(question, system=question.system.derived(_with_whole_laws))


def _is_stopped(quantity: Quantity) -> bool:
    return quantity.stopped if isinstance(quantity, AtTime) else isinstance(quantity, BeforeFailure)


def _has_plain_rows(question: Question[Quantity]) -> bool:
    """Whether no step has clocks that overlap, or a loop under a clock, which would bring in integrals or roots."""
    if not _clocks_run_alone(question.model):
        return False
    rows = question.system.kernel(stopped=_is_stopped(question.quantity)).rows
    clocks = {row.clock for row in rows if type(row) is ClockRow}
    is_plain = all(type(row) in (MarkovRow, ClockRow) for row in rows)
    return is_plain and all(len(block) == 1 for clock in clocks for block in clock.exponential.blocks)


class ErlangPowersEngine(RegenerativeEngine):
    name = "Erlang powers"
    method = "solves X = Y + KX with an Erlang time as one clock, whose transform stays a power"

    def deals_with(self, question: Question[InField], form: Form) -> bool:
        if not isinstance(question.quantity, _QUANTITIES):
            return False
        model, stages = question.model, _most_stages(question.model)
        if stages < 2 or not model.is_state_graph:
            return False
        if stages <= _STAGES_FOR_EXACT_NUMBERS:
            if form == "number" or not model.parameters or len(set(model.quantities())) > _FEW_RATES + 1:
                return False
            if stages <= _FEW_STAGES and (form == "series" or len(model.states) > _FEW_STATES):
                return False
        try:
            return _has_plain_rows(_whole(question))
        except SymregenError:
            return False

    def objection(self, question: Question[InField], form: Form) -> None:
        """It has none to what it deals with."""

    def element(self, question: Question[InField], numbers: Field) -> Element:
        return _UNFOLDING.element(_whole(question), numbers)

    def steps(self, question: Question[InField], sheet: Worksheet) -> sympy.Expr:
        """A few stages are multiplied out, so that 1 - G*(λ) is written with no subtraction."""
        return _UNFOLDING.steps(question if _most_stages(question.model) <= MOST_PHASES else _whole(question), sheet)

    def number(self, question: Question[InField], digits: int) -> Enclosure:
        return _UNFOLDING.number(_whole(question), digits)

    def formula(self, question: Question[InField]) -> Formula:
        forms = [_UNFOLDING.formula(question)] if _most_stages(question.model) <= _FEW_STAGES else []
        with suppress(SymregenError):  # as from a measure that needs the phases
            forms.append(Formula(with_plain_powers(_UNFOLDING.formula(_whole(question)).expr)))
        return min(forms, key=lambda form: len(form.text)) if forms else _UNFOLDING.formula(question)


class ErlangPowersInTimeEngine(TransientEngine):
    name = "Erlang powers"
    method = "inverts the Laplace transform with an Erlang time as one clock, whose transform stays a power"

    def deals_with(self, question: Question[AtTime], form: Form) -> bool:
        if form != "number" or not super().deals_with(question, form) or not question.model.is_state_graph:
            return False
        laws = question.model.clocks.values()
        rates = [law.rate for law in laws if isinstance(law, Gamma) and _stages(law) >= _STAGES_IN_TIME]
        if not rates:
            return False
        latest = (times_to_come() or question.arguments)[-1]
        with suppress(SymregenError):
            is_late = any((rate * latest - _JUMPS_IN_TIME).is_positive for rate in rates)
            return is_late and _has_plain_rows(_whole(question))
        return False

    def objection(self, question: Question[AtTime], form: Form) -> str | None:
        return super().objection(_whole(question), form)

    def number(self, question: Question[AtTime], digits: int) -> Enclosure:
        return super().number(_whole(question), digits)


_UNFOLDING = RegenerativeEngine()
