"""Sweeps."""

from ..analysis.sensitivity import elasticity, optimum, sensitivity
from ..analysis.sweep import sweep
from ..render.sweep_plot import plot_sweep

__all__ = ["elasticity", "optimum", "plot_sweep", "sensitivity", "sweep"]
