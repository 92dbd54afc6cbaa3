"""Simulation, and Kalashnikov's recursions and algorithms."""

from ..analysis.recursions import recursion
from ..simulation.algorithms import kalashnikov
from ..simulation.chains import Steps
from ..simulation.estimation import simulate
from ..simulation.statistics import Estimate

__all__ = ["Estimate", "Steps", "kalashnikov", "recursion", "simulate"]
