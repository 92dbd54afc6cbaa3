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


def test_the_manual_lists_every_name():
    manual = (Path(__file__).parents[1] / "docs" / "reference" / "api.md").read_text(encoding="utf-8")
    assert not [name for name in sr.__all__ if f"`{name}`" not in manual]
