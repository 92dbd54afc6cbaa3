"""Telling when an expression is zero, on which every leading term and every verdict rests.

A ball without 0 proves that it is not, and algebra that it is. Only among integrals, sums over roots and
transforms with no closed form, whose relations algebra does not know, is agreement at random points accepted.
"""

import random
from contextlib import suppress
from functools import lru_cache

import sympy
from flint import arb

from ..algebra.rational_functions import RationalFunction
from ..errors import SymregenError, UnsupportedError
from ..expressions.notation import to_text
from ..formulas.standard_sums import lengths_in, with_standard_sums
from ..laws.composite import Mixture
from ..laws.elementary import Deterministic, Erlang
from ..laws.general import LawFunction, Transform
from ..laws.paths.tail_notation import in_standard_form
from ..laws.quadrature_transforms import QuadratureTransform
from ..laws.renewal.sums import PeriodicSum
from ..numerics.balls import Balls
from ..numerics.precision import working_precision
from .coefficients import Coefficients
from .integrals import integrated, laws_in, with_exact_integrals, with_laws, with_standard_variables

_BITS, _INTEGRAL_BITS = (700, 3000, 20_000), (120,)
_POINTS = 4
_MOST_CASES = 64
_SIZE_TO_EXPAND, _SIZE_TO_SIMPLIFY = 3000, 200
_KINKS = (sympy.Min, sympy.Max, sympy.Abs)


def vanishes(field: Coefficients, value: RationalFunction) -> bool:
    """Whether it is zero for all values of its symbols. An open question is refused."""
    if field.is_zero(value):
        return True
    used = [atom for atom, degree in zip(field.atoms, value.top.degrees(), strict=False) if degree > 0]
    if len(value.top) == 1 or all(
        atom.is_Symbol or (type(atom) is Transform and atom.argument.is_rational_function()) for atom in used
    ):
        return False  # these are independent
    if min(value.top.coeffs()) * max(value.top.coeffs()) > 0 and all(_is_positive(atom) for atom in used):
        return False
    return _vanishes(field.polynomial_to_sympy(value.top))


def known_to_vanish(field: Coefficients, value: RationalFunction) -> bool:
    """Whether it is known to vanish, for where an open question does no harm."""
    try:
        return vanishes(field, value)
    except UnsupportedError:
        return False


def identical(left: sympy.Expr, right: sympy.Expr) -> bool:
    """Whether they are proved equal. False leaves the question open."""
    if left == right or left.is_infinite or right.is_infinite:
        return bool(left == right)
    try:
        return _proved(left - right, simplify=False) or all(map(_proved, _cases(left - right)))
    except (UnsupportedError, ZeroDivisionError):
        return False


def _is_positive(atom: sympy.Expr) -> bool:
    """An integral of tails and densities is taken to be."""
    if not isinstance(atom, sympy.Integral):
        return bool(atom.is_positive)
    chances = {node: sympy.Dummy(positive=True) for node in atom.atoms(LawFunction) if not isinstance(node, Transform)}
    return bool(atom.function.xreplace(chances).is_positive)


@lru_cache(maxsize=1024)
def _vanishes(expr: sympy.Expr) -> bool:
    found = set(map(_smooth_vanishes, _cases(expr)))
    if len(found) > 1:
        raise UnsupportedError(f"{to_text(expr)[:200]} may be 0 for some values and not for others; give values")
    return found.pop()


def _smooth_vanishes(expr: sympy.Expr) -> bool:
    if _proved(expr, simplify=False):
        return True
    seems = False if _differs_for_simple_laws(expr) else _seems_zero(expr)
    if seems is False:
        return False
    if (seems and expr.has(sympy.Integral, sympy.RootSum, QuadratureTransform)) or _proved(expr):
        return True
    raise UnsupportedError(f"it is not known whether {to_text(expr)[:200]} is 0; give values")


def _differs_for_simple_laws(expr: sympy.Expr) -> bool:
    """Whether it is not 0 for some mixtures of exponential laws, which spare its integrals all quadrature."""
    names = laws_in(expr) if expr.has(sympy.Integral) else []
    for weights in (["1"], ["1/3", "2/3"]) if names else ():
        laws = {
            name: Mixture(weights, [Erlang(1, sympy.prime(2 * i + k + 1)) for k in range(len(weights))])
            for i, name in enumerate(names)
        }
        source = random.Random(2)
        with suppress(SymregenError), working_precision(_BITS[0]):
            plain = with_laws(expr, laws)
            point = {x: sympy.Rational(source.randrange(200, 2000), 1009) for x in sorted(plain.free_symbols, key=str)}
            if (value := with_exact_integrals(plain.subs(point))) is None:
                return False
            if (ball := Balls().convert(value)).is_finite() and not ball.contains(0):
                return True
    return False


