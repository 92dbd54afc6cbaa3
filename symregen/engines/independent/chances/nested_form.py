"""Formulas for systems of many different parts, nested as the failure condition is.

One fraction would have the product of every γ + δ multiplied out. Where the condition mentions each part once its
inputs are independent, and each gate's formula is made of theirs. Elsewhere the decision diagram is written out.
"""

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import chain, combinations
from math import comb

import sympy
from flint import fmpq

from ....algebra.decision_diagram import Gate
from ....algebra.fields import Rationals
from ....algebra.rational_functions import RationalFunctions
from ....errors import LimitError
from ....formulas.formula import formula_of
from ....models.parts import Leaf, Structure
from ...transient.time_formula import in_one_fraction
from .combining import Combined, Unexpanded
from .counting import Chances

_MOST_PRODUCTS = 2_000
_DEEPEST = 100
Formulas = Chances[sympy.Expr]
_Factors = list[tuple[sympy.Expr, int]]


def too_long() -> LimitError:
    return LimitError("the formula would be too long; give values to some parameters, or evaluate it")


def is_tree(gate: Gate) -> bool:
    """Whether it is made of votes alone, and mentions no variable twice."""
    seen, waiting = set(), [(gate, 0)]
    while waiting:
        own, depth = waiting.pop()
        if isinstance(own, int) and own not in seen:
            seen.add(own)
        elif type(own) is tuple and 0 < own[0] <= len(own[1]) and depth < _DEEPEST:
            waiting += [(part, depth + 1) for part in own[1]]
        else:
            return False
    return True


class Nested(Combined[sympy.Expr]):
    """A structure whose chances are formulas. With `in_odds` they may be divided by, as none of them is ever 0."""

    def __init__(self, structure: Structure, chances: Mapping[Leaf, Formulas], in_odds: bool) -> None:
        super().__init__(structure, Unexpanded(), chances.__getitem__)
        self._in_odds = in_odds and all(own.working != 0 and own.failed != 0 for own in chances.values())
        self._is_tree = is_tree(structure.gate)
        if not self._is_tree:
            ones = [(fmpq(1), fmpq(1))] * len(structure.parts)
            if min(structure.diagram.probability(Rationals(), ones, value) for value in (False, True)) > _MOST_PRODUCTS:
                raise too_long()

    @cached_property
    def _whole(self) -> Formulas:
        return self._of_gate(self.structure.gate, self.variables)

    def share(self, down: bool) -> sympy.Expr:
        return self._whole[down] if self._is_tree else super().share(down)

    def flow(self) -> sympy.Expr:
        return self._whole.flow if self._is_tree else super().flow()

    def importance(self, variable: int) -> sympy.Expr:
        """If only that part fails, at the rate 1, the system's rate of failing is its importance."""
        if not self._is_tree:
            return super().importance(variable)
        marked = [own._replace(flow=sympy.Integer(i == variable)) for i, own in enumerate(self.variables)]
        return self._of_gate(self.structure.gate, marked).flow

    def _of_gate(self, gate: Gate, leaves: Sequence[Formulas]) -> Formulas:
        if isinstance(gate, int):
            return leaves[gate]
        needed, parts = gate[0], [self._of_gate(part, leaves) for part in gate[1]]
        if 2 * needed <= len(parts) + 1:
            return self._vote(needed, parts)
        return self._vote(len(parts) + 1 - needed, [part.turned() for part in parts]).turned()

    def _vote(self, needed: int, parts: list[Formulas]) -> Formulas:
        if needed * comb(len(parts), needed) > _MOST_PRODUCTS:
            raise too_long()
        none = sympy.S.One
        if self._in_odds:  # every term is taken relative to the chance that all the inputs are false
            none = sympy.Mul(*(part.working for part in parts))
            parts = [Chances(*(chance / part.working for chance in part)) for part in parts]

        def exactly(count: int, among: list[Formulas]) -> sympy.Expr:
            choices = combinations(range(len(among)), count)
            return sympy.Add(*(sympy.Mul(*(own[i in chosen] for i, own in enumerate(among))) for chosen in choices))

        working = none * sympy.Add(*(exactly(count, parts) for count in range(needed)))
        moving = [i for i, part in enumerate(parts) if part.flow != 0]
        turns = (parts[i].flow * exactly(needed - 1, parts[:i] + parts[i + 1 :]) for i in moving)
        return Chances(working, 1 - working, none * sympy.Add(*turns))


