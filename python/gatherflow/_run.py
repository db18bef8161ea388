"""One run, as the thread that waits for it sees it."""

from __future__ import annotations

import atexit
import os
import re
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
_python_is_ending = threading.Event()
_SECONDS_FOR_A_FUNCTION = 1  # that a cancelled run waits for one of the user's to return


class Run:
    """Build the flow on `job`, then in a `with` block `start` it and `take` until `is_done`."""

    def __init__(self, is_iterated: bool = False) -> None:
        self.job = _core.Job(is_iterated)
        self.is_done = False
        self.statistics = ""  # JSON, once it is done, if that was its aim
        self._has_ended = False
        self._is_of_parent = False  # of the process that this one was forked from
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
        _stay_if_ending()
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
        if self._is_of_parent:
            raise Error("this loop began before the process was forked; start another")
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
        _stay_if_ending()
        try:
            self.statistics = self.job.statistics()
        except Error as error:
            if not self._failures:
                error.args = (self._in_pythons_terms(error.args[0]),)
                raise
        if self._failures:
            raise self._failures[0]

    @staticmethod
    def _in_pythons_terms(message: str) -> str:
        message = re.sub(r"node 'collect #\d+': input: ", "", message)
        return message.replace("[flow] headers", "[flow] headers, or by gf.declare_header")

    def __enter__(self) -> Run:
        return self

    def __exit__(self, kind: object, *exception: object) -> None:
        if self._is_of_parent:
            return
        self._bar.remove()
        if self._stop(kind is KeyboardInterrupt):
            self.job.end()
            self._failures.clear()
            _unfinished.discard(self)

    def _stop(self, interrupts: bool) -> bool:
        """False if it must be left to end by itself, as when a generator waits for its input."""
        if self.is_done:
            return True
        self.job.cancel()
        for thread in list(self._calling) if interrupts else ():
            _core.interrupt_thread(thread)
        # The garbage collector can close an abandoned loop on one of the run's own threads.
        if threading.get_ident() in self._calling:
            return False
        while not self.job.ends_within(_SECONDS_FOR_A_FUNCTION):
            if self._calling:
                return False
        return True


def _stay_if_ending() -> None:
    """Holds a daemon thread, whose run would outlast Python."""
    if _python_is_ending.is_set() and threading.current_thread() is not threading.main_thread():
        threading.Event().wait()


@atexit.register
def _end_all() -> None:
    _python_is_ending.set()
    for run in list(_unfinished):
        if not run._stop(interrupts=True):
            _core.keep_forever(run)


def _disown_all() -> None:
    """In a forked child, which has none of their threads."""
    while _unfinished:
        run = _unfinished.pop()
        run._is_of_parent = True
        _core.keep_forever(run)


os.register_at_fork(after_in_child=_disown_all)
