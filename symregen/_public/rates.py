"""Systems of components, and failure rates."""

from ..models.components import Components

__all__ = ["Components"]
