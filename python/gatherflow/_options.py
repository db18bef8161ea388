"""The settings of all runs in this process."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from gatherflow._errors import FlowError

current: dict[str, Any] = {"threads": 0, "memory": 0, "progress": True}

_MOST_THREADS = 4096
_LEAST_MEMORY = 1 << 20


class options:
    """Changes how flows run: from now on, or in a `with` block until its end.

    Parameters
    ----------
    threads
        0, as at first, takes every core that the process may use.
    memory
        The budget of each run, in bytes. 0, as at first, is half of what the process may use.
    progress
        False shows none. A function is called ten times a second in its place, with an object that
        has `gathers`, `traces`, `seconds`, `fraction` and `seconds_left`.
    """

    def __init__(
        self,
        *,
        threads: int | None = None,
        memory: float | None = None,
        progress: bool | Callable[[Any], object] | None = None,
    ) -> None:
        if threads is not None and not 0 <= operator.index(threads) <= _MOST_THREADS:
            raise FlowError(f"threads: {threads} is not allowed; give 1 to {_MOST_THREADS}, or 0")
        if isinstance(memory, str):
            raise TypeError(f"memory: give bytes as a number, such as 8e9, not {memory!r}")
        if memory and memory < _LEAST_MEMORY:
            raise FlowError(f"memory: {memory} bytes is too little; give a size such as 8e9")
        given = {"threads": threads, "memory": memory and int(memory), "progress": progress}
        self._before = dict(current)
        current.update({name: value for name, value in given.items() if value is not None})

    def __enter__(self) -> None:
        pass

    def __exit__(self, *exception: object) -> None:
        current.update(self._before)
