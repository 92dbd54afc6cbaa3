"""Checks of formulas, dominant paths, and Kalashnikov's table."""

from ..analysis.asymptotics.check import Check
from ..analysis.asymptotics.kalashnikov import kalashnikov_table
from ..analysis.asymptotics.paths import dominant_paths

__all__ = ["Check", "dominant_paths", "kalashnikov_table"]
