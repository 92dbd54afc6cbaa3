"""Bracketing a polynomial so that it is short to read.

Its terms are split into groups in several ways, each group is factored, and each factor is treated
likewise. Only the most promising splits are followed. Lengths are counted in letters.
Counts of units are gathered into coefficients, as in (n - 1)λ, and a chance may give way to its complement.
"""

from collections.abc import Callable, Collection, Hashable, Iterator, Mapping, Sequence
from itertools import combinations
from operator import itemgetter
from typing import NamedTuple

import sympy
from flint import fmpz_mpoly

from ..algebra.rational_functions import RationalFunctions, factored

_DEPTH = 2  # of brackets within brackets
_BRACKET = 2
_SUM = 4  # the sign and its range
_MINUS = 4  # a minus sign among parameters hides that the whole is positive
_WORTHWHILE = 0.85  # of the length of the usual form: expanded, or gathered by transforms
_BY_COUNTS = 0.7  # likewise, as books write (n - 1)λ even where it is no shorter
_LARGE_COUNT = 1000
_CHANCES_TO_TURN = 4
_TERMS_TO_SEARCH = 60
_VARIABLES_TO_SEARCH = 12
_TERMS_TO_FACTOR = 12_000  # in all, after which the search stops


Powers = tuple[int, ...]


class _Layout(NamedTuple):
    length: float
    build: Callable[[], sympy.Expr]  # put off, as most layouts are thrown away


def product(coefficient: sympy.Expr | int, factors: Sequence[sympy.Expr]) -> sympy.Expr:
    """Their product, in which a number is not multiplied into a lone sum."""
    rest = sympy.Mul(*factors)
    keep = rest.is_Add and coefficient not in (1, -1)
    return sympy.Mul(coefficient, rest, evaluate=False) if keep else coefficient * rest


def bracketed(
    polynomial: fmpz_mpoly,
    field: RationalFunctions,
    counts: Collection[int] = (),
    complements: Mapping[int, int] | None = None,
) -> sympy.Expr:
    """The polynomial as an expression.

    `counts` are the places of the atoms that count units, and `complements` pairs those of atoms that sum to 1.

    >>> field, (a, b, c, p) = RationalFunctions(), sympy.symbols("a b c p")
    >>> bracketed(field.convert((a + b) ** 3 + c - c * p).top, field)
    c*(1 - p) + (a + b)**3
    """
    depth = _DEPTH if sum(n > 0 for n in polynomial.degrees()) > 1 else 0  # in one letter, books multiply out
    return _Bracketing(field, counts, complements or {}).sum(polynomial, depth).build()


