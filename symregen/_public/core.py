"""Laws, models, analysis and errors."""

from ..analysis.analysis import Analysis, analyze
from ..analysis.measures.standby import standby_factor
from ..analysis.result import Result
from ..errors import (
    InputError,
    LimitError,
    PrecisionError,
    SymregenError,
    SymregenWarning,
    UndefinedError,
    UnsupportedError,
)
from ..formats.examples import example
from ..formats.loading import load, save
from ..laws.base import Law
from ..laws.composite import Mixture, PhaseType
from ..laws.elementary import Deterministic, Erlang, Exponential, Gamma, Uniform
from ..laws.general import General
from ..laws.log_concave import LogNormal, Weibull
from ..models.base import Model
from ..models.exploration import explore
from ..models.semi_markov import SemiMarkov
from ..models.standby import Standby
from ..models.states import States
from ..numerics.enclosure import Enclosure

__all__ = [
    "Analysis",
    "Deterministic",
    "Enclosure",
    "Erlang",
    "Exponential",
    "Gamma",
    "General",
    "InputError",
    "Law",
    "LimitError",
    "LogNormal",
    "Mixture",
    "Model",
    "PhaseType",
    "PrecisionError",
    "Result",
    "SemiMarkov",
    "Standby",
    "States",
    "SymregenError",
    "SymregenWarning",
    "UndefinedError",
    "Uniform",
    "UnsupportedError",
    "Weibull",
    "analyze",
    "example",
    "explore",
    "load",
    "save",
    "standby_factor",
]
