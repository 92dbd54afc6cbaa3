"""Reading a formula that is claimed for a measure, and putting values into it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import sympy

from ...algebra.expressions import names_in, parameter
from ...algebra.from_latex import from_latex, is_latex
from ...algebra.parsing import modest, parse
from ...algebra.values import Value, checked, expression
from ...errors import InputError, located, unknown
from ...laws.base import Law, assign
from ...laws.general import General, general_transforms, moment_order, specify, starred
from ...models.base import Model
from ...models.standby import Standby

_FACTORIAL = re.compile(r"(\w+|\([^()]*\))!")


def put(formula: sympy.Expr, values: Mapping[str, Any]) -> sympy.Expr:
    """The formula with values for its parameters, and laws for its moments and transforms."""
    laws = {name: value for name, value in values.items() if isinstance(value, Law)}
    numbers = {name: value for name, value in values.items() if name not in laws}
    orders = {name: value for name, value in numbers.items() if value.is_Integer and value > 0}
    moments = {f"{law}_{name}": General(law)._moment(k) for law in laws for name, k in orders.items()}  # as in G_n
    numbers = moments | numbers
    with located("the formula"):
        return checked(specify(assign(formula, numbers), laws))


def read_claim(formula: Value, model: Model, also: Iterable[str], given: Sequence[Mapping[str, Any]]) -> sympy.Expr:
    """The formula in the model's own names. It may also use those that were `given` values on the way to the model."""
    earlier = {name: value for values in given for name, value in values.items()}
    laws = {*model.unspecified_laws, *(name for name, value in earlier.items() if isinstance(value, Law))}
    known = {*model.parameters, *also, *earlier} - laws
    if isinstance(formula, str):
        text = from_latex(formula, known, laws) if is_latex(formula) else _FACTORIAL.sub(r"factorial(\1)", formula)
        calls = {"gamma": lambda x: sympy.gamma(modest(expression(x)))}
        formula = parse(text, calls, {law: starred(General(law)) for law in laws})
    claim = expression(formula)
    if isinstance(model, Standby) and "n" not in known:
        spares = {parameter(f"{law}_n"): General(law).moment(model.spares) for law in laws}
        claim = assign(claim.xreplace(spares), {"n": sympy.Integer(model.spares)})
    elif "n" in earlier and not isinstance(earlier["n"], Law):
        claim = claim.xreplace({parameter(f"{law}_n"): General(law)._moment(earlier["n"]) for law in laws})
    for name in sorted(names_in(claim) - known):
        if name in laws:
            raise InputError(
                f"in the formula, {name} is a law: write {name}_1 for its mean, {name}*(s) for its transform"
            )
        if all(not moment_order(name, law) and name != f"{law}_n" for law in laws):
            moments = [f"{law}_{k}" for law in sorted(laws) for k in (1, 2, 3)]
            raise InputError(f"in the formula, {unknown('parameter', name, [*sorted(known), *moments])}")
    for node in general_transforms(claim):
        if node.args[0].name not in laws:
            raise InputError(f"in the formula, {unknown('law', node.args[0].name, sorted(laws))}")
    for values in given:
        claim = put(claim, values)
    return claim
