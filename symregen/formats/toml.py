"""The TOML model file."""

import inspect
import json
import re
import tomllib
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import sympy

from ..algebra.notation import to_text
from ..errors import InputError, UnsupportedError, unknown
from ..models.base import Model, table

FORMAT = 1


def parse_model(text: str) -> Model:
    """The model in the text of a file. Its keys are the arguments of its kind's constructor."""
    try:
        document = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise InputError(f"not valid TOML: {error}") from None
    header = {key.lower(): value for key, value in document.items()}
    if header.get("format", FORMAT) != FORMAT:
        raise UnsupportedError(f"it has format {header['format']}, and this symregen reads format {FORMAT}")
    kind = str(header.get("kind", "states")).strip().lower()
    kinds: dict[str, Any] = {model._kind: model for model in Model.__subclasses__() if model._kind}
    if kind not in kinds:
        raise unknown("kind of model", kind, kinds)
    accepted = inspect.signature(kinds[kind]).parameters
    given = table(document, f"a {kind} model", ["format", "kind", *accepted])
    for key, argument in accepted.items():
        if argument.default is argument.empty and key not in given:
            raise InputError(f"a {kind} model needs '{key}'")
    return kinds[kind](**{key: value for key, value in given.items() if key in accepted})


def toml_text(model: Model) -> str:
    """The file that reads back as this model."""
    kind = getattr(model, "_kind", "")
    if not kind:
        raise UnsupportedError(f"a {type(model).__name__} model has no file form")
    given = {"format": FORMAT, "kind": kind, **model._arguments({}), "values": model.values}
    if kind == "states":
        given["transitions"] = [
            {key: value for key, value in t.items() if value not in (None, (), {}) and (key, value) != ("prob", 1)}
            for t in given["transitions"]
        ]
    if kind == "components":
        given["components"] = {
            name: {"life": life, "repair": repair} for name, (life, repair) in given["components"].items()
        }
    lines, tables = [], []
    for key, value in given.items():
        if isinstance(value, Mapping):
            tables += ["", f"[{key}]", *map(_pair, value.items())] if value else []
        elif key == "transitions":
            lines += ["transitions = [", *(f"  {_value(item)}," for item in value), "]"]
        elif value not in (None, ""):
            lines.append(_pair((key, value)))
    return "\n".join(lines + tables) + "\n"


def _pair(item: tuple[str, Any]) -> str:
    return f"{item[0] if re.fullmatch('[A-Za-z0-9_-]+', item[0]) else _value(item[0])} = {_value(item[1])}"


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        return f"{{ {', '.join(map(_pair, value.items()))} }}" if value else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, int):
        return str(value)
    text = to_text(value) if isinstance(value, sympy.Basic) else str(value)
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
