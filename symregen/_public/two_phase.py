"""The two-phase model and the bound on a geometric sum."""

from ..analysis.measures.two_phase import geometric_sum_bound
from ..models.two_phase import TwoPhase

__all__ = ["TwoPhase", "geometric_sum_bound"]
