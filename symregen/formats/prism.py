"""The PRISM language: read by Storm, which only builds the states, and written by us."""

import os
import re
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import sympy

from ..algebra.notation import to_text
from ..algebra.values import Value, expression
from ..errors import InputError, UnsupportedError, listing, unknown
from ..models.base import Model
from .chain import Chain, require_continuous, require_few_states

_RESERVED = """A C E F G I P R S U W X bool clock const double false filter func init int label max min module
rate rewards system true formula global prob floor ceil pow mod log"""
_KEYWORDS = set(_RESERVED.split())


@contextmanager
def _silenced() -> Iterator[None]:
    """Storm logs straight to the process's standard output."""
    sys.stdout.flush()
    saved = os.dup(1)
    try:
        with open(os.devnull, "wb") as sink:
            os.dup2(sink.fileno(), 1)
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def read_prism(text: str, constants: Mapping[str, Value]) -> tuple[Chain, dict[str, Value]]:
    """The chain, and those of the constants that are left to substitute because they are not rational."""
    try:
        import stormpy
    except ImportError:
        raise UnsupportedError(
            "PRISM files need the storm extra: pip install '.[storm]' in symregen's folder"
        ) from None
    try:
        with _silenced(), tempfile.TemporaryDirectory() as folder:
            (plain := Path(folder) / "model.prism").write_text(text, encoding="utf-8")
            program = stormpy.parse_prism_program(str(plain), prism_compatibility=True, simplify=False)
            require_continuous(program.model_type.name)
            undefined = {c.name: c.type.is_rational for c in program.constants if not c.defined}
            for name in constants.keys() - undefined.keys():
                raise unknown("undefined constant", name, undefined)
            if missing := [name for name, real in undefined.items() if not real and name not in constants]:
                raise InputError(f"give {listing(missing)} a value with constants (--constants NAME=VALUE)")
            later = {n: v for n, v in constants.items() if undefined[n] and not expression(v).is_Rational}
            fixed = [
                f"{n}={expression(v) if undefined[n] else str(v).lower()}"
                for n, v in constants.items()
                if n not in later
            ]
            if fixed:
                program = stormpy.instantiate_constants(program, ",".join(fixed), [])[0]
            numbers = stormpy.RationalFunction if len(fixed) < len(undefined) else stormpy.Rational
            options = stormpy.BuilderOptions(build_full=True)
            options.set_exploration_checks()  # or a variable sent out of its range wraps round unnoticed
            return _chain(stormpy.build_model[numbers](program, options=options)), later
    except RuntimeError as error:
        raise InputError(f"Storm cannot build it: {' '.join(str(error).split())}") from None


def _chain(built: Any) -> Chain:
    require_few_states(built.nr_states)
    chain, states = Chain(), range(built.nr_states)
    for state in states:
        chain.moves += [(str(state), str(e.column), str(e.value)) for e in built.transition_matrix.get_row(state)]
    for label in sorted(built.labeling.get_labels()):
        chain.labels[label] = [str(state) for state in built.labeling.get_states(label)]
    for key, reward in built.reward_models.items():
        name = key or "reward"
        timed = map(str, reward.state_rewards if reward.has_state_rewards else ())
        chain.timed[name] = {str(state): amount for state, amount in enumerate(timed) if amount != "0"}
        for state, amount in enumerate(
            map(str, reward.state_action_rewards if reward.has_state_action_rewards else ())
        ):
            if amount != "0":
                chain.earned[str(state), None][name] = amount
    return chain


def _term(expr: sympy.Expr) -> str:
    """Without ^, and with no integer so long that it would overflow."""
    if expr.is_Symbol:
        if expr.name in _KEYWORDS or not expr.name.isascii():
            raise UnsupportedError(f"PRISM does not allow a constant named '{expr}'; rename it with --set {expr}=NAME")
        return str(expr.name)
    if expr.is_Rational:
        top, bottom = (to_text(sympy.Integer(n)) + ".0" * (abs(n) >= 2**31) for n in (expr.p, expr.q))
        return f"({top}/{bottom})" if expr.q != 1 else f"({top})" if expr.p < 0 else top
    if expr.is_Add or expr.is_Mul:
        return "(" + (" + " if expr.is_Add else "*").join(map(_term, expr.args)) + ")"
    if expr.is_Pow and expr.exp.is_Integer:
        return (
            "("
            + "1/(" * (expr.exp.p < 0)
            + "*".join([_term(expr.base)] * abs(expr.exp.p))
            + ")" * (1 + (expr.exp.p < 0))
        )
    raise UnsupportedError(f"{expr} cannot be written exactly in the PRISM language")


def prism_text(model: Model) -> str:
    """A Markov model as one module whose variable numbers the states."""
    states = model._as_states()
    variable = "s"
    while variable in model.parameters:
        variable += "_"
    number = {state: i for i, state in enumerate(model.states)}
    moves = []
    for t in states.transitions:
        if t.rate is None and not (t.clock and states.clocks[t.clock]._is_exponential):
            raise UnsupportedError(
                f"the move from '{t.source}' to '{t.target}' is not exponential, so PRISM has no CTMC for it"
            )
        if (rate := t.prob / states.clocks[t.clock].mean if t.rate is None else t.rate) != 0:
            moves.append((t, rate))

    def word(name: str, taken: list[str]) -> str:
        plain = re.sub(r"[^A-Za-z0-9_]|^(?=\d)", "_", name)
        while plain in taken or plain in _KEYWORDS:
            plain += "_"
        taken.append(plain)
        return plain

    lines = ["ctmc", "", *(f"const double {_term(expression(name))};" for name in model.parameters)]
    lines += ["", "module chain", f"  {variable} : [0..{len(number) - 1}] init {number[model.start]};"]
    for i, (t, rate) in enumerate(moves):
        step = f"{variable}={number[t.source]} -> {_term(rate)} : ({variable}'={number[t.target]});"
        lines.append(f"  [{variable}_move{i}] {step} // {t.source!a} to {t.target!a}")
    lines += ["endmodule", ""]
    labels: list[str] = []
    groups = dict(model.labels) | ({} if model.down is None else {"down": model.down})
    for name, members in groups.items():
        if name not in ("init", "deadlock"):
            test = " | ".join(f"{variable}={number[state]}" for state in members) or "false"
            lines.append(f'label "{word(name, labels)}" = {test};')
    rewards: list[str] = []
    for name, reward in model.rewards.items():
        lines += ["", f'rewards "{word(name, rewards)}"', "  true : 0;"]
        lines += [f"  {variable}={number[state]} : {_term(amount)};" for state, amount in reward.time.items()]
        for i, (t, _) in enumerate(moves):
            if amount := reward.entry.get(t.target, 0) + dict(t.earns).get(name, 0):
                lines.append(f"  [{variable}_move{i}] true : {_term(amount)};")
        lines.append("endrewards")
    return "\n".join(lines) + "\n"
