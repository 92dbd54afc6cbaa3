"""The decision-diagram library, OxiDD, which does the Boolean operations. It is imported only when gates share inputs.

With the variables in the order written, building the diagram of a whole benchmark tree takes, in seconds of CPU:

                 baobab1   das9601   jbd9601   elf9601
    OxiDD          0.005      0.07      0.17       0.6
    in Python       0.14       4.2        12        36

It aborts the process where it cannot get memory, so the memory is tried for first.
"""

import mmap
import os
import threading
from typing import Any

from ...errors import LimitError

Node = tuple[int, int, int]
"""The level tested, and the nodes to go to if it is false and if it is true."""

FALSE, TRUE = 0, 1

_STACK_SETTING, _STACK_BYTES = "OXIDD_STACK_SIZE", 16 << 20
_BYTES_OF_A_NODE = 48  # with its share of the tables and the cache
_BYTES_OF_THREADS = 160 << 20  # the stacks and heaps of a manager's two
_one_at_a_time = threading.Lock()


def _unlock() -> None:
    global _one_at_a_time
    _one_at_a_time = threading.Lock()


if hasattr(os, "register_at_fork"):  # the thread that holds the lock is not copied
    os.register_at_fork(after_in_child=_unlock)


def new_manager(nodes: int, levels: int, of_families: bool = False) -> Any:
    """A manager with room for so many nodes, of Boolean functions or of zero-suppressed families of sets.

    Left alone, each reserves a gigabyte of stack. The only way to ask for less is through the environment, which is
    put back at once.
    """
    from oxidd.bdd import BDDManager
    from oxidd.zbdd import ZBDDManager

    with _one_at_a_time:
        _require_memory(nodes * _BYTES_OF_A_NODE + _BYTES_OF_THREADS)
        is_set = _STACK_SETTING in os.environ
        os.environ.setdefault(_STACK_SETTING, str(_STACK_BYTES))
        try:
            manager = (ZBDDManager if of_families else BDDManager)(nodes, min(max(nodes // 8, 1024), 1 << 21), 1)
        finally:
            if not is_set:
                del os.environ[_STACK_SETTING]
    manager.add_vars(levels)
    return manager


def _require_memory(size: int) -> None:
    try:
        mmap.mmap(-1, size, access=mmap.ACCESS_COPY).close()
    except (OSError, MemoryError) as lack:
        raise LimitError(f"the decision diagram needs {size >> 20:,} MB of memory, which is not to be had") from lack


def exported(root: Any, false: Any, true: Any) -> tuple[list[Node], int]:
    """A function's nodes, numbered from 2 and each after those below it, and the number of its root."""
    numbers = {false: FALSE, true: TRUE}
    nodes: list[Node] = []
    path = [] if root in numbers else [(root, root.cofactors())]
    while path:
        function, sides = path[-1]
        if (high := numbers.get(sides[0])) is None:
            path.append((sides[0], sides[0].cofactors()))
        elif (low := numbers.get(sides[1])) is None:
            path.append((sides[1], sides[1].cofactors()))
        else:
            numbers[function] = len(numbers)
            nodes.append((function.node_level(), low, high))
            path.pop()
    return nodes, numbers[root]
