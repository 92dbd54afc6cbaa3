"""A sum over the turns of a fixed period L hides a delay in each term. Up to a time t only t/L of them matter."""

import sympy
from flint import fmpz_mpoly

from ... import limits
from ...algebra.laplace import Delay, DelayedTransform, Lag, S, Transforms
from ...errors import UnsupportedError
from ...laws.renewal.curves import written
from ...laws.renewal.inverses import InverseTransform, RenewalFunction
from ...laws.renewal.sums import PeriodicSum

_MOST_TURNS = 400


def hidden_periods(exact: DelayedTransform) -> list[sympy.Expr]:
    """The periods of those sums. Delays that are hidden in any other way are refused."""
    sums = periodic_sums(exact)
    rest = sympy.Tuple(*(exact.field.atoms[i] for i in exact.others if exact.field.atoms[i] not in sums))
    if rest.has(InverseTransform, RenewalFunction) or any(total.has(S) for total in rest.atoms(PeriodicSum)):
        raise UnsupportedError("the delays of a loop are hidden in an integral, so they cannot be split off")
    return list(map(_period, sums))


def leaves_dates(exact: DelayedTransform) -> bool:
    """Whether a cycle can end at a random time, as after a random repair, and not only on fixed dates."""
    atoms = enumerate(exact.field.atoms)
    timed = [i for i, atom in atoms if atom == S or (i in exact.others and not isinstance(atom, PeriodicSum))]
    return any(part.degrees()[i] > 0 for part in exact.bottom.values() for i in timed)


def periodic_sums(exact: DelayedTransform) -> list[PeriodicSum]:
    return [atom for i in exact.others if isinstance(atom := exact.field.atoms[i], PeriodicSum)]


def _period(total: PeriodicSum) -> sympy.Expr:
    period = sympy.expand(-total.function.diff(S) / (total.variables[0] * total.function))
    if not (period.is_number and period.is_positive):
        raise UnsupportedError("the turns of a loop do not all take the same known time")
    return period


def cut_off(exact: DelayedTransform, t: sympy.Expr) -> DelayedTransform:
    """A transform of the same function up to the number t, with those sums written out."""
    field = Transforms()
    field.convert(S)
    terms = {total: _first_terms(total, t, field) for total in periodic_sums(exact)}

    def side(parts: dict[Delay, fmpz_mpoly]) -> sympy.Expr:
        whole = sympy.Add(*((Lag(d) if d else 1) * exact.field.polynomial_to_sympy(p) for d, p in parts.items()))
        return whole.xreplace(terms)

    bottom = side(exact.bottom) * side({sympy.S.Zero: exact.common})
    return DelayedTransform(field.convert(side(exact.top)) / field.convert(bottom), field)


def _first_terms(total: PeriodicSum, t: sympy.Expr, field: Transforms) -> sympy.Expr:
    (k,), term, period = total.variables, total.function, _period(total)
    limits.require(turns := int(t / period), _MOST_TURNS, "the number of periods before this time")
    weights = [term.xreplace({S: sympy.S.Zero, k: sympy.S(n)}) for n in range(turns + 1)]
    weights[0] = written(weights[0])
    for weight in weights:  # so that the ring has all its variables before a long sum is made in it
        field.convert(weight)
    return sympy.Add(*(weight * (Lag(period) ** n) for n, weight in enumerate(weights)))
