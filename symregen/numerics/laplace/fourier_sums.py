"""Σ w_j exp(-ik·θ_j) for many k at once, to the working precision.

With k = a·side + b, the sums are one product of two narrow matrices. A number is held as digits of 20 bits, along the
first axis of an array of doubles. No product or sum of those is rounded, and it is several times as fast as balls are.
"""

import math
from collections.abc import Sequence

import flint
import numpy as np
from flint import acb, arb
from numpy.typing import NDArray

from ..chains.threads import one_blas_thread

Digits = NDArray[np.complex128]
"""Of numbers in the unit disc, the first being worth 2^-20."""

_BITS = 20
_CHUNK = 1024  # so many products of two digits add up to less than 2^53


def fourier_sums(weights: Sequence[arb], angles: Sequence[arb], count: int) -> list[acb]:
    """For at least so many k from 0."""
    side, size = math.isqrt(count) + 1, sum(map(abs, weights), arb(0)).upper()
    if not (size > 0 and size.is_finite()):
        return [acb(size)] * side**2
    # A product is off by 2·length units of the last digit but one, and a power by the sum of its factors' errors.
    length = (flint.ctx.prec + (64 * count * len(weights)).bit_length()) // _BITS + 2
    totals = np.zeros((2, side, side), object)
    for first in range(0, len(weights), _CHUNK):
        turns = _digits([acb(0, -angle).exp() for angle in angles[first : first + _CHUNK]], length)
        ones = np.zeros_like(turns)
        ones[0] = 1 << _BITS
        offsets = _powers(ones, turns, side + 1)
        shares = _digits([acb(weight / size) for weight in weights[first : first + _CHUNK]], length)
        totals += _matrix_product(_powers(shares, offsets[:, side], side), offsets[:, :side])
    rounding, scale = arb(2) ** (3 - flint.ctx.prec), size / arb(2) ** (_BITS * (length + 1))
    slips = (w.rad() + abs(w) * side**2 * (angle.rad() + rounding) for w, angle in zip(weights, angles, strict=True))
    error = arb(0, sum(slips, arb(0)).upper())
    return [acb(x * scale + error, y * scale + error) for x, y in zip(*totals.reshape(2, -1), strict=True)]


def _digits(values: Sequence[acb], length: int) -> Digits:
    one = arb(2) ** (_BITS * length)
    whole = np.array([[int((x * one).mid().floor().unique_fmpz()) for x in (z.real, z.imag)] for z in values], object)
    digits = np.empty((length, len(values), 2))
    for place in range(length - 1, 0, -1):
        digits[place], whole = whole & ((1 << _BITS) - 1), whole >> _BITS
    digits[0] = whole
    return digits.view(np.complex128)[..., 0]


def _powers(first: Digits, ratio: Digits, count: int) -> Digits:
    """The terms of a geometric progression, along the second axis."""
    terms = [first]
    while len(terms) < count:
        product = np.zeros_like(first)
        for place in range(len(first) - 1):
            product[place + 1 :] += ratio[place] * terms[-1][: -1 - place]
        parts = product.view(float)
        for place in range(len(first) - 1, 0, -1):
            carry = np.rint(parts[place] * 2.0**-_BITS)
            parts[place] -= carry * 2.0**_BITS
            parts[place - 1] += carry
        terms.append(product)
    return np.stack(terms, axis=1)


def _matrix_product(left: Digits, right: Digits) -> NDArray[np.object_]:
    """The real and imaginary parts of left·rightᵀ, as whole numbers of the unit that follows the last digit."""
    total = np.zeros((2, left.shape[1], right.shape[1]), object)
    with one_blas_thread(left.shape[-1]):
        for place in range(len(left)):
            products = np.array([left[i] @ right[place - i].T for i in range(place + 1)])
            total = (total << _BITS) + np.array([products.real, products.imag]).astype(np.int64).sum(1).astype(object)
    return total
