"""Reading measures from text: one by its name, or a formula in them such as "50*availability - reward(cost)"."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import sympy

from ..asymptotics.checking.claim import read_claim
from ..asymptotics.checking.infinite_sums import infinite_sums, with_sums_of
from ..errors import InputError, nearest, unknown, warn
from ..expressions.building import names_in
from ..expressions.parsing import FUNCTIONS, parse
from ..expressions.values import Value, checked
from ..kernel.system import System
from ..laws.general import starred_by_name
from ..measures.applied import AppliedMeasure
from ..measures.measure import MEASURES, measure_named, split_name, unknown_measure
from ..models.base import Model
from .combination import Combination, Term, placeholder

_NUMBER_OR_NAME = re.compile(r"[0-9.]+(?:[eE][-+]?[0-9]+)?|(?P<name>[^\W\d][^\W²³¹⁰-⁹]*)")
_OPENING = re.compile(r"\s*\(")
_STAR_OF_A_NAME = re.compile(r"\*(?=\s*(?:[/^)]|$)|\s+[-+*])")  # as in q/p0*
_HYPHENATED = re.compile(r"\s*[^\W\d]\w*(?:-[^\W\d]\w*)+\s*")
_SHORT_NAME = 3


class _Span(NamedTuple):
    start: int
    end: int


def read_measure(text: str, system: System) -> AppliedMeasure:
    """A single measure is tried first, as the name of a state may hold any sign."""
    try:
        measure, arguments = split_name(text)
        return AppliedMeasure(measure, system, measure.read(system.model, arguments))
    except InputError:
        if (combination := _combination(text, system)) is None:
            raise
        return combination


def read_measure_or_formula(text: str, system: System, variables: set[str]) -> AppliedMeasure:
    """A formula with no measure in it, such as a textbook's approximation, may name parameters and these variables."""
    try:
        return read_measure(text, system)
    except InputError as mistake:
        if "=" in text:  # a value given in the wrong place, which would be read as its right side
            raise
        try:
            return Combination(read_claim(text, system.model, variables, ()), [], system)
        except InputError:
            raise mistake from None


def claimed(formula: Value, measure: AppliedMeasure) -> sympy.Expr:
    """A formula that is claimed for the measure. Text that is not one in the model's names may name other measures."""
    model = measure.model
    try:
        claim = read_claim(formula, model, measure.variables, measure.given)
    except InputError as mistake:
        if not isinstance(formula, str) or model.is_several:
            raise
        try:
            other = read_measure(formula, measure.system)
        except InputError:
            raise mistake from None
        for values in measure.given:  # such as a time
            other = other.with_values({name: values[name] for name in other.variables - measure.variables & {*values}})
        if strangers := other.variables - measure.variables - {*model.parameters}:
            known = sorted({*model.parameters, *measure.variables})
            raise InputError(f"in the formula, {unknown('parameter', min(strangers), known)}") from None
        return other.expr
    return with_sums_of(claim, measure.expr) if infinite_sums(claim) else claim


def _combination(text: str, system: System) -> Combination | None:
    """None if the text is not arithmetic on at least one measure."""
    model, spans = system.model, list(_measures_in(text, system.model))
    if not spans or not (text[: spans[0].start] + text[spans[0].end :]).strip() or "=" in text[: spans[0].start]:
        return None
    for first, second in pairwise(spans):
        in_brackets = text.count("(", 0, first.end) > text.count(")", 0, first.end)  # as in min(mttf, mut)
        if not text[first.end : second.start].strip(" " if in_brackets else " ,;"):
            raise InputError(f"'{text}' has two measures in a row; give each alone, or put an operator between them")
    terms: list[Term] = []
    plain, end = "", 0
    for span in spans:
        measure, arguments = split_name(text[slice(*span)])
        if (term := Term(measure.name, measure.read(model, arguments))) not in terms:
            terms.append(term)
        plain, end = f"{plain}{text[end : span.start]} measure({terms.index(term)}) ", span.end
    laws = starred_by_name(model.unspecified_laws)
    formula = checked(parse(plain + text[end:], {"measure": placeholder}, laws, shown=text))
    for name in sorted(names_in(formula) - {*model.parameters}):
        if name in laws:
            raise InputError(f"{name} is a law: write {name}_1 for its mean, {name}*(s) for its transform")
        is_slip = nearest(name, MEASURES) or _HYPHENATED.fullmatch(text)
        if is_slip and name.isidentifier() and len(name) > _SHORT_NAME:
            raise unknown_measure(text.strip() if _HYPHENATED.fullmatch(text) else name)
    return Combination(formula, terms, system)


def _measures_in(text: str, model: Model) -> Iterator[_Span]:
    """Each with its arguments. A name of the model's own is not a measure unless brackets follow it."""
    position, own = 0, {*model.parameters, *model.unspecified_laws}
    while found := _NUMBER_OR_NAME.search(text, position):
        name, position = found["name"], found.end()
        if not name or name.lower() in FUNCTIONS:
            continue
        measure = measure_named(name) if len(name) > 1 else MEASURES.get(name)
        if _OPENING.match(text, position):
            if measure is None:
                raise unknown_measure(name)
            position = _after_brackets(text, position)
        elif measure is None or (measure.arguments and len(name) == 1):
            continue
        elif name in own:
            if text.strip() != name:
                warn(f"{name} is read as the model's parameter; write {name}() for the measure")
            continue
        elif measure.name == "p0" and _STAR_OF_A_NAME.match(text, position):
            position += 1
        yield _Span(found.start(), position)


def _after_brackets(text: str, start: int) -> int:
    depth = 0
    for place in range(start, len(text)):
        depth += (text[place] == "(") - (text[place] == ")")
        if text[place] == ")" and not depth:
            return place + 1
    raise InputError(f"in '{text}', a bracket is not closed")
