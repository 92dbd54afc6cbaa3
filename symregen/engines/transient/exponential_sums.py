"""The inverse of a rational Laplace transform: a sum of exponentials, in real form and laid out for print."""

from collections.abc import Iterable, Mapping
from functools import reduce
from itertools import chain, count

import sympy

from ...algebra.factoring import factorized, sum_over_roots
from ...algebra.laplace import Transforms
from ...algebra.matrix_exponential import MatrixExponential, Mode, Terms
from ...algebra.polynomials import Polynomial, Polynomials
from ...algebra.rational_functions import RationalFunction, RationalFunctions
from ...expressions.building import names_in
from ...formulas.formula import formula_of


def exponential_terms(value: RationalFunction, field: Transforms) -> Terms:
    """The function whose transform is this rational function of `S`, leaving out any impulse at 0."""
    value.within(field.ring)
    top, bottom = field.in_powers(value.top), field.in_powers(value.bottom)
    if len(bottom) == 1:
        return {}
    # The corner of the resolvent of a chain of companion matrices is 1/bottom.
    rows: dict[int, dict[int, RationalFunction]] = {}
    for factor in (factor for factor, power in field.factor(bottom) for _ in range(power)):
        first, last = len(rows), len(rows) + len(factor) - 2
        rows |= {i: {i: field.zero, i + 1: field.one} for i in range(first, last + 1)}
        rows[last] |= {first + n: -c for n, c in enumerate(factor[:-1]) if not field.is_zero(c)}
    del rows[last][last + 1]
    ring, terms = Polynomials(field), {}
    for mode, by_power in MatrixExponential(field, rows).row(0)[last].items():
        total: list[Polynomial] = [[] for _ in range(max(by_power, default=-1) + 1)]
        for coefficient in reversed(top):  # Horner's rule, with d/dt for s
            weight = [coefficient / bottom[-1]]
            for n, (own, higher) in enumerate(zip(total, [*total[1:], []], strict=False)):
                slope = ring.add(ring.divide([field.zero, *own], mode.coefficients)[1], higher)
                total[n] = ring.add(slope, ring.multiply(by_power.get(n, []), weight))
        terms[mode] = {n: numerator for n, numerator in enumerate(total) if numerator}
    return terms


def in_real_form(terms: Terms, t: sympy.Expr, field: Transforms) -> sympy.Expr:
    """The terms at time t."""
    if t == 0:
        firsts = (by[0][-1] for mode, by in terms.items() if len(by.get(0, ())) == mode.degree)
        return formula_of(field.sum(firsts), field).expr
    return sympy.Add(*(_one_mode(mode, by_power, t, field) for mode, by_power in terms.items() if by_power))


def _one_mode(mode: Mode, by_power: Mapping[int, Polynomial], t: sympy.Expr, field: Transforms) -> sympy.Expr:
    def times(factor: sympy.Expr, *weights: RationalFunction) -> list[tuple[RationalFunction, sympy.Expr]]:
        """The factor times the polynomial in t whose coefficients are this combination of each numerator's."""
        sums = {n: field.sum(w * c for w, c in zip(weights, cs, strict=False)) for n, cs in by_power.items()}
        return [(value / field.convert(sympy.factorial(n)), t**n * factor) for n, value in sums.items()]

    def decay(rate: RationalFunction) -> sympy.Expr:
        return sympy.exp(sympy.Mul(-1, t, *_factors(rate, field)))

    if mode.degree == 1:
        if field.is_zero(mode.coefficients[0]):
            return sympy.Add(*(sympy.Mul(*_factors(c, field), power) for c, power in times(sympy.S.One, field.one)))
        return sympy.Mul(*common_factor(times(sympy.S.One, field.one), field), decay(mode.coefficients[0]))
    if mode.degree > 2:
        taken = names_in(sympy.Tuple(t, *field.atoms))
        z = sympy.Symbol(next(name for name in chain("zrw", (f"z_{n}" for n in count())) if name not in taken))
        pairs = (pair for j in range(mode.degree) for pair in times(z**j, *[field.zero] * j, field.one))
        *outside, body = common_factor(pairs, field)
        polynomial = sympy.Add(*(c * z**n for n, c in enumerate(mode.expressions)))
        summand = body * sympy.exp(z * t) / polynomial.diff(z)
        return sympy.Mul(*outside, sum_over_roots(polynomial.as_numer_denom()[0], z, summand))
    half = mode.coefficients[1] / field.integer(2)
    square = formula_of(half * half - mode.coefficients[0], field).expr
    if sympy.expand(square) == 0:  # a double root that the field cannot see, as with sqrt(x)^2 against x
        line = times(sympy.S.One, field.zero, field.one) + times(t, field.one, -half)
        return sympy.Mul(*common_factor(line, field), decay(half))
    even, odd = (sympy.cos, sympy.sin) if square.is_nonpositive else (sympy.cosh, sympy.sinh)
    outside, radical = square_root(-square if square.is_nonpositive else square)
    angle, scale = sympy.Mul(outside, radical, t), field.convert(1 / outside)
    waves = times(even(angle), field.zero, field.one) + times(odd(angle) / radical, scale, -half * scale)
    return sympy.Mul(*common_factor(waves, field), decay(half))


def square_root(square: sympy.Expr) -> tuple[sympy.Expr, sympy.Expr]:
    """As a positive rational function, and one radical of a polynomial that is multiplied out."""
    outside, inside = sympy.S.One, sympy.S.One
    for factor in sympy.Mul.make_args(factorized(square)):
        base, power = (factor, 1) if factor.is_Number else factor.as_base_exp()
        if base.is_Rational and base > 0:
            size, rest = sympy.sqrt(base).as_coeff_Mul()
            outside, inside = outside * size, inside * rest**2
        elif base.is_positive and sympy.S(power).is_Integer:
            outside, inside = outside * base ** (power // 2), inside * base ** (power % 2)
        else:
            inside *= factor
    return outside, sympy.sqrt(sympy.expand(inside))


def _factors(value: RationalFunction, field: RationalFunctions) -> tuple[sympy.Expr, ...]:
    """Kept apart, since SymPy multiplies a number into a sum if they are alone in a product."""
    value.within(field.ring)
    size = field.integer(int(value.top.content()) or 1) / field.integer(int(value.bottom.content()))
    rest = formula_of(value / size, field).expr
    sign = -1 if rest.is_Add and all(term.could_extract_minus_sign() for term in rest.args) else 1
    return sign * field.to_sympy(size), *sympy.Mul.make_args(sign * rest)


def common_factor(terms: Iterable[tuple[RationalFunction, sympy.Expr]], field: RationalFunctions) -> list[sympy.Expr]:
    """The sum of coefficient times expression as factors: what the coefficients share, and then what is left."""
    pairs = [(c.within(field.ring), part) for c, part in terms if not field.is_zero(c)]
    if not pairs:
        return [sympy.S.Zero]
    sides = [c.top for c, _ in pairs], [c.bottom for c, _ in pairs]
    shared = RationalFunction.reduced(*(reduce(lambda a, b: a.gcd(b), side) for side in sides))
    left = [sympy.Mul(*_factors(c / shared, field), part) for c, part in pairs]
    if 2 * sum(bool(term.as_coeff_Mul()[0] < 0) for term in left) > len(left):
        shared, left = -shared, [-term for term in left]
    return [*_factors(shared, field), sympy.Add(*left)]
