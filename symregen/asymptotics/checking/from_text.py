"""Reading a formula in the plain text that results are written in, which has more in it than a model's expressions."""

import re
from collections.abc import Callable, Collection, Sequence
from functools import reduce

import sympy
from sympy.core.symbol import Str

from ... import limits
from ...engines.failure_rate.characteristic import AtLeastRoot
from ...errors import InputError
from ...expressions.building import parameter
from ...expressions.latex_equations import without_remainder
from ...expressions.parsing import guard_size, parse
from ...expressions.tokens import spell_greek
from ...laws.general import Distribution, General, Slope, Tail, convolution, starred, starred_by_name
from ...laws.reading import as_law
from ...laws.renewal.curves import CumulativeHazard
from ...laws.renewal.inverses import RenewalFunction
from ...laws.renewal.law_terms import term_of
from ...numerics.sums import FiniteProduct, FiniteSum, index_symbol
from .infinite_sums import infinite_sum

_HEAD = re.compile(r"[^\W\d]\w*$")
_OF_LAW = re.compile(r"(\[[\w*]+\]|[^\W\d]\w*?)(bar|'|)\(")
_COUNTING = re.compile(r"\b([MmHh])(?:_(\w+)|\[([^\[\]]+)\])?('*)\(")
_LEAST = re.compile(r"\[(?:([^\[\]]*) at the )?least (\w+) > 0 with")
_ROOTS = re.compile(r"\[sum over the roots (\w+) of")
_KINDS = {"": Distribution, "bar": Tail, "'": Slope}
_CONDITIONS = (("|", "Or"), ("&", "And"), (">=", "Ge"), ("<=", "Le"), (">", "Gt"), ("<", "Lt"))
_WITH_LISTS = ("Integral", "Piecewise", "Sum", "Product")
_SPECIAL = (
    *("gamma", "uppergamma", "lowergamma", "expint", "erf", "erfc"),
    *("sin", "cos", "sinh", "cosh", "atan", "Abs", "floor", "ceiling"),
)


def from_text(text: str, names: Collection[str], laws: Collection[str]) -> sympy.Expr:
    """The last side of an equation. `pi`, `e` and `inf` are constants unless they are among the `names`.

    >>> from_text("q = 2n! [1 - Gbar(pi)] + ...", ["n"], ["G"])
    2*(1 - Gbar(pi))*factorial(n)
    """
    limits.require(len(text), limits.EXPRESSION_LENGTH, "the length of an expression")
    reader = _Reader(names, laws)
    plain = reader.rewritten(without_remainder(text, names))
    if plain.strip() in ("inf", "-inf"):
        return -sympy.oo if "-" in plain else sympy.oo
    expr = parse(plain, reader.calls(), reader.starred)
    if not isinstance(expr, sympy.Expr):
        raise InputError(f"expected a formula, not {expr}")
    constants = {"pi": sympy.pi, "e": sympy.E, "inf": sympy.oo, "nan": sympy.nan, "undefined": sympy.nan}
    return expr.xreplace({parameter(name): value for name, value in constants.items() if name not in names})


