"""The minimal sets of one module, as a zero-suppressed diagram (Rauzy, 1993).

If a monotone f is f0 or f1 as x is false or true, its minimal sets are those of f0, and x with each of f1 that is not
one of f0. Any other function has the minimal sets of the least monotone function above it.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any

from ... import limits
from ...errors import LimitError
from .compilation import MOST_LEVELS, Module, rounded_levels
from .library import FALSE, TRUE, exported, new_manager

_ROOMS = 1 << 16, 1 << 20, 1 << 23


def minimal_families(modules: Sequence[Module], is_monotone: bool) -> list[Module]:
    """A node stands for the sets of `low`, and for its test with those of `high`. TRUE has only the empty set."""
    managers = lru_cache(maxsize=4)(new_manager)

    def within_room(build: Callable[[Module, Any], Module], module: Module, is_family: bool) -> Module:
        from oxidd.util import DDMemoryError

        limits.require(len(module.tests), MOST_LEVELS, "the number of events that depend on each other")
        levels = rounded_levels(len(module.tests))
        for room in (room for room in _ROOMS if room > min(4 * len(module.nodes), _ROOMS[-2])):
            manager = managers(room + 2 * levels, levels, is_family)
            manager.gc()
            try:
                return build(module, manager)
            except DDMemoryError:
                continue
        raise LimitError(
            f"the diagram of all the cut sets is past the limit of {_ROOMS[-1]:,} nodes; the short ones may be within"
            " reach with max_order (--max-order)"
        )

    def family(module: Module) -> Module:
        if _is_its_own(module):
            return module
        return within_room(_minimal, module if is_monotone else within_room(_monotone_above, module, False), True)

    return list(map(family, modules))


def _is_its_own(module: Module) -> bool:
    """As a chain of ands and ors is, or a vote, in which every way to TRUE takes as many variables."""
    if all(low == FALSE or high == TRUE for _, low, high in module.nodes):
        return True
    sizes = [0, 0]
    for _, low, high in module.nodes:
        if high == FALSE or (low != FALSE and sizes[low] != sizes[high] + 1):
            return False
        sizes.append(sizes[high] + 1)
    return True


def _monotone_above(module: Module, manager: Any) -> Module:
    tests, above = list(map(manager.var, range(len(module.tests)))), [manager.false(), manager.true()]
    for level, low, high in module.nodes:
        above.append(tests[level].ite(above[low] | above[high], above[low]))
    return Module(module.tests, *exported(above[module.root], above[FALSE], above[TRUE]))


def _minimal(module: Module, manager: Any) -> Module:
    tests, sets = list(map(manager.singleton, range(len(module.tests)))), [manager.empty(), manager.base()]
    for level, low, high in module.nodes:
        sets.append(tests[level].make_node(sets[low].imp_strict(sets[high]), sets[low]))
    return Module(module.tests, *exported(sets[module.root], sets[FALSE], sets[TRUE]))
