"""The gates and basic events of a fault tree, each checked by itself."""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import sympy

from ...algebra.boolean.gates import ALWAYS, NEVER, Gate, negation
from ...errors import InputError, UnsupportedError, counted, located, unknown
from ...expressions.building import is_negative, parameter
from ...expressions.notation import brief
from ...expressions.values import Value, expression, nonnegative, positive, whole_number
from ...laws.base import Assignments, Law, assign
from ...laws.reading import as_law
from ..checks import table

COHERENT = ("and", "or", "atleast", "true", "false")
NEGATING = ("not", "nand", "nor", "xor", "iff", "imply", "cardinality")
PRIORITIES = ("pand", "por", "pand-excl", "por-excl")
DEPENDENCIES = ("fdep", "pdep")
RESTRICTIONS = ("seq", "mutex")
ORDERING = (*PRIORITIES, "spare", *RESTRICTIONS)
"""The kinds that mind the order of failures."""

TIME = parameter("t")
"""The variable of a curve."""

_KINDS = (*COHERENT, *NEGATING, *ORDERING, *DEPENDENCIES)
_INPUT_COUNTS = {"true": 0, "false": 0, "not": 1, "imply": 2}
_NUMBER_COUNTS = {"atleast": 1, "cardinality": 2, "pdep": 1}


class TreeGate(NamedTuple):
    """A checked gate, as listed in `FaultTree.gates`.

    Attributes
    ----------
    kind : str
    inputs : tuple of str
        Gates and events. A spare gate's first is its primary, and a dependency's first is its trigger.
    numbers : tuple of expressions
        The k of "atleast", the least and the most of "cardinality", or the probability of "pdep".
    """

    kind: str
    inputs: tuple[str, ...] = ()
    numbers: tuple[sympy.Expr, ...] = ()

    @property
    def can_fail(self) -> bool:
        """Dependencies and restrictions only act on other elements, and are no gate's input."""
        return self.kind not in (*DEPENDENCIES, *RESTRICTIONS)

    def written(self, values: Assignments) -> list[object]:
        """Internal: as `read_gate` takes it, with the values put in."""
        numbers = assign(self.numbers, values) if self.kind == "pdep" else map(int, self.numbers)
        return [self.kind, *numbers, *self.inputs]

    def as_votes(self, inputs: Sequence[Gate]) -> Gate:
        """Internal: a static gate over these inputs."""
        parts, size = tuple(inputs), len(inputs)
        match self.kind:
            case "true" | "false":
                return ALWAYS if self.kind == "true" else NEVER
            case "xor":
                return reduce(_unequal, parts)
            case "iff":
                return reduce(lambda first, second: negation(_unequal(first, second)), parts)
            case "imply":
                return 1, (negation(parts[0]), parts[1])
            case "atleast":
                return int(self.numbers[0]), parts
            case "cardinality":
                return 2, ((int(self.numbers[0]), parts), (-int(self.numbers[1]) - 1, parts))
        return {"and": size, "or": 1, "not": -1, "nor": -1, "nand": -size}[self.kind], parts


def _unequal(first: Gate, second: Gate) -> Gate:
    return 2, ((1, (first, second)), (-2, (first, second)))


def read_gate(given: object) -> TreeGate:
    """From a list such as ["and", "A", "B"] or ["atleast", 2, "A", "B", "C"]."""
    if isinstance(given, TreeGate):
        given = given.written({})
    if not isinstance(given, list | tuple) or not given:
        raise InputError(f'a gate is a list such as ["and", "A", "B"], not {brief(given)}')
    kind = str(given[0]).lower()
    if kind not in _KINDS:
        raise unknown("kind of gate", given[0], _KINDS)
    first_input = 1 + _NUMBER_COUNTS.get(kind, 0)
    inputs = tuple(map(str, given[first_input:]))
    if kind in _INPUT_COUNTS and len(inputs) != _INPUT_COUNTS[kind]:
        raise InputError(f"'{kind}' takes {_INPUT_COUNTS[kind]} input(s), not {len(inputs)}")
    if kind not in _INPUT_COUNTS and len(inputs) < 1 + (kind in DEPENDENCIES):
        raise InputError("it needs a trigger and a dependant" if kind in DEPENDENCIES else "it has no inputs")
    if kind not in ("and", "or", "nand", "nor", *DEPENDENCIES) and len(set(inputs)) < len(inputs):
        raise InputError(f"it lists '{next(name for name in inputs if inputs.count(name) > 1)}' twice")
    if kind == "pdep":
        return TreeGate(kind, inputs, (fraction(given[1], "its probability"),))
    counts = [whole_number(count, f"the count of '{kind}'", int(kind == "atleast")) for count in given[1:first_input]]
    if counts and counts[0] > len(inputs):
        raise InputError(f"it needs {counts[0]} failures, and has only {counted(len(inputs), 'input')}")
    if counts != sorted(counts):
        raise InputError(f"its least count, {counts[0]}, is above its greatest")
    return TreeGate(kind, inputs, tuple(map(sympy.Integer, counts)))


