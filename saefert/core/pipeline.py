"""Two steps of one job on two cores, with the answers that one core would give."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Answer = TypeVar("Answer")

#: The most items that wait, so that memory does not grow with their count.
_WAITING = 4


def piped(step: Callable[[Item], Answer], items: Iterable[Item]) -> list[Answer]:
    """``step`` of each item in order, on a second thread, while this one makes the next items.

    It gains only where ``step`` spends its time outside Python, as in sorting or compressing.
    """
    answers: list[Answer] = []
    waiting: deque[Future[Answer]] = deque()
    with ThreadPoolExecutor(1) as thread:
        for item in items:
            waiting.append(thread.submit(step, item))
            if len(waiting) > _WAITING:
                answers.append(waiting.popleft().result())
        return answers + [future.result() for future in waiting]
