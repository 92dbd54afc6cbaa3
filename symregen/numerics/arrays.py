"""Between FLINT's numbers and NumPy's arrays, whose type may be long floats, or `object` to hold FLINT's own."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from flint import acb, arb, fmpq
from numpy.typing import NDArray


def array_of(values: Iterable[arb | acb], kind: type) -> NDArray[Any]:
    """Of their midpoints."""
    if kind is object:
        return np.fromiter((value.mid() for value in values), object)
    if np.issubdtype(kind, np.complexfloating):
        return np.array([_long(value.real) + 1j * _long(value.imag) for value in values], kind)
    return np.array([_long(value.real) for value in values], kind)


def _long(value: arb) -> np.longdouble:
    mantissa, exponent = map(int, value.mid().man_exp())
    shift = max(mantissa.bit_length() - 100, 0)
    high, low = divmod(mantissa >> shift, 1 << 50)
    result: np.longdouble = np.ldexp(np.longdouble(high) * (1 << 50) + low, max(exponent + shift, -20_000))
    return result


def ball_of(entry: Any) -> arb:
    """The real part of one entry, with no radius."""
    if isinstance(entry, int | arb | acb):
        return acb(entry).real.mid()
    return arb(fmpq(*entry.real.as_integer_ratio())).mid() if np.isfinite(entry) else arb.nan()
