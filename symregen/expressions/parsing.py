"""Reading expressions. Nothing is ever evaluated as Python, and every name is an ordinary parameter."""

import inspect
import re
from collections.abc import Callable, Mapping

import sympy

from .. import limits
from ..errors import InputError, listing, located, nearest
from .building import parameter, power
from .tokens import END, Token, decimal, tokenize

Starred = Callable[[int, sympy.Expr], sympy.Expr]

FUNCTIONS: dict[str, Callable[..., object]] = {
    "exp": lambda x: power(sympy.E, x) if x.is_number and x.is_positive else sympy.exp(guard_size(x, logarithms=True)),
    "log": lambda x: sympy.log(x),
    "ln": lambda x: sympy.log(x),
    "log10": lambda x: sympy.log(x, 10),
    "sqrt": lambda x: power(x, sympy.S.Half),
    "factorial": lambda x: sympy.factorial(guard_size(x)),
    "binomial": lambda n, k: sympy.binomial(guard_size(n), guard_size(k)),
    "min": lambda x, *more: sympy.Min(x, *more),
    "max": lambda x, *more: sympy.Max(x, *more),
}


def guard_size(argument: sympy.Expr, logarithms: bool = False) -> sympy.Expr:
    """Guard the arguments from which SymPy would compute a vast integer, as it does for exp(n log 2)."""
    if not logarithms or argument.has(sympy.log):
        for number in argument.atoms(sympy.Rational):
            limits.require(abs(number.p) // number.q, limits.EXPONENT, "the argument of a function")
    return argument


def parse(
    text: str,
    calls: Mapping[str, Callable[..., object]] | None = None,
    starred: Mapping[str, Starred] | None = None,
    shown: str = "",
) -> object:
    """The expression in a text, or whatever one of `calls` builds from its arguments.

    `calls` are matched in any letter case and may take lists and keywords. A name in `starred`
    may be written G*(x), G*'(x) or G*^(3)(x), and its function gets the order of derivative and x. An error
    quotes what is `shown`, if the text was rewritten from that.

    >>> parse("2λ^2 + 0.1")
    2*lambda**2 + 1/10
    """
    shown = shown or text
    with located(f"in '{shown if len(shown) <= 60 else shown[:57] + '...'}'"):
        if text.strip(" +-−").lower() in ("nan", "inf", "infinity", "∞"):
            raise InputError("it is not a finite number")
        return _Parser(text, calls or {}, starred or {}).whole()


class _Parser:
    """Recursive descent. A rule gives an expression, a list, or what one of `calls` builds, such as a law."""

    def __init__(self, text: str, calls: Mapping[str, Callable[..., object]], starred: Mapping[str, Starred]) -> None:
        self.text, self.tokens, self.starred = text, tokenize(text), starred
        self.calls = {**FUNCTIONS, **calls}
        self.position = self.depth = 0

    def peek(self, ahead: int = 0) -> Token:
        return self.tokens[min(self.position + ahead, len(self.tokens) - 1)]

    def take(self, *signs: str) -> str:
        """The next token if it is one of these signs, else nothing."""
        token = self.peek()
        if token.kind != "sign" or token.text not in signs:
            return ""
        self.position += 1
        return token.text

    def expect(self, sign: str) -> None:
        if not self.take(sign):
            raise self.unexpected(f"'{sign}'")

    def unexpected(self, wanted: str) -> InputError:
        token = self.peek()
        if token.text == "," and (comma := re.search(r"([0-9]+),([0-9]+)", self.text)):
            return InputError(
                f"the comma in {comma[0]} is ambiguous: write {comma[1]}.{comma[2]} for a decimal,"
                " and leave out thousands separators"
            )
        return InputError(f"expected {wanted}, found {'the end' if token is END else repr(token.text)}")

    def whole(self) -> object:
        value = self.sum()
        if self.peek() is not END:
            raise self.unexpected("an operator or the end")
        return value

    def sum(self) -> object:
        terms = [self.product()]
        while sign := self.take("+", "-"):
            term = _operand(self.product())
            terms.append(term if sign == "+" else -term)
        return terms[0] if len(terms) == 1 else sympy.Add(*map(_operand, terms))

    def product(self) -> object:
        factors, divided = [self.signed()], False
        while True:
            if sign := self.take("*", "/"):
                divided = sign == "/"
                factor = _operand(self.signed())
                factors.append(power(factor, sympy.S.NegativeOne) if divided else factor)
            elif self.peek().kind == "name" or self.peek().text in ("(", "√"):
                if divided:
                    raise InputError("a product without * after / is ambiguous: write a/(b*c) or (a/b)*c")
                factors.append(self.signed())
            else:
                break
        if len(factors) == 1:
            return factors[0]
        return _multiply(list(map(_operand, factors)))

    def signed(self) -> object:
        self.depth += 1
        limits.require(self.depth, limits.NESTING, "the nesting of an expression")
        if sign := self.take("+", "-", "√"):
            value = _operand(self.signed())
            value = power(value, sympy.S.Half) if sign == "√" else -value if sign == "-" else value
        else:
            value = self.primary()
            if self.take("^"):
                value = power(_operand(value), _operand(self.signed()))
        self.depth -= 1
        return value

    def primary(self) -> object:
        if self.take("("):
            value = self.sum()
            self.expect(")")
            return value
        if self.take("["):
            items, keywords = self.arguments("]")
            if keywords:
                raise InputError("a list cannot hold name=value")
            return items
        token = self.peek()
        if token.kind not in ("number", "name"):
            raise self.unexpected("a number, a name or '('")
        self.position += 1
        if token.kind == "number":
            return decimal(token.text)
        if token.text in self.starred and self.take("*"):
            return self.transform(self.starred[token.text])
        return self.call(token.text) if self.take("(") else parameter(token.text)

    def transform(self, build: Starred) -> sympy.Expr:
        order = 0
        while self.take("'"):
            order += 1
        if self.take("^"):
            written = _operand(self.primary())
            if not (written.is_Integer and 0 <= written <= limits.EXPONENT):
                raise InputError("the order of a derivative must be a whole number")
            order += int(written)
        self.expect("(")
        argument = _operand(self.sum())
        self.expect(")")
        return build(order, argument)

    def call(self, name: str) -> object:
        known = next((known for known in self.calls if known.lower() == name.lower()), None)
        if known is None:
            laws = self.calls.keys() - FUNCTIONS.keys() if "Exponential" in self.calls else set()
            near = nearest(name, self.calls)
            choices = f"the {'laws' if laws else 'functions'} are {listing(sorted(laws or FUNCTIONS), 20)}"
            hint = f"did you mean '{near}'?" if near else choices if len(name) > 7 or laws else ""
            remedy = "" if near else f"for a product, write {name}*(...)" + "; " * bool(hint)
            raise InputError(f"unknown function{' or law' * bool(laws)} '{name}'; {remedy}{hint}")
        items, keywords = self.arguments(")")
        if known in FUNCTIONS:
            limits.require(len(items), limits.ARGUMENTS, f"the number of arguments of {known}")
        try:
            return self.calls[known](*(map(_operand, items) if known in FUNCTIONS else items), **keywords)
        except (TypeError, ValueError):
            comma = "; decimals take a point, not a comma" if re.search("[0-9],[0-9]", self.text) else ""
            raise InputError(f"write it as {_usage(known, self.calls[known])}{comma}") from None

    def arguments(self, closing: str) -> tuple[list[object], dict[str, object]]:
        items, keywords = [], {}
        while not self.take(closing):
            if self.peek().kind == "name" and self.peek(1).text == "=":
                key = self.peek().text.lower()
                if key in keywords:
                    raise InputError(f"{key} is given twice")
                self.position += 2
                keywords[key] = self.sum()
            else:
                items.append(self.sum())
            if self.peek().text != closing and not self.take(","):
                raise self.unexpected(f"',' or '{closing}'")
        return items, keywords


def _usage(name: str, function: Callable[..., object]) -> str:
    arguments = inspect.signature(function).parameters.values()
    others = [f"{argument.name}=" for argument in arguments if argument.kind is argument.KEYWORD_ONLY]
    in_order = [argument.name for argument in arguments if argument.kind is not argument.KEYWORD_ONLY]
    return f"{name}({', '.join(in_order)})" + (f", or with {' or '.join(others)}" if others else "")


def _operand(value: object) -> sympy.Expr:
    if not isinstance(value, sympy.Expr):
        raise InputError(f"{value} cannot be used in arithmetic")
    return value


def _multiply(factors: list[sympy.Expr]) -> sympy.Expr:
    numbers = [factor.as_coeff_Mul()[0] for factor in factors]
    bits = sum(number.p.bit_length() + number.q.bit_length() for number in numbers if number.is_Rational)
    limits.require(bits * 3 // 10, 2 * limits.NUMBER_DIGITS, "the number of digits in a product")
    if len(factors) == 2 and factors[0].is_Rational and factors[1].is_Symbol and factors[0] not in (0, 1):
        return sympy.Mul(*factors, evaluate=False)  # as SymPy would leave it, after long thought
    return sympy.Mul(*factors)
