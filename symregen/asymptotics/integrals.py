"""Integrals in coefficients and claims: one spelling for each, whether it converges, and its form for given laws."""

from collections.abc import Mapping
from functools import lru_cache

import sympy

from ..errors import UnsupportedError
from ..expressions.notation import to_text
from ..laws import pieces
from ..laws.base import Law, X
from ..laws.elementary import Gamma
from ..laws.general import Distribution, LawFunction, Slope, Tail, general_transforms, specify, summands
from ..laws.renewal.inverses import with_given_laws
from ..laws.renewal.law_terms import FunctionOfLaw


def with_standard_variables(integral: sympy.Integral) -> sympy.Integral:
    """With standard names for its variables, so that equal integrals are one expression."""
    taken = {symbol.name for symbol in integral.free_symbols}
    names = (name for name in ("x", "y", "u", "v", "w", *(f"x{i}" for i in range(99))) if name not in taken)
    nested = (node for node in sympy.preorder_traversal(integral) if isinstance(node, sympy.Integral))
    bound = list(dict.fromkeys(variable for node in nested for variable in node.variables))
    inner = {variable: "t" for variable in bound[len(integral.variables) :][:1] if "t" not in taken}
    return integral.xreplace({old: sympy.Symbol(inner.get(old) or next(names), positive=True) for old in bound})


def with_exact_integrals(expr: sympy.Expr) -> sympy.Expr | None:
    """With its integrals worked out, if all are of polynomials times exponentials."""
    while innermost := [node for node in expr.atoms(sympy.Integral) if not node.function.has(sympy.Integral)]:
        values = {node: _exact_value(node) for node in innermost}
        if None in values.values():
            return None
        expr = expr.xreplace(values)
    return expr


@lru_cache(maxsize=4096)
def _exact_value(integral: sympy.Integral) -> sympy.Expr | None:
    body = integral.function
    for variable, low, high in integral.limits:
        if pieces.exact_terms(formula := body.xreplace({variable: X})) is None:
            return None
        ends = [] if high == sympy.oo else [(high, sympy.S.Zero)]
        body = sympy.expand(pieces.integrated([(low, formula), *ends])[0][1].xreplace({X: low}))
    return body


def integrated(body: sympy.Expr, like: sympy.Integral) -> sympy.Expr:
    """The integral of `body` over the range of `like`, with constant factors outside."""
    inner = {node: sympy.Dummy() for node in body.atoms(sympy.Integral)}  # factoring would multiply out their insides
    factored = sympy.factor(body.xreplace(inner)).xreplace({dummy: node for node, dummy in inner.items()})
    constant, rest = factored.as_independent(*like.variables, as_Add=False)
    factors = []
    for base, n in (factor.as_base_exp() for factor in sympy.Mul.make_args(rest)):
        # Up to T, write T - x and not x - T.
        is_plain = n.is_Integer and base.is_Add and not base.has(sympy.Integral) and base.is_polynomial(*like.variables)
        if is_plain and base.xreplace(dict.fromkeys(like.variables, sympy.S.Zero)).is_negative:
            base, constant = -base, constant * (-1) ** n
        factors.append(base**n)
    return constant * like.func(sympy.Mul(*factors), *like.limits) if constant != 0 else constant


def laws_in(expr: sympy.Expr) -> list[str]:
    """The General laws whose transforms, tails or densities it holds."""
    nodes = general_transforms(expr) | expr.atoms(Tail, Distribution, Slope)
    named = {name for node in expr.atoms(FunctionOfLaw) for name in node.law.unspecified_names()}
    return sorted(named.union(name for node in nodes for name in summands(node.args[0])))


def with_laws(expr: sympy.Expr, laws: Mapping[str, Law]) -> sympy.Expr:
    """As `specify`, and for tails and densities too."""
    expr, changes, x = with_given_laws(expr, laws), {}, sympy.Dummy(positive=True)
    for node in expr.atoms(Tail, Distribution, Slope):
        if not laws.keys().isdisjoint(names := summands(node.args[0])):
            law = laws[names[0]] if len(names) == 1 else _sum([laws.get(name) for name in names])
            if isinstance(node, Slope) and law.atoms():
                raise UnsupportedError(f"{to_text(node)} is a density, and {law} has none")
            tail = law.tail(x)
            function = tail if isinstance(node, Tail) else -tail.diff(x) if isinstance(node, Slope) else 1 - tail
            changes[node] = function.xreplace({x: node.argument})
    return specify(expr.xreplace(changes), dict(laws))


def _sum(laws: list[Law | None]) -> Law:
    gammas = [law for law in laws if isinstance(law, Gamma)]
    if len(gammas) < len(laws) or len({law.rate for law in gammas}) > 1:
        raise UnsupportedError("a convolution takes values only for Gamma laws of one rate")
    return Gamma(sum(law.shape for law in gammas), gammas[0].rate)


def diverges(body: sympy.Expr, like: sympy.Integral) -> bool:
    """Whether the integral of `body` is infinite at infinity. A General law is taken to have every moment."""
    body = body.replace(Distribution, lambda *arguments: 1 - Tail(*arguments))
    for variable in (limit[0] for limit in like.limits if limit[2] == sympy.oo):
        for term in sympy.Add.make_args(sympy.expand_mul(body)):
            part = term.as_independent(variable, as_Add=False)[1]
            if term == 0 or any(node.has(variable) for node in part.atoms(LawFunction)):
                continue
            logarithm = sympy.expand_log(sympy.log(sympy.factor(part)), force=True)
            try:
                power = sympy.limit(logarithm / sympy.log(variable), variable, sympy.oo)
            except (NotImplementedError, ValueError, sympy.PoleError):
                power = sympy.nan
            if power.is_extended_real and (power + 1).is_extended_negative:
                continue
            if power.is_extended_real and (power + 1).is_extended_nonnegative:
                return True
            raise UnsupportedError(
                f"the series needs to know whether {to_text(part)} has a finite integral; give values"
            )
    return False
