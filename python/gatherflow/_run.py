"""One run, as the thread that waits for it sees it."""

from __future__ import annotations

import atexit
import threading
from collections.abc import Callable
from typing import Any

import gatherflow._core as _core
from gatherflow import _options
from gatherflow._errors import Error, warn
from gatherflow._progress import Bar

Aim = _core.Aim

# Their threads must end before Python does.
_unfinished: set[Run] = set()


class Run:
    """Build the flow on `job`, then in a `with` block `start` it and `take` until `is_done`."""

    def __init__(self, is_iterated: bool = False) -> None:
        self.job = _core.Job(is_iterated)
        self.is_done = False
        self.statistics = ""  # JSON, once it is done, if that was its aim
        self._has_ended = False
        self._only_checks = False
        self._bar = Bar()
        self._failures: list[BaseException] = []
        self._calling: set[int] = set()  # the threads that are inside the user's functions

    def guarded(self, function: Callable[..., Any]) -> Callable[..., Any]:
        """For the engine's threads. What `function` raises ends the run, and is raised again."""

        def call(*arguments: Any) -> Any:
            try:
                self._calling.add(threading.get_ident())
                return function(*arguments)
            except BaseException as failure:
                self._failures.append(failure)
                raise
            finally:
                self._calling.discard(threading.get_ident())

        return call

    def start(
        self,
        aim: Any,
        figures: bool = False,
        resume: bool = False,
        report: str = "",
        patience: float = 0,
    ) -> None:
        self._only_checks = aim is Aim.check
        _unfinished.add(self)
        self.job.start(
            threads=_options.current["threads"],
            memory=_options.current["memory"],
            aim=aim,
            figures=figures,
            resume=resume,
            report=report,
            patience=patience,
        )

    def take(self) -> list[tuple[int, Any]]:
        """The next gathers, which may be none, each with its collector's number."""
        if self._has_ended:
            self._finish()
            return []
        gathers, warnings, progress, self._has_ended = self.job.take()
        if progress is not None and (wanted := _options.current["progress"]):
            (wanted if callable(wanted) else self._bar.show)(progress)
        if gathers or warnings:
            self._bar.make_room()
        # A check's warnings come again when the flow runs.
        for text in () if self._only_checks else warnings:
            warn(text)
        return gathers

    def take_all(self) -> list[tuple[int, Any]]:
        gathers = []
        while not self.is_done:
            gathers += self.take()
        return gathers

    def _finish(self) -> None:
        self.is_done = True
        try:
            self.statistics = self.job.statistics()
        except Error:
            if not self._failures:
                raise
        if self._failures:
            raise self._failures[0]

    def __enter__(self) -> Run:
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        self.job.cancel()
        if kind is KeyboardInterrupt:
            for thread in list(self._calling):
                _core.interrupt_thread(thread)
        # The garbage collector can close an abandoned loop on one of the run's own threads.
        if threading.get_ident() not in self._calling:
            self.job.end()
            self._failures.clear()
            _unfinished.discard(self)
        self._bar.remove()


@atexit.register
def _end_all() -> None:
    for run in list(_unfinished):
        run.__exit__(KeyboardInterrupt)
