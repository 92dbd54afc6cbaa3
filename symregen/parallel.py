"""Running independent tasks here, in local processes, or on the caller's executor."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from contextlib import nullcontext
from itertools import islice
from multiprocessing import get_context
from typing import Any


def mapped(task: Callable[[Any], Any], items: Iterable[Any], jobs: int, executor: Executor | None) -> Iterator[Any]:
    """The task's results, in the order of the items."""
    if executor is None and jobs == 1:
        yield from map(task, items)
        return
    waiting = iter(items)
    with nullcontext(executor) if executor else ProcessPoolExecutor(jobs, get_context("spawn")) as pool:
        # Executor.map would queue every item at once.
        while some := list(islice(waiting, 16 * max(jobs, os.cpu_count() or 1))):
            yield from pool.map(task, some)
