"""What users describe, and its validation."""

from . import standby, states  # noqa: F401  (a kind is readable once it is defined)
