"""A smooth tail as a short sum of complex exponentials, Σ w_k exp(-r_k x).

If the tail were such a sum, the matrix of its values at x_i + x_j would have a rank for each term, and the rates would
be the eigenvalues of the density's matrix against it. So the leading eigenvectors of the first give the rates, and
least squares the weights. Rows are scaled up where the tail is small, since high moments depend on that part.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import sympy
from flint import acb, acb_mat, arb
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from ..errors import LimitError, UnsupportedError
from ..numerics.balls import Balls, compiled
from ..numerics.chains.threads import one_blas_thread
from ..numerics.precision import working_precision
from .base import Law, X, with_powers_held

_LEAST_TAIL = 1e-26
_EARLIEST, _LATEST = 1e-11, 1e12  # in means
_DEGREE = 17
_MOST_TERMS, _ABOVE_NOISE = 90, 100  # an eigenvalue past so many is rounding, and one that is kept is well above it
_BITS, _BITS_OF_A_VALUE = 256, 90
_RELATIVE = 0.35  # the error follows this power of the tail


class ExponentialSum(NamedTuple):
    weights: list[acb]
    rates: list[acb]


@lru_cache(maxsize=32)
def exponential_fit(law: Law, grade: int) -> ExponentialSum:
    """With time in means. Each grade is about a hundred times as close as the last, and has points of its own."""
    tail, density, end = _tabulated(law, grade)
    count = 110 + 25 * grade
    x = np.unique(np.concatenate([np.geomspace(_EARLIEST, end, 2 * count), np.linspace(0, min(end, 8), count)[1:]]))
    scale = np.sqrt(np.gradient(x)) / tail(x) ** _RELATIVE
    sums, scales = x[:, None] + x, np.outer(scale, scale)
    with one_blas_thread(len(x)):
        values, vectors = np.linalg.eigh(tail(sums) * scales)
        kept = np.argsort(-abs(values))[: _rank(law, grade, np.sort(abs(values))[::-1] / abs(values).max())]
        basis = vectors[:, kept] / np.sqrt(abs(values[kept]))
        rates = np.linalg.eigvals(np.sign(values[kept])[:, None] * (basis.T @ (density(sums) * scales) @ basis))
    chosen = [acb(complex(rate)) for rate in _spread(rates[rates.real > 0], 8 + 2 * grade)]
    with working_precision(_BITS):
        weights = _least_squares(law, chosen, x, scale, ridge=arb(10) ** (-28 - 3 * grade))
        # One more term, too fast to matter, makes the tail start from exactly 1.
        weights, chosen = [*weights, (1 - sum(weights, acb(0))).mid()], [*chosen, acb(1 / _EARLIEST)]
        # With many clocks, an error in the mean would count once for each.
        mean = sum((weight / rate for weight, rate in zip(weights, chosen, strict=True)), acb(0)).real
        return ExponentialSum(weights, [(rate * mean).mid() for rate in chosen])


def _rank(law: Law, grade: int, sizes: NDArray[np.float64]) -> int:
    """How many eigenvalues to keep. Two grades that kept the same would share their error, and so hide it."""
    whole = int((sizes > 1e-13).sum())
    if sizes[whole - 1] > 1e5 * max(sizes[whole], 1e-15):  # the tail is itself a sum of so many terms
        return whole
    before = len(exponential_fit(law, grade - 1).rates) - 1 if grade else 0
    found = int((sizes > _ABOVE_NOISE * sizes[_MOST_TERMS]).sum())
    if found <= before:
        raise LimitError(f"no closer sum of exponentials was found for the tail of {law}")
    return min(max(int((sizes > 10.0 ** (-8 - 2 * grade)).sum()), before + 1), found)


def _least_squares(
    law: Law, rates: list[acb], x: NDArray[np.float64], scale: NDArray[np.float64], ridge: arb
) -> list[acb]:
    """The weights. They can be large and cancel, so floating point will not do."""
    points = [(arb(float(time)), arb(float(size))) for time, size in zip(x, scale, strict=True)]
    with working_precision(_BITS_OF_A_VALUE):
        tail = _in_means(law, law.tail_pieces()[0][1])
        values = acb_mat([[tail(time) * size] for time, size in points])
    terms = acb_mat([[((-rate * time).exp() * size).mid() for rate in rates] for time, size in points])
    adjoint = terms.conjugate().transpose()
    normal = adjoint * terms
    for i in range(len(rates)):
        normal[i, i] *= 1 + ridge
    return [weight.mid() for weight in normal.solve(adjoint * values, algorithm="approx").entries()]


def _in_means(law: Law, formula: sympy.Expr) -> Callable[[arb], arb]:
    numbers = Balls()
    mean, function = numbers.convert(law.mean).real, compiled(with_powers_held(formula), [X], numbers)
    return lambda time: function([mean * time]).real.mid()


def _spread(rates: NDArray[np.complex128], extra: int) -> NDArray[np.complex128]:
    """Rates that nearly coincide stand for x^n exp(-rx), and would need vast weights. A ring round them does not."""
    found, left = [], list(rates)
    while left:
        close = [rate for rate in left if abs(rate - left[0]) < 0.02 * left[0].real]
        left, centre, count = [rate for rate in left if rate not in close], np.mean(close), len(close) + extra
        found += (
            list(centre + 0.15 * centre.real * np.exp(2j * np.pi * np.arange(count) / count)) if close[1:] else close
        )
    return np.array(found)


class _Table(NamedTuple):
    """A positive function, by Chebyshev series for its logarithm on panels of log x. It is 0 past the last."""

    edges: NDArray[np.float64]
    series: NDArray[np.float64]

    def __call__(self, x: NDArray[np.float64]) -> NDArray[np.float64]:
        u = np.log(x)
        panel = np.clip(np.searchsorted(self.edges, u) - 1, 0, len(self.series) - 1)
        low, high = self.edges[panel], self.edges[panel + 1]
        position = np.minimum((2 * u - low - high) / (high - low), 1)
        logarithm = chebyshev.chebval(position, self.series.T[:, panel], tensor=False)
        return np.where(u <= self.edges[-1], np.exp(logarithm), 0.0)


def _tabulated(law: Law, grade: int) -> tuple[_Table, _Table, float]:
    """The tail, the density, and the time past which the tail is negligible."""
    with working_precision(_BITS_OF_A_VALUE):
        functions = _in_means(law, law.tail_pieces()[0][1]), _in_means(law, law.mean * law.density_pieces()[0][1])

        def logarithms(u: float) -> list[float]:
            return [float(function(arb(u).exp()).log()) for function in functions]

        nodes = chebyshev.chebpts1(_DEGREE + 1)
        edges, series, width, end = [np.log(_EARLIEST) - 1 - grade / 7], [], 4.0, None
        while end is None or edges[-1] < end + 0.7:  # as far as the sum of two times
            if edges[-1] > np.log(_LATEST) or width < 1e-3:
                raise UnsupportedError(f"the tail of {law} is too heavy or too uneven for a sum of exponentials")
            points = edges[-1] + width * (nodes + 1) / 2
            values = np.array([logarithms(u) for u in points])
            own = chebyshev.chebfit(nodes, np.nan_to_num(values, nan=-1e6), _DEGREE)
            if (abs(own[-2:]).max(axis=0) > 3e-15 * np.maximum(abs(values).max(axis=0), 1)).any():
                width /= 2
                continue
            if end is None and values[-1, 0] < np.log(_LEAST_TAIL):
                end = points[np.argmax(values[:, 0] < np.log(_LEAST_TAIL))]
            edges.append(edges[-1] + width)
            series.append(own)
            width = min(1.5 * width, 4.0)
    tail, density = (_Table(np.array(edges), np.array(series)[:, :, k]) for k in (0, 1))
    return tail, density, float(np.exp(end))
