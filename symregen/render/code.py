"""A closed form or a derivation as a function in Python, Mathematica or MATLAB."""

import keyword
import re
from collections.abc import Iterator, Mapping

import sympy
from sympy.printing.codeprinter import CodePrinter

from ..analysis.result import Result
from ..derivations.derivation import Derivation
from ..errors import UnsupportedError, unknown, warn
from ..expressions.abbreviation import Definitions
from ..expressions.building import Power
from ..expressions.display import Text
from ..expressions.notation import to_text
from ..laws.general import LawFunction, general_transforms
from ..studies.differences import require_result
from .code_printers import PRINTERS

_CANCELS = "this formula subtracts, and doubles lose digits where the terms are close, as when failure is rare"
_INTEGRATES = "its quadrature is not checked, and can miss a narrow peak or a kink"
_USED_WORDS = """
    mpmath numpy scipy end function case otherwise switch catch elseif exp log sqrt gamma pi erf erfc min max abs floor
    factorial sum real roots arrayfun sin cos sinh cosh gammainc float inf Inf NaN where other size zeros true
    math prod nchoosek
"""
_RESERVED_WORDS = {*keyword.kwlist, *_USED_WORDS.split()}


def to_code(result: Result | Derivation, language: str = "mpmath") -> str:
    """Write a result's closed form, or its steps, as a function in another language.

    Parameters
    ----------
    result : Result or Derivation
        The measure, such as ``analyze(model).q``, or its ``steps()``. Each step becomes an assignment, and the steps
        of several measures return them all, in order.
    language : {"mpmath", "python", "numpy", "mathematica", "matlab"}
        "python" means "mpmath".

    Returns
    -------
    str
        The source. The function takes the parameters in alphabetical order, and then, for each unspecified law G,
        a function ``G_star(s, k)`` that gives the kth derivative of its transform.

    Notes
    -----
    The code does not vouch for its digits as `evaluate` does. For NumPy and MATLAB, a formula that can cancel gives a
    `SymregenWarning`, which is repeated in the code; so does an integral, except for Mathematica. A formula with no
    form in the language, such as a Weibull transform or the root of a transcendental equation, is refused.

    Examples
    --------
    >>> from symregen import Standby, analyze
    >>> print(to_code(analyze(Standby(spares=1, rate="a", repair="Exponential(b)")).q, "mathematica"))
    q[a_, b_] := a/(a + b)
    <BLANKLINE>
    """
    language = "mpmath" if language == "python" else language
    title, definitions, results = _contents(result)
    if language not in PRINTERS:
        raise unknown("language", language, PRINTERS)
    defined = [symbol for symbol, _ in definitions]
    exprs = sympy.Tuple(*(value for _, value in definitions), *results)
    exprs = exprs.replace(Power, lambda base, power: sympy.Pow(base, power, evaluate=False))
    if any(isinstance(node, LawFunction) for node in exprs.atoms(sympy.Function) - general_transforms(exprs)):
        raise UnsupportedError(f"{title} needs a tail or a transform that has no closed form; use evaluate")
    note = "; ".join(_cautions(exprs, len(defined), language))
    numbers = sorted(symbol.name for symbol in exprs.free_symbols.difference(defined))
    functions = [f"{law}_star" for law in sorted({node.args[0].name for node in general_transforms(exprs)})]
    names: dict[str, str] = {}
    for name in [*numbers, *functions, *(symbol.name for symbol in defined)]:
        names[name] = _identifier(name, language, names)
    arguments, local = [names[name] for name in numbers + functions], [names[symbol.name] for symbol in defined]
    exprs = _renamed(exprs, names, language)
    printer = PRINTERS[language]({"user_functions": {names[f]: names[f] for f in functions}, "strict": True})
    bodies = [_printed(printer, expr, title, language) for expr in exprs]
    if note:
        warn(f"{title}: {note}; check it against evaluate")
    function = names["the function"] = _identifier(title, language, names)
    if language == "matlab":
        return Text(_matlab_function(printer, function, arguments, local, exprs, note, names))
    lines = [f"{name} = {body}" for name, body in zip(local, bodies, strict=False)]
    value = ", ".join(bodies[len(local) :])
    if language == "mathematica":
        value = f"{{{value}}}" if results[1:] else value
        value = f"Module[{{{', '.join(local)}}},\n  " + ";\n  ".join([*lines, value]) + "]" if local else value
        return Text(f"{function}[{', '.join(f'{name}_' for name in arguments)}] := {value}\n")
    body = [*lines, f"return {value}"]
    return Text(_python_function(printer, language, function, arguments, len(numbers), note, body))


def _contents(result: Result | Derivation) -> tuple[str, Definitions, list[sympy.Expr]]:
    """A name, the definitions, and what is returned."""
    if isinstance(result, Derivation):
        return ", ".join(m.name for m in result.measures), result.definitions, [m.expr for m in result.measures]
    require_result(result)
    return result.name, [], [result.expr]


