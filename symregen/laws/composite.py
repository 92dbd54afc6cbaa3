"""Laws put together from parts: mixtures and phase-type laws.

Whatever is linear in the law is, for a mixture, the weighted sum over its parts. A phase-type law with start α,
sub-generator T and ending rates t = -T1 has the tail α exp(Tx) 1, and E X^k exp(-zX) = k! α (z - T)^-(k+1) t.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import cmp_to_key

import sympy

from .. import limits
from ..algebra.graphs import reachable, reaching
from ..algebra.linear.elimination import Balance
from ..algebra.matrix_exponential import MatrixExponential, Z
from ..algebra.rational_functions import RationalFunctions
from ..errors import InputError, UnsupportedError, counted
from ..expressions.building import is_zero
from ..expressions.values import Value, expression, nonnegative
from .base import Law, Phases, Pieces, X
from .reading import as_law


def probabilities(values: Iterable[Value], what: str) -> tuple[sympy.Expr, ...]:
    """The values, provided that they are non-negative and sum to 1."""
    shares = tuple(nonnegative(value, f"one of {what}") for value in values)
    total = sympy.Add(*shares)
    if not is_zero(total - 1):
        hint = "; write the last as 1 minus the others" if total.free_symbols else ""
        raise InputError(f"{what} sum to {total}, not 1{hint}")
    return shares


def as_list(items: object, what: str) -> list[Value]:
    """The items of a list, an array or a SymPy matrix. Anything else is refused, as `what`."""
    if isinstance(items, sympy.MatrixBase):
        return list(items) if 1 in items.shape else list(items.tolist())
    if isinstance(items, str) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list")
    return list(items)


class Mixture(Law):
    """One of several laws, chosen with the given probabilities.

    Parameters
    ----------
    weights : list of numbers or expressions
        The probabilities. They must sum to 1 identically, so write the last symbolic one as 1 minus the others.
    laws : list of Law or str
        One law for each weight.

    Notes
    -----
    An exponential law with rate 0 cannot be mixed with others: branch to a state without the clock instead.

    Examples
    --------
    >>> import symregen as sr
    >>> sr.Mixture(["p", "1 - p"], ["Deterministic(1)", "Exponential(1/3)"]).mean
    3 - 2*p
    """

    def __init__(self, weights: Sequence[Value], laws: Sequence[Law | str]) -> None:
        shares = probabilities(as_list(weights, "the weights of Mixture"), "the weights of Mixture")
        parts = tuple(map(as_law, as_list(laws, "the laws of Mixture")))
        if len(shares) != len(parts):
            raise InputError(f"Mixture has {counted(len(shares), 'weight')} for {counted(len(parts), 'law')}")
        self.arguments = (shares, parts)
        self.parts = [(share, law) for share, law in zip(shares, parts, strict=True) if share != 0]
        if len(self.parts) > 1 and any(law.is_exponential and law.mean == sympy.oo for _, law in self.parts):
            raise InputError("a Mixture cannot hold a law with rate 0; branch to a state without the clock instead")

    def _average(self, of: Callable[[Law], sympy.Expr]) -> sympy.Expr:
        return sympy.Add(*(share * of(law) for share, law in self.parts))

    @property
    def is_instant(self) -> bool:
        return all(law.is_instant for _, law in self.parts)

    def moment_of_order(self, k: sympy.Expr) -> sympy.Expr:
        return self._average(lambda law: law.moment_of_order(k))

    def _damped_moment_formula(self, k: int, z: sympy.Expr) -> sympy.Expr:
        return self._average(lambda law: law.damped_moment(k, z))

    def tail(self, t: Value) -> sympy.Expr:
        """The probability P(X > t), which is the weighted sum of the tails of the parts.

        Parameters
        ----------
        t : number or expression
            The time.

        Returns
        -------
        sympy.Expr
            The probability.

        Notes
        -----
        The order of the parts' symbolic ends need not be known.

        Examples
        --------
        >>> import symregen as sr
        >>> sr.Mixture([0.25, 0.75], ["Deterministic(1)", "Deterministic(3)"]).tail(2)
        3/4
        """
        return self._average(lambda law: law.tail(t))

    def atoms(self) -> list[tuple[sympy.Expr, sympy.Expr]]:
        return [(point, share * mass) for share, law in self.parts for point, mass in law.atoms()]

    def _merged(self, of: Callable[[Law], Pieces]) -> Pieces:
        pieces = {law: of(law) for _, law in self.parts}

        def order(a: sympy.Expr, b: sympy.Expr) -> int:
            for own in ([start for start, _ in own] for own in pieces.values()):
                if a in own and b in own:
                    return own.index(a) - own.index(b)
            if (a - b).is_positive is None:
                raise UnsupportedError(f"{self} needs to know which of {a} and {b} is larger; give them values")
            return 1 if (a - b).is_positive else -1

        current: dict[Law, sympy.Expr] = {}
        merged = []
        for start in sorted({start for own in pieces.values() for start, _ in own}, key=cmp_to_key(order)):
            current |= {law: formula for law, own in pieces.items() for begins, formula in own if begins == start}
            merged.append((start, self._average(current.__getitem__)))
        return merged

    def tail_pieces(self) -> Pieces:
        return self._merged(lambda law: law.tail_pieces())

    def density_pieces(self) -> Pieces:
        return self._merged(lambda law: law.density_pieces())

    def excess_pieces(self) -> Pieces:
        return self._merged(lambda law: law.excess_pieces())

    def phases(self) -> Phases | None:
        joined = Phases({}, [], [])
        for share, law in self.parts:
            phases, offset = law.phases(), len(joined.endings)
            if phases is None:
                return None
            joined.initial.update({i + offset: share * p for i, p in phases.initial.items()})
            joined.moves.extend({j + offset: rate for j, rate in row.items()} for row in phases.moves)
            joined.endings.extend(phases.endings)
        return joined


class PhaseType(Law):
    """The time until a Markov chain on finitely many phases ends.

    Parameters
    ----------
    initial : list of numbers or expressions
        The probability of starting in each phase. They must sum to 1.
    generator : list of lists, or a matrix
        The sub-generator: the rates between phases, and on the diagonal minus the whole rate of leaving each. What a
        row lacks of summing to 0 is the rate of ending from that phase.

    Notes
    -----
    A chain that can reach a phase from which it never ends is refused.

    Examples
    --------
    >>> import symregen as sr
    >>> sr.PhaseType([1, 0], [[-2, 2], [0, -4]]).mean
    3/4
    """

    def __init__(self, initial: Sequence[Value], generator: Sequence[Sequence[Value]]) -> None:
        shares = probabilities(as_list(initial, "the start of PhaseType"), "the initial probabilities of PhaseType")
        limits.require(len(shares), limits.PHASES, "the number of phases")
        rows = tuple(
            tuple(map(expression, as_list(row, "a row of PhaseType")))
            for row in as_list(generator, "the generator of PhaseType")
        )
        if {len(rows), *map(len, rows)} != {len(shares)}:
            raise InputError(f"the generator of PhaseType must be {len(shares)} by {len(shares)}, to match its start")
        self.arguments = (shares, rows)
        moves = [
            {j: nonnegative(rate, "a rate between phases") for j, rate in enumerate(row) if j != i and rate != 0}
            for i, row in enumerate(rows)
        ]
        endings = [nonnegative(sympy.cancel(-sum(row)), "minus a row sum of PhaseType") for row in rows]
        used = sorted(reachable((i for i, share in enumerate(shares) if share != 0), moves.__getitem__))
        if not reaching((i for i in used if endings[i] != 0), used, moves.__getitem__).issuperset(used):
            raise InputError("PhaseType has phases from which the time never ends")
        self._chain = Phases(
            {used.index(i): shares[i] for i in used if shares[i] != 0},
            [{used.index(j): rate for j, rate in moves[i].items()} for i in used],
            [endings[i] for i in used],
        )

    def phases(self) -> Phases:
        return self._chain

    def _damped_moment_formula(self, k: int, z: sympy.Expr) -> sympy.Expr:
        field, chain = RationalFunctions(), self._chain
        balance = Balance(
            [{j: field.convert(rate) for j, rate in row.items()} for row in chain.moves],
            [field.convert(ending + z) for ending in chain.endings],
        )
        column = [field.convert(ending) for ending in chain.endings]
        for _ in range(k + 1):
            (column,) = field.solve(balance, [column])
        total = field.sum(field.convert(share) * column[i] for i, share in chain.initial.items())
        return sympy.factorial(k) * field.to_sympy(total)

    def tail_pieces(self) -> Pieces:
        field, chain = RationalFunctions(), self._chain
        rows = {
            i: {j: field.convert(rate) for j, rate in {**row, i: -sum(row.values()) - chain.endings[i]}.items()}
            for i, row in enumerate(chain.moves)
        }
        exponential = MatrixExponential(field, rows)
        terms = [
            share * field.to_sympy(c) * X**n / sympy.factorial(n) * mode.residues(Z**j * sympy.exp(Z * X))
            for start, share in chain.initial.items()
            for entry in exponential.row(start).values()
            for mode, numerators in entry.items()
            for n, numerator in numerators.items()
            for j, c in enumerate(numerator)
        ]
        return [(sympy.S.Zero, sympy.Add(*terms))]
