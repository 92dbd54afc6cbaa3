"""The public names, signatures and flags, which later releases may add to and must not take from."""

import contextlib
import inspect
import io
import re
from pathlib import Path

import symregen as sr
from symregen.cli.main import main


def described(name, item):
    """One line for the callable, and one for each argument with its position and default."""
    yield name
    if callable(item) and not (inspect.isclass(item) and issubclass(item, BaseException)):
        for position, p in enumerate(inspect.signature(item).parameters.values()):
            default = "" if p.default is p.empty else "=..." if callable(p.default) else f"={p.default!r}"
            yield f"{name}({'*' if p.kind is p.KEYWORD_ONLY else position}: {p.name}{default})"


def help_of(*command):
    with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
        main([*command, "--help"])
    return text.getvalue()


def interface():
    for command in re.findall(r"(?m)^    (\w[\w-]*)", help_of()):
        yield from (f"symregen {command} {flag}" for flag in re.findall(r"--[a-z][\w-]*", help_of(command)))
    for name in sr.__all__:
        item = getattr(sr, name)
        built_for_the_user = name in ("CutSets", "Result", "Enclosure", "Estimate", "Derivation")
        yield from described(name, None if built_for_the_user else item)
        for key, member in vars(item).items() if inspect.isclass(item) else ():
            if not key.startswith("_"):
                yield from described(f"{name}.{key}", member)
    yield from (f"analyze().{name}" for name in dir(sr.analyze(sr.example("two_unit"))) if not name.startswith("_"))


def test_nothing_promised_has_gone():
    promised = set((Path(__file__).parent / "interface.txt").read_text().splitlines())
    assert len(promised) > 100
    assert not promised - set(interface())


def test_every_function_measure_and_flag_is_promised():
    promised = set((Path(__file__).parent / "interface.txt").read_text().splitlines())
    is_member = re.compile(r"\w+\.").match  # of a class, whose internal members share that namespace
    assert not {line for line in interface() if not is_member(line)} - promised


def in_the_manual():
    """The entries of the API page, which the site fills in from their docstrings."""
    page = (Path(__file__).parents[1] / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    return " ".join(re.findall(r"```\{api\}([^`]*)```", page)).split()


def test_the_manual_describes_every_name_once():
    assert sorted(name for name in in_the_manual() if "." not in name) == sorted(sr.__all__)


def test_the_manual_describes_every_class_that_a_function_returns():
    functions = [item for name in sr.__all__ if inspect.isfunction(item := getattr(sr, name))]
    annotations = " ".join(str(function.__annotations__["return"]) for function in functions)
    returned = set(re.findall(r"symregen\.[\w.]+", annotations))
    assert "symregen.expressions.table.Table" in returned
    assert {path for path in returned if path.rpartition(".")[2] not in sr.__all__} <= set(in_the_manual())
