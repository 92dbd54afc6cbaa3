"""What users describe, and its validation."""

from . import components, standby, states  # noqa: F401  (a kind is readable once it is defined)
