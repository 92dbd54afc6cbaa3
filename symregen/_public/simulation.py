"""Simulation, and Kalashnikov's recursions and algorithms."""

from ..simulation.estimation import simulate
from ..simulation.statistics import Estimate

__all__ = ["Estimate", "simulate"]
