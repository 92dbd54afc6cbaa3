"""Balance equations with positive weights, solved in floating point with a proved bound.

Ball arithmetic forgets that a pivot and its row err together, and can lose a bit at every step.
By the matrix-tree theorem each unknown is a ratio of two polynomials with positive coefficients,
both linear in every row. So changing the entries of one row by factors within e^±δ changes each
unknown by a factor within e^±2δ (O'Cinneide). A step of elimination is exact but for such a
change to each row that it touches, and so these errors merely add.

A large system goes first to `chains.totals`, which is far quicker, but is bound by the range of floats.
"""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

import flint
from flint import arb

from ..algebra.linear.elimination import Balance, Row, eliminate
from ..algebra.linear.lumping import solve_lumped
from ..errors import Declined
from .balls import Ball, Balls
from .chains.totals import FEWEST_LINKS, solve_balance
from .precision import working_precision


class _Midpoints(Balls):
    """Only the midpoints mean anything: each is the exact result on midpoints, rounded once."""

    def absorb_row(self, row: Row, weight: arb, pivot: arb, pivot_row: Row, drop: int) -> Row:
        return super().absorb_row(row, weight.mid(), pivot.mid(), pivot_row, drop)

    def quotient(self, top: arb, bottom: arb) -> arb:
        return top.mid() / bottom.mid()


class SolvingBalls(Balls):
    """Balls that keep their accuracy through large systems, wherever every entry is known to be positive."""

    def solve(self, balance: Balance, columns: Sequence[Sequence[Ball]], only: int | None = None) -> list[list[Ball]]:
        if sum(map(len, balance.weights)) >= FEWEST_LINKS:
            with suppress(Declined):
                solutions = solve_balance(balance, columns, everywhere=only != 0)
                return solutions if only is None else [[solution[only]] for solution in solutions]
        size, spread = len(balance.exits), arb(0)
        for i, weights in enumerate(balance.weights):
            entries = [balance.exits[i], *(weight for j, weight in weights.items() if j != i)]
            amounts = [column[i] for column in columns]
            if not all(isinstance(x, arb) and (x > 0 or x.is_zero()) for x in entries + amounts):
                return super().solve(balance, columns, only)
            spread += sum(x.rad() / (x.mid() - x.rad()) for x in entries + amounts if not x.is_zero())
        if spread > 10:  # e^spread would be far wider than plain balls are
            plain = super().solve(balance, columns, only)
            if all(value.is_finite() for solution in plain for value in solution):
                return plain
        # At most size² rows are updated, with size + 3 roundings in any entry. The other stages add fewer.
        roundings = 4 * (size + 3) ** 3
        bits = flint.ctx.prec + roundings.bit_length()
        with working_precision(bits):
            # The midpoints are what is solved, so balls that share one may be taken as equal.
            solutions = solve_lumped(
                balance, columns, only, lambda x: x.mid().man_exp(), partial(eliminate, _Midpoints())
            )
        factor = arb(0, (2 * spread + roundings * arb(2) ** (2 - bits)).upper()).exp()
        return [[value.mid() * factor for value in solution] for solution in solutions]
