"""Transforms that are linear in integrals ∫ g(x) e^(-sx) dx, as races between clocks give.

Such an integral over a finite range hides a kink. Times a rational function it inverts to a convolution.
"""

from collections.abc import Callable

import sympy

from ..algebra.laplace import Delayed, S, Transforms, exponential_terms, in_real_form
from ..algebra.rational_functions import RationalFunction
from ..numerics.nested import NestedIntegral
from .formula import formula_of


def is_linear(transform: Delayed) -> bool:
    """Whether all that is not rational enters as one such integral in a term of the numerator."""
    atoms = transform.field.atoms
    places = [i for i, atom in enumerate(atoms) if atom != S and atom.has(S)]
    if any(part.degrees()[i] > 0 for part in (transform.common, *transform.bottom.values()) for i in places):
        return False
    terms = [[int(powers[i]) for i in places] for part in transform.top.values() for powers in part.monoms()]
    used = (atoms[i] for n, i in enumerate(places) if any(term[n] for term in terms))
    return all(sum(term) <= 1 for term in terms) and all(map(_is_laplace_integral, used))


def _is_laplace_integral(atom: sympy.Expr) -> bool:
    if not isinstance(atom, NestedIntegral) or len(atom.limits) > 1:
        return False
    return bool(sympy.expand(atom.function.diff(S) + atom.variables[0] * atom.function) == 0)


def inverse(term: RationalFunction, field: Transforms, t: sympy.Expr) -> sympy.Expr:
    """The function at t ≥ 0 whose transform is a term with no delay, rational or linear in integrals."""

    def rational(value: RationalFunction) -> Callable[[sympy.Expr], sympy.Expr]:
        terms = exponential_terms(value, field)
        return lambda time: in_real_form(terms, time, field, lambda c: formula_of(c, field).expr)

    parts = []
    for i, atom in enumerate(list(field.atoms)):
        if atom != S and atom.has(S) and term.within(field.ring).top.degrees()[i] > 0:
            weight = RationalFunction.reduced(term.top.derivative(i), term.bottom)
            term = term - weight * field.convert(atom)
            ((x, _, end),), curve = atom.limits, atom.function.xreplace({S: sympy.S.Zero})
            if t != 0 and (body := rational(weight)(t - x)) != 0:
                parts.append(NestedIntegral(curve * body, (x, 0, sympy.Min(t, end))))
            top, bottom = field.in_powers(weight.within(field.ring).top), field.in_powers(weight.bottom)
            if len(top) == len(bottom) and not (t - end).is_nonnegative:
                impulse = formula_of(top[-1] / bottom[-1], field).expr
                parts.append(sympy.Piecewise((impulse * curve.xreplace({x: t}), t < end), (0, True)))
    return sympy.Add(rational(term)(t), *parts)
