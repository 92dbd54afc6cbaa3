"""Systems of components, and failure rates."""

from ..analysis.rates import characteristic_equations, failure_rate_bounds, is_reversible, taboo_model
from ..models.components import Components

__all__ = ["Components", "characteristic_equations", "failure_rate_bounds", "is_reversible", "taboo_model"]
