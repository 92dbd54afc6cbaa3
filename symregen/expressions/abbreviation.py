"""Names for what a formula repeats: integrals, transforms, products, times since a test, roots, and sums of those."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import cache
from itertools import count
from types import new_class

import sympy
from sympy.functions.elementary.piecewise import ExprCondPair
from sympy.printing.printer import Printer

from .bracketing import product
from .building import names_in, parameter

Definitions = list[tuple[sympy.Symbol, sympy.Expr]]
_SHORTEST = 4  # operations under a root that is worth a name


def abbreviated(expr: sympy.Expr, known: Definitions, taken: set[str]) -> sympy.Expr:
    """The expression in terms of names. New ones are added to `known`, and avoid those `taken`.

    >>> a, b = sympy.symbols("a b", positive=True)
    >>> root, known = sympy.sqrt(a**2 + 3*a*b + b**2), []
    >>> abbreviated(sympy.exp(a - root) / root, known, {"a", "b"}), known
    (exp(-Delta + a)/Delta, [(Delta, sqrt(a**2 + 3*a*b + b**2))])
    """
    taken = taken | names_in(expr)

    def named(part: sympy.Expr, names: Iterator[str]) -> sympy.Symbol:
        if part not in (meaning for _, meaning in known):
            used = taken | {symbol.name for symbol, _ in known}
            known.append((parameter(next(name for name in names if name not in used)), part))
        return next(symbol for symbol, meaning in known if meaning == part)

    def numbered(stem: str) -> Iterator[str]:
        stem += "0" * (stem in taken)  # a law's moments are numbered too
        return (f"{stem}_{i}" for i in count(1))

    integrals = Counter(node for node in _nodes(expr) if isinstance(node, sympy.Integral))
    meanings = {meaning for _, meaning in known}
    repeated = sorted((node for node, times in integrals.items() if times > 1 or node in meanings), key=str)
    expr = _replaced(expr, {node: named(node, numbered("gamma" if _is_race(node) else "I")) for node in repeated})
    transforms = Counter(node for node in _nodes(expr) if node.is_Function and hasattr(node, "family"))
    if any(times > 1 or node in meanings for node, times in transforms.items()):
        in_order = sorted(transforms, key=sympy.default_sort_key)
        expr = _replaced(expr, {node: named(node, numbered("g")) for node in in_order})
    expr = _with_products_named(expr, known, taken)
    ages = Counter(node for node in _nodes(expr) if _is_remainder(node))
    for age in sorted((age for age, times in ages.items() if times > 1 or age in meanings), key=str):
        expr = _replaced(expr, {age: named(age, (f"u_{i}" if i > 1 else "u" for i in count(1)))})
    expr = with_roots_named(expr, lambda root: named(root, (f"Delta_{i}" if i > 1 else "Delta" for i in count(1))), 2)
    calls = (node for node in _nodes(expr) if node.is_Function) if known else ()
    sums = Counter(part for call in calls for part in call.args if part.is_Add and part.has(*dict(known)))
    for part in sorted((part for part, times in sums.items() if times > 1), key=sympy.default_sort_key):
        content, rest = part.as_content_primitive()
        expr = _replaced(expr, {part: named(product(content, [rest]), (f"theta_{i}" for i in count(1)))})
    return expr


class _Running(sympy.Function):
    """A product as a function of its upper end. Each name has a subclass."""

    @property
    def name(self) -> str:
        return type(self).__name__

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        return f"{self.name}({printer._print(self.args[0])})" + (f"^{{{exp}}}" if exp else "")


def _with_products_named(expr: sympy.Expr, known: Definitions, taken: set[str]) -> sympy.Expr:
    """C(k) for the product up to k, wherever the same factors are multiplied to several ends."""
    products = [node for node in sympy.preorder_traversal(expr) if isinstance(node, sympy.Product)]
    families: dict[tuple[sympy.Expr, ...], list[sympy.Product]] = {}
    for node in (node for node in products if len(node.limits) == 1):
        families.setdefault((node.function, *node.limits[0][:2]), []).append(node)
    for (factor, variable, low), members in families.items():
        end = parameter(next(name for name in "kjmuv" if name not in {variable.name, *taken}))
        meaning = members[0].func(factor, (variable, low, end))
        name = next((type(symbol) for symbol, other in known if other == meaning), None)
        free = sorted(set("CDHPQ") - taken - {symbol.name for symbol, _ in known})
        if name is None and len(members) > 1 and free and factor.free_symbols - {variable} <= expr.free_symbols:
            name = new_class(free[0], (_Running,))
            known.append((name(end), meaning))
        if name is not None:
            expr = expr.xreplace({node: name(node.limits[0][2]) for node in members})
    return expr


def may_be_abbreviated(text: str) -> bool:
    """Whether a formula's text shows anything that could be named. A long one is slow to build as an expression."""
    return any(
        word in text for word in ("sqrt(", "Integral(", "Product(", "floor(", "ceiling(", "LogNormal(", "Weibull(")
    )


