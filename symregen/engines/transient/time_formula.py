"""Closed forms in time, for transforms that are rational between their delays, or linear in integrals.

An integral ∫ g(x) e^(-sx) dx comes from a race between clocks. Times a rational function it inverts to a convolution.
"""

from collections.abc import Callable, Sequence
from functools import cmp_to_key
from itertools import accumulate, pairwise

import sympy

from ...algebra.budget import charge_effort, charge_expression
from ...algebra.factoring import factorized
from ...algebra.laplace import Delay, DelayedTransform, S, Transforms
from ...algebra.rational_functions import RationalFunction, RationalFunctions
from ...errors import UnsupportedError
from ...formulas.formula import formula_of
from ...laws.elementary import Uniform
from ...laws.renewal.inverses import integral_from_zero
from ...models.base import Model
from ...numerics.nested import NestedIntegral
from .exponential_sums import common_factor, exponential_terms, in_real_form

_OPAQUE = (sympy.Function, sympy.RootSum, sympy.Integral)  # what the layout does not look into


def is_linear(transform: DelayedTransform) -> bool:
    """Whether all that is not rational enters as one such integral in a term of the numerator."""
    atoms, places = transform.field.atoms, transform.others
    if any(part.degrees()[i] > 0 for part in (transform.common, *transform.bottom.values()) for i in places):
        return False
    terms = (powers for part in transform.top.values() for powers in part.monoms())
    linear = all(sum(powers[i] for i in places) <= 1 for powers in terms)
    return linear and all(_is_laplace_integral(atoms[i]) for i in places)


def _is_laplace_integral(atom: sympy.Expr) -> bool:
    if not isinstance(atom, NestedIntegral):
        return False
    return bool(sympy.expand(atom.function.diff(S) + atom.variables[-1] * atom.function) == 0)


def inverse_of_term(term: RationalFunction, field: Transforms, t: sympy.Expr) -> sympy.Expr:
    """The function at t ≥ 0 whose transform is a term with no delay, rational or linear in integrals."""

    def rational(value: RationalFunction) -> Callable[[sympy.Expr], sympy.Expr]:
        terms = exponential_terms(value, field)
        return lambda time: in_real_form(terms, time, field)

    parts = []
    for i, atom in enumerate(list(field.atoms)):
        if atom != S and atom.has(S) and term.within(field.ring).top.degrees()[i] > 0:
            weight = RationalFunction.reduced(term.top.derivative(i), term.bottom)
            term = term - weight * field.convert(atom)
            (*inner, (x, _, end)), curve = atom.limits, atom.function.xreplace({S: sympy.S.Zero})
            if t != 0 and (body := rational(weight)(t - x)) != 0:
                last = sympy.Min(t, end)
                whole = NestedIntegral(curve * body, *inner, (x, 0, last)) if inner else None
                parts.append(whole or integral_from_zero(curve * body, x, last))
            top, bottom = field.in_powers(weight.within(field.ring).top), field.in_powers(weight.bottom)
            if len(top) == len(bottom) and not (t - end).is_nonnegative:
                impulse = formula_of(top[-1] / bottom[-1], field).expr
                height = (NestedIntegral(curve, *inner) if inner else curve).xreplace({x: t})
                parts.append(sympy.Piecewise((impulse * height, t < end), (0, True)))
    return sympy.Add(rational(term)(t), *parts)


def terms_at(transform: DelayedTransform, delays: Sequence[Delay], t: sympy.Expr) -> dict[Delay, sympy.Expr]:
    """What each delay adds to the function, from then on."""
    field = transform.field
    try:
        parts = transform.divided(delays, field.polynomial)
        terms = {delay: inverse_of_term(part, field, t - delay) for delay, part in parts.items()}
        if not sympy.Tuple(*terms.values()).has(sympy.nan, sympy.zoo):
            return terms
    except ZeroDivisionError:
        pass
    raise UnsupportedError("two roots that are written differently coincide; evaluate it instead")


