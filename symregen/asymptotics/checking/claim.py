"""Reading a formula that is claimed for a measure, and putting values into it."""

from collections.abc import Iterable, Sequence

import sympy

from ...engines.fast_repair.standby import spares_of
from ...errors import InputError, located, unknown
from ...expressions.building import names_in, parameter, substitute
from ...expressions.values import Value, expression
from ...laws.base import Assignments, Law
from ...laws.general import General, moment_order
from ...models.base import Model
from ..integrals import laws_in, with_laws
from .definitions import from_written

_HIDDEN = {sympy.oo: sympy.Dummy(positive=True), sympy.nan: sympy.Dummy(positive=True)}


def as_formula(formula: Value) -> sympy.Expr:
    """As `expression`, but a range may run to infinity, a case may be undefined, and the whole may be infinite."""
    if isinstance(formula, sympy.Expr) and formula in (sympy.oo, -sympy.oo):
        return formula
    if isinstance(formula, sympy.Expr) and formula.has(sympy.Integral, sympy.Sum, sympy.Piecewise):
        return expression(formula.xreplace(_HIDDEN)).xreplace({dummy: item for item, dummy in _HIDDEN.items()})
    return expression(formula)


def substitute_values(formula: sympy.Expr, values: Assignments) -> sympy.Expr:
    """The formula with values for its parameters, and laws for its moments and transforms."""
    laws = {name: value for name, value in values.items() if isinstance(value, Law)}
    numbers = {name: value for name, value in values.items() if not isinstance(value, Law)}
    orders = {name: value for name, value in numbers.items() if value.is_Integer and value > 0}
    # G_n is a moment once n has a value.
    moments = {f"{law}_{name}": General(law).moment_of_order(k) for law in laws for name, k in orders.items()}
    numbers = moments | numbers
    with located("the formula"):
        changes = {symbol: numbers[symbol.name] for symbol in formula.free_symbols if symbol.name in numbers}
        return as_formula(with_laws(substitute(formula, changes), laws))


def read_claim(formula: Value, model: Model, also: Iterable[str], given: Sequence[Assignments]) -> sympy.Expr:
    """The formula in the model's own names. It may also use those that were `given` values on the way to the model."""
    current = {*model.parameters, *model.unspecified_laws, *also}
    earlier = {name: value for values in given for name, value in values.items()}
    laws = {*model.unspecified_laws, *(name for name, value in earlier.items() if isinstance(value, Law))}
    known = {*current, *earlier} - laws
    if isinstance(formula, str):
        formula = from_written(formula, known, laws)
    claim = as_formula(formula)
    spares = spares_of(model)  # for a standby system, n and G_n may be written for the number and that moment
    if spares is None or spares.is_Symbol or "n" in known:
        spares = earlier.get("n")
    if isinstance(spares, sympy.Expr) and "n" not in current:
        moments = {
            parameter(f"{law}_n"): General(law).moment_of_order(spares) if spares else sympy.S.One for law in laws
        }
        claim = substitute_values(claim.xreplace(moments), {} if "n" in known else {"n": spares})
    _require_known(claim, known, laws)
    for values in given:
        # After lambda -> 2 lambda the name is still the model's, and means what it does in the measure's own formula.
        claim = substitute_values(claim, {name: value for name, value in values.items() if name not in current})
    return claim


def _require_known(claim: sympy.Expr, known: set[str], laws: set[str]) -> None:
    for name in sorted(names_in(claim) - known):
        if name in laws:
            raise InputError(
                f"in the formula, {name} is a law: write {name}_1 for its mean, {name}*(s) for its transform"
            )
        if all(not moment_order(name, law) and (name != f"{law}_n" or "n" not in known) for law in laws):
            moments = [f"{law}_{k}" for law in sorted(laws) for k in (1, 2, 3)]
            raise InputError(f"in the formula, {unknown('parameter', name, [*sorted(known), *moments])}")
    for name in laws_in(claim):
        if name not in laws:
            raise InputError(f"in the formula, {unknown('law', name, sorted(laws))}")
