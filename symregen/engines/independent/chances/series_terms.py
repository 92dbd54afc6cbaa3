"""Steps by inclusion and exclusion, for what is linear in the chances of the system, such as a mean over time.

Multiplied out, the chance of being up is a sum of products of the parts' chances of working. Each product is the chance
that some parts in series work, and gets a name.
"""

from collections import Counter
from collections.abc import Callable, Mapping

import sympy

from ....algebra.rational_functions import RationalFunctions, by_powers_of
from ....models.parts import AtLeast, Leaf, Structure
from .combining import Combined, Reading, expanded_terms
from .counting import Chances
from .exponential_polynomials import gathered
from .steady_factors import SteadyFactors

_MOST_TRIED = 2_000
_MOST_TERMS = 64


def over_series_systems(
    structure: Structure,
    reading: Reading,
    steady: Mapping[Leaf, Chances[sympy.Expr]],
    rates: Mapping[Leaf, sympy.Expr],
    value: Callable[[Structure, Counter[Leaf]], sympy.Expr],
) -> sympy.Expr | None:
    """The reading, with the `value` of each series system in the place of its product. None if there are too many.

    The `steady` leaves do not change in time, and so go into the coefficients. The others may have failure `rates`.
    """
    variables = {leaf: sympy.Dummy(positive=True) for leaf in structure.leaves if leaf not in steady}
    if expanded_terms(structure, dict.fromkeys(structure.leaves, 1)) > _MOST_TRIED:
        return None
    factors = SteadyFactors(steady)
    chances = {leaf: Chances(r, 1 - r, rates.get(leaf, 0) * r) for leaf, r in variables.items()} | factors.chances
    field = RationalFunctions()
    whole = reading(Combined(structure, field, lambda leaf: Chances(*map(field.convert, chances[leaf]))))
    whole.within(field.ring)
    places = {field.atoms.index(r): leaf for leaf, r in variables.items() if r in field.atoms}
    products = by_powers_of(whole.top, list(places))
    if len(products) > _MOST_TERMS or any(whole.bottom.degrees()[i] > 0 for i in places):
        return None
    terms = []
    for powers in sorted(products, key=lambda own: (sum(own), [-n for n in own])):
        copies = Counter({leaf: int(n) for leaf, n in zip(places.values(), powers, strict=True) if n})
        coefficient = sympy.factor(field.to_sympy(field.polynomial(products[powers]) / field.polynomial(whole.bottom)))
        terms.append((factors.written(coefficient), value(Structure(0, [AtLeast(1, tuple(copies.items()))]), copies)))
    return gathered(terms)


def in_words(structure: Structure, copies: Counter[Leaf]) -> str:
    """Such as "2 units like pump and valve"."""
    names = {leaf: name for name, leaf in reversed(list(structure.named_leaves()))}
    numbers = {leaf: f"part {number}" for number, leaf in enumerate(structure.leaves, 1)}
    *others, last = (
        f"{f'{n} units like ' if n > 1 else ''}{names.get(leaf, numbers[leaf])}" for leaf, n in copies.items()
    )
    return f"{', '.join(others)} and {last}" if others else last
