"""Inversion by residues, with proof, of a Laplace transform that is rational apart from its delays."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from operator import mul

import flint
import sympy
from flint import acb, acb_poly, arb, fmpz_mpoly

from ...algebra.laplace import Delay, DelayedTransform, Transforms
from ...errors import LimitError
from ..balls import Balls, roots_of

MOST_SERIES_WORK = 3_000_000


def ball_polynomial(field: Transforms, numbers: Balls, polynomial: fmpz_mpoly) -> acb_poly:
    return acb_poly([field.export(c, numbers) for c in field.in_powers(polynomial)])


class Residues:
    """The inverse, at the working precision, from the first delay until the one that follows those given.

    Each pole adds, from each delay on, its exponential times a polynomial. Those are found once for all times.
    """

    def __init__(self, transform: DelayedTransform, delays: Sequence[Delay]) -> None:
        numbers = Balls()
        self.delays, self.bits = delays, flint.ctx.prec
        self._starts = list(map(numbers.convert, delays))
        self._poles: list[tuple[acb, list[acb], list[acb_poly]]] = []
        self.is_separated = True
        """False if this precision does not tell the poles apart."""
        read, known = partial(ball_polynomial, transform.field, numbers), set(delays)
        top = {delay: read(part) for delay, part in transform.top.items() if delay in known}
        bottom, common = {delay: read(part) for delay, part in transform.bottom.items()}, read(transform.common)
        earlier = {d: [(loop, d - loop) for loop in transform.loops if d - loop in known] for d in delays}
        for factor, fixed, growing in transform.poles if delays else ():
            if (roots := roots_of(read(factor))) is None:
                self.is_separated = False
            for root in roots or ():
                polynomials = list(_polynomials(root, (fixed, growing), top, bottom, common, earlier))
                self._poles.append((root, [(-root * start).exp() for start in self._starts], polynomials))
        self.estimated = numbers.estimated

    def at(self, t: sympy.Expr, count: int) -> arb:
        """The value at a time by which so many of the delays have begun. At a jump, the value just after."""
        if not self.is_separated:
            return arb.nan()
        if not count:
            return arb(0)
        numbers, total = Balls(), arb(0)
        time = numbers.convert(t)
        # The last may be exactly 0, or a small difference.
        ages = [*(time - start for start in self._starts[: count - 1]), numbers.convert(t - self.delays[count - 1])]
        for root, scales, polynomials in self._poles:
            total += (sum(map(mul, scales, map(acb_poly.__call__, polynomials, ages))) * (root * time).exp()).real
        return total


def _polynomials(
    root: acb,
    orders: tuple[int, int],
    top: Mapping[Delay, acb_poly],
    bottom: Mapping[Delay, acb_poly],
    common: acb_poly,
    earlier: Mapping[Delay, list[tuple[Delay, Delay]]],
) -> Iterator[acb_poly]:
    """The long division in Laurent series about one pole, whose order grows with each turn of a loop."""
    (fixed, growing), shift = orders, acb_poly([root, 1])
    depth: dict[Delay, int] = {}
    for delay, before in earlier.items():
        depth[delay] = max((depth[source] + 1 for _, source in before), default=0)
    length = fixed + growing * (max(depth.values()) + 1)
    if length * len(earlier) > MOST_SERIES_WORK:
        raise LimitError("there are too many kinks before this time to follow each of them")
    near = {delay: part(shift) for delay, part in bottom.items()}
    divisor, looping = common(shift).right_shift(fixed), near[sympy.S.Zero].right_shift(growing)
    series: dict[Delay, acb_poly] = {}
    over_factorials = [1 / arb.fac_ui(n) for n in range(length)]
    for delay, before in earlier.items():
        term = _quotient(top[delay](shift), divisor, length) if delay in top else acb_poly()
        term = term.left_shift(growing * depth[delay])
        for loop, source in before:
            term -= (near[loop] * series[source]).left_shift(growing * (depth[delay] - 1 - depth[source]))
        own = series[delay] = _quotient(term, looping, length)
        order = fixed + growing * (depth[delay] + 1)
        yield acb_poly([own[order - 1 - n] * over_factorials[n] for n in range(order)])


def _quotient(top: acb_poly, bottom: acb_poly, length: int) -> acb_poly:
    """As a power series. The divisor is short, so its recurrence is much quicker than a product with its reciprocal."""
    first, *rest = bottom.coeffs()
    if not rest:
        return top.truncate(length) * (1 / first)
    result: list[acb] = []
    for n in range(length):
        value = top[n]
        for weight, before in zip(rest, reversed(result), strict=False):
            value -= weight * before
        result.append(value / first)
    return acb_poly(result)
