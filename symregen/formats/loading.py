"""Opening a model file."""

from os import PathLike
from pathlib import Path

from ..errors import located
from ..models.base import Model
from .text import read_text
from .toml import parse_model


def load(path: str | PathLike[str]) -> Model:
    """The model in a TOML file."""
    with located(path):
        return parse_model(read_text(Path(path)))
