"""A result at the prompt and in a notebook: its formula if that comes at once, and otherwise whatever does."""

import sys
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, TypeVar

from ..algebra.budget import OutOfEffort, OverBudget, at_most, charge_effort, with_effort
from ..derivations.derivation import Derivation
from ..errors import SymregenError, UnsupportedError, main_reason
from ..expressions.abbreviation import Definitions, may_be_abbreviated
from ..expressions.display import cut_text, html_math, html_paragraph, notebook_latex
from ..expressions.notation import to_latex, to_text
from ..measures.applied import AppliedMeasure
from ..models.base import Model, resolved
from ..models.together import Together
from ..numerics.enclosure import Enclosure

_Found = TypeVar("_Found")
FORMULA_EFFORT, _OTHER_EFFORT = 200_000, 100_000
LONGEST_FORMULA = 2_000  # characters, once what it repeats is named
_LONG_LINE = 120  # past which the prompt names what a formula repeats
_MOST_ABBREVIATED = 20_000
_MOST_TERMS, _MOST_TERMS_IN_STEPS = 300, 2_500
_EFFORT_PER_STATE = 5
_DIGITS = 10
_HELP = ("pydoc", "IPython.core.oinspect")


class Missing(NamedTuple):
    """Why there is nothing to show. Unless it `is_refused`, it can be had by asking for it."""

    reason: str
    is_refused: bool = False
    may_have_number: bool = True


TOO_LONG = Missing("the formula is too long to show")
_TOO_SLOW = Missing("the formula does not come at once")


def at_once(find: Callable[[], _Found], effort: int, most_terms: int = _MOST_TERMS) -> _Found | Missing:
    """What is found with so much effort. A display has no way to fail, so any error becomes its reason."""
    try:
        with with_effort(effort), at_most(most_terms):
            return find()
    except OverBudget:
        return TOO_LONG
    except OutOfEffort:
        return _TOO_SLOW
    except Exception as error:
        reason = main_reason(error) if isinstance(error, SymregenError) else repr(error)
        return Missing(reason, is_refused=True, may_have_number=isinstance(error, UnsupportedError))


def is_asked_by_help() -> bool:
    """Whether the caller's caller is `help` or IPython's `?`. Each prints the object that it describes."""
    return sys._getframe(2).f_globals.get("__name__") in _HELP


def _charge_size(model: Model) -> None:
    """For the passes over its states with which every method begins."""
    for own in model.models if isinstance(model, Together) else [model]:
        charge_effort(_EFFORT_PER_STATE * own.rough_size if own.is_state_graph else 0)


def formula_text(applied: AppliedMeasure) -> str:
    if not applied.has_formula:
        _charge_size(applied.model)
    return applied.text


def number_at_once(applied: AppliedMeasure, digits: int, effort: int) -> Enclosure | Missing | None:
    """At the model's own values, or None if they are not enough."""

    def find() -> Enclosure | None:
        _charge_size(applied.model)
        needed = applied.model.names_needing_values("r" in applied.measure.arguments) | applied.variables
        return applied.enclose(digits=digits) if needed <= resolved(applied.model.values).keys() else None

    return at_once(find, effort, sys.maxsize)


class Display:
    """What a result shows. `derive` gives the steps of a measure, in at most so many terms."""

    def __init__(self, applied: AppliedMeasure, derive: Callable[[AppliedMeasure, int], Derivation]) -> None:
        self.is_of_known_formula = applied.has_formula
        self._applied, self._derive = applied if applied.has_formula else applied.afresh(), derive

    @cached_property
    def _formula(self) -> str | Missing:
        return at_once(self._formula_text, FORMULA_EFFORT)

    def _formula_text(self) -> str:
        applied, known = self._applied, Definitions()
        text = formula_text(applied)
        if len(text) > _MOST_ABBREVIATED or (len(text) > _LONG_LINE and text.replace("/", "").isdigit()):
            raise OverBudget
        if len(text) > _LONG_LINE and may_be_abbreviated(text):
            text = to_text(applied.abbreviated(known))
        where = [f"  {name} = {to_text(meaning)}" for name, meaning in known]
        if len(text) + sum(map(len, where)) > LONGEST_FORMULA:
            raise OverBudget
        where += [f"  the models are {applied.model!r}"] * applied.model.is_several
        return "\n".join([f"{applied.name} = {text}", *["where"] * bool(where), *where])

    @cached_property
    def _number(self) -> Enclosure | None:
        found = number_at_once(self._applied.afresh(), _DIGITS, _OTHER_EFFORT)
        return None if isinstance(found, Missing) else found

    @cached_property
    def _steps(self) -> Derivation | None:
        """Only where they name something, and say more than the number does."""
        if not isinstance(self._formula, Missing) or self._formula.is_refused:
            return None
        model = self._applied.model

        def find() -> Derivation | None:
            _charge_size(model)
            if not (model.parameters or model.unspecified_laws):
                return None
            steps = self._derive(self._applied.afresh(), _MOST_TERMS_IN_STEPS)
            return None if all(step.stage == "laws" for step in steps.steps) else steps

        return None if isinstance(found := at_once(find, _OTHER_EFFORT), Missing) else found

    def _remarks(self, missing: Missing) -> list[str]:
        if missing.is_refused:
            advice = [".evaluate(values) may still give a number; .explain() says by which method."]
            return [f"No formula: {missing.reason}.", *advice * (missing.may_have_number and not self._number)]
        ways = [".evaluate(values) gives a number"] * (not self._number)
        ways += [".steps() names its parts"] * (not self._steps and not self._number)
        return [
            missing.reason.capitalize() + (", so these are its steps." if self._steps else "."),
            "; ".join([*ways, ".expr and print() derive the whole formula, which may take long."]),
        ]

    def text(self) -> str:
        if not isinstance(self._formula, Missing):
            return self._formula
        name, number = self._applied.name, self._number
        lines = [cut_text(str(self._steps), "print(result.steps())")] if self._steps else [] if number else [name]
        lines += [f"{name} = {number!r} at the model's values"] if number else []
        return "\n".join([*lines, *(cut_text(f"  {remark}") for remark in self._remarks(self._formula))])

    def latex(self) -> str | None:
        if isinstance(self._formula, Missing):
            return None
        known = Definitions()
        formula = to_latex(self._applied.abbreviated(known))
        where = "".join(rf",\quad {to_latex(name)} = {to_latex(meaning)}" for name, meaning in known)
        return notebook_latex(rf"$\displaystyle {self._applied.latex_name()} = {formula}{where}$")

    def html(self) -> str | None:
        """For what is shown in place of a formula."""
        if not isinstance(self._formula, Missing):
            return None
        parts, symbol = [], self._applied.latex_name()
        if self._steps:
            parts.append(self._steps._repr_html_())
        if number := self._number:
            standing = f" ({number.standing()}) at the model's values"
            parts.append(html_paragraph(html_math(f"{symbol} = {number.latex()}"), standing))
        return "".join(
            [*(parts or [html_paragraph(html_math(symbol))]), *map(html_paragraph, self._remarks(self._formula))]
        )
