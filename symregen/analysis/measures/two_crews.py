"""The measures of the cycle take their own route where two crews repair by a law that has a density."""

from collections.abc import Sequence
from typing import Any

from ...numerics.enclosure import Enclosure
from ..integral_equations import CYCLE_MEASURES
from ..measure import MEASURES, Measure
from ..solver import System
from ..two_crews import needs_two_crews, with_two_crews
from . import cycle, first_failure  # noqa: F401  (their measures are extended here)


class _WithTwoCrews(Measure):
    def enclose(self, system: System, arguments: Sequence[Any], digits: int) -> Enclosure:
        if needs_two_crews(system.model, self.compute.__name__):
            return with_two_crews(system.model, self.compute.__name__, digits)
        return super().enclose(system, arguments, digits)


MEASURES.update({name: _WithTwoCrews(**vars(MEASURES[name])) for name in (*CYCLE_MEASURES, "mtsf")})
