"""Names for the long square roots that a formula repeats, and for the arguments built on them."""

from collections import Counter
from collections.abc import Iterator
from functools import cache
from itertools import count

import sympy

from .arrangement import product
from .expressions import parameter

Definitions = list[tuple[sympy.Symbol, sympy.Expr]]
_SHORTEST = 4  # operations under a root that is worth a name


def abbreviated(expr: sympy.Expr, known: Definitions, taken: set[str]) -> sympy.Expr:
    """The expression in terms of names. New ones are added to `known`, and avoid those `taken`.

    >>> a, b = sympy.symbols("a b", positive=True)
    >>> root, known = sympy.sqrt(a**2 + 3*a*b + b**2), []
    >>> abbreviated(sympy.exp(a - root) / root, known, {"a", "b"}), known
    (exp(-Delta + a)/Delta, [(Delta, sqrt(a**2 + 3*a*b + b**2))])
    """
    free = expr.free_symbols
    taken = taken | {symbol.name for symbol in free}

    def named(part: sympy.Expr, names: Iterator[str]) -> sympy.Symbol:
        if part not in (meaning for _, meaning in known):
            used = taken | {symbol.name for symbol, _ in known}
            known.append((parameter(next(name for name in names if name not in used)), part))
        return next(symbol for symbol, meaning in known if meaning == part)

    long = {node for node in expr.atoms(sympy.Pow) if _is_long_root(node) and node.free_symbols <= free}
    roots = [node for node in sympy.preorder_traversal(expr) if node in long] if long else []
    for base, times in Counter(root.base for root in roots).items():
        if times > 1:
            name = named(sympy.sqrt(base), (f"Delta_{i}" if i > 1 else "Delta" for i in count(1)))
            expr = _replaced(expr, {root: name ** int(2 * root.exp) for root in roots if root.base == base})
            alike = (part for part in expr.atoms(sympy.Add) if part.free_symbols == base.free_symbols)
            squares = [part for part in alike if part.is_polynomial() and sympy.expand(part - base) == 0]
            expr = _replaced(expr, dict.fromkeys(squares, name**2))
    if not roots:
        return expr
    calls = (node for node in sympy.preorder_traversal(expr) if node.is_Function)
    sums = Counter(part for call in calls for part in call.args if part.is_Add and part.has(*dict(known)))
    for part in sorted((part for part, times in sums.items() if times > 1), key=sympy.default_sort_key):
        content, rest = part.as_content_primitive()
        expr = _replaced(expr, {part: named(product(content, [rest]), (f"theta_{i}" for i in count(1)))})
    return expr


def _is_long_root(node: sympy.Pow) -> bool:
    is_root = node.exp.is_Rational and node.exp.q == 2 and node.base.is_Add
    return bool(is_root and sympy.count_ops(node.base) >= _SHORTEST)


def _replaced(expr: sympy.Expr, names: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """As xreplace, but with brackets kept as they were."""

    @cache
    def replaced(node: sympy.Basic) -> sympy.Basic:
        if node in names or not (node.is_Add or node.is_Mul or node.is_Pow or node.is_Function):
            return names.get(node, node)
        parts = tuple(map(replaced, node.args))
        if parts == node.args:
            return node
        return product(parts[0], parts[1:]) if node.is_Mul and parts[0].is_Rational else node.func(*parts)

    return replaced(expr)
