"""One unknown of polynomial balance equations, by evaluation and interpolation modulo primes.

By Cramer's rule the unknown is a ratio of two determinants. Their degrees and coefficients are
bounded beforehand, so enough points and primes fix them with certainty: nothing is guessed. The
usual elimination runs once for each batch of primes, on arrays of all the points at once.
"""

import random
from collections.abc import Iterator
from functools import cached_property
from itertools import islice
from math import prod

import numpy as np
from flint import fmpz, fmpz_mpoly
from numpy.typing import NDArray

from ...progress import with_progress
from ..budget import charge_effort
from .elimination import EXIT, Row, triangulate

Array = NDArray[np.uint64]
_BATCH = 1 << 14  # values in one array: enough to hide Python's overhead, few enough to stay in cache
_PRIME_BITS = 31  # a product of two residues plus a third fits in 64 bits


class Interpolation:
    """The determinants for rows of polynomials, given the number of points on each variable's axis.

    If they are homogeneous, `degrees` has their total degrees and the variable `dropped` is set to 1.
    """

    def __init__(
        self, rows: list[Row[fmpz_mpoly]], shape: list[int], bits: int, dropped: int | None, degrees: list[int]
    ) -> None:
        self.rows, self.shape, self.dropped, self.degrees = rows, shape, dropped, degrees
        self.ring = next(iter(rows[0].values())).context()
        self.prime_count = (bits + 1) // (_PRIME_BITS - 1) + 1

    def determinants(self, unknown: int, columns: int) -> list[fmpz_mpoly]:
        """The denominator, then the numerator for each right-hand side."""
        charge_effort(prod(self.shape) * self.prime_count * len(self.rows) ** 1.5 / 150)
        supply, together = _primes(), max(1, _BATCH // prod(self.shape))
        primes: list[int] = []
        images, failures = [], 0
        for done in with_progress(
            range(0, self.prime_count, together), -(-self.prime_count // together), "interpolating"
        ):
            while len(primes) == done:
                batch = list(islice(supply, min(together, self.prime_count - done)))
                try:
                    images.append(self._coefficients(batch, unknown, columns))
                    primes += batch
                except ZeroDivisionError:  # a pivot vanished at some point: by chance, unless it keeps doing so
                    failures += 1
                    if failures > self.prime_count + 20:
                        raise
        return [self._lifted(n, residues, primes) for n, residues in enumerate(np.concatenate(images, axis=1))]

    def _coefficients(self, primes: list[int], unknown: int, columns: int) -> Array:
        """Indexed by determinant, prime, and the power of each variable."""
        draw = random.Random(primes[0])
        origins = [0 if size == 1 else draw.randrange(1 << 29) for size in self.shape]
        axes = [
            (np.arange(size) + 1 + origin).astype(np.uint64) for size, origin in zip(self.shape, origins, strict=True)
        ]
        points = [axis.ravel() for axis in np.meshgrid(*axes, indexing="ij")]
        parts = [
            _Residues(primes, [axis[i : i + _BATCH] for axis in points]).determinants(self.rows, unknown, columns)
            for i in range(0, prod(self.shape), _BATCH)
        ]
        values = np.concatenate(parts, axis=2).reshape(columns + 1, len(primes), *self.shape)
        for index, axis in enumerate(axes):
            _interpolate(np.moveaxis(values, (index + 2, 1), (0, -1)), axis, primes)
        return values

    def _lifted(self, which: int, residues: Array, primes: list[int]) -> fmpz_mpoly:
        """The integer polynomial with these residues, by the Chinese remainder theorem."""
        modulus, present = prod(primes), residues.any(axis=0)
        units = np.array([modulus // p * pow(modulus // p, -1, p) for p in primes], dtype=object)
        coefficients = (units @ residues[:, present].astype(object) + modulus // 2) % modulus - modulus // 2
        powers = np.argwhere(present)
        if self.dropped is not None:
            powers[:, self.dropped] = self.degrees[which] - powers.sum(axis=1)
        return self.ring.from_dict(dict(zip(map(tuple, powers.tolist()), coefficients, strict=True)))


def _primes() -> Iterator[int]:
    return (n for n in range((1 << _PRIME_BITS) - 1, 1 << (_PRIME_BITS - 1), -2) if fmpz(n).is_prime())


def _interpolate(values: Array, points: Array, primes: list[int]) -> None:
    """Newton's method in place along the first axis, for points one apart. The last axis is the prime."""
    moduli = np.array(primes, dtype=np.uint64)
    for k in range(1, len(points)):
        inverse = np.array([pow(k, -1, p) for p in primes], dtype=np.uint64)
        values[k:] = (values[k:] + moduli - values[k - 1 : -1]) * inverse % moduli
    for k in range(len(points) - 2, -1, -1):
        values[k:-1] = (values[k:-1] + (moduli - points[k]) * values[k + 1 :]) % moduli


class _Residues:
    """Row arithmetic on arrays indexed by prime and point. Rows are never rescaled."""

    def __init__(self, primes: list[int], points: list[Array]) -> None:
        self.primes, self.points = primes, points
        self.moduli = np.array(primes, dtype=np.uint64)[:, None]
        self._values: dict[str, Array] = {}
        self._inverted: tuple[Array, Array] | None = None

    @cached_property
    def zero(self) -> Array:
        return np.zeros((len(self.primes), len(self.points[0])), dtype=np.uint64)

    def determinants(self, rows: list[Row[fmpz_mpoly]], unknown: int, columns: int) -> Array:
        images = [{j: self._value(entry) for j, entry in row.items()} for row in rows]
        *pivots, (_, last) = triangulate(self, images, unknown)  # type: ignore[type-var]  # it only adds them
        minor = self.zero + 1
        for _, pivot in pivots:
            minor = minor * (pivot % self.moduli) % self.moduli
        ends = [last % self.moduli, *(images[unknown].get(EXIT - 1 - c, self.zero) for c in range(columns))]
        return np.array([minor * end % self.moduli for end in ends])

    def _value(self, polynomial: fmpz_mpoly) -> Array:
        key = str(polynomial)
        if key not in self._values:
            total = self.zero
            for powers, coefficient in polynomial.terms():
                term = np.array([[int(coefficient % p)] for p in self.primes], dtype=np.uint64)
                for axis, power in zip(self.points, powers, strict=True):
                    for _ in range(power):
                        term = term * axis % self.moduli
                total = (total + term) % self.moduli
            self._values[key] = total
        return self._values[key]

    def _inverse(self, values: Array) -> Array:
        """Montgomery's trick, by halves: the inverse of a product gives those of both its factors."""
        count = values.shape[1]
        if count == 1:
            if not values.all():
                raise ZeroDivisionError
            return np.array([[pow(int(v), -1, p)] for v, p in zip(values[:, 0], self.primes, strict=True)], np.uint64)
        left, right = values[:, : (count + 1) // 2], values[:, count // 2 :]
        both = self._inverse(left * right % self.moduli)
        return np.concatenate([both * right, (both * left)[:, count % 2 :]], axis=1) % self.moduli

    def absorb_row(self, row: Row[Array], weight: Array, pivot: Array, pivot_row: Row[Array], drop: int) -> Row[Array]:
        if self._inverted is None or self._inverted[0] is not pivot:
            self._inverted = pivot, self._inverse(pivot % self.moduli)
        share = weight * self._inverted[1] % self.moduli
        for j, value in pivot_row.items():
            if j != drop:
                row[j] = np.remainder(row[j] + share * value if j in row else share * value, self.moduli)
        return row
