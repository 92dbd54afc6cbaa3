"""Exact results for repairable systems modelled as regenerative processes.

The names in `__all__` are the public interface. The subpackages are internal and may change.
"""

from functools import cache as _cache
from importlib import import_module as _import_module
from typing import TYPE_CHECKING, Any

from . import _moved as _moved
from . import limits as limits  # bound now, or importing it would set off __getattr__

if TYPE_CHECKING:
    from ._public import *  # noqa: F403


@_cache
def _homes() -> dict[str, str]:
    """The module of each public name, as `_public` imports it. Nothing if that has come with no source."""
    import ast
    from importlib.util import find_spec

    loader: Any = getattr(find_spec("._public", __name__), "loader", None)
    statements = ast.parse(loader.get_source(f"{__name__}._public") or "").body
    return {
        own.name: f".{line.module}" for line in statements if isinstance(line, ast.ImportFrom) for own in line.names
    }


def _picture(model: object) -> Any:
    """A model in a notebook. It is given to `Model` from here, as models may not import what draws them."""
    return _import_module(".render.diagrams.diagram", __name__).notebook_picture(model)


def __getattr__(name: str) -> Any:
    """Load each name on first use, so that a command imports only what it needs, and `--help` not even SymPy."""
    if name == "__all__" or not name.startswith("_"):
        home = _import_module(_homes().get(name, "._public"), __name__)
        if hasattr(home, name):
            globals()[name] = getattr(home, name)
            _import_module(".models.base", __name__).Model._repr_svg_ = _picture  # noqa: SLF001 (IPython's protocol)
    if name not in globals():
        raise AttributeError(f"module 'symregen' has no attribute '{name}'")
    return globals()[name]


def __dir__() -> list[str]:
    return list(__getattr__("__all__"))
