"""The characteristic equation R⁺(-κ) = 1, and its least root as a formula."""

import sympy
from sympy.printing.printer import Printer

from ... import limits
from ...algebra.budget import charge_expression
from ...algebra.factoring import factorized
from ...errors import UndefinedError, UnsupportedError
from ...formulas.formula import formula_of
from ...kernel.base import Kernel
from ...kernel.durations import longest
from ...kernel.system import System
from ..regenerative.passage import Passage, arrival
from ..transient.exponential_sums import square_root
from .decay import has_root, no_limit, sojourn_equations, timed_components

_MOST_POINTS = 64


class AtLeastRoot(sympy.Function):
    """With the argument Lambda(κ, (value, left, right)): the value at the least κ > 0 with left = right."""

    is_commutative = True

    @classmethod
    def of(cls, kappa: sympy.Symbol, value: sympy.Expr, equation: sympy.Eq) -> sympy.Expr:
        return cls(sympy.Lambda(kappa, sympy.Tuple(value, *equation.args)), evaluate=False)

    @property
    def parts(self) -> tuple[sympy.Expr, ...]:
        """κ, the value, and the two sides of the equation."""
        return (*self.args[0].variables, *self.args[0].expr)

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        kappa, value, left, right = self.parts
        polynomial = (left - right).as_poly(kappa)
        if polynomial is None or not (polynomial.domain.is_ZZ or polynomial.domain.is_QQ):
            return None
        return value.subs(kappa, _least_positive(polynomial))._eval_evalf(prec)

    def _printed(self, printer: Printer) -> list[str]:
        """The parts as text, a polynomial by falling powers."""
        texts, (kappa, _, left, right) = [printer._print(part) for part in self.parts], self.parts
        if right == 0:
            powers = sympy.collect(left, kappa, evaluate=False)
            terms = sorted(powers, key=lambda power: -sympy.degree(power, kappa))
            texts[2] = " + ".join(printer._print(_term(powers[p], p)) for p in terms).replace("+ -", "- ")
        return texts

    def _sympystr(self, printer: Printer) -> str:
        kappa, value, left, right = self._printed(printer)
        return f"[{'' if value == kappa else value + ' at the '}least {kappa} > 0 with {left} = {right}]"

    def _latex(self, printer: Printer) -> str:
        kappa, value, left, right = self._printed(printer)
        root = rf"\min\left\{{{kappa} > 0 : {left} = {right}\right\}}"
        return root if value == kappa else rf"{value} \quad\text{{at}}\quad {kappa} = {root}"


def _least_positive(polynomial: sympy.Poly) -> sympy.Expr:
    return next(root for root in polynomial.real_roots() if root > 0)


def equation_of(system: System, kernel: Kernel, points: list[int]) -> sympy.Eq | None:
    """A component's equation: a polynomial = 0 where the transforms are rational, else R⁺(-κ) = 1 if it loops."""
    limits.require(len(points), _MOST_POINTS, "the number of states in the equation", "evaluate the rate instead")
    field, kappa = system.symbols, system.unused_symbol("kappa")
    solver = system.solver_in(field)
    balance, times = sojourn_equations(kernel, points, solver.discount(-kappa))
    entries = [*times, *balance.exits, *(weight for row in balance.weights for weight in row.values())]
    if all(field.to_sympy(entry).is_rational_function(kappa) for entry in entries):
        (time,) = field.solve_for(0, balance, [times])
        bottom = sympy.Poly(field.polynomial_to_sympy(time.bottom), kappa).primitive()[1]
        if not bottom.free_symbols_in_domain and bottom.domain.is_ZZ:  # keep only the factor that matters
            root = _least_positive(bottom)
            bottom = root.poly.replace(root.poly.gen, kappa) if isinstance(root, sympy.CRootOf) else bottom
        bottom = -bottom if bottom.LC().could_extract_minus_sign() else bottom
        return sympy.Eq(sympy.Add(*(_term(c, kappa**n) for (n,), c in bottom.terms())), 0, evaluate=False)
    if not has_root(kernel, points):
        return None
    outside = set(range(len(kernel.rows))).difference(points[1:])
    cycle = Passage(solver, kernel, outside, -kappa, points[0])
    arrivals = [arrival({points[0]})(row, solver.discount(-kappa)) for row in cycle.rows]
    (returns,) = field.solve_for(0, cycle.with_exits_as_complements(cycle.balance()), [arrivals])
    return sympy.Eq(formula_of(returns, field).expr, 1, evaluate=False)


def _term(coefficient: sympy.Expr, power: sympy.Expr) -> sympy.Expr:
    sign = -1 if coefficient.could_extract_minus_sign() else 1
    return sympy.Mul(sign, *sympy.Mul.make_args(sympy.factor_terms(sign * coefficient)), power)


def equations_of(system: System) -> list[sympy.Eq]:
    """One equation for each component of the up points. κ is the least of their positive roots."""
    kernel = system.stopped
    if not (components := timed_components(kernel)):
        raise UndefinedError("the system fails at once, so it has no failure rate")
    # A step that is taken once and ends by a fixed time has no say in the limit.
    lasting = [
        points for points in components if has_root(kernel, points) or longest(kernel.rows[points[0]]) == sympy.oo
    ]
    if not lasting:
        raise no_limit()
    found = [equation_of(system, kernel, points) for points in lasting]
    if any(equation is None for equation in found):
        raise UnsupportedError(
            "a general clock runs outside every loop of up states, so no equation settles the rate; evaluate it"
        )
    return list(dict.fromkeys(found))


def least_root(equation: sympy.Eq, kappa: sympy.Symbol) -> sympy.Expr:
    """In radicals up to the second degree, and as a logarithm if all cycles have the same length."""
    charge_expression(equation)
    factors = sympy.Mul.make_args(equation.lhs)
    rest = sympy.Mul(*(factor for factor in factors if not isinstance(factor, sympy.exp)))
    if equation.rhs == 1 and not rest.has(kappa):
        exponent = sympy.Add(*(factor.exp for factor in factors if isinstance(factor, sympy.exp)))
        if not (length := exponent.diff(kappa)).has(kappa):
            return -exponent.subs(kappa, 0) / length - sympy.log(rest) / length
    polynomial = sympy.Poly(equation.lhs, kappa) if equation.rhs == 0 else None
    numeric = polynomial is not None and polynomial.domain.is_ZZ
    if numeric and not (root := _least_positive(polynomial)).has(sympy.CRootOf):
        return root
    if polynomial is None or polynomial.degree() > 2:
        return AtLeastRoot.of(kappa, kappa, equation)
    if polynomial.degree() == 1:
        return factorized(-polynomial.TC() / polynomial.LC())
    a, b, c = polynomial.all_coeffs()
    if not a.is_positive:
        a, b, c = sympy.S.One, factorized(b / a), factorized(c / a)
    top = sympy.expand(-b) - sympy.Mul(*square_root(b * b - 4 * a * c))
    return sympy.Mul(*sympy.Mul.make_args(1 / (2 * a)), top, evaluate=False) if 2 * a != 1 else top
