"""Laws made from another law, from a density or from observed times."""

from ..laws.derived import Density, Observed, Piecewise, Shifted, Truncated

__all__ = ["Density", "Observed", "Piecewise", "Shifted", "Truncated"]
