"""Opening and saving model files, by their suffix."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..algebra.values import Value
from ..errors import InputError, located
from ..models.base import Model, require_model
from ..models.checks import table
from .drn import read_drn
from .explicit import read_explicit
from .prism import prism_text, read_prism
from .tables import delimiter_of, read_transitions
from .text import read_text
from .toml import parse_model, toml_text
from .writing import write_whole


def load(
    path: str | PathLike[str],
    *,
    down: Any = None,
    up: Any = None,
    constants: Mapping[str, Value] | None = None,
    start: Any = None,
    encoding: str | None = None,
) -> Model:
    """The model in a TOML, CSV, PRISM or Storm file.

    For all but TOML, `down` or `up` names labels or states, and `start` the first state.
    `constants` gives values to undefined constants; real ones left out become parameters.
    `encoding` names the code page of a file that is not Unicode.
    """
    file, values = _path(path), table(constants or {}, "constants")
    with located(path):
        text, suffix = read_text(file, encoding), file.suffix.lower()
        if suffix in (".prism", ".sm", ".pm", ".nm"):
            chain, values = read_prism(text, values)
        elif suffix == ".tra":
            chain = read_explicit(text, file, encoding)
        elif suffix == ".drn":
            chain = read_drn(text)
        elif suffix in (".csv", ".tsv") or (suffix != ".toml" and delimiter_of(text)):
            chain = read_transitions(text)
        elif any(option is not None for option in (down, up, start)):
            raise InputError("a TOML model names its own start and down states")
        else:
            model = parse_model(text)
            return model.subs(values) if values else model
        model = chain.model(file.stem, start, down, up)
        return model.subs(values) if values else model


def _path(path: Any) -> Path:
    if not isinstance(path, str | PathLike):
        raise InputError(f"expected the name of a file, not {path!r}")
    return Path(path)


def save(model: Model, path: str | PathLike[str]) -> None:
    """Write a model as .toml, or a Markov model as .prism or .sm."""
    require_model(model)
    suffix = _path(path).suffix.lower()
    if suffix not in (".toml", ".prism", ".sm"):
        raise InputError(f"cannot tell the format of '{path}'; end its name with .toml, .prism or .sm")
    write_whole(path, toml_text(model) if suffix == ".toml" else prism_text(model))