def _is_remainder(node: sympy.Basic) -> bool:
    """Whether it is like t - T floor(t/T), the time since the last multiple of a period."""
    terms = node.args if node.is_Add else ()
    steps = (own for term in terms for own in sympy.Mul.make_args(term) if isinstance(own, sympy.floor | sympy.ceiling))
    return any(not own.free_symbols.isdisjoint(terms) for own in steps)


def _is_race(integral: sympy.Integral) -> bool:
    """Whether it is the chance that one clock beats others: a density times tails, over all time."""
    factors = sympy.Mul.make_args(integral.function)
    marks = [getattr(factor, "mark", None) for factor in factors]
    return None not in marks and marks.count("'") == len(integral.limits) and integral.limits[-1][2] == sympy.oo


def with_roots_named(expr: sympy.Expr, name_of: Callable[[sympy.Expr], sympy.Expr], times: int) -> sympy.Expr:
    """With a name for each long square root that occurs so many times, and its square for what is under it."""
    roots = [node for node in _nodes(expr) if node.is_Pow and node.exp.is_Rational and node.exp.q == 2]
    for base, found in Counter(root.base for root in roots).items():
        if found >= times and base.is_Add and sympy.count_ops(base) >= _SHORTEST and expr != sympy.sqrt(base):
            name = name_of(sympy.sqrt(base))
            expr = _replaced(expr, {root: name ** int(2 * root.exp) for root in roots if root.base == base})
            alike = (part for part in expr.atoms(sympy.Add) if part.free_symbols == base.free_symbols)
            squares = [part for part in alike if part.is_polynomial() and sympy.expand(part - base) == 0]
            expr = _replaced(expr, dict.fromkeys(squares, name**2))
    return expr


def _binds_no_variable(node: sympy.Basic) -> bool:
    """Whether its parts mean the same outside it, as those of an integral may not."""
    is_call = node.is_Function and not isinstance(node, sympy.Lambda)
    return bool(node.is_Add or node.is_Mul or node.is_Pow or is_call or isinstance(node, ExprCondPair))


def _nodes(expr: sympy.Basic) -> Iterator[sympy.Basic]:
    yield expr
    for part in expr.args if _binds_no_variable(expr) else ():
        yield from _nodes(part)


def _replaced(expr: sympy.Expr, names: dict[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """As xreplace, but with brackets kept as they were."""

    @cache
    def replaced(node: sympy.Basic) -> sympy.Basic:
        if node in names or not _binds_no_variable(node):
            return names.get(node, node)
        parts = tuple(map(replaced, node.args))
        if parts == node.args:
            return node
        return product(parts[0], parts[1:]) if node.is_Mul and parts[0].is_Rational else node.func(*parts)

    return replaced(expr)