def fraction(value: Value, what: str) -> sympy.Expr:
    """An expression that is not known to lie outside [0, 1]."""
    expr = nonnegative(value, what)
    if expr.p > expr.q if expr.is_Rational else is_negative(1 - expr):
        raise InputError(f"{what} is above 1: {brief(expr)}")
    return expr


class BasicEvent(NamedTuple):
    """A checked basic event, as listed in `FaultTree.events`.

    Attributes
    ----------
    life, repair : Law, or None
    probability : expression
        Of being failed at time 0.
    dormancy : expression
        The share of its rate at which it ages while it waits as a spare.
    test, first_test : expression, or None
        The time between tests, and the time of the first. A failure is hidden until the next test.
    share : expression
        The chance that it counts at all, which multiplies its probability at every time.
    curve : expression, or None
        Its probability as a formula in the time t, where nothing else is known of it.
    """

    life: Law | None = None
    repair: Law | None = None
    probability: sympy.Expr = sympy.S.Zero
    dormancy: sympy.Expr = sympy.S.One
    test: sympy.Expr | None = None
    first_test: sympy.Expr | None = None
    share: sympy.Expr = sympy.S.One
    curve: sympy.Expr | None = None

    @property
    def is_permanent(self) -> bool:
        """Whether a failure is known to last for ever."""
        return self.repair is None and self.test is None and self.curve is None

    def scaled(self, factor: sympy.Expr) -> "BasicEvent":
        """Internal: the event whose probability is this multiple of its own at every time."""
        if self.life is None and self.curve is None:
            return self._replace(probability=factor * self.probability)
        return self._replace(share=factor * self.share)

    def quantities(self) -> list[sympy.Expr | Law]:
        """Internal: its laws and expressions, with no time among their symbols."""
        in_curve = [] if self.curve is None else list(self.curve.free_symbols - {TIME})
        return [item for item in self._replace(curve=None) if item is not None] + in_curve

    def written(self, values: Assignments) -> dict[str, object]:
        """Internal: as `read_event` takes it, with the values put in."""
        stated = {key: item for key, item in self._asdict().items() if item is not self._field_defaults[key]}
        timeless = {name: value for name, value in values.items() if name != TIME.name} if "curve" in stated else values
        return {key: assign(item, timeless if key == "curve" else values) for key, item in stated.items()}


def read_event(given: object) -> BasicEvent:
    """From a dict with the keys of `BasicEvent`, or from a life law alone."""
    if isinstance(given, BasicEvent):
        given = given.written({})
    keys = table({"life": given} if isinstance(given, str | Law) else given, "an event", BasicEvent._fields)
    for key, value in keys.items():
        if key in ("life", "repair"):
            with located(key):
                keys[key] = as_law(value)
        elif key in ("test", "first_test"):
            keys[key] = positive(value, "the time between tests") if key == "test" else nonnegative(value, key)
        elif key == "curve":
            keys[key] = expression(value)
        else:
            keys[key] = fraction(value, f"its {key}")
    event = BasicEvent(**keys)
    if event.curve is not None and keys.keys() - {"curve", "share"}:
        raise InputError("a curve says all that there is to say of an event; leave out its other keys")
    if event.repair is not None and event.repair.mean == sympy.oo and event.repair.is_exponential:
        event = event._replace(repair=None)
    if event.test is not None and (event.repair is not None or event.probability != 0):
        raise InputError("a tested event starts working and is renewed at once, so it has no repair or probability")
    if event.life is None and event.curve is None and not event.is_permanent:
        raise InputError("it is repaired or tested, so it needs a life")
    if event.first_test is not None and event.test is None:
        raise InputError("it has a first test, so it needs the time between tests")
    if event.first_test in (0, event.test):
        event = event._replace(first_test=None)
    if event.first_test is not None and event.life is not None and not event.life.is_exponential:
        raise UnsupportedError("a first test at a time of its own needs an exponential life")
    if event.life is not None and event.life.is_instant:
        raise InputError("its life is 0; give it the probability 1 instead")
    return event
