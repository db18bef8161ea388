"""Shows how far a run has come, in a terminal or a notebook."""

import html
import os
import sys
import threading
from typing import Any

_QUIET_SECONDS = 0.5  # a shorter run shows nothing
_showing = threading.Lock()  # runs can nest, and only one is shown


class _InTerminal:
    def __init__(self) -> None:
        self._is_drawn = False

    def show(self, progress: Any) -> None:
        width = os.get_terminal_size(sys.stderr.fileno()).columns or 80
        print(f"\r{progress.bar()[: width - 1]}\033[K", end="", file=sys.stderr, flush=True)
        self._is_drawn = True

    def make_room(self) -> None:
        if self._is_drawn:
            print("\r\033[K", end="", file=sys.stderr, flush=True)
        self._is_drawn = False

    remove = make_room


class _InNotebook:
    def __init__(self) -> None:
        self._display = sys.modules["IPython.display"].DisplayHandle()
        self._send = self._display.display

    def show(self, progress: Any) -> None:
        value = "" if progress.fraction is None else f' value="{progress.fraction:.3f}"'
        bar = f"<progress{value}></progress> {html.escape(str(progress))}"
        self._send({"text/html": bar, "text/plain": progress.bar()}, raw=True)
        self._send = self._display.update

    def make_room(self) -> None:
        """The bar has an output of its own."""

    def remove(self) -> None:
        self._display.update({"text/html": "", "text/plain": ""}, raw=True)


def _place_to_show() -> _InTerminal | _InNotebook | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython.display" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _InNotebook()
    has_terminal = sys.stderr is not None and sys.stderr.isatty()
    return _InTerminal() if has_terminal and os.environ.get("TERM") != "dumb" else None


class Bar:
    def __init__(self) -> None:
        self._place: _InTerminal | _InNotebook | None = None

    def show(self, progress: Any) -> None:
        if self._place is None and progress.seconds >= _QUIET_SECONDS:
            place = _place_to_show()
            if place is not None and _showing.acquire(blocking=False):
                self._place = place
        if self._place is not None:
            self._place.show(progress)

    def make_room(self) -> None:
        """For whatever else is printed."""
        if self._place is not None:
            self._place.make_room()

    def remove(self) -> None:
        if self._place is not None:
            place, self._place = self._place, None
            _showing.release()
            place.remove()
