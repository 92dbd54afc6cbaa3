"""The unspecified law, and the symbols through which it appears in results."""

from collections.abc import Iterable

import sympy
from sympy.core.symbol import Str
from sympy.printing.printer import Printer

from ..errors import InputError
from ..expressions.building import parameter
from ..expressions.notation import latex_name
from ..expressions.parsing import Starred
from ..expressions.values import expression
from .base import Assignments, Law, Pieces, X


class LawFunction(sympy.Function):
    """A function that belongs to a law, printed in the notation of reliability papers."""

    is_commutative = True

    def _eval_evalf(self, prec: int) -> sympy.Expr | None:
        return None

    # SymPy's own rules would take the law's name for an expression.
    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr | None:
        return None if self.has(symbol) else sympy.S.Zero

    def _eval_as_leading_term(self, x: sympy.Symbol, logx: sympy.Expr | None = None, cdir: int = 0) -> sympy.Expr:
        return self._eval_nseries(x, 1, logx, cdir).removeO().as_leading_term(x) if self.has(x) else self

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: sympy.Expr | None, cdir: int = 0) -> sympy.Expr:
        if self.has(x):
            raise sympy.PoleError(f"{self} has no known series in {x}")
        return self

    def _latex(self, printer: Printer, exp: str | None = None) -> str:
        argument = getattr(printer, "small", printer._print)(self._shown_argument)
        fence = (r"\left(", r"\right)") if r"\sqrt" in argument or r"\frac" in argument else "()"
        return self._latex_head(printer) + fence[0] + argument + fence[1] + (f"^{{{exp}}}" if exp else "")

    @property
    def argument(self) -> sympy.Expr:
        return self.args[-1]

    @property
    def _shown_argument(self) -> sympy.Expr:
        """(n - 1)λ for nλ - λ."""
        terms = sympy.Add.make_args(self.argument)
        shared = set.intersection(*(set(sympy.Mul.make_args(term)) for term in terms)) & self.argument.free_symbols
        return sympy.factor_terms(self.argument) if shared and terms[1:] else self.argument

    def _latex_head(self, printer: Printer) -> str:
        raise NotImplementedError

    def _latex_law(self, printer: Printer) -> str:
        return str(getattr(printer, "name", latex_name)(self.args[0].name))


class Transform(LawFunction):
    """Transform(name, k, s): the kth derivative at s of the Laplace-Stieltjes transform of a law."""

    @classmethod
    def eval(cls, *args: sympy.Basic) -> sympy.Expr | None:
        name, order, argument = args
        return (-1) ** order * General(name.name).moment(order) if argument == 0 else None

    @property
    def order(self) -> int:
        return int(self.args[-2])

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return self.func(*self.args[:-2], self.order + 1, self.argument) * self.argument.diff(symbol)

    def _eval_nseries(self, x: sympy.Symbol, n: int, logx: sympy.Expr | None, cdir: int = 0) -> sympy.Expr:
        centre = self.argument.subs(x, 0)
        if not (self.argument.has(x) and self.argument.is_polynomial(x)) or any(a.has(x) for a in self.args[:-1]):
            return super()._eval_nseries(x, n, logx, cdir)
        step, count = self.argument - centre, max(int(sympy.ceiling(n)), 1)
        terms = (
            self.func(*self.args[:-2], self.order + k, centre) * step**k / sympy.factorial(k) for k in range(count)
        )
        return sympy.Add(*terms).expand() + sympy.Order(x**count, x)

    def _text_law(self, printer: Printer) -> str:
        return str(self.args[0].name)

    def _sympystr(self, printer: Printer) -> str:
        mark = "'" * self.order if self.order < 4 else f"^({self.order})"
        return f"{self._text_law(printer)}*{mark}({printer._print(self._shown_argument)})"

    def _latex_head(self, printer: Printer) -> str:
        law = self._latex_law(printer)
        mark = r"\prime" * self.order if self.order < 4 else f"({self.order})"
        return (f"{{{law}}}" if "^" in law else law) + f"^{{*{mark}}}"


def convolution(first: Str, second: Str) -> Str:
    """The name of the law of a sum of independent times."""
    return Str("*".join(sorted(summands(first) + summands(second))))


def summands(name: Str) -> list[str]:
    return str(name.name).split("*")


