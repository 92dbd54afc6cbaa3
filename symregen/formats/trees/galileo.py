"""Galileo files (.dft): dynamic fault trees, one statement for each gate or basic event."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import sympy

from ... import limits
from ...algebra.graphs import reachable
from ...errors import InputError, UnsupportedError, counted, listing, located, unknown, warn
from ...expressions.building import names_in
from ...expressions.tokens import spell_greek
from ...expressions.values import expression, nonnegative, whole_number
from ...laws.base import Law
from ...laws.elementary import Erlang, Exponential
from ...laws.log_concave import LogNormal, Weibull
from ...models.trees.elements import BasicEvent, TreeGate, read_event, read_gate
from ...models.trees.fault_tree import FaultTree
from ...models.trees.layout import MOST_ELEMENTS, Layout, place_of

_TOKEN = re.compile(
    r'(?P<blank>\s+|//[^\n]*|/\*.*?\*/)|"(?P<quoted>[^"\n]*)"'
    r'|(?P<word>(?i:pand|por)<=|[;=]|(?:[^\s;="/]|/(?![/*]))+)|(?P<open>.)',
    re.DOTALL,
)
_SPARES = ("wsp", "csp", "hsp", "spare")
_GATES = {word: word for word in ("and", "or", "seq", "mutex", "fdep")} | dict.fromkeys(_SPARES, "spare")
_GATES |= {word + end: word for word in ("pand", "por") for end in ("", "-incl", "<=")}
_GATES |= {word + end: f"{word}-excl" for word in ("pand", "por") for end in ("-excl", "<")}
_VOTE = re.compile(r"([0-9]{1,9})of([0-9]{1,9})|vot([0-9]{1,9})")
_REFUSED_GATES = {
    r"[0-9]*insp.*": "inspections",
    r"[0-9]*rep[0-9.]*|ru(_f|_p|_nd)?": "repair units",
    r"sand": "sequential and-gates (write an and-gate and a seq)",
    r"phasedor": "phased or-gates",
}
_LAWS = ({"prob"}, {"lambda"}, {"lambda", "phases"}, {"shape", "rate"}, {"mean", "stddev"})
_KEYS = ("lambda", "prob", "phases", "shape", "rate", "mean", "stddev", "dorm", "repair", "interval")
_REFUSED_KEYS = {
    "cov": "imperfect coverage",
    "res": "restoration",
    "repl": "replication",
    "maintain": "maintenance",
    "prio": "the priority of a repair",
    "aph": "a life kept in another file",
}
_WITHOUT_EFFECT = {"cov": 1, "res": 0, "repl": 1}


class _Token(NamedTuple):
    text: str
    keyword: str  # in lower case, and empty if it was quoted
    line: int


def read_galileo(text: str, name: str) -> FaultTree:
    """The tree in the text of a file."""
    reader, statements = _Reader(), []
    for statement in _statements(text):
        statements.append(statement)
        limits.require(len(statements), 2 * MOST_ELEMENTS, "the number of statements")
    for statement in sorted(statements, key=lambda statement: statement[0].keyword != "param"):
        with located(f"line {statement[0].line}"):
            reader.read(statement)
    return reader.tree(name)


def _statements(text: str) -> Iterator[list[_Token]]:
    line, statement = 1, list[_Token]()
    for match in _TOKEN.finditer(text):
        if match["open"]:
            opened = "a quoted name" if match[0] == '"' else "a comment"
            raise InputError(f"line {line}: {opened} is never closed")
        if match["blank"]:
            line += match[0].count("\n")
        elif match["word"] != ";":
            statement.append(_Token(match["word"] or match["quoted"], (match["word"] or "").lower(), line))
        elif statement:
            _refuse_run_on(statement)
            yield statement
            statement = []
    if statement:
        _refuse_run_on(statement)
        raise InputError(f"line {statement[-1].line}: the statement does not end in ';'")


def _refuse_run_on(statement: list[_Token]) -> None:
    """A line that looks like the start of a statement means that the one before has lost its semicolon."""
    for place in range(2, len(statement) - 1):
        before, first, second, *rest = statement[place - 1 : place + 3]
        is_event = rest and rest[0].keyword == "=" and before.keyword != "=" != first.keyword
        is_gate = second.keyword in _GATES or _VOTE.fullmatch(second.keyword)
        if first.line > before.line and (is_event or is_gate or first.keyword in ("toplevel", "param")):
            raise InputError(f"line {before.line}: the statement does not end in ';'")


class _Reader:
    def __init__(self) -> None:
        self._top: _Token | None = None
        self._parameters: set[str] = set()
        self._gates: dict[str, TreeGate] = {}
        self._events: dict[str, BasicEvent] = {}
        self._lines: dict[str, int] = {}
        self._spare_words: dict[str, str] = {}
        self._without_dormancy: set[str] = set()

    def read(self, statement: list[_Token]) -> None:
        first, *rest = statement
        if first.keyword in ("toplevel", "param"):
            if len(rest) != 1:
                raise InputError(f"{first.keyword} takes one name")
            if first.keyword == "param":
                self._parameters.add(spell_greek(rest[0].text))
            elif self._top:
                raise InputError(f"toplevel is given twice; the first is on line {self._top.line}")
            else:
                self._top = rest[0]
            return
        if first.text in self._lines:
            raise InputError(f"'{first.text}' is defined twice; the first is on line {self._lines[first.text]}")
        self._lines[first.text] = first.line
        with located(f"'{first.text}'"):
            if not rest:
                raise InputError("it needs a kind of gate and inputs, or a law such as lambda=0.1")
            if rest[1:] and rest[1].keyword == "=" and rest[0].keyword != "pdep":
                self._events[first.text] = self._event(first.text, rest)
            else:
                self._gates[first.text] = self._gate(first.text, rest)

    def _value(self, text: str) -> sympy.Expr:
        value = expression(text)
        written = set(re.findall(r"(?<![\w.])0(x\w+)", text))  # 0x10 would be the product 0, with no name left in it
        if undeclared := (names_in(value) | written) - self._parameters:
            raise InputError(
                f"'{min(undeclared)}' is not a number; if it is a parameter, add: param {min(undeclared)};"
            )
        return value

    def _gate(self, name: str, tokens: list[_Token]) -> TreeGate:
        word, inputs = tokens[0].text.lower(), [token.text for token in tokens[1:]]
        if word == "pdep":
            if inputs[:1] != ["="] or len(inputs) < 2:
                raise InputError("pdep needs its probability, as in pdep=0.3")
            return read_gate(["pdep", self._value(inputs[1]), *inputs[2:]])
        if vote := _VOTE.fullmatch(word):
            if vote[2] and int(vote[2]) != len(inputs):
                raise InputError(
                    f"it is {word}, but has {counted(len(inputs), 'input')}; vot{vote[1]} takes any number"
                )
            return read_gate(["atleast", int(vote[1] or vote[3]), *inputs])
        for pattern, what in _REFUSED_GATES.items():
            if re.fullmatch(pattern, word):
                raise UnsupportedError(f"'{word}': {what} are not supported")
        if word not in _GATES:
            raise unknown("kind of gate", tokens[0].text, [*_GATES, "pdep", "2of3"])
        if word in _SPARES:
            self._spare_words[name] = word
        return read_gate([_GATES[word], *inputs])

    def _event(self, name: str, tokens: list[_Token]) -> BasicEvent:
        signs = [place for place, token in enumerate(tokens) if token.keyword == "="]
        given: dict[str, sympy.Expr] = {}
        for sign, end in zip(signs, [*(place - 1 for place in signs[1:]), len(tokens)], strict=True):
            key, text = tokens[sign - 1].text.lower(), " ".join(token.text for token in tokens[sign + 1 : end])
            if key in given:
                raise InputError(f"{key} is given twice")
            if key in _REFUSED_KEYS:
                if key not in _WITHOUT_EFFECT or self._value(text) != _WITHOUT_EFFECT[key]:
                    raise UnsupportedError(f"{key}={text}: {_REFUSED_KEYS[key]} is not supported")
            elif key not in _KEYS:
                raise unknown("key", key, _KEYS)
            else:
                with located(key):
                    given[key] = self._value(text)
        given.pop("interval", None)  # the phase from which an inspection would see wear, and those are refused
        if "dorm" not in given:
            self._without_dormancy.add(name)
        keys = {"life": _life(given), "probability": given.get("prob"), "dormancy": given.get("dorm")}
        if (repair := nonnegative(given.get("repair", 0), "its repair rate")) != 0:
            keys |= {"repair": Exponential(repair), "life": keys["life"] or Exponential(0)}
        return read_event({key: value for key, value in keys.items() if value is not None})

    def tree(self, name: str) -> FaultTree:
        if self._top is None:
            raise InputError('no top event; add a line such as: toplevel "System";')
        if self._top.text not in self._lines:
            raise InputError(
                f"line {self._top.line}: toplevel: {unknown('gate or event', self._top.text, self._lines)}"
            )
        # Published trees hang dependencies under a gate, only so that a drawing shows them.
        acting = {key for key, gate in self._gates.items() if not gate.can_fail}
        for key, gate in self._gates.items():
            if gate.can_fail and not acting.isdisjoint(gate.inputs):
                with located(place_of(key, self._lines)):
                    self._gates[key] = read_gate(gate._replace(inputs=tuple(n for n in gate.inputs if n not in acting)))
        layout = Layout(self._top.text, self._gates, self._events, self._lines)
        layout.check()
        self._cool_cold_spares(layout)
        self._warn_of_departures(layout)
        return FaultTree(top=layout.top, gates=self._gates, events=self._events, lines=self._lines, name=name)

    def _cool_cold_spares(self, layout: Layout) -> None:
        """An event with no dorm is cold if the nearest gate that keeps it in reserve is a csp."""
        modules, keepers = layout.spare_modules, dict[str, set[bool]]()

        def started_with(name: str) -> list[str]:
            return modules[layout.inputs(name)[0]] if name in self._spare_words else []

        for gate, word in self._spare_words.items():
            for name in reachable((n for child in layout.inputs(gate)[1:] for n in modules[child]), started_with):
                if name in self._without_dormancy and self._events[name].life is not None:
                    keepers.setdefault(name, set()).add(word == "csp")
        cold = [name for name, kinds in keepers.items() if True in kinds]
        for name in cold:
            if False in keepers[name]:
                raise InputError(
                    f"{place_of(name, self._lines)}: both cold and other spare gates keep it; give its dorm"
                )
            self._events[name] = self._events[name]._replace(dormancy=sympy.S.Zero)
        if cold:
            warn(f"with no dorm under csp, {listing(cold)} cannot fail in reserve; Storm would take dorm=1")

    def _warn_of_departures(self, layout: Layout) -> None:
        if exclusive := [name for name, gate in self._gates.items() if gate.kind.endswith("-excl")]:
            warn(f"ties do not count in {listing(exclusive)}; Storm reads exclusive gates as inclusive")
        reserves = dict.fromkeys(child for gate in self._spare_words for child in layout.inputs(gate)[1:])
        cooler = {name for name, event in self._events.items() if event.life and event.dormancy != 1}
        waiting = layout.under(child for child in reserves if layout.spare_modules[child])
        if staged := [name for name in waiting if name in cooler and _has_phases(self._events[name])]:
            warn(f"dorm slows every phase of {listing(staged)}; in Storm it slows only the last")
        exposed = layout.under(child for child in reserves if not layout.spare_modules[child])
        if awake := [name for name in exposed if name in cooler and name in reserves]:
            warn(
                f"dorm has no effect on {listing(awake)}: a spare that the top event also uses is active from the start"
            )


def _has_phases(event: BasicEvent) -> bool:
    return isinstance(event.life, Erlang) and event.life.shape != 1


def _life(given: dict[str, sympy.Expr]) -> Law | None:
    if (stated := given.keys() - {"dorm", "repair"}) not in _LAWS:
        found = f", not {listing(sorted(stated))}" if stated else ""
        raise InputError(
            f"it needs one law: prob; lambda, perhaps with phases; shape and rate; or mean and stddev{found}"
        )
    if "shape" in given:
        return Weibull(given["shape"], given["rate"])
    if "mean" in given:
        return LogNormal(mu=given["mean"], sigma=given["stddev"])
    phases = whole_number(given.get("phases", 1), "the number of phases", 1)
    if (rate := nonnegative(given.get("lambda", 0), "its rate")) == 0:
        return None
    return Exponential(rate) if phases == 1 else Erlang(phases, rate)
