"""The engines in order of preference. A question goes to the first that has no objection to it."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import sympy

from ..algebra.budget import charge_effort
from ..derivations.worksheet import Worksheet
from ..errors import (
    OTHER_FORMS,
    Declined,
    Foremost,
    LimitError,
    PrecisionError,
    SymregenError,
    Tie,
    UndefinedError,
    UnsupportedError,
    reworded,
    with_objections,
)
from ..formulas.formula import Formula
from ..formulas.typical_values import signs_from
from ..kernel.system import System
from ..numerics.enclosure import Enclosure
from .acyclic.engine import AcyclicEngine
from .ample_crews.engine import AmpleCrewsEngine
from .any_spares.engine import StandbyRecursionEngine, StandbySumsEngine
from .any_spares.like_copies import LikeCopiesEngine
from .cases import case_by_case
from .combination.engine import CombinationEngine
from .compound import CompoundEngine, OtherEngines
from .continuous.engine import TwoCrewsEngine
from .erlang_powers.engine import ErlangPowersEngine, ErlangPowersInTimeEngine
from .failure_rate.engine import DecayEngine, TabooEngine
from .fast_repair.engine import GivenPeriodsEngine, SolvedPeriodsEngine, StandbyEngine
from .independent.at_time.engine import IndependentInTimeEngine
from .independent.earnings.engine import MovesOfPartsEngine
from .independent.integration.engine import TimeIntegralEngine
from .independent.long_run.by_states import JointImportanceEngine
from .independent.long_run.engine import ProductFormEngine
from .independent.splitting import IntervalOfPartsEngine, RewardsOfPartsEngine
from .interface import Engine, Form, Question
from .interval.engine import AgedIntervalEngine, MemorylessIntervalEngine, UpPeriodsEngine
from .interval.overhauls import OverhaulsEngine
from .loops.engine import LoopsEngine, LoopsInTimeEngine
from .markov.decay import MarkovDecayEngine
from .markov.in_time import MarkovInTimeEngine
from .markov.life import MarkovLifeEngine
from .markov.long_run import MarkovLongRunEngine
from .proof_tests.ages.engine import TestedAgesEngine
from .proof_tests.chain.engines import TestedMeanEngine, TestScheduleEngine
from .proof_tests.chain.fitted_phases import FittedScheduleEngine
from .proof_tests.together import RenewedAtFailureEngine, TestedTogetherEngine
from .quantile.engine import QuantileEngine
from .quantities import Quantity
from .rare_events.engine import BriefRareEventEngine, FittedPathsEngine, RareEventEngine
from .real_axis.engine import ParallelRepairsEngine, RealAxisEngine
from .regenerative.engine import RegenerativeEngine
from .transient.engine import TransientEngine

_OTHERS = OtherEngines(lambda part, form: engine_for(part, form), lambda part, digits: enclosed(part, digits))
ENGINES: list[Engine[Any]] = [
    # Independent parts, with no joint states.
    ProductFormEngine(_OTHERS),
    IndependentInTimeEngine(_OTHERS),
    TimeIntegralEngine(_OTHERS),
    JointImportanceEngine(_OTHERS),
    TestedTogetherEngine(_OTHERS),
    TestScheduleEngine(),
    TestedMeanEngine(),
    # Like units in standby, by their recursions.
    StandbySumsEngine(),
    StandbyRecursionEngine(),
    LikeCopiesEngine(),
    AmpleCrewsEngine(),
    # The kernel between regeneration points: its quicker special cases, and then the general one.
    ErlangPowersEngine(),
    MarkovLongRunEngine(),
    MarkovLifeEngine(),
    RegenerativeEngine(),
    # Functions of t.
    ErlangPowersInTimeEngine(),
    MarkovInTimeEngine(),
    AcyclicEngine(),
    TransientEngine(),
    # Rewards of independent parts, where they have no joint kernel.
    RewardsOfPartsEngine(_OTHERS),
    # Loops under a running clock, and other models with no plain kernel.
    TestedAgesEngine(),
    FittedScheduleEngine(),
    LoopsEngine(),
    ParallelRepairsEngine(_OTHERS),
    LoopsInTimeEngine(),
    RenewedAtFailureEngine(_OTHERS),
    # Failure rates, and the bounds for fast repair.
    MarkovDecayEngine(),
    DecayEngine(),
    TabooEngine(),
    GivenPeriodsEngine(),
    SolvedPeriodsEngine(),
    StandbyEngine(),
    # What is left of independent parts, where they have no joint kernel.
    MovesOfPartsEngine(),
    IntervalOfPartsEngine(_OTHERS),
    # Any number of general clocks at once: series, bounds and estimates.
    RealAxisEngine(_OTHERS),
    BriefRareEventEngine(),
    TwoCrewsEngine(),
    RareEventEngine(),
    FittedPathsEngine(),
    # Measures that are made of others.
    MemorylessIntervalEngine(_OTHERS),
    OverhaulsEngine(_OTHERS),
    UpPeriodsEngine(),
    AgedIntervalEngine(),
    QuantileEngine(_OTHERS),
    CompoundEngine(_OTHERS),
    CombinationEngine(_OTHERS),
]


class Choice(NamedTuple):
    """The engine that answers, if any, and the objection of each that was asked before it, by name."""

    engine: Engine[Quantity] | None
    objections: dict[str, str | UnsupportedError]

    def refusal(self, measure: str) -> SymregenError:
        """Led by the first obstacle. Where no engine even met one, the measure is not for this kind of model."""
        if obstacles := [why for why in self.objections.values() if isinstance(why, UnsupportedError)]:
            # A tie is a fault of the model, so it leads even where a limit was met first.
            leading = Tie if isinstance(obstacles[0], LimitError) else Foremost
            lead = next((UnsupportedError(why) for why in obstacles if isinstance(why, leading)), obstacles[0])
            others = [(name, why) for name, why in self.objections.items() if str(why) != str(lead)]
            return type(lead)(with_objections(lead, others)) if others else lead
        return UndefinedError(f"{measure} does not apply: " + "; ".join(map(str, self.objections.values())))


def choose(question: Question[Quantity], form: Form, after: Engine[Quantity] | None = None) -> Choice:
    """Asks, in order, each engine that deals with this kind of quantity; or each that comes `after` one."""
    objections: dict[str, str | UnsupportedError] = {}
    for engine in ENGINES[ENGINES.index(after) + 1 if after else 0 :]:
        if engine.deals_with(question, form):
            try:
                if (reason := engine.objection(question, form)) is None:
                    return Choice(engine, objections)
                objections[engine.name] = reason
            except UnsupportedError as obstacle:
                objections[engine.name] = obstacle
    return Choice(None, objections)


def engine_for(question: Question[Quantity], form: Form) -> Engine[Quantity]:
    """The engine that answers, or a refusal that quotes why none does."""
    choice = choose(question, form)
    if choice.engine is None:
        refusal = choice.refusal(question.name)
        raise reworded(refusal, str(refusal).replace(OTHER_FORMS, "")) if form == "number" else refusal
    return choice.engine


def enclosed(question: Question[Quantity], digits: int) -> Enclosure:
    """The number. An engine that meets a limit in the course of its work gives way to the next with no objection."""
    engine, failures = engine_for(question, "number"), []
    while True:
        charge_effort(0 if engine.has_quick_numbers else math.inf)
        try:
            return engine.number(question, digits)
        except UnsupportedError as failure:
            failures.append((engine.name, failure))
        if (later := choose(question, "number", after=engine).engine) is None:
            (_, first), *rest = sorted(failures, key=lambda pair: _promise(pair[1]), reverse=True)
            raise reworded(first, with_objections(first, rest)) if rest else first
        engine = later


def _promise(failure: UnsupportedError) -> int:
    """The failure that came nearest to an answer leads the refusal."""
    return failure.digits_in_reach if isinstance(failure, PrecisionError) else -isinstance(failure, Declined)


def closed_form(question: Question[Quantity]) -> Formula:
    """The formula, split into cases where it depends on the order of symbolic bounds."""

    def in_one_case(system: System) -> Formula:
        case = replace(question, system=system)
        return engine_for(case, "formula").formula(case)

    with signs_from(question.model.quantities):
        return case_by_case(in_one_case, question.system, question.quantity.time_among(question.arguments))


def named_form(question: Question[Quantity], sheet: Worksheet) -> sympy.Expr:
    """The answer in quantities that are named on the worksheet, split into cases as the formula is."""

    def in_one_case(system: System) -> Formula:
        case = replace(question, system=system)
        return Formula(engine_for(case, "formula").steps(case, sheet))

    return case_by_case(in_one_case, question.system, question.quantity.time_among(question.arguments)).expr
