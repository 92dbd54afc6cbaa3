"""Other ways to write the integrals and tails that overlapping clocks give, so that a formula can take the shortest.

Unspecified laws are taken to have finite means, and no two of their times to be equal.
"""

from collections.abc import Iterator, Sequence
from itertools import permutations

import sympy

from ...algebra.factoring import factorized
from ...numerics.nested import NestedIntegral, variable_names
from ..general import Distribution, General, Slope, Tail, convolution, summands

_Range = tuple[sympy.Symbol, sympy.Expr, sympy.Expr]


def equal_forms(atom: sympy.Expr) -> Iterator[sympy.Expr]:
    """Expressions that are equal to the atom."""
    if isinstance(atom, Distribution):
        yield 1 - Tail(*atom.args)
    elif type(atom) is sympy.uppergamma:
        order = atom.args[0]
        for whole in (sympy.gamma(order), sympy.gamma(order + 1) / order, (order - 1) * sympy.gamma(order - 1)):
            if not whole.has(sympy.zoo, sympy.nan):
                yield whole - sympy.lowergamma(*atom.args)
    elif isinstance(atom, NestedIntegral) and atom.has(Tail, Slope):
        ranges = [tuple(limit) for limit in atom.limits]
        if len(ranges) > 1:
            yield from _convolved(atom.function, ranges)
        else:
            for rule in (_by_parts, _by_powers, _from_the_origin, _by_means):
                yield from rule(atom.function, ranges[0])


def _integral(body: sympy.Expr, *ranges: _Range) -> sympy.Expr:
    """Spelled as the integrals along paths are, so that equal ones cancel."""
    variables = [variable for variable, *_ in reversed(ranges)]
    polynomial, rest = _split(body, variables)
    constant, body = (factorized(polynomial) * rest).as_independent(*variables, as_Add=False)
    if constant == 0:
        return constant
    integral = NestedIntegral(body, *ranges)
    return constant * integral.xreplace(dict(zip(variables, variable_names(integral), strict=False)))


def _split(body: sympy.Expr, variables: Sequence[sympy.Symbol]) -> tuple[sympy.Expr, sympy.Expr]:
    """A product as its polynomial factors and the others."""
    plain, others = sympy.sift(sympy.Mul.make_args(body), lambda f: bool(f.is_polynomial(*variables)), binary=True)
    return sympy.Mul(*plain), sympy.Mul(*others)


def _by_parts(body: sympy.Expr, over: _Range) -> Iterator[sympy.Expr]:
    """With the derivative moved from the one density to the other factors."""
    x, _, end = over
    polynomial, rest = _split(body, [x])
    kinds = sympy.sift(sympy.Mul.make_args(rest), type)
    decay = sympy.Mul(*kinds[sympy.exp])
    rate = sympy.Add(*(factor.exp for factor in kinds[sympy.exp])).diff(x)
    if len(kinds[Slope]) != 1 or kinds.keys() - {Slope, Tail, sympy.exp} or rate.has(x):
        return
    (density,), tails = kinds[Slope], sympy.Mul(*kinds[Tail])
    primitive = -decay * Tail(*density.args) / density.argument.diff(x)
    total = -_integral(sympy.expand(polynomial.diff(x) + rate * polynomial) * primitive * tails, over)
    for tail in kinds[Tail]:
        total += _integral(polynomial * primitive * tails / tail * Slope(*tail.args) * tail.argument.diff(x), over)
    for point, sign in [(sympy.S.Zero, -1)] + [(end, 1)] * (end != sympy.oo):
        edge = (polynomial * primitive * tails).xreplace({x: point})
        total += sign * edge.replace(Tail, lambda name, at: 1 if at == 0 else 1 - Distribution(name, at))
    yield total


def _by_powers(body: sympy.Expr, over: _Range) -> Iterator[sympy.Expr]:
    """With one integral for each term of its polynomial."""
    x = over[0]
    polynomial, rest = _split(body, [x])
    if len(terms := sympy.Poly(polynomial, x).terms()) > 1:
        yield sympy.Add(*(_integral(c * x**n * rest, over) for (n,), c in terms))


def _from_the_origin(body: sympy.Expr, over: _Range) -> Iterator[sympy.Expr]:
    """From a delay on, as the whole half-line less the part before the delay."""
    (x, zero, end), functions = over, body.atoms(Tail, Slope)
    delay, *others = {function.argument - x for function in functions}
    if end != sympy.oo or others or delay == 0 or delay.has(x) or body.has(sympy.exp):
        return
    moved = body.xreplace({x: x - delay})
    whole = _mean(moved) if isinstance(moved, Tail) else _integral(moved, over)
    yield whole - _integral(moved, (x, zero, delay))


def _by_means(body: sympy.Expr, over: _Range) -> Iterator[sympy.Expr]:
    """E min(X, Y) = E X + E Y - E max(X, Y)."""
    (x, _, end), tails = over, sympy.Mul.make_args(body)
    if end == sympy.oo and len(tails) == 2 and all(isinstance(tail, Tail) and tail.argument == x for tail in tails):
        both_over = sympy.Mul(*(Distribution(*tail.args) for tail in tails))
        yield sympy.Add(*map(_mean, tails)) - NestedIntegral(1 - both_over, over)


def _mean(tail: Tail) -> sympy.Expr:
    return sympy.Add(*(General(law).mean for law in summands(tail.args[0])))


def _convolved(body: sympy.Expr, ranges: list[_Range]) -> Iterator[sympy.Expr]:
    """With two times that matter only through their sum taken as one."""
    free = [x for x, _, end in ranges if end == sympy.oo and not any(high.has(x) for *_, high in ranges)]
    alone = [f for f in sympy.Mul.make_args(body) if isinstance(f, Slope | Tail) and f.argument in free]
    for first, second in permutations(alone, 2):
        x, y, rest = first.argument, second.argument, body / (first * second)
        if isinstance(first, Slope) and x != y and not sympy.expand(rest.xreplace({y: y - x})).has(x):
            rest, others = rest.xreplace({y: sympy.S.Zero}), [own for own in ranges if own[0] != y]
            name = convolution(first.args[0], second.args[0])
            whole = _integral(second.func(name, x) * rest, *others)
            yield whole if isinstance(second, Slope) else whole - _integral(Tail(*first.args) * rest, *others)
