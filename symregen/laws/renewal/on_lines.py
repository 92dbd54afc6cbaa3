"""A transform at the nodes of a vertical line. Each integral in it is tabled at all the nodes by one quadrature."""

from collections.abc import Callable, Sequence
from functools import cache, lru_cache
from typing import TypeAlias

import flint
import sympy
from flint import acb, arb

from ...algebra.laplace import S
from ...errors import LimitError, PrecisionError
from ...expressions.building import Power
from ...numerics.balls import Ball, Balls, compiled
from ...numerics.laplace.inversion import initial_value
from ...numerics.laplace.windows import Line, transforms_on_line
from ...numerics.nested import NestedIntegral
from ...numerics.precision import working_precision
from ..base import ZERO, X, law_families
from ..quadrature_transforms import QuadratureTransform

Nodes: TypeAlias = Sequence[int | None]
OnLine: TypeAlias = Callable[[int | None], Ball]
"""A transform, by the number of the node."""

_BLOCK = 32
_MOST_TABLED = 4_000
_OCTAVES = 64  # that are searched for the peak of an integrand


def costly_parts(expr: sympy.Basic) -> list[sympy.Expr]:
    """The functions of `S` in it that take a quadrature."""
    return [atom for atom in expr.atoms(QuadratureTransform, sympy.Integral) if atom.free_symbols == {S}]


def on_line(expr: sympy.Expr, line: Line) -> OnLine:
    """An expression in `S` at each node, with its costly parts shared among all expressions."""
    atoms = costly_parts(expr)
    names, parts = [sympy.Dummy() for _ in atoms], [_atom_on_line(atom, line) for atom in atoms]
    function = compiled(expr.xreplace(dict(zip(atoms, names, strict=True))), [S, *names], Balls())
    return lambda k: function([line.node(k), *(part(k) for part in parts)])


def by_blocks(block: Callable[[Nodes], Sequence[Ball]]) -> OnLine:
    """A transform that is worked out for several nodes at once."""
    known = cache(lambda first: block((None,) if first is None else range(first, first + _BLOCK)))
    return lambda k: known(None)[0] if k is None else known(k - k % _BLOCK)[k % _BLOCK]


def just_after_zero(atoms: list[sympy.Expr], transform: Callable[[Balls], Ball], is_alone: bool) -> arb:
    """The initial value. Its high precision is for the rational part, so at first the `atoms` are spared it.

    A value that is all but 0 will do too, unless it `is_alone` and so needs its own relative accuracy.
    """
    bits = flint.ctx.prec

    def roughly(s: Ball) -> Ball:
        with working_precision(bits + 20):
            values = {atom: Balls({S: s}).convert(atom) for atom in atoms}
        return transform(_Given({S: s}, values))

    if atoms:
        value = initial_value(roughly)
        is_negligible = not is_alone and abs(value) < arb(2) ** (-2 * bits)
        if is_negligible or value.is_zero() or value.rel_accuracy_bits() > bits - 20:
            return value
    return initial_value(lambda s: transform(Balls({S: s})))


class _Given(Balls):
    def __init__(self, bindings: dict[sympy.Symbol, Ball], values: dict[sympy.Expr, Ball]) -> None:
        super().__init__(bindings)
        self._values = values

    def atom(self, expr: sympy.Expr) -> Ball:
        return self._values[expr] if expr in self._values else super().atom(expr)


def _integrand(atom: sympy.Expr) -> sympy.Expr | None:
    """The function of `X` whose transform it is, up to sign, if that is plainly positive with one peak."""
    if isinstance(atom, QuadratureTransform) and (atom.argument - S).is_nonnegative:
        law = law_families()[atom.family](*atom.args[:2])
        return X**atom.order * sympy.exp((S - atom.argument) * X) * law.density_pieces()[0][1]
    if not isinstance(atom, NestedIntegral) or len(atom.limits) > 1 or atom.limits[0][2] != sympy.oo:
        return None
    x = atom.variables[0]
    body = atom.function.xreplace({S: ZERO}).xreplace({x: X})
    is_transform = sympy.expand(atom.function.diff(S) + x * atom.function) == 0
    return body if is_transform and all(map(_is_simple, sympy.Mul.make_args(body))) else None


def _is_simple(factor: sympy.Expr) -> bool:
    """Whether it is positive, and of the kinds of which Weibull, gamma and lognormal laws are made."""
    if isinstance(factor, sympy.exp | sympy.erfc | sympy.uppergamma):
        return not factor.has(sympy.I, sympy.sin, sympy.cos)
    base = factor.args[0] if isinstance(factor, Power | sympy.Pow) else factor
    return bool(base.is_positive and base.is_polynomial(X))


@lru_cache(maxsize=256)
def _atom_on_line(atom: sympy.Expr, line: Line) -> OnLine:
    if isinstance(atom, NestedIntegral) and atom.limits[1:] and atom.limits[-1][2] != sympy.oo:
        raise LimitError("two general times follow each other before a fixed date, in a cycle that recurs; simulate it")
    table: list[acb] = []
    body, is_law = _integrand(atom), isinstance(atom, QuadratureTransform)

    @cache
    def value(k: int | None) -> Ball:
        if k is None or body is None:
            return Balls({S: line.node(k)}).convert(atom)
        if k >= _MOST_TABLED:
            if not is_law:
                raise PrecisionError("the inversion of a transform needs too many nodes; ask for fewer digits")
            return Balls({S: line.node(k)}).convert(atom)
        if is_law and (size := abs(value(None)).upper()) < arb(2) ** -line.precision:  # it has all but not begun
            return acb(arb(0, size), arb(0, size))
        if is_law and not table and (series := atom.far_out(Balls({S: line.node(k)}))) is not None:
            return series
        if k >= len(table):
            density = compiled(body, [X], Balls())
            times = (line.reach * arb(2) ** -n for n in range(_OCTAVES))
            peak = max(times, key=lambda x: (x * density([x])).mid())
            table[:] = transforms_on_line(lambda x: density([x]), peak, line, max(6 * line.bits, 2 * k))
        return (-1) ** atom.order * table[k] if is_law else table[k]

    return value
