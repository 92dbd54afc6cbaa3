"""The directives `api`, `measures` and `commands`, which write the reference from the code.

The docstrings are made for `help`: plain text in NumPy's sections, where only backticks are markup. Sphinx's autodoc
would read them as reStructuredText, and take G*(s) for emphasis and |q - q0| for a substitution.
"""

import argparse
import functools
import inspect
import pkgutil
import re
from collections.abc import Callable, Iterator
from types import FunctionType

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import symregen as sr
from symregen.cli.main import parsers
from symregen.cli.options import add_model
from symregen.measures.measure import MEASURES

_MEMBERS = (FunctionType, property, functools.cached_property, classmethod, staticmethod)


def _text(words: str) -> str:
    """Markdown that shows the words as they are, apart from what is in backticks."""
    parts = re.split(r"(`+[^`]+`+)", words)
    parts[::2] = [re.sub(r"[\\*_$|<>\[\]&#]", r"\\\g<0>", part) for part in parts[::2]]
    return "".join(parts)


def _linked(kind: str) -> str:
    """A type, with a link on each class that the API page describes."""
    return re.sub(r"\b[A-Z][a-z]\w+", lambda found: f"{{py:class}}`~.{found[0]}`", _text(kind))


def _entries(section: str) -> str:
    """Lines of `name : type`, each with its indented description, as a list."""
    entries = []
    for head, body in re.findall(r"(?m)^(\S.*)((?:\n(?: .*)?$)*)", section):
        name, _, kind = head.partition(" : ")
        description = _text(inspect.cleandoc(body)).replace("\n", "\n  ")
        term = f"**{_text(name)}** ({_linked(kind)})" if kind else f"**{_linked(name)}**"
        entries.append(f"- {term}: {description}" if description else f"- {term}")
    return "\n".join(entries)


def _examples(section: str) -> str:
    paragraphs = section.strip().split("\n\n")
    return "\n\n".join(f"```pycon\n{part}\n```" if part.startswith(">>>") else _text(part) for part in paragraphs)


def _markdown(docstring: str) -> str:
    summary, *rest = re.split(r"(?m)^(\w[\w ]*)\n-{3,}\n", docstring)
    parts = [_text(summary)]
    for heading, section in zip(rest[::2], rest[1::2], strict=True):
        if heading == "Notes":
            parts.append(_text(section))
        else:
            parts += [f"```{{rubric}} {heading}\n```", (_examples if heading == "Examples" else _entries)(section)]
    return "\n\n".join(parts)


def _described(kind: str, signature: str, body: str, *options: str) -> str:
    fence = "`" * (5 if kind in ("class", "exception") else 4)
    return "\n".join([f"{fence}{{py:{kind}}} {signature}", *options, "", body, fence, ""])


def _arguments(function: Callable[..., object]) -> str:
    """Without annotations, which name internal types, and without defaults that have no spelling."""
    shown = [
        p.replace(annotation=p.empty, default=... if "<" in repr(p.default) and p.default is not p.empty else p.default)
        for p in inspect.signature(function).parameters.values()
        if p.name != "self"
    ]
    return str(inspect.Signature(shown)).replace("Ellipsis", "...")


def _members(owner: type) -> Iterator[str]:
    """Those that the class's own docstring, or a public base class, has not described."""
    bases = [base for base in owner.__mro__[1:] if base.__name__ in sr.__all__]
    sections = [(inspect.getdoc(each) or "").partition("Attributes\n")[2].split("\n\n")[0] for each in (owner, *bases)]
    listed = {name for line in re.findall(r"(?m)^\w[\w, ]*", "\n".join(sections)) for name in re.findall(r"\w+", line)}
    for name, member in vars(owner).items():
        if name.startswith("_") or name in listed or not isinstance(member, _MEMBERS):
            continue
        docstring = inspect.getdoc(getattr(owner, name))
        is_internal = any((vars(each).get(name).__doc__ or "").startswith("Internal:") for each in owner.__mro__)
        if not docstring or is_internal or any(hasattr(base, name) for base in bases):
            continue
        if callable(getattr(owner, name)):
            yield _described("method", name + _arguments(getattr(owner, name)), _markdown(docstring))
        else:
            yield _described("attribute", name, _markdown(docstring))


