"""Proving two closed forms equal."""

import sympy

from .coefficients import Coefficients

_SIZE_TO_SIMPLIFY = 200


def identical(left: sympy.Expr, right: sympy.Expr) -> bool:
    """Whether they are proved equal. False leaves the question open."""
    if left.is_infinite or right.is_infinite:
        return bool(left == right)
    difference, field = left - right, Coefficients()
    # One spelling for each root, so that equal roots are one variable.
    roots = [node for node in difference.atoms(sympy.Pow) if node.exp.is_Rational and not node.exp.is_Integer]
    difference = difference.xreplace({node: sympy.factor_terms(node.base.expand()) ** node.exp for node in roots})
    value = field.convert(sympy.expand_func(difference) if difference.has(sympy.gamma) else difference)
    if not field.is_nil(value):
        return False
    rest = field.tidy(value).as_numer_denom()[0]
    return bool(rest == 0 or (rest.count_ops() <= _SIZE_TO_SIMPLIFY and (rest.expand() == 0 or rest.simplify() == 0)))
