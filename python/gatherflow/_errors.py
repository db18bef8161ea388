"""The library's kinds of error, and its warnings."""

import os
import sys
import warnings


class Error(Exception):
    """The base of gatherflow's errors."""


class FlowError(Error, ValueError):
    """A node's parameters or inputs are wrong. Nothing has been processed."""


class DataError(Error, ValueError):
    """The data cannot be processed."""


class SystemError(Error, OSError):
    """A file could not be read or written, or memory ran out."""


class FlowWarning(UserWarning):
    """A doubt about the data, the parameters or the result."""


for _kind in (Error, FlowError, DataError, SystemError, FlowWarning):
    _kind.__module__ = "gatherflow"


def warn(text: str) -> None:
    """Warns at the nearest line that is the user's."""
    folder = os.path.dirname(__file__) + os.sep
    frame, level = sys._getframe(), 1
    while frame.f_back is not None and (
        frame.f_code.co_filename.startswith(folder)
        or frame.f_globals.get("__name__") == "contextlib"
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, FlowWarning, stacklevel=level)