def _cases(expr: sympy.Expr) -> list[sympy.Expr]:
    """The smooth formulas that it is pieced from, some of which may never apply."""
    roots = [node for node in expr.atoms(sympy.Pow) if node.exp.is_Rational and not node.exp.is_Integer]
    expr = expr.xreplace({node: sympy.factor(node.base) ** node.exp for node in roots})  # shows sqrt(x²) as |x|
    waiting = [expr.replace(lambda e: isinstance(e, _KINKS), lambda e: e.rewrite(sympy.Piecewise))]
    found: list[sympy.Expr] = []
    while waiting:
        if len(waiting) + len(found) > _MOST_CASES:
            raise UnsupportedError("a formula has too many cases to tell whether it is 0; give values")
        case = waiting.pop()
        tests = [test for test in case.atoms(sympy.Rel) if test.free_symbols <= case.free_symbols]
        if not tests:
            found.append(case)
            continue
        first = min(tests, key=sympy.default_sort_key).canonical
        for holds in (sympy.true, sympy.false):
            answers = {first: holds, first.negated.canonical: ~holds}
            branch = case.xreplace({test: answers.get(test.canonical, test) for test in tests})
            waiting += _where_equal(branch, first) if holds and isinstance(first, sympy.Eq) else [branch]
    return found


def _where_equal(expr: sympy.Expr, equation: sympy.Eq) -> list[sympy.Expr]:
    """Its form where the equation holds; or nothing if it is 0/0 there, as a geometric sum is at λ = μ."""
    difference = (equation.lhs - equation.rhs).as_numer_denom()[0]
    for symbol in sorted(difference.free_symbols, key=str):
        if (slope := difference.diff(symbol)).is_nonzero and not slope.has(symbol):
            special = expr.xreplace({symbol: sympy.cancel(symbol - difference / slope)})
            return [] if special.has(sympy.nan, sympy.zoo) else [special]
    return [expr]


def _proved(expr: sympy.Expr, simplify: bool = True) -> bool:
    expr = with_standard_sums(expr) if expr.has(sympy.Sum, sympy.Product) else expr
    forms = {node: in_standard_form(node) for node in expr.atoms(sympy.Integral)}
    expr = expr.xreplace({node: form for node, form in forms.items() if form is not None})
    outermost = {node: with_standard_variables(node) for node in expr.atoms(sympy.Integral)}
    expr = expr.xreplace({node: integrated(new.function, new) for node, new in outermost.items()})
    if simplify:
        expr = expr.rewrite([sympy.sinh, sympy.cosh], sympy.exp)
        if expr.has(sympy.gamma, sympy.factorial, sympy.binomial):
            expr = sympy.expand_func(expr.rewrite([sympy.factorial, sympy.binomial], sympy.gamma))
    field = Coefficients()
    rest = field.polynomial_to_sympy(field.convert(expr).top)
    if rest == 0 or not simplify or rest.has(sympy.Integral) or _seems_zero(rest) is False:
        return bool(rest == 0)
    rest = field.tidy(field.convert(rest)).as_numer_denom()[0]
    size = rest.count_ops()
    return bool(
        (size <= _SIZE_TO_EXPAND and (rest := rest.expand()) == 0)
        or (size <= _SIZE_TO_SIMPLIFY and not rest.has(sympy.RootSum) and sympy.sqrtdenest(rest).simplify() == 0)
    )


def _seems_zero(expr: sympy.Expr) -> bool | None:
    """False if it is not 0 at some point; True if at each it is far below its least term; else None."""
    source, seems = random.Random(1), True

    def draw() -> sympy.Rational:
        return sympy.Rational(source.randrange(200, 2000), 1009)

    def some_law() -> Mixture:
        first = Erlang(1, draw()) if expr.has(sympy.Integral) else Deterministic(draw())
        return Mixture(["1/7", "2/7", "4/7"], [first, Erlang(2, draw()), Erlang(3, draw())])

    for _ in range(_POINTS):
        try:
            plain = with_laws(expr, {law: some_law() for law in laws_in(expr)})
            point = {symbol: draw() for symbol in sorted(plain.free_symbols, key=str)}
            point |= {symbol: sympy.Integer(source.randrange(3, 9)) for symbol in sorted(lengths_in(plain), key=str)}
            plain = plain.xreplace({node: node.xreplace(point) for node in plain.atoms(sympy.floor, sympy.ceiling)})
            for bits in _INTEGRAL_BITS if expr.has(sympy.Integral, PeriodicSum) else _BITS:
                with working_precision(bits):
                    balls = Balls({symbol: Balls().convert(value) for symbol, value in point.items()})
                    terms = [balls.convert(term) for term in sympy.Add.make_args(plain)]
                    total, sizes = balls.sum(terms), [abs(term) for term in terms if not term.contains(0)]
                    if total.is_finite() and not total.contains(0):
                        return False
                    if all(abs(total) < size * arb(2) ** -(bits // 3) for size in sizes or [1]):
                        break
            else:
                seems = False
        except SymregenError:
            return None
    return seems or None
