"""Sizes past which work is refused, all well above real use."""

from .errors import LimitError

FILE_BYTES = 100_000_000
SHEET_CELLS = 10_000_000
EXPRESSION_LENGTH = 100_000
NESTING = 60
ARGUMENTS = 30
EXPONENT = 10_000
NUMBER_DIGITS = 100_000
STATES = 1_000_000
TRANSITIONS = 10_000_000
SPARES = 10_000
SPARES_UNDER_A_CLOCK = 1_000
SPARES_IN_TAKACS_SUMS = 500_000
SUMMED_TERMS = 5_000_000
PHASES = 10_000
LOOP_STATES = 60
SWEEP_POINTS = 1_000_000
DIGITS = 10_000
USUAL_DIGITS = 15  # the most that are tried for when none are asked for
WORKING_BITS = 1 << 18
MOMENT_ORDER = 100
TERMS = 350_000
PRODUCT_TERMS = 2_000_000
DERIVATION_TERMS = 150_000
TERM_PRODUCTS = 2_000_000_000


def require(size: int, limit: int, what: str, remedy: str = "") -> None:
    """Refuse a size past its limit."""
    if size > limit:
        raise LimitError(f"{what} is past the limit of {limit:,}" + (f"; {remedy}" if remedy else ""))
