"""A number together with a bound on its error, and its decimal text."""

from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from sys import float_info
from typing import Literal

import mpmath
import sympy
from flint import arb, fmpq, fmpz
from mpmath import libmp

from ..errors import PrecisionError
from .balls import Ball, Balls
from .precision import bits_for, refine, working_precision

Status = Literal["exact", "certified", "estimated"]
_SHORT_FRACTION = 10**12


@dataclass(frozen=True, repr=False)
class Enclosure:
    """A number with a bound on its error: the true value lies within `error` of `value`.

    Printing it shows `digits` significant digits, or fewer if an exact decimal ends sooner. The prompt adds its status.
    `float` converts it, and refuses a value that a float cannot hold.

    Attributes
    ----------
    value : mpmath.mpf
        Good to at least `digits` digits.
    error : mpmath.mpf
        The bound on the absolute error.
    status : {"exact", "certified", "estimated"}
        "exact" when the value is infinite or known as a rational, and `error` is only its rounding to binary;
        "certified" when the bound is rigorous; "estimated" when it rests on two refinements agreeing.
    digits : int
        The number of significant digits that were asked for.
    fraction : fractions.Fraction or None
        The value itself, if it is known as a rational.

    Notes
    -----
    An "estimated" bound is not a proof: both refinements of a quadrature or an inversion could miss the same feature.

    Examples
    --------
    >>> import symregen as sr
    >>> q = sr.analyze(sr.example("two_unit")).q  # 1 - G*(lambda)
    >>> found = q.enclose({"lambda": 1, "G": "Exponential(2)"}, digits=5)
    >>> print(found, found.status, found.fraction)
    0.33333 exact 1/3
    >>> found
    0.33333 (exactly 1/3)
    """

    value: mpmath.mpf
    error: mpmath.mpf
    status: Status
    digits: int
    fraction: Fraction | None = None

    def __str__(self) -> str:
        mantissa, exponent = self._rounded()
        if exponent is None:
            return mantissa
        sign, figures = ("-", mantissa[1:]) if mantissa[0] == "-" else ("", mantissa)
        if not -5 < exponent < min(self.digits, 16):
            return f"{sign}{figures[0]}.{figures[1:]}".rstrip(".") + f"e{exponent}"
        if exponent < 0:
            return f"{sign}0.{'0' * (-exponent - 1)}{figures}"
        return f"{sign}{figures[: exponent + 1].ljust(exponent + 1, '0')}.{figures[exponent + 1 :]}".rstrip(".")

    def __repr__(self) -> str:
        return f"{self} ({self.standing()})"

    def standing(self) -> str:
        """Internal: its status, in words that do not pass off rounded digits as exact."""
        if self.fraction is None or Decimal(str(self)) == self.fraction:
            return self.status
        is_short = max(abs(self.fraction.numerator), self.fraction.denominator) < _SHORT_FRACTION
        return f"exactly {self.fraction}" if is_short else "rounded from an exact fraction"

    def __float__(self) -> float:
        if self.value and not mpmath.isinf(self.value) and not float_info.min <= abs(self.value) <= float_info.max:
            raise PrecisionError(f"{self} is beyond the range of a float; use the mpmath number that evaluate gives")
        return float(self.value if self.fraction is None else self.fraction)

    def latex(self) -> str:
        r"""The value as LaTeX.

        Returns
        -------
        str
            For math mode, as a × 10^b when the value is very small or large.

        Examples
        --------
        >>> print(from_rational(fmpq(1, 3_000_000), digits=3).latex())
        3.33 \times 10^{-7}
        """
        mantissa, _, exponent = str(self).replace("inf", r"\infty").partition("e")
        return rf"{mantissa} \times 10^{{{exponent}}}" if exponent else mantissa

    def _repr_latex_(self) -> str:
        return rf"${self.latex()} \quad \text{{({self.standing()})}}$"

    def _rounded(self) -> tuple[str, int | None]:
        """Signed figures and the power of ten of the first. Zeros at the end go only if nothing follows them."""
        if not self.value or mpmath.isinf(self.value):
            return ("0" if not self.value else "inf" if self.value > 0 else "-inf"), None
        negative, mantissa, shift, _ = self.value._mpf_
        with working_precision(bits_for(self.digits) + 64 + abs(shift).bit_length()):
            size = arb(int(mantissa)) * arb(2) ** shift
            exponent = int((size.log() / arb(10).log()).mid().floor().unique_fmpz()) - 1
            while True:
                unit = exponent + 1 - self.digits
                if self.fraction is None:
                    figures, ends = (size / arb(10) ** unit + 0.5).mid().floor().unique_fmpz(), False
                else:
                    scaled = abs(self.fraction) / Fraction(10) ** unit
                    figures, ends = fmpz(round(scaled)), scaled.denominator == 1
                if len(str(figures)) <= self.digits:
                    return "-" * negative + (str(figures).rstrip("0") if ends else str(figures)), exponent
                exponent += 1


def to_mpf(point: arb) -> mpmath.mpf:
    mantissa, exponent = point.man_exp()
    return mpmath.mp.make_mpf(libmp.from_man_exp(int(mantissa), int(exponent)))


def to_arb(number: mpmath.mpf) -> arb:
    """At the working precision. An infinite one becomes a ball that holds every number."""
    sign, mantissa, exponent, _ = number._mpf_
    return arb(0, "inf") if mpmath.isinf(number) else arb((-1) ** sign * int(mantissa)) * arb(2) ** exponent


def from_ball(ball: arb, digits: int, status: Status) -> Enclosure:
    if ball.is_zero():
        return from_rational(fmpq(0), digits)
    return Enclosure(to_mpf(ball.mid()), to_mpf(ball.rad()), status, digits)


def to_ball(found: Enclosure) -> arb:
    """A finite one as a ball, at the working precision."""
    return to_arb(found.value) + arb(0, to_arb(found.error).upper())


def to_exact(found: Enclosure) -> sympy.Expr:
    """One whose status is "exact", as a rational or an infinity."""
    if found.fraction is None:
        return sympy.oo if found.value > 0 else -sympy.oo
    return sympy.Rational(found.fraction.numerator, found.fraction.denominator)


def rounds_alike(ball: arb, digits: int) -> bool:
    """Whether both ends of the ball are shown as the same digits."""
    low, high = (str(from_ball(end, digits, "certified")) for end in (ball.lower(), ball.upper()))
    return low == high


def enclose(
    compute: Callable[[Balls], Ball],
    kind: type[Balls],
    digits: int,
    is_zero: Callable[[], bool] = lambda: False,
    spared: int = 0,
) -> Enclosure:
    """`compute` in a fresh field at each precision. It is certified unless the last field made an estimate.

    So many of the guard digits are `spared`, where each costs more nodes of a quadrature.
    """
    estimated = []

    def ball() -> arb:
        numbers = kind()
        value: arb = compute(numbers).real
        estimated.append(numbers.estimated)
        return value

    value = refine(ball, digits - spared, is_zero)
    return from_ball(value, digits, "estimated" if estimated[-1] else "certified")


def from_rational(value: fmpq, digits: int) -> Enclosure:
    with working_precision(bits_for(max(digits, 15))):  # mpmath shows as many, whatever was asked
        ball = arb(value)
    return Enclosure(to_mpf(ball.mid()), to_mpf(ball.rad()), "exact", digits, Fraction(int(value.p), int(value.q)))


def infinite(positive: bool, digits: int) -> Enclosure:
    return Enclosure(mpmath.mpf("inf" if positive else "-inf"), mpmath.mpf(0), "exact", digits)
