"""The TOML model file."""

import inspect
import tomllib
from decimal import Decimal

from ..errors import InputError, UnsupportedError, unknown
from ..models.base import Model, table
from ..models.standby import Standby
from ..models.states import States

FORMAT = 1
KINDS: dict[str, type[Model]] = {"states": States, "standby": Standby}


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
    if kind not in KINDS:
        raise unknown("kind of model", kind, KINDS)
    accepted = inspect.signature(KINDS[kind]).parameters
    given = table(document, f"a {kind} model", ["format", "kind", *accepted])
    for key, argument in accepted.items():
        if argument.default is argument.empty and key not in given:
            raise InputError(f"a {kind} model needs '{key}'")
    return KINDS[kind](**{key: value for key, value in given.items() if key in accepted})