def _renamed(exprs: sympy.Tuple, names: dict[str, str], language: str) -> sympy.Tuple:
    """In the language's names, to which those of bound variables are added."""
    free = exprs.free_symbols
    renamed = {symbol: sympy.Symbol(names[symbol.name]) for symbol in free}
    for symbol in sorted(exprs.atoms(sympy.Symbol) - free, key=str):
        names[f"bound {symbol}"] = _identifier(symbol.name, language, names)
        renamed[symbol] = sympy.Symbol(names[f"bound {symbol}"])
    return exprs.xreplace(renamed).replace(
        lambda node: isinstance(node, LawFunction),
        lambda node: sympy.Function(names[f"{node.args[0].name}_star"])(node.argument, node.order),
    )


def _printed(printer: CodePrinter, expr: sympy.Expr, title: str, language: str) -> str:
    try:
        return str(printer.doprint(expr))
    except NotImplementedError:
        raise UnsupportedError(f"{title}: {to_text(expr)[:200]} has no form in {language}") from None


def _cautions(exprs: sympy.Tuple, definitions: int, language: str) -> Iterator[str]:
    if language in ("numpy", "matlab") and _can_cancel(exprs, definitions):
        yield _CANCELS
    if language != "mathematica" and exprs.has(sympy.Integral):
        yield _INTEGRATES


def _matlab_function(
    printer: CodePrinter,
    name: str,
    arguments: list[str],
    local: list[str],
    exprs: sympy.Tuple,
    note: str,
    names: dict[str, str],
) -> str:
    """The first expressions define the local names, and the others are returned."""
    values = []
    for n in range(len(exprs) - len(local)):
        values.append(names.setdefault(f"value {n}", _identifier(f"value{n + 1 if n else ''}", "matlab", names)))
    body = f"  % Warning: {note}.\n" if note else ""
    for target, expr in zip(local + values, exprs, strict=True):
        is_cases = isinstance(expr, sympy.Piecewise)
        body += _matlab_cases(printer, expr, target) if is_cases else f"  {target} = {printer.doprint(expr)};\n"
    returned = f"[{', '.join(values)}]" if values[1:] else values[0]
    return f"function {returned} = {name}({', '.join(arguments)})\n{body}end\n"


def _matlab_cases(printer: CodePrinter, expr: sympy.Piecewise, value: str) -> str:
    """MATLAB that chooses by masks. SymPy multiplies the cases by 0 or 1, so one infinite case would spoil all."""
    lines = [f"{value} = NaN(size({' + '.join(sorted(map(str, expr.free_symbols)))}));"]
    for case, condition in reversed(expr.args):
        lines += [f"where = ({printer.doprint(condition)}) & true(size({value}));"]
        lines += [f"other = ({printer.doprint(case)}) + zeros(size({value}));", f"{value}(where) = other(where);"]
    return "".join(f"  {line}\n" for line in lines)


def _python_function(
    printer: CodePrinter, language: str, name: str, arguments: list[str], numbers: int, note: str, body: list[str]
) -> str:
    """The first of the arguments are numbers, and the rest functions."""
    lines = [f"import {module}" for module in sorted({language, *printer.module_imports})]
    lines += ["", "", f"def {name}({', '.join(arguments)}):", *[f"    # Warning: {note}."] * bool(note)]
    conversion = "mpmath.mpmathify({})" if language == "mpmath" else "numpy.asarray({}, dtype=float)"
    lines += [f"    {number} = {conversion.format(number)}" for number in arguments[:numbers]]
    return "\n".join([*lines, *(f"    {line}" for line in body), ""])


def _identifier(name: str, language: str, used: Mapping[str, str]) -> str:
    """A legal name that means nothing else in the language."""
    word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    if language == "mathematica":  # where _ makes a pattern, and capitals are the system's
        word = word.replace("_", "")
        word = word if word[:1].islower() else "p" + word
    word = word if word[:1].isalpha() else "p" + word
    while word in used.values() or (word in _RESERVED_WORDS and language != "mathematica"):
        word += "x" if language == "mathematica" else "_"
    return word


def _can_cancel(exprs: sympy.Tuple, definitions: int) -> bool:
    """Whether some sum has terms not known to share a sign. The kth derivative of a transform has that of (-1)^k."""
    signs = {node: (-1) ** node.order * sympy.Dummy(positive=True) for node in general_transforms(exprs)}
    signed = exprs.xreplace(signs)
    if exprs.has(sympy.RootSum) or any(value.is_negative for value in signed[:definitions]):
        return True
    return any(
        not (all(term.is_nonnegative for term in node.args) or all(term.is_nonpositive for term in node.args))
        for node in signed.atoms(sympy.Add)
    )
