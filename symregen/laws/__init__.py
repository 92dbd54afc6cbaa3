"""Distributions of times."""

from . import composite, densities, derived, elementary, general, log_concave  # noqa: F401  (a law is readable once it is defined)
