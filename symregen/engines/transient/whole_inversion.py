"""The inverse of a kernel's transform as it stands, for times at which the kinks have worn smooth."""

from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, partial

import flint
import sympy
from flint import arb

from ...algebra.laplace import S
from ...errors import LimitError, PrecisionError
from ...numerics.balls import FUNCTIONS, Ball, Balls, compiled
from ...numerics.laplace.evaluation import Evaluation
from ...numerics.laplace.inversion import Bands, Transform, along_line
from ...numerics.laplace.windows import MOST_TAPERS, Line, Window
from ...numerics.precision import working_precision
from ..foresight import times_to_come
from .singularities import Singularities

_TERMS_A_POINT = 100  # a formula with more costs more at each node than the equations do
_FEW_TAPERS = 8  # where each node takes a quadrature


class WholeInversion:
    """`solved` gives the transform from the equations, and `tilt` how far left the line goes for a time.

    `denominator` is that of the exact transform, and is asked for only if the singularities have that.
    """

    def __init__(
        self,
        singularities: Singularities,
        solved: Transform,
        tilt: Callable[[sympy.Expr], arb],
        denominator: Callable[[], sympy.Expr],
    ) -> None:
        self._singularities, self._solved, self._tilt = singularities, solved, tilt
        self._denominator = cache(lambda bits: compiled(denominator(), [S], Balls()))
        self._windows: dict[int, tuple[arb, Window]] = {}
        exact = singularities.exact
        self._has_integrals = exact is not None and any(atom.has(sympy.Integral) for atom in exact.field.atoms)

    @cached_property
    def _formula(self) -> Evaluation | None:
        """The exact transform, if that is the quicker way to its values."""
        exact, points = self._singularities.exact, len(self._singularities.kernel.rows)
        if exact is None or self._has_integrals or not all(_is_plain(exact.field.atoms[i]) for i in exact.others):
            return None
        return formula if (formula := Evaluation(exact)).size <= _TERMS_A_POINT * points else None

    def at(self, t: sympy.Expr) -> arb:
        """The value at t > 0. A window takes more nodes, so it is for a curve, or for nodes that are cheap."""
        if times_to_come() is not None or self._formula is not None:
            with suppress(LimitError, PrecisionError):
                return self._in_window(t)
        tilt = self._tilt(t)
        with working_precision(4 * flint.ctx.prec):
            time = Balls().convert(t)
            factor = (-tilt * time).exp()
        if (bands := self._bands(time, tilt, by_formula=False)) is None:
            return arb.nan()
        return along_line(lambda s: self._solved(s - tilt), time, bands, 4 if self._has_integrals else 50) * factor

    def _bands(self, time: arb, tilt: arb, by_formula: bool) -> Bands | None:
        def denominator(s: Ball) -> Ball:
            if by_formula:
                return self._denominator(flint.ctx.prec)([s - tilt])
            return self._singularities.determinant(s - tilt)

        bands = self._singularities.bands(denominator, time, tilt)
        return self._bands(time, tilt, by_formula=False) if bands is None and by_formula else bands

    def _in_window(self, t: sympy.Expr) -> arb:
        line, is_shared = Line.serving(time := Balls().convert(t), flint.ctx.prec - 12), times_to_come() is not None
        if is_shared and (known := self._windows.get(line.exponent)) and known[1].line.bits >= line.bits:
            tilt, window = known
        else:
            tilt = self._tilt(t)
            if (bands := self._bands(line.reach / 3 if is_shared else time, tilt, self._formula is not None)) is None:
                return arb.nan()
            tapers = _FEW_TAPERS if self._has_integrals else MOST_TAPERS
            window = Window(partial(self._at_node, line, tilt), line, bands, tapers)
            if is_shared:
                self._windows[line.exponent] = tilt, window
        with working_precision(4 * window.line.bits):
            factor = (-tilt * Balls().convert(t)).exp()
        with working_precision(window.line.precision):
            return window.at(Balls().convert(t)) * factor

    def _at_node(self, line: Line, tilt: arb, k: int | None) -> Ball:
        if self._formula is None:
            return self._solved(line.node(k) - tilt)
        return self._formula(lambda: line.node(k) - tilt)


def _is_plain(atom: sympy.Expr) -> bool:
    """Whether FLINT has all its functions, so that more bits cost little."""
    return all(type(function) in FUNCTIONS for function in atom.atoms(sympy.Function))
