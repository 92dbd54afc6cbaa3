"""Inversion of a Laplace transform that is known only at real points, by the rational function through its values.

With 2n points the inverse is a sum of n exponentials. If the function is smooth near t, each new term gains a digit or
more, and many if t is long beside its quicker parts. It cannot follow a kink near t. The radii are estimates.
"""

from collections.abc import Callable, Sequence
from functools import partial

from flint import acb, acb_poly, arb, arb_mat

from ..precision import working_precision

_MOST_TERMS = 12
_BITS = 700
_PATIENCE = 3  # terms that gain nothing


def from_real_points(transform: Callable[[int], arb], t: arb, tolerance: arb, integrated: bool = False) -> arb:
    """The inverse at t, or its integral up to t, given the transform at 1, 2, 3, …. The time should be about 1.

    >>> from_real_points(lambda s: 1 / arb(s + 1).sqrt(), arb(1), arb(1e-4)).str(3, radius=False)  # e^-t/sqrt(pi t)
    '0.208'
    """
    return _settled(transform, partial(_inverse, t, integrated), tolerance)


def extrapolated_to_zero(transform: Callable[[int], arb], tolerance: arb) -> arb:
    """The value at 0, given those at 1, 2, 3, …, if its function has no part that is much slower than that.

    >>> extrapolated_to_zero(lambda s: 1 / arb(s + 4).sqrt(), arb(1e-6)).str(5, radius=False)
    '0.50000'
    """
    return _settled(transform, lambda top, bottom: (top(0) / bottom(0)).real, tolerance)


def fixed_rate(function: Callable[[int], arb], tolerance: arb) -> arb:
    """The κ near f(0) with f(-κ) = κ, given the values of f at 1, 2, 3, ….

    >>> fixed_rate(lambda s: 2 / arb(s + 5).sqrt(), arb(1e-5)).str(4, radius=False)
    '1.000'
    """

    def read(top: acb_poly, bottom: acb_poly) -> arb:
        roots = _roots(top + bottom * acb_poly([0, 1]))
        return -min(roots, key=lambda root: abs(root + top(0) / bottom(0)).mid()).real

    return _settled(function, read, tolerance)


def _settled(transform: Callable[[int], arb], read: Callable[[acb_poly, acb_poly], arb], tolerance: arb) -> arb:
    """Terms are added until the relative radius is below the tolerance, or stops falling."""
    values, found, best, idle = list[arb](), list[arb](), arb.nan(), 0
    while len(found) < _MOST_TERMS and idle < _PATIENCE:
        values += [transform(len(values) + k) for k in (1, 2)]
        if all(value.is_zero() for value in values):
            return arb(0)
        with working_precision(_BITS + 4 * max(0, -int(tolerance.log().mid().floor().unique_fmpz()))):
            found.append(_through([value.mid() for value in values], read))
            if len(found) < 3:
                continue
            # Errors of alternating sign do the most harm.
            shaken = _through([v.mid() + (-1) ** k * v.rad() for k, v in enumerate(values)], read)
            last = found[-1]
            # A term may be spent on something that does not matter here, so three fits must agree, and well.
            gap = 2 * abs(last - found[-2]).max(abs(last - found[-3])) + abs(last - shaken)
            is_better = gap.is_finite() and not gap >= best.rad()
            best, idle = (last + arb(0, gap.upper()), 0) if is_better else (best, idle + best.is_finite())
            if best.is_finite() and best.rad() <= abs(best.mid()) * tolerance:
                break
    return best


def _through(values: Sequence[arb], read: Callable[[acb_poly, acb_poly], arb]) -> arb:
    n, points = len(values) // 2, list(enumerate(values, 1))
    rows = [[*(s**k for k in range(n)), *(-value * s**k for k in range(n))] for s, value in points]
    try:
        solved = arb_mat(rows).solve(arb_mat([[value * s**n] for s, value in points]), algorithm="approx")
        coefficients = solved.mid().entries()
        value = read(acb_poly(coefficients[:n]), acb_poly([*coefficients[n:], 1]))
    except (ZeroDivisionError, ValueError):  # no such function, or poles that coincide
        return arb.nan()
    return value.mid() if value.is_finite() else arb.nan()


def _roots(polynomial: acb_poly) -> list[acb]:
    roots: list[acb] = polynomial.roots(tol=arb(2) ** (-_BITS // 2), maxprec=4 * _BITS)
    return roots


def _inverse(t: arb, integrated: bool, top: acb_poly, bottom: acb_poly) -> arb:
    total = arb(0)
    for pole in _roots(bottom):
        # A pole well to the right of 0 stands for something that is over at once, or for errors in the values.
        growth = (pole * t).exp() if (pole.real * t).mid() < 0.5 else acb(0)
        total += (top(pole) / bottom.derivative()(pole) * ((growth - 1) / pole if integrated else growth)).real
    return arb.nan() if total.is_zero() else total  # every pole was set aside, so the fit says nothing