class _Reader:
    """Rewrites what the parser lacks as calls, and says what those calls build."""

    def __init__(self, names: Collection[str], laws: Collection[str]) -> None:
        self.names, self.laws = names, laws
        self.starred = starred_by_name(laws)
        self.counting: dict[str, Callable[..., sympy.Basic]] = {}

    def of_counting(self, found: re.Match[str]) -> str:
        """M(, h( or M[law]( as the start of a call, unless the model has a use of its own for the name."""
        letter, name, given, primes = found.groups()
        if not given and (found[0].rstrip("'(") in (*self.names, *self.laws) or (name or "F") not in self.laws):
            return found[0]
        kind, order = RenewalFunction if letter in "Mm" else CumulativeHazard, letter.islower() + len(primes)
        law, key = term_of(as_law(given) if given else General(name or "F")), f"counting__{len(self.counting)}"
        self.counting[key] = lambda time: kind(law, order, _expression(time))
        return f" {key}("

    def of_law(self, found: re.Match[str]) -> str:
        """Gbar(, G( or G'( as the start of a call, if G is a law."""
        laws = found[1].strip("[]").split("*")
        return f" {_KINDS[found[2]].__name__}({','.join(laws)}," if all(law in self.laws for law in laws) else found[0]

    def rewritten(self, text: str) -> str:
        """The last side of the equation, with only the calls and operators that the parser knows."""
        groups: list[tuple[str, list[str]]] = [("", [""])]  # for each open bracket, its function and its items
        text = _ROOTS.sub(r"root_sum(\1,", text)
        text = _LEAST.sub(lambda found: f"least_root({found[2]},{found[1] or found[2]},", text)
        text = _OF_LAW.sub(self.of_law, _COUNTING.sub(self.of_counting, text))
        for i, sign in enumerate(text):
            head, items = groups[-1]
            if sign in "([":
                name = _HEAD.search(items[-1][-100:].rstrip()) if sign == "(" else None
                items[-1] = items[-1].rstrip()[: -len(name[0])] if name else items[-1]
                groups.append((name[0] if name else "", [""]))
            elif sign in ")]" and len(groups) > 1:
                groups.pop()
                is_transform = text[i + 1 : i + 2] == "*"
                groups[-1][1][-1] += self.group(head, items, groups[-1][0], is_transform)
            elif (sign == "," and len(groups) > 1) or (sign, head) in (("=", "least_root"), (":", "root_sum")):
                items.append("")
            elif sign in "=~≈" and len(groups) == 1 and not items[-1].endswith(("<", ">", "!")):
                items[-1] = ""
            else:
                items[-1] = _factorial(items[-1]) if sign == "!" else items[-1] + sign
        if len(groups) > 1:
            raise InputError("in the formula, a bracket is not closed")
        return groups[0][1][0]

    def group(self, head: str, items: list[str], within: str, is_transform: bool) -> str:
        """The text for a bracket that has just closed. `head` is its function, and `within` the enclosing one."""
        body, name = ",".join(map(_condition, items)), spell_greek(head)
        if name in ("Weibull", "LogNormal") and is_transform:
            key = f"{name}__{len(self.starred)}"
            self.starred[key] = starred(as_law(f"{name}({body})"))
            return f" {key}"
        if name in ("O", "o") and name not in self.names:
            raise InputError(f"{name}(...) may only close the formula; the check gives the leading term of the error")
        if name in self.names and name in self.calls().keys() | {"Gamma"}:
            raise InputError(
                f"in the formula, {name}(...) is ambiguous: write {name}*(...) for a product,"
                f" or {name.upper()}(...) for the function"
            )
        return f"[{body}]" if not head and len(items) > 1 and within in _WITH_LISTS else f"{head}({body})"

    def calls(self) -> dict[str, Callable[..., sympy.Basic]]:
        def special(name: str) -> Callable[..., sympy.Basic]:
            return lambda *arguments: getattr(sympy, name)(*(guard_size(_expression(a)) for a in arguments))

        def function(kind: type) -> Callable[..., sympy.Basic]:
            return lambda *a: kind(
                reduce(convolution, (Str(_variable(law).name) for law in a[:-1])), _expression(a[-1])
            )

        return {
            **{name: special(name) for name in _SPECIAL},
            **{name: getattr(sympy, name) for _, name in _CONDITIONS},
            **{kind.__name__: function(kind) for kind in _KINDS.values()},
            **self.counting,
            "Integral": self.integral,
            "Piecewise": _piecewise,
            "Eq": lambda left, right: sympy.Eq(_expression(left), _expression(right)),
            "Sum": lambda term, *ranges: _over(FiniteSum, term, ranges),
            "Product": lambda term, *ranges: _over(FiniteProduct, term, ranges),
            "root_sum": _root_sum,
            "least_root": lambda x, value, *sides: AtLeastRoot.of(
                _variable(x), value, sympy.Eq(*sides, evaluate=False)
            ),
        }

    def integral(self, body: sympy.Basic, *ranges: Sequence[sympy.Basic]) -> sympy.Expr:
        for variable, low, high in ranges:
            bound = sympy.Dummy(variable.name, positive=True) if _variable(variable).name in self.names else variable
            high = sympy.oo if high == parameter("inf") else _expression(high)
            body = sympy.Integral(_expression(body).xreplace({variable: bound}), (bound, _expression(low), high))
        return _expression(body)


def _factorial(before: str) -> str:
    """The text with its last number, name, bracket or call made the argument of a factorial."""
    start, depth = len(before), 0
    while start and (depth or (start == len(before) and before[-1] == ")")):
        start -= 1
        depth += (before[start] == ")") - (before[start] == "(")
    word = re.search(r"[^\W\d]\w*$" + r"|[0-9.]+$" * (start == len(before)), before[:start])
    start = word.start() if word else start
    if start == len(before) or before[start:].startswith("factorial("):
        raise InputError("in the formula, '!' must follow a number, a name or a bracket")
    return f"{before[:start]} factorial({before[start:]})"


def _condition(text: str) -> str:
    for sign, name in _CONDITIONS:
        if sign in text:
            return f"{name}({','.join(map(_condition, text.split(sign)))})"
    return text


def _expression(value: object) -> sympy.Expr:
    if not isinstance(value, sympy.Expr):
        raise TypeError
    return value


def _variable(value: object) -> sympy.Symbol:
    if not isinstance(value, sympy.Symbol):
        raise TypeError
    return value


def _piecewise(*cases: Sequence[sympy.Basic]) -> sympy.Expr:
    *others, (last, otherwise) = cases
    if otherwise != parameter("True"):
        raise InputError("the last of the cases must be 'otherwise', or True")
    if any(isinstance(condition, sympy.Expr) for _, condition in others):
        raise InputError("the condition of a case must be an inequality")
    return sympy.Piecewise(*map(tuple, others), (last, True))


def _over(kind: type[sympy.Expr], term: sympy.Basic, ranges: Sequence[Sequence[sympy.Basic]]) -> sympy.Expr:
    if not ranges:
        raise TypeError
    for variable, low, high in ranges:
        if kind is FiniteSum and high == parameter("inf") and _expression(low).is_Integer and not low.is_negative:
            term = infinite_sum(_expression(term), _variable(variable), low)
            continue
        if _expression(low).is_negative or _expression(high).has(parameter("inf")):
            raise InputError("in the formula, a sum must start from 0 or later, and a product must be finite too")
        k = index_symbol(_variable(variable).name)
        term = kind(_expression(term).xreplace({variable: k}), (k, low, high))
    return term


def _root_sum(variable: sympy.Basic, polynomial: sympy.Basic, body: sympy.Basic) -> sympy.Expr:
    variable, body = _variable(variable), _expression(body)
    if not (_expression(polynomial).has(variable) and polynomial.is_polynomial(variable)):
        raise TypeError
    z = sympy.Symbol(variable.name)  # a root need not be positive, as parameters are
    summand = sympy.Lambda(z, body.xreplace({variable: z}))
    return sympy.RootSum(polynomial.xreplace({variable: z}), summand, z, auto=False)
