"""Following ever less likely paths until the bounds on a measure close, or saying how far they did."""

import math
from collections.abc import Callable

from flint import arb

from ...errors import PrecisionError
from ...numerics.enclosure import from_ball
from ...numerics.precision import working_precision
from .bounds import Effort

MOST_WORK = 2_000_000  # about fifteen seconds
_FIRST_BITS, _MOST_BITS = 24, 20_000
_USUAL_POWER = 3.5
_STEEPEST = 20  # a long round is cut off at so many times the work of the last


class Closing:
    """The rounds for one number, which share a limit on their work. Each search goes on from the bits of the last.

    A round has up to about `growth` times the bits of the one before. A `reserve` of work is added if the first
    bits come cheaply.
    """

    def __init__(self, share: float = 1, growth: float = 1.6, reserve: float = 0) -> None:
        self._reserve = reserve
        self._whole = self._left = int(share * MOST_WORK)
        self._bits, self._spent, self._growth = _FIRST_BITS, 0, growth

    def allow(self, share: float) -> None:
        """So much more work."""
        self._left += int(share * MOST_WORK)

    @property
    def is_spent(self) -> bool:
        """Whether what is left would not do for a round that is larger than the last."""
        return self._left < 1.5 * self._spent

    def narrowest(self, compute: Callable[[Effort], arb], goal: int) -> arb:
        """The narrowest ball that the work allows, up to a relative accuracy of `goal` bits.

        The work grows as a power of the bits, so two rounds tell whether the goal is in reach.
        """
        best, before = arb.nan(), None
        while True:
            allowed = min(self._left, max(self._whole // 4, _STEEPEST * self._spent))
            effort = Effort(bits := self._bits, allowed)
            with working_precision(bits + goal + 64):
                ball = compute(effort)
            if not best.is_finite() or (ball.is_finite() and ball.rad() < best.rad()):
                best = ball
            spent = self._spent = max(allowed - effort.work, 1)
            self._left -= spent
            if accuracy(best) >= goal or effort.work <= 0 or bits > _MOST_BITS:
                return best
            if self._reserve and accuracy(ball) and spent < self._whole // 5:
                self.allow(self._reserve)
                self._reserve = 0
            # With no bit right yet, the next round is worth its work for the bounds alone.
            needed = bits + goal - accuracy(ball) + 5 if accuracy(ball) else int(self._growth * bits)
            if spent > self._whole // (15 if accuracy(ball) else 100):
                power = math.log(spent / before[1]) / math.log(bits / before[0]) if before else _USUAL_POWER
                if power * math.log(needed / bits) > math.log(2 * self._left / spent):
                    return best
            before = bits, spent
            self._bits = needed if needed < 1.25 * self._growth * bits else int(self._growth * bits)

    def again(self, compute: Callable[[Effort], arb], goal: int) -> arb:
        """One more round with the bits of the last, for a variant of it. It is not charged."""
        with working_precision(self._bits + goal + 64):
            return compute(Effort(self._bits, 3 * self._spent))


def accuracy(ball: arb) -> int:
    """Relative, in bits."""
    return max(int(ball.rel_accuracy_bits()), 0) if ball.is_finite() else 0


def goal_for(digits: int) -> int:
    return math.ceil((digits + 2) * math.log2(10))


def is_settled(ball: arb, digits: int) -> bool:
    """Whether it is within a tenth of the last digit."""
    if not accuracy(ball) or ball.is_exact():
        return ball.is_exact()
    return bool(ball.rad() < arb(10) ** (ball.abs_lower().log_base(10).lower().floor() - digits))


def settled_digits(ball: arb) -> int:
    digits = int(accuracy(ball) * math.log10(2)) + 1
    while digits and not is_settled(ball, digits):
        digits -= 1
    return digits


def _ends(ball: arb) -> str:
    digits = settled_digits(ball) + 3
    with working_precision(4 * digits + 100):
        outward = arb(10) ** (1 - digits)  # so that rounding them leaves them bounds
        ends = ((end + sign * abs(end) * outward).mid() for end, sign in ((ball.lower(), -1), (ball.upper(), 1)))
        low, high = (from_ball(end, digits, "estimated") for end in ends)
    # Few measures can be negative, and a ball that is so wide says nothing of its lower end.
    return f"below {high}" if low.value <= 0 < high.value else f"between {low} and {high}"


def not_closed(name: str, digits: int, bounds: arb, estimate: arb) -> PrecisionError:
    """The error that states what was reached. Either ball may be missing, as one that is not finite."""
    parts = [f"{digits} digits of {name} were not reached by following paths"]
    if bounds.is_finite():
        parts.append(f"it lies {_ends(bounds)}")
    if estimate.is_finite() and (not bounds.is_finite() or estimate.rad() < bounds.rad()):
        parts.append(f"it is estimated to lie {_ends(estimate)}")
    if not parts[1:]:
        return PrecisionError(f"{parts[0]}, nor any bound on it, within the limit on work; use simulate")
    settled = max(settled_digits(bounds), settled_digits(estimate))
    remedy = f"ask for {settled} digits" if settled else "use simulate"
    return PrecisionError("; ".join([*parts, remedy]), digits_in_reach=settled)
