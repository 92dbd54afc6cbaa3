"""The value at a time of a function that is given by a formula for its Laplace transform.

A transform that is rational between its delays is inverted by residues, with proof. Any other goes along a vertical
line, a kink at a time while there are few. What is worked out for one time serves all those near it.
"""

from functools import cache, lru_cache

import flint
import sympy
from flint import arb

from ...algebra.laplace import DelayedTransform, S, Transforms
from ...errors import LimitError, PrecisionError
from ...numerics.balls import Ball, Balls
from ...numerics.laplace.residues import Residues
from ...numerics.precision import working_precision
from .kinked import KinkedFunction, least_end
from .law_terms import law_of
from .resolution import finest_step

_FEW_KINKS = 40
_SPARE_BITS_A_KINK = 8, 24, 72
_FEW_RESIDUES, _MOST_RESIDUES = 150, 20_000


def inverse_value(transform: sympy.Expr, laws: sympy.Tuple, t: sympy.Expr, field: Balls) -> arb:
    """For a transform in `S`, with other symbols as the field binds them. At a jump, the value just after."""
    values = {symbol: _midpoint(field.convert(symbol)) for symbol in (transform.free_symbols | laws.free_symbols) - {S}}
    times = {symbol: _midpoint(field.convert(symbol)) for symbol in t.free_symbols}
    value, estimated = _inversion(transform.xreplace(values), laws.xreplace(values)).at(t.xreplace(times))
    if values or times:  # their radii are left out
        value, estimated = value * (1 + arb(0, arb(2) ** (8 - flint.ctx.prec))), True
    field.estimated |= estimated
    return value


def _midpoint(value: Ball) -> sympy.Rational:
    mantissa, exponent = value.real.mid().man_exp()
    return int(mantissa) * sympy.Integer(2) ** int(exponent)


class _Inversion:
    def __init__(self, transform: sympy.Expr, terms: sympy.Tuple) -> None:
        field, laws = Transforms(), [law_of(term) for term in terms]
        field.convert(S)
        self.exact = DelayedTransform(field.convert(transform), field)
        self._function = KinkedFunction(self.exact, cache(lambda: finest_step(laws)), least_end(laws))
        self._residues = lru_cache(maxsize=6)(lambda delays, _bits: Residues(self.exact, delays))

    def at(self, t: sympy.Expr) -> tuple[arb, bool]:
        """The value, and whether its radius is an estimate."""
        exact = self.exact
        never_smooth = not any(part.degrees()[exact.field.atoms.index(S)] for part in exact.bottom.values())
        if exact.rational and (found := self._by_residues(t, _MOST_RESIDUES if never_smooth else _FEW_RESIDUES)):
            return found
        if (delays := self._function.delays(t, _FEW_KINKS)) is not None:
            return self._function.by_pieces(delays, t), True
        try:
            return self._function.at_once(t), True
        except (LimitError, PrecisionError):
            if exact.rational and (found := self._by_residues(t, _MOST_RESIDUES)):
                return found
            raise

    def _by_residues(self, t: sympy.Expr, most: int) -> tuple[arb, bool] | None:
        if (delays := self.exact.delays(t, most)) is None:
            return None
        bits, kinks = flint.ctx.prec, min(len(delays), _FEW_RESIDUES)
        for spare in _SPARE_BITS_A_KINK:  # they cancel, and the more so if poles lie close together
            with working_precision(bits + spare * kinks):
                value = (residues := self._residues(tuple(delays), flint.ctx.prec)).at(t, len(delays))
            if not value.rad() > arb(2) ** (8 - bits) * (1 + abs(value.mid())):
                break
        return (value, residues.estimated) if value.is_finite() else None


_inversion = lru_cache(maxsize=64)(_Inversion)