def as_piecewise(terms: dict[Delay, sympy.Expr], t: sympy.Expr, model: Model) -> sympy.Expr:
    """One case for each interval between the delays, or a sum of steps if their order is not known."""
    widths = {
        law.high: law.low + sympy.Dummy(positive=True)
        for law in model.quantities()
        if isinstance(law, Uniform) and law.high.is_Symbol and law.width != 0
    }

    def in_order(early: sympy.Expr, late: sympy.Expr) -> bool:
        return bool(sympy.expand((late - early).xreplace(widths)).is_nonnegative)

    begun = [term for delay, term in terms.items() if in_order(delay, t)]
    later = sorted((d for d in terms if not in_order(d, t)), key=cmp_to_key(lambda a, b: -1 if in_order(a, b) else 1))
    if not all(in_order(*pair) for pair in pairwise(later)):
        return sympy.Add(_collect_like_terms(begun), *(sympy.Piecewise((terms[d], t >= d), (0, True)) for d in later))
    sums = map(_collect_like_terms, accumulate(([terms[delay]] for delay in later), initial=begun))
    return sympy.Piecewise(*zip(sums, [*(t < delay for delay in later), True], strict=True))


def _collect_like_terms(parts: Sequence[sympy.Expr]) -> sympy.Expr:
    """The sum, with each exponential or other function written once."""
    if len(parts) == 1:
        return parts[0]
    groups: dict[tuple[sympy.Expr, sympy.Expr], list[sympy.Expr]] = {}
    for term in (term for part in parts for term in sympy.Add.make_args(part)):
        factors = sympy.Mul.make_args(term)
        exponent = sympy.expand(sympy.Add(*(f.exp for f in factors if isinstance(f, sympy.exp))))
        rest = sympy.Mul(*(f for f in factors if f.has(*_OPAQUE) and not isinstance(f, sympy.exp)))
        groups.setdefault((exponent, rest), []).append(sympy.Mul(*(f for f in factors if not f.has(*_OPAQUE))))
    total = []
    for (exponent, rest), weights in groups.items():
        field = RationalFunctions()
        summed = formula_of(field.sum(map(field.convert, weights)), field).expr
        apart = sympy.Mul(*common_factor(((field.convert(weight), sympy.S.One) for weight in weights), field))
        total.append(sympy.Mul(min(apart, summed, key=sympy.count_ops), rest, sympy.exp(_as_decay(exponent))))
    return sympy.Add(*total)


def _as_decay(exponent: sympy.Expr) -> sympy.Expr:
    """-λ(t - τ) for λτ - λt."""
    factors = sympy.Mul.make_args(sympy.factor_terms(exponent))
    if len(factors) == 1 or factors[0].is_negative:
        return sympy.Mul(*factors)
    return sympy.Mul(-1, *factors[:-1], -factors[-1])


def quotient(top: sympy.Expr, bottom: sympy.Expr) -> sympy.Expr:
    """Case by case, leaving out those in which the bottom is 0, and with no fractions within the fraction."""
    above, below = ([case.cond for case in e.args] if isinstance(e, sympy.Piecewise) else [] for e in (top, bottom))
    if above and above == below:
        cases = zip(top.args, bottom.args, strict=True)
        return sympy.Piecewise(*((quotient(a.expr, b.expr), b.cond) for a, b in cases if b.expr != 0))
    return in_one_fraction(top) / in_one_fraction(bottom)


def per_unit_of_time(total: sympy.Expr, t: sympy.Expr) -> sympy.Expr:
    """A running total over t, case by case, with the long-run rate standing by itself."""
    if isinstance(total, sympy.Piecewise):
        return sympy.Piecewise(*((per_unit_of_time(case.expr, t), case.cond) for case in total.args))
    shares = {term: term / t for term in sympy.Add.make_args(total)}
    steady = [term for term, share in shares.items() if t.is_Symbol and not share.has(t)]
    rest = sympy.Add(*(term for term in shares if term not in steady))
    return sympy.Add(*(shares[term] for term in steady), in_one_fraction(rest) / t)


def in_one_fraction(expr: sympy.Expr) -> sympy.Expr:
    """With what the terms of each sum share, and their denominators, taken out in front."""
    if expr.is_Mul:
        return sympy.Mul(*map(in_one_fraction, expr.args))
    if not expr.is_Add:
        return expr
    charge_expression(expr)
    names = {node: sympy.Dummy() for node in expr.atoms(*_OPAQUE)}
    plain, rest = expr.xreplace(names).as_independent(*names.values(), as_Add=True)
    terms = [term for term in (factorized(plain), *sympy.Add.make_args(rest)) if term != 0]
    charge_effort(10 * len(terms) ** 2)
    return sympy.gcd_terms(terms).xreplace({name: node for node, name in names.items()})