def _object(name: str) -> str:
    """A public name, or the dotted path of a class that users get back and never import."""
    item = pkgutil.resolve_name(name if "." in name else f"symregen.{name}")
    name, options = (item.__name__, []) if "." in name else (name, [":module: symregen"])
    docstring = inspect.getdoc(item) or ""
    if not inspect.isclass(item):
        return _described("function", name + _arguments(item), _markdown(docstring), *options)
    base = next((base.__name__ for base in item.__mro__[1:] if base.__name__ in sr.__all__), None)
    body = [_markdown(docstring), f"It is a kind of {{py:class}}`~symregen.{base}`." if base else "", *_members(item)]
    signature = name + (_arguments(item) if "\nParameters\n---" in docstring else "")
    return _described("exception" if issubclass(item, Exception) else "class", signature, "\n\n".join(body), *options)


def _measures() -> Iterator[str]:
    for name, measure in sorted(MEASURES.items(), key=lambda item: item[0].lower()):
        if name == measure.main_name:
            words = measure.argument_words()
            symbol = measure.latex.replace("#", ", ".join(w if len(w) == 1 else rf"\text{{{w}}}" for w in words))
            body = f"{_markdown(measure.description)}\n\nIts symbol in LaTeX output is ${symbol}$."
            kind, arguments = ("method", measure.signature()) if words else ("attribute", "")
            yield _described(kind, f"{name}{arguments}", body)


def _flags(actions: list[argparse.Action]) -> str:
    rows = ["| argument | meaning |", "|---|---|"]
    for action in actions:
        value = action.metavar or ("{" + ",".join(map(str, action.choices)) + "}" if action.choices else "")
        notes = [_text((action.help or "").replace("%%", "%"))]
        notes += ["required"] * bool(action.required and action.option_strings)
        notes += [f"by default `{action.default}`"] * bool(action.choices and action.default)
        notes += ["may be repeated"] * isinstance(action, argparse._AppendAction)  # noqa: SLF001
        spelling = f"{', '.join(action.option_strings)} {value}".strip()
        rows.append(f"| `{spelling}` | {'; '.join(filter(None, notes))} |")
    return "\n".join(rows)


def _commands() -> Iterator[str]:
    program, by_name = parsers()
    add_model(shared := argparse.ArgumentParser())
    # argparse has no public way to list what a parser takes.
    of_model = shared._actions[1:]  # noqa: SLF001
    summaries = {entry.dest: entry.help for entry in program._actions[-1]._choices_actions}  # noqa: SLF001
    yield f"### Flags for the model\n\nEvery command that reads a model takes these.\n\n{_flags(of_model)}"
    for name, summary in sorted(summaries.items()):
        actions = by_name[name]._actions[1:]  # noqa: SLF001
        own = [action for action in actions if action.help not in {common.help for common in of_model}]
        usage = argparse.ArgumentParser(prog=f"symregen {name}", add_help=False)
        usage._actions += [action for action in actions if action.required or not action.option_strings]  # noqa: SLF001
        line = " ".join(usage.format_usage().split()[1:])
        yield f"### {name}\n\n{_text(summary[0].upper() + summary[1:])}.\n\n```text\n{line}\n```\n\n{_flags(own)}"


class _FromCode(SphinxDirective):
    has_content = True

    def run(self) -> list[nodes.Node]:
        self.env.note_reread()  # the code may have changed
        parts = {"api": map(_object, " ".join(self.content).split()), "measures": _measures(), "commands": _commands()}
        return self.parse_text_to_nodes("\n\n".join(parts[self.name]), allow_section_headings=True)


def setup(app: Sphinx) -> dict[str, bool]:
    for name in ("api", "measures", "commands"):
        app.add_directive(name, _FromCode)
    return {"parallel_read_safe": True}
