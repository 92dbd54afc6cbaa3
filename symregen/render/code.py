"""A closed form as a function in Python, Mathematica or MATLAB."""

import keyword
import re
import warnings
from collections.abc import Mapping
from typing import Any

import sympy
from sympy.printing.mathematica import MCodePrinter
from sympy.printing.numpy import SciPyPrinter
from sympy.printing.octave import OctaveCodePrinter
from sympy.printing.pycode import MpmathPrinter

from ..algebra.expressions import Power
from ..algebra.notation import to_text
from ..analysis.result import Result
from ..errors import InputError, SymregenWarning, UnsupportedError, unknown
from ..laws.general import LawFunction, general_transforms

_CANCELS = "this formula subtracts, and doubles lose digits where the terms are close, as when failure is rare"
_TAKEN = {*keyword.kwlist, "mpmath", "numpy", "scipy", "end", "function", "case", "otherwise", "switch", "catch"}
_TAKEN |= {"elseif", "exp", "log", "sqrt", "gamma", "pi", "erf", "erfc", "min", "max", "abs", "floor", "factorial"}


class _NumPy(SciPyPrinter):
    def _print_Integer(self, expr: sympy.Integer) -> str:
        return str(expr) if abs(expr) < 2**53 else f"{expr}.0"  # NumPy cannot hold longer integers


_PRINTERS = {"mpmath": MpmathPrinter, "numpy": _NumPy, "mathematica": MCodePrinter, "matlab": OctaveCodePrinter}


def to_code(result: Result, language: str = "mpmath") -> str:
    """The source of a function that computes a result, with its parameters in alphabetical order.

    `language` is "mpmath" (or "python"), "numpy", "mathematica" or "matlab". An unspecified law G
    becomes the argument `G_star(s, k)`, the kth derivative of its transform. For NumPy and MATLAB
    a formula that can cancel gives a `SymregenWarning`, which is repeated in the code.

    >>> from symregen import Standby, analyze
    >>> print(to_code(analyze(Standby(spares=1, rate="a", repair="Exponential(b)")).q, "mathematica"))
    q[a_, b_] := a/(a + b)
    <BLANKLINE>
    """
    if not isinstance(result, Result):
        raise InputError(f"expected a result, such as analyze(model).q, not {result!r}")
    language = "mpmath" if language == "python" else language
    if language not in _PRINTERS:
        raise unknown("language", language, _PRINTERS)
    expr = result.expr.replace(Power, lambda base, power: sympy.Pow(base, power, evaluate=False))
    laws = {node.args[0].name for node in general_transforms(expr)}
    if any(isinstance(node, LawFunction) for node in expr.atoms(sympy.Function) - general_transforms(expr)):
        raise UnsupportedError(f"{result.name} needs a tail or a transform that has no closed form; use evaluate")
    note = _CANCELS if language in ("numpy", "matlab") and _can_cancel(expr) else ""
    numbers, functions = sorted(symbol.name for symbol in expr.free_symbols), [f"{law}_star" for law in sorted(laws)]
    names: dict[str, str] = {}
    for name in [*numbers, *functions]:
        names[name] = _identifier(name, language, names)
    expr = expr.xreplace({symbol: sympy.Symbol(names[symbol.name]) for symbol in expr.free_symbols})
    expr = expr.replace(
        lambda node: isinstance(node, LawFunction),
        lambda node: sympy.Function(names[f"{node.args[0].name}_star"])(node.argument, node.order),
    )
    printer = _PRINTERS[language]({"user_functions": {names[f]: names[f] for f in functions}, "strict": True})
    try:
        body = printer.doprint(expr)
    except NotImplementedError:
        raise UnsupportedError(f"{result.name} = {to_text(result.expr)[:200]} has no form in {language}") from None
    if note:
        warnings.warn(f"{result.name}: {note}; check it against evaluate", SymregenWarning, stacklevel=2)
    function, arguments = _identifier(result.name, language, names), list(names.values())
    if language == "mathematica":
        return f"{function}[{', '.join(f'{name}_' for name in arguments)}] := {body}\n"
    if language == "matlab":
        value = _identifier("value", language, {**names, "": function})
        comment = f"  % Warning: {note}.\n" if note else ""
        return f"function {value} = {function}({', '.join(arguments)})\n{comment}  {value} = {body};\nend\n"
    return _python(printer, language, function, arguments, [names[name] for name in numbers], note, body)


def _python(
    printer: Any, language: str, name: str, arguments: list[str], numbers: list[str], note: str, body: str
) -> str:
    lines = [f"import {module}" for module in sorted({language, *printer.module_imports})]
    lines += ["", "", f"def {name}({', '.join(arguments)}):", *[f"    # Warning: {note}."] * bool(note)]
    conversion = "mpmath.mpmathify({})" if language == "mpmath" else "numpy.asarray({}, dtype=float)"
    lines += [f"    {number} = {conversion.format(number)}" for number in numbers]
    return "\n".join([*lines, f"    return {body}", ""])


def _identifier(name: str, language: str, used: Mapping[str, str]) -> str:
    """A legal name that means nothing else in the language."""
    word = re.sub(r"[^A-Za-z0-9]+", "_", name).strip("_")
    if language == "mathematica":  # where _ makes a pattern, and capitals are the system's
        word = word.replace("_", "")
        word = word if word[:1].islower() else "p" + word
    word = word if word[:1].isalpha() else "p" + word
    while word in used.values() or (word in _TAKEN and language != "mathematica"):
        word += "x" if language == "mathematica" else "_"
    return word


def _can_cancel(expr: sympy.Expr) -> bool:
    """Whether some sum has terms not known to share a sign. The kth derivative of a transform has that of (-1)^k."""
    signs = {node: (-1) ** node.order * sympy.Dummy(positive=True) for node in general_transforms(expr)}
    return any(
        not (all(term.is_nonnegative for term in node.args) or all(term.is_nonpositive for term in node.args))
        for node in expr.xreplace(signs).atoms(sympy.Add)
    )