class _OfTime(LawFunction):
    """(name, x): a function of time that belongs to an unspecified law, or to a convolution of them."""

    mark = ""

    def _sympystr(self, printer: Printer) -> str:
        name = self.args[0].name
        return f"{f'[{name}]' if '*' in name else name}{self.mark}({printer._print(self.argument)})"

    def _latex_law(self, printer: Printer) -> str:
        return r" \ast ".join(map(getattr(printer, "name", latex_name), summands(self.args[0])))

    def _latex_head(self, printer: Printer) -> str:
        return f"({self._latex_law(printer)})" if summands(self.args[0])[1:] else self._latex_law(printer)


class Tail(_OfTime):
    """The probability that the time exceeds x."""

    mark = "bar"

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return -Slope(*self.args) * self.argument.diff(symbol)

    def _latex_head(self, printer: Printer) -> str:
        return rf"\overline{{{self._latex_law(printer)}}}"


class Distribution(_OfTime):
    """The probability that the time is at most x."""

    def _eval_derivative(self, symbol: sympy.Symbol) -> sympy.Expr:
        return Slope(*self.args) * self.argument.diff(symbol)


class Slope(_OfTime):
    """The derivative of the distribution function, so that G'(x) dx is dG(x)."""

    mark = "'"

    def _latex_head(self, printer: Printer) -> str:
        return f"{{{super()._latex_head(printer)}}}'"


class General(Law):
    """An unspecified law. Results show its transform as G*(s), its kth moment as G_k and its tail as Gbar(x).

    Parameters
    ----------
    name : str, default "G"
        The name by which it appears in results, and under which `subs` or `evaluate` takes a law for it.

    Notes
    -----
    It is taken to have every moment that a result shows. No parameter of the same model may be named G, G_1, G_2 and so
    on. A number needs a law in its place.

    Examples
    --------
    >>> import symregen as sr
    >>> law = sr.General("G")
    >>> law.transform("s").diff(), law.mean
    (G*'(s), G_1)
    """

    def __init__(self, name: str = "G") -> None:
        symbol = expression(name)
        if not symbol.is_Symbol:
            raise InputError(f"General takes a name, such as General(G), not '{name}'")
        self.name: str = symbol.name
        self.arguments = (symbol,)

    def moment_of_order(self, k: sympy.Expr) -> sympy.Expr:
        return parameter(f"{self.name}_{k}")

    def _damped_moment_formula(self, k: int, z: sympy.Expr) -> sympy.Expr:
        return (-1) ** k * Transform(Str(self.name), k, z)

    def tail_pieces(self) -> Pieces:
        return [(sympy.S.Zero, Tail(Str(self.name), X))]

    def density_pieces(self) -> Pieces:
        return [(sympy.S.Zero, Slope(Str(self.name), X))]

    def parameter_names(self) -> set[str]:
        return set()

    def unspecified_names(self) -> set[str]:
        return {self.name}

    def with_values(self, values: Assignments) -> Law:
        return values.get(self.name, self)


def starred(law: Law) -> Starred:
    """What G*(s) and its derivatives mean when G is this law."""
    return lambda order, argument: (-1) ** order * law.damped_moment(order, argument)


def starred_by_name(laws: Iterable[str]) -> dict[str, Starred]:
    """For the parser: what G*(s) means for each of these unspecified laws."""
    return {law: starred(General(law)) for law in laws}


def general_transforms(expr: sympy.Expr) -> set[Transform]:
    """The transforms of unspecified laws in an expression."""
    return {node for node in expr.atoms(Transform) if type(node) is Transform}


def moment_order(name: str, law: str) -> int | None:
    """k, if the name is that of the law's kth moment."""
    stem, _, index = name.rpartition("_")
    return int(index) if stem == law and index.isascii() and index.isdigit() else None


def specify(expr: sympy.Expr, laws: dict[str, Law]) -> sympy.Expr:
    """An expression with the transforms and moments of the named laws replaced by those of the given ones."""
    changes = {
        node: starred(laws[node.args[0].name])(node.order, node.argument)
        for node in general_transforms(expr)
        if node.args[0].name in laws
    }
    for symbol in expr.free_symbols:
        for name, law in laws.items():
            if (order := moment_order(symbol.name, name)) is not None:
                changes[symbol] = law.moment(order)
    return expr.xreplace(changes)
