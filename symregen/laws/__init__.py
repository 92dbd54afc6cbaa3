"""Distributions of times."""

from . import composite, derived, elementary, general, log_concave  # noqa: F401  (a law is readable once it is defined)