class _Bracketing:
    def __init__(self, field: RationalFunctions, counts: Collection[int], complements: Mapping[int, int]) -> None:
        self.field, self.counts, self.complements = field, counts, complements
        self.plain = [atom.is_Symbol for atom in field.atoms]
        self.sizes = [
            1 if atom.is_Symbol else 2 + len(atom.free_symbols) + _SUM * isinstance(atom, sympy.Sum)
            for atom in field.atoms
        ]
        self.factored = 0
        self.known: dict[tuple[str, int], _Layout] = {}

    def sum(self, polynomial: fmpz_mpoly, depth: int) -> _Layout:
        key = str(polynomial), depth
        if key not in self.known:
            polynomial = self._with_fewest_terms(polynomial)
            options = [self._expanded(polynomial)]
            if depth >= 0 and self.counts and (groups := _grouped(polynomial, self._beside_counts)):
                gathered = self._joined(groups, depth)
                options.append(gathered._replace(length=gathered.length * _BY_COUNTS))
            if depth >= 0 and (groups := _grouped(polynomial, self._transforms_in)):
                usual = self._joined(groups, depth)
                options.append(usual._replace(length=usual.length * _WORTHWHILE))
            if depth > 0 and len(polynomial) > 2 and self._may_search(polynomial):
                ranked = sorted(_splits(polynomial), key=lambda groups: self._joined(groups, -1).length)
                beam = 2 if len(polynomial) <= _TERMS_TO_SEARCH else 1
                options += [self._joined(groups, depth) for groups in ranked[:beam]]
            best = min(options, key=itemgetter(0))
            self.known[key] = best if best.length < self._margin(polynomial) * options[0].length else options[0]
        return self.known[key]

    def _with_fewest_terms(self, polynomial: fmpz_mpoly) -> fmpz_mpoly:
        """With 1 - F̄ put for F, or 1 - F for F̄, where that leaves fewer terms or fewer minus signs."""
        chances = [i for i in self.complements if polynomial.degrees()[i] > 0][:_CHANCES_TO_TURN]
        if not chances:
            return polynomial
        atoms = polynomial.context().gens()
        forms = (
            polynomial.compose(*(1 - atoms[self.complements[i]] if i in turned else x for i, x in enumerate(atoms)))
            for size in range(len(chances) + 1)
            for turned in combinations(chances, size)
        )
        return min(forms, key=lambda form: (len(form), sum(c < 0 for c in form.coeffs())))

    def _beside_counts(self, powers: Powers) -> Powers:
        return tuple(0 if i in self.counts else n for i, n in enumerate(powers))

    def _is_backwards(self, polynomial: fmpz_mpoly) -> bool:
        """Whether it reads better negated: n - 1 and 1 - G*(λ), not 1 - n and G*(λ) - 1."""
        if any(polynomial.degrees()[i] > 0 for i in self.counts):
            sizes = ((c, sum(int(powers[i]) for i in self.counts)) for powers, c in polynomial.terms())
            return bool(sum(c * _LARGE_COUNT**degree for c, degree in sizes) < 0)
        return bool(min(polynomial.terms(), key=lambda term: self._letters(term[0]))[1] < 0)

    def _may_search(self, polynomial: fmpz_mpoly) -> bool:
        return self.factored < _TERMS_TO_FACTOR and sum(n > 0 for n in polynomial.degrees()) <= _VARIABLES_TO_SEARCH

    def _margin(self, polynomial: fmpz_mpoly) -> float:
        return _WORTHWHILE if self._is_plain(polynomial) and all(c > 0 for c in polynomial.coeffs()) else 1

    def _is_plain(self, polynomial: fmpz_mpoly) -> bool:
        return all(plain for plain, n in zip(self.plain, polynomial.degrees(), strict=False) if n)

    def _transforms_in(self, powers: Powers) -> Powers:
        return tuple(0 if plain else n for n, plain in zip(powers, self.plain, strict=False))

    def _joined(self, groups: list[fmpz_mpoly], depth: int) -> _Layout:
        parts = [self._product(group, depth) for group in groups]
        return _Layout(sum(part.length for part in parts), lambda: sympy.Add(*(part.build() for part in parts)))

    def _product(self, polynomial: fmpz_mpoly, depth: int) -> _Layout:
        if len(polynomial) <= 1:
            return self._expanded(polynomial)
        self.factored += len(polynomial)
        content, parts = factored(polynomial)
        if abs(content) == 1 and [n for _, n in parts] == [1]:
            return self.sum(polynomial, depth)
        factors, length = [], 1.0 + (abs(content) != 1)
        for part, n in parts:
            if self._is_backwards(part):
                part, content = -part, content * (-1) ** int(n)
            part = self._with_fewest_terms(part)
            factors.append((self.sum(part, max(depth - 1, -1)), int(n)))
            length += factors[-1][0].length - 1 + (n > 1) + _BRACKET * (len(part) > 1)
        length += _MINUS * (content < 0 and self._is_plain(polynomial))
        return _Layout(length, lambda: product(int(content), [factor.build() ** n for factor, n in factors]))

    def _letters(self, powers: Powers) -> int:
        return int(sum(size + (n > 1) for size, n in zip(self.sizes, powers, strict=False) if n))

    def _expanded(self, polynomial: fmpz_mpoly) -> _Layout:
        terms = list(polynomial.terms())
        length = sum(1 + self._letters(powers) + (abs(c) != 1 or not any(powers)) for powers, c in terms)
        is_complement = len(terms) == 2 and not any(terms[1][0])
        is_count = bool(self.counts) and not any(any(self._beside_counts(powers)) for powers, _ in terms)
        if self._is_plain(polynomial) and not (is_complement or is_count):
            length += _MINUS * any(c < 0 for _, c in terms)
        return _Layout(length, lambda: self.field.polynomial_to_sympy(polynomial))


def _grouped(polynomial: fmpz_mpoly, key: Callable[[Powers], Hashable]) -> list[fmpz_mpoly]:
    """Its terms gathered by a key, or nothing if that gathers all or none."""
    groups: dict[Hashable, dict[Powers, int]] = {}
    for powers, coefficient in polynomial.terms():
        groups.setdefault(key(powers), {})[powers] = coefficient
    return list(map(polynomial.context().from_dict, groups.values())) if 1 < len(groups) < len(polynomial) else []


def _splits(polynomial: fmpz_mpoly) -> Iterator[list[fmpz_mpoly]]:
    for i, degree in enumerate(polynomial.degrees()):
        yield from filter(None, _splits_by(polynomial, i, degree))


def _splits_by(polynomial: fmpz_mpoly, i: int, degree: int) -> Iterator[list[fmpz_mpoly]]:
    yield _grouped(polynomial, itemgetter(i))
    if degree > 1:
        yield _grouped(polynomial, lambda powers: powers[i] > 0)
    if degree == 1:  # a probability, perhaps: take out what goes with 1 - p
        terms, ring = dict(polynomial.terms()), polynomial.context()
        lowered = {(*p[:i], 0, *p[i + 1 :]): -c for p, c in terms.items() if p[i] and c < 0}
        share = ring.from_dict({p: c for p, c in lowered.items() if terms.get(p, 0) >= c}) * (1 - ring.gen(i))
        if not share.is_zero() and share != polynomial:
            yield [share, polynomial - share]
