"""Exact results for repairable systems modelled as regenerative processes.

The names in `__all__` are the public interface. The subpackages are internal and may change.
"""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from . import _moved as _moved
from . import limits as limits  # bound now, or importing it would set off __getattr__

if TYPE_CHECKING:
    from ._public import *  # noqa: F403


def __getattr__(name: str) -> Any:
    """Load the library on first use, so that `symregen --help` need not import SymPy."""
    if name == "__all__" or not name.startswith("_"):
        public = _import_module("._public", __name__)
        globals().update({key: getattr(public, key) for key in public.__all__}, __all__=public.__all__)
    if name not in globals():
        raise AttributeError(f"module 'symregen' has no attribute '{name}'")
    return globals()[name]


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
