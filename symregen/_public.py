"""The public names."""

from .analysis.analysis import Analysis, analyze
from .analysis.result import Result
from .asymptotics.checking.check import Check
from .derivations.derivation import Derivation
from .engines.continuous.user_kernel import ContinuousKernel
from .engines.fast_repair.standby_factor import standby_factor
from .errors import (
    InputError,
    LimitError,
    PrecisionError,
    SymregenError,
    SymregenWarning,
    UndefinedError,
    UnsupportedError,
)
from .formats.examples import example
from .formats.generator import from_generator
from .formats.loading import load, save
from .laws.base import Law
from .laws.composite import Mixture, PhaseType
from .laws.densities import Density, Piecewise
from .laws.derived import Observed, Shifted, Truncated
from .laws.elementary import Deterministic, Erlang, Exponential, Gamma, Uniform
from .laws.general import General
from .laws.log_concave import LogNormal, Weibull
from .measures.exponential_distance import geometric_sum_bound
from .models.base import Model
from .models.components import Components
from .models.exploration import explore
from .models.semi_markov import SemiMarkov
from .models.standby import Standby
from .models.states import States
from .models.trees.fault_tree import FaultTree
from .models.two_phase import TwoPhase
from .numerics.enclosure import Enclosure
from .render.code import to_code
from .render.diagrams.diagram import Diagram, notebook_picture
from .render.plots.drawing import plot_asymptotic, plot_hazard, plot_reliability
from .render.plots.sweeps import plot_sweep
from .render.reports.report import report
from .simulation.estimation import simulate
from .simulation.kalashnikov import kalashnikov
from .simulation.statistics import Estimate
from .simulation.steps import Steps
from .studies.cut_sets import CutSets, cut_sets
from .studies.dominant_paths import dominant_paths
from .studies.kalashnikov_table import kalashnikov_table
from .studies.optimality import optimality_condition, optimum_formula
from .studies.optimum import optimum
from .studies.rates import characteristic_equations, failure_rate_bounds, is_reversible, taboo_model
from .studies.recursions import recursion
from .studies.sensitivity import elasticity, sensitivity
from .studies.sweep import sweep

__all__ = [
    "Analysis",
    "Check",
    "Components",
    "ContinuousKernel",
    "CutSets",
    "Density",
    "Derivation",
    "Deterministic",
    "Diagram",
    "Enclosure",
    "Erlang",
    "Estimate",
    "Exponential",
    "FaultTree",
    "Gamma",
    "General",
    "InputError",
    "Law",
    "LimitError",
    "LogNormal",
    "Mixture",
    "Model",
    "Observed",
    "PhaseType",
    "Piecewise",
    "PrecisionError",
    "Result",
    "SemiMarkov",
    "Shifted",
    "Standby",
    "States",
    "Steps",
    "SymregenError",
    "SymregenWarning",
    "Truncated",
    "TwoPhase",
    "UndefinedError",
    "Uniform",
    "UnsupportedError",
    "Weibull",
    "analyze",
    "characteristic_equations",
    "cut_sets",
    "dominant_paths",
    "elasticity",
    "example",
    "explore",
    "failure_rate_bounds",
    "from_generator",
    "geometric_sum_bound",
    "is_reversible",
    "kalashnikov",
    "kalashnikov_table",
    "load",
    "optimality_condition",
    "optimum",
    "optimum_formula",
    "plot_asymptotic",
    "plot_hazard",
    "plot_reliability",
    "plot_sweep",
    "recursion",
    "report",
    "save",
    "sensitivity",
    "simulate",
    "standby_factor",
    "sweep",
    "taboo_model",
    "to_code",
]

# Attached here because models/ may not import render/.
Model._repr_svg_ = notebook_picture  # type: ignore[attr-defined]
