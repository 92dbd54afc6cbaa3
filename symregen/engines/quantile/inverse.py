"""The quantile as a formula, where the distribution function can be undone one operation at a time.

That is so where t stands once, or where the function is a polynomial, in t or in one exponential, that is composed of
shifted powers a(y - b)^n + c. Every quadratic is one.
"""

import sympy

from ...algebra.factoring import factorized
from ...errors import UnsupportedError
from ...expressions.building import Power, is_zero

_NO_FORMULA = sympy.Dummy("no formula")


def quantile_formula(survival: sympy.Expr, t: sympy.Symbol, p: sympy.Expr) -> sympy.Expr:
    """The least t with survival(t) ≤ 1 - p, for p > 0. The survival may have a case for each interval of t."""
    pieces = survival.args if isinstance(survival, sympy.Piecewise) else [(survival, sympy.true)]
    cases, begin, before = [], sympy.S.Zero, sympy.S.One
    for piece, holds in pieces:
        if piece.has(sympy.Piecewise) or not (holds == sympy.true or getattr(holds, "lts", None) == t):
            raise _no_formula()
        end = sympy.oo if holds == sympy.true else holds.gts
        first, last = _value(piece, t, begin), _value(piece, t, end)
        if not is_zero(first - before):
            cases.append((begin, sympy.true if first == 0 else p <= 1 - first))
        if piece.has(t):
            time = undone(piece, t, 1 - p, begin + 1 if end == sympy.oo else (begin + end) / 2)
            within = p < 1 - last if end == sympy.oo else p <= 1 - last
            cases.append((_NO_FORMULA if time is None else time, sympy.true if last == 0 and p != 1 else within))
        begin, before = end, last
    formula = sympy.Piecewise(*cases, (sympy.oo, True))
    if formula.has(_NO_FORMULA):
        raise _no_formula()
    return formula


def _no_formula() -> UnsupportedError:
    return UnsupportedError(
        "the quantile is the root of an equation that has no closed form; give values and evaluate it"
    )


def _value(piece: sympy.Expr, t: sympy.Symbol, time: sympy.Expr) -> sympy.Expr:
    if time != sympy.oo:
        return sympy.factor_terms(piece.subs(t, time))
    limit = piece.xreplace({node: sympy.S.Zero for node in piece.atoms(sympy.exp, sympy.RootSum) if node.has(t)})
    if limit.has(t):
        raise _no_formula()
    return factorized(limit)


def undone(function: sympy.Expr, x: sympy.Symbol, level: sympy.Expr, sample: sympy.Expr) -> sympy.Expr | None:
    """The x at which a function is at a level, on the monotone stretch about the sample. None if it has no formula."""
    if function == x:
        return level
    inner, *others = [part for part in function.args if part.has(x)]
    if others:
        return _undone_polynomial(function, x, level, sample)
    rest = [part for part in function.args if not part.has(x)]
    if function.is_Add:
        level = sympy.factor_terms(level - sympy.Add(*rest))
    elif function.is_Mul:
        level = level / sympy.Mul(*rest)
    elif isinstance(function, sympy.exp):
        level = sympy.log(level)
    elif (function.is_Pow or isinstance(function, Power)) and inner == function.args[0]:
        side = inner.subs(x, sample)
        decays = [node for node in side.atoms(sympy.exp) if node.exp.is_negative and not node.is_number]
        side = factorized(side.xreplace({node: 1 / (1 + sympy.Dummy(positive=True)) for node in decays}))
        if not (side.is_positive or (side.is_negative and rest[0].is_Integer)):
            return None
        sign = 1 if side.is_positive else -1
        level = sign * (level * sympy.S(sign) ** rest[0]) ** (1 / rest[0])
    else:
        return None
    return undone(inner, x, level, sample)


def _undone_polynomial(
    function: sympy.Expr, x: sympy.Symbol, level: sympy.Expr, sample: sympy.Expr
) -> sympy.Expr | None:
    rates = {node: factorized(-node.exp.diff(x)) for node in function.atoms(sympy.exp) if node.has(x)}
    if rates:
        first = next(iter(rates.values()))
        ratios = [sympy.cancel(rate / first) for rate in rates.values()]
        if first.has(x) or not all(ratio.is_Rational and ratio > 0 for ratio in ratios):
            return None
        unit, y = first * sympy.gcd_list(ratios), sympy.Dummy(positive=True)
        powers = {node: node.subs(x, 0) * y ** sympy.cancel(rate / unit) for node, rate in rates.items()}
        if (polynomial := function.xreplace(powers)).has(x):
            return None
        inside = sympy.exp(-unit * sample)
        root = undone(polynomial, y, level, inside if inside.is_number else sympy.S.Half)
        return None if root is None else -sympy.log(root) / unit
    if not function.is_polynomial(x):
        return None
    nested = x
    for layer in reversed(sympy.Poly(function, x).decompose()):
        n, lead = layer.degree(), layer.LC()
        centre = factorized(-layer.nth(n - 1) / (n * lead)) if n > 1 else sympy.S.Zero
        if (constant := factorized(layer.as_expr() - lead * (x - centre) ** n)).has(x):
            return None
        nested = factorized(lead) * (nested - centre) ** n + constant
    return undone(nested, x, level, sample)
