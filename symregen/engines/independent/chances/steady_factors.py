"""Parts whose chances do not change in time, kept whole while the others are multiplied out.

Each is a variable meanwhile. A coefficient in those is then written as the block diagram reads: a product for parts in
series, and the complement of a product for parts in parallel.
"""

from collections.abc import Mapping

import sympy

from ....models.parts import Leaf
from .counting import Chances
from .nested_form import series_parallel


class SteadyFactors:
    """`chances` has the variables in the place of the given formulas."""

    def __init__(self, steady: Mapping[Leaf, Chances[sympy.Expr]]) -> None:
        self.chances, self._meanings = dict(steady), dict[sympy.Expr, sympy.Expr]()
        for leaf, own in steady.items():
            if own.failed.free_symbols and own.flow == 0:
                failed = sympy.Dummy()
                self.chances[leaf] = Chances(1 - failed, failed, own.flow)
                self._meanings |= {failed: own.failed, 1 - failed: own.working}

    def written(self, coefficient: sympy.Expr) -> sympy.Expr:
        """In the parts' own formulas."""
        if not (variables := coefficient.free_symbols & self._meanings.keys()):
            return coefficient
        others, own = sympy.factor(coefficient).as_independent(*variables, as_Add=False)
        if own.free_symbols == variables:
            sign = -1 if own.xreplace(dict.fromkeys(variables, sympy.S.Half)) < 0 else 1
            others, own = sign * others, series_parallel(sign * own, {name: name for name in variables})
        size, others = others.as_coeff_Mul()
        factors = sympy.Mul.make_args(others * own.xreplace(self._meanings))
        return sympy.Mul(size, *factors, evaluate=False)  # or a number would be multiplied into a lone bracket