def shorter_as_fraction(expr: sympy.Expr) -> sympy.Expr:
    """A sum of terms as it is, or as one fraction if that is shorter."""
    denominators = {power.base for power in expr.atoms(sympy.Pow) if power.exp.is_negative and power.base.is_Add}
    if expr.is_Atom or expr.has(sympy.Integral) or len(denominators) > 7 or len(sympy.Add.make_args(expr)) > 60:
        return expr
    constant, term = expr.as_coeff_Add()
    moving, steady = sympy.sift(sympy.Mul.make_args(term), lambda factor: factor.has(sympy.exp), binary=True)
    if len(moving) == 1 and moving[0].is_Add and any(factor.is_Add for factor in steady):  # those stay in front
        return constant + sympy.Mul(*steady, shorter_as_fraction(moving[0]))
    field = RationalFunctions()
    return min(expr, formula_of(field.convert(expr), field).expr, key=sympy.count_ops)


def series_parallel(chance: sympy.Expr, meanings: Mapping[sympy.Symbol, sympy.Expr]) -> sympy.Expr:
    """A polynomial in the parts' chances as nested products and complements of products, with those put in."""
    if not chance.free_symbols:
        return chance
    if len(chance.free_symbols) == 1 and sympy.degree(chance) == 1:
        line = chance.xreplace(meanings)
        return in_one_fraction(line) if line.has(sympy.Function) else line
    half = dict.fromkeys(meanings, sympy.S.Half)
    for form in (chance, 1 - chance):
        size, factors = sympy.factor_list(form)
        if sum(power for _, power in factors) > 1 and not (len(_blocks(factors)) == 1 and _is_parallel(factors, half)):
            parts = []
            for factor, power in (pair for block in _blocks(factors) for pair in _whole_if_parallel(block, half)):
                sign = -1 if factor.xreplace(half) < 0 else 1
                parts += [sign**power, series_parallel(sign * factor, meanings) ** power]
            product = sympy.Mul(size, *parts)
            if form is chance or len(chance.free_symbols) > 1 or len(factors) == 1:  # else it is plainer multiplied out
                return product if form is chance else 1 - product
    return sympy.expand(chance).xreplace({name: in_one_fraction(value) for name, value in meanings.items()})


def _blocks(factors: _Factors) -> list[_Factors]:
    """The factors in groups that have no variable in common."""
    blocks: list[_Factors] = []
    for pair in factors:
        linked = [block for block in blocks if any(pair[0].free_symbols & own.free_symbols for own, _ in block)]
        blocks = [*(block for block in blocks if block not in linked), [pair, *chain(*linked)]]
    return blocks


def _is_parallel(block: _Factors, half: Mapping[sympy.Symbol, sympy.Expr]) -> bool:
    """Whether it is like a b (2 - a b), which is better as 1 - (1 - a b)²."""
    product = sympy.Mul(*(factor**power for factor, power in block))
    if len(block) == 1 or len(product.free_symbols) == 1:
        return False
    _, complement = sympy.factor_list(1 - sympy.sign(product.xreplace(half)) * product)
    return len(complement) == 1 < complement[0][1]


def _whole_if_parallel(block: _Factors, half: Mapping[sympy.Symbol, sympy.Expr]) -> _Factors:
    return [(sympy.Mul(*(factor**power for factor, power in block)), 1)] if _is_parallel(block, half) else block
