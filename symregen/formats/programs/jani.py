"""Reading a CTMC in JANI. Transient variables that are true or false become labels, and numeric ones rewards."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

import sympy

from ...errors import InputError, UnsupportedError, counted, unknown
from ...expressions.prism.operators import Kind
from ...expressions.values import Value, expression
from ..chain import Chain, require_continuous
from .building import build
from .program import Command, Program, RewardItem, Update
from .scope import Constant, Declaration, Scope, Syntax, bounded_nesting, number, operation
from .terms import TRUE, apply, literal, variable

Json = dict[str, Any]
"""A JSON object, unchecked: a missing key or a part of the wrong type is caught in `read_jani`."""

Names = Mapping[str, Syntax]

_BINARY = {"∧": "&", "∨": "|", "⇒": "=>", "≠": "!=", "≤": "<=", "≥": ">=", "%": "mod"}
_BINARY |= {sign: sign for sign in ("=", "<", ">", "+", "-", "*", "/", "pow", "log", "min", "max")}
_UNARY = {"¬": "!", "floor": "floor", "ceil": "ceil"}
_KINDS: dict[str, Kind] = {"bool": "bool", "int": "int", "real": "double"}
_UNBOUNDED = 2**31 - 1


def read_jani(text: str, constants: Mapping[str, Value]) -> Chain:
    """The chain of a JANI model, with values for its undefined constants."""
    with bounded_nesting():
        try:
            model = json.loads(text, parse_float=expression, parse_constant=expression)
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: it is not JSON, as JANI is: {error.msg}") from None
        except ValueError:
            raise InputError("it holds an integer too long to read") from None
        try:
            program = _Network(model, constants).program
        except KeyError as error:
            raise InputError(f"it is not valid JANI: {error} is missing") from None
        except (TypeError, AttributeError) as error:
            raise InputError(f"it is not valid JANI: a part has the wrong type ({error})") from None
        return build(program)


def _kind(declared: Json) -> Kind:
    kind = declared["type"]
    if isinstance(kind, dict):
        kind = kind["base"] if kind["kind"] == "bounded" else kind["kind"]
    if kind not in _KINDS:
        raise UnsupportedError(f"'{declared['name']}' is of type {kind}, which cannot be read")
    return _KINDS[kind]


def _named(name: str, place: str = "") -> Syntax:
    return Syntax("name", place=place, name=name)


class _Automaton:
    """One element of the system. `names` gives its local names the ones that they have in the program."""

    def __init__(self, source: Json, title: str, clashing: set[str]) -> None:
        self.source, self.title, self.location = source, title, f"{title}_location"
        self.locations = [location["name"] for location in source["locations"]]
        own = (declared["name"] for declared in source.get("variables", []))
        self.names = {name: _named(f"{title}_{name}" if name in clashing else name) for name in own}

    def number_of(self, location: str) -> Syntax:
        if location not in self.locations:
            raise InputError(f"automaton '{self.title}': {unknown('location', location, self.locations)}")
        return number(self.locations.index(location))

    def is_at(self, location: str) -> Syntax:
        index = self.number_of(location)
        return operation("=", _named(self.location), index) if self.locations[1:] else number(True)


class _Network:
    """The translation of a JANI model, with a module for each automaton and an action for each synchronisation."""

    def __init__(self, model: Json, given: Mapping[str, Value]) -> None:
        require_continuous(model["type"])
        self.model, self.program = model, Program()
        self.automata = self._automata()
        self.functions = {function["name"]: function for function in model.get("functions", [])}
        constants = []
        for declared in model.get("constants", []):
            place = f"constant '{declared['name']}'"
            value = self._syntax(declared["value"], place) if "value" in declared else None
            constants.append(Constant(declared["name"], _kind(declared), value, place))
        self.scope = Scope(constants, given)
        self.transients: dict[str, Declaration] = {}
        self._add_variables()
        self.program.definitions = self.scope.definitions()
        self._add_commands()
        self._add_labels_and_rewards()

    def _automata(self) -> list[_Automaton]:
        sources = {automaton["name"]: automaton for automaton in self.model["automata"]}
        used = [element["automaton"] for element in self.model["system"]["elements"]]
        for element in self.model["system"]["elements"]:
            if element["automaton"] not in sources:
                raise unknown("automaton", element["automaton"], sources)
            if element.get("input-enable"):
                raise UnsupportedError("input-enable cannot be read; write the edges out")
        owners = [self.model, *(sources[name] for name in used)]
        counts = Counter(declared["name"] for owner in owners for declared in owner.get("variables", []))
        clashing = {name for name, count in counts.items() if count > 1}
        return [
            _Automaton(
                sources[name], f"{name}{used[: index + 1].count(name)}" if used.count(name) > 1 else name, clashing
            )
            for index, name in enumerate(used)
        ]

    def _syntax(self, value: object, place: str, owner: _Automaton | None = None, bound: Names | None = None) -> Syntax:
        """`bound` holds the arguments of the function whose body this is."""
        if isinstance(value, str):
            local = owner.names.get(value) if owner else None
            return (bound or {}).get(value) or local or _named(value, place)
        if not isinstance(value, dict):
            if not isinstance(value, int | sympy.Expr):
                raise InputError(f"{place}: expected an expression, not {str(value)[:40]}")
            return number(value, None if isinstance(value, int) else "double")
        if "constant" in value:
            return number({"e": sympy.E, "π": sympy.pi}[value["constant"]])

        def node(sign: str, *operands: Syntax) -> Syntax:
            return operation(sign, *operands, place=place)

        operator = value["op"]
        keys = [key for key in ("left", "right", "exp", "if", "then", "else") if key in value]
        parts = {key: self._syntax(value[key], place, owner, bound) for key in keys}
        if operator in _BINARY:
            return node(_BINARY[operator], parts["left"], parts["right"])
        if operator in _UNARY:
            return node(_UNARY[operator], parts["exp"])
        if operator == "ite":
            return node("?", parts["if"], parts["then"], parts["else"])
        if operator in ("abs", "trc", "sgn"):
            argument = parts["exp"]
            negative, positive = {
                "abs": (node("-", argument), argument),
                "trc": (node("ceil", argument), node("floor", argument)),
                "sgn": (number(-1), node("?", node(">", argument, number(0)), number(1), number(0))),
            }[operator]
            return node("?", node("<", argument, number(0)), negative, positive)
        if operator != "call":
            raise UnsupportedError(f"{place}: the operator '{operator}' cannot be read")
        local_functions = (
            {function["name"]: function for function in owner.source.get("functions", [])} if owner else {}
        )
        name, functions = value["function"], self.functions | local_functions
        if name not in functions:
            raise InputError(f"{place}: {unknown('function', name, functions)}")
        parameters = [parameter["name"] for parameter in functions[name]["parameters"]]
        if len(parameters) != len(value["args"]):
            raise InputError(f"{place}: '{name}' takes {counted(len(parameters), 'argument')}")
        arguments = (self._syntax(argument, place, owner, bound) for argument in value["args"])
        home = owner if name in local_functions else None
        return self._syntax(functions[name]["body"], place, home, dict(zip(parameters, arguments, strict=True)))

    def _declaration(self, declared: Json, owner: _Automaton | None) -> Declaration:
        name = owner.names[declared["name"]].name if owner else declared["name"]
        place, kind, bounds = f"variable '{name}'", _kind(declared), None
        if kind == "double" and not declared.get("transient"):
            raise UnsupportedError(f"'{name}' is a real variable that is not transient, which cannot be read")
        if isinstance(limits := declared["type"], dict):
            bounds = (
                self._syntax(limits.get("lower-bound", -_UNBOUNDED), place, owner),
                self._syntax(limits.get("upper-bound", _UNBOUNDED), place, owner),
            )
        has_value = declared.get("transient") or declared.get("initial-value") is not None
        initial = self._syntax(declared["initial-value"], place, owner) if has_value else None
        return Declaration(name, kind, bounds, initial, place)

    def _add_variables(self) -> None:
        declarations, restrictions = [], []
        for owner in [None, *self.automata]:
            source = owner.source if owner else self.model
            for declared in source.get("variables", []):
                read = self._declaration(declared, owner)
                if declared.get("transient"):
                    self.transients[read.name] = read
                else:
                    declarations.append(read)
            if "restrict-initial" in source:
                restrictions.append(self._syntax(source["restrict-initial"]["exp"], "restrict-initial", owner))
            if owner and owner.locations[1:]:
                starts, bounds = source["initial-locations"], (number(0), number(len(owner.locations) - 1))
                initial = owner.number_of(starts[0]) if len(starts) == 1 else None
                declarations.append(Declaration(owner.location, "int", bounds, initial, f"automaton '{owner.title}'"))
                if initial is None:
                    restrictions.append(operation("|", *map(owner.is_at, starts)))
        for read in declarations:
            self.scope.add_variable(read.name, read.kind, read.place)
        self._define_transients()
        variables = self.program.variables = [self.scope.variable(read, None) for read in declarations]
        restriction = apply("&", *(self.scope.typed(part, "bool", "restrict-initial") for part in restrictions))
        if restriction is not TRUE or any(item.initial is None for item in variables):
            equations = []
            for index, item in enumerate(variables):
                if item.initial is not None:
                    value = literal(bool(item.initial) if item.kind == "bool" else item.initial)
                    equations.append(apply("=", variable(index, item.kind), value))
                    item.initial = None
            self.program.initial = apply("&", restriction, *equations)

    def _define_transients(self) -> None:
        """In a state, a transient variable has the value that a location gives it, or else its initial one."""
        values = {name: read.initial or number(0) for name, read in self.transients.items()}
        setters: dict[str, _Automaton] = {}
        for owner in self.automata:
            for location in owner.source["locations"]:
                place = f"automaton '{owner.title}', location '{location['name']}'"
                if location.get("time-progress", {"exp": True})["exp"] is not True:
                    raise UnsupportedError(f"{place}: time-progress has no meaning in a CTMC")
                for assignment in location.get("transient-values", []):
                    name = self._target(assignment, place, owner)
                    if name not in values:
                        raise InputError(f"{place}: {unknown('transient variable', name, values)}")
                    if setters.setdefault(name, owner) is not owner:
                        raise UnsupportedError(f"{place}: the locations of two automata give a value to '{name}'")
                    value = self._syntax(assignment["value"], place, owner)
                    values[name] = operation("?", owner.is_at(location["name"]), value, values[name], place=place)
        for name, value in values.items():
            self.scope.add_formula(name, value, self.transients[name].place)

    def _target(self, assignment: Json, place: str, owner: _Automaton) -> str:
        if not isinstance(name := assignment["ref"], str):
            raise UnsupportedError(f"{place}: arrays cannot be read")
        if assignment.get("index", 0) != 0:
            raise UnsupportedError(f"{place}: assignments in sequence (with an index) cannot be read")
        return owner.names[name].name if name in owner.names else name

    def _add_commands(self) -> None:
        vectors = [sync["synchronise"] for sync in self.model["system"].get("syncs", [])]
        if any(len(vector) != len(self.automata) for vector in vectors):
            raise InputError("a synchronisation must have an entry for each element of the system")
        offered = [{edge.get("action") for edge in owner.source["edges"]} - {None} for owner in self.automata]
        if not vectors and any(offered):
            raise UnsupportedError("edges have actions but the system has no syncs, so they could never be taken")
        live = {
            f"sync {number}": vector
            for number, vector in enumerate(vectors)
            if all(action is None or action in own for action, own in zip(vector, offered, strict=True))
        }
        self.program.actions = list(live)
        for index, owner in enumerate(self.automata):
            commands = []
            for position, edge in enumerate(owner.source["edges"], 1):
                guard, updates = self._edge(edge, f"automaton '{owner.title}', edge {position}", owner)
                action = edge.get("action")
                actions = [""] if action is None else [name for name in live if live[name][index] == action]
                commands += [Command(name, self.scope.term(guard), updates) for name in actions]
            self.program.modules.append(commands)

    def _edge(self, edge: Json, place: str, owner: _Automaton) -> tuple[Syntax, list[Update]]:
        def part(source: Json, key: str, default: int) -> Syntax:
            return self._syntax(source[key]["exp"] if key in source else default, place, owner)

        if "rate" not in edge and edge.get("action") is None:
            raise InputError(f"{place}: it has no rate")
        if not edge["destinations"]:
            raise InputError(f"{place}: it has no destination")
        chances = [part(destination, "probability", 1) for destination in edge["destinations"]]
        total = self.scope.term(operation("=", operation("+", *chances, place=place), number(1), place=place))
        updates = []
        for destination, chance in zip(edge["destinations"], chances, strict=True):
            rate = self.scope.term(operation("*", part(edge, "rate", 1), chance, place=place))
            update = Update(rate, {}, place, demands=[(total, "the probabilities do not sum to 1")])
            assignments = [*edge.get("assignments", []), *destination.get("assignments", [])]
            values = {
                self._target(item, place, owner): self._syntax(item["value"], place, owner) for item in assignments
            }
            if len(values) < len(assignments):
                raise InputError(f"{place}: a variable is given two new values")
            target = owner.number_of(destination["location"])
            for name, value in (values | ({owner.location: target} if owner.locations[1:] else {})).items():
                if name not in self.transients:
                    index, term = self.scope.assignment(name, value, place)
                    update.assignments[index] = term
                elif self.transients[name].kind != "bool":
                    update.earns[name] = self.scope.typed(value, "double", f"{place}: '{name}'")
            updates.append(update)
        return operation("&", owner.is_at(edge["location"]), part(edge, "guard", True), place=place), updates

    def _add_labels_and_rewards(self) -> None:
        on_edges = {name for _, update in self.program.updates for name in update.earns}
        for name, read in self.transients.items():
            value = self.scope.typed(_named(name), read.kind, read.place)
            if read.kind != "bool":
                if name in on_edges and read.initial and self.scope.term(read.initial).at(()) != 0:
                    raise UnsupportedError(f"{read.place}: a reward that edges earn must have the initial value 0")
                self.program.rewards[name] = [RewardItem(None, TRUE, value)]
            elif name == "init":
                raise InputError(f"{read.place}: 'init' is the label of the initial states; rename it")
            else:
                self.program.labels[name] = value
