"""Opening and saving model files, by their suffix."""

import warnings
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from ..algebra.graphs import reachable
from ..algebra.values import Value
from ..errors import InputError, SymregenWarning, listing, located
from ..models.base import Model
from ..models.states import States
from .drn import read_drn
from .explicit import read_explicit
from .prism import prism_text, read_prism
from .tables import read_transitions
from .text import read_text
from .toml import parse_model, toml_text
from .writing import write_whole

_PRISM = (".prism", ".sm", ".pm", ".nm")
_READERS = {".tra": read_explicit, ".drn": read_drn} | dict.fromkeys((".csv", ".tsv"), read_transitions)


def load(
    path: str | PathLike[str],
    *,
    down: Any = None,
    up: Any = None,
    constants: Mapping[str, Value] | None = None,
    start: Any = None,
) -> Model:
    """The model in a TOML, CSV, PRISM or Storm file.

    For all but TOML, `down` or `up` names labels or states, and `start` the first state.
    `constants` gives values to undefined constants; real ones left out become parameters.
    """
    file, values = Path(path), dict(constants or {})
    with located(path):
        if (suffix := file.suffix.lower()) in _PRISM:
            chain, values = read_prism(file, values)
            model: Model = chain.model(file.stem, start, down, up)
        elif suffix in _READERS:
            model = _READERS[suffix](file).model(file.stem, start, down, up)
        elif any(option is not None for option in (down, up, start)):
            raise InputError("a TOML model names its own start and down states")
        else:
            model = parse_model(read_text(file))
        if isinstance(model, States):
            leaving = model._leaving
            found = set(reachable([model.start], lambda state: (t.target for t in leaving[state])))
            if unreached := [state for state in model.states if state not in found]:
                message = f"{path}: {listing(unreached)} cannot be reached from '{model.start}'"
                warnings.warn(message, SymregenWarning, stacklevel=2)
        return model.subs(values) if values else model


def save(model: Model, path: str | PathLike[str]) -> None:
    """Write a model as .toml, or a Markov model as .prism or .sm."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".toml", ".prism", ".sm"):
        raise InputError(f"cannot tell the format of '{path}'; end its name with .toml, .prism or .sm")
    write_whole(path, toml_text(model) if suffix == ".toml" else prism_text(model))
