"""For engines that know the moments of the lifetime, or just its mean, and not its transform."""

from collections.abc import Callable

import sympy

from ...algebra.linear.elimination import Element
from ...errors import UnsupportedError
from ..quantities import OfLifetime


class MomentsOnly:
    """A `Lifetime` whose transform is not known."""

    def __init__(self, moment: Callable[[int], Element]) -> None:
        self._moment = moment

    def moment(self, k: int) -> Element:
        return self._moment(k)

    def transform(self, s: sympy.Expr) -> Element:
        raise UnsupportedError("of the lifetime, it gives no transform")


def mean_only(mean: sympy.Expr) -> MomentsOnly:
    def moment(k: int) -> sympy.Expr:
        if k > 1:
            raise UnsupportedError("of the lifetime, it gives only the mean")
        return mean**k

    return MomentsOnly(moment)


def is_the_mean(quantity: OfLifetime, *arguments: object) -> bool:
    try:
        return bool(quantity.from_reliability(mean_only(mean := sympy.Dummy()), *arguments) == mean)
    except UnsupportedError:
        return False
