"""The public names, gathered from the `__all__` of one module a topic."""

from importlib import import_module
from pkgutil import iter_modules

from .core import *  # noqa: F403

_topics = [import_module(f"{__name__}.{module.name}") for module in iter_modules(__path__)]  # noqa: F405
_names = {name: getattr(topic, name) for topic in _topics for name in topic.__all__}
globals().update(_names, __all__=sorted(_names))
