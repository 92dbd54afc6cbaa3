"""A bound on the work that goes into one part of a report, since its cost cannot be told from the model's size."""

from time import process_time

from ..errors import LimitError


class Budget:
    """So many seconds of processor time from now. It is checked between steps, and interrupts none."""

    def __init__(self, seconds: float, remedy: str) -> None:
        self._deadline = process_time() + seconds
        self._message = f"the work is past the limit of {seconds} seconds; {remedy}"

    def check(self) -> None:
        if process_time() > self._deadline:
            raise LimitError(self._message)
