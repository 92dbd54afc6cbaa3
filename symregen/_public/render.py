"""Reports, diagrams, plots and code."""

from ..models.base import Model
from ..render.code import to_code
from ..render.diagram import Diagram, notebook_picture
from ..render.plots import plot_asymptotic, plot_hazard, plot_reliability
from ..render.report import report

__all__ = ["Diagram", "plot_asymptotic", "plot_hazard", "plot_reliability", "report", "to_code"]

# Attached here because models/ may not import render/.
Model._repr_svg_ = notebook_picture  # type: ignore[attr-defined]
