"""The TOML model file."""

import inspect
import tomllib
from decimal import Decimal
from typing import Any

from ..errors import InputError, UnsupportedError, unknown
from ..models.base import Model, table

FORMAT = 1


def parse_model(text: str) -> Model:
    """The model in the text of a file. Its keys are the arguments of its kind's constructor."""
    try:
        document = tomllib.loads(text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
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
